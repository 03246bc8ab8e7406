"""Read a study's CSV back, also after a spreadsheet has saved it and its owner has added to it."""

import csv
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from halfwave.formats._csv import _inert
from halfwave.formats._sheet import SEPARATORS, SheetRow, bare, decimal_mark, sheet_number, sheet_rows
from halfwave.model._errors import HalfwaveError

_SURE_FIGURES = 6  # a parameter that agrees with the plan to so many is the planned one

_IS_FINGERPRINT = re.compile(r"s[0-9a-f]{10}", re.IGNORECASE).fullmatch
_IS_POINT = re.compile(r"\+?\d+(?:[.,]0*)?").fullmatch


class StudyRow(NamedTuple):
    numbers: tuple[float, ...]  # the parameters, then the figures
    note: str


@dataclass
class StoredRows:
    """A file's rows by their index in the plan, and all else that it holds, which is its owner's."""

    rows: dict[int, StudyRow] = field(default_factory=dict)
    above: list[list[str]] = field(default_factory=list)  # such as a title
    below: list[list[str]] = field(default_factory=list)  # such as totals
    own_header: list[str] = field(default_factory=list)
    own_cells: dict[int, list[str]] = field(default_factory=dict)


def read_rows(text: str, header: list[str], planned: Sequence[tuple[float, ...]], fingerprint: str) -> StoredRows:
    """The rows of the study with these columns and points. Another study's are refused; a torn line is dropped."""
    stored = StoredRows()
    if not text.strip(SEPARATORS + ' \r\n"\ufeff'):
        return stored
    above, heading, body = _split_at_header(text, header)
    stored.above = [row.cells for row in above if not re.fullmatch("sep=.?", "".join(row.cells).strip())]

    # Our columns in their usual order, then the owner's.
    width = max(len(row.cells) for row in (heading, *body))
    places = _places(heading.cells, header)
    places += [
        place
        for place in range(width)
        if place not in places and any(bare(_cell(row, place)) for row in (heading, *body))
    ]
    stored.own_header = [_cell(heading, place) for place in places[len(header) :]]

    points = []
    for row in body:
        cells = [_cell(row, place) for place in places]
        point, mark = bare(cells[0]), bare(cells[len(header) - 1])
        if _IS_FINGERPRINT(mark):
            if mark.lower() != fingerprint:
                raise HalfwaveError(f"line {row.line} is of another antenna, frequency, direction or tolerance")
            points.append(SheetRow(row.line, cells))
        elif not _IS_POINT(point):
            if row.cells != heading.cells:
                stored.below.append(cells)
        elif row is not body[-1] or text.endswith(("\n", "\r")) or not fingerprint.startswith(mark):
            raise HalfwaveError(f"line {row.line} must have the study's mark, {fingerprint}, got {mark!r}")
    _take_points(stored, points, len(header), planned)
    return stored


def _cell(row: SheetRow, place: int) -> str:
    return row.cells[place] if place < len(row.cells) else ""


def _places(cells: list[str], header: list[str]) -> list[int]:
    """Where each of our columns is among `cells`; empty if one is missing. An exact name goes first."""

    def loosely(name: str) -> str:
        return re.sub(r"[\s_]+", "_", bare(name).casefold())

    exact, loose = [cell.strip() for cell in cells], [loosely(cell) for cell in cells]
    try:
        places = [exact.index(name) if name in exact else loose.index(loosely(name)) for name in header]
    except ValueError:
        return []
    return places if len(set(places)) == len(places) else []


def _split_at_header(text: str, header: list[str]) -> tuple[list[SheetRow], SheetRow, list[SheetRow]]:
    """The rows above the header, the header, and those below it, by the separator that shows a header."""
    for separator in SEPARATORS:
        try:
            rows = list(sheet_rows(text, separator))
        except csv.Error:
            continue
        for index, row in enumerate(rows):
            if len(row.cells) >= len(header) and _places(row.cells, header):
                return rows[:index], row, rows[index + 1 :]
    lines = text.strip().splitlines()
    likeliest = next((line for line in lines if "point" in line), lines[0])
    raise HalfwaveError(f"it must have the columns {','.join(header)}, got {likeliest[:200]!r}")


