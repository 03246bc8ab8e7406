"""Give identical coordinates to the segment ends that NEC joins, to each other or to the ground."""

import numpy as np
from numpy.typing import NDArray

from halfwave.formats import _limits as limits
from halfwave.formats.nec.read._strand import Strand
from halfwave.model._checks import Point
from halfwave.model._errors import HalfwaveError
from halfwave.numerics._arrays import Indices, Reals

_REACH = 1e-3  # of a segment's length, against |dx| + |dy| + |dz|
_MOST_MOVE = 0.1  # of the shortest segment at a point, lest a long neighbour's reach swallow a short feed wire
_FARTHEST = 1e12
_MOST_PAIRS = 5_000_000
# Ends are sorted along this direction, which no row of a regular structure is square to.
_SLANT = (0.8191725133961645, 0.6710436067037893, 0.5497004779019703)


def join_ends(strands: list[Strand], *, over_ground: bool, to_ground: bool) -> list[Strand]:
    """The strands with each junction as one of their points.

    `over_ground` lifts ends that are a rounding error below z = 0, and `to_ground` lowers those just above.
    """
    xyz, shortest, longest, owner, node, given = _segment_ends(strands)
    place = xyz[:, 0] * _SLANT[0] + xyz[:, 1] * _SLANT[1] + xyz[:, 2] * _SLANT[2]
    order = np.argsort(place, kind="stable")
    if not over_ground and np.diff(place[order]).min() > _REACH * longest.max():
        return strands
    leader = _leaders(xyz, place, order, shortest, longest, given)
    joined = xyz[leader]
    if over_ground:
        _settle_on_ground(joined[:, 2], leader, _reach(shortest, longest), owner, to_ground)
    changed = (joined != xyz).any(1) | (~given & (np.bincount(leader)[leader] > 1))
    changes: dict[int, dict[int, Point]] = {}
    for index, at, (x, y, z) in zip(*(a[changed].tolist() for a in (owner, node, joined)), strict=True):
        changes.setdefault(index, {})[at] = x, y, z
    strands = strands[:]
    for index, moved in changes.items():
        points = dict(zip(strands[index].nodes, strands[index].points, strict=True)) | moved
        nodes = sorted(points)
        strands[index] = strands[index]._replace(nodes=nodes, points=[points[at] for at in nodes])
    return strands


def _reach(shortest: Reals, longest: Reals) -> Reals:
    return np.minimum(_REACH * longest, _MOST_MOVE * shortest)


def _segment_ends(strands: list[Strand]) -> tuple[Reals, Reals, Reals, Indices, Indices, NDArray[np.bool_]]:
    """For each end: where it is, its shorter and longer segment, its strand, its number, and if it is a point."""
    points = np.array([point for strand in strands for point in strand.points])
    if not np.abs(points).max() <= _FARTHEST:
        strand, worst = next(
            (s, value) for s in strands for point in s.points for value in point if not abs(value) <= _FARTHEST
        )
        with strand.card:
            raise HalfwaveError(
                f"a coordinate must be within {_FARTHEST:g} m, got {worst:g}", code="value-too-large"
            )
    nodes = np.array([node for strand in strands for node in strand.nodes])
    counts = np.ones_like(nodes)  # the ends from each point up to the next
    counts[:-1] = np.maximum(nodes[1:] - nodes[:-1], 1)
    step = np.zeros_like(points)
    step[:-1] = (points[1:] - points[:-1]) * ((nodes[1:] > 0) / counts[:-1])[:, None]
    source, offset = _expand(counts)
    node = nodes[source] + offset
    ahead = np.sqrt((step * step).sum(1))[source]
    behind = np.concatenate(([0.0], ahead[:-1]))
    longest = np.maximum(ahead, behind)
    shortest = np.where(ahead * behind > 0, np.minimum(ahead, behind), longest)
    xyz = points[source] + step[source] * offset[:, None]
    return xyz, shortest, longest, (node == 0).cumsum() - 1, node, offset == 0


def _expand(counts: Indices) -> tuple[Indices, Indices]:
    """(i, j) for each j below counts[i]."""
    source = np.arange(len(counts)).repeat(counts)
    return source, np.arange(len(source)) - (counts.cumsum() - counts)[source]


def _leaders(
    xyz: Reals, place: Reals, order: Indices, shortest: Reals, longest: Reals, given: NDArray[np.bool_]
) -> Indices:
    """For each end, the end whose coordinates it takes."""
    # Equal ends first: a hub of many radials must count as one spot, not as every pair of them.
    fresh = np.concatenate(([True], (xyz[order[1:]] != xyz[order[:-1]]).any(1)))
    starts = np.flatnonzero(fresh)
    spots = order[starts]
    shortest, longest = np.minimum.reduceat(shortest[order], starts), np.maximum.reduceat(longest[order], starts)
    place, reach = place[spots], _reach(shortest, longest)
    low = place.searchsorted(place - reach)
    counts = place.searchsorted(place + reach, "right") - low
    head = np.arange(len(spots))
    if counts.max() > 1:
        limits.within("the number of pairs of segment ends that nearly meet", int(counts.sum()), _MOST_PAIRS)
        a, b = _expand(counts)
        b += low[a]
        apart = sum(np.abs(axis[a] - axis[b]) for axis in xyz[spots].T)
        near = (apart <= reach[a]) & (apart <= _MOST_MOVE * shortest[b]) & (a != b)
        # An end inside a straight wire leads, so that the wire stays straight; otherwise the first in the deck.
        head = _connect(a[near], b[near], np.lexsort((spots, given[spots])))
    leader = np.empty_like(order)
    leader[order] = spots[head][fresh.cumsum() - 1]
    return leader


def _connect(a: Indices, b: Indices, preferred: Indices) -> Indices:
    """For each item, the earliest in `preferred` of those linked to it through the pairs (a, b)."""
    rank = preferred.argsort()
    a, b, head = rank[a], rank[b], np.arange(len(rank))
    while (head[a] != head[b]).any():
        np.minimum.at(head, np.maximum(head[a], head[b]), np.minimum(head[a], head[b]))
        while (head[head] != head).any():
            head = head[head]
    return preferred[head[rank]]


def _settle_on_ground(z: Reals, leader: Indices, reach: Reals, owner: Indices, to_ground: bool) -> None:
    close = np.abs(z) <= reach
    if not close.any():
        return
    # A radial that runs just above the soil stays there, with all that joins it.
    level = close[1:] & close[:-1] & (owner[1:] == owner[:-1])
    held = np.isin(leader, np.concatenate((leader[1:][level], leader[:-1][level])))
    z[np.isin(leader, leader[close]) & ~held & ((z < 0) | to_ground)] = 0.0
