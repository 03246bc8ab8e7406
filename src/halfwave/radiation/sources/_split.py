"""Complex vectors as six real arrays, the form in which a kernel's loop over sources vectorises."""

from typing import NamedTuple

import numpy as np

from halfwave.numerics._arrays import Complexes, Reals


class SplitVectors(NamedTuple):
    """The parts of complex vectors, each a contiguous array whose last axis runs over the sources."""

    x_real: Reals
    x_imag: Reals
    y_real: Reals
    y_imag: Reals
    z_real: Reals
    z_imag: Reals


def split_vectors(vectors: Complexes, length: int) -> SplitVectors:
    """From (..., M, 3) complex to six real arrays (..., `length`), padded with zeros beyond M."""
    interleaved = np.ascontiguousarray(vectors, dtype=complex).view(float)
    parts = np.zeros((6, *vectors.shape[:-2], length))
    parts[..., : vectors.shape[-2]] = interleaved.transpose(-1, *range(vectors.ndim - 1))
    return SplitVectors(*parts)
