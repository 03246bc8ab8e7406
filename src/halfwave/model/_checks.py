"""Checks on input at the door. Each returns the value in its plain form or raises `HalfwaveError`."""

import cmath
import math
from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from halfwave.model._errors import HalfwaveError

Point = tuple[float, float, float]
Kind = TypeVar("Kind")


def finite(name: str, value: Any) -> float:
    try:
        if isinstance(value, str | bytes | complex):
            raise TypeError
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        raise HalfwaveError(f"{name} must be a real number, got {value!r}") from None
    if not math.isfinite(number):
        raise HalfwaveError(f"{name} must be finite, got {number}")
    return number


def positive(name: str, value: Any) -> float:
    number = finite(name, value)
    if number <= 0:
        raise HalfwaveError(f"{name} must be positive, got {number:g}")
    return number


def at_least(name: str, value: Any, lowest: float) -> float:
    number = finite(name, value)
    if number < lowest:
        raise HalfwaveError(f"{name} must be at least {lowest:g}, got {number:g}")
    return number


def between(name: str, value: Any, lowest: float, highest: float) -> float:
    number = finite(name, value)
    if not lowest <= number <= highest:
        raise HalfwaveError(f"{name} must be from {lowest:g} to {highest:g}, got {number:g}")
    return number


def whole(name: str, value: Any, lowest: int, highest: int) -> int:
    number = between(name, value, lowest, highest)
    if number != int(number):
        raise HalfwaveError(f"{name} must be a whole number, got {number:g}")
    return int(number)


def phasor(name: str, value: Any) -> complex:
    try:
        if isinstance(value, str | bytes):
            raise TypeError
        number = complex(value)
    except (TypeError, ValueError, OverflowError):
        raise HalfwaveError(f"{name} must be a number, got {value!r}") from None
    if not cmath.isfinite(number):
        raise HalfwaveError(f"{name} must be finite, got {number}")
    return number


def point(name: str, value: Any) -> Point:
    try:
        x, y, z = value
    except (TypeError, ValueError):
        raise HalfwaveError(f"{name} must be three coordinates (x, y, z), got {value!r}") from None
    return finite(name, x), finite(name, y), finite(name, z)


def direction(name: str, value: Any) -> Point:
    """The unit vector along `value`."""
    x, y, z = point(name, value)
    norm = math.hypot(x, y, z)
    if norm == 0:
        raise HalfwaveError(f"{name} must have a direction, got {value!r}")
    return x / norm, y / norm, z / norm


def instance(name: str, value: Any, *kinds: type[Kind]) -> Kind:
    if not isinstance(value, kinds):
        allowed = " or ".join(kind.__name__ for kind in kinds)
        raise HalfwaveError(f"{name} must be a {allowed}, got {value!r}")
    return value


def instances(name: str, values: Any, *kinds: type[Kind]) -> tuple[Kind, ...]:
    """A tuple of `kinds`; one alone is taken as a list of one."""
    if not isinstance(values, Iterable):
        values = [values]
    return tuple(instance(f"each of {name}", value, *kinds) for value in values)


def frequencies(value: ArrayLike) -> NDArray[np.float64]:
    """Hertz, in an array of any shape."""
    try:
        given = np.asarray(value)
        if given.dtype.kind not in "fiu":
            raise TypeError
    except (TypeError, ValueError):
        raise HalfwaveError(f"frequency must be real numbers in hertz, got {value!r}") from None
    hertz = given.astype(float)
    if hertz.size == 0:
        raise HalfwaveError("frequency must hold at least one value, got none")
    bad = ~(np.isfinite(hertz) & (hertz > 0))
    if bad.any():
        raise HalfwaveError(f"frequency must be positive and finite, got {hertz[bad].flat[0]:g}")
    return hertz


def settle(frozen: object, **fields: object) -> None:
    """Store checked values on a frozen dataclass."""
    frozen.__dict__.update(fields)
