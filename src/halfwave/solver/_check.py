"""All that can be said of an antenna before it is solved. `solve`, `receive` and `check` start here."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from halfwave.model import _checks as check
from halfwave.model._antenna import Antenna
from halfwave.model._checks import Point
from halfwave.model._diagnostics import Diagnostic, one_of_each_kind
from halfwave.model._impedance import impedance_at
from halfwave.model._units import wavenumbers
from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.solver.adaptive._discretisation import WireDiscretisation
from halfwave.solver.adaptive._loop import first_accuracy
from halfwave.solver.geometry._layout import Layout
from halfwave.solver.geometry.checks._size import size_warnings
from halfwave.solver.geometry.checks._warnings import layout_warnings
from halfwave.solver.linear._solvers import require_room, surely_fits
from halfwave.solver.mesh._coarse_space import coarse_unknowns
from halfwave.solver.mesh._first_mesh import fewest_unknowns, first_mesh
from halfwave.solver.proximity._range import crowding_warnings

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


def check_antenna(antenna: Antenna, frequency: ArrayLike, *, source: Point | None = None) -> CheckedAntenna:
    """Raises `HalfwaveError` for what cannot be solved. Compiles nothing.

    `source` is a point nearby whose field the mesh must follow.
    """
    check.instance("antenna", antenna, Antenna)
    given = check.frequencies(frequency)
    hertz = np.unique(given) if given.size > 1 else given.ravel()
    warnings = size_warnings(antenna, hertz[0], hertz[-1])

    # Every piece that is not in line with the next is an unknown, and joining a great many takes time.
    k = wavenumbers(hertz)[-1]
    pieces = sum(len(wire.points) - 1 for wire in antenna.wires)
    if pieces > _MANY_PIECES:
        require_room(antenna, k, pieces)

    layout = Layout(antenna, source)
    require_room(antenna, k, fewest_unknowns(layout, k))
    warnings += layout_warnings(layout, (hertz[0], hertz[-1]))
    warnings += crowding_warnings(layout, k)
    return CheckedAntenna(layout, hertz, np.asarray(hertz.searchsorted(given)), one_of_each_kind(warnings))


def rehearse_wires(checked: CheckedAntenna, tolerance: float) -> tuple[Reals, Complexes]:
    """Raise what solving the wires would: for a first mesh too large, or a part with no value at some frequency.

    Returns the two ends of the band, with a made-up admittance matrix (2, ports, ports) for each. It has no
    pattern, so a circuit that has no solution with it has none with any antenna.
    """
    layout, hertz = checked.layout, checked.hertz
    antenna, k = layout.antenna, wavenumbers(hertz)[-1]
    mesh = first_mesh(layout, k, tolerance)
    if not surely_fits(coarse_unknowns(mesh, k)):  # an array may fit even so, island by island
        require_room(antenna, k, WireDiscretisation(mesh).factorised_unknowns(k, first_accuracy(tolerance)))
    for load in antenna.loads:
        impedance_at(load.impedance, hertz)
    for part in antenna.circuits:
        part._law(hertz)
    real, imaginary = np.random.default_rng(0).uniform(0.005, 0.01, (2, 2, layout.port_count, layout.port_count))
    siemens = real + 1j * imaginary
    return hertz[[0, -1]], siemens + siemens.transpose(0, 2, 1)
