"""Cutting runs where a tip, corner, gap, crossing wire or source comes close.

Something at a distance d from a run disturbs its charge over a length of about d. Polynomials on a much longer
element cannot follow that, and may not even detect it. The mesh is graded only towards nodes, so one is put there.
"""

from typing import NamedTuple

import numpy as np

from halfwave.model._checks import Point
from halfwave.model._errors import HalfwaveError
from halfwave.numerics._arrays import Indices, Reals
from halfwave.solver import _tuning as tuning
from halfwave.solver.geometry._contacts import (
    AXIS_TO_AXIS,
    FIRST_END,
    FIRST_START,
    SECOND_END,
    SECOND_START,
    Approaches,
    close_pairs,
)
from halfwave.solver.geometry._cuts import RunCuts
from halfwave.solver.geometry._runs import Interval
from halfwave.solver.geometry._wiring import Wiring

_SOURCE_APPROACH = 0.25  # the same for a current element, whose field is all that excites the run (honesty)
_MOST_GAPS = 32  # whose edges are looked for beside other runs (speed)
_EDGES_AT_ONCE = 16  # (memory)
_MOST_CUTS = 12  # on one run, counting its ends; the closest approaches come first (speed)

_TO_SECOND = [FIRST_START, FIRST_END, AXIS_TO_AXIS]
_TO_FIRST = [SECOND_START, SECOND_END, AXIS_TO_AXIS]


class _RunAxes(NamedTuple):
    """The runs, in metres."""

    start: Reals  # (runs, 3)
    end: Reals
    length: Reals  # (runs,)
    radius: Reals

    @classmethod
    def of(cls, wiring: Wiring) -> "_RunAxes":
        start, end = wiring.nodes[wiring.run_nodes].transpose(1, 0, 2)
        radius = np.array([section.radius for section in wiring.sections])[wiring.run_section]
        return cls(start, end, wiring.run_length, radius)

    def nearest(self, point: Reals) -> tuple[Reals, Reals]:
        """(..., runs) each: the fraction of each run that is nearest to a point (..., 3), and its distance."""
        vector, offset = self.end - self.start, point[..., None, :] - self.start
        t = ((offset * vector).sum(axis=-1) / self.length**2).clip(0.0, 1.0)
        return t, np.linalg.norm(t[..., None] * vector - offset, axis=-1)


class _Disturbances(NamedTuple):
    """Something lies `distance` metres from the fraction `t` of `run`."""

    run: Indices
    t: Reals
    distance: Reals


def cut_near_source(wiring: Wiring, cuts: RunCuts, source: Point) -> None:
    """Cut the runs that pass close to a current element."""
    runs = _RunAxes.of(wiring)
    t, distance = runs.nearest(np.array(source))
    inside = distance <= runs.radius
    if inside.any():
        tracks = map(wiring.tracks, range(len(wiring.antenna.wires)))
        raise HalfwaveError(
            f"a current element must lie outside the wires, got one at {source}",
            code="source-inside-wire",
            wires=tuple(wire for wire, own in enumerate(tracks) if any(inside[track.run] for track in own)),
        )
    for run in np.flatnonzero(distance < _SOURCE_APPROACH * runs.length).tolist():
        cuts.cut_for_grading(run, t[run], slack=distance[run], scale=distance[run])


def cut_at_approaches(wiring: Wiring, cuts: RunCuts, gaps: list[list[Interval]]) -> None:
    """Cut the runs where another run, or the edge of a gap on one, comes close."""
    if len(wiring.run_length) < 2:
        return
    runs = _RunAxes.of(wiring)
    slender = tuning.CLOSE_APPROACH * runs.length > 2 * runs.radius
    if not slender.any():
        return
    near = close_pairs(runs.start, runs.end, slender * tuning.CLOSE_APPROACH * runs.length)
    if not len(near.first):
        return
    found = [*_by_other_runs(near), *_by_gap_edges(runs, gaps[:_MOST_GAPS])]
    run, t, distance = (np.concatenate(column) for column in zip(*found, strict=True))

    relative = np.maximum(distance, runs.radius[run]) / runs.length[run]
    clear_of_ends = np.minimum(t, 1 - t) > tuning.SHARED_CUT * relative
    close = np.flatnonzero((relative < tuning.CLOSE_APPROACH) & clear_of_ends)
    for index in close[np.argsort(relative[close])].tolist():
        if len(cuts.fractions.get(run[index], ())) < _MOST_CUTS:
            metres = relative[index] * runs.length[run[index]]
            cuts.cut_for_grading(
                int(run[index]),
                t[index],
                slack=tuning.SHARED_CUT * metres,
                scale=tuning.APPROACH_GRADED_TO * metres,
            )


def _by_other_runs(near: Approaches) -> list[_Disturbances]:
    """Each run of a pair is approached by the other's two ends, and by its axis."""
    sides = (near.second, near.on_second, _TO_SECOND), (near.first, near.on_first, _TO_FIRST)
    return [
        _Disturbances(np.repeat(run, len(which)), t[:, which].ravel(), near.distance[:, which].ravel())
        for run, t, which in sides
    ]


def _by_gap_edges(runs: _RunAxes, gaps: list[list[Interval]]) -> list[_Disturbances]:
    """The charge that gathers at a gap's edges acts on the neighbouring runs too."""
    edges = [(run, t) for intervals in gaps for run, *both in intervals for t in both]
    found = []
    for first in range(0, len(edges), _EDGES_AT_ONCE):
        own, along = map(np.array, zip(*edges[first : first + _EDGES_AT_ONCE], strict=True))
        t, distance = runs.nearest(runs.start[own] + along[:, None] * (runs.end[own] - runs.start[own]))
        close = distance < tuning.CLOSE_APPROACH * runs.length
        close[np.arange(len(own)), own] = False
        found.append(_Disturbances(close.nonzero()[1], t[close], distance[close]))
    return found
