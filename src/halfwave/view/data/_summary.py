"""The figures and flat charts of a solved sweep, as the data that the page draws."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from halfwave.formats._model import Case, Model
from halfwave.model._antenna import Antenna
from halfwave.model._diagnostics import Diagnostic, one_of_each_kind, texts
from halfwave.model._errors import HalfwaveError, UnsupportedError
from halfwave.model._units import format_frequency
from halfwave.model._wording import describe_ground, format_impedance
from halfwave.numerics._arrays import Reals
from halfwave.radiation.pattern._pattern import Pattern
from halfwave.view.data import _words as words
from halfwave.view.data._cuts import Section, azimuth_theta, elevation_of, outer_ring, section, ticks
from halfwave.view.data._sweeps import ImpedanceSweep, SweepPlan, sweep_of
from halfwave.view.data._textbook import matching_dipole, recorded_warnings

if TYPE_CHECKING:
    from halfwave.solver.results._solution import Solution

Data = dict[str, Any]

RANGE_DB = 40.0
_BAND_SWR = 2.0
_DEEPEST_NULL_DB = 100  # a larger front-to-back ratio is round-off
_THEORY_POINTS_AN_E_FOLD = 100  # of frequency
_MOST_THEORY_POINTS = 300


def fed_antenna(case: Case) -> Antenna:
    """The case's antenna, or an error if it has no impedance and gain to show."""
    if case.sources:
        raise UnsupportedError(
            "an antenna excited by a plane wave or a current element has no impedance or gain to show; "
            "halfwave run gives its results, and halfwave plot its geometry, currents and near field"
        )
    if not case.antenna.feeds:
        raise HalfwaveError("the antenna needs a feed, such as an EX card, got none")
    return case.antenna


def case_names(model: Model) -> list[str]:
    """A label for each case, such as "2: 14.1 MHz in free space"."""
    names = []
    for number, case in enumerate(model.cases, 1):
        span = " to ".join(map(format_frequency, sorted({case.frequencies.min(), case.frequencies.max()})))
        ground, _, _ = describe_ground(case.antenna.ground).partition(" (")  # without the soil's constants
        names.append(f"{number}: {span} {ground}")
    return names


def _headline(key: str, label: str, value: str, *notes: str) -> Data:
    return {"key": key, "label": label, "value": value, "notes": list(notes)}


def _curves(sweep: ImpedanceSweep) -> Data:
    return {"r": sweep.impedance.real, "x": sweep.impedance.imag, "swr": sweep.swr}


def _port(name: str, sweep: ImpedanceSweep, focus: int) -> Data:
    """One feed's curves, its figures at the index `focus`, and its SWR bands, of which `band` is the nearest."""
    assert sweep.error is not None
    here, swr = sweep.hertz[focus], sweep.swr[focus]
    bands = sweep.bands(_BAND_SWR)
    band = min(bands, key=lambda band: max(band.low - here, here - band.high), default=None)
    impedance, _, error = format_impedance(sweep.impedance[focus], sweep.error[focus]).partition(" ± ")
    reference = f"on {sweep.z0:g} Ω" if sweep.impedance[focus].real > 0 else "this feed takes power in"
    return _curves(sweep) | {
        "name": name,
        "error": sweep.error,
        "band": band and [band.low / 1e6, band.high / 1e6],
        "bands": [[each.low / 1e6, each.high / 1e6] for each in bands],
        "band_note": f"under 2: {'; '.join(map(sweep.describe, bands))}"
        if bands
        else "nowhere under 2 in this sweep",
        "headlines": [
            _headline("impedance", "Impedance", impedance, f"± {error}"),
            _headline("swr", "SWR", words.figures(swr), reference),
        ],
    }


def _cut(part: Section) -> Data:
    """A polar chart: its curve, spokes and half-power points."""
    angles, upright = part.cut.angles, part.cut.plane == "elevation"
    spokes, labels = ticks(part.cut.plane, angles[0], angles[-1])
    edges, levels = part.half_power_points()
    where = f"{part.where} to the right" if upright else f"φ, at {part.where}"
    return {
        "angles": angles.round(3),
        "readings": (elevation_of(angles) if upright else angles).round(3),
        "gain": part.gain_dbi.round(3),
        "half": part.half,
        "half_power": {"angles": edges, "gain": levels},
        "ticks": spokes,
        "tick_labels": labels,
        "quiet_angle": part.quiet_angle(),
        "note": where + "; ○ half power" * bool(len(edges)),
    }


