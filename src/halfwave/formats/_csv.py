"""Columns of numbers and text as CSV."""

import csv
import io
import math
import re
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

_FORMULA_SIGNS = ("=", "+", "-", "@")
# The columns that hold names such as 1:11, and the word for what each names.
_NAME_COLUMNS = {"port": "port", "segment": "segment", "first": "segment", "second": "segment", "wire": "wire"}
_STARTS_AS_NUMBER = re.compile(r"\s*[.(]?\d").match


def _inert(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    return "'" + text if text.lstrip().startswith(_FORMULA_SIGNS) or text.startswith(("\t", "\r")) else text


def _cell(value: object) -> str:
    if isinstance(value, float | int | np.number):
        return "" if math.isnan(value) else f"{value:z.12g}"
    return "" if value is None else _inert(str(value))


def _cells(column: ArrayLike) -> list[str]:
    values = column.tolist() if isinstance(column, np.ndarray) else column
    assert isinstance(values, list | tuple)
    return [_cell(value) for value in values]


def _labels(cells: Mapping[str, list[str]]) -> dict[str, list[str]]:
    """A further column for each one with names that a spreadsheet would turn into times, dates or numbers.

    No quoting keeps 1:11 text in Excel, and any mark in the cell itself would change what programs read.
    """
    return {
        f"{heading}_label": [name and f"{word} {name}" for name in cells[heading]]
        for heading, word in _NAME_COLUMNS.items()
        if any(map(_STARTS_AS_NUMBER, cells.get(heading, ())))
    }


def csv_text(columns: Mapping[str, ArrayLike]) -> str:
    """A header row, then the columns, which have one length. NaN and None are empty cells."""
    text = io.StringIO()
    writer = csv.writer(text)
    cells = {heading: _cells(column) for heading, column in columns.items()}
    cells |= _labels(cells)
    writer.writerow(map(_inert, cells))
    writer.writerows(zip(*cells.values(), strict=True))
    return text.getvalue()
