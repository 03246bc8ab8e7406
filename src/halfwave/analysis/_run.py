"""Solve one case of a file, and gather all that is to be reported about it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from halfwave.analysis import _tables as tables
from halfwave.analysis._tables import Table
from halfwave.formats import _results as results
from halfwave.formats._model import Case, CouplingRequest, Request
from halfwave.formats._results import Columns, Record
from halfwave.model._errors import HalfwaveError

if TYPE_CHECKING:
    from halfwave.solver.results._solution import Solution


@dataclass(frozen=True, kw_only=True)
class Wishes:
    """How to solve, and what to compute beyond the ports, the gain and the power."""

    tolerance: float
    fast_sweep: bool = True
    beams: bool = False  # at every frequency of a sweep
    requests: bool = False
    currents: bool = False


@dataclass
class Outcome:
    """`record` is the case's JSON. `reception` has a row for each source and frequency."""

    case: Case
    record: Record
    solution: "Solution | None" = None
    reception: Columns = field(default_factory=dict)
    tables: list[Table] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def require_drive(case: Case) -> None:
    if not (case.antenna.feeds or case.sources):
        raise HalfwaveError("a model needs a feed or an incident wave (an EX card, or an MMANA source), got none")


def solve_case(case: Case, wishes: Wishes, progress: Callable[[float], None]) -> Outcome:
    require_drive(case)
    if wishes.requests:
        tables.check_size(case)
    blank = np.full(len(case.frequencies), np.nan)
    record = {"frequency_hz": case.frequencies, "unknowns": 0, "ports": []}
    outcome = Outcome(case, record | dict.fromkeys(("peak_gain_dbi", "efficiency", "power_balance"), blank))
    asked = case.requests if wishes.requests else ()
    options = {"tolerance": wishes.tolerance, "fast_sweep": wishes.fast_sweep}
    if case.antenna.feeds:
        _transmit(outcome, asked, wishes, progress)
    if case.sources:
        _receive(outcome, asked, wishes, progress)
    for request in asked:
        if isinstance(request, CouplingRequest):
            coupled = tables.coupled_solution(case, request, **options, progress=progress)
            outcome.tables.append(Table("coupling", request.line, tables.coupling_columns(coupled)))
            outcome.warnings += coupled.warnings
    return outcome


def _answers(asked: tuple[Request, ...], wishes: Wishes, result: Any, source: Any = None) -> list[Table]:
    answers = [
        Table(tables.kind_of(request), request.line, tables.requested_columns(request, result, source))
        for request in asked
        if not isinstance(request, CouplingRequest)
    ]
    return [*answers, Table("currents", 0, tables.wire_currents(result))] if wishes.currents else answers


def _transmit(
    outcome: Outcome, asked: tuple[Request, ...], wishes: Wishes, progress: Callable[[float], None]
) -> None:
    from halfwave.solver._solve import solve_quietly

    case = outcome.case
    solution = outcome.solution = solve_quietly(
        case.antenna, case.frequencies, tolerance=wishes.tolerance, fast_sweep=wishes.fast_sweep, progress=progress
    )
    outcome.record = results.solution_record(solution)
    if wishes.beams or len(case.frequencies) == 1:
        beams = [beam_at(solution, index) for index in range(len(case.frequencies))]
        names = dict.fromkeys(name for beam in beams for name in beam)
        outcome.record["beam"] = {name: np.array([beam.get(name, np.nan) for beam in beams]) for name in names}
    outcome.tables += _answers(asked, wishes, solution)
    outcome.warnings += solution.warnings


def beam_at(solution: "Solution", index: int) -> dict[str, float]:
    """The beam's figures at one frequency of a sweep; none if the antenna takes no power or radiates none."""
    if not np.isfinite(np.ravel(solution.peak_gain_dbi)[index]):
        return {}
    return results.beam_figures(solution.pattern(np.ravel(solution.frequency)[index]))


def _receive(
    outcome: Outcome, asked: tuple[Request, ...], wishes: Wishes, progress: Callable[[float], None]
) -> None:
    from halfwave.solver._receive import receive_each

    case, rows, answers = outcome.case, [], []
    outcome.record["reception"] = []
    for reception in receive_each(
        case.antenna, case.frequencies, case.sources, tolerance=wishes.tolerance, progress=progress
    ):
        source = reception.source
        labels: dict[str, Any] = results.source_labels(source)
        figures = results.reception_figures(source, reception)
        outcome.record["reception"].append(labels | figures)
        outcome.record["unknowns"] = max(outcome.record["unknowns"], int(reception.unknowns))
        rows.append(labels | {"frequency_hz": case.frequencies} | figures)
        answers.append(
            [Table(t.kind, t.line, labels | t.columns) for t in _answers(asked, wishes, reception, source)]
        )
        outcome.warnings += reception.warnings
    outcome.reception = results.stacked(rows)
    for parts in zip(*answers, strict=True):
        outcome.tables.append(
            Table(parts[0].kind, parts[0].line, results.stacked([part.columns for part in parts]))
        )
