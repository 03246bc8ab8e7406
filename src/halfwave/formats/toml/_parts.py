"""The tables of what is connected to the wires, lies below them or shines on them."""

import math
from collections.abc import Callable
from typing import Any

from halfwave.formats.toml._table import Table
from halfwave.formats.toml._wires import Wires
from halfwave.model import _checks as check
from halfwave.model._circuit import CircuitPart, Line, Series, Shunt, Stub, Transformer, TwoPort
from halfwave.model._ground import SOILS, Ground, RadialScreen, SecondMedium, Soil, checked_soil
from halfwave.model._impedance import Impedance, ParallelRLC, RationalImpedance, SeriesRLC, Trap
from halfwave.model._ports import DistributedLoad, Feed, Gap, Load, Terminal
from halfwave.model._sources import CurrentElement, PlaneWave

GAP_KEYS = ("wire", "at", "width")
_PLACE_KEYS = (*GAP_KEYS, "terminal")
RLC_KINDS = {"resistance": "resistance", "inductance": "inductance", "capacitance": "capacitance", "q": ""}
_IMPEDANCE_KEYS = ("impedance", "kind", *RLC_KINDS, "numerator", "denominator")
CABLE_KINDS = {
    "z0": "resistance",
    "velocity_factor": "",
    "loss_db_per_m": "",
    "loss_frequency": "frequency",
    "dielectric_share": "",
}
_CABLE_KEYS = ("length", "cable", *CABLE_KINDS)


def read_gap(table: Table, wires: Wires) -> Gap:
    with table.blamed():
        return Gap(wires.named_in(table), **table.numbers(at="", width="length"))


def _place(table: Table, wires: Wires) -> Gap | Terminal:
    if table.one_of("wire", "terminal") == "wire":
        return read_gap(table, wires)
    for key in ("at", "width"):
        if key in table:
            raise table.refusal(f"{key} goes with a wire, got it with a terminal", "conflicting-keys", key)
    return Terminal(table.text("terminal"))


def _ends(table: Table, wires: Wires) -> tuple[Gap | Terminal, Gap | Terminal]:
    first, second = table.table("first"), table.table("second")
    first.allow(*_PLACE_KEYS)
    second.allow(*_PLACE_KEYS)
    return _place(first, wires), _place(second, wires)


def _impedance(table: Table) -> Impedance:
    """Fixed ohms, a ratio of polynomials, or parts that are connected as `kind` says."""
    given = [key for key in _IMPEDANCE_KEYS if key in table]
    if not set(given) - {"kind", "q"}:
        message = "an impedance, or a resistance, an inductance or a capacitance, must be given, got none"
        raise table.refusal(message, "missing-key")

    def only(what: str, *keys: str) -> None:
        for key in given:
            if key not in keys:
                raise table.refusal(f"{what} takes only {', '.join(keys)}, got {key}", "conflicting-keys", key)

    if "impedance" in table:
        only("a fixed impedance", "impedance")
        return table.phasor("impedance", "resistance")
    if "numerator" in table or "denominator" in table:
        only("a ratio of polynomials", "numerator", "denominator")
        top, bottom = table.items("numerator"), table.items("denominator")
        return RationalImpedance(tuple(map(top.number, top.values)), tuple(map(bottom.number, bottom.values)))
    kind = table.choice("kind", ("series", "parallel", "trap"), "series")
    if kind == "series":
        return SeriesRLC(**table.numbers(**RLC_KINDS))
    if kind == "parallel":
        only("a parallel circuit", "kind", "resistance", "inductance", "capacitance")
        return ParallelRLC(**table.numbers(**RLC_KINDS))
    only("a trap", "kind", "inductance", "capacitance", "q")
    coil, capacitor = table.number("inductance", "inductance"), table.number("capacitance", "capacitance")
    return Trap(coil, capacitor, **table.numbers(q=""))


def _feed(table: Table, wires: Wires) -> Feed:
    table.allow(*_PLACE_KEYS, "voltage", "current", "name")
    drive: dict[str, Any] = {key: table.phasor(key, key) for key in ("voltage", "current") if key in table}
    return Feed(_place(table, wires), name=table.text("name", ""), **drive)


def _load(table: Table, wires: Wires) -> Load:
    table.allow(*GAP_KEYS, *_IMPEDANCE_KEYS, "name")
    gap = read_gap(table, wires)._from_file(table.text("name", ""), width_given=True)
    return Load(gap, impedance=_impedance(table))


def _distributed_load(table: Table, wires: Wires) -> DistributedLoad:
    table.allow("wire", *_IMPEDANCE_KEYS)
    return DistributedLoad(wires.named_in(table), impedance=_impedance(table))


def _cable(table: Table) -> dict[str, Any]:
    figures = {"length": table.number("length", "length")} | table.numbers(**CABLE_KINDS)
    if "loss_frequency" in table:
        figures["loss_frequency"] = table.hertz("loss_frequency")
    return figures | ({"cable": table.text("cable")} if "cable" in table else {})


