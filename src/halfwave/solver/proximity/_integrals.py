"""The static coupling between the angular harmonics of charge, and of current, on a bundle's patches.

Round a wire, a density is its mean plus harmonics cos nφ and sin nφ, each scaled to have unit energy by itself.
Take two parallel wires of radii a and b, their axes ρ apart. With w the complex offset from the second to the
first, p = −a w/ρ² and q = b w/ρ², the addition theorem for the logarithm gives, per unit length,

    harmonic n with the other's mean         √(2/n) pⁿ
    harmonic n with the other's harmonic m   √(nm) (n + m − 1)!/(n! m!) pⁿ qᵐ
    mean with mean                           2 ln(ρ_ring/ρ)

Real parts belong to the cosines, and imaginary parts to the sines.
The last is what matrix/'s kernel lacks. Between two separate rings the mean of ln R is ln ρ exactly, whereas that
kernel gives ln ρ_ring, with 2 ρ_ring² = Σ + √(Σ² − 4a²b²) and Σ = ρ² + a² + b².

Along real wires these values are spread over the axial offset by S = ¾ ρ⁴/R⁵, which integrates to one. Spread so,
they die away for a charge that varies over less than ρ, as the true ones do; a local term would not, and would make
the energy of such a charge negative. The first harmonic has the longest reach, so it is driven by the true field
in three dimensions: Coulomb's for charge, and Biot and Savart's for current. That brings in a coil's axial field.

ρ is never taken below a + b, so that all values stay bounded where wires meet, and vanish for pieces in line.
"""

import math
from typing import NamedTuple

import numpy as np

from halfwave.numerics._arrays import Complexes, Indices, Reals, offsets
from halfwave.numerics._compile import bare_kernel, inlined, kernel_step
from halfwave.numerics._gauss import GaussTable, gauss_table
from halfwave.numerics._threads import in_parallel, task_ranges, triangle_rows
from halfwave.numerics._vectors import Vector, dot, mirrored, plus
from halfwave.solver.proximity._patches import MOST_HARMONICS, MOST_TERMS, Patches, Pieces

CHARGE, CURRENT = range(2)

_COMPONENTS = 1 + 2 * MOST_HARMONICS  # the mean, then cos and sin of each harmonic
_N = np.arange(MOST_HARMONICS + 1)
_MUTUAL = np.array(
    [[math.sqrt(n * m) * math.comb(n + m, n) / max(n + m, 1) for m in _N.tolist()] for n in _N.tolist()]
)
_WITH_MEAN = np.sqrt(2 / np.maximum(_N, 1))
_NEGLIGIBLE = 1e-6  # a sample's share of a harmonic's coupling

# The rules reach about 1e-4 of the correction. An interval that is short beside both the distance to the other wire
# and its own patch takes fewer points.
_POINTS = 4
_ONE_POINT, _TWO_POINTS = (0.1, 0.04), (0.5, 0.2)
_LONGEST_OUTER = 2.0  # times the distance to the nearest feature of the other patch
_CORE, _CORE_STEP, _TAIL_STEP = 2.5, 1.25, 2.5  # of the inner rule, in τ: the offset is ρ sinh τ
_NANOSECONDS_A_PAIR = 3e4  # of patches, besides 100 for each pair of pieces


class _Bundle(NamedTuple):
    pieces: Pieces
    piece_starts: Indices
    harmonics: Indices  # (patches,), as are the next three
    length: Reals
    outer_radius: Reals  # on which the harmonics lie
    kernel_radius: Reals  # that matrix/'s kernel uses
    index_starts: Indices  # (patches + 1,): of each one's unknowns, which are ordered by component and then by term
    terms: int
    image_sign: float
    gauss: GaussTable


class _Scratch(NamedTuple):
    inner: Reals  # (charge or current, test component, source component, source term), at one test point
    polynomials: Reals  # (MOST_TERMS,)
    p_powers: Complexes
    q_powers: Complexes


class _TestPoint(NamedTuple):
    position: Vector
    piece: int
    patch: int


def index_starts(patches: Patches) -> Indices:
    return offsets(patches.terms * (1 + 2 * patches.harmonics))


