"""The basis functions: hierarchical polynomials of current, continuous across nodes.

On an element, x runs over [−1, 1] and P_j is the Legendre polynomial. An element of order p carries

    two half rooftops   (1 ∓ x)/2 = (P_0 ∓ P_1)/2,                 whose derivative in x is ∓P_0/2
    bubbles             (P_j − P_{j−2})/(2j − 1) for j = 2 … p,    whose derivative in x is P_{j−1}

Two half rooftops that meet at a node make one function, so Kirchhoff's law holds and a free end carries no
current. At the ground a half rooftop stands alone: its other half is its image. Bubbles vanish at both ends.
This is the integrated Legendre basis (Szabó and Babuška, Finite Element Analysis, 1991).

So a function has one or two *sides*, each on one element, where its current is two Legendre terms and its slope
is one. The integrals are all taken between Legendre polynomials and combined into functions afterwards. The
polynomials of all elements are numbered in one sequence of *columns*.
"""

from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from halfwave.numerics._arrays import Flags, Indices, Reals, offsets
from halfwave.numerics._compile import bare_kernel, kernel_step
from halfwave.numerics._gauss import MOST_POINTS, gauss_table

if TYPE_CHECKING:
    from scipy.sparse import csr_array

HIGHEST_ORDER = 9
EXTRA_ORDERS = 3  # the error is estimated on this many bubbles above each element's order: its enrichment
MOST_MOMENTS = HIGHEST_ORDER + EXTRA_ORDERS + 1  # polynomials that a field is tested against, on one element

# The three Legendre terms of a side: the two of its current, and the one of its slope.
LOW, HIGH, SLOPE = range(3)
_NONE = -1


class Basis(NamedTuple):
    """The functions of one mesh, in a form that kernels take. The missing side of a function has zero weights.

    Functions are sorted by the element of their first side, which is the later of their two. So the functions
    up to any one lie on the elements up to its own, and a lower triangle needs no others.
    """

    element: Indices  # (functions, 2 sides)
    degree: Indices  # (functions, 2 sides, 3 terms)
    weight: Reals  # (functions, 2 sides, 3 terms)
    column: Indices  # (functions, 2 sides, 3 terms)
    column_starts: Indices  # (elements + 1,): the column of each element's P_0
    sides: Indices  # 2 × function + side, grouped by element
    side_starts: Indices  # (elements + 1,): where each element's group starts


def make_basis(nodes: Indices, grounded: Flags, order: Indices) -> Basis:
    """`nodes` and `grounded` are (elements, 2): the node at each end, and whether it is on the ground."""
    most_functions, column_starts = len(order) + int(order.sum()), offsets(order + 1)
    room = Basis(
        element=np.empty((most_functions, 2), np.int64),
        degree=np.empty((most_functions, 2, 3), np.int64),
        weight=np.empty((most_functions, 2, 3)),
        column=np.empty((most_functions, 2, 3), np.int64),
        column_starts=column_starts,
        sides=np.empty(2 * most_functions, np.int64),
        side_starts=np.zeros(len(order) + 1, np.int64),
    )
    count = _list_functions(nodes, grounded, order, np.full(nodes.max() + 1, _NONE), room)
    _group_sides(room, count)
    return room._replace(
        element=room.element[:count],
        degree=room.degree[:count],
        weight=room.weight[:count],
        column=room.column[:count],
        sides=room.sides[: room.side_starts[-1]],
    )


