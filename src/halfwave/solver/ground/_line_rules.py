"""Quadrature along one panel, x in [−1, 1], for a kernel that oscillates and is nearly singular.

The distance to a point vanishes at a complex x = a ± jb, where a is the point's foot on the panel and b its
distance, both in half-lengths. The kernel's Legendre coefficients fall geometrically, at a rate set by the ellipse
with foci ±1 through that singularity (Trefethen, "Approximation Theory and Approximation Practice", chapter 8).
If few terms suffice, one Gauss rule does. Otherwise x = a + b sinh u spreads the peak out, and Gauss rules are
laid in u (Johnston and Elliott 2005, "A sinh transformation for evaluating nearly singular boundary element
integrals").
"""

import math
from typing import NamedTuple

from halfwave.numerics._arrays import Complexes, Reals
from halfwave.numerics._compile import inlined
from halfwave.numerics._gauss import GaussTable
from halfwave.solver.ground._panels import MOST_MODES

MOST_RULE_NODES = 16384  # of one graded rule (honesty)
_MOST_POINTS = 32  # of each Gauss rule within it (speed)
MOST_TERMS = 2 * _MOST_POINTS
_LEAST_TERMS = 3  # a small loop's reaction lies in the kernel's curvature (honesty)
_WIDEST_INTERVAL = 3.5  # in u, of one Gauss rule (speed)
_ANALYTIC_WIDTH = 1.4  # in u: the singularity lies π/2 off the real axis, less a margin (honesty)
_TERMS_PER_RADIAN = 1.5  # that the kernel's oscillation adds (honesty)
_SPARE_POINTS = 2  # in each graded Gauss rule (honesty)


class LineRule(NamedTuple):
    """Room for the nodes in x and the weights of one rule."""

    nodes: Reals
    weights: Reals


class Integrand(NamedTuple):
    """A polynomial times the kernel, along one panel."""

    degree: int  # of the polynomial
    terms: int  # Legendre terms that hold the kernel
    radians: float  # that the kernel turns from the panel's centre to its end
    singularities: int  # how many there are; an array beside this record holds each a + jb
    e_folds: float  # −ln(accuracy)


@inlined
def terms_needed(singularities: Complexes, count: int, radians: float, e_folds: float) -> int:
    """How many Legendre terms hold a kernel with `count` singularities that turns by `radians`."""
    axis = 1e100  # the major axis of the largest ellipse that is free of them
    for i in range(count):
        a, b = singularities[i].real, singularities[i].imag
        axis = min(axis, math.sqrt((a - 1) ** 2 + b * b) + math.sqrt((a + 1) ** 2 + b * b))
    decay = 2 / (axis + math.sqrt(max(axis * axis - 4, 0.0)))
    wanted = math.exp(-e_folds)
    terms, singular, wave = 0, 1.0, 2.0  # the size of the next term: decay^n, and 2 (radians/2)^n / n!
    while terms < _LEAST_TERMS or (max(singular, wave) > wanted and terms < MOST_TERMS):
        terms += 1
        singular *= decay
        wave *= 0.5 * radians / terms
    return terms


@inlined
def is_graded(integrand: Integrand) -> bool:
    return integrand.terms > MOST_MODES


@inlined
def gauss_points(integrand: Integrand) -> int:
    """Enough for an integrand that is not graded. Terms of the kernel from this one on would alias."""
    return (integrand.terms + min(integrand.degree, integrand.terms - 1) + 1) // 2


@inlined
def fill_rule(integrand: Integrand, singularities: Complexes, gauss: GaussTable, rule: LineRule) -> int:
    """Put the nodes and weights for an integrand into `rule`, and return their number."""
    if is_graded(integrand):
        filled = 0
        for own in range(integrand.singularities):
            low, high = _nearest_to(singularities, integrand.singularities, own)
            if high > low:
                filled = _add_graded(integrand, singularities[own], (low, high), gauss, rule, filled)
    else:
        filled = gauss_points(integrand)
        for i in range(filled):
            rule.nodes[i], rule.weights[i] = gauss.nodes[filled, i], gauss.weights[filled, i]
    return filled


@inlined
def _nearest_to(singularities: Complexes, count: int, own: int) -> tuple[float, float]:
    """The range of x to which this singularity is the nearest. It may be empty."""
    a, b = singularities[own].real, singularities[own].imag
    low, high = -1.0, 1.0
    for other in range(count):
        apart = singularities[other].real - a
        excess = (singularities[other].imag - b) * (singularities[other].imag + b)
        if apart > 0:
            high = min(high, a + 0.5 * (apart + excess / apart))
        elif apart < 0:
            low = max(low, a + 0.5 * (apart + excess / apart))
        elif excess < 0 or (excess == 0 and other < own):
            high = -1.0
    return low, high


@inlined
def _add_graded(
    integrand: Integrand,
    singularity: complex,
    bounds: tuple[float, float],
    gauss: GaussTable,
    rule: LineRule,
    filled: int,
) -> int:
    """Append the nodes for x within `bounds`, graded towards one singularity. Returns the new number of nodes."""
    a, b, (low, high) = singularity.real, singularity.imag, bounds
    u_low, u_high = math.asinh((low - a) / b), math.asinh((high - a) / b)
    radians_per_u = integrand.radians * math.hypot(b, max(high - a, a - low))  # at the most
    intervals = int((u_high - u_low) * max(1 / _WIDEST_INTERVAL, radians_per_u / _MOST_POINTS)) + 1
    half = 0.5 * (u_high - u_low) / intervals + 1e-300
    for interval in range(intervals):
        middle = u_low + (2 * interval + 1) * half
        share = b * math.cosh(middle) * math.sinh(half)  # of the panel's length
        for_singularity = integrand.e_folds / math.asinh(_ANALYTIC_WIDTH / half)
        for_polynomial = (integrand.degree + 1) * math.sqrt(share)
        for_wave = _TERMS_PER_RADIAN * integrand.radians * share
        points = int(0.5 * (for_singularity + for_polynomial + for_wave)) + _SPARE_POINTS
        points = min(points, _MOST_POINTS, MOST_RULE_NODES - filled)
        for i in range(points):
            growth = math.exp(middle + half * gauss.nodes[points, i])
            rule.nodes[filled] = a + 0.5 * b * (growth - 1 / growth)
            rule.weights[filled] = 0.5 * b * (growth + 1 / growth) * half * gauss.weights[points, i]
            filled += 1
    return filled
