"""Cut edges into segments that suit NEC-2, and gather them into GW cards.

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
from halfwave.formats.nec.write._graph import Edge, WireGraph
from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.numerics._arrays import Reals
from halfwave.solver.geometry._contacts import close_pairs
from halfwave.solver.geometry._cross_section import CrossSection

Bundle = tuple[Edge, ...]

_SEGMENTS_A_WAVELENGTH = 40
_SEGMENTS_A_SOIL_WAVELENGTH = 20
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
class WireCard:
    """One GW card: `count` equal segments. `for_nec4` leaves any insulation to an IS card."""

    start: Reals
    end: Reals
    count: int
    section: CrossSection
    for_nec4: bool = False

    @property
    def radius(self) -> float:
        return self.section.radius if self.for_nec4 else self.section.equivalent_radius

    @property
    def segment(self) -> float:
        return math.dist(self.start, self.end) / self.count


class DeckSegments:
    """`wire_cards`, whose tags count from 1, and the tag and segment number of each edge that is part of a gap."""

    def __init__(self, graph: WireGraph, wavelength: float, warnings: list[str]) -> None:
        self._graph = graph
        self._lengths = {edge: graph.length(edge) for edge in graph.edges}
        total = sum(self._lengths.values())
        self._longest = min(wavelength / _SEGMENTS_A_WAVELENGTH, total / _FEWEST_SEGMENTS)
        finest = max(wavelength / _MOST_A_WAVELENGTH, total / _AMPLE_SEGMENTS)
        limits.within("the number of segments that a deck needs", total / self._longest, limits.SEGMENTS)
        longest_buried = _wavelength_in_soil(graph, wavelength) / _SEGMENTS_A_SOIL_WAVELENGTH
        buried = sum(self._lengths[edge] for edge in graph.edges if graph.is_buried(edge))
        limits.within("the number of segments that a deck needs", buried / longest_buried, limits.SEGMENTS)
        gaps = [edge for edge in graph.edges if edge.shares]
        self._centres = np.array([graph.nodes[[edge.start, edge.end]].mean(0) for edge in gaps]).reshape(-1, 3)
        self._widths = np.array([self._lengths[edge] for edge in gaps])

        bundles: dict[Edge, Bundle] = {}
        self._limits: dict[Edge, float] = {}  # the longest segment that each may have
        for bundle in self._bundles():
            bundles |= dict.fromkeys(bundle, bundle)
            # On a two-wire line, NEC-2 settles only when the segments are half as long as the spacing.
            longest = min(self._longest, max(finest, self._spacing(bundle) / 2))
            if any(map(graph.is_buried, bundle)):
                longest = min(longest, longest_buried)
            self._limits |= dict.fromkeys(bundle, longest)

        # Metres from each edge's start to its joints. A gap stays one segment.
        self._cuts = {edge: np.array([0, self._lengths[edge]]) for edge in graph.edges}
        if not self._divide_all(bundles):
            warnings.append("some wires almost meet, and NEC-2 may join them where halfwave does not")
        self.wire_cards: list[WireCard] = []
        self.places: dict[Edge, tuple[int, int]] = {}
        self._gather()

    def _divide_all(self, bundles: dict[Edge, Bundle]) -> bool:
        """Divide each bundle, adding segments where NEC would join two joints wrongly. Says if that worked."""
        extra: Counter[Bundle] = Counter()
        pending, clashes = set(bundles.values()), list[Edge | None]()
        while pending and max(extra.values(), default=0) < _MOST_RETRIES:
            for bundle in pending:
                self._divide(bundle, extra[bundle])
            clashes = [first or second for first, second in self._false_joins()]
            pending = {bundles[edge] for edge in clashes if edge}
            extra.update(pending)
        return not clashes

    def _bundles(self) -> Iterator[Bundle]:
        """Edges that run side by side, closer than a segment's length. NEC-2 needs their joints in line."""
        edges = sorted(
            (edge for edge in self._graph.edges if not edge.shares), key=self._lengths.__getitem__, reverse=True
        )
        if not edges:
            return
        start, end = self._graph.nodes[[(edge.start, edge.end) for edge in edges]].transpose(1, 0, 2)
        unit = (end - start) / np.linalg.norm(end - start, axis=1)[:, None]
        partners = _neighbours(start, end, self._longest)
        free = set(range(len(edges)))
        for leader in (index for index in range(len(edges)) if index in free):
            members = [leader]
            free.remove(leader)
            for member in members:
                for other in partners[member]:
                    if other in free and abs(unit[other] @ unit[leader]) > _PARALLEL:
                        free.remove(other)
                        members.append(other)
            yield tuple(edges[member] for member in members)

    def _spacing(self, bundle: Bundle) -> float:
        """Metres from the bundle's first edge to the nearest one beside it."""
        ends = self._graph.nodes[[(edge.start, edge.end) for edge in bundle]]
        unit = (ends[0, 1] - ends[0, 0]) / self._lengths[bundle[0]]
        aside = np.linalg.norm(np.cross(ends.mean(axis=1) - ends[0, 0], unit), axis=1)
        return float(aside.min(initial=np.inf, where=aside > bundle[0].section.radius))

    def _divide(self, bundle: Bundle, extra: int) -> None:
        """Find one row of joints along the bundle's axis, and give each edge those that lie on it."""
        origin, end = self._graph.nodes[[bundle[0].start, bundle[0].end]]
        unit = (end - origin) / self._lengths[bundle[0]]
        extents = {edge: ((self._graph.nodes[[edge.start, edge.end]] - origin) @ unit).tolist() for edge in bundle}
        size = self._size_along(origin, unit, extents)
        fixed = {edge: self._fixed_joints(edge) for edge in bundle}
        marks = sorted(a + (b - a) * share for edge, (a, b) in extents.items() for share in fixed[edge])
        joints = marks[:1]
        for mark in marks[1:]:
            if mark - joints[-1] > size(mark) / 2:
                joints += _graded(joints[-1], mark, size, extra)
        row, room = np.array(joints), np.array([size(joint) for joint in joints])
        for edge, (a, b) in extents.items():
            shares, own = (row - a) / (b - a), fixed[edge]
            first = own[1] if self._gap_beside(edge, edge.start) else 0
            last = own[-2] if self._gap_beside(edge, edge.end) else 1
            free = np.minimum(shares - first, last - shares) * abs(b - a) > 0.45 * room
            self._cuts[edge] = np.unique([*own, *shares[free]]) * self._lengths[edge]

    def _fixed_joints(self, edge: Edge) -> list[float]:
        """As fractions of an edge: its ends, and the joints that give a gap a neighbour like itself."""
        before, after = (self._gap_beside(edge, node) / self._lengths[edge] for node in (edge.start, edge.end))
        if before + after + max(before, after) / 2 > 1:
            return np.linspace(0, 1, max(1, round(1 / max(before, after))) + 1).tolist()
        return sorted({0.0, before, 1 - after, 1.0})

    def _gap_beside(self, edge: Edge, node: int) -> float:
        """The width of the gap that adjoins this end, or 0."""
        return min((self._lengths[other] for other in self._graph.meeting[node] if other.shares), default=0.0)

    def _size_along(self, origin: Reals, unit: Reals, extents: dict[Edge, list[float]]) -> Callable[[float], float]:
        """The length that a segment should have, by its place on an axis: shorter near gaps and ends."""
        floor = _SHORTEST_RADII * max(edge.section.radius for edge in extents)
        longest = self._limits[next(iter(extents))]
        foot = (self._centres - origin) @ unit
        aside = np.linalg.norm(self._centres - origin - np.outer(foot, unit), axis=1)
        beyond = foot - foot.clip(np.min(list(extents.values())), np.max(list(extents.values())))
        near = _GROWTH * (np.hypot(beyond, aside) - self._widths) + self._widths < longest
        # Short segments grow from seeds: (place on the axis, distance from it, length there, growth).
        seeds = {(*seed, _GROWTH) for seed in np.transpose([foot, aside, self._widths])[near].tolist()}
        for edge, places in extents.items():
            for place, node in zip(places, (edge.start, edge.end), strict=True):
                others = self._graph.meeting[node]
                shortest = min(min(1.2 * self._lengths[other], self._limits.get(other, np.inf)) for other in others)
                if shortest < min(longest, self._lengths[edge]):
                    seeds.add((place, 0.0, shortest, _GROWTH))
                elif len(self._graph.meeting[node]) == 1 and not self._graph.grounded[node]:
                    seeds.add((place, 0.0, _TIP_SHARE * self._longest, _TIP_GROWTH))

        def size(s: float) -> float:
            sizes = (w + growth * max(0, math.hypot(s - foot, aside) - w) for foot, aside, w, growth in seeds)
            return max(floor, min(longest, min(sizes, default=longest)))

        return size

    def _joints(self, edge: Edge) -> Reals:
        """The ends of an edge's segments, shape (segments + 1, 3)."""
        start, end = self._graph.nodes[[edge.start, edge.end]]
        share = (self._cuts[edge] / self._lengths[edge])[:, None]
        return (1 - share) * start + share * end

    def _false_joins(self) -> list[tuple[Edge | None, Edge | None]]:
        """Pairs of joints that NEC would join, such as those of crossing wires: their edges, or None for a node."""
        from scipy.spatial import KDTree

        owners: list[Edge | None] = []
        points, reaches, at_nodes = [], [], dict[int, float]()
        for edge, cuts in self._cuts.items():
            steps = np.diff(cuts)
            owners += [edge] * (len(steps) - 1)
            points.append(self._joints(edge)[1:-1])
            reaches += np.maximum(steps[:-1], steps[1:]).tolist()
            for node, step in ((edge.start, steps[0]), (edge.end, steps[-1])):
                at_nodes[node] = max(at_nodes.get(node, 0), step)
        owners += [None] * len(at_nodes)
        joints = np.concatenate([*points, self._graph.nodes[list(at_nodes)]])
        found = KDTree(joints).query_ball_point(joints, _JOINING * np.array([*reaches, *at_nodes.values()]))
        return [(owners[min(i, j)], owners[max(i, j)]) for i, near in enumerate(found) for j in near if i != j]

    def _gather(self) -> None:
        """Make the GW cards, with as many equal segments in line on each as there are."""
        previous = None
        for edge in self._graph.edges:
            follows = (
                previous is not None
                and previous.end == edge.start
                and len(self._graph.meeting[edge.start]) == 2
                and not self._graph.is_crossing(edge.start)
            )
            for index, (start, end) in enumerate(pairwise(self._joints(edge))):
                if (index or follows) and _continues(self.wire_cards[-1], end - start, edge.section):
                    self.wire_cards[-1].end = end
                    self.wire_cards[-1].count += 1
                else:
                    self.wire_cards.append(WireCard(start, end, 1, edge.section, self._graph.layout.has_buried))
            if edge.shares:
                self.places[edge] = len(self.wire_cards), self.wire_cards[-1].count
            previous = edge


