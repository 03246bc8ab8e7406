"""Solved cases as tables for people to read."""

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from halfwave.analysis._run import CaseResult, beam_at
from halfwave.analysis._tables import kind_of
from halfwave.cli import _console as console
from halfwave.formats._results import Columns, Record, azimuth_cone
from halfwave.model._units import format_frequency, format_quantity, frequency_unit
from halfwave.model._wording import describe_ground, fixed, format_error, format_impedance, ohms
from halfwave.radiation.pattern._pattern import DIPOLE_DBI

if TYPE_CHECKING:
    from halfwave.solver.results._solution import Solution

_TITLES = {
    "pattern": "far field",
    "near-e": "near electric field",
    "near-h": "near magnetic field",
    "currents": "currents",
    "charges": "charge densities",
    "coupling": "greatest coupling",
}
_UNITS = {
    "_c_per_m": "C/m",
    "_v_per_m": "V/m", "_a_per_m": "A/m", "_dbi": "dBi", "_db": "dB", "_deg": "°", "_m2": "m²", "_m": "m",
    "_a": "A", "_v": "V", "_w": "W",
}  # fmt: skip
_BEAM_COLUMNS = {
    "front_to_back_db": "F/B (dB)",
    "take_off_deg": "take-off (°)",
    "rdf_db": "RDF (dB)",
    "azimuth_beamwidth_deg": "az width (°)",
    "elevation_beamwidth_deg": "el width (°)",
    "e_plane_beamwidth_deg": "E width (°)",
    "h_plane_beamwidth_deg": "H width (°)",
}
_PLANES = {"e_plane": "E-plane", "h_plane": "H-plane", "azimuth": "azimuth", "elevation": "elevation"}
_LOSSES = {"conductor": "wire", "loads": "loads", "lines": "lines", "soil": "soil"}
_LEAST_LOSS_SHOWN = 5e-4
_LEAST_GAP_SHIFT_SHOWN = 0.01  # of |Z|
_MOST_LOADS_SHOWN = 12


class CaseReport(NamedTuple):
    """A solved case, and its `case_record`."""

    result: CaseResult
    record: Record


def print_cases(file: str, reports: list[CaseReport], *, tables: bool, hint: bool) -> None:
    """Print each case of a file. `hint` names what the file asks for that was not computed."""
    for number, report in enumerate(reports, 1):
        if number > 1:
            console.say()
        _print_case(f"{file}, case {number} of {len(reports)}" if len(reports) > 1 else file, report, tables)
    requests = [request for report in reports for request in report.result.case.requests]
    if hint and requests:
        titles = dict.fromkeys(_TITLES[kind_of(request)] for request in requests)
        console.say(f"\n--tables or --csv FOLDER gives what the file asks for: {', '.join(titles)}.")


def _print_case(name: str, report: CaseReport, tables: bool) -> None:
    result, record = report
    antenna = result.case.antenna
    wires = console.counted(len(antenna.wires), "wire")
    console.say(f"{name}: {wires} {describe_ground(antenna.ground)}, {record['unknowns']} unknowns")
    if result.solution and len(result.case.frequencies) == 1:
        _print_one_frequency(record)
    elif result.solution:
        _print_sweep(record)
        _print_best_match(record, result.solution)
    if result.solution:
        _print_loads(record)
    if result.reception_figures:
        _print_columns("Reception", result.reception_figures)
    for table in result.tables if tables else ():
        title = _TITLES[table.kind].capitalize() + (f" (line {table.line})" if table.line else "")
        _print_columns(title, table.columns)


def _print_one_frequency(record: Record) -> None:
    ports = record["ports"]
    pairs = [("Frequency", format_frequency(record["frequency_hz"][0]))]
    if len(ports) == 1:
        impedance = complex(ports[0]["r_ohm"][0], ports[0]["x_ohm"][0])
        pairs.append(("Impedance", format_impedance(impedance, ports[0]["error_ohm"][0])))
        pairs.append((_swr_label(record), _swr(ports[0]["swr"][0])))
        if (shift := ports[0]["gap_shift_ohm"][0]) > _LEAST_GAP_SHIFT_SHOWN * abs(impedance):
            pairs.append(("Gap shift", f"{format_error(shift)} Ω if every gap were a third as long"))
    else:
        console.say()
        rows = [[port["name"], *_port_cells(port, 0)] for port in ports]
        console.print_table(["port", *_port_header(record)], rows, left=1)
    console.say()
    beam = {name: values[0] for name, values in record["beam"].items()}
    console.print_pairs([*pairs, *_radiation(record, 0, beam)])


