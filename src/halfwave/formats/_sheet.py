"""Read a CSV file as a spreadsheet may have saved it: with any separator, decimal mark and padding."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

SEPARATORS = ",;\t|"

_GROUPING = re.compile(r"(?<=\d)[\s'’](?=\d{3})")
_DECIMAL_COMMA = re.compile(
    r"[-−+(]?(?:0?,\d+|[\d.\s]+,(?:\d{1,2}|\d{4,})|\d{4,},\d+)(?:[eE][-+]?\d+|[-)])?"
).fullmatch
# A spreadsheet takes -inf for a formula, and saves its complaint: #NAME? in the user's language.
_WAS_MINUS_INFINITY = re.compile(r"#\w+\?|=-inf", re.IGNORECASE).fullmatch


class SheetRow(NamedTuple):
    line: int
    cells: list[str]


def sheet_rows(text: str, separator: str) -> Iterator[SheetRow]:
    """The rows that are not blank, each with the line on which it ends. Raises `csv.Error`."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    for cells in reader:
        if any(map(bare, cells)):
            yield SheetRow(reader.line_num, cells)


def bare(cell: str) -> str:
    """Without padding, and without the marks that make a cell text: 'a, 'a' and ="a"."""
    cell = cell.strip().strip("\ufeff\u200b\x1a\0")
    if marked := re.fullmatch(r"""="(.*)"|'(.*)'""", cell):
        return marked[1] or marked[2] or ""
    return cell.removeprefix("'")


def decimal_mark(cells: Iterable[str]) -> str:
    """A comma, if some number cannot be read otherwise, or if there are commas and no points."""
    numbers = [bare(cell) for cell in cells]
    has_commas, has_points = (any(mark in number for number in numbers) for mark in ",.")
    return "," if any(map(_DECIMAL_COMMA, numbers)) or (has_commas and not has_points) else "."


def sheet_number(cell: str, mark: str) -> Decimal:
    """A cell's number with the digits that it shows; NaN if it is empty. Raises ValueError if it is none."""
    text = _GROUPING.sub("", unicodedata.normalize("NFKC", bare(cell))).replace("−", "-")
    if _WAS_MINUS_INFINITY(text):
        return Decimal(-math.inf)
    if negative := re.fullmatch(r"\((.+)\)|(.+)-", text):
        text = "-" + (negative[1] or negative[2])
    other = "." if mark == "," else ","
    if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+[{mark}]\d+", text):
        text = text.replace(other, "")
    elif re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}[{other}]\d{{3}}", text):
        raise ValueError(f"in {cell.strip()!r} the {other!r} may mark decimals or thousands")
    try:
        number = Decimal(text.replace(",", ".") or "nan")
        float(number)
    except (InvalidOperation, ValueError):
        raise ValueError(f"got {cell.strip()!r}") from None
    return number
