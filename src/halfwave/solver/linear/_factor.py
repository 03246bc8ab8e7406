"""Z = L D Lᵀ for a complex symmetric matrix given by its lower triangle, by LAPACK.

It pivots as Bunch and Kaufman do (Math. Comp. 31, 1977), and takes half the work of an LU factorisation.
"""

import ctypes
import time
import timeit
from collections.abc import Callable
from functools import cache

import numpy as np
from numba.extending import get_cython_function_address
from numpy.typing import NDArray

from halfwave.model._errors import HalfwaveError
from halfwave.numerics._arrays import Complexes
from halfwave.numerics._blas import blas_threads

_THREADED = 500  # unknowns from which BLAS's threads pay
_BLOCK, _SMALL_BLOCK = 128, 32  # columns factorised at a time
_BLOCKS_ALONE = 24  # on one thread, once the cores turn out to be busy
_GRACE_SECONDS = 0.004
_MANY_COLUMNS = 12  # from which it pays to rearrange the factors and solve for all columns together


@cache
def _lapack(name: str, arguments: int) -> Callable[..., None]:
    # Through ctypes, since SciPy's Python wrappers hold the GIL, which would shut out other threads.
    address = get_cython_function_address("scipy.linalg.cython_lapack", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)


def call_lapack(name: str, *arguments: int | NDArray) -> int:
    """Call a routine on the upper triangle in Fortran's order, which is the lower one in C's. Returns INFO."""
    info = ctypes.c_int()
    pointers = [ctypes.byref(ctypes.c_int(a)) if isinstance(a, int) else a.ctypes.data for a in arguments]
    _lapack(name, len(arguments) + 2)(b"U", *pointers, ctypes.byref(info))
    return info.value


@cache
def _seconds_a_product(dtype: np.dtype) -> float:
    """What one core takes for each multiplication within a product of matrices."""
    block = np.ones((_BLOCK, _BLOCK), dtype)
    with blas_threads(many=False):
        return min(timeit.repeat(lambda: block @ block, number=1, repeat=3)) / _BLOCK**3


class Factors:
    """Overwrites `matrix`, in its own precision. Calls `report_progress` while a long factorisation runs."""

    def __init__(self, matrix: NDArray, report_progress: Callable[[], None]) -> None:
        size = len(matrix)
        self._matrix, self._pivots = matrix, np.empty(size, np.intc)
        self._prefix = "z" if matrix.dtype == np.complex128 else "c"
        if size < _THREADED:
            work = np.empty(_SMALL_BLOCK * size, matrix.dtype)
            zero_pivots = call_lapack(self._prefix + "sytrf", size, matrix, size, self._pivots, work, len(work))
        else:
            zero_pivots = self._factorise_by_blocks(report_progress)
        self.singular = zero_pivots != 0

    def _factorise_by_blocks(self, report_progress: Callable[[], None]) -> int:
        """The loop of ?sytrf, written out so that Ctrl-C is heard between its blocks. Not zero if singular."""
        matrix, size = self._matrix, len(self._matrix)
        work, columns_done = np.empty(_BLOCK * size, matrix.dtype), np.zeros(1, np.intc)
        left, zero_pivots, blocks_alone = size, 0, 0
        while left > _BLOCK:
            twice_one_core = _BLOCK * left**2 * _seconds_a_product(matrix.dtype)
            deadline = time.perf_counter() + twice_one_core + _GRACE_SECONDS
            with blas_threads(many=blocks_alone <= 0):
                zero_pivots += call_lapack(
                    self._prefix + "lasyf", left, _BLOCK, columns_done, matrix, size, self._pivots, work, size
                )
            # BLAS's threads spin for each other, so when they must share a core, one is far faster than two.
            crowded = blocks_alone <= 0 and time.perf_counter() > deadline
            blocks_alone = _BLOCKS_ALONE if crowded else blocks_alone - 1
            left -= int(columns_done[0])
            report_progress()
        return zero_pivots + call_lapack(self._prefix + "sytf2", left, matrix, size, self._pivots)

    def solve(self, voltages: Complexes) -> Complexes:
        """Z⁻¹ times `voltages` (unknowns, n)."""
        if self.singular:
            raise HalfwaveError(
                "the antenna's equations have no single solution: look for wires in one place",
                code="singular-matrix",
            )
        # Scaling keeps single precision in its range.
        largest = np.maximum(abs(voltages).max(axis=0), 1e-300) if self._prefix == "c" else 1.0
        size, columns = len(voltages), np.array((voltages / largest).T, self._matrix.dtype, order="C")
        arguments = size, len(columns), self._matrix, size, self._pivots, columns, size
        if len(columns) < _MANY_COLUMNS:
            call_lapack(self._prefix + "sytrs", *arguments)
        else:
            with blas_threads(many=size >= _THREADED):
                call_lapack(self._prefix + "sytrs2", *arguments, np.empty(size, self._matrix.dtype))
        return columns.T * largest
