"""An antenna as a circuit sees it, whether it comes from theory, from the solver or from a data sheet."""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from halfwave.model import _checks as check
from halfwave.model._constants import ETA_0, SPEED_OF_LIGHT
from halfwave.model._errors import HalfwaveError, UnsupportedError
from halfwave.radiation import _broadcast as broadcast
from halfwave.radiation._broadcast import Values
from halfwave.radiation.pattern._pattern import Pattern

_POLARISATIONS = {"vertical": (1, 0), "horizontal": (0, 1), "right": (1, -1j), "left": (1, 1j)}


class ModelledAntenna(Protocol):
    """A theory antenna or a `Solution`."""

    @property
    def frequency(self) -> Values: ...

    @property
    def impedance(self) -> Values: ...

    @property
    def efficiency(self) -> Values: ...

    def pattern(self) -> Pattern: ...


@dataclass(frozen=True, eq=False)
class RatedAntenna:
    """An antenna known only by its gain along the path, as from a data sheet. Its numbers may be arrays.

    Attributes:
        gain_dbi: Along the path.
        frequency: In hertz.
        impedance: At its feed, in ohms.
        polarisation: "vertical", "horizontal", "right" or "left", or the (Eθ, Eφ) that it transmits.
    """

    gain_dbi: Values
    frequency: Values
    _: KW_ONLY
    impedance: Values = 50.0
    polarisation: str | tuple[complex, complex] = "vertical"

    def __post_init__(self) -> None:
        gain = broadcast.numbers("gain_dbi", self.gain_dbi)
        broadcast.require(abs(gain) <= 300, "gain_dbi must be from -300 to 300", gain)
        hertz, ohms = broadcast.positive("frequency", self.frequency), passive("impedance", self.impedance)
        shape = broadcast.common_shape(gain_dbi=gain, frequency=hertz, impedance=ohms)
        check.settle(self, gain_dbi=gain[()], frequency=np.broadcast_to(hertz, shape)[()], impedance=ohms[()])
        named = _POLARISATIONS.get(self.polarisation) if isinstance(self.polarisation, str) else self.polarisation
        vector = np.zeros(0) if named is None else broadcast.numbers("polarisation", named, complex)
        if vector.shape != (2,) or not vector.any():
            raise HalfwaveError(
                f"polarisation must be {', '.join(_POLARISATIONS)} or a pair (Eθ, Eφ), got {self.polarisation!r}"
            )
        check.settle(self, polarisation=tuple(map(complex, vector / math.hypot(*abs(vector)))))


def passive(name: str, impedance: Any) -> Values:
    """`impedance` as a complex array, refused unless it takes power and its square cannot overflow."""
    ohms = broadcast.numbers(name, impedance, complex)
    broadcast.require(ohms.real > 0, f"{name} must have a positive resistance", ohms)
    broadcast.require((ohms.real >= 1e-100) & (abs(ohms) <= 1e100), f"{name} must be from 1e-100 to 1e100 Ω", ohms)
    return ohms


class FeedPoint:
    """A theory antenna. Its figures have its `shape`; a vector is its θ and φ components on a last axis."""

    feeds = 1

    def __init__(self, antenna: Any) -> None:
        self.antenna = antenna
        self.frequency = antenna.frequency
        self.shape = np.shape(antenna.frequency)
        self._patterns: dict[tuple[int, ...], Pattern] = {}

    @property
    def eta(self) -> float:
        return self.antenna.medium.impedance

    @property
    def wavelength(self) -> Values:
        return self.antenna.wavelength

    @property
    def resistance(self) -> Values:
        return self.antenna.resistance

    @property
    def efficiency(self) -> Values:
        return self.antenna.efficiency

    @property
    def current(self) -> Values:
        """At the feed, for the pattern's field."""
        return self.antenna.feed_current

    @property
    def over_ground(self) -> bool:
        return self.antenna.over_plane

    @property
    def far(self) -> Values:
        """The distance at which the far region begins."""
        return self.antenna.regions.far

    def _member(self, index: tuple[int, ...]) -> ModelledAntenna:
        return self.antenna[index]

    def _pattern(self, index: tuple[int, ...]) -> Pattern:
        if index not in self._patterns:
            self._patterns[index] = (self._member(index) if index else self.antenna).pattern()
        return self._patterns[index]

    @cached_property
    def peak(self) -> tuple[Values, Values]:
        peaks = [self._pattern(index).peak for index in np.ndindex(self.shape)]
        return np.reshape([p.theta for p in peaks], self.shape), np.reshape([p.phi for p in peaks], self.shape)

    def _directions(self, theta: ArrayLike, phi: ArrayLike) -> tuple[Values, Values]:
        angles = broadcast.numbers("theta", theta), broadcast.numbers("phi", phi)
        broadcast.common_shape(theta=angles[0], phi=angles[1], antenna=self.frequency)
        return angles

    def _field(self, theta: ArrayLike, phi: ArrayLike) -> Values:
        def field(index: tuple[int, ...], *angles: Values) -> Values:
            return np.stack(self._pattern(index).field(*angles), -1)

        return broadcast.per_member(self.shape, field, *self._directions(theta, phi))

    def gain(self, theta: ArrayLike, phi: ArrayLike) -> Values:
        def gain(index: tuple[int, ...], *angles: Values) -> Values:
            return self._pattern(index).gain(*angles)

        return broadcast.per_member(self.shape, gain, *self._directions(theta, phi))

    def polarisation(self, theta: ArrayLike, phi: ArrayLike) -> Values:
        """The unit vector that it transmits, or zero in a null."""
        field = self._field(theta, phi)
        size = np.hypot(abs(field[..., :1]), abs(field[..., 1:]))
        return field / np.where(size > 0, size, 1)

    def effective_length(self, theta: ArrayLike, phi: ArrayLike) -> Values:
        """h in E = −jηk I h e^(−jkr)/4πr."""
        self.require_one_feed("an effective length")
        if np.any(self.current == 0):
            raise HalfwaveError(
                "the effective length is infinite where no current flows at the feed; use the solver"
            )
        return self._field(theta, phi) * np.asarray(2j * self.wavelength / (self.eta * self.current))[..., None]

    def require_one_feed(self, purpose: str) -> None:
        if self.feeds > 1:
            raise UnsupportedError(f"{purpose} needs an antenna with one feed, got {self.feeds}")


