"""Write an antenna, a model or a solution in the format that a file's name asks for."""

import os
import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from halfwave.formats._atomic import PathLike, check_writable, write_atomically
from halfwave.formats._model import Case, Model
from halfwave.model import _checks as check
from halfwave.model._antenna import Antenna
from halfwave.model._errors import HalfwaveError, HalfwaveWarning, UnsupportedError

if TYPE_CHECKING:
    from halfwave.solver.results._solution import Solution


def save(thing: "Antenna | Model | Case | Solution", path: PathLike, *, frequency: ArrayLike | None = None) -> None:
    """Write a NEC-2 deck (`.nec`), or a solution's Touchstone file (`.s1p`, `.s2p`, …) or table (`.csv`).

    An `Antenna` needs the `frequency` or frequencies of its deck, in hertz; for the others that replaces their own.
    What NEC-2 cannot express gives a `HalfwaveWarning`. The file that a model was loaded from is never overwritten.
    """
    protect = [thing.name] if isinstance(thing, Model) and thing.name else []
    check_writable(path, protect=protect)
    doubts: list[str] = []
    if output_format(path) == "deck":
        from halfwave.formats.nec.write._writer import cases_text

        text, doubts = cases_text(_cases(thing, frequency), comments=getattr(thing, "comments", ""))
    elif frequency is not None:
        raise HalfwaveError(f"frequency goes with a .nec file only, got {path}")
    else:
        text = results_text(thing, path)
    for doubt in doubts:
        warnings.warn(doubt, HalfwaveWarning, stacklevel=2)
    write_atomically(path, text, protect=protect)


def output_format(path: PathLike) -> str:
    """One of "deck", "csv" and "touchstone"."""
    suffix = Path(path).suffix.lower()
    if suffix in (".nec", ".csv"):
        return "deck" if suffix == ".nec" else "csv"
    if re.fullmatch(r"\.s\d+p", suffix):
        return "touchstone"
    kind = UnsupportedError if suffix == ".maa" else HalfwaveError
    raise kind(f"the output's name must end in .nec, .csv, or .s1p, .s2p and so on, got {os.fspath(path)}")


def check_port_count(path: PathLike, count: int) -> None:
    """A Touchstone file says only in its name how many ports it has."""
    if Path(path).suffix.lower() != f".s{count}p":
        raise HalfwaveError(
            f"the antenna has {count} port{'s' * (count != 1)}, so the name must end in .s{count}p, got {path}"
        )


def _cases(thing: object, frequency: ArrayLike | None) -> list[Case]:
    if isinstance(thing, Antenna):
        if frequency is None:
            raise HalfwaveError("a deck needs the frequency that its segments are cut for, got frequency=None")
        return [Case(thing, check.frequencies(frequency))]
    if isinstance(thing, Model | Case):
        cases = thing.cases if isinstance(thing, Model) else (thing,)
    else:
        solution = _solution(thing, "an Antenna, a Model, a Case or a Solution")
        cases = (Case(solution.antenna, np.ravel(solution.frequency)),)
    return [
        case if frequency is None else replace(case, frequencies=check.frequencies(frequency)) for case in cases
    ]


def _solution(thing: object, wanted: str) -> "Solution":
    from halfwave.solver.results._solution import Solution

    if not isinstance(thing, Solution):
        raise HalfwaveError(f"what is saved in this format must be {wanted}, got {type(thing).__name__}")
    return thing


def results_text(thing: object, path: PathLike) -> str:
    from halfwave.formats._csv import csv_text
    from halfwave.formats._results import solution_columns, solution_record
    from halfwave.formats._touchstone import touchstone_text

    solution = _solution(thing, "a Solution, from solve()")
    if output_format(path) == "csv":
        return csv_text(solution_columns(solution_record(solution)))
    check_port_count(path, len(solution.ports))
    return touchstone_text(solution)
