"""Fills the matrix of the direct field or of the image's.

    Z_fg = current factor ∫∫ (t·t′) f g K ds ds′  +  charge factor ∫∫ df/ds dg/ds′ K ds ds′

Both integrals are sums of the Legendre moments M_mn = ∫∫ P_m(x) P_n(x′) K dx dx′ between two elements. For a
batch of test elements at a time:

    1. M against every source element, by Gauss points
    2. plus the near pairs' corrections
    3. combined over n into the potentials of each source function g
    4. combined over m into the rows of the test functions f

The test polynomials of a batch lie side by side in *lanes*, real parts and then imaginary parts. Steps 1 and 3
are irregular over the sources but the same for every lane, so the compiler turns them into vector instructions.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from halfwave.numerics._arrays import Indices, Reals
from halfwave.numerics._compile import kernel, kernel_step
from halfwave.numerics._gauss import MOST_POINTS
from halfwave.solver.matrix._elements import (
    POINTS_AT_ONCE,
    Elements,
    FieldFactors,
    GaussPoints,
    NearCorrections,
    kernel_row,
    padded,
    static_series,
)
from halfwave.solver.mesh._basis import HIGH, LOW, SLOPE, Basis

_BATCH = 16  # test polynomials at a time; an imaginary part lies this many lanes after its real part
_LANES = 2 * _BATCH
_COLUMNS_AT_ONCE = 48  # of the matrix, whose potentials stay in the nearest cache
_CURRENT, _CHARGE = range(2)


class FieldGeometry(NamedTuple):
    elements: Elements
    points: GaussPoints
    near: NearCorrections


class _Workspace(NamedTuple):
    batch: Indices  # the test elements
    lane_vectors: Reals  # (3, lanes): from the centre of each lane's element to its end, mirrored for an image
    constant_lanes: Reals  # (lanes,): 1 for the imaginary part of a P_0, which is all that a constant acts on
    kernel_values: Reals  # (real or imaginary, source points)
    by_lane: Reals  # (lanes, source points): K integrated over the test element
    by_point: Reals  # (points of one source element, lanes): the same, transposed
    moments: Reals  # (source columns, lanes)
    potentials: Reals  # (source functions, current or charge, lanes)


@kernel
def fill_rows(
    matrix: NDArray, rows: tuple[int, int], geometry: FieldGeometry, basis: Basis, factors: FieldFactors
) -> None:
    """Add the field, in ohms, to the rows from `rows[0]` up to `rows[1]` of the lower triangle."""
    work = _Workspace(
        batch=np.empty(_BATCH, np.int64),
        lane_vectors=np.zeros((3, _LANES)),
        constant_lanes=np.zeros(_LANES),
        kernel_values=np.zeros((2, POINTS_AT_ONCE)),
        by_lane=np.zeros((_LANES, POINTS_AT_ONCE + 8)),  # the odd length keeps lanes out of each other's cache sets
        by_point=np.zeros((MOST_POINTS, _LANES)),
        moments=np.empty((basis.column_starts[-1], _LANES)),
        potentials=np.empty((rows[1], 2, _LANES)),
    )
    next_element = 0
    while True:
        size, last_row, next_element = _choose_batch(next_element, rows, basis, work.batch)
        if not size:
            return
        batch = work.batch[:size]
        sources = basis.element[last_row, 0] + 1  # the lower triangle needs no later element
        _assign_lanes(batch, geometry.elements, basis.column_starts, factors.image_sign, work)
        _gauss_moments(batch, sources, geometry.points, basis.column_starts, factors, work)
        _correct_near_moments(batch, sources, geometry.near, basis.column_starts, factors.k, work.moments)
        _source_potentials(last_row + 1, geometry.elements, basis, factors, work)
        _add_test_rows(matrix, rows, last_row, batch, basis, factors, work.potentials)


@kernel_step
def _choose_batch(element: int, rows: tuple[int, int], basis: Basis, batch: Indices) -> tuple[int, int, int]:
    """Put into `batch` as many elements, from `element` on, as fit the lanes and have a function in `rows`.

    Returns how many, their last function, and the element to go on from.
    """
    end = basis.element[rows[1] - 1, 0] + 1
    size = lanes_used = 0
    last_row = -1
    while element < end:
        degrees = basis.column_starts[element + 1] - basis.column_starts[element]
        if lanes_used + degrees > _BATCH:
            break
        needed = False
        for index in range(basis.side_starts[element], basis.side_starts[element + 1]):
            row = basis.sides[index] // 2
            if rows[0] <= row < rows[1]:
                needed, last_row = True, max(last_row, row)
        if needed:
            batch[size] = element
            size += 1
            lanes_used += degrees
        element += 1
    return size, last_row, element


@kernel_step
def _assign_lanes(
    batch: Indices, elements: Elements, column_starts: Indices, image_sign: float, work: _Workspace
) -> None:
    lane = 0
    for test in batch:
        for m in range(column_starts[test + 1] - column_starts[test]):
            for axis in range(3):
                along = (
                    elements.tangent[test, axis] * elements.half_length[test] * (image_sign if axis == 2 else 1.0)
                )
                work.lane_vectors[axis, lane] = work.lane_vectors[axis, lane + _BATCH] = along
            work.constant_lanes[lane + _BATCH] = 1.0 if m == 0 else 0.0
            lane += 1


@kernel_step
def _gauss_moments(
    batch: Indices,
    sources: int,
    points: GaussPoints,
    column_starts: Indices,
    factors: FieldFactors,
    work: _Workspace,
) -> None:
    """Step 1, into `work.moments`, for the first `sources` elements."""
    first = 0
    while first < sources:
        last = first + 1
        while last < sources and points.starts[last + 1] - points.starts[first] <= POINTS_AT_ONCE:
            last += 1
        _integrate_over_tests(
            batch, points.starts[first], points.starts[last], points, column_starts, factors, work
        )
        for source in range(first, last):
            count, offset = (
                points.starts[source + 1] - points.starts[source],
                points.starts[source] - points.starts[first],
            )
            # Bounds that the compiler cannot know make it vectorise these loops rather than unroll them.
            lanes = work.moments.shape[1]
            for i in range(count):
                for lane in range(lanes):
                    work.by_point[i, lane] = work.by_lane[lane, np.uint64(offset + i)]
            for n in range(column_starts[source + 1] - column_starts[source]):
                moment = work.moments[column_starts[source] + n]
                for lane in range(lanes):
                    moment[lane] = 0.0
                for i in range(count):
                    weight = points.weights[count, n, i]
                    for lane in range(lanes):
                        moment[lane] += weight * work.by_point[i, lane]
        first = last


@kernel_step
def _integrate_over_tests(
    batch: Indices,
    first: int,
    last: int,
    points: GaussPoints,
    column_starts: Indices,
    factors: FieldFactors,
    work: _Workspace,
) -> None:
    """∫ P_m K dx over each test element, for the source points from `first` up to `last`, into `work.by_lane`."""
    width, lane = padded(last - first), 0
    for test in batch:
        count, degrees = (
            points.starts[test + 1] - points.starts[test],
            column_starts[test + 1] - column_starts[test],
        )
        for i in range(count):
            kernel_row(
                points, points.starts[test] + i, factors, first, width, work.kernel_values[0], work.kernel_values[1]
            )
            keep = 1.0 if i else 0.0  # the first point overwrites the sums of the last batch
            for m in range(degrees):
                weight = points.weights[count, m, i]
                for imaginary in range(2):
                    total, values = work.by_lane[imaginary * _BATCH + lane + m], work.kernel_values[imaginary]
                    for j in range(width):
                        total[j] = keep * total[j] + weight * values[j]
        lane += degrees


@kernel_step
def _correct_near_moments(
    batch: Indices, sources: int, near: NearCorrections, column_starts: Indices, k: float, moments: Reals
) -> None:
    """Step 2. The corrections are static, so they touch only the real lanes."""
    of_r, of_r_cubed = static_series(k)
    lane = 0
    for test in batch:
        degrees = column_starts[test + 1] - column_starts[test]
        for link in range(near.link_starts[test], near.link_starts[test + 1]):
            source = near.neighbour[link]
            if source >= sources:
                continue
            for n in range(column_starts[source + 1] - column_starts[source]):
                for m in range(degrees):
                    at = np.uint64(near.block[link] + m * near.own_stride[link] + n * near.neighbour_stride[link])
                    correction = near.moments[0, at] + of_r * near.moments[1, at] + of_r_cubed * near.moments[2, at]
                    moments[column_starts[source] + n, lane + m] += correction
        lane += degrees


@kernel_step
def _source_potentials(
    count: int, elements: Elements, basis: Basis, factors: FieldFactors, work: _Workspace
) -> None:
    """Step 3, into `work.potentials`, for the first `count` functions. The constant −jk is put back here."""
    constant = -4 * factors.k  # ∫∫ P_0 P_0 dx dx′ = 4
    vectors, constant_lanes, lanes = work.lane_vectors, work.constant_lanes, work.moments.shape[1]
    for function in range(count):
        current, charge = work.potentials[function, _CURRENT], work.potentials[function, _CHARGE]
        for lane in range(lanes):
            current[lane] = charge[lane] = 0.0
        for side in range(2 if basis.weight[function, 1, HIGH] else 1):
            source, column, weight = (
                basis.element[function, side],
                basis.column[function, side],
                basis.weight[function, side],
            )
            half, tangent = elements.half_length[source], elements.tangent[source]
            x, y, z = tangent[0] * half, tangent[1] * half, tangent[2] * half
            low, high, slope = work.moments[column[LOW]], work.moments[column[HIGH]], work.moments[column[SLOPE]]
            of_low, of_high, of_slope = weight[LOW], weight[HIGH], weight[SLOPE]
            on_low = constant if column[LOW] == basis.column_starts[source] else 0.0
            on_slope = constant * factors.net_charge if column[SLOPE] == basis.column_starts[source] else 0.0
            for lane in range(lanes):
                alignment = x * vectors[0, lane] + y * vectors[1, lane] + z * vectors[2, lane]
                current[lane] += alignment * (
                    of_low * (low[lane] + on_low * constant_lanes[lane]) + of_high * high[lane]
                )
            for lane in range(lanes):
                charge[lane] += of_slope * (slope[lane] + on_slope * constant_lanes[lane])


@kernel_step
def _add_test_rows(
    matrix: NDArray,
    rows: tuple[int, int],
    last_row: int,
    batch: Indices,
    basis: Basis,
    factors: FieldFactors,
    potentials: Reals,
) -> None:
    """Step 4, for each side of a function that lies on a test element."""
    for first in range(0, last_row + 1, _COLUMNS_AT_ONCE):
        lane = 0
        for test in batch:
            for index in range(basis.side_starts[test], basis.side_starts[test + 1]):
                row, side = basis.sides[index] // 2, basis.sides[index] % 2
                if rows[0] <= row < rows[1]:
                    last = min(first + _COLUMNS_AT_ONCE, row + 1)
                    _add_to_row(
                        matrix[row],
                        first,
                        last,
                        lane,
                        basis.degree[row, side],
                        basis.weight[row, side],
                        factors,
                        potentials,
                    )
            lane += basis.column_starts[test + 1] - basis.column_starts[test]


@kernel_step
def _add_to_row(
    row: NDArray,
    first: int,
    last: int,
    lane: int,
    degree: Indices,
    weight: Reals,
    factors: FieldFactors,
    potentials: Reals,
) -> None:
    """`lane` is that of the test element's P_0. Unsigned indices spare the check for negative ones."""
    low, high, slope = (
        np.uint64(lane + degree[LOW]),
        np.uint64(lane + degree[HIGH]),
        np.uint64(lane + degree[SLOPE]),
    )
    of_low, of_high, charge_factor, imag = (
        weight[LOW],
        weight[HIGH],
        weight[SLOPE] * factors.charge,
        np.uint64(_BATCH),
    )
    for g in range(np.uint64(first), np.uint64(max(first, last))):
        current = complex(
            of_low * potentials[g, _CURRENT, low] + of_high * potentials[g, _CURRENT, high],
            of_low * potentials[g, _CURRENT, low + imag] + of_high * potentials[g, _CURRENT, high + imag],
        )
        charge = complex(potentials[g, _CHARGE, slope], potentials[g, _CHARGE, slope + imag])
        row[g] += factors.current * current + charge_factor * charge
