"""Circular loops with a uniform current.

For N turns of radius a, of wire of radius b (Balanis, Antenna Theory, chapter 5):

    small       R = (πη/6) (ka)⁴ N²,    and one turn has L = μa (ln(8a/b) − 2)
    any size    r e^(jkr) Eφ = N I0 ηka J1(ka sin θ)/2,    whose power is integrated

The turns radiate as if they were in one plane. Their `pitch` sets the inductance and the proximity loss.
"""

import math
from abc import abstractmethod
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from halfwave.model import _checks as check
from halfwave.model._constants import MU_0
from halfwave.model._errors import UnsupportedError
from halfwave.model._wire import Wire
from halfwave.radiation import _broadcast as broadcast
from halfwave.radiation._arrays import ComplexValues, RealValues
from halfwave.radiation._broadcast import Values
from halfwave.theory._antenna import RANGE_SLACK, TheoryAntenna
from halfwave.theory._coil import CLOSEST_PITCH_RADII, MOST_TURNS, Coil
from halfwave.theory._placed import frame_about
from halfwave.theory._sources import PointSource, RingSource

_PITCH_RADII = 8.0  # of a real coil with no `pitch`; close enough to couple, far enough to be thin wires
_MOST_REAL_TURNS = 100


@dataclass(frozen=True, eq=False, repr=False)
class _Circular(TheoryAntenna):
    loop_radius: Values
    frequency: Values
    _: KW_ONLY
    turns: Values = 1
    pitch: Values = None

    _size_name = "loop_radius"
    _array_names = (*TheoryAntenna._array_names, "turns", "pitch")

    def __post_init__(self) -> None:
        turns = broadcast.positive("turns", self.turns)
        broadcast.require(
            (turns == np.rint(turns)) & (turns <= 1e6), "turns must be a whole number up to 1e6", turns
        )
        if self.pitch is not None:
            check.settle(self, pitch=broadcast.positive("pitch", self.pitch))
        super().__post_init__()

    def _check_sizes(self) -> None:
        super()._check_sizes()
        if self.pitch is None:
            return
        radii = self.pitch / self._known_radius("a pitch")
        rule = "pitch is from centre to centre, so it must be more than 2 wire radii"
        broadcast.require(radii > 2, rule, radii, " radii")
        broadcast.require(self.turns <= MOST_TURNS, f"with a pitch, turns must be at most {MOST_TURNS}", self.turns)
        rule = f"the proximity loss holds for a pitch of at least {CLOSEST_PITCH_RADII} wire radii"
        broadcast.expect(radii >= CLOSEST_PITCH_RADII, rule, radii, " radii", code="turns-almost-touch")
        length = self._coil_length / self.wavelength
        rule = "the turns radiate as if in one plane, which holds for a coil up to λ/10 long"
        broadcast.expect(length <= RANGE_SLACK / 10, rule, length, " λ", code="too-large-for-formula")

    @property
    def _coil_length(self) -> Values:
        """From the first turn to the last."""
        return 0.0 if self.pitch is None else (self.turns - 1) * self.pitch

    @property
    def _coil(self) -> Coil:
        """Of one antenna with a pitch."""
        return Coil(int(self.turns), self.loop_radius, self.radius, self.pitch)

    @cached_property
    def _internal_impedance(self) -> Values:
        def proximity(one: "_Circular") -> complex:
            if one.turns == 1:
                return 0j
            return one._coil.proximity_impedance(one._conductor, one.frequency, one.medium.permeability)

        alone = super()._internal_impedance
        return alone if self.pitch is None else alone + self._each(proximity)

    @property
    def _reach(self) -> Values:
        return self.loop_radius

    @property
    def _depth(self) -> Values:
        return self.loop_radius * math.hypot(*self.axis[:2]) + self._coil_length / 2 * abs(self.axis[2])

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

    @abstractmethod
    def _turn_reactance(self) -> Values:
        """Ohms of one turn by itself, outside the wire and with no plane."""

    @abstractmethod
    def _retardation_reactance(self) -> Values:
        """Ohms by which the reactance of one turn, or between two, exceeds that of the static inductance."""

    def _external_reactance(self) -> Values:
        if np.all(self.turns == 1):
            return self._turn_reactance() + self._image_reactance()
        if self.pitch is None:
            raise UnsupportedError("the reactance of several turns depends on how they are wound; give their pitch")
        wire = np.where(self.turns == 1, 0.0, self._lossy_length / self.wavelength)
        rule = "the reactance of several turns leaves out their capacitance, and holds for up to λ/10 of wire"
        broadcast.expect(wire <= RANGE_SLACK / 10, rule, wire, " λ", code="too-large-for-formula")
        henries = self.medium.permeability * self._each(lambda one: one._coil.coupling_inductance())
        pairs = self.turns * (self.turns - 1)
        between_turns = 2 * np.pi * self.frequency * henries + pairs * self._retardation_reactance()
        return self.turns * self._turn_reactance() + between_turns + self.turns**2 * self._image_reactance()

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
        pitch = _PITCH_RADII * radius if self.pitch is None else self.pitch
        top, outside = pitch * self.turns / 2, self.loop_radius + _PITCH_RADII * radius
        helix = Wire.helix((0, 0, -top), self.loop_radius, pitch, self.turns, radius)
        own = np.array([*helix.points, (outside, 0, top), (outside, 0, -top), helix.start])
        wire = Wire.polyline(
            own @ frame_about(np.array(self.axis)) + (0, 0, self.height or 0), radius, self.material
        )
        return wire, helix.length / 2 / wire.length


@dataclass(frozen=True, eq=False, repr=False)
class SmallLoop(_Circular):
    """`turns` of radius `loop_radius`, up to λ/10 round. It radiates as a magnetic dipole along `axis`.

    `pitch` is the distance between the centres of neighbouring turns, in metres. Without it, several turns have no
    reactance, and their loss leaves out the proximity effect.
    """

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

    def _turn_reactance(self) -> Values:
        return 2 * np.pi * self.frequency * self.turn_inductance

    def _retardation_reactance(self) -> Values:
        return 0.0

    def complex_power(self, distance: ArrayLike) -> ComplexValues:
        """∮ ½ E × H* through a sphere of radius `distance`, in watts: P (1 + j/(kr)³)."""
        return self._power_through_sphere(distance, +1)


@dataclass(frozen=True, eq=False, repr=False)
class Loop(_Circular):
    """`turns` of any `loop_radius` with a uniform current, whose pattern is J1(ka sinθ).

    The results are exact for that current. One feed gives it only to a loop under about λ/10 round.
    `pitch` is as for `SmallLoop`.
    """

    title = "uniform loop"

    def _check_range(self) -> None:
        pass

    def _source(self) -> RingSource:
        return RingSource(self._k, self.loop_radius, self.turns)

    def _turn_reactance(self) -> Values:
        self._known_radius("the reactance")

        def reactance(one: "Loop") -> float:  # −2πa Eφ, one wire radius from the current
            ring = RingSource(one._k, one.loop_radius, 1)
            around = ring.terms(np.array([one.loop_radius**2]), np.array([one.radius]))[2][0]
            return 2 * np.pi * one.loop_radius**2 * one.medium.impedance * around.imag

        return self._each(reactance)

    def _retardation_reactance(self) -> Values:
        static = self.medium.permeability * self._each(lambda one: one._coil.mutual_inductance(one.radius))
        return self._turn_reactance() - 2 * np.pi * self.frequency * static
