"""Write an antenna, a model or a solution in the format that a file's name asks for."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from halfwave.analysis._save_pattern import is_pattern_file, pattern_text
from halfwave.formats._atomic import PathLike, check_writable, write_atomically
from halfwave.formats._model import Case, Model
from halfwave.model import _checks as check
from halfwave.model._antenna import Antenna
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError, UnsupportedError, warn
from halfwave.numerics._arrays import Complexes

if TYPE_CHECKING:
    from halfwave.radiation.pattern._pattern import Pattern
    from halfwave.solver.results._solution import Solution


def save(
    thing: "Antenna | Model | Case | Solution | Pattern", path: PathLike, *, frequency: ArrayLike | None = None
) -> None:
    """Write a file in the format that its name asks for. It is written whole or not at all.

    What NEC-2 cannot express gives a `HalfwaveWarning`. It has no current source, so an antenna with several
    feeds, of which one is driven by a current, is solved to find their voltages.

    Args:
        thing: An antenna, a model, a case or a solution for `.toml` and `.nec`; a solution for the others.
        path: Ends in `.toml` for halfwave's own model file, in `.nec` for a NEC-2 deck, in `.s1p`, `.s2p` and
            so on for Touchstone, or in `.csv` for a table with a row for each frequency and port. A pattern, or a
            solution's, goes to `.msi` or `.pln` (MSI Planet), `.voa` or `.13` (VOACAP) or `.ffe` (Feko); a
            `Pattern` also to `.csv`.
        frequency: The file's frequency or frequencies in hertz. An antenna needs it; for the others it
            replaces their own. For a pattern file, it chooses among those that were solved.

    Raises:
        HalfwaveError: If the format does not suit `thing`, the file cannot be written, or it is the file
            that the model was loaded from.
    """
    protect = [thing.name] if isinstance(thing, Model) and thing.name else []
    check_writable(path, protect=protect)
    if is_pattern_file(path, thing):
        text = pattern_text(thing, path, frequency)
    elif output_format(path) in ("deck", "model"):
        cases, model = _cases(thing, frequency), thing if isinstance(thing, Model) else None
        if output_format(path) == "model":
            text, diagnostics = model_text(cases, model)
        else:
            text, diagnostics = nec_text(cases, model.comments if model else "")
        for diagnostic in diagnostics:
            warn(diagnostic, stacklevel=2)
    elif frequency is not None:
        raise HalfwaveError(f"frequency goes with a pattern file, or a .toml or .nec file only, got {path}")
    else:
        text = results_text(thing, path)
    write_atomically(path, text, protect=protect)


def nec_text(cases: Sequence[Case], comments: str) -> tuple[str, list[Diagnostic]]:
    """A NEC-2 deck of the cases, and warnings about what it could not express."""
    from halfwave.formats.nec.write._writer import cases_text

    text, warnings = cases_text(cases, comments=comments, feed_voltages=solved_feed_voltages)
    return text, [Diagnostic("deck-differs", warning) for warning in warnings]


def model_text(cases: Sequence[Case], model: Model | None) -> tuple[str, list[Diagnostic]]:
    """halfwave's own file of the cases, and warnings about what it could not keep of the `model` they came from."""
    from halfwave.formats.toml._writer import toml_text

    return toml_text(cases, model.comments, model.text, model.warnings) if model else toml_text(cases)


def solved_feed_voltages(case: Case) -> Complexes:
    """The volts across each feed, shape (frequencies, feeds)."""
    from halfwave.solver._solve import solve_quietly

    return np.transpose([port.voltage for port in solve_quietly(case.antenna, case.frequencies).ports])


def output_format(path: PathLike) -> str:
    """One of "model", "deck", "csv" and "touchstone"."""
    suffix = Path(path).suffix.lower()
    if suffix == ".toml":
        return "model"
    if suffix == ".nec":
        return "deck"
    if suffix == ".csv":
        return "csv"
    if re.fullmatch(r"\.s\d+p", suffix):
        return "touchstone"
    kind = UnsupportedError if suffix == ".maa" else HalfwaveError
    raise kind(
        "the output's name must end in .nec, .toml, .csv, .msi, .pln, .voa, .13, .ffe, or .s1p, .s2p and so on, "
        f"got {os.fspath(path)}"
    )


def check_port_count(path: PathLike, count: int) -> None:
    """A Touchstone file says only in its name how many ports it has."""
    if Path(path).suffix.lower() != f".s{count}p":
        raise HalfwaveError(
            f"the antenna has {count} port{'s' * (count != 1)}, so the name must end in .s{count}p, got {path}"
        )


def _cases(thing: object, frequency: ArrayLike | None) -> list[Case]:
    """The cases of a deck for `thing`, at `frequency` if that is given."""
    if isinstance(thing, Antenna):
        if frequency is None:
            raise HalfwaveError("a deck or a model file needs the frequency to solve at, got frequency=None")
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
    """A solution as CSV or Touchstone, whichever `path` names."""
    from halfwave.formats._csv import csv_text
    from halfwave.formats._results import solution_columns, solution_record
    from halfwave.formats._touchstone import touchstone_text

    solution = _solution(thing, "a Solution, from solve()")
    if output_format(path) == "csv":
        return csv_text(solution_columns(solution_record(solution)))
    check_port_count(path, len(solution.ports))
    return touchstone_text(solution)