def coupling(patches: Patches, outer_radius: Reals, kernel_radius: Reals, image_sign: float) -> Reals:
    """(charge or current, unknowns, unknowns), symmetric: the integrals with the sources as they are, or mirrored.

    Each unknown is one component times one Legendre polynomial, normalised over its patch.
    """
    starts, count = index_starts(patches), len(patches.length)
    bundle = _Bundle(
        patches.pieces, patches.piece_starts, patches.harmonics, patches.length, outer_radius, kernel_radius,
        starts, patches.terms, image_sign, gauss_table(),
    )  # fmt: skip
    lower = np.zeros((2, starts[-1], starts[-1]))

    def integrate(task: tuple[int, int]) -> None:
        inner = np.zeros((2, _COMPONENTS, _COMPONENTS, MOST_TERMS))
        scratch = _Scratch(inner, np.zeros(MOST_TERMS), *np.ones((2, MOST_HARMONICS + 1), complex))
        _integrate_rows(*triangle_rows(task, count), bundle, scratch, lower)

    in_parallel(integrate, task_ranges(count, _NANOSECONDS_A_PAIR * count**2 + 100 * len(patches.pieces.run) ** 2))
    lower *= np.repeat(np.repeat(patches.weights, np.diff(starts), axis=0), np.diff(starts), axis=1)
    return lower + lower.transpose(0, 2, 1)


@bare_kernel
def _integrate_rows(first: int, last: int, bundle: _Bundle, scratch: _Scratch, lower: Reals) -> None:
    """The test patches from `first` up to `last` against the sources before them, and half against themselves."""
    pieces = bundle.pieces
    for test in range(first, last):
        for source in range(test + 1):
            for piece in range(bundle.piece_starts[test], bundle.piece_starts[test + 1]):
                s, length = 0.0, pieces.length[piece]
                while s < length * (1 - 1e-12):
                    step, points = _outer_step(bundle, piece, test, source, s)
                    for i in range(points):
                        along = s + 0.5 * step * (1 + bundle.gauss.nodes[points, i])
                        here = _TestPoint(_point_on(pieces, piece, along, 1.0), piece, test)
                        used = _integrate_source(bundle, here, source, scratch)
                        weight = 0.5 * step * bundle.gauss.weights[points, i] * (0.5 if source == test else 1.0)
                        _weighted_polynomials(bundle, piece, test, along, weight, scratch.polynomials)
                        _add_test_point(bundle, test, source, used, scratch, lower)
                    s += step


@inlined
def _point_on(pieces: Pieces, piece: int, s: float, image_sign: float) -> Vector:
    return plus(mirrored(pieces.start, piece, image_sign), s, mirrored(pieces.tangent, piece, image_sign))


@inlined
def _points_for(step: float, distance: float, patch_length: float) -> int:
    if step < _ONE_POINT[0] * distance and step < _ONE_POINT[1] * patch_length:
        return 1
    return 2 if step < _TWO_POINTS[0] * distance and step < _TWO_POINTS[1] * patch_length else _POINTS


@kernel_step
def _outer_step(bundle: _Bundle, piece: int, test: int, source: int, s: float) -> tuple[float, int]:
    """The next interval along a test piece, from `s` on, and its number of points."""
    step = bundle.pieces.length[piece] - s
    while True:
        # No feature is nearer to any point of the interval than this, less half the step.
        scale = _feature_scale(bundle, piece, test, source, s + 0.5 * step)
        if step <= _LONGEST_OUTER * math.sqrt(max(scale * scale - 0.75 * step * step, 0.0)):
            return step, _points_for(step, scale, bundle.length[test])
        step *= 0.6


@kernel_step
def _feature_scale(bundle: _Bundle, piece: int, test: int, source: int, s: float) -> float:
    """Metres along the test piece over which the source's field can change: by a corner, an end, or a crossing."""
    pieces, sign = bundle.pieces, bundle.image_sign
    here, tangent = _point_on(pieces, piece, s, 1.0), mirrored(pieces.tangent, piece, 1.0)
    contact, nearest2 = bundle.outer_radius[test] + bundle.outer_radius[source], 1e300
    for other in range(bundle.piece_starts[source], bundle.piece_starts[source + 1]):
        offset, direction = (
            plus(here, -1.0, mirrored(pieces.start, other, sign)),
            mirrored(pieces.tangent, other, sign),
        )
        foot, length = dot(offset, direction), pieces.length[other]
        across2 = max(dot(offset, offset) - foot * foot, contact * contact)
        nearest2 = min(nearest2, across2 + min(foot * foot, (foot - length) ** 2))
        if 0 < foot < length:
            nearest2 = min(nearest2, across2 / max(1 - dot(tangent, direction) ** 2, 1e-30))
    return math.sqrt(nearest2)


@kernel_step
def _weighted_polynomials(bundle: _Bundle, piece: int, patch: int, s: float, weight: float, out: Reals) -> None:
    """The patch's orthonormal polynomials at `s` along one of its pieces, times `weight`."""
    low, high = bundle.pieces.x[piece, 0], bundle.pieces.x[piece, 1]
    x, scale = low + (high - low) * s / bundle.pieces.length[piece], weight / math.sqrt(bundle.length[patch])
    out[0], out[1] = scale, scale * math.sqrt(3.0) * x
    out[2], out[3] = scale * math.sqrt(5.0) * (1.5 * x * x - 0.5), scale * math.sqrt(7.0) * x * (2.5 * x * x - 1.5)


