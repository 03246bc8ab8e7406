"""The currents and the 3-D views of a solution at one frequency, as the data that the page draws."""

from typing import TYPE_CHECKING, Any

import numpy as np

from halfwave.model._antenna import Antenna
from halfwave.numerics._arrays import Reals
from halfwave.radiation.pattern._pattern import Pattern
from halfwave.view.data._cuts import sphere_grid
from halfwave.view.data._results import Snapshot, bounds, end_to_end, joined, without_distant_wires
from halfwave.view.data._textbook import matching_dipole, recorded_warnings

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


def _textbook_current(antenna: Antenna, frequency: float, at: Reals, peak: float) -> Reals | None:
    """The current's size on the matching dipole, if there is one, at the fractions `at` of its length.

    It is scaled to `peak`: the size of the textbook's current for a given voltage may be infinite.
    """
    with recorded_warnings():
        dipole = matching_dipole(antenna, frequency)
    if dipole is None:
        return None
    shape = np.abs(dipole.current(at))
    return shape * peak / shape.max()


def scenes_of(solution: "Solution", frequency: float, *, with_theory: bool = False) -> dict[str, Any]:
    """The page's "currents", "geometry" and "pattern" at one of the solution's frequencies."""
    snapshot = Snapshot(solution, frequency)
    wires, fittings, note = without_distant_wires(snapshot.sampled_wires(), snapshot.fittings())
    milliamperes = 1e3 * joined([np.abs(np.asarray(wire.current)) for wire in wires])
    most = np.nanmax(milliamperes)
    theory = _textbook_current(solution.antenna, frequency, wires[0].at, most) if with_theory else None
    geometry = _coordinates([wire.points for wire in wires]) | {
        "milliamperes": milliamperes,
        "most_milliamperes": most,
        "colours": list(zip(np.linspace(0, 1, len(CURRENT_COLOURS)), CURRENT_COLOURS, strict=True)),
        "limits": bounds(wires, snapshot.over_ground),
        "ground": snapshot.over_ground,
        "note": note,
        "feeds": [{"name": name, "at": at} for name, at in fittings.feeds],
        "loads": [{"name": name, "at": at} for name, at in fittings.loads],
        "lines": _coordinates([np.array(ends) for ends in fittings.lines]),
    }
    return {
        "currents": {"distance": joined(end_to_end(wires)), "milliamperes": milliamperes, "theory": theory},
        "geometry": geometry,
        "pattern": _pattern(snapshot.pattern()),
    }
