"""A far-field pattern and its figures of merit, for closed forms and solved antennas alike. NumPy only.

From the intensity U = |r E|²/2η (Balanis, Antenna Theory, chapter 2):

    directivity = 4πU / P_radiated,    gain = 4πU / P_input,    realised gain = 4πU / P_available.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from halfwave.model import _checks as check
from halfwave.model._constants import ETA_0, SPEED_OF_LIGHT
from halfwave.model._errors import HalfwaveError
from halfwave.numerics._arrays import Reals
from halfwave.radiation._arrays import ComplexValues, RealValues, decibels, radians, squared
from halfwave.radiation._spherical import basis, towards
from halfwave.radiation.pattern._beam import main_beam
from halfwave.radiation.pattern._cut import Cut
from halfwave.radiation.pattern._polarisation import Polarisation
from halfwave.radiation.pattern._radiator import FieldFunction, FunctionRadiator, Radiator, SourceBounds
from halfwave.radiation.pattern._sphere import total_strength
from halfwave.radiation.pattern._trace import Trace

# The gain of a thin half-wave dipole, 4/Cin(2π), from which dBd are counted.
DIPOLE_DBI = 10 * math.log10(1.6409223769845853)

_COMPONENTS = {"theta": "e_theta", "phi": "e_phi", "right": "right", "left": "left"}
_PLANES = ("elevation", "azimuth", "e-plane", "h-plane")
_NULL_FLOOR = 1e-18  # of the peak: a cut that stays under this holds only rounding error


@dataclass(frozen=True)
class Peak:
    """The strongest direction of a pattern.

    Attributes:
        theta: Degrees from +z.
        phi: Degrees from +x towards +y.
        directivity: There, as a ratio.
        gain_dbi: The gain there.
    """

    theta: float
    phi: float
    directivity: float
    gain_dbi: float

    @property
    def directivity_dbi(self) -> float:
        """The directivity in decibels."""
        return 10 * math.log10(self.directivity)

    @property
    def gain_dbd(self) -> float:
        """The gain over a half-wave dipole in free space."""
        return self.gain_dbi - DIPOLE_DBI


class Pattern:
    """The far field at one frequency.

    Methods take `theta` and `phi` in degrees, and broadcast them. Where they take a `component`, it may be "theta",
    "phi", "right" or "left", for that polarisation's part alone. Solutions and theory antennas make their own
    patterns; the arguments below make one from a formula.

    Args:
        field: A function of 1-D arrays of theta and phi in radians, which returns r e^(jkr) (Eθ, Eφ) in volts.
        frequency: In hertz.
        size: k times the radius of a sphere that holds the sources and their images. It sets how finely the
            pattern is sampled.
        breadth: k times their radius about the z axis, which saves time where it is less than `size`.
        input_power: Watts accepted. Without it the antenna is lossless.
        radiated_power: Watts radiated. Without it the field is integrated.
        available_power: Watts that the generator offers. Without it the antenna is matched.
        half_space: Whether there is no field below the horizon.
        eta: The impedance in ohms of a medium other than vacuum.
        wavelength: In metres, in that medium.
    """

    def __init__(
        self,
        field: FieldFunction | Radiator,
        *,
        frequency: float,
        size: float,
        breadth: float | None = None,
        input_power: float | None = None,
        radiated_power: float | None = None,
        available_power: float | None = None,
        half_space: bool = False,
        eta: float = ETA_0,
        wavelength: float | None = None,
    ) -> None:
        def optional(name: str, value: float | None) -> float | None:
            return None if value is None else check.positive(name, value)

        self._frequency = check.positive("frequency", frequency)
        self._wavelength = optional("wavelength", wavelength) or SPEED_OF_LIGHT / self._frequency
        self._eta = check.positive("eta", eta)
        self._input = optional("input_power", input_power)
        self._radiated = optional("radiated_power", radiated_power)
        self._available = optional("available_power", available_power)
        if not isinstance(field, Radiator):
            if not callable(field):
                raise HalfwaveError(f"field must be a function of theta and phi, got {field!r}")
            size = check.at_least("size", size, 0)
            breadth = size if breadth is None else min(size, check.at_least("breadth", breadth, 0))
            field = FunctionRadiator(field, SourceBounds(size, breadth), bool(half_space))
        self._radiator = field

    def __repr__(self) -> str:
        return f"<Pattern at {self._frequency / 1e6:g} MHz{' over ground' if self.half_space else ''}>"

    def _repr_html_(self) -> str:
        peak = self.peak
        rows = {
            "frequency": f"{self._frequency / 1e6:g} MHz",
            "peak gain": f"{peak.gain_dbi:.2f} dBi at θ = {peak.theta:.1f}°, φ = {peak.phi:.1f}°",
            "directivity": f"{peak.directivity_dbi:.2f} dBi",
            "front-to-back": f"{self.front_to_back_db:.1f} dB",
        }
        for plane in ("azimuth", "elevation"):
            width = self.cut(plane).half_power_beamwidth
            rows[f"{plane} beamwidth"] = "none" if width is None else f"{width:.1f}°"
        cells = "".join(f"<tr><th>{name}</th><td>{value}</td></tr>" for name, value in rows.items())
        return f"<table>{cells}</table>"

    @property
    def frequency(self) -> float:
        """In hertz."""
        return self._frequency

    @property
    def wavelength(self) -> float:
        """In the medium, in metres."""
        return self._wavelength

    @property
    def eta(self) -> float:
        """The medium's impedance in ohms."""
        return self._eta

    @property
    def half_space(self) -> bool:
        """Whether a ground hides the directions below the horizon."""
        return self._radiator.half_space

    @property
    def radiated_power(self) -> float:
        """Watts; over a ground, those that reach the sky."""
        if self._radiated is None:
            self._radiated = float(total_strength(self._radiator.without_remote, digits=10)[0]) / (2 * self._eta)
        return self._radiated

    @property
    def input_power(self) -> float:
        """Watts accepted by the antenna."""
        return self._input or self.radiated_power

    @property
    def available_power(self) -> float:
        """Watts that a matched antenna would accept."""
        return self._available or self.input_power

    @property
    def efficiency(self) -> float:
        """Radiated over input power."""
        return 1.0 if self._input is None else self.radiated_power / self._input

    def field(self, theta: ArrayLike, phi: ArrayLike) -> tuple[ComplexValues, ComplexValues]:
        """r e^(jkr) (Eθ, Eφ) in volts, with the phase referred to the origin."""
        e_theta, e_phi = self._radiator.field(*radians(theta, phi))
        return e_theta[()], e_phi[()]

    def polarisation(self, theta: ArrayLike, phi: ArrayLike) -> Polarisation:
        """The polarisation ellipse in each direction."""
        return Polarisation(*self.field(theta, phi))

    def _strength(self, theta: ArrayLike, phi: ArrayLike, component: str | None = None) -> Any:
        """|r E|², or one component's part of it."""
        if component is None:
            return self._radiator.strength(*radians(theta, phi))[()]
        if not isinstance(component, str) or component not in _COMPONENTS:
            raise HalfwaveError(f"component must be one of {', '.join(_COMPONENTS)}, got {component!r}")
        return squared(getattr(self.polarisation(theta, phi), _COMPONENTS[component]))

    def _over_isotropic(self, strength: Any, power: float) -> Any:
        if power == 0:
            raise HalfwaveError("gain and directivity need a radiated power, got zero in every direction")
        return strength * (2 * np.pi / (self._eta * power))

    def _gain(self, strength: Any) -> Any:
        return self._over_isotropic(strength, self.input_power)

    def intensity(self, theta: ArrayLike, phi: ArrayLike, *, component: str | None = None) -> RealValues:
        """Watts per steradian."""
        return self._strength(theta, phi, component) / (2 * self._eta)

    def directivity(self, theta: ArrayLike, phi: ArrayLike, *, component: str | None = None) -> RealValues:
        """4π intensity over the radiated power."""
        return self._over_isotropic(self._strength(theta, phi, component), self.radiated_power)

    def directivity_dbi(self, theta: ArrayLike, phi: ArrayLike, *, component: str | None = None) -> RealValues:
        """`directivity` in decibels."""
        return decibels(self.directivity(theta, phi, component=component))

    def gain(self, theta: ArrayLike, phi: ArrayLike, *, component: str | None = None) -> RealValues:
        """4π intensity over the input power."""
        return self._gain(self._strength(theta, phi, component))

    def gain_dbi(self, theta: ArrayLike, phi: ArrayLike, *, component: str | None = None) -> RealValues:
        """`gain` in decibels. Like every such figure, it is −inf where there is no field, as below the ground."""
        return decibels(self.gain(theta, phi, component=component))

    def gain_dbd(self, theta: ArrayLike, phi: ArrayLike, *, component: str | None = None) -> RealValues:
        """Gain over a half-wave dipole in free space."""
        return self.gain_dbi(theta, phi, component=component) - DIPOLE_DBI

    def realised_gain(self, theta: ArrayLike, phi: ArrayLike, *, component: str | None = None) -> RealValues:
        """4π intensity over the available power: gain less the mismatch."""
        return self._over_isotropic(self._strength(theta, phi, component), self.available_power)

    def realised_gain_dbi(self, theta: ArrayLike, phi: ArrayLike, *, component: str | None = None) -> RealValues:
        """`realised_gain` in decibels."""
        return decibels(self.realised_gain(theta, phi, component=component))

    def normalised_db(self, theta: ArrayLike, phi: ArrayLike, *, component: str | None = None) -> RealValues:
        """Decibels relative to the peak; the field pattern and the power pattern are the same in these."""
        return decibels(self._strength(theta, phi, component) / self._beam[2])

    def effective_area(self, theta: ArrayLike, phi: ArrayLike) -> RealValues:
        """λ² gain / 4π in m², for a matched load and polarisation."""
        return self._wavelength**2 / (4 * np.pi) * self.gain(theta, phi)

    @cached_property
    def _beam(self) -> tuple[float, float, float]:
        """Theta, phi and strength of the peak."""
        return main_beam(self._radiator.without_remote)

    @cached_property
    def peak(self) -> Peak:
        """The true maximum, not the best of a grid. Of equal ones, the nearest to the horizon and then to +x."""
        theta, phi, strength = self._beam
        directivity = self._over_isotropic(strength, self.radiated_power)
        return Peak(theta, phi, directivity, float(decibels(self._gain(strength))))

    @property
    def take_off_angle(self) -> float:
        """The peak's elevation above the horizon, in degrees."""
        return 90 - self._beam[0]

    @property
    def rdf_db(self) -> float:
        """The receiving directivity factor: peak gain over average gain, which is the peak's directivity."""
        return self.peak.directivity_dbi

    @property
    def front_to_back_db(self) -> float:
        """The peak over the opposite direction; over a ground, the opposite azimuth at the same elevation."""
        theta, phi, _ = self._beam
        angles = radians([theta, theta if self.half_space else 180 - theta], [phi, phi + 180])
        front, back = decibels(self._radiator.without_remote.strength(*angles))
        return max(float(front - back), 0.0)

    def cut(self, plane: str, *, theta: float | None = None, phi: float | None = None) -> Cut:
        """A cut through the peak, or at a given angle.

        Args:
            plane: "elevation" is an upright circle, whose angles are elevations: 90 is the zenith, 180 is behind.
                "azimuth" is a cone, whose angles are phi. "e-plane" and "h-plane" are the great circles through
                the peak along its E and its H, and their angles count from the peak.
            theta: Where an azimuth cut lies, in degrees.
            phi: Where an elevation cut lies, in degrees.

        Raises:
            HalfwaveError: If the plane is unknown, or the angle given does not place that kind of cut.
        """
        if plane not in _PLANES:
            raise HalfwaveError(f"plane must be one of {', '.join(_PLANES)}, got {plane!r}")
        for name, value, owner in (("theta", theta, "azimuth"), ("phi", phi, "elevation")):
            if value is not None and plane != owner:
                raise HalfwaveError(f"{name} places only an {owner} cut, got {name}={value!r} for {plane!r}")
        peak_theta, peak_phi, strength = self._beam
        if plane == "azimuth":
            lowest = 90 if self.half_space else 180
            cone = math.radians(peak_theta if theta is None else check.between("theta", theta, 0, lowest))
            trace, peak_angle = (
                Trace(self._radiator.without_remote, lambda angle: towards(cone, angle), 0, 360),
                peak_phi,
            )
        elif plane == "elevation":
            horizontal = towards(np.pi / 2, math.radians(peak_phi if phi is None else check.finite("phi", phi)))
            trace, peak_angle = (
                self._great_circle(horizontal * [1, 1, 0], np.array([0.0, 0.0, 1.0])),
                90 - peak_theta,
            )
        else:
            outward, theta_hat, phi_hat = basis(*radians(peak_theta, peak_phi))
            tilt = math.radians(self.polarisation(peak_theta, peak_phi).tilt + (90 if plane == "h-plane" else 0))
            trace, peak_angle = (
                self._great_circle(outward, math.cos(tilt) * theta_hat + math.sin(tilt) * phi_hat),
                0.0,
            )
        return Cut(plane, trace, self._gain, peak_angle, floor=_NULL_FLOOR * strength)

    def _great_circle(self, start: Reals, onward: Reals) -> Trace:
        """From `start` at 0° to `onward` at 90°; over a ground, only the half that is in the sky."""

        def path(angle: Reals) -> Reals:
            return np.cos(angle)[..., None] * start + np.sin(angle)[..., None] * onward

        if not self.half_space or math.hypot(start[2], onward[2]) < 1e-9:
            return Trace(self._radiator.without_remote, path, -180, 180)
        highest = math.degrees(math.atan2(onward[2], start[2]))
        return Trace(self._radiator.without_remote, path, highest - 90, highest + 90)
