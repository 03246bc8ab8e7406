"""SciPy's optimisers on a design: the ranking of trials, the local search and the global one."""

import math
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from functools import lru_cache

import numpy as np

from halfwave.design._measures import Limit
from halfwave.design._problem import DesignProblem, DesignTrial, Values, rounded
from halfwave.design._workers import Workers
from halfwave.numerics._arrays import Reals

_PENALTY = 3.0  # of the objective's score per unit by which a limit's score is missed, at first
_MARGIN = 2e-3  # of score kept inside each limit, so that a fresh mesh still meets it
_SPAN = 20.0  # the length that SLSQP sees of each range: its first steps are then a few percent of it
_STEP = 2e-5  # of a range, for finite differences
_DIGITS = 1e-5  # of a range, to which a reported value is rounded
_SETTLED = 5e-3  # a round that gains less score than this is the last
_ROUNDS = 8
_FAILED = 1e6  # the score of a design that cannot be solved
_HIGH_PENALTY = 100  # beyond this, a limit that comes no nearer is taken to be out of reach
_STALL_ITERATIONS = 4  # of SLSQP, over which a round must gain `_STALL_GAIN`
_STALL_GAIN = _SETTLED / 5
_FEWEST_GENERATIONS = 6  # a small budget shrinks the population to allow these
_AGREED = 0.02  # the spread of a population's scores at which evolution ends


class OutOfTrials(Exception):
    """The search has used all the trials it was given."""


class _Stalled(Exception):
    """A round has stopped making progress."""


