"""Cuts a bundle's chains into patches: lengths along which charge, current and their crowding are each a cubic.

So a patch ends at a gap, abreast of a neighbour's end or gap, after two radians of phase or half a turn of a coil,
and wherever the nearest neighbour's distance or direction has changed much.

What the correction sees of the charge must be continuous along the metal. Two opposite charges on either side of
a jump would cost almost no energy in the kernel of matrix/, and the correction could then make it negative. So the
charge's cubics are joined from patch to patch (_crowding.py), and taper off within a radius of any other wire,
or over the last patch where the correction ends in mid-wire.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from halfwave.numerics._arrays import Complexes, Flags, Indices, Reals, offsets
from halfwave.solver.geometry._kinds import TIP
from halfwave.solver.geometry._layout import Layout
from halfwave.solver.geometry._side_by_side import (
    CLEAR_OF_OVERLAP,
    CROWDING_RADII,
    Bundle,
    Chain,
    CloseWires,
    fade,
)

MOST_TERMS = 4  # Legendre polynomials along a patch
MOST_HARMONICS = 32
CLOSEST_MODELLED = 1.03  # the distance over the sum of the radii; closer wires get the harmonics of this

# These set the error of the correction, which is far below that of ignoring a bend's or a branch's true shape.
_LONGEST_PHASE = 2.0  # radians
_MOST_TURNING = 1.01 * math.pi
_MOST_TWIST = math.pi / 2
_MOST_DISTANCE_RATIO = 2.0
_SHORTEST = 3.0  # times the distance to the neighbour, over which everything is smooth anyway
# The share of the loss that the harmonics left out may carry: on the longest patch, and on the shortest ones.
_HARMONIC_TAIL, _LARGEST_TAIL = 2e-4, 0.05
_SAMPLES = np.linspace(0.02, 0.98, 7)
_MOST_GAP_SPANS = 64

# The terms and the most harmonics to keep, and the size up to which each choice is made: the solve is dense.
_RESOLUTIONS = (4, MOST_HARMONICS, 1600), (3, 6, 1600), (2, 4, 2000), (2, 2, 3000), (2, 1, 4000)


class Pieces(NamedTuple):
    """The straight parts of the patches, in order along each. Lengths are in metres."""

    start: Reals  # (pieces, 3)
    tangent: Reals  # (pieces, 3), the chain's way
    length: Reals
    frame: Complexes  # (pieces, 3): e1 + j e2 across the wire, carried along the chain without twisting
    x: Reals  # (pieces, 2): from where to where on the patch, which runs from −1 to 1
    run: Indices
    fractions: Reals  # (pieces, 2): from where to where on the run; they fall if the chain goes against it
    taper: Reals  # (pieces, 2): the share of the charge that is counted, at each end and linearly between


class Patches(NamedTuple):
    pieces: Pieces
    piece_starts: Indices  # (patches + 1,)
    length: Reals  # (patches,)
    section: Indices
    continues: Flags  # whether it follows the one before along its chain
    smooth: Flags  # whether it does so at a place where nothing happens, and the mesh may have no node
    harmonics: Indices
    merged: Reals  # how many other wires share its place, counting those that partly overlap in part
    weights: Reals  # (patches, patches): from 0 to 1, how far their action on each other is counted
    terms: int
    loss_left_out: float  # about the share of the wires' loss that the harmonics left out would carry


# The check and then the solve ask for the same patches.
_latest: WeakKeyDictionary[Layout, tuple[float, list[Patches]]] = WeakKeyDictionary()


class _Cut(NamedTuple):
    """One patch, from `low` to `high` metres along its chain."""

    low: float
    high: float
    weight: float
    decay: float  # the ratio of each harmonic of its crowding to the one before
    merged: float


def plan_patches(layout: Layout, k: float) -> list[Patches]:
    """The patches of each bundle, for wavenumbers up to `k`. One that is too large to model has no `terms`."""
    close = layout.close_wires
    if close is None:
        return []
    if layout not in _latest or _latest[layout][0] != k:
        _latest[layout] = k, [found for bundle in close.bundles if (found := _cut_bundle(layout, close, bundle, k))]
    return _latest[layout][1]


def _cut_bundle(layout: Layout, close: CloseWires, bundle: Bundle, k: float) -> Patches | None:
    axes = [_ChainAxis(layout, close, chain) for chain in bundle.chains]
    landmarks = _landmarks(layout, axes)
    cuts = [(number, cut) for number, axis in enumerate(axes) for cut in axis.cuts(landmarks, k) if cut.weight > 0]
    if not cuts:
        return None
    chain = np.array([number for number, _ in cuts])
    low, high, weight, decay, merged = np.array([cut for _, cut in cuts]).T
    tail = np.minimum(_HARMONIC_TAIL * ((high - low).max() / (high - low)) ** 2, _LARGEST_TAIL)
    needed = np.ceil(np.log(tail) / (2 * np.log(decay)) - 1).clip(1, MOST_HARMONICS).astype(np.int64)
    terms, harmonics = _affordable(needed)
    continues = np.append(False, (chain[1:] == chain[:-1]) & (low[1:] == high[:-1]))
    joined = np.column_stack([continues, np.append(continues[1:], False)]).tolist()
    parts = [axes[number].pieces(cut.low, cut.high, ends) for (number, cut), ends in zip(cuts, joined, strict=True)]
    pieces = Pieces(*map(np.array, zip(*(piece for part in parts for piece in part), strict=True)))
    piece_starts = offsets(np.array([len(part) for part in parts]))
    return Patches(
        pieces=pieces,
        piece_starts=piece_starts,
        length=high - low,
        section=layout.wiring.run_section[pieces.run[piece_starts[:-1]]],
        continues=continues,
        smooth=continues & [cut.low not in axes[number].breaks for number, cut in cuts],
        harmonics=harmonics,
        merged=merged,
        weights=bundle.weights[np.ix_(chain, chain)] * np.outer(weight, weight) if terms else np.zeros((0, 0)),
        terms=terms,
        loss_left_out=float(np.average(decay ** (2 * harmonics + 2), weights=high - low)),
    )


def _affordable(needed: Indices) -> tuple[int, Indices]:
    for terms, most_harmonics, most_unknowns in _RESOLUTIONS:
        harmonics = np.minimum(needed, most_harmonics)
        if terms * (1 + 2 * harmonics).sum() <= most_unknowns:
            return terms, harmonics
    return 0, 0 * needed


def _landmarks(layout: Layout, axes: list["_ChainAxis"]) -> Reals:
    """(n, 3): the places where a bundle's charge or current may change abruptly."""
    in_gap = layout.gap_fields.any(axis=0) & np.isin(layout.span_run, np.concatenate([axis.runs for axis in axes]))
    spans = np.flatnonzero(in_gap)[:_MOST_GAP_SPANS]
    gap_edges = layout.span_start[spans], layout.span_start[spans] + layout.span_vector[spans]
    return np.concatenate([*(axis.corners[[0, -1]] for axis in axes), *gap_edges])


