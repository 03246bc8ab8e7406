"""Read an MMANA file: its rows become one case."""

import cmath
import math
import re
from dataclasses import dataclass

import numpy as np

from halfwave.formats import _limits as limits
from halfwave.formats._case import Case
from halfwave.formats._reading import FileContents
from halfwave.formats._source_map import SourceMap, WireOrigin, wire_lines_on_errors
from halfwave.formats.maa import _geometry as geometry
from halfwave.formats.maa._division import Rule, Taper
from halfwave.formats.maa._pulses import Pulses, Tube, joined
from halfwave.formats.maa._rows import DataRow, Rows, looks_like_maa
from halfwave.model import _checks as check
from halfwave.model._antenna import JOIN_RADII, Antenna
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError, UnsupportedError
from halfwave.model._ground import PERFECT_GROUND, Ground
from halfwave.model._impedance import Impedance, RationalImpedance, SeriesRLC, Trap
from halfwave.model._material import PERFECT_CONDUCTOR, Material
from halfwave.model._ports import Feed, Gap, Load

__all__ = ["looks_like_maa", "read_maa"]

_ASSUMED_SOIL = (
    "MMANA files do not store their soil: average soil (εr 13, 5 mS/m) was assumed, for the pattern only; "
    "as in MMANA, the impedance is that over perfect ground"
)

_MMANA_METRE_MEGAHERTZ = 299.8  # MMANA's own speed of light, which decides how many segments fit
_MOST_PLACES = 10_000
_COPPER = Material(1 / 1.8e-8, name="copper")
_ALUMINIUM = Material(1 / 2.8e-8, name="aluminium")
_IRON = Material(1 / 9.4e-8, 150, name="iron")
_MATERIALS = (PERFECT_CONDUCTOR, _COPPER, _COPPER, _ALUMINIUM, _ALUMINIUM, _IRON, _IRON)  # wire, then pipe
_GROUNDS = (None, PERFECT_GROUND, Ground("average", method="mininec"))

_PULSE = re.compile(r"w(\d{1,9})(?:([bce])([+-]?\d{1,9})?)?|(\d{1,9})")
_LOOKALIKES = str.maketrans("\N{CYRILLIC SMALL LETTER ES}\N{CYRILLIC SMALL LETTER IE}", "ce")


@dataclass(frozen=True)
class _Surroundings:
    """The G/H/M/R row: the ground, the metres added to all heights, the metal, and the SWR's reference."""

    ground: Ground | None
    height: float
    material: Material
    z0: float


def read_maa(text: str) -> FileContents:
    """Read the decoded text of a `.maa` file. Its blocks come in a fixed order."""
    rows = Rows(text)
    warnings: list[Diagnostic] = []
    frequency_row = rows.take("frequency")
    megahertz = _megahertz(frequency_row)
    wire_count, offsets = geometry.read_counts(rows.take("number of wires"), warnings)
    wire_rows = [rows.take(f"wire {index + 1}") for index in range(wire_count)]
    source_rows, _ = _block(rows, "source", len(offsets))
    load_rows, loads_on = _block(rows, "load", len(offsets))
    rule_row = rows.take_if_present("segmentation")
    around = _surroundings(rows.take_if_present("G/H/M/R line"), warnings)
    _skip_unknown_text(rows, warnings)
    tapers = geometry.read_tapers(_taper_rows(rows), warnings)
    if rows.peek():
        line = rows.take("rest").line
        message = f"line {line}: the text from here on is no block that is known; ignored"
        warnings.append(Diagnostic("unknown-block", message, line=line))
    if not megahertz:
        megahertz = _likely_megahertz(wire_rows, around)
        message = (
            f"the file's frequency is 0, so {megahertz:g} MHz was assumed, near which the longest wire resonates"
        )
        warnings.append(frequency_row.warning("assumed-frequency", message))

    over_ground = around.ground is not None
    rule = geometry.read_rule(rule_row, _MMANA_METRE_MEGAHERTZ / megahertz, warnings)
    tubes = _tubes(wire_rows, rule, tapers, around.material)
    tubes = joined(geometry.stacked(tubes, wire_count, offsets, around.height), over_ground)
    origins = tuple(
        WireOrigin(wire_rows[tube.parent % wire_count].line, tube.parent + 1, tube.division) for tube in tubes
    )
    if over_ground:
        _refuse_buried(tubes, origins)

    places = _Places(Pulses(tubes, over_ground), wire_count, len(offsets), warnings)
    if load_rows and not loads_on:
        message = "the file's loads are switched off, and were left out as in MMANA"
        warnings.append(load_rows[0].warning("loads-switched-off", message))
    feeds, feed_lines = _feeds(source_rows, places, warnings)
    loads, load_lines = _loads(load_rows if loads_on else [], places, megahertz * 1e6, warnings)

    wires = [tube.wire for tube in tubes]
    with wire_lines_on_errors(origins):
        antenna = Antenna(wires, feeds, loads=loads, ground=around.ground, z0=around.z0, join="points")
    source_map = SourceMap(antenna, origins, tuple(feed_lines), tuple(load_lines))
    case = Case(antenna, np.array([megahertz * 1e6]), _source_map=source_map)
    comments = "\n".join(filter(None, (rows.title, rows.comment)))
    return FileContents((case,), comments, tuple(warnings), parameters={}, text=text)


