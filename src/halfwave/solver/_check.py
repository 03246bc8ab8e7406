"""All that can be said of an antenna before it is solved. `solve`, `receive` and `check` start here."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from halfwave.model import _checks as check
from halfwave.model._antenna import Antenna
from halfwave.model._checks import Point
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._units import wavenumbers
from halfwave.numerics._arrays import Indices, Reals
from halfwave.solver.geometry._ground_range import ground_warnings
from halfwave.solver.geometry._layout import Layout
from halfwave.solver.geometry._size import size_warnings
from halfwave.solver.linear._solvers import require_room

_SHAPE_WARNINGS_TOLD = 12
_MANY_PIECES = 50_000


@dataclass(frozen=True)
class CheckedAntenna:
    """An antenna laid out for the mesh, with its frequencies and the warnings about both."""

    layout: Layout
    hertz: Reals  # sorted and distinct
    rows: Indices  # where in `hertz` each given frequency is, in the shape given
    warnings: tuple[Diagnostic, ...]


def checked_tolerance(tolerance: float) -> float:
    return check.between("tolerance", tolerance, 1e-8, 0.5)


def check_antenna(
    antenna: Antenna, frequency: ArrayLike, *, source: Point | None = None, every_warning: bool = False
) -> CheckedAntenna:
    """Raises `HalfwaveError` for what cannot be solved. Compiles nothing.

    `source` is a point nearby whose field the mesh must follow. Without `every_warning`, only the first few
    warnings about the wires' shape are kept, and the rest are counted.
    """
    check.instance("antenna", antenna, Antenna)
    given = check.frequencies(frequency)
    hertz, rows = np.unique(given, return_inverse=True)
    warnings = size_warnings(antenna, hertz[0], hertz[-1])

    # Every piece that is not in line with the next is an unknown, and joining a great many takes time.
    pieces = sum(len(wire.points) - 1 for wire in antenna.wires)
    if pieces > _MANY_PIECES:
        require_room(antenna, wavenumbers(hertz)[-1], pieces)

    layout = Layout(antenna, source)
    of_shape = layout.inspection.warnings
    warnings += of_shape if every_warning else _first_few(of_shape)
    warnings += ground_warnings(antenna, hertz[0], layout.wiring.grounded_wires)
    return CheckedAntenna(layout, hertz, rows.reshape(given.shape), tuple(warnings))


def _first_few(warnings: list[Diagnostic]) -> list[Diagnostic]:
    left_out = len(warnings) - _SHAPE_WARNINGS_TOLD
    if left_out <= 0:
        return warnings
    count = Diagnostic("more-warnings", f"{left_out} more warnings about the geometry; `halfwave check` lists them")
    return [*warnings[:_SHAPE_WARNINGS_TOLD], count]
