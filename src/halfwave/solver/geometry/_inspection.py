"""Geometry that solves, but may not be what was meant, or stretches the thin-wire model."""

import heapq
import math
from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from halfwave.model._diagnostics import Diagnostic
from halfwave.numerics._arrays import Indices
from halfwave.solver.geometry._side_by_side import CloseWires
from halfwave.solver.geometry._wiring import CLOSE_LENGTHS, CLOSE_RADII, Wiring

_MOST_EXAMINED = 5000  # pairs of pieces, since each costs a search along the wires (speed)
# Two places are close only if the way between them along the wires is so many times their distance.
_DETOUR_ON_ONE_WIRE = 3  # a first sieve, which passes over a wire that merely curves
_DETOUR = 4  # through any joints
_TIED = 1e-6  # relative, between two distances
_NEAR_MISS = 0.1  # of the sum of the radii: a tip nearer than this touches
# A miss is measured against the longer piece, whose length may itself be the slip. So it must also be small beside
# the shorter wire, or beside the radii.
_WIDEST_MISS_OF_SHORTER = 0.01
_WIDEST_MISS_RADII = 10  # sums of the two radii
_HIGHEST_GROUND_MISS = 1000  # radii
_IN_LINE = 0.999  # the cosine between two runs that count as one tube
_GROUND_MISS = 5 * CLOSE_LENGTHS  # of a piece's length: a tip this low was probably meant to be grounded
_DESCENDING = 0.3  # the sine of the slope from which a piece points at the ground
_LEVEL_OVER_SOIL = 0.7  # the sine of the slope up to which a piece counts as lying along the soil


@dataclass(frozen=True)
class Inspection:
    warnings: list[Diagnostic]
    crossings: list[tuple[int, int]]  # runs that pass through each other without being joined


class _ClosePair(NamedTuple):
    """Two pieces at their closest approach. Lengths are in metres."""

    wires: tuple[int, int]
    along: tuple[float, float]  # each wire
    distance: float  # between the axes
    radii: float  # their sum
    overlapping: bool


def inspect(wiring: Wiring, close: CloseWires | None) -> Inspection:
    """`close` are the wires whose crowding is modelled, and which therefore need no warning of it."""
    bundle = close.bundle_of_runs() if close else np.full(len(wiring.run_length), -1)
    found = _inspect_pairs(wiring, bundle) if len(wiring.overlapping) else Inspection([], [])
    if wiring.antenna.ground is not None:
        found.warnings.extend(_inspect_heights(wiring, bundle))
    return found


def _inspect_pairs(wiring: Wiring, bundle: Indices) -> Inspection:
    """At most one warning for each two wires, and all crossings."""
    suspects = _suspect_pairs(wiring)
    if not suspects:
        return Inspection([], [])
    graph = _RunGraph(wiring)
    warnings: dict[tuple[int, int], Diagnostic] = {}
    crossings = []
    for pair in suspects:
        here, there = graph.place(pair.wires[0], pair.along[0]), graph.place(pair.wires[1], pair.along[1])
        if pair.distance >= pair.radii and bundle[here[0]] == bundle[there[0]] >= 0:
            continue
        if not pair.overlapping and graph.joined_within(here, there, _DETOUR * max(pair.distance, pair.radii)):
            continue
        tips = graph.is_tip(*here) + graph.is_tip(*there)
        if pair.wires not in warnings and (warning := _pair_warning(wiring, pair, at_tip=tips > 0)):
            warnings[pair.wires] = warning
        touching = pair.distance < pair.radii and not pair.overlapping
        # Two tips in line are a true gap in one tube, which the ring kernel describes exactly.
        if touching and not (tips == 2 and graph.in_line(here[0], there[0])):
            crossings.append((here[0], there[0]))
    return Inspection(sorted(warnings.values(), key=lambda warning: warning.wires), crossings)


