"""`check`: every warning and refusal that needs no solve."""

from dataclasses import replace

from numpy.typing import ArrayLike

from halfwave.formats._model import Case, Model
from halfwave.model import _checks
from halfwave.model._antenna import Antenna
from halfwave.model._constants import DEFAULT_TOLERANCE
from halfwave.model._diagnostics import Diagnostic, one_of_each_kind
from halfwave.model._errors import HalfwaveError
from halfwave.numerics._arrays import Reals
from halfwave.solver._check import check_antenna, rehearse_wires
from halfwave.solver.geometry._layout import Layout
from halfwave.solver.geometry.checks._warnings import layout_warnings


def check(subject: Model | Case | Antenna, frequency: ArrayLike | None = None) -> tuple[Diagnostic, ...]:
    """Find what is wrong or doubtful in a model, without solving it.

    It makes the checks that `solve` makes before it starts, memory and circuits included, and returns the findings
    instead of raising or issuing them. Those that need the answer, such as a missed tolerance, come with the
    solution.

    Args:
        subject: A model from `load`, one of its cases, or an antenna. A case must have a feed or an incident
            wave. An antenna with no feed gets only a warning, since `receive` accepts it.
        frequency: One frequency in hertz, or an array of them, in place of those of a model or a case.
            An antenna has none of its own: without one, only its geometry is checked, and not its size or
            its height in wavelengths.

    Returns:
        One record for each kind of finding, those of the file's reader first; empty if there is none. Of several
        alike, it names the worst, counts the others and holds the wires of all. One whose `severity` is "error"
        means that a case would be refused, and may hide other findings about that case.

    Raises:
        HalfwaveError: If `subject` or `frequency` is not of the kind described above.
    """
    _checks.instance("subject", subject, Model, Case, Antenna)
    hertz = None if frequency is None else _checks.frequencies(frequency)
    if isinstance(subject, Antenna):
        found = _antenna_findings(subject, hertz)
        if not subject.feeds:
            found.append(Diagnostic("no-feed", "the antenna has no feed: it can receive, but not be solved"))
        return one_of_each_kind(found)

    found = list(subject.diagnostics) if isinstance(subject, Model) else []
    for case in subject.cases if isinstance(subject, Model) else (subject,):
        found += case_findings(case if hertz is None else replace(case, frequencies=hertz))
    return one_of_each_kind(found)


def require_excitation(case: Case) -> None:
    """Refuse a case in which nothing makes a current flow."""
    if not (case.antenna.feeds or case.sources):
        raise HalfwaveError(
            "a model needs a feed or an incident wave ([[feed]], an EX card or a source), got none", code="no-feed"
        )


def with_line(diagnostic: Diagnostic, case: Case) -> Diagnostic:
    """Point a finding about wires at the line that draws the first of them. The solver knows nothing of files."""
    if diagnostic.line is not None or not diagnostic.wires:
        return diagnostic
    return replace(diagnostic, line=case._line_of(diagnostic.wires[0]))


def case_findings(case: Case, tolerance: float = DEFAULT_TOLERANCE) -> list[Diagnostic]:
    """The warnings about a case, and its refusal if `run` would give one without solving."""
    # Imported here so that a file that cannot be read is reported sooner.
    from halfwave.solver._receive import rehearse_receive
    from halfwave.solver._solve import rehearse_solve

    antenna, hertz = case.antenna, case.frequencies
    found: list[Diagnostic] = []
    try:
        if antenna.feeds:
            found += rehearse_solve(antenna, hertz, tolerance).warnings
        if case.sources:
            found += rehearse_receive(antenna, hertz, case.sources, tolerance).warnings
        require_excitation(case)
    except HalfwaveError as error:
        found = [*_warnings_despite_refusal(antenna, hertz), error.diagnostic]
    return [with_line(diagnostic, case) for diagnostic in found]


def _warnings_despite_refusal(antenna: Antenna, hertz: ArrayLike) -> tuple[Diagnostic, ...]:
    try:
        return check_antenna(antenna, hertz).warnings
    except HalfwaveError:
        return ()


def _antenna_findings(antenna: Antenna, hertz: Reals | None) -> list[Diagnostic]:
    if antenna.feeds and hertz is not None:
        return case_findings(Case(antenna, hertz))
    found: list[Diagnostic] = []
    try:
        if hertz is None:
            return layout_warnings(Layout(antenna), None)
        checked = check_antenna(antenna, hertz)
        found += checked.warnings
        rehearse_wires(checked, DEFAULT_TOLERANCE)
    except HalfwaveError as error:
        found.append(error.diagnostic)
    return found
