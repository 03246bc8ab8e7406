"""A plane wave from the sky, inside the soil. By reciprocity it also gives the far field of a buried current.

With c = cos θ, s = sin θ and q = √(ε − s²), a wave of unit Eθ or Eφ has at the depth −z the field

    Eθ:   2cq/(εc + q) along ρ̂,  and −2cs/(εc + q) along ẑ
    Eφ:   2c/(c + q) along φ̂

times e^(jk (s ρ̂·r + q z)). Both factors are continuous with the wave and its reflection above.
"""

from typing import NamedTuple

import numpy as np

from halfwave.numerics._arrays import Complexes, Reals

_LEAST_COSINE = 1e-100  # a soil of air has a limit at the horizon


class Refraction(NamedTuple):
    """Each array has the shape of the angles."""

    q: Complexes  # the vertical wavenumber in the soil, over k
    radial: Complexes  # of Eθ
    vertical: Complexes  # of Eθ
    azimuthal: Complexes  # of Eφ


def refraction(permittivity: Complexes | complex, sine: Reals | float, cosine: Reals | float) -> Refraction:
    """The sine and cosine are those of the angle from the zenith."""
    c = np.maximum(cosine, _LEAST_COSINE)
    q = np.sqrt((permittivity - 1) + c * c + 0j)
    of_theta = 2 * c / (permittivity * c + q)
    return Refraction(q, of_theta * q, -of_theta * sine, 2 * c / (c + q))
