"""The Sommerfeld integrals for a buried point, on a grid of distances, heights and depths in metres.

The four kernels are those of the package's Z_fg, less the direct wave e^(−jk√ε R)/R:

                 across the surface      both points buried
    HORIZONTAL   U                       U − S[1/2γ1]
    VERTICAL     (ε + 1)V − U            (ε + 1)V − U − S[1/2γ1]
    MIXED        W                       W
    CHARGE       V                       V − S[1/2γ1]/ε

S[1/2γ1] is the wave from the mirror image. Two buried points have no height, and the sum of their depths.

The path climbs at 45° and then runs parallel to the real axis, above the pole and both branch points. Unless the
heights and depths end it first, J splits beyond them into Hankel functions, which die away upwards and downwards.
It never wraps the soil's branch cut, on whose far side e^(−γ1 depth) would grow.
"""

import math
from typing import NamedTuple

import numpy as np

from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.numerics._compile import inlined, kernel
from halfwave.solver.ground._complex import ASYMPTOTIC, BESSEL, HANKEL_1, HANKEL_2, cylinder, exp, inverse, root
from halfwave.solver.ground._paths import PathRules, path_rules

HORIZONTAL, VERTICAL, MIXED, CHARGE = range(4)
KERNELS = 4

# The kernels themselves; (1/ρ) ∂/∂ρ of them; and ∂/∂z at the point in the air, or at a buried one.
PLAIN, BY_RHO, BY_Z_IN_AIR, BY_Z_IN_SOIL = range(4)

# All of these affect honesty. tests/solver/ground/test_buried_kernels.py holds them against brute force.
_HEIGHT = 2.0  # of the path, over the greatest ρ: J grows by e² there
_STEP = 2.0  # along the path, in its heights
_CLIMB, _CAREFUL_CLIMB = 3.0, 1.8  # growth of the steps at 45°, before and after the exponentials start to fall
_CLEARANCE = 8.0  # of the tails from a branch point, over the least ρ
_SPARE_E_FOLDS = 6.0  # beyond the accuracy, after which a wave counts as gone
_WIDEST_GROUP = 3.2  # the ratio of distances that share a path


class Spectrum(NamedTuple):
    """What to integrate."""

    k: float  # rad/m in the air
    permittivity: complex
    across: bool  # whether one of the two points is in the air
    derivative: int = PLAIN


class _Path(NamedTuple):
    """Room for the nodes of a path."""

    lam: Complexes
    step: Complexes  # dλ
    kind: Indices  # of cylinder function


class _Extent(NamedTuple):
    """Of the points that share a path, in metres."""

    near: float
    far: float
    least_height: float
    most_height: float
    least_depth: float
    most_depth: float


def static_weights(permittivity: complex, across: bool) -> Complexes:
    """The kernels tend to these over √(ρ² + (height + depth)²) as that vanishes. MIXED is only logarithmic."""
    if across:
        return np.array([1, 1, 0, 2 / (permittivity + 1)])
    return np.array([0, 0, 0, (permittivity - 1) / (permittivity + 1) / permittivity])


def on_grid(spectrum: Spectrum, rho: Reals, heights: Reals, depths: Reals, accuracy: float) -> Complexes:
    """(depths, heights, distances, KERNELS), on rising coordinates. MIXED has no unit, and the rest are in 1/m."""
    values = _integrate(spectrum, rho, heights, depths, path_rules(accuracy), _SPARE_E_FOLDS - math.log(accuracy))
    return values.reshape(len(depths), len(heights), len(rho), KERNELS)


@kernel
def _integrate(
    spectrum: Spectrum, rho: Reals, heights: Reals, depths: Reals, rules: PathRules, e_folds: float
) -> Complexes:
    values = np.zeros((len(depths), len(heights), len(rho) * KERNELS), np.complex128)
    first, room = 0, 256
    while first < len(rho):
        last = first + 1
        while last < len(rho) and rho[last] <= _WIDEST_GROUP * max(rho[first], heights[0] + depths[0]):
            last += 1
        extent = _Extent(rho[first], rho[last - 1], heights[0], heights[-1], depths[0], depths[-1])
        path = _Path(np.empty(room, np.complex128), np.empty(room, np.complex128), np.empty(room, np.int64))
        count = _lay_path(spectrum, extent, rules, e_folds, path)
        if count > room:
            room = count
            continue
        _add_nodes(spectrum, path, count, rho[first:last], heights, depths, values, first)
        first = last
    return values


