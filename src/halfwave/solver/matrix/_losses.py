"""The terms that act only where they lie. This is where a wire's loss and its loads enter the matrix.

    conductor and insulation   Z_fg = ∫ z f g ds + ∫ p df/ds dg/ds ds
    lumped loads               Z_fg = Σ over gaps of Z_load × mean(f) × mean(g)

`_frequencies.py` gives z, p and Z_load. The mesh gives the integrals, which do not depend on frequency.
"""

import numpy as np
from numpy.typing import NDArray

from halfwave.numerics._arrays import Complexes, Indices, Reals, real_product
from halfwave.numerics._compile import bare_kernel
from halfwave.solver.matrix._frequencies import FrequencyTable
from halfwave.solver.matrix._term import Term, TestedField, TrialCurrents
from halfwave.solver.mesh._mesh import Mesh


class ConductorTerm(Term):
    """Skin effect, insulation and distributed loads."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh

    def add_to_matrix(self, matrix: NDArray, mesh: Mesh, table: FrequencyTable) -> None:
        if np.count_nonzero(table.series) or np.count_nonzero(table.dielectric):
            overlaps = mesh.overlaps
            section = mesh.section[overlaps.element]
            ohms = table.series[0, section] * overlaps.currents + table.dielectric[0, section] * overlaps.slopes
            np.add.at(matrix, (overlaps.row, overlaps.column), ohms)

    def add_product(self, currents: TrialCurrents, table: FrequencyTable, field: TestedField) -> None:
        mesh = self.mesh
        if table.series.any():
            ohms = table.series[:, mesh.section[mesh.column_element]] * mesh.current_norms
            _add_scaled_rows(ohms, currents.current, mesh.column_rows, field.moments)
        if table.dielectric.any():
            ohms = table.dielectric[:, mesh.section[mesh.column_element]] * mesh.slope_norms
            field.slope_moments.append(ohms[..., None] * currents.slope)


@bare_kernel
def _add_scaled_rows(ohms: Complexes, coefficients: Reals, rows: Indices, moments: Complexes) -> None:
    """moments[f, rows[c]] += ohms[f, c] × coefficients[c], without NumPy's large temporary arrays."""
    for f in range(len(ohms)):
        for column in range(len(rows)):
            for vector in range(coefficients.shape[1]):
                moments[f, rows[column], vector] += ohms[f, column] * coefficients[column, vector]


class LumpedLoadTerm(Term):
    """A load drops its voltage evenly across its gap, as a feed applies its own."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh

    def add_to_matrix(self, matrix: NDArray, mesh: Mesh, table: FrequencyTable) -> None:
        products = mesh.gap_products
        np.add.at(matrix, (products.row, products.column), table.lumped[0, products.gap] * products.product)

    def add_product(self, currents: TrialCurrents, table: FrequencyTable, field: TestedField) -> None:
        mesh = self.mesh
        gap_currents = mesh.gap_shares @ currents.current[mesh.column_starts[:-1]]
        drops = table.lumped[..., None] * gap_currents
        field.moments[:, mesh.row_starts[:-1]] += real_product(mesh.gap_shares.T, drops)
