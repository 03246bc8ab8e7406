"""Array types, and checks on arrays at the door."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from halfwave.model._errors import HalfwaveError
from halfwave.numerics._arrays import Complexes, Reals

# A result is one number if all that it depends on are single numbers, and otherwise an array.
RealValues = float | Reals
ComplexValues = complex | Complexes


def _numbers(name: str, value: Any, kinds: str, rule: str) -> NDArray[Any]:
    try:
        given = np.asarray(value)
        if given.dtype.kind not in kinds:
            raise TypeError
    except (TypeError, ValueError):
        raise HalfwaveError(f"{name} must be {rule}, got {value!r}") from None
    good = np.isfinite(given)
    if not good.all():
        raise HalfwaveError(f"{name} must be finite, got {given[~good].flat[0]}")
    return given


def reals(name: str, value: Any) -> Reals:
    return _numbers(name, value, "fiu", "real numbers").astype(float, copy=False)


def phasors(name: str, value: Any) -> Complexes:
    return _numbers(name, value, "fiuc", "numbers").astype(complex, copy=False)


def vectors(name: str, value: NDArray[Any]) -> NDArray[Any]:
    if value.shape[-1:] != (3,):
        raise HalfwaveError(f"{name} must have shape (..., 3), got {value.shape}")
    return value


def points(name: str, value: Any) -> Reals:
    return vectors(name, reals(name, value))


def radians(theta: Any, phi: Any) -> tuple[Reals, Reals]:
    """Angles in degrees that broadcast together, as radians; each keeps its shape."""
    polar, azimuth = reals("theta", theta), reals("phi", phi)
    try:
        np.broadcast_shapes(polar.shape, azimuth.shape)
    except ValueError:
        shapes = f"{polar.shape} and {azimuth.shape}"
        raise HalfwaveError(f"theta and phi must broadcast together, got shapes {shapes}") from None
    return np.asarray(np.radians(polar)), np.asarray(np.radians(azimuth))


def decibels(ratio: Any) -> Any:
    """Of a power ratio; −inf for zero."""
    with np.errstate(divide="ignore"):
        return 10 * np.log10(ratio)


def squared(value: Any) -> Any:
    return value.real**2 + value.imag**2
