"""Quadrature between one panel and the image of another: Gauss rules when apart, sinh-graded ones when close."""

import cmath
import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.numerics._compile import inlined, kernel
from halfwave.solver.ground._panels import MOST_MODES

_MOST_POINTS = 32
_WIDEST_PIECE = 3.5  # of a graded rule, in its stretched coordinate
_MOST_NODES = 16384  # of one graded rule
Vector = tuple[float, float, float]


class Demands(NamedTuple):
    """What a rule must resolve."""

    digits: float  # -ln(accuracy)
    k: float
    soil_k: float  # of the lateral wave, which runs through the soil
    soil_q: float  # its radians per neper

    def wavenumber(self, h: Reals) -> Reals:
        """The fastest oscillation at a height sum `h`."""
        return np.maximum(self.k, self.soil_k / np.maximum(1, 2 * self.soil_k * h / self.digits))


def demands_of(permittivity: complex, k: float, accuracy: float) -> Demands:
    index = cmath.sqrt(permittivity)
    quality = index.real / max(-index.imag, 1e-9)
    # The lateral wave weakens as the index grows; in a lossy soil it hardly turns, and grading resolves it.
    return Demands(-math.log(accuracy), k, k * min(index.real, 10.0 if quality < 3 else 100.0), quality)


class Samples(NamedTuple):
    """Iterated rules for a list of pairs, each with an outer and an inner panel."""

    pairs: Indices  # (N, 5): outer and inner panel, the modes wanted of each, the end of its samples
    x: Reals  # in [-1, 1] along the outer panel
    y: Reals  # along the inner panel
    weight: Reals
    rho: Reals  # includes both radii, as the free-space kernel does
    h: Reals

    def sizes(self) -> Indices:
        return np.diff(self.pairs[:, 4], prepend=0)


@cache
def _gauss_rules() -> Reals:
    rules = np.zeros((_MOST_POINTS + 1, 2, _MOST_POINTS))
    for count in range(1, _MOST_POINTS + 1):
        rules[count, :, :count] = legendre.leggauss(count)
    return rules


def sample_pairs(shape: Reals, degree: Indices, outer: Indices, inner: Indices, demands: Demands) -> Samples:
    pairs = np.empty((len(outer), 5), np.int64)
    pairs[:, 0], pairs[:, 1] = outer, inner
    room = 32 * len(outer) + 4096
    while True:
        columns = np.empty((5, room))
        count = _sample(shape, degree, pairs, *demands, _gauss_rules(), columns)
        if count <= room:
            return Samples(pairs, *columns[:, :count])
        room = count


@inlined
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def _along(a: Vector, factor: float, b: Vector) -> Vector:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inlined
def _foot(point: Vector, arm: Vector, radii: float) -> tuple[float, float]:
    """Where along `arm`, continued to complex values, the distance to `point` vanishes: real and imaginary part."""
    square = _dot(arm, arm) + 1e-100
    along = _dot(point, arm) / square
    rest = _along(point, -along, arm)
    return along, math.sqrt((_dot(rest, rest) + radii) / square)


@inlined
def _modes_needed(places: Reals, count: int, radians: float, digits: float) -> int:
    """How many Legendre terms hold a kernel with singular `places` that turns by `radians` from centre to end."""
    axis = 1e100  # the major axis of the largest Bernstein ellipse
    for i in range(count):
        along, off = places[i, 0], places[i, 1]
        axis = min(axis, math.sqrt((along - 1) ** 2 + off * off) + math.sqrt((along + 1) ** 2 + off * off))
    decay = 2 / (axis + math.sqrt(max(axis * axis - 4, 0.0)))
    wanted = math.exp(-digits)
    modes, singular, wave = 0, 1.0, 2.0
    while modes < 3 or (max(singular, wave) > wanted and modes < 2 * _MOST_POINTS):
        modes += 1
        singular *= decay
        wave *= 0.5 * radians / modes
    return modes


@inlined
def _gauss_points(modes: int, degree: int) -> int:
    """Enough for a polynomial of `degree` times the kernel. Terms of the kernel from this one on would alias."""
    return (modes + min(degree, modes - 1) + 1) // 2


