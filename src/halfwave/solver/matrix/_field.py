"""The terms for the field through space: the direct one, and that of the image in a ground.

    Z_fg = jkη ∫∫ (t·t′) f g G ds ds′ + η/(jk) ∫∫ df/ds dg/ds′ G ds ds′,     G = e^(−jkR)/4πR

This is the mixed-potential form (Harrington, Field Computation by Moment Methods, 1968, chapter 4): the first
integral is the vector potential of the current, and the second the scalar potential of its charge. The image's
term has the source mirrored in z = 0 and the opposite sign. Over soil its two integrals are weighted.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from halfwave.model._constants import ETA_0
from halfwave.numerics._arrays import Reals
from halfwave.numerics._threads import in_parallel, task_ranges, triangle_rows
from halfwave.solver.matrix import _field_product as steps
from halfwave.solver.matrix._elements import STATIC_POWERS, FieldFactors
from halfwave.solver.matrix._field_fill import FieldGeometry, fill_rows
from halfwave.solver.matrix._frequencies import FrequencyTable, Scheduler
from halfwave.solver.matrix._term import Term, TestedField, TrialCurrents
from halfwave.solver.mesh._mesh import Mesh

OHMS = ETA_0 / (4 * math.pi)  # the kernels leave out G's 1/4π

# From the wavenumber to the weights of the current's integral and of the charge's.
ImageWeights = Callable[[float], tuple[complex, complex]]

_NANOSECONDS_A_PAIR = 3.0  # of Gauss points, in the fill
_FEW_COLUMNS, _MANY_POINTS = 16, 500  # where the fused symmetric loop beats BLAS, and is worth compiling


class FieldTerm(Term):
    """`net_charge` is true if a wire ends on soil, so that the charges and their images do not sum to zero."""

    def __init__(
        self,
        mesh: Mesh,
        geometry: FieldGeometry,
        scheduler: Scheduler,
        *,
        image_sign: float,
        weights: ImageWeights | None,
        net_charge: bool,
    ) -> None:
        self.mesh, self._geometry, self._scheduler = mesh, geometry, scheduler
        self._image_sign, self._weights, self._net_charge = image_sign, weights, float(net_charge)
        self._point_count = int(geometry.points.starts[-1])

    def _factors(self, k: float) -> FieldFactors:
        of_current, of_charge = self._weights(k) if self._weights else (1, 1)
        return FieldFactors(
            k=k,
            image_sign=self._image_sign,
            current=complex(self._image_sign * of_current * 1j * k * OHMS),
            charge=complex(self._image_sign * of_charge * OHMS / (1j * k)),
            net_charge=self._net_charge,
        )

    def add_to_matrix(self, matrix: NDArray, mesh: Mesh, table: FrequencyTable) -> None:
        factors = self._factors(float(table.k[0]))

        def fill(task: tuple[int, int]) -> None:
            first, last = triangle_rows(task, mesh.unknowns)
            if last > first:
                fill_rows(matrix, (first, last), self._geometry, mesh.basis, factors)

        in_parallel(fill, task_ranges(mesh.unknowns, _NANOSECONDS_A_PAIR * self._point_count**2))

    def add_product(self, currents: TrialCurrents, table: FrequencyTable, field: TestedField) -> None:
        mesh, (elements, points, _) = self.mesh, self._geometry
        axes = np.flatnonzero(mesh.tangent.any(axis=0))
        sources = self._sources(currents, mesh.tangent[:, axes])
        near = self._near_moments(currents)
        half_vectors = (mesh.tangent * elements.half_length[:, None] * (1, 1, self._image_sign)).take(axes, axis=1)

        def add_at(index: int) -> None:
            factors = self._factors(float(table.k[index]))
            potentials, totals = self._potentials(factors, sources, paired=currents.paired)
            steps.add_field_moments(
                half_vectors,
                points,
                mesh.row_starts,
                steps.Potentials(potentials, totals, near),
                factors,
                field.moments[index],
            )

        self._scheduler.for_each(add_at, range(len(table.k)))

    def _potentials(self, factors: FieldFactors, sources: Reals, *, paired: bool) -> tuple[Reals, Reals]:
        """K times the sources, and the totals of them that its constant acts on."""
        few = paired and sources[0].size <= _FEW_COLUMNS and len(sources) > _MANY_POINTS
        totals = sources.sum(axis=0)
        totals[-1] *= self._net_charge
        return (steps.complex_potentials if few else steps.potentials)(
            self._geometry.points, factors, sources
        ), totals

    def _sources(self, currents: TrialCurrents, tangents: Reals) -> Reals:
        """(points, component, vector): the current moment along each axis of `tangents`, and then the charge."""
        elements, points, _ = self._geometry
        samples = np.zeros((self._point_count, 2, currents.vectors))
        steps.sample_sources(elements, points, self.mesh.column_starts, currents.current, currents.slope, samples)
        along = tangents.repeat(points.starts[1:] - points.starts[:-1], axis=0)
        return np.concatenate([along[:, :, None] * samples[:, :1], samples[:, 1:]], axis=1)

    def _near_moments(self, currents: TrialCurrents) -> Reals:
        elements, _, near = self._geometry
        numbering = steps.Numbering(self.mesh.column_starts, self.mesh.row_starts)
        moments = np.zeros((numbering.row_starts[-1], STATIC_POWERS, 2 * currents.vectors))
        coefficients = np.concatenate([currents.current, currents.slope], axis=1)
        add = steps.add_sparse_near_moments if currents.sparse else steps.add_near_moments
        add(elements, near, self._image_sign, numbering, coefficients, moments)
        return moments
