"""Many frequencies from a few solves, by a reduced basis.

kZ is an entire function of k, whatever the antenna's resonances. So over a band it is a short Chebyshev series,

    k Z(k) ≈ Σ T_n(x) C_n,     x from −1 to 1 across the band,

whose coefficients follow from Z at a few *nodes*. (Newman interpolated Z itself: IEEE Trans. AP 36, 1988.) The
currents solved at some nodes span a small real basis B, and at every frequency the reduced system

    (Bᵀ Z B) a = Bᵀ V,     I = B a

is solved, with the lumped loads exact. Resonances come out of that solve; no curve is fitted to them. Only the
products C_n B are ever formed.

With buried wires kZ is analytic only away from zero frequency, so the series falls geometrically and is longer.
"""

import math
from contextlib import ExitStack
from functools import partial

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from halfwave.model._remote import antenna_reach
from halfwave.model._units import wavenumbers
from halfwave.numerics._arrays import Complexes, Indices, Reals, real_product
from halfwave.solver import _tuning as tuning
from halfwave.solver.geometry._layout import Layout
from halfwave.solver.linear._goals import Goals
from halfwave.solver.linear._response import Response
from halfwave.solver.linear._solvers import LinearSystem, SolvedSystem
from halfwave.solver.matrix._frequencies import FrequencyTable, frequency_table
from halfwave.solver.matrix._operator import Operator

MOST_NODES = 26
_LOWEST_DEGREE = 3
_ALL_NODES_SOLVED = 7  # up to so many, if a solve is cheap
_CUTOFF_STEP, _LOWEST_CUTOFF = 30, 1e-13  # of the singular values that the reduced basis keeps
_ENTRIES_AT_ONCE = 500_000


class BandTooWide(Exception):
    """The band cannot be interpolated as one."""


def nodes_needed(layout: Layout, hertz: Reals, tolerance: float) -> int:
    """Enough to follow the phase across the antenna and its image over this band.

    If that phase swings by θ from the middle of the band to its edge, term n of the series is (θ/2)ⁿ/n!.
    """
    low, high = wavenumbers(hertz[[0, -1]])
    # Even a tiny antenna has terms in k², which count as a further 2/k of size.
    swing = (high - low) / 2 * (_diameter(layout, high) + 4 / (high + low))
    least_degree = _LOWEST_DEGREE
    if layout.has_buried:
        swing += _swing_in_soil(layout, hertz)
        # The soil's ε and k√ε are singular at zero frequency, which limits how fast any series can converge.
        decay = math.acosh((high + low) / (high - low))
        least_degree = max(least_degree, math.ceil(math.log(tuning.SWEEP_SERIES_MARGIN / tolerance) / decay))
    degree, term = 0, 1.0
    while degree < least_degree or (term > tolerance / tuning.SWEEP_SERIES_MARGIN and degree < 10 * MOST_NODES):
        degree += 1
        term *= swing / (2 * degree)
    return degree + 1


def _swing_in_soil(layout: Layout, hertz: Reals) -> float:
    """What the wave through the soil adds to the swing, as far as it gets among the buried wires."""
    ground, edges = layout.antenna.ground, hertz[[0, -1]]
    assert ground is not None and ground.soil is not None
    low, high = wavenumbers(edges) * (np.sqrt(ground.soil.complex_permittivity(edges)) - 1)
    ends = layout.wiring.nodes[layout.wiring.run_nodes[layout.wiring.run_buried]].reshape(-1, 3)
    diameter = math.hypot(*np.ptp(ends[:, :2], axis=0), 2 * ends[:, 2].min())
    return abs(high - low) / 2 * min(diameter, tuning.NEPERS_SWEPT / max(-low.imag, 1e-30))


