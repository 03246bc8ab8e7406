"""Adding frequencies to a sweep where it steps over a resonance."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from halfwave.numerics._arrays import Reals

if TYPE_CHECKING:
    from halfwave.solver.results._solution import Solution

_ROUNDS = 4


def refine_sweep(
    solve: Callable[[Reals], "Solution"],
    hertz: Reals,
    coarse_steps: Callable[["Solution"], NDArray[np.bool_]],
    *,
    parts: int,
    most_steps: int,
) -> "Solution":
    """Solve a sweep, then divide its coarse steps and solve it again, a few times over.

    Args:
        solve: Gives the solution at an array of frequencies.
        hertz: The frequencies to start from, ascending and distinct.
        coarse_steps: For a solution at n frequencies, which of its n − 1 steps are too long.
        parts: Into how many equal parts such a step is divided.
        most_steps: With more coarse steps than this, refining would cost too much, and stops.
    """
    solution = solve(hertz)
    for _ in range(_ROUNDS):
        coarse = np.flatnonzero(coarse_steps(solution))
        if not 0 < len(coarse) <= most_steps:
            break
        between = np.linspace(hertz[coarse], hertz[coarse + 1], parts + 1)[1:-1]
        hertz = np.union1d(hertz, between)
        solution = solve(hertz)
    return solution
