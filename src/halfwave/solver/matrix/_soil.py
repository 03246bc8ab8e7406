"""The term for what real soil adds to a weighted image. `ground/_reaction.py` has its equations.

It comes as one block between Legendre polynomials for each shape of pair. They are dear, and the matrix, its
residuals and a sweep's basis all ask for the same ones, so they are kept while there is room.
"""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.blas import zaxpy

from halfwave.model._ground import Ground
from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.numerics._compile import kernel
from halfwave.solver import _tuning as tuning
from halfwave.solver.ground._reaction import SoilBlocks, SoilReaction
from halfwave.solver.matrix._frequencies import FrequencyTable, Scheduler
from halfwave.solver.matrix._term import Term, TestedField, TrialCurrents
from halfwave.solver.mesh._basis import EXTRA_ORDERS, HIGH, LOW, Basis
from halfwave.solver.mesh._mesh import Mesh

_ENTRIES_AT_ONCE = 60_000  # so that rows stay in the processor's cache until they are used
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
        accuracy = min(max(tuning.SOIL_ACCURACY_FACTOR * accuracy, _TIGHTEST_ACCURACY), _LOOSEST_ACCURACY)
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
        self._room = _ENTRIES_KEPT + mesh.unknowns**2 // 2
        self._kept: dict[float, list[SoilBlocks]] = {}
        self._lock = threading.Lock()

    def add_to_matrix(self, matrix: NDArray, mesh: Mesh, table: FrequencyTable) -> None:
        for rows in self._rows_at(float(table.k[0]), enriched=False):
            add_rows(matrix, rows, self.mesh.row_starts, self.mesh.column_starts, mesh.basis)

    def add_product(self, currents: TrialCurrents, table: FrequencyTable, field: TestedField) -> None:
        row_starts, current = self.mesh.row_starts, currents.current.astype(complex)

        def add_at(index: int) -> None:
            for first, last, ohms in self._rows_at(float(table.k[index]), enriched=True):
                field.moments[index, row_starts[first] : row_starts[last]] += ohms @ current

        self._scheduler.for_each(add_at, range(len(table.k)))

    @contextmanager
    def interpolated(self, k: float, nodes: Reals, weights: Reals) -> Iterator[None]:
        at_nodes = [self._kept.get(node, []) for node in nodes.tolist()]
        if k in self._kept or not all(at_nodes):
            yield
            return
        self._kept[k] = [_weighted_sum(weights, batch) for batch in zip(*at_nodes, strict=True)]
        try:
            yield
        finally:
            del self._kept[k]

    def _rows_at(self, k: float, *, enriched: bool) -> Iterator[SoilRows]:
        row_starts, columns = self.mesh.row_starts, self.mesh.column_starts[-1]
        for (first, last), blocks in zip(self._reaction.batches, self._blocks_at(k), strict=True):
            parts = math.ceil((row_starts[last] - row_starts[first]) * columns / _ENTRIES_AT_ONCE)
            parts = min(parts, last - first)
            for elements in pairwise(first + (last - first) * part // parts for part in range(parts + 1)):
                yield SoilRows(*elements, self._reaction.rows(blocks, *elements, enriched=enriched))

    def _blocks_at(self, k: float) -> Iterator[SoilBlocks]:
        """Those of each batch in turn."""
        if (kept := self._kept.get(k)) is not None:
            yield from kept
            return
        kept, entries, batches = [], 0, len(self._reaction.batches)
        for batch in range(batches):
            blocks = self._reaction.blocks(k, batch)
            entries += len(blocks.ohms)
            self._forget_all_but(self._room // entries - 1)
            kept = [*kept, blocks] if entries <= self._room else []
            yield blocks
            if batches > 1:
                self._scheduler.report_progress()
        if kept:
            with self._lock:
                self._kept[k] = kept

    def _forget_all_but(self, frequencies: int) -> None:
        with self._lock:
            for oldest in list(self._kept)[: max(len(self._kept) - frequencies, 0)]:
                del self._kept[oldest]


def _weighted_sum(weights: Reals, batch: tuple[SoilBlocks, ...]) -> SoilBlocks:
    """Of one batch's blocks at several frequencies."""
    total = np.zeros_like(batch[0].ohms)
    for weight, blocks in zip(weights, batch, strict=True):
        total = zaxpy(blocks.ohms, total, a=weight)
    return SoilBlocks(batch[0].places, total)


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
