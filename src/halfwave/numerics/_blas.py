"""How many threads BLAS gets. Its own threads only slow small matrices, and fight the kernels' pool."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401  # loads SciPy's own BLAS, so that the controller finds it
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from halfwave.numerics._threads import usable_cores

_THREADED_MULTIPLICATIONS = 50_000_000

_lock = threading.Lock()
_wishes: list[int] = []  # of every solve under way, in any thread: the setting is the whole process's
_original: list[int] = []
_present: list[int] = []


@cache
def _libraries() -> list[Any]:
    return ThreadpoolController().select(user_api="blas").lib_controllers


@contextmanager
def blas_threads(*, many: bool) -> Iterator[None]:
    """One thread, or the process's own number for a large factorisation. The last to leave restores it."""
    wish = usable_cores() if many else 1
    with _lock:
        if not _wishes:
            _original[:] = _present[:] = [library.num_threads or 1 for library in _libraries()]
        _wishes.append(wish)
        _apply()
    try:
        yield
    finally:
        with _lock:
            _wishes.remove(wish)
            _apply()


def threaded_product(left: NDArray, right: NDArray) -> NDArray:
    """left @ right, on all cores if it is large."""
    if left.size * right.shape[-1] < _THREADED_MULTIPLICATIONS:
        return left @ right
    with blas_threads(many=True):
        return left @ right


def _apply() -> None:
    for index, (library, original) in enumerate(zip(_libraries(), _original, strict=True)):
        wanted = min(original, max(_wishes, default=original))
        if wanted != _present[index]:
            library.set_num_threads(wanted)
            _present[index] = wanted
