"""Every figure of a theory antenna, as a record for JSON and as a table."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from halfwave.cli import _console as console
from halfwave.link._chain import Transmitter
from halfwave.model._errors import HalfwaveError
from halfwave.model._units import format_frequency, format_quantity
from halfwave.theory import Dipole, Loop, SmallLoop, TheoryAntenna, resonant_length

Record = dict[str, Any]

_MOST_LISTED = 8  # lobes or nulls in the table; the JSON has them all


def figures_of(antenna: TheoryAntenna, z0: float, points: list[list[float]]) -> Record:
    regions = antenna.regions
    return {
        **_geometry(antenna),
        **_feed(antenna, z0),
        **_beam(antenna),
        "radian_sphere_m": regions.radian_sphere,
        "reactive_region_m": regions.reactive,
        "far_region_m": regions.far,
        "current_note": _current_note(antenna),
        "fields": [_fields(antenna, point) for point in points],
    }


def _geometry(antenna: TheoryAntenna) -> Record:
    return {
        "frequency_hz": antenna.frequency,
        "wavelength_m": antenna.wavelength,
        "length_m": getattr(antenna, "length", None),
        "loop_radius_m": getattr(antenna, "loop_radius", None),
        "turns": int(antenna.turns) if isinstance(antenna, Loop | SmallLoop) else None,
        "radius_m": antenna.radius,
        "material": antenna._conductor.name,
        "height_m": antenna.height,
        "axis": antenna.axis,
    }


def _current_note(antenna: TheoryAntenna) -> str | None:
    waves = antenna._lossy_length / antenna.wavelength
    if not isinstance(antenna, Loop | SmallLoop) or waves <= 0.1:
        return None
    return (
        f"These figures are for a uniform current. One feed gives that to about 0.1 λ of wire, "
        f"and here is {waves:.3g} λ: see --compare."
    )


def _feed(antenna: TheoryAntenna, z0: float) -> Record:
    conductor = antenna._conductor
    lossy, depth = math.isfinite(conductor.conductivity), conductor.skin_depth(antenna.frequency)
    record: Record = {
        "radiation_resistance_ohm": antenna.radiation_resistance,
        "radiation_resistance_at_maximum_ohm": antenna._resistance,
        "loss_resistance_ohm": antenna.loss_resistance,
        "skin_loss_resistance_ohm": antenna.skin_loss_resistance if antenna._has_thin_skin else None,
        "skin_depth_m": depth if lossy else None,
        "surface_resistance_ohm": conductor.surface_resistance(antenna.frequency),
        "efficiency": antenna.efficiency,
        "z0_ohm": z0,
    }
    record |= dict.fromkeys(["reactance_ohm", "reactance_note", "resonant_length_m", "turn_inductance_h"])
    record |= dict.fromkeys(["reflection", "swr", "return_loss_db", "reflection_efficiency", "realised_gain_dbi"])
    try:
        record["reactance_ohm"] = antenna.reactance
    except HalfwaveError as reason:
        record["reactance_note"] = str(reason)
    if record["reactance_ohm"] is not None and math.isfinite(antenna.resistance):
        chain, peak = Transmitter(antenna, impedance=z0), antenna.pattern().peak
        record |= {
            name: getattr(chain, name) for name in ("reflection", "swr", "return_loss_db", "reflection_efficiency")
        }
        record["realised_gain_dbi"] = chain.realised_gain_dbi(peak.theta, peak.phi)
    if antenna.radius is not None:
        if isinstance(antenna, Loop | SmallLoop):
            record["turn_inductance_h"] = antenna.turn_inductance
        elif isinstance(antenna, Dipole) and antenna.height is None and antenna.radius <= antenna.wavelength / 100:
            whole = resonant_length(antenna.frequency, antenna.radius, medium=antenna.medium)
            record["resonant_length_m"] = antenna._share * whole
    return record


def _beam(antenna: TheoryAntenna) -> Record:
    pattern, cut = antenna.pattern(), antenna._main_cut()
    peak = pattern.peak
    polarisation = pattern.polarisation(peak.theta, peak.phi)
    length = antenna.effective_length(peak.theta, peak.phi) if antenna.feed_current else (math.inf,)
    return {
        "directivity": peak.directivity,
        "directivity_dbi": peak.directivity_dbi,
        "gain_dbi": peak.gain_dbi,
        "gain_dbd": peak.gain_dbd,
        "peak_theta_deg": peak.theta,
        "peak_phi_deg": peak.phi,
        "hpbw_deg": cut.half_power_beamwidth,
        "fnbw_deg": cut.first_null_beamwidth,
        "side_lobe_level_db": cut.side_lobe_level_db,
        "front_to_back_db": pattern.front_to_back_db,
        # Each cut is symmetric about its 90°, and in free space about its 0° too.
        "lobes_theta_deg": sorted(90 - lobe.angle for lobe in cut.lobes if -1e-3 < lobe.angle < 90 + 1e-3),
        "nulls_theta_deg": sorted(90 - null.angle for null in cut.nulls if -1e-3 < null.angle < 90 + 1e-3),
        "polarisation": polarisation.sense,
        "tilt_deg": polarisation.tilt,
        "axial_ratio_db": polarisation.axial_ratio_db,
        "effective_area_m2": antenna.effective_area,
        "effective_length_m": math.hypot(*map(abs, length)),
    }


def _fields(antenna: TheoryAntenna, point: list[float]) -> Record:
    fields = antenna.fields(point)
    return {
        "point_m": point,
        "e_v_per_m": fields.e,
        "h_a_per_m": fields.h,
        "poynting_w_per_m2": fields.poynting,
        "wave_impedance_ohm": fields.wave_impedance,
        "region": antenna.regions.at(math.hypot(*point)),
    }


def print_figures(antenna: TheoryAntenna, record: Record) -> None:
    console.say(_heading(antenna, record))
    for rows in (_feed_rows(record), _beam_rows(antenna, record)):
        console.say()
        console.print_pairs(rows)
    if record["current_note"]:
        console.say(f"\n{record['current_note']}")
    if record["fields"]:
        console.say()
        header = ["x, y, z (m)", "region", "|E| (V/m)", "|H| (A/m)", "|E|/|H| (Ω)", "power flow (W/m²)"]
        console.print_table(header, map(_field_row, record["fields"]), left=2)


def _heading(antenna: TheoryAntenna, record: Record) -> str:
    def size(metres: float) -> str:
        return f"{metres:.5g} m ({metres / antenna.wavelength:.5g} λ)"

    loop = record["turns"] is not None
    stance = "horizontal" if bool(antenna.axis[2]) == loop else "vertical"
    parts = [f"{stance} {antenna.title} at {format_frequency(antenna.frequency)}"]
    parts.append(f"radius {size(record['loop_radius_m'])}" if loop else f"length {size(record['length_m'])}")
    if loop and record["turns"] > 1:
        parts.append(f"{record['turns']} turns")
    if antenna.radius is not None:
        parts.append(f"{record['material']} wire of radius {format_quantity(antenna.radius, 'm')}")
    if antenna.height is not None:
        parts.append(f"centre {size(antenna.height)} above a perfect plane")
    return ", ".join(parts)


def ohms(value: float) -> str:
    return f"{value:.6g} Ω" if math.isfinite(value) else "infinite"


def _feed_rows(r: Record) -> Iterator[tuple[str, str]]:
    yield "radiation resistance", ohms(r["radiation_resistance_ohm"])
    if not math.isclose(r["radiation_resistance_ohm"], r["radiation_resistance_at_maximum_ohm"]):
        yield "  at the current maximum", ohms(r["radiation_resistance_at_maximum_ohm"])
    yield "loss resistance", ohms(r["loss_resistance_ohm"])
    if r["skin_depth_m"] is not None:
        if r["skin_loss_resistance_ohm"] is not None:
            yield "  by Rs/2πb", ohms(r["skin_loss_resistance_ohm"])
        yield "skin depth", f"{format_quantity(r['skin_depth_m'], 'm')}, Rs = {r['surface_resistance_ohm']:.4g} Ω"
    yield "efficiency", f"{100 * r['efficiency']:.5g} %"
    yield "reactance", f"none: {r['reactance_note']}" if r["reactance_note"] else ohms(r["reactance_ohm"])
    if r["turn_inductance_h"] is not None:
        yield "inductance of one turn", format_quantity(r["turn_inductance_h"], "H")
    if r["resonant_length_m"] is not None:
        metres = r["resonant_length_m"]
        yield (
            "resonant length",
            f"{metres:.5g} m ({metres / r['wavelength_m']:.4f} λ); real wire is a little shorter",
        )
    if r["swr"] is not None:
        yield f"SWR on {r['z0_ohm']:g} Ω", f"{r['swr']:.4g}, return loss {r['return_loss_db']:.2f} dB"


def _beam_rows(antenna: TheoryAntenna, r: Record) -> Iterator[tuple[str, str]]:
    def optional(value: float | None, unit: str) -> str:
        return "none" if value is None else console.fixed(value, 2, unit)

    def angles(values: list[float]) -> str:
        listed = ", ".join(console.fixed(value, 1, "°") for value in values[:_MOST_LISTED]) or "none"
        return listed + (f", ... ({len(values)} in all)" if len(values) > _MOST_LISTED else "")

    yield "directivity", f"{r['directivity']:.6g} ({r['directivity_dbi']:.2f} dBi)"
    yield "gain", f"{r['gain_dbi']:z.2f} dBi, {r['gain_dbd']:z.2f} dBd"
    if r["realised_gain_dbi"] is not None:
        yield "realised gain", f"{r['realised_gain_dbi']:z.2f} dBi"
    yield "peak", f"θ = {r['peak_theta_deg']:.2f}°, φ = {r['peak_phi_deg']:.2f}°"
    yield "half-power beamwidth", optional(r["hpbw_deg"], "°")
    yield "first-null beamwidth", optional(r["fnbw_deg"], "°")
    reference = "the zenith" if antenna.over_plane else "the axis"
    yield f"lobes, from {reference}", angles(r["lobes_theta_deg"])
    yield f"nulls, from {reference}", angles(r["nulls_theta_deg"])
    yield "side-lobe level", optional(r["side_lobe_level_db"], " dB")
    yield "front to back", optional(r["front_to_back_db"], " dB")
    yield "polarisation", f"{r['polarisation']}, tilted {r['tilt_deg']:z.0f}° from θ"
    area, length = r["effective_area_m2"], r["effective_length_m"]
    yield "effective area", f"{area:.5g} m² ({area / r['wavelength_m'] ** 2:.5g} λ²)"
    yield "effective length", f"{length:.5g} m" if math.isfinite(length) else "infinite"
    yield "radian sphere", f"{r['radian_sphere_m']:.4g} m"
    yield "field regions", f"reactive to {r['reactive_region_m']:.4g} m, far from {r['far_region_m']:.4g} m"


def _field_row(field: Record) -> list[str]:
    vectors = field["e_v_per_m"], field["h_a_per_m"], field["poynting_w_per_m2"].real
    e, h, flow = (np.linalg.norm(vector) for vector in vectors)
    numbers = ["-" if math.isnan(value) else f"{value:.5g}" for value in (e, h, field["wave_impedance_ohm"], flow)]
    return [", ".join(f"{x:.4g}" for x in field["point_m"]), field["region"], *numbers]
