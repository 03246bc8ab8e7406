"""Array types and small helpers of the solver."""

import numpy as np
from numpy.typing import NDArray

from halfwave.model._constants import SPEED_OF_LIGHT

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Indices = NDArray[np.int64]

# glibc hands freed memory back to the system until it has seen one large block freed, so a sweep would fault in
# the pages of every matrix anew. This block is never touched.
np.empty(16 << 20, np.uint8)


def offsets(counts: Indices) -> Indices:
    """Where each of several packed blocks starts, and where the last one ends."""
    starts = np.zeros(len(counts) + 1, np.int64)
    np.add.accumulate(counts, out=starts[1:])
    return starts


def real_product(real: Floats, other: Complexes) -> Complexes:
    """real @ other, without making the real matrix complex."""
    return (real @ np.ascontiguousarray(other).view(float)).view(complex)


def triangle_rows(span: tuple[int, int], size: int) -> tuple[int, int]:
    """The rows of a triangle that hold the same share of its entries as `span` does of range(size)."""
    return round((span[0] * size) ** 0.5), round((span[1] * size) ** 0.5)


def wavenumbers(hertz: Floats) -> Floats:
    return hertz * (2 * np.pi / SPEED_OF_LIGHT)
