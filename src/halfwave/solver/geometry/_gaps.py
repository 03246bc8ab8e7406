"""Laying gaps on the runs.

A voltage V across a gap of width w applies the uniform field V/w along it. A gap may turn corners and run on past
the end of its wire into the next. At a tip, a branch or the ground it is moved back until it fits. So one at the
foot of a mast stays in the air, where it does not leak, even if a rod goes on below.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from halfwave.model._errors import HalfwaveError
from halfwave.model._ports import DEFAULT_GAP_RADII, Gap
from halfwave.solver.geometry._cuts import RunCuts
from halfwave.solver.geometry._runs import Interval
from halfwave.solver.geometry._wiring import Track, Wiring

NARROWED = 1 / 3  # the share of its width with which a gap is compared, to tell how much the width matters
_SNAP = 2e-3  # of a gap's width: an edge this near a node moves onto it, rather than leave a sliver (honesty)
_ROOM_SLACK = 1.01  # a width rounded in a file may exceed its room by this factor, and is trimmed (honesty)
_NARROWEST = 1e-9  # of the wire's length: the edges of a narrower gap are lost in round-off (honesty)


class _Continuation(NamedTuple):
    """The wire beyond one end of a gap's own wire, into which the gap could run on."""

    intervals: list[Interval]  # leading away from that end
    grounded: bool  # whether the ground ends it


class LaidGaps:
    """The distinct gaps, numbered as they are first asked for. `intervals` holds each one's, in its direction."""

    def __init__(self, wiring: Wiring, cuts: RunCuts) -> None:
        self._wiring, self._antenna, self._cuts = wiring, wiring.antenna, cuts
        self.intervals: list[list[Interval]] = []
        self.places: list[Gap] = []
        self.slides: list[float] = []  # metres by which each centre would move forward if the gap were narrowed
        self._numbers: dict[tuple[int, float, float | None], int] = {}
        self._port_centres: dict[tuple[int, float], int] = {}

    def number(self, gap: Gap) -> int:
        wire = self._antenna._index(gap.wire)
        # Rounded, so that two ways of computing one place give one gap.
        key = (wire, round(gap.at, 10), gap.width and float(f"{gap.width:.8g}"))
        if key not in self._numbers:
            self._numbers[key] = len(self.intervals)
            self.intervals.append(self._lay(wire, gap))
            self.places.append(gap)
        return self._numbers[key]

    def add_port(self, gap: Gap) -> None:
        """Lay the gap of a feed or circuit."""
        wire, number = self._antenna._index(gap.wire), self.number(gap)
        if self._port_centres.setdefault((wire, round(gap.at, 10)), number) != number:
            rule = f"feeds and circuits at one place must share one gap, got two widths at {gap.at:g}"
            raise self._refusal(wire, "gap-widths-differ", rule)

    def length(self, intervals: list[Interval]) -> float:
        """Metres."""
        return sum(abs(t1 - t0) * self._wiring.run_length[run] for run, t0, t1 in intervals)

    def _lay(self, wire: int, gap: Gap) -> list[Interval]:
        """The intervals that a gap covers, after cutting the runs at its edges."""
        tracks, length = self._wiring.tracks(wire), gap.wire.length
        width = gap.width or DEFAULT_GAP_RADII * gap.wire.radius
        low, high = gap.at * length - width / 2, gap.at * length + width / 2  # metres along the wire
        overrun = width if low < 0 or high > length else 0
        first, last = tracks[0], tracks[-1]
        before = self._continuation(first.run, first.t0, first.t0 > first.t1, overrun)
        after = self._continuation(last.run, last.t1, last.t1 > last.t0, overrun)
        floor, ceiling = -self.length(before.intervals), length + self.length(after.intervals)

        if gap.width is None:
            # The ground's image supplies the half of a default gap that would lie below it.
            low = max(low, floor) if before.grounded else low
            high = min(high, ceiling) if after.grounded else high
        elif width > _ROOM_SLACK * (ceiling - floor):
            rule = (
                f"a gap must fit on its wire, which has room for {ceiling - floor:g} m, got a width of {width:g} m"
            )
            raise self._refusal(wire, "gap-too-wide", rule)
        low, high = _moved_within(low, high, floor, ceiling)
        if high - low < _NARROWEST * length:
            rule = f"a gap's width must be at least a billionth of its wire's length, got {high - low:g} m"
            raise self._refusal(wire, "gap-too-narrow", rule)
        self.slides.append(_slide(gap.at * length, low, high, floor, ceiling))

        intervals = [(run, t1, t0) for run, t0, t1 in self._leading(before.intervals, -low)]
        intervals += _between(tracks, low, high)
        intervals += self._leading(after.intervals, high - length)
        cut, slack = self._cuts.cut, _SNAP * (high - low)
        snapped = [(run, cut(run, t0, slack), cut(run, t1, slack)) for run, t0, t1 in _fused(intervals)]
        if not self.length(snapped):
            rule = f"a gap must not lie where its wire doubles back on itself, got one at {gap.at:g} of its length"
            raise self._refusal(wire, "gap-on-fold", rule)
        return snapped

    def _continuation(self, run: int, t: float, forward: bool, distance: float) -> _Continuation:
        """Follow the runs from a place for `distance` metres or more, or up to a tip, a branch or the ground."""
        wiring = self._wiring
        intervals: list[Interval] = []
        while self.length(intervals) < distance and len(intervals) <= len(wiring.run_nodes):
            intervals.append((run, t, float(forward)))
            node = wiring.run_nodes[run, int(forward)]
            if wiring.degree[node] != 2 or wiring.on_surface[node]:
                return _Continuation(intervals, bool(wiring.on_surface[node]))
            run, end = next(
                (int(other), int(end))
                for other, end in np.argwhere(wiring.run_nodes == node)
                if (other, end) != (run, forward)
            )
            t, forward = float(end), end == 0
        return _Continuation(intervals, False)

    def _leading(self, intervals: list[Interval], distance: float) -> Iterator[Interval]:
        """The first `distance` metres of these intervals."""
        for run, t0, t1 in intervals:
            length = self.length([(run, t0, t1)])
            if distance > 0 and length > 0:
                yield run, t0, t0 + (t1 - t0) * min(1, distance / length)
            distance -= length

    def _refusal(self, wire: int, code: str, rule: str) -> HalfwaveError:
        return HalfwaveError(f"{self._antenna._label(wire)}: {rule}", code=code, wires=(wire,))


