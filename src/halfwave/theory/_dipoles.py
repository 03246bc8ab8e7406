"""Straight antennas: the Hertzian, short and any-length dipoles, and the monopole.

For a length l and a wire radius b (Balanis, Antenna Theory, chapter 4):

    Hertzian    I = I0                       R = (2πη/3) (l/λ)²
    short       I = I0 (1 − 2|z|/l)          R = (πη/6) (l/λ)²      X = −(η/π) (ln(l/2b) − 1)/tan(kl/2)
    any length  I = I0 sin k(l/2 − |z|)      R and X as in `_induced_emf`
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from halfwave.model._errors import HalfwaveError, UnsupportedError
from halfwave.model._wire import Wire
from halfwave.radiation import _broadcast as broadcast
from halfwave.radiation._arrays import ComplexValues, RealValues
from halfwave.radiation._broadcast import Values
from halfwave.theory import _induced_emf as emf
from halfwave.theory._antenna import RANGE_SLACK, TheoryAntenna
from halfwave.theory._numerics import hankel
from halfwave.theory._sources import PointSource, SinusoidalSource

_WHOLE = 1e-12  # a length within this share of a whole number of waves or half-waves is taken as one
_NEAR_NULL = 0.1  # wavelengths from a whole number of them, within which the feed's impedance gives a warning


@dataclass(frozen=True, eq=False, repr=False)
class _Straight(TheoryAntenna):
    length: Values
    frequency: Values

    _size_name = "length"

    @property
    def _reach(self) -> Values:
        return self.length / 2

    @property
    def _depth(self) -> Values:
        return self._reach * abs(self.axis[2])

    def _own_position(self, at: Values) -> tuple[Values, Values, Values]:
        return 0.0, 0.0, (at - 0.5) * self.length

    def _wire(self, radius: float) -> tuple[Wire, float]:
        return Wire(self.point_at(0), self.point_at(1), radius, self.material), 0.5

    def _image_reactance(self) -> Values:
        """What the plane adds to the reactance of a sinusoidal current, at its maximum."""

        def reactance(one: "_Straight") -> float:
            placed = one._placed(SinusoidalSource(one._k, one._reach))
            return placed.reaction(placed.image).imag

        return 0.0 if self.height is None else self._each(reactance)


@dataclass(frozen=True, eq=False, repr=False)
class _Elementary(_Straight):
    """A wire so short that it radiates as a point."""

    _mean_current = 1.0

    def _source(self) -> PointSource:
        return PointSource(self._k, self._reach, self._mean_current * self.length)

    @cached_property
    def _resistance(self) -> Values:
        free = 2 * np.pi * self.medium.impedance / 3 * (self._mean_current * self.length / self.wavelength) ** 2
        if self.height is None:
            return free
        if abs(self.axis[2]) < 1:
            return super()._resistance
        x = np.maximum(np.atleast_1d(2 * self._k * self.height), 1e-20)
        return free * (1 + 3 * hankel(x)[0].real / x).reshape(self.shape)[()]  # the image adds 3 j1(2kh)/2kh

    def complex_power(self, distance: ArrayLike) -> ComplexValues:
        """∮ ½ E × H* through a sphere of radius `distance`, in watts: P (1 − j/(kr)³)."""
        return self._power_through_sphere(distance, -1)


@dataclass(frozen=True, eq=False, repr=False)
class HertzianDipole(_Elementary):
    """A uniform current on a wire of `length` up to λ/50. Being a point source, it may stand at any `height`."""

    title = "Hertzian dipole"

    def _check_height(self) -> None:
        if self.axis[2] == 0:
            super()._check_height()
        rule = "a Hertzian dipole is taken as a point; a real one cuts the plane below a height of half its length"
        broadcast.expect(
            (self.height >= self._depth) | (self.height == 0), rule, self.height, " m", code="dipole-cuts-plane"
        )

    def _check_range(self) -> None:
        size = self.length / self.wavelength
        broadcast.expect(
            size <= RANGE_SLACK / 50,
            "the Hertzian dipole's formulas hold for a length up to λ/50",
            size,
            " λ",
            code="too-large-for-formula",
        )

    @property
    def _lossy_length(self) -> Values:
        return self.length

    def _profile(self, at: Values) -> Values:
        return np.ones_like(at)[()]

    def _external_reactance(self) -> Values:
        raise UnsupportedError("a Hertzian dipole has no reactance of its own: that depends on what loads its ends")

    def _wire(self, radius: float) -> tuple[Wire, float]:
        raise UnsupportedError(
            "a Hertzian dipole cannot be built of wire alone, whose current falls to zero at the tips; "
            "use the short dipole"
        )


@dataclass(frozen=True, eq=False, repr=False)
class ShortDipole(_Elementary):
    """A triangular current on a wire of `length` up to λ/10. It radiates as a Hertzian dipole half as long."""

    title = "short dipole"
    _mean_current = 0.5

    def _check_range(self) -> None:
        size = self.length / self.wavelength
        broadcast.expect(
            size <= RANGE_SLACK / 10,
            "the short dipole's formulas hold for a length up to λ/10",
            size,
            " λ",
            code="too-large-for-formula",
        )

    @property
    def _lossy_length(self) -> Values:
        return self.length / 3

    def _profile(self, at: Values) -> Values:
        return 1 - abs(2 * at - 1)

    def _external_reactance(self) -> Values:
        slenderness = np.log(self._reach / self._known_radius("the reactance")) - 1
        half = self._k * self._reach
        return (
            -self.medium.impedance / np.pi * slenderness / np.tan(half)
            + self._image_reactance() / np.sin(half) ** 2
        )


@dataclass(frozen=True, eq=False, repr=False)
class Dipole(_Straight):
    """A centre-fed wire of any `length`, with the current `amplitude` × sin k(l/2 − |z|)."""

    title = "dipole"
    _share = 1.0  # of the whole dipole's wire and power

    def _check_range(self) -> None:
        waves = 2 * self._reach / self.wavelength
        whole = "a whole number of wavelengths" if self._share == 1 else "a whole number of half wavelengths"
        size, advice = self.length / self.wavelength, "use the solver (to_antenna, or --compare)"
        infinite = self._feed_share == 0
        rule = f"the sinusoidal current is zero at the feed, and the feed resistance infinite, at {whole}"
        broadcast.expect(~infinite, rule, size, " λ", advice, code="feed-at-current-null")
        rule = f"the sinusoidal current gives no usable feed impedance within {_NEAR_NULL * self._share:g} λ of "
        usable = abs(waves - np.maximum(np.rint(waves), 1)) > _NEAR_NULL / RANGE_SLACK
        broadcast.expect(infinite | usable, rule + whole, size, " λ", advice, code="feed-near-current-null")

    def _source(self) -> SinusoidalSource:
        return SinusoidalSource(self._k, self._reach)

    @property
    def _feed_share(self) -> Values:
        half = self._k * self._reach
        return np.where(abs(np.sin(half)) < _WHOLE * half, 0.0, np.sin(half))[()]

    @property
    def _lossy_length(self) -> Values:
        return self.length * emf.mean_square_current(2 * self._k * self._reach)

    def _profile(self, at: Values) -> Values:
        return np.sin(self._k * self._reach * (1 - abs(2 * at - 1)))

    @cached_property
    def _resistance(self) -> Values:
        if self.height is not None:
            return super()._resistance
        return self._share * self.medium.impedance * emf.resistance(2 * self._k * self._reach)

    @property
    def radiation_resistance_at_maximum(self) -> RealValues:
        """Ohms, referred to `amplitude`. It is finite at every length."""
        return self._resistance

    def _external_reactance(self) -> Values:
        kl = 2 * self._k * self._reach
        if self.radius is None and np.all(abs(np.sin(kl)) < _WHOLE * kl):
            radius = self._reach  # at a whole number of half-waves any radius gives the same
        else:
            radius = self._known_radius(f"the reactance of a {self.title} of this length")
        return self._share * self.medium.impedance * emf.reactance(kl, self._k * radius) + self._image_reactance()


@dataclass(frozen=True, eq=False, repr=False)
class Monopole(Dipole):
    """An upright wire `length` metres tall, fed against a perfect plane: half of a `Dipole` twice as long."""

    title = "monopole"
    _share = 0.5

    def _check_sizes(self) -> None:
        if self.height is not None:
            raise HalfwaveError(
                f"a monopole stands on the plane and takes a length, not a height, got {self.height}"
            )
        if self.axis != (0, 0, 1):
            raise HalfwaveError(f"a monopole stands upright, got the axis {self.axis}")
        super()._check_sizes()

    @property
    def over_plane(self) -> bool:
        return True

    @property
    def _reach(self) -> Values:
        return self.length

    def _profile(self, at: Values) -> Values:
        return np.sin(self._k * self.length * (1 - at))

    def _own_position(self, at: Values) -> tuple[Values, Values, Values]:
        return 0.0, 0.0, at * self.length

    def _wire(self, radius: float) -> tuple[Wire, float]:
        return super()._wire(radius)[0], 0.0
