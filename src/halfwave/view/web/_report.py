"""A report: the workbench's page with its results written in, as one file."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from halfwave.formats._atomic import PathLike, check_writable, write_atomically
from halfwave.formats._model import Case, Model
from halfwave.model import _checks as check
from halfwave.model._constants import DEFAULT_TOLERANCE
from halfwave.model._errors import HalfwaveError, HalfwaveWarning
from halfwave.solver.results._solution import Solution
from halfwave.view.data._results import Snapshot
from halfwave.view.data._scenes import scenes_of
from halfwave.view.data._summary import case_names, fed_antenna, summary_of
from halfwave.view.data._sweeps import Plan, best_matched, solve_smoothly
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

    The pattern, currents and headline figures are at `frequency`, by default that of the lowest SWR. A model
    is solved to `tolerance`; where it has one frequency, over 5 % to each side.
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
        plan = Plan.exactly(source.frequency, focus)
        cases, comments = [_case("", source, plan, [])], ""
    title = title or (PurePath(inputs[0]).name if inputs else "Antenna")
    write_atomically(path, report_page(str(title), {"comments": comments, "cases": cases}), protect=inputs)


def _case(name: str, solution: Solution, plan: Plan, doubts: list[str]) -> dict[str, Any]:
    return {"name": name, "result": summary_of(solution, plan, doubts), "scenes": scenes_of(solution, plan.focus)}


def _solve_cases(
    model: Model, frequency: float | None, tolerance: float, progress: Callable[[float], None]
) -> list[dict[str, Any]]:
    fed: dict[str, Case] = {}
    left_out = []
    for number, (name, case) in enumerate(zip(case_names(model), model.cases, strict=True), 1):
        try:
            fed_antenna(case)
            fed[name] = case
        except HalfwaveError as error:
            if not any(other.antenna.feeds for other in model.cases):
                raise
            left_out.append(f"case {number} is left out: {error}")
    cases: list[dict[str, Any]] = []
    doubts = list(left_out)
    for name, case in fed.items():
        plan = Plan.around(case.frequencies, frequency)
        solution = solve_smoothly(
            case.antenna,
            plan.hertz,
            tolerance=tolerance,
            progress=lambda part: progress((len(cases) + part) / len(fed)),
        )
        if frequency is None:
            plan = replace(plan, focus=best_matched(solution, case.frequencies))
        cases.append(_case(name, solution, plan, [*model.warnings, *left_out]))
        doubts += solution.warnings
    for doubt in dict.fromkeys(doubts):
        warnings.warn(doubt, HalfwaveWarning, stacklevel=3)
    return cases
