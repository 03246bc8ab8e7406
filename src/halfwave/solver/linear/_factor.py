"""LAPACK's LDLᵀ of a complex symmetric matrix, given by its lower triangle."""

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
_PANEL, _SMALL_PANEL = 128, 32
_PANELS_ALONE = 24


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
    block = np.ones((_PANEL, _PANEL), dtype)
    with blas_threads(many=False):
        return min(timeit.repeat(lambda: block @ block, number=1, repeat=3)) / _PANEL**3


class Factors:
    """Overwrites `matrix`, in its own precision. Calls `pulse` while a long factorisation runs."""

    def __init__(self, matrix: NDArray, pulse: Callable[[], None]) -> None:
        size = len(matrix)
        self._matrix, self._pivots = matrix, np.empty(size, np.intc)
        self._prefix = "z" if matrix.dtype == np.complex128 else "c"
        work = np.empty((_PANEL if size >= _THREADED else _SMALL_PANEL) * size, matrix.dtype)
        if size < _THREADED:
            self.singular = (
                call_lapack(self._prefix + "sytrf", size, matrix, size, self._pivots, work, len(work)) != 0
            )
            return
        # The loop of ?sytrf, written out so that Ctrl-C is heard between its panels.
        left, done, faults, alone = size, np.zeros(1, np.intc), 0, 0
        while left > _PANEL:
            # Twice what one core would need.
            deadline = time.perf_counter() + _PANEL * left**2 * _seconds_a_product(matrix.dtype) + 0.004
            with blas_threads(many=alone <= 0):
                faults += call_lapack(
                    self._prefix + "lasyf", left, _PANEL, done, matrix, size, self._pivots, work, size
                )
            # BLAS's threads spin for each other, so when they must share a core, one is far faster than two.
            crowded = alone <= 0 and time.perf_counter() > deadline
            left, alone = left - int(done[0]), _PANELS_ALONE if crowded else alone - 1
            pulse()
        self.singular = faults + call_lapack(self._prefix + "sytf2", left, matrix, size, self._pivots) != 0

    def solve(self, sides: Complexes) -> Complexes:
        if self.singular:
            raise HalfwaveError("the antenna's equations have no single solution: look for wires in one place")
        # Scaling keeps single precision in its range.
        largest = np.maximum(abs(sides).max(axis=0), 1e-300) if self._prefix == "c" else 1.0
        size, columns = len(sides), np.array((sides / largest).T, self._matrix.dtype, order="C")
        call_lapack(self._prefix + "sytrs", size, len(columns), self._matrix, size, self._pivots, columns, size)
        return columns.T * largest
