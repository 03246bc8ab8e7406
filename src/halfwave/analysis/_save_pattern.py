"""Choose the patterns and the format that a pattern file's name asks for."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from halfwave.formats._atomic import PathLike
from halfwave.model import _checks as check
from halfwave.model._errors import HalfwaveError

if TYPE_CHECKING:
    from halfwave.radiation.pattern._pattern import Pattern

_FORMATS = {".msi": "msi", ".pln": "msi", ".voa": "voacap", ".13": "voacap", ".ffe": "ffe", ".csv": "csv"}
_MOST_FREQUENCIES = 121  # two million rows


def is_pattern_file(path: PathLike, thing: object = None) -> bool:
    """Whether the name is a pattern format's. A CSV is one only if `thing` is a pattern."""
    kind = _FORMATS.get(Path(path).suffix.lower())
    if kind == "csv" and thing is not None:
        from halfwave.radiation.pattern._pattern import Pattern

        return isinstance(thing, Pattern)
    return kind not in (None, "csv")


def check_pattern_file(path: PathLike, frequencies: int) -> str:
    """The format of a file that is to hold the patterns of so many frequencies, if it can."""
    kind = _FORMATS.get(Path(path).suffix.lower())
    if kind is None:
        raise HalfwaveError(f"a pattern's file must end in one of {', '.join(_FORMATS)}, got {path}")
    most = _MOST_FREQUENCIES if kind in ("csv", "ffe") else 1
    if frequencies > most:
        room = f"at most {most} frequencies" if most > 1 else "one frequency"
        raise HalfwaveError(f"{path} holds {room}, got {frequencies}; choose with -f, or in Python with frequency=")
    return kind


def pattern_text(thing: object, path: PathLike, frequency: ArrayLike | None = None) -> str:
    """A pattern, or those of a solution, in the format that `path` names."""
    from halfwave.formats.patterns._grids import ffe_text, pattern_csv_text
    from halfwave.formats.patterns._planning import msi_text, voacap_text

    patterns = _patterns(thing, path, frequency)
    kind, name = check_pattern_file(path, len(patterns)), Path(path).stem
    if kind == "csv":
        return pattern_csv_text(patterns)
    if kind == "ffe":
        return ffe_text(patterns, name)
    return msi_text(patterns[0], name) if kind == "msi" else voacap_text(patterns[0], name)


def _patterns(thing: object, path: PathLike, frequency: ArrayLike | None) -> list["Pattern"]:
    from halfwave.radiation.pattern._pattern import Pattern
    from halfwave.solver.results._solution import Solution

    if isinstance(thing, Pattern):
        if frequency is not None:
            raise HalfwaveError(f"a Pattern has its own frequency, got frequency={frequency!r}")
        return [thing]
    if not isinstance(thing, Solution):
        raise HalfwaveError(
            f"what is saved in this format must be a Pattern or a Solution, got {type(thing).__name__}"
        )
    frequencies = np.ravel(thing.frequency if frequency is None else check.frequencies(frequency))
    check_pattern_file(path, len(frequencies))
    return [thing.pattern(float(hertz)) for hertz in frequencies]
