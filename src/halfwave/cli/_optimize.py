"""`halfwave optimize`."""

import time
from typing import TYPE_CHECKING, Annotated

import typer

from halfwave.cli import _console as console
from halfwave.cli import _design as shared
from halfwave.cli._design import (
    MEASURES,
    DeckOutput,
    Direction,
    Limits,
    MoreAssignments,
    Processes,
    Scheduler,
    Seed,
)
from halfwave.cli._options import DEFAULT_TOLERANCE, Z0, File, Frequency, Gaps, Json, Settings, SolidEnds, Tolerance
from halfwave.cli._ports import port_record, print_ports
from halfwave.cli._progress import working
from halfwave.model._errors import HalfwaveError

if TYPE_CHECKING:
    from halfwave.design._optimize import Optimum

UNMET = 1
_SECONDS_BETWEEN_LINES = 2.0


class _BestSoFarPrinter:
    """A line about the best so far, at the start and then every few seconds."""

    def __init__(self, objective: str) -> None:
        self._objective, self._due = objective, 0.0

    def __call__(self, best: "Optimum") -> None:
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + _SECONDS_BETWEEN_LINES
            unmet = f", unmet: {', '.join(map(str, best.unmet))}" if best.unmet else ""
            console.note(
                f"trial {best.trials}: {self._objective} {shared.figure(self._objective, best.value)}{unmet}"
            )


def optimize(
    file: File,
    more: MoreAssignments = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=LOW:HIGH", help="A parameter and its range, or NAME=5%. May be repeated."),
    ] = None,
    minimize: Annotated[
        str | None, typer.Option("--minimize", "--minimise", metavar="M", help=f"One of {MEASURES}. Default: swr.")
    ] = None,
    maximize: Annotated[
        str | None, typer.Option("--maximize", "--maximise", metavar="M", help="As --minimize.")
    ] = None,
    limit: Limits = None,
    output: DeckOutput = None,
    frequency: Frequency = None,
    direction: Direction = None,
    whole_range: Annotated[
        bool, typer.Option("--global", help="Search the whole range, and not only downhill from the deck's values.")
    ] = False,
    seed: Seed = 0,
    max_trials: Annotated[int | None, typer.Option(metavar="N", help="Stop after about this many solves.")] = None,
    scheduler: Scheduler = None,
    workers: Processes = None,
    settings: Settings = None,
    gaps: Gaps = None,
    solid_ends: SolidEnds = False,
    z0: Z0 = None,
    tolerance: Tolerance = DEFAULT_TOLERANCE,
    as_json: Json = False,
) -> None:
    """Find the best values of a file's parameters or SY symbols. Over several frequencies the worst case counts.

    Ctrl-C stops the search and keeps the best so far. The exit status is 1 if a limit is unmet.
    """
    from halfwave.design._optimize import optimize_quietly
    from halfwave.model._units import parse_frequencies

    model = shared.load_design(file, settings, gaps, solid_ends)
    texts = shared.assignments(model, "--vary", "NAME=LOW:HIGH", [*(vary or ()), *(more or ())])
    ranges = {name: shared.bounds(model, name, text) for name, text in texts.items()}
    shared.check_deck_output(output, file)
    if not whole_range and (scheduler is not None or workers is not None):
        raise HalfwaveError("--scheduler and --workers go with --global: a local search takes one step at a time")
    if minimize is None and maximize is None:
        minimize = "swr"
    objective = minimize or maximize or ""
    with shared.chosen_executor(scheduler, workers) as executor, working("optimising"):
        result = optimize_quietly(
            model,
            ranges,
            frequency=None if frequency is None else parse_frequencies(frequency),
            minimize=minimize,
            maximize=maximize,
            limits=shared.limits(model, limit),
            direction=shared.parse_direction(direction),
            z0=z0,
            method="global" if whole_range else "local",
            seed=seed,
            max_trials=max_trials,
            tolerance=tolerance,
            executor=executor,
            progress=_BestSoFarPrinter(objective),
        )
        if output is not None and result.model is not None:
            shared.write_deck(result, output, file)
    for diagnostic in result._diagnostics:
        console.warn(diagnostic.text)
    if as_json:
        _print_record(file, output, objective, result)
    else:
        shared.print_changes(model.parameters, result, ranges)
        _print_figures(output, objective, result)
    if result.unmet:
        console.warn(f"no design that was tried met all the limits; unmet: {', '.join(map(str, result.unmet))}")
    if result.stopped == "interrupted" or result.unmet:
        raise typer.Exit(console.INTERRUPTED if result.stopped == "interrupted" else UNMET)


def _print_figures(output: str | None, objective: str, result: "Optimum") -> None:
    from halfwave.design._measures import Measure, as_measure

    ports = result.solution.ports

    def scope(measure: Measure) -> str:
        return f"at port {ports[0].name} only" if len(ports) > 1 and measure.assumes_first_port else ""

    console.say()
    print_ports(result.solution)
    console.say()
    rows = [(objective, shared.figure(objective, result.value), scope(as_measure(objective)))]
    for limit, value in result.limits.items():
        verdict = "UNMET" if limit in result.unmet else f"met {scope(limit._measure)}".strip()
        rows.append((str(limit), shared.figure(limit._measure.name, value), verdict))
    console.print_table(("measure", "worst case", ""), rows, left=1)
    console.say()
    failed = f", of which {result.failures} failed" if result.failures else ""
    written = f"Wrote {output}." if output else "Add -o FILE to write the deck."
    console.say(f"{result.stopped.capitalize()} after {result.trials} trials{failed}. {written}")


def _print_record(file: str, output: str | None, objective: str, result: "Optimum") -> None:
    from halfwave.design._other_ports import ports_breaking

    solution, usual = result.solution, result._problem.frequency
    limits = [
        {
            "limit": str(limit),
            "value": value,
            "met": limit not in result.unmet,
            "broken_at_other_ports": [name for name, _ in ports_breaking(limit, solution, usual)],
        }
        for limit, value in result.limits.items()
    ]
    console.print_json(
        {
            "file": file,
            "output": output,
            **console.warning_keys(result._diagnostics),
            "parameters": result.parameters,
            "parameters_as_written": shared.as_written(result.model, result.parameters),
            "objective": objective,
            "value": result.value,
            "limits": limits,
            "trials": result.trials,
            "failures": result.failures,
            "stopped": result.stopped,
        }
        | port_record(result.solution)
    )
