"""A report: the workbench's page with its results written in, as one file."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from halfwave.formats._atomic import PathLike, check_writable, write_atomically
from halfwave.formats._model import Case, Model
from halfwave.model import _checks as check
from halfwave.model._constants import DEFAULT_TOLERANCE
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError, warn
from halfwave.solver.results._solution import Solution
from halfwave.view.data._results import Snapshot
from halfwave.view.data._scenes import scenes_of
from halfwave.view.data._summary import case_names, fed_antenna, summary_of
from halfwave.view.data._sweeps import SweepPlan, best_matched, solve_smoothly
from halfwave.view.web._page import report_page


def write_report(
    source: Model | Solution,
    path: PathLike,
    *,
    frequency: float | None = None,
    title: str | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Callable[[float], None] | None = None,
) -> None:
    """Write one HTML file that works offline, of every case of a model or of a solved sweep.

    Args:
        source: A solution over a sweep, or a model. A model with one frequency is solved over 5 % to each side.
        path: The file to write.
        frequency: That of the pattern, currents and headline figures, in hertz; by default that of the lowest SWR.
        title: The page's heading; by default the name of the model's file.
        tolerance: The relative error in impedance to which a model is solved.
        progress: Called with the share of the solving that is done.
    """
    check.instance("source", source, Model, Solution)
    frequency = None if frequency is None else check.positive("frequency", frequency)
    inputs = [source.name] if isinstance(source, Model) and source.name else []
    check_writable(path, protect=inputs)
    if isinstance(source, Model):
        cases, comments = _solve_cases(source, frequency, tolerance, progress or (lambda _: None)), source.comments
    else:
        if np.min(source.frequency) == np.max(source.frequency):
            raise HalfwaveError("a report of a solution needs a sweep, got one frequency")
        focus = Snapshot(source, frequency).frequency if frequency else best_matched(source, source.frequency)
        plan = SweepPlan.exactly(source.frequency, focus)
        cases, comments = [_case("", source, plan, [])], ""
    title = title or (PurePath(inputs[0]).name if inputs else "Antenna")
    write_atomically(path, report_page(str(title), {"comments": comments, "cases": cases}), protect=inputs)


def _case(name: str, solution: Solution, plan: SweepPlan, of_file: Sequence[Diagnostic]) -> dict[str, Any]:
    return {"name": name, "result": summary_of(solution, plan, of_file), "scenes": scenes_of(solution, plan.focus)}


def _cases_with_a_feed(model: Model) -> tuple[dict[str, Case], list[Diagnostic]]:
    """The cases that a report can show, by name, and a warning for each other one."""
    fed: dict[str, Case] = {}
    left_out = []
    for number, (name, case) in enumerate(zip(case_names(model), model.cases, strict=True), 1):
        try:
            fed_antenna(case)
            fed[name] = case
        except HalfwaveError as error:
            if not any(other.antenna.feeds for other in model.cases):
                raise
            left_out.append(Diagnostic("case-left-out", f"case {number} is left out: {error}"))
    return fed, left_out


def _solve_cases(
    model: Model, frequency: float | None, tolerance: float, progress: Callable[[float], None]
) -> list[dict[str, Any]]:
    """The page's data for each case. Issues the warnings that loading the model has not issued already."""
    fed, left_out = _cases_with_a_feed(model)
    cases: list[dict[str, Any]] = []
    to_issue = list(left_out)
    for name, case in fed.items():
        plan = SweepPlan.around(case.frequencies, frequency)
        solution = solve_smoothly(
            case.antenna,
            plan.hertz,
            tolerance=tolerance,
            progress=lambda part: progress((len(cases) + part) / len(fed)),
        )
        if frequency is None:
            plan = replace(plan, focus=best_matched(solution, case.frequencies))
        cases.append(_case(name, solution, plan, [*model.diagnostics, *left_out]))
        to_issue += solution.diagnostics
    for diagnostic in dict.fromkeys(to_issue):
        warn(diagnostic, stacklevel=3)
    return cases
