"""Every figure of a textbook antenna, under the keys of `halfwave theory --json`. It needs no solver."""

import math

from halfwave.formats._results import Record
from halfwave.link._chain import Transmitter
from halfwave.model._errors import HalfwaveError
from halfwave.theory import Dipole, Loop, SmallLoop, TheoryAntenna, resonant_length


def theory_record(antenna: TheoryAntenna, z0: float, points: list[list[float]]) -> Record:
    """The match is to `z0` ohms, and the fields are for 1 A at `points` in metres. What does not apply is None."""
    regions = antenna.regions
    return {
        **_geometry(antenna),
        **_feed(antenna, z0),
        **_beam(antenna),
        "radian_sphere_m": regions.radian_sphere,
        "reactive_region_m": regions.reactive,
        "far_region_m": regions.far,
        "current_note": _current_note(antenna),
        "proximity_note": _proximity_note(antenna),
        "fields": [_fields(antenna, point) for point in points],
    }


def _geometry(antenna: TheoryAntenna) -> Record:
    return {
        "frequency_hz": antenna.frequency,
        "wavelength_m": antenna.wavelength,
        "length_m": getattr(antenna, "length", None),
        "loop_radius_m": getattr(antenna, "loop_radius", None),
        "turns": int(antenna.turns) if isinstance(antenna, Loop | SmallLoop) else None,
        "pitch_m": getattr(antenna, "pitch", None),
        "radius_m": antenna.radius,
        "material": antenna._conductor.name,
        "height_m": antenna.height,
        "axis": antenna.axis,
    }


def _current_note(antenna: TheoryAntenna) -> str | None:
    """A caution for a loop that is too long to carry the uniform current that its formulas assume."""
    waves = antenna._lossy_length / antenna.wavelength
    if not isinstance(antenna, Loop | SmallLoop) or waves <= 0.1:
        return None
    return (
        f"These figures are for a uniform current. One feed gives that to about 0.1 λ of wire, "
        f"and here is {waves:.3g} λ: see --compare."
    )


def _proximity_note(antenna: TheoryAntenna) -> str | None:
    """A caution for several turns whose spacing is not known."""
    if not isinstance(antenna, Loop | SmallLoop) or antenna.turns == 1 or antenna.pitch is not None:
        return None
    return "The proximity loss between the turns is left out, and can more than double the loss: give --pitch."


def _feed(antenna: TheoryAntenna, z0: float) -> Record:
    """Resistances, losses and reactance; and the match, if the theory gives a finite impedance."""
    conductor = antenna._conductor
    lossy = math.isfinite(conductor.conductivity)
    record: Record = {
        "radiation_resistance_ohm": antenna.radiation_resistance,
        "radiation_resistance_at_maximum_ohm": antenna._resistance,
        "loss_resistance_ohm": antenna.loss_resistance,
        "skin_loss_resistance_ohm": antenna.skin_loss_resistance if antenna._has_thin_skin else None,
        "skin_depth_m": conductor.skin_depth(antenna.frequency) if lossy else None,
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
        "effective_length_m": math.hypot(*(abs(complex(part)) for part in length)),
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
