"""Compiling kernels with Numba. Importing this module imports Numba."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from halfwave.numerics._kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# No reassociation: the kernels order their sums so that small differences survive.
_EXACT = {"contract", "nsz", "arcp", "nnan", "ninf"}


def _compile(function: Function, **options: Any) -> Function:
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    with suppress(RuntimeError):  # neither the install nor the user's cache folder can be written
        compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile a hot loop, cached on disk. It keeps the order of its sums."""
    return _compile(function, fastmath=_EXACT)


def summing_kernel(function: Function) -> Function:
    """As `kernel`, but sums may be reordered, which a loop that accumulates needs to vectorise."""
    return _compile(function, fastmath=_EXACT | {"reassoc"})


def bare_kernel(function: Function) -> Function:
    """As `kernel`, for one that allocates nothing. Its array views then cost no reference counting."""
    return _compile(function, fastmath=_EXACT, _nrt=False)


def kernel_step(function: Function) -> Function:
    """As `inlined`, for a step that allocates nothing. Passing it records of arrays then costs nothing."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False, "forceinline": True}
    return cast(Function, numba.njit(fastmath=_EXACT, error_model="numpy", **options)(function))


def inlined(function: Function) -> Function:
    """Compile a small function that only kernels call; LLVM copies it into their loops."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(fastmath=_EXACT, error_model="numpy", **options)(function))


class _FirstCompile(event.Listener):
    def __init__(self, announce: Callable[[], None]) -> None:
        self._announce: Callable[[], None] | None = announce

    def on_start(self, _: object) -> None:
        announce, self._announce = self._announce, None
        if announce:
            announce()

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def on_compile(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if a kernel has to be compiled rather than loaded from the cache."""
    with event.install_listener("numba:compile", _FirstCompile(announce)):
        yield
