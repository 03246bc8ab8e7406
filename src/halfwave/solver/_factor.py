"""LAPACK's LDLᵀ of a complex symmetric matrix, given by its lower triangle."""

import ctypes
import threading
from collections.abc import Callable
from functools import cache

import numpy as np
from numba.extending import get_cython_function_address
from numpy.typing import NDArray

from halfwave.model._errors import HalfwaveError
from halfwave.solver._arrays import Complexes
from halfwave.solver._blas import blas_threads

_THREADED = 500  # unknowns from which BLAS's threads pay
_SLOW = 3000  # unknowns from which a factorisation would keep Ctrl-C waiting
_BLOCK = 64


@cache
def _lapack(name: str, arguments: int) -> Callable[..., None]:
    # Through ctypes, since SciPy's Python wrappers hold the GIL, which would shut out Ctrl-C and other threads.
    address = get_cython_function_address("scipy.linalg.cython_lapack", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)


def call_lapack(name: str, *arguments: int | NDArray) -> int:
    """Call a routine on the upper triangle in Fortran's order, which is the lower one in C's. Returns INFO."""
    info = ctypes.c_int()
    pointers = [ctypes.byref(ctypes.c_int(a)) if isinstance(a, int) else a.ctypes.data for a in arguments]
    _lapack(name, len(arguments) + 2)(b"U", *pointers, ctypes.byref(info))
    return info.value


class Factors:
    """Overwrites `matrix`, in its own precision. Calls `pulse` while a long factorisation runs."""

    def __init__(self, matrix: NDArray, pulse: Callable[[], None]) -> None:
        size = len(matrix)
        self._matrix, self._pivots = matrix, np.empty(size, np.intc)
        self._prefix = "z" if matrix.dtype == np.complex128 else "c"
        work = np.empty(_BLOCK * size, matrix.dtype)
        self.singular = True

        def factorise() -> None:
            self.singular = (
                call_lapack(self._prefix + "sytrf", size, matrix, size, self._pivots, work, len(work)) != 0
            )

        if size < _THREADED:
            factorise()
            return
        with blas_threads(many=True):
            if size < _SLOW:
                factorise()
                return
            # The command knows the thread by this name, and does not wait for it after Ctrl-C.
            worker = threading.Thread(target=factorise, name="halfwave-factorise", daemon=True)
            worker.start()
            while worker.is_alive():
                worker.join(0.1)
                pulse()

    def solve(self, sides: Complexes) -> Complexes:
        if self.singular:
            raise HalfwaveError("the antenna's equations have no single solution: look for wires in one place")
        largest = np.maximum(abs(sides).max(axis=0), 1e-300)  # keeps single precision in its range
        size, columns = len(sides), np.array((sides / largest).T, self._matrix.dtype, order="C")
        call_lapack(self._prefix + "sytrs", size, len(columns), self._matrix, size, self._pivots, columns, size)
        return columns.T * largest
