"""Solved currents on one mesh, at several frequencies, in the forms that fields and budgets need."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.numerics._arrays import Complexes, Indices, Reals, offsets, real_product
from halfwave.radiation.sources._currents import LineCurrents
from halfwave.solver.linear._response import Response
from halfwave.solver.matrix._losses import LocalShapes, LocalTerms
from halfwave.solver.mesh._mesh import Mesh
from halfwave.solver.mesh._quadrature import MOST_POINTS, gauss_tables, place_points


@dataclass
class Flow:
    mesh: Mesh
    radius: Reals  # of each element
    points: Indices  # Gauss points that carry each element's far field
    accuracy: float
    hertz: Reals
    terms: LocalTerms
    local: LocalShapes
    amplitudes: Complexes  # (unknowns or vectors of the basis, frequencies)
    basis: Reals | None

    @classmethod
    def driven(cls, response: Response, drives: Complexes) -> "Flow":
        """The currents when the drives have these strengths, (frequencies, drives, 1)."""
        operator = response.operator
        amplitudes = (response.amplitudes @ drives)[..., 0].T
        return cls(
            operator.mesh, operator.radius, operator.points, operator.accuracy, response.hertz, response.terms,
            operator.local, amplitudes, response.basis,
        )  # fmt: skip

    def _functions(self, rows: Indices) -> Reals:
        """The functions' amplitudes at these frequencies, as (unknowns, real and imaginary by turns)."""
        chosen = np.ascontiguousarray(self.amplitudes[:, rows])
        return (chosen if self.basis is None else real_product(self.basis, chosen)).view(float)

    def coefficients(self, rows: Indices) -> Complexes:
        """Legendre coefficients, (frequencies, elements, degrees), padded with zeros."""
        mesh = self.mesh
        padded = np.zeros((len(rows), len(mesh), mesh.order.max() + 1), complex)
        padded[:, mesh.column_element, mesh.column_degree] = (
            mesh.current.expand(self._functions(rows)).view(complex).T
        )
        return padded

    def lines(self, row: int) -> LineCurrents:
        return LineCurrents(self.mesh.start, self.mesh.end, self.radius, self.coefficients(np.array([row]))[0])

    @cached_property
    def _samples(self) -> tuple[Reals, Reals, Indices, Indices, Reals]:
        mesh, gauss = self.mesh, gauss_tables()[1]
        counts = self.points
        if mesh.layout.antenna._reflection_jumps:
            spacing = max(SPEED_OF_LIGHT / self.hertz[-1] / 200, mesh.length.sum() / 2000)
            counts = np.ceil(mesh.length / spacing).astype(np.int64).clip(counts, MOST_POINTS)
        element, place, positions = place_points(mesh, counts)
        rule, half = counts[element], (mesh.end - mesh.start)[element] / 2
        terms = mesh.order[element] + 1
        point, starts = np.repeat(np.arange(len(element)), terms), offsets(terms)[:-1]
        degree = np.arange(len(point)) - starts[point]
        return (
            positions,
            half,
            starts,
            mesh.columns[element[point]] + degree,
            gauss[rule[point], degree, place[point]],
        )

    def moments(self, rows: Indices) -> tuple[Reals, Complexes]:
        """Points (points, 3) and their current moments (frequencies, points, 3), with the same far field."""
        positions, half, starts, column, weight = self._samples
        vectors = self._functions(rows) if self.basis is None else self.basis
        values = np.add.reduceat(self.mesh.current.expand(vectors)[column] * weight[:, None], starts)
        currents = values.view(complex) if self.basis is None else real_product(values, self.amplitudes[:, rows])
        return positions, np.ascontiguousarray(currents.T, complex)[..., None] * half.astype(complex)

    def along(self, rows: Indices, wire: int, s: Reals) -> Complexes:
        """Amperes (frequencies, places) at `s` metres along a wire, towards its end."""
        mesh, layout = self.mesh, self.mesh.layout
        s0, s1, runs, t0, t1 = np.array(layout.wiring.tracks(wire)).T
        track = np.searchsorted(s1, s).clip(0, len(s1) - 1)
        run = runs[track].astype(int)
        t = (t0[track] + (t1 - t0)[track] * (s - s0[track]) / (s1 - s0)[track]).clip(0, 1)
        of_span = layout.span_fractions[mesh.span]
        low, high = (of_span[:, :1] + mesh.fractions * (of_span[:, 1:] - of_span[:, :1])).T
        element_run = layout.span_run[mesh.span]
        # Elements are in order along each run, and complex numbers sort by their real part first.
        element = np.searchsorted(element_run + 1j * low, run + 1j * t, "right") - 1
        x = 2 * (t - low[element]) / (high - low)[element] - 1
        legendre = np.polynomial.legendre.legvander(x, mesh.order.max())
        return np.einsum("fpm,pm->fp", self.coefficients(rows)[:, element], legendre) * np.sign(t1 - t0)[track]

    def dissipated(self, rows: Indices) -> tuple[Reals, Reals]:
        """Watts lost in conductors with their insulation, and in loads."""
        mesh, local, terms = self.mesh, self.local, self.terms
        if not (terms.series.any() or terms.dielectric.any() or terms.lumped.any()):
            return np.zeros(len(rows)), np.zeros(len(rows))
        functions = self._functions(rows)
        current, slope = (abs(part.expand(functions).view(complex).T) ** 2 for part in (mesh.current, mesh.slope))

        def watts(table: Complexes, squares: Reals, norms: Reals) -> Reals:
            return (table.real[rows][:, local.column_section] * squares) @ norms / 2

        in_gaps = abs((local.gaps.T @ functions).view(complex).T) ** 2
        return (
            watts(terms.conductor, current, local.current_norms)
            + watts(terms.dielectric, slope, local.slope_norms),
            watts(terms.loading, current, local.current_norms)
            + (terms.lumped.real[rows] * in_gaps).sum(axis=1) / 2,
        )
