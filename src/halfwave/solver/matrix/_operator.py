"""The impedance operator of one mesh. Z_fg is the voltage that one ampere in function g drops along function f.

    Z = direct field + image + soil + conductor + close wires + lumped loads

Testing with the basis functions themselves (Galerkin's method) makes Z complex symmetric. The operator holds all
that does not depend on frequency, and gives Z as a matrix or applies it to currents without forming it.
"""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from halfwave.numerics._arrays import Complexes, Indices, Reals, offsets
from halfwave.solver.matrix._elements import DIRECT, IMAGE, SPARE_POINTS, Elements, GaussPoints
from halfwave.solver.matrix._field import OHMS, FieldTerm
from halfwave.solver.matrix._field_fill import FieldGeometry
from halfwave.solver.matrix._frequencies import FrequencyTable, Scheduler
from halfwave.solver.matrix._losses import ConductorTerm, LumpedLoadTerm
from halfwave.solver.matrix._near import NearIntegrals, cross_unjoined, find_near_pairs, integrate_near_pairs
from halfwave.solver.matrix._singular import pair_rules
from halfwave.solver.matrix._term import Term, TestedField, TrialCurrents
from halfwave.solver.mesh._basis import EXTRA_ORDERS, SLOPE, moment_weights
from halfwave.solver.mesh._coarse_space import CoarseSpace, coarse_orders, coarse_space
from halfwave.solver.mesh._mesh import Mesh
from halfwave.solver.mesh._quadrature import count_points, place_points

if TYPE_CHECKING:
    from halfwave.solver.matrix._proximity import ProximityTerm

_LEAST_SELF_TERM = 0.1  # the share of it that an image is taken to leave

# glibc hands freed memory back to the system until it has seen one large block freed, so a sweep would fault in
# the pages of every matrix anew. This block is never touched.
np.empty(16 << 20, np.uint8)


class QuadraturePlan(NamedTuple):
    """The choices of quadrature that jump as wires move. With them frozen, Z follows the coordinates smoothly."""

    point_counts: Indices  # (elements,)
    near_pairs: dict[float, Indices]  # by image sign


