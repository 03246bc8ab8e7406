"""Chooses, mesh by mesh, whether an array is solved island by island or as one dense system."""

import numpy as np

from halfwave.solver.geometry._layout import Layout
from halfwave.solver.linear._island_solver import IslandSolver
from halfwave.solver.linear._memory import fits
from halfwave.solver.matrix._island_operator import IslandCoupling
from halfwave.solver.mesh._coarse_space import coarse_unknowns
from halfwave.solver.mesh._islands import find_islands
from halfwave.solver.mesh._mesh import Mesh

# Nanoseconds on one core, from profiles of arrays. Only their ratios matter.
_LDL_SINGLE, _LDL_DOUBLE = 0.022, 0.044  # times the unknowns cubed
_FILL, _RESIDUAL = 40.0, 0.8  # times the unknowns squared; the second for each port
_SETTING_UP, _EACH_ISLAND, _EACH_BLOCK_ENTRY = 1e7, 4e5, 500.0


def island_coupling(layout: Layout, k: float, accuracy: float) -> IslandCoupling | None:
    """Good up to the wavenumber `k`. None if the antenna is not an array."""
    islands = find_islands(layout, k, accuracy)
    return IslandCoupling(islands, k, accuracy) if islands else None


def pays(coupling: IslandCoupling, mesh: Mesh, k: float) -> bool:
    """Whether solving this mesh by islands is the faster way, and fits in memory."""
    smooth = coupling.islands.smooth_mesh.unknowns
    return _by_islands(mesh, coupling) < _as_one(mesh, k) and fits(smooth, IslandSolver().matrix_bytes(smooth))


def _as_one(mesh: Mesh, k: float) -> float:
    ports, factorised = mesh.layout.port_count, float(coarse_unknowns(mesh, k))
    return _LDL_SINGLE * factorised**3 + (_FILL + _RESIDUAL * ports) * mesh.unknowns**2 * _field_count(mesh)


def _by_islands(mesh: Mesh, coupling: IslandCoupling) -> float:
    islands = coupling.islands
    smooth = float(islands.smooth_mesh.unknowns)
    largest = np.bincount(islands.of_run[mesh.layout.span_run[mesh.span]], mesh.order).max()
    within = _SETTING_UP + _EACH_ISLAND * islands.total + _EACH_BLOCK_ENTRY * mesh.unknowns * largest
    return within + _LDL_DOUBLE * smooth**3 + _FILL * smooth**2 * _field_count(mesh)


def _field_count(mesh: Mesh) -> int:
    """The cost of the ground's terms with the direct field's, over that of the direct field alone."""
    ground = mesh.layout.antenna.ground
    return 1 if ground is None else 2 if ground._mirrors_currents else 5
