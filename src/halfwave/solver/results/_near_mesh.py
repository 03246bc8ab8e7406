"""Currents that are fine enough for a field close to the wires.

The adaptive mesh serves the impedance, which is variational and forgives a rough charge. The field at a distance d
from a wire follows the charge within about d of it. So where a point is nearer to an element than that is long, its
span gets a higher order, and is graded towards a gap's edge, a tip or a corner that is nearby.
"""

from collections.abc import Callable

import numpy as np

from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import warn
from halfwave.numerics._arrays import Flags, Indices, Reals
from halfwave.solver import _tuning as tuning
from halfwave.solver.adaptive._solver import FrozenMesh
from halfwave.solver.linear._solvers import surely_fits
from halfwave.solver.mesh._basis import HIGHEST_ORDER
from halfwave.solver.mesh._mesh import Mesh
from halfwave.solver.mesh._plan import MOST_LEVELS, MeshPlan, main_orders
from halfwave.solver.results._currents import SolvedCurrents

# Solves the same problem again, on a given mesh at one frequency in hertz.
Resolver = Callable[[FrozenMesh, float], SolvedCurrents]

_NEAR = 1.0  # lengths of a main element, within which a point sees that element's own error (honesty)
_NEAR_GAP = 20.0  # the same in a gap, whose few elements hold a dense charge (honesty)
_FINEST_SHARE = 0.04  # of a point's distance from a singular end: the size to grade down to (honesty)
_NEAREST_RADII = 0.1  # nearer to the surface than this, no finer mesh is made
_ADDED_ORDERS = 3
_CHEAP = 400  # unknowns: up to so many, one mesh is made that serves every point (speed)
_AFFORDABLE = 6000  # unknowns, or twice those of the solve if that is more


class NearCurrents:
    """Solves again when field points call for it, and keeps the answer for each frequency."""

    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        self._solved: dict[float, SolvedCurrents] = {}

    def for_points(self, band: SolvedCurrents, row: int, points: Reals) -> tuple[SolvedCurrents, int]:
        """The currents to take the field at `points` (n, 3) from, and the frequency's row in them."""
        mesh, hertz = band.mesh, float(band.hertz[row])
        wanted = _plan_for(mesh, *_distances(mesh, points)) if len(points) else mesh.plan
        if _covers(mesh.plan, wanted):
            return band, row
        known = self._solved.get(hertz)
        if known is None or not _covers(known.mesh.plan, wanted):
            finer = _finer_mesh(mesh, _union(wanted, known.mesh.plan) if known else wanted)
            if finer.unknowns > max(_AFFORDABLE, 2 * mesh.unknowns) or not surely_fits(finer.unknowns):
                text = (
                    f"the field close to the wires may be off by tens of per cent, as resolving it would take "
                    f"{finer.unknowns:,} unknowns; ask for points near fewer of the wires"
                )
                warn(Diagnostic("near-field-unresolved", text), stacklevel=3)
                return band, row
            known = self._solved[hertz] = self._resolver(FrozenMesh(finer, band.accuracy), hertz)
        return known, 0


def _finer_mesh(mesh: Mesh, wanted: MeshPlan) -> Mesh:
    """That of the plan; or one for points all over the wires, if it is cheap."""
    if mesh.unknowns < _CHEAP:
        spans = len(mesh.layout.span_length)
        everywhere = Mesh(mesh.layout, _plan_for(mesh, np.zeros(spans), np.zeros((spans, 2))))
        if everywhere.unknowns <= _CHEAP:
            return everywhere
    return Mesh(mesh.layout, wanted)


def _distances(mesh: Mesh, points: Reals) -> tuple[Reals, Reals]:
    """Metres to the nearest point: about that from each span (spans,), and that from its ends (spans, 2)."""
    from scipy.spatial import KDTree

    layout, tree = mesh.layout, KDTree(points)
    ends = np.stack([layout.span_start, layout.span_start + layout.span_vector], axis=1)
    to_ends = tree.query(ends)[0]
    to_spans = to_ends.min(axis=1)
    np.minimum.at(to_spans, mesh.span, tree.query((mesh.start + mesh.end) / 2)[0])
    return to_spans, to_ends


def _plan_for(mesh: Mesh, to_spans: Reals, to_ends: Reals) -> MeshPlan:
    layout, plan = mesh.layout, mesh.plan
    main_length = layout.span_length / plan.element_count
    near = to_spans < np.where(layout.gap_fields.any(axis=0), _NEAR_GAP, _NEAR) * main_length
    if not near.any():
        return plan
    order = np.where(near, np.minimum(main_orders(layout, plan) + _ADDED_ORDERS, HIGHEST_ORDER), plan.order)

    radius = layout.span_radius[:, None]
    clearance = np.maximum(to_ends - radius, _NEAREST_RADII * radius)
    shrinkage = _FINEST_SHARE * clearance / main_length[:, None]
    levels: Indices = np.ceil(np.log(shrinkage) / np.log(tuning.CORNER_RATIO)).astype(np.int64)
    levels = (levels + layout.span_tips).clip(0, MOST_LEVELS)  # a tip's elements are of a lower order
    graded = near[:, None] & _singular_ends(mesh)
    return _union(plan, MeshPlan(plan.element_count, order, np.where(graded, levels, 0)))


def _singular_ends(mesh: Mesh) -> Flags:
    """(spans, 2): tips, the edges of gaps, corners, and ends that the solve had reason to grade."""
    layout = mesh.layout
    at_gap = np.isin(layout.span_nodes, layout.span_nodes[layout.gap_fields.any(axis=0)])
    return layout.span_tips | at_gap | (layout.sharpness > tuning.BLUNT_CORNER) | (mesh.plan.levels > 0)


def _union(first: MeshPlan, second: MeshPlan) -> MeshPlan:
    return MeshPlan(*map(np.maximum, first, second))


def _covers(plan: MeshPlan, wanted: MeshPlan) -> bool:
    return all((has >= needs).all() for has, needs in zip(plan, wanted, strict=True))
