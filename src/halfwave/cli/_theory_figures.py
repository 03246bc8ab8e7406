"""The figures of a textbook antenna as tables for people to read."""

import math
from collections.abc import Iterator

import numpy as np

from halfwave.cli import _console as console
from halfwave.formats._results import Record
from halfwave.model._units import format_frequency, format_quantity
from halfwave.model._wording import fixed
from halfwave.theory import TheoryAntenna

_MOST_LISTED = 8  # lobes or nulls in the table; the JSON has them all


def print_figures(antenna: TheoryAntenna, record: Record) -> None:
    console.say(_heading(antenna, record))
    for rows in (_feed_rows(record), _beam_rows(antenna, record)):
        console.say()
        console.print_pairs(rows)
    for note in (record["current_note"], record["proximity_note"]):
        if note:
            console.say(f"\n{note}")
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
        if record["pitch_m"] is not None:
            parts.append(f"pitch {format_quantity(record['pitch_m'], 'm')}")
    if antenna.radius is not None:
        parts.append(f"{record['material']} wire of radius {format_quantity(antenna.radius, 'm')}")
    if antenna.height is not None:
        parts.append(f"centre {size(antenna.height)} above a perfect plane")
    return ", ".join(parts)


def _ohms(value: float) -> str:
    return f"{value:.6g} Ω" if math.isfinite(value) else "infinite"


def _feed_rows(record: Record) -> Iterator[tuple[str, str]]:
    yield "radiation resistance", _ohms(record["radiation_resistance_ohm"])
    if not math.isclose(record["radiation_resistance_ohm"], record["radiation_resistance_at_maximum_ohm"]):
        yield "  at the current maximum", _ohms(record["radiation_resistance_at_maximum_ohm"])
    yield "loss resistance", _ohms(record["loss_resistance_ohm"])
    if record["skin_depth_m"] is not None:
        if record["skin_loss_resistance_ohm"] is not None:
            label = "  by Rs/2πb" if record["pitch_m"] is None else "  by Rs/2πb, no proximity"
            yield label, _ohms(record["skin_loss_resistance_ohm"])
        yield (
            "skin depth",
            f"{format_quantity(record['skin_depth_m'], 'm')}, Rs = {record['surface_resistance_ohm']:.4g} Ω",
        )
    yield "efficiency", f"{100 * record['efficiency']:.5g} %"
    yield (
        "reactance",
        f"none: {record['reactance_note']}" if record["reactance_note"] else _ohms(record["reactance_ohm"]),
    )
    if record["turn_inductance_h"] is not None:
        yield "inductance of one turn", format_quantity(record["turn_inductance_h"], "H")
    if record["resonant_length_m"] is not None:
        metres = record["resonant_length_m"]
        yield (
            "resonant length",
            f"{metres:.5g} m ({metres / record['wavelength_m']:.4f} λ); real wire is a little shorter",
        )
    if record["swr"] is not None:
        yield (
            f"SWR on {record['z0_ohm']:g} Ω",
            f"{record['swr']:.4g}, return loss {record['return_loss_db']:.2f} dB",
        )


def _beam_rows(antenna: TheoryAntenna, record: Record) -> Iterator[tuple[str, str]]:
    def optional(value: float | None, unit: str) -> str:
        return "none" if value is None else fixed(value, 2, unit)

    def angles(values: list[float]) -> str:
        listed = ", ".join(fixed(value, 1, "°") for value in values[:_MOST_LISTED]) or "none"
        return listed + (f", ... ({len(values)} in all)" if len(values) > _MOST_LISTED else "")

    yield "directivity", f"{record['directivity']:.6g} ({record['directivity_dbi']:.2f} dBi)"
    yield "gain", f"{record['gain_dbi']:z.2f} dBi, {record['gain_dbd']:z.2f} dBd"
    if record["realised_gain_dbi"] is not None:
        yield "realised gain", f"{record['realised_gain_dbi']:z.2f} dBi"
    yield "peak", f"θ = {record['peak_theta_deg']:.2f}°, φ = {record['peak_phi_deg']:.2f}°"
    yield "half-power beamwidth", optional(record["hpbw_deg"], "°")
    yield "first-null beamwidth", optional(record["fnbw_deg"], "°")
    reference = "the zenith" if antenna.over_plane else "the axis"
    yield f"lobes, from {reference}", angles(record["lobes_theta_deg"])
    yield f"nulls, from {reference}", angles(record["nulls_theta_deg"])
    yield "side-lobe level", optional(record["side_lobe_level_db"], " dB")
    yield "front to back", optional(record["front_to_back_db"], " dB")
    yield "polarisation", f"{record['polarisation']}, tilted {record['tilt_deg']:z.0f}° from θ"
    area, length = record["effective_area_m2"], record["effective_length_m"]
    yield "effective area", f"{area:.5g} m² ({area / record['wavelength_m'] ** 2:.5g} λ²)"
    yield "effective length", f"{length:.5g} m" if math.isfinite(length) else "infinite"
    yield "radian sphere", f"{record['radian_sphere_m']:.4g} m"
    yield (
        "field regions",
        f"reactive to {record['reactive_region_m']:.4g} m, far from {record['far_region_m']:.4g} m",
    )


def _field_row(field: Record) -> list[str]:
    vectors = field["e_v_per_m"], field["h_a_per_m"], field["poynting_w_per_m2"].real
    e, h, flow = (np.linalg.norm(vector) for vector in vectors)
    numbers = ["-" if math.isnan(value) else f"{value:.5g}" for value in (e, h, field["wave_impedance_ohm"], flow)]
    return [", ".join(f"{x:.4g}" for x in field["point_m"]), field["region"], *numbers]
