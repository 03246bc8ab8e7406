"""A uniform transmission line by the telegrapher's equations (Pozar, Microwave Engineering, chapter 2).

    γ = α + jβ = √((R + jωL)(G + jωC)),        Z0 = √((R + jωL)/(G + jωC))

L and C are those of the lossless line, whose impedance is R0 and phase constant β0. R and G are in the ratio of
the conductors' loss to the dielectric's, and together give exactly the stated α. None of the four is negative, so
the line is passive. With s the dielectric's share of the loss, squaring γ gives

    (β/β0)² = (β0² + α²)/(β0² + 4s(1 − s)α²),        R = 2(1 − s) α R0 β/β0,        G = 2s α β/(R0 β0).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from halfwave.numerics._arrays import Complexes, Reals


@dataclass(frozen=True)
class LineConstants:
    """A line at each of some frequencies."""

    propagation: Complexes  # γ, per metre
    impedance: Complexes  # Z0, ohms
    resistance: Reals  # R, ohms per metre
    conductance: Reals  # G, siemens per metre

    def transit(self, length: float) -> Complexes:
        """e^(−γl): what becomes of a wave from one end to the other."""
        return np.exp(-self.propagation * length)

    def heat(self, length: float, load: Complexes) -> Reals:
        """∫ (R |I|² + G |V|²) dx, twice the watts lost when 1 A flows in a `load` of so many ohms.

        At x from the load, V = load cosh γx + Z0 sinh γx and I = cosh γx + (load/Z0) sinh γx.
        """
        nepers, radians = self.propagation.real * length, self.propagation.imag * length
        growth, ripple = _sinhc_less_one(2 * nepers), _sinhc_less_one(2j * radians)
        # The means along the line of |cosh γx|², |sinh γx|² and cosh γx (sinh γx)*.
        cosh_squared, sinh_squared = 1 + (growth + ripple) / 2, (growth - ripple) / 2
        mixed = (
            np.sinh(nepers) * (1 + _sinhc_less_one(nepers)) - 1j * np.sin(radians) * np.sinc(radians / np.pi)
        ) / 2

        def mean_square(of_cosh: Complexes | float, of_sinh: Complexes) -> Reals:
            cross = 2 * np.real(of_cosh * np.conj(of_sinh) * mixed)
            return np.abs(of_cosh) ** 2 * cosh_squared + np.abs(of_sinh) ** 2 * sinh_squared + cross

        current, voltage = mean_square(1.0, load / self.impedance), mean_square(load, self.impedance)
        return length * (self.resistance * current + self.conductance * voltage)


def line_constants(z0: float, phase: Reals, conductor: Reals, dielectric: Reals) -> LineConstants:
    """From R0 in ohms, β0 in radians per metre, and the two parts of the matched loss in nepers per metre."""
    attenuation = conductor + dielectric
    slowing = np.hypot(phase, attenuation) / np.hypot(phase, 2 * np.sqrt(conductor) * np.sqrt(dielectric))  # β/β0
    series, shunt = 2 * conductor * slowing, 2 * dielectric * slowing  # R/R0 and G R0
    return LineConstants(
        propagation=attenuation + 1j * phase * slowing,
        impedance=z0 * np.sqrt((1 - 1j * series / phase) / (1 - 1j * shunt / phase)),
        resistance=series * z0,
        conductance=shunt / z0,
    )


def _sinhc_less_one(z: NDArray[np.inexact]) -> Reals:
    """sinh(z)/z − 1 for a real or an imaginary z, by its series where the difference would lose its digits."""
    small, square = np.abs(z) < 0.1, np.real(z * z)
    series = square / 6 * (1 + square / 20 * (1 + square / 42 * (1 + square / 72)))
    large = np.where(small, 1, z)
    return np.where(small, series, np.real(np.sinh(large) / large) - 1)
