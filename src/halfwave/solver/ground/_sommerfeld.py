"""The Sommerfeld integrals of a half-space, at any distance and angle.

Lengths are in radians (k = 1): rho is the horizontal distance, h = z + z' and R² = rho² + h². Every integral is

    R e^(jR) (R/rho)^n ∫ f(λ) J_n(λ rho) e^(-γ0 h) λ/γ0 dλ,        γ0² = λ² − 1,  γ1² = λ² − ε,

so that f = 1, n = 0 gives 1. It is a multiple of the image's Green function: slowly varying, and even in rho.

A weighted perfect image is left out: its charges weigh w = (ε − 1)/(ε + 1), its currents whatever is asked.
With te = R_TE + current weight, tm = R_TM − w and P = (R_TE + R_TM)/λ², the families of (f, n) are

    POTENTIALS   te, 0                 P − te, 0      γ0 P, 0      γ0² P − R_TE − w, 0
    ELECTRIC     (te + γ0² tm)/2, 0    λ² tm, 0       γ0 λ tm, 1   te − γ0² tm, 2
    MAGNETIC     γ0 (tm − te)/2, 0     λ te, 1        λ tm, 1      γ0 (te + tm), 2
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import hermite, laguerre, legendre

from halfwave.numerics._arrays import Complexes, Reals
from halfwave.numerics._compile import inlined, kernel

POTENTIALS, ELECTRIC, MAGNETIC = range(3)

# The cylinder function at a node: J, half of H1 or H2, or half of H2 with all exponentials left to the weight.
_BESSEL, _RISING, _FALLING, _SADDLE = range(4)
_NEGLIGIBLE = 26.0  # e-folds
_ASYMPTOTIC = 12.0  # from this argument on, Hankel's expansion is good to e^-24
_SADDLE_FROM = 36.0  # rho²/R from which the path through the saddle stays in that range
_MOST_NODES = 6000  # twice what a path takes at the largest rho²/R that shares one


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
        return _integrate(rho[None], h[None], *medium, *_rules(accuracy))[0]
    return at_points(medium, np.tile(rho, len(h)), np.repeat(h, len(rho)), accuracy).reshape(len(h), len(rho), 4)


def shares_path(widest: float, lowest: float) -> bool:
    """Whether one path serves a whole grid, which then costs little more than a point."""
    return widest**2 <= 2 * _SADDLE_FROM * math.hypot(widest, lowest)


def at_points(medium: HalfSpace, rho: Reals, h: Reals, accuracy: float) -> Complexes:
    """The integrals, shape (len(rho), 4)."""
    return _integrate(rho.reshape(-1, 1), h.reshape(-1, 1), *medium, *_rules(accuracy)).reshape(-1, 4)


def _rules(accuracy: float) -> tuple[Reals, Reals, Reals]:
    return _rules_of_order(8 if accuracy >= 1e-5 else 10 if accuracy >= 1e-7 else 12)


@cache
def _rules_of_order(order: int) -> tuple[Reals, Reals, Reals]:
    """Nodes and weights for an interval, a half line and a whole line, the decay being left to the integrand."""
    t, t_weights = laguerre.laggauss(order + 4)
    s, s_weights = hermite.hermgauss(2 * order)
    interval = np.array(legendre.leggauss(order))
    return interval, np.array([t, t_weights * np.exp(t)]), np.array([s, s_weights * np.exp(s * s)])


@inlined
def _root(z: complex) -> complex:
    """The principal square root, without the special cases that make cmath's slow to compile."""
    large = math.sqrt(0.5 * (math.sqrt(z.real * z.real + z.imag * z.imag) + abs(z.real))) + 1e-300
    small = 0.5 * z.imag / large
    if z.real >= 0:
        return complex(large, small)
    return complex(abs(small), large if z.imag >= 0 else -large)


@inlined
def _inverse(z: complex) -> complex:
    scale = 1 / (z.real * z.real + z.imag * z.imag)
    return complex(z.real * scale, -z.imag * scale)


@inlined
def _exp(z: complex) -> complex:
    size = math.exp(z.real)
    return complex(size * math.cos(z.imag), size * math.sin(z.imag))


@inlined
def _cylinder(n: int, x: complex, kind: int) -> complex:
    """The cylinder function of order n over x^n."""
    square = x.real * x.real + x.imag * x.imag
    if kind == _BESSEL and square < _ASYMPTOTIC**2:
        term = total = complex(1.0 if n == 0 else 0.5 if n == 1 else 0.125, 0.0)
        ratio = -0.25 * x * x
        for m in range(1, 7 + int(2.1 * math.sqrt(square))):
            term *= ratio * (1 / (m * (m + n)))
            total += term
        return total
    inverse = _inverse(x)
    term = rising = falling = 1 + 0j
    for m in range(1, min(24, 5 + int(230 / math.sqrt(square)))):
        term *= inverse * complex(0.0, (4 * n * n - (2 * m - 1) ** 2) / (8 * m))
        rising += term
        falling += -term if m & 1 else term
    rising *= complex(0.5, -0.5)
    falling *= complex(0.5, 0.5)
    for _ in range(n):
        rising *= -1j * inverse
        falling *= 1j * inverse
    total = falling
    if kind != _SADDLE:
        wave = _exp(-1j * x if kind == _FALLING else 1j * x)
        total = wave * (falling if kind == _FALLING else rising)
        if kind == _BESSEL:
            total += falling * _inverse(wave)
    return total * _root(inverse * (1 / math.pi))