@bare_kernel
def _list_functions(nodes: Indices, grounded: Flags, order: Indices, last_end: Indices, basis: Basis) -> int:
    """Write the functions into `basis`, element by element, and count them.

    `last_end` holds, for each node, the latest element end met there, numbered 2 × element + end.
    """
    count = 0
    for element in range(len(order)):
        for end in range(2):
            earlier = last_end[nodes[element, end]]
            last_end[nodes[element, end]] = 2 * element + end
            if grounded[element, end]:
                _set_side(basis, count, 0, element, end, 1.0)
                _set_side(basis, count, 1, element, end, 0.0)
                count += 1
            elif earlier != _NONE:
                # The n ends at a node give n − 1 rooftops: current comes in by each end and leaves by the next.
                _set_side(basis, count, 0, element, end, 1.0 - 2 * end)
                _set_side(basis, count, 1, earlier // 2, earlier % 2, 2.0 * (earlier % 2) - 1)
                count += 1
        for degree in range(2, order[element] + 1):
            _set_side(basis, count, 0, element, degree, 1.0)
            _set_side(basis, count, 1, element, degree, 0.0)
            count += 1
    return count


@bare_kernel
def _group_sides(basis: Basis, count: int) -> None:
    """Fill `sides` and `side_starts` for the first `count` functions, by a counting sort."""
    starts = basis.side_starts
    for side in range(2 * count):
        if basis.weight[side // 2, side % 2, HIGH]:
            starts[basis.element[side // 2, side % 2]] += 1
    for element in range(1, len(starts)):
        starts[element] += starts[element - 1]  # for now, where each group ends
    for side in range(2 * count - 1, -1, -1):
        if basis.weight[side // 2, side % 2, HIGH]:
            element = basis.element[side // 2, side % 2]
            starts[element] -= 1
            basis.sides[starts[element]] = side


@kernel_step
def _set_side(basis: Basis, function: int, side: int, element: int, shape: int, sign: float) -> None:
    """`shape` 0 or 1 is the half rooftop that peaks at that end, and j ≥ 2 the bubble of degree j."""
    if shape < 2:
        degrees, weights = (0, 1, 0), (0.5, shape - 0.5, shape - 0.5)
    else:
        degrees, weights = (shape - 2, shape, shape - 1), (-1 / (2 * shape - 1), 1 / (2 * shape - 1), 1.0)
    basis.element[function, side] = element
    for term in (LOW, HIGH, SLOPE):
        basis.degree[function, side, term] = degrees[term]
        basis.weight[function, side, term] = sign * weights[term]
        basis.column[function, side, term] = basis.column_starts[element] + degrees[term]


@cache
def moment_weights() -> Reals:
    """[n, m, i] = w_i P_m(x_i) for the rule of n points; zero from m = n up, of which n points say nothing."""
    nodes, weights = gauss_table()
    resolved = np.arange(MOST_MOMENTS) < np.arange(MOST_POINTS + 1)[:, None, None]
    polynomials = np.polynomial.legendre.legvander(nodes, MOST_MOMENTS - 1)
    return np.ascontiguousarray((weights[..., None] * polynomials * resolved).transpose(0, 2, 1))


class LegendreMap:
    """A sparse matrix M whose column for each function holds that function's Legendre coefficients.

    It is a kernel rather than a `scipy.sparse` matrix because most meshes are too small to repay building one.
    """

    def __init__(self, column: Indices, weight: Reals, column_count: int) -> None:
        """`column` and `weight` are (functions, terms)."""
        self._column = np.ascontiguousarray(column)
        self._weight = np.ascontiguousarray(weight)
        self._column_count = column_count

    def as_sparse(self, rows: Indices | None = None, row_count: int | None = None) -> "csr_array":
        """M itself. `rows` may give each column a place among `row_count`."""
        from scipy.sparse import csr_array  # slow to import, and small antennas never need it

        functions, terms = self._column.shape
        places = (
            (self._column if rows is None else rows[self._column]).ravel(),
            np.repeat(np.arange(functions), terms),
        )
        return csr_array((self._weight.ravel(), places), (row_count or self._column_count, functions))

    def expand(self, amplitudes: Reals) -> Reals:
        """M times real amplitudes (functions, n): Legendre coefficients (columns, n)."""
        coefficients = np.zeros((1, self._column_count, amplitudes.shape[1]))
        _add_product(self._column, self._weight, False, np.ascontiguousarray(amplitudes)[None], coefficients)
        return coefficients[0]

    def test(self, moments: NDArray, rows: Indices | None = None) -> NDArray:
        """Mᵀ times integrals against Legendre polynomials (..., columns, n): those against the functions.

        `rows` says where each column is found in `moments`, if that holds more.
        """
        tested = np.zeros((*moments.shape[:-2], len(self._column), moments.shape[-1]), moments.dtype)
        if tested.size:
            column = self._column if rows is None else rows[self._column]
            _add_product(column, self._weight, True, _as_real_stack(moments), _as_real_stack(tested))
        return tested


def _as_real_stack(matrices: NDArray) -> Reals:
    return np.ascontiguousarray(matrices).reshape(-1, *matrices.shape[-2:]).view(float)


@bare_kernel
def _add_product(column: Indices, weight: Reals, transposed: bool, given: Reals, out: Reals) -> None:
    for layer in range(len(out)):
        for function in range(len(column)):
            for term in range(column.shape[1]):
                factor = weight[function, term]
                if factor == 0:  # a bubble has only one side
                    continue
                source = given[layer, column[function, term] if transposed else function]
                target = out[layer, function if transposed else column[function, term]]
                for vector in range(len(target)):
                    target[vector] += factor * source[vector]
