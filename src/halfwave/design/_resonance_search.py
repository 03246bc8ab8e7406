"""The values of one parameter at which the first feed has no reactance.

The range is scanned in steps, outwards from the start. A step is halved for as long as it may hide a resonance
(see `analysis/_hidden_resonances.py`), and each change in the sign of the reactance is then followed to its root.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from halfwave.analysis._hidden_resonances import largest_turn, watched_phasors
from halfwave.design._problem import DesignProblem, DesignTrial, rounded
from halfwave.model._mismatch import standing_wave_ratio
from halfwave.numerics._arrays import Complexes

_SCAN = 24  # steps across the range
_WIDEST_RATIO = 1.5  # of a step's ends: a range of several decades needs more steps at its foot
_LARGEST_TURN = 45  # degrees, of any current or load within a step
_BULGE = 0.25  # of its chord: how far an arc of the impedance may stray from it within such a step
_MOST_HALVINGS = 24
_HALVINGS_BESIDE_A_FAILURE = 4
_MOST_TRIALS = 600  # after which steps are no longer halved
_CLOSE = 0.1  # of the parameter's value: resonances this near each other compete by their match
_UNUSABLE_SWR = 300  # well beyond an end-fed wire's: a loading coil or a trap that blocks the current
_ROUNDS = 4
_RESONANT = 2e-3  # |X| / R
_POLE = 0.2  # |X| / R beyond which a change of sign was a jump and no resonance
_DIGITS = 1e-5  # of the interval: the step for the phase's slope, and a tenth of the coarsest rounding


class _Sample(NamedTuple):
    """A value of the parameter, its trial, and that trial's `watched_phasors` unless it failed."""

    value: float
    trial: DesignTrial
    phasors: Complexes | None


class ResonanceSearch:
    """Searches the parameter `name` from `low` to `high`. `trials` records every solve, without its solution."""

    def __init__(self, problem: DesignProblem, name: str, low: float, high: float) -> None:
        self._problem, self._name, self._low, self._high = problem, name, low, high
        self.trials: list[DesignTrial] = []
        self._step_ends: dict[float, _Sample] = {}
        self._swr_by_value: dict[float, float] = {}

    def best_near(self, start: float) -> DesignTrial | None:
        """The usable resonance nearest to `start`, or the best matched of those close to that one."""
        found: dict[float, DesignTrial] = {}
        steps = sorted(self._steps(), key=lambda step: _distance(step, start))

        def usable() -> list[float]:
            return [value for value, trial in found.items() if _swr(trial) < _UNUSABLE_SWR]

        while steps and not any(abs(value - start) < _distance(steps[0], start) for value in usable()):
            found |= self._resonances_in(steps.pop(0))
        if not found:
            return None
        least_bad = min(found, key=lambda value: _swr(found[value]))
        centre = min(usable(), key=lambda value: abs(value - start), default=least_bad)
        # A parameter that may be zero, such as an offset, has no size of its own to measure closeness by.
        reach = _CLOSE * abs(centre) if self._low * self._high > 0 else (self._high - self._low) / _SCAN
        for step in steps:
            if _distance(step, centre) <= reach:
                found |= self._resonances_in(step)
        return min((trial for value, trial in found.items() if abs(value - centre) <= reach), key=_swr)

    def why_none(self) -> str:
        """What a search that found nothing saw instead."""
        reactances = [trial.impedance.imag for trial in self.trials if trial.readings is not None]
        if not reactances:
            return f"all {len(self.trials)} trials failed; the first: {self.trials[0].note}"
        value, swr = min(self._swr_by_value.items(), key=lambda item: item[1])
        return (
            f"found no resonance with {self._name} from {self._low:g} to {self._high:g}: "
            f"the reactance there lies between {min(reactances):.4g} and {max(reactances):.4g} Ω, "
            f"and the lowest SWR seen is {swr:.3g}, at {self._name} = {value:.6g}"
        )

    def _steps(self) -> list[tuple[float, float]]:
        ends = np.linspace(self._low, self._high, _SCAN + 1)
        if self._low > 0 and ends[1] > _WIDEST_RATIO * ends[0]:
            count = min(_SCAN, math.ceil(math.log(ends[1] / ends[0], _WIDEST_RATIO)))
            ends = np.union1d(ends, np.geomspace(ends[0], ends[1], count + 1))
        return list(pairwise(ends.tolist()))

    def _resonances_in(self, step: tuple[float, float]) -> dict[float, DesignTrial]:
        """Each resonance within one step of the scan, by the parameter's value."""
        self._step_ends |= {value: self._sample(value) for value in step if value not in self._step_ends}
        found = {}
        for left, right in self._resolved(self._step_ends[step[0]], self._step_ends[step[1]]):
            if left.trial.impedance.imag * right.trial.impedance.imag <= 0:
                root = self._root(left.value, right.value, min(left.trial, right.trial, key=_detuning))
                if root is not None and self._low <= root.values[self._name] <= self._high:
                    found[root.values[self._name]] = root
        return found

    def _resolved(self, left: _Sample, right: _Sample, halvings: int = 0) -> Iterator[tuple[_Sample, _Sample]]:
        """The step from `left` to `right`, in parts that hide no resonance."""
        has_failure = left.phasors is None or right.phasors is None
        most = _HALVINGS_BESIDE_A_FAILURE if has_failure else _MOST_HALVINGS
        if halvings < most and len(self.trials) < _MOST_TRIALS and _may_hide_a_resonance(left, right):
            middle = self._sample((left.value + right.value) / 2)
            yield from self._resolved(left, middle, halvings + 1)
            yield from self._resolved(middle, right, halvings + 1)
        else:
            yield left, right

    def _sample(self, value: float) -> _Sample:
        trial = self._attempt(value)
        if trial.solution is None:
            return _Sample(value, trial, None)
        self._swr_by_value[value] = _swr(trial)
        return _Sample(value, trial, watched_phasors(trial.solution)[0])

    def _attempt(self, value: float, template: DesignTrial | None = None) -> DesignTrial:
        """Try a value, on the mesh of `template` if given."""
        trial = self._problem.attempt({self._name: float(value)}, template.solution if template else None)
        self.trials.append(replace(trial, solution=None))
        return trial

    def _root(self, low: float, high: float, template: DesignTrial) -> DesignTrial | None:
        """The resonance between `low` and `high`. Each round keeps one mesh, and ends with a fresh solve."""
        from scipy.optimize import brentq

        def phase(value: float) -> float:
            return float(np.angle(self._attempt(value, template).impedance))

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
            template = self._attempt(rounded(value, rounding))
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


def _swr(trial: DesignTrial) -> float:
    assert trial.solution is not None
    return float(standing_wave_ratio(trial.impedance, trial.solution.antenna.z0))


def _distance(step: tuple[float, float], value: float) -> float:
    return max(step[0] - value, value - step[1], 0)


def _may_hide_a_resonance(left: _Sample, right: _Sample) -> bool:
    """Whether something turns far within the step, or the reactance may cross zero and come back."""
    if left.phasors is None or right.phasors is None:
        return left.phasors is not None or right.phasors is not None
    if left.phasors.shape == right.phasors.shape and largest_turn(left.phasors, right.phasors) > _LARGEST_TURN:
        return True
    first, second = left.trial.impedance, right.trial.impedance
    if first.imag * second.imag <= 0:
        return False
    # Along the real axis, that is. A step that heads straight for the axis crosses it once or not at all.
    return min(abs(first.imag), abs(second.imag)) < _BULGE * abs(second.real - first.real)
