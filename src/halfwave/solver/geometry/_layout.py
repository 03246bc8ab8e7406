"""The antenna as the mesh sees it: straight spans between nodes, cut at the edges of every gap."""

from bisect import bisect_left, insort
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from halfwave.model._antenna import Antenna
from halfwave.model._checks import Point
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError
from halfwave.model._ports import DEFAULT_GAP_RADII, Gap, Load
from halfwave.numerics._arrays import Indices, Reals
from halfwave.solver.geometry._contacts import close_pairs
from halfwave.solver.geometry._inspection import Inspection, inspect
from halfwave.solver.geometry._kinds import AIR, CROSSING, GROUND_CONTACT, JOINT, SOIL, TIP
from halfwave.solver.geometry._wiring import Wiring

Stretch = tuple[int, float, float]  # a run, and from which fraction of it to which, in the gap's direction

_SNAP = 2e-3  # of a gap's width: an edge this near a node moves onto it, rather than leave a sliver
_APPROACH = 0.04  # of a run's length: anything nearer to its middle disturbs its charge there
_MOST_GAPS_FELT = 32
_MOST_APPROACHES = 12  # on one run


def shape_warnings(antenna: Antenna) -> list[Diagnostic]:
    """Duplicates, overlaps, crossings, near misses and a missed ground, without solving."""
    return Layout(antenna).inspection.warnings


