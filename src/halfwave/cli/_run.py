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
from halfwave.model._errors import HalfwaveError, HalfwaveWarning

if TYPE_CHECKING:
    from halfwave.analysis._run import Outcome, Wishes

SCHEMA = 1
_MOST_WARNINGS_SHOWN = 20

Beams = Annotated[
    bool, typer.Option("--beams", help="Give front-to-back ratio and beamwidths at every frequency of a sweep.")
]
Tables = Annotated[bool, typer.Option("--tables", help="Also print what the deck asks for: RP, NE, NH, PT and CP.")]
Currents = Annotated[bool, typer.Option("--currents", help="Also give the current along every wire.")]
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
    ground: options.GroundName = None,
    soil: options.SoilName = None,
    fast_sweep: options.FastSweep = True,
    beams: Beams = False,
    tables: Tables = False,
    currents: Currents = False,
    csv: CsvFolder = None,
    json: options.Json = False,
) -> None:
    """Solve NEC or MMANA files: impedance with its error, SWR, gain, beam and efficiency.

    The exit status is 2 if any file was refused; the others still run.
    """
    from halfwave.analysis._run import Wishes

    changes = options.Changes(settings, frequency, z0, ground, soil)
    wishes = Wishes(
        tolerance=tolerance, fast_sweep=fast_sweep, beams=beams, requests=tables or bool(csv), currents=currents
    )
    if not json:  # with --json, a bad option is reported in each file's line
        changes.check()
    folder = _Folder(csv, files) if csv else None
    refused = printed = False
    for file in files:
        try:
            doubts: list[str] = []
            outcomes = _solve(file, changes, wishes, doubts)
            written = list(folder.write(file, outcomes)) if folder else []
        except (HalfwaveError, MemoryError) as error:
            refused, message = True, str(error) if isinstance(error, HalfwaveError) else console.OUT_OF_MEMORY
            console.complain(message, file)
            if json:
                console.print_json({"schema": SCHEMA, "file": file, "error": message})
            continue
        shown = tables or (currents and not csv)
        if json:
            cases = [_record(outcome, shown) for outcome in outcomes]
            console.print_json({"schema": SCHEMA, "file": file, "warnings": doubts, "cases": cases})
        else:
            from halfwave.cli._summary import print_outcomes

            if printed:
                console.say()
            printed = True
            print_outcomes(file, outcomes, tables=shown, hint=not wishes.requests)
        for path in written:
            console.note(f"wrote {path}")
    if refused:
        raise typer.Exit(console.REFUSED)


def _solve(file: str, changes: options.Changes, wishes: "Wishes", doubts: list[str]) -> list["Outcome"]:
    from halfwave.analysis._run import solve_case

    def report(messages: Iterable[str]) -> None:
        for message in [message for message in dict.fromkeys(messages) if message not in doubts]:
            doubts.append(message)
            if len(doubts) <= _MOST_WARNINGS_SHOWN:
                console.warn(message, file)

    model = changes.load(file)
    report(model.warnings)
    outcomes = []
    with prompt_interrupt(), working(file) as progress, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", HalfwaveWarning)
        for done, case in enumerate(model.cases):
            try:
                outcomes.append(solve_case(case, wishes, _share(progress, done, len(model.cases))))
            except HalfwaveError as error:
                raise type(error)(f"case {done + 1}: {error}") if len(model.cases) > 1 else error from None
    report(message for outcome in outcomes for message in outcome.warnings)
    report(str(warning.message) for warning in caught)
    if len(doubts) > _MOST_WARNINGS_SHOWN:
        console.warn(f"and {len(doubts) - _MOST_WARNINGS_SHOWN} more; --json lists them all", file)
    return outcomes


def _share(progress: Callable[[float], None], done: int, count: int) -> Callable[[float], None]:
    return lambda fraction: progress((done + fraction) / count)


def _record(outcome: "Outcome", with_tables: bool) -> dict[str, Any]:
    tables = [{"kind": table.kind, "line": table.line, "columns": table.columns} for table in outcome.tables]
    return outcome.record | ({"tables": tables} if with_tables else {})


@dataclass
class _Folder:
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

    def write(self, file: str, outcomes: list["Outcome"]) -> Iterator[Path]:
        from halfwave.formats._atomic import write_atomically
        from halfwave.formats._csv import csv_text
        from halfwave.formats._results import solution_columns

        stem = Path(file).stem
        for number, outcome in enumerate(outcomes, 1):
            tables = [("ports", solution_columns(outcome.record))] if outcome.solution else []
            tables += [("reception", outcome.reception)] if outcome.reception else []
            for kind, columns in tables + [(table.kind, table.columns) for table in outcome.tables]:
                name = f"{stem}-case{number}-{kind}" if len(outcomes) > 1 else f"{stem}-{kind}"
                self._taken[name.lower()] += 1
                repeat = self._taken[name.lower()]
                path = Path(self.path, f"{name}-{repeat}.csv" if repeat > 1 else f"{name}.csv")
                write_atomically(path, csv_text(columns), protect=self.inputs)
                yield path
