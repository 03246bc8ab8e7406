"""What a file asks for, as columns of numbers: patterns, near fields, currents and coupling."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from halfwave.formats._model import Case, CouplingRequest, CurrentRequest, NearFieldRequest, PatternRequest, Request
from halfwave.formats._results import Columns, sample_places, stacked
from halfwave.model._antenna import Antenna
from halfwave.model._circuit import Shunt
from halfwave.model._errors import HalfwaveError
from halfwave.model._ports import Feed
from halfwave.model._sources import CurrentElement, PlaneWave
from halfwave.radiation._arrays import decibels
from halfwave.radiation.pattern._polarisation import Polarisation

if TYPE_CHECKING:
    from halfwave.solver.results._reception import Reception
    from halfwave.solver.results._solution import Solution

MOST_ROWS = 2_000_000
_ROUND_OFF = 1e-10


@dataclass(frozen=True, eq=False)
class ResultTable:
    """The answer to one request of a model file, as `run` gives it.

    Attributes:
        kind: "pattern", "near-e", "near-h", "currents" or "coupling".
        line: The line of the file that asks for it, counted from 1, or 0 if none does.
        columns: Arrays of one length, with a row for each source, frequency and place. A name ends in its unit,
            as in `frequency_hz`, `theta_deg` or `gain_dbi`, and is the heading in the command's CSV and JSON.
    """

    kind: str
    line: int
    columns: Columns = field(repr=False)


def answer_requests(
    requests: Iterable[Request],
    result: "Solution | Reception",
    *,
    currents: bool,
    source: PlaneWave | CurrentElement | None = None,
) -> list[ResultTable]:
    """A table for each request but a coupling, which needs a solve of its own; and with `currents`, one more."""
    tables = [
        ResultTable(kind_of(request), request.line, _requested_columns(request, result, source))
        for request in requests
        if not isinstance(request, CouplingRequest)
    ]
    if currents:
        tables.append(ResultTable("currents", 0, _wire_currents(result)))
    return tables


def kind_of(request: Request) -> str:
    """The `kind` of the table that answers a request."""
    if isinstance(request, NearFieldRequest):
        return f"near-{request.quantity.lower()}"
    return {PatternRequest: "pattern", CurrentRequest: "currents", CouplingRequest: "coupling"}[type(request)]


def check_size(case: Case) -> None:
    """Refuse, before solving, tables that would not fit in memory."""
    points = sum(_point_count(request) for request in case.requests)
    rows = points * len(case.frequencies) * max(1, len(case.sources))
    if rows > MOST_ROWS:
        raise HalfwaveError(
            f"a case's tables may have {MOST_ROWS:,} rows, got {rows:,}; choose fewer frequencies with --frequency"
        )


def _point_count(request: Request) -> int:
    if isinstance(request, PatternRequest):
        return request.theta.count * request.phi.count
    if isinstance(request, NearFieldRequest):
        return len(request.points)
    return len(request.places) if isinstance(request, CurrentRequest) else math.comb(len(request.places), 2)


def _requested_columns(
    request: PatternRequest | NearFieldRequest | CurrentRequest,
    result: "Solution | Reception",
    source: PlaneWave | CurrentElement | None = None,
) -> Columns:
    """The answer to one request at every frequency. `source` is what excites a reception."""
    hertz = np.ravel(result.frequency)
    if isinstance(request, CurrentRequest):
        points = np.array([gap.wire.point_at(gap.at) for _, gap in request.places])
        names = {"segment": np.array([name for name, _ in request.places])}
        amperes = np.transpose([result.current(gap.wire, gap.at) for _, gap in request.places])
        return _currents(hertz, names, points, amperes)
    if isinstance(request, PatternRequest):
        return stacked([{"frequency_hz": np.array(f)} | _pattern(request, result, f, source) for f in hertz])
    return stacked([{"frequency_hz": np.array(f)} | _near_field(request, result, f) for f in hertz])


def _wire_currents(result: "Solution | Reception") -> Columns:
    """The current all along every wire."""
    antenna, hertz = result.antenna, np.ravel(result.frequency)
    places = [(wire, sample_places(wire, hertz.max())) for wire in antenna.wires]
    rows = len(hertz) * sum(len(at) for _, at in places)
    if rows > MOST_ROWS:
        raise HalfwaveError(f"a table of currents may have {MOST_ROWS:,} rows, got {rows:,}")
    names = stacked([{"wire": np.array(antenna._label(i)), "at": at} for i, (_, at) in enumerate(places)])
    points = np.concatenate([wire.point_at(at) for wire, at in places])
    return _currents(hertz, names, points, np.hstack([result.current(wire, at) for wire, at in places]))


def _currents(hertz: Any, names: Columns, points: Any, amperes: Any) -> Columns:
    """A row for each frequency and place, from `points` (places, 3) and `amperes` (frequencies, places)."""
    return stacked(
        [
            {"frequency_hz": np.array(f)}
            | names
            | _coordinates(points)
            | _phasor("current", "a", _without_round_off(row))
            for f, row in zip(hertz, amperes, strict=True)
        ]
    )


def _coordinates(points: Any) -> Columns:
    return {f"{axis}_m": values for axis, values in zip("xyz", points.T, strict=True)}


def _phasor(name: str, unit: str, values: Any) -> Columns:
    """Complex values as two columns: their size, and their phase in degrees."""
    return {f"{name}_{unit}": np.abs(values), f"{name}_deg": np.angle(values, deg=True)}


def _without_round_off(values: Any, axis: int | None = None) -> Any:
    """Zero where only round-off is left beside the largest value, so that no phase is shown for it."""
    return np.where(abs(values) < _ROUND_OFF * np.nan_to_num(abs(values)).max(axis, keepdims=True), 0, values)


def _pattern(request: PatternRequest, result: "Solution | Reception", hertz: float, source: object) -> Columns:
    """The far field on the request's grid, theta changing fastest: with gains if driven, or the echo of a wave."""
    phi, theta = (grid.ravel() for grid in np.meshgrid(request.phi.values, request.theta.values, indexing="ij"))
    pattern = result.pattern(hertz)
    wave = Polarisation(*_without_round_off(np.array(pattern.field(theta, phi))))
    columns: dict[str, Any] = {"theta_deg": theta, "phi_deg": phi}
    if source is None:
        # G = 4πU / P, where the radiation intensity is U = |rE|² / 2η.
        scale = 2 * np.pi / (pattern.eta * pattern.input_power)
        gain_theta, gain_phi = scale * np.abs(wave.e_theta) ** 2, scale * np.abs(wave.e_phi) ** 2
        columns["gain_dbi"] = decibels(gain_theta + gain_phi)
        columns["gain_theta_dbi"] = decibels(gain_theta)
        columns["gain_phi_dbi"] = decibels(gain_phi)
    elif isinstance(source, PlaneWave):
        # σ = 4π |rE|² / |E incident|²
        echo = np.abs(wave.e_theta) ** 2 + np.abs(wave.e_phi) ** 2
        columns["cross_section_m2"] = 4 * np.pi * echo / (abs(source.e_theta) ** 2 + abs(source.e_phi) ** 2)
    columns |= {"axial_ratio_db": wave.axial_ratio_db, "tilt_deg": wave.tilt, "sense": wave.sense}
    return columns | _phasor("e_theta", "v", wave.e_theta) | _phasor("e_phi", "v", wave.e_phi)


