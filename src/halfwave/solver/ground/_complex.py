"""Complex functions for kernels, without the special cases that make cmath's slow to compile and to run.

The cylinder functions come from the power series and from Hankel's expansion (Abramowitz and Stegun, 9.1 and 9.2):

    J_n(x) = (x/2)^n Σ (−x²/4)^m / (m! (m + n)!)
    H1_n(x), H2_n(x) ~ √(2/πx) e^(±j(x − nπ/2 − π/4)) Σ (±j/x)^m a_m,    a_m = a_(m−1) (4n² − (2m − 1)²) / 8m
"""

import math

from halfwave.numerics._compile import inlined

# Kinds of cylinder function: J, half of H1 (which dies away above the real axis), half of H2 (below it), and half
# of H2 without its exponential.
BESSEL, HANKEL_1, HANKEL_2, HANKEL_2_SCALED = range(4)

ASYMPTOTIC = 12.0  # from this argument on, Hankel's expansion is good to e^-24 (honesty)
_SERIES_TERMS, _SERIES_TERMS_PER_UNIT = 7, 2.1  # of the power series, growing with |x| (honesty)
_HANKEL_TERMS, _HANKEL_TERMS_AT_ONE = 5, 230  # of Hankel's expansion, falling as 1/|x| (honesty)
_MOST_HANKEL_TERMS = 24  # its terms grow again beyond 2|x| (honesty)


@inlined
def root(z: complex) -> complex:
    """The principal square root."""
    large = math.sqrt(0.5 * (math.sqrt(z.real * z.real + z.imag * z.imag) + abs(z.real))) + 1e-300
    small = 0.5 * z.imag / large
    if z.real >= 0:
        return complex(large, small)
    return complex(abs(small), large if z.imag >= 0 else -large)


@inlined
def inverse(z: complex) -> complex:
    scale = 1 / (z.real * z.real + z.imag * z.imag)
    return complex(z.real * scale, -z.imag * scale)


@inlined
def exp(z: complex) -> complex:
    size = math.exp(z.real)
    return complex(size * math.cos(z.imag), size * math.sin(z.imag))


@inlined
def cylinder(n: int, x: complex, kind: int) -> complex:
    """The cylinder function of order n ≤ 2, over x^n. All kinds but BESSEL need |x| ≥ ASYMPTOTIC."""
    square = x.real * x.real + x.imag * x.imag
    if kind == BESSEL and square < ASYMPTOTIC**2:
        return _bessel_series(n, x, math.sqrt(square))
    over_x = inverse(x)
    first, second = _hankel_series(n, over_x, math.sqrt(square))
    total = second
    if kind != HANKEL_2_SCALED:
        wave = exp(-1j * x if kind == HANKEL_2 else 1j * x)
        total = wave * (second if kind == HANKEL_2 else first)
        if kind == BESSEL:  # J = (H1 + H2)/2
            total += second * inverse(wave)
    return total * root(over_x * (1 / math.pi))


@inlined
def _bessel_series(n: int, x: complex, size: float) -> complex:
    term = total = complex(1.0 if n == 0 else 0.5 if n == 1 else 0.125, 0.0)
    ratio = -0.25 * x * x
    for m in range(1, _SERIES_TERMS + int(_SERIES_TERMS_PER_UNIT * size)):
        term *= ratio * (1 / (m * (m + n)))
        total += term
    return total


@inlined
def _hankel_series(n: int, over_x: complex, size: float) -> tuple[complex, complex]:
    """Half of H1 and of H2, over x^n, without their factors e^(±jx)/√(πx)."""
    term = first = second = 1 + 0j
    for m in range(1, min(_MOST_HANKEL_TERMS, _HANKEL_TERMS + int(_HANKEL_TERMS_AT_ONE / size))):
        term *= over_x * complex(0.0, (4 * n * n - (2 * m - 1) ** 2) / (8 * m))
        first += term
        second += -term if m & 1 else term
    first *= complex(0.5, -0.5)
    second *= complex(0.5, 0.5)
    for _ in range(n):
        first *= -1j * over_x
        second *= 1j * over_x
    return first, second
