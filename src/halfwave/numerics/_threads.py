"""Running tasks on all cores. Kernels release the GIL, so threads are enough."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

_WORTH_SHARING = 4e5  # nanoseconds of work below which waking a thread costs more than it saves
_LONGEST_TASK = 2e7  # nanoseconds; short tasks balance the cores and let Ctrl-C be heard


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


def task_ranges(count: int, nanoseconds: float) -> list[tuple[int, int]]:
    """Cut range(count), which takes about `nanoseconds` in all, into (first, last) tasks for `in_parallel`."""
    tasks = 1 if nanoseconds < _WORTH_SHARING else CORES * max(1, math.ceil(nanoseconds / (CORES * _LONGEST_TASK)))
    tasks = max(1, min(tasks, count))
    return [(count * i // tasks, count * (i + 1) // tasks) for i in range(tasks)]


def triangle_rows(task: tuple[int, int], size: int) -> tuple[int, int]:
    """The rows of a triangle that hold the same share of its entries as `task` does of range(size)."""
    return round((task[0] * size) ** 0.5), round((task[1] * size) ** 0.5)
