"""All that a command prints. Results go to standard output, everything else to standard error.

Text is printed as it is: no markup is read, and control characters are shown rather than obeyed.
"""

import codecs
import io
import os
import re
import sys
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice, repeat
from typing import Any, TextIO

from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveWarning

REFUSED = 2
INTERRUPTED = 130
OUT_OF_MEMORY = "there is not enough memory for this"

_LINES_AT_ONCE = 1000
_PLAIN_SPELLINGS = {
    "Ω": "ohm", "±": "+/-", "°": "deg", "−": "-", "–": "-", "—": "-", "×": "x", "·": "*", "µ": "u", "μ": "u",
    "²": "^2", "³": "^3", "λ": "wl", "θ": "theta", "φ": "phi", "π": "pi", "ε": "eps", "σ": "sigma", "η": "eta",
    "ω": "omega", "Γ": "Gamma", "√": "sqrt", "∞": "inf", "≈": "~", "≤": "<=", "≥": ">=", "→": "->", "…": "...",
}  # fmt: skip
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def _spell_plainly(error: UnicodeError) -> tuple[str, int]:
    """A codec's error handler: the ASCII spelling of what it cannot encode, and where to go on."""
    assert isinstance(error, UnicodeEncodeError)
    plain = "".join(_PLAIN_SPELLINGS.get(letter, "?") for letter in error.object[error.start : error.end])
    after_number = error.object[error.start - 1 : error.start].isdigit() and plain[0].isalpha()
    return " " * after_number + plain, error.end


codecs.register_error("halfwave", _spell_plainly)


def prepare_streams() -> None:
    """Let a console that cannot print Ω print "ohm", in help texts too."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="halfwave")


def _printable(text: str, stream: TextIO) -> str:
    """The text with its control characters escaped, in letters that the stream can encode."""
    text = _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)
    if text.isascii():
        return text
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return text.encode(encoding, "halfwave").decode(encoding)


def say(text: str = "") -> None:
    """A line of the result."""
    print(_printable(text, sys.stdout))


def note(text: str) -> None:
    """A line that is not part of the result."""
    sys.stdout.flush()
    print(_printable(text, sys.stderr), file=sys.stderr, flush=True)


def warn(message: str, file: object = None) -> None:
    note(f"warning: {message}" if file is None else f"warning: {file}: {message}")


def complain(message: str, file: object = None) -> None:
    text = f"error: {message}" if file is None or str(file) in message else f"error: {file}: {message}"
    print(_printable(text, sys.stderr), file=sys.stderr, flush=True)


def print_json(record: Mapping[str, Any]) -> None:
    """One line of strict JSON, which opens with the version of its keys."""
    from halfwave.formats._json import SCHEMA, json_text

    print(json_text({"schema": SCHEMA, **record}), flush=True)


def warning_keys(diagnostics: Iterable[Diagnostic]) -> dict[str, Any]:
    """The JSON's `diagnostics`, and its `warnings`, which are the texts of those that are not errors."""
    diagnostics = list(diagnostics)
    texts = [diagnostic.text for diagnostic in diagnostics if diagnostic.severity == "warning"]
    return {"warnings": texts, "diagnostics": diagnostics}


def diagnostic_of(warning: Warning | str) -> Diagnostic:
    """The record of something that came on Python's warning stream, perhaps from another library."""
    return warning.diagnostic if isinstance(warning, HalfwaveWarning) else Diagnostic("warning", str(warning))


@contextmanager
def collected_warnings() -> Iterator[list[Diagnostic]]:
    """Collect each distinct warning of Python's stream as it comes, and print them at the end."""
    diagnostics: list[Diagnostic] = []

    def keep(message: Warning | str, *_: object, **__: object) -> None:
        if all(kept.text != str(message) for kept in diagnostics):
            diagnostics.append(diagnostic_of(message))

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", HalfwaveWarning)
            warnings.showwarning = keep
            yield diagnostics
    finally:
        for diagnostic in diagnostics:
            warn(diagnostic.text)


def counted(count: int, noun: str) -> str:
    """Such as "1 wire" or "2 wires"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def _width(text: str) -> int:
    """In a terminal's columns, of which an East Asian letter takes two."""
    return len(text) if text.isascii() else sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def print_table(header: Sequence[str] | None, rows: Iterable[Sequence[str]], *, left: int = 0) -> None:
    """Columns of text, the first `left` of them flush left and the others flush right.

    Not a Rich table, which shortens numbers to fit the terminal and takes a minute over a full pattern.
    """
    columns = list(zip(*rows, strict=True))
    print_columns(header, columns or [()] * len(header or ()), left=left)


def print_columns(header: Sequence[str] | None, columns: Sequence[Sequence[str]], *, left: int = 0) -> None:
    """As `print_table`, from the cells of each column."""
    titles: Sequence[str | None] = header or [None] * len(columns)
    aligned = [
        _aligned(title, cells, str.ljust if number < left else str.rjust)
        for number, (title, cells) in enumerate(zip(titles, columns, strict=True))
    ]
    lines = (("  " + "  ".join(cells)).rstrip() + "\n" for cells in zip(*aligned, strict=True))
    while text := "".join(islice(lines, _LINES_AT_ONCE)):
        sys.stdout.write(text)


def _aligned(title: str | None, cells: Sequence[str], justify: Callable[[str, int], str]) -> list[str]:
    """One column's printable cells at one width, under its title and a rule if it has a title."""
    heading = [] if title is None else [_printable(title, sys.stdout)]
    text = "".join(cells)
    if text.isascii() and text.isprintable():  # as numbers are; a pattern has too many to look at each
        width = max([max(map(len, cells), default=0), *map(_width, heading)])
        body = list(map(justify, cells, repeat(width)))
    else:
        cells = [_printable(cell, sys.stdout) for cell in cells]
        width = max(map(_width, [*heading, *cells]))
        body = [_padded(cell, width, justify) for cell in cells]
    return [_padded(heading[0], width, justify), "-" * width, *body] if heading else body


def _padded(cell: str, width: int, justify: Callable[[str, int], str]) -> str:
    return justify(cell, width - _width(cell) + len(cell))


def print_pairs(pairs: Iterable[tuple[str, str]]) -> None:
    """Labels and their values, one pair a line."""
    print_table(None, pairs, left=2)
