"""Quadrature rules, and special functions in forms that do not cancel."""

import math
from collections.abc import Iterable

import numpy as np

from halfwave.numerics._arrays import Complexes, Reals
from halfwave.numerics._gauss import gauss
from halfwave.radiation._arrays import RealValues
from halfwave.radiation.pattern._sphere import Rule

_PANEL_POINTS = 16
_PANEL_RADIANS = 12.0  # of phase; 16 points integrate that to round-off
_GRADING = 4.0


def graded_rule(start: float, stop: float, rate: float, peaks: Iterable[tuple[float, float]] = ()) -> Rule:
    """A rule for an integrand whose phase turns by up to `rate` radians per unit.

    Each of `peaks` is the place and the width of a near-singularity; the panels shrink towards it.
    """
    count = 1 + math.ceil(rate * (stop - start) / _PANEL_RADIANS)
    edges, longest = [np.linspace(start, stop, count + 1)], (stop - start) / count
    for place, width in peaks:
        width = max(width, 1e-11 * (stop - start))
        steps = width * _GRADING ** np.arange(math.ceil(math.log(_GRADING * longest / width, _GRADING)))
        edges += [place - steps, np.array([place]), place + steps]
    breaks = np.unique(np.clip(np.concatenate(edges), start, stop))
    # A sliver left by round-off would put nodes on the singularity itself.
    breaks = breaks[np.diff(breaks, prepend=-np.inf) > 1e-12 * (stop - start)]
    nodes, weights = gauss(_PANEL_POINTS)
    half = np.diff(breaks)[:, None] / 2
    return (breaks[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()


def sinc(x: Reals) -> Reals:
    """sin x / x."""
    return np.sinc(x / np.pi)


def joined(real: RealValues, imaginary: RealValues) -> Complexes:
    """real + j imaginary, with no arithmetic that would turn an infinity into NaN."""
    result = np.empty(np.broadcast(real, imaginary).shape, complex)
    result.real, result.imag = real, imaginary
    return result


def lag_minus_one(x: Reals) -> Complexes:
    """e^(−jx) − 1 to full relative precision, from one tangent."""
    t = np.tan(0.5 * x)
    minus_sine = -2 * t / (1 + t * t)
    return joined(t * minus_sine, minus_sine)


def hankel(x: Reals) -> tuple[Complexes, Complexes]:
    """The outgoing spherical Hankel functions h1 and h2, each with its real part to full relative precision.

    That part carries the radiated power, and is x³ or x⁵ of the whole near a source.
    """
    u = 1 / x
    h0 = 1j * u * (1 + lag_minus_one(x))
    h1 = h0 * (u + 1j)
    h2 = 3 * u * h1 - h0
    small = x < 0.5
    if small.any():
        near = x[small]
        for order, function, leading in ((1, h1, near / 3), (2, h2, near * near / 15)):
            series = np.ones_like(near)
            for n in range(7, 0, -1):
                series = 1 - series * near * near / (2 * n * (2 * n + 2 * order + 1))
            function.real[small] = leading * series
    return h1, h2
