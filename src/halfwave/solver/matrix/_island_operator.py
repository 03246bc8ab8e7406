"""The impedance operator of an array, split into islands (mesh/_islands.py):

    Z = A + Qᵀ C Q

A holds all that acts within one island, so it is block diagonal. Q takes a current to the smooth mesh, keeping its
values at the nodes and the first Legendre moments of its charge. C is the field between different islands on that
mesh, with the whole of the soil's. No matrix over the fine mesh is ever formed.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from halfwave.numerics._arrays import Complexes, Indices, Reals, offsets
from halfwave.numerics._threads import in_parallel, task_ranges
from halfwave.solver.matrix import _field_product as steps
from halfwave.solver.matrix._elements import DIRECT, IMAGE, FieldFactors, GaussPoints
from halfwave.solver.matrix._field import FieldTerm
from halfwave.solver.matrix._field_fill import FieldGeometry
from halfwave.solver.matrix._frequencies import FrequencyTable
from halfwave.solver.matrix._near import find_near_pairs
from halfwave.solver.matrix._operator import Operator, QuadraturePlan, gauss_points
from halfwave.solver.matrix._term import Term, TestedField, TrialCurrents
from halfwave.solver.mesh._basis import EXTRA_ORDERS
from halfwave.solver.mesh._islands import Islands
from halfwave.solver.mesh._mesh import Mesh
from halfwave.solver.mesh._quadrature import count_points
from halfwave.solver.mesh._smooth_projection import smooth_projection

_ENTRIES_KEPT = 16_000_000  # of C, over all frequencies: 256 MB
_ROWS_AT_ONCE = 32  # in transposing, so that they stay in the cache
_NANOSECONDS_A_PRODUCT = 0.1


class Members(NamedTuple):
    """Things grouped by island."""

    order: Indices  # the things, island by island
    starts: Indices  # (islands + 1,)

    @classmethod
    def of(cls, island: Indices, count: int) -> "Members":
        return cls(np.argsort(island, kind="stable"), offsets(np.bincount(island, minlength=count)))

    def groups(self) -> list[Indices]:
        return np.split(self.order, self.starts[1:-1])

    def side_by_side(self) -> csr_array:
        """(things, the most on one island): column j has a one at the j-th thing of every island."""
        rank = np.arange(len(self.order)) - np.repeat(self.starts[:-1], np.diff(self.starts))
        return csr_array((np.ones(len(rank)), (self.order, rank)))


class IslandCoupling:
    """C. It depends on the geometry alone, so all rounds of refinement share it."""

    def __init__(self, islands: Islands, highest_k: float, accuracy: float) -> None:
        self.islands, mesh = islands, islands.smooth_mesh
        self.functions = Members.of(islands.of_run[mesh.span[mesh.basis.element[:, 0]]], islands.total)
        self._highest_k, self._accuracy = highest_k, accuracy
        self._kept: dict[float, Complexes] = {}

    @cached_property
    def _terms(self) -> tuple[list[Term], list[Term]]:
        """Those that A also has within an island, and those that it leaves out."""
        mesh = self.islands.smooth_mesh
        terms = Operator(mesh, self._highest_k, self._accuracy).field_terms
        return terms[: len(_signs_within(mesh))], terms[len(_signs_within(mesh)) :]

    def matrix(self, table: FrequencyTable) -> Complexes:
        """Ohms, whole, at the table's one frequency."""
        k, mesh = float(table.k[0]), self.islands.smooth_mesh
        if (matrix := self._kept.get(k)) is None:
            matrix, (shared, of_soil) = np.zeros((mesh.unknowns, mesh.unknowns), complex), self._terms
            for term in shared:
                term.add_to_matrix(matrix, mesh, table)
            for own in self.functions.groups():
                matrix[own[:, None], own] = 0
            for term in of_soil:
                term.add_to_matrix(matrix, mesh, table)
            _mirror_lower_triangle(matrix)
            kept = self._kept if (len(self._kept) + 1) * matrix.size <= _ENTRIES_KEPT else {}
            self._kept = kept | {k: matrix}
        return matrix


def _mirror_lower_triangle(matrix: Complexes) -> None:
    for first in range(0, len(matrix), _ROWS_AT_ONCE):
        own, below = slice(first, first + _ROWS_AT_ONCE), slice(first + _ROWS_AT_ONCE, None)
        matrix[own, own] = np.tril(matrix[own, own]) + np.tril(matrix[own, own], -1).T
        matrix[own, below] = matrix[below, own].T


def _signs_within(mesh: Mesh) -> tuple[float, ...]:
    """A perfect image may touch its island, and so belongs to A."""
    ground = mesh.layout.antenna.ground
    return (DIRECT, IMAGE) if ground and ground._mirrors_currents else (DIRECT,)


