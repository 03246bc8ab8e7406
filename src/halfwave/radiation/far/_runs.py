"""Fewer points with the same far field.

A mesh crowds its points towards tips and gaps, but the far field sees only the smooth phase e^(jk r̂·r′). Along a
straight run that phase is interpolated from a few Chebyshev nodes, which hands each point's moment to those nodes.
"""

import math

import numpy as np

from halfwave.numerics._arrays import Complexes, Reals
from halfwave.numerics._compile import kernel

# Of the phase factor. The fields of close wires may cancel to a thousandth, and must still keep four digits.
_TOLERANCE = 1e-7
_STRAIGHT = 1e-9  # how far a run may stray from its line, over its length
_LONGEST = 16.0  # radians from a run's first point
_MOST_NODES = 40  # as many as twice that length needs


@kernel
def _condense(positions: Reals, moments: Reals, k: float, places: Reals, out: Reals, scratch: Reals) -> int:
    """Fill `places` and add to `out` from `moments` (M, 6F); return the number of rows used."""
    used = first = 0
    while first < len(positions):
        x, y, z = positions[first, 0], positions[first, 1], positions[first, 2]
        tx = ty = tz = low = high = reach = 0.0
        last = first + 1
        while last < len(positions):
            dx, dy, dz = positions[last, 0] - x, positions[last, 1] - y, positions[last, 2] - z
            along, distance = dx * tx + dy * ty + dz * tz, math.sqrt(dx * dx + dy * dy + dz * dz)
            off = (dx - along * tx) ** 2 + (dy - along * ty) ** 2 + (dz - along * tz) ** 2
            if k * distance > _LONGEST or (reach > 0 and off > (_STRAIGHT * max(distance, reach)) ** 2):
                break
            if distance > reach:  # the farthest point gives the truest direction
                along = -distance if along < 0 else distance
                tx, ty, tz, reach = dx / along, dy / along, dz / along, distance
            low, high = min(low, along), max(high, along)
            last += 1

        # n nodes leave an error of 2 (kh/2)^n / n!. A small loop's field is itself of the order of kh.
        middle, half = (low + high) / 2, (high - low) / 2
        nodes, error = 1, k * half
        while nodes < _MOST_NODES and error > _TOLERANCE * min(1.0, k * half):
            nodes += 1
            error *= k * half / (2 * nodes)
        kept = nodes >= last - first
        for j in range(0 if kept else nodes):
            scratch[j] = middle + half * math.cos(math.pi * (j + 0.5) / nodes)
        for j in range(last - first if kept else nodes):
            for axis in range(3):
                tangent = tx if axis == 0 else ty if axis == 1 else tz
                places[used, axis] = (
                    positions[first + j, axis] if kept else positions[first, axis] + scratch[j] * tangent
                )
            for m in range(first + j if kept else first, first + j + 1 if kept else last):
                along = (positions[m, 0] - x) * tx + (positions[m, 1] - y) * ty + (positions[m, 2] - z) * tz
                share = 1.0
                for other in range(0 if kept else nodes):
                    if other != j:
                        share *= (along - scratch[other]) / (scratch[j] - scratch[other])
                for column in range(moments.shape[1]):
                    out[used, column] += share * moments[m, column]
            used += 1
        first = last
    return used


def condensed(positions: Reals, moments: Complexes, k: float) -> tuple[Reals, Complexes]:
    """Positions (M′, 3) and moments (F, M′, 3) that radiate as the given ones do at wavenumbers up to `k`."""
    rows = np.ascontiguousarray(moments.transpose(1, 0, 2), dtype=complex).reshape(len(positions), -1)
    places, out = np.empty(positions.shape), np.zeros_like(rows)
    given = np.array(positions, dtype=float, order="C")
    used = _condense(given, rows.view(float), k, places, out.view(float), np.empty(_MOST_NODES))
    return places[:used], out[:used].reshape(used, -1, 3).transpose(1, 0, 2)