def _refuse_buried(tubes: list[Tube], origins: tuple[WireOrigin, ...]) -> None:
    for index, tube in enumerate(tubes):
        lowest = min(point[2] for point in tube.wire.points)
        if lowest < -JOIN_RADII * tube.wire.radius:
            raise UnsupportedError(
                f"{tube.wire.name}: buried wires need a Sommerfeld ground, got z = {lowest:g} under MMANA's, which "
                "has no inside; in the G/H/M/R line raise H, or set G to 0 and run with --ground sommerfeld",
                code="buried-wire",
                line=origins[index].line,
                wires=(index,),
            )


def _megahertz(row: DataRow) -> float:
    """The file's frequency, which may be 0."""
    with row.placing_errors():
        megahertz = check.between("the frequency in MHz", row.numbers("one number", 1, 1)[0], 0, 1e12)
        if megahertz:
            check.at_least("the frequency in MHz", megahertz, 1e-6)
    return megahertz


def _tubes(wire_rows: list[DataRow], rule: Rule, tapers: dict[float, Taper], material: Material) -> list[Tube]:
    tubes: list[Tube] = []
    for index, row in enumerate(wire_rows):
        tubes += geometry.read_tubes(row, index, rule, tapers, material)
        check.between("the number of tubes", len(tubes), 0, geometry.MOST_WIRES)
    if not tubes:
        first = wire_rows[0]
        raise HalfwaveError(
            f"{first.place}: at least one wire must have a radius, got only insulators",
            code="no-wires",
            line=first.line,
        )
    return tubes


def _block(rows: Rows, kind: str, copies: int) -> tuple[list[DataRow], bool]:
    """The rows of the sources or of the loads, and the flag beside their count, which is off if missing."""
    row = rows.take(f"number of {kind}s")
    with row.placing_errors():
        count, *flag = row.numbers("a count and a flag", 1, 2)
        count = check.whole(f"the number of {kind}s", count, 0, _MOST_PLACES)
        limits.within(f"the number of {kind}s after stacking", count * copies, _MOST_PLACES)
    return [rows.take(f"{kind} {index + 1}") for index in range(count)], any(flag)


def _skip_unknown_text(rows: Rows, warnings: list[Diagnostic]) -> None:
    """Pass over what stands before the `$$$` table or the comment, as MMANA does."""
    if first := rows.take_if_present("rest"):
        message = f"line {first.line}: the text from here on is no block that is known; ignored"
        warnings.append(Diagnostic("unknown-block", message, line=first.line))
    while rows.take_if_present("rest"):
        pass


def _taper_rows(rows: Rows) -> list[DataRow]:
    """The rows of the optional `$$$` table."""
    if not rows.peek().startswith("$$$"):
        return []
    rows.take("taper table")
    row = rows.take("number of tapers")
    with row.placing_errors():
        count = check.whole("the number of tapers", row.numbers("one number", 1, 1)[0], 0, _MOST_PLACES)
    # A row that is blank or missing matters only if a wire needs it, and that wire is then refused.
    return [found for index in range(count) if (found := rows.take_if_present(f"taper {index + 1}"))]


