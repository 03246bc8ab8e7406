"""Complex vectors as six rows of real numbers, the form in which a kernel's loop over sources vectorises.

The rows share one array. As six arrays in a record they made the far field about 3% slower.
"""

import numpy as np

from halfwave.numerics._arrays import Complexes, Reals

X_REAL, X_IMAG, Y_REAL, Y_IMAG, Z_REAL, Z_IMAG = range(6)


def split_vectors(vectors: Complexes, length: int) -> Reals:
    """From (..., M, 3) complex to (..., 6, `length`) real, padded with zeros beyond M."""
    rows = np.zeros((*vectors.shape[:-2], 6, length))
    rows[..., : vectors.shape[-2]] = np.ascontiguousarray(vectors, dtype=complex).view(float).swapaxes(-1, -2)
    return rows
