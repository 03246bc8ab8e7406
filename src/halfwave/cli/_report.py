"""`halfwave report`: a model's results as one HTML file."""

from pathlib import PurePath
from typing import Annotated

import typer

from halfwave.cli import _console as console
from halfwave.cli import _options as options
from halfwave.cli._progress import working
from halfwave.model._errors import HalfwaveError


def report(
    file: options.File,
    output: Annotated[str, typer.Option("--output", "-o", metavar="OUT.html", help="The file to write.")],
    frequency: options.Frequency = None,
    at: Annotated[
        str | None,
        typer.Option("--at", metavar="F", help="The frequency of the pattern. By default that of the lowest SWR."),
    ] = None,
    tolerance: options.Tolerance = options.DEFAULT_TOLERANCE,
    z0: options.Z0 = None,
    settings: options.Settings = None,
    gaps: options.Gaps = None,
    solid_ends: options.SolidEnds = False,
    ground: options.GroundName = None,
    soil: options.SoilName = None,
) -> None:
    """Write one page that works offline: headline figures, warnings, the sweep, cuts and 3-D views.

    A single frequency is shown in a sweep of 5 % to each side.
    """
    from dataclasses import replace

    from halfwave.formats._atomic import check_writable
    from halfwave.model._units import parse_frequency
    from halfwave.view.web._report import write_report

    check_writable(output, protect=[file])
    if PurePath(output).suffix.lower() not in (".html", ".htm"):
        raise HalfwaveError(f"a report's file must end in .html, got {output!r}")
    focus = None if at is None else parse_frequency(at)
    model = options.load_model(file, settings, gaps, solid_ends)
    cases = [options.adjusted(case, frequency=frequency, z0=z0, ground=ground, soil=soil) for case in model.cases]
    title = ", ".join([PurePath(file).name, *(settings or ()), *(f"gap {gap}" for gap in gaps or ())])
    with working(file) as progress:
        model = replace(model, cases=tuple(cases))
        write_report(model, output, frequency=focus, title=title, tolerance=tolerance, progress=progress)
    console.note(f"Wrote {output}")