def _print_sweep(record: Record) -> None:
    """A table for each port. The figures of the whole antenna join a lone port's table, or get their own."""
    ports = record["ports"]
    unit, frequencies = _frequency_cells(record["frequency_hz"])
    shared = {
        "gain (dBi)": [fixed(gain) for gain in record["peak_gain_dbi"]],
        "efficiency (%)": [fixed(100 * share, 1) for share in record["efficiency"]],
    }
    if "ground_system" in record:
        shared["ground system (dB)"] = [fixed(db, 1) for db in record["ground_system"]["loss_db"]]
    for name, header in _BEAM_COLUMNS.items():
        if name in record.get("beam", {}):
            shared[header] = [fixed(value, 1) for value in record["beam"][name]]
    for port in ports:
        console.say(f"\nPort {port['name']}" if len(ports) > 1 else "")
        extra = shared if len(ports) == 1 else {}
        rows = [
            [f, *_port_cells(port, i), *(cells[i] for cells in extra.values())] for i, f in enumerate(frequencies)
        ]
        console.print_table([unit, *_port_header(record), *extra], rows)
    if len(ports) > 1:
        console.say("\nAll ports driven")
        console.print_table([unit, *shared], zip(frequencies, *shared.values(), strict=True))


def _print_best_match(record: Record, solution: "Solution") -> None:
    """The radiation at the frequency where the first port's SWR is lowest."""
    ports = record["ports"]
    swr = ports[0]["swr"]
    best = int(np.argmin(np.where(swr >= 1, swr, np.inf)))
    whose = f" at port {ports[0]['name']}" if len(ports) > 1 else ""
    console.say(f"\nAt {format_frequency(record['frequency_hz'][best])}, the lowest SWR{whose} of this sweep:")
    console.print_pairs(_radiation(record, best, beam_at(solution, best)))


def _print_loads(record: Record) -> None:
    """What the lumped loads have to stand. Of many, those with the highest voltage."""
    watts = record["power_w"]["input"]
    driven = watts > 0
    loads = [load for load in record["loads"] if not load["distributed"]]
    if not loads or not driven.any():
        return
    if np.allclose(watts[driven], watts[driven][0], rtol=1e-9, atol=0):
        title = f"Loads, with {format_quantity(watts[driven][0], 'W', 3)} into the antenna"
    else:
        title = "Loads, with the file's sources"
    if len(watts) > 1:
        title += "; the highest of the sweep"
    if len(loads) > _MOST_LOADS_SHOWN:
        title += f"; the {_MOST_LOADS_SHOWN} of {len(loads)} with the highest voltage"
        loads = sorted(loads, key=lambda load: -load["voltage_v"][driven].max())[:_MOST_LOADS_SHOWN]
    units = {"voltage_v": "V", "current_a": "A", "loss_w": "W"}
    rows = [
        [load["name"], *(format_quantity(load[key][driven].max(), unit, 3) for key, unit in units.items())]
        for load in loads
    ]
    console.say(f"\n{title}")
    console.print_table(["load", "peak voltage", "peak current", "loss"], rows, left=1)


def _frequency_cells(hertz: Any) -> tuple[str, list[str]]:
    """A header, and the frequencies with as few decimals as tell them apart and show most exactly."""
    size, unit = frequency_unit(float(np.min(hertz)))
    values = np.asarray(hertz) / size
    step = np.diff(np.unique(values)).min(initial=values.min() / 100)
    most = min(12, max(3, 2 - math.floor(math.log10(step))))
    decimals = next((d for d in range(most) if np.allclose(values, values.round(d), rtol=1e-12, atol=0)), most)
    return f"f ({unit})", _cells(values, lambda value: f"{value:.{decimals}f}")


def _swr_label(record: Record) -> str:
    return f"SWR ({record['z0_ohm']:g} Ω)"


def _swr(value: float) -> str:
    return fixed(value, 2 if value < 100 else 0)


