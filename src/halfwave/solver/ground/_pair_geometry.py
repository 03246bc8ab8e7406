"""Where the kernel between two straight lines is nearly singular, which decides the rule along each.

The rule is iterated. The inner integral is nearly singular opposite the outer node. What it leaves is nearly
singular only opposite the inner line's ends, and where the two cross.
"""

import math
from typing import NamedTuple

import numpy as np

from halfwave.numerics._arrays import Complexes, Reals
from halfwave.numerics._compile import inlined
from halfwave.solver.ground._line_rules import (
    MOST_RULE_NODES,
    Integrand,
    LineRule,
    gauss_points,
    is_graded,
    terms_needed,
)

Vector = tuple[float, float, float]


class PairGeometry(NamedTuple):
    """An outer panel and an inner one, or its image, in metres."""

    outer_arm: Vector  # from the centre to the end
    inner_arm: Vector
    offset: Vector  # from the outer centre to the inner
    radii: float  # the sum of their squares


class PanelWork(NamedTuple):
    """Room to work in, for one panel of a pair."""

    singularities: Complexes
    rule: LineRule


def panel_work() -> PanelWork:
    return PanelWork(np.empty(3, complex), LineRule(np.empty(MOST_RULE_NODES), np.empty(MOST_RULE_NODES)))


@inlined
def outer_integrand(
    pair: PairGeometry, degree: int, wavenumber: float, e_folds: float, singularities: Complexes
) -> Integrand:
    """What is left along the outer panel after integrating over the inner one. Fills `singularities`."""
    count = _find_singularities(pair, singularities)
    half_length = length(pair.outer_arm)
    radians = wavenumber * half_length
    terms = terms_needed(singularities, count, radians, e_folds) if half_length > 0 else 1
    return Integrand(degree, terms, radians, count, e_folds)


@inlined
def inner_integrand(
    pair: PairGeometry, degree: int, wavenumber: float, e_folds: float, singularities: Complexes
) -> Integrand:
    """The kernel along the inner panel, from the outer point where it is roughest. Fills `singularities`.

    That point has the least sum of distances to the inner panel's ends, and so the smallest ellipse. Unfolded about
    the outer line, the path through it from one end to the other is straight.
    """
    outer, inner, offset, radii = pair
    start = singularity(plus(offset, -1.0, inner), outer, radii)
    end = singularity(plus(offset, 1.0, inner), outer, radii)
    x = start.real + (end.real - start.real) * start.imag / (start.imag + end.imag + 1e-100)
    singularities[0] = singularity(plus(negated(offset), min(max(x, -1.0), 1.0), outer), inner, radii)
    half_length = length(inner)
    radians = wavenumber * half_length
    terms = terms_needed(singularities, 1, radians, e_folds) if half_length > 0 else 1
    return Integrand(degree, terms, radians, 1, e_folds)


@inlined
def resolved_modes(integrand: Integrand) -> int:
    return integrand.terms if is_graded(integrand) else gauss_points(integrand)


@inlined
def _find_singularities(pair: PairGeometry, out: Complexes) -> int:
    """Those along the outer panel: opposite the inner one's two ends, and at a crossing if there is one."""
    outer, inner, offset, radii = pair
    out[0] = singularity(plus(offset, -1.0, inner), outer, radii)
    out[1] = singularity(plus(offset, 1.0, inner), outer, radii)
    # Seen along the inner panel, its whole line is one point.
    square = dot(inner, inner) + 1e-100
    outer_across = plus(outer, -dot(outer, inner) / square, inner)
    offset_across = plus(offset, -dot(offset, inner) / square, inner)
    out[2] = singularity(offset_across, outer_across, radii)
    crosses = abs(out[2].real * dot(outer, inner) - dot(offset, inner)) < square
    return 3 if crosses else 2


@inlined
def singularity(point: Vector, arm: Vector, radii: float) -> complex:
    """The complex x at which |x arm − point|² + radii vanishes."""
    square = dot(arm, arm) + 1e-100
    along = dot(point, arm) / square
    across = plus(point, -along, arm)
    return complex(along, math.sqrt((dot(across, across) + radii) / square))


@inlined
def row(vectors: Reals, index: int) -> Vector:
    return vectors[index, 0], vectors[index, 1], vectors[index, 2]


@inlined
def mirrored(a: Vector) -> Vector:
    return a[0], a[1], -a[2]


@inlined
def negated(a: Vector) -> Vector:
    return -a[0], -a[1], -a[2]


@inlined
def plus(a: Vector, factor: float, b: Vector) -> Vector:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inlined
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def length(a: Vector) -> float:
    return math.sqrt(dot(a, a))
