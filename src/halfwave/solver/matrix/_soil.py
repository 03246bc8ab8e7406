"""The term for what real soil adds to a weighted image. `ground/_reaction.py` has its equations.

It comes as dense blocks between Legendre polynomials, a range of test elements at a time. They are dear, and the
matrix, its residuals and a sweep's basis all ask for the same ones, so they are kept while there is room.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from halfwave.model._ground import Ground
from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.numerics._compile import kernel
from halfwave.numerics._threads import CORES, in_parallel
from halfwave.solver.ground._reaction import SoilReaction
from halfwave.solver.matrix._frequencies import FrequencyTable, Scheduler
from halfwave.solver.matrix._term import Term, TestedField, TrialCurrents
from halfwave.solver.mesh._basis import EXTRA_ORDERS, HIGH, LOW, Basis
from halfwave.solver.mesh._mesh import Mesh

_ENTRIES_AT_ONCE = 500_000
_ENTRIES_KEPT = 16_000_000  # 256 MB
_TIGHTEST_ACCURACY, _LOOSEST_ACCURACY = 1e-6, 1e-4


class SoilRows(NamedTuple):
    """Ohms from all columns to the rows of the test elements from `first` up to `last`."""

    first: int
    last: int
    ohms: Complexes


class SoilTerm(Term):
    def __init__(
        self, mesh: Mesh, radius: Reals, ground: Ground, highest_k: float, accuracy: float, scheduler: Scheduler
    ) -> None:
        self.mesh, self._scheduler = mesh, scheduler
        # The soil's accuracy is relative to its own, smaller, share of the matrix.
        # That share is not small for the long, low wires that go with buried ones.
        margin = 1 if mesh.layout.has_buried else 10
        accuracy = min(max(margin * accuracy, _TIGHTEST_ACCURACY), _LOOSEST_ACCURACY)
        self._reaction = SoilReaction(
            ground,
            mesh.start,
            mesh.end,
            radius,
            mesh.order,
            mesh.order + EXTRA_ORDERS,
            highest_k,
            accuracy,
            contacts=not mesh.layout.wiring.crossing_nodes,
        )
        self.image_weights = self._reaction.image_weights
        entries = int(mesh.column_starts[-1] * mesh.row_starts[-1])
        edges = np.linspace(0, len(mesh), math.ceil(entries / _ENTRIES_AT_ONCE) + 1)
        self._ranges = list(pairwise(np.unique(edges.astype(int)).tolist()))
        self._frequencies_kept = (_ENTRIES_KEPT + mesh.unknowns**2 // 2) // entries
        self._kept: dict[float, list[SoilRows]] = {}

    def add_to_matrix(self, matrix: NDArray, mesh: Mesh, table: FrequencyTable) -> None:
        for rows in self._rows_at(float(table.k[0])):
            add_rows(matrix, rows, self.mesh.row_starts, self.mesh.column_starts, mesh.basis)

    def add_product(self, currents: TrialCurrents, table: FrequencyTable, field: TestedField) -> None:
        row_starts, current = self.mesh.row_starts, currents.current.astype(complex)

        def add_at(index: int) -> None:
            for first, last, ohms in self._rows_at(float(table.k[index])):
                field.moments[index, row_starts[first] : row_starts[last]] += ohms @ current

        self._scheduler.for_each(add_at, range(len(table.k)))

    def _rows_at(self, k: float) -> Iterator[SoilRows]:
        if (kept := self._kept.get(k)) is not None:
            yield from kept
            return
        for oldest in list(self._kept)[: max(len(self._kept) + 1 - self._frequencies_kept, 0)]:
            self._kept.pop(oldest, None)

        def integrate(elements: tuple[int, int]) -> SoilRows:
            return SoilRows(*elements, np.ascontiguousarray(self._reaction.block(k, *elements)))

        kept = []
        for start in range(0, len(self._ranges), CORES):
            batch = in_parallel(integrate, self._ranges[start : start + CORES])
            kept += batch if self._frequencies_kept else []
            yield from batch
            if len(self._ranges) > CORES:
                self._scheduler.report_progress()
        if self._frequencies_kept:
            self._kept[k] = kept


@kernel
def add_rows(matrix: NDArray, rows: SoilRows, row_starts: Indices, column_starts: Indices, basis: Basis) -> None:
    """Combine the polynomials into the functions of `basis`, and add them to the lower triangle."""
    ohms, element, degree, weight = rows.ohms, basis.element, basis.degree, basis.weight
    tested = np.empty(ohms.shape[1], np.complex128)
    for test in range(rows.first, rows.last):
        first_row = row_starts[test] - row_starts[rows.first]
        for index in range(basis.side_starts[test], basis.side_starts[test + 1]):
            f, side = basis.sides[index] // 2, basis.sides[index] % 2
            low, high = first_row + degree[f, side, LOW], first_row + degree[f, side, HIGH]
            for column in range(column_starts[element[f, 0] + 1]):
                tested[column] = (
                    weight[f, side, LOW] * ohms[low, column] + weight[f, side, HIGH] * ohms[high, column]
                )
            for g in range(f + 1):
                for other in range(2):
                    start = column_starts[element[g, other]]
                    matrix[f, g] += (
                        weight[g, other, LOW] * tested[start + degree[g, other, LOW]]
                        + weight[g, other, HIGH] * tested[start + degree[g, other, HIGH]]
                    )
