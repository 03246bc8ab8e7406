"""What the design commands share: ranges of parameters, executors, and writing the changed deck."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from halfwave.cli import _console as console
from halfwave.cli._options import load_model, parse_angles
from halfwave.model._errors import HalfwaveError

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from halfwave.design._optimize import Optimum
    from halfwave.formats._model import Model

MEASURES = (
    "swr, gain, realised_gain, front_to_back, resistance, reactance, efficiency, or a parameter; "
    "swr:2 is that of the second feed, and swr:all the worst of all"
)
_FIGURES = 9  # of a symbol's value: far finer than any search settles it

# The second and later words of `--vary a=1:2 b=3:4`.
MoreAssignments = Annotated[list[str] | None, typer.Argument(metavar="NAME=...", hidden=True)]
Limits = Annotated[
    list[str] | None,
    typer.Option(
        "--limit",
        metavar="'M<X'",
        help="A limit on a measure, in quotes: 'front_to_back>20', or with its own frequencies "
        f"'swr<1.5@14MHz:14.35MHz:5'. May be repeated. The measures are {MEASURES}.",
    ),
]
Direction = Annotated[
    str | None,
    typer.Option("--direction", metavar="THETA,PHI", help="Take gains this way, in degrees, and not at the peak."),
]
Seed = Annotated[int, typer.Option("--seed", metavar="N", help="The same seed gives the same result.")]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on the workers of this Dask scheduler.")
]
Processes = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="Processes on this machine. By default, one a core.")
]
DeckOutput = Annotated[
    str | None, typer.Option("--output", "-o", metavar="FILE", help="Write the file with its new values here.")
]


def load_design(file: str, settings: Iterable[str] | None, gaps: Iterable[str] | None, solid_ends: bool) -> "Model":
    model = load_model(file, settings, gaps, solid_ends)
    if len(model.cases) > 1:
        console.warn(f"only the first of its {len(model.cases)} cases is used", file)
    return model


def assignments(model: "Model", option: str, form: str, given: Iterable[str]) -> dict[str, str]:
    """The text after each `name=`, under the model's own spelling of the name."""
    from halfwave.design._problem import by_exact_name

    found: dict[str, str] = {}
    for each in given:
        name, _, text = (part.strip() for part in each.partition("="))
        if not (name and text):
            raise HalfwaveError(f"{option} must read {form}, got {each!r}")
        (name,) = by_exact_name(model, {name: text})
        if name in found:
            raise HalfwaveError(f"{option} must name a parameter once, got {name} twice")
        found[name] = text
    if not found:
        raise HalfwaveError(f"give {option} {form}; the symbols are {', '.join(model.parameters) or 'none'}")
    return found


def quantity(model: "Model", name: str, text: str) -> float:
    """A value for the symbol `name`, in the unit that the deck counts it in."""
    from halfwave.formats._parameters import typed_number

    return typed_number(model.text, name, text)


def bounds(model: "Model", name: str, text: str) -> tuple[float, float]:
    """From LOW:HIGH, or from a share such as 5% either side of the present value."""
    from halfwave.design._problem import checked_bounds
    from halfwave.model._units import parse_quantity

    if text.endswith("%") and ":" not in text:
        present = model.parameters[name]
        reach = abs(present) * parse_quantity(text[:-1], name=f"the share of {name}") / 100
        return checked_bounds(name, (present - reach, present + reach))
    if text.count(":") != 1:
        raise HalfwaveError(f"the range of {name} must read LOW:HIGH or a share such as 5%, got {text!r}")
    return checked_bounds(name, quantities(model, name, text.split(":")))


def quantities(model: "Model", name: str, texts: list[str]) -> list[float]:
    """Several values of one symbol. In 30:35ft the 30 is bare, which gets a warning unless the deck counts feet."""
    values = [quantity(model, name, text) for text in texts]
    unit = re.fullmatch(r"[-+.\d]+\s*(\D+)", texts[-1].strip())
    for text, value in zip(texts[:-1], values, strict=False):
        if unit and value and re.fullmatch(r"[-+.\d\s]+", text):
            with_unit = quantity(model, name, text + unit[1])
            if not math.isclose(with_unit, value):
                console.warn(f"{text} has no unit, so {name} counts it as the deck does; or write {text}{unit[1]}")
    return values


