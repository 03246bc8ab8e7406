"""`run`: solve one case of a file, and answer what the file asks about it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from halfwave.analysis import _tables
from halfwave.analysis._check import require_excitation, with_line
from halfwave.analysis._ground_system import ground_system_record
from halfwave.analysis._tables import ResultTable
from halfwave.formats import _results
from halfwave.formats._model import Case, CouplingRequest, Request
from halfwave.formats._results import Columns, Record
from halfwave.model import _checks as check
from halfwave.model._constants import DEFAULT_TOLERANCE
from halfwave.model._diagnostics import Diagnostic, one_of_each_kind, texts
from halfwave.model._errors import Announcer, HalfwaveError

if TYPE_CHECKING:
    from halfwave.solver.results._solution import Solution


@dataclass(frozen=True, kw_only=True, eq=False)
class CaseResult:
    """What `run` found for one case.

    Attributes:
        case: The case that was solved.
        solution: The antenna driven by its feeds, or None if it has no feed.
        reception_figures: Columns of one length, with a row for each of the case's sources and frequencies;
            empty if it has no source. A row names its source (`wave_theta_deg` and `wave_phi_deg`, or
            `element_x_m`, `element_y_m` and `element_z_m`) and gives `frequency_hz`, `peak_current_a`,
            `load_power_w` if there is a feed or a load, and `backscatter_m2` for a plane wave.
        tables: The answers to the case's requests: those of the driven antenna, then those of the receiving
            antenna, then the couplings.
        diagnostics: The warnings of all the solves, one of each kind. The reader's are in `Model.diagnostics`.
    """

    case: Case = field(repr=False)
    solution: "Solution | None"
    reception_figures: Columns = field(repr=False)
    tables: tuple[ResultTable, ...]
    diagnostics: tuple[Diagnostic, ...]
    _source_records: tuple[Record, ...] = field(repr=False)  # the reception's figures, source by source
    _reception_unknowns: int = field(repr=False)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The text of each of `diagnostics`."""
        return texts(self.diagnostics)


def run(
    case: Case,
    *,
    requests: bool = True,
    currents: bool = False,
    tolerance: float = DEFAULT_TOLERANCE,
    fast_sweep: bool = True,
    progress: Callable[[float], object] | None = None,
) -> CaseResult:
    """Solve a case as `halfwave run` does: driven by its feeds, and excited by each of its sources.

    Warnings are issued as `HalfwaveWarning`, and kept in the result.

    Args:
        case: One of a model's `cases`.
        requests: Whether to compute the patterns, near fields, currents and couplings that the file asks for.
        currents: Whether to add a table of the current all along every wire.
        tolerance: The error to aim for, as a share of each feed's impedance or of the induced currents.
        fast_sweep: Whether a driven sweep is interpolated from a few solves.
        progress: Called often with the fraction done of the present solve, of which a case may need several.
            An exception from it abandons the run.

    Returns:
        The solution, the figures of reception, the tables and the warnings.

    Raises:
        HalfwaveError: If the case has neither a feed nor a source, cannot be solved, or asks for tables that
            would not fit in memory.
    """
    check.instance("case", case, Case)
    require_excitation(case)
    if requests:
        _tables.check_size(case)
    announce = Announcer()

    def forewarn(diagnostics: Iterable[Diagnostic]) -> None:
        announce(with_line(diagnostic, case) for diagnostic in diagnostics)

    options = {"tolerance": tolerance, "progress": progress, "forewarn": forewarn}
    try:
        result = _solve_case(case, case.requests if requests else (), currents, fast_sweep, options)
    except HalfwaveError as error:
        error._line = with_line(error.diagnostic, case).line
        raise
    announce(result.diagnostics)
    return result