@inlined
def _rule(
    places: Reals, count: int, modes: int, degree: int, radians: float, digits: float, gauss: Reals, out: Reals
) -> int:
    """Put into `out` the nodes and weights for a polynomial of `degree` times a kernel of so many `modes`."""
    if modes <= MOST_MODES:
        points = _gauss_points(modes, degree)
        for i in range(points):
            out[0, i], out[1, i] = gauss[points, 0, i], gauss[points, 1, i]
        return points
    filled = 0
    for own in range(count):
        # Each singular place grades the stretch to which it is the nearest.
        centre, off = places[own, 0], places[own, 1]
        low, high = -1.0, 1.0
        for other in range(count):
            apart, excess = places[other, 0] - centre, (places[other, 1] - off) * (places[other, 1] + off)
            if apart > 0:
                high = min(high, centre + 0.5 * (apart + excess / apart))
            elif apart < 0:
                low = max(low, centre + 0.5 * (apart + excess / apart))
            elif excess < 0 or (excess == 0 and other < own):
                high = -1.0
        if high <= low:
            continue
        begin, finish = math.asinh((low - centre) / off), math.asinh((high - centre) / off)
        turning = radians * math.hypot(off, max(high - centre, centre - low))  # the most radians per unit
        pieces = int((finish - begin) * max(1 / _WIDEST_PIECE, turning / _MOST_POINTS)) + 1
        half = 0.5 * (finish - begin) / pieces + 1e-300
        for piece in range(pieces):
            middle = begin + (2 * piece + 1) * half
            share = off * math.cosh(middle) * math.sinh(half)
            terms = digits / math.asinh(1.4 / half) + (degree + 1) * math.sqrt(share) + 1.5 * radians * share
            points = min(int(0.5 * terms) + 2, _MOST_POINTS, _MOST_NODES - filled)
            for i in range(points):
                growth = math.exp(middle + half * gauss[points, 0, i])
                out[0, filled] = centre + 0.5 * off * (growth - 1 / growth)
                out[1, filled] = 0.5 * off * (growth + 1 / growth) * half * gauss[points, 1, i]
                filled += 1
    return filled


@inlined
def _singular_places(offset: Vector, arm: Vector, other: Vector, radii: float, places: Reals) -> int:
    """Where the integral over the segment `offset` ± `other` is singular along `arm`: its ends, and a crossing."""
    places[0, 0], places[0, 1] = _foot(_along(offset, -1.0, other), arm, radii)
    places[1, 0], places[1, 1] = _foot(_along(offset, 1.0, other), arm, radii)
    square = _dot(other, other) + 1e-100
    slant = _along(arm, -_dot(arm, other) / square, other)
    along, off = _foot(_along(offset, -_dot(offset, other) / square, other), slant, radii)
    places[2, 0], places[2, 1] = along, off
    return 3 if abs(along * _dot(arm, other) - _dot(offset, other)) < square else 2


@kernel
def _sample(
    shape: Reals,
    degree: Indices,
    pairs: Indices,
    digits: float,
    k: float,
    soil_k: float,
    soil_q: float,
    gauss: Reals,
    out: Reals,
) -> int:
    """Fill `pairs` and, as far as it has room, `out`; return the number of samples."""
    places, rules = np.empty((2, 3, 2)), np.empty((2, 2, _MOST_NODES))
    counts, modes, sizes, radians = np.empty(2, np.int64), np.empty(2, np.int64), np.empty(2, np.int64), np.empty(2)
    total = 0
    for pair in range(len(pairs)):
        e, f = pairs[pair, 0], pairs[pair, 1]
        arms = (shape[e, 3], shape[e, 4], shape[e, 5]), (shape[f, 3], shape[f, 4], -shape[f, 5])
        offset = shape[f, 0] - shape[e, 0], shape[f, 1] - shape[e, 1], -shape[f, 2] - shape[e, 2]
        radii = shape[e, 6] ** 2 + shape[f, 6] ** 2
        lowest = -offset[2] - abs(arms[0][2]) - abs(arms[1][2])
        lengths = math.sqrt(_dot(arms[0], arms[0])), math.sqrt(_dot(arms[1], arms[1]))
        gap = math.sqrt(_dot(offset, offset)) - lengths[0] - lengths[1]
        # The lateral wave fades with height and with distance; at a lower frequency it is slower and fades less.
        fastest = max(k, min(soil_k, 0.5 * digits / max(lowest, gap / soil_q, 1e-100)))
        for side in range(2):
            towards = _along((0.0, 0.0, 0.0), 1.0 - 2 * side, offset)
            counts[side] = _singular_places(towards, arms[side], arms[1 - side], radii, places[side])
            radians[side] = fastest * lengths[side]
            modes[side] = _modes_needed(places[side], counts[side], radians[side], digits)
            if lengths[side] == 0:
                modes[side] = 1
            panel = pairs[pair, side]
            resolved = modes[side] if modes[side] > MOST_MODES else _gauss_points(modes[side], degree[panel, 0])
            pairs[pair, 2 + side] = min(resolved, degree[panel, 1] + 1)
        # Step -1 makes the outer rule. The inner one follows the outer node only where it has to be graded.
        node, sizes[0], x, seen = -1, 0, 0.0, offset
        while node < sizes[0]:
            side = 0 if node < 0 else 1
            if side == 1:
                x = rules[0, 0, node]
                seen = _along(offset, -x, arms[0])
            if node <= 0 or modes[1] > MOST_MODES:
                needed = modes[side]
                if side == 1 and needed > MOST_MODES:
                    along, places[1, 0, 1] = _foot(seen, arms[1], radii)
                    places[1, 0, 0], counts[1] = -along, 1
                order = degree[pairs[pair, side], 0]
                sizes[side] = _rule(
                    places[side], counts[side], needed, order, radians[side], digits, gauss, rules[side]
                )
            if side == 1:
                if total + sizes[1] <= out.shape[1]:
                    for i in range(sizes[1]):
                        y = rules[1, 0, i]
                        dx, dy, dz = _along(seen, y, arms[1])
                        s = total + i
                        out[0, s], out[1, s], out[2, s] = x, y, rules[0, 1, node] * rules[1, 1, i]
                        out[3, s], out[4, s] = math.sqrt(dx * dx + dy * dy + radii), max(-dz, 0.0)
                total += sizes[1]
            node += 1
        pairs[pair, 4] = total
    return total