def _port_header(record: Record) -> list[str]:
    return ["R (Ω)", "X (Ω)", "± (Ω)", _swr_label(record)]


def _port_cells(port: Record, index: int) -> list[str]:
    r, x, error, swr = (port[key][index] for key in ("r_ohm", "x_ohm", "error_ohm", "swr"))
    return [
        ohms(r),
        fixed(x) if abs(complex(r, x)) >= 1 else ohms(x),
        format_error(error),
        _swr(swr),
    ]


def _percent(share: float) -> str:
    return fixed(100 * share, 1, " %") if not 0 < share < 0.01 else f"{100 * share:.2g} %"


def _radiation(record: Record, index: int, beam: dict[str, float]) -> Iterator[tuple[str, str]]:
    """Labels and values for the gain, the beam and the losses at one frequency of a record."""
    if beam:
        gain, over_ground = record["peak_gain_dbi"][index], "take_off_deg" in beam
        reference = "" if over_ground else f" ({fixed(gain - DIPOLE_DBI)} dBd)"
        direction = f"θ {fixed(beam['theta_deg'], 1)}°, φ {fixed(beam['phi_deg'], 1)}°"
        yield "Gain", f"{fixed(gain)} dBi{reference} towards {direction}"
        if over_ground:
            yield "Take-off angle", fixed(beam["take_off_deg"], 1, "°")
            yield "Directivity (RDF)", fixed(beam["rdf_db"], 1, " dB")
        ratio = beam["front_to_back_db"]
        yield "Front-to-back", fixed(ratio, 1, " dB") if ratio < 100 else "over 100 dB"
        for plane, label in _PLANES.items():
            if (width := beam.get(f"{plane}_beamwidth_deg")) is not None:
                text = "none (within 3 dB all round)" if math.isnan(width) else fixed(width, 1, "°")
                if plane == "azimuth" and (cone := azimuth_cone(beam["theta_deg"])) != beam["theta_deg"]:
                    text += f" at {90 - cone:g}° elevation"
                yield f"Beamwidth, {label}", text
    yield "Efficiency", _percent(record["efficiency"][index])
    power = {name: watts[index] for name, watts in record["power_w"].items()}
    if power["input"] > 0:
        shares = {label: power[name] / power["input"] for name, label in _LOSSES.items()}
        losses = [
            f"{label} {_percent(share)}" for label, share in shares.items() if abs(share) >= _LEAST_LOSS_SHOWN
        ]
        if losses:
            yield "Power lost in", ", ".join(losses)
    if "ground_system" in record:
        yield "Ground system", describe_ground_system(record["ground_system"], index)


def describe_ground_system(figures: Record, index: int) -> str:
    """What the radials or the rod cost at one frequency."""
    db, resistance, ideal = (figures[key][index] for key in ("loss_db", "loss_ohm", "ideal_efficiency"))
    if db == 0:
        return f"costs nothing: it matches or beats an ideal one, on which the efficiency is {_percent(ideal)}"
    return f"costs {fixed(db, 1)} dB ({fixed(resistance, 1)} Ω); efficiency on an ideal one {_percent(ideal)}"


def _print_columns(title: str, columns: Columns) -> None:
    """A table whose headings and digits follow from the unit that ends each column's name."""
    header, cells = [], []
    for name, values in columns.items():
        suffix = next((suffix for suffix in _UNITS if name.endswith(suffix)), "")
        label = name.removesuffix(suffix).replace("_", " ")
        if name == "frequency_hz":
            label, texts = _frequency_cells(values)
        elif values.dtype.kind in "US":
            texts = values.tolist()
        elif suffix in ("_dbi", "_db", "_deg"):
            texts = _cells(values.round(2), fixed)
        else:
            texts = _cells(values, lambda value: "-" if math.isnan(value) else f"{value:z.5g}")
        header.append(f"{label} ({_UNITS[suffix]})" if suffix else label)
        cells.append(texts)
    console.say(f"\n{title}")
    console.print_columns(header, cells)


def _cells(values: np.ndarray, as_text: Callable[[float], str]) -> list[str]:
    """The text of each value. A large table repeats most of its values, so each distinct one is written once."""
    distinct, which = np.unique(values, return_inverse=True)
    return np.array(list(map(as_text, distinct.tolist())), object)[which].tolist()