def _moved_within(low: float, high: float, floor: float, ceiling: float) -> tuple[float, float]:
    """Slide a range inside its bounds, and trim what still does not fit."""
    shift = max(floor - low, 0) or min(ceiling - high, 0)
    return max(low + shift, floor), min(high + shift, ceiling)


def _slide(centre: float, low: float, high: float, floor: float, ceiling: float) -> float:
    """How far a gap that lies from `low` to `high` would move back towards its `centre`, if it were narrowed."""
    reach = NARROWED * (high - low) / 2
    slide = (sum(_moved_within(centre - reach, centre + reach, floor, ceiling)) - low - high) / 2
    return slide if abs(slide) > _SNAP * reach else 0.0


def _between(tracks: list[Track], low: float, high: float) -> list[Interval]:
    """The intervals from `low` to `high` metres along a wire."""
    return [
        (track.run, track.fraction(max(low, track.s0)), track.fraction(min(high, track.s1)))
        for track in tracks
        if track.s0 < high and track.s1 > low
    ]


def _fused(intervals: list[Interval]) -> list[Interval]:
    """Intervals that follow each other on one run, as one."""
    fused: list[Interval] = []
    for run, t0, t1 in intervals:
        if fused:
            last_run, last_t0, last_t1 = fused[-1]
            if last_run == run and abs(last_t1 - t0) < 1e-12:
                fused[-1] = (run, last_t0, t1)
                continue
        fused.append((run, t0, t1))
    return fused
