"""The coarse space: the functions of a large mesh that must be factorised together.

Bubbles of higher order than the wave needs have no net charge and little current, so they hardly act on anything
else. The two-level solver leaves them out of its matrix and finds them by iteration.
"""

from typing import NamedTuple

import numpy as np

from halfwave.numerics._arrays import Indices
from halfwave.solver import _tuning as tuning
from halfwave.solver.mesh._basis import HIGH
from halfwave.solver.mesh._mesh import Mesh

_HIGHEST_ORDER_LEFT_OUT = 5
_FEWEST_RADII = 4  # on a stouter element, the bubbles act on each other too strongly
_LEAST_SAVING = 0.25  # of the unknowns, below which the iteration costs more than it saves


class CoarseSpace(NamedTuple):
    mesh: Mesh  # the same elements, with lower orders
    functions: Indices  # which of the full mesh's functions it has


def coarse_orders(mesh: Mesh, k: float) -> Indices:
    """Each element's order in the coarse space: what the wave needs, unless it is stout or has a gap."""
    if mesh.unknowns < tuning.COARSE_SPACE_FROM:
        return mesh.order
    plain = ~mesh.gap_shares.any(axis=0) & (mesh.order <= _HIGHEST_ORDER_LEFT_OUT)
    for_wave = np.ceil(k * mesh.length / tuning.PHASE_PER_COARSE_ORDER).astype(np.int64).clip(1, mesh.order)
    slender = mesh.length > _FEWEST_RADII * mesh.layout.span_radius[mesh.span]
    orders = np.where(plain & slender & ~mesh.buried, for_wave, mesh.order)
    # Away from a grid's bars the iteration must go further, which a few functions do not repay.
    elsewhere = ~mesh.whole_grid_bars
    if (mesh.order - orders)[elsewhere].sum() < _LEAST_SAVING / 2 * mesh.unknowns:
        orders[elsewhere] = mesh.order[elsewhere]
    return orders if (mesh.order - orders).sum() > _LEAST_SAVING * mesh.unknowns else mesh.order


def coarse_unknowns(mesh: Mesh, k: float) -> int:
    return mesh.unknowns - int((mesh.order - coarse_orders(mesh, k)).sum())


def coarse_space(mesh: Mesh, orders: Indices) -> CoarseSpace:
    if np.array_equal(orders, mesh.order):
        return CoarseSpace(mesh, np.arange(mesh.unknowns))
    kept = np.flatnonzero(mesh.basis.degree[:, 0, HIGH] <= orders[mesh.basis.element[:, 0]])
    return CoarseSpace(Mesh(mesh.layout, mesh.plan, mesh.division._replace(order=orders)), kept)
