"""The [[wire]] tables: each draws a shape of one wire or several, and may copy it."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from halfwave.formats import _limits as limits
from halfwave.formats._source_map import WireOrigin
from halfwave.formats.toml._quantities import nearest_name, shown
from halfwave.formats.toml._table import Table
from halfwave.model import _checks as check
from halfwave.model._earthing import ground_rod, radials
from halfwave.model._material import PERFECT_CONDUCTOR, Insulation, Material, material_named
from halfwave.model._wire import Wire

Drawn = dict[str, Wire]  # by what follows the table's name in the name of each wire

_SHARED_KEYS = ("name", "shape", "material", "insulation", "ends", "copy")
_THICKNESS = ("diameter", "radius")
_STEPS_A_WIRE = 10
_NAME_CHARACTERS = 200


class Undivided:
    """The segmentation of a file that has no segments. Pickles name this class."""

    def segment_ends(self, wire: Wire) -> Sequence[float]:
        return 0.0, 1.0


class Wires:
    """The wires of a list of tables, and the line that draws each."""

    def __init__(self, tables: list[Table]) -> None:
        self.wires: list[Wire] = []
        self.corners = 0
        lines = []
        for table in tables:
            with table.blamed():
                drawn = _read(table)
                self.wires += drawn
                self.corners += sum(len(wire.points) for wire in drawn)
                limits.within("the number of wires", len(self.wires), limits.WIRES)
                limits.within("the points of all wires", self.corners, limits.SEGMENTS)
            lines += [table.line] * len(drawn)
        self.origins = tuple(WireOrigin(line, tag, Undivided()) for tag, line in enumerate(lines, 1))
        self._by_name = defaultdict(list)
        for wire in self.wires:
            if wire.name:
                self._by_name[wire.name].append(wire)

    def named_in(self, table: Table) -> Wire:
        """The wire that the table's key `wire` gives by its name or its number."""
        name = table.get("wire")
        if type(name) is int and 1 <= name <= len(self.wires):
            return self.wires[name - 1]
        found = self._by_name.get(name, []) if isinstance(name, str) else []
        if len(found) == 1:
            return found[0]
        rule = f"this must be the name of one wire, or a number from 1 to {len(self.wires)}, got {shown(name)}"
        if isinstance(name, str):
            rule += f", which {len(found)} wires have" if found else f"; {nearest_name(name, self._by_name)}"
        raise table.refusal(rule, "unknown-wire", "wire")


def _read(table: Table) -> list[Wire]:
    keys, draw = _SHAPES[table.choice("shape", list(_SHAPES), "polyline")]
    table.allow(*keys, *_SHARED_KEYS)
    name = table.text("name", "")
    limits.within("a name's length in characters", len(name), _NAME_CHARACTERS)
    finish = {"material": _material(table), "insulation": _insulation(table)}
    ends = table.choice("ends", ("open", "solid"), "open")
    drawn = draw(table)
    table.reading.effort.spend(_steps(drawn))
    copies = [drawn]
    for copy in table.tables("copy"):
        with copy.blamed():
            copies = _copied(copy, copies)
    return [
        wire.replace(name=name and name + (f"#{number}" if number > 1 else "") + suffix, ends=ends, **finish)
        for number, each in enumerate(copies, 1)
        for suffix, wire in each.items()
    ]


def _steps(drawn: Drawn) -> int:
    return sum(_STEPS_A_WIRE + 2 * len(wire.points) for wire in drawn.values())


def _radius(table: Table) -> float:
    key = table.one_of(*_THICKNESS)
    size = table.number(key, "diameter" if key == "diameter" else "length")
    with table.blamed(key):
        return check.positive(key, size) / (2 if key == "diameter" else 1)


def _material(table: Table) -> Material:
    if "material" not in table:
        return PERFECT_CONDUCTOR
    with table.blamed("material"):
        if isinstance(table.get("material"), str):
            return material_named(table.text("material"))
        metal = table.table("material")
        metal.allow("conductivity", "permeability", "name")
        is_perfect = metal.get("conductivity") == np.inf
        conductivity = np.inf if is_perfect else metal.number("conductivity", "conductivity")
        return Material(conductivity, **metal.numbers(permeability=""), name=metal.text("name", ""))


def _insulation(table: Table) -> Insulation | None:
    if "insulation" not in table:
        return None
    sleeve = table.table("insulation")
    sleeve.allow("thickness", "permittivity", "loss_tangent")
    with sleeve.blamed():
        thickness, permittivity = sleeve.number("thickness", "length"), sleeve.number("permittivity")
        return Insulation(thickness, permittivity, **sleeve.numbers(loss_tangent=""))


def _polyline(table: Table) -> Drawn:
    points = table.items("points", what="a list of points, such as [[0, 0, 0], [0, 0, 1]]")
    limits.within("the points of one wire", len(points.values), limits.CORNERS + 1)
    return {"": Wire.polyline([points.point(index) for index in points.values], _radius(table))}


