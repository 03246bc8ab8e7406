"""One parameter to resonance."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from halfwave.design._measures import Measure
from halfwave.design._optimize import Optimum, warning_of_doubts
from halfwave.design._problem import Problem, Source, Trial, by_exact_name, checked_bounds, pose, rounded
from halfwave.model import _checks as check
from halfwave.model._constants import DEFAULT_TOLERANCE
from halfwave.model._errors import HalfwaveError

_SCAN = 24  # intervals in which a change of sign is sought
_ROUNDS = 4
_RESONANT = 2e-3  # |X| / R
_POLE = 0.2  # |X| / R beyond which a change of sign was a jump and no resonance


class _Reactance:
    """The feed's reactance as a function of one parameter."""

    def __init__(self, problem: Problem, name: str) -> None:
        self._problem, self._name = problem, name
        self.trials: list[Trial] = []

    def attempt(self, value: float, template: Trial | None = None) -> Trial:
        trial = self._problem.attempt({self._name: float(value)}, template.solution if template else None)
        self.trials.append(Trial(trial.values, trial.readings, trial.note, trial.impedance))
        return trial

    def root(self, low: float, high: float, template: Trial) -> Trial | None:
        """The resonance between `low` and `high`. Each round keeps one mesh, and ends with a fresh solve."""
        from scipy.optimize import brentq

        def phase(value: float) -> float:
            return float(np.angle(self.attempt(value, template).impedance))

        found = []
        for _ in range(_ROUNDS):
            try:
                value = brentq(phase, low, high, xtol=1e-8 * (high - low))
            except ValueError:  # a trial failed, or the new mesh moved the resonance out of this interval
                low, high = low - (high - low) / 8, high + (high - low) / 8
                continue
            step = 1e-5 * (high - low)
            slope = abs(phase(value + step)) / step
            template = self.attempt(rounded(value, min(10 * step, 0.1 * _RESONANT / slope) if slope > 0 else step))
            if template.readings is None:
                break
            found.append(template)
            if _detuning(template) < _RESONANT:
                break
        best = min(found, key=_detuning, default=None)
        return best if best is not None and _detuning(best) < _POLE else None


def _detuning(trial: Trial) -> float:
    return abs(trial.impedance.imag) / (abs(trial.impedance.real) or 1e-300)


def tune_quietly(
    design: Source,
    vary: Mapping[str, tuple[float, float]],
    *,
    frequency: float | None = None,
    parameters: Mapping[str, float] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
) -> Optimum:
    """The value of one parameter, within its bounds, at which the first feed has no reactance.

    Of several, it is the one nearest to the present value. `design` and `parameters` are as for `optimize`.
    """
    bounds = by_exact_name(design, vary)
    if len(bounds) != 1:
        raise HalfwaveError(f"tuning varies one parameter, got {', '.join(bounds)}")
    ((name, pair),) = bounds.items()
    low, high = checked_bounds(name, pair)
    problem, present = pose(design, bounds, [Measure("reactance")], frequency, parameters, None, None, tolerance)
    if problem.frequency.size != 1:
        raise HalfwaveError(f"tuning needs one frequency, got {problem.frequency.size}")
    start = check.finite(name, present.get(name, (low + high) / 2))
    problem = problem.starting_from({name: start})
    reactance = _Reactance(problem, name)
    scanned: dict[float, Trial] = {}
    for ends in sorted(
        pairwise(np.linspace(low, high, _SCAN + 1).tolist()), key=lambda ends: abs(sum(ends) - 2 * start)
    ):
        scanned |= {value: reactance.attempt(value) for value in ends if value not in scanned}
        left, right = (scanned[value] for value in ends)
        if left.impedance.imag * right.impedance.imag <= 0:
            found = reactance.root(*ends, min(left, right, key=_detuning))
            if found is not None and low <= found.values[name] <= high:
                failures = sum(trial.readings is None for trial in reactance.trials)
                residue = abs(found.impedance.imag)
                return Optimum(
                    found.values, residue, {}, (), len(reactance.trials), failures, "converged", problem, found
                )
    solved = [trial.impedance.imag for trial in scanned.values() if trial.readings is not None]
    if not solved:
        raise HalfwaveError(f"all {len(scanned)} trials failed; the first: {reactance.trials[0].note}")
    raise HalfwaveError(
        f"found no resonance with {name} from {low:g} to {high:g}: "
        f"the reactance there lies between {min(solved):.4g} and {max(solved):.4g} Ω"
    )


tune = warning_of_doubts(tune_quietly)