def _solve_case(
    case: Case, requests: tuple[Request, ...], currents: bool, fast_sweep: bool, options: dict[str, Any]
) -> CaseResult:
    """Drive the feeds, then apply each source, then feed the places of each coupling request."""
    from halfwave.solver._solve import solve_quietly
    from halfwave.solver.geometry.checks._feeds import FEED_AT_FREE_END
    from halfwave.solver.results._gap_warning import GAP_LENGTH_ASSUMED

    solution = None
    tables: list[ResultTable] = []
    diagnostics: list[Diagnostic] = []

    if case.antenna.feeds:
        solution = solve_quietly(case.antenna, case.frequencies, fast_sweep=fast_sweep, **options)
        tables += _tables.answer_requests(requests, solution, currents=currents)
        diagnostics += solution.diagnostics

    received = _receive_all(case, requests, currents, options)
    tables += received.tables
    diagnostics += received.diagnostics

    for request in requests:
        if isinstance(request, CouplingRequest):
            antenna = _tables.fed_for_coupling(case.antenna, request)
            quietly: dict[str, Any] = options | {"forewarn": None}
            coupled = solve_quietly(antenna, case.frequencies, fast_sweep=fast_sweep, **quietly)
            tables.append(ResultTable("coupling", request.line, _tables.coupling_columns(coupled)))
            # These feeds are not the model's.
            diagnostics += [
                each for each in coupled.diagnostics if each.code not in (FEED_AT_FREE_END, GAP_LENGTH_ASSUMED)
            ]

    return CaseResult(
        case=case,
        solution=solution,
        reception_figures=_results.stacked(received.rows),
        tables=tuple(tables),
        diagnostics=one_of_each_kind(with_line(diagnostic, case) for diagnostic in diagnostics),
        _source_records=tuple(received.records),
        _reception_unknowns=received.unknowns,
    )


@dataclass
class _ReceptionSummary:
    """What is kept of a case's receptions. A scan has thousands of them, so they are not kept whole."""

    records: list[Record] = field(default_factory=list)  # for each source
    rows: list[Columns] = field(default_factory=list)  # the same, with a column of frequencies
    tables: list[ResultTable] = field(default_factory=list)
    diagnostics: list[Diagnostic] = field(default_factory=list)
    unknowns: int = 0


def _receive_all(
    case: Case, requests: tuple[Request, ...], currents: bool, options: dict[str, Any]
) -> _ReceptionSummary:
    """Excite the antenna by each source in turn. Each request gets one table, with the rows of all sources."""
    summary = _ReceptionSummary()
    if not case.sources:
        return summary
    from halfwave.solver._receive import receive_each

    tables_by_source = []
    for reception in receive_each(case.antenna, case.frequencies, case.sources, **options):
        labels: Record = _results.source_labels(reception.source)
        figures = _results.reception_figures(reception.source, reception)
        loads = {"loads": _results.load_records(reception)} if case.antenna.loads else {}
        summary.records.append(labels | figures | loads)
        summary.rows.append(labels | {"frequency_hz": case.frequencies} | figures)
        summary.unknowns = max(summary.unknowns, int(reception.unknowns))
        summary.diagnostics += reception.diagnostics
        answers = _tables.answer_requests(requests, reception, currents=currents, source=reception.source)
        tables_by_source.append([replace(table, columns=labels | table.columns) for table in answers])

    for parts in zip(*tables_by_source, strict=True):
        summary.tables.append(replace(parts[0], columns=_results.stacked([part.columns for part in parts])))
    return summary


def case_record(result: CaseResult, *, beams: bool, watts: float | None = None) -> Record:
    """A case as `halfwave run --json` gives it, less its tables.

    The beam's figures cost a pattern at each frequency, so a sweep has them only with `beams`. The power budget
    and the loads are those for an input of so many `watts`, if given.
    """
    frequencies = result.case.frequencies
    if result.solution is None:
        record: Record = {"frequency_hz": frequencies, "unknowns": 0, "ports": []}
        record |= dict.fromkeys(("peak_gain_dbi", "efficiency", "power_balance"), np.full(len(frequencies), np.nan))
    else:
        record = _results.solution_record(result.solution, watts)
        record |= ground_system_record(result.solution)
        if beams or len(frequencies) == 1:
            record["beam"] = _beam_columns(result.solution)
    if result.case.sources:
        record["reception"] = list(result._source_records)
        record["unknowns"] = max(record["unknowns"], result._reception_unknowns)
    return record


def _beam_columns(solution: "Solution") -> Columns:
    """Each figure of the beam over the frequencies; NaN where there is no beam."""
    beams = [beam_at(solution, index) for index in range(np.size(solution.frequency))]
    names = dict.fromkeys(name for beam in beams for name in beam)
    return {name: np.array([beam.get(name, np.nan) for beam in beams]) for name in names}


def beam_at(solution: "Solution", index: int) -> dict[str, float]:
    """The beam's figures at one frequency of a sweep; none if the antenna takes no power or radiates none."""
    if not np.isfinite(np.ravel(solution.peak_gain_dbi)[index]):
        return {}
    return _results.beam_figures(solution.pattern(np.ravel(solution.frequency)[index]))
