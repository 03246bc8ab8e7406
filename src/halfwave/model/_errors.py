"""The exceptions and the warning of the whole package."""

import inspect
import warnings
from collections.abc import Iterable

from halfwave.model._diagnostics import Diagnostic, kind_of


class HalfwaveError(ValueError):
    """Input that halfwave refuses. The message gives the place, the rule and the value received."""

    _code = "invalid-input"

    def __init__(self, *args: object, code: str = "", line: int | None = None, wires: tuple[int, ...] = ()) -> None:
        super().__init__(*args)
        self._code, self._line, self._wires = code or self._code, line, wires

    @property
    def diagnostic(self) -> Diagnostic:
        """The refusal as a record."""
        return Diagnostic(self._code, str(self), severity="error", line=self._line, wires=self._wires)


class UnsupportedError(HalfwaveError):
    """Valid input that asks for something halfwave does not model, such as a surface patch."""

    _code = "unsupported"


class HalfwaveWarning(UserWarning):
    """A result was computed, but there is a reason to doubt it."""

    _diagnostic: Diagnostic | None = None

    @property
    def diagnostic(self) -> Diagnostic:
        """The warning as a record."""
        return self._diagnostic or Diagnostic("warning", str(self))


def warn(diagnostic: Diagnostic, stacklevel: int = 1) -> None:
    """Issue a record on Python's warning stream. `stacklevel` counts from the caller, as `warnings.warn` does."""
    warning = HalfwaveWarning(diagnostic.text)
    warning._diagnostic = diagnostic
    warnings.warn(warning, stacklevel=stacklevel + 1)


class Announcer:
    """Issues each kind of warning once, as soon as it is known, at the call of the function that makes this."""

    def __init__(self) -> None:
        self._caller_depth = _stack_depth() - 2
        self._issued: set[tuple[str, ...]] = set()

    def __call__(self, diagnostics: Iterable[Diagnostic]) -> None:
        for diagnostic in diagnostics:
            if kind_of(diagnostic) not in self._issued:
                self._issued.add(kind_of(diagnostic))
                warn(diagnostic, stacklevel=_stack_depth() - self._caller_depth + 1)


def _stack_depth() -> int:
    frame, depth = inspect.currentframe(), 0
    while frame:
        frame, depth = frame.f_back, depth + 1
    return depth
