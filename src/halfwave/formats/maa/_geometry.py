"""The wires of an MMANA file, with their tapers, height and stacking."""

import math
from collections.abc import Mapping
from dataclasses import replace

from halfwave.formats.maa._division import BOTH_ENDS, Rule, Taper, divide
from halfwave.formats.maa._pulses import Tube
from halfwave.formats.maa._rows import DataRow
from halfwave.model import _checks as check
from halfwave.model._checks import Point
from halfwave.model._errors import HalfwaveError
from halfwave.model._material import Material
from halfwave.model._wire import Wire

MOST_WIRES = 20_000
_MOST_SEGMENTS = 1_000_000


def read_counts(row: DataRow) -> tuple[int, list[Point]]:
    """The number of wire rows, and the offset of each copy of the antenna in a stack."""
    with row.placing_errors():
        values = row.numbers("the number of wires, perhaps with nH, nV, dH, dV and mode of a stack", 1, 6)
        count = check.whole("the number of wires", values[0], 1, MOST_WIRES)
        if len(values) == 1:
            return count, [(0.0, 0.0, 0.0)]
        values = row.numbers("wires, nH, nV, dH, dV, mode", 5, 6)
        across, up = (max(1, check.whole("a stack's count", value, 0, MOST_WIRES)) for value in values[1:3])
        check.between("the number of wires after stacking", count * across * up, 1, MOST_WIRES)
        if (across > 1 and not values[3]) or (up > 1 and not values[4]):
            raise HalfwaveError("a stack's spacing must not be zero, got 0", code="invalid-stack")
        mode = check.whole("a stack's mode", values[5] if len(values) > 5 else 0, 0, 2)
    rows = [(k - (up - 1) / 2, k, -k)[mode] * values[4] for k in range(up)]
    return count, [(0.0, (j - (across - 1) / 2) * values[3], z) for z in rows for j in range(across)]


def read_rule(row: DataRow, wavelength: float) -> Rule:
    """The segmentation row, at this wavelength in metres."""
    with row.placing_errors():
        dm1, dm2, growth, *shortest = row.numbers("DM1, DM2, SC, EC", 3, 4)
        return Rule(
            wavelength,
            check.between("DM1", dm1, 1, _MOST_SEGMENTS),
            check.between("DM2", dm2, 1, _MOST_SEGMENTS),
            check.between("SC", growth, 1.001, 100),
            max(1, check.whole("EC", shortest[0], 0, 1000)) if shortest else 1,
        )


def read_taper(row: DataRow) -> tuple[float, Taper]:
    """A row of the `$$$` table, and the negative radius that is its key."""
    with row.placing_errors():
        key, kind, *sizes = row.numbers("key, type, then a length and a radius for each tube", 4, 202)
        if len(sizes) % 2:
            raise HalfwaveError(
                f"each tube needs a length and a radius, got {len(sizes)} numbers", code="invalid-taper"
            )
        kind = check.whole("the type", kind, 0, 3)
        count = max(1, [*sizes[::2], 0].index(0))  # a length of zero ends the list
        lengths = tuple(check.positive("a tube's length", size or 1e12) for size in sizes[: 2 * count : 2])
        radii = tuple(check.positive("a tube's radius", size) for size in sizes[1 : 2 * count : 2])
    return key, Taper(kind % 2 == 0, kind < 2, lengths, radii)


def _style(values: list[float], rule: Rule) -> tuple[int, Rule]:
    """A wire's SEG field and its rule. A row of nine fields has its own DM1 and DM2 in place of SEG."""
    if len(values) == 1:
        return check.whole("SEG", values[0], -_MOST_SEGMENTS, _MOST_SEGMENTS), rule
    dm1, dm2 = values
    if not 1 <= dm2 < dm1 <= _MOST_SEGMENTS:
        raise HalfwaveError(
            f"with nine fields, the last two must be DM1 and a smaller DM2, got {dm1:g} and {dm2:g}; "
            "write decimals with a point, not a comma",
            code="invalid-segmentation",
        )
    return BOTH_ENDS, replace(rule, dm1=dm1, dm2=dm2)


def read_tubes(
    row: DataRow, index: int, rule: Rule, tapers: Mapping[float, Taper], material: Material
) -> list[Tube]:
    """The tubes of wire `index`: none for an insulator, several for a tapered element."""
    with row.placing_errors():
        values = row.numbers("x1, y1, z1, x2, y2, z2, radius, SEG", 8, 9)
        style, rule = _style(values[7:], rule)
        radius, name = values[6], f"wire {index + 1} (line {row.line})"
        if radius == 0:
            return []
        whole = Wire(values[:3], values[3:6], abs(radius), material, name=name)
        if radius > 0:
            return [Tube(whole, divide(whole.length, style, rule), index)]
        if radius not in tapers:
            raise HalfwaveError(
                f"a negative radius must be a key of the $$$ taper table, got {radius:g}", code="unknown-taper"
            )
        extents = tapers[radius].tubes(whole.length)
        divisions = tapers[radius].divide([end - start for start, end, _ in extents], style, rule)
        return [
            Tube(whole.replace(points=(_along(whole, start), _along(whole, end)), radius=size), division, index)
            for (start, end, size), division in zip(extents, divisions, strict=True)
        ]


def _along(wire: Wire, distance: float) -> list[float]:
    share = distance / wire.length
    return [(1 - share) * a + share * b for a, b in zip(wire.start, wire.end, strict=True)]


def stacked(tubes: list[Tube], wire_count: int, offsets: list[Point], height: float) -> list[Tube]:
    """A copy of the tubes at each offset, raised by `height`. Each copy's wires number on from the last's."""
    check.between("the number of tubes after stacking", len(tubes) * len(offsets), 1, MOST_WIRES)
    copies = []
    for copy, (_, across, up) in enumerate(offsets):
        for tube in tubes:
            name = f"{tube.wire.name} of copy {copy + 1}" if len(offsets) > 1 else tube.wire.name
            points = [(x, y + across, math.fsum((z, up, height))) for x, y, z in tube.wire.points]
            wire = tube.wire.replace(points=points, name=name)
            copies.append(Tube(wire, tube.division, tube.parent + copy * wire_count))
    return copies
