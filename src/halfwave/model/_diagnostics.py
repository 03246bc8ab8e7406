"""The one record of a warning or an error, so that no program has to parse a message."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field, replace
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
    # Of several findings with one code, the one with the highest `_badness` is named. `_alike` then holds the
    # texts of them all, its own first.
    _badness: float = field(default=0.0, compare=False, repr=False)
    _alike: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def __str__(self) -> str:
        return self.text


def one_of_each_kind(diagnostics: Iterable[Diagnostic]) -> tuple[Diagnostic, ...]:
    """Make one record of all that share a code: the worst one's text and line, a count, and the wires of all.

    Its results may be merged again, as those of a file's cases are, and nothing is then counted twice.
    """
    kinds: dict[tuple[str, ...], list[Diagnostic]] = {}
    for diagnostic in diagnostics:
        kinds.setdefault(kind_of(diagnostic), []).append(diagnostic)
    return tuple(alike[0] if len(alike) == 1 else _merged(alike) for alike in kinds.values())


def kind_of(diagnostic: Diagnostic) -> tuple[str, ...]:
    """What findings share if they are of one kind. A catch-all code says nothing, so there the text decides."""
    catch_all = diagnostic.code in ("warning", "file", "invalid-input", "unsupported")
    return diagnostic.severity, diagnostic.code, diagnostic.text if catch_all else ""


def _merged(alike: list[Diagnostic]) -> Diagnostic:
    ranked = sorted(alike, key=lambda diagnostic: -diagnostic._badness)
    distinct = tuple(dict.fromkeys(text for each in ranked for text in each._alike or (each.text,)))
    wires = tuple(dict.fromkeys(wire for each in ranked for wire in each.wires))
    count = f" (and {len(distinct) - 1:,} more like it)" if len(distinct) > 1 else ""
    return replace(ranked[0], text=distinct[0] + count, wires=wires, _alike=distinct)


def texts(diagnostics: Iterable[Diagnostic]) -> tuple[str, ...]:
    """The messages alone, as every `warnings` attribute holds them."""
    return tuple(diagnostic.text for diagnostic in diagnostics)
