"""Kernels that put the smooth kernel between Gauss points together with the near pairs' corrections.

They work with (e^(−jkR) + jkR)/R. The constant does nothing to a charge that sums to zero, and without it the
radiation of a small antenna is not lost in round-off. It is put back, as −jk times 2 × 2, where it counts.

`cloud` has rows x, y, z and radius², a column per Gauss point. `links` has a row per neighbour of an element:
the neighbour, the start of their block, and the block's strides for the element and for the neighbour.
"""

import math

import numpy as np
from numpy.typing import NDArray

from halfwave._compute import inlined, kernel, phase_terms
from halfwave.solver._contacts import Floats, Indices
from halfwave.solver._mesh import HIGHEST_ORDER

Complexes = NDArray[np.complex128]


@kernel
def _kernel_row(cloud: Floats, point: int, flip: float, k: float, count: int, real: Floats, imag: Floats) -> None:
    x, y, z, radius2 = cloud[0, point], cloud[1, point], flip * cloud[2, point], cloud[3, point]
    xs, ys, zs, radii2 = cloud[0], cloud[1], cloud[2], cloud[3]
    for i in range(count):
        distance = math.sqrt((xs[i] - x) ** 2 + (ys[i] - y) ** 2 + (zs[i] - z) ** 2 + (radii2[i] + radius2))
        cosine, _, shortfall = phase_terms(k * distance)
        inverse = 1 / distance
        real[i], imag[i] = cosine * inverse, -shortfall * inverse


@kernel
def kernel_rows(cloud: Floats, first: int, flip: float, k: float, rows: Floats) -> None:
    """rows[i, real or imaginary, source point], for the test points from `first` on."""
    for i in range(len(rows)):
        _kernel_row(cloud, first + i, flip, k, cloud.shape[1], rows[i, 0], rows[i, 1])


@inlined
def _accumulate(total: Floats, weight: float, values: Floats, count: int) -> None:
    for i in range(count):
        total[i] += weight * values[i]