class _ChainAxis:
    """A chain's shape and neighbours by the distance s along it, in metres."""

    def __init__(self, layout: Layout, close: CloseWires, chain: Chain) -> None:
        wiring, (self.runs, self._forward) = layout.wiring, chain
        nodes = np.where(chain.forward[:, None], wiring.run_nodes[chain.runs], wiring.run_nodes[chain.runs, ::-1])
        self.corners = wiring.nodes[np.append(nodes[:, 0], nodes[-1, 1])]
        self._tips = layout.node_kind[[nodes[0, 0], nodes[-1, 1]]] == TIP
        self._length = wiring.run_length[chain.runs]
        self._s = np.append(0, np.cumsum(self._length))
        self._tangent = np.diff(self.corners, axis=0) / self._length[:, None]
        self._frame = _carried_frames(self._tangent)
        self._radius = float(close.outer_radius[chain.runs[0]])

        place_in_chain = np.full(len(wiring.run_length), -1)
        place_in_chain[chain.runs] = np.arange(len(chain.runs))
        rows = close.neighbours.rows(place_in_chain[close.neighbours.run] >= 0)
        own, forward = place_in_chain[rows.run], chain.forward[place_in_chain[rows.run], None]
        # Each neighbour lies abreast from `_abreast[:, 0]` to `[:, 1]`, at the complex `_offset` in the frame.
        self._abreast = self._s[own, None] + np.where(
            forward, rows.along, self._length[own, None] - rows.along[:, ::-1]
        )
        offset = np.einsum("ijk,ik->ij", rows.offset, self._frame[own])
        self._offset = np.where(forward, offset, offset[:, ::-1])
        self._other_radius = close.outer_radius[rows.other]
        self._winding = abs(np.angle(self._offset[:, 1] * self._offset[:, 0].conj()))  # radians, of each

    def cuts(self, landmarks: Reals, k: float) -> Iterator[_Cut]:
        bends = np.arccos(np.einsum("ij,ij->i", self._tangent[:-1], self._tangent[1:]).clip(-1, 1))
        self.breaks = self._breaks(landmarks)
        for low, high in pairwise(self.breaks):
            turning = bends[(self._s[1:-1] > low) & (self._s[1:-1] < high)].sum()
            count = math.ceil(max(k * (high - low) / _LONGEST_PHASE, turning / _MOST_TURNING, 1))
            for start, end in pairwise([*(low + n * ((high - low) / count) for n in range(count)), high]):
                yield from self._halved_until_smooth(start, end)

    def _breaks(self, landmarks: Reals) -> list[float]:
        """The chain's ends, and the places abreast of the landmarks near it, the nearest first where they crowd."""
        relative = landmarks[:, None] - self.corners[:-1]
        feet = np.einsum("ijk,jk->ij", relative, self._tangent).clip(0, self._length)
        distances = np.linalg.norm(relative - feet[..., None] * self._tangent, axis=2)
        nearest = distances.argmin(axis=1)
        places = self._s[nearest] + feet[np.arange(len(feet)), nearest]
        reach = CROWDING_RADII[0] * self._other_radius.max(initial=self._radius)
        breaks = [0.0, float(self._s[-1])]
        for distance, place in sorted(zip(distances.min(axis=1).tolist(), places.tolist(), strict=True)):
            if distance < reach and min(abs(place - other) for other in breaks) > max(distance / 2, self._radius):
                breaks.append(place)
        return sorted(breaks)

    def _halved_until_smooth(self, low: float, high: float) -> Iterator[_Cut]:
        rows = np.flatnonzero((self._abreast[:, 0] < high) & (self._abreast[:, 1] > low))
        if not len(rows):
            return
        samples, other = low + (high - low) * _SAMPLES[:, None], self._other_radius[rows]
        distance, abreast = self._distances(rows, samples)
        larger, contact = np.maximum(self._radius, other), self._radius + other
        # From each sample to its nearest neighbour, and from each neighbour to its nearest sample.
        radii = (np.maximum(distance, CLEAR_OF_OVERLAP[0] * contact) / larger).min(axis=1).tolist()
        least = distance.min(axis=0)
        nearest = max(float(least.min()), self._radius)
        if high - low > 2 * _SHORTEST * nearest and (
            min(max(radii), CROWDING_RADII[0]) > _MOST_DISTANCE_RATIO * min(radii)
            or self._twists(rows, least, low, high)
        ):
            yield from self._halved_until_smooth(low, (low + high) / 2)
            yield from self._halved_until_smooth((low + high) / 2, high)
        elif min(radii) < CROWDING_RADII[0]:
            merged = (abreast * np.maximum(1 - distance / contact, 0)).sum() / len(samples)
            weight = float(fade(min(radii), CROWDING_RADII))
            yield _Cut(low, high, weight, _harmonic_decay(least, self._radius, other), merged)

    def _distances(self, rows: Indices, s: Reals) -> tuple[Reals, Flags]:
        """(places, rows) each: from `s` (places, 1) to each neighbour, and whether that lies abreast there.

        Beyond where it does, a neighbour is continued along its own line.
        """
        (start, end), offset = self._abreast[rows].T, self._offset[rows]
        within = np.minimum(np.maximum(s, start), end)
        across = offset[:, 0] + (offset[:, 1] - offset[:, 0]) * (within - start) / np.maximum(end - start, 1e-300)
        return np.hypot(abs(across), s - within), (start <= s) & (s < end)

    def _twists(self, rows: Indices, distance: Reals, low: float, high: float) -> bool:
        """Whether the nearest neighbours wind too far round this length, as in a twisted pair."""
        if self._winding[rows].sum() <= _MOST_TWIST:
            return False
        (start, end), offset = self._abreast[rows].T, self._offset[rows]
        share = (end.clip(low, high) - start.clip(low, high)) / np.maximum(end - start, 1e-300)
        nearest = np.minimum(abs(offset).min(axis=1), distance)
        return bool((share * self._winding[rows])[nearest < 1.2 * nearest.min()].sum() > _MOST_TWIST)

    def pieces(self, low: float, high: float, joined: list[bool]) -> list[tuple]:
        """A row of `Pieces` for each piece of one patch. `joined` says if another patch goes on from each end."""
        corners, length = self._s.tolist(), high - low
        knots, taper = self._taper(low, high, joined)
        edges = sorted({*corners[bisect_right(corners, low) : bisect_left(corners, high)], *knots})
        tapers = np.interp(edges, knots, taper).tolist()
        rows = []
        for (s0, s1), taper_at_ends in zip(pairwise(edges), pairwise(tapers), strict=True):
            if s1 - s0 <= 1e-12 * length:
                continue
            own = bisect_left(corners, (s0 + s1) / 2) - 1
            start = self.corners[own] + (s0 - corners[own]) * self._tangent[own]
            x = 2 * (s0 - low) / length - 1, 2 * (s1 - low) / length - 1
            t0, t1 = (s0 - corners[own]) / self._length[own], (s1 - corners[own]) / self._length[own]
            fractions = (t0, t1) if self._forward[own] else (1 - t0, 1 - t1)
            rows.append(
                (start, self._tangent[own], s1 - s0, self._frame[own], x, self.runs[own], fractions, taper_at_ends)
            )
        return rows

    def _taper(self, low: float, high: float, joined: list[bool]) -> tuple[list[float], list[float]]:
        """Four places along a patch, and the share of the charge that is counted at each."""
        at_chain_end, length = (low == 0, high == self._s[-1]), high - low
        free = [joined[end] or (at_chain_end[end] and self._tips[end]) for end in range(2)]
        # The mesh can follow a steep taper only at a node, where it is graded.
        steep = min(self._radius, length / 3)
        ramps = [0.0 if free[end] else steep if at_chain_end[end] else length for end in range(2)]
        excess = max(1, sum(ramps) / length)
        knots = [low, min(low + ramps[0] / excess, high), max(high - ramps[1] / excess, low), high]
        return knots, [float(free[0]), 1.0, 1.0, float(free[1])]


def _harmonic_decay(distance: Reals, radius: float, other_radius: Reals) -> float:
    """Beside another cylinder the surface density is 1 + 2 Σ ξⁿ cos nφ. This is the largest ξ of any neighbour."""
    distance = np.maximum(distance, CLOSEST_MODELLED * (radius + other_radius))
    x = ((distance**2 + radius**2 - other_radius**2) / (2 * distance * radius)).min()
    return 1 / (x + math.sqrt(x * x - 1))


def _carried_frames(tangents: Reals) -> Complexes:
    """e1 + j e2 for each run, turned at each bend by the least rotation that takes one tangent to the next."""
    e1 = np.empty_like(tangents)
    e1[0] = np.eye(3)[abs(tangents[0]).argmin()]
    e1[0] -= (e1[0] @ tangents[0]) * tangents[0]
    e1[0] /= np.linalg.norm(e1[0])
    for n, (before, after) in enumerate(pairwise(tangents)):
        e1[n + 1] = e1[n] - (e1[n] @ after) / (1 + before @ after) * (before + after)
    return e1 + 1j * (tangents[:, [1, 2, 0]] * e1[:, [2, 0, 1]] - tangents[:, [2, 0, 1]] * e1[:, [1, 2, 0]])
