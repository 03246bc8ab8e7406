"""Chebyshev tables of the Sommerfeld integrals, over only those distances and heights that will be asked for.

The quadrant of (rho, h) is cut into square cells that double in size away from the origin, three to a size. So
the thin layer near zero distance is resolved, and a far wire costs one more cell, not the space in between.
"""

import math
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.numerics._compile import inlined, kernel
from halfwave.numerics._phase import phase_terms
from halfwave.numerics._threads import in_parallel, task_ranges
from halfwave.solver.ground._sommerfeld import HalfSpace, at_points, on_grid, shares_path

Box = tuple[float, float, float, float]  # least and greatest rho, least and greatest h

_SIZES = 128  # cells span 2^-64 to 2^64 m
_AXIAL = 2  # the cell of each size that holds rho = 0; it is fitted in rho², to be even
_MOST_TERMS = 16
# A patch is a row of (kind, a, b, c): fitted with a × b terms stored from c on, or cut in two patches from a on.
_DIRECT, _FITTED, _CUT_IN_RHO, _CUT_IN_H = range(4)


def ground_wave_accuracy(accuracy: float, radians: float) -> float:
    """So many `radians` along the ground, the direct and reflected waves cancel but for one part in as many."""
    return max(accuracy / (1 + radians), 1e-9)


class Extent:
    """The box that the samples fill in each cell, and their number. It does not depend on frequency."""

    def __init__(self) -> None:
        self.boxes = np.zeros((3 * _SIZES, 4))
        self.counts = np.zeros(3 * _SIZES, np.int64)

    def include(self, rho: Reals, h: Reals) -> None:
        _include(rho, h, self.boxes, self.counts)


class Table:
    """The four integrals of `medium` at wavenumber `k`, for samples within `extent`.

    `accuracy` is relative to the largest of the four. With `ground_wave` it tightens with distance.
    """

    def __init__(
        self, medium: HalfSpace, k: float, extent: Extent, accuracy: float, *, ground_wave: bool = False
    ) -> None:
        self._medium, self._k, self._accuracy = medium, k, accuracy
        self._patches: list[tuple[int, int, int, int]] = []
        self._boxes: list[Box] = []
        self._fits: list[Complexes] = [np.zeros(0, complex)]
        self._stored = 0
        self._roots = np.zeros(3 * _SIZES, np.int64)
        for cell in np.flatnonzero(extent.counts).tolist():
            box = tuple(extent.boxes[cell].tolist())
            wanted = ground_wave_accuracy(accuracy, k * box[1]) if ground_wave else accuracy
            self._accuracy = min(self._accuracy, wanted)
            self._roots[cell] = len(self._patches)
            self._tabulate(box, cell % 3 == _AXIAL, int(extent.counts[cell]), wanted)
        self._arrays = np.array(self._patches), np.array(self._boxes), np.concatenate(self._fits).view(float)
        self._complete = all(patch[0] != _DIRECT for patch in self._patches)

    def __call__(self, rho: Reals, h: Reals) -> Complexes:
        """The integrals times e^(-jkR)/R, shape (len(rho), 4); `rho` and `h` in metres."""
        k = self._k
        values, missing = np.empty((len(rho), 4), complex), np.zeros(len(rho), bool)
        _look_up(rho, h, k, self._roots, *self._arrays, values.view(float), missing)
        if not self._complete:
            rest = np.flatnonzero(missing)

            def integrate(span: tuple[int, int]) -> None:
                part = rest[slice(*span)]
                distance = np.hypot(rho[part], h[part])[:, None]
                found = at_points(self._medium, k * rho[part], k * h[part], self._accuracy)
                values[part] = found * (np.exp(-1j * k * distance) / distance)

            in_parallel(integrate, task_ranges(len(rest), 2e4 * len(rest)))
        return values

    def _tabulate(self, whole: Box, axial: bool, samples: int, accuracy: float) -> None:
        """Halve a cell until its fits converge, or until integrating at each sample would have been cheaper."""
        index = len(self._patches)
        self._boxes.append(whole)
        # A box of no width would leave the fit's coordinate undefined.
        margin = 1e-7 * max(whole)
        self._boxes[index] = (
            whole[0],
            max(whole[1], whole[0] + margin),
            whole[2],
            max(whole[3], whole[2] + margin),
        )
        wide, high = _terms(self._boxes[index], accuracy)
        while index < len(self._boxes):
            near, far, low, top = self._boxes[index]
            index += 1
            samples -= 8 if shares_path(self._k * far, self._k * low) else wide * high
            if samples < 0:
                self._patches.append((_DIRECT, 0, 0, 0))
                continue
            (across, fit_across), (up, fit_up) = _chebyshev(wide), _chebyshev(high)
            rho = np.sqrt(near**2 + (far**2 - near**2) * across) if axial else near + (far - near) * across
            values = on_grid(self._medium, self._k * rho, self._k * (low + (top - low) * up), accuracy)
            fit = fit_across @ (fit_up @ values.reshape(high, -1)).reshape(high, wide, 4)
            sizes = np.abs(fit).max(axis=2)
            in_rho = (sizes[:, -1] + 0.2 * sizes[:, -2]).sum()
            in_h = (sizes[-1] + 0.2 * sizes[-2]).sum()
            if max(in_rho, in_h) <= 0.3 * accuracy * sizes.max() + 1e-13:
                self._patches.append((_FITTED, wide, high, self._stored))
                self._fits.append(fit.ravel())
                self._stored += 2 * fit.size
            elif in_rho > in_h:
                self._patches.append((_CUT_IN_RHO, len(self._boxes), 0, 0))
                self._boxes += [(near, (near + far) / 2, low, top), ((near + far) / 2, far, low, top)]
            else:
                self._patches.append((_CUT_IN_H, len(self._boxes), 0, 0))
                self._boxes += [(near, far, low, (low + top) / 2), (near, far, (low + top) / 2, top)]


