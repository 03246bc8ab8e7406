"""Fewer points with the same far field.

A mesh crowds its points towards tips and gaps, but the far field sees only the smooth phase e^(jk r̂·r′). Along a
straight line that phase is interpolated from a few Chebyshev nodes s_j, by their Lagrange polynomials ℓ_j:

    Σ_i m_i e^(jk r̂·r(s_i)) ≈ Σ_j [Σ_i ℓ_j(s_i) m_i] e^(jk r̂·r(s_j)).

The bracket is the moment of node j. Over a half-length h, n nodes leave an error of 2 (kh/2)ⁿ / n!.
"""

import math
from typing import NamedTuple

import numpy as np

from halfwave.numerics._arrays import Complexes, Reals
from halfwave.numerics._compile import bare_kernel, inlined

# Accuracy. The fields of close wires may cancel to a thousandth, and must still keep four digits.
_TOLERANCE = 1e-7  # of the phase factor
_STRAIGHT = 1e-9  # how far points may stray from their line, over its length
# Speed: longer lines save more points, but each node's polynomial costs more.
_LONGEST = 16.0  # radians from a line's first point
_MOST_NODES = 40  # as many as twice that length needs


class _MomentRows(NamedTuple):
    positions: Reals  # (M, 3) metres
    moments: Reals  # (M, 6F): every real number that belongs to a point


class _Collinear(NamedTuple):
    """The points `first` to `last`, which lie from `low` to `high` metres along `tangent` from `origin`."""

    first: int
    last: int
    origin: tuple[float, float, float]
    tangent: tuple[float, float, float]
    low: float
    high: float


@inlined
def _collinear_from(positions: Reals, first: int, k: float) -> _Collinear:
    """As many consecutive points as lie on one line with the point `first`."""
    x, y, z = positions[first, 0], positions[first, 1], positions[first, 2]
    tx = ty = tz = low = high = farthest = 0.0
    last = first + 1
    while last < len(positions):
        dx, dy, dz = positions[last, 0] - x, positions[last, 1] - y, positions[last, 2] - z
        along, distance = dx * tx + dy * ty + dz * tz, math.sqrt(dx * dx + dy * dy + dz * dz)
        off_squared = (dx - along * tx) ** 2 + (dy - along * ty) ** 2 + (dz - along * tz) ** 2
        strays = farthest > 0 and off_squared > (_STRAIGHT * max(distance, farthest)) ** 2
        if strays or k * distance > _LONGEST:
            break
        if distance > farthest:  # the farthest point gives the truest direction
            along = -distance if along < 0 else distance
            tx, ty, tz, farthest = dx / along, dy / along, dz / along, distance
        low, high = min(low, along), max(high, along)
        last += 1
    return _Collinear(first, last, (x, y, z), (tx, ty, tz), low, high)


@inlined
def _nodes_needed(kh: float) -> int:
    """For a half-length of `kh` radians. A small loop's field is of the order of kh, so the error must be too."""
    count, error = 1, kh
    while count < _MOST_NODES and error > _TOLERANCE * min(1.0, kh):
        count += 1
        error *= kh / (2 * count)
    return count


@inlined
def _copy_points(given: _MomentRows, line: _Collinear, out: _MomentRows, used: int) -> None:
    for j in range(line.last - line.first):
        for axis in range(3):
            out.positions[used + j, axis] = given.positions[line.first + j, axis]
        for column in range(given.moments.shape[1]):
            out.moments[used + j, column] = given.moments[line.first + j, column]


@inlined
def _move_to_nodes(given: _MomentRows, line: _Collinear, nodes: Reals, out: _MomentRows, used: int) -> None:
    """Share the line's moments among Chebyshev nodes, which fill `out` from the row `used`. `nodes` is scratch."""
    positions, moments = given
    (x, y, z), (tx, ty, tz) = line.origin, line.tangent
    middle, half = (line.low + line.high) / 2, (line.high - line.low) / 2
    for j in range(len(nodes)):
        nodes[j] = middle + half * math.cos(math.pi * (j + 0.5) / len(nodes))
    for j in range(len(nodes)):
        for axis in range(3):
            out.positions[used + j, axis] = line.origin[axis] + nodes[j] * line.tangent[axis]
        for m in range(line.first, line.last):
            along = (positions[m, 0] - x) * tx + (positions[m, 1] - y) * ty + (positions[m, 2] - z) * tz
            lagrange = 1.0
            for other in range(len(nodes)):
                if other != j:
                    lagrange *= (along - nodes[other]) / (nodes[j] - nodes[other])
            for column in range(moments.shape[1]):
                out.moments[used + j, column] += lagrange * moments[m, column]


@bare_kernel
def _condense(given: _MomentRows, k: float, out: _MomentRows, scratch: Reals) -> int:
    """Fill `out`, whose moments start at zero, and return the number of its rows used."""
    used = first = 0
    while first < len(given.positions):
        line = _collinear_from(given.positions, first, k)
        points, nodes = line.last - line.first, _nodes_needed(k * ((line.high - line.low) / 2))
        if nodes < points:
            _move_to_nodes(given, line, scratch[:nodes], out, used)
        else:
            _copy_points(given, line, out, used)
        used += min(nodes, points)
        first = line.last
    return used


def condensed(positions: Reals, moments: Complexes, k: float) -> tuple[Reals, Complexes]:
    """Positions (M′, 3) and moments (F, M′, 3) that radiate as the given ones do at wavenumbers up to `k`."""
    rows = np.ascontiguousarray(moments.transpose(1, 0, 2), dtype=complex).reshape(len(positions), -1)
    given = _MomentRows(np.array(positions, dtype=float, order="C"), rows.view(float))
    out = _MomentRows(np.empty(positions.shape), np.zeros(given.moments.shape))
    used = _condense(given, k, out, np.empty(_MOST_NODES))
    return out.positions[:used], out.moments[:used].view(complex).reshape(used, -1, 3).transpose(1, 0, 2)
