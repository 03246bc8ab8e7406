"""The terms between wires in the air, for an antenna that also has buried ones.

They are those of any antenna over soil, on a mesh of the air's elements alone. There each wire that reaches a
crossing carries a half rooftop. Its current goes on into the soil, so unlike a ground contact it leaves no charge.
"""

import copy

import numpy as np
from numpy.typing import NDArray

from halfwave.numerics._arrays import Indices, Reals
from halfwave.numerics._compile import kernel
from halfwave.solver.matrix._frequencies import FrequencyTable
from halfwave.solver.matrix._term import Term, TestedField, TrialCurrents
from halfwave.solver.mesh._basis import HIGH, LOW, MOST_MOMENTS, Basis
from halfwave.solver.mesh._mesh import Mesh
from halfwave.solver.mesh._plan import SpanElements

_NO_FUNCTION = -1


def part_in_air(mesh: Mesh) -> Mesh:
    division = SpanElements._make(column[~mesh.buried] for column in mesh.division)
    return Mesh(mesh.layout, mesh.plan, division)


class InAirTerm(Term):
    """The sum of some `terms` of `part_in_air(mesh)`, as a term of the whole mesh."""

    def __init__(self, mesh: Mesh, terms: list[Term]) -> None:
        self.mesh, self._terms, self._part = mesh, terms, terms[0].mesh
        self._columns = np.flatnonzero(~mesh.buried[mesh.column_element])
        self._rows = np.flatnonzero(np.repeat(~mesh.buried, np.diff(mesh.row_starts)))

    def add_to_matrix(self, matrix: NDArray, mesh: Mesh, table: FrequencyTable) -> None:
        part = self._part if mesh is self.mesh else part_in_air(mesh)
        of_part = np.zeros((part.unknowns, part.unknowns), matrix.dtype)
        for term in self._terms:
            term.add_to_matrix(of_part, part, table)
        _add_part(matrix, of_part, *_sides_in_air(mesh, part))

    def add_product(self, currents: TrialCurrents, table: FrequencyTable, field: TestedField) -> None:
        in_air, of_part = copy.copy(currents), TestedField(self._part, len(table.k), currents.vectors)
        in_air.current, in_air.slope = currents.current[self._columns], currents.slope[self._columns]
        for term in self._terms:
            term.add_product(in_air, table, of_part)
        field.moments[:, self._rows] += of_part.moments
        for moments in of_part.slope_moments:
            field.slope_moments.append(np.zeros((len(moments), *currents.slope.shape), complex))
            field.slope_moments[-1][:, self._columns] = moments


def _sides_in_air(mesh: Mesh, part: Mesh) -> tuple[Indices, Indices, Reals]:
    """The functions that reach into the air, and for their sides (functions, 2) the part's functions and signs.

    A function of the part is known by its first side. So a second side counts only where the part has it alone.
    """
    whole, own = mesh.basis, part.basis
    known_by = np.full((len(mesh), MOST_MOMENTS), _NO_FUNCTION)
    known_by[np.flatnonzero(~mesh.buried)[own.element[:, 0]], _shape_numbers(own)[:, 0]] = np.arange(part.unknowns)
    function = known_by[whole.element, _shape_numbers(whole)]
    counts = (function != _NO_FUNCTION) & (whole.weight[..., HIGH] != 0)
    counts[:, 1] &= own.weight[function[:, 1], 1, HIGH] == 0
    sign = np.sign(whole.weight[..., HIGH] * own.weight[function, 0, HIGH]) * counts
    reaching = np.flatnonzero(counts.any(axis=1))
    return reaching, (function * counts)[reaching], sign[reaching]


def _shape_numbers(basis: Basis) -> Indices:
    """(functions, 2): 0 or 1 for the half rooftop that peaks at that end, and for a bubble its degree."""
    degree = basis.degree[..., HIGH]
    return np.where(degree > 1, degree, basis.weight[..., LOW] * basis.weight[..., HIGH] > 0)


@kernel
def _add_part(matrix: NDArray, of_part: NDArray, functions: Indices, own: Indices, sign: Reals) -> None:
    """Both matrices are lower triangles."""
    for f in range(len(functions)):
        for side in range(2):
            if not sign[f, side]:
                continue
            for g in range(f + 1):
                for other in range(2):
                    row, column = max(own[f, side], own[g, other]), min(own[f, side], own[g, other])
                    matrix[functions[f], functions[g]] += sign[f, side] * sign[g, other] * of_part[row, column]
