"""A case as the tables of a model file, whose numbers are still open to be written as expressions."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from halfwave.formats._case import Case, ChargeRequest, CurrentRequest, NearFieldRequest, PatternRequest, Steps
from halfwave.formats.toml._parts import CABLE_KINDS, RLC_KINDS
from halfwave.formats.toml._requests import AXES
from halfwave.model._antenna import Antenna
from halfwave.model._circuit import Line, Series, Shunt, Stub, Transformer
from halfwave.model._errors import UnsupportedError
from halfwave.model._ground import SOILS, Ground, Soil
from halfwave.model._impedance import Impedance, ParallelRLC, RationalImpedance, SeriesRLC, Trap
from halfwave.model._material import MATERIALS, Material
from halfwave.model._ports import Gap, Load, Terminal
from halfwave.model._sources import PlaneWave
from halfwave.model._wire import Wire
from halfwave.numerics._arrays import Reals

Keys = dict[str, Any]  # a key whose value is None is left out

_CABLE_DEFAULTS = {"velocity_factor": 1.0, "loss_db_per_m": 0.0, "dielectric_share": 0.0}


@dataclass
class Number:
    """In SI. Its key is left out if it has the `default` value, unless it has an `expression`."""

    value: float
    kind: str = ""
    default: float | None = None
    expression: str = ""
    remark: str = ""


class Phasor(NamedTuple):
    real: Number
    imaginary: Number


class Sweep(NamedTuple):
    start: Number
    stop: Number
    points: int


class Preset(NamedTuple):
    """A material or a soil that may go by its `name`."""

    name: str
    keys: Keys


class Section(NamedTuple):
    """A table under its `header`, or keys with none above them, and the `line` of the file that it came from."""

    header: str
    keys: Keys
    line: int = 0


Tree = dict[str, list[Section]]  # by the group that cases share or do not share as a whole


def numbers_in(node: object, path: tuple[str | int, ...] = ()) -> Iterator[tuple[tuple[str | int, ...], Number]]:
    if isinstance(node, Number):
        yield path, node
    elif isinstance(node, Section):
        yield from numbers_in(node.keys, (*path, node.header))
    elif isinstance(node, dict | list | tuple):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from numbers_in(child, (*path, key))


def case_tree(case: Case) -> Tree:
    antenna, source_map = case.antenna, case._source_map
    parts = _Parts(antenna)
    wire_lines = [origin.line for origin in source_map.wires] if source_map else []
    feed_lines, load_lines = (source_map.feed_lines, source_map.load_lines) if source_map else ((), ())
    return {
        "frequency": [Section("", {"frequency": _bands(case.frequencies)})],
        "z0": [Section("", {"z0": Number(antenna.z0, "resistance", 50.0)})],
        "join": [Section("", {"join": None if antenna.join == "touching" else antenna.join})],
        "ground": [Section("ground", _ground(antenna.ground))] if antenna.ground else [],
        "wires": _with_lines(map(_wire, antenna.wires), wire_lines),
        "feeds": _with_lines(map(parts.feed, antenna.feeds), feed_lines),
        "loads": _with_lines(map(parts.load, antenna.loads), load_lines),
        "circuits": list(map(parts.circuit, antenna.circuits)),
        "sources": list(map(_source, case.sources)),
        "requests": [parts.request(request)._replace(line=request.line) for request in case.requests],
    }


def _with_lines(sections: Iterable[Section], lines: Iterable[int]) -> list[Section]:
    remaining = iter(lines)
    return [section._replace(line=next(remaining, 0)) for section in sections]


def _bands(hertz: Reals) -> list[Number | Sweep]:
    """Each run of three or more rising frequencies in equal steps, to 15 figures, becomes a sweep."""
    bands: list[Number | Sweep] = []
    values, start = hertz.tolist(), 0
    steps = np.diff(hertz).tolist()
    while start < len(values):
        stop = start + 1
        while stop < len(values) and steps[start] > 0 and math.isclose(steps[stop - 1], steps[start], rel_tol=1e-7):
            stop += 1
        run = values[start:stop]
        if len(run) < 3:
            run = run[:1]
        if len(run) > 1 and np.allclose(np.linspace(run[0], run[-1], len(run)), run, rtol=1e-15, atol=0):
            bands.append(Sweep(Number(run[0], "frequency"), Number(run[-1], "frequency"), len(run)))
        else:
            bands += [Number(each, "frequency") for each in run]
        start += len(run)
    return bands


def _point(point: Iterable[float], kind: str = "length") -> list[Number]:
    return [Number(coordinate, kind) for coordinate in point]


def _optional(value: float | None, kind: str = "") -> Number | None:
    return None if value is None else Number(value, kind)


def _phasor(value: complex, kind: str = "", default: float | None = None) -> Phasor:
    return Phasor(Number(value.real, kind, default), Number(value.imag, kind, 0.0))


def _preset(thing: Material | Soil, known: dict[str, Any], keys: Keys) -> Preset:
    name = next((name for name, each in known.items() if each == thing and thing.name in ("", name)), "")
    return Preset(name, keys | {"name": thing.name or None})


def _soil(soil: Soil) -> Preset:
    keys = {"permittivity": Number(soil.permittivity), "conductivity": Number(soil.conductivity, "conductivity")}
    return _preset(soil, SOILS, keys)


def _ground(ground: Ground) -> Keys:
    keys: Keys = {"soil": _soil(ground.soil) if ground.soil else "perfect"}
    keys["method"] = None if ground.method == "sommerfeld" else ground.method
    if screen := ground.screen:
        keys["screen"] = {
            "count": Number(screen.count),
            "length": Number(screen.length, "length"),
            "wire_radius": Number(screen.wire_radius, "length"),
        }
    if second := ground.second_medium:
        keys["second_medium"] = {
            "soil": _soil(second.soil),
            "distance": Number(second.distance, "length"),
            "drop": Number(second.drop, "length", 0.0),
            "circular": second.circular or None,
        }
    return keys


def _wire(wire: Wire) -> Section:
    metal = wire.material
    figures = {
        "conductivity": Number(metal.conductivity, "conductivity"),
        "permeability": Number(metal.permeability, "", 1.0),
    }
    material = _preset(metal, MATERIALS, figures)
    keys: Keys = {
        "name": wire.name or None,
        "points": list(map(_point, wire.points)),
        "radius": Number(wire.radius, "length"),
        "material": None if material.name == "perfect" else material,
        "ends": None if wire.ends == "open" else wire.ends,
    }
    if sleeve := wire.insulation:
        keys["insulation"] = {
            "thickness": Number(sleeve.thickness, "length"),
            "permittivity": Number(sleeve.permittivity),
            "loss_tangent": Number(sleeve.loss_tangent, "", 0.0),
        }
    return Section("wire", keys)


def _impedance(impedance: Impedance) -> Keys:
    if not callable(impedance):
        return {"impedance": _phasor(impedance, "resistance")}
    if type(impedance) is RationalImpedance:
        return {"numerator": _point(impedance.numerator, ""), "denominator": _point(impedance.denominator, "")}
    kinds: dict[type, str | None] = {SeriesRLC: None, ParallelRLC: "parallel", Trap: "trap"}
    if type(impedance) not in kinds:
        raise _function_refused(
            "an impedance", impedance, "a number, SeriesRLC, ParallelRLC, Trap or RationalImpedance"
        )
    parts = {key: _optional(getattr(impedance, key, None), kind) for key, kind in RLC_KINDS.items()}
    if type(impedance) is SeriesRLC:
        parts["inductance"] = Number(impedance.inductance, "inductance", 0.0)
        if impedance.inductance or impedance.capacitance:
            parts["resistance"] = Number(impedance.resistance, "resistance", 0.0)
    return {"kind": kinds[type(impedance)], **parts}


def _function_refused(what: str, function: object, instead: str) -> UnsupportedError:
    name = getattr(function, "__name__", type(function).__name__)
    return UnsupportedError(
        f"a model file cannot hold a Python function, got {name} as {what}; use {instead}", code="python-function"
    )


def _source(source: Any) -> Section:
    if isinstance(source, PlaneWave):
        angles = {"theta": Number(source.theta, "angle"), "phi": Number(source.phi, "angle")}
        field = {"e_theta": _phasor(source.e_theta, "", 1.0), "e_phi": _phasor(source.e_phi, "", 0.0)}
        return Section("plane_wave", angles | field)
    place = {"position": _point(source.position), "direction": _point(source.direction, "")}
    return Section("current_element", place | {"moment": _phasor(source.moment, "", 1.0)})


def _steps(steps: Steps, kind: str) -> Keys | Number:
    if (steps.step, steps.count) == (0, 1):
        return Number(steps.start, kind)
    return {"start": Number(steps.start, kind), "step": Number(steps.step, kind), "count": Number(steps.count)}


class _Parts:
    """Writes what stands on the wires of one antenna."""

    def __init__(self, antenna: Antenna) -> None:
        self._antenna = antenna
        self._names = Counter(wire.name for wire in antenna.wires)

    def _reference(self, wire: Wire) -> str | int:
        index = self._antenna._index(wire)
        return wire.name if wire.name and self._names[wire.name] == 1 else index + 1

    def _place(self, place: Gap | Terminal) -> Keys:
        if isinstance(place, Terminal):
            return {"terminal": place.name}
        remark = "a segment's length: put the real gap's here" if place._width_of_segment else ""
        width = None if place.width is None else Number(place.width, "length", remark=remark)
        return {"wire": self._reference(place.wire), "at": Number(place.at), "width": width}

    def feed(self, feed: Any) -> Section:
        if feed.current is None:
            drive = {"voltage": _phasor(feed.voltage, "voltage", 1.0)}
        else:
            drive = {"current": _phasor(feed.current, "current")}
        return Section("feed", {"name": feed.name or None} | self._place(feed.place) | drive)

    def load(self, load: Any) -> Section:
        if isinstance(load, Load):
            name = {"name": load.place._file_name or None}
            return Section("load", name | self._place(load.place) | _impedance(load.impedance))
        return Section("distributed_load", {"wire": self._reference(load.wire)} | _impedance(load.impedance))

    def circuit(self, part: Any) -> Section:
        if isinstance(part, Stub):
            return Section("stub", self._place(part.place) | _cable(part) | {"shorted": bool(part.shorted)})
        if isinstance(part, Shunt):
            return Section("shunt", self._place(part.place) | _impedance(part.impedance))
        ends = {"first": self._place(part.first), "second": self._place(part.second)}
        if isinstance(part, Line):
            return Section("line", ends | _cable(part) | {"crossed": bool(part.crossed) or None})
        if isinstance(part, Transformer):
            return Section("transformer", ends | {"turns_ratio": Number(part.turns_ratio)})
        if isinstance(part, Series):
            return Section("series", ends | _impedance(part.impedance))
        if callable(part.matrix):
            raise _function_refused("a two-port's matrix", part.matrix, "a matrix of numbers")
        matrix = [[_phasor(entry) for entry in row] for row in part.matrix]
        return Section(
            "two_port", ends | {"kind": part.kind, "matrix": matrix, "z0": Number(part.z0, "resistance", 50.0)}
        )

    def request(self, request: Any) -> Section:
        if isinstance(request, PatternRequest):
            keys = {
                "theta": _steps(request.theta, "angle"),
                "phi": _steps(request.phi, "angle"),
                "ellipse_axes": bool(request.ellipse_axes) or None,
                "directive": bool(request.directive) or None,
                "normalised": request.normalised,
                "reference_dbi": _optional(request.reference_dbi),
                "average": int(request.average) or None,
                "distance": _optional(request.distance, "length"),
            }
            return Section("pattern", keys)
        if isinstance(request, NearFieldRequest):
            kinds = AXES[request.system].items()
            axes = {key: _steps(steps, kind) for (key, kind), steps in zip(kinds, request.axes, strict=True)}
            return Section("near_field", {"quantity": request.quantity, "system": request.system} | axes)
        header = {CurrentRequest: "currents", ChargeRequest: "charges"}.get(type(request), "coupling")
        return Section(header, {"places": [{"name": name} | self._place(gap) for name, gap in request.places]})


def _cable(part: Line | Stub) -> Keys:
    length = {"length": Number(part.length, "length")}
    if part.cable is not None:
        return length | {"cable": part.cable}
    return length | {
        key: Number(getattr(part, key), kind, _CABLE_DEFAULTS.get(key))
        for key, kind in CABLE_KINDS.items()
        if getattr(part, key) is not None
    }
