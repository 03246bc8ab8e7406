"""The three currents behind every closed form: a point, a sinusoid and a ring, each of 1 A about its own axis.

A source's field has a poloidal part P = α ρ + β a and a toroidal part T = γ a × ρ, where a is the unit axis and
ρ the vector from it. An electric source has E = ηP and H = T; a magnetic one has H = P and E = −ηT.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from halfwave.numerics._arrays import Complexes, Reals
from halfwave.numerics._gauss import gauss
from halfwave.theory._numerics import graded_rule, hankel, joined, lag_minus_one, sinc

Terms = tuple[Complexes, Complexes, Complexes]  # α, β, γ

_TINY_DIPOLE = 0.01  # kl/2, below which the three waves of a dipole cancel to worse than 1e-12
_BLOCK = 100_000  # values held at once in a quadrature
_CLOSE = 8  # half-lengths, within which a tiny dipole's reactive field is not that of a few elements


@dataclass(frozen=True)
class AssumedCurrent(ABC):
    """`reach` is half the length or the ring's radius, in metres."""

    k: float
    reach: float

    @property
    @abstractmethod
    def magnetic(self) -> bool: ...

    @abstractmethod
    def space_factor(self, cosine: Reals) -> Reals | Complexes:
        """S in A·m, at the cosine of the angle from the axis. Far away, P = −jk S e^(−jkr)/4πr times a⊥."""

    @abstractmethod
    def terms(self, rho2: Reals, z: Reals) -> Terms:
        """The exact field at ρ² and z, both 1-D and off the source."""

    def clearance(self, rho2: Reals, z: Reals) -> Reals:
        """The square of the distance to the wire's axis."""
        if self.magnetic:
            return (np.sqrt(rho2) - self.reach) ** 2 + z * z
        return rho2 + np.maximum(abs(z) - self.reach, 0) ** 2


@dataclass(frozen=True)
class PointSource(AssumedCurrent):
    """An elementary dipole that stands for a wire or, with an imaginary `moment` jk × area, for a loop."""

    moment: complex

    @property
    def magnetic(self) -> bool:
        return self.moment.imag != 0

    def space_factor(self, cosine: Reals) -> Reals | Complexes:
        return np.full(np.shape(cosine), self.moment)

    def terms(self, rho2: Reals, z: Reals) -> Terms:
        r2 = rho2 + z * z
        r = np.sqrt(r2)
        h1, h2 = hankel(self.k * r)
        scale = -self.moment * self.k**2 / (4 * np.pi)
        h1, h2 = h1 * scale * (1 / r), h2 * scale * (1 / r2)
        return h2 * z, h1 * (2 / self.k) - h2 * rho2, 1j * h1

    def approximate_terms(self, rho2: Reals, z: Reals, region: str) -> Terms:
        """As `terms`, keeping in each component only the power of r that rules in the region."""
        r = np.sqrt(rho2 + z * z)
        wave, jkr = self.moment * np.exp(-1j * self.k * r) / (4 * np.pi * r * r), 1j * self.k * r
        if region == "near":
            radial, polar, around = 2 * wave / jkr, wave / jkr, wave
        else:
            radial, polar, around = 2 * wave, wave * jkr, wave * jkr
        return (radial + polar) * z / r**2, (radial * z * z - polar * rho2) / r**2, around / r

    def clearance(self, rho2: Reals, z: Reals) -> Reals:
        return np.minimum(super().clearance(rho2, z), rho2 + z * z)


