"""Chebyshev tables of the Sommerfeld integrals, over only those distances and heights that will be asked for.

Each sampled cell is halved into patches until, on each, the four integrals are fitted by

    Σ c_ji T_j(y) T_i(x),        x and y being rho and h scaled to [−1, 1].

In a cell that holds rho = 0, x follows rho², so that the fit is even. For the convergence of such fits see
Trefethen, "Approximation Theory and Approximation Practice", chapter 8.
"""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from halfwave.numerics._arrays import Complexes, Flags, Indices, Reals
from halfwave.numerics._compile import bare_kernel, inlined, kernel
from halfwave.numerics._phase import phase_terms
from halfwave.numerics._threads import in_parallel, task_ranges
from halfwave.solver.ground._cells import BOX_FIELDS, CELL_COUNT, SampledRegion, cell_of, is_axial
from halfwave.solver.ground._paths import Box
from halfwave.solver.ground._sommerfeld import HalfSpace, at_points, on_grid, shares_path

_MOST_TERMS = 16  # each way; beyond it, halving the patch is cheaper (speed)
_LEAST_TERMS = 5  # each way: a small loop's reaction lies in the kernel's curvature (honesty)
_SPARE_TERMS = 2  # beyond the predicted number, so that the first fit usually passes (speed)
_FLAT, _FLAT_TERMS = 1e-6, 3  # a range of h below this share of the distance needs only so many terms (honesty)
_LAST_BUT_ONE = 0.2  # the weight of that term in a fit's error, in case the last is small by chance (honesty)
_ERROR_SHARE = 0.3  # of the accuracy, allowed to each direction (honesty)
_NOISE = 1e-13  # an error that is round-off, as over a soil of air (speed)
_FINEST = 1e-9  # the best accuracy that the integrals reach (honesty)
_GRID_COST = 8  # single integrals, for a grid that shares one path (speed)
_INTEGRAL_WORK = 2e4  # of one integral, as `task_ranges` counts it (speed)
_THINNEST = 1e-7  # of a box's coordinates: one of no width would leave x or y undefined

# A patch is left to direct integration, or fitted, or cut in two.
_DIRECT, _FITTED, _CUT_IN_RHO, _CUT_IN_H = range(4)
_PATCH = np.dtype(
    [
        *BOX_FIELDS,
        ("kind", np.int64),
        ("axial", np.int64),  # whether x follows rho²
        ("rho_terms", np.int64),
        ("h_terms", np.int64),
        ("first", np.int64),  # of its coefficients if fitted, or of its two halves if cut
    ],
    align=True,
)
_REALS = 8  # in one coefficient: four complex integrals


class _PatchTree(NamedTuple):
    roots: Indices  # (cells,): the patch that is each whole cell
    patches: np.ndarray  # of _PATCH
    coefficients: Reals  # for each fitted patch, (h_terms, rho_terms, _REALS)


def ground_wave_accuracy(accuracy: float, radians: float) -> float:
    """So many `radians` along the ground, the direct and reflected waves cancel but for one part in as many."""
    return max(accuracy / (1 + radians), _FINEST)


