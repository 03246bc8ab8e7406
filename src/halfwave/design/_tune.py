"""One parameter to resonance."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from halfwave.design._measures import Measure
from halfwave.design._optimize import Optimum, issuing_warnings
from halfwave.design._problem import (
    DesignProblem,
    DesignTrial,
    Source,
    by_exact_name,
    checked_bounds,
    define_problem,
    rounded,
)
from halfwave.model import _checks as check
from halfwave.model._constants import DEFAULT_TOLERANCE
from halfwave.model._errors import HalfwaveError

_SCAN = 24  # intervals in which a change of sign is sought
_ROUNDS = 4
_RESONANT = 2e-3  # |X| / R
_POLE = 0.2  # |X| / R beyond which a change of sign was a jump and no resonance
_DIGITS = 1e-5  # of the interval: the step for the phase's slope, and a tenth of the coarsest rounding


class _Reactance:
    """The feed's reactance as a function of one parameter."""

    def __init__(self, problem: DesignProblem, name: str) -> None:
        self._problem, self._name = problem, name
        self.trials: list[DesignTrial] = []

    def attempt(self, value: float, template: DesignTrial | None = None) -> DesignTrial:
        """Try a value, on the mesh of `template` if given, and record the trial without its solution."""
        trial = self._problem.attempt({self._name: float(value)}, template.solution if template else None)
        self.trials.append(DesignTrial(trial.values, trial.readings, trial.note, trial.impedance))
        return trial

    def root(self, low: float, high: float, template: DesignTrial) -> DesignTrial | None:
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
            step = _DIGITS * (high - low)
            slope = abs(phase(value + step)) / step
            # As few digits as leave the resonance intact: a sharp one needs more.
            rounding = min(10 * step, 0.1 * _RESONANT / slope) if slope > 0 else step
            template = self.attempt(rounded(value, rounding))
            if template.readings is None:
                break
            found.append(template)
            if _detuning(template) < _RESONANT:
                break
        best = min(found, key=_detuning, default=None)
        return best if best is not None and _detuning(best) < _POLE else None


def _detuning(trial: DesignTrial) -> float:
    """|X| / R."""
    return abs(trial.impedance.imag) / (abs(trial.impedance.real) or 1e-300)


def tune_quietly(
    design: Source,
    vary: Mapping[str, tuple[float, float]],
    *,
    frequency: float | None = None,
    parameters: Mapping[str, float] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
) -> Optimum:
    """Find the value of one parameter at which the first feed has no reactance.

    Args:
        design: A `Model` with SY symbols, or a function from keyword arguments to an `Antenna`.
        vary: One parameter's name, and its (low, high) bounds.
        frequency: In hertz; by default the model's, which must then be one.
        parameters: Values to start from, or to hold.
        tolerance: The solver's relative error in impedance.

    Returns:
        The resonance nearest to the parameter's present value. Its `value` is the reactance left, in ohms.

    Raises:
        HalfwaveError: If there is no resonance within the bounds.
    """
    bounds = by_exact_name(design, vary)
    if len(bounds) != 1:
        raise HalfwaveError(f"tuning varies one parameter, got {', '.join(bounds)}")
    ((name, pair),) = bounds.items()
    low, high = checked_bounds(name, pair)
    problem, present = define_problem(
        design, bounds, [Measure("reactance")], frequency, parameters, None, None, tolerance
    )
    if problem.frequency.size != 1:
        raise HalfwaveError(f"tuning needs one frequency, got {problem.frequency.size}")
    start = check.finite(name, present.get(name, (low + high) / 2))
    problem = problem.starting_from({name: start})
    reactance = _Reactance(problem, name)
    scanned: dict[float, DesignTrial] = {}
    intervals = pairwise(np.linspace(low, high, _SCAN + 1).tolist())
    nearest_first = sorted(intervals, key=lambda ends: abs(sum(ends) - 2 * start))
    for ends in nearest_first:
        scanned |= {value: reactance.attempt(value) for value in ends if value not in scanned}
        left, right = (scanned[value] for value in ends)
        if left.impedance.imag * right.impedance.imag <= 0:
            found = reactance.root(*ends, min(left, right, key=_detuning))
            if found is not None and low <= found.values[name] <= high:
                return Optimum(
                    parameters=found.values,
                    value=abs(found.impedance.imag),
                    limits={},
                    unmet=(),
                    trials=len(reactance.trials),
                    failures=sum(trial.readings is None for trial in reactance.trials),
                    stopped="converged",
                    _problem=problem,
                    _trial=found,
                )
    solved = [trial.impedance.imag for trial in scanned.values() if trial.readings is not None]
    if not solved:
        raise HalfwaveError(f"all {len(scanned)} trials failed; the first: {reactance.trials[0].note}")
    raise HalfwaveError(
        f"found no resonance with {name} from {low:g} to {high:g}: "
        f"the reactance there lies between {min(solved):.4g} and {max(solved):.4g} Ω"
    )


tune = issuing_warnings(tune_quietly)