def limits(model: "Model", given: Iterable[str] | None) -> list[str]:
    """The texts of --limit, with a bound on a symbol in the unit that the deck counts it in."""
    from halfwave.design._measures import NAMES

    symbols = {name.lower(): name for name in model.parameters if name.lower() not in NAMES}
    texts = []
    for text in given or ():
        found = re.fullmatch(r"\s*([^<>=]+?)\s*([<>]=?)([^<>=@%]+)", text)
        name = found and symbols.get(found[1].lower())
        texts.append(f"{found[1]}{found[2]}{quantity(model, name, found[3])!r}" if found and name else text)
    return texts


def parse_direction(text: str | None) -> tuple[float, float] | None:
    return parse_angles("--direction", text)


@contextmanager
def chosen_executor(scheduler: str | None, workers: int | None) -> Iterator["Executor | None"]:
    """What --scheduler or --workers asks for; None leaves the choice to the library."""
    from halfwave.design._workers import dask_cluster, local_pool
    from halfwave.model import _checks as check

    if scheduler is not None and workers is not None:
        raise HalfwaveError(f"give --scheduler or --workers, got both: {scheduler} and {workers}")
    if scheduler is not None:
        with dask_cluster(scheduler) as executor:
            yield executor
    elif workers is not None:
        with local_pool(check.whole("--workers", workers, 1, 1024)) as executor:
            yield executor
    else:
        yield None


def check_deck_output(output: str | None, file: str | None = None) -> None:
    """Refuse, before any work, an output that cannot be written, is the input, or is named as another format."""
    from halfwave.formats._atomic import check_writable

    if output is not None:
        check_writable(output, protect=[file] if file else [])
        if re.search(r"(?i)\.(csv|maa|s\d+p|json|html|png|svg|pdf)$", output):
            raise HalfwaveError(
                f"the output is a NEC deck or a model file, and should end in .nec or .toml, got {output}"
            )


def write_deck(result: "Optimum", output: str, file: str) -> None:
    """Write what was read from `file` with the result's values, and every other byte as it was.

    It is converted if the name of `output` asks for the other format.
    """
    from halfwave.analysis._save import model_text, nec_text
    from halfwave.formats._atomic import write_atomically
    from halfwave.formats._load import load_text
    from halfwave.formats._parameters import with_short_values
    from halfwave.formats._rewrite import rewritten
    from halfwave.formats.toml._detect import looks_like_toml

    model = result.model
    assert model is not None
    text = with_short_values(model.text, result.parameters, _FIGURES)
    if not output.lower().endswith(".nec" if looks_like_toml(text) else ".toml"):
        write_atomically(output, rewritten(model._file_bytes, text), protect=[file])
        return
    model = load_text(text)._built_as(*model._constructions)
    converted, diagnostics = (
        nec_text(model.cases, model.comments) if looks_like_toml(text) else model_text(model.cases, model)
    )
    for diagnostic in diagnostics:
        console.warn(diagnostic.text, output)
    write_atomically(output, converted, protect=[file])


def as_written(model: "Model | None", values: Mapping[str, float]) -> dict[str, str]:
    """Each symbol's value in the unit of its definition, as in "33ft"."""
    from halfwave.formats._parameters import written_units

    units = written_units(model.text) if model else {}
    return {
        name: f"{value / units[name].size:.{_FIGURES}g}{units[name].name}"
        if name in units
        else f"{value:.{_FIGURES}g}"
        for name, value in values.items()
    }


def figure(name: str, value: float) -> str:
    """A measure's value with its unit."""
    from halfwave.design._measures import UNITS

    return f"{value:.4g} {UNITS.get(re.split('[:@]', name)[0], '')}".rstrip()


def print_changes(
    before: Mapping[str, float], result: "Optimum", ranges: Mapping[str, tuple[float, float]]
) -> None:
    was, now = as_written(result.model, before), as_written(result.model, result.parameters)
    rows = []
    for name, value in result.parameters.items():
        low, high = ranges[name]
        at_bound = min(value - low, high - value) < 1e-4 * (high - low)
        rows.append((name, was[name], now[name], "at its bound" * at_bound))
    console.print_table(("symbol", "was", "now", ""), rows, left=1)