@inlined
def _lay_path(spectrum: Spectrum, extent: _Extent, rules: PathRules, e_folds: float, path: _Path) -> int:
    """Fill the path as far as there is room, and return its number of nodes."""
    k, soil_k = spectrum.k, spectrum.k * root(spectrum.permittivity)
    near = max(extent.near, 1e-9 * (extent.most_height + extent.most_depth))
    height = _HEIGHT / max(extent.far, near)
    last_branch = soil_k.real if -soil_k.imag * near < e_folds else k  # the soil's counts if its wave arrives
    split = max(last_branch + _CLEARANCE / near, ASYMPTOTIC / near)
    # For small λ the exponentials fall as e^(−spread |λ|²/2), and for large λ as e^(−top |λ|).
    spread = extent.most_height / k + extent.most_depth / abs(soil_k)
    top = extent.most_height + extent.most_depth

    count, here = 0, 0j
    while here.real < split:
        if here.imag < height:
            falling = min(spread * here.real, top) * here.real >= 1
            first_step = 1 / math.sqrt(4 / (k * k) + spread)
            reach = min(max((_CAREFUL_CLIMB if falling else _CLIMB) * here.real, first_step), height)
            there = complex(reach, reach)
        else:
            there = complex(min(here.real + _STEP * height, split), height)
        half = 0.5 * (there - here)
        for i in range(len(rules.interval_nodes)):
            lam = here + half * (1 + rules.interval_nodes[i])
            count = _set_node(path, count, lam, half * rules.interval_weights[i], BESSEL)
        here = there
        in_air, in_soil = root(here * here - k * k).real, root(here * here - soil_k * soil_k).real + soil_k.imag
        if in_air * extent.least_height + in_soil * extent.least_depth > e_folds:
            return count

    scale = 1j / math.sqrt(near * max(extent.far, near))
    for i in range(len(rules.half_line_nodes)):
        rise, step = scale * rules.half_line_nodes[i], scale * rules.half_line_weights[i]
        count = _set_node(path, count, here + rise, step, HANKEL_1)
        count = _set_node(path, count, here - rise, -step, HANKEL_2)
    return count


@inlined
def _set_node(path: _Path, count: int, lam: complex, step: complex, kind: int) -> int:
    if count < len(path.lam):
        path.lam[count], path.step[count], path.kind[count] = lam, step, kind
    return count + 1


@inlined
def _add_nodes(
    spectrum: Spectrum,
    path: _Path,
    count: int,
    rho: Reals,
    heights: Reals,
    depths: Reals,
    out: Complexes,
    first: int,
) -> None:
    """Add to `out`, from its distance `first` on. Each integrand is a factor of ρ times two exponentials."""
    radial, rising = np.empty(len(rho) * KERNELS, np.complex128), np.empty(len(heights), np.complex128)
    square = spectrum.k * spectrum.k
    for node in range(count):
        lam = path.lam[node]
        gamma0, gamma1 = root(lam * lam - square), root(lam * lam - square * spectrum.permittivity)
        weight = 2 * lam * path.step[node] * _derivative_factor(spectrum.derivative, lam, gamma0, gamma1)
        factors = _spectral_factors(spectrum, gamma0, gamma1)
        for i in range(len(rho)):
            wave = weight * cylinder(int(spectrum.derivative == BY_RHO), lam * rho[i], path.kind[node])
            for member in range(KERNELS):
                radial[KERNELS * i + member] = wave * factors[member]
        for j in range(len(heights)):
            rising[j] = exp(-gamma0 * heights[j])
        for d in range(len(depths)):
            sinking = exp(-gamma1 * depths[d])
            for j in range(len(heights)):
                both, start = sinking * rising[j], np.uint64(KERNELS * first)  # unsigned, to vectorise
                for i in range(len(radial)):
                    out[d, j, start + np.uint64(i)] += both * radial[i]


@inlined
def _spectral_factors(
    spectrum: Spectrum, gamma0: complex, gamma1: complex
) -> tuple[complex, complex, complex, complex]:
    """The F of each kernel."""
    eps = spectrum.permittivity
    u, v = inverse(gamma0 + gamma1), inverse(eps * gamma0 + gamma1)
    image = 0j if spectrum.across else 0.5 * inverse(gamma1)
    return u - image, (eps + 1) * v - u - image, (eps - 1) * u * v, v - image * inverse(eps)


@inlined
def _derivative_factor(derivative: int, lam: complex, gamma0: complex, gamma1: complex) -> complex:
    if derivative == BY_RHO:
        return -lam * lam  # of J1(λρ)/λρ
    if derivative == BY_Z_IN_AIR:
        return -gamma0
    return gamma1 if derivative == BY_Z_IN_SOIL else 1 + 0j
