"""Solves Z I = V at one frequency, for a few excitations. Each solver states the memory that it needs.

The *dense* solver factorises Z as it is, in double precision.

The *two-level* solver factorises only the coarse space, in single precision. It then takes the residual
r = V − Z I in full, in double precision and without a matrix, and corrects: the coarse space by its factors, and
the other functions by a damped Jacobi step. The currents are then the best mixture of all steps so far, which makes
this a Krylov method. The admittance is taken in the variational form

    Y = Vᵀ I + (I + step)ᵀ r

whose error is of second order in that of the currents, so a few passes are enough.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from halfwave.model._antenna import Antenna
from halfwave.numerics._arrays import Complexes, Reals
from halfwave.solver import _tuning as tuning
from halfwave.solver.linear._factor import Factors
from halfwave.solver.linear._memory import check_memory, fits
from halfwave.solver.matrix._frequencies import FrequencyTable
from halfwave.solver.matrix._operator import Operator
from halfwave.solver.mesh._basis import HIGH

_MOST_PASSES = 20
_LEAST_PROGRESS = 0.7  # three passes must bring the iteration this much closer to its end, or it is given up
_TINY = 1e-300


@dataclass
class SolvedSystem:
    amplitudes: Complexes  # (unknowns, excitations), amperes
    admittance: Complexes  # (excitations, excitations): Vᵀ I
    on_enrichment: Complexes | None = None  # the currents' field on the enrichment, if it came as a by-product
    error_norms: Reals | float = 0.0  # (excitations,): the solver leaves δY_ab up to error_norms[a] error_norms[b]


class LinearSolver(Protocol):
    def matrix_bytes(self, unknowns: float) -> float:
        """The memory for factorising so many."""

    def solve(self, operator: Operator, table: FrequencyTable, voltages: Complexes) -> SolvedSystem | None:
        """At the table's one frequency, for `voltages` (unknowns, excitations). None if it does not converge."""


class DenseSolver:
    def matrix_bytes(self, unknowns: float) -> float:
        return np.dtype(np.complex128).itemsize * unknowns**2

    def solve(self, operator: Operator, table: FrequencyTable, voltages: Complexes) -> SolvedSystem:
        mesh = operator.mesh
        check_memory(mesh.layout.antenna, float(table.k[0]), mesh.unknowns, self.matrix_bytes(mesh.unknowns))
        amplitudes = Factors(operator.matrix(table), operator.scheduler.report_progress).solve(voltages)
        return SolvedSystem(amplitudes, voltages.T @ amplitudes)


@dataclass(frozen=True)
class TwoLevelSolver:
    whole: bool = False  # factorise every function, so that only single precision is left to correct
    exact_currents: bool = False  # the currents themselves must be right, and not just the admittance

    def matrix_bytes(self, unknowns: float) -> float:
        return np.dtype(np.complex64).itemsize * unknowns**2

    def solve(self, operator: Operator, table: FrequencyTable, voltages: Complexes) -> SolvedSystem | None:
        """None if single precision or the iteration is not good enough for this system."""
        mesh = operator.mesh
        coarse_mesh, coarse = (mesh, np.arange(mesh.unknowns)) if self.whole else operator.coarse_space
        check_memory(mesh.layout.antenna, float(table.k[0]), len(coarse), self.matrix_bytes(len(coarse)))
        factors = Factors(operator.matrix(table, single=coarse_mesh), operator.scheduler.report_progress)
        if factors.singular:
            return None
        fine = np.setdiff1d(np.arange(mesh.unknowns), coarse, assume_unique=True)
        element, degree = mesh.basis.element[fine, 0], mesh.basis.degree[fine, 0, HIGH]
        diagonal = operator.bubble_impedances(table, element, degree).T
        on_bar = mesh.whole_grid_bars[element]
        # The last step is taken without another pass, so it must be too small to change the residual's picture.
        settled_step = math.sqrt(operator.accuracy) * (tuning.SETTLED_STEP if len(fine) else 1)
        settled_shares = (
            np.where(on_bar, tuning.SETTLED_RESIDUAL_ON_BARS, tuning.SETTLED_RESIDUAL) * operator.accuracy
        )
        if self.exact_currents:
            settled_shares[:] = tuning.SETTLED_FOR_CURRENTS * operator.accuracy

        amplitudes = np.zeros_like(voltages)
        amplitudes[coarse] = factors.solve(voltages[coarse])
        on_basis, on_enrichment = operator.product(table, amplitudes)
        steps, distances = [_Step(amplitudes, on_basis, on_enrichment)], [np.inf] * 3
        for _ in range(_MOST_PASSES):
            residual = voltages - on_basis
            step = np.zeros_like(voltages)
            step[coarse] = factors.solve(residual[coarse])

            # It is settled when the step is small, and so is what the fine functions would still add to Y.
            unsolved = abs(residual[fine]) ** 2 / abs(diagonal)
            excess = (1 / settled_shares) @ unsolved / np.maximum(abs((voltages * amplitudes).sum(axis=0)), _TINY)
            moved = np.linalg.norm(step, axis=0) / np.maximum(np.linalg.norm(amplitudes, axis=0), _TINY)
            distance = max(moved.max() / settled_step, math.sqrt(excess.max()))
            if distance <= 1:
                admittance = voltages.T @ amplitudes + (amplitudes + step).T @ residual
                error_norms = np.sqrt(
                    np.where(on_bar, tuning.ITERATION_ERROR_ON_BARS, tuning.ITERATION_ERROR) @ unsolved
                )
                return SolvedSystem(amplitudes + step, admittance, on_enrichment, error_norms)
            if not distance < _LEAST_PROGRESS * distances[-3]:
                return None
            distances.append(distance)
            step[fine] = tuning.JACOBI_DAMPING * residual[fine] / diagonal
            steps.append(_Step(step, *operator.product(table, step)))
            amplitudes, on_basis, on_enrichment = _best_mixture(steps, voltages)
        return None


