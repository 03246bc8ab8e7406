"""Elements and their Gauss points as the kernels take them, and the smooth kernel between two points.

    K = (e^(−jkR) + jkR)/R,     R² = d² + a² + b²

d is the distance between two points on the axes, and a and b are the radii. K is 4π times the Green function,
less its constant term −jk. That term does nothing to a charge that sums to zero, and with it left in, the
radiation of a small antenna would be lost in round-off. It is put back separately, where it counts.
"""

import math
from typing import NamedTuple

from halfwave.numerics._arrays import Indices, Reals
from halfwave.numerics._compile import inlined, kernel_step
from halfwave.numerics._phase import phase_terms

DIRECT, IMAGE = 1.0, -1.0  # the image sign, by which a source's z is multiplied
SPARE_POINTS = 32  # loops over points run on to a multiple of this, so that they need no scalar tail
POINTS_AT_ONCE = 256  # keeps a kernel's sums in the nearest cache
STATIC_POWERS = 3  # 1/R, R and R³


class Elements(NamedTuple):
    """In metres, with a row for each element."""

    centre: Reals  # (elements, 3)
    tangent: Reals  # (elements, 3)
    half_length: Reals
    radius: Reals  # of the equivalent bare wire


class GaussPoints(NamedTuple):
    """The points of all elements in turn. The first four arrays end in `SPARE_POINTS` dummies."""

    x: Reals
    y: Reals
    z: Reals
    radius_squared: Reals
    starts: Indices  # (elements + 1,): each element's first point
    weights: Reals  # [n, m, i] = w_i P_m(x_i) for the rule of n points


class NearCorrections(NamedTuple):
    """For each pair of near elements, the exact ∫∫ P_m(x) P_n(x′) R^power dx dx′ less what their points give.

    Each element has a *link* to each of its neighbours. The correction for its own degree m and the neighbour's
    degree n is moments[power, block + m × own_stride + n × neighbour_stride], so both links share one block.
    """

    link_starts: Indices  # (elements + 1,)
    neighbour: Indices  # (links,), as are the next three
    block: Indices
    own_stride: Indices
    neighbour_stride: Indices
    moments: Reals  # (STATIC_POWERS, entries)


class FieldFactors(NamedTuple):
    """What turns the integrals of K into ohms, at one frequency."""

    k: float
    image_sign: float
    current: complex  # jkη/4π, times the image's weight
    charge: complex  # η/(4πjk), likewise
    net_charge: float  # 1 if the constant −jk acts on charges too, and else 0


@inlined
def static_series(k: float) -> tuple[float, float]:
    """The coefficients of R and R³ in cos(kR)/R = 1/R − k²R/2 + k⁴R³/24 − …"""
    return -k * k / 2, k * k * k * k / 24


@inlined
def padded(count: int) -> int:
    return (count + SPARE_POINTS - 1) // SPARE_POINTS * SPARE_POINTS


@kernel_step
def kernel_row(
    points: GaussPoints, point: int, factors: FieldFactors, first: int, count: int, real: Reals, imag: Reals
) -> None:
    """K from one point, or its image, to `count` points from `first` on, into `real` and `imag`."""
    x, y, z = points.x[point], points.y[point], factors.image_sign * points.z[point]
    radius_squared, k = points.radius_squared[point], factors.k
    xs, ys, zs, radii_squared = points.x[first:], points.y[first:], points.z[first:], points.radius_squared[first:]
    for i in range(count):
        dx, dy, dz = xs[i] - x, ys[i] - y, zs[i] - z
        distance = math.sqrt(dx * dx + dy * dy + dz * dz + (radii_squared[i] + radius_squared))
        cosine, _, sine_less_phase = phase_terms(k * distance)
        inverse = 1 / distance
        real[i], imag[i] = cosine * inverse, -sine_less_phase * inverse
