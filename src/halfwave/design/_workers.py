"""Running many trials: on a given executor, on this machine's cores, or on a Dask cluster."""

import logging
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from typing import Self

from halfwave.design._problem import DesignProblem, DesignTrial, Values
from halfwave.model._errors import HalfwaveError

_WORTH_A_POOL = 6.0  # seconds of work; each worker takes a second or two to start
_IN_FLIGHT = 512  # tasks handed to an executor at a time
_SUBMITTED_BETWEEN_LOOKS = 32  # for a finished task, so that rows are saved while more are handed out
_TIMED_TRIALS = 20  # the latest, from which the remaining time is judged
_THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# These are killed whole, and loky prints a traceback if it then finds a cancelled task.
_OWN_POOLS: list[Executor] = []


def _attempt_on_one_core(problem: DesignProblem, values: Values) -> DesignTrial:
    from halfwave.numerics._threads import one_core

    with one_core():
        return problem.attempt_without_solution(values)


def _leave_interrupts_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def local_pool(count: int) -> Iterator[Executor]:
    """`count` processes. Unlike the standard library's, they take lambdas and need no `__main__` guard."""
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(
        count,
        initializer=_leave_interrupts_to_the_parent,
        env=dict.fromkeys(_THREAD_SETTINGS, "1"),
        timeout=30,  # so that the workers of a killed parent end too
    )
    _OWN_POOLS.append(pool)
    try:
        yield pool
    finally:
        _OWN_POOLS.remove(pool)
        pool.shutdown(kill_workers=True)


@contextmanager
def dask_cluster(address: str, *, patience: float = 10.0) -> Iterator[Executor]:
    """The workers of the Dask scheduler at `address`, once it has answered within `patience` seconds."""
    try:
        from distributed import Client, KilledWorker
        from distributed.client import ClosedClientError
    except ImportError:
        raise HalfwaveError("a scheduler needs Dask: pip install 'dask[distributed]'") from None
    if not address.strip():  # Dask would start a cluster of its own
        raise HalfwaveError(f"the scheduler's address must read like tcp://HOST:8786, got {address!r}")
    try:
        client = Client(address, timeout=patience, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise HalfwaveError(f"no Dask scheduler answers at {address!r}: {error}") from None
    with _without_logs("distributed", "tornado.application"), client:
        try:
            client.wait_for_workers(1, timeout=patience)
        except TimeoutError:
            raise HalfwaveError(
                f"the scheduler at {address} has no workers; start `dask worker {address}`"
            ) from None
        lacking = [worker for worker, ready in client.run(_version_check()).items() if not ready]
        if lacking:
            raise HalfwaveError(f"every worker needs this version of halfwave, and {lacking[0]} lacks it")
        try:
            yield client.get_executor(pure=False)
        except (ClosedClientError, KilledWorker) as error:
            raise HalfwaveError(f"the cluster at {address} failed before it had finished: {error}") from None


@contextmanager
def _without_logs(*names: str) -> Iterator[None]:
    """Dask logs pages of tracebacks when it loses its scheduler; our own error says it in a line."""
    with ExitStack() as restore:
        for name in list(logging.root.manager.loggerDict):
            if name.startswith(names):
                logger = logging.getLogger(name)
                restore.callback(logger.setLevel, logger.level)
                logger.setLevel(logging.CRITICAL + 1)
        yield


def _version_check() -> Callable[[], bool]:
    from halfwave import __version__ as ours

    def has_ours() -> bool:  # a closure travels by value, so it runs even where halfwave is missing
        try:
            import halfwave
        except ImportError:
            return False
        return halfwave.__version__ == ours

    return has_ours


class Workers:
    """Tries many sets of values. With no executor it works in this process until a pool is worth starting."""

    def __init__(self, problem: DesignProblem, executor: Executor | None) -> None:
        if executor is not None and not hasattr(executor, "submit"):
            raise HalfwaveError(f"executor must be a concurrent.futures executor, got {executor!r}")
        self._problem, self._executor = problem, executor
        self._durations: list[float] = []
        self._may_start_pool = True
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def run(self, points: Sequence[Values], deliver: Callable[[int, DesignTrial], None], *, later: int = 0) -> None:
        """Call `deliver(index, trial)` as each finishes. `later` is how many more later calls may bring."""
        done = 0
        while done < len(points) and self._executor is None:
            wall, processor = time.perf_counter(), time.process_time()
            trial = self._problem.attempt_without_solution(points[done])
            # Time spent waiting for a busy machine is not time that a pool would save.
            self._durations.append(min(time.perf_counter() - wall, time.process_time() - processor))
            deliver(done, trial)
            done += 1
            self._consider_pool(len(points) - done + later)
        if self._executor is not None:
            self._distribute(self._executor, islice(enumerate(points), done, None), deliver)

    def _consider_pool(self, remaining: int) -> None:
        """Start local processes, once, if the `remaining` trials would take long enough to repay it."""
        from halfwave.numerics._threads import CORES

        recent = self._durations[1:][-_TIMED_TRIALS:]  # the first also loaded or compiled the solver
        if CORES < 2 or not self._may_start_pool or not recent or remaining < 2:
            return
        if remaining * sum(recent) / len(recent) > _WORTH_A_POOL:
            import cloudpickle

            self._may_start_pool = False
            with suppress(Exception):  # a function that holds a lock or an open file stays in this process
                cloudpickle.dumps(self._problem)
                self._executor = self._cleanup.enter_context(local_pool(CORES))

    def _distribute(
        self, executor: Executor, tasks: Iterator[tuple[int, Values]], deliver: Callable[[int, DesignTrial], None]
    ) -> None:
        """Keep the executor supplied. However this ends, each trial that has finished is delivered."""
        pending: dict[Future[DesignTrial], int] = {}
        try:
            while True:
                for index, values in islice(tasks, _IN_FLIGHT - len(pending)):
                    pending[executor.submit(_attempt_on_one_core, self._problem, values)] = index
                    if len(pending) % _SUBMITTED_BETWEEN_LOOKS == 0 and next(iter(pending)).done():
                        break
                if not pending:
                    return
                # The timeout lets Ctrl-C through on Windows.
                finished, _ = wait(pending, timeout=0.5, return_when=FIRST_COMPLETED)
                # A result that Dask was fetching when its scheduler died neither arrives nor fails.
                if not finished and getattr(getattr(executor, "_client", None), "status", "") == "closed":
                    raise BrokenExecutor
                for future in sorted(finished, key=pending.__getitem__):
                    deliver(pending[future], future.result())
                    del pending[future]
        except (BrokenExecutor, CancelledError) as error:
            raise HalfwaveError("the workers were lost before they had finished") from error
        finally:
            for future, index in pending.items():
                if future.done() and not future.cancelled() and future.exception() is None:
                    with suppress(KeyboardInterrupt):
                        deliver(index, future.result())
                elif executor not in _OWN_POOLS:
                    future.cancel()