class _InVacuum(FeedPoint):
    @property
    def eta(self) -> float:
        return ETA_0

    @property
    def wavelength(self) -> Values:
        return SPEED_OF_LIGHT / self.frequency

    @property
    def resistance(self) -> Values:
        return np.real(self.antenna.impedance)


class _Solved(_InVacuum):
    """A `Solution`."""

    def __init__(self, solution: Any) -> None:
        super().__init__(solution)
        self.feeds = len(solution.ports)

    @property
    def current(self) -> Values:
        return self.antenna.ports[0].current

    @property
    def over_ground(self) -> bool:
        return self.antenna.antenna.ground is not None

    @property
    def far(self) -> Values:
        """2D²/λ, with any image counted in D, and at least the radian sphere."""
        points = np.concatenate([wire.points for wire in self.antenna.antenna.wires])
        if self.over_ground:
            points = np.concatenate([points, points * (1, 1, -1)])
        size = 2 * np.linalg.norm(points - (points.min(0) + points.max(0)) / 2, axis=1).max()
        return np.maximum(2 * size**2 / self.wavelength, self.wavelength / (2 * np.pi))

    def _member(self, index: tuple[int, ...]) -> ModelledAntenna:
        return self.antenna.at(self.frequency[index])


class _Rated(_InVacuum):
    """A `RatedAntenna`: lossless, and the same in every direction."""

    over_ground = False
    efficiency = 1.0
    peak = (90.0, 0.0)

    @property
    def far(self) -> Values:
        """Of the smallest aperture that has this gain, and at least the radian sphere."""
        return self.wavelength * np.maximum(2 * self.gain(90, 0) / np.pi**2, 1 / (2 * np.pi))

    def gain(self, theta: ArrayLike, phi: ArrayLike) -> Values:
        shape = np.broadcast(*self._directions(theta, phi), self.frequency).shape
        return np.broadcast_to(10 ** (self.antenna.gain_dbi / 10), shape)[()]

    def polarisation(self, theta: ArrayLike, phi: ArrayLike) -> Values:
        return np.broadcast_to(self.antenna.polarisation, (*np.shape(self.gain(theta, phi)), 2))

    def effective_length(self, theta: ArrayLike, phi: ArrayLike) -> Values:
        """From the effective area: |h|² = λ² G R/πη."""
        size = self.wavelength * np.sqrt(self.gain(theta, phi) * self.resistance / (np.pi * self.eta))
        return -np.asarray(size)[..., None] * self.polarisation(theta, phi)


def feed_point(antenna: ModelledAntenna | RatedAntenna) -> FeedPoint:
    # Told apart by what they offer, since theory and solver both lie above this layer.
    if isinstance(antenna, RatedAntenna):
        return _Rated(antenna)
    if hasattr(antenna, "feed_current"):
        return FeedPoint(antenna)
    if hasattr(antenna, "ports") and hasattr(antenna, "pattern"):
        return _Solved(antenna)
    raise HalfwaveError(
        f"the antenna must be one of halfwave.theory, a Solution or a RatedAntenna, got a {type(antenna).__name__}"
    )


def effective_length(
    antenna: ModelledAntenna | RatedAntenna, theta: ArrayLike, phi: ArrayLike
) -> tuple[Values, Values]:
    """The θ and φ components in metres, towards `theta` and `phi` in degrees."""
    vector = feed_point(antenna).effective_length(theta, phi)
    return vector[..., 0][()], vector[..., 1][()]
