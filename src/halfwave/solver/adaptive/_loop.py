"""The adaptive loop over one band: solve, estimate, refine, until the tolerance is met or the effort is spent."""

from collections.abc import Callable
from typing import Generic

from halfwave.model._units import wavenumbers
from halfwave.numerics._arrays import Reals
from halfwave.solver import _tuning as tuning
from halfwave.solver.adaptive._discretisation import Discretisation
from halfwave.solver.adaptive._trial import Answer, MeshTrial, Trials
from halfwave.solver.linear._solvers import surely_fits
from halfwave.solver.linear._sweep import FastSweep

# The limits on effort. A solve that stops at one reports the estimate that it reached, and warns.
_MOST_ROUNDS = 12
_ROUNDS_FOR_RESISTANCE = 2  # after |Z| has met the tolerance
_STALLED_ROUNDS, _STALLED_SHARE = 5, 0.7  # so many rounds must bring the error down to this share
_AFFORDABLE = 6000  # factorised unknowns; a first mesh of more than half of this may still double
_RESTRAINTS = [3.0**step for step in range(8)]  # by which a refinement that is too dear is scaled back
_LOOSEST_ACCURACY, _TIGHTEST_ACCURACY = 1e-4, 1e-10


def first_accuracy(tolerance: float) -> float:
    """That of the quadrature, until a round shows that it must be tighter."""
    return min(tolerance / tuning.TOLERANCE_OVER_ACCURACY, _LOOSEST_ACCURACY)


class Progress:
    """Tells the user's callback the fraction of all frequencies that is done."""

    _LEFT_AFTER_A_ROUND = 0.6  # a guess, since the number of rounds is not known

    def __init__(self, callback: Callable[[float], object] | None, frequencies: int) -> None:
        self._callback, self._total = callback, frequencies
        self._finished = self._under_way = 0.0

    def round_done(self, rounds: int, frequencies: int) -> None:
        self._under_way = max(self._under_way, frequencies * (1 - self._LEFT_AFTER_A_ROUND**rounds))

    def band_done(self, frequencies: int) -> None:
        self._finished, self._under_way = self._finished + frequencies, 0.0
        self.report()

    def report(self) -> None:
        if self._callback:
            self._callback(min((self._finished + self._under_way) / self._total, 1.0))


class RefinementLoop(Generic[Answer]):
    """`accuracy`, that of the quadrature, only tightens, and carries over from one band to the next."""

    def __init__(self, trials: Trials[Answer], progress: Progress) -> None:
        self._trials, self._progress = trials, progress
        self.accuracy = first_accuracy(trials.tolerance)
        self._most_unknowns = _AFFORDABLE

    def set_budget(self, first_unknowns: int) -> None:
        self._most_unknowns = max(_AFFORDABLE, 2 * first_unknowns)

    def converge(
        self, functions: Discretisation, hertz: Reals, nodes: int, *, preview: bool = False
    ) -> tuple[Discretisation, MeshTrial[Answer]]:
        """By a fast sweep of so many `nodes`, or by full solves if that is zero.

        A frozen mesh is solved once as it is. A `preview` returns early, with its last refinement unsolved.
        """
        k = wavenumbers(hertz)[-1]
        history: list[float] = []  # of the worst error over its allowance
        spare_rounds, last_round = _ROUNDS_FOR_RESISTANCE, functions.frozen
        target = 1 - tuning.SWEEP_SHARE / 2 if nodes else 1  # a sweep's last check may yet add its share
        while True:
            trial = self._try(functions, hertz, nodes)
            estimate, allowed = trial.estimate, trial.goals.allowed(self._trials.tolerance)
            history.append(float(((trial.error - estimate.round_off) / allowed).max()))  # no mesh mends round-off
            self._progress.round_done(len(history), len(hertz))

            met = history[-1] <= target
            spare_rounds -= met
            done = met and (estimate.resistance_excess <= 1 or spare_rounds < 0)
            if done or last_round or _is_hopeless(history):
                break
            tightened = self._tighten_quadrature(float((estimate.quadrature / allowed).max()))
            finer, last_round = self.refine(functions, estimate.excess, k)
            if finer is None and not tightened:
                break
            functions = finer or functions
            if preview and history[-1] < tuning.PREVIEW_GOOD_ENOUGH:
                return functions, trial
        return functions, self._trials.verified(functions, trial)

    def _try(self, functions: Discretisation, hertz: Reals, nodes: int) -> MeshTrial[Answer]:
        operator = functions.operator(wavenumbers(hertz)[-1], self.accuracy, self._progress.report)
        if nodes:
            return self._trials.swept(functions, FastSweep(operator, hertz, nodes))
        return self._trials.direct(functions, operator, hertz)

    def _tighten_quadrature(self, share: float) -> bool:
        """Tighten it if it takes too large a `share` of the tolerance, as it does when Q is high."""
        if share <= tuning.MOST_QUADRATURE_SHARE or self.accuracy <= _TIGHTEST_ACCURACY:
            return False
        self.accuracy = max(self.accuracy * tuning.AIMED_QUADRATURE_SHARE / share, _TIGHTEST_ACCURACY)
        return True

    def refine(self, functions: Discretisation, excess: Reals, k: float) -> tuple[Discretisation | None, bool]:
        """As much of the refinement as can be afforded, and whether that was less than all."""
        for restraint in _RESTRAINTS:
            finer = functions.refined(excess / restraint)
            unknowns = 0 if finer is None else finer.factorised_unknowns(k, self.accuracy)
            if unknowns <= self._most_unknowns and surely_fits(unknowns):
                return finer, restraint > 1
        return None, True


def _is_hopeless(history: list[float]) -> bool:
    stalled = len(history) > _STALLED_ROUNDS and history[-1] > _STALLED_SHARE * history[-1 - _STALLED_ROUNDS]
    return stalled or len(history) == _MOST_ROUNDS
