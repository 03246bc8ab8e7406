"""Vectors of three floats for kernels. They live in registers, where arrays would have to be allocated."""

from halfwave.numerics._arrays import Reals
from halfwave.numerics._compile import inlined

Vector = tuple[float, float, float]


@inlined
def mirrored(rows: Reals, row: int, image_sign: float) -> Vector:
    """One row of an array (n, 3), with its z multiplied by `image_sign`."""
    return rows[row, 0], rows[row, 1], image_sign * rows[row, 2]


@inlined
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def plus(a: Vector, factor: float, b: Vector) -> Vector:
    """a + factor × b."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inlined
def times(factor: float, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]