class Search:
    """The state of one search. Points are in the unit cube; the first measure is the objective.

    `best` is the best trial that had a mesh of its own. `candidate` is a better one, seen on a borrowed mesh
    or by a worker, that still has to be verified. `sign` is +1 to minimise, and −1 to maximise.
    """

    def __init__(
        self,
        problem: DesignProblem,
        bounds: dict[str, tuple[float, float]],
        sign: int,
        limits: tuple[Limit, ...],
        budget: int,
        report: Callable[["Search"], None],
    ) -> None:
        self.problem, self.sign, self.limits = problem, sign, limits
        self._names = list(bounds)
        self._low, self._high = np.array(list(bounds.values())).T
        self._budget, self._report = budget, report
        self._size: float | None = None
        self.best: DesignTrial | None = None
        self.candidate: DesignTrial | None = None
        self.trials = self.failures = 0
        self.first_failure = ""

    def point(self, values: Values) -> Reals:
        """The parameters' values as a point in the unit cube."""
        return np.clip(([values[name] for name in self._names] - self._low) / (self._high - self._low), 0, 1)

    def values(self, point: Reals) -> Values:
        """The inverse of `point`."""
        inside = np.clip(self._low + point * (self._high - self._low), self._low, self._high)
        return dict(zip(self._names, inside.tolist(), strict=True))

    def _scores(self, trial: DesignTrial) -> list[Reals]:
        """The objective at each frequency, then by how much each limit is missed there. Lower is better."""
        assert trial.readings is not None
        objective, *limited = self.problem.measures
        if self._size is None:
            self._size = float(np.max(np.abs(trial.readings[0])))
        scores = [self.sign * objective.score(trial.readings[0], self._size)]
        for limit, measure, reading in zip(self.limits, limited, trial.readings[1:], strict=True):
            bound = limit._bound
            scores.append(limit._sign * (measure.score(reading, bound) - measure.score(bound, bound)))
        return scores

    def _rank(self, trial: DesignTrial | None, margin: float = 0.0) -> tuple[float, float]:
        """How far the limits are missed, then the objective."""
        if trial is None or trial.readings is None:
            return math.inf, math.inf
        objective, *misses = self._scores(trial)
        return sum(max(0.0, miss.max() + margin) for miss in misses), objective.max()

    def _count(self, trial: DesignTrial) -> None:
        self.trials += 1
        if trial.readings is None:
            self.failures += 1
            self.first_failure = self.first_failure or trial.note

    def _consider(self, trial: DesignTrial, margin: float = 0.0) -> None:
        """Count a trial that is not verified, and make it the candidate if it is the best such."""
        self._count(trial)
        if self._rank(trial, margin) < self._rank(self.candidate, margin):
            self.candidate = trial

    @property
    def leader(self) -> DesignTrial | None:
        """The best trial so far, verified or not."""
        return min(self.best, self.candidate, key=self._rank)

    def verify(self, values: Values) -> DesignTrial:
        """Solve afresh at `values`, rounded as they will be written, and keep the trial if it is the best."""
        steps = _DIGITS * (self._high - self._low)
        trial = self.problem.attempt(
            {
                name: float(min(max(rounded(values[name], step), low), high))
                for name, step, low, high in zip(self._names, steps, self._low, self._high, strict=True)
            }
        )
        self._count(trial)
        if self._rank(trial) < self._rank(self.best):
            self.best = trial
        return trial

    def descend(self, start: DesignTrial) -> None:
        """Search locally in rounds. Each keeps one mesh, so nothing jumps, and ends with a fresh solve."""
        penalty, margin = _PENALTY, _MARGIN
        for _ in range(_ROUNDS):
            self.candidate = None
            self._descend_on_mesh(start, penalty, margin)
            if self.candidate is None:
                return
            promised, end = self._rank(self.candidate), self.verify(self.candidate.values)
            self.candidate = None
            (missed_before, before), (missed, after) = self._rank(start), self._rank(end)
            if end.readings is None:
                return
            if missed == 0:
                if missed_before == 0 and before - after < _SETTLED:
                    return
            elif promised[0] == 0:  # the limits held on the borrowed mesh only, so aim further inside
                margin += missed
            elif penalty > _HIGH_PENALTY and missed_before - missed < _SETTLED:
                return
            else:
                penalty *= 10
            start = end

    def _descend_on_mesh(self, start: DesignTrial, penalty: float, margin: float) -> None:
        """Minimise t + penalty Σ s, with the objective under t and each limit's miss under its s ≥ 0.

        In this form the worst case over a band is smooth, and limits that contradict each other do no harm.
        """
        from scipy.optimize import minimize

        first = self._scores(start)
        count = len(self._names)
        # SLSQP's x is the point, then t, then each s. `owner` says which of t and the s bounds each score.
        owner = np.repeat(np.arange(len(first)), [len(part) for part in first])
        offsets = np.where(owner > 0, 2 * margin, 0.0)
        weights = np.r_[np.zeros(count), 1.0, np.full(len(self.limits), penalty)]

        @lru_cache(maxsize=2 * count + 4)
        def scores(*point: float) -> Reals | None:
            if self.trials >= self._budget:
                raise OutOfTrials
            trial = self.problem.attempt(self.values(np.array(point)), start.solution)
            self._consider(trial, margin)
            self._report(self)
            if trial.readings is None:
                return None
            found = np.concatenate(self._scores(trial))
            if len(found) != len(owner):
                raise TypeError("a measure must return the same number of values for every design")
            return found + offsets

        def constraints(x: Reals) -> Reals:
            found = scores(*np.clip(x[:count] / _SPAN, 0, 1))
            return x[count:][owner] - (_FAILED if found is None else found)

        merits: list[float] = []

        def constraint_jacobian(x: Reals) -> Reals:
            point = np.clip(x[:count] / _SPAN, 0, 1)
            jacobian = np.hstack([np.zeros((len(owner), count)), np.eye(len(first))[owner]])
            here = scores(*point)
            if here is not None:
                merits.append(here[owner == 0].max() + penalty * np.maximum(here[owner > 0], 0).sum())
                # SLSQP's own test asks for more than finite differences can give.
                if len(merits) >= _STALL_ITERATIONS and np.ptp(merits[-_STALL_ITERATIONS:]) < _STALL_GAIN:
                    raise _Stalled
            for axis, shift in enumerate(np.eye(count)):
                for step in (_STEP, -_STEP):  # the other way at a bound, or beside a geometry that fails
                    there = scores(*point + step * shift) if 0 <= point[axis] + step <= 1 else None
                    if here is not None and there is not None:
                        jacobian[:, axis] = (here - there) / (step * _SPAN)
                        break
            return jacobian

        slack = [first[0].max(), *(max(0.0, miss.max() + 2 * margin) for miss in first[1:])]
        with warnings.catch_warnings(), suppress(_Stalled):
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            minimize(
                lambda x: weights @ x,
                np.r_[self.point(start.values) * _SPAN, slack],
                jac=lambda _: weights,
                method="SLSQP",
                bounds=[(0, _SPAN)] * count + [(None, None)] + [(0, None)] * len(self.limits),
                constraints={"type": "ineq", "fun": constraints, "jac": constraint_jacobian},
                options={"maxiter": 30 + 5 * count, "ftol": 1e-5},
            )

    def explore(self, start: Values, trials: int, seed: int, executor: Executor | None) -> None:
        """Differential evolution, a generation at a time, so that the result is the same on any executor."""
        from scipy.optimize import differential_evolution

        count = len(self._names)
        # The population for each parameter: 8, or enough for 24 in all, if the budget allows.
        multiple = max(1, min(max(8, 24 // count), trials // (_FEWEST_GENERATIONS * count)))
        last = self.trials + trials

        def merits(columns: Reals) -> Reals:
            points = [self.values(point) for point in columns.T][: last - self.trials]
            found: dict[int, DesignTrial] = {}
            try:
                workers.run(points, found.__setitem__, later=last - self.trials)
            finally:
                for index in sorted(found):
                    self._consider(found[index])
            self._report(self)
            ranks = [self._rank(found.get(index)) for index in range(columns.shape[1])]
            return np.array([min(objective + _PENALTY * missed, _FAILED) for missed, objective in ranks])

        with Workers(self.problem, executor) as workers:
            differential_evolution(
                merits,
                [(0, 1)] * count,
                x0=self.point(start),
                rng=seed,
                popsize=multiple,
                maxiter=trials,
                callback=lambda intermediate_result: self.trials >= last or _agreed(intermediate_result),
                tol=0,
                atol=-1,  # SciPy's own test would also stop at a generation in which every trial failed
                polish=False,
                vectorized=True,
                updating="deferred",
            )


def _agreed(generation: dict[str, Reals]) -> bool:
    """Whether a population has gathered at one design that can be solved."""
    merits = generation["population_energies"]
    return bool(merits.min() < _FAILED and merits.std() < _AGREED)
