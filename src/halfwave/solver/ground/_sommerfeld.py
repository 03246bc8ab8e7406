"""The Sommerfeld integrals of a half-space, at any distance and angle.

Lengths are in radians (k = 1): rho is the horizontal distance, h = z + z' and R² = rho² + h². Every integral is

    R e^(jR) (R/rho)^n ∫ f(λ) J_n(λ rho) e^(-γ0 h) λ/γ0 dλ,        γ0² = λ² − 1,  γ1² = λ² − ε,

so that f = 1, n = 0 gives 1. It is a multiple of the image's Green function: slowly varying, and even in rho.

The Fresnel coefficients of each cylindrical wave are (Sommerfeld 1909; Michalski and Mosig 2016)

    R_TE = (γ0 − γ1)/(γ0 + γ1),        R_TM = (ε γ0 − γ1)/(ε γ0 + γ1).

A weighted perfect image is left out: its charges weigh w = (ε − 1)/(ε + 1), its currents whatever is asked.
With te = R_TE + current weight, tm = R_TM − w and P = (R_TE + R_TM)/λ², the families of (f, n) are

    POTENTIALS   te, 0                 P − te, 0      γ0 P, 0      γ0² P − R_TE − w, 0
    ELECTRIC     (te + γ0² tm)/2, 0    λ² tm, 0       γ0 λ tm, 1   te − γ0² tm, 2
    MAGNETIC     γ0 (tm − te)/2, 0     λ te, 1        λ tm, 1      γ0 (te + tm), 2
"""

import math
from typing import NamedTuple

import numpy as np

from halfwave.numerics._arrays import Complexes, Reals
from halfwave.numerics._compile import inlined, kernel
from halfwave.solver.ground._complex import HANKEL_2_SCALED, cylinder, exp, inverse
from halfwave.solver.ground._paths import (
    MOST_PATH_NODES,
    PATH_NODE,
    SADDLE_FROM,
    Box,
    PathRules,
    path_above_axis,
    path_rules,
    path_through_saddle,
)

POTENTIALS, ELECTRIC, MAGNETIC = range(3)

_SHARED_PATH_UP_TO = 2 * SADDLE_FROM  # rho²/R: beyond it, a saddle path for each point of a grid is cheaper (speed)


class HalfSpace(NamedTuple):
    """What to integrate: the soil's complex permittivity, the weight of the image's currents, and the family."""

    permittivity: complex
    current_weight: complex
    family: int


def charge_weight(permittivity: complex) -> complex:
    """The electrostatic image of a charge, over that in a perfect conductor."""
    return (permittivity - 1) / (permittivity + 1)


def on_grid(medium: HalfSpace, rho: Reals, h: Reals, accuracy: float) -> Complexes:
    """The integrals, shape (len(h), len(rho), 4), on rising coordinates within one cell of a table."""
    if shares_path(rho[-1], h[0]):
        return _integrate(rho[None], h[None], medium, path_rules(accuracy))[0]
    return at_points(medium, np.tile(rho, len(h)), np.repeat(h, len(rho)), accuracy).reshape(len(h), len(rho), 4)


def shares_path(widest: float, lowest: float) -> bool:
    """Whether one path serves a whole grid, which then costs little more than a point."""
    return widest**2 <= _SHARED_PATH_UP_TO * math.hypot(widest, lowest)


def at_points(medium: HalfSpace, rho: Reals, h: Reals, accuracy: float) -> Complexes:
    """The integrals, shape (len(rho), 4)."""
    return _integrate(rho.reshape(-1, 1), h.reshape(-1, 1), medium, path_rules(accuracy)).reshape(-1, 4)


@kernel
def _integrate(rho: Reals, h: Reals, medium: HalfSpace, rules: PathRules) -> Complexes:
    """Shape (grids, heights, distances, 4), for `rho` (grids, distances) and `h` (grids, heights)."""
    grids, distances, heights = len(rho), rho.shape[1], h.shape[1]
    values = np.zeros((grids, heights, distances, 4), np.complex128)
    path = np.empty(MOST_PATH_NODES, PATH_NODE)
    radial = np.empty((distances, 4), np.complex128)
    for grid in range(grids):
        box = Box(rho[grid, 0], rho[grid, distances - 1], h[grid, 0], h[grid, heights - 1])
        distant = box.near**2 > SADDLE_FROM * math.sqrt(box.near**2 + box.low**2)
        through_saddle = distant and distances * heights == 1
        if through_saddle:
            count = path_through_saddle(path, medium.permittivity, box.near, box.low)
        else:
            count = path_above_axis(path, medium.permittivity, box, rules)
        _sum_along(path[:count], medium, rho[grid], h[grid], radial, values[grid])
        _normalise(values[grid], medium.family, rho[grid], h[grid], through_saddle)
    return values


@inlined
def _sum_along(
    path: np.ndarray, medium: HalfSpace, rho: Reals, h: Reals, radial: Complexes, out: Complexes
) -> None:
    """Add the integrals to `out` (h, rho, 4). Each integrand is a `radial` factor times one of h."""
    for index in range(len(path)):
        node = path[index]
        spectrum = _spectrum(node.lam, node.gamma0, node.gamma1, medium)
        for i in range(len(rho)):
            wave, order = 0j, -1
            for member in range(4):
                if order != _order(medium.family, member):
                    order = _order(medium.family, member)
                    wave = cylinder(order, node.lam * rho[i], node.kind)
                radial[i, member] = spectrum[member] * wave
        for j in range(len(h)):
            weight = node.weight if node.kind == HANKEL_2_SCALED else node.weight * exp(-node.gamma0 * h[j])
            for i in range(len(rho)):
                for member in range(4):
                    out[j, i, member] += weight * radial[i, member]


@inlined
def _normalise(values: Complexes, family: int, rho: Reals, h: Reals, has_phase: bool) -> None:
    """Multiply `values` (h, rho, 4) by R^(n + 1), and by e^(jR) unless they have that already."""
    for j in range(len(h)):
        for i in range(len(rho)):
            distance = math.sqrt(rho[i] ** 2 + h[j] ** 2)
            scale = distance * exp(complex(0.0, 0.0 if has_phase else distance))
            for member in range(4):
                values[j, i, member] *= scale * distance ** _order(family, member)


@inlined
def _spectrum(
    lam: complex, gamma0: complex, gamma1: complex, medium: HalfSpace
) -> tuple[complex, complex, complex, complex]:
    """The family's four f λ^n."""
    eps, current_weight, family = medium
    over_sum = inverse(gamma0 + gamma1)
    r_te = (eps - 1) * over_sum * over_sum
    p = 2 * (eps - 1) * over_sum * inverse(eps * gamma0 + gamma1)
    te = r_te + current_weight
    charges = -p * inverse(eps + 1)  # this and tm, with the subtraction of w done exactly
    if family == POTENTIALS:
        return te, p - te, gamma0 * p, charges
    square, tm = lam * lam, -eps * charges
    if family == ELECTRIC:
        along = gamma0 * gamma0 * tm
        return 0.5 * (te + along), square * tm, gamma0 * square * tm, square * (te - along)
    return 0.5 * gamma0 * (tm - te), square * te, square * tm, gamma0 * square * (te + tm)


@inlined
def _order(family: int, member: int) -> int:
    """The n of a family's member."""
    if family == POTENTIALS:
        return 0
    return max(member - 1, 0) if family == ELECTRIC else (member + 1) // 2
