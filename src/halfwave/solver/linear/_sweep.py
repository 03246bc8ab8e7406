"""Many frequencies from a few solves.

kZ is an entire function of k, whatever the antenna's resonances, so it is interpolated between Chebyshev nodes.
The currents found at the nodes span a small real basis, and the system is solved in that basis at every
frequency, with lumped loads and circuits exact. Resonances come out of that solve; no curve is fitted to them.
"""

import math
from functools import partial

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from halfwave.model._units import wavenumbers
from halfwave.numerics._arrays import Complexes, Indices, Reals, real_product
from halfwave.solver.geometry._layout import Layout
from halfwave.solver.linear._drives import Driven, drive
from halfwave.solver.linear._goals import Goals
from halfwave.solver.linear._response import Response
from halfwave.solver.matrix._losses import LocalTerms
from halfwave.solver.matrix._operator import OHMS, Operator

MOST_NODES = 26
_CHEAP_SOLVE = 400  # unknowns below which a spare solve costs less than a basis that falls short
# What the basis leaves unbalanced, over each function's own impedance, times this for a resonance to amplify it.
_AMPLIFICATION = 1e3


class NoFit(Exception):
    """The band cannot be interpolated as one."""


def nodes_needed(layout: Layout, hertz: Reals, tolerance: float) -> int:
    """Enough to follow the phase across the antenna and its image over this band."""
    low, high = wavenumbers(hertz[[0, -1]])
    # A short wire very far away is a mere anchor for a line. If it matters after all, the fit's tail will say so.
    middles = layout.span_start + layout.span_vector / 2
    away = np.linalg.norm(middles - middles[layout.span_length.argmax()], axis=1)
    counted = (away < 20 * layout.span_length.sum()) | (high * layout.span_length > 1)
    ends = np.concatenate([layout.span_start[counted], (layout.span_start + layout.span_vector)[counted]])
    sides = np.ptp(ends, axis=0)
    if layout.antenna.ground is not None:
        sides[2] = 2 * ends[:, 2].max()
    swing = (high - low) / 2 * (math.hypot(*sides) + 4 / (high + low))
    degree, term = 0, 1.0
    while degree < 3 or (term > tolerance / 30 and degree < 10 * MOST_NODES):
        degree += 1
        term *= swing / (2 * degree)
    return degree + 1


