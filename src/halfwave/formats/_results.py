"""The figures of a solved case, as a JSON record and as columns. Every value is a list over the frequencies."""

from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._ports import DistributedLoad
from halfwave.model._sources import CurrentElement, PlaneWave
from halfwave.model._wire import Wire

if TYPE_CHECKING:
    from halfwave.radiation.pattern._pattern import Pattern
    from halfwave.solver.results._reception import Reception
    from halfwave.solver.results._solution import Solution

Record = dict[str, Any]
Columns = dict[str, NDArray[Any]]

_SAMPLES_A_WAVELENGTH = 40
_MOST_SAMPLES = 10_000  # on one wire
_NEAR_POLE = 15.0  # degrees


def port_records(solution: "Solution") -> list[Record]:
    """The name, impedance, error, SWR and gap shift of each feed."""
    return [
        {
            "name": port.name,
            "r_ohm": np.ravel(port.impedance).real,
            "x_ohm": np.ravel(port.impedance).imag,
            "error_ohm": np.ravel(port.error),
            "swr": np.ravel(port.swr),
            "gap_shift_ohm": np.ravel(port.gap_shift_ohm),
        }
        for port in solution.ports
    ]


def load_records(result: "Solution | Reception", scale: NDArray[np.float64] | float = 1.0) -> list[Record]:
    """Each load's peak voltage and current, and its loss, at `scale` times the power that was solved for."""
    return [
        {
            "name": load.name,
            "distributed": isinstance(part, DistributedLoad),
            "voltage_v": np.ravel(abs(load.voltage)) * np.sqrt(scale),
            "voltage_phase_deg": np.ravel(np.angle(load.voltage, deg=True)),
            "current_a": np.ravel(abs(load.current)) * np.sqrt(scale),
            "current_phase_deg": np.ravel(np.angle(load.current, deg=True)),
            "loss_w": np.ravel(load.loss) * scale,
        }
        for load, part in zip(result.loads, result.antenna.loads, strict=True)
    ]


def solution_record(solution: "Solution", watts: float | None = None) -> Record:
    """The ports, gain, efficiency, power and loads, under the keys of `halfwave run --json`.

    The last two are for an input of so many `watts`, if given; NaN where the antenna takes no power.
    """
    power = solution.power
    given = np.ravel(power.input)
    scale = 1.0 if watts is None else watts / np.where(given > 0, given, np.nan)
    return {
        "frequency_hz": np.ravel(solution.frequency),
        "unknowns": int(solution.unknowns),
        "ports": port_records(solution),
        "peak_gain_dbi": np.ravel(solution.peak_gain_dbi),
        "efficiency": np.ravel(solution.efficiency),
        "power_balance": np.ravel(solution.power_balance),
        "z0_ohm": solution.antenna.z0,
        "power_w": {part.name: np.ravel(getattr(power, part.name)) * scale for part in fields(power)},
        "loads": load_records(solution, scale),
    }


def solution_columns(record: Record) -> Columns:
    """One row for each frequency and port of a `solution_record`."""
    ports, count = record["ports"], len(record["frequency_hz"])
    shared = {key: record[key] for key in ("peak_gain_dbi", "efficiency", "power_balance")} | record.get("beam", {})
    return {
        "frequency_hz": np.repeat(record["frequency_hz"], len(ports)),
        "port": np.tile([port["name"] for port in ports], count),
        **{key: np.ravel([port[key] for port in ports], "F") for key in ("r_ohm", "x_ohm", "error_ohm", "swr")},
        **{key: np.repeat(values, len(ports)) for key, values in shared.items()},
    }


def azimuth_cone(peak_theta: float) -> float:
    """The theta of the azimuth cut: the peak's, but opened to 45° where the cone would shrink to a point."""
    return 45.0 if peak_theta < _NEAR_POLE else 135.0 if peak_theta > 180 - _NEAR_POLE else peak_theta


def beam_figures(pattern: "Pattern") -> dict[str, float]:
    """Where the main beam points and how wide it is; NaN for a figure that the pattern does not have."""
    planes = ("azimuth", "elevation") if pattern.half_space else ("e-plane", "h-plane")
    thetas = {"azimuth": azimuth_cone(pattern.peak.theta)}
    widths = {plane: pattern.cut(plane, theta=thetas.get(plane)).half_power_beamwidth for plane in planes}
    return {
        "theta_deg": pattern.peak.theta,
        "phi_deg": pattern.peak.phi,
        "directivity_dbi": pattern.peak.directivity_dbi,
        "front_to_back_db": pattern.front_to_back_db,
        **({"take_off_deg": pattern.take_off_angle} if pattern.half_space else {}),
        **{f"{plane.replace('-', '_')}_beamwidth_deg": width or np.nan for plane, width in widths.items()},
        **({"rdf_db": pattern.rdf_db} if pattern.half_space else {}),
    }


def sample_places(wire: Wire, hertz: float) -> NDArray[np.float64]:
    """Fractions along a wire, the middle among them, close enough to follow its current."""
    wavelengths = wire.length * hertz / SPEED_OF_LIGHT
    steps_to_middle = int(np.ceil(min(wavelengths * _SAMPLES_A_WAVELENGTH / 2, _MOST_SAMPLES / 2)))
    return np.linspace(0, 1, 2 * max(steps_to_middle, 2) + 1)


def source_labels(source: PlaneWave | CurrentElement) -> dict[str, float]:
    """The columns that tell a source from the others: a wave's direction, or an element's position."""
    if isinstance(source, PlaneWave):
        return {"wave_theta_deg": source.theta, "wave_phi_deg": source.phi}
    return {f"element_{axis}_m": value for axis, value in zip("xyz", source.position, strict=True)}


def reception_figures(source: PlaneWave | CurrentElement, reception: "Reception") -> Columns:
    """The largest induced current, the power in the loads and, for a plane wave, the echo."""
    antenna, hertz = reception.antenna, np.ravel(reception.frequency)
    currents = [abs(reception.current(wire, sample_places(wire, hertz.max()))).max(-1) for wire in antenna.wires]
    figures = {"peak_current_a": np.max(currents, axis=0)}
    if antenna.feeds or antenna.loads:
        figures["load_power_w"] = reception.load_power.sum(axis=-1) + reception._power_in_loads
    if isinstance(source, PlaneWave):
        figures["backscatter_m2"] = np.array([reception.cross_section(source.theta, source.phi, f) for f in hertz])
    return figures


def stacked(parts: list[Columns]) -> Columns:
    """The rows of several sets of columns in turn. A single value fills its column, and NaN one that is missing."""
    counts = [max(np.size(column) for column in part.values()) for part in parts]
    columns = {}
    for name in dict.fromkeys(name for part in parts for name in part):
        filled = [np.broadcast_to(part.get(name, np.nan), rows) for part, rows in zip(parts, counts, strict=True)]
        columns[name] = np.concatenate(filled)
    return columns
