"""The impedance operator of an antenna with buried wires.

Z = the field between wires in the air + that of pairs with a buried element + conductor + close wires + loads loads
"""

from functools import cached_property

import numpy as np

from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.numerics._gauss import MOST_POINTS
from halfwave.solver.matrix._buried import BuriedTerm
from halfwave.solver.matrix._elements import DIRECT, IMAGE
from halfwave.solver.matrix._field import OHMS
from halfwave.solver.matrix._frequencies import FrequencyTable
from halfwave.solver.matrix._in_air import InAirTerm, part_in_air
from halfwave.solver.matrix._operator import Operator, QuadraturePlan
from halfwave.solver.matrix._term import Term
from halfwave.solver.mesh._quadrature import count_points
from halfwave.solver.mesh._soil_waves import soil_permittivity

_LEAST_UNSCREENED = 0.1  # of a self term, which the soil's screening is taken to leave


class BuriedOperator(Operator):
    """Its own near pairs are only each element with itself and with its image, which the error estimate needs."""

    def _permittivity(self, k: float) -> complex:
        return soil_permittivity(self.mesh.layout, k)

    def _plan_quadrature(self, highest_k: float) -> QuadraturePlan:
        """The points serve the far field alone. On its way up through the soil a wave turns faster."""
        mesh = self.mesh
        counts, _ = count_points(mesh, self._coarse_orders, highest_k, self.accuracy)
        radians = highest_k * abs(self._permittivity(highest_k)) ** 0.5 * abs(mesh.end - mesh.start)[:, 2]
        counts = np.minimum(counts + mesh.buried * np.rint(radians / 2).astype(np.int64), MOST_POINTS)
        own_pairs = np.repeat(np.arange(len(mesh)), 2).reshape(-1, 2)
        return QuadraturePlan(counts, {DIRECT: own_pairs, IMAGE: own_pairs})

    def _field_terms(self, highest_k: float) -> list[Term]:
        mesh, self._highest_k = self.mesh, highest_k
        terms: list[Term] = [BuriedTerm(mesh, self.elements, highest_k, self.accuracy, self.scheduler)]
        if not mesh.buried.all():
            in_air = Operator(part_in_air(mesh), highest_k, self.accuracy, self.scheduler.report_progress)
            terms.append(InAirTerm(mesh, in_air.field_terms))
        return terms

    # ---- Static approximations to its diagonal

    @cached_property
    def _self_terms(self) -> Reals:
        """In the soil a charge's image has the same sign. That of a current cancels nothing nearby."""
        direct, image = self._near[DIRECT].self_terms, self._near[IMAGE].self_terms.clip(0)
        return np.where(self.mesh.buried[:, None], direct + image, super()._self_terms)

    def charge_scales(self, table: FrequencyTable) -> Complexes:
        permittivity = np.array([self._permittivity(k) for k in table.k.tolist()])
        return np.where(self.mesh.buried, 1 / permittivity[:, None], 1)

    def bubble_impedances(self, table: FrequencyTable, element: Indices, j: Indices) -> Complexes:
        impedance, buried = super().bubble_impedances(table, element, j), self.mesh.buried[element]
        impedance[:, buried] = self._buried_bubbles(table, element[buried], j[buried])
        return impedance

    def _buried_bubbles(self, table: FrequencyTable, element: Indices, j: Indices) -> Complexes:
        """As in the air, but the soil weakens and screens the charge, and a sleeve holds much of its energy."""
        mesh, k, scale = self.mesh, table.k[:, None], self.charge_scales(table)[:, element]
        half, section, norm = mesh.length[element] / 2, mesh.section[element], (2 * j - 1) ** 2

        def screened(self_terms: Reals, m: Indices) -> Reals:
            # The kernel's logarithm ends at half/(m + ½), over which P_m turns a radian, or at 1/|k√ε| if less.
            lost = np.log1p((k * half / (m + 0.5)) ** 2 / abs(scale)) / ((m + 0.5) * half)
            return np.maximum(self_terms[element, m] - lost, _LEAST_UNSCREENED * self_terms[element, m])

        direct = self._near[DIRECT].self_terms
        of_current = half**2 * (screened(direct, j) + screened(direct, j - 2)) / norm
        of_field = 1j * OHMS * (k * of_current - scale * screened(self._self_terms, j - 1) / k)
        overlap = 2 * half * (1 / (2 * j + 1) + 1 / (2 * j - 3)) / norm  # ∫ d² ds
        slope_overlap = 2 / (half * (2 * j - 1))
        return of_field + table.series[:, section] * overlap + table.dielectric[:, section] * slope_overlap

    def charge_reactances(self) -> Reals:
        in_soil = self.mesh.buried[self.mesh.basis.element].all(axis=1)
        return super().charge_reactances() / np.where(in_soil, abs(self._permittivity(self._highest_k)), 1)
