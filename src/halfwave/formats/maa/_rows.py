"""The text of an MMANA file, cut into its blocks of rows.

Headers come in many languages and spellings, so lines that start with `*` are skipped and the rest is read by
position.
"""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from halfwave.formats import _limits as limits
from halfwave.formats._reading import at_line
from halfwave.formats._text import split_lines
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError

_NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?")
_FREQUENCY = re.compile(r"[+-]?[\d.,]{1,30}(?:[eE][+-]?\d+)?[,;\s]*")
_WIRES_HEADER = re.compile(r"\*+\s*(?:wires|провода|ﾜｲﾔ|ワイヤ)", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"(?<![\w.])\d+,\d")
_SEPARATOR = re.compile(r"[,;\s]+")
_EMPTY_FIELD = re.compile(r",\s*(?=,)")
_OPENING_LINES = 24


@dataclass(frozen=True)
class DataRow:
    """One line of data; `kind` says what it is expected to be."""

    line: int
    kind: str
    text: str

    @property
    def fields(self) -> list[str]:
        """As in MMANA, nothing between two commas is 0."""
        return _SEPARATOR.split(_EMPTY_FIELD.sub(",0", self.text.strip(",; \t")))

    @property
    def place(self) -> str:
        return f"line {self.line}, {self.kind}"

    def warning(self, code: str, message: str, wires: tuple[int, ...] = ()) -> Diagnostic:
        """A warning about this row, with its place before the message."""
        return Diagnostic(code, f"{self.place}: {message}", line=self.line, wires=wires)

    @contextmanager
    def placing_errors(self) -> Iterator[None]:
        """Put this row's place before the message of any refusal."""
        try:
            yield
        except HalfwaveError as error:
            raise at_line(error, self.line, self.kind) from None

    def numbers(self, layout: str, fewest: int, most: int, *, skip: int = 0) -> list[float]:
        """The row's fields after the first `skip`. Call it inside `placing_errors`."""
        fields = self.fields[skip:]
        if not (fewest <= len(fields) <= most and all(map(_NUMBER.fullmatch, fields))):
            hint = "; write decimals with a point, not a comma" if self._has_decimal_comma(most + skip) else ""
            raise HalfwaveError(f"expected {layout}, got {self._excerpt!r}{hint}", code="invalid-row")
        values = [float(field) for field in fields]
        if not all(map(math.isfinite, values)):
            raise HalfwaveError(f"numbers must be finite, got {self._excerpt!r}", code="not-finite")
        return values

    def _has_decimal_comma(self, most: int) -> bool:
        return len(self.fields) > most and bool(_DECIMAL_COMMA.search(self.text))

    @property
    def _excerpt(self) -> str:
        text = " ".join(self.text.split())
        return text if len(text) <= 100 else text[:100] + "…"


def _opening(lines: list[str]) -> list[str]:
    return [line.strip()[: limits.CARD_CHARACTERS] for line in lines[:_OPENING_LINES]]


def _title_length(lines: list[str]) -> int:
    """How many of the first lines are the title: one as MMANA writes it, but an editor may drop or add some."""
    header = next((i for i, line in enumerate(lines) if line.startswith("*")), 0)
    data = [line for line in lines[header:] if line and not line.startswith("*")]
    follows = len(data) > 2 and _FREQUENCY.fullmatch(data[0]) and len(_SEPARATOR.split(data[1])) < 8
    return header if follows else 0 if lines[0].startswith("*") else 1


def looks_like_maa(text: str) -> bool:
    """Whether the text opens as an MMANA file does: a title, a lone frequency, then a count of wires."""
    lines = _opening(split_lines(text[:20_000]))
    data = [line for line in lines[_title_length(lines) :] if line and not line.startswith("*")]
    if len(data) > 2 and _FREQUENCY.fullmatch(data[0]) and data[1][0].isdigit():
        return True
    return "*" in lines and any(map(_WIRES_HEADER.match, lines))


class Rows:
    """The rows of a file in order, with its `title` and closing `comment` set aside."""

    def __init__(self, text: str) -> None:
        lines = split_lines(text)
        length = _title_length(_opening(lines))
        self.title = "\n".join(lines[:length]).strip()
        self.comment = ""
        self._lines = enumerate(map(str.strip, lines[length:]), length + 1)
        self._last = length
        self._waiting = self._advance()

    def _advance(self) -> tuple[int, str] | None:
        """The number and text of the next line of data, if any."""
        for number, line in self._lines:
            if line.startswith("###"):
                self.comment = "\n".join(rest for _, rest in self._lines).strip()
            elif line.strip(",; \t") and not line.startswith("*"):
                return number, line
        return None

    def peek(self) -> str:
        """The text of the next row; empty at the end."""
        return self._waiting[1] if self._waiting else ""

    def take_if_present(self, kind: str) -> DataRow | None:
        """The next row, unless the file ends or its taper table starts."""
        return None if not self.peek() or self.peek().startswith("$$$") else self.take(kind)

    def take(self, kind: str) -> DataRow:
        """The next row, which is expected to be of this `kind`."""
        if self._waiting is None:
            raise HalfwaveError(
                f"line {self._last}: the file ends here, before its {kind}", code="file-ends-early", line=self._last
            )
        self._last, text = self._waiting
        limits.within(
            f"line {self._last}: the characters of a row", len(text), limits.CARD_CHARACTERS, line=self._last
        )
        self._waiting = self._advance()
        return DataRow(self._last, kind, text)
