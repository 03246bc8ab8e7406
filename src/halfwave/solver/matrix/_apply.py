"""Applies the matrix to a few currents without forming it. The kernel is that of `_fill`."""

import numpy as np

from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.numerics._compile import bare_kernel, kernel, summing_kernel
from halfwave.numerics._threads import in_parallel, task_ranges, triangle_rows
from halfwave.solver.matrix._fill import kernel_row

_STRIP = 256
_KERNEL_VALUES_AT_ONCE = 30_000  # stays in a core's cache


def potentials(cloud: Reals, k: float, flip: float, sources: Reals) -> Reals:
    """The kernel times sources (points, term, vector), as (points, real or imaginary, term, vector)."""
    count = len(sources)
    flat = np.zeros(((count + 7) // 8 * 8, sources[0].size))
    flat[:count] = sources.reshape(count, -1)
    found = np.empty((count, 2, *sources.shape[1:]))
    step = max(16, _KERNEL_VALUES_AT_ONCE // count)

    def work(span: tuple[int, int]) -> None:
        buffer = np.empty((min(step, span[1] - span[0]), 2, len(flat)))
        for first in range(*span, step):
            rows = buffer[: span[1] - first]
            _kernel_rows(cloud, first, flip, k, rows)
            np.matmul(
                rows.reshape(-1, len(flat)), flat, out=found[first : first + len(rows)].reshape(2 * len(rows), -1)
            )

    in_parallel(work, task_ranges(count, count * count * (1.5 + 0.1 * flat.shape[1])))
    return found


def paired_potentials(cloud: Reals, k: float, flip: float, sources: Reals) -> Reals:
    """The same for a few complex sources, with the whole of each result in the first column of its pair."""
    count = len(sources)
    planes = np.ascontiguousarray(sources.reshape(count, -1, 2).transpose(1, 2, 0))

    def work(span: tuple[int, int]) -> Reals:
        out = np.zeros_like(planes)
        _add_potentials(cloud, *triangle_rows(span, count), flip, k, planes, out)
        return out

    total = sum(in_parallel(work, task_ranges(count, 1.5 * count * count)), np.zeros(1))
    found = np.zeros((count, 2, *sources.shape[1:]))
    found[..., 0::2] = total.transpose(2, 1, 0).reshape(count, 2, sources.shape[1], -1)
    return found


@bare_kernel
def _kernel_rows(cloud: Reals, first: int, flip: float, k: float, rows: Reals) -> None:
    """rows[i, real or imaginary, source point], for the test points from `first` on."""
    for i in range(len(rows)):
        kernel_row(cloud, first + i, flip, k, 0, rows.shape[2], rows[i, 0], rows[i, 1])


@summing_kernel
def _add_potentials(cloud: Reals, first: int, last: int, flip: float, k: float, sources: Reals, out: Reals) -> None:
    """For a few complex sources[term, real or imaginary, point], add the kernel's product to `out`, likewise.

    Points first..last − 1 act on those before them and are acted on by them, so each value serves twice.
    """
    real, imag = np.empty(_STRIP), np.empty(_STRIP)
    for start in range(0, last, _STRIP):
        for point in range(max(first, start), last):
            count = min(_STRIP, point + 1 - start)
            kernel_row(cloud, point, flip, k, start, (count + 31) // 32 * 32, real, imag)
            if start + count == point + 1:
                real[count - 1] *= 0.5
                imag[count - 1] *= 0.5
            for term in range(len(sources)):
                own_re, own_im = sources[term, 0, point], sources[term, 1, point]
                x_re, x_im = sources[term, 0, start:], sources[term, 1, start:]
                y_re, y_im = out[term, 0, start:], out[term, 1, start:]
                re = im = 0.0
                for i in range(count):
                    re += real[i] * x_re[i] - imag[i] * x_im[i]
                    im += real[i] * x_im[i] + imag[i] * x_re[i]
                    y_re[i] += real[i] * own_re - imag[i] * own_im
                    y_im[i] += real[i] * own_im + imag[i] * own_re
                out[term, 0, point] += re
                out[term, 1, point] += im


@bare_kernel
def sample_sources(
    shapes: Reals,
    point_starts: Indices,
    columns: Indices,
    gauss: Reals,
    current: Reals,
    slope: Reals,
    out: Reals,
) -> None:
    """out[point, 0 or 1, vector]: the current moment and the charge that each Gauss point stands for."""
    for e in range(len(shapes)):
        points = point_starts[e + 1] - point_starts[e]
        for i in range(points):
            moments, charges = out[point_starts[e] + i, 0], out[point_starts[e] + i, 1]
            for m in range(columns[e + 1] - columns[e]):
                weight, currents, slopes = gauss[points, m, i], current[columns[e] + m], slope[columns[e] + m]
                for v in range(len(moments)):
                    moments[v] += weight * shapes[e, 6] * currents[v]
                    charges[v] += weight * slopes[v]


@kernel
def near_moments(
    shapes: Reals, flip: float, columns: Indices, rows: Indices, link_starts: Indices, links: Indices,
    blocks: Reals, coefficients: Reals, out: Reals,
) -> None:  # fmt: skip
    """out[row, power, current or charge × vector]: the near corrections applied to `coefficients`."""
    width = coefficients.shape[1]
    scaled = np.empty(width)
    for e in range(len(shapes)):
        for link in range(link_starts[e], link_starts[e + 1]):
            f = links[link, 0]
            cosine = shapes[e, 3] * shapes[f, 3] + shapes[e, 4] * shapes[f, 4] + flip * shapes[e, 5] * shapes[f, 5]
            for n in range(columns[f + 1] - columns[f]):
                for v in range(width):
                    scaled[v] = coefficients[columns[f] + n, v] * (
                        cosine * shapes[e, 6] * shapes[f, 6] if 2 * v < width else 1.0
                    )
                for m in range(rows[e + 1] - rows[e]):
                    at, row = (
                        np.uint64(links[link, 1] + m * links[link, 2] + n * links[link, 3]),
                        np.uint64(rows[e] + m),
                    )
                    first, second, third = blocks[0, at], blocks[1, at], blocks[2, at]
                    for v in range(width):
                        out[row, 0, v] += first * scaled[v]
                        out[row, 1, v] += second * scaled[v]
                        out[row, 2, v] += third * scaled[v]


@kernel
def weigh_potentials(
    along: Reals, point_starts: Indices, rows: Indices, gauss: Reals, potentials: Reals, near: Reals, k: float,
    current_factor: complex, charge_factor: complex, out: Complexes,
) -> None:  # fmt: skip
    """Add −∫P_m E ds to out[row, vector], from potentials[point, real or imaginary, axis or charge, vector].

    Moments that an element's points cannot resolve come from the near corrections alone.
    """
    axes, vectors = along.shape[1], out.shape[1]
    # Rows of 2 × vectors, current and then charge: the real parts, and the imaginary ones.
    aligned, sums = np.empty((gauss.shape[2], 2, 2 * vectors)), np.empty((2, 2 * vectors))
    passed = np.empty((2, vectors), np.complex128)
    second, fourth = -k * k / 2, k * k * k * k / 24
    for e in range(len(along)):
        points = point_starts[e + 1] - point_starts[e]
        for i in range(points):
            for part in range(2):
                for v in range(vectors):
                    total = 0.0
                    for axis in range(axes):
                        total += along[e, axis] * potentials[point_starts[e] + i, part, axis, v]
                    aligned[i, part, v], aligned[i, part, vectors + v] = (
                        total,
                        potentials[point_starts[e] + i, part, axes, v],
                    )
        for v in range(vectors):
            passed[0, v] = passed[1, v] = 0
        for m in range(rows[e + 1] - rows[e]):
            row = rows[e] + m
            for v in range(2 * vectors):
                sums[0, v], sums[1, v] = near[row, 0, v] + second * near[row, 1, v] + fourth * near[row, 2, v], 0.0
            for i in range(points if m < points else 0):
                weight = gauss[points, m, i]
                for v in range(2 * vectors):
                    sums[0, v] += weight * aligned[i, 0, v]
                    sums[1, v] += weight * aligned[i, 1, v]
            # dP_n/dx holds (2m + 1) P_m for m = n − 1, n − 3, ...
            for v in range(vectors):
                out[row, v] += current_factor * complex(sums[0, v], sums[1, v]) + charge_factor * passed[m % 2, v]
                passed[1 - m % 2, v] += (2 * m + 1) * complex(sums[0, vectors + v], sums[1, vectors + v])
