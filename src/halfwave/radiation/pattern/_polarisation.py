"""The polarisation ellipse of an outgoing wave.

With the circular components E_R, E_L = (Eθ ± jEφ)/√2, the minor axis over the major is
(|E_R| − |E_L|)/(|E_R| + |E_L|), and the tilt τ has tan 2τ = 2 Re(Eθ Eφ*)/(|Eθ|² − |Eφ|²).
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from halfwave.radiation._arrays import ComplexValues, RealValues, decibels, squared

# A minor axis under this share of the major (100 dB down) is rounding error.
_LINEAR = 1e-5


@dataclass(frozen=True, eq=False)
class Polarisation:
    """The ellipse traced by a wave that travels outward.

    Attributes:
        e_theta: The θ component of r e^(jkr) E, in volts.
        e_phi: Its φ component.
    """

    e_theta: ComplexValues
    e_phi: ComplexValues

    @property
    def right(self) -> ComplexValues:
        """The right-hand circular component, along (θ̂ − jφ̂)/√2."""
        return (self.e_theta + 1j * self.e_phi) / math.sqrt(2)

    @property
    def left(self) -> ComplexValues:
        """The left-hand circular component, along (θ̂ + jφ̂)/√2."""
        return (self.e_theta - 1j * self.e_phi) / math.sqrt(2)

    @property
    def ellipticity(self) -> RealValues:
        """Minor over major axis: +1 for right-hand circular, −1 for left-hand, 0 for linear or no field."""
        right, left = np.abs(self.right), np.abs(self.left)
        ratio = (right - left) / np.maximum(right + left, np.finfo(float).tiny)
        return np.where(np.abs(ratio) < _LINEAR, 0.0, ratio)[()]

    @property
    def axial_ratio(self) -> RealValues:
        """Major over minor axis: 1 for circular, infinite for linear."""
        with np.errstate(divide="ignore"):
            return 1 / np.abs(self.ellipticity)

    @property
    def axial_ratio_db(self) -> RealValues:
        """20 log10 of `axial_ratio`."""
        return 2 * decibels(self.axial_ratio)

    @property
    def tilt(self) -> RealValues:
        """Degrees from θ̂ towards φ̂ to the major axis, above −90 and up to 90."""
        cross = 2 * np.real(self.e_theta * np.conj(self.e_phi))
        tilt = np.degrees(np.arctan2(cross, squared(self.e_theta) - squared(self.e_phi))) / 2
        return np.where(tilt < -90 + 1e-6, 90.0, tilt)[()]

    @property
    def sense(self) -> str | NDArray[np.str_]:
        """One of "right", "left", "linear" and "none" (no field). Right is clockwise seen from behind (IEEE)."""
        ratio, silent = self.ellipticity, (self.e_theta == 0) & (self.e_phi == 0)
        sense = np.select([silent, ratio > 0, ratio < 0], ["none", "right", "left"], "linear")
        return sense if sense.ndim else str(sense)
