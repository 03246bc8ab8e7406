"""The far field that an RP card asks for, as columns. Each of its options adds columns after the usual ones."""

from typing import TYPE_CHECKING, Any, cast

import numpy as np

from halfwave.analysis._phasors import phasor_columns, without_round_off
from halfwave.formats._case import PatternRequest, Steps
from halfwave.formats._results import Columns
from halfwave.model._sources import PlaneWave
from halfwave.numerics._arrays import Reals
from halfwave.radiation._arrays import decibels
from halfwave.radiation.pattern._polarisation import Polarisation

if TYPE_CHECKING:
    from halfwave.solver.results._reception import Reception
    from halfwave.solver.results._solution import Solution


def pattern_columns(
    request: PatternRequest, result: "Solution | Reception", hertz: float, source: object
) -> Columns:
    """The far field on the request's grid, theta changing fastest: with gains if driven, or the echo of a wave."""
    phi, theta = (grid.ravel() for grid in np.meshgrid(request.phi.values, request.theta.values, indexing="ij"))
    pattern = result.pattern(hertz)
    wave = Polarisation(*without_round_off(np.array(pattern.field(theta, phi))))
    squares = _squared_fields(wave)
    columns: dict[str, Any] = {"theta_deg": theta, "phi_deg": phi}
    options: dict[str, Any] = {}
    if source is None:
        # G = 4πU / P, where the radiation intensity is U = |rE|² / 2η.
        gains = {name: 2 * np.pi / (pattern.eta * pattern.input_power) * square for name, square in squares.items()}
        columns |= _gain_columns("gain", gains, ("total", "theta", "phi"))
        options = _gain_options(request, gains, cast("Solution", result), hertz)
    elif isinstance(source, PlaneWave):
        # σ = 4π |rE|² / |E incident|². NEC's options take σ/λ² for the gain.
        scale = 4 * np.pi / (abs(source.e_theta) ** 2 + abs(source.e_phi) ** 2)
        columns["cross_section_m2"] = scale * squares["total"]
        gains = {name: scale * square / pattern.wavelength**2 for name, square in squares.items()}
        options = _normalised(request, gains) | _average(request, "cross_section_m2", columns["cross_section_m2"])
    elif request.reference_dbi is None:
        options = _normalised(request, squares)
    columns |= {"axial_ratio_db": wave.axial_ratio_db, "tilt_deg": wave.tilt, "sense": wave.sense}
    columns |= phasor_columns("e_theta", "v", wave.e_theta) | phasor_columns("e_phi", "v", wave.e_phi)
    return columns | options | _at_range(wave, request.distance, pattern.wavelength)


def _squared_fields(wave: Polarisation) -> dict[str, Reals]:
    """|rE|² in total, of each component, and along each axis of the polarisation ellipse."""
    theta, phi = np.abs(wave.e_theta) ** 2, np.abs(wave.e_phi) ** 2
    axis_ratio = np.nan_to_num(wave.ellipticity) ** 2  # minor over major, in power
    major = (theta + phi) / (1 + axis_ratio)
    return {"total": theta + phi, "theta": theta, "phi": phi, "major": major, "minor": major * axis_ratio}


def _gain_columns(prefix: str, gains: dict[str, Reals], names: tuple[str, ...]) -> dict[str, Any]:
    return {f"{prefix}_dbi" if name == "total" else f"{prefix}_{name}_dbi": decibels(gains[name]) for name in names}


def _gain_options(request: PatternRequest, gains: dict[str, Reals], solution: "Solution", hertz: float) -> Columns:
    """The further gains that a request asks of a driven antenna, from its power `gains`."""
    axes = ("major", "minor") if request.ellipse_axes else ()
    columns = _gain_columns("gain", gains, axes) | _average(request, "gain", gains["total"])
    if request.directive:
        # As in NEC, what the soil absorbs has been radiated.
        power = solution.at(hertz).power
        gains = {name: gain * power.input / (power.radiated + power.soil) for name, gain in gains.items()}
        columns |= _gain_columns("directive_gain", gains, ("total", "theta", "phi", *axes))
    return columns | _normalised(request, gains)


def _normalised(request: PatternRequest, gains: dict[str, Reals]) -> dict[str, Any]:
    """One of the gains, relative to the request's reference or to its own greatest on the grid."""
    if request.normalised is None:
        return {}
    level = np.asarray(decibels(gains[request.normalised]))
    reference = level.max() if request.reference_dbi is None else request.reference_dbi
    return {"normalised_gain_db": level - reference if np.isfinite(reference) else level}


def _average(request: PatternRequest, name: str, values: Reals) -> dict[str, Any]:
    """The mean over the solid angle that the grid spans, in every row. As in NEC, a single cut has none."""
    if not request.average:
        return {}
    # ∫|sin θ| dθ from 0, so that a grid may run through the poles.
    half_turns, rest = np.divmod(_cell_edges(request.theta), np.pi)
    theta_weights = np.diff(2 * half_turns + 1 - np.cos(rest))
    solid_angles = np.abs(np.outer(np.diff(_cell_edges(request.phi)), theta_weights)).ravel()
    if not solid_angles.any():
        return {}
    return {f"average_{name}": np.full(len(values), np.average(values, weights=solid_angles))}


def _cell_edges(steps: Steps) -> Reals:
    """Radians: the first angle, those halfway between neighbours, and the last."""
    angles = np.radians(steps.values)
    return np.concatenate([angles[:1], (angles[:-1] + angles[1:]) / 2, angles[-1:]])


def _at_range(wave: Polarisation, distance: float | None, wavelength: float) -> dict[str, Any]:
    """The far field at a distance in metres: rE times exp(−jkr) / r."""
    if distance is None:
        return {}
    spreading = np.exp(-2j * np.pi * distance / wavelength) / distance
    columns: dict[str, Any] = {"range_m": np.array(distance)}
    for name, field in (("e_theta", wave.e_theta), ("e_phi", wave.e_phi)):
        columns |= phasor_columns(f"{name}_at_range", "v_per_m", np.where(field == 0, 0, field * spreading))
    return columns
