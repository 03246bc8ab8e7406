"""How many harmonics the field of a source of a given size holds.

In e^(jx cos α) = Σ jⁿ Jn(x) e^(jnα), the Bessel functions die away quickly once n passes x. For d digits it is
enough to keep n ≤ x + 1.8 d^(2/3) x^(1/3): the excess bandwidth formula of the fast multipole method (Chew, Jin,
Michielssen and Song, Fast and Efficient Algorithms in Computational Electromagnetics).
"""

import math


def bandwidth(size: float, digits: float) -> int:
    """The highest harmonic of e^(j size cos α) that matters to so many digits. `size` is in radians."""
    excess = 1.8 * digits ** (2 / 3) * size ** (1 / 3)
    small_source_margin = digits / 4  # the formula is asymptotic, and gives too few for a size near zero
    return math.ceil(size + excess + small_source_margin)
