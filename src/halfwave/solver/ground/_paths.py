"""Contours in the complex λ plane for ∫ f(λ) J_n(λ rho) e^(-γ0 h) λ/γ0 dλ, from 0 to infinity, with k = 1.

On or just below the real axis lie the branch points λ = 1 and λ = k1 = √ε, and the Zenneck pole near λ = 1. The
soil's branch point gives the lateral wave, which runs through the soil. A nearby point takes a path above all
three. A distant one, for which J_n would turn too often, takes the path of steepest descent. See Michalski and
Mosig 2016, and Felsen and Marcuvitz, "Radiation and Scattering of Waves", chapters 4 and 5.

A path is an array of PATH_NODE. Each function fills one, and returns its number of nodes.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import hermite, laguerre

from halfwave.numerics._arrays import Reals
from halfwave.numerics._compile import inlined
from halfwave.numerics._gauss import gauss
from halfwave.solver.ground._complex import (
    ASYMPTOTIC,
    BESSEL,
    HANKEL_1,
    HANKEL_2,
    HANKEL_2_SCALED,
    exp,
    inverse,
    root,
)

SADDLE_FROM = 36.0  # rho²/R from which the path through the saddle stays in Hankel's range (honesty)
MOST_PATH_NODES = 6000  # twice what a path above the axis takes at the largest rho²/R that uses one (honesty)
_NEGLIGIBLE = 26.0  # e-folds of decay after which a path ends (honesty)
_ORDERS = (1e-5, 8), (1e-7, 10), (0.0, 12)  # an accuracy, and the Gauss points a step that reach it (honesty)

# The path above the axis.
_HEIGHT = 2.0  # over rho: J_n grows by e^2 at this height, which costs under a digit (honesty)
_CLIMB, _CAREFUL_CLIMB = 3.0, 1.8  # growth of the steps at 45°, before and after e^(-γ0 h) starts to fall (honesty)
_STEP, _CAREFUL_STEP = 4, 2  # heights of the path, away from a singularity and over one (honesty)
_PAST_POLE = 1.3  # a λ beyond the pole and the air's branch point (honesty)
_POLE_CLEARANCE, _BRANCH_CLEARANCE = 6, 8  # over rho: of the tails from that λ, and from k1 (honesty)
_TAIL_DECAY = 1.2  # times the least rho: a typical rate of decay along the tails, for all of a cell (honesty)

# The path through the saddle.
_TRAPEZOID_STEP = 0.25  # of the clearance from singularities: the rule's error is e^(-2π/0.25) (honesty)
_CUT_NODES = 20  # on each side of the lateral wave's cut (honesty)

# `weight` is that of f(λ) times the cylinder function of this `kind`.
PATH_NODE = np.dtype(
    [("lam", complex), ("gamma0", complex), ("gamma1", complex), ("weight", complex), ("kind", np.int64)],
    align=True,
)


class PathRules(NamedTuple):
    """Gauss-Legendre, -Laguerre and -Hermite rules. The last two leave their decay to the integrand."""

    interval_nodes: Reals
    interval_weights: Reals
    half_line_nodes: Reals
    half_line_weights: Reals
    line_nodes: Reals
    line_weights: Reals


class Box(NamedTuple):
    """A range of horizontal distances rho, and of height sums h."""

    near: float
    far: float
    low: float
    top: float


def path_rules(accuracy: float) -> PathRules:
    return _rules_of_order(next(order for reached, order in _ORDERS if accuracy >= reached))


@cache
def _rules_of_order(order: int) -> PathRules:
    t, t_weights = laguerre.laggauss(order + 4)
    s, s_weights = hermite.hermgauss(2 * order)
    return PathRules(*gauss(order), t, t_weights * np.exp(t), s, s_weights * np.exp(s * s))


@inlined
def path_above_axis(path: np.ndarray, eps: complex, box: Box, rules: PathRules) -> int:
    """One path for every point of `box`.

    It climbs at 45°, then runs parallel to the real axis, above the pole and both branch points. Near grazing
    e^(-γ0 h) does not end it, so J splits into Hankel functions, which die away upwards and downwards.
    """
    k1 = root(eps)
    height = _HEIGHT / max(box.far, 1e-9 * box.top)
    lateral = -k1.imag * box.near < _NEGLIGIBLE  # whether the wave through the soil arrives
    split = _split_point(box, k1, lateral)
    count, here = 0, 0j
    while here.real < split:
        there = _next_corner(here, height, split, box, k1, lateral)
        half = 0.5 * (there - here)
        for i in range(len(rules.interval_nodes)):
            lam = here + half * (1 + rules.interval_nodes[i])
            count = _add_node(path, count, lam, root(lam * lam - eps), half * rules.interval_weights[i], BESSEL)
        here = there
        if root(here * here - 1).real * box.low > _NEGLIGIBLE:
            return count

    scale = 1 / (_TAIL_DECAY * box.near)
    for i in range(len(rules.half_line_nodes)):
        rise, step = 1j * (scale * rules.half_line_nodes[i]), 1j * (scale * rules.half_line_weights[i])
        lam = here + rise
        count = _add_node(path, count, lam, root(lam * lam - eps), step, HANKEL_1)
        lam = here - rise
        gamma1 = root(lam * lam - eps) if k1.real < split else 1j * root(eps - lam * lam)
        count = _add_node(path, count, lam, gamma1, -step, HANKEL_2)
    if lateral and k1.real > split:  # round the cut that hangs from the soil's branch point
        for i in range(len(rules.line_nodes)):
            s = rules.line_nodes[i]
            lam = k1 - 1j * (scale * s * s)
            gamma1 = s * root(-1j * scale * (lam + k1))
            count = _add_node(path, count, lam, gamma1, -2j * (scale * s * rules.line_weights[i]), HANKEL_2)
    return count


@inlined
def _split_point(box: Box, k1: complex, lateral: bool) -> float:
    """The real part of λ at which J splits into Hankel functions; above 45° of elevation it never does."""
    if box.top > box.near:
        return 1e300
    split = max(_PAST_POLE + _POLE_CLEARANCE / box.near, ASYMPTOTIC / box.near)
    clearance = _BRANCH_CLEARANCE / box.near
    return k1.real + clearance if lateral and abs(k1.real - split) < clearance else split


@inlined
def _next_corner(here: complex, height: float, split: float, box: Box, k1: complex, lateral: bool) -> complex:
    """The end of the straight step that starts `here`."""
    if here.imag < height:
        decaying = min(here.real, 1) * here.real * box.top >= 1
        first_step = 1 / math.sqrt(4 + box.top)
        reach = min(max((_CAREFUL_CLIMB if decaying else _CLIMB) * here.real, first_step), height)
        return complex(reach, reach)
    over_pole = here.real < 1 + _CAREFUL_STEP * height
    over_branch = lateral and abs(here.real + _CAREFUL_STEP * height - k1.real) < _STEP * height
    steep = box.top > 2 * box.far  # e^(-γ0 h) then changes faster than J
    step = _CAREFUL_STEP if over_pole or over_branch or steep else _STEP
    return complex(min(here.real + step * height, split), height)


@inlined
def _add_node(path: np.ndarray, count: int, lam: complex, gamma1: complex, step: complex, kind: int) -> int:
    node, gamma0 = path[count], root(lam * lam - 1)
    node.lam, node.gamma0, node.gamma1 = lam, gamma0, gamma1
    node.weight, node.kind = step * lam * inverse(gamma0), kind
    return count + 1


class _Saddle(NamedTuple):
    """The change of variable λ = sin w, cos(w − θ) = 1 − j u²/R, where θ is the ray's angle from the vertical."""

    sine: float  # of θ
    cosine: float
    to_half_angle: complex  # sin((w − θ)/2) over u


