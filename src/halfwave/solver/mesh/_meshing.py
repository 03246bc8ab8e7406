"""Plans a mesh span by span, and changes the plan where the error estimate asks.

A span has equal main elements that follow the wave. Towards each end it may be graded: a run of elements that
shrink geometrically and fall in order. So a span's error has three causes: its start, its end, and the wave.
"""

import math
from functools import lru_cache

import numpy as np

from halfwave.numerics._arrays import Indices, Reals
from halfwave.solver.geometry._layout import Layout
from halfwave.solver.mesh._mesh import HIGHEST_ORDER, WAVE, Mesh, Plan

_LONGEST = 3.5  # radians of phase along one element
_SHORT = 0.7  # radians, below which current along a span is nearly linear
_ORDERS = np.arange(1, HIGHEST_ORDER)
_DOUBLE_FACTORIALS = np.cumprod(2.0 * _ORDERS + 1)
_DEEPEST = HIGHEST_ORDER - 2
_SMALLEST = 3e-6  # radii: the rule round the ring resolves no less
# Of each element to the next, by depth. Those for a tip were found by minimising a dipole's error.
_TIP_RATIOS = (0.0, 0.015, 0.032, 0.048, 0.075, 0.095, 0.11, 0.12)
_CORNER_RATIO = 0.1
GAIN_PER_LEVEL = 5.5  # by which one more level of grading cuts the error
_NEIGHBOUR = 25.0  # the most by which an element of the first mesh exceeds the next
_LARGE_MESH = 1200  # unknowns
_SMALL_PLAN = 600  # unknowns, below which a generous first mesh costs less than a second round


def _wave_order(phase: Reals, allowed: Reals | float) -> Indices:
    """The order at which a sinusoid of charge, over `phase` radians, loses less than this share of its energy."""
    lost = (2 * _ORDERS + 1) * ((phase[:, None] / 2) ** _ORDERS / _DOUBLE_FACTORIALS) ** 2
    return 1 + (lost > np.reshape(allowed, (-1, 1))).sum(axis=1)


def fewest_unknowns(layout: Layout, k: float) -> float:
    """A lower bound that needs no mesh."""
    return float(np.maximum(1, k * layout.span_length).sum())


def first_mesh(layout: Layout, k: float, tolerance: float, *, sweeping: bool = False) -> Mesh:
    """Long elements that follow the wave, shrinking towards tips and towards smaller things nearby."""
    counts = np.ceil(k * layout.span_length / _LONGEST).astype(np.int64)
    size, tips = layout.span_length / counts, layout.span_tips
    allowed = np.full(len(counts), tolerance)
    finest = layout.node_scale.copy()
    np.minimum.at(finest, layout.span_nodes, _NEIGHBOUR * size[:, None])
    depth = np.log10(size[:, None] / finest[layout.span_nodes]).round().clip(0, _DEEPEST).astype(np.int64)

    ported = np.flatnonzero(layout.gap_fields[: layout.port_count].any(axis=0))
    if small := 4 * (counts.sum() + tips.sum()) < _SMALL_PLAN:
        # Anything but a plain dipole at one frequency tends to need its tips, gaps and corners graded.
        if sweeping or len(counts) > 3 or tips.sum() > 2:
            allowed /= GAIN_PER_LEVEL
            keen = np.isin(layout.span_nodes, layout.span_nodes[ported]) | (layout.sharpness > 0.1)
            depth = np.maximum(
                depth,
                keen * np.log10(size / (10 * layout.span_radius)).round().clip(0, 2).astype(np.int64)[:, None],
            )
        else:
            depth = depth.clip(0, 1)
    else:
        # A second round is dear, and most of the error arises near the ports: be generous there.
        middles = layout.span_start + layout.span_vector / 2
        distance = np.full(len(counts), np.inf)
        for port in middles[ported]:
            distance = np.minimum(distance, np.linalg.norm(middles - port, axis=1))
        allowed /= np.where(k * distance < 10, GAIN_PER_LEVEL, 1)
        depth[ported] = np.maximum(depth[ported], 1)
    tip_depth = (2 + np.log(0.005 / allowed) / math.log(GAIN_PER_LEVEL)).round().clip(1, _DEEPEST).astype(np.int64)
    depth = np.where(tips, tip_depth[:, None], depth)
    orders = _wave_order(k * size, allowed / np.where(small & (k * size > _SHORT), 12, 4))
    # Charge shuns the crowded ends of a grid's bar, which takes a cubic current however short the bar is.
    bars = (layout.degree[layout.span_nodes].min(axis=1) > 2) & (k * size < _SHORT)
    return _built(layout, Plan(counts, np.where(bars, 3, orders), depth))


def core_orders(mesh: Mesh, k: float) -> Indices:
    """The orders that must be factorised. In a large mesh, a short plain span needs only its linear functions."""
    if mesh.unknowns < _LARGE_MESH:
        return mesh.order
    plain = mesh.at_span_end.all(axis=1) & ~mesh.gap_means.any(axis=0) & (mesh.order <= 5)
    short = (k * mesh.length < _SHORT) & (mesh.length > 4 * mesh.layout.span_radius[mesh.span])
    orders = np.where(plain & short, 1, mesh.order)
    return orders if 4 * (mesh.order - orders).sum() > mesh.unknowns else mesh.order


def core_unknowns(mesh: Mesh, k: float) -> int:
    return mesh.unknowns - int((mesh.order - core_orders(mesh, k)).sum())