@kernel_step
def _integrate_source(bundle: _Bundle, here: _TestPoint, source: int, scratch: _Scratch) -> tuple[int, int]:
    """Add one source patch's integrals to `scratch.inner`. Returns the most harmonics used on each side."""
    pieces, sign, gauss = bundle.pieces, bundle.image_sign, bundle.gauss
    contact = bundle.outer_radius[here.patch] + bundle.outer_radius[source]
    most_n = most_m = 1
    for piece in range(bundle.piece_starts[source], bundle.piece_starts[source + 1]):
        if sign > 0 and pieces.run[piece] == pieces.run[here.piece]:
            continue  # in line
        offset = plus(here.position, -1.0, mirrored(pieces.start, piece, sign))
        foot, length = dot(offset, mirrored(pieces.tangent, piece, sign)), pieces.length[piece]
        rho = math.sqrt(max(dot(offset, offset) - foot * foot, contact * contact))
        distance = math.sqrt(rho * rho + max(-foot, foot - length, 0.0) ** 2)
        plain = length < distance
        low, end = (0.0, length) if plain else (math.asinh(-foot / rho), math.asinh((length - foot) / rho))
        while low < end:
            high = end if plain else min(_next_inner_edge(low), end)
            points = _points_for(length, distance, bundle.length[source]) if plain else _POINTS
            for i in range(points):
                s, weight = (
                    low + 0.5 * (high - low) * (1 + gauss.nodes[points, i]),
                    0.5 * (high - low) * gauss.weights[points, i],
                )
                if not plain:
                    exp_tau = math.exp(s)
                    s, weight = (
                        foot + 0.5 * rho * (exp_tau - 1 / exp_tau),
                        weight * 0.5 * rho * (exp_tau + 1 / exp_tau),
                    )
                _weighted_polynomials(bundle, piece, source, s, weight, scratch.polynomials)
                n, m = _add_sample(bundle, here, source, piece, s, weight, scratch)
                most_n, most_m = max(most_n, n), max(most_m, m)
            low = high
    return most_n, most_m


@inlined
def _next_inner_edge(tau: float) -> float:
    """Short intervals where the kernels peak, and longer ones in their tails."""
    if tau < -_CORE:
        return min(tau + _TAIL_STEP, -_CORE)
    return tau + _TAIL_STEP if tau >= _CORE else _CORE_STEP * (math.floor(tau / _CORE_STEP) + 1)


@kernel_step
def _add_sample(
    bundle: _Bundle, here: _TestPoint, source: int, piece: int, s: float, weight: float, scratch: _Scratch
) -> tuple[int, int]:
    """The module's kernels between a test point and the source point at `s`. Returns the harmonics that it used."""
    pieces, sign, test = bundle.pieces, bundle.image_sign, here.patch
    r = plus(here.position, -1.0, _point_on(pieces, piece, s, sign))
    t, t_source = mirrored(pieces.tangent, here.piece, 1.0), mirrored(pieces.tangent, piece, sign)
    a, b, cosine = bundle.outer_radius[test], bundle.outer_radius[source], dot(t, t_source)
    w, w_source = _across(pieces.frame, here.piece, 1.0, r), _across(pieces.frame, piece, sign, r)
    true_rho2 = max(w.real**2 + w.imag**2, w_source.real**2 + w_source.imag**2)
    rho2 = max(true_rho2, (a + b) ** 2)
    distance2 = dot(r, r) + rho2 - true_rho2
    inverse_cube = 1 / (distance2 * math.sqrt(distance2))
    spread = 0.75 * rho2 * rho2 * inverse_cube / distance2

    ring = _ring_excess(rho2, bundle.kernel_radius[test], bundle.kernel_radius[source]) * spread * true_rho2 / rho2
    _add(scratch, 0, 0, ring, cosine * ring)

    # The first harmonics: t × B for the current, which between parallel wires is the gradient that the charge sees.
    of_test, of_source = -a * inverse_cube * math.sqrt(0.5), b * inverse_cube * math.sqrt(0.5)
    field = cosine * w - _across(pieces.frame, here.piece, 1.0, t_source) * dot(t, r)
    field_at_source = cosine * w_source - _across(pieces.frame, piece, sign, t) * dot(t_source, r)
    _add(scratch, 1, 0, of_test * w.real, of_test * field.real)
    _add(scratch, 2, 0, of_test * w.imag, of_test * field.imag)
    _add(scratch, 0, 1, of_source * w_source.real, of_source * field_at_source.real)
    _add(scratch, 0, 2, of_source * w_source.imag, of_source * field_at_source.imag)

    most_n = _powers(w * (-a / rho2), spread * weight, bundle.harmonics[test], scratch.p_powers)
    most_m = _powers(w_source * (b / rho2), spread * weight, bundle.harmonics[source], scratch.q_powers)
    _add_higher_harmonics(most_n, most_m, spread, cosine, cosine * sign < 0, scratch)
    return most_n, most_m


