"""Patches in distance, height and depth, on each of which a short Chebyshev series holds the kernels.

The kernels are singular only where ρ² + (height + depth)² = 0, and they turn no faster than the waves that reach
a place. Both limits are known beforehand, so one tree of patches serves every frequency of a band. Each patch
shrinks to the boxes that it must cover: level radials then have one depth, and a mast over its rod one distance.
"""

import cmath
import math
from collections import deque
from typing import NamedTuple

import numpy as np

from halfwave.numerics._arrays import Flags, Indices, Reals

RHO, HEIGHT, DEPTH = range(3)
LEAF = -1

_SPARE_E_FOLDS = 1.5  # beyond the accuracy, for the three series' errors together (honesty)
_LEAST_TERMS = 4  # a small loop's reaction lies in the kernel's curvature (honesty)
_FLAT = 1e-7  # of the scale on which the kernels change: a narrower range needs one term (honesty)
_MARGIN = 1e-11  # of a box's coordinates, for samples that round-off puts outside it
_DEEP = 4.0  # the wave that goes straight down is followed this many times further than the accuracy asks (honesty)


class Waves(NamedTuple):
    """The waves that a rule or a series must follow, at all frequencies up to the highest."""

    e_folds: float  # −ln(accuracy)
    k: float  # rad/m in the air
    soil_k: float  # |k√ε|
    soil_q: float  # |k√ε| over its nepers a metre; no greater at any lower frequency

    @classmethod
    def of(cls, permittivity: complex, k: float, accuracy: float) -> "Waves":
        index = cmath.sqrt(permittivity)
        return cls(-math.log(accuracy), float(k), k * abs(index), abs(index) / max(-index.imag, 1e-9))

    def sideways(self, distance: Reals | float, height: Reals | float) -> Reals:
        """The fastest rad/m along the ground and in the air. The soil's wave fades with both arguments."""
        surviving = 0.5 * self.e_folds / np.maximum(np.maximum(height, distance / self.soil_q), 1e-100)
        return np.minimum(self.soil_k, self.k + surviving)

    def downwards(self, depth: Reals | float) -> Reals:
        """The fastest rad/m on the way down. That wave comes by the air, so distance does not weaken it."""
        return self.sideways(depth / _DEEP, 0.0)


class TablePatches(NamedTuple):
    """Every array has a row for each patch. The first is the root."""

    centre: Reals  # (patches, 3), metres
    half_width: Reals
    terms: Indices  # (patches, 3)
    cut_axis: Indices  # or LEAF
    cut: Reals  # metres
    first: Indices  # the first of its two halves; for a leaf, the first of its coefficients
    less_static: Flags  # whether its series leave out the kernels' static part


def cover(low: Reals, high: Reals, waves: Waves, finest: float, *, static_within: float = 0.0) -> TablePatches:
    """Patches that cover the boxes from `low` to `high` (boxes, 3).

    Nothing finer than `finest` metres is resolved. Patches nearer than `static_within` leave out the static part.
    """
    most_terms = int(0.6 * waves.e_folds) + 6
    margin = _MARGIN * high.max(axis=1, keepdims=True)
    waiting = deque([(np.maximum(low - margin, 0), high + margin)])  # the boxes of the patches still to come
    patches: list[tuple] = []
    stored = 0
    while waiting:
        lows, highs = waiting.popleft()
        least, most = lows.min(axis=0), highs.max(axis=0)
        for_singularity, for_wave = _terms_needed(least.tolist(), most.tolist(), waves, finest)
        terms = [max(pair) + min(pair) // 4 for pair in zip(for_singularity, for_wave, strict=True)]
        box, axis = ((least + most) / 2, (most - least) / 2, terms), terms.index(max(terms))
        if terms[axis] <= most_terms:
            near = math.hypot(least[RHO], least[HEIGHT] + least[DEPTH]) < static_within
            patches.append((*box, LEAF, 0.0, stored, near))
            stored += math.prod(terms)
            continue
        share = 1 / 3 if for_singularity[axis] > for_wave[axis] else 1 / 2
        cut = least[axis] + share * (most[axis] - least[axis])
        patches.append((*box, axis, cut, len(patches) + len(waiting) + 1, False))
        waiting += _halves(lows, highs, axis, cut)
    return TablePatches(*(np.array(column) for column in zip(*patches, strict=True)))


def _halves(lows: Reals, highs: Reals, axis: int, cut: float) -> list[tuple[Reals, Reals]]:
    """The parts of the boxes that lie before the cut, and beyond it."""
    before, beyond = lows[:, axis] <= cut, highs[:, axis] >= cut
    tops, bottoms = highs[before], lows[beyond]
    tops[:, axis], bottoms[:, axis] = np.minimum(tops[:, axis], cut), np.maximum(bottoms[:, axis], cut)
    return [(lows[before], tops), (bottoms, highs[beyond])]


def _terms_needed(
    least: list[float], most: list[float], waves: Waves, finest: float
) -> tuple[list[int], list[int]]:
    """Along each axis: the terms that the singularity asks for, and those that the waves do."""
    rho, h = least[RHO], least[HEIGHT] + least[DEPTH]
    sideways = float(waves.sideways(rho, least[HEIGHT]))
    downwards = float(waves.downwards(least[DEPTH]))
    e_folds = waves.e_folds + _SPARE_E_FOLDS
    for_singularity, for_wave = [], []
    for axis, (start, aside, k) in enumerate([(rho, h, sideways), (h, rho, sideways), (h, rho, downwards)]):
        width, aside = most[axis] - least[axis], math.hypot(aside, finest)
        if width < _FLAT * min(math.hypot(start, aside), 1 / k):
            for_singularity.append(1)
            for_wave.append(1)
            continue
        major_axis = (math.hypot(start, aside) + math.hypot(start + width, aside)) / width  # of Bernstein's ellipse
        for_singularity.append(max(math.ceil(e_folds / math.acosh(major_axis + 1e-12)), _LEAST_TERMS))
        for_wave.append(_terms_for_wave(k * width / 2, e_folds))
    return for_singularity, for_wave


def _terms_for_wave(radians: float, e_folds: float) -> int:
    """Term n of e^(jθx) is about (θ/2)ⁿ/n!."""
    if radians > e_folds:
        return math.ceil(radians + e_folds)
    terms, size, wanted = 0, 1.0, math.exp(-e_folds)
    while size > wanted:
        terms += 1
        size *= radians / (2 * terms)
    return terms
