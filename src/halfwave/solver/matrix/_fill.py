"""Kernels that fill the matrix: the smooth kernel between Gauss points, plus the near pairs' corrections.

They work with (e^(−jkR) + jkR)/R. The constant does nothing to a charge that sums to zero, and without it the
radiation of a small antenna is not lost in round-off. It is put back, as −jk times 2 × 2, where it counts.

`cloud` has rows x, y, z and radius², a column per Gauss point.
"""

import math

import numpy as np
from numpy.typing import NDArray

from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.numerics._compile import bare_kernel, kernel
from halfwave.numerics._phase import phase_terms

# Test elements go in batches of up to this many Legendre degrees. Their real and then their imaginary parts lie
# side by side, so that the irregular work on the sources is done on whole vectors.
_ROWS = 16
_LANES = 2 * _ROWS
_STRIP = 256  # source points at a time, which keeps the sums in the nearest cache


@bare_kernel
def kernel_row(
    cloud: Reals, point: int, flip: float, k: float, first: int, count: int, real: Reals, imag: Reals
) -> None:
    """The kernel from one point, or its image, to `count` points from `first` on."""
    x, y, z, radius2 = cloud[0, point], cloud[1, point], flip * cloud[2, point], cloud[3, point]
    xs, ys, zs, radii2 = cloud[0, first:], cloud[1, first:], cloud[2, first:], cloud[3, first:]
    for i in range(count):
        dx, dy, dz = xs[i] - x, ys[i] - y, zs[i] - z
        distance = math.sqrt(dx * dx + dy * dy + dz * dz + (radii2[i] + radius2))
        cosine, _, shortfall = phase_terms(k * distance)
        inverse = 1 / distance
        real[i], imag[i] = cosine * inverse, -shortfall * inverse


@bare_kernel
def _batch_moments(
    batch: Indices, sources: int, k: float, flip: float, cloud: Reals, point_starts: Indices, columns: Indices,
    gauss: Reals, row: Reals, sums: Reals, turned: Reals, moments: Reals,
) -> None:  # fmt: skip
    """moments[source column, lane], by Gauss points alone."""
    first = 0
    while first < sources:
        last = first + 1
        while last < sources and point_starts[last + 1] - point_starts[first] <= _STRIP:
            last += 1
        start, count, lane = point_starts[first], point_starts[last] - point_starts[first], 0
        padded = (count + 31) // 32 * 32  # whole vectors; the cloud has spare columns
        for e in batch:
            points, degrees = point_starts[e + 1] - point_starts[e], columns[e + 1] - columns[e]
            for i in range(points):
                kernel_row(cloud, point_starts[e] + i, flip, k, start, padded, row[0], row[1])
                for m in range(degrees):
                    weight, keep = gauss[points, m, i], 1.0 if i else 0.0
                    for part in range(2):
                        total, values = sums[part * _ROWS + lane + m], row[part]
                        for j in range(padded):
                            total[j] = keep * total[j] + weight * values[j]
            lane += degrees
        for f in range(first, last):
            points, offset = point_starts[f + 1] - point_starts[f], point_starts[f] - start
            for i in range(points):
                for lane in range(moments.shape[1]):
                    turned[i, lane] = sums[lane, np.uint64(offset + i)]
            for n in range(columns[f + 1] - columns[f]):
                target = moments[columns[f] + n]
                for lane in range(moments.shape[1]):
                    target[lane] = 0.0
                for i in range(points):
                    weight = gauss[points, n, i]
                    for lane in range(moments.shape[1]):
                        target[lane] += weight * turned[i, lane]
        first = last


@bare_kernel
def _gather(
    count: int, constant: float, charge_constant: float, shapes: Reals, columns: Indices, part_element: Indices,
    term_column: Indices, term_weight: Reals, lanes: Reals, moments: Reals, potentials: Reals,
) -> None:  # fmt: skip
    """potentials[function, current or charge, lane]. `lanes` has their elements' vectors, and where −jk goes."""
    for d in range(count):
        current, charge = potentials[d, 0], potentials[d, 1]
        for lane in range(moments.shape[1]):
            current[lane] = charge[lane] = 0.0
        for side in range(2 if term_weight[d, 1, 1] else 1):
            f = part_element[d, side]
            x, y, z = shapes[f, 3] * shapes[f, 6], shapes[f, 4] * shapes[f, 6], shapes[f, 5] * shapes[f, 6]
            low, high = moments[term_column[d, side, 0]], moments[term_column[d, side, 1]]
            slope = moments[term_column[d, side, 2]]
            w_low, w_high, w_slope = term_weight[d, side, 0], term_weight[d, side, 1], term_weight[d, side, 2]
            on_low = constant if term_column[d, side, 0] == columns[f] else 0.0
            on_slope = constant * charge_constant if term_column[d, side, 2] == columns[f] else 0.0
            for lane in range(moments.shape[1]):
                alignment = x * lanes[0, lane] + y * lanes[1, lane] + z * lanes[2, lane]
                current[lane] += alignment * (w_low * (low[lane] + on_low * lanes[3, lane]) + w_high * high[lane])
            for lane in range(moments.shape[1]):
                charge[lane] += w_slope * (slope[lane] + on_slope * lanes[3, lane])