@kernel
def fill_rows(
    matrix: Complexes,
    first: int,
    last: int,
    k: float,
    flip: float,
    current_factor: complex,
    charge_factor: complex,
    charge_constant: float,
    shapes: Floats,
    cloud: Floats,
    point_starts: Indices,
    columns: Indices,
    gauss: Floats,
    link_starts: Indices,
    links: Indices,
    blocks: Floats,
    part_element: Indices,
    term_column: Indices,
    term_weight: Floats,
    part_starts: Indices,
    parts: Indices,
) -> None:
    """Add the direct field (flip 1) or the image's (−1) to rows first..last − 1 of the lower triangle."""
    rows = HIGHEST_ORDER + 1
    real, imag = np.empty(cloud.shape[1]), np.empty(cloud.shape[1])
    sums = np.empty((2 * rows, cloud.shape[1]))
    moments, alignment = np.empty(columns[-1], np.complex128), np.empty(len(shapes))
    current, charge = np.empty((rows, last), np.complex128), np.empty((rows, last), np.complex128)
    second, fourth = -k * k / 2, k**4 / 24
    for e in range(part_element[last - 1, 0] + 1):
        highest = -1
        for part in range(part_starts[e], part_starts[e + 1]):
            if first <= parts[part] // 2 < last:
                highest = max(highest, parts[part] // 2)
        if highest < 0:
            continue
        sources = part_element[highest, 0] + 1
        count, points, degrees = (
            point_starts[sources],
            point_starts[e + 1] - point_starts[e],
            columns[e + 1] - columns[e],
        )
        for m in range(2 * degrees):
            for i in range(count):
                sums[m, i] = 0.0
        for i in range(points):
            _kernel_row(cloud, point_starts[e] + i, flip, k, count, real, imag)
            for m in range(degrees):
                _accumulate(sums[2 * m], gauss[points, m, i], real, count)
                _accumulate(sums[2 * m + 1], gauss[points, m, i], imag, count)
        for f in range(sources):
            cosine = shapes[e, 3] * shapes[f, 3] + shapes[e, 4] * shapes[f, 4] + flip * shapes[e, 5] * shapes[f, 5]
            alignment[f] = cosine * shapes[e, 6] * shapes[f, 6]

        for m in range(degrees):
            for f in range(sources):
                start, size = np.uint64(point_starts[f]), np.uint64(point_starts[f + 1] - point_starts[f])
                column = np.uint64(columns[f])
                for n in range(np.uint64(columns[f + 1] - columns[f])):
                    re, im = 0.0, 0.0
                    for i in range(size):
                        re += gauss[size, n, i] * sums[2 * m, start + i]
                        im += gauss[size, n, i] * sums[2 * m + 1, start + i]
                    moments[column + n] = complex(re, im)
            for link in range(link_starts[e], link_starts[e + 1]):
                f = links[link, 0]
                if f < sources:
                    for n in range(columns[f + 1] - columns[f]):
                        at = links[link, 1] + m * links[link, 2] + n * links[link, 3]
                        moments[columns[f] + n] += blocks[0, at] + second * blocks[1, at] + fourth * blocks[2, at]
            constant = -4 * k if m == 0 else 0.0
            for d in range(highest + 1):
                current_re = current_im = charge_re = charge_im = 0.0
                for side in range(2):
                    f = np.uint64(part_element[d, side])
                    low, high = (
                        moments[np.uint64(term_column[d, side, 0])],
                        moments[np.uint64(term_column[d, side, 1])],
                    )
                    slope = moments[np.uint64(term_column[d, side, 2])]
                    w_low, w_high, w_slope = (
                        term_weight[d, side, 0],
                        term_weight[d, side, 1],
                        term_weight[d, side, 2],
                    )
                    low_im = low.imag + (constant if term_column[d, side, 0] == columns[f] else 0.0)
                    slope_im = slope.imag + (
                        charge_constant * constant if term_column[d, side, 2] == columns[f] else 0.0
                    )
                    current_re += alignment[f] * (w_low * low.real + w_high * high.real)
                    current_im += alignment[f] * (w_low * low_im + w_high * high.imag)
                    charge_re += w_slope * slope.real
                    charge_im += w_slope * slope_im
                current[m, d] = current_factor * complex(current_re, current_im)
                charge[m, d] = charge_factor * complex(charge_re, charge_im)

        for part in range(part_starts[e], part_starts[e + 1]):
            row, side = parts[part] // 2, parts[part] % 2
            if first <= row < last:
                lows, highs = (
                    current[term_column[row, side, 0] - columns[e]],
                    current[term_column[row, side, 1] - columns[e]],
                )
                slopes, target = charge[term_column[row, side, 2] - columns[e]], matrix[row]
                w_low, w_high, w_slope = (
                    term_weight[row, side, 0],
                    term_weight[row, side, 1],
                    term_weight[row, side, 2],
                )
                for d in range(row + 1):
                    target[d] += complex(
                        w_low * lows[d].real + w_high * highs[d].real + w_slope * slopes[d].real,
                        w_low * lows[d].imag + w_high * highs[d].imag + w_slope * slopes[d].imag,
                    )


@kernel
def sample_sources(
    shapes: Floats,
    point_starts: Indices,
    columns: Indices,
    gauss: Floats,
    current: Floats,
    slope: Floats,
    out: Floats,
) -> None:
    """out[point, 0 or 1, vector]: the current moment and the charge that each Gauss point stands for."""
    for e in range(len(shapes)):
        points = point_starts[e + 1] - point_starts[e]
        for i in range(points):
            for m in range(columns[e + 1] - columns[e]):
                weight, column = gauss[points, m, i], columns[e] + m
                _accumulate(out[point_starts[e] + i, 0], weight * shapes[e, 6], current[column], out.shape[2])
                _accumulate(out[point_starts[e] + i, 1], weight, slope[column], out.shape[2])


@kernel
def near_moments(
    shapes: Floats,
    flip: float,
    columns: Indices,
    rows: Indices,
    link_starts: Indices,
    links: Indices,
    blocks: Floats,
    current: Floats,
    slope: Floats,
    out: Floats,
) -> None:
    """out[power, row, current or charge, vector]: the near corrections applied to Legendre coefficients."""
    vectors = out.shape[3]
    for e in range(len(shapes)):
        for link in range(link_starts[e], link_starts[e + 1]):
            f = links[link, 0]
            cosine = shapes[e, 3] * shapes[f, 3] + shapes[e, 4] * shapes[f, 4] + flip * shapes[e, 5] * shapes[f, 5]
            alignment = cosine * shapes[e, 6] * shapes[f, 6]
            for power in range(3):
                for m in range(rows[e + 1] - rows[e]):
                    for n in range(columns[f + 1] - columns[f]):
                        value = blocks[power, links[link, 1] + m * links[link, 2] + n * links[link, 3]]
                        _accumulate(out[power, rows[e] + m, 0], value * alignment, current[columns[f] + n], vectors)
                        _accumulate(out[power, rows[e] + m, 1], value, slope[columns[f] + n], vectors)


@kernel
def weigh_potentials(
    along: Floats,
    point_starts: Indices,
    rows: Indices,
    gauss: Floats,
    potentials: Floats,
    near: Floats,
    k: float,
    current_factor: complex,
    charge_factor: complex,
    out: Complexes,
) -> None:
    """Add −∫P_m E ds to out[row, vector], from potentials[point, real or imaginary, axis or charge, vector].

    Moments that an element's points cannot resolve come from the near corrections alone.
    """
    axes, vectors = along.shape[1], out.shape[1]
    sums = np.empty((4, vectors))
    second, fourth = -k * k / 2, k**4 / 24
    for e in range(len(along)):
        points, degrees = point_starts[e + 1] - point_starts[e], rows[e + 1] - rows[e]
        for m in range(degrees):
            row = rows[e] + m
            for term in range(2):
                for v in range(vectors):
                    sums[2 * term, v] = (
                        near[0, row, term, v] + second * near[1, row, term, v] + fourth * near[2, row, term, v]
                    )
                    sums[2 * term + 1, v] = 0.0
            for i in range(points if m < points else 0):
                point, weight = point_starts[e] + i, gauss[points, m, i]
                for part in range(2):
                    for axis in range(axes):
                        _accumulate(sums[part], weight * along[e, axis], potentials[point, part, axis], vectors)
                    _accumulate(sums[2 + part], weight, potentials[point, part, axes], vectors)
            for v in range(vectors):
                out[row, v] += current_factor * complex(sums[0, v], sums[1, v])
            # dP_n/dx holds (2m + 1) P_m for n = m + 1, m + 3, ...
            for n in range(m + 1, degrees, 2):
                for v in range(vectors):
                    out[rows[e] + n, v] += (2 * m + 1) * charge_factor * complex(sums[2, v], sums[3, v])