def refined(mesh: Mesh, excess: Reals) -> Mesh | None:
    """A mesh on which the error of each cause, (spans, 3), is smaller by its `excess`; None if there is none."""
    layout, plan = mesh.layout, mesh.plan
    order = _main_orders(layout, plan.order, plan.depth)
    wave, ends = excess[:, WAVE], excess[:, :WAVE]
    raised = order + (wave > 1) + (wave > 12) + (wave > 150)
    # Without grading, the error at an end falls as 1/order², which is cheaper while little is asked.
    by_order = np.maximum(np.ceil(order[:, None] * np.sqrt(ends)), order[:, None] + 2)
    ungraded = (ends > 1) & (plan.depth == 0) & (by_order <= np.minimum(order[:, None] + 3, 6))
    ungraded &= (layout.sharpness < 0.02) | (layout.span_length < 150 * layout.span_radius)[:, None]
    raised = np.maximum(raised, np.where(ungraded, by_order, 0).max(axis=1).astype(np.int64))
    levels = np.ceil(np.log(np.maximum(ends, 1)) / math.log(GAIN_PER_LEVEL)).clip(0, 3).astype(np.int64)
    depth = plan.depth + np.where(ungraded, 0, levels)
    halve = raised > HIGHEST_ORDER
    changed = Plan(
        plan.mains * (1 + halve),
        np.where(raised > order, raised, plan.order).clip(1, HIGHEST_ORDER),
        depth.clip(0, _DEEPEST),
    )
    return None if all(map(np.array_equal, plan, changed)) else _built(layout, changed)


def _main_orders(layout: Layout, order: Indices, depth: Indices) -> Indices:
    """A main element stands one order above the largest graded one, and one more if both its ends are graded."""
    above = np.where(depth > 0, depth + 2 - layout.span_tips, 0)
    return np.maximum(order, above.max(axis=1) + (depth > 1).all(axis=1)).clip(1, HIGHEST_ORDER)


def _built(layout: Layout, plan: Plan) -> Mesh:
    floor = np.maximum(_SMALLEST * layout.span_radius * plan.mains / layout.span_length, 1e-10 * plan.mains)
    decades = np.where(plan.depth.any(axis=1), np.floor(-np.log10(floor)).clip(0, 10), 0).astype(np.int64)
    keys = np.column_stack(
        [plan.mains, _main_orders(layout, plan.order, plan.depth), plan.depth, layout.span_tips, decades]
    )
    spans = [_elements(*key) for key in keys.tolist()]
    table = np.concatenate(spans)
    span = np.repeat(np.arange(len(spans)), [len(elements) for elements in spans])
    return Mesh(layout, plan, span, table[:, :2], table[:, 2].astype(np.int64), table[:, 3].astype(np.int64))


@lru_cache(maxsize=1024)
def _elements(
    count: int, order: int, start_depth: int, end_depth: int, start_tip: int, end_tip: int, decades: int
) -> Reals:
    """Rows of (from, to, order, cause); no element is more than `decades` smaller than a main one."""
    graded = []
    for depth, tip in ((start_depth, start_tip), (end_depth, end_tip)):
        ratio = _TIP_RATIOS[depth] if tip else _CORNER_RATIO
        share = 0.6 if count == 1 and start_tip and end_tip else 1.0
        sizes = [share * ratio**level for level in range(1, depth + 1)]
        graded.append(
            [(size / count, depth + 1 - tip - n) for n, size in enumerate(sizes) if size >= 10.0**-decades]
        )
    first, last = graded
    edges = [
        0,
        *(size for size, _ in first[::-1]),
        *(np.arange(1, count) / count),
        *(1 - size for size, _ in last),
        1,
    ]
    orders = [own for _, own in first[::-1]] + [order] * count + [own for _, own in last]
    return np.column_stack([edges[:-1], edges[1:], orders, [0] * len(first) + [WAVE] * count + [1] * len(last)])


def causes(mesh: Mesh, sizes: Reals, towards_end: Reals) -> Reals:
    """From errors by detail, (rows, elements, DETAILS), to errors by cause, (rows, spans × 3).

    On a main element, details that fall off fast tell of the wave. Others tell of a singularity, and
    `towards_end` (rows, elements) is the part of that which lies at the end rather than the start.
    """
    total, slow = sizes.sum(axis=2), sizes[..., 1] + sizes[..., 2]
    main = mesh.cause == WAVE
    # Which of a main element's ends face an end of the span rather than another main element.
    facing = mesh.at_span_end | ~np.column_stack([np.roll(main, 1), np.roll(main, -1)])
    smooth = sizes[..., 2] < 0.02 * (sizes[..., 0] + sizes[..., 1])
    singular = np.where(smooth & (sizes[..., 1] < sizes[..., 0]), 0, np.minimum(total, 2 * slow))
    on_ends = np.stack([singular * (1 - towards_end), singular * towards_end], axis=2) * (facing & main[:, None])
    parts = np.concatenate([total[..., None] * (mesh.cause[:, None] == range(3)), on_ends], axis=2)
    parts = np.add.reduceat(parts, np.flatnonzero(mesh.at_span_end[:, 0]), axis=1)
    # An end whose own graded elements are content is not what ails the main one.
    moved = np.where(mesh.plan.depth > 1, np.minimum(parts[..., 3:], 4 * parts[..., :WAVE]), parts[..., 3:])
    parts[..., :WAVE] += moved
    parts[..., WAVE] = np.maximum(parts[..., WAVE] - moved.sum(axis=2), 0)
    return parts[..., :3].reshape(len(sizes), -1)