@inlined
def _add_node(path: Complexes, count: int, lam: complex, gamma1: complex, step: complex, kind: int) -> int:
    gamma0 = _root(lam * lam - 1)
    path[count, 0], path[count, 1], path[count, 2] = lam, gamma0, gamma1
    path[count, 3], path[count, 4] = step * lam * _inverse(gamma0), kind
    return count + 1


@inlined
def _path_above_axis(
    path: Complexes,
    eps: complex,
    rho: tuple[float, float],
    h: tuple[float, float],
    interval: Reals,
    half_line: Reals,
    line: Reals,
) -> int:
    """Fill `path` with rows of λ, γ0, γ1, weight and kind that serve the ranges `rho` and `h`; return how many.

    The path climbs at 45°, then runs level above the pole and both branch points. Near grazing e^(-γ0 h) does
    not end it, so J splits into Hankel functions, which die away upwards and downwards.
    """
    k1 = _root(eps)
    height = 2 / max(rho[1], 1e-9 * h[1])
    lateral = -k1.imag * rho[0] < _NEGLIGIBLE  # whether the wave through the soil arrives
    split = 1e300
    if h[1] <= rho[0]:
        split = max(1.3 + 6 / rho[0], _ASYMPTOTIC / rho[0])
        if lateral and abs(k1.real - split) < 8 / rho[0]:
            split = k1.real + 8 / rho[0]
    count, here = 0, 0j
    while here.real < split:
        if here.imag < height:
            # Shorter steps where e^(-γ0 h) begins to fall fast.
            ratio = 3.0 if min(here.real, 1) * here.real * h[1] < 1 else 1.8
            reach = min(max(ratio * here.real, 1 / math.sqrt(4 + h[1])), height)
            there = complex(reach, reach)
        else:
            close = here.real < 1 + 2 * height or h[1] > 2 * rho[1]
            close = close or (lateral and abs(here.real + 2 * height - k1.real) < 4 * height)
            there = complex(min(here.real + (2 if close else 4) * height, split), height)
        half = 0.5 * (there - here)
        for i in range(interval.shape[1]):
            lam = here + half * (1 + interval[0, i])
            count = _add_node(path, count, lam, _root(lam * lam - eps), half * interval[1, i], _BESSEL)
        here = there
        if _root(here * here - 1).real * h[0] > _NEGLIGIBLE:
            return count
    scale = 1 / (1.2 * rho[0])
    for i in range(half_line.shape[1]):
        rise, step = 1j * (scale * half_line[0, i]), 1j * (scale * half_line[1, i])
        lam = here + rise
        count = _add_node(path, count, lam, _root(lam * lam - eps), step, _RISING)
        lam = here - rise
        gamma1 = _root(lam * lam - eps) if k1.real < split else 1j * _root(eps - lam * lam)
        count = _add_node(path, count, lam, gamma1, -step, _FALLING)
    if lateral and k1.real > split:  # round the cut that hangs from the soil's branch point
        for i in range(line.shape[1]):
            s = line[0, i]
            lam = k1 - 1j * (scale * s * s)
            gamma1 = s * _root(-1j * scale * (lam + k1))
            count = _add_node(path, count, lam, gamma1, -2j * (scale * s * line[1, i]), _FALLING)
    return count


