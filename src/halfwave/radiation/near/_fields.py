"""E and H at a set of points. NumPy only."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from halfwave.model._errors import HalfwaveError
from halfwave.numerics._arrays import Complexes
from halfwave.radiation import _arrays as arrays
from halfwave.radiation._arrays import ComplexValues, RealValues, squared
from halfwave.radiation._spherical import spherical_components, spherical_point


@dataclass(frozen=True, eq=False)
class Fields:
    """The electric and magnetic field at a set of points, as peak phasors. `+` superposes two.

    Attributes:
        e: In V/m, shape (..., 3).
        h: In A/m, shape (..., 3).
    """

    e: Complexes
    h: Complexes

    def __add__(self, other: "Fields") -> "Fields":
        return Fields(self.e + other.e, self.h + other.h)

    @property
    def e_magnitude(self) -> RealValues:
        """√(E·E*) in V/m. Divide by √2 for the r.m.s. value."""
        return np.sqrt(squared(self.e).sum(axis=-1))

    @property
    def h_magnitude(self) -> RealValues:
        """√(H·H*) in A/m."""
        return np.sqrt(squared(self.h).sum(axis=-1))

    @property
    def poynting(self) -> Complexes:
        """½ E × H* in W/m². Its real part is the mean flow of power."""
        return np.asarray(np.cross(self.e, np.conj(self.h)) / 2)

    @property
    def wave_impedance(self) -> RealValues:
        """|E|/|H| in ohms: infinite where only H vanishes, and NaN where both do."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.e_magnitude / self.h_magnitude

    def impedance_along(self, direction: ArrayLike) -> ComplexValues:
        """The complex ratio of the parts of E and H across `direction` (..., 3), such as Eθ/Hφ along r̂."""
        along = self._beside("direction", direction)
        length = np.linalg.norm(along, axis=-1, keepdims=True)
        if not length.all():
            raise HalfwaveError("direction must not be zero, got (0, 0, 0)")
        unit = along / length
        with np.errstate(divide="ignore", invalid="ignore"):
            return 2 * (self.poynting * unit).sum(axis=-1) / squared(np.cross(unit, self.h)).sum(axis=-1)

    def spherical(self, points: ArrayLike) -> "Fields":
        """The same fields in (r, θ, φ) components, given the `points` at which they were taken."""
        _, theta, phi = spherical_point(self._beside("points", points))
        return Fields(spherical_components(self.e, theta, phi), spherical_components(self.h, theta, phi))

    def _beside(self, name: str, value: ArrayLike) -> arrays.Reals:
        vectors = arrays.points(name, value)
        try:
            return np.broadcast_to(vectors, self.e.shape)
        except ValueError:
            raise HalfwaveError(f"{name} must have the fields' shape {self.e.shape}, got {vectors.shape}") from None
