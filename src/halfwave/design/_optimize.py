"""The best values of a design's parameters, within bounds and under limits."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field
from functools import wraps
from typing import TYPE_CHECKING, ParamSpec

import numpy as np
from numpy.typing import ArrayLike

from halfwave.design._measures import Direction, Limit, Quantity, as_limits, as_measure
from halfwave.design._other_ports import other_port_warnings
from halfwave.design._problem import (
    DesignProblem,
    DesignTrial,
    Source,
    Values,
    by_exact_name,
    checked_bounds,
    define_problem,
)
from halfwave.design._search import OutOfTrials, Search
from halfwave.formats._model import Model
from halfwave.model import _checks as check
from halfwave.model._antenna import Antenna
from halfwave.model._constants import DEFAULT_TOLERANCE
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError, warn

if TYPE_CHECKING:
    from halfwave.solver.results._solution import Solution

Arguments = ParamSpec("Arguments")

_TRIES_FOR_A_START = 50  # random points, if the given start fails
_TRIALS_A_PARAMETER = {"local": 400, "global": 800}  # the default budget, with one such share to spare
_GLOBAL_SHARE = 0.75  # of the trials; the rest polish the result


@dataclass(frozen=True)
class Optimum:
    """The best design found, with figures from a fresh solve of exactly its parameters.

    Attributes:
        parameters: The value of each parameter that was varied.
        value: The objective at its worst frequency.
        limits: The worst value under each limit.
        unmet: The limits that this design misses.
        trials: How many designs were tried.
        failures: How many of them could not be built or solved.
        stopped: "converged", "out of trials" or "interrupted"; during a search it is "running".
    """

    parameters: Mapping[str, float]
    value: float
    limits: Mapping[Limit, float]
    unmet: tuple[Limit, ...]
    trials: int
    failures: int
    stopped: str
    _problem: DesignProblem = field(repr=False, compare=False)
    _trial: DesignTrial = field(repr=False, compare=False)

    @property
    def solution(self) -> "Solution":
        """The design, solved at the frequencies of its objective and its limits."""
        solution = self._trial.solution or self._problem.attempt(self._trial.values).solution
        assert solution is not None
        return solution

    @property
    def antenna(self) -> Antenna:
        """The design's antenna."""
        return self.solution.antenna

    @property
    def model(self) -> Model | None:
        """The deck with the new values; None if the design is a function."""
        source = self._problem.source
        return source.with_parameters(**self.parameters) if isinstance(source, Model) else None

    @property
    def _diagnostics(self) -> list[Diagnostic]:
        """The reader's warnings that the new values bring, the solver's, and those about the later ports."""
        source, solution = self._problem.source, self.solution
        known = source.warnings if isinstance(source, Model) else ()
        of_reader = [each for each in self._problem.build(self._trial.values).warnings if each.text not in known]
        of_ports = other_port_warnings(tuple(self.limits), solution, self._problem.frequency)
        return [*of_reader, *solution.diagnostics, *of_ports]


def issuing_warnings(quiet: Callable[Arguments, Optimum]) -> Callable[Arguments, Optimum]:
    """The public form of a search: it issues the warnings that `quiet` only keeps in its result."""

    @wraps(quiet)
    def with_warnings(*arguments: Arguments.args, **options: Arguments.kwargs) -> Optimum:
        result = quiet(*arguments, **options)
        for diagnostic in result._diagnostics:
            warn(diagnostic, stacklevel=2)
        for limit in result.unmet:
            text = f"the limit {limit} is not met: the best has {result.limits[limit]:.4g}"
            warn(Diagnostic("limit-not-met", text), stacklevel=2)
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
    """Find the parameters that make the worst case of one measure best, within bounds and under limits.

    Args:
        design: A `Model` with parameters, or a function from keyword arguments to an `Antenna`.
        vary: The (low, high) bounds of each parameter to vary.
        frequency: One or more, in hertz; by default the model's.
        minimize: The measure to make small: a name such as "swr", or a function of the `Solution`.
        maximize: The measure to make large. Give this or `minimize`.
        limits: Each a `Limit`, or text such as "front_to_back>20".
        parameters: Values to start from, or to hold.
        direction: The (theta, phi) of gains, in degrees; by default the peak's.
        z0: The reference of the SWR, in ohms; by default the antenna's.
        method: "local", or "global" to search the whole range first.
        seed: Makes the random choices repeatable.
        max_trials: About how many solves to stop after.
        tolerance: The solver's relative error in impedance.
        executor: Runs the trials of a global search; by default this machine's cores.
        progress: Called with the best so far, after each trial or generation.

    Returns:
        The best design found, even after Ctrl-C.
    """
    bounds = {name: checked_bounds(name, pair) for name, pair in by_exact_name(design, vary).items()}
    objective = maximize if minimize is None else minimize
    if objective is None or (minimize is not None and maximize is not None):
        raise HalfwaveError(f"give one measure, to minimize or to maximize, got {minimize!r} and {maximize!r}")
    if method not in ("local", "global"):
        raise HalfwaveError(f"method must be 'local' or 'global', got {method!r}")
    seed = check.whole("seed", seed, 0, 2**32 - 1)
    usual = _TRIALS_A_PARAMETER[method] * (len(bounds) + 1)
    budget = usual if max_trials is None else check.whole("max_trials", max_trials, 1, 10**9)
    checked = as_limits(limits)
    measures = [as_measure(objective), *(limit._measure for limit in checked)]
    problem, present = define_problem(design, bounds, measures, frequency, parameters, direction, z0, tolerance)
    start = {name: min(max(present.get(name, (low + high) / 2), low), high) for name, (low, high) in bounds.items()}

    def report(search: Search) -> None:
        if progress is not None and search.leader is not None:
            progress(_summary(search, search.leader, "running"))

    usual_design = {name: present.get(name, start[name]) for name in bounds}
    sign = -1 if minimize is None else 1
    search = Search(problem.starting_from(usual_design), bounds, sign, checked, budget, report)
    global_trials = int(budget * _GLOBAL_SHARE) if method == "global" else 0
    stopped = _run(search, start, seed, global_trials, executor)
    if search.best is None:
        raise HalfwaveError(f"all {search.trials} trials failed; the first: {search.first_failure}")
    return _summary(search, search.best, stopped)


optimize = issuing_warnings(optimize_quietly)


def _run(search: Search, start: Values, seed: int, global_trials: int, executor: Executor | None) -> str:
    """Try the start, explore if `global_trials` allows, then descend. Returns why the search stopped."""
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


def _summary(search: Search, trial: DesignTrial, stopped: str) -> Optimum:
    """A trial as the public result, with each measure at its worst frequency."""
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
