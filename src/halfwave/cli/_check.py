"""`halfwave check`: read files without solving them."""

from typing import Any

import typer

from halfwave.cli import _console as console
from halfwave.cli import _options as options
from halfwave.cli._run import SCHEMA
from halfwave.model._errors import HalfwaveError


def check(files: options.Files, settings: options.Settings = None, json: options.Json = False) -> None:
    """Read NEC or MMANA files without solving, and list errors and doubtful geometry by line.

    The exit status is 2 if any file has an error, and 0 if there are only warnings.
    """
    changes = options.Changes(settings)
    if not json:
        changes.check()
    refused = False
    for file in files:
        findings = _findings(file, changes)
        refused |= "error" in findings
        if json:
            console.print_json({"schema": SCHEMA, "file": file} | findings)
            continue
        for warning in findings["warnings"]:
            console.say(f"{file}: warning: {warning}")
        if "error" in findings:
            console.say(f"{file}: error: {findings['error']}")
        else:
            counts = [_counted(findings[f"{noun}s"], noun) for noun in ("wire", "feed", "case")]
            verdict = _counted(len(findings["warnings"]), "warning") if findings["warnings"] else "no doubts"
            console.say(f"{file}: {', '.join(counts)}; {verdict}")
    if refused:
        raise typer.Exit(console.REFUSED)


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _findings(file: str, changes: options.Changes) -> dict[str, Any]:
    from halfwave.analysis._run import require_drive
    from halfwave.solver.geometry._layout import shape_warnings

    warnings: dict[str, None] = {}
    try:
        model = changes.load(file)
        warnings |= dict.fromkeys(model.warnings)
        for antenna in dict.fromkeys(case.antenna for case in model.cases):
            warnings |= dict.fromkeys(doubt.text for doubt in shape_warnings(antenna))
        for case in model.cases:
            require_drive(case)
    except HalfwaveError as error:
        return {"warnings": list(warnings), "error": str(error)}
    antenna = model.antenna
    counts = {"wires": len(antenna.wires), "feeds": len(antenna.feeds), "cases": len(model.cases)}
    return {"warnings": list(warnings)} | counts