def _suspect_pairs(wiring: Wiring) -> list[_ClosePair]:
    """The pieces that overlap, and then those that come close without being neighbours, the closest first."""
    near = wiring.approaches
    i, j = near.first, near.second
    distance = near.distance.min(axis=1)
    neighbours = (wiring.piece_nodes[i][:, :, None] == wiring.piece_nodes[j][:, None, :]).any(axis=(1, 2))
    within_reach = distance < wiring.piece_reach[i] + wiring.piece_reach[j]
    if not (wiring.overlapping | (within_reach & ~neighbours)).any():
        return []

    # Parallel pieces are closest all along their shared length. Take its middle, away from any joints at its ends.
    tied = near.distance <= (1 + _TIED) * distance[:, None]
    on_i, on_j = (
        (np.where(tied, on, 1).min(axis=1) + np.where(tied, on, 0).max(axis=1)) / 2
        for on in (near.on_first, near.on_second)
    )
    wire_i, wire_j = wiring.piece_wire[i], wiring.piece_wire[j]
    along_i = wiring.piece_along[i, 0] + on_i * wiring.piece_length[i]
    along_j = wiring.piece_along[j, 0] + on_j * wiring.piece_length[j]

    apart_on_wire = (wire_i != wire_j) | (abs(along_i - along_j) > _DETOUR_ON_ONE_WIRE * distance)
    close = within_reach & apart_on_wire & ~neighbours & ~wiring.overlapping
    radii = wiring.piece_radius[i] + wiring.piece_radius[j]
    closest_first = np.flatnonzero(close)[np.argsort((distance / radii)[close], kind="stable")]
    suspects = np.concatenate([np.flatnonzero(wiring.overlapping), closest_first])[:_MOST_EXAMINED]

    def listed(column: np.ndarray) -> list:
        return column[suspects].tolist()

    wires, along = (zip(listed(a), listed(b), strict=True) for a, b in ((wire_i, wire_j), (along_i, along_j)))
    return list(map(_ClosePair, wires, along, listed(distance), listed(radii), listed(wiring.overlapping)))


def _pair_warning(wiring: Wiring, pair: _ClosePair, *, at_tip: bool) -> Diagnostic | None:
    distance, radii = pair.distance, pair.radii
    if pair.overlapping:
        code = "wires-overlap"
        finding = "overlap; where they have one radius they count as one wire, with any feed or load"
    elif at_tip and distance >= _NEAR_MISS * radii:
        shorter = min(wiring.antenna.wires[wire].length for wire in pair.wires)
        if distance > max(_WIDEST_MISS_OF_SHORTER * shorter, _WIDEST_MISS_RADII * radii):
            return None
        code = "wires-almost-meet"
        finding = f"almost meet, {distance:.3g} m apart, but are not joined"
    elif distance < radii:
        code = "wires-cross"
        finding = (
            f"cross or touch, with axes {round(distance, 12):.3g} m apart, but are not joined there; "
            "they are taken as insulated"
        )
    elif distance < CLOSE_RADII * radii:
        code = "wires-close"
        finding = (
            f"pass only {2 * distance / radii:.2g} radii apart, but do not run side by side; "
            "the crowding of charge there is left out, so their coupling at that place may be up to "
            f"{_line_error(distance / radii):.0%} too weak"
        )
    else:
        return None
    first, second = (wiring.antenna._label(wire) for wire in pair.wires)
    badness = 0.0 if pair.overlapping else -round(distance / radii, 9)
    if pair.wires[0] == pair.wires[1]:
        return Diagnostic(code, f"two parts of {first} {finding}", wires=pair.wires[:1], _badness=badness)
    return Diagnostic(code, f"{first} and {second} {finding}", wires=pair.wires, _badness=badness)


def _line_error(spacing: float) -> float:
    """By what share even charges make a line's capacitance too low, at a `spacing` in sums of the two radii."""
    return 1 - 2 * math.acosh(spacing) / math.acosh(2 * spacing**2 + 1)


