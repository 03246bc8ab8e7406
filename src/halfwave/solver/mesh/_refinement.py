"""Refines a mesh where the error estimate asks, zone by zone.

An error in a span's wave zone is met by a higher order, or beyond the highest by twice the elements. One at its
start or end is met by more levels of grading, or by a higher order if the end is mild.
Whole zones change at once, which takes fewer unknowns than splitting single elements does.
"""

import math

import numpy as np

from halfwave.numerics._arrays import Flags, Indices, Reals
from halfwave.solver import _tuning as tuning
from halfwave.solver.mesh._basis import HIGHEST_ORDER
from halfwave.solver.mesh._mesh import Mesh
from halfwave.solver.mesh._plan import MOST_LEVELS, WAVE, MeshPlan, main_orders

_MOST_LEVELS_AT_ONCE = 3
_HIGHEST_ORDER_FOR_AN_END = 6


def refined(mesh: Mesh, excess: Reals) -> Mesh | None:
    """A mesh on which each zone's error is smaller by its `excess` (spans, zones); None if there is none."""
    plan, order = mesh.plan, main_orders(mesh.layout, mesh.plan)
    of_ends, of_wave = excess[:, :WAVE], excess[:, WAVE]

    thresholds = 1, tuning.EXCESS_FOR_TWO_ORDERS, tuning.EXCESS_FOR_THREE_ORDERS
    order_for_wave = order + (of_wave[:, None] > thresholds).sum(axis=1)
    by_order, order_for_ends = _ends_met_by_order(mesh, order, of_ends)
    wanted = np.maximum(order_for_wave, order_for_ends)

    more_levels = np.ceil(np.log(np.maximum(of_ends, 1)) / math.log(tuning.GAIN_PER_LEVEL))
    more_levels = np.where(by_order, 0, more_levels.clip(0, _MOST_LEVELS_AT_ONCE)).astype(np.int64)
    finer = MeshPlan(
        element_count=np.where(wanted > HIGHEST_ORDER, 2 * plan.element_count, plan.element_count),
        order=np.where(wanted > order, wanted, plan.order).clip(1, HIGHEST_ORDER),
        levels=(plan.levels + more_levels).clip(0, MOST_LEVELS),
    )
    return None if all(map(np.array_equal, plan, finer)) else Mesh(mesh.layout, finer)


def _ends_met_by_order(mesh: Mesh, order: Indices, excess: Reals) -> tuple[Flags, Indices]:
    """The ends (spans, 2) for which a higher order is cheaper than grading, and each span's order for them.

    Without grading, the error at an end falls as 1/order². That will do while little is asked of a mild end.
    """
    layout, present = mesh.layout, order[:, None]
    needed = np.maximum(np.ceil(present * np.sqrt(excess)), present + 2)
    within_reach = needed <= np.minimum(present + 3, _HIGHEST_ORDER_FOR_AN_END)
    stout = layout.span_length < tuning.STOUT_SPAN_RADII * layout.span_radius
    mild = (layout.sharpness < tuning.BLUNT_CORNER) | stout[:, None]
    by_order = (excess > 1) & (mesh.plan.levels == 0) & within_reach & mild
    return by_order, np.where(by_order, needed, 0).max(axis=1).astype(np.int64)
