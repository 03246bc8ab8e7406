"""Solved currents on one mesh, at several frequencies, in the forms that fields and power budgets need."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.numerics._arrays import Complexes, Indices, Reals, offsets, real_product
from halfwave.numerics._gauss import MOST_POINTS
from halfwave.radiation.sources._currents import LineCurrents
from halfwave.solver.linear._response import Response
from halfwave.solver.matrix._frequencies import FrequencyTable
from halfwave.solver.mesh._basis import moment_weights
from halfwave.solver.mesh._mesh import Mesh
from halfwave.solver.mesh._quadrature import place_points

if TYPE_CHECKING:
    from halfwave.solver.matrix._proximity import ProximityTerm

# Where the ground has an edge, a ray's reflection jumps along a wire, and the points must be dense.
_POINTS_A_WAVELENGTH, _MOST_DENSE_POINTS = 200, 2000


class _FarFieldPoints(NamedTuple):
    """The Gauss points that stand for the current from afar. Each one's current is a sum of Legendre terms."""

    position: Reals  # (points, 3)
    half_vector: Reals  # (points, 3): from the centre of its element to the end
    term_starts: Indices  # (points,)
    term_column: Indices  # (terms,)
    term_weight: Reals


@dataclass
class SolvedCurrents:
    """Where a method takes `rows`, they are positions among these frequencies."""

    mesh: Mesh
    radius: Reals  # of each element's equivalent bare wire
    point_counts: Indices  # the Gauss points that carry each element's far field
    accuracy: float  # of the quadrature that they were solved with
    table: FrequencyTable
    amplitudes: Complexes  # (unknowns or vectors of the reduced basis, frequencies)
    reduced_basis: Reals | None
    proximity: "ProximityTerm | None"

    @classmethod
    def driven(cls, response: Response, weights: Complexes) -> "SolvedCurrents":
        """The currents when the excitations have these weights, (frequencies, excitations, 1)."""
        operator = response.operator
        return cls(
            mesh=operator.mesh,
            radius=operator.elements.radius,
            point_counts=operator.plan.point_counts,
            accuracy=operator.accuracy,
            table=response.table,
            amplitudes=(response.amplitudes @ weights)[..., 0].T,
            reduced_basis=response.reduced_basis,
            proximity=operator.proximity,
        )

    @property
    def hertz(self) -> Reals:
        return self.table.hertz

    def _functions(self, rows: Indices) -> Reals:
        """The basis functions' amplitudes, (unknowns, real and imaginary parts by turns)."""
        chosen = np.ascontiguousarray(self.amplitudes[:, rows])
        return (chosen if self.reduced_basis is None else real_product(self.reduced_basis, chosen)).view(float)

    def coefficients(self, rows: Indices) -> Complexes:
        """Legendre coefficients in amperes, (frequencies, elements, degrees), padded with zeros."""
        mesh = self.mesh
        padded = np.zeros((len(rows), len(mesh), mesh.order.max() + 1), complex)
        padded[:, mesh.column_element, mesh.column_degree] = (
            mesh.current.expand(self._functions(rows)).view(complex).T
        )
        return padded

    def lines(self, row: int) -> LineCurrents:
        return LineCurrents(self.mesh.start, self.mesh.end, self.radius, self.coefficients(np.array([row]))[0])

    @cached_property
    def _far_field_points(self) -> _FarFieldPoints:
        mesh, counts = self.mesh, self.point_counts
        if mesh.layout.antenna._reflection_jumps:
            spacing = max(
                SPEED_OF_LIGHT / self.hertz[-1] / _POINTS_A_WAVELENGTH, mesh.length.sum() / _MOST_DENSE_POINTS
            )
            counts = np.ceil(mesh.length / spacing).astype(np.int64).clip(counts, MOST_POINTS)
        element, number, position = place_points(mesh, counts)
        terms = mesh.order[element] + 1
        point, starts = np.repeat(np.arange(len(element)), terms), offsets(terms)[:-1]
        degree = np.arange(len(point)) - starts[point]
        return _FarFieldPoints(
            position,
            half_vector=(mesh.end - mesh.start)[element] / 2,
            term_starts=starts,
            term_column=mesh.column_starts[element[point]] + degree,
            term_weight=moment_weights()[counts[element[point]], degree, number[point]],
        )

    def moments(self, rows: Indices) -> tuple[Reals, Complexes]:
        """Points (points, 3) and their current moments in A·m (frequencies, points, 3), with the same far field."""
        points, basis = self._far_field_points, self.reduced_basis
        coefficients = self.mesh.current.expand(self._functions(rows) if basis is None else basis)
        values = np.add.reduceat(coefficients[points.term_column] * points.term_weight[:, None], points.term_starts)
        currents = values.view(complex) if basis is None else real_product(values, self.amplitudes[:, rows])
        return points.position, np.ascontiguousarray(currents.T, complex)[..., None] * points.half_vector.astype(
            complex
        )

    def along(self, rows: Indices, wire: int, s: Reals) -> Complexes:
        """Amperes (frequencies, places) at `s` metres along a wire, towards its end."""
        run, t, direction = self._places_on_runs(wire, s)
        element, x = self._places_on_elements(run, t)
        polynomials = np.polynomial.legendre.legvander(x, self.mesh.order.max())
        return np.einsum("fpm,pm->fp", self.coefficients(rows)[:, element], polynomials) * direction

    def _places_on_runs(self, wire: int, s: Reals) -> tuple[Indices, Reals, Reals]:
        """For each place: its run, the fraction of that, and −1 if the wire goes against the run, else 1."""
        s0, s1, runs, t0, t1 = np.array(self.mesh.layout.wiring.tracks(wire)).T
        track = np.searchsorted(s1, s).clip(0, len(s1) - 1)
        t = (t0[track] + (t1 - t0)[track] * (s - s0[track]) / (s1 - s0)[track]).clip(0, 1)
        return runs[track].astype(int), t, np.sign(t1 - t0)[track]

    def _places_on_elements(self, run: Indices, t: Reals) -> tuple[Indices, Reals]:
        """For each place: its element, and x on that."""
        mesh, layout = self.mesh, self.mesh.layout
        low, high = mesh.run_fractions.T
        # Elements are in order along each run, and complex numbers sort by their real part first.
        element = np.searchsorted(layout.span_run[mesh.span] + 1j * low, run + 1j * t, "right") - 1
        return element, 2 * (t - low[element]) / (high - low)[element] - 1

    def dissipated(self, rows: Indices) -> tuple[Reals, Reals]:
        """Watts in conductors with their insulation, and in loads: ½ Re Iᴴ Z I for matrix/_losses.py."""
        mesh, table = self.mesh, self.table.rows(rows)
        if not (table.series.any() or table.dielectric.any() or table.lumped.any()):
            return np.zeros(len(rows)), np.zeros(len(rows))
        functions, section = self._functions(rows), mesh.section[mesh.column_element]
        currents, slopes = (abs(part.expand(functions).view(complex).T) ** 2 for part in (mesh.current, mesh.slope))
        gap_currents = abs((mesh.gap_means.T @ functions).view(complex).T) ** 2

        in_metal = (table.conductor.real[:, section] * currents) @ mesh.current_norms
        if self.proximity and in_metal.any():
            in_metal += self.proximity.dissipated(mesh.current.expand(functions).view(complex), table.hertz)
        in_insulation = (table.dielectric.real[:, section] * slopes) @ mesh.slope_norms
        in_distributed_loads = (table.loading.real[:, section] * currents) @ mesh.current_norms
        in_lumped_loads = (table.lumped.real * gap_currents).sum(axis=1)
        return (in_metal + in_insulation) / 2, (in_distributed_loads + in_lumped_loads) / 2
