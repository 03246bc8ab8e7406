"""`halfwave study`."""

import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

import typer

from halfwave.cli import _console as console
from halfwave.cli import _design as shared
from halfwave.cli._design import Direction, Limits, MoreAssignments, Processes, Scheduler, Seed
from halfwave.cli._options import DEFAULT_TOLERANCE, Z0, File, Frequency, Gaps, Json, Settings, SolidEnds, Tolerance
from halfwave.cli._progress import working
from halfwave.model._errors import HalfwaveError

if TYPE_CHECKING:
    from halfwave.design._table import Study
    from halfwave.formats._model import Model

_MOST_NAMED = 4  # parameters listed for each figure


def study(
    file: File,
    more: MoreAssignments = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=LOW:HIGH:N", help="A grid: N values of a parameter, or A,B,C. May be repeated."),
    ] = None,
    error: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=SIGMA",
            help="A Monte Carlo: the standard deviation of a parameter, as 5mm or 0.5%. May be repeated.",
        ),
    ] = None,
    builds: Annotated[int | None, typer.Option(metavar="N", help="Of a Monte Carlo. By default 200.")] = None,
    seed: Seed = 0,
    limit: Limits = None,
    measure: Annotated[
        list[str] | None, typer.Option(metavar="M", help="Another column, beside SWR and gain. May be repeated.")
    ] = None,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="CSV", help="Append rows here as they finish, and resume from it."),
    ] = None,
    plot: Annotated[str | None, typer.Option(metavar="IMAGE", help="Draw the study: .png, .svg or .pdf.")] = None,
    frequency: Frequency = None,
    direction: Direction = None,
    scheduler: Scheduler = None,
    workers: Processes = None,
    settings: Settings = None,
    gaps: Gaps = None,
    solid_ends: SolidEnds = False,
    z0: Z0 = None,
    tolerance: Tolerance = DEFAULT_TOLERANCE,
    as_json: Json = False,
) -> None:
    """Solve a model over a grid of its parameters (--vary), or with random errors of building (--error).

    It tells the share that meets the limits and the symbols that matter most. Run it again to resume.
    """
    from halfwave.design._study import grid_study, tolerance_study
    from halfwave.model._units import parse_frequencies

    model = shared.load_design(file, settings, gaps, solid_ends)
    if bool(vary) == bool(error):
        got = "both" if vary else "neither"
        raise HalfwaveError(
            f"give --vary NAME=LOW:HIGH:N for a grid or --error NAME=SIGMA for a Monte Carlo, got {got}"
        )
    if vary and builds is not None:
        raise HalfwaveError(f"--builds goes with --error, got {builds} for a grid")
    option, form = ("--vary", "NAME=LOW:HIGH:N") if vary else ("--error", "NAME=SIGMA")
    texts = shared.assignments(model, option, form, [*(vary or error or ()), *(more or ())])
    spreads = {name: (_grid_values if vary else _deviation)(model, name, text) for name, text in texts.items()}
    _check_outputs(file, output, plot)
    options: dict[str, Any] = {
        "frequency": None if frequency is None else parse_frequencies(frequency),
        "limits": shared.limits(model, limit),
        "measures": measure or (),
        "direction": shared.parse_direction(direction),
        "z0": z0,
        "tolerance": tolerance,
        "path": output,
    }
    if error:
        options |= {"seed": seed} if builds is None else {"seed": seed, "builds": builds}
    try:
        with shared.chosen_executor(scheduler, workers) as executor, working("study") as progress:
            result = (grid_study if vary else tolerance_study)(
                model, spreads, **options, executor=executor, progress=progress
            )
    except KeyboardInterrupt:
        if output is not None and os.path.exists(output):
            console.note(f"Interrupted. The finished points are in {output}; the same command resumes from there.")
        raise
    for line in _scope(model, model.frequencies if frequency is None else options["frequency"]):
        (console.note if as_json else console.say)(line)
    if plot is not None:
        from halfwave.view.plots._study import save_study

        save_study(result, plot)
    if as_json:
        console.print_json({"file": file, "output": output} | _record(result))
    else:
        _print_summary(result, "points" if vary else "builds")
        if output or plot:
            console.say(f"Wrote {' and '.join(filter(None, (output, plot)))}.")
    if result.failed.all():
        raise HalfwaveError(f"every point failed; the first: {result.notes[0]}")