class IslandOperator(Operator):
    by_islands = True

    def __init__(
        self,
        mesh: Mesh,
        coupling: IslandCoupling,
        highest_k: float,
        accuracy: float,
        report_progress: Callable[[], None],
    ) -> None:
        self.coupling, count = coupling, coupling.islands.total
        self._island = coupling.islands.of_run[mesh.layout.span_run[mesh.span]]  # of each element
        self.functions = Members.of(self._island[mesh.basis.element[:, 0]], count)
        self.enrichment = Members.of(np.repeat(self._island, EXTRA_ORDERS), count)
        super().__init__(mesh, highest_k, accuracy, report_progress)

    def _plan_quadrature(self, highest_k: float) -> QuadraturePlan:
        counts, reach = count_points(self.mesh, self.mesh.order, highest_k, self.accuracy)
        pairs = {
            sign: find_near_pairs(self.elements, reach, sign, self.accuracy) for sign in _signs_within(self.mesh)
        }
        within = {sign: found[np.equal(*self._island[found].T)] for sign, found in pairs.items()}
        return QuadraturePlan(counts, within)

    def _field_terms(self, highest_k: float) -> list[Term]:
        points = gauss_points(self.mesh, self.plan.point_counts, self.elements.radius)
        members = Members.of(np.repeat(self._island, self.plan.point_counts), self.coupling.islands.total)
        self.between = _BetweenIslands(self.mesh, self.coupling)
        within: list[Term] = [
            _WithinIslands(self, FieldGeometry(self.elements, points, near.corrections), sign, members)
            for sign, near in self._near.items()
        ]
        return [*within, self.between]

    def own_blocks(self, table: FrequencyTable) -> tuple[Complexes, Complexes]:
        """A at the table's one frequency, on the basis and on the enrichment: the blocks one above another.

        No island acts on another in A, so one product with the j-th function of them all gives column j of
        every block.
        """
        currents = TrialCurrents(self.mesh, self.functions.side_by_side().toarray(), sparse=True)
        field = self._field([term for term in self.terms if term is not self.between], currents, table)
        return field.on_basis[0], field.on_enrichment[0]

    @cached_property
    def projection_blocks(self) -> tuple[Reals, Reals]:
        """Q on the basis and on the enrichment, with the islands' blocks one above another."""
        of_rows, mesh = self.between.projection, self.mesh
        on_basis = of_rows @ mesh.current.as_sparse(mesh.column_rows, of_rows.shape[1])
        on_enrichment = of_rows @ mesh.enrichment.as_sparse()
        on_basis, on_enrichment = (
            on_basis @ self.functions.side_by_side(),
            on_enrichment @ self.enrichment.side_by_side(),
        )
        return on_basis.toarray(), on_enrichment.toarray()


class _WithinIslands(FieldTerm):
    """The direct field or the perfect image, between the points of one island only."""

    def __init__(self, operator: Operator, geometry: FieldGeometry, image_sign: float, members: Members) -> None:
        super().__init__(
            operator.mesh, geometry, operator.scheduler, image_sign=image_sign, weights=None, net_charge=False
        )
        self._members, points = members, geometry.points
        order = np.append(members.order, np.arange(len(members.order), len(points.x)))  # with the spare points
        self._coordinates = [column[order] for column in (points.x, points.y, points.z, points.radius_squared)]

    add_to_matrix = Term.add_to_matrix

    def _potentials(self, factors: FieldFactors, sources: Reals, *, paired: bool) -> tuple[Reals, Reals]:
        points, (order, starts) = self._geometry.points, self._members
        found = np.empty((len(sources), 2, *sources.shape[1:]))

        def work(task: tuple[int, int]) -> None:
            for island in range(*task):
                own = order[starts[island] : starts[island + 1]]
                x, y, z, radius_squared = (column[starts[island] :] for column in self._coordinates)
                own_sources = sources[own]
                potentials = steps.potentials(
                    GaussPoints(x, y, z, radius_squared, points.starts, points.weights), factors, own_sources
                )
                potentials[:, 1, :-1] -= factors.k * own_sources[:, :-1].sum(axis=0)  # the kernel's constant
                found[own] = potentials

        products = float((np.diff(starts) ** 2).sum()) * sources[0].size
        in_parallel(work, task_ranges(len(starts) - 1, _NANOSECONDS_A_PRODUCT * products))
        return found, np.zeros(sources.shape[1:])


class _BetweenIslands(Term):
    """Qᵀ C Q."""

    def __init__(self, mesh: Mesh, coupling: IslandCoupling) -> None:
        self.mesh, self._coupling = mesh, coupling
        self.projection = smooth_projection(mesh, coupling.islands.smooth_mesh)

    def add_product(self, currents: TrialCurrents, table: FrequencyTable, field: TestedField) -> None:
        smooth = self.projection[:, self.mesh.column_rows] @ currents.current
        for index, moments in enumerate(field.moments):
            moments += self.projection.T @ (self._coupling.matrix(table.row(index)) @ smooth)
