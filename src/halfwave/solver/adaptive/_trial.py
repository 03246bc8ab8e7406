"""One pass of the adaptive loop: the answer on one mesh over one band, with its errors."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np

from halfwave.numerics._arrays import Reals
from halfwave.solver import _tuning as tuning
from halfwave.solver.adaptive._discretisation import Discretisation
from halfwave.solver.adaptive._estimate import Estimate
from halfwave.solver.linear._goals import Goals
from halfwave.solver.linear._response import IncidentFields, Response, solve_each_frequency
from halfwave.solver.linear._sweep import BandTooWide, FastSweep
from halfwave.solver.matrix._operator import Operator

Answer = TypeVar("Answer")
Answer_co = TypeVar("Answer_co", covariant=True)

_MOST_ENLARGEMENTS = 6
_SNAPSHOTS_AT_ONCE = 3
_MOST_CHECKS = 3


class Excitation(Protocol[Answer_co]):
    """How the antenna is driven and what is wanted of it: transmitting, or receiving."""

    @property
    def incident(self) -> IncidentFields | None: ...

    def goal_functionals(self, response: Response) -> tuple[Goals, Callable[[Reals], Answer_co]]:
        """The goals, and a function that makes the answer once their errors are known."""


@dataclass
class MeshTrial(Generic[Answer]):
    goals: Goals
    make_answer: Callable[[Reals], Answer]
    estimate: Estimate
    sweep_error: Reals  # (frequencies, goals)
    sweep: FastSweep | None = None

    @property
    def error(self) -> Reals:
        return self.estimate.total + self.sweep_error


@dataclass(frozen=True)
class Trials(Generic[Answer]):
    """Makes the trials of one excitation at one tolerance."""

    excitation: Excitation[Answer]
    tolerance: float

    def direct(self, functions: Discretisation, operator: Operator, hertz: Reals) -> MeshTrial[Answer]:
        response = solve_each_frequency(operator, hertz, self.excitation.incident, exact_currents=functions.frozen)
        goals, make_answer = self.excitation.goal_functionals(response)
        return MeshTrial(
            goals, make_answer, functions.estimate(response, goals, self.tolerance), np.zeros(goals.value.shape)
        )

    def swept(self, functions: Discretisation, sweep: FastSweep) -> MeshTrial[Answer]:
        """Enlarge the sweep's reduced basis until it serves every frequency."""
        for _ in range(_MOST_ENLARGEMENTS):
            goals, make_answer = self.excitation.goal_functionals(sweep.response)
            allowed, basis_error = tuning.SWEEP_SHARE * goals.allowed(self.tolerance), sweep.basis_error(goals)
            excess = (basis_error / allowed).max(axis=1)
            if excess.max() <= 1:
                series_error = sweep.series_error(goals)
                if (series_error > allowed).any():
                    break
                estimate = functions.estimate(sweep.response, goals, self.tolerance)
                return MeshTrial(goals, make_answer, estimate, series_error + basis_error, sweep)
            for index in _highest_peaks(excess):
                sweep.add_snapshot(index)
            sweep.enlarge()
        raise BandTooWide

    def verified(self, functions: Discretisation, trial: MeshTrial[Answer]) -> MeshTrial[Answer]:
        """Compare a sweep with a full solve at the frequency where it is least sure, and count the difference."""
        sweep = trial.sweep
        if sweep is None:
            return trial
        for _ in range(_MOST_CHECKS):
            allowed = trial.goals.allowed(self.tolerance)
            least_sure = 1 + int((trial.sweep_error / allowed)[1:-1].max(axis=1).argmax())  # the ends are nodes
            missed = sweep.check(least_sure, trial.goals) / allowed[least_sure]
            if missed.max() <= tuning.SWEEP_SHARE / 2:
                trial.sweep_error += missed * allowed
                return trial
            sweep.enlarge()
            trial = self.swept(functions, sweep)
        raise BandTooWide


def _highest_peaks(excess: Reals) -> list[int]:
    """A few of the frequencies where the excess is above one and above that at both neighbours."""
    peaks = np.flatnonzero(excess >= np.maximum(np.maximum(np.roll(excess, 1), np.roll(excess, -1)), 1))
    return peaks[np.argsort(-excess[peaks])[:_SNAPSHOTS_AT_ONCE]].tolist()
