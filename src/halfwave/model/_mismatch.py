"""The mismatch of an impedance against a real reference resistance."""

import numpy as np
from numpy.typing import ArrayLike

from halfwave.numerics._arrays import Complexes, Reals


def reflection_coefficient(impedance: ArrayLike, z0: ArrayLike) -> Complexes:
    """Γ = (Z − Z0)/(Z + Z0), which is 1 for an open circuit."""
    ohms = np.asarray(impedance)
    with np.errstate(all="ignore"):
        return np.where(np.isinf(ohms), 1, (ohms - z0) / (ohms + z0))[()]


def standing_wave_ratio(impedance: ArrayLike, z0: ArrayLike) -> Reals:
    """(1 + |Γ|)/(1 − |Γ|). It is infinite for a port that takes no power, or that returns some.

    Written as (|Z + Z0| + |Z − Z0|)² / (4 R Z0), it keeps its digits when |Γ| is nearly one.
    """
    ohms = np.asarray(impedance)
    resistance = np.maximum(ohms.real, 0.0) + 0.0  # adding zero turns −0 into +0
    with np.errstate(all="ignore"):
        return (abs(ohms + z0) + abs(ohms - z0)) ** 2 / (4 * np.asarray(z0) * resistance)
