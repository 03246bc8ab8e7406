"""The best values of a design's parameters, within bounds and under limits."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field
from functools import wraps
from typing import TYPE_CHECKING, ParamSpec

import numpy as np
from numpy.typing import ArrayLike

from halfwave.design._measures import Direction, Limit, Quantity, as_limits, as_measure
from halfwave.design._problem import Problem, Source, Trial, Values, by_exact_name, checked_bounds, pose
from halfwave.design._search import OutOfTrials, Search
from halfwave.formats._model import Model
from halfwave.model import _checks as check
from halfwave.model._antenna import Antenna
from halfwave.model._constants import DEFAULT_TOLERANCE
from halfwave.model._errors import HalfwaveError, HalfwaveWarning

if TYPE_CHECKING:
    from halfwave.solver.results._solution import Solution

Arguments = ParamSpec("Arguments")

_TRIES_FOR_A_START = 50
_GLOBAL_SHARE = 0.75  # of the trials; the rest polish the result


@dataclass(frozen=True)
class Optimum:
    """The best design found, with figures from a fresh solve of exactly these `parameters`.

    `value` is the objective at its worst frequency. `limits` gives the worst value under each limit, and
    `unmet` the limits that this design misses. `model` is the deck with the new values, if one was given.
    `stopped` is "converged", "out of trials" or "interrupted"; during a search it is "running".
    """

    parameters: Mapping[str, float]
    value: float
    limits: Mapping[Limit, float]
    unmet: tuple[Limit, ...]
    trials: int
    failures: int
    stopped: str
    _problem: Problem = field(repr=False, compare=False)
    _trial: Trial = field(repr=False, compare=False)

    @property
    def solution(self) -> "Solution":
        solution = self._trial.solution or self._problem.attempt(self._trial.values).solution
        assert solution is not None
        return solution

    @property
    def antenna(self) -> Antenna:
        return self.solution.antenna

    @property
    def model(self) -> Model | None:
        source = self._problem.source
        return source.with_parameters(**self.parameters) if isinstance(source, Model) else None


def warning_of_doubts(quiet: Callable[Arguments, Optimum]) -> Callable[Arguments, Optimum]:
    """The public form of a search: it issues as warnings the doubts that `quiet` only keeps in its result."""

    @wraps(quiet)
    def with_warnings(*arguments: Arguments.args, **options: Arguments.kwargs) -> Optimum:
        result = quiet(*arguments, **options)
        unmet = [f"the limit {limit} is not met: the best has {result.limits[limit]:.4g}" for limit in result.unmet]
        for message in (*result.solution.warnings, *unmet):
            warnings.warn(message, HalfwaveWarning, stacklevel=2)
        return result

    with_warnings.__name__ = with_warnings.__qualname__ = quiet.__name__.removesuffix("_quietly")
    return with_warnings


def optimize_quietly(
    design: Source,
    vary: Mapping[str, tuple[float, float]],
    *,
    frequency: ArrayLike | None = None,
    minimize: Quantity | None = None,
    maximize: Quantity | None = None,
    limits: Iterable[Limit | str] = (),
    parameters: Mapping[str, float] | None = None,
    direction: Direction = None,
    z0: float | None = None,
    method: str = "local",
    seed: int = 0,
    max_trials: int | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    executor: Executor | None = None,
    progress: Callable[[Optimum], object] | None = None,
) -> Optimum:
    """Find the values within `vary` that make the worst case of one measure best, and keep the `limits`.

    `design` is a `Model` with SY symbols, or a function from keyword arguments to an `Antenna`. `parameters`
    sets values to start from or to hold. Gains are those at the peak, or towards `direction` (theta, phi).
    `method` is "local", or "global" for a seeded search of the whole range on `executor`.
    `progress` gets the best so far after each trial or generation. Ctrl-C returns that best.
    """
    bounds = {name: checked_bounds(name, pair) for name, pair in by_exact_name(design, vary).items()}
    objective = maximize if minimize is None else minimize
    if objective is None or (minimize is not None and maximize is not None):
        raise HalfwaveError(f"give one measure, to minimize or to maximize, got {minimize!r} and {maximize!r}")
    if method not in ("local", "global"):
        raise HalfwaveError(f"method must be 'local' or 'global', got {method!r}")
    seed = check.whole("seed", seed, 0, 2**32 - 1)
    usual = (400 if method == "local" else 800) * (len(bounds) + 1)
    budget = usual if max_trials is None else check.whole("max_trials", max_trials, 1, 10**9)
    checked = as_limits(limits)
    measures = [as_measure(objective), *(limit._measure for limit in checked)]
    problem, present = pose(design, bounds, measures, frequency, parameters, direction, z0, tolerance)
    start = {name: min(max(present.get(name, (low + high) / 2), low), high) for name, (low, high) in bounds.items()}

    def report(search: Search) -> None:
        if progress is not None and search.leader is not None:
            progress(_summary(search, search.leader, "running"))

    usual_design = {name: present.get(name, start[name]) for name in bounds}
    search = Search(
        problem.starting_from(usual_design), bounds, -1 if minimize is None else 1, checked, budget, report
    )
    stopped = _run(search, start, seed, int(budget * _GLOBAL_SHARE) if method == "global" else 0, executor)
    if search.best is None:
        raise HalfwaveError(f"all {search.trials} trials failed; the first: {search.first_failure}")
    return _summary(search, search.best, stopped)


optimize = warning_of_doubts(optimize_quietly)


def _run(search: Search, start: Values, seed: int, global_trials: int, executor: Executor | None) -> str:
    stopped = "converged"
    try:
        search.verify(start)
        if global_trials:
            search.explore(start, global_trials, seed, executor)
            if search.candidate is not None:
                search.verify(search.candidate.values)
        for point in np.random.default_rng(seed).random((_TRIES_FOR_A_START, len(start))):
            if search.best is None:
                search.verify(search.values(point))
        if search.best is not None:
            search.descend(search.best)
    except OutOfTrials:
        stopped = "out of trials"
    except KeyboardInterrupt:
        if search.leader is None:
            raise
        stopped = "interrupted"
    if search.candidate is not None:
        with suppress(*([KeyboardInterrupt] if search.best else [])):
            search.verify(search.candidate.values)
    return stopped


def _summary(search: Search, trial: Trial, stopped: str) -> Optimum:
    assert trial.readings is not None
    objective, *limited = trial.readings
    worst = {limit: limit._worst(reading) for limit, reading in zip(search.limits, limited, strict=True)}
    return Optimum(
        parameters=dict(trial.values),
        value=search.sign * float(np.max(search.sign * objective)),
        limits=worst,
        unmet=tuple(limit for limit, value in worst.items() if not limit._holds(value)),
        trials=search.trials,
        failures=search.failures,
        stopped=stopped,
        _problem=search.problem,
        _trial=trial,
    )
