"""A mesh: elements along the spans, the basis functions on them, and the integrals that stay within an element."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from halfwave.numerics._arrays import Flags, Indices, Reals, offsets, pairs_within
from halfwave.solver.geometry._layout import Layout
from halfwave.solver.mesh._basis import EXTRA_ORDERS, SLOPE, LegendreMap, make_basis
from halfwave.solver.mesh._plan import MeshPlan, SpanElements, divide_spans


class Overlaps(NamedTuple):
    """The pairs of functions f and g, of the lower triangle, once for each element that they share."""

    row: Indices
    column: Indices
    element: Indices
    currents: Reals  # ∫ f g ds, in metres
    slopes: Reals  # ∫ df/ds dg/ds ds, in 1/metres


class GapProducts(NamedTuple):
    """The pairs of functions that both reach into one gap."""

    row: Indices
    column: Indices
    gap: Indices
    product: Reals  # of their means over the gap


class Mesh:
    """Elements in order along each span. Arrays have a row for each element unless they say otherwise.

    The `division` and the `basis` depend on the layout's topology alone, and the rest on its coordinates.
    """

    def __init__(self, layout: Layout, plan: MeshPlan, division: SpanElements | None = None) -> None:
        """`division` replaces the one that the plan would give on this layout."""
        self.layout, self.plan = layout, plan
        self.division = division or divide_spans(layout, plan)
        self.span, self.fractions, self.order, self.zone = self.division
        self.at_span_end = self.fractions == (0.0, 1.0)  # (elements, 2)

        span_start, span_vector = layout.span_start[self.span], layout.span_vector[self.span]
        self.start = span_start + self.fractions[:, :1] * span_vector
        self.end = span_start + self.fractions[:, 1:] * span_vector
        self.length = (self.fractions[:, 1] - self.fractions[:, 0]) * layout.span_length[self.span]
        self.tangent = span_vector / layout.span_length[self.span, None]
        self.section = layout.span_section[self.span]  # its place in `layout.wiring.sections`

        span_nodes = layout.span_nodes[self.span]
        inner_nodes = len(layout.degree) + np.arange(len(self))[:, None] + (0, 1)
        nodes = np.where(self.at_span_end, span_nodes, inner_nodes)
        self.buried = layout.wiring.run_buried[layout.span_run[self.span]]
        # On a mesh of the air's elements alone, the current leaves by the crossings.
        exits = layout.grounded if self.buried.any() else layout.on_surface
        self.basis = make_basis(nodes, self.at_span_end & exits[span_nodes], self.order)
        self.unknowns = len(self.basis.element)
        self.column_starts = self.basis.column_starts

    def __len__(self) -> int:
        return len(self.span)

    def moved_to(self, layout: Layout) -> "Mesh | None":
        """The same elements on an antenna of other dimensions, if its spans are connected alike."""
        return Mesh(layout, self.plan, self.division) if layout.same_topology(self.layout) else None

    @cached_property
    def run_fractions(self) -> Reals:
        """(elements, 2): from where to where each lies along its run."""
        of_span = self.layout.span_fractions[self.span]
        return of_span[:, :1] + self.fractions * (of_span[:, 1:] - of_span[:, :1])

    @property
    def whole_grid_bars(self) -> Flags:
        """(elements,): those that run from one junction to another."""
        return self.layout.grid_bars[self.span] & self.at_span_end.all(axis=1)

    def elements_within(self, run: Indices, fractions: Reals) -> tuple[Indices, Indices]:
        """Which of these intervals of runs, (n,) and (n, 2), shares a length with which element, as pairs."""
        # Elements are in order along each run, and complex numbers sort by their real part first.
        keys = self.layout.span_run[self.span, None] + 1j * self.run_fractions
        first = np.searchsorted(keys[:, 1], run + 1j * fractions[:, 0], "right")
        counts = np.maximum(np.searchsorted(keys[:, 0], run + 1j * fractions[:, 1]) - first, 0)
        interval = np.repeat(np.arange(len(run)), counts)
        return interval, first[interval] + np.arange(len(interval)) - offsets(counts)[interval]

    # ---- From functions to Legendre polynomials

    @cached_property
    def current(self) -> LegendreMap:
        column, weight = self.basis.column[..., :SLOPE], self.basis.weight[..., :SLOPE]
        return LegendreMap(column.reshape(-1, 4), weight.reshape(-1, 4), self.column_starts[-1])

    @cached_property
    def slope(self) -> LegendreMap:
        """The derivative of the current in x."""
        return LegendreMap(self.basis.column[..., SLOPE], self.basis.weight[..., SLOPE], self.column_starts[-1])

    @cached_property
    def column_element(self) -> Indices:
        return np.repeat(np.arange(len(self)), self.order + 1)

    @cached_property
    def column_degree(self) -> Indices:
        return np.arange(self.column_starts[-1]) - self.column_starts[self.column_element]

    # ---- Fields are tested against more polynomials than currents have. Those are numbered in *rows*.

    @cached_property
    def row_starts(self) -> Indices:
        """(elements + 1,): the row of each element's P_0."""
        return offsets(self.order + 1 + EXTRA_ORDERS)

    @cached_property
    def column_rows(self) -> Indices:
        """The row of each column's polynomial."""
        return self.row_starts[self.column_element] + self.column_degree

    @cached_property
    def enrichment_degree(self) -> Indices:
        """(elements, EXTRA_ORDERS): the degrees of the bubbles that a higher order would add."""
        return self.order[:, None] + np.arange(1, EXTRA_ORDERS + 1)

    @cached_property
    def enrichment(self) -> LegendreMap:
        """Those bubbles, element by element, in terms of rows."""
        high = (self.row_starts[:-1, None] + self.enrichment_degree).reshape(-1, 1)
        weight = np.array([1, -1]) / (2 * self.enrichment_degree.reshape(-1, 1) - 1)
        return LegendreMap(np.hstack([high, high - 2]), weight, self.row_starts[-1])

    # ---- Gaps. One volt across a gap is a uniform field, so it tests each function's mean over the gap.

    @cached_property
    def gap_shares(self) -> Reals:
        """(gaps, elements): the share of each element's mean current in each gap's mean current."""
        return self.layout.gap_fields[:, self.span] * self.length

    @cached_property
    def gap_means(self) -> Reals:
        """(unknowns, gaps): each function's mean over each gap."""
        moments = np.zeros((self.column_starts[-1], self.layout.gap_count))
        moments[self.column_starts[:-1]] = self.gap_shares.T
        return self.current.test(moments)

    @cached_property
    def enrichment_gap_means(self) -> Reals:
        """(elements × EXTRA_ORDERS, gaps). Of all bubbles, only (P_2 − P_0)/3 has a mean."""
        means = np.zeros((len(self) * EXTRA_ORDERS, self.layout.gap_count))
        means[::EXTRA_ORDERS] = self.gap_shares.T * np.where(self.order == 1, -1 / 3, 0)[:, None]
        return means

    @cached_property
    def gap_products(self) -> GapProducts:
        gap, function = np.nonzero(self.gap_means.T)
        first, second = pairs_within(np.bincount(gap))
        means = self.gap_means[function, gap]
        return GapProducts(function[first], function[second], gap[first], means[first] * means[second])

    # ---- Integrals within an element, where the Legendre polynomials are orthogonal

    @cached_property
    def current_norms(self) -> Reals:
        """∫ P_m² ds for each column."""
        return self.length[self.column_element] / (2 * self.column_degree + 1)

    @cached_property
    def slope_norms(self) -> Reals:
        """∫ P_m² (dx/ds)² ds for each column."""
        return 4 / (2 * self.column_degree + 1) / self.length[self.column_element]

    @cached_property
    def overlaps(self) -> Overlaps:
        first, second = (self.basis.sides[index] for index in pairs_within(np.diff(self.basis.side_starts)))
        lower = first // 2 >= second // 2
        first, second = first[lower], second[lower]
        column, weight = self.basis.column.reshape(-1, 3), self.basis.weight.reshape(-1, 3)
        same_polynomial = column[first, :, None] == column[second, None]
        products = same_polynomial * weight[first, :, None] * weight[second, None]
        return Overlaps(
            row=first // 2,
            column=second // 2,
            element=self.basis.element.ravel()[first],
            currents=np.einsum("pij,pi->p", products[:, :SLOPE, :SLOPE], self.current_norms[column[first, :SLOPE]]),
            slopes=products[:, SLOPE, SLOPE] * self.slope_norms[column[first, SLOPE]],
        )
