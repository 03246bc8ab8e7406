"""From joined pieces to runs: duplicates count once, and pieces that follow each other in line become one."""

import math
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from halfwave.model._antenna import Antenna
from halfwave.model._errors import HalfwaveError
from halfwave.numerics._arrays import Flags, Indices, Reals
from halfwave.solver.geometry._cross_section import CrossSection
from halfwave.solver.geometry._joining import SAME_RADIUS, WireNodes

_STRAIGHT = 1e-7  # radians: a smaller bend is round-off in the coordinates (honesty)

# Plain tuples, since a large model makes thousands of them.
Straight = tuple[int, int, int]  # a piece or a run: its two nodes and its cross-section
Route = list[tuple[float, float, int, bool]]  # of a wire: from s0 to s1 it follows this piece, forwards or not
Interval = tuple[int, float, float]  # a run, and from which fraction of it to which


class MergedRuns(NamedTuple):
    nodes: Indices  # (runs, 2)
    section: Indices  # (runs,)
    degree: Indices  # (nodes,): how many pieces end at each
    of_piece: dict[int, Interval]  # where each piece lies


def distinct_pieces(
    antenna: Antenna, nodes: WireNodes, sections: list[CrossSection], wire_section: list[int]
) -> tuple[list[Straight], list[Route]]:
    """The pieces as joining has cut them, without duplicates, and each wire's route along them."""
    pieces: list[Straight] = []
    between: dict[tuple[int, int], list[int]] = defaultdict(list)
    routes = []
    for wire, section in enumerate(wire_section):
        route: Route = []
        radius, along = sections[section].radius, nodes.along[wire]
        for (start, end), (s0, s1) in zip(pairwise(nodes.final_on_wire(wire)), pairwise(along), strict=True):
            if start == end:
                continue
            twins = between[(start, end) if start < end else (end, start)]
            for piece in twins:
                twin_start, _, twin_section = pieces[piece]
                if abs(sections[twin_section].radius - radius) < SAME_RADIUS * radius:
                    route.append((s0, s1, piece, twin_start == start))
                    break
            else:
                twins.append(len(pieces))
                route.append((s0, s1, len(pieces), True))
                pieces.append((start, end, section))
        if not route:
            raise HalfwaveError(
                f"{antenna._label(wire)}: a wire's ends must not join each other, got {along[-1]:g} m between",
                code="wire-too-short",
                wires=(wire,),
            )
        routes.append(route)
    return pieces, routes


def merge_into_runs(pieces: list[Straight], positions: Reals, on_surface: Flags) -> MergedRuns:
    """`positions` (nodes, 3) are in metres, and `on_surface` marks those where a run must end."""
    table = np.array(pieces)
    piece_nodes, piece_section = table[:, :2], table[:, 2]
    degree = np.bincount(piece_nodes.ravel(), minlength=len(positions))
    through = _straight_through(piece_nodes, piece_section, positions, (degree == 2) & ~on_surface)
    points = positions.tolist()
    runs: list[Straight] = []
    of_piece: dict[int, Interval] = {}
    for piece, (start, end, section) in enumerate(pieces):
        if piece in of_piece:
            continue
        if start in through or end in through:
            start, before = _follow(pieces, through, piece, start)
            end, after = _follow(pieces, through, piece, end)
            origin = points[start]
            length = math.dist(origin, points[end])
            for member in piece, *before, *after:
                a, b, _ = pieces[member]
                t0, t1 = math.dist(origin, points[a]) / length, math.dist(origin, points[b]) / length
                of_piece[member] = (len(runs), t0, t1)
        else:
            of_piece[piece] = (len(runs), 0.0, 1.0)
        runs.append((start, end, section))
    table = np.array(runs)
    return MergedRuns(table[:, :2], table[:, 2], degree, of_piece)


def _follow(pieces: list[Straight], through: dict[int, list[int]], piece: int, node: int) -> tuple[int, list[int]]:
    """Go straight on from a piece through its `node`. Returns the node where that ends, and the pieces passed."""
    passed = []
    while node in through:
        one, other = through[node]
        piece = other if piece == one else one
        start, end, _ = pieces[piece]
        node = end if node == start else start
        passed.append(piece)
    return node, passed


def _straight_through(nodes: Indices, section: Indices, positions: Reals, candidate: Flags) -> dict[int, list[int]]:
    """The `candidate` nodes where nothing happens but that one piece follows another, with those two pieces."""
    end_node = nodes.ravel()  # piece p has the ends 2p and 2p + 1
    ends = np.flatnonzero(candidate[end_node])
    if not len(ends):
        return {}
    meeting = ends[np.argsort(end_node[ends], kind="stable")].reshape(-1, 2)
    far_ends, pieces = meeting ^ 1, meeting // 2
    away = positions[end_node[far_ends]] - positions[end_node[meeting]]
    away /= np.linalg.norm(away, axis=2, keepdims=True)
    in_line = np.linalg.norm(away.sum(axis=1), axis=1) < _STRAIGHT
    plain = in_line & (section[pieces[:, 0]] == section[pieces[:, 1]])
    return dict(zip(end_node[meeting[plain, 0]].tolist(), pieces[plain].tolist(), strict=True))