def _diameter(layout: Layout, k: float) -> float:
    """Metres across the antenna and its image, without the short wires that decks put far away to anchor a line.

    If one of those matters after all, the last terms of the series will say so.
    """
    middles = layout.span_start + layout.span_vector / 2
    away = np.linalg.norm(middles - middles[layout.span_length.argmax()], axis=1) + layout.span_length / 2
    counted = (away <= antenna_reach(away, layout.span_length)) | (k * layout.span_length > 1)
    ends = np.concatenate([layout.span_start[counted], (layout.span_start + layout.span_vector)[counted]])
    sides = np.ptp(ends, axis=0)
    if layout.antenna.ground is not None:
        sides[2] = 2 * abs(ends[:, 2]).max()
    return math.hypot(*sides)


class FastSweep:
    """Gives the `response` of the ports at the frequencies `hertz`, from so many Chebyshev `nodes`."""

    def __init__(self, operator: Operator, hertz: Reals, nodes: int) -> None:
        self._operator, self._system, mesh = operator, LinearSystem(operator, exact_currents=True), operator.mesh
        self._ports = mesh.layout.port_count
        middle, half_width = (hertz[-1] + hertz[0]) / 2, (hertz[-1] - hertz[0]) / 2
        x = -np.cos(np.pi * np.arange(nodes) / (nodes - 1))
        self._nodes = frequency_table(mesh.layout, middle + half_width * x)
        self._table = frequency_table(mesh.layout, hertz)
        self._to_series = np.linalg.inv(chebvander(x, nodes - 1)) * self._nodes.k  # from Z at the nodes to the C_n
        self._from_series = chebvander((hertz - middle) / half_width, nodes - 1) / self._table.k[:, None]
        self._check_distributed_loads()

        self._cutoff = operator.accuracy
        self._snapshots = operator.scheduler.for_each(
            lambda node: self._solve(self._nodes.row(node)).amplitudes, _nodes_to_solve(nodes, mesh.unknowns)
        )
        self._reduce()

    def _check_distributed_loads(self) -> None:
        """A load per metre is interpolated with the matrix, and may have a resonance of its own."""
        loading = real_product(self._from_series @ self._to_series, self._nodes.loading)
        if (abs(loading - self._table.loading) > self._operator.accuracy * abs(loading).max(axis=0)).any():
            raise BandTooWide

    def _solve(self, table: FrequencyTable) -> SolvedSystem:
        return self._system.solve(table, self._operator.mesh.gap_means[:, : self._ports].astype(complex))

    def _reduce(self) -> None:
        """Make the reduced basis from the snapshots, and solve in it at every frequency."""
        mesh, basis = self._operator.mesh, _real_basis(self._snapshots, self._cutoff)
        field = self._operator.smooth_product(self._nodes, basis)
        on_basis, on_enrichment = self._series(field.on_basis), self._series(field.on_enrichment)
        self._residual_series = _residual_series(on_basis, mesh.gap_means)
        self._reduced_series = real_product(basis.T, on_basis)  # Bᵀ C_n B
        self._reduced_gaps = gaps = basis.T @ mesh.gap_means

        size = basis.shape[1]
        matrices = real_product(self._from_series, self._reduced_series.reshape(-1, size * size)).reshape(
            -1, size, size
        )
        if self._table.lumped.any():
            matrices += (gaps * self._table.lumped[:, None]) @ gaps.T
        voltages = gaps[:, : self._ports]
        amplitudes = np.asarray(np.linalg.solve(matrices, voltages[None]), complex)
        residuals = partial(self._residuals, _residual_series(on_enrichment, mesh.enrichment_gap_means))
        self.response = Response(self._operator, self._table, voltages.T @ amplitudes, amplitudes, residuals, basis)

    def _series(self, at_nodes: Complexes) -> Complexes:
        """From Z B at the nodes to the C_n B, both (nodes, functions, vectors)."""
        return real_product(self._to_series, at_nodes.reshape(len(at_nodes), -1)).reshape(at_nodes.shape)

    def _residuals(self, series: Complexes, which: Indices, amplitudes: Complexes, weights: Complexes) -> Complexes:
        """V − Z B a, as `Residuals` says, on the functions of a `_residual_series`."""
        frequencies, _, mixtures = amplitudes.shape
        by_mixture = amplitudes.transpose(0, 2, 1)
        of_series = -self._from_series[which, None, :, None] * by_mixture[:, :, None]
        gap_drops = self._table.lumped[which, None] * (by_mixture @ self._reduced_gaps)
        gap_drops[..., : self._ports] -= weights.transpose(0, 2, 1)
        rows = frequencies * mixtures
        residuals = np.hstack([of_series.reshape(rows, -1), gap_drops.reshape(rows, -1)]) @ series
        return residuals.reshape(frequencies, mixtures, -1).transpose(0, 2, 1)

    def series_error(self, goals: Goals) -> Reals:
        """(frequencies, goals): the error from ending the series, judged by what its last terms do."""
        amplitudes = self.response.amplitudes
        driven, adjoint = amplitudes @ goals.drive, amplitudes @ goals.adjoint
        last, earlier = (abs((adjoint * (term @ driven)).sum(axis=1)) for term in self._reduced_series[[-1, -2]])
        return (last + tuning.EARLIER_TERM_WEIGHT * earlier) / self._table.k[:, None]

    def basis_error(self, goals: Goals) -> Reals:
        """(frequencies, goals): the error from the small basis, as Σ |residual|²/|Z_ff| over the mesh's functions.

        What each port's excitation leaves over bounds what any mixture of them does.
        """
        amplitudes, each_alone = self.response.amplitudes, np.eye(self._ports, dtype=complex)[None]
        weights = np.repeat(1 / self._operator.charge_reactances(), 2)  # for real and imaginary parts
        step = max(1, _ENTRIES_AT_ONCE // (self._operator.mesh.unknowns * self._ports))
        norms = []
        for first in range(0, len(amplitudes), step):
            which = np.arange(first, min(first + step, len(amplitudes)))
            residuals = self._residuals(self._residual_series, which, amplitudes[which], each_alone)
            parts = residuals.transpose(0, 2, 1).view(float)
            norms.append(np.sqrt(np.square(parts, out=parts) @ weights))
        return tuning.RESONANCE_AMPLIFICATION * self._table.k[:, None] * goals.bound(np.concatenate(norms))

    def check(self, index: int, goals: Goals) -> Reals:
        """Solve one frequency in full, and return each goal's error there. `enlarge` takes up that solution."""
        solved = self._solve(self._table.row(index))
        self._snapshots.append(solved.amplitudes)
        missed = solved.admittance - self.response.admittance[index]
        return abs((goals.adjoint[index] * (missed @ goals.drive[index])).sum(axis=0))

    def add_snapshot(self, index: int) -> None:
        """Solve one more frequency for `enlarge`. This checks nothing, so dear terms may come from the series."""
        k, weights = float(self._table.k[index]), self._from_series[index] @ self._to_series
        with ExitStack() as stack:
            for term in self._operator.smooth_terms:
                stack.enter_context(term.interpolated(k, self._nodes.k, weights))
            self._snapshots.append(self._solve(self._table.row(index)).amplitudes)

    def enlarge(self) -> None:
        self._cutoff = max(self._cutoff / _CUTOFF_STEP, _LOWEST_CUTOFF)
        self._reduce()


def _nodes_to_solve(nodes: int, unknowns: int) -> list[int]:
    cheap = unknowns < tuning.CHEAP_SOLVE
    count = max(min(nodes, _ALL_NODES_SOLVED), 2 * nodes // 3) if cheap else nodes // 2 + 1
    return np.linspace(0, nodes - 1, count).round().astype(int).tolist()


def _real_basis(snapshots: list[Complexes], cutoff: float) -> Reals:
    """Orthonormal columns that span the snapshots' real and imaginary parts.

    A real basis keeps the reduced system symmetric and passive, and a tiny resistance apart from the reactance.
    """
    columns = np.ascontiguousarray(np.hstack(snapshots)).view(float)
    columns = columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
    directions, singular_values, _ = np.linalg.svd(columns, full_matrices=False)
    return np.ascontiguousarray(directions[:, singular_values > cutoff])


def _residual_series(series: Complexes, gap_means: Reals) -> Complexes:
    """(terms × vectors + gaps, functions): the C_n B and the gaps' fields, for a residual in one product."""
    return np.vstack([*series.transpose(0, 2, 1), -gap_means.T])