def _surroundings(row: DataRow | None, warnings: list[Diagnostic]) -> _Surroundings:
    if row is None:
        message = "the file has no G/H/M/R line, so free space, wire without loss and 50 Ω were assumed"
        warnings.append(Diagnostic("assumed-free-space", message))
        return _Surroundings(None, 0.0, PERFECT_CONDUCTOR, 50.0)
    with row.placing_errors():
        given = row.numbers("ground, height, material, R, Az, El, X", 2, 7)
        ground, height, material, z0, _, _, reactance = given + [0, 0, 0, 50, 0, 0, 0][len(given) :]
        if ground not in range(len(_GROUNDS)):
            raise UnsupportedError(
                f"the ground must be 0 (free space), 1 (perfect) or 2 (real), got {ground:g}",
                code="unsupported-ground",
            )
        if material not in range(len(_MATERIALS)):
            raise UnsupportedError(
                f"the material must be from 0 to 6, as the file does not store a user's own, got {material:g}",
                code="unsupported-material",
            )
        z0 = check.positive("the reference resistance", z0)
    if ground == 2:
        warnings.append(Diagnostic("assumed-soil", _ASSUMED_SOIL, line=row.line))
    if reactance:
        message = f"SWR refers to {z0:g} Ω alone, without the reactance of {reactance:g} Ω"
        warnings.append(row.warning("reference-reactance", message))
    return _Surroundings(_GROUNDS[int(ground)], height, _MATERIALS[int(material)], z0)


def _likely_megahertz(wire_rows: list[DataRow], around: _Surroundings) -> float:
    """Where the longest wire is half a wavelength long, counting its image if it stands on the ground."""
    longest = 1e-3
    for row in wire_rows:
        with row.placing_errors():
            values = row.numbers("x1, y1, z1, x2, y2, z2, radius, SEG", 8, 9)
        grounded = around.ground is not None and min(values[2], values[5]) + around.height <= 0
        longest = max(longest, min(1e8, math.dist(values[:3], values[3:6]) * (1 + grounded)))
    return float(f"{_MMANA_METRE_MEGAHERTZ / 2 / longest:.3g}")


