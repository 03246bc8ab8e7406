"""Spherical coordinates: theta from +z, phi from +x towards +y."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from halfwave.numerics._arrays import Reals
from halfwave.radiation import _arrays as arrays

# cos θ down to this is on the horizon, not below it: the cosine of 270° rounds to −2e-16.
HORIZON = -1e-12


def towards(theta: Any, phi: Any) -> Reals:
    """Unit vectors, shape (..., 3), from angles in radians."""
    sine = np.sin(theta)
    x = sine * np.cos(phi)
    unit = np.empty((*np.shape(x), 3))
    unit[..., 0], unit[..., 1], unit[..., 2] = x, sine * np.sin(phi), np.cos(theta)
    return unit


def angles_of(vectors: Reals) -> tuple[Reals, Reals]:
    """Theta and phi in radians."""
    x, y, z = vectors[..., 0], vectors[..., 1], vectors[..., 2]
    return np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)


def basis(theta: Any, phi: Any) -> Reals:
    """The rows r̂, θ̂ and φ̂, shape (..., 3, 3), from angles in radians."""
    outward, theta_hat = towards(theta, phi), towards(theta + np.pi / 2, phi)
    phi_hat = np.zeros_like(outward)
    phi_hat[..., 0], phi_hat[..., 1] = -np.sin(phi), np.cos(phi)
    return np.stack([outward, theta_hat, phi_hat], axis=-2)


def cartesian_point(r: ArrayLike, theta: ArrayLike, phi: ArrayLike) -> Reals:
    """The points, shape (..., 3), at distance `r` towards (`theta`, `phi`) in degrees."""
    return arrays.reals("r", r)[..., None] * towards(*arrays.radians(theta, phi))


def spherical_point(points: ArrayLike) -> tuple[Reals, Reals, Reals]:
    """r, theta and phi of `points` (..., 3). Angles are in degrees, with phi from 0 to 360."""
    places = arrays.points("points", points)
    theta, phi = angles_of(places)
    return np.linalg.norm(places, axis=-1), np.degrees(theta), wrapped(np.degrees(phi))


def wrapped(degrees: Any) -> Any:
    """Into [0, 360). One remainder alone would turn −1e-20 into 360."""
    return degrees % 360 % 360


def spherical_components(vectors: ArrayLike, theta: ArrayLike, phi: ArrayLike) -> NDArray[Any]:
    """The (r, θ, φ) components of Cartesian `vectors` (..., 3) that stand at (`theta`, `phi`) in degrees."""
    return np.einsum("...ij,...j->...i", basis(*arrays.radians(theta, phi)), _checked(vectors))


def cartesian_components(vectors: ArrayLike, theta: ArrayLike, phi: ArrayLike) -> NDArray[Any]:
    """The inverse of `spherical_components`."""
    return np.einsum("...ji,...j->...i", basis(*arrays.radians(theta, phi)), _checked(vectors))


def _checked(vectors: ArrayLike) -> NDArray[Any]:
    """NaN passes: it marks a field on its own source."""
    return arrays.vectors("vectors", np.asarray(vectors))


def angle_between(theta1: ArrayLike, phi1: ArrayLike, theta2: ArrayLike, phi2: ArrayLike) -> Reals:
    """The angle between two directions, all in degrees. It keeps its digits near 0° and 180°."""
    first, second = towards(*arrays.radians(theta1, phi1)), towards(*arrays.radians(theta2, phi2))
    chord, complement = np.linalg.norm(first - second, axis=-1), np.linalg.norm(first + second, axis=-1)
    return np.degrees(2 * np.arctan2(chord, complement))
