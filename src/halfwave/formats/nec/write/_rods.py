"""An antenna as straight rods, with one rod for each port: NEC's sources and lines each take one segment."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from halfwave.model._antenna import Antenna
from halfwave.model._errors import UnsupportedError
from halfwave.model._ports import Gap
from halfwave.solver.geometry._layout import Layout
from halfwave.solver.geometry._wiring import CrossSection

_STRAIGHT = 1e-3  # a gap whose chord is shorter than its width by less than this share has no bend to speak of


@dataclass(eq=False)
class Rod:
    """A straight wire between two nodes. `shares` says how much of each gap, by its number, lies on it."""

    start: int
    end: int
    section: CrossSection
    shares: dict[int, float] = field(default_factory=dict)

    def far_node(self, node: int) -> int:
        return self.start + self.end - node


class Rods:
    """`nodes` and `rods`, and the rod of each port. The places in `extra_ports` count as ports too."""

    def __init__(self, antenna: Antenna, extra_ports: list[Gap], warnings: list[str]) -> None:
        # NEC would join two wires where both were cut at a crossing.
        self.layout = layout = Layout(antenna, gaps_only=True)
        self._warnings = warnings
        self.grounded: list[bool] = layout.grounded.tolist()
        self.nodes = np.zeros((len(self.grounded), 3))
        self.nodes[layout.span_nodes[:, 0]] = layout.span_start
        self.nodes[layout.span_nodes[:, 1]] = layout.span_start + layout.span_vector
        self.nodes[layout.grounded, 2] = 0
        sections = [layout.wiring.sections[number] for number in layout.span_section]
        self.rods = [
            Rod(a, b, section) for (a, b), section in zip(layout.span_nodes.tolist(), sections, strict=True)
        ]
        self.meeting: dict[int, list[Rod]] = defaultdict(list)
        for rod in self.rods:
            self.meeting[rod.start].append(rod)
            self.meeting[rod.end].append(rod)
        for gap, span in zip(*np.nonzero(layout.gap_fields), strict=True):
            self.rods[span].shares[int(gap)] = abs(layout.gap_fields[gap, span]) * layout.span_length[span]

        places = [feed.place for feed in antenna.feeds] + [p for part in antenna.circuits for p in part._places]
        gaps = {layout.gap(place): place for place in places + extra_ports if isinstance(place, Gap)}
        paths = {number: self._path(number) for number in gaps}
        self._port_rods = {rod for path in paths.values() for rod in path}
        if len(self._port_rods) < sum(map(len, paths.values())):
            raise UnsupportedError(
                "NEC-2 cannot express feeds or circuits whose gaps overlap; make the gaps narrower",
                code="gaps-overlap-in-deck",
            )
        self._ports = {number: self._fuse(number, paths[number], gap) for number, gap in gaps.items()}
        self.rods = [rod for rod in self.rods if rod in self.meeting[rod.start]]

    def port(self, gap: Gap) -> Rod:
        return self._ports[self.layout.gap(gap)]

    def length(self, rod: Rod) -> float:
        return math.dist(self.nodes[rod.start], self.nodes[rod.end])

    def _path(self, number: int) -> list[Rod]:
        """The rods of a gap in order, each turned to point the gap's way."""
        fields = self.layout.gap_fields[number]
        rods = [self.rods[span] for span in np.flatnonzero(fields)]
        for rod, strength in zip(rods, fields[fields != 0], strict=True):
            if strength < 0:
                rod.start, rod.end = rod.end, rod.start
        starting, ends = {rod.start: rod for rod in rods}, {rod.end for rod in rods}
        path = [rod for rod in rods if rod.start not in ends]
        if len(path) != 1:
            raise UnsupportedError(
                "NEC-2 cannot express a feed or circuit whose gap takes up a whole loop", code="gap-fills-loop"
            )
        while path[-1].end in starting and len(path) < len(rods):
            path.append(starting[path[-1].end])
        return path

    def _fuse(self, number: int, path: list[Rod], gap: Gap) -> Rod:
        """Make one straight rod of a port's path."""
        label = self.layout.antenna._label(self.layout.antenna._index(gap.wire))
        stretches: list[list[Rod]] = []
        for rod in path:
            if not stretches or not self._is_plain(rod.start):
                stretches.append([])
            stretches[-1].append(rod)
        kept = max(stretches, key=lambda stretch: sum(map(self.length, stretch)))
        if len(stretches) > 1:
            self._warnings.append(f"{label}: NEC-2 has no gap across a junction, so it was cut short there")
        for rod in path:
            rod.shares.pop(number)
        lengths = [self.length(rod) for rod in kept]
        port, width = kept[int(np.argmax(lengths))], sum(lengths)
        radius = math.exp(np.average([math.log(rod.section.radius) for rod in kept], weights=lengths))
        if len({rod.section.radius for rod in kept}) > 1:
            port.section = port.section._replace(radius=radius)
            self._warnings.append(f"{label}: a segment has one radius, so a gap across a step got the mean")
        start, end = kept[0].start, kept[-1].end
        middle = np.average([self.nodes[[rod.start, rod.end]].mean(0) for rod in kept], 0, lengths)
        shares: dict[int, float] = defaultdict(float, {number: 1.0})
        for rod in kept:
            self.meeting[rod.start].remove(rod)
            self.meeting[rod.end].remove(rod)
            for other, share in rod.shares.items():
                shares[other] += share
        port.start, port.end, port.shares = start, end, dict(shares)
        self.meeting[start].append(port)
        self.meeting[end].append(port)
        if self.length(port) < width * (1 - _STRAIGHT):
            self._warnings.append(f"{label}: NEC-2 has no gap at a bend, so the corner there was flattened")
        if len(kept) > 1 and self.length(port) < width * (1 - 1e-9):
            self._restore_length(port, width, middle)
        return port

    def _is_plain(self, node: int) -> bool:
        return len(self.meeting[node]) == 2 and not self.grounded[node]

    def _first_piece(self, rod: Rod, node: int, length: float) -> Rod:
        """Cut a piece of this length off a long rod's end."""
        if rod.shares or self.length(rod) < 2 * length:
            return rod
        here, there, cut = self.nodes[node], self.nodes[rod.far_node(node)], len(self.nodes)
        self.nodes = np.vstack([self.nodes, here + (there - here) * length / self.length(rod)])
        self.grounded.append(False)
        if rod.start == node:
            piece, rod.start = Rod(node, cut, rod.section), cut
        else:
            piece, rod.end = Rod(cut, node, rod.section), cut
        self.rods.insert(self.rods.index(rod) + (piece.start == cut), piece)
        self.meeting[node][self.meeting[node].index(rod)] = piece
        self.meeting[cut] = [rod, piece]
        return piece

    def _restore_length(self, port: Rod, width: float, middle: np.ndarray) -> None:
        """Stretch a chord to the gap's width and slide it towards the corner, until no wire is lost."""
        ends = [port.start, port.end]
        if not all(map(self._is_plain, ends)):
            return
        beside = [next(rod for rod in self.meeting[node] if rod is not port) for node in ends]
        if beside[0] is beside[1] or not self._port_rods.isdisjoint(beside):
            return
        # Tilting a long wire even a little would change its coupling to the other all along.
        beside = [self._first_piece(rod, node, width) for rod, node in zip(beside, ends, strict=True)]
        anchors = self.nodes[[rod.far_node(node) for rod, node in zip(beside, ends, strict=True)]]
        wanted, centre = sum(map(self.length, beside)), self.nodes[ends].mean(0)
        stretched = centre + (self.nodes[ends] - centre) * width / self.length(port)
        # Lengths are convex in the slide, so Newton's steps close in from the corner's side.
        outward, slide = middle - centre, 2.0
        for _ in range(30):
            arms = stretched + slide * outward - anchors
            reach = np.linalg.norm(arms, axis=1)
            slope = (arms @ outward / reach).sum()
            if not (slope > 0 and abs(slide) < 4):
                return
            slide -= (reach.sum() - wanted) / slope
        moved = stretched + slide * outward
        if self.layout.antenna.ground is None or moved[:, 2].min() > port.section.radius:
            self.nodes[ends] = moved
