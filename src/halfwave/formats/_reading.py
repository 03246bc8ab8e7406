"""What every reader hands back, and how it says where in the file an error lies."""

from collections.abc import Mapping
from typing import NamedTuple

from halfwave.formats._case import Case
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError


class FileContents(NamedTuple):
    """A model file, read: the makings of a `Model`, whose attributes of the same names describe these."""

    cases: tuple[Case, ...]
    comments: str
    diagnostics: tuple[Diagnostic, ...]
    parameters: Mapping[str, float]
    text: str


def at_line(error: HalfwaveError, line: int, what: str) -> HalfwaveError:
    """The same refusal, with the line and `what` is on it (a card's name, say) before its message."""
    found = error.diagnostic
    # The model's checks of single numbers give no code of their own.
    code = "invalid-value" if found.code == HalfwaveError._code else found.code
    return type(error)(f"line {line}, {what}: {error}", code=code, line=line, wires=found.wires)
