"""An antenna as a graph of nodes and straight edges. Each port is one edge, as a NEC source takes one segment."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from halfwave.model._antenna import JOIN_RADII, Antenna
from halfwave.model._errors import UnsupportedError
from halfwave.model._ports import Gap
from halfwave.numerics._arrays import Reals
from halfwave.solver.geometry._cross_section import CrossSection
from halfwave.solver.geometry._layout import Layout

_STRAIGHT = 1e-3  # a gap whose chord is shorter than its width by less than this share has no bend to speak of


@dataclass(eq=False)
class Edge:
    """A straight wire between two nodes. `shares` says how much of each gap, by its number, lies on it."""

    start: int
    end: int
    section: CrossSection
    shares: dict[int, float] = field(default_factory=dict)

    def far_node(self, node: int) -> int:
        return self.start + self.end - node


def _node_positions(layout: Layout) -> Reals:
    """Metres, shape (nodes, 3)."""
    nodes = np.zeros((len(layout.grounded), 3))
    nodes[layout.span_nodes[:, 0]] = layout.span_start
    nodes[layout.span_nodes[:, 1]] = layout.span_start + layout.span_vector
    nodes[layout.grounded, 2] = 0
    return nodes


def _drawn_sections(layout: Layout) -> list[CrossSection]:
    """Each span's cross-section, without the collars that the solver adds where a sleeve enters the soil."""
    wiring = layout.wiring
    sections = [wiring.sections[number] for number in layout.span_section]
    if not any(section.sleeve_in_series for section in sections):
        return sections
    drawn = {
        track.run: wiring.sections[number]
        for wire, number in enumerate(wiring.wire_section)
        for track in wiring.tracks(wire)
    }
    spans = zip(layout.span_run.tolist(), sections, strict=True)
    return [drawn[run] if section.sleeve_in_series else section for run, section in spans]


def _edges_of(layout: Layout) -> list[Edge]:
    """An edge for each of the solver's spans, with its share of each gap."""
    sections = _drawn_sections(layout)
    edges = [Edge(a, b, section) for (a, b), section in zip(layout.span_nodes.tolist(), sections, strict=True)]
    for gap, span in zip(*np.nonzero(layout.gap_fields), strict=True):
        edges[span].shares[int(gap)] = abs(layout.gap_fields[gap, span]) * layout.span_length[span]
    return edges