@dataclass(frozen=True)
class _Places:
    """Finds what a name such as `w1c-2` stands for, in every copy of a stack."""

    pulses: Pulses
    wire_count: int
    copies: int
    warnings: list[Diagnostic]

    def gaps(self, row: DataRow) -> list[tuple[str, Gap]]:
        """The name and the gap, in each copy, of the pulse in the row's first field."""
        written = row.fields[0].lower()
        name = written.translate(_LOOKALIKES)
        found = _PULSE.fullmatch(name)
        if not found:
            kind = UnsupportedError if name.startswith("v") else HalfwaveError
            raise kind(
                f"the pulse must be such as w1c, w2b, w3e1 or w1c-2, got {row.fields[0][:40]!r}",
                code="invalid-pulse",
            )
        if name != written:
            message = f"{written} has a Cyrillic letter, and was read as {name}"
            self.warnings.append(row.warning("cyrillic-letter", message))
        names = [f"{name}#{copy + 1}" for copy in range(self.copies)] if self.copies > 1 else [name]
        return [
            (each, self.pulses.gap(self._number(row, found, copy))._from_file(each))
            for copy, each in enumerate(names)
        ]

    def _number(self, row: DataRow, found: re.Match[str], copy: int) -> int:
        """The pulse, from 0, that a name gives: counted from a wire's beginning, centre or end, or by number."""
        if found[4]:
            return int(found[4]) - 1 + self.pulses.first_from(copy * self.wire_count)
        wire, anchor, offset = int(found[1]), found[2] or "c", int(found[3] or 0)
        if not 1 <= wire <= self.wire_count:
            raise HalfwaveError(f"the file has wires 1 to {self.wire_count}, got {found[0]}", code="unknown-wire")
        parent = wire - 1 + copy * self.wire_count
        if not self.pulses.tubes_of(parent):
            raise HalfwaveError(
                f"wire {wire} has radius 0 and is an insulator, got {found[0]}", code="pulse-on-insulator"
            )
        owned = self.pulses.owned(parent)
        if anchor == "e" and not offset:
            number, ambiguous = self.pulses.at_end(parent)
            if ambiguous and not copy:
                message = (
                    f"several wires meet at {found[0]}; it was put in series with wire {wire}, "
                    "where the original MMANA takes the next wire"
                )
                self.warnings.append(row.warning("ambiguous-pulse", message, self.pulses.tubes_of(parent)))
            return number
        if not owned:
            raise HalfwaveError(
                f"wire {wire} is one segment with no pulse of its own, got {found[0]}", code="unknown-pulse"
            )
        starts = {"b": owned.start + offset, "c": (owned.start + owned.stop) // 2 + offset}
        return starts.get(anchor, owned.stop - offset)


def _feeds(rows: list[DataRow], places: _Places, warnings: list[Diagnostic]) -> tuple[list[Feed], list[int]]:
    """The feeds, and the line of each. The copies of a stack share a source's volts."""
    feeds: dict[Gap, Feed] = {}
    lines = []
    for row in rows:
        with row.placing_errors():
            degrees, volts = row.numbers("pulse, phase, volts", 2, 2, skip=1)
            gaps = places.gaps(row)
            if not volts:
                warnings.append(row.warning("zero-source", "a source of 0 V is a short circuit, and was left out"))
                continue
            for name, gap in gaps:
                if gap in feeds:
                    raise HalfwaveError(
                        f"a pulse takes one source, got {name} where {feeds[gap].name} is", code="source-repeated"
                    )
                feeds[gap] = Feed(gap, voltage=cmath.rect(volts / len(gaps), math.radians(degrees)), name=name)
                lines.append(row.line)
    return list(feeds.values()), lines


def _loads(
    rows: list[DataRow], places: _Places, hertz: float, warnings: list[Diagnostic]
) -> tuple[list[Load], list[int]]:
    """The loads, and the line of each."""
    loads, lines = [], []
    for row in rows:
        with row.placing_errors():
            impedance = _impedance(row, hertz, warnings)
            gaps = places.gaps(row)
            if impedance is None:
                warnings.append(row.warning("empty-load", "L and C are both 0, so the load was left out"))
            else:
                loads += [Load(gap, impedance=impedance) for _, gap in gaps]
                lines += [row.line] * len(gaps)
    return loads, lines


def _impedance(row: DataRow, hertz: float, warnings: list[Diagnostic]) -> Impedance | None:
    """A load of type 0 (a coil, a capacitor, or both as a trap), 1 (R + jX) or 2 (a ratio of polynomials in s)."""
    kind = check.whole("the type of a load", row.numbers("pulse, type, values", 1, 65, skip=1)[0], 0, 2)
    if kind == 1:
        return complex(*row.numbers("pulse, 1, R, X", 2, 2, skip=2))
    if kind == 2:
        terms = row.numbers("pulse, 2, A0, B0, A1, B1, …", 2, 64, skip=2)
        return RationalImpedance(tuple(terms[::2]), tuple(terms[1::2]))
    microhenries, picofarads, q = [*row.numbers("pulse, 0, L, C, Q", 2, 3, skip=2), 0][:3]
    inductance, capacitance = microhenries * 1e-6, picofarads * 1e-12
    if min(inductance, capacitance, q) < 0 and (inductance or capacitance):
        message = "a negative L, C or Q is used as in MMANA, though no real part has one"
        warnings.append(row.warning("negative-load", message))
        return _negative_part(inductance, capacitance, q, 2 * math.pi * hertz)
    if inductance and capacitance:
        return Trap(inductance, capacitance, q or None)
    return SeriesRLC(0, inductance, capacitance or None, q or None) if inductance or capacitance else None


def _negative_part(inductance: float, capacitance: float, q: float, omega: float) -> Impedance:
    """A load of type 0 with a value that `SeriesRLC` and `Trap` refuse. Its loss is that at `omega`."""
    if not inductance:
        elastance = 1 / capacitance
        return RationalImpedance((elastance, elastance / omega / q if q else 0), (0, 1))
    r = omega * inductance / q if q else 0
    return RationalImpedance((r, inductance), (1, r * capacitance, inductance * capacitance))
