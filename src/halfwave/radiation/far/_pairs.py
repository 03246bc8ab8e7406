"""Radiated power as a sum over pairs of current elements. Its cost does not grow with their distance apart.

For moments m and m′ that lie d apart, with x = k|d| and the spherical Bessel functions j0 and j2, the mean over all
directions of m⊥ · m′⊥* e^(jk r̂·d) is

    (2 j0(x) − j2(x))/3 m · m′* + j2(x) (d̂ · m)(d̂ · m′*).
"""

import numpy as np

from halfwave.numerics._arrays import Complexes, Reals
from halfwave.numerics._threads import in_parallel

NANOSECONDS_A_PAIR = 80  # rough; it only decides between this sum and a grid
_BLOCK = 1 << 17  # pairs in memory at a time
_SERIES_BELOW = 0.2  # x under which the closed form of j2 loses more digits than five terms of its series


def _bessel_terms(x: Reals) -> tuple[Reals, Reals]:
    """j0(x) and j2(x)/x², by series where the closed form cancels."""
    square, large = x * x, np.maximum(x, _SERIES_BELOW)
    j0 = np.sinc(x / np.pi)
    closed = ((3 / large**2 - 1) * j0 - 3 * np.cos(x) / large**2) / large**2
    series = (1 - square / 14 * (1 - square / 36 * (1 - square / 66 * (1 - square / 104)))) / 15
    return j0, np.where(x < _SERIES_BELOW, series, closed)


def mutual_sum(places: Reals, moments: Complexes, other_places: Reals, other_moments: Complexes) -> float:
    """The real part of the mean over all directions of N⊥ · N′⊥*, for two sets at k times their positions."""
    step = max(1, _BLOCK // len(other_places))

    def block(first: int) -> float:
        own, other = moments[first : first + step], other_moments.conj()
        apart = places[first : first + step, None] - other_places
        square = np.einsum("ijk,ijk->ij", apart, apart)
        j0, j2 = _bessel_terms(np.sqrt(square))
        along = np.einsum("ijk,ik->ij", apart, own) * np.einsum("ijk,jk->ij", apart, other)
        return float(((2 * j0 - j2 * square) / 3 * (own @ other.T).real + j2 * along.real).sum())

    return sum(in_parallel(block, range(0, len(places), step)))