class SommerfeldTable:
    """The four integrals of `medium` at wavenumber `k` (rad/m), for samples within `region`.

    `accuracy` is relative to the largest of the four. With `ground_wave` it tightens with distance.
    """

    def __init__(
        self, medium: HalfSpace, k: float, region: SampledRegion, accuracy: float, *, ground_wave: bool = False
    ) -> None:
        self._medium, self._k, self._accuracy = medium, k, accuracy
        self._patches: list[tuple] = []  # rows of _PATCH
        self._fits: list[Complexes] = [np.zeros(0, complex)]
        self._stored = 0  # reals in `_fits`
        self._complete = True  # whether no patch is left to direct integration
        roots = np.zeros(CELL_COUNT, np.int64)
        cells = np.flatnonzero(region.counts)
        for cell, bounds in zip(cells.tolist(), region.boxes[cells].tolist(), strict=True):
            box = _with_width(Box(*bounds))
            wanted = ground_wave_accuracy(accuracy, k * box.far) if ground_wave else accuracy
            self._accuracy = min(self._accuracy, wanted)
            roots[cell] = len(self._patches)
            self._tabulate(box, is_axial(cell), int(region.counts[cell]), wanted)
        self._tree = _PatchTree(roots, np.array(self._patches, _PATCH), np.concatenate(self._fits).view(float))

    def __call__(self, rho: Reals, h: Reals) -> Complexes:
        """The integrals times e^(-jkR)/R, in 1/m, shape (len(rho), 4); `rho` and `h` in metres."""
        values, missing = np.empty((len(rho), 4), complex), np.zeros(len(rho), bool)
        _look_up(self._tree, self._k, rho, h, values, missing)
        if not self._complete:
            self._integrate_directly(rho, h, np.flatnonzero(missing), values)
        return values

    def _integrate_directly(self, rho: Reals, h: Reals, samples: Indices, values: Complexes) -> None:
        k = self._k

        def integrate(task: tuple[int, int]) -> None:
            own = samples[slice(*task)]
            distance = np.hypot(rho[own], h[own])[:, None]
            found = at_points(self._medium, k * rho[own], k * h[own], self._accuracy)
            values[own] = found * (np.exp(-1j * k * distance) / distance)

        in_parallel(integrate, task_ranges(len(samples), _INTEGRAL_WORK * len(samples)))

    def _tabulate(self, whole: Box, axial: bool, samples: int, accuracy: float) -> None:
        """Halve a cell until its fits converge, or until integrating at each sample would have been cheaper."""
        rho_terms, h_terms = _terms(whole, accuracy)
        root, budget = len(self._patches), samples
        queue = [whole]  # grows as it is walked; its order is that of the patches
        for box in queue:
            budget -= _GRID_COST if shares_path(self._k * box.far, self._k * box.low) else rho_terms * h_terms
            if budget < 0:
                kind, first = _DIRECT, 0
                self._complete = False
            else:
                fit = self._fit(box, axial, rho_terms, h_terms, accuracy)
                kind = _judge(fit, accuracy)
                if kind == _FITTED:
                    first = self._stored
                    self._fits.append(fit.ravel())
                    self._stored += 2 * fit.size
                else:
                    first = root + len(queue)
                    queue += _halves(box, kind)
            self._patches.append((*box, kind, axial, rho_terms, h_terms, first))

    def _fit(self, box: Box, axial: bool, rho_terms: int, h_terms: int, accuracy: float) -> Complexes:
        """Chebyshev coefficients, shape (h_terms, rho_terms, 4)."""
        near, far, low, top = box
        (across, fit_across), (up, fit_up) = _chebyshev(rho_terms), _chebyshev(h_terms)
        rho = np.sqrt(near**2 + (far**2 - near**2) * across) if axial else near + (far - near) * across
        values = on_grid(self._medium, self._k * rho, self._k * (low + (top - low) * up), accuracy)
        return fit_across @ (fit_up @ values.reshape(h_terms, -1)).reshape(h_terms, rho_terms, 4)


def _with_width(box: Box) -> Box:
    margin = _THINNEST * max(box)
    return Box(box.near, max(box.far, box.near + margin), box.low, max(box.top, box.low + margin))


def _terms(box: Box, accuracy: float) -> tuple[int, int]:
    """Terms in rho and h for a function that is singular at the origin."""
    distance = math.hypot(box.near, box.low)

    def needed(width: float) -> int:
        decay = math.asinh(2 * distance / width)  # e-folds from one coefficient to the next
        return min(max(math.ceil(_SPARE_TERMS - math.log(accuracy) / decay), _LEAST_TERMS), _MOST_TERMS)

    height = box.top - box.low
    return needed(box.far - box.near), _FLAT_TERMS if height < _FLAT * distance else needed(height)


@bare_kernel
def _judge(fit: Complexes, accuracy: float) -> int:
    """_FITTED if the last coefficients are small enough, or else the direction in which to cut."""
    h_terms, rho_terms, integrals = fit.shape
    largest = error_in_rho = error_in_h = 0.0
    for j in range(h_terms):
        for i in range(rho_terms):
            square = 0.0
            for integral in range(integrals):
                square = max(square, fit[j, i, integral].real ** 2 + fit[j, i, integral].imag ** 2)
            size = math.sqrt(square)
            largest = max(largest, size)
            if i >= rho_terms - 2:
                error_in_rho += size * (1.0 if i == rho_terms - 1 else _LAST_BUT_ONE)
            if j >= h_terms - 2:
                error_in_h += size * (1.0 if j == h_terms - 1 else _LAST_BUT_ONE)
    if max(error_in_rho, error_in_h) <= _ERROR_SHARE * accuracy * largest + _NOISE:
        return _FITTED
    return _CUT_IN_RHO if error_in_rho > error_in_h else _CUT_IN_H


