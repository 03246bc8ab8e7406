"""The currents and the 3-D views of a solution at one frequency, as the data that the page draws."""

from typing import TYPE_CHECKING, Any

import numpy as np

from halfwave.numerics._arrays import Reals
from halfwave.radiation.pattern._pattern import Pattern
from halfwave.view.data._beside import doubts_kept, matching_dipole
from halfwave.view.data._cuts import sphere_grid
from halfwave.view.data._results import Snapshot, bounds, end_to_end, joined, nearby

if TYPE_CHECKING:
    from halfwave.solver.results._solution import Solution

_RANGE_DB = 30.0
# The darker part of the "plasma" map: its yellow would vanish on a thin line against white.
CURRENT_COLOURS = ["#0d0887", "#6a00a8", "#b12a90", "#e16462", "#fca636"]


def _coordinates(pieces: list[Reals]) -> dict[str, Any]:
    return dict(zip("xyz", joined(pieces).T if pieces else np.zeros((3, 0)), strict=True))


def _pattern(pattern: Pattern) -> dict[str, Any]:
    (theta, phi), top = sphere_grid(pattern, finest=1.0), pattern.peak.gain_dbi
    gain = np.maximum(pattern.gain_dbi(theta[:, None], phi), top - _RANGE_DB).round(2)
    return {"theta": theta, "phi": phi, "gain": gain, "scale": [top - _RANGE_DB, top], "ground": pattern.half_space}


def scenes_of(solution: "Solution", frequency: float, *, with_theory: bool = False) -> dict[str, Any]:
    snapshot = Snapshot(solution, frequency)
    strands, fittings, note = nearby(snapshot.strands(), snapshot.fittings())
    milliamperes = 1e3 * joined([np.abs(np.asarray(strand.current)) for strand in strands])
    most, theory = np.nanmax(milliamperes), None
    if with_theory:
        with doubts_kept():
            dipole = matching_dipole(solution.antenna, frequency)
        if dipole is not None:
            # To the same peak: the size of the textbook's current for a given voltage may be infinite.
            shape = np.abs(dipole.current(strands[0].at))
            theory = shape * most / shape.max()
    geometry = _coordinates([strand.points for strand in strands]) | {
        "milliamperes": milliamperes,
        "most_milliamperes": most,
        "colours": list(zip(np.linspace(0, 1, len(CURRENT_COLOURS)), CURRENT_COLOURS, strict=True)),
        "limits": bounds(strands, snapshot.over_ground),
        "ground": snapshot.over_ground,
        "note": note,
        "feeds": [{"name": name, "at": at} for name, at in fittings.feeds],
        "loads": [{"name": name, "at": at} for name, at in fittings.loads],
        "lines": _coordinates([np.array(ends) for ends in fittings.lines]),
    }
    return {
        "currents": {"distance": joined(end_to_end(strands)), "milliamperes": milliamperes, "theory": theory},
        "geometry": geometry,
        "pattern": _pattern(snapshot.pattern()),
    }