def _take_points(stored: StoredRows, rows: list[SheetRow], ours: int, planned: Sequence[tuple[float, ...]]) -> None:
    """Each row has a point, numbers, meets_limits, a note and the mark, which make `ours` cells, then others."""
    if not rows:
        return
    mark = decimal_mark(cell for row in rows for cell in row.cells[1 : ours - 3])
    table = []
    for row in rows:
        try:
            table.append([sheet_number(cell, mark) for cell in row.cells[: ours - 3]])
        except ValueError as error:
            raise HalfwaveError(f"line {row.line} must hold numbers: {error}") from None
    count = len(planned[0])
    results = _Digits.of([number for numbers in table for number in numbers[1 + count :]])
    shown = [
        _Digits.of([numbers[place] for numbers in table]).as_evidence([row.cells[place] for row in rows], results)
        for place in range(1, 1 + count)
    ]
    for (line, cells), (point, *numbers) in zip(rows, table, strict=True):
        if not (float(point).is_integer() and 1 <= point <= len(planned)):
            raise HalfwaveError(f"line {line} is point {point}, and this study has {len(planned)}")
        index = int(point) - 1
        if not all(map(_Digits.agree, shown, numbers, planned[index])):
            found = tuple(map(float, numbers[:count]))
            raise HalfwaveError(f"line {line} must have the values {planned[index]}, got {found}")
        note = cells[ours - 2].strip()
        empty = [number.is_nan() for number in numbers[count:]]
        if any(empty) and not (all(empty) and note):  # a point that failed has a note and no results
            raise HalfwaveError(f"line {line} must have all its results, got an empty cell")
        found_row = StudyRow(
            (*planned[index], *map(float, numbers[count:])), note[1:] if _inert(note[1:]) == note else note
        )
        if index not in stored.rows:
            stored.rows[index], stored.own_cells[index] = found_row, cells[ours:]
        elif repr(found_row) != repr(stored.rows[index]) or cells[ours:] != stored.own_cells[index]:
            raise HalfwaveError(f"line {line} gives point {point} again, with other content")


class _Digits(NamedTuple):
    """The most significant figures and decimal places that some numbers show."""

    figures: int
    places: int

    @classmethod
    def of(cls, numbers: list[Decimal]) -> "_Digits":
        shown = [number.as_tuple() for number in numbers if number.is_finite() and number]
        return cls(
            max((len(each.digits) for each in shown), default=_SURE_FIGURES),
            max((-int(each.exponent) for each in shown), default=_SURE_FIGURES),
        )

    def as_evidence(self, cells: list[str], results: "_Digits") -> "_Digits | None":
        """These digits, if a spreadsheet may have rounded the parameter's `cells` to them.

        Otherwise 9.5 means 9.5, and is not the 9.54 of another study's plan.
        """
        is_formatted = any(re.search(r"E[-+]|[.,]\d+0\s*$", cell) for cell in cells)  # we write neither
        results_were_cut = results.figures < _SURE_FIGURES or results.places <= self.places < _SURE_FIGURES - 2
        return self if self.figures >= _SURE_FIGURES or is_formatted or results_were_cut else None

    @staticmethod
    def agree(digits: "_Digits | None", number: Decimal, planned: float) -> bool:
        """Whether `number` is `planned`, rounded to `digits` if there are any."""
        if not math.isfinite(number):
            return False
        last_place = 0.0
        if digits is not None:
            last_place = 10.0 ** -max(digits.places, -300)
            if number:
                last_place = max(last_place, 10.0 ** (number.adjusted() + 1 - digits.figures))
        return math.isclose(number, planned, rel_tol=1e-13, abs_tol=0.5001 * last_place)
