"""What acts only where it lies: the conductor, its insulation, and lumped loads."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from halfwave.model._constants import EPSILON_0, MU_0
from halfwave.model._impedance import impedance_at
from halfwave.numerics._arrays import Indices, Reals, offsets
from halfwave.solver.geometry._layout import Layout
from halfwave.solver.geometry._wiring import CrossSection
from halfwave.solver.mesh._mesh import Mesh

# A load above this many ohms is open to any antenna, and a larger one would cost the matrix its digits.
_OPEN = 1e11


def _sleeve(section: CrossSection) -> float:
    """ln(outer radius / radius)."""
    return math.log1p(section.insulation.thickness / section.radius) if section.insulation else 0.0


def equivalent_radius(section: CrossSection) -> float:
    """The bare wire that holds the same charge at the same potential."""
    if section.insulation is None:
        return section.radius
    return section.radius * math.exp(_sleeve(section) * (1 - 1 / section.insulation.permittivity))


class LocalTerms:
    """Impedances at these frequencies, a row for each: per metre for each section, and lumped for each gap."""

    def __init__(self, layout: Layout, hertz: Reals) -> None:
        sections, omega = layout.wiring.sections, 2 * np.pi * hertz
        self.conductor, self.loading, self.dielectric = np.zeros((3, len(hertz), len(sections)), complex)
        for number, section in enumerate(sections):
            if section.material.conductivity != math.inf:
                self.conductor[:, number] = section.material.internal_impedance(section.radius, hertz)
            for impedance in section.loading:
                self.loading[:, number] += impedance_at(impedance, hertz)
            if sleeve := section.insulation:
                # The equivalent wire is too fat for the magnetic field: give back the flux that it shuts out.
                self.conductor[:, number] += (
                    1j * omega * MU_0 / (2 * np.pi) * math.log(equivalent_radius(section) / section.radius)
                )
                lossy = (1 / (1 - 1j * sleeve.loss_tangent) - 1) / sleeve.permittivity
                self.dielectric[:, number] = _sleeve(section) * lossy / (2j * np.pi * EPSILON_0 * omega)
        self.series = self.conductor + self.loading  # Ω/m, on the current; `dielectric` is Ω·m, on its derivative

        self.lumped = np.zeros((len(hertz), layout.gap_count), complex)
        for gap, impedance in layout.loads:
            self.lumped[:, gap] += impedance_at(impedance, hertz)
        self.lumped /= np.maximum(abs(self.lumped) / _OPEN, 1)

    def row(self, index: int) -> "LocalTerms":
        return self.rows(slice(index, index + 1))

    def rows(self, which: slice | Indices) -> "LocalTerms":
        some = object.__new__(LocalTerms)
        some.__dict__ = {name: table[which] for name, table in vars(self).items()}
        return some


class LocalShapes:
    """The integrals on one mesh that `LocalTerms` multiply."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        length, norm = mesh.length[mesh.column_element], 1 / (2 * mesh.column_degree + 1)
        self.column_section = mesh.section[mesh.column_element]
        self.current_norms = length * norm  # ∫ P_m² ds
        self.slope_norms = 4 * norm / length  # ∫ P_m² (dx/ds)² ds
        means = np.zeros((mesh.columns[-1], mesh.layout.gap_count))
        means[mesh.columns[:-1]] = mesh.gap_means.T
        self.gaps = mesh.current.test(means)  # (unknowns, gaps): each function's mean over each gap

    @cached_property
    def _overlaps(self) -> tuple[Indices, Indices, Indices, Reals, Reals]:
        """Row, column, section, ∫ f g ds and ∫ f′ g′ ds, for the functions that share an element."""
        mesh = self.mesh
        starts, parts = mesh.parts_by_element
        first, second = (parts[index] for index in _pairs_within(starts))
        first, second = first[first // 2 >= second // 2], second[first // 2 >= second // 2]
        column, weight = mesh.term_column.reshape(-1, 3), mesh.term_weight.reshape(-1, 3)
        product = (column[first, :, None] == column[second, None]) * weight[first, :, None] * weight[second, None]
        mass = np.einsum("pij,pi->p", product[:, :2, :2], self.current_norms[column[first, :2]])
        stiffness = product[:, 2, 2] * self.slope_norms[column[first, 2]]
        return first // 2, second // 2, self.column_section[column[first, 0]], mass, stiffness

    @cached_property
    def _gap_products(self) -> tuple[Indices, Indices, Indices, Reals]:
        gap, function = np.nonzero(self.gaps.T)
        first, second = _pairs_within(offsets(np.bincount(gap)))
        means = self.gaps[function, gap]
        return function[first], function[second], gap[first], means[first] * means[second]

    def add_to(self, matrix: NDArray, terms: LocalTerms) -> None:
        """Add the terms of one frequency to a lower triangle."""
        if np.count_nonzero(terms.series) or np.count_nonzero(terms.dielectric):
            row, column, section, mass, stiffness = self._overlaps
            np.add.at(
                matrix, (row, column), terms.series[0, section] * mass + terms.dielectric[0, section] * stiffness
            )
        if self.mesh.layout.loads:
            row, column, gap, product = self._gap_products
            np.add.at(matrix, (row, column), terms.lumped[0, gap] * product)


def _pairs_within(starts: Indices) -> tuple[Indices, Indices]:
    """Every ordered pair of positions inside each packed block."""
    sizes = np.diff(starts)
    block = np.repeat(np.arange(len(sizes)), sizes**2)
    first, second = np.divmod(np.arange(len(block)) - offsets(sizes**2)[block], sizes[block])
    return starts[block] + first, starts[block] + second
