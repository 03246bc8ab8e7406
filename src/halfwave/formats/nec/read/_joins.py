"""Give identical coordinates to the segment ends that NEC joins, to each other or to the ground."""

from typing import NamedTuple

import numpy as np

from halfwave.formats import _limits as limits
from halfwave.formats.nec.read._deck_wire import DeckWire
from halfwave.model._checks import Point
from halfwave.model._errors import HalfwaveError
from halfwave.numerics._arrays import Flags, Indices, Reals

_REACH = 1e-3  # of a segment's length, against |dx| + |dy| + |dz|
_MOST_MOVE = 0.1  # of the shortest segment at a point, lest a long neighbour's reach swallow a short feed wire
_FARTHEST = 1e12
_MOST_PAIRS = 5_000_000
# Ends are sorted along this direction, which no row of a regular structure is square to.
_SLANT = (0.8191725133961645, 0.6710436067037893, 0.5497004779019703)


class _SegmentEnds(NamedTuple):
    """Every segment end of a structure, wire by wire. Two segments in a row share one."""

    xyz: Reals  # (ends, 3), metres
    shortest: Reals  # the length of the shorter segment beside it
    longest: Reals  # and of the longer
    owner: Indices  # its deck wire
    node: Indices  # its number along that wire
    given: Flags  # whether it is one of that wire's points already


def join_ends(deck_wires: list[DeckWire], *, over_ground: bool, to_ground: bool) -> list[DeckWire]:
    """The deck wires with each junction as one of their points.

    `over_ground` lifts ends that are a rounding error below z = 0, and `to_ground` lowers those just above.
    """
    ends = _segment_ends(deck_wires)
    place = ends.xyz[:, 0] * _SLANT[0] + ends.xyz[:, 1] * _SLANT[1] + ends.xyz[:, 2] * _SLANT[2]
    order = np.argsort(place, kind="stable")
    if not over_ground and np.diff(place[order]).min() > _REACH * ends.longest.max():
        return deck_wires
    leader = _leaders(ends, place, order)
    joined = ends.xyz[leader]
    if over_ground:
        _settle_on_ground(joined[:, 2], leader, _reach(ends.shortest, ends.longest), ends.owner, to_ground)
    shifted = (joined != ends.xyz).any(1)
    new_junction = ~ends.given & (np.bincount(leader)[leader] > 1)
    changed = shifted | new_junction
    return _with_points(deck_wires, ends.owner[changed], ends.node[changed], joined[changed])


def _with_points(deck_wires: list[DeckWire], owner: Indices, node: Indices, xyz: Reals) -> list[DeckWire]:
    """The wires, with end `node[i]` of wire `owner[i]` made a point at `xyz[i]`."""
    changes: dict[int, dict[int, Point]] = {}
    for index, at, (x, y, z) in zip(owner.tolist(), node.tolist(), xyz.tolist(), strict=True):
        changes.setdefault(index, {})[at] = x, y, z
    deck_wires = deck_wires[:]
    for index, moved in changes.items():
        points = dict(zip(deck_wires[index].nodes, deck_wires[index].points, strict=True)) | moved
        nodes = sorted(points)
        deck_wires[index] = deck_wires[index]._replace(nodes=nodes, points=[points[at] for at in nodes])
    return deck_wires


def _reach(shortest: Reals, longest: Reals) -> Reals:
    """Metres within which another end is joined to each end."""
    return np.minimum(_REACH * longest, _MOST_MOVE * shortest)


def _segment_ends(deck_wires: list[DeckWire]) -> _SegmentEnds:
    points = np.array([point for deck_wire in deck_wires for point in deck_wire.points])
    if not np.abs(points).max() <= _FARTHEST:
        deck_wire, worst = next(
            (s, value) for s in deck_wires for point in s.points for value in point if not abs(value) <= _FARTHEST
        )
        with deck_wire.card:
            raise HalfwaveError(
                f"a coordinate must be within {_FARTHEST:g} m, got {worst:g}", code="value-too-large"
            )
    nodes = np.array([node for deck_wire in deck_wires for node in deck_wire.nodes])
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
    return _SegmentEnds(xyz, shortest, longest, owner=(node == 0).cumsum() - 1, node=node, given=offset == 0)


def _expand(counts: Indices) -> tuple[Indices, Indices]:
    """(i, j) for each j below counts[i]."""
    source = np.arange(len(counts)).repeat(counts)
    return source, np.arange(len(source)) - (counts.cumsum() - counts)[source]


def _leaders(ends: _SegmentEnds, place: Reals, order: Indices) -> Indices:
    """For each end, the end whose coordinates it takes. `order` sorts the ends by their `place` along `_SLANT`."""
    xyz, shortest, longest, given = ends.xyz, ends.shortest, ends.longest, ends.given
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
    """Set to 0, in place, the heights `z` of the junctions that are within reach of the ground."""
    close = np.abs(z) <= reach
    if not close.any():
        return
    # A radial that runs just above the soil stays there, with all that joins it.
    horizontal = close[1:] & close[:-1] & (owner[1:] == owner[:-1])
    held = np.isin(leader, np.concatenate((leader[1:][horizontal], leader[:-1][horizontal])))
    z[np.isin(leader, leader[close]) & ~held & ((z < 0) | to_ground)] = 0.0