@kernel_step
def _add_higher_harmonics(
    most_n: int, most_m: int, spread: float, cosine: float, opposite_hand: bool, scratch: _Scratch
) -> None:
    """If the two frames turn opposite ways, as a wire's and its image's do, the source's sine changes sign."""
    for n in range(2, most_n + 1):
        value = scratch.p_powers[n] * (spread * _WITH_MEAN[n])
        _add(scratch, 2 * n - 1, 0, value.real, cosine * value.real)
        _add(scratch, 2 * n, 0, value.imag, cosine * value.imag)
    for m in range(2, most_m + 1):
        value = scratch.q_powers[m] * (spread * _WITH_MEAN[m])
        _add(scratch, 0, 2 * m - 1, value.real, cosine * value.real)
        _add(scratch, 0, 2 * m, value.imag, cosine * value.imag)
    hand, of_charge, of_current = -1.0 if opposite_hand else 1.0, cosine * cosine, cosine * abs(cosine)
    for n in range(1, most_n + 1):
        for m in range(1, most_m + 1):
            q = complex(scratch.q_powers[m].real, hand * scratch.q_powers[m].imag)
            value = scratch.p_powers[n] * q * (spread * _MUTUAL[n, m])
            _add(scratch, 2 * n - 1, 2 * m - 1, of_charge * value.real, of_current * value.real)
            _add(scratch, 2 * n, 2 * m - 1, of_charge * value.imag, of_current * value.imag)
            _add(scratch, 2 * n - 1, 2 * m, hand * of_charge * value.imag, hand * of_current * value.imag)
            _add(scratch, 2 * n, 2 * m, -hand * of_charge * value.real, -hand * of_current * value.real)


@inlined
def _across(frames: Complexes, piece: int, image_sign: float, v: Vector) -> complex:
    """A vector's components along e1 and e2 of a piece, or of its mirror image."""
    return frames[piece, 0] * v[0] + frames[piece, 1] * v[1] + frames[piece, 2] * (image_sign * v[2])


@inlined
def _ring_excess(rho2: float, a: float, b: float) -> float:
    total = rho2 + a * a + b * b
    return math.log((total + math.sqrt(total * total - 4 * a * a * b * b)) / (2 * rho2))


@kernel_step
def _powers(ratio: complex, share: float, most: int, out: Complexes) -> int:
    """Put its powers from the first on into `out`, for as long as they matter at this `share`. Returns how many."""
    count, out[1] = 1, ratio
    size, remaining = ratio.real**2 + ratio.imag**2, share * (ratio.real**2 + ratio.imag**2)
    while count < most and remaining * size > _NEGLIGIBLE:
        count, remaining = count + 1, remaining * size
        out[count] = out[count - 1] * ratio
    return count


@kernel_step
def _add(
    scratch: _Scratch, test_component: int, source_component: int, of_charge: float, of_current: float
) -> None:
    row, column = np.uint64(test_component), np.uint64(source_component)
    for term in range(MOST_TERMS):
        scratch.inner[CHARGE, row, column, term] += of_charge * scratch.polynomials[term]
        scratch.inner[CURRENT, row, column, term] += of_current * scratch.polynomials[term]


@kernel_step
def _add_test_point(
    bundle: _Bundle, test: int, source: int, used: tuple[int, int], scratch: _Scratch, lower: Reals
) -> None:
    """Add the inner integrals times the test polynomials to the matrix, and clear them for the next point."""
    terms = bundle.terms
    for kind in (CHARGE, CURRENT):
        for c in range(1 + 2 * used[0]):
            for d in range(1 + 2 * used[1]):
                row, column = bundle.index_starts[test] + c * terms, bundle.index_starts[source] + d * terms
                inner = scratch.inner[kind, c, d]
                for i in range(terms):
                    for j in range(terms):
                        lower[kind, np.uint64(row + i), np.uint64(column + j)] += scratch.polynomials[i] * inner[j]
                for j in range(MOST_TERMS):
                    inner[j] = 0.0
