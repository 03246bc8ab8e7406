"""One warm measurement of halfwave in a process of its own, so that its peak memory is its own."""

import multiprocessing
import resource
import sys
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import halfwave as hw


def in_fresh_process(work: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def best_run(job: Callable[[], hw.Solution], runs: int) -> dict[str, Any]:
    """The fastest of `runs` runs: its seconds in all, in LAPACK and in the fill; and the process's peak memory."""
    from halfwave.solver.linear import _factor
    from halfwave.solver.matrix import _field

    spent: Counter[str] = Counter()
    intervals: dict[str, list[tuple[float, float]]] = {"lapack": [], "fill": []}

    def watch(owner: object, name: str, label: str) -> None:
        original = getattr(owner, name)

        def watched(*arguments: Any, **options: Any) -> Any:
            start = time.perf_counter()
            try:
                return original(*arguments, **options)
            finally:
                intervals[label].append((start, time.perf_counter()))

        setattr(owner, name, watched)

    watch(_factor, "call_lapack", "lapack")
    watch(_field.FieldTerm, "add_to_matrix", "fill")
    best: dict[str, Any] = {"seconds": float("inf")}
    for _ in range(runs):
        spent.clear()
        start = time.perf_counter()
        solution = job()
        seconds = time.perf_counter() - start
        for label, found in intervals.items():
            reached = 0.0  # threads overlap: count the time in which any of them was inside
            for begin, end in sorted(found):
                spent[label] += max(end - max(begin, reached), 0)
                reached = max(reached, end)
            found.clear()
        if seconds < best["seconds"]:
            best = {"seconds": seconds, **spent, "unknowns": solution.unknowns}
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return best | {"megabytes": peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)}
