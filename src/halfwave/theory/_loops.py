"""Circular loops with a uniform current.

For N turns of radius a, of wire of radius b (Balanis, Antenna Theory, chapter 5):

    small       R = (πη/6) (ka)⁴ N²,    and one turn has L = μa (ln(8a/b) − 2)
    any size    r e^(jkr) Eφ = N I0 ηka J1(ka sin θ)/2,    whose power is integrated
"""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from halfwave.model._constants import MU_0
from halfwave.model._errors import UnsupportedError
from halfwave.model._wire import Wire
from halfwave.radiation import _broadcast as broadcast
from halfwave.radiation._arrays import ComplexValues, RealValues
from halfwave.radiation._broadcast import Values
from halfwave.theory._antenna import RANGE_SLACK, TheoryAntenna
from halfwave.theory._placed import frame_about
from halfwave.theory._sources import PointSource, RingSource

_PITCH_RADII = 8.0  # between the turns of a real coil; close enough to couple, far enough to be thin wires
_MOST_REAL_TURNS = 100


@dataclass(frozen=True, eq=False, repr=False)
class _Circular(TheoryAntenna):
    loop_radius: Values
    frequency: Values
    _: KW_ONLY
    turns: Values = 1

    _size_name = "loop_radius"
    _array_names = (*TheoryAntenna._array_names, "turns")

    def __post_init__(self) -> None:
        turns = broadcast.positive("turns", self.turns)
        broadcast.require(
            (turns == np.rint(turns)) & (turns <= 1e6), "turns must be a whole number up to 1e6", turns
        )
        super().__post_init__()

    @property
    def _reach(self) -> Values:
        return self.loop_radius

    @property
    def _depth(self) -> Values:
        return self.loop_radius * math.hypot(*self.axis[:2])

    @property
    def _lossy_length(self) -> Values:
        return 2 * np.pi * self.loop_radius * self.turns

    def _profile(self, at: Values) -> Values:
        return np.ones_like(at)[()]

    def _own_position(self, at: Values) -> tuple[Values, Values, Values]:
        return self.loop_radius * np.cos(2 * np.pi * at), self.loop_radius * np.sin(2 * np.pi * at), 0.0

    @property
    def turn_inductance(self) -> RealValues:
        """Henries of one turn by itself, outside the wire: μa (ln(8a/b) − 2)."""
        slenderness = np.log(8 * self.loop_radius / self._known_radius("the inductance")) - 2
        self._expect_thin()
        return MU_0 * self.medium.permeability * self.loop_radius * slenderness

    def _require_one_turn(self) -> None:
        if np.any(self.turns != 1):
            raise UnsupportedError(
                "the reactance of several turns depends on how they are wound; "
                "it is at most turns² times that of the inductance of one turn"
            )

    def _image_reactance(self) -> Values:
        def reactance(one: "_Circular") -> float:
            placed = one._placed(RingSource(one._k, one.loop_radius, 1))
            return placed.reaction(placed.image).imag

        return 0.0 if self.height is None else self._each(reactance)

    def _wire(self, radius: float) -> tuple[Wire, float]:
        if self.turns == 1:
            return Wire.circle(
                (0, 0, self.height or 0), self.loop_radius, radius, self.material, axis=self.axis
            ), 0.5
        if self.turns > _MOST_REAL_TURNS:
            raise UnsupportedError(
                f"a coil for the solver has at most {_MOST_REAL_TURNS} turns, got {self.turns:g}"
            )
        # A helix, closed by a lead that runs back outside it. The feed is in the middle of the helix.
        pitch = _PITCH_RADII * radius
        top, outside = pitch * self.turns / 2, self.loop_radius + pitch
        helix = Wire.helix((0, 0, -top), self.loop_radius, pitch, self.turns, radius)
        own = np.array([*helix.points, (outside, 0, top), (outside, 0, -top), helix.start])
        wire = Wire.polyline(
            own @ frame_about(np.array(self.axis)) + (0, 0, self.height or 0), radius, self.material
        )
        return wire, helix.length / 2 / wire.length


@dataclass(frozen=True, eq=False, repr=False)
class SmallLoop(_Circular):
    """`turns` of radius `loop_radius`, up to λ/10 round. It radiates as a magnetic dipole along `axis`."""

    title = "small loop"

    def _check_range(self) -> None:
        size = self._k * self.loop_radius
        rule = "the small loop's formulas hold for a circumference up to λ/10"
        broadcast.expect(size <= RANGE_SLACK / 10, rule, size, " λ", code="too-large-for-formula")

    def _source(self) -> PointSource:
        return PointSource(self._k, self.loop_radius, 1j * self._k * np.pi * self.loop_radius**2 * self.turns)

    @cached_property
    def _resistance(self) -> Values:
        if self.height is not None:
            return super()._resistance
        return self.medium.impedance * np.pi / 6 * (self._k * self.loop_radius) ** 4 * self.turns**2

    def _external_reactance(self) -> Values:
        self._require_one_turn()
        return 2 * np.pi * self.frequency * self.turn_inductance + self._image_reactance()

    def complex_power(self, distance: ArrayLike) -> ComplexValues:
        """∮ ½ E × H* through a sphere of radius `distance`, in watts: P (1 + j/(kr)³)."""
        return self._power_through_sphere(distance, +1)


@dataclass(frozen=True, eq=False, repr=False)
class Loop(_Circular):
    """`turns` of any `loop_radius` with a uniform current, whose pattern is J1(ka sinθ).

    The results are exact for that current. One feed gives it only to a loop under about λ/10 round.
    """

    title = "uniform loop"

    def _check_range(self) -> None:
        pass

    def _source(self) -> RingSource:
        return RingSource(self._k, self.loop_radius, self.turns)

    def _external_reactance(self) -> Values:
        self._require_one_turn()
        self._known_radius("the reactance")

        def reactance(one: "Loop") -> float:  # −2πa Eφ, one wire radius from the current
            around = one._source().terms(np.array([one.loop_radius**2]), np.array([one.radius]))[2][0]
            return 2 * np.pi * one.loop_radius**2 * one.medium.impedance * around.imag

        return self._each(reactance) + self._image_reactance()