@kernel
def fill_rows(
    matrix: NDArray, first: int, last: int, k: float, flip: float, current_factor: complex, charge_factor: complex,
    charge_constant: float, shapes: Reals, cloud: Reals, point_starts: Indices, columns: Indices, gauss: Reals,
    link_starts: Indices, links: Indices, blocks: Reals, part_element: Indices, term_column: Indices,
    term_weight: Reals, part_starts: Indices, parts: Indices,
) -> None:  # fmt: skip
    """Add the direct field (flip 1) or the image's (−1) to rows first..last − 1 of the lower triangle."""
    row_values, sums = np.zeros((2, _STRIP)), np.zeros((_LANES, _STRIP + 8))
    turned, lanes = np.zeros((gauss.shape[2], _LANES)), np.zeros((4, _LANES))
    moments, potentials = np.empty((columns[-1], _LANES)), np.empty((last, 2, _LANES))
    batch = np.empty(_ROWS, np.int64)
    second, fourth = -k * k / 2, k * k * k * k / 24
    e, end = 0, part_element[last - 1, 0] + 1
    while e < end:
        size = used = 0
        highest = -1
        while e < end and used + columns[e + 1] - columns[e] <= _ROWS:
            needed = False
            for part in range(part_starts[e], part_starts[e + 1]):
                if first <= parts[part] // 2 < last:
                    needed, highest = True, max(highest, parts[part] // 2)
            if needed:
                batch[size] = e
                size += 1
                for m in range(columns[e + 1] - columns[e]):
                    for lane in (used, used + _ROWS):
                        for axis in range(3):
                            lanes[axis, lane] = shapes[e, 3 + axis] * shapes[e, 6] * (flip if axis == 2 else 1.0)
                        lanes[3, lane] = 1.0 if m == 0 and lane >= _ROWS else 0.0
                    used += 1
            e += 1
        if not size:
            break
        sources = part_element[highest, 0] + 1
        _batch_moments(
            batch[:size], sources, k, flip, cloud, point_starts, columns, gauss, row_values, sums, turned, moments
        )
        lane = 0
        for test in batch[:size]:
            degrees = columns[test + 1] - columns[test]
            for link in range(link_starts[test], link_starts[test + 1]):
                f = links[link, 0]
                for n in range(columns[f + 1] - columns[f] if f < sources else 0):
                    for m in range(degrees):
                        at = np.uint64(links[link, 1] + m * links[link, 2] + n * links[link, 3])
                        moments[columns[f] + n, lane + m] += (
                            blocks[0, at] + second * blocks[1, at] + fourth * blocks[2, at]
                        )
            lane += degrees
        _gather(
            highest + 1,
            -4 * k,
            charge_constant,
            shapes,
            columns,
            part_element,
            term_column,
            term_weight,
            lanes,
            moments,
            potentials,
        )
        for low in range(0, highest + 1, 48):  # a stretch of columns that stays in the nearest cache
            lane = 0
            for test in batch[:size]:
                for part in range(part_starts[test], part_starts[test + 1]):
                    row, side = parts[part] // 2, parts[part] % 2
                    if first <= row < last:
                        _add_row(
                            matrix[row], low, min(low + 48, row + 1), lane - columns[test], term_column[row, side],
                            term_weight[row, side], current_factor, charge_factor, potentials,
                        )  # fmt: skip
                lane += columns[test + 1] - columns[test]


@bare_kernel
def _add_row(
    target: NDArray, first: int, last: int, shift: int, column: Indices, weight: Reals,
    current_factor: complex, charge_factor: complex, potentials: Reals,
) -> None:  # fmt: skip
    low, high, slope = np.uint64(column[0] + shift), np.uint64(column[1] + shift), np.uint64(column[2] + shift)
    w_low, w_high, on_charge, imag = weight[0], weight[1], weight[2] * charge_factor, np.uint64(_ROWS)
    for d in range(np.uint64(first), np.uint64(max(first, last))):
        current = complex(
            w_low * potentials[d, 0, low] + w_high * potentials[d, 0, high],
            w_low * potentials[d, 0, low + imag] + w_high * potentials[d, 0, high + imag],
        )
        target[d] += current_factor * current + on_charge * complex(
            potentials[d, 1, slope], potentials[d, 1, slope + imag]
        )


@kernel
def add_moments(
    matrix: NDArray, block: Complexes, first: int, last: int, rows: Indices, columns: Indices,
    part_element: Indices, term_degree: Indices, term_weight: Reals, part_starts: Indices, parts: Indices,
) -> None:  # fmt: skip
    """Add a block of reactions between Legendre polynomials, for test elements first..last − 1."""
    tested = np.empty(block.shape[1], np.complex128)
    for e in range(first, last):
        for part in range(part_starts[e], part_starts[e + 1]):
            row, side = parts[part] // 2, parts[part] % 2
            low, high = (
                rows[e] - rows[first] + term_degree[row, side, 0],
                rows[e] - rows[first] + term_degree[row, side, 1],
            )
            for column in range(columns[part_element[row, 0] + 1]):
                tested[column] = (
                    term_weight[row, side, 0] * block[low, column] + term_weight[row, side, 1] * block[high, column]
                )
            for d in range(row + 1):
                for other in range(2):
                    start = columns[part_element[d, other]]
                    matrix[row, d] += (
                        term_weight[d, other, 0] * tested[start + term_degree[d, other, 0]]
                        + term_weight[d, other, 1] * tested[start + term_degree[d, other, 1]]
                    )
