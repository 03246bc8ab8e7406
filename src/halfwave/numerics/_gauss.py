"""Gauss-Legendre rules on [−1, 1]: n points integrate a polynomial of degree 2n − 1 exactly."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from halfwave.numerics._arrays import Reals

MOST_POINTS = 40  # of a rule in the table
_NEWTON_STEPS = 5  # from the asymptotic nodes, enough for full precision


@cache
def gauss(count: int) -> tuple[Reals, Reals]:
    """The nodes and weights of one rule, of any size."""
    return legendre.leggauss(count)


class GaussTable(NamedTuple):
    """Every rule up to `MOST_POINTS`, for kernels. Row n is the rule of n points, padded with zero weights."""

    nodes: Reals  # [n, i]
    weights: Reals  # [n, i]


@cache
def gauss_table() -> GaussTable:
    """Found by Newton's method on all rules at once, which starts far faster than `gauss` on each."""
    n, i = np.arange(MOST_POINTS + 1)[:, None], np.arange(MOST_POINTS)
    used = i < n
    x = np.where(used, -np.cos(np.pi * (i + 0.75) / (n + 0.5)), 0.5)
    rules = n[:, 0]
    for _ in range(_NEWTON_STEPS):
        polynomials = legendre.legvander(x, MOST_POINTS)
        p_n, p_below = polynomials[rules, :, rules], polynomials[rules, :, rules - 1]
        slope = np.where(used, n * (p_below - x * p_n) / (1 - x * x), 1)
        x = x - used * p_n / slope
    return GaussTable(x, used * 2 / ((1 - x * x) * slope**2))
