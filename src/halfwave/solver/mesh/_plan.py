"""The plan of a mesh, a few numbers for each span, and the elements that follow from it.

Current is smooth along a span, so a few long *main elements* of high order follow the wave. Charge is singular
at a tip and changes fast at a corner or a gap's edge, where no order converges quickly. There the span is
*graded*: elements shrink geometrically towards the end and fall in order, which restores exponential convergence
(Gui and Babuška, "The h, p and h-p versions of the finite element method in 1 dimension", 1986).

    |-|---|---------|------------------------|------------------------|----|
     START zone, 3 levels            WAVE zone, 2 main elements         END zone, 1 level
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from halfwave.numerics._arrays import Indices, Reals
from halfwave.solver import _tuning as tuning
from halfwave.solver.geometry._layout import Layout
from halfwave.solver.mesh._basis import HIGHEST_ORDER

# The three zones of a span. Errors are attributed to zones, and refinement acts on zones.
START, END, WAVE = range(3)
ZONES = 3

MOST_LEVELS = HIGHEST_ORDER - 2  # the order rises by one with each level, up to that of the main elements
_SHORTEST_RADII = 3e-6  # the rule round the ring resolves no shorter element
_MOST_DECADES = 10  # below its span's length, beyond which an element's coordinates lose their digits


class MeshPlan(NamedTuple):
    """How each span is meshed."""

    element_count: Indices  # (spans,): main elements
    order: Indices  # (spans,): the least order of those; grading may raise it
    levels: Indices  # (spans, 2): graded elements at the start and at the end


class SpanElements(NamedTuple):
    """The elements, in order along each span."""

    span: Indices
    fractions: Reals  # (elements, 2): from where to where along the span
    order: Indices
    zone: Indices


def main_orders(layout: Layout, plan: MeshPlan) -> Indices:
    """A main element stands one order above the largest graded one, and one more if both its ends are graded."""
    above_grading = np.where(plan.levels > 0, plan.levels + 2 - layout.span_tips, 0).max(axis=1)
    both_ends = (plan.levels > 1).all(axis=1)
    return np.maximum(plan.order, above_grading + both_ends).clip(1, HIGHEST_ORDER)


def divide_spans(layout: Layout, plan: MeshPlan) -> SpanElements:
    """The elements that a plan gives on this layout."""
    shortest = plan.element_count * np.maximum(
        _SHORTEST_RADII * layout.span_radius / layout.span_length, 10.0**-_MOST_DECADES
    )  # as a share of a main element
    decades = np.floor(-np.log10(shortest)).clip(0, _MOST_DECADES).astype(np.int64) * plan.levels.any(axis=1)
    recipes = np.column_stack(
        [plan.element_count, main_orders(layout, plan), plan.levels, layout.span_tips, decades]
    )
    tables = [span_elements(*recipe) for recipe in recipes.tolist()]
    span = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
    table = np.concatenate(tables)
    return SpanElements(span, table[:, :2], table[:, 2].astype(np.int64), table[:, 3].astype(np.int64))


@lru_cache(maxsize=1024)
def span_elements(
    count: int, order: int, start_levels: int, end_levels: int, start_tip: int, end_tip: int, decades: int
) -> Reals:
    """Rows of (from, to, order, zone) for one span. No element is more than `decades` shorter than a main one."""
    share = tuning.TWO_TIPS_SHARE if count == 1 and start_tip and end_tip else 1.0
    start_sizes, start_orders = _grading(start_levels, bool(start_tip), share, decades)
    end_sizes, end_orders = _grading(end_levels, bool(end_tip), share, decades)
    edges = [
        0,
        *(size / count for size in reversed(start_sizes)),
        *(np.arange(1, count) / count),
        *(1 - size / count for size in end_sizes),
        1,
    ]
    orders = start_orders[::-1] + [order] * count + end_orders
    zones = [START] * len(start_orders) + [WAVE] * count + [END] * len(end_orders)
    return np.column_stack([edges[:-1], edges[1:], orders, zones])


def _grading(levels: int, tip: bool, share: float, decades: int) -> tuple[list[float], list[int]]:
    """Going towards a span's end: how far from it each graded element starts, in main elements, and its order."""
    ratio = tuning.TIP_RATIOS[levels] if tip else tuning.CORNER_RATIO
    sizes = [share * ratio**level for level in range(1, levels + 1)]
    sizes = [size for size in sizes if size >= 10.0**-decades]
    highest = levels if tip else levels + 1
    return sizes, [highest - step for step in range(len(sizes))]
