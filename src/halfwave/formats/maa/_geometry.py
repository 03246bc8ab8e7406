"""The wires of an MMANA file, with their tapers, height and stacking."""

import math
from collections.abc import Mapping
from dataclasses import replace

from halfwave.formats.maa._division import BOTH_ENDS, Rule, Taper, divide
from halfwave.formats.maa._pulses import Tube
from halfwave.formats.maa._rows import DataRow
from halfwave.model import _checks as check
from halfwave.model._checks import Point
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError
from halfwave.model._material import Material
from halfwave.model._wire import Wire

MOST_WIRES = 20_000
_MOST_SEGMENTS = 1_000_000
# What MMANA takes where a file gives nothing usable.
_USUAL_DM1, _USUAL_DM2, _USUAL_GROWTH = 400, 40, 2.0
_RADIUS_OF_EMPTY_TAPER, _RADIUS_FOR_ZERO = 0.007, 0.0008  # metres


def read_counts(row: DataRow, warnings: list[Diagnostic]) -> tuple[int, list[Point]]:
    """The number of wire rows, and the offset of each copy of the antenna in a stack."""
    with row.placing_errors():
        values = row.numbers("the number of wires, perhaps with nH, nV, dH, dV and mode of a stack", 1, 6)
        count = check.whole("the number of wires", values[0], 1, MOST_WIRES)
        if len(values) == 1:
            return count, [(0.0, 0.0, 0.0)]
        values = row.numbers("wires, nH, nV, dH, dV, mode", 5, 6)
        across, up = (check.whole("a stack's count", value, -MOST_WIRES, MOST_WIRES) for value in values[1:3])
        if min(across, up) < 1 < max(abs(across), abs(up)):
            meaning = "a negative count loses its sign" if across * up else "a count of 0 turns the whole stack off"
            warnings.append(row.warning("stack-count", f"as in MMANA, {meaning}"))
        across, up = (abs(across), abs(up)) if across * up else (1, 1)
        check.between("the number of wires after stacking", count * across * up, 1, MOST_WIRES)
        if (across > 1 and not values[3]) or (up > 1 and not values[4]):
            raise HalfwaveError("a stack's spacing must not be zero, got 0", code="invalid-stack")
        mode = check.whole("a stack's mode", values[5] if len(values) > 5 else 0, 0, 2)
    rows = [(k - (up - 1) / 2, k, -k)[mode] * values[4] for k in range(up)]
    return count, [(0.0, (j - (across - 1) / 2) * values[3], z) for z in rows for j in range(across)]


def read_rule(row: DataRow | None, wavelength: float, warnings: list[Diagnostic]) -> Rule:
    """The segmentation row, at this wavelength in metres."""
    if row is None:
        message = "the file has no segmentation line, so DM1 400, DM2 40, SC 2 and EC 1 were assumed"
        warnings.append(Diagnostic("assumed-segmentation", message))
        return Rule(wavelength, _USUAL_DM1, _USUAL_DM2, _USUAL_GROWTH, 1)
    with row.placing_errors():
        dm1, dm2, growth, *shortest = row.numbers("DM1, DM2, SC, EC", 3, 4)
        if not 1 < growth <= 3:
            message = f"as in MMANA, an SC that is not above 1 and at most 3 is taken as 2, got {growth:g}"
            warnings.append(row.warning("segment-growth-replaced", message))
            growth = _USUAL_GROWTH
        return Rule(
            wavelength,
            check.between("DM1", dm1, 1, _MOST_SEGMENTS),
            check.between("DM2", dm2, 1, _MOST_SEGMENTS),
            growth,
            max(1, check.whole("EC", shortest[0], 0, 1000)) if shortest else 1,
        )


def read_tapers(rows: list[DataRow], warnings: list[Diagnostic]) -> dict[float, Taper]:
    """The `$$$` table, by the negative radius that is each row's key. A key of 0 ends it."""
    tapers: dict[float, Taper] = {}
    for row in rows:
        with row.placing_errors():
            key, *values = row.numbers("key, type, then a length and a radius for each tube", 1, 202)
            if not key:
                break
            if key in tapers:
                message = f"an earlier row has the key {key:g}; as in MMANA, that one is used"
                warnings.append(row.warning("taper-key-repeated", message))
            else:
                kind = check.whole("the type", values[0] if values else 0, 0, 3)
                tapers[key] = Taper(kind % 2 == 0, kind < 2, *_tube_sizes(row, values[1:], warnings))
    return tapers


def _tube_sizes(
    row: DataRow, sizes: list[float], warnings: list[Diagnostic]
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The tubes' lengths and radii. A length of 0 ends them; a radius of 0 repeats the one before."""
    if len(sizes) % 2:
        warnings.append(row.warning("assumed-tube-radius", "the last tube has no radius, which is read as 0"))
    count = max(1, [*sizes[::2], 0].index(0))
    padded = [*sizes, 0, 0]
    lengths = tuple(check.positive("a tube's length", size or 1e12) for size in padded[: 2 * count : 2])
    radii = padded[1 : 2 * count : 2]
    if not radii[0]:
        radii[0] = _RADIUS_FOR_ZERO if sizes else _RADIUS_OF_EMPTY_TAPER
        message = f"the first tube has no radius, so it gets MMANA's {radii[0] * 1e3:g} mm"
        warnings.append(row.warning("assumed-tube-radius", message))
    for index in range(1, count):
        radii[index] = radii[index] or radii[index - 1]
    return lengths, tuple(check.positive("a tube's radius", radius) for radius in radii)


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