def _near_field(request: NearFieldRequest, result: "Solution | Reception", hertz: float) -> Columns:
    """E or H at the request's points: its size, then each component's size and phase."""
    points, letter = request.points, request.quantity.lower()
    fields = result.near_field(points, hertz)
    vectors, unit = (fields.e, "v_per_m") if letter == "e" else (fields.h, "a_per_m")
    columns = _coordinates(points) | {f"{letter}_{unit}": np.linalg.norm(vectors, axis=-1)}

    x, y, z = vectors.T
    if request.system == "cylindrical":
        azimuth = np.arctan2(points[:, 1], points[:, 0])
        cos, sin = np.cos(azimuth), np.sin(azimuth)
        components = {"rho": x * cos + y * sin, "phi": y * cos - x * sin, "z": z}
    else:
        components = {"x": x, "y": y, "z": z}
    cleaned = _without_round_off(np.array(list(components.values())), axis=0)
    for axis, component in zip(components, cleaned, strict=True):
        columns |= _phasor(f"{letter}_{axis}", unit, component)
    return columns


def fed_for_coupling(antenna: Antenna, request: CouplingRequest) -> Antenna:
    """The antenna fed at the places of a CP card and nowhere else; other feeds are short circuits, as in NEC."""
    gaps = [gap for _, gap in request.places]
    shorts = [Shunt(feed.place, impedance=0) for feed in antenna.feeds if feed.place not in gaps]
    feeds = [Feed(gap, name=name) for name, gap in request.places]
    return antenna.replace(feeds=feeds, circuits=[*antenna.circuits, *shorts])


def coupling_columns(solution: "Solution") -> Columns:
    """The greatest coupling between each pair of ports, at every frequency."""
    pairs: list[Columns] = [
        {
            "frequency_hz": np.ravel(solution.frequency),
            "first": np.array(first.name),
            "second": np.array(second.name),
            "coupling_db": np.ravel(solution.max_coupling_db(i, j)),
        }
        for (i, first), (j, second) in combinations(enumerate(solution.ports), 2)
    ]
    return stacked(pairs)
