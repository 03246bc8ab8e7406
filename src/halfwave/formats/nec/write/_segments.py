"""Cut rods into segments that suit NEC-2, and gather them into GW cards.

NEC-2 wants a source between two segments of its own length, no sudden change in length, none long against the
wavelength or short against the radius, and the joints of close parallel wires in line.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from halfwave.formats import _limits as limits
from halfwave.formats.nec.write._rods import Rod, Rods
from halfwave.numerics._arrays import Reals
from halfwave.solver.geometry._contacts import close_pairs
from halfwave.solver.geometry._wiring import CrossSection

Bundle = tuple[Rod, ...]

_SEGMENTS_A_WAVELENGTH = 40
_MOST_A_WAVELENGTH = 400  # on close parallel wires, and only while the deck stays below the next
_AMPLE_SEGMENTS = 1500
_FEWEST_SEGMENTS = 24  # of a whole antenna, however small
# Metres of segment length for each metre from a short one: neighbours differ by a ratio of 1.6, or 2.2 at a tip.
_GROWTH, _TIP_GROWTH = 0.5, 0.8
_TIP_SHARE = 0.15  # of the longest segment; a short one at a free end halves NEC-2's error
_SHORTEST_RADII = 3.0
_PARALLEL = math.cos(math.radians(10))
_MOST_RETRIES = 8
_JOINING = 2e-3  # of a segment's length; NEC joins ends at half of this


@dataclass
class Strip:
    """One GW card: `count` equal segments."""

    start: Reals
    end: Reals
    count: int
    section: CrossSection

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
        finest = max(wavelength / _MOST_A_WAVELENGTH, total / _AMPLE_SEGMENTS)
        limits.within("the number of segments that a deck needs", total / self._longest, limits.SEGMENTS)
        gaps = [rod for rod in rods.rods if rod.shares]
        self._centres = np.array([rods.nodes[[rod.start, rod.end]].mean(0) for rod in gaps]).reshape(-1, 3)
        self._widths = np.array([self._lengths[rod] for rod in gaps])
        self._cuts = {rod: np.array([0, self._lengths[rod]]) for rod in rods.rods}
        bundles: dict[Rod, Bundle] = {}
        self._limits: dict[Rod, float] = {}
        for bundle in self._bundles():
            bundles |= dict.fromkeys(bundle, bundle)
            # On a two-wire line, NEC-2 settles only when the segments are half as long as the spacing.
            self._limits |= dict.fromkeys(bundle, min(self._longest, max(finest, self._spacing(bundle) / 2)))
        extra: Counter[Bundle] = Counter()
        pending, clashes = set(bundles.values()), list[Rod | None]()
        while pending and max(extra.values(), default=0) < _MOST_RETRIES:
            for bundle in pending:
                self._divide(bundle, extra[bundle])
            clashes = [first or second for first, second in self._false_joins()]
            pending = {bundles[rod] for rod in clashes if rod}
            extra.update(pending)
        if clashes:
            warnings.append("some wires almost meet, and NEC-2 may join them where halfwave does not")
        self.strips: list[Strip] = []
        self.places: dict[Rod, tuple[int, int]] = {}
        self._gather()

    def _bundles(self) -> Iterator[Bundle]:
        """Rods that run side by side, closer than a segment's length. NEC-2 needs their joints in line."""
        rods = sorted(
            (rod for rod in self._rods.rods if not rod.shares), key=self._lengths.__getitem__, reverse=True
        )
        if not rods:
            return
        start, end = self._rods.nodes[[(rod.start, rod.end) for rod in rods]].transpose(1, 0, 2)
        length = np.linalg.norm(end - start, axis=1)
        unit, reach = (end - start) / length[:, None], np.minimum(self._longest, length / 2)
        near = close_pairs(start, end, reach / 2)
        i, j = near.first, near.second
        shared = np.ptp(near.on_first[:, :4], axis=1) * length[i]
        apart = near.distance.min(axis=1)
        beside = (apart < np.minimum(reach[i], reach[j])) & (shared > np.maximum(2 * apart, 1e-3 * length[j]))
        partners: dict[int, list[int]] = defaultdict(list)
        for a, b in zip(i[beside].tolist(), j[beside].tolist(), strict=True):
            partners[a].append(b)
            partners[b].append(a)
        free = set(range(len(rods)))
        for leader in (index for index in range(len(rods)) if index in free):
            members = [leader]
            free.remove(leader)
            for member in members:
                for other in partners[member]:
                    if other in free and abs(unit[other] @ unit[leader]) > _PARALLEL:
                        free.remove(other)
                        members.append(other)
            yield tuple(rods[member] for member in members)

    def _spacing(self, bundle: Bundle) -> float:
        """Metres from the bundle's first rod to the nearest one beside it."""
        ends = self._rods.nodes[[(rod.start, rod.end) for rod in bundle]]
        unit = (ends[0, 1] - ends[0, 0]) / self._lengths[bundle[0]]
        aside = np.linalg.norm(np.cross(ends.mean(axis=1) - ends[0, 0], unit), axis=1)
        return float(aside.min(initial=np.inf, where=aside > bundle[0].section.radius))

    def _divide(self, bundle: Bundle, extra: int) -> None:
        """Find one row of joints along the bundle's axis, and give each rod those that lie on it."""
        origin, end = self._rods.nodes[[bundle[0].start, bundle[0].end]]
        unit = (end - origin) / self._lengths[bundle[0]]
        spans = {rod: ((self._rods.nodes[[rod.start, rod.end]] - origin) @ unit).tolist() for rod in bundle}
        size = self._size_along(origin, unit, spans)
        fixed = {rod: self._fixed_joints(rod) for rod in bundle}
        marks = sorted(a + (b - a) * share for rod, (a, b) in spans.items() for share in fixed[rod])
        joints = marks[:1]
        for mark in marks[1:]:
            if mark - joints[-1] > size(mark) / 2:
                joints += _graded(joints[-1], mark, size, extra)
        row, room = np.array(joints), np.array([size(joint) for joint in joints])
        for rod, (a, b) in spans.items():
            shares, own = (row - a) / (b - a), fixed[rod]
            first = own[1] if self._gap_beside(rod, rod.start) else 0
            last = own[-2] if self._gap_beside(rod, rod.end) else 1
            free = np.minimum(shares - first, last - shares) * abs(b - a) > 0.45 * room
            self._cuts[rod] = np.unique([*own, *shares[free]]) * self._lengths[rod]

    def _fixed_joints(self, rod: Rod) -> list[float]:
        """The fractions of a rod at which its ends lie, and the joints that give a gap a neighbour like itself."""
        before, after = (self._gap_beside(rod, node) / self._lengths[rod] for node in (rod.start, rod.end))
        if before + after + max(before, after) / 2 > 1:
            return np.linspace(0, 1, max(1, round(1 / max(before, after))) + 1).tolist()
        return sorted({0.0, before, 1 - after, 1.0})

    def _gap_beside(self, rod: Rod, node: int) -> float:
        """The width of the gap that adjoins this end, or 0."""
        return min((self._lengths[other] for other in self._rods.meeting[node] if other.shares), default=0.0)

    def _size_along(self, origin: Reals, unit: Reals, spans: dict[Rod, list[float]]) -> Callable[[float], float]:
        """The length that a segment should have, by its place on an axis: shorter near gaps and ends."""
        floor = _SHORTEST_RADII * max(rod.section.radius for rod in spans)
        longest = self._limits[next(iter(spans))]
        foot = (self._centres - origin) @ unit
        aside = np.linalg.norm(self._centres - origin - np.outer(foot, unit), axis=1)
        beyond = foot - foot.clip(np.min(list(spans.values())), np.max(list(spans.values())))
        near = _GROWTH * (np.hypot(beyond, aside) - self._widths) + self._widths < longest
        seeds = {(*seed, _GROWTH) for seed in np.transpose([foot, aside, self._widths])[near].tolist()}
        for rod, places in spans.items():
            for place, node in zip(places, (rod.start, rod.end), strict=True):
                others = self._rods.meeting[node]
                shortest = min(min(1.2 * self._lengths[other], self._limits.get(other, np.inf)) for other in others)
                if shortest < min(longest, self._lengths[rod]):
                    seeds.add((place, 0.0, shortest, _GROWTH))
                elif len(self._rods.meeting[node]) == 1 and not self._rods.grounded[node]:
                    seeds.add((place, 0.0, _TIP_SHARE * self._longest, _TIP_GROWTH))

        def size(s: float) -> float:
            wishes = (w + growth * max(0, math.hypot(s - foot, aside) - w) for foot, aside, w, growth in seeds)
            return max(floor, min(longest, min(wishes, default=longest)))

        return size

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
                if (index or follows) and _continues(self.strips[-1], end - start, rod.section):
                    self.strips[-1].end = end
                    self.strips[-1].count += 1
                else:
                    self.strips.append(Strip(start, end, 1, rod.section))
            if rod.shares:
                self.places[rod] = len(self.strips), self.strips[-1].count
            previous = rod


def _graded(low: float, high: float, size: Callable[[float], float], extra: int) -> list[float]:
    """The joints after `low` and up to `high`, each about `size` from the last; `extra` adds some."""
    places = [low]
    while places[-1] < high:
        places.append(min(high, places[-1] + size(places[-1]) / 4))
    counted = np.cumsum([0, *((b - a) / size((a + b) / 2) for a, b in pairwise(places))])
    count = max(1, math.ceil(counted[-1] - 0.3))
    return np.interp(np.linspace(0, counted[-1], count + extra * (count > 1) + 1)[1:], counted, places).tolist()


def _continues(strip: Strip, step: Reals, section: CrossSection) -> bool:
    return (
        strip.section is section and math.dist((strip.end - strip.start) / strip.count, step) < 1e-6 * strip.segment
    )