@kernel
def add_modes(
    pairs: Indices,
    x: Reals,
    y: Reals,
    weight: Reals,
    values: Complexes,
    factors: Reals,
    sources: Indices,
    tests: Indices,
    out: Complexes,
) -> None:
    """Integrate kernels against both panels' Legendre polynomials into `out`, shape (source modes, test modes).

    `values` holds four kernels a sample; a pair's five `factors` make of them the terms current-current (two
    parts), outer charge, inner charge and charge-charge. `sources` and `tests` give each panel's first mode in
    `out`, or -1 if it is not wanted as a test.
    """
    inner = np.empty((2 * _MOST_POINTS, 3), np.complex128)
    both = np.empty((2 * _MOST_POINTS, 2 * _MOST_POINTS, 3), np.complex128)
    s = 0
    for pair in range(len(pairs)):
        e, f, outer_modes, inner_modes = pairs[pair, 0], pairs[pair, 1], pairs[pair, 2], pairs[pair, 3]
        for m in range(outer_modes):
            for n in range(inner_modes):
                both[m, n, 0] = both[m, n, 1] = both[m, n, 2] = 0
        while s < pairs[pair, 4]:
            for n in range(inner_modes):
                inner[n, 0] = inner[n, 1] = inner[n, 2] = 0
            here = x[s]
            while s < pairs[pair, 4] and x[s] == here:
                current = _scaled(factors[pair, 0], values[s, 0]) + _scaled(factors[pair, 1], values[s, 1])
                mixed, charge = values[s, 2], values[s, 3]
                term, before = weight[s], 0.0
                for n in range(inner_modes):
                    inner[n, 0] += _scaled(term, current)
                    inner[n, 1] += _scaled(term, mixed)
                    inner[n, 2] += _scaled(term, charge)
                    term, before = _next_legendre(n, y[s], term, before), term
                s += 1
            term, before = 1.0, 0.0
            for m in range(outer_modes):
                for n in range(inner_modes):
                    for c in range(3):
                        both[m, n, c] += _scaled(term, inner[n, c])
                term, before = _next_legendre(m, here, term, before), term
        for side in range(2):
            test, source = (e, f) if side == 0 else (f, e)
            if tests[test] < 0:
                continue
            # Taking half of a panel's own terms each way round makes them symmetric.
            share = 0.5 if e == f else 1.0
            for m in range(outer_modes):
                for n in range(inner_modes):
                    row = sources[source] + 2 * (n if side == 0 else m)
                    column = tests[test] + 2 * (m if side == 0 else n)
                    out[row, column] += _scaled(share, both[m, n, 0])
                    out[row, column + 1] += _scaled(share * factors[pair, 2 + side], both[m, n, 1])
                    out[row + 1, column] += _scaled(share * factors[pair, 3 - side], both[m, n, 1])
                    out[row + 1, column + 1] += _scaled(share * factors[pair, 4], both[m, n, 2])


@inlined
def _scaled(factor: float, z: complex) -> complex:
    return complex(factor * z.real, factor * z.imag)


_RATIOS = np.array([n / (n + 1) for n in range(2 * _MOST_POINTS)])


@inlined
def _next_legendre(n: int, x: float, term: float, before: float) -> float:
    return x * (1 + _RATIOS[n]) * term - _RATIOS[n] * before
