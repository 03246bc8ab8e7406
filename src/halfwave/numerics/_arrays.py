"""Array types, and helpers for packed arrays."""

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]


def offsets(counts: Indices) -> Indices:
    """Where each of several packed blocks starts, and where the last one ends."""
    starts = np.zeros(len(counts) + 1, np.int64)
    np.add.accumulate(counts, out=starts[1:])
    return starts


def pairs_within(counts: Indices) -> tuple[Indices, Indices]:
    """Every ordered pair of positions inside each of several packed blocks."""
    block = np.repeat(np.arange(len(counts)), counts**2)
    first, second = np.divmod(np.arange(len(block)) - offsets(counts**2)[block], counts[block])
    starts = offsets(counts)[block]
    return starts + first, starts + second


def real_product(real: Reals, other: Complexes) -> Complexes:
    """real @ other, without making the real matrix complex."""
    return (real @ np.ascontiguousarray(other).view(float)).view(complex)
