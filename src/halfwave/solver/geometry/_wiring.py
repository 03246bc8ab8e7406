"""Joins the wires into a graph of straight runs, so that how they were cut or drawn stops mattering."""

from typing import NamedTuple

import numpy as np

from halfwave.model._antenna import JOIN_RADII, Antenna
from halfwave.solver.geometry import _burial as burial
from halfwave.solver.geometry._contacts import close_pairs
from halfwave.solver.geometry._cross_section import cross_sections
from halfwave.solver.geometry._joining import WireNodes, join_wires
from halfwave.solver.geometry._runs import distinct_pieces, merge_into_runs
from halfwave.solver.geometry._solid_ends import lengthen_solid_tips

# Each piece's share of the distance below which two are examined for a warning is the larger of these.
CLOSE_RADII = 3.0  # nearer than this, the current is no longer even round a wire
CLOSE_LENGTHS = 1e-3  # of its length: a miss this small is probably a slip in a coordinate


class Track(NamedTuple):
    """From `s0` to `s1` metres along a wire lies on `run`, from the fraction `t0` to `t1` of it."""

    s0: float
    s1: float
    run: int
    t0: float
    t1: float

    def fraction(self, s: float) -> float:
        return self.t0 + (self.t1 - self.t0) * (s - self.s0) / (self.s1 - self.s0)


class Wiring:
    """Nodes, the runs between them, and for each wire the tracks that say where it went. Lengths are in metres.

    Attributes:
        piece_wire, piece_nodes, piece_along, piece_radius, piece_length: The fields of `Pieces`.
        piece_reach: (pieces,) how far around each piece others were looked for.
        approaches: The pairs of pieces within reach; `overlapping` marks those that share a length.
        nodes: (nodes, 3) positions. Some are left unused by joining and merging.
        degree: (nodes,) how many pieces end at each.
        grounded: (nodes,) the ground contacts; `grounded_wires` lists the wires that have one.
        crossing_nodes: The nodes in the surface from which a wire goes down. `on_surface` marks both kinds.
        sections: The distinct cross-sections; `wire_section` has that of each wire as drawn.
        run_nodes: (runs, 2); `run_section`, `run_length` and `run_buried` are (runs,).
    """

    def __init__(self, antenna: Antenna) -> None:
        self.antenna = antenna
        self._wire_nodes = WireNodes(antenna)
        pieces = self._wire_nodes.pieces
        self.piece_wire, self.piece_nodes, self.piece_along, self.piece_radius, self.piece_length = pieces
        self.piece_reach = np.maximum(CLOSE_RADII * pieces.radius, CLOSE_LENGTHS * pieces.length)
        self._join()

        self.nodes = np.array(self._wire_nodes.points)
        self.grounded = np.zeros(len(self.nodes), bool)
        self.crossing_nodes: list[int] = []
        self.grounded_wires: list[int] = []
        if antenna.ground is not None:
            self._meet_ground()
        crossings = self._enter_soil() if antenna._buried_wires else {}
        self.on_surface = self.grounded.copy()
        self.on_surface[self.crossing_nodes] = True

        self.sections, self.wire_section = cross_sections(antenna)
        distinct, self._routes = distinct_pieces(antenna, self._wire_nodes, self.sections, self.wire_section)
        if antenna._buried_wires:
            distinct = burial.with_sleeves_in_series(distinct, self.sections, self.nodes[:, 2], crossings)
        runs = merge_into_runs(distinct, self.nodes, self.on_surface)
        self.run_nodes, self.run_section, self.degree, self._piece_intervals = runs
        self.run_length = np.linalg.norm(self.nodes[runs.nodes[:, 1]] - self.nodes[runs.nodes[:, 0]], axis=1)
        self.run_buried = (self.nodes[runs.nodes, 2].sum(axis=1) < 0) & (antenna.ground is not None)
        if any(wire.ends == "solid" for wire in antenna.wires):
            lengthen_solid_tips(self, self._piece_intervals)

    def node(self, number: int) -> int:
        """The node that this one became when wires were joined."""
        return self._wire_nodes.final(number)

    def tracks(self, wire: int) -> list[Track]:
        """Where a wire lies on the runs, from its start to its end."""
        found = []
        for s0, s1, piece, forward in self._routes[wire]:
            run, t0, t1 = self._piece_intervals[piece]
            found.append(Track(s0, s1, run, t0, t1) if forward else Track(s0, s1, run, t1, t0))
        return found

    def _join(self) -> None:
        ends = np.array(self._wire_nodes.points)[self.piece_nodes]
        self.approaches = close_pairs(ends[:, 0], ends[:, 1], self.piece_reach)
        if len(self.approaches.first):
            points_only = self.antenna.join == "points"
            self.overlapping = join_wires(self._wire_nodes, self.approaches, points_only=points_only)
        else:
            self.overlapping = np.zeros(0, bool)

    def _meet_ground(self) -> None:
        """Find the nodes on the surface, and move them onto z = 0 exactly, to meet their images."""
        on_surface = abs(self.nodes[self.piece_nodes, 2]) <= JOIN_RADII * self.piece_radius[:, None]
        surface_nodes = [self.node(number) for number in self.piece_nodes[on_surface].tolist()]
        self.grounded[surface_nodes] = True
        self.nodes[self.grounded, 2] = 0.0
        self.grounded_wires = sorted(set(self.piece_wire[np.nonzero(on_surface)[0]].tolist()))

    def _enter_soil(self) -> burial.Crossings:
        """Cut the wires at the surface, and turn the ground contacts into crossings. None may be left over."""
        antenna, wire_nodes = self.antenna, self._wire_nodes
        cuts = burial.cut_at_surface(wire_nodes)
        self._take_new_nodes()
        self.nodes[cuts, 2] = 0.0
        crossings = burial.find_crossings(antenna, wire_nodes, self.nodes[:, 2])
        self.crossing_nodes = sorted(crossings)
        self.grounded[self.crossing_nodes] = False
        self.grounded_wires = [w for w in self.grounded_wires if self.grounded[wire_nodes.final_on_wire(w)].any()]
        if self.grounded_wires and self.nodes[:, 2].min() < 0:
            raise burial.mixed_earths(antenna, self.grounded_wires[0])
        burial.cut_collars(antenna, wire_nodes, self.nodes[:, 2], crossings)
        self._take_new_nodes()
        return crossings

    def _take_new_nodes(self) -> None:
        added = np.reshape(self._wire_nodes.points[len(self.nodes) :], (-1, 3))
        self.nodes, self.grounded = np.vstack([self.nodes, added]), np.pad(self.grounded, (0, len(added)))
