"""What a file asks for, as columns of numbers: patterns, near fields, currents, charges and coupling."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from halfwave.analysis._pattern_table import pattern_columns
from halfwave.analysis._phasors import phasor_columns, without_round_off
from halfwave.formats._model import (
    Case,
    ChargeRequest,
    CouplingRequest,
    CurrentRequest,
    NearFieldRequest,
    PatternRequest,
    Request,
)
from halfwave.formats._results import Columns, sample_places, stacked
from halfwave.model._antenna import Antenna
from halfwave.model._circuit import Shunt
from halfwave.model._errors import HalfwaveError
from halfwave.model._ports import DEFAULT_GAP_RADII, Feed, Gap
from halfwave.model._sources import CurrentElement, PlaneWave

if TYPE_CHECKING:
    from halfwave.solver.results._reception import Reception
    from halfwave.solver.results._solution import Solution

MOST_ROWS = 2_000_000
_KINDS = {
    PatternRequest: "pattern",
    CurrentRequest: "currents",
    ChargeRequest: "charges",
    CouplingRequest: "coupling",
}


@dataclass(frozen=True, eq=False)
class ResultTable:
    """The answer to one request of a model file, as `run` gives it.

    Attributes:
        kind: "pattern", "near-e", "near-h", "currents", "charges" or "coupling".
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
    return _KINDS[type(request)]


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
    return math.comb(len(request.places), 2) if isinstance(request, CouplingRequest) else len(request.places)


def _requested_columns(
    request: PatternRequest | NearFieldRequest | CurrentRequest | ChargeRequest,
    result: "Solution | Reception",
    source: PlaneWave | CurrentElement | None = None,
) -> Columns:
    """The answer to one request at every frequency. `source` is what excites a reception."""
    hertz = np.ravel(result.frequency)
    if isinstance(request, CurrentRequest | ChargeRequest):
        points = np.array([gap.wire.point_at(gap.at) for _, gap in request.places])
        names = {"segment": np.array([name for name, _ in request.places])}
        if isinstance(request, ChargeRequest):
            charges = np.transpose([_charge_per_metre(result, gap) for _, gap in request.places])
            return _along_wires(hertz, names, points, charges, "charge", "c_per_m")
        amperes = np.transpose([result.current(gap.wire, gap.at) for _, gap in request.places])
        return _along_wires(hertz, names, points, amperes, "current", "a")
    if isinstance(request, PatternRequest):
        return stacked([{"frequency_hz": np.array(f)} | pattern_columns(request, result, f, source) for f in hertz])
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
    amperes = np.hstack([result.current(wire, at) for wire, at in places])
    return _along_wires(hertz, names, points, amperes, "current", "a")


def _charge_per_metre(result: "Solution | Reception", gap: Gap) -> Any:
    """Coulombs per metre at each frequency: q = −(dI/ds) / jω, with the slope over the middle half of the gap."""
    reach = (gap.width or DEFAULT_GAP_RADII * gap.wire.radius) / 4 / gap.wire.length
    start, end = max(gap.at - reach, 0), min(gap.at + reach, 1)
    slope = (result.current(gap.wire, end) - result.current(gap.wire, start)) / ((end - start) * gap.wire.length)
    return 1j * slope / (2 * np.pi * np.ravel(result.frequency))


def _along_wires(hertz: Any, names: Columns, points: Any, values: Any, name: str, unit: str) -> Columns:
    """A row for each frequency and place, from `points` (places, 3) and complex `values` (frequencies, places)."""
    return stacked(
        [
            {"frequency_hz": np.array(f)}
            | names
            | _coordinates(points)
            | phasor_columns(name, unit, without_round_off(row))
            for f, row in zip(hertz, values, strict=True)
        ]
    )


def _coordinates(points: Any) -> Columns:
    return {f"{axis}_m": values for axis, values in zip("xyz", points.T, strict=True)}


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
    cleaned = without_round_off(np.array(list(components.values())), axis=0)
    for axis, component in zip(components, cleaned, strict=True):
        columns |= phasor_columns(f"{letter}_{axis}", unit, component)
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
