"""`check`: every warning and refusal that needs no solve."""

from numpy.typing import ArrayLike

from halfwave.formats._model import Case, Model
from halfwave.model._antenna import Antenna
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError
from halfwave.solver._check import check_antenna


def check(subject: Model | Case | Antenna, frequency: ArrayLike | None = None) -> tuple[Diagnostic, ...]:
    """What is doubtful or wrong in a model, a case, or an antenna at `frequency`, without solving it."""
    found = list(subject.diagnostics) if isinstance(subject, Model) else []
    if isinstance(subject, Antenna):
        subject = Case(subject, frequency)  # type: ignore[arg-type]
    for case in subject.cases if isinstance(subject, Model) else (subject,):
        try:
            found += check_antenna(case.antenna, case.frequencies, every_warning=True).warnings
        except HalfwaveError as error:
            found.append(error.diagnostic)
    return tuple(dict.fromkeys(found))
