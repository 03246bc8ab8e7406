"""Which wires are joined: points that touch become one node, and a piece is cut where another touches its side."""

from bisect import bisect_left
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from halfwave.model._antenna import JOIN_RADII, Antenna
from halfwave.model._errors import HalfwaveError
from halfwave.numerics._arrays import Flags, Indices, Reals
from halfwave.solver.geometry._contacts import AXIS_TO_AXIS, Approaches

# These define which antenna a drawing stands for.
SAME_RADIUS = 0.02  # relative: wires in one place whose radii differ by less are one conductor (honesty)
_MOST_SLACK = 0.1  # of the shorter piece, so that a join cannot swallow it (honesty)
_LEAST_OVERLAP = 3  # slacks; a shorter shared length is only a joint (honesty)
_EXACT = 1e-6  # of the slack: points that only round-off has parted (honesty)


class Pieces(NamedTuple):
    """The pieces of all wires, as drawn."""

    wire: Indices  # (pieces,)
    nodes: Indices  # (pieces, 2), before any joining
    along: Reals  # (pieces, 2), metres along the wire to each end
    radius: Reals
    length: Reals


class WireNodes:
    """The nodes along each wire. They start as its points, and are added to and merged as wires are joined."""

    def __init__(self, antenna: Antenna) -> None:
        numbers: dict[tuple[float, ...], int] = {}
        self.on_wire = [[numbers.setdefault(p, len(numbers)) for p in wire.points] for wire in antenna.wires]
        self.along = [list(wire._distances) for wire in antenna.wires]  # metres to each of `on_wire`
        self.points = list(numbers)
        self._merged: dict[int, int] = {}
        self.pieces = self._pieces(antenna)

    def _pieces(self, antenna: Antenna) -> Pieces:
        wire = np.array([number for number, nodes in enumerate(self.on_wire) for _ in nodes[1:]])
        nodes = np.array([pair for nodes in self.on_wire for pair in pairwise(nodes)])
        along = np.array([pair for along in self.along for pair in pairwise(along)])
        length = along[:, 1] - along[:, 0]
        if not length.all():
            culprit = int(wire[length.argmin()])
            raise HalfwaveError(
                f"{antenna._label(culprit)}: each piece's length must be positive, got one lost in round-off",
                code="piece-too-short",
                wires=(culprit,),
            )
        return Pieces(wire, nodes, along, np.array([each.radius for each in antenna.wires])[wire], length)

    def final(self, node: int) -> int:
        """The node that this one became when wires were joined."""
        while node in self._merged:
            node = self._merged[node]
        return node

    def final_on_wire(self, wire: int) -> list[int]:
        nodes = self.on_wire[wire]
        return [self.final(node) for node in nodes] if self._merged else nodes

    def merge(self, one: int, other: int) -> None:
        if one != other:
            # The newer node is a cut, which lies on its wire's axis: that wire stays straight.
            self._merged[min(one, other)] = max(one, other)

    def node_at(self, piece: int, fraction: float, slack: float) -> int:
        """The node within `slack` metres of this place on a piece, which is cut there if it has none."""
        pieces = self.pieces
        along, nodes = self.along[pieces.wire[piece]], self.on_wire[pieces.wire[piece]]
        s = pieces.along[piece, 0] + fraction * pieces.length[piece]
        place = bisect_left(along, s)
        nearest = min(max(place - 1, 0), min(place, len(along) - 1), key=lambda index: abs(along[index] - s))
        if abs(along[nearest] - s) <= slack:
            return self.final(nodes[nearest])
        start, end = (self.points[node] for node in pieces.nodes[piece])
        self.points.append(tuple(a + fraction * (b - a) for a, b in zip(start, end, strict=True)))
        along.insert(place, s)
        nodes.insert(place, len(self.points) - 1)
        return len(self.points) - 1


def join_wires(nodes: WireNodes, near: Approaches, *, points_only: bool) -> Flags:
    """Merge the nodes where pieces touch. Returns, for each pair of `near`, whether its pieces overlap."""
    pieces = nodes.pieces
    i, j, u, v = near.first, near.second, near.on_first, near.on_second
    thinner = np.minimum(pieces.radius[i], pieces.radius[j])
    slack = np.minimum(JOIN_RADII * thinner, _MOST_SLACK * np.minimum(pieces.length[i], pieces.length[j]))
    touch = near.distance < slack[:, None]
    shared_fraction = np.where(touch, u, 0).max(axis=1) - np.where(touch, u, 1).min(axis=1)
    overlapping = shared_fraction * pieces.length[i] > _LEAST_OVERLAP * slack

    # Where an end touches, the axes' approach is the same contact again.
    touch[:, AXIS_TO_AXIS] &= ~touch[:, :AXIS_TO_AXIS].any(axis=1)
    if points_only:
        same_point = (near.distance < _EXACT * slack[:, None]) & (abs(u - u.round()) + abs(v - v.round()) < 1e-9)
        # Two tubes in one place are one conductor, whatever the file says.
        one_tube = overlapping & (abs(pieces.radius[i] - pieces.radius[j]) < SAME_RADIUS * thinner)
        touch &= same_point | one_tube[:, None]

    for pair, approach in zip(*np.nonzero(touch & ~_at_shared_node(pieces, near, slack)), strict=True):
        here = nodes.node_at(i[pair], u[pair, approach], slack[pair])
        there = nodes.node_at(j[pair], v[pair, approach], slack[pair])
        nodes.merge(here, there)
    return overlapping


def _at_shared_node(pieces: Pieces, near: Approaches, slack: Reals) -> Flags:
    """(pairs, 5): the approaches at a point that both pieces were drawn to, which need no joining."""
    i, j = near.first[:, None], near.second[:, None]
    end_i, end_j = near.on_first.round(), near.on_second.round()
    at_end_i = abs(near.on_first - end_i) * pieces.length[i] < slack[:, None]
    at_end_j = abs(near.on_second - end_j) * pieces.length[j] < slack[:, None]
    return at_end_i & at_end_j & (pieces.nodes[i, end_i.astype(int)] == pieces.nodes[j, end_j.astype(int)])
