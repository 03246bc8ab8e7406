"""What `solve` and `receive` both do first and last: check the input, lay it out, and tell of doubts."""

from dataclasses import dataclass
from typing import TypeVar

from numpy.typing import ArrayLike

from halfwave.model import _checks as check
from halfwave.model._antenna import Antenna
from halfwave.model._checks import Point
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import warn
from halfwave.model._units import format_frequency
from halfwave.numerics._arrays import Indices, Reals
from halfwave.solver._check import check_antenna
from halfwave.solver.geometry._layout import Layout
from halfwave.solver.results._result import Result

Solved = TypeVar("Solved", bound=Result)

_DOUBTS_TOLD = 12


@dataclass
class Problem:
    layout: Layout
    hertz: Reals  # sorted and distinct
    rows: Indices  # where in `hertz` each given frequency is
    tolerance: float
    doubts: list[Diagnostic]


def pose_problem(antenna: Antenna, frequency: ArrayLike, tolerance: float, source: Point | None = None) -> Problem:
    checked = check_antenna(antenna, frequency, source=source)
    tolerance = check.between("tolerance", tolerance, 1e-8, 0.5)
    return Problem(checked.layout, checked.hertz, checked.rows, tolerance, list(checked.warnings))


def shortfall(problem: Problem, relative_error: Reals, of_what: str) -> list[str]:
    """A remark if the error at any frequency is above the tolerance."""
    missed = ~(relative_error <= problem.tolerance)
    if not missed.any():
        return []
    worst = int(relative_error.argmax())
    others = f" (missed at {missed.sum()} of {len(missed)} frequencies)" if len(missed) > 1 else ""
    return [
        f"the tolerance of {100 * problem.tolerance:.3g} % was not reached: the estimated error is "
        f"{100 * relative_error[worst]:.3g} % of {of_what} at {format_frequency(problem.hertz[worst])}{others}"
    ]


def announced(result: Solved) -> Solved:
    for diagnostic in result.diagnostics:
        warn(diagnostic, stacklevel=3)
    return result
