"""Columns of numbers and text as CSV."""

import csv
import io
import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

_FORMULA_SIGNS = ("=", "+", "-", "@")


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


def csv_text(columns: Mapping[str, ArrayLike]) -> str:
    """A header row, then the columns, which have one length. NaN and None are empty cells."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_inert, columns))
    writer.writerows(zip(*map(_cells, columns.values()), strict=True))
    return text.getvalue()
