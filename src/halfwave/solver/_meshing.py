"""The first mesh, and how a mesh is refined where the error estimate asks."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from halfwave.solver._contacts import Floats, Indices
from halfwave.solver._layout import Layout
from halfwave.solver._mesh import HIGHEST_ORDER, Mesh

Element = tuple[float, float, int]  # from and to which fraction of its span, and its order

_LONGEST = 3.5  # radians of phase along one element
_ORDERS = np.arange(1, HIGHEST_ORDER)
_DOUBLE_FACTORIALS = np.cumprod(2.0 * _ORDERS + 1)
_FIRST_GRADING = 25.0  # the most by which an element of the first mesh exceeds its neighbour
_SPLIT = 0.15  # the share of an element that is cut off towards a singular end
_SMALLEST = 1e-4  # radii


def _wave_order(phase: Floats, allowed: Floats | float) -> Indices:
    """The order at which a sinusoid of charge, over `phase` radians, loses less than this share of its energy."""
    lost = (2 * _ORDERS + 1) * ((phase[:, None] / 2) ** _ORDERS / _DOUBLE_FACTORIALS) ** 2
    return 1 + (lost > np.reshape(allowed, (-1, 1))).sum(axis=1)


def _plain_elements(layout: Layout, k: float, tolerance: float) -> tuple[Floats, Indices]:
    """How many equal elements the wave asks of each span, and of what order."""
    counts = np.ceil(k * layout.span_length / _LONGEST)
    # The bars of a grid stand for a surface: linear current serves there until the estimate says otherwise.
    bar = (layout.degree[layout.span_nodes] > 2).all(axis=1) & (k * layout.span_length < 0.7)
    return counts, _wave_order(k * layout.span_length / counts, np.where(bar, 7 * tolerance, tolerance / 4))


def fewest_unknowns(layout: Layout, k: float, tolerance: float) -> float:
    counts, orders = _plain_elements(layout, k, tolerance)
    return float(counts @ orders)


def first_mesh(layout: Layout, k: float, tolerance: float) -> Mesh:
    """Long elements that follow the wave, shrinking towards tips and towards much shorter neighbours."""
    counts, orders = _plain_elements(layout, k, tolerance)
    size = layout.span_length / counts
    shortest = np.full(len(layout.degree), np.inf)
    np.minimum.at(shortest, layout.span_nodes, size[:, None])
    extent = np.ptp(layout.wiring.nodes, axis=0).max()
    # A tip's last element, of this size, shifts the wire's effective length by about a hundredth of the tolerance.
    tip = 0.06 * tolerance * min(2 * math.pi / k, 8 * extent)
    finest = np.where(
        layout.span_tips, np.minimum(tip, size[:, None] / 8), _FIRST_GRADING * shortest[layout.span_nodes]
    )
    finest = np.where(layout.span_tips | (3 * finest < size[:, None]), finest, size[:, None])
    levels = np.ceil(np.log(size[:, None] / finest) / math.log(_FIRST_GRADING) - 0.3).clip(0).astype(int)
    levels[layout.span_tips] = levels[layout.span_tips].clip(1)

    changed: dict[int, list[Element]] = {}
    for span in np.flatnonzero((counts > 1) | levels.any(axis=1)).tolist():
        order, edges = int(orders[span]), np.linspace(0, 1, int(counts[span]) + 1).tolist()
        elements = [(low, high, order) for low, high in pairwise(edges)]
        for end in range(2):
            if depth := int(levels[span, end]):
                ratio = min((finest[span, end] / size[span]) ** (1 / depth), 0.25)
                base = 0 if layout.span_tips[span, end] else 1
                grades = [max(order, min(depth + 2, 4))] + [min(base + depth - level, 4) for level in range(depth)]
                place = len(elements) - 1 if end else 0
                elements[place : place + 1] = _graded(elements[place], end, ratio, grades)
        changed[span] = elements
    whole = np.tile([0.0, 1.0], (len(counts), 1))
    return _replaced(layout, np.arange(len(counts)), whole, orders, changed)


def _graded(element: Element, end: int, ratio: float, orders: list[int]) -> list[Element]:
    """The element in pieces that shrink by `ratio` towards one end, with these orders from the largest down."""
    tip, other = element[end], element[1 - end]
    edges = [other] + [tip + (other - tip) * ratio**level for level in range(1, len(orders))] + [tip]
    return sorted((min(pair), max(pair), order) for pair, order in zip(pairwise(edges), orders, strict=True))


def _replaced(
    layout: Layout, span: Indices, fractions: Floats, order: Indices, changed: dict[int, list[Element]]
) -> Mesh:
    counts = np.ones(len(span), np.int64)
    counts[list(changed)] = [len(elements) for elements in changed.values()]
    parent = np.repeat(np.arange(len(span)), counts)
    fractions, order = fractions[parent], order[parent]
    if changed:
        new = np.array([element for _, elements in sorted(changed.items()) for element in elements])
        touched = np.zeros(len(span), bool)
        touched[list(changed)] = True
        fractions[touched[parent]], order[touched[parent]] = new[:, :2], new[:, 2]
    return Mesh(layout, span[parent], fractions, order)


def halved(mesh: Mesh, chosen: NDArray[np.bool_]) -> Mesh:
    changed = {e: _halves(*mesh.fractions[e], max(mesh.order[e], 3)) for e in np.flatnonzero(chosen).tolist()}
    return _replaced(mesh.layout, mesh.span, mesh.fractions, mesh.order, changed)


def _halves(low: float, high: float, order: int) -> list[Element]:
    return [(low, (low + high) / 2, order), ((low + high) / 2, high, order)]


def refined(mesh: Mesh, excess: Floats, shares: Floats, towards_end: Floats) -> Mesh | None:
    """A mesh on which each element's error is smaller by its `excess`; None if nothing can be refined.

    `shares` (elements, 3) is how the error divides among the three details. If they fall off fast the current
    is smooth, and a higher order mends it. If not, there is a singularity, and `towards_end` is the part of it
    that lies at the element's end rather than its start.
    """
    changed: dict[int, list[Element]] = {}
    builds = mesh.layout.wiring.builds
    for e in np.flatnonzero(excess > 1).tolist():
        low, high = mesh.fractions[e].tolist()
        order, (first, second, third), wanted = int(mesh.order[e]), shares[e].tolist(), 1 / excess[e]
        smooth = third < 0.02 * (first + second)
        if second + third <= wanted:
            raised = 1
        elif 1.5 * third + 0.1 * second <= wanted:
            raised = 2
        else:
            raised = 3 if smooth else 0
        ends = [end for end in range(2) if mesh.at_span_end[e, end]]
        if len(ends) == 2:
            ends = [end for end in ends if abs(1 - end - towards_end[e]) * (second + third) > 0.3 * wanted]
        floor = max(_SMALLEST * builds[mesh.build[e]].radius, 1e-10 * mesh.layout.span_length[mesh.span[e]])
        room = int(math.log(max(mesh.length[e] / floor, 1)) / -math.log(_SPLIT))
        singular = ends and (len(ends) == 2 or abs(1 - ends[0] - towards_end[e]) > 0.15)
        if not raised and singular and room:
            depth = min(math.ceil(math.log(excess[e] * (second + third) * 2) / -math.log(_SPLIT)), 3, room)
            grades = [
                min(max(2 + int(math.log(excess[e] * _SPLIT**level) / math.log(6) + 0.6), 1), 6)
                for level in range(max(depth, 1) + 1)
            ]
            grades[0] = min(max(grades[0], order + (first > 3 * second + wanted)), HIGHEST_ORDER)
            grades[-1] = min(grades[-1], max(order, 2))
            elements = [(low, high, order)]
            for end in ends:
                place = len(elements) - 1 if end else 0
                elements[place : place + 1] = _graded(elements[place], end, _SPLIT, grades)
            changed[e] = elements
        elif order + (raised or 3) <= (HIGHEST_ORDER if raised else 6):
            changed[e] = [(low, high, order + (raised or 3))]
        elif room:
            changed[e] = _halves(low, high, min(order, 6))
    return _replaced(mesh.layout, mesh.span, mesh.fractions, mesh.order, changed) if changed else None