class _Step(NamedTuple):
    """Each (functions, excitations): some currents, and Z times them."""

    amplitudes: Complexes
    on_basis: Complexes
    on_enrichment: Complexes


def _best_mixture(steps: list[_Step], voltages: Complexes) -> _Step:
    """Galerkin's solution within the span of the steps: its residual is orthogonal to them all."""
    together = _Step(*map(np.hstack, zip(*steps, strict=True)))
    reduced = together.amplitudes.T @ together.on_basis
    # Later steps are far smaller, and two excitations may take the same one.
    scale = 1 / np.sqrt(np.maximum((abs(together.amplitudes) * abs(together.on_basis)).sum(axis=0), _TINY))[:, None]
    weights = (
        scale * np.linalg.lstsq(scale * reduced * scale.T, scale * (together.amplitudes.T @ voltages), None)[0]
    )
    return _Step(*(part @ weights for part in together))


class LinearSystem:
    """The equations of one operator, with the choice of a solver. One that fails is not tried again."""

    def __init__(self, operator: Operator, *, exact_currents: bool = False) -> None:
        self.operator, self._exact_currents = operator, exact_currents
        self._failed: set[LinearSolver] = set()

    def solve(self, table: FrequencyTable, voltages: Complexes) -> SolvedSystem:
        if self.operator.by_islands:
            from halfwave.solver.linear._island_solver import IslandSolver  # only large arrays need it

            return IslandSolver().solve(self.operator, table, voltages)
        for solver in self._faster_than_dense(voltages.shape[1]):
            if solver not in self._failed and (solved := solver.solve(self.operator, table, voltages)):
                return solved
            self._failed.add(solver)
        return DenseSolver().solve(self.operator, table, voltages)

    def _faster_than_dense(self, excitations: int) -> list[LinearSolver]:
        """The fastest first."""
        mesh, whole = self.operator.mesh, TwoLevelSolver(whole=True)
        # With many excitations, correcting them all costs more than double precision does.
        if mesh.unknowns < max(tuning.TWO_LEVEL_FROM, tuning.TWO_LEVEL_PER_EXCITATION * excitations):
            return []
        too_many_passes = self._exact_currents and mesh.unknowns < tuning.COARSE_SPACE_FOR_CURRENTS_FROM
        if too_many_passes or self.operator.coarse_space.mesh is mesh:
            return [whole]
        return [TwoLevelSolver(exact_currents=self._exact_currents), whole]


def require_room(antenna: Antenna, k: float, unknowns: float) -> None:
    """Refuse an antenna whose factorised `unknowns` would not fit even in the leanest solver."""
    check_memory(antenna, k, unknowns, TwoLevelSolver().matrix_bytes(unknowns))


def surely_fits(unknowns: float) -> bool:
    """Whether so many factorised unknowns fit, whichever solver takes them."""
    return fits(unknowns, DenseSolver().matrix_bytes(unknowns))