class Sweep:
    def __init__(self, operator: Operator, hertz: Reals, nodes: int) -> None:
        self._operator, self._hertz = operator, hertz
        layout = operator.mesh.layout
        middle, half = (hertz[-1] + hertz[0]) / 2, (hertz[-1] - hertz[0]) / 2
        x = -np.cos(np.pi * np.arange(nodes) / (nodes - 1))
        self._node_ks, self._node_terms = wavenumbers(middle + half * x), LocalTerms(layout, middle + half * x)
        self._ks, self._terms = wavenumbers(hertz), LocalTerms(layout, hertz)
        self._to_series = np.linalg.inv(chebvander(x, nodes - 1)) * self._node_ks
        self._polynomials = chebvander((hertz - middle) / half, nodes - 1) / self._ks[:, None]
        # A load per metre is interpolated with the matrix, and may have a resonance of its own.
        loading = real_product(self._polynomials @ self._to_series, self._node_terms.loading)
        if (abs(loading - self._terms.loading) > operator.accuracy * abs(loading).max(axis=0)).any():
            raise NoFit
        self._gaps, self._ports = operator.local.gaps, layout.port_count
        self._cutoff = operator.accuracy
        wanted = max(min(nodes, 7), 2 * nodes // 3) if operator.mesh.unknowns < _CHEAP_SOLVE else nodes // 2 + 1
        solved = np.linspace(0, nodes - 1, wanted).round().astype(int).tolist()
        self._snapshots = operator.for_each(
            lambda node: self._solve(self._node_ks, self._node_terms, node).amplitudes, solved
        )
        # Each function's charge against itself, which is most of its own impedance, times k.
        mesh = operator.mesh
        self._own = 1 / (
            OHMS * mesh.term_weight[..., 2] ** 2 * operator.own[mesh.part_element, mesh.term_degree[..., 2]]
        ).sum(axis=1)
        self._reduce()

    def _solve(self, ks: Reals, terms: LocalTerms, index: int) -> Driven:
        return drive(
            self._operator, float(ks[index]), terms.row(index), self._gaps[:, : self._ports].astype(complex)
        )

    def _reduce(self) -> None:
        # A real basis keeps the reduced system symmetric and passive, and a tiny resistance apart from X.
        columns = np.ascontiguousarray(np.hstack(self._snapshots)).view(float)
        columns = columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
        directions, sizes, _ = np.linalg.svd(columns, full_matrices=False)
        basis = np.ascontiguousarray(directions[:, sizes > self._cutoff])
        # Chebyshev coefficients of kZ times the basis, as (coefficient, row, vector).
        coarse, details = (
            real_product(self._to_series, field.reshape(len(field), -1)).reshape(field.shape)
            for field in self._operator.react(self._node_ks, self._node_terms, basis)
        )
        # With the gaps' own fields below them, one product gives all that is left unbalanced.
        self._coarse, self._details = (
            np.vstack([*field.transpose(0, 2, 1), -on_gaps.T])
            for field, on_gaps in ((coarse, self._gaps), (details, self._operator.gap_details))
        )
        self._reduced = real_product(basis.T, coarse)
        size = len(basis.T)
        system = real_product(self._polynomials, self._reduced.reshape(-1, size * size)).reshape(-1, size, size)
        self._reduced_gaps = gaps = basis.T @ self._gaps
        if self._terms.lumped.any():
            system += (gaps * self._terms.lumped[:, None]) @ gaps.T
        sides = gaps[:, : self._ports]
        amplitudes = np.asarray(np.linalg.solve(system, sides[None]), complex)
        self.response = Response(
            self._operator, self._hertz, self._terms, sides.T @ amplitudes, amplitudes, basis,
            partial(self._unbalanced, self._details),
        )  # fmt: skip

    def _unbalanced(self, series: Complexes, which: Indices, currents: Complexes, drives: Complexes) -> Complexes:
        """(f, rows, n): the gaps' field less that of the currents, on the rows of `series`."""
        count, _, vectors = currents.shape
        by_vector = currents.transpose(0, 2, 1)
        spread = -self._polynomials[which, None, :, None] * by_vector[:, :, None]
        drops = self._terms.lumped[which, None] * (by_vector @ self._reduced_gaps)
        drops[..., : self._ports] -= drives.transpose(0, 2, 1)
        left = np.hstack([spread.reshape(count * vectors, -1), drops.reshape(count * vectors, -1)]) @ series
        return left.reshape(count, vectors, -1).transpose(0, 2, 1)

    def doubts(self, goals: Goals) -> tuple[Reals, Reals]:
        """(frequencies, goals) each: the error from interpolating the matrix, and that from the small basis."""
        amplitudes = self.response.amplitudes
        driven, adjoint = amplitudes @ goals.drive, amplitudes @ goals.adjoint
        last, before = (abs((adjoint * (term @ driven)).sum(axis=1)) for term in self._reduced[[-1, -2]])
        fit = (last + 0.02 * before) / self._ks[:, None]
        # What each drive leaves over bounds what any mixture of them does.
        step, left = max(1, 500_000 // (len(self._gaps) * self._ports)), []
        rows, alone = np.arange(len(amplitudes)), np.eye(self._ports, dtype=complex)[None]
        for which in (rows[start : start + step] for start in range(0, len(rows), step)):
            field = self._unbalanced(self._coarse, which, amplitudes[which], alone).transpose(0, 2, 1).view(float)
            left.append(np.sqrt(np.square(field, out=field) @ np.repeat(self._own, 2)))
        return fit, _AMPLIFICATION * self._ks[:, None] * goals.bound(np.concatenate(left))

    def check(self, index: int, goals: Goals) -> Reals:
        """Solve one frequency in full, and return each goal's error there. `enlarge` takes up that solution."""
        solved = self._solve(self._ks, self._terms, index)
        self._snapshots.append(solved.amplitudes)
        missed = solved.admittance - self.response.admittance[index]
        return abs((goals.adjoint[index] * (missed @ goals.drive[index])).sum(axis=0))

    def enlarge(self) -> None:
        self._cutoff = max(self._cutoff / 30, 1e-13)
        self._reduce()