@inlined
def _path_through_saddle(path: Complexes, eps: complex, rho: float, h: float) -> int:
    """As `_path_above_axis`, for one distant point, at a cost that does not grow with the distance.

    With λ = sin w and cos(w − θ) = 1 − j u²/R the integrand is e^(-u²) times a slow function, which the
    trapezoidal rule sums on a line just above real u, clear of the pole. If the soil's branch point lies above
    that line, the lateral wave is a second sum, round a level cut from it.
    """
    distance = math.sqrt(rho * rho + h * h)
    sine, cosine = rho / distance, h / distance
    k1 = _root(eps)
    to_half_angle = complex(0.5, 0.5) * (1 / math.sqrt(distance))  # sin((w − θ)/2) over u
    gamma_branch = _root(eps - 1)
    # The half angle's sine from the whole angle's sine and cosine, which fixes its sign.
    cosine_branch = k1 * sine - 1j * gamma_branch * cosine
    sine_branch = k1 * cosine + 1j * gamma_branch * sine
    branch = sine_branch * _inverse(_root(2 + 2 * cosine_branch) * to_half_angle)
    lateral = (branch * branch).real < _NEGLIGIBLE
    captured = lateral and branch.imag >= 1
    clearance = min(0.5 * branch.imag, 1.0) if captured else 1.0
    level = clearance + (max(branch.imag, 0.0) if lateral and not captured else 0.0)
    step = 0.25 * clearance
    reach = int(math.sqrt(_NEGLIGIBLE + level * level) / step) + 1
    cut_step = math.sqrt(math.sqrt(branch.real**2 + _NEGLIGIBLE) - branch.real) / 20 if captured else 0.0
    on_line = 2 * reach + 1
    count = on_line + (40 if captured else 0)
    for i in range(count):
        v = (i - on_line - 19.5) * cut_step
        u, du = complex(step * (i if i <= reach else reach - i), level), step
        if i >= on_line:
            u, du = branch + v * v, 2 * v * cut_step
        half_sine = to_half_angle * u
        half_cosine = _root(1 - half_sine * half_sine)
        turn_sine, turn_cosine = 2 * half_sine * half_cosine, 1 - 2 * half_sine * half_sine
        lam = sine * turn_cosine + cosine * turn_sine
        gamma0 = 1j * (cosine * turn_cosine - sine * turn_sine)
        gamma1 = _root(gamma0 * gamma0 - (eps - 1))
        # The line starts on the proper sheet, at its middle, and stays on one sheet outwards from there.
        if i >= on_line:
            guide = v * _root(lam - k1) * _root(lam + k1)
        else:
            guide = gamma1 if i == 0 else path[0 if i == reach + 1 else i - 1, 2]
        if gamma1.real * guide.real + gamma1.imag * guide.imag < 0:
            gamma1 = -gamma1
        path[i, 0], path[i, 1], path[i, 2], path[i, 4] = lam, gamma0, gamma1, _SADDLE
        path[i, 3] = -2j * du * lam * to_half_angle * _inverse(half_cosine) * _exp(-u * u)
    return count


@inlined
def _spectrum(
    lam: complex, gamma0: complex, gamma1: complex, eps: complex, current: complex, family: int
) -> tuple[complex, complex, complex, complex]:
    """The family's four f λ^n."""
    inverse = _inverse(gamma0 + gamma1)
    r_te = (eps - 1) * inverse * inverse
    p = 2 * (eps - 1) * inverse * _inverse(eps * gamma0 + gamma1)
    te = r_te + current
    charges = -p * _inverse(eps + 1)  # this and tm, with the subtraction of w done exactly
    if family == POTENTIALS:
        return te, p - te, gamma0 * p, charges
    square, tm = lam * lam, -eps * charges
    if family == ELECTRIC:
        along = gamma0 * gamma0 * tm
        return 0.5 * (te + along), square * tm, gamma0 * square * tm, square * (te - along)
    return 0.5 * gamma0 * (tm - te), square * te, square * tm, gamma0 * square * (te + tm)


@kernel
def _integrate(
    rho: Reals,
    h: Reals,
    eps: complex,
    current: complex,
    family: int,
    interval: Reals,
    half_line: Reals,
    line: Reals,
) -> Complexes:
    """The integrals on each of several grids, shape (grids, h, rho, 4)."""
    wide, high = rho.shape[1], h.shape[1]
    values = np.zeros((len(rho), high, wide, 4), np.complex128)
    path = np.empty((_MOST_NODES, 5), np.complex128)
    across = np.empty((wide, 4), np.complex128)
    for g in range(len(rho)):
        rhos, hs = (rho[g, 0], rho[g, wide - 1]), (h[g, 0], h[g, high - 1])
        saddle = wide * high == 1 and rhos[0] ** 2 > _SADDLE_FROM * math.sqrt(rhos[0] ** 2 + hs[0] ** 2)
        if saddle:
            count = _path_through_saddle(path, eps, rhos[0], hs[0])
        else:
            count = _path_above_axis(path, eps, rhos, hs, interval, half_line, line)
        for node in range(count):
            lam, gamma0, kind = path[node, 0], path[node, 1], int(path[node, 4].real)
            f = _spectrum(lam, gamma0, path[node, 2], eps, current, family)
            for i in range(wide):
                cylinder, order = 0j, -1
                for c in range(4):
                    if order != _order(family, c):
                        order = _order(family, c)
                        cylinder = _cylinder(order, lam * rho[g, i], kind)
                    across[i, c] = f[c] * cylinder
            for j in range(high):
                weight = path[node, 3] if saddle else path[node, 3] * _exp(-gamma0 * h[g, j])
                for i in range(wide):
                    for c in range(4):
                        values[g, j, i, c] += weight * across[i, c]
        for j in range(high):
            for i in range(wide):
                distance = math.sqrt(rho[g, i] ** 2 + h[g, j] ** 2)
                scale = distance * _exp(complex(0.0, 0.0 if saddle else distance))
                for c in range(4):
                    values[g, j, i, c] *= scale * distance ** _order(family, c)
    return values


@inlined
def _order(family: int, member: int) -> int:
    if family == POTENTIALS:
        return 0
    return max(member - 1, 0) if family == ELECTRIC else (member + 1) // 2