class Layout:
    """Spans and gaps. The first `port_count` gaps carry feeds or circuits; the rest carry only loads."""

    def __init__(self, antenna: Antenna, source: Point | None = None, *, gaps_only: bool = False) -> None:
        """`source` is a point nearby whose field the mesh must follow. With `gaps_only`, no other cut is made."""
        self.antenna = antenna
        self.wiring = Wiring(antenna)
        self._cuts: dict[int, list[float]] = {}
        self._numbers: dict[tuple[int, float, float | None], int] = {}
        self._gaps: list[list[Stretch]] = []
        self._port_centres: dict[tuple[int, float], int] = {}
        for place in [feed.place for feed in antenna.feeds] + [
            p for part in antenna.circuits for p in part._places
        ]:
            if isinstance(place, Gap):
                self._add_port(place)
        self.port_count = len(self._gaps)
        self.loads = [(self.gap(load.place), load.impedance) for load in antenna.loads if isinstance(load, Load)]
        self.gap_count = len(self._gaps)
        self._scales: dict[tuple[int, float], float] = {}
        if not gaps_only:
            self._cut_at_approaches(source)
        self._make_spans()

    def _add_port(self, gap: Gap) -> None:
        wire, number = self.antenna._index(gap.wire), self.gap(gap)
        if self._port_centres.setdefault((wire, round(gap.at, 10)), number) != number:
            raise HalfwaveError(
                f"{self.antenna._label(wire)}: feeds and circuits at one place must share one gap, "
                f"got two widths at {gap.at:g}"
            )

    def gap(self, gap: Gap) -> int:
        """The number of a gap, which is laid out when first asked for."""
        wire = self.antenna._index(gap.wire)
        key = (wire, round(gap.at, 10), gap.width and float(f"{gap.width:.8g}"))
        if key not in self._numbers:
            self._numbers[key] = len(self._gaps)
            self._gaps.append(self._lay_gap(wire, gap))
        return self._numbers[key]

    def _lay_gap(self, wire: int, gap: Gap) -> list[Stretch]:
        tracks, length = self.wiring.tracks(wire), gap.wire.length
        width = gap.width or DEFAULT_GAP_RADII * gap.wire.radius
        low, high = gap.at * length - width / 2, gap.at * length + width / 2
        first, last = tracks[0], tracks[-1]
        overrun = width if low < 0 or high > length else 0
        # Beyond each end of the wire: the stretches that the gap could run on into, and whether ground stops it.
        before, grounded_before = self._beyond(first.run, first.t0, first.t0 > first.t1, overrun)
        after, grounded_after = self._beyond(last.run, last.t1, last.t1 > last.t0, overrun)
        floor, ceiling = -self._length(before), length + self._length(after)
        if gap.width is None:
            low, high = max(low, floor) if grounded_before else low, min(high, ceiling) if grounded_after else high
        elif width > 1.01 * (ceiling - floor):
            raise HalfwaveError(
                f"{self.antenna._label(wire)}: a gap must fit on its wire, which has room for "
                f"{ceiling - floor:g} m, got a width of {width:g} m"
            )
        shift = max(floor - low, 0) or min(ceiling - high, 0)
        low, high = max(low + shift, floor), min(high + shift, ceiling)

        stretches = [(run, t1, t0) for run, t0, t1 in self._leading(before, -low)]
        stretches += [
            (track.run, track.fraction(max(low, track.s0)), track.fraction(min(high, track.s1)))
            for track in tracks
            if track.s0 < high and track.s1 > low
        ]
        stretches += self._leading(after, high - length)
        slack = _SNAP * (high - low)
        snapped = [(run, self._cut(run, t0, slack), self._cut(run, t1, slack)) for run, t0, t1 in _fused(stretches)]
        if high - low >= 1e-9 * length and not self._length(snapped):
            raise HalfwaveError(
                f"{self.antenna._label(wire)}: a gap must not lie where its wire doubles back on itself, "
                f"got one at {gap.at:g} of its length"
            )
        if high - low < 1e-9 * length:
            raise HalfwaveError(
                f"{self.antenna._label(wire)}: a gap's width must be at least a billionth of its wire's length, "
                f"got {high - low:g} m"
            )
        return snapped

    def _beyond(self, run: int, t: float, forward: bool, distance: float) -> tuple[list[Stretch], bool]:
        wiring = self.wiring
        stretches: list[Stretch] = []
        while self._length(stretches) < distance and len(stretches) <= len(wiring.run_nodes):
            stretches.append((run, t, float(forward)))
            node = wiring.run_nodes[run, int(forward)]
            if wiring.degree[node] != 2 or wiring.grounded[node]:
                return stretches, bool(wiring.grounded[node])
            run, end = next(
                (int(other), int(end))
                for other, end in np.argwhere(wiring.run_nodes == node)
                if (other, end) != (run, forward)
            )
            t, forward = float(end), end == 0
        return stretches, False

    def _length(self, stretches: list[Stretch]) -> float:
        return sum(abs(t1 - t0) * self.wiring.run_length[run] for run, t0, t1 in stretches)

    def _leading(self, stretches: list[Stretch], distance: float) -> Iterator[Stretch]:
        """The first `distance` metres of these stretches."""
        for run, t0, t1 in stretches:
            length = self._length([(run, t0, t1)])
            if distance > 0 and length > 0:
                yield run, t0, t0 + (t1 - t0) * min(1, distance / length)
            distance -= length

    def _cut(self, run: int, t: float, slack: float) -> float:
        cuts = self._cuts.setdefault(run, [0.0, 1.0])
        place = bisect_left(cuts, t)
        nearest = min(cuts[max(place - 1, 0) : place + 1], key=lambda cut: abs(cut - t))
        if abs(nearest - t) * self.wiring.run_length[run] <= slack:
            return nearest
        insort(cuts, t)
        return t

    def _cut_at_approaches(self, source: Point | None) -> None:
        """Cut runs where a tip, corner, gap, crossing or the source comes close, so that they can be graded."""
        wiring = self.wiring
        start, end = wiring.nodes[wiring.run_nodes].transpose(1, 0, 2)
        length, radius = (
            wiring.run_length,
            np.array([section.radius for section in wiring.sections])[wiring.run_section],
        )

        def nearest(point: ArrayLike) -> tuple[Reals, Reals]:
            t = np.clip(np.einsum("ij,ij->i", point - start, end - start) / length**2, 0, 1)
            return t, np.linalg.norm(start + t[:, None] * (end - start) - point, axis=1)

        if source is not None:
            t, distance = nearest(np.array(source))
            if (distance <= radius).any():
                raise HalfwaveError(f"a current element must lie outside the wires, got one at {source}")
            for lit in np.flatnonzero(distance < length / 4).tolist():
                self._mark(lit, t[lit], distance[lit], distance[lit])
        long = _APPROACH * length > 2 * radius
        if len(length) < 2 or not long.any():
            return
        near = close_pairs(start, end, long * _APPROACH * length)
        if not len(near.first):
            return
        # The first two approaches are the first run's ends nearing the second; the last is axis to axis.
        run = np.concatenate([np.repeat(near.second, 3), np.repeat(near.first, 3)])
        t = np.concatenate([near.on_second[:, [0, 1, 4]].ravel(), near.on_first[:, 2:].ravel()])
        distance = np.concatenate([near.distance[:, [0, 1, 4]].ravel(), near.distance[:, 2:].ravel()])
        # The charge at a gap's edges is felt on a neighbour too.
        for own, *edges in [stretch for gap in self._gaps[:_MOST_GAPS_FELT] for stretch in gap]:
            for edge in edges:
                along, away = nearest(start[own] + edge * (end[own] - start[own]))
                others = np.flatnonzero((away < _APPROACH * length) & (np.arange(len(length)) != own))
                run, t, distance = (
                    np.append(run, others),
                    np.append(t, along[others]),
                    np.append(distance, away[others]),
                )
        distance = np.maximum(distance, radius[run]) / length[run]
        found = np.flatnonzero((distance < _APPROACH) & (np.minimum(t, 1 - t) > 4 * distance))
        for index in found[np.argsort(distance[found])].tolist():
            if len(self._cuts.get(run[index], ())) < _MOST_APPROACHES:
                metres = distance[index] * length[run[index]]
                self._mark(int(run[index]), t[index], 4 * metres, 10 * metres)

    def _mark(self, run: int, t: float, slack: float, scale: float) -> None:
        place = run, self._cut(run, float(t), slack)
        self._scales[place] = min(scale, self._scales.get(place, scale))

    def same_topology(self, other: "Layout") -> bool:
        """Whether the same spans join the same nodes, wherever those lie."""
        return np.array_equal(self.span_nodes, other.span_nodes)

    @cached_property
    def span_medium(self) -> Indices:
        """(spans,): AIR or SOIL."""
        middle_height = self.span_start[:, 2] + self.span_vector[:, 2] / 2
        return np.where((middle_height < 0) & (self.antenna.ground is not None), SOIL, AIR)

    @cached_property
    def inspection(self) -> Inspection:
        return inspect(self.wiring)

    @cached_property
    def span_radius(self) -> Reals:
        return np.array([section.radius for section in self.wiring.sections])[self.span_section]

    @cached_property
    def sharpness(self) -> Reals:
        """(spans, 2): how much the charge is disturbed within a few radii of each end, by a bend, step or branch.

        Turning through θ raises the potential just beyond a bend by Δ = −2 ln cos(θ/2) of the charge's own scale,
        and the energy that this frees goes as Δ². The factors are fitted to converged solutions.
        """
        nodes, count = self.span_nodes.ravel(), len(self.degree)
        away = (self.span_vector / self.span_length[:, None])[:, None] * ((1,), (-1,))
        pull = sum(np.bincount(nodes, axis, count) ** 2 for axis in away.reshape(-1, 3).T)
        bend = np.log(np.maximum(1 - pull / 4, 0.02)) ** 2
        sizes = np.log(np.repeat(self.span_radius, 2))
        step = 1.4 * abs(sizes - (np.bincount(nodes, sizes, count) / np.maximum(self.degree, 1))[nodes])
        sharpness = np.where(self.degree > 2, 0.8, 0.45 * bend * (self.degree == 2))[nodes] + step
        # At the ground a wire bends into its image.
        landing = 0.45 * np.log(np.maximum(away[..., 2].ravel() ** 2, 0.02)) ** 2
        return np.where(self.grounded[nodes], landing, sharpness).reshape(-1, 2)

    def _make_spans(self) -> None:
        wiring = self.wiring
        counts = np.ones(len(wiring.run_nodes), int)
        for run, cuts in self._cuts.items():
            counts[run] = len(cuts) - 1
        firsts = np.cumsum(counts) - counts
        self.span_run = np.repeat(np.arange(len(counts)), counts)
        self.span_fractions = np.tile([0.0, 1.0], (len(self.span_run), 1))
        self.span_nodes = wiring.run_nodes[self.span_run]
        node_count = len(wiring.nodes)
        for run, cuts in self._cuts.items():
            first, inner = firsts[run], len(cuts) - 2
            self.span_fractions[first : first + inner + 1] = np.transpose([cuts[:-1], cuts[1:]])
            self.span_nodes[first : first + inner, 1] = range(node_count, node_count + inner)
            self.span_nodes[first + 1 : first + inner + 1, 0] = range(node_count, node_count + inner)
            node_count += inner
        origin, end = wiring.nodes[wiring.run_nodes[self.span_run]].transpose(1, 0, 2)
        self.span_start = origin + self.span_fractions[:, :1] * (end - origin)
        self.span_vector = (self.span_fractions[:, 1:] - self.span_fractions[:, :1]) * (end - origin)
        self.span_length = np.linalg.norm(self.span_vector, axis=1)
        self.span_section = wiring.run_section[self.span_run]
        self.degree = np.bincount(self.span_nodes.ravel(), minlength=node_count)
        self.node_kind = np.where(self.degree == 1, TIP, JOINT)
        self.node_kind[: len(wiring.grounded)][wiring.grounded] = GROUND_CONTACT
        if wiring.crossing_nodes:
            self.node_kind[wiring.crossing_nodes] = CROSSING
        self.grounded = self.node_kind == GROUND_CONTACT
        self.span_tips = (self.node_kind == TIP)[self.span_nodes]

        self.node_scale = np.full(node_count, 1e30)  # metres: the size of what lies close to a node
        for (run, t), scale in self._scales.items():
            place = self._cuts[run].index(t)
            node = self.span_nodes[firsts[run] + place - 1, 1] if place else self.span_nodes[firsts[run], 0]
            self.node_scale[node] = min(scale, self.node_scale[node])

        # The applied field of one volt across each gap, in V/m along each span.
        self.gap_fields = np.zeros((self.gap_count, len(self.span_run)))
        for field, stretches in zip(self.gap_fields, self._gaps, strict=True):
            width = self._length(stretches)
            for run, t0, t1 in stretches:
                low, high = (firsts[run] + bisect_left(self._cuts[run], t) for t in sorted((t0, t1)))
                field[low:high] += (1 if t1 > t0 else -1) / width


def _fused(stretches: list[Stretch]) -> list[Stretch]:
    """Stretches that follow each other on one run, as one."""
    fused: list[Stretch] = []
    for run, t0, t1 in stretches:
        if fused and fused[-1][0] == run and abs(fused[-1][2] - t0) < 1e-12:
            t0 = fused.pop()[1]
        fused.append((run, t0, t1))
    return fused
