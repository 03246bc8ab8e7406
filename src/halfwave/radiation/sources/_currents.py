"""Currents as the field kernels take them."""

from dataclasses import dataclass

import numpy as np

from halfwave.numerics._arrays import Complexes, Reals
from halfwave.numerics._gauss import gauss
from halfwave.radiation._bandwidth import bandwidth

# In a perfect plane z = 0 an electric current's image keeps its vertical part, and a magnetic current's the rest.
_MIRROR = np.array([1.0, 1.0, -1.0])


@dataclass(frozen=True, eq=False)
class PointCurrents:
    """Current elements at `positions` (M, 3), with moments (M, 3): `electric` in A·m and `magnetic` in V·m."""

    positions: Reals
    electric: Complexes
    magnetic: Complexes | None = None

    def image(self) -> "PointCurrents":
        """The image in a perfect conductor at z = 0."""
        magnetic = None if self.magnetic is None else self.magnetic * _MIRROR
        return PointCurrents(self.positions * _MIRROR, self.electric * -_MIRROR, magnetic)


@dataclass(frozen=True, eq=False)
class LineCurrents:
    """Straight tubes from `start` to `end` (E, 3), of `radius` (E,).

    Each carries I(x) = Σ `coefficients`[e, m] P_m(x) amperes towards its end, with x from −1 to 1.
    """

    start: Reals
    end: Reals
    radius: Reals
    coefficients: Complexes

    def image(self) -> "LineCurrents":
        """The image in a perfect conductor at z = 0."""
        return LineCurrents(self.start * _MIRROR, self.end * _MIRROR, self.radius, -self.coefficients)

    def as_points(self, k: float, digits: float = 10) -> PointCurrents:
        """Gauss points that have the same far field at the wavenumber `k`, to so many digits."""
        middle, half = (self.start + self.end) / 2, (self.end - self.start) / 2
        terms = self.coefficients.shape[1]
        nodes, weights = gauss((terms + bandwidth(k * np.linalg.norm(half, axis=1).max(), digits)) // 2 + 1)
        current = self.coefficients @ np.polynomial.legendre.legvander(nodes, terms - 1).T * weights
        positions = middle[:, None] + nodes[:, None] * half[:, None]
        return PointCurrents(positions.reshape(-1, 3), (current[..., None] * half[:, None]).reshape(-1, 3))
