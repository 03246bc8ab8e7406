"""What `solve` and `receive` both do first and last: check the input, lay it out, and tell of doubts."""

import warnings
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from halfwave.model import _checks as check
from halfwave.model._antenna import Antenna
from halfwave.model._checks import Point
from halfwave.model._errors import HalfwaveWarning
from halfwave.model._units import format_frequency
from halfwave.solver._arrays import Floats, Indices, wavenumbers
from halfwave.solver._layout import Layout
from halfwave.solver._limits import check_memory, size_doubts
from halfwave.solver._result import Result

Solved = TypeVar("Solved", bound=Result)

_DOUBTS_TOLD = 12


@dataclass
class Problem:
    layout: Layout
    hertz: Floats  # sorted and distinct
    rows: Indices  # where in `hertz` each given frequency is
    tolerance: float
    doubts: list[str]


def pose_problem(antenna: Antenna, frequency: ArrayLike, tolerance: float, source: Point | None = None) -> Problem:
    check.instance("antenna", antenna, Antenna)
    given = check.frequencies(frequency)
    tolerance = check.between("tolerance", tolerance, 1e-8, 0.5)
    hertz, rows = np.unique(given, return_inverse=True)
    doubts = size_doubts(antenna, hertz[0], hertz[-1])
    # Every piece that is not in line with the next is an unknown, and joining a great many takes time.
    if (pieces := sum(len(wire.points) - 1 for wire in antenna.wires)) > 50_000:
        check_memory(antenna, pieces, wavenumbers(hertz)[-1])
    layout = Layout(antenna, source)
    remarks = layout.inspection.doubts
    doubts += [doubt.message for doubt in remarks[:_DOUBTS_TOLD]]
    if len(remarks) > _DOUBTS_TOLD:
        doubts.append(f"{len(remarks) - _DOUBTS_TOLD} more doubts about the geometry; `halfwave check` lists them")
    if antenna.ground is not None and antenna.ground.soil is not None:
        from halfwave.solver.ground._advice import ground_doubts

        doubts += ground_doubts(antenna, hertz[0], layout.wiring.grounded_wires)
    return Problem(layout, hertz, rows.reshape(given.shape), tolerance, doubts)


def shortfall(problem: Problem, relative_error: Floats, of_what: str) -> list[str]:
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
    for text in result.warnings:
        warnings.warn(text, HalfwaveWarning, stacklevel=3)
    return result
