"""Elements along the spans, and the continuous functions of current that live on them.

On an element, x runs over [−1, 1] and current is a Legendre series. The functions are (1 ∓ x)/2, joined across
nodes, and (P_j − P_{j−2})/(2j − 1) for j from 2 to the element's order, whose derivative is P_{j−1}.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from halfwave.numerics._arrays import Indices, Reals, offsets
from halfwave.numerics._compile import bare_kernel
from halfwave.solver.geometry._layout import Layout

HIGHEST_ORDER = 9
DETAILS = 3  # the orders above its own on which an element's residual is tested
WAVE = 2  # the cause that a main element serves; 0 and 1 are the start and the end of its span


class Plan(NamedTuple):
    """For each span: how many main elements, their order, and the levels of grading towards each end."""

    mains: Indices
    order: Indices
    depth: Indices


class Mesh:
    """Elements in order along each span: its number, the fractions of it that they cover, and their orders."""

    def __init__(
        self, layout: Layout, plan: Plan, span: Indices, fractions: Reals, order: Indices, cause: Indices
    ) -> None:
        self.plan, self.cause = plan, cause
        self.layout, self.span, self.fractions, self.order = layout, span, fractions, order
        along = layout.span_vector[span]
        self.start = layout.span_start[span] + fractions[:, :1] * along
        self.end = layout.span_start[span] + fractions[:, 1:] * along
        self.length = (fractions[:, 1] - fractions[:, 0]) * layout.span_length[span]
        self.tangent = along / layout.span_length[span, None]
        self.section = layout.span_section[span]
        self.at_span_end = fractions == (0.0, 1.0)  # (elements, 2)
        self.columns = offsets(order + 1)  # of each element's Legendre coefficients
        self._make_functions()

    def __len__(self) -> int:
        return len(self.span)

    def _make_functions(self) -> None:
        """Each function has two parts: (element, j, sign). One that needs a single part has a second of sign 0."""
        layout, count = self.layout, len(self)
        inner = len(layout.degree) + np.arange(count)[:, None] + (0, 1)
        node = np.where(self.at_span_end, layout.span_nodes[self.span], inner).ravel()
        grounded = (self.at_span_end & layout.grounded[layout.span_nodes[self.span]]).ravel()
        halves = np.argsort(node, kind="stable")
        # At a node, current comes in by each half and leaves by the next; at the ground each half stands alone.
        linked = (node[halves[1:]] == node[halves[:-1]]) & ~grounded[halves[1:]]
        inward, outward, alone = halves[:-1][linked], halves[1:][linked], np.flatnonzero(grounded)
        bubbles = np.repeat(np.arange(count), self.order - 1)
        degrees = np.arange(len(bubbles)) - offsets(self.order - 1)[bubbles] + 2

        joints = len(inward)
        element, j = np.empty((2, joints + len(alone) + len(bubbles), 2), np.int64)
        sign = np.zeros(element.shape)
        element[:joints, 0], element[:joints, 1] = outward // 2, inward // 2
        j[:joints, 0], j[:joints, 1] = outward % 2, inward % 2
        element[joints:] = np.concatenate([alone // 2, bubbles])[:, None]
        j[joints:] = np.concatenate([alone % 2, degrees])[:, None]
        sign[:joints] = (2 * j[:joints] - 1) * (-1, 1)
        sign[joints:, 0] = 1
        # Numbered by their last element, the functions up to any one need only the elements up to its own.
        numbering = np.argsort(element[:, 0], kind="stable")
        self.part_element, j, sign = element[numbering], j[numbering], sign[numbering]
        self.unknowns = len(numbering)

        # Each part's current is two Legendre terms and its derivative is one: (functions, part, term).
        hat = j < 2
        self.term_degree = np.stack([np.where(hat, 0, j - 2), np.maximum(j, 1), np.maximum(j - 1, 0)], axis=2)
        top = np.where(hat, j - 0.5, 1 / (2 * j - 1))
        self.term_weight = sign[..., None] * np.stack([np.where(hat, 0.5, -top), top, np.where(hat, top, 1)], 2)
        self.term_column = self.columns[self.part_element][..., None] + self.term_degree

    @cached_property
    def current(self) -> "Terms":
        return Terms(
            self.term_column[..., :2].reshape(-1, 4), self.term_weight[..., :2].reshape(-1, 4), self.columns[-1]
        )

    @cached_property
    def slope(self) -> "Terms":
        """The derivative of the current in x."""
        return Terms(self.term_column[..., 2], self.term_weight[..., 2], self.columns[-1])

    @cached_property
    def parts_by_element(self) -> tuple[Indices, Indices]:
        """Where each element's parts start, and the parts, numbered 2 × function + side."""
        parts = np.flatnonzero(self.term_weight[..., 1].ravel())
        elements = self.part_element.ravel()[parts]
        return offsets(np.bincount(elements, minlength=len(self))), parts[np.argsort(elements, kind="stable")]

    def crosses(self, first: Indices, second: Indices) -> NDArray[np.bool_]:
        """Whether pairs of elements lie on runs that pass through each other without being joined."""
        crossings, runs = self.layout.inspection.crossings, self.layout.span_run[self.span]
        if not crossings:
            return np.zeros(len(first), bool)
        pairs = [complex(*pair) for crossing in crossings for pair in (crossing, crossing[::-1])]
        return np.isin(runs[first] + 1j * runs[second], pairs)

    @cached_property
    def column_element(self) -> Indices:
        return np.repeat(np.arange(len(self)), self.order + 1)

    @cached_property
    def column_degree(self) -> Indices:
        return np.arange(self.columns[-1]) - self.columns[self.column_element]

    @cached_property
    def gap_means(self) -> Reals:
        """(gaps, elements): the share of each element's mean current in each gap's."""
        return self.layout.gap_fields[:, self.span] * self.length

    def refitted(self, layout: Layout) -> "Mesh | None":
        """The same elements on an antenna of other dimensions, if its spans are connected alike."""
        same = np.array_equal(layout.span_nodes, self.layout.span_nodes)
        return Mesh(layout, self.plan, self.span, self.fractions, self.order, self.cause) if same else None

    def lowered(self, order: Indices) -> tuple["Mesh", Indices]:
        """The same elements with lower orders, and which of this mesh's functions remain."""
        kept = np.flatnonzero(self.term_degree[:, 0, 1] <= order[self.part_element[:, 0]])
        return Mesh(self.layout, self.plan, self.span, self.fractions, order, self.cause), kept


