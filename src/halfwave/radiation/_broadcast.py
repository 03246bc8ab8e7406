"""Checks and warnings for arguments that broadcast. They serve the chain and the closed forms."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from halfwave.model import _errors
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError
from halfwave.radiation._arrays import phasors, reals

Values = Any  # one number or an array of them, in working; public results are RealValues or ComplexValues


def numbers(name: str, value: Any, kind: type = float) -> NDArray[Any]:
    """A finite copy of `value`, as an array of float or of complex."""
    return np.array((reals if kind is float else phasors)(name, value))


def positive(name: str, value: Any) -> NDArray[np.float64]:
    given = numbers(name, value)
    require(given > 0, f"{name} must be positive", given)
    return given


def not_negative(name: str, value: Any) -> NDArray[np.float64]:
    given = numbers(name, value)
    require(given >= 0, f"{name} must be at least 0", given)
    return given


def common_shape(**values: Any) -> tuple[int, ...]:
    shapes = {name: np.shape(value) for name, value in values.items()}
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise HalfwaveError(f"the arrays must broadcast together, got the shapes {listed}") from None


def _first_breach(holds: Values, values: Values) -> Any:
    holds, values = np.broadcast_arrays(holds, values)
    return values[~holds][0]


def require(holds: Values, rule: str, values: Values, unit: str = "") -> None:
    """Refuse the first of `values` for which the rule fails."""
    if not np.all(holds):
        raise HalfwaveError(f"{rule}, got {_first_breach(holds, values):g}{unit}")


def expect(holds: Values, rule: str, values: Values, unit: str = "", advice: str = "", *, code: str) -> None:
    """As `require`, but only warn, with the diagnostic's `code`."""
    if not np.all(holds):
        text = f"{rule}, got {_first_breach(holds, values):.4g}{unit}" + (f"; {advice}" if advice else "")
        warn(Diagnostic(code, text))


def warn(diagnostic: Diagnostic | str) -> None:
    """Warn at the user's line, however deep in the package the warning arose. Bare text gets the general code."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in ("halfwave", "functools"):
        frame, level = frame.f_back, level + 1
    _errors.warn(Diagnostic("warning", diagnostic) if isinstance(diagnostic, str) else diagnostic, stacklevel=level)


def per_member(shape: tuple[int, ...], evaluate: Callable[..., Values], *arguments: Values) -> Values:
    """`evaluate(index, *arguments)` for each index of `shape`, with the part of the arguments that meets it.

    The results may have further axes at the end.
    """
    whole = np.broadcast_shapes(shape, *map(np.shape, arguments))
    spread = [np.broadcast_to(argument, whole) for argument in arguments]
    if not shape:
        return evaluate((), *spread)
    result = None
    for index in np.ndindex(shape):
        part = (slice(None),) * (len(whole) - len(shape))
        part += tuple(slice(i, i + 1) if size > 1 else slice(None) for i, size in zip(index, shape, strict=True))
        values = evaluate(index, *(argument[part] for argument in spread))
        if result is None:
            result = np.empty(whole + values.shape[len(whole) :], values.dtype)
        result[part] = values
    return result
