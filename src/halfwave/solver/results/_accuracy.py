"""The warnings that only a solve can give: a missed tolerance, a sampled pattern, a gap, a power imbalance."""

import numpy as np

from halfwave.model._diagnostics import Diagnostic
from halfwave.model._units import format_frequency
from halfwave.numerics._arrays import Reals
from halfwave.solver.linear._goals import SMALLEST_GOAL
from halfwave.solver.results._gap_warning import gap_warnings
from halfwave.solver.results._solution import Solution

_BALANCE_SLACK = 0.01
_SOIL_BALANCE_SLACK = 0.05


def tolerance_warnings(hertz: Reals, relative_error: Reals, tolerance: float, of_what: str) -> list[Diagnostic]:
    """One warning if the error at any frequency is above the tolerance."""
    missed = ~(relative_error <= tolerance)
    if not missed.any():
        return []
    worst = int(relative_error.argmax())
    others = f" (missed at {missed.sum()} of {len(missed)} frequencies)" if len(missed) > 1 else ""
    text = (
        f"the tolerance of {100 * tolerance:.3g} % was not reached: the estimated error is "
        f"{100 * relative_error[worst]:.3g} % of {of_what} at {format_frequency(hertz[worst])}{others}"
    )
    return [Diagnostic("tolerance-missed", text, _badness=relative_error[worst])]


def solution_warnings(solution: Solution) -> list[Diagnostic]:
    sizes = np.maximum(abs(solution._voltages / solution._currents), SMALLEST_GOAL)
    relative_error = (solution._errors / sizes).max(axis=1)
    missed = tolerance_warnings(solution._hertz, relative_error, solution._tolerance, "|Z|")
    sampled = solution._foresee_sampling()
    return missed + sampled + gap_warnings(solution) + _balance_warnings(solution, int(relative_error.argmax()))


def _balance_warnings(solution: Solution, least_sure: int) -> list[Diagnostic]:
    """Check the power balance at the ends of the sweep and where its error is largest."""
    ground, hertz = solution.antenna.ground, solution._hertz
    if (solution._input <= 0).any():
        row = int(solution._input.argmin())
        text = (
            f"the input power is {solution._input[row]:.3g} W at {format_frequency(hertz[row])}, not "
            "positive: a load or circuit is active, or the resistance is too small to be resolved"
        )
        return [Diagnostic("no-input-power", text)]
    if solution._over_soil and ground is not None and (ground._mirrors_currents or ground.second_medium):
        return []  # the currents and the far field see different grounds, so no balance holds
    rows = np.array(sorted({0, least_sure, len(hertz) - 1}))
    balance = solution._balance(rows)
    # Soil takes a share that is not integrated, so there only a surplus shows a fault.
    beyond = balance - 1 - _SOIL_BALANCE_SLACK if solution._over_soil else abs(balance - 1) - _BALANCE_SLACK
    worst = int(beyond.argmax())
    if beyond[worst] <= 0:
        return []
    text = (
        f"power does not balance at {format_frequency(hertz[rows[worst]])}: radiated and dissipated "
        f"power are {balance[worst]:.1%} of the input, so resistance and gain are in doubt"
    )
    return [Diagnostic("power-imbalance", text, _badness=beyond[worst])]
