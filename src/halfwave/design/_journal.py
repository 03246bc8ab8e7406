"""The CSV file of a study: rows are appended as they finish, and read back to resume."""

import csv
import io
import math
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, Self, TextIO

from numpy.typing import NDArray

from halfwave.formats._atomic import PathLike, check_writable, write_atomically
from halfwave.formats._csv import _inert
from halfwave.formats._text import decode
from halfwave.model._errors import HalfwaveError


class StudyRow(NamedTuple):
    numbers: tuple[float, ...]  # the parameters, then the figures
    note: str


class Journal:
    """The finished rows by their index in the plan, mirrored in the file at `path` if there is one.

    Each line ends with the study's fingerprint, which also shows that it was written to its end.
    """

    def __init__(
        self,
        path: PathLike | None,
        header: Sequence[str],
        planned: Sequence[tuple[float, ...]],
        fingerprint: str,
        judge: Callable[[list[StudyRow]], NDArray],
    ) -> None:
        self._path, self._planned, self._fingerprint, self._judge = path, planned, fingerprint, judge
        self._header = ["point", *map(_inert, header), "meets_limits", "note", "study"]
        self._file: TextIO | None = None
        self.rows: dict[int, StudyRow] = {}
        if path is not None:
            check_writable(path)
            if os.path.exists(path) and not os.path.isfile(path):
                raise HalfwaveError(f"a study's CSV must be a plain file, so that it can be resumed, got {path}")

    def __enter__(self) -> Self:
        if self._path is not None:
            if os.path.exists(self._path):
                self._read(Path(self._path).read_bytes())
            self._rewrite()
            self._file = open(self._path, "a", encoding="utf-8", newline="")
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if self._file is not None:
            self._file.close()
            if failure is None:
                self._rewrite()

    def add(self, index: int, row: StudyRow) -> None:
        """Keep a finished row, and append it to the file at once."""
        if index in self.rows:  # delivered again after an interrupt
            return
        self.rows[index] = row
        if self._file is not None:
            self._file.write(_lines(self._cells([index])))
            self._file.flush()

    def _cells(self, indices: list[int]) -> list[list[str]]:
        rows = [self.rows[index] for index in indices]
        return [
            [
                str(index + 1),
                *("" if math.isnan(number) else repr(number) for number in row.numbers),
                str(int(meets)),
                _inert(row.note),
                self._fingerprint,
            ]
            for index, row, meets in zip(indices, rows, self._judge(rows), strict=True)
        ]

    def _rewrite(self) -> None:
        """In the planned order, and judged by today's limits."""
        assert self._path is not None
        write_atomically(self._path, _lines([self._header, *self._cells(sorted(self.rows))]))

    def _refusal(self, reason: str) -> HalfwaveError:
        return HalfwaveError(f"cannot resume from {self._path}: {reason}. Name another file, or delete that one")

    def _read(self, content: bytes) -> None:
        """Take in the rows of an existing file. Anything foreign is refused, except a torn last line."""
        text = decode(content)[0] if content.strip() else ""
        lines = [(number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip(", \t")]
        if not lines:
            return
        if _split(lines[0][1]) != self._header:
            raise self._refusal(f"its first line must be {','.join(self._header)}, got {lines[0][1][:200]!r}")
        for number, line in lines[1:]:
            cells = _split(line)
            whole = len(cells) == len(self._header) and len(cells[-1]) == len(self._fingerprint)
            if not whole and number == lines[-1][0] and not text.endswith(("\n", "\r")):
                break  # the write that a crash cut short
            if not whole:
                raise self._refusal(
                    f"line {number} must have {len(self._header)} cells and end with the study's mark"
                )
            self._take(number, cells)

    def _take(self, line: int, cells: list[str]) -> None:
        """Take in one row, if it is this study's and has the planned values."""
        if cells[-1] != self._fingerprint:
            raise self._refusal(f"line {line} is of another antenna, frequency, direction or tolerance")
        try:
            index, numbers = int(cells[0]) - 1, tuple(float(cell or "nan") for cell in cells[1:-3])
        except ValueError as error:
            raise self._refusal(f"line {line} must hold numbers ({error})") from None
        if not 0 <= index < len(self._planned):
            raise self._refusal(f"line {line} is point {index + 1}, and this study has {len(self._planned)}")
        planned = self._planned[index]
        if numbers[: len(planned)] != planned:
            raise self._refusal(f"line {line} must have the values {planned}, got {numbers[: len(planned)]}")
        self.rows[index] = StudyRow(numbers, cells[-2])


def _split(line: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line]))]
    except csv.Error:
        return []


def _lines(rows: list[list[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
