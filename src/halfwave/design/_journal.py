"""The CSV file of a study: rows are appended as they finish, and read back to resume."""

import csv
import io
import math
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Self, TextIO

from numpy.typing import NDArray

from halfwave.design._stored_rows import StoredRows, read_rows
from halfwave.design._stored_rows import StudyRow as StudyRow
from halfwave.formats._atomic import PathLike, check_writable, write_atomically
from halfwave.formats._csv import _inert
from halfwave.formats._text import decode
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError, warn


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
        self._stored = StoredRows()
        self._has_every_row = True  # the file does
        self._byte_order_mark = ""
        self.rows: dict[int, StudyRow] = {}
        if path is not None:
            check_writable(path)
            if os.path.exists(path) and not os.path.isfile(path):
                raise HalfwaveError(f"a study's CSV must be a plain file, so that it can be resumed, got {path}")

    def __enter__(self) -> Self:
        if self._path is not None:
            if os.path.exists(self._path):
                self._read(Path(self._path).read_bytes())
            if len(self.rows) < len(self._planned):
                self._open()
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if self._file is not None:
            with suppress(OSError):  # `add` has noted it
                self._file.close()
        if self._path is not None and (failure is None or not self._has_every_row):
            self._finish()

    def _open(self) -> None:
        """Bring the file into the form that rows are appended in."""
        assert self._path is not None
        try:
            self._rewrite(self._path)
            self._file = open(self._path, "a", encoding="utf-8", newline="")  # noqa: SIM115
        except (HalfwaveError, OSError) as error:
            raise HalfwaveError(
                f"{error}. If another program has the file open, close it there", code="unwritable-file"
            ) from None

    def _finish(self) -> None:
        """Sort the file. One that a spreadsheet has locked must not cost the study its result."""
        assert self._path is not None
        try:
            self._rewrite(self._path)
        except HalfwaveError as error:
            outcome = "It has every row; close it in other programs and run the study again to have it sorted"
            if not self._has_every_row:
                outcome = "It lacks some rows, which the same study will solve again"
                with suppress(HalfwaveError):
                    self._rewrite(copy := self._free_name("complete"))
                    outcome = f"It lacks some rows, so all are in {copy}"
            warn(Diagnostic("study-file-locked", f"{error}. {outcome}"), stacklevel=5)

    def _free_name(self, word: str) -> Path:
        """A path beside the file that nothing has."""
        path = Path(self._path or "")
        names = (path.with_stem(f"{path.stem}-{word}{number if number > 1 else ''}") for number in count(1))
        return next(name for name in names if not os.path.lexists(name))

    def add(self, index: int, row: StudyRow) -> None:
        """Keep a finished row, and append it to the file at once."""
        if index in self.rows:  # delivered again after an interrupt
            return
        self.rows[index] = row
        if self._file is not None and self._has_every_row:
            try:
                self._file.write(_lines(self._cells([index])))
                self._file.flush()
            except OSError:
                self._has_every_row = False

    def _cells(self, indices: list[int]) -> list[list[str]]:
        rows = [self.rows[index] for index in indices]
        return [
            [
                str(index + 1),
                *("" if math.isnan(number) else repr(number) for number in row.numbers),
                str(int(meets)),
                _inert(row.note),
                self._fingerprint,
                *self._stored.own_cells.get(index, [""] * len(self._stored.own_header)),
            ]
            for index, row, meets in zip(indices, rows, self._judge(rows), strict=True)
        ]

    def _rewrite(self, path: PathLike) -> None:
        """In the planned order, judged by today's limits, and with all that the file's owner has added."""
        stored = self._stored
        rows = [*stored.above, self._header + stored.own_header, *self._cells(sorted(self.rows)), *stored.below]
        write_atomically(path, self._byte_order_mark + _lines(rows))

    def _read(self, content: bytes) -> None:
        """Take in the rows of an existing file."""
        text, encoding = decode(content)
        try:
            self._stored = read_rows(text, self._header, self._planned, self._fingerprint)
        except HalfwaveError as error:
            raise HalfwaveError(
                f"cannot resume from {self._path}: {error}. "
                "The file is left as it is: mend it, or name another for this study",
                code="study-file-differs",
            ) from None
        self.rows = self._stored.rows
        if encoding != "utf-8" and not text.isascii():
            self._byte_order_mark = "\ufeff"  # without it, Excel does not read UTF-8
        if not encoding.startswith("utf"):
            write_atomically(copy := self._free_name("original"), content)
            message = f"{self._path} was read as {encoding}, which is a guess; the file as it was is in {copy}"
            warn(Diagnostic("study-file-recoded", message), stacklevel=5)


def _lines(rows: list[list[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