class _RunGraph:
    """Distances along the wires, to tell a close approach from a wire that merely goes on."""

    def __init__(self, wiring: Wiring) -> None:
        self._wiring, self._tracks = wiring, cache(wiring.tracks)
        self._nodes, self._lengths = wiring.run_nodes.tolist(), wiring.run_length.tolist()
        self._links: dict[int, list[tuple[float, int]]] = defaultdict(list)
        for (a, b), length in zip(self._nodes, self._lengths, strict=True):
            self._links[a].append((length, b))
            self._links[b].append((length, a))

    def place(self, wire: int, s: float) -> tuple[int, float]:
        """The run, and the fraction of it, that lies `s` metres along a wire."""
        tracks = self._tracks(wire)
        track = tracks[min(bisect_left(tracks, s, key=lambda track: track.s1), len(tracks) - 1)]
        return track.run, track.fraction(s)

    def is_tip(self, run: int, t: float) -> bool:
        node = self._nodes[run][round(t)]
        return bool(min(t, 1 - t) < 1e-9 and self._wiring.degree[node] == 1 and not self._wiring.grounded[node])

    def in_line(self, run: int, other: int) -> bool:
        first, second = np.diff(self._wiring.nodes[self._wiring.run_nodes[[run, other]]], axis=1)[:, 0]
        return bool(abs(first @ second) > _IN_LINE * self._lengths[run] * self._lengths[other])

    def _exits(self, run: int, t: float) -> list[tuple[float, int]]:
        """The metres to each end of a run, with its node."""
        return [(t * self._lengths[run], self._nodes[run][0]), ((1 - t) * self._lengths[run], self._nodes[run][1])]

    def joined_within(self, here: tuple[int, float], there: tuple[int, float], limit: float) -> bool:
        """Whether at most `limit` metres of wire lead from one place to the other, by Dijkstra's search."""
        if here[0] == there[0]:
            return True
        goals = {node: rest for rest, node in self._exits(*there)}
        queue, seen = sorted(self._exits(*here)), set()
        while queue and queue[0][0] <= limit:
            walked, node = heapq.heappop(queue)
            if walked + goals.get(node, np.inf) <= limit:
                return True
            if node not in seen:
                seen.add(node)
                for length, onward in self._links[node]:
                    heapq.heappush(queue, (walked + length, onward))
        return False


def _inspect_heights(wiring: Wiring, bundle: Indices) -> list[Diagnostic]:
    """Wires that just miss the ground, or lie almost in its surface."""
    z = wiring.nodes[wiring.piece_nodes, 2]
    heights, buried = abs(z), z.max(axis=1) < 0
    lowest, rise = heights.min(axis=1), abs(heights[:, 1] - heights[:, 0])
    radius, length = wiring.piece_radius, wiring.piece_length
    margin = np.clip(_GROUND_MISS * length, CLOSE_RADII * radius, _HIGHEST_GROUND_MISS * radius)
    low = np.flatnonzero((lowest < margin) & (z.prod(axis=1) > 0))
    over_soil = wiring.antenna.ground is not None and wiring.antenna.ground.soil is not None
    found: dict[int, Diagnostic] = {}
    for piece in low[np.argsort(lowest[low], kind="stable")].tolist():
        wire, height = int(wiring.piece_wire[piece]), lowest[piece]
        node = wiring.node(int(wiring.piece_nodes[piece, heights[piece].argmin()]))
        if wire in found or wire in wiring.grounded_wires or wiring.grounded[node]:
            continue
        label, radii, slope = wiring.antenna._label(wire), height / radius[piece], rise[piece] / length[piece]
        crowding_modelled = radii >= 1 and all(bundle[track.run] >= 0 for track in wiring.tracks(wire))
        all_low = height + rise[piece] < CLOSE_RADII * radius[piece] and not crowding_modelled
        if wiring.degree[node] == 1 and slope > _DESCENDING and not buried[piece]:
            text = f"{label} ends {height:.3g} m above the ground and is not joined to it"
            found[wire] = Diagnostic("wire-misses-ground", text, wires=(wire,), _badness=-radii)
        elif all_low or (over_soil and radii < CLOSE_RADII and slope <= _LEVEL_OVER_SOIL):
            side = "below the surface" if buried[piece] else "above the ground"
            text = (
                f"{label} runs only {radii:.2g} radii {side}; "
                "so close, a tenth of a radius of height can move its capacitance by several per cent"
            )
            found[wire] = Diagnostic("wire-close-to-ground", text, wires=(wire,), _badness=-radii)
    return list(found.values())
