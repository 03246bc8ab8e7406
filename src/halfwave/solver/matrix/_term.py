"""What every term of the operator offers."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.solver.matrix._frequencies import FrequencyTable
from halfwave.solver.mesh._mesh import Mesh


class TrialCurrents:
    """Some real currents on a mesh, as Legendre coefficients (columns, vectors).

    If they are `paired`, the vectors are real and imaginary parts by turns. Only first + j × second of each pair
    of results is then wanted, and a term may share it between the two as it likes. `sparse` is a hint
    that nearly all amplitudes are zero.
    """

    def __init__(self, mesh: Mesh, amplitudes: Reals, *, paired: bool = False, sparse: bool = False) -> None:
        self.current = mesh.current.expand(amplitudes)
        self.slope = mesh.slope.expand(amplitudes)  # dI/dx
        self.vectors, self.paired, self.sparse = amplitudes.shape[1], paired, sparse


class TestedField:
    """Volts: −∫ P_m E·t ds for the field of some currents, at some frequencies. Each term adds its share."""

    def __init__(self, mesh: Mesh, frequencies: int, vectors: int) -> None:
        self._mesh = mesh
        self.moments = np.zeros((frequencies, mesh.row_starts[-1], vectors), complex)
        # A term that is local in the charge may instead give integrals against the slopes' polynomials,
        # (frequencies, columns, vectors). The enrichment's slopes are orthogonal to all of those.
        self.slope_moments: list[Complexes] = []

    @cached_property
    def on_basis(self) -> Complexes:
        """(frequencies, unknowns, vectors): Z times the currents."""
        tested = self._mesh.current.test(self.moments, self._mesh.column_rows)
        for moments in self.slope_moments:
            tested += self._mesh.slope.test(moments)
        return tested

    @cached_property
    def on_enrichment(self) -> Complexes:
        """(frequencies, elements × EXTRA_ORDERS, vectors)."""
        return self._mesh.enrichment.test(self.moments)


class Term(ABC):
    """One symmetric part of Z, on one mesh. The matrix serves the solve, and the product the error estimate."""

    mesh: Mesh

    def add_to_matrix(self, matrix: NDArray, mesh: Mesh, table: FrequencyTable) -> None:
        """Add ohms to the lower triangle, at the table's one frequency.

        `mesh` is the term's own or its coarse space, which has the same elements with lower orders. This way, by
        a product with every function, is slow, and serves only the term's own mesh.
        """
        every_function = np.arange(mesh.unknowns)
        matrix += np.tril(self.block(table, every_function, every_function)[0])

    @abstractmethod
    def add_product(self, currents: TrialCurrents, table: FrequencyTable, field: TestedField) -> None:
        """Add the field of the currents at each of the table's frequencies, without forming the matrix."""

    def interpolated(self, k: float, nodes: Reals, weights: Reals) -> AbstractContextManager[None]:
        """Meanwhile, a dear term may take for `k` the weighted sum of its values at the wavenumbers `nodes`."""
        return nullcontext()

    def block(self, table: FrequencyTable, rows: Indices, columns: Indices) -> Complexes:
        """Ohms between any functions, (frequencies, rows, columns). It costs one product for each column."""
        amplitudes = np.zeros((self.mesh.unknowns, len(columns)))
        amplitudes[columns, np.arange(len(columns))] = 1
        field = TestedField(self.mesh, len(table.k), len(columns))
        self.add_product(TrialCurrents(self.mesh, amplitudes), table, field)
        return field.on_basis[:, rows]