def _curve_options(table: Table) -> dict[str, Any]:
    sides = {"sides": table.whole("sides", 1, limits.CORNERS)} if "sides" in table else {}
    return {"radius": _radius(table)} | table.points(axis="") | sides


def _arc(table: Table) -> Drawn:
    centre, size = table.point("centre"), table.number("arc_radius", "length")
    start, end = table.number("start_angle", "angle"), table.number("end_angle", "angle")
    return {"": Wire.arc(centre, size, start, end, **_curve_options(table))}


def _circle(table: Table) -> Drawn:
    return {"": Wire.circle(table.point("centre"), table.number("loop_radius", "length"), **_curve_options(table))}


def _helix(table: Table) -> Drawn:
    size, pitch = table.number("helix_radius", "length"), table.number("pitch", "length")
    options = _curve_options(table) | table.numbers(sides_per_turn="")
    options["left_handed"] = table.flag("left_handed")
    return {"": Wire.helix(table.point("base"), size, pitch, table.number("turns"), **options)}


def _tapered(table: Table) -> Drawn:
    """Tubes end to end: one way from a base, or both ways from a centre, where the first is one wire."""
    anchor = table.one_of("centre", "base")
    origin, axis = np.array(table.point(anchor)), np.array(check.direction("axis", table.point("axis", "")))
    table.get("sections")
    sections = table.tables("sections")
    check.at_least("the number of sections", len(sections), 1)
    limits.within("the number of wires", len(sections), limits.WIRES)
    drawn, inner = {}, 0.0
    for number, section in enumerate(sections, 1):
        section.allow("length", *_THICKNESS)
        with section.blamed():
            outer, radius = inner + check.positive("length", section.number("length", "length")), _radius(section)
            if number == 1:
                drawn[""] = Wire(
                    origin - axis * (outer if anchor == "centre" else 0), origin + axis * outer, radius
                )
            else:
                drawn[f".{number}"] = Wire(origin + axis * inner, origin + axis * outer, radius)
                if anchor == "centre":
                    drawn[f".-{number}"] = Wire(origin - axis * outer, origin - axis * inner, radius)
        inner = outer
    return drawn


def _radials(table: Table) -> Drawn:
    count, length = table.whole("count", 1, limits.WIRES), table.number("length", "length")
    wires = radials(count, length, _radius(table), **table.points(base="length"), **table.numbers(depth="length"))
    return {f".{number}" if number <= count else ".lead": wire for number, wire in enumerate(wires, 1)}


def _ground_rod(table: Table) -> Drawn:
    return {"": ground_rod(table.number("length", "length"), _radius(table), **table.points(base="length"))}


_CURVE = ("axis", "sides", *_THICKNESS)
_SHAPES: dict[str, tuple[tuple[str, ...], Callable[[Table], Drawn]]] = {
    "polyline": (("points", *_THICKNESS), _polyline),
    "arc": (("centre", "arc_radius", "start_angle", "end_angle", *_CURVE), _arc),
    "circle": (("centre", "loop_radius", *_CURVE), _circle),
    "helix": (("base", "helix_radius", "pitch", "turns", "left_handed", "sides_per_turn", *_CURVE), _helix),
    "tapered": (("centre", "base", "axis", "sections"), _tapered),
    "radials": (("count", "length", "base", "depth", *_THICKNESS), _radials),
    "ground_rod": (("length", "base", *_THICKNESS), _ground_rod),
}


def _copied(table: Table, originals: list[Drawn]) -> list[Drawn]:
    """The originals and their copies. Each copy is the one before it mirrored, then turned, then moved."""
    table.allow("count", "mirror", "angle", "axis", "about", "offset")
    if not any(key in table for key in ("mirror", "angle", "offset")):
        raise table.refusal("a copy needs an offset, an angle or a mirror, got none", "missing-key")
    if "angle" not in table and ("axis" in table or ("about" in table and "mirror" not in table)):
        raise table.refusal("axis and about go with an angle, got none", "missing-key")
    count = table.whole("count", 0, limits.WIRES) if "count" in table else 1
    limits.within("the number of wires", (count + 1) * len(originals) * len(originals[0]), limits.WIRES)
    table.reading.effort.spend(count * len(originals) * _steps(originals[0]))
    turn = table.points(axis="", about="length")
    angle, offset = table.numbers(angle="angle").get("angle"), table.points(offset="length").get("offset")
    across = "xyz".index(table.choice("mirror", ("x", "y", "z"))) if "mirror" in table else None

    def next_copy(wire: Wire) -> Wire:
        if across is not None:
            points = np.array(wire.points)
            points[:, across] = 2 * turn.get("about", (0, 0, 0))[across] - points[:, across]
            wire = wire.replace(points=points)._standing_for(wire._curve)
        wire = wire if angle is None else wire.rotated(angle, **turn)
        return wire if offset is None else wire.moved(offset)

    copies, latest = list(originals), originals
    for _ in range(count):
        latest = [{suffix: next_copy(wire) for suffix, wire in drawn.items()} for drawn in latest]
        copies += latest
    return copies
