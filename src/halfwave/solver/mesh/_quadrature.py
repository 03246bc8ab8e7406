"""Gauss rules with their Legendre weights, and rules round the ring of a wire."""

from functools import cache

import numpy as np

from halfwave.numerics._arrays import Indices, Reals, offsets
from halfwave.solver.mesh._mesh import DETAILS, HIGHEST_ORDER, Mesh

MOST_POINTS = 40
MOMENTS = HIGHEST_ORDER + DETAILS + 1
SMOOTH_RING_RULES = 6  # rules 1 to 6 are midpoint rules of that many points; rule 0 is graded


@cache
def gauss_tables() -> tuple[Reals, Reals]:
    """For the rule of n points: nodes[n, i], and weights[n, m, i] = w_i P_m(x_i). All rules at once, by Newton."""
    n, i = np.arange(MOST_POINTS + 1)[:, None], np.arange(MOST_POINTS)
    used = i < n
    x = np.where(used, -np.cos(np.pi * (i + 0.75) / (n + 0.5)), 0.5)
    rules = n[:, 0]
    for _ in range(5):
        values = np.polynomial.legendre.legvander(x, MOST_POINTS)
        own, lower = values[rules, :, rules], values[rules, :, rules - 1]
        slope = np.where(used, n * (lower - x * own) / (1 - x * x), 1)
        x = x - used * own / slope
    weights = used * 2 / ((1 - x * x) * slope**2)
    resolved = np.arange(MOMENTS) < n[..., None]  # n points say nothing of degrees from n up
    return x, np.ascontiguousarray((weights[..., None] * values[..., :MOMENTS] * resolved).transpose(0, 2, 1))


def place_points(mesh: Mesh, counts: Indices) -> tuple[Indices, Indices, Reals]:
    """For `counts` Gauss points on each element: each point's element, its number there, and its position."""
    element = np.repeat(np.arange(len(mesh)), counts)
    number = np.arange(len(element)) - offsets(counts)[element]
    along = gauss_tables()[0][counts[element], number] * (mesh.length / 2)[element]
    return element, number, ((mesh.start + mesh.end) / 2)[element] + along[:, None] * mesh.tangent[element]


@cache
def ring_tables(points: int) -> tuple[Reals, Reals]:
    """For each rule, 2(1 − cos φ) at its angles and their weights, which sum to one."""
    chords, weights = np.zeros((2, SMOOTH_RING_RULES + 1, points))
    for count in range(1, SMOOTH_RING_RULES + 1):
        chords[count, :count] = 4 * np.sin(np.pi * (np.arange(count) + 0.5) / (2 * count)) ** 2
        weights[count, :count] = 1 / count
    nodes, gauss = gauss_tables()
    u = (nodes[points, :points] + 1) / 2
    weights[0] = gauss[points, 0, :points] * 1.5 * u**2
    chords[0] = 4 * np.sin(np.pi * u**3 / 2) ** 2
    # The mean of ln(chord) round a ring is zero, and a thin wire's inductance rests on that: make it exact.
    chords[0, 0] *= np.exp(-(weights[0] @ np.log(chords[0])) / weights[0, 0])
    return chords, weights