class Terms:
    """A sparse map from the functions' amplitudes to Legendre coefficients. Vectors are on the last axis."""

    def __init__(self, column: Indices, weight: Reals, columns: int) -> None:
        self._column, self._weight, self._columns = (
            np.ascontiguousarray(column),
            np.ascontiguousarray(weight),
            columns,
        )

    def expand(self, amplitudes: Reals) -> Reals:
        """(unknowns, n) real amplitudes to (columns, n) coefficients."""
        out = np.zeros((1, self._columns, amplitudes.shape[1]))
        _carry(self._column, self._weight, True, np.ascontiguousarray(amplitudes)[None], out)
        return out[0]

    def test(self, moments: NDArray, rows: Indices | None = None) -> NDArray:
        """From integrals against Legendre polynomials (..., columns, n) to those against the functions.

        `rows` says where each column is found in `moments`, if that holds more.
        """
        out = np.zeros((*moments.shape[:-2], len(self._column), moments.shape[-1]), moments.dtype)
        if out.size:
            given, taken = (np.ascontiguousarray(a).reshape(-1, *a.shape[-2:]).view(float) for a in (moments, out))
            _carry(self._column if rows is None else rows[self._column], self._weight, False, given, taken)
        return out


@bare_kernel
def _carry(column: Indices, weight: Reals, to_columns: bool, given: Reals, out: Reals) -> None:
    for layer in range(len(out)):
        for function in range(len(column)):
            for term in range(column.shape[1]):
                source = given[layer, function if to_columns else column[function, term]]
                target, factor = (
                    out[layer, column[function, term] if to_columns else function],
                    weight[function, term],
                )
                for vector in range(len(target)):
                    target[vector] += factor * source[vector]
