"""A sine and cosine for kernels, by their Taylor series about the nearest multiple of π."""

import math

import numpy as np

from halfwave.numerics._compile import inlined

_SINE = tuple((-1.0) ** n / math.factorial(2 * n + 1) for n in range(1, 10))
_COSINE = tuple((-1.0) ** n / math.factorial(2 * n) for n in range(1, 10))


@inlined
def phase_terms(x: float) -> tuple[float, float, float]:
    """cos x, sin x and sin x − x, the last to full relative precision. Unlike libm, this vectorises."""
    turns = np.rint(x * (1 / math.pi))
    r = x - turns * math.pi
    half = 0.5 * turns
    sign = 1.0 if np.rint(half) == half else -1.0
    q = r * r
    s, c = _SINE, _COSINE
    odd = s[4] + q * (s[5] + q * (s[6] + q * (s[7] + q * s[8])))
    even = c[4] + q * (c[5] + q * (c[6] + q * (c[7] + q * c[8])))
    odd = r * q * (s[0] + q * (s[1] + q * (s[2] + q * (s[3] + q * odd))))
    even = q * (c[0] + q * (c[1] + q * (c[2] + q * (c[3] + q * even))))
    return sign + sign * even, sign * (r + odd), (sign * r - x) + sign * odd