def _halves(box: Box, cut: int) -> tuple[Box, Box]:
    if cut == _CUT_IN_RHO:
        middle = (box.near + box.far) / 2
        return box._replace(far=middle), box._replace(near=middle)
    middle = (box.low + box.top) / 2
    return box._replace(top=middle), box._replace(low=middle)


@cache
def _chebyshev(count: int) -> tuple[Reals, Complexes]:
    """Nodes in (0, 1), and the matrix from values there to coefficients."""
    nodes = chebyshev.chebpts1(count)
    return (nodes + 1) / 2, np.linalg.inv(chebyshev.chebvander(nodes, count - 1)).astype(complex)


@kernel
def _look_up(tree: _PatchTree, k: float, rho: Reals, h: Reals, values: Complexes, missing: Flags) -> None:
    """Fill `values` (samples, 4) where a fit covers the sample, and mark the others as `missing`."""
    roots, patches, coefficients = tree
    # The sum over h is kept for the next sample, which along a horizontal wire has the same height.
    row = np.empty(_REALS * _MOST_TERMS)
    row_patch, row_h = -1, 0.0
    for s in range(len(rho)):
        if row_patch < 0 or not _holds(patches[row_patch], rho[s], h[s]):
            index = _leaf(patches, roots[cell_of(rho[s], h[s])], rho[s], h[s])
        else:
            index = row_patch
        patch = patches[index]
        if patch.kind == _DIRECT:
            missing[s] = True
            continue
        if index != row_patch or h[s] != row_h:
            row_patch, row_h = index, h[s]
            _sum_over_h(patch, coefficients, h[s], row)
        distance = math.sqrt(rho[s] * rho[s] + h[s] * h[s])
        cosine, sine, _ = phase_terms(k * distance)
        for member, value in enumerate(_sum_over_rho(patch, row, rho[s], 1 / distance)):
            values[s, member] = value * complex(cosine, -sine)


@inlined
def _holds(patch: Any, rho: float, h: float) -> bool:
    return patch.near <= rho <= patch.far and patch.low <= h <= patch.top


@inlined
def _leaf(patches: np.ndarray, index: int, rho: float, h: float) -> int:
    """Descend from a patch to the uncut one that holds a point."""
    while patches[index].kind >= _CUT_IN_RHO:
        patch = patches[index]
        first_half = patches[patch.first]
        beyond = rho > first_half.far if patch.kind == _CUT_IN_RHO else h > first_half.top
        index = patch.first + 1 if beyond else patch.first
    return index


@inlined
def _sum_over_h(patch: Any, coefficients: Reals, h: float, row: Reals) -> None:
    """Put into `row` the coefficients of the series in rho at this height."""
    length = _REALS * patch.rho_terms
    y = 2 * (h - patch.low) / (patch.top - patch.low) - 1
    for i in range(length):
        row[i] = 0.0
    term, before = 1.0, y  # T_0 and T_-1
    for j in range(patch.h_terms):
        offset = np.uint64(patch.first + j * length)  # unsigned, so that the loop vectorises
        for i in range(length):
            row[i] += term * coefficients[offset + np.uint64(i)]
        term, before = 2 * y * term - before, term


@inlined
def _sum_over_rho(patch: Any, row: Reals, rho: float, scale: float) -> tuple[complex, complex, complex, complex]:
    """The four series of `row` at `rho`, times `scale`."""
    x = (rho - patch.near) / (patch.far - patch.near)
    x = 2 * (x * (rho + patch.near) / (patch.far + patch.near) if patch.axial else x) - 1
    term, before = scale, x * scale
    first = second = third = fourth = 0j
    for i in range(0, _REALS * patch.rho_terms, _REALS):
        first += complex(term * row[i], term * row[i + 1])
        second += complex(term * row[i + 2], term * row[i + 3])
        third += complex(term * row[i + 4], term * row[i + 5])
        fourth += complex(term * row[i + 6], term * row[i + 7])
        term, before = 2 * x * term - before, term
    return first, second, third, fourth