class WireGraph:
    """`nodes` and `edges`, and the edge of each port. The places in `extra_ports` count as ports too."""

    def __init__(self, antenna: Antenna, extra_ports: list[Gap], warnings: list[str]) -> None:
        # NEC would join two wires where both were cut at a crossing.
        self.layout = layout = Layout(antenna, gaps_only=True)
        self._warnings = warnings
        self.grounded: list[bool] = layout.grounded.tolist()
        self.nodes = _node_positions(layout)
        self.edges = _edges_of(layout)
        self.meeting: dict[int, list[Edge]] = defaultdict(list)  # the edges at each node
        for edge in self.edges:
            self.meeting[edge.start].append(edge)
            self.meeting[edge.end].append(edge)
        self._fuse_ports(antenna, extra_ports)

    def _fuse_ports(self, antenna: Antenna, extra_ports: list[Gap]) -> None:
        """Give each gap that holds a feed or a circuit exactly one edge."""
        layout = self.layout
        places = [feed.place for feed in antenna.feeds] + [p for part in antenna.circuits for p in part._places]
        gaps = {layout.gap(place): place for place in places + extra_ports if isinstance(place, Gap)}
        paths = {number: self._path(number) for number in gaps}
        self._port_edges = {edge for path in paths.values() for edge in path}
        if len(self._port_edges) < sum(map(len, paths.values())):
            raise UnsupportedError(
                "NEC-2 cannot express feeds or circuits whose gaps overlap; make the gaps narrower",
                code="gaps-overlap-in-deck",
            )
        self._ports = {number: self._fuse(number, paths[number], gap) for number, gap in gaps.items()}
        self.edges = [edge for edge in self.edges if edge in self.meeting[edge.start]]

    def port(self, gap: Gap) -> Edge:
        return self._ports[self.layout.gap(gap)]

    def length(self, edge: Edge) -> float:
        return math.dist(self.nodes[edge.start], self.nodes[edge.end])

    def is_buried(self, edge: Edge) -> bool:
        return self.layout.has_buried and self.nodes[edge.start, 2] + self.nodes[edge.end, 2] < 0

    def is_crossing(self, node: int) -> bool:
        """Whether a wire may pass through the surface of the soil at this node."""
        radius = self.meeting[node][0].section.radius
        return self.layout.has_buried and abs(self.nodes[node, 2]) <= JOIN_RADII * radius

    def _path(self, number: int) -> list[Edge]:
        """The edges of a gap in order, each turned to point the gap's way."""
        fields = self.layout.gap_fields[number]
        edges = [self.edges[span] for span in np.flatnonzero(fields)]
        for edge, strength in zip(edges, fields[fields != 0], strict=True):
            if strength < 0:
                edge.start, edge.end = edge.end, edge.start
        starting, ends = {edge.start: edge for edge in edges}, {edge.end for edge in edges}
        path = [edge for edge in edges if edge.start not in ends]
        if len(path) != 1:
            raise UnsupportedError(
                "NEC-2 cannot express a feed or circuit whose gap takes up a whole loop", code="gap-fills-loop"
            )
        while path[-1].end in starting and len(path) < len(edges):
            path.append(starting[path[-1].end])
        return path

    def _fuse(self, number: int, path: list[Edge], gap: Gap) -> Edge:
        """Make one straight edge of a port's path."""
        label = self.layout.antenna._label(self.layout.antenna._index(gap.wire))
        kept = self._longest_unbranched(path)
        if len(kept) < len(path):
            self._warnings.append(f"{label}: NEC-2 has no gap across a junction, so it was cut short there")
        for edge in path:
            edge.shares.pop(number)

        if len(set(map(self.is_buried, kept))) > 1:
            self._warnings.append(f"{label}: a gap crosses the surface, which NEC-4 allows no segment to do")

        lengths = [self.length(edge) for edge in kept]
        port, width = kept[int(np.argmax(lengths))], sum(lengths)
        if len({edge.section.radius for edge in kept}) > 1:
            radius = math.exp(np.average([math.log(edge.section.radius) for edge in kept], weights=lengths))
            port.section = port.section._replace(radius=radius)
            self._warnings.append(f"{label}: a segment has one radius, so a gap across a step got the mean")

        middle = np.average([self.nodes[[edge.start, edge.end]].mean(0) for edge in kept], 0, lengths)
        self._replace_by_chord(kept, port, number)
        if self.length(port) < width * (1 - _STRAIGHT):
            self._warnings.append(f"{label}: NEC-2 has no gap at a bend, so the corner there was flattened")
        if len(kept) > 1 and self.length(port) < width * (1 - 1e-9):
            self._restore_length(port, width, middle)
        return port

    def _longest_unbranched(self, path: list[Edge]) -> list[Edge]:
        """The longest part of a path that passes no junction."""
        parts: list[list[Edge]] = []
        for edge in path:
            if not parts or not self._is_plain(edge.start):
                parts.append([])
            parts[-1].append(edge)
        return max(parts, key=lambda part: sum(map(self.length, part)))

    def _replace_by_chord(self, path: list[Edge], chord: Edge, number: int) -> None:
        """Let `chord`, one of the path's edges, join the path's ends and carry all of gap `number`."""
        start, end = path[0].start, path[-1].end
        shares: dict[int, float] = defaultdict(float, {number: 1.0})
        for edge in path:
            self.meeting[edge.start].remove(edge)
            self.meeting[edge.end].remove(edge)
            for other, share in edge.shares.items():
                shares[other] += share
        chord.start, chord.end, chord.shares = start, end, dict(shares)
        self.meeting[start].append(chord)
        self.meeting[end].append(chord)

    def _is_plain(self, node: int) -> bool:
        """Whether the wire just passes through this node: no tip, junction or ground contact."""
        return len(self.meeting[node]) == 2 and not self.grounded[node]

    def _cut_stub(self, edge: Edge, node: int, length: float) -> Edge:
        """Cut this length off a long edge at `node`, and return the edge that then ends there."""
        if edge.shares or self.length(edge) < 2 * length:
            return edge
        here, there, cut = self.nodes[node], self.nodes[edge.far_node(node)], len(self.nodes)
        self.nodes = np.vstack([self.nodes, here + (there - here) * length / self.length(edge)])
        self.grounded.append(False)
        if edge.start == node:
            stub, edge.start = Edge(node, cut, edge.section), cut
        else:
            stub, edge.end = Edge(cut, node, edge.section), cut
        self.edges.insert(self.edges.index(edge) + (stub.start == cut), stub)
        self.meeting[node][self.meeting[node].index(edge)] = stub
        self.meeting[cut] = [edge, stub]
        return stub

    def _restore_length(self, port: Edge, width: float, middle: Reals) -> None:
        """Stretch a chord to the gap's width and slide it towards the corner, until no wire is lost."""
        ends = [port.start, port.end]
        if not all(map(self._is_plain, ends)):
            return
        beside = [next(edge for edge in self.meeting[node] if edge is not port) for node in ends]
        if beside[0] is beside[1] or not self._port_edges.isdisjoint(beside):
            return
        # Tilting a long wire even a little would change its coupling to the other all along.
        beside = [self._cut_stub(edge, node, width) for edge, node in zip(beside, ends, strict=True)]
        anchors = self.nodes[[edge.far_node(node) for edge, node in zip(beside, ends, strict=True)]]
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
