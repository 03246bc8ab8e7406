"""Applies the direct field, or the image's, to a few currents without forming the matrix.

    −∫ P_m E·t ds = current factor ∫ P_m t·A ds + charge factor ∫ dP_m/ds Φ ds

    A = ∫ I t′ K ds′,     Φ = ∫ dI/ds′ K ds′

    1. Each Gauss point stands for a current moment and a charge: the *sources*.
    2. K times the sources gives A and Φ at every point.
    3. Those are integrated against each element's polynomials, with the near pairs' corrections added.

The currents are real vectors, so that step 2 is one real product of matrices. A *component* of a source or a
potential is one of the axes along which any wire runs or, last, the charge.
"""

from typing import NamedTuple

import numpy as np

from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.numerics._compile import bare_kernel, inlined, kernel, summing_kernel
from halfwave.numerics._threads import in_parallel, task_ranges, triangle_rows
from halfwave.solver.matrix._elements import (
    POINTS_AT_ONCE,
    STATIC_POWERS,
    Elements,
    FieldFactors,
    GaussPoints,
    NearCorrections,
    kernel_row,
    padded,
    static_series,
)

_KERNEL_VALUES_AT_ONCE = 30_000  # stays in a core's cache
_NANOSECONDS_A_VALUE, _NANOSECONDS_A_PRODUCT = 1.5, 0.1  # for sharing out the work


class Numbering(NamedTuple):
    """Where each element's polynomials start, (elements + 1,)."""

    column_starts: Indices  # among those of the currents
    row_starts: Indices  # among those that the field is tested against


class Potentials(NamedTuple):
    """The three parts of A and Φ."""

    smooth: Reals  # of K, from `potentials`: (points, real or imaginary, component, vector)
    source_totals: Reals  # (component, vector): all that the kernel's constant −jk acts on
    near: Reals  # from `add_near_moments`


@bare_kernel
def sample_sources(
    elements: Elements, points: GaussPoints, column_starts: Indices, current: Reals, slope: Reals, out: Reals
) -> None:
    """Step 1. From Legendre coefficients (columns, vectors), add to out[point, moment or charge, vector]."""
    for e in range(len(elements.radius)):
        count = points.starts[e + 1] - points.starts[e]
        for i in range(count):
            moments, charges = out[points.starts[e] + i, 0], out[points.starts[e] + i, 1]
            for m in range(column_starts[e + 1] - column_starts[e]):
                weight, currents, slopes = (
                    points.weights[count, m, i],
                    current[column_starts[e] + m],
                    slope[column_starts[e] + m],
                )
                for v in range(len(moments)):
                    moments[v] += weight * elements.half_length[e] * currents[v]
                    charges[v] += weight * slopes[v]


