"""`check`: every warning and refusal that needs no solve."""

from dataclasses import replace

from numpy.typing import ArrayLike

from halfwave.formats._model import Case, Model
from halfwave.model import _checks
from halfwave.model._antenna import Antenna
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError
from halfwave.solver._check import check_antenna
from halfwave.solver.geometry._layout import shape_warnings


def check(subject: Model | Case | Antenna, frequency: ArrayLike | None = None) -> tuple[Diagnostic, ...]:
    """Find what is wrong or doubtful in a model, without solving it.

    It makes the checks that `solve` makes before it starts, and returns the findings instead of raising or
    issuing them. Those that need the answer, such as a missed tolerance, come with the solution.

    Args:
        subject: A model from `load`, one of its cases, or an antenna. A case must have a feed or an incident
            wave. An antenna with no feed gets only a warning, since `receive` accepts it.
        frequency: One frequency in hertz, or an array of them, in place of those of a model or a case.
            An antenna has none of its own: without one, only its geometry is checked, and not its size or
            its height in wavelengths.

    Returns:
        Each finding once, those of the file's reader first; empty if there is none. One whose `severity` is
        "error" means that the case would be refused, and may hide other findings about that case.

    Raises:
        HalfwaveError: If `subject` or `frequency` is not of the kind described above.
    """
    _checks.instance("subject", subject, Model, Case, Antenna)
    hertz = None if frequency is None else _checks.frequencies(frequency)
    if isinstance(subject, Antenna):
        found = _antenna_findings(subject, hertz)
        if not subject.feeds:
            found.append(Diagnostic("no-feed", "the antenna has no feed: it can receive, but not be solved"))
        return tuple(dict.fromkeys(found))

    found = list(subject.diagnostics) if isinstance(subject, Model) else []
    for case in subject.cases if isinstance(subject, Model) else (subject,):
        found += _case_findings(case if hertz is None else replace(case, frequencies=hertz))
    return tuple(dict.fromkeys(found))


def require_excitation(case: Case) -> None:
    """Refuse a case in which nothing makes a current flow."""
    if not (case.antenna.feeds or case.sources):
        raise HalfwaveError(
            "a model needs a feed or an incident wave (an EX card, or an MMANA source), got none", code="no-feed"
        )


def with_line(diagnostic: Diagnostic, case: Case) -> Diagnostic:
    """Point a finding about wires at the line that draws the first of them. The solver knows nothing of files."""
    if diagnostic.line is not None or not diagnostic.wires:
        return diagnostic
    return replace(diagnostic, line=case._line_of(diagnostic.wires[0]))


def _case_findings(case: Case) -> list[Diagnostic]:
    found = _antenna_findings(case.antenna, case.frequencies)
    try:
        require_excitation(case)
    except HalfwaveError as error:
        found.append(error.diagnostic)
    return [with_line(diagnostic, case) for diagnostic in found]


def _antenna_findings(antenna: Antenna, hertz: ArrayLike | None) -> list[Diagnostic]:
    try:
        if hertz is None:
            return list(shape_warnings(antenna))
        return list(check_antenna(antenna, hertz, every_warning=True).warnings)
    except HalfwaveError as error:
        return [error.diagnostic]
