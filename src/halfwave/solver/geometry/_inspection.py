"""Geometry that solves, but may not be what was meant, or stretches the thin-wire model."""

import heapq
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from halfwave.model._diagnostics import Diagnostic
from halfwave.solver.geometry._wiring import CLOSE_LENGTHS, CLOSE_RADII, Wiring

_MOST_EXAMINED = 5000


def _doubt(wires: tuple[int, ...], text: str) -> Diagnostic:
    return Diagnostic("geometry", text, wires=wires)


@dataclass(frozen=True)
class Inspection:
    warnings: list[Diagnostic]
    crossings: list[tuple[int, int]]  # runs that pass through each other without being joined


def inspect(wiring: Wiring) -> Inspection:
    found = _inspect_pairs(wiring) if len(wiring.overlapping) else Inspection([], [])
    if wiring.antenna.ground is not None:
        found.warnings.extend(_ground_doubts(wiring))
    return found


def _inspect_pairs(wiring: Wiring) -> Inspection:
    near = wiring.approaches
    i, j = near.first, near.second
    way = near.distance.argmin(axis=1)
    distance = near.distance.min(axis=1)
    neighbours = (wiring.piece_nodes[i][:, :, None] == wiring.piece_nodes[j][:, None, :]).any(axis=(1, 2))
    close = ~neighbours & (distance < wiring.piece_reach[i] + wiring.piece_reach[j])
    u, v = (on[np.arange(len(way)), way] for on in (near.on_first, near.on_second))
    along = [wiring.piece_along[p, 0] + t * wiring.piece_length[p] for p, t in ((i, u), (j, v))]
    close &= (wiring.piece_wire[i] != wiring.piece_wire[j]) | (abs(along[0] - along[1]) > 3 * distance)
    suspects = np.concatenate([np.flatnonzero(wiring.overlapping), np.flatnonzero(close & ~wiring.overlapping)])
    if not len(suspects):
        return Inspection([], [])

    graph = _Graph(wiring)
    found: dict[tuple[int, ...], Diagnostic] = {}
    crossings = []
    for pair in suspects[:_MOST_EXAMINED].tolist():
        wires = (int(wiring.piece_wire[i[pair]]), int(wiring.piece_wire[j[pair]]))
        first, second = (wiring.antenna._label(wire) for wire in wires)
        names = f"two parts of {first}" if wires[0] == wires[1] else f"{first} and {second}"
        gap, radii = distance[pair], wiring.piece_radius[i[pair]] + wiring.piece_radius[j[pair]]
        here, there = graph.place(wires[0], along[0][pair]), graph.place(wires[1], along[1][pair])
        tips = graph.is_tip(*here) + graph.is_tip(*there)
        if wiring.overlapping[pair]:
            message = f"{names} overlap; where they have one radius they count as one wire, with any feed or load"
        elif graph.joined_within(here, there, 4 * max(gap, radii)):
            continue
        elif gap >= radii / 10 and tips:
            message = f"{names} almost meet, {gap:.3g} m apart, but are not joined"
        elif gap < radii:
            message = (
                f"{names} cross or touch, with axes {round(gap, 12):.3g} m apart, but are not joined there; "
                "they are taken as insulated"
            )
        elif gap < CLOSE_RADII * radii:
            message = (
                f"{names} are only {2 * gap / radii:.2g} radii apart; "
                f"the thin-wire model loses accuracy below {2 * CLOSE_RADII:g}"
            )
        else:
            continue
        found.setdefault(wires, _doubt(tuple(dict.fromkeys(wires)), message))
        # Two tips in line are a true gap in one tube, which the ring describes exactly.
        if gap < radii and not wiring.overlapping[pair] and not (tips == 2 and graph.in_line(here[0], there[0])):
            crossings.append((here[0], there[0]))
    return Inspection(sorted(found.values(), key=lambda doubt: doubt.wires), crossings)


class _Graph:
    """Distances along the wires, to tell a close approach from a wire that merely goes on."""

    def __init__(self, wiring: Wiring) -> None:
        self._wiring = wiring
        self._nodes, self._lengths = wiring.run_nodes.tolist(), wiring.run_length.tolist()
        self._links: dict[int, list[tuple[float, int]]] = defaultdict(list)
        for (a, b), length in zip(self._nodes, self._lengths, strict=True):
            self._links[a].append((length, b))
            self._links[b].append((length, a))

    def place(self, wire: int, s: float) -> tuple[int, float]:
        tracks = self._wiring.tracks(wire)
        track = next((track for track in tracks if s <= track.s1), tracks[-1])
        return track.run, track.fraction(s)

    def is_tip(self, run: int, t: float) -> bool:
        node = self._nodes[run][round(t)]
        return bool(min(t, 1 - t) < 1e-9 and self._wiring.degree[node] == 1 and not self._wiring.grounded[node])

    def in_line(self, run: int, other: int) -> bool:
        first, second = np.diff(self._wiring.nodes[self._wiring.run_nodes[[run, other]]], axis=1)[:, 0]
        return bool(abs(first @ second) > 0.999 * self._lengths[run] * self._lengths[other])

    def _exits(self, run: int, t: float) -> list[tuple[float, int]]:
        return [(t * self._lengths[run], self._nodes[run][0]), ((1 - t) * self._lengths[run], self._nodes[run][1])]

    def joined_within(self, here: tuple[int, float], there: tuple[int, float], limit: float) -> bool:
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


def _ground_doubts(wiring: Wiring) -> list[Diagnostic]:
    heights = wiring.nodes[wiring.piece_nodes, 2]
    lowest, rise = heights.min(axis=1), abs(heights[:, 1] - heights[:, 0])
    margin = np.maximum(CLOSE_RADII * wiring.piece_radius, 5 * CLOSE_LENGTHS * wiring.piece_length)
    found = {}
    for piece in np.flatnonzero(lowest < margin).tolist():
        wire, height = int(wiring.piece_wire[piece]), lowest[piece]
        node = wiring.node(int(wiring.piece_nodes[piece, heights[piece].argmin()]))
        label = wiring.antenna._label(wire)
        if wire in wiring.grounded_wires or wiring.grounded[node]:
            continue
        if wiring.degree[node] == 1 and rise[piece] > 0.3 * wiring.piece_length[piece]:
            found[wire] = _doubt((wire,), f"{label} ends {height:.3g} m above the ground and is not joined to it")
        elif height + rise[piece] < CLOSE_RADII * wiring.piece_radius[piece]:
            found[wire] = _doubt(
                (wire,),
                f"{label} runs only {height / wiring.piece_radius[piece]:.2g} radii above the ground; "
                f"the thin-wire model loses accuracy below {CLOSE_RADII:g}",
            )
    return list(found.values())
