"""What every textbook antenna offers, under the same names.

An assumed current I(l) of amplitude I0 has the radiation resistance 2 P_radiated/|I0|², and the internal impedance
z ∫ |I/I0|² dl, where z is the wire's per metre. Each is referred to the feed by |I0/I_feed|².
"""

import html
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from halfwave.link._chain import Transmitter
from halfwave.link._feedpoint import effective_length
from halfwave.model import _checks as check
from halfwave.model._antenna import Antenna
from halfwave.model._errors import HalfwaveError, UnsupportedError
from halfwave.model._ground import PERFECT_GROUND
from halfwave.model._ports import Feed, Gap, Load
from halfwave.model._wire import Wire
from halfwave.numerics._arrays import Complexes
from halfwave.radiation import _broadcast as broadcast
from halfwave.radiation._arrays import ComplexValues, RealValues
from halfwave.radiation._broadcast import Values
from halfwave.radiation.near._fields import Fields
from halfwave.radiation.pattern._cut import Cut
from halfwave.radiation.pattern._pattern import Pattern
from halfwave.theory._description import UPRIGHT, Description
from halfwave.theory._fields import expect_far_from_point, fields_of, pattern_of
from halfwave.theory._medium import VACUUM
from halfwave.theory._numerics import joined

# Thin-wire formulas drop terms of the order of kb and of b over the antenna's size.
_THIN_WAVELENGTHS, _THIN_SHARE = 1 / 100, 1 / 20
_THIN_SKIN = 0.3  # skin depth over radius, up to which the textbook's loss formula gives no warning
RANGE_SLACK = 1.001  # a size worked out from a range's limit with c = 3e8 is still in the range


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TheoryAntenna(Description):
    """An antenna whose current is assumed, and not solved for. Sizes are in metres and `frequency` in hertz.

    Sizes, height and frequency may be arrays. They broadcast, results take their `shape`, and indexing picks
    one antenna.

    Attributes:
        radius: The wire's, which only losses, reactance and `to_antenna` need.
        material: The wire's conductor, or its name.
        height: Raises the centre above a perfect plane at z = 0. Without it there is no plane.
        axis: A dipole's direction or a loop's normal.
        medium: What surrounds the antenna.
        amplitude: Scales the current, in peak amperes.
        dielectric_resistance: A further loss in series with the feed, in ohms.
    """

    # What a subclass supplies. Resistances and reactances here refer to `amplitude`, and not to the feed.

    @property
    @abstractmethod
    def _lossy_length(self) -> Values:
        """∫ |I / amplitude|² dl."""

    @abstractmethod
    def _profile(self, at: Values) -> Values:
        """I / amplitude at fractions `at` of the wire's length."""

    @abstractmethod
    def _external_reactance(self) -> Values:
        """Ohms, of the field outside the wire."""

    @abstractmethod
    def _wire(self, radius: float) -> tuple[Wire, float]:
        """The wire for the solver, and where along it the feed is."""

    @property
    def _feed_share(self) -> Values:
        """The feed's current over `amplitude`."""
        return np.ones(self.shape)[()]

    @cached_property
    def _resistance(self) -> Values:
        return self._each(lambda one: one._placed().resistance())

    def current(self, at: ArrayLike) -> ComplexValues:
        """Amperes at fractions `at` of the wire's length, as `Solution.current` takes them."""
        return self.amplitude * self._profile(self._fractions(at))

    @property
    def feed_current(self) -> ComplexValues:
        """Peak amperes at the feed."""
        return self.amplitude * self._feed_share

    # At the feed

    def _at_feed(self, ohms: Values) -> Values:
        """Refer `ohms` from the current's amplitude to the feed."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(ohms == 0, 0.0, ohms / np.square(self._feed_share))[()]

    @cached_property
    def _internal_impedance(self) -> Values:
        if self.radius is None:
            return np.zeros(self.shape, complex)[()]
        return self._conductor.internal_impedance(self.radius, self.frequency) * self._lossy_length

    @property
    def radiation_resistance(self) -> RealValues:
        """Ohms at the feed; infinite where the assumed current vanishes there."""
        return self._at_feed(self._resistance)

    @property
    def loss_resistance(self) -> RealValues:
        """Ohms at the feed lost in the conductor, from the exact internal impedance of a round wire."""
        return self._at_feed(self._internal_impedance.real)

    @property
    def _has_thin_skin(self) -> Values:
        return self.radius is None or self._conductor.skin_depth(self.frequency) <= _THIN_SKIN * self.radius

    @property
    def skin_loss_resistance(self) -> RealValues:
        """`loss_resistance` as textbooks give it, (Rs/2πb) ∫ |I/I(0)|² dl."""
        if self.radius is None:
            return self.loss_resistance
        depth = self._conductor.skin_depth(self.frequency) / self.radius
        rule = f"the skin-effect formula holds for a skin depth up to {_THIN_SKIN} of the wire's radius"
        broadcast.expect(
            self._has_thin_skin, rule, depth, advice="loss_resistance holds down to DC", code="skin-depth-too-large"
        )
        per_metre = self._conductor.surface_resistance(self.frequency) / (2 * np.pi * self.radius)
        return self._at_feed(per_metre * self._lossy_length)

    @property
    def resistance(self) -> RealValues:
        """Ohms at the feed: radiation, conductor and dielectric."""
        return self.radiation_resistance + self.loss_resistance + self.dielectric_resistance

    @cached_property
    def reactance(self) -> RealValues:
        """Ohms at the feed, with the wire's internal reactance. An error says why where none is defined."""
        ohms = self._external_reactance() + self._internal_impedance.imag
        if self.radius is not None:
            self._expect_thin()
        return self._at_feed(ohms)

    def _expect_thin(self) -> None:
        thickest = np.minimum(_THIN_WAVELENGTHS * self.wavelength, _THIN_SHARE * 2 * self._reach)
        rule = "the reactance formula holds for a wire radius up to λ/100 and 1/20 of the antenna's size"
        broadcast.expect(
            self.radius <= thickest * (1 + 1e-9), rule, self.radius, " m", code="wire-too-thick-for-formula"
        )

    def _known_radius(self, purpose: str) -> Values:
        if self.radius is None:
            raise HalfwaveError(f"{purpose} needs the wire's radius, got none")
        return self.radius

    @property
    def impedance(self) -> ComplexValues:
        """`resistance` + j `reactance`, in ohms."""
        return joined(self.resistance, self.reactance)[()]

    @property
    def efficiency(self) -> RealValues:
        """Radiated over accepted power. It stays finite where the feed's resistance does not."""
        lost = self._internal_impedance.real + self.dielectric_resistance * self._feed_share**2
        return self._resistance / (self._resistance + lost)

    @property
    def radiated_power(self) -> RealValues:
        """Watts."""
        return abs(self.amplitude) ** 2 * self._resistance / 2

    # Fields

    def fields(self, points: ArrayLike, *, approximation: str | None = None) -> Fields:
        """E and H at any points. Below a plane they are zero. On the wire they are NaN, with a warning.

        Args:
            points: In metres, shape (..., 3). The leading shape broadcasts with the antenna's.
            approximation: "near", "intermediate" or "far" for that region's formulas; None for the exact field.
        """
        return fields_of(self, points, approximation)

    def poynting(self, points: ArrayLike) -> Complexes:
        """½ E × H*, in W/m², shape (..., 3)."""
        return self.fields(points).poynting

    def _power_through_sphere(self, distance: ArrayLike, sign: int) -> Values:
        """Of a point source, electric (`sign` −1) or magnetic (+1)."""
        if self.over_plane:
            raise UnsupportedError("the complex power through a sphere has no closed form over a plane")
        metres = broadcast.positive("distance", distance)
        broadcast.common_shape(distance=metres, antenna=self.frequency)
        expect_far_from_point(self, metres)
        return self.radiated_power * (1 + sign * 1j / (self._k * metres) ** 3)

    def pattern(self, *, z0: complex | None = None) -> Pattern:
        """The far field of one antenna. Realised gain refers to a source of `z0` ohms, or else a matched one."""
        self._require_one("a pattern")
        return self._matched_pattern if z0 is None else self._pattern(check.phasor("z0", z0))

    @cached_property
    def _matched_pattern(self) -> Pattern:
        return self._pattern(None)

    def _pattern(self, z0: complex | None) -> Pattern:
        accepted = float(self.radiated_power / self.efficiency)
        available = None if z0 is None else accepted / float(Transmitter(self, impedance=z0).reflection_efficiency)
        return pattern_of(self, float(self.radiated_power), accepted, available)

    @cached_property
    def directivity(self) -> RealValues:
        """At the true peak, as a ratio."""
        return self._each(lambda one: one.pattern().peak.directivity)

    @property
    def gain(self) -> RealValues:
        """At the peak, as a ratio: `directivity` times `efficiency`."""
        return self.directivity * self.efficiency

    @property
    def beamwidth(self) -> RealValues | None:
        """Degrees between the half-power points: in a plane through the axis, or over ground in elevation.

        It is None, or NaN in an array, where the power never falls to half.
        """
        widths = self._each(lambda one: one._main_cut().half_power_beamwidth)
        return widths.astype(float) if self.shape else widths

    def _main_cut(self) -> Cut:
        upright = self
        if not self.over_plane and self.axis != UPRIGHT:
            upright = self[()]
            check.settle(upright, axis=UPRIGHT)
        return upright.pattern().cut("elevation")

    @property
    def effective_area(self) -> RealValues:
        """λ²D/4π in m², the greatest that the antenna could have without loss."""
        return self.wavelength**2 * self.directivity / (4 * np.pi)

    def effective_length(self, theta: ArrayLike, phi: ArrayLike = 0.0) -> tuple[ComplexValues, ComplexValues]:
        """The θ and φ components in metres. A wave E from that direction gives E · this at the open feed."""
        return effective_length(self, theta, phi)

    # Beside the solver

    def to_antenna(self, *, gap: float | None = None) -> Antenna:
        """The real wire, for `halfwave.solve`, fed across `gap` metres or the solver's default."""
        self._require_one("to_antenna")
        if self.medium != VACUUM:
            raise UnsupportedError(f"the solver models antennas in vacuum only, got {self.medium}")
        wire, at = self._wire(self._known_radius("to_antenna"))
        if self.height is not None and self.height - self._depth < wire.radius:
            raise HalfwaveError(
                f"a real wire must clear the plane by more than its radius of {wire.radius:g} m, "
                f"got {self.height - self._depth:g} m"
            )
        place = Gap(wire, at, None if gap is None else check.positive("gap", gap))
        loads = [Load(place, impedance=self.dielectric_resistance)] if self.dielectric_resistance else []
        return Antenna([wire], [Feed(place)], loads=loads, ground=PERFECT_GROUND if self.over_plane else None)

    def _repr_html_(self) -> str | None:
        if self.shape:
            return None
        width = self.beamwidth
        rows = {
            "radiation resistance": f"{self.radiation_resistance:.5g} Ω",
            "directivity": f"{self.directivity:.4f}",
            "half-power beamwidth": "none" if width is None else f"{width:.1f}°",
            "efficiency": f"{self.efficiency:.2%}",
        }
        body = "".join(f"<tr><th>{name}</th><td>{value}</td></tr>" for name, value in rows.items())
        return f"<table><caption>{html.escape(repr(self))}</caption>{body}</table>"
