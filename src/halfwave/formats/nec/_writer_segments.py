"""Cut rods into segments that suit NEC-2, and gather them into GW cards.

NEC-2 wants a source between two segments of its own length, no sudden change in length, and none long against the
wavelength or short against the radius.
"""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from halfwave.formats import _limits as limits
from halfwave.formats.nec._writer_rods import Rod, Rods
from halfwave.solver._wiring import Build

Reals = NDArray[np.float64]

_SEGMENTS_A_WAVELENGTH = 40
_FEWEST_SEGMENTS = 24  # of a whole antenna, however small
# Metres of segment length for each metre from a short one: neighbours differ by a ratio of 1.6, or 2.2 at a tip.
_GROWTH, _TIP_GROWTH = 0.5, 0.8
_TIP_SHARE = 0.15  # of the longest segment; a short one at a free end halves NEC-2's error
_SHORTEST_RADII = 3.0
_JOINING = 2e-3  # of a segment's length; NEC joins ends at half of this


@dataclass
class Strip:
    """One GW card: `count` equal segments."""

    start: Reals
    end: Reals
    count: int
    build: Build

    @property
    def segment(self) -> float:
        return math.dist(self.start, self.end) / self.count


class Segments:
    """`strips`, whose tags count from 1, and the tag and segment number of each rod that is part of a gap."""

    def __init__(self, rods: Rods, wavelength: float, warnings: list[str]) -> None:
        self._rods = rods
        self._lengths = {rod: rods.length(rod) for rod in rods.rods}
        total = sum(self._lengths.values())
        self._longest = min(wavelength / _SEGMENTS_A_WAVELENGTH, total / _FEWEST_SEGMENTS)
        limits.within("the number of segments that a deck needs", total / self._longest, limits.SEGMENTS)
        gaps = [rod for rod in rods.rods if rod.shares]
        self._centres = np.array([rods.nodes[[rod.start, rod.end]].mean(0) for rod in gaps]).reshape(-1, 3)
        self._widths = np.array([self._lengths[rod] for rod in gaps])
        self._cuts = {rod: self._divide(rod, 0) for rod in rods.rods}
        extra: Counter[Rod] = Counter()
        while (clashing := self._false_joins()) and max(extra.values(), default=0) < 8:
            movable = {next((rod for rod in pair if rod), None) for pair in clashing}
            if None in movable:
                warnings.append("some wires almost meet, and NEC-2 may join them where halfwave does not")
            for rod in filter(None, movable):
                extra[rod] += 1
                self._cuts[rod] = self._divide(rod, extra[rod])
            if not any(movable):
                break
        self.strips: list[Strip] = []
        self.places: dict[Rod, tuple[int, int]] = {}
        self._gather()

    def _divide(self, rod: Rod, extra: int) -> Reals:
        """Metres from the start of a rod to each of its joints, both ends included."""
        length = self._lengths[rod]
        if rod.shares:
            return np.array([0, length])
        beside = [self._gap_beside(rod, node) for node in (rod.start, rod.end)]
        width = max(beside)
        if length < sum(beside) + width / 2:
            count = max(1, round(length / width)) + extra
            return np.linspace(0, length, count + 1)
        along = self._graded(rod, beside[0], length - beside[1], extra)
        return np.concatenate([[0.0] * bool(beside[0]), along, [length] * bool(beside[1])])

    def _gap_beside(self, rod: Rod, node: int) -> float:
        """The width of the gap that adjoins this end, or 0."""
        return min((self._lengths[other] for other in self._rods.meeting[node] if other.shares), default=0.0)

    def _graded(self, rod: Rod, low: float, high: float, extra: int) -> Reals:
        """Joints from `low` to `high` metres along a rod, closer together near gaps, short rods and tips."""
        length, longest, floor = self._lengths[rod], self._longest, _SHORTEST_RADII * rod.build.radius
        start, end = self._rods.nodes[[rod.start, rod.end]]
        unit = (end - start) / length
        # Each gap asks for short segments all round it, so that parallel wires are cut alike.
        foot = (self._centres - start) @ unit
        aside = np.linalg.norm(self._centres - start - np.outer(foot, unit), axis=1)
        near = _GROWTH * (np.hypot(foot - foot.clip(0, length), aside) - self._widths) + self._widths < longest
        seeds = [(*seed, _GROWTH) for seed in np.transpose([foot, aside, self._widths])[near].tolist()]
        for place, node in ((0.0, rod.start), (length, rod.end)):
            shortest = 1.2 * min(self._lengths[other] for other in self._rods.meeting[node])
            if shortest < min(longest, length):
                seeds.append((place, 0.0, shortest, _GROWTH))
            elif len(self._rods.meeting[node]) == 1 and not self._rods.grounded[node]:
                seeds.append((place, 0.0, _TIP_SHARE * longest, _TIP_GROWTH))

        def size(s: float) -> float:
            wishes = (w + growth * max(0, math.hypot(s - foot, aside) - w) for foot, aside, w, growth in seeds)
            return max(floor, min(longest, min(wishes, default=longest)))

        places = [low]
        while places[-1] < high:
            places.append(min(high, places[-1] + (size(places[-1]) / 4 if seeds else length)))
        sizes = np.array([size((a + b) / 2) for a, b in pairwise(places)])
        counted = np.concatenate([[0], np.cumsum(np.diff(places) / sizes)])
        count = max(1, math.ceil(counted[-1] - 0.3)) + extra
        return np.interp(np.linspace(0, counted[-1], count + 1), counted, places)

    def _joints(self, rod: Rod) -> Reals:
        start, end = self._rods.nodes[[rod.start, rod.end]]
        share = (self._cuts[rod] / self._lengths[rod])[:, None]
        return (1 - share) * start + share * end

    def _false_joins(self) -> list[tuple[Rod | None, Rod | None]]:
        """Pairs of joints that NEC would join, such as those of crossing wires: their rods, or None for a node."""
        from scipy.spatial import KDTree

        owners: list[Rod | None] = []
        points, reaches, at_nodes = [], [], dict[int, float]()
        for rod, cuts in self._cuts.items():
            steps = np.diff(cuts)
            owners += [rod] * (len(steps) - 1)
            points.append(self._joints(rod)[1:-1])
            reaches += np.maximum(steps[:-1], steps[1:]).tolist()
            for node, step in ((rod.start, steps[0]), (rod.end, steps[-1])):
                at_nodes[node] = max(at_nodes.get(node, 0), step)
        owners += [None] * len(at_nodes)
        joints = np.concatenate([*points, self._rods.nodes[list(at_nodes)]])
        found = KDTree(joints).query_ball_point(joints, _JOINING * np.array([*reaches, *at_nodes.values()]))
        return [(owners[min(i, j)], owners[max(i, j)]) for i, near in enumerate(found) for j in near if i != j]

    def _gather(self) -> None:
        previous = None
        for rod in self._rods.rods:
            follows = previous is not None and previous.end == rod.start and len(self._rods.meeting[rod.start]) == 2
            for index, (start, end) in enumerate(pairwise(self._joints(rod))):
                if (index or follows) and _continues(self.strips[-1], end - start, rod.build):
                    self.strips[-1].end = end
                    self.strips[-1].count += 1
                else:
                    self.strips.append(Strip(start, end, 1, rod.build))
            if rod.shares:
                self.places[rod] = len(self.strips), self.strips[-1].count
            previous = rod


def _continues(strip: Strip, step: Reals, build: Build) -> bool:
    return strip.build is build and math.dist((strip.end - strip.start) / strip.count, step) < 1e-6 * strip.segment