class Operator:
    """Good up to the wavenumber `highest_k`, and to a relative `accuracy`.

    `plan` may be that of an operator on the same elements with slightly different coordinates.
    """

    by_islands = False

    def __init__(
        self,
        mesh: Mesh,
        highest_k: float,
        accuracy: float,
        report_progress: Callable[[], None] = lambda: None,
        plan: QuadraturePlan | None = None,
    ) -> None:
        self.mesh, self.accuracy = mesh, accuracy
        self.scheduler = Scheduler(mesh.unknowns, report_progress)
        radius = np.array([section.equivalent_radius for section in mesh.layout.wiring.sections])[mesh.section]
        self.elements = Elements((mesh.start + mesh.end) / 2, mesh.tangent, mesh.length / 2, radius)
        self._coarse_orders = coarse_orders(mesh, highest_k)
        self.plan = plan or self._plan_quadrature(highest_k)
        self._near = {sign: self._integrate_near(pairs, sign) for sign, pairs in self.plan.near_pairs.items()}

        self.field_terms = self._field_terms(highest_k)
        # A sweep interpolates the smooth terms over frequency. Lumped loads may resonate, so it keeps them exact.
        self.smooth_terms = [*self.field_terms, ConductorTerm(mesh)]
        self.proximity: ProximityTerm | None = None
        if mesh.layout.close_wires:
            from halfwave.solver.matrix import _proximity

            self.proximity = _proximity.ProximityTerm(mesh, highest_k)
            self.smooth_terms.append(self.proximity)
        self.terms = [*self.smooth_terms, LumpedLoadTerm(mesh)] if mesh.layout.loads else self.smooth_terms

    def _plan_quadrature(self, highest_k: float) -> QuadraturePlan:
        counts, reach = count_points(self.mesh, self._coarse_orders, highest_k, self.accuracy)
        signs = (DIRECT, IMAGE) if self.mesh.layout.antenna.ground else (DIRECT,)
        return QuadraturePlan(
            counts, {sign: find_near_pairs(self.elements, reach, sign, self.accuracy) for sign in signs}
        )

    def _integrate_near(self, pairs: Indices, image_sign: float) -> NearIntegrals:
        layout = self.mesh.layout
        return integrate_near_pairs(
            self.elements,
            pairs,
            image_sign,
            moment_counts=self.mesh.order + 1 + EXTRA_ORDERS,
            point_counts=self.plan.point_counts,
            # Round the ring, two tubes that cross would share a surface and short each other.
            without_ring=cross_unjoined(self.mesh, pairs) & (image_sign == DIRECT),
            rules=pair_rules(self.accuracy, fine_ring=bool((layout.span_length < layout.span_radius).any())),
        )

    def _field_terms(self, highest_k: float) -> list[Term]:
        """The direct field; over a ground, the image; and over soil, the Sommerfeld remainder."""
        mesh, ground, soil = self.mesh, self.mesh.layout.antenna.ground, None
        if ground and not ground._mirrors_currents:
            from halfwave.solver.matrix._soil import SoilTerm  # slow to import, and most antennas never need it

            soil = SoilTerm(mesh, self.elements.radius, ground, highest_k, self.accuracy, self.scheduler)
        points = gauss_points(mesh, self.plan.point_counts, self.elements.radius)
        terms: list[Term] = [
            FieldTerm(
                mesh,
                FieldGeometry(self.elements, points, near.corrections),
                self.scheduler,
                image_sign=sign,
                weights=soil.image_weights if soil and sign == IMAGE else None,
                net_charge=soil is not None and bool(mesh.layout.on_surface.any()),
            )
            for sign, near in self._near.items()
        ]
        return [*terms, soil] if soil else terms

    @cached_property
    def coarse_space(self) -> CoarseSpace:
        return coarse_space(self.mesh, self._coarse_orders)

    # ---- Z itself

    def matrix(self, table: FrequencyTable, *, single: Mesh | None = None) -> NDArray:
        """The lower triangle at the table's one frequency.

        Given a mesh as `single`, its own or that of the coarse space, it is on that mesh and in single precision.
        """
        mesh = self.mesh if single is None else single
        matrix = np.zeros((mesh.unknowns, mesh.unknowns), complex if single is None else np.complex64)
        for term in self.terms:
            term.add_to_matrix(matrix, mesh, table)
        return matrix

    def block(self, table: FrequencyTable, rows: Indices, columns: Indices) -> Complexes:
        """Any part of Z, (frequencies, rows, columns)."""
        return np.sum([term.block(table, rows, columns) for term in self.terms], axis=0)

    def product(self, table: FrequencyTable, amplitudes: Complexes) -> tuple[Complexes, Complexes]:
        """Z times amplitudes (unknowns, n) at the table's one frequency: on the basis, and on the enrichment."""
        currents = TrialCurrents(self.mesh, np.ascontiguousarray(amplitudes).view(float), paired=True)
        field = self._field(self.terms, currents, table)
        on_basis, on_enrichment = field.on_basis[0], field.on_enrichment[0]
        return on_basis[:, 0::2] + 1j * on_basis[:, 1::2], on_enrichment[:, 0::2] + 1j * on_enrichment[:, 1::2]

    def smooth_product(self, table: FrequencyTable, amplitudes: Reals) -> TestedField:
        """Z without the lumped loads, times real amplitudes (unknowns, n), at each of the table's frequencies."""
        return self._field(self.smooth_terms, TrialCurrents(self.mesh, amplitudes), table)

    def _field(self, terms: list[Term], currents: TrialCurrents, table: FrequencyTable) -> TestedField:
        field = TestedField(self.mesh, len(table.k), currents.vectors)
        for term in terms:
            term.add_product(currents, table, field)
        return field

    # ---- Static approximations to its diagonal, for scaling residuals

    @cached_property
    def _self_terms(self) -> Reals:
        """[element, m] = ∫∫ P_m P_m / R dx dx′ of the element with itself, less that with a close image or wire."""
        direct = self._near[DIRECT].self_terms
        self_terms = direct
        if IMAGE in self._near:
            self_terms = np.maximum(direct - self._near[IMAGE].self_terms.clip(0), _LEAST_SELF_TERM * direct)
        return np.minimum(self_terms, self.proximity.line_mode_self_terms()) if self.proximity else self_terms

    def charge_scales(self, table: FrequencyTable) -> Complexes:
        """(frequencies or 1, elements): one over the relative permittivity round each element."""
        return np.ones((1, len(self.mesh)), complex)

    def bubble_impedances(self, table: FrequencyTable, element: Indices, j: Indices) -> Complexes:
        """Ohms, (frequencies, bubbles): Z_dd for the bubble d of degree j on each of these elements."""
        length, norm, self_terms = self.mesh.length[element], (2 * j - 1) ** 2, self._self_terms
        of_charge = OHMS * self_terms[element, j - 1]
        of_current = OHMS * (length / 2) ** 2 * (self_terms[element, j] + self_terms[element, j - 2]) / norm
        impedance = np.zeros((len(table.k), len(j)), complex)
        impedance.imag = np.column_stack([table.k, -1 / table.k]) @ np.array([of_current, of_charge])
        if table.series.any():
            overlap = length * (1 / (2 * j + 1) + 1 / (2 * j - 3)) / norm  # ∫ d² ds
            impedance += table.series[:, self.mesh.section[element]] * overlap
        return impedance

    def charge_reactances(self) -> Reals:
        """(unknowns,): k times the reactance of each function's charge with itself, which is most of its Z_ff."""
        basis = self.mesh.basis
        return (
            OHMS * basis.weight[..., SLOPE] ** 2 * self._self_terms[basis.element, basis.degree[..., SLOPE]]
        ).sum(axis=1)

    def element_reactances(self) -> tuple[Reals, Reals]:
        """Of each element with itself: that of a uniform current over k, and that of a unit slope in x times k."""
        of_charge = OHMS * self._near[DIRECT].self_terms[:, 0]
        return of_charge * self.elements.half_length**2, of_charge


def gauss_points(mesh: Mesh, counts: Indices, radius: Reals) -> GaussPoints:
    placed = place_points(mesh, counts)
    columns = np.ones((4, len(placed.element) + SPARE_POINTS))
    columns[:3, :-SPARE_POINTS] = placed.position.T
    columns[3, :-SPARE_POINTS] = radius[placed.element] ** 2
    x, y, z, radius_squared = columns
    return GaussPoints(x, y, z, radius_squared, offsets(counts), moment_weights())