def _terms(box: Box, accuracy: float) -> tuple[int, int]:
    """Terms in rho and h for a function singular at the origin. A small loop needs the curvature: at least 5."""
    near, far, low, top = box
    distance = math.hypot(near, low)
    rates = (math.asinh(2 * distance / (far - near)), math.asinh(2 * distance / (top - low)))
    wide, high = (min(max(math.ceil(2 - math.log(accuracy) / rate), 5), _MOST_TERMS) for rate in rates)
    return wide, 3 if top - low < 1e-6 * distance else high


@cache
def _chebyshev(count: int) -> tuple[Reals, Complexes]:
    """Nodes in (0, 1), and the matrix from values there to coefficients."""
    nodes = chebyshev.chebpts1(count)
    return (nodes + 1) / 2, np.linalg.inv(chebyshev.chebvander(nodes, count - 1)).astype(complex)


@inlined
def _cell(rho: float, h: float) -> int:
    larger = max(rho, h)
    mantissa, exponent = math.frexp(larger)
    size = 3 * min(max(exponent + _SIZES // 2, 0), _SIZES - 1)
    if 2 * mantissa * min(rho, h) >= larger:
        return size + 1
    return size + _AXIAL if rho < h else size


@kernel
def _include(rho: Reals, h: Reals, boxes: Reals, counts: Indices) -> None:
    for i in range(len(rho)):
        cell = _cell(rho[i], h[i])
        if counts[cell] == 0:
            boxes[cell, 0], boxes[cell, 2] = rho[i], h[i]
        counts[cell] += 1
        boxes[cell, 0], boxes[cell, 1] = min(boxes[cell, 0], rho[i]), max(boxes[cell, 1], rho[i])
        boxes[cell, 2], boxes[cell, 3] = min(boxes[cell, 2], h[i]), max(boxes[cell, 3], h[i])


@kernel
def _look_up(
    rho: Reals,
    h: Reals,
    k: float,
    roots: Indices,
    patches: Indices,
    boxes: Reals,
    fits: Reals,
    values: Reals,
    missing: NDArray[np.bool_],
) -> None:
    # The sum over h is kept for the next sample, which along a level wire has the same height.
    row = np.empty(8 * _MOST_TERMS)
    row_patch, row_h = -1, 0.0
    for s in range(len(rho)):
        cell = _cell(rho[s], h[s])
        patch = roots[cell]
        while patches[patch, 0] >= _CUT_IN_RHO:
            first = patches[patch, 1]
            beyond = rho[s] > boxes[first, 1] if patches[patch, 0] == _CUT_IN_RHO else h[s] > boxes[first, 3]
            patch = first + 1 if beyond else first
        if patches[patch, 0] == _DIRECT:
            missing[s] = True
            continue
        length = 8 * patches[patch, 1]
        if patch != row_patch or h[s] != row_h:
            row_patch, row_h = patch, h[s]
            y = 2 * (h[s] - boxes[patch, 2]) / (boxes[patch, 3] - boxes[patch, 2]) - 1
            for i in range(length):
                row[i] = 0.0
            term, before = 1.0, y
            for j in range(patches[patch, 2]):
                offset = np.uint64(patches[patch, 3] + j * length)  # unsigned, so that the loop vectorises
                for i in range(length):
                    row[i] += term * fits[offset + np.uint64(i)]
                term, before = 2 * y * term - before, term
        near, far = boxes[patch, 0], boxes[patch, 1]
        x = (rho[s] - near) / (far - near)
        x = 2 * (x * (rho[s] + near) / (far + near) if cell % 3 == _AXIAL else x) - 1
        distance = math.sqrt(rho[s] * rho[s] + h[s] * h[s])
        cosine, sine, _ = phase_terms(k * distance)
        term, before = 1 / distance, x / distance
        r0 = i0 = r1 = i1 = r2 = i2 = r3 = i3 = 0.0
        for i in range(0, length, 8):
            r0, i0, r1, i1 = (
                r0 + term * row[i],
                i0 + term * row[i + 1],
                r1 + term * row[i + 2],
                i1 + term * row[i + 3],
            )
            r2, i2 = r2 + term * row[i + 4], i2 + term * row[i + 5]
            r3, i3 = r3 + term * row[i + 6], i3 + term * row[i + 7]
            term, before = 2 * x * term - before, term
        for c, (real, imaginary) in enumerate(((r0, i0), (r1, i1), (r2, i2), (r3, i3))):
            values[s, 2 * c] = real * cosine + imaginary * sine
            values[s, 2 * c + 1] = imaginary * cosine - real * sine
