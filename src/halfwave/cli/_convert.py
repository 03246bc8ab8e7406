"""`halfwave convert`: write a model, or its results, for another program."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from halfwave.cli import _console as console
from halfwave.cli import _options as options
from halfwave.cli._progress import prompt_interrupt, working
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError

if TYPE_CHECKING:
    from halfwave.formats._model import Case

Input = Annotated[str, typer.Argument(metavar="IN", help="A model file: TOML, NEC, EZNEC or MMANA.")]
Output = Annotated[
    str,
    typer.Argument(
        metavar="OUT", help="A name that ends in .toml, .nec, .csv, .msi, .voa, .ffe, or .s1p, .s2p and so on."
    ),
]
CaseNumber = Annotated[int | None, typer.Option("--case", metavar="N", help="Take only this case of the file.")]
PatternCsv = Annotated[bool, typer.Option("--pattern", help="Put the pattern in a CSV, in place of the impedance.")]


def convert(
    source: Input,
    target: Output,
    frequency: options.Frequency = None,
    settings: options.Settings = None,
    gaps: options.Gaps = None,
    solid_ends: options.SolidEnds = False,
    z0: options.Z0 = None,
    ground: options.GroundName = None,
    soil: options.SoilName = None,
    case: CaseNumber = None,
    tolerance: options.Tolerance = options.DEFAULT_TOLERANCE,
    fast_sweep: options.FastSweep = True,
    pattern: PatternCsv = False,
) -> None:
    """Write a model as TOML or NEC-2, or solve it for Touchstone, CSV or a pattern. IN is never overwritten."""
    from halfwave.analysis._save import model_text, nec_text, output_format
    from halfwave.analysis._save_pattern import is_pattern_file
    from halfwave.formats._atomic import check_writable, write_atomically

    check_writable(target, protect=[source])
    kind = "pattern" if pattern or is_pattern_file(target) else output_format(target)
    model = options.Overrides(settings, frequency, z0, ground, soil, gaps, solid_ends).load(source)
    for warning in model.warnings:
        console.warn(warning, source)
    if case is not None and not 1 <= case <= len(model.cases):
        raise HalfwaveError(f"--case must be from 1 to {len(model.cases)}, got {case}")
    cases = model.cases if case is None else model.cases[case - 1 : case]
    if kind == "deck":
        text, diagnostics = nec_text(cases, model.comments)
    elif kind == "model":
        text, diagnostics = model_text(cases, model)
    else:
        text, diagnostics = _results(cases, target, kind, tolerance, fast_sweep)
    for diagnostic in diagnostics:
        console.warn(diagnostic.text, target)
    write_atomically(target, text, protect=[source])
    console.note(f"wrote {target}")


def _results(
    cases: Sequence["Case"], target: str, kind: str, tolerance: float, fast_sweep: bool
) -> tuple[str, list[Diagnostic]]:
    """Solve the one case, and give the text of `target` with the solver's warnings."""
    from halfwave.analysis._save import check_port_count, results_text
    from halfwave.analysis._save_pattern import check_pattern_file, pattern_text
    from halfwave.solver._solve import solve_quietly

    if len(cases) > 1:
        raise HalfwaveError(f"{target} holds one case, and the file has {len(cases)}; choose one with --case")
    antenna = cases[0].antenna
    if not antenna.feeds:
        held = "the pattern that comes from" if kind == "pattern" else "the impedance at"
        raise HalfwaveError(f"{target} holds {held} a feed, and the model has none")
    if kind == "pattern":
        check_pattern_file(target, len(cases[0].frequencies))
    if kind == "touchstone":
        check_port_count(target, len(antenna.feeds))
    with prompt_interrupt(), working(target) as progress:
        solution = solve_quietly(
            antenna, cases[0].frequencies, tolerance=tolerance, fast_sweep=fast_sweep, progress=progress
        )
        text = pattern_text(solution, target) if kind == "pattern" else results_text(solution, target)
        return text, list(solution.diagnostics)
