"""What a file asks for, as columns of numbers: patterns, near fields, currents and coupling."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from halfwave.formats._model import Case, CouplingRequest, CurrentRequest, NearFieldRequest, PatternRequest, Request
from halfwave.formats._results import Columns, sample_places, stacked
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


@dataclass(frozen=True)
class Table:
    """`kind` is "pattern", "near-e", "near-h", "currents" or "coupling"; `line` is that of the card, or 0."""

    kind: str
    line: int
    columns: Columns


def kind_of(request: Request) -> str:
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


def requested_columns(
    request: PatternRequest | NearFieldRequest | CurrentRequest,
    result: "Solution | Reception",
    source: PlaneWave | CurrentElement | None = None,
) -> Columns:
    """The answer to one request at every frequency. `source` is what lights a reception."""
    hertz = np.ravel(result.frequency)
    if isinstance(request, CurrentRequest):
        points = np.array([gap.wire.point_at(gap.at) for _, gap in request.places])
        names = {"segment": np.array([name for name, _ in request.places])}
        return _currents(
            hertz, names, points, np.transpose([result.current(gap.wire, gap.at) for _, gap in request.places])
        )
    if isinstance(request, PatternRequest):
        return stacked([{"frequency_hz": f} | _pattern(request, result, f, source) for f in hertz])
    return stacked([{"frequency_hz": f} | _near_field(request, result, f) for f in hertz])


def wire_currents(result: "Solution | Reception") -> Columns:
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
    return stacked(
        [
            {"frequency_hz": f} | names | _coordinates(points) | _phasor("current", "a", _cleaned(row))
            for f, row in zip(hertz, amperes, strict=True)
        ]
    )


def _coordinates(points: Any) -> Columns:
    return {f"{axis}_m": values for axis, values in zip("xyz", points.T, strict=True)}


def _phasor(name: str, unit: str, values: Any) -> Columns:
    return {f"{name}_{unit}": np.abs(values), f"{name}_deg": np.angle(values, deg=True)}


def _cleaned(values: Any, axis: int | None = None) -> Any:
    """Zero where only round-off is left beside the largest value, so that no phase is shown for it."""
    return np.where(abs(values) < _ROUND_OFF * np.nan_to_num(abs(values)).max(axis, keepdims=True), 0, values)


def _pattern(request: PatternRequest, result: Any, hertz: float, source: object) -> Columns:
    phi, theta = (grid.ravel() for grid in np.meshgrid(request.phi.values, request.theta.values, indexing="ij"))
    pattern = result.pattern(hertz)
    wave = Polarisation(*_cleaned(np.array(pattern.field(theta, phi))))
    columns = {"theta_deg": theta, "phi_deg": phi}
    if source is None:
        scale = 2 * np.pi / (pattern.eta * pattern.input_power)
        parts = {"gain_theta_dbi": scale * abs(wave.e_theta) ** 2, "gain_phi_dbi": scale * abs(wave.e_phi) ** 2}
        columns |= {name: decibels(gain) for name, gain in ({"gain_dbi": sum(parts.values())} | parts).items()}
    elif isinstance(source, PlaneWave):
        echo = abs(wave.e_theta) ** 2 + abs(wave.e_phi) ** 2
        columns["cross_section_m2"] = 4 * np.pi * echo / (abs(source.e_theta) ** 2 + abs(source.e_phi) ** 2)
    columns |= {"axial_ratio_db": wave.axial_ratio_db, "tilt_deg": wave.tilt, "sense": wave.sense}
    return columns | _phasor("e_theta", "v", wave.e_theta) | _phasor("e_phi", "v", wave.e_phi)


def _near_field(request: NearFieldRequest, result: Any, hertz: float) -> Columns:
    points, letter = request.points, request.quantity.lower()
    field, unit = getattr(result.near_field(points, hertz), letter), {"e": "v_per_m", "h": "a_per_m"}[letter]
    columns = _coordinates(points) | {f"{letter}_{unit}": np.linalg.norm(field, axis=-1)}
    axes, (x, y, z) = ("x", "y", "z"), field.T
    if request.system == "cylindrical":
        turn = np.arctan2(points[:, 1], points[:, 0])
        axes, x, y = ("rho", "phi", "z"), x * np.cos(turn) + y * np.sin(turn), y * np.cos(turn) - x * np.sin(turn)
    for axis, component in zip(axes, _cleaned(np.array([x, y, z]), axis=0), strict=True):
        columns |= _phasor(f"{letter}_{axis}", unit, component)
    return columns


def coupled_solution(case: Case, request: CouplingRequest, **options: Any) -> "Solution":
    """The antenna fed at the places of a CP card and nowhere else; other feeds are short circuits, as in NEC."""
    from halfwave.model._circuit import Shunt
    from halfwave.solver._solve import solve_quietly

    gaps = [gap for _, gap in request.places]
    shorts = [Shunt(feed.place, impedance=0) for feed in case.antenna.feeds if feed.place not in gaps]
    feeds = [Feed(gap, name=name) for name, gap in request.places]
    antenna = case.antenna.replace(feeds=feeds, circuits=[*case.antenna.circuits, *shorts])
    return solve_quietly(antenna, case.frequencies, **options)


def coupling_columns(solution: "Solution") -> Columns:
    def pairs() -> Iterator[Columns]:
        for (i, first), (j, second) in combinations(enumerate(solution.ports), 2):
            yield {
                "frequency_hz": np.ravel(solution.frequency),
                "first": np.array(first.name),
                "second": np.array(second.name),
                "coupling_db": np.ravel(solution.max_coupling_db(i, j)),
            }

    return stacked(list(pairs()))