@inlined
def path_through_saddle(path: np.ndarray, eps: complex, rho: float, h: float) -> int:
    """A path for one distant point, whose cost does not grow with the distance. Its weights include e^(-γ0 h + jR).

    In the variable u of `_Saddle` the integrand is e^(-u²) times a slow function, which the trapezoidal rule sums
    on a line just above real u, clear of the pole. If the soil's branch point lies above that line, the lateral
    wave is a second sum, round a cut from it parallel to the line.
    """
    distance = math.sqrt(rho * rho + h * h)
    saddle = _Saddle(rho / distance, h / distance, complex(0.5, 0.5) * (1 / math.sqrt(distance)))
    k1 = root(eps)
    branch = _branch_point(saddle, eps, k1)
    lateral = (branch * branch).real < _NEGLIGIBLE
    captured = lateral and branch.imag >= 1
    clearance = min(0.5 * branch.imag, 1.0) if captured else 1.0
    height = clearance + (max(branch.imag, 0.0) if lateral and not captured else 0.0)
    step = _TRAPEZOID_STEP * clearance
    reach = int(math.sqrt(_NEGLIGIBLE + height * height) / step) + 1

    # The line starts on the proper sheet of γ1, at its middle, and stays on one sheet outwards from there.
    count = 2 * reach + 1
    for i in range(count):
        _set_saddle_node(path, i, saddle, eps, complex(step * (i if i <= reach else reach - i), height), step)
        if i > 0:
            _choose_sheet(path, i, path[0 if i == reach + 1 else i - 1].gamma1)
    if captured:
        cut_step = math.sqrt(math.sqrt(branch.real**2 + _NEGLIGIBLE) - branch.real) / _CUT_NODES
        for i in range(2 * _CUT_NODES):
            v = (i - _CUT_NODES + 0.5) * cut_step
            lam = _set_saddle_node(path, count, saddle, eps, branch + v * v, 2 * v * cut_step)
            _choose_sheet(path, count, v * root(lam - k1) * root(lam + k1))
            count += 1
    return count


@inlined
def _branch_point(saddle: _Saddle, eps: complex, k1: complex) -> complex:
    """The u at which λ = k1. Going by both the sine and the cosine of w − θ fixes its sign."""
    gamma0 = root(eps - 1)
    cosine = k1 * saddle.sine - 1j * gamma0 * saddle.cosine
    sine = k1 * saddle.cosine + 1j * gamma0 * saddle.sine
    return sine * inverse(root(2 + 2 * cosine) * saddle.to_half_angle)


@inlined
def _set_saddle_node(path: np.ndarray, index: int, saddle: _Saddle, eps: complex, u: complex, du: float) -> complex:
    """Returns the node's λ."""
    half_sine = saddle.to_half_angle * u
    half_cosine = root(1 - half_sine * half_sine)
    turn_sine, turn_cosine = 2 * half_sine * half_cosine, 1 - 2 * half_sine * half_sine
    lam = saddle.sine * turn_cosine + saddle.cosine * turn_sine
    gamma0 = 1j * (saddle.cosine * turn_cosine - saddle.sine * turn_sine)
    node = path[index]
    node.lam, node.gamma0, node.gamma1 = lam, gamma0, root(gamma0 * gamma0 - (eps - 1))
    node.weight = -2j * du * lam * saddle.to_half_angle * inverse(half_cosine) * exp(-u * u)
    node.kind = HANKEL_2_SCALED
    return lam


@inlined
def _choose_sheet(path: np.ndarray, index: int, guide: complex) -> None:
    """Give a node's γ1 the sign that brings it nearer to `guide`."""
    node = path[index]
    if node.gamma1.real * guide.real + node.gamma1.imag * guide.imag < 0:
        node.gamma1 = -node.gamma1
