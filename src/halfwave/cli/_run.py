"""`halfwave run`: solve files and report on each."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from halfwave.cli import _console as console
from halfwave.cli import _options as options
from halfwave.cli._progress import prompt_interrupt, working
from halfwave.model._diagnostics import Diagnostic, kind_of, one_of_each_kind
from halfwave.model._errors import HalfwaveError, HalfwaveWarning

if TYPE_CHECKING:
    from halfwave.cli._summary import CaseReport
    from halfwave.formats._model import Model

Beams = Annotated[
    bool, typer.Option("--beams", help="Give front-to-back ratio and beamwidths at every frequency of a sweep.")
]
Tables = Annotated[bool, typer.Option("--tables", help="Also print what the deck asks for: RP, NE, NH, PT and CP.")]
Currents = Annotated[bool, typer.Option("--currents", help="Also give the current along every wire.")]
Power = Annotated[
    float | None,
    typer.Option(
        "--power",
        metavar="P",
        parser=options.number_of("power"),
        help="Give the loads' voltage, current and loss, and the power budget, for this input, such as 100W.",
    ),
]
CsvFolder = Annotated[
    str | None,
    typer.Option(
        "--csv", metavar="FOLDER", help="Write the results, and what the deck asks for, as CSV files there."
    ),
]


def run(
    files: options.Files,
    frequency: options.Frequency = None,
    tolerance: options.Tolerance = options.DEFAULT_TOLERANCE,
    z0: options.Z0 = None,
    settings: options.Settings = None,
    gaps: options.Gaps = None,
    solid_ends: options.SolidEnds = False,
    ground: options.GroundName = None,
    soil: options.SoilName = None,
    fast_sweep: options.FastSweep = True,
    power: Power = None,
    beams: Beams = False,
    tables: Tables = False,
    currents: Currents = False,
    csv: CsvFolder = None,
    json: options.Json = False,
) -> None:
    """Solve model files: impedance with its error, SWR, gain, beam and efficiency.

    The exit status is 2 if any file was refused; the others still run.
    """
    from halfwave.model._checks import positive

    overrides = options.Overrides(settings, frequency, z0, ground, soil, gaps, solid_ends)
    record_options = {"beams": beams, "watts": None if power is None else positive("--power", power)}
    requests = tables or bool(csv)
    run_options = {"tolerance": tolerance, "fast_sweep": fast_sweep, "requests": requests, "currents": currents}
    show_tables = tables or (currents and not csv)
    if not json:  # with --json, a bad option is reported in each file's line
        overrides.check()
    folder = _CsvWriter(csv, files) if csv else None
    refused = printed = False
    for file in files:
        log = _WarningLog(file)
        try:
            reports = _solve(file, overrides, run_options, record_options, log)
            written = list(folder.write(file, reports)) if folder else []
        except (HalfwaveError, MemoryError) as error:
            refused = True
            _report_refusal(file, error, log, json)
            continue
        if json:
            cases = [_case_json(report, show_tables) for report in reports]
            console.print_json({"file": file} | console.warning_keys(log.diagnostics) | {"cases": cases})
        else:
            from halfwave.cli._summary import print_cases

            if printed:
                console.say()
            printed = True
            print_cases(file, reports, tables=show_tables, hint=not requests)
        for path in written:
            console.note(f"wrote {path}")
    if refused:
        raise typer.Exit(console.REFUSED)


class _WarningLog:
    """The warnings about one file. Each kind is printed once, as soon as it is known."""

    def __init__(self, file: str) -> None:
        self._file = file
        self.diagnostics: list[Diagnostic] = []

    def add(self, diagnostics: Iterable[Diagnostic]) -> None:
        known = set(map(kind_of, self.diagnostics))
        for diagnostic in one_of_each_kind(each for each in diagnostics if kind_of(each) not in known):
            self.diagnostics.append(diagnostic)
            console.warn(diagnostic.text, self._file)


def _solve(
    file: str,
    overrides: options.Overrides,
    run_options: dict[str, Any],
    record_options: dict[str, Any],
    log: _WarningLog,
) -> list["CaseReport"]:
    """Read a file and run each of its cases."""
    from halfwave.analysis._run import case_record
    from halfwave.analysis._run import run as run_case
    from halfwave.cli._summary import CaseReport

    model = overrides.load(file)
    log.add(model.diagnostics)
    _check_cases(model, run_options["tolerance"], log)
    reports = []
    with prompt_interrupt(), working(file) as progress, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", HalfwaveWarning)
        for index, case in enumerate(model.cases):
            try:
                result = run_case(case, **run_options, progress=_share(progress, index, len(model.cases)))
                reports.append(CaseReport(result, case_record(result, **record_options)))
            except HalfwaveError as error:
                error.args = (_in_case(model, index, str(error)),)
                raise
    log.add(diagnostic for report in reports for diagnostic in report.result.diagnostics)
    log.add(console.diagnostic_of(warning.message) for warning in caught)
    return reports


def _check_cases(model: "Model", tolerance: float, log: _WarningLog) -> None:
    """Say all that `check` would before the first solve, which may be long, and refuse what it would."""
    from halfwave.analysis._check import case_findings
    from halfwave.solver._check import checked_tolerance

    findings = [case_findings(case, checked_tolerance(tolerance)) for case in model.cases]
    log.add(each for found in findings for each in found if each.severity == "warning")
    for index, found in enumerate(findings):
        for each in found:
            if each.severity == "error":
                text = _in_case(model, index, each.text)
                raise HalfwaveError(text, code=each.code, line=each.line, wires=each.wires)


def _in_case(model: "Model", index: int, text: str) -> str:
    return f"case {index + 1}: {text}" if len(model.cases) > 1 else text


def _share(progress: Callable[[float], None], done: int, count: int) -> Callable[[float], None]:
    """The progress of one case as that of the whole file, of whose `count` cases `done` are finished."""
    return lambda fraction: progress((done + fraction) / count)


def _report_refusal(file: str, error: HalfwaveError | MemoryError, log: _WarningLog, json: bool) -> None:
    if isinstance(error, HalfwaveError):
        refusal = error.diagnostic
    else:
        refusal = Diagnostic("out-of-memory", console.OUT_OF_MEMORY, severity="error")
    console.complain(refusal.text, file)
    if json:
        console.print_json({"file": file, "error": refusal.text, "diagnostics": [*log.diagnostics, refusal]})


def _case_json(report: "CaseReport", with_tables: bool) -> dict[str, Any]:
    tables = [{"kind": table.kind, "line": table.line, "columns": table.columns} for table in report.result.tables]
    return report.record | ({"tables": tables} if with_tables else {})


@dataclass
class _CsvWriter:
    """Where --csv writes. Every table of every input gets a name of its own."""

    path: str
    inputs: list[str]

    def __post_init__(self) -> None:
        if self.path.lower().endswith(".csv") and not Path(self.path).is_dir():
            raise HalfwaveError(f"--csv takes a folder, got {self.path}; for one file, use halfwave convert")
        try:
            Path(self.path).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise HalfwaveError(f"cannot make the folder {self.path}: {error.strerror}") from None
        self._taken: Counter[str] = Counter()

    def write(self, file: str, reports: list["CaseReport"]) -> Iterator[Path]:
        """Write each table of one input file, and yield its path."""
        from halfwave.formats._atomic import write_atomically
        from halfwave.formats._csv import csv_text
        from halfwave.formats._results import solution_columns

        stem = Path(file).stem
        for number, (result, record) in enumerate(reports, 1):
            tables = [("ports", solution_columns(record))] if result.solution else []
            tables += [("reception", result.reception_figures)] if result.reception_figures else []
            tables += [(table.kind, table.columns) for table in result.tables]
            for kind, columns in tables:
                path = self._unused_path(f"{stem}-case{number}-{kind}" if len(reports) > 1 else f"{stem}-{kind}")
                write_atomically(path, csv_text(columns), protect=self.inputs)
                yield path

    def _unused_path(self, name: str) -> Path:
        """A name that this run has used already gets a number. Some file systems ignore case."""
        self._taken[name.lower()] += 1
        repeat = self._taken[name.lower()]
        return Path(self.path, f"{name}-{repeat}.csv" if repeat > 1 else f"{name}.csv")
