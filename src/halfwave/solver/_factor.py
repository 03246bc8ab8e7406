"""Solves a complex symmetric system, given by its lower triangle, with LAPACK's LDLᵀ."""

import ctypes
import threading
from collections.abc import Callable
from functools import cache

import numpy as np
from numba.extending import get_cython_function_address
from numpy.typing import NDArray

from halfwave._compute import in_parallel, kernel, spans, summing_kernel
from halfwave.model._errors import HalfwaveError
from halfwave.solver._blas import blas_threads
from halfwave.solver._contacts import Floats
from halfwave.solver._fill import Complexes

_LARGE = 500  # unknowns from which threads and single precision pay
_SLOW = 3000  # unknowns from which a factorisation would keep Ctrl-C waiting
_BLOCK = 64
_MOST_REFINEMENTS = 8


def solve_symmetric(matrix: Complexes, sides: Complexes, accuracy: float, pulse: Callable[[], None]) -> Complexes:
    """The solutions for the columns of `sides`. Overwrites `matrix`; calls `pulse` while a long job runs."""
    if len(matrix) < _LARGE:
        return _Factors(matrix, pulse).solve(sides)
    # With many right-hand sides, refining them all costs more than double precision does.
    solution = _solve_mixed(matrix, sides, accuracy, pulse) if 60 * sides.shape[1] < len(matrix) else None
    if solution is None:
        with blas_threads(many=True):
            return _Factors(matrix, pulse).solve(sides)
    return solution


@cache
def _lapack(name: str, arguments: int) -> Callable[..., None]:
    # Through ctypes, since SciPy's Python wrappers hold the GIL, which would shut out Ctrl-C and other threads.
    address = get_cython_function_address("scipy.linalg.cython_lapack", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)


def _call(name: str, *arguments: int | NDArray) -> int:
    """Call a routine on the upper triangle in Fortran's order, which is the lower one in C's. Returns INFO."""
    info = ctypes.c_int()
    pointers = [ctypes.byref(ctypes.c_int(a)) if isinstance(a, int) else a.ctypes.data for a in arguments]
    _lapack(name, len(arguments) + 2)(b"U", *pointers, ctypes.byref(info))
    return info.value


class _Factors:
    def __init__(self, matrix: NDArray, pulse: Callable[[], None]) -> None:
        size = len(matrix)
        self._matrix, self._pivots = matrix, np.empty(size, np.intc)
        self._prefix = "z" if matrix.dtype == np.complex128 else "c"
        work = np.empty(_BLOCK * size, matrix.dtype)
        self.singular = True

        def factorise() -> None:
            self.singular = _call(self._prefix + "sytrf", size, matrix, size, self._pivots, work, len(work)) != 0

        if size < _SLOW:
            factorise()
            return
        worker = threading.Thread(target=factorise, daemon=True)
        worker.start()
        while worker.is_alive():
            worker.join(0.1)
            pulse()

    def solve(self, sides: Complexes) -> Complexes:
        if self.singular:
            raise HalfwaveError("the antenna's equations have no single solution: look for wires in one place")
        size, columns = len(sides), np.array(sides.T, self._matrix.dtype, order="C")
        _call(self._prefix + "sytrs", size, len(columns), self._matrix, size, self._pivots, columns, size)
        return columns.T.astype(complex, copy=False)


def _solve_mixed(
    matrix: Complexes, sides: Complexes, accuracy: float, pulse: Callable[[], None]
) -> Complexes | None:
    """Factorise in single precision and refine in double; None if that does not converge."""
    size = len(matrix)
    scale = 1 / np.sqrt(abs(matrix.diagonal()))
    single = np.zeros((size, size), np.complex64)
    rows = [
        (int(size * (a / size) ** 0.5), int(size * (b / size) ** 0.5)) for a, b in spans(size, 2.0 * size * size)
    ]
    in_parallel(lambda span: _narrow(matrix.view(float), scale, *span, single.view(np.float32)), rows)
    with blas_threads(many=True):
        factors = _Factors(single, pulse)
    if factors.singular:
        return None

    def correction(residual: Complexes) -> Complexes:
        scaled = residual * scale[:, None]
        largest = np.maximum(abs(scaled).max(axis=0), 1e-300)  # keeps single precision in its range
        return factors.solve(scaled / largest) * largest

    def product(vectors: Complexes) -> Complexes:
        pairs = np.ascontiguousarray(vectors.T).view(float)

        def share(span: tuple[int, int]) -> Floats:
            out = np.zeros_like(pairs)
            _multiply(matrix.view(float), pairs, *span, out)
            return out

        return sum(in_parallel(share, rows), np.zeros(1)).view(complex).T

    solution, last = correction(sides), 1.0
    for _ in range(_MOST_REFINEMENTS):
        step = correction(sides - product(solution * scale[:, None]))
        solution += step
        change = (abs(step).max(axis=0) / np.maximum(abs(solution).max(axis=0), 1e-300)).max()
        # The next step would be smaller than this one by the ratio of the last two.
        if change * change / last < 1e-3 * accuracy:
            return solution * scale[:, None]
        if not change < 0.2 * last:
            break
        last = change
        pulse()
    return None


@kernel
def _narrow(matrix: Floats, scale: Floats, first: int, last: int, single: NDArray[np.float32]) -> None:
    for row in range(first, last):
        source, target = matrix[row], single[row]
        for column in range(row + 1):
            target[2 * column] = source[2 * column] * (scale[row] * scale[column])
            target[2 * column + 1] = source[2 * column + 1] * (scale[row] * scale[column])


@summing_kernel
def _multiply(matrix: Floats, vectors: Floats, first: int, last: int, out: Floats) -> None:
    """Add the product of these rows of the lower triangle and of their mirror image. Complex as pairs of reals."""
    for row in range(first, last):
        entries = matrix[row]
        for index in range(len(vectors)):
            x, y = vectors[index], out[index]
            own_re, own_im = x[2 * row], x[2 * row + 1]
            re = entries[2 * row] * own_re - entries[2 * row + 1] * own_im
            im = entries[2 * row] * own_im + entries[2 * row + 1] * own_re
            for column in range(row):
                a, b = entries[2 * column], entries[2 * column + 1]
                re += a * x[2 * column] - b * x[2 * column + 1]
                im += a * x[2 * column + 1] + b * x[2 * column]
                y[2 * column] += a * own_re - b * own_im
                y[2 * column + 1] += a * own_im + b * own_re
            y[2 * row] += re
            y[2 * row + 1] += im