def potentials(points: GaussPoints, factors: FieldFactors, sources: Reals) -> Reals:
    """Step 2. K times sources (points, component, vector), as (points, real or imaginary, component, vector)."""
    count = len(sources)
    columns = np.zeros(((count + 7) // 8 * 8, sources[0].size))  # whole vectors of the processor
    columns[:count] = sources.reshape(count, -1)
    found = np.empty((count, 2, *sources.shape[1:]))
    step = max(16, _KERNEL_VALUES_AT_ONCE // count)

    def work(task: tuple[int, int]) -> None:
        buffer = np.empty((min(step, task[1] - task[0]), 2, len(columns)))
        for first in range(*task, step):
            rows = buffer[: task[1] - first]
            _kernel_rows(points, first, factors, rows)
            out = found[first : first + len(rows)].reshape(2 * len(rows), -1)
            np.matmul(rows.reshape(-1, len(columns)), columns, out=out)

    nanoseconds = count * count * (_NANOSECONDS_A_VALUE + _NANOSECONDS_A_PRODUCT * columns.shape[1])
    in_parallel(work, task_ranges(count, nanoseconds))
    return found


@bare_kernel
def _kernel_rows(points: GaussPoints, first: int, factors: FieldFactors, rows: Reals) -> None:
    """rows[i, real or imaginary, source point], for the test points from `first` on."""
    for i in range(len(rows)):
        kernel_row(points, first + i, factors, 0, rows.shape[2], rows[i, 0], rows[i, 1])


def complex_potentials(points: GaussPoints, factors: FieldFactors, sources: Reals) -> Reals:
    """Step 2 for a few vectors that are real and imaginary parts by turns, at half the cost.

    The whole potential of each complex source is put in the place of its real part, and zero in the other.
    """
    count = len(sources)
    planes = np.ascontiguousarray(sources.reshape(count, -1, 2).transpose(1, 2, 0))

    def work(task: tuple[int, int]) -> Reals:
        out = np.zeros_like(planes)
        _add_symmetric_product(points, *triangle_rows(task, count), factors, planes, out)
        return out

    total = sum(in_parallel(work, task_ranges(count, _NANOSECONDS_A_VALUE * count * count)), np.zeros(1))
    found = np.zeros((count, 2, *sources.shape[1:]))
    found[..., 0::2] = total.transpose(2, 1, 0).reshape(count, 2, sources.shape[1], -1)
    return found


@summing_kernel
def _add_symmetric_product(
    points: GaussPoints, first: int, last: int, factors: FieldFactors, sources: Reals, out: Reals
) -> None:
    """Add K times sources[column, real or imaginary, point] to `out`, which is laid out alike.

    The points from `first` up to `last` act on those before them and are acted on by them, so that each value of
    K serves twice.
    """
    real, imag = np.empty(POINTS_AT_ONCE), np.empty(POINTS_AT_ONCE)
    for start in range(0, last, POINTS_AT_ONCE):
        for point in range(max(first, start), last):
            count = min(POINTS_AT_ONCE, point + 1 - start)
            kernel_row(points, point, factors, start, padded(count), real, imag)
            if start + count == point + 1:  # a point's action on itself must count only once
                real[count - 1] *= 0.5
                imag[count - 1] *= 0.5
            for column in range(len(sources)):
                own_re, own_im = sources[column, 0, point], sources[column, 1, point]
                x_re, x_im = sources[column, 0, start:], sources[column, 1, start:]
                y_re, y_im = out[column, 0, start:], out[column, 1, start:]
                re = im = 0.0
                for i in range(count):
                    re += real[i] * x_re[i] - imag[i] * x_im[i]
                    im += real[i] * x_im[i] + imag[i] * x_re[i]
                    y_re[i] += real[i] * own_re - imag[i] * own_im
                    y_im[i] += real[i] * own_im + imag[i] * own_re
                out[column, 0, point] += re
                out[column, 1, point] += im


@inlined
def _alignment(elements: Elements, e: int, f: int, image_sign: float) -> float:
    """t·t′ ds ds′ over dx dx′."""
    own, other = elements.tangent[e], elements.tangent[f]
    cosine = own[0] * other[0] + own[1] * other[1] + image_sign * own[2] * other[2]
    return cosine * elements.half_length[e] * elements.half_length[f]


@kernel
def add_near_moments(
    elements: Elements,
    near: NearCorrections,
    image_sign: float,
    numbering: Numbering,
    coefficients: Reals,
    out: Reals,
) -> None:
    """The near corrections applied to `coefficients` (columns, currents then slopes), added to out[row, power, ·].

    They do not depend on frequency, so one call serves a whole sweep.
    """
    column_starts, row_starts = numbering
    moments, width = near.moments, coefficients.shape[1]
    scaled = np.empty(width)
    for e in range(len(elements.radius)):
        for link in range(near.link_starts[e], near.link_starts[e + 1]):
            f = near.neighbour[link]
            block, own_stride, neighbour_stride = (
                near.block[link],
                near.own_stride[link],
                near.neighbour_stride[link],
            )
            alignment = _alignment(elements, e, f, image_sign)
            for n in range(column_starts[f + 1] - column_starts[f]):
                for v in range(width):
                    scaled[v] = coefficients[column_starts[f] + n, v] * (alignment if 2 * v < width else 1.0)
                for m in range(row_starts[e + 1] - row_starts[e]):
                    at, row = np.uint64(block + m * own_stride + n * neighbour_stride), np.uint64(row_starts[e] + m)
                    of_inverse, of_r, of_r_cubed = moments[0, at], moments[1, at], moments[2, at]
                    for v in range(width):
                        out[row, 0, v] += of_inverse * scaled[v]
                        out[row, 1, v] += of_r * scaled[v]
                        out[row, 2, v] += of_r_cubed * scaled[v]


@kernel
def add_sparse_near_moments(
    elements: Elements,
    near: NearCorrections,
    image_sign: float,
    numbering: Numbering,
    coefficients: Reals,
    out: Reals,
) -> None:
    """The same, for coefficients that are nearly all zero."""
    column_starts, row_starts = numbering
    width = coefficients.shape[1]
    for f in range(len(elements.radius)):
        for n in range(column_starts[f + 1] - column_starts[f]):
            for v in range(width):
                coefficient = coefficients[column_starts[f] + n, v]
                if coefficient == 0:
                    continue
                # Links run both ways, so this element's own serve with their strides exchanged.
                for link in range(near.link_starts[f], near.link_starts[f + 1]):
                    e, first = near.neighbour[link], near.block[link] + n * near.own_stride[link]
                    scaled = coefficient * (_alignment(elements, e, f, image_sign) if 2 * v < width else 1.0)
                    for m in range(row_starts[e + 1] - row_starts[e]):
                        for power in range(STATIC_POWERS):
                            moment = near.moments[power, first + m * near.neighbour_stride[link]]
                            out[row_starts[e] + m, power, v] += moment * scaled


@kernel
def add_field_moments(
    half_vectors: Reals,
    points: GaussPoints,
    row_starts: Indices,
    potentials: Potentials,
    factors: FieldFactors,
    out: Complexes,
) -> None:
    """Step 3. Add −∫ P_m E·t ds to out[row, vector].

    `half_vectors` (elements, axes) run from each element's centre to its end, mirrored for an image. Moments that
    an element's points cannot resolve come from the near corrections alone.
    """
    axes, vectors = half_vectors.shape[1], out.shape[1]
    point_starts, weights, (smooth, totals, near) = points.starts, points.weights, potentials
    # The last axis of these two holds t·A of each vector, and then Φ of each. The one before is real or imaginary.
    at_points, moments = np.empty((weights.shape[2], 2, 2 * vectors)), np.empty((2, 2 * vectors))
    # dP_n/dx = Σ (2m + 1) P_m over m = n − 1, n − 3, …, so ∫ Φ dP_n/dx is a running sum for each parity of n.
    by_parity = np.empty((2, vectors), np.complex128)
    of_r, of_r_cubed = static_series(factors.k)
    for e in range(len(half_vectors)):
        count = point_starts[e + 1] - point_starts[e]
        for i in range(count):
            for imaginary in range(2):
                here, constant = smooth[point_starts[e] + i, imaginary], -factors.k * imaginary
                for v in range(vectors):
                    at_points[i, imaginary, v] = 0.0
                    at_points[i, imaginary, vectors + v] = here[axes, v] + constant * totals[axes, v]
                for axis in range(axes):
                    for v in range(vectors):
                        at_points[i, imaginary, v] += half_vectors[e, axis] * (
                            here[axis, v] + constant * totals[axis, v]
                        )
        for v in range(vectors):
            by_parity[0, v] = by_parity[1, v] = 0
        for m in range(row_starts[e + 1] - row_starts[e]):
            row = row_starts[e] + m
            for v in range(2 * vectors):
                moments[0, v] = near[row, 0, v] + of_r * near[row, 1, v] + of_r_cubed * near[row, 2, v]
                moments[1, v] = 0.0
            for i in range(count if m < count else 0):
                weight = weights[count, m, i]
                for v in range(2 * vectors):
                    moments[0, v] += weight * at_points[i, 0, v]
                    moments[1, v] += weight * at_points[i, 1, v]
            for v in range(vectors):
                out[row, v] += (
                    factors.current * complex(moments[0, v], moments[1, v]) + factors.charge * by_parity[m % 2, v]
                )
                by_parity[1 - m % 2, v] += (2 * m + 1) * complex(moments[0, vectors + v], moments[1, vectors + v])