def _wavelength_in_soil(graph: WireGraph, wavelength: float) -> float:
    """2π/|k| in metres, from the `wavelength` in the air."""
    ground = graph.layout.antenna.ground
    if ground is None or ground.soil is None:
        return wavelength
    return wavelength / math.sqrt(abs(ground.soil.complex_permittivity(SPEED_OF_LIGHT / wavelength)))


def _neighbours(start: Reals, end: Reals, longest_segment: float) -> dict[int, list[int]]:
    """For each straight wire, those within a segment's length that overlap it by more than twice their distance."""
    length = np.linalg.norm(end - start, axis=1)
    reach = np.minimum(longest_segment, length / 2)
    near = close_pairs(start, end, reach / 2)
    i, j = near.first, near.second
    shared = np.ptp(near.on_first[:, :4], axis=1) * length[i]
    apart = near.distance.min(axis=1)
    beside = (apart < np.minimum(reach[i], reach[j])) & (shared > np.maximum(2 * apart, 1e-3 * length[j]))
    partners: dict[int, list[int]] = defaultdict(list)
    for a, b in zip(i[beside].tolist(), j[beside].tolist(), strict=True):
        partners[a].append(b)
        partners[b].append(a)
    return partners


def _graded(low: float, high: float, size: Callable[[float], float], extra: int) -> list[float]:
    """The joints after `low` and up to `high`, each about `size` from the last; `extra` adds some."""
    places = [low]
    while places[-1] < high:
        places.append(min(high, places[-1] + size(places[-1]) / 4))
    counted = np.cumsum([0, *((b - a) / size((a + b) / 2) for a, b in pairwise(places))])
    count = max(1, math.ceil(counted[-1] - 0.3))
    return np.interp(np.linspace(0, counted[-1], count + extra * (count > 1) + 1)[1:], counted, places).tolist()


def _continues(wire_card: WireCard, step: Reals, section: CrossSection) -> bool:
    """Whether a segment with the vector `step` can be added to a card."""
    return (
        wire_card.section is section
        and math.dist((wire_card.end - wire_card.start) / wire_card.count, step) < 1e-6 * wire_card.segment
    )
