"""Compiling kernels and running them on all cores. Importing this module imports Numba."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])
Task = TypeVar("Task")
Result = TypeVar("Result")

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

# No reassociation: the kernels order their sums so that small differences survive.
_EXACT = {"contract", "nsz", "arcp", "nnan", "ninf"}


def _compile(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return cast(Function, numba.njit(**options)(function))


def kernel(function: Function) -> Function:
    """Compile a hot loop, cached on disk. It keeps the order of its sums."""
    return _compile(function, fastmath=_EXACT)


def summing_kernel(function: Function) -> Function:
    """As `kernel`, but sums may be reordered, which a loop that accumulates needs to vectorise."""
    return _compile(function, fastmath=_EXACT | {"reassoc"})


def bare_kernel(function: Function) -> Function:
    """As `kernel`, for one that allocates nothing. Its array views then cost no reference counting."""
    return _compile(function, fastmath=_EXACT, _nrt=False)


def inlined(function: Function) -> Function:
    """Compile a small function that only kernels call; LLVM copies it into their loops."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(fastmath=_EXACT, error_model="numpy", **options)(function))


_SINE = tuple((-1.0) ** n / math.factorial(2 * n + 1) for n in range(1, 10))
_COSINE = tuple((-1.0) ** n / math.factorial(2 * n) for n in range(1, 10))


@inlined
def phase_terms(x: float) -> tuple[float, float, float]:
    """cos x, sin x and sin x − x, the last to full relative precision. Unlike libm, this vectorises."""
    turns = np.rint(x * (1 / math.pi))
    r = x - turns * math.pi
    half = 0.5 * turns
    sign = 1.0 if np.rint(half) == half else -1.0
    q = r * r
    s, c = _SINE, _COSINE
    odd = s[4] + q * (s[5] + q * (s[6] + q * (s[7] + q * s[8])))
    even = c[4] + q * (c[5] + q * (c[6] + q * (c[7] + q * c[8])))
    odd = r * q * (s[0] + q * (s[1] + q * (s[2] + q * (s[3] + q * odd))))
    even = q * (c[0] + q * (c[1] + q * (c[2] + q * (c[3] + q * even))))
    return sign + sign * even, sign * (r + odd), (sign * r - x) + sign * odd


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool per process: a forked child inherits no threads."""
    return ThreadPoolExecutor(CORES - 1, thread_name_prefix="halfwave")


_thread = threading.local()


@contextmanager
def one_core() -> Iterator[None]:
    """Keep this thread's work on one core, as when other processes use the rest."""
    before = getattr(_thread, "alone", False)
    _thread.alone = True
    try:
        yield
    finally:
        _thread.alone = before


def usable_cores() -> int:
    return 1 if getattr(_thread, "alone", False) else CORES


def in_parallel(work: Callable[[Task], Result], tasks: Iterable[Task]) -> list[Result]:
    """Run tasks on all cores. Keep each under half a second, so that Ctrl-C is heard between them.

    The caller works too, and never waits for a thread that is slow to wake: that one just finds nothing left.
    """
    waiting = deque(enumerate(tasks))
    if len(waiting) < 2 or usable_cores() < 2:
        return [work(task) for _, task in waiting]
    results: dict[int, Result] = {}

    def take_tasks() -> None:
        with one_core():
            try:
                while True:
                    try:
                        place, task = waiting.popleft()
                    except IndexError:
                        return
                    results[place] = work(task)
            finally:
                waiting.clear()

    helpers = [_pool(os.getpid()).submit(take_tasks) for _ in range(min(CORES, len(waiting)) - 1)]
    take_tasks()
    for helper in helpers:
        if not helper.cancel():
            helper.result()
    return [results[place] for place in range(len(results))]


def spans(count: int, nanoseconds: float) -> list[tuple[int, int]]:
    """Cut range(count), which takes about `nanoseconds` in all, into tasks for `in_parallel`."""
    parts = 1 if nanoseconds < 4e5 else CORES * max(1, math.ceil(nanoseconds / (CORES * 2e7)))
    parts = max(1, min(parts, count))
    return [(count * i // parts, count * (i + 1) // parts) for i in range(parts)]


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