def _pattern_headlines(pattern: Pattern, azimuth: Section, elevation: Section) -> list[Data]:
    def width(part: Section) -> str:
        degrees = part.cut.half_power_beamwidth
        return "none" if degrees is None else f"{degrees:.0f}°" if degrees >= 10 else words.degrees(degrees)

    peak, ratio = pattern.peak, pattern.front_to_back_db
    direction = f"el. {words.fixed(90 - peak.theta, 0)}°, φ {words.fixed(peak.phi, 0)}°"
    front_to_back = f"{words.fixed(ratio, 1)} dB" if ratio < _DEEPEST_NULL_DB else f"over {_DEEPEST_NULL_DB} dB"
    efficiency = f"{words.figures(100 * pattern.efficiency)} %"
    opened = azimuth_theta(pattern) != peak.theta
    planes = f"azimuth at {azimuth.where}; elevation" if opened else "azimuth, elevation"
    return [
        _headline("gain", "Peak gain", f"{words.fixed(peak.gain_dbi, 2)} dBi", direction),
        _headline("front-to-back", "Front to back", front_to_back),
        _headline("beamwidths", "Beamwidths", f"{width(azimuth)}, {width(elevation)}", planes),
        _headline("efficiency", "Efficiency", efficiency, "radiated / input"),
    ]


def _add_theory(summary: Data, antenna: Antenna, hertz: Reals, solved: Pattern) -> None:
    """Put the matching textbook dipole's curves and figures into `summary`, if there is one."""
    # Over a plane each frequency takes a quadrature. The impedance is smooth enough to be joined up from fewer.
    count = 2 + round(_THEORY_POINTS_AN_E_FOLD * np.log(hertz[-1] / hertz[0]))
    knots = np.geomspace(hertz[0], hertz[-1], min(count, _MOST_THEORY_POINTS))
    with recorded_warnings():
        dipoles = matching_dipole(antenna, knots)
        if dipoles is None:
            return
        sweep = ImpedanceSweep(hertz, np.interp(hertz, knots, np.asarray(dipoles.impedance, complex)), antenna.z0)
    with recorded_warnings() as warnings:
        dipole = matching_dipole(antenna, solved.frequency)
        assert dipole is not None
        ohms, pattern = dipole.impedance, dipole.pattern()
    cuts = {
        "azimuth": section(pattern, "azimuth", theta=azimuth_theta(solved)),
        "elevation": section(pattern, "elevation", phi=solved.peak.phi),
    }
    summary["theory"] = {
        "port": _curves(sweep),
        "cuts": {
            plane: {"angles": part.cut.angles, "gain": part.gain_dbi.round(3)} for plane, part in cuts.items()
        },
    }
    impedance = "theory is out of its range" if warnings else f"theory {format_impedance(complex(ohms))}"
    summary["ports"][0]["headlines"][0]["notes"].append(impedance)
    summary["headlines"][0]["notes"].append(f"theory {words.fixed(pattern.peak.gain_dbi, 2)} dBi")


def _diagnostics(solution: "Solution", of_file: Iterable[Diagnostic]) -> list[Diagnostic]:
    """The file's warnings and the solution's, each once."""
    return list(one_of_each_kind([*of_file, *solution.diagnostics]))


def summary_of(
    solution: "Solution", plan: SweepPlan, of_file: Iterable[Diagnostic] = (), *, with_theory: bool = False
) -> Data:
    """The page's "result": headline figures, curves, cuts and warnings. `of_file` are the model file's warnings."""
    diagnostics = _diagnostics(solution, of_file)
    antenna, pattern = solution.antenna, solution.pattern(plan.focus)
    sweeps = [sweep_of(solution, port) for port in range(len(solution.ports))]
    hertz = sweeps[0].hertz
    focus = int(np.argmin(abs(hertz - plan.focus)))
    azimuth, elevation = section(pattern, "azimuth"), section(pattern, "elevation")
    top = outer_ring(pattern.peak.gain_dbi)
    summary = {
        "heading": f"{format_frequency(plan.focus)} {describe_ground(antenna.ground)}",
        "megahertz": hertz / 1e6,
        "points": plan.points,
        "focus": focus,
        "z0": antenna.z0,
        "ports": [_port(port.name, sweep, focus) for port, sweep in zip(solution.ports, sweeps, strict=True)],
        "headlines": _pattern_headlines(pattern, azimuth, elevation),
        "cuts": {"azimuth": _cut(azimuth), "elevation": _cut(elevation)},
        "scale": [top - RANGE_DB, top],
        "warnings": list(dict.fromkeys(texts(diagnostics))),
        "diagnostics": diagnostics,
        "theory": None,
    }
    if with_theory:
        _add_theory(summary, antenna, hertz, pattern)
    return summary