def _scope(model: "Model", hertz: Any) -> Iterator[str]:
    """Which port and which frequency the columns speak of, where there are several."""
    from halfwave.model._units import format_frequency

    feeds = model.antenna.feeds
    if len(feeds) > 1:
        yield (
            f"Impedance and swr are those of port {feeds[0].name or 1} only, the first of {len(feeds)}. "
            "The measure swr:2 is the second's, and swr:all the worst of all."
        )
    if hertz.size > 1:
        middle = format_frequency(hertz.flat[hertz.size // 2])
        yield f"r_ohm and x_ohm are at {middle}; the other figures are the worst of {hertz.size} frequencies."


def _grid_values(model: "Model", name: str, text: str) -> Any:
    """The values of one symbol, from LOW:HIGH:N, 5%:N or A,B,C."""
    import numpy as np

    from halfwave.design._study import MOST_POINTS
    from halfwave.model import _checks as check

    if ":" not in text:
        if "." not in text and len(text.split(",")) == 2 and text.replace(",", "").isdigit():
            console.warn(f"{name}={text} is taken as two values; write decimals with a point")
        return shared.quantities(model, name, text.split(","))
    span, _, count = text.rpartition(":")
    if not (count.strip().isdecimal() and (":" in span or span.endswith("%"))):
        raise HalfwaveError(f"the values of {name} must read LOW:HIGH:N, 5%:N or A,B,C, got {text!r}")
    points = check.whole(f"the number of values of {name}", int(count[:18]), 2, MOST_POINTS)
    return np.linspace(*shared.bounds(model, name, span), points)


def _deviation(model: "Model", name: str, text: str) -> Any:
    return text if text.endswith("%") else shared.quantity(model, name, text)


def _check_outputs(file: str, output: str | None, plot: str | None) -> None:
    from halfwave.formats._atomic import check_writable

    for path in (output, plot):
        if path is not None:
            check_writable(path, protect=[file])
    if plot is not None and not plot.lower().endswith((".png", ".svg", ".pdf")):
        raise HalfwaveError(f"--plot must end in .png, .svg or .pdf, got {plot}")
    if plot is not None and output is not None and os.path.realpath(plot) == os.path.realpath(output):
        raise HalfwaveError(f"--plot and --output must be different files, got {plot} twice")


def _spread(result: "Study", figure: str) -> list[float]:
    """The lowest, median and highest of a figure, over the points that solved."""
    import numpy as np

    values = result.columns[figure][~result.failed]
    return np.quantile(values, [0, 0.5, 1], method="nearest").tolist() if values.size else [np.nan] * 3


def _record(result: "Study") -> dict[str, Any]:
    return {
        "points": len(result),
        "failed": result.failed.sum(),
        "share": result.share,
        "share_interval": result.share_interval,
        "limits": [{"limit": str(limit), "share": met.mean()} for limit, met in result.passes.items()],
        "figures": {
            figure: dict(zip(("lowest", "median", "highest"), _spread(result, figure), strict=True))
            | {"influence": result.influence(figure)}
            for figure in result._figures
        },
    }


def _print_summary(result: "Study", points: str) -> None:
    rows = []
    for figure in result._figures:
        shares = list(result.influence(figure).items())[:_MOST_NAMED]
        most = ", ".join(f"{name} {share:.0%}" for name, share in shares if share >= 0.01)
        rows.append((figure, *(f"{value:.4g}" for value in _spread(result, figure)), most or "-"))
    console.print_table(("figure", "lowest", "median", "highest", "share of its variance"), rows, left=1)
    console.say()
    if not result.passes:
        console.say(
            f"Solved {(~result.failed).sum()} of {len(result)} {points}. Add --limit to count the good ones."
        )
        return
    low, high = result.share_interval
    interval = f" (95% interval {low:.1%} to {high:.1%})" if low < high else ""
    console.say(
        f"{result.meets_limits.sum()} of {len(result)} {points} meet the limits: {result.share:.1%}{interval}"
    )
    console.print_pairs(
        (str(limit), f"{met.mean():.1%}" if met.any() else "UNMET by all") for limit, met in result.passes.items()
    )