@dataclass(frozen=True)
class SinusoidalSource(AssumedCurrent):
    """I = sin k(l/2 − |z|)."""

    @property
    def magnetic(self) -> bool:
        return False

    def space_factor(self, cosine: Reals) -> Reals:
        # 2 [cos(kh cosθ) − cos kh] / (k sin²θ) as a product, which is neither 0/0 on the axis nor cancels
        half = self.k * self.reach / 2
        return self.k * self.reach**2 * (sinc(half * (1 + cosine)) * sinc(half * (1 - cosine)))

    def elements(self, peaks: tuple[tuple[float, float], ...] = ()) -> tuple[Reals, Reals]:
        """Positions and moments, each (n, 3), of a quadrature along z that is graded towards `peaks`."""
        z, weights = graded_rule(-self.reach, self.reach, 3 * self.k, [(0.0, self.reach), *peaks])
        axis = np.array([0.0, 0.0, 1.0])
        return np.outer(z, axis), np.outer(weights * np.sin(self.k * (self.reach - abs(z))), axis)

    def terms(self, rho2: Reals, z: Reals) -> Terms:
        alpha, beta, gamma = self._three_waves(rho2, z)
        if self.k * self.reach > _TINY_DIPOLE:
            return alpha, beta, gamma
        # A sum of elements is exact far from the wire, and for the smooth radiating part everywhere.
        close = rho2 + z * z < (_CLOSE * self.reach) ** 2
        a, b, c = self._summed(rho2, z)
        a.imag[close], b.imag[close], c.real[close] = alpha.imag[close], beta.imag[close], gamma.real[close]
        return a, b, c

    def _three_waves(self, rho2: Reals, z: Reals) -> Terms:
        """The exact field is three spherical waves, from the tips and the centre.

        They cancel on the axis, so each is written by its excess path δ = R − (z − z_i), which vanishes there.
        """
        k, h = self.k, self.reach
        rho2, up = rho2 + 1e-60 * h * h, abs(z)
        r = np.sqrt(rho2 + up * up)
        excess = rho2 / (r + up)
        centre = -2 * math.cos(k * h) / r
        axial, radial, around = centre + 0j, centre * excess + 0j, np.zeros(len(z), complex)
        for tip in (h, -h):
            beyond = up - tip
            tip_r = np.sqrt(rho2 + beyond * beyond)
            tip_excess = rho2 / (tip_r + abs(beyond)) - 2 * np.minimum(beyond, 0)
            phase = complex(math.cos(k * tip), math.sin(k * tip))
            change = phase * lag_minus_one(k * tip * (tip_excess + excess) / (tip_r + r))
            wave = (phase + change) * (1 / tip_r)
            around += change
            axial += wave
            radial += wave * tip_excess
        outgoing = (1 + lag_minus_one(k * r)) * (0.25j / np.pi)
        across = outgoing * (1 / rho2)
        return (around - radial) * across * np.sign(z), -outgoing * axial, around * across

    def _summed(self, rho2: Reals, z: Reals) -> Terms:
        """The field of a tiny dipole as that of five Gauss elements on each arm."""
        total = np.zeros((3, len(z)), complex)
        for node, weight in zip(*gauss(5), strict=True):
            place = self.reach * (1 + node) / 2
            element = PointSource(self.k, 0.0, weight * self.reach / 2 * math.sin(self.k * (self.reach - place)))
            total += element.terms(rho2, z - place)
            total += element.terms(rho2, z + place)
        return total[0], total[1], total[2]


@dataclass(frozen=True)
class RingSource(AssumedCurrent):
    """A uniform current, `turns` times round a circle."""

    turns: float

    @property
    def magnetic(self) -> bool:
        return True

    def space_factor(self, cosine: Reals) -> Complexes:
        from scipy.special import j1

        x = np.maximum(self.k * self.reach * np.sqrt(np.maximum((1 - cosine) * (1 + cosine), 0)), 1e-100)
        return joined(0 * x, self.k * np.pi * self.reach**2 * self.turns * 2 * j1(x) / x)

    def elements(self, peaks: tuple[tuple[float, float], ...] = ()) -> tuple[Reals, Reals]:
        """Positions and moments, each (n, 3), of a quadrature in angle that is graded towards `peaks`."""
        angle, weights = graded_rule(-np.pi, np.pi, 3 * self.k * self.reach + 4, peaks)
        cosine, sine = np.cos(angle), np.sin(angle)
        outward, along = np.stack([cosine, sine, 0 * angle], -1), np.stack([-sine, cosine, 0 * angle], -1)
        lengths = self.turns * self.reach * weights
        return self.reach * outward, along * lengths[:, None]

    def terms(self, rho2: Reals, z: Reals) -> Terms:
        """There is no closed form. The integrals round the ring are taken by parts, so that they do not cancel."""
        gap2, spread = self.clearance(rho2, z), self.reach * np.sqrt(rho2)
        # The integrand peaks within gap/√(aρ) radians of the nearest point; like widths share a rule.
        levels = np.ceil(np.log2(np.maximum(spread / gap2, 1)) / 4).astype(int)
        sums = np.empty((3, len(z)), complex)
        for level in np.unique(levels):
            angle, weights = graded_rule(0, np.pi, self.k * self.reach + 2, [(0.0, 4.0**-level)] if level else [])
            chosen: NDArray[np.intp] = np.flatnonzero(levels == level)
            for block in np.array_split(chosen, 1 + len(chosen) * len(angle) // _BLOCK):
                r = np.sqrt(gap2[block, None] + 4 * spread[block, None] * np.sin(angle / 2) ** 2)
                h1, h2 = hankel(self.k * r)
                h1, h2, tapered = h1 * (1 / r), h2 * (self.k / r**2), weights * np.sin(angle) ** 2
                sums[:, block] = h1 @ weights, h1 @ tapered, h2 @ tapered
        plain, first, second = sums * (-0.5j * (self.k * self.reach) ** 2 * self.turns / np.pi)
        return z * second, plain - rho2 * second, 1j * self.k * first