def _line(table: Table, wires: Wires) -> CircuitPart:
    table.allow("first", "second", *_CABLE_KEYS, "crossed")
    return Line(*_ends(table, wires), crossed=table.flag("crossed"), **_cable(table))


def _stub(table: Table, wires: Wires) -> CircuitPart:
    table.allow(*_PLACE_KEYS, *_CABLE_KEYS, "shorted")
    return Stub(_place(table, wires), shorted=table.flag("shorted", True), **_cable(table))


def _transformer(table: Table, wires: Wires) -> CircuitPart:
    table.allow("first", "second", "turns_ratio")
    return Transformer(*_ends(table, wires), turns_ratio=table.number("turns_ratio"))


def _shunt(table: Table, wires: Wires) -> CircuitPart:
    table.allow(*_PLACE_KEYS, *_IMPEDANCE_KEYS)
    return Shunt(_place(table, wires), impedance=_impedance(table))


def _series(table: Table, wires: Wires) -> CircuitPart:
    table.allow("first", "second", *_IMPEDANCE_KEYS)
    return Series(*_ends(table, wires), impedance=_impedance(table))


def _two_port(table: Table, wires: Wires) -> CircuitPart:
    table.allow("first", "second", "matrix", "kind", "z0")
    kind = table.choice("kind", ("y", "z", "abcd", "s"), "y")
    unit = {"y": "conductance", "z": "resistance"}.get(kind, "")
    matrix = table.items("matrix", 2, "two rows")
    rows = [matrix.items(index, 2, "a row of two entries") for index in (0, 1)]
    entries = [[row.phasor(0, unit), row.phasor(1, unit)] for row in rows]
    return TwoPort(*_ends(table, wires), matrix=entries, kind=kind, **table.numbers(z0="resistance"))


def _plane_wave(table: Table, wires: Wires) -> PlaneWave:
    table.allow("theta", "phi", "e_theta", "e_phi")
    field = {key: table.phasor(key) for key in ("e_theta", "e_phi") if key in table}
    return PlaneWave(table.number("theta", "angle"), table.number("phi", "angle"), **field)


def _current_element(table: Table, wires: Wires) -> CurrentElement:
    table.allow("position", "direction", "moment")
    moment = table.phasor("moment") if "moment" in table else 1.0
    direction = table.points(direction="").get("direction", (0.0, 0.0, 1.0))
    element = CurrentElement(table.point("position"), direction, moment)
    if math.isclose(math.hypot(*direction), 1, rel_tol=1e-15):
        check.settle(element, direction=direction)  # normalising it again could change its last bit
    return element


Readers = dict[str, Callable[[Table, Wires], Any]]  # by the name of the table

FEEDS: Readers = {"feed": _feed}
LOADS: Readers = {"load": _load, "distributed_load": _distributed_load}
CIRCUITS: Readers = {
    "line": _line,
    "stub": _stub,
    "transformer": _transformer,
    "shunt": _shunt,
    "series": _series,
    "two_port": _two_port,
}
SOURCES: Readers = {"plane_wave": _plane_wave, "current_element": _current_element}


def read_ground(owner: Table) -> Ground | None:
    """From the key `ground`: a table, or one word."""
    if "ground" not in owner:
        return None
    if isinstance(owner.get("ground"), str):
        word = owner.choice("ground", ("free", "perfect", *SOILS))
        return None if word == "free" else Ground(None if word == "perfect" else word)
    table = owner.table("ground")
    table.allow("soil", "method", "screen", "second_medium")
    with table.blamed():
        return Ground(
            None if table.get("soil") == "perfect" else _soil(table),
            method=table.text("method", "sommerfeld"),
            screen=_screen(table.table("screen")) if "screen" in table else None,
            second_medium=_second_medium(table.table("second_medium")) if "second_medium" in table else None,
        )


def _soil(owner: Table) -> Soil:
    with owner.blamed("soil"):
        if isinstance(owner.get("soil"), str):
            return checked_soil(owner.text("soil"))
        table = owner.table("soil")
        table.allow("permittivity", "conductivity", "name")
        return Soil(
            table.number("permittivity"), table.number("conductivity", "conductivity"), table.text("name", "")
        )


def _screen(table: Table) -> RadialScreen:
    table.allow("count", "length", "wire_radius")
    with table.blamed():
        count = table.whole("count", 1, 1_000_000)
        return RadialScreen(count, table.number("length", "length"), table.number("wire_radius", "length"))


def _second_medium(table: Table) -> SecondMedium:
    table.allow("soil", "distance", "drop", "circular")
    with table.blamed():
        distance, drop = table.number("distance", "length"), table.numbers(drop="length")
        return SecondMedium(_soil(table), distance, circular=table.flag("circular"), **drop)
