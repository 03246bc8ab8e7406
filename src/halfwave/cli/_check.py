"""`halfwave check`: read files without solving them."""

import typer

from halfwave.cli import _console as console
from halfwave.cli import _options as options
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError


def check(
    files: options.Files,
    settings: options.Settings = None,
    gaps: options.Gaps = None,
    solid_ends: options.SolidEnds = False,
    json: options.Json = False,
) -> None:
    """Read model files without solving, and list errors and doubtful geometry by line.

    The exit status is 2 if any file has an error, and 0 if there are only warnings.
    """
    overrides = options.Overrides(settings, gaps=gaps, solid_ends=solid_ends)
    if not json:
        overrides.check()
    refused = False
    for file in files:
        diagnostics, counts = _check_file(file, overrides)
        errors = [diagnostic.text for diagnostic in diagnostics if diagnostic.severity == "error"]
        refused |= bool(errors)
        if json:
            verdict = {"error": errors[0]} if errors else {f"{noun}s": count for noun, count in counts.items()}
            console.print_json({"file": file} | console.warning_keys(diagnostics) | verdict)
            continue
        for diagnostic in diagnostics:
            console.say(f"{file}: {diagnostic.severity}: {diagnostic.text}")
        if not errors:
            contents = ", ".join(console.counted(count, noun) for noun, count in counts.items())
            warnings = console.counted(len(diagnostics), "warning") if diagnostics else "no warnings"
            console.say(f"{file}: {contents}; {warnings}")
    if refused:
        raise typer.Exit(console.REFUSED)


def _check_file(file: str, overrides: options.Overrides) -> tuple[tuple[Diagnostic, ...], dict[str, int]]:
    """The findings, and how many wires, feeds and cases the file has, if it can be read."""
    from halfwave.analysis._check import check as check_model

    try:
        model = overrides.load(file)
    except HalfwaveError as error:
        return (error.diagnostic,), {}
    counts = {"wire": len(model.antenna.wires), "feed": len(model.antenna.feeds), "case": len(model.cases)}
    return check_model(model), counts
