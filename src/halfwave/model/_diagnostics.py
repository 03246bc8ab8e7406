"""The one record of a warning or an error, so that no program has to parse a message."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Literal


@dataclass(frozen=True)
class Diagnostic:
    """One warning or error about a model or a result.

    Attributes:
        code: The kind of finding, such as "wires-overlap". Match on this: the text may be reworded.
        text: The whole message for people, with the place in it.
        severity: "error" if the input is refused, and "warning" otherwise.
        line: The line of the model file, counted from 1, if there is one to point at.
        wires: The positions in `antenna.wires` of the wires concerned, counted from 0.
    """

    code: str
    text: str
    _: KW_ONLY
    severity: Literal["warning", "error"] = "warning"
    line: int | None = None
    wires: tuple[int, ...] = ()

    def __str__(self) -> str:
        return self.text


def texts(diagnostics: Iterable[Diagnostic]) -> tuple[str, ...]:
    """The messages alone, as every `warnings` attribute holds them."""
    return tuple(diagnostic.text for diagnostic in diagnostics)
