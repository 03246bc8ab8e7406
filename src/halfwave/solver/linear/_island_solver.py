"""Solves an array's Z I = V island by island, with Z = A + Qᵀ C Q from matrix/_island_operator.py.

Let y = Q I be the currents on the smooth mesh. Each island answers its own excitation and the others' field C y:

    I = A⁻¹ (V − Qᵀ C y),     so that     y = y₀ − S C y,     y₀ = Q A⁻¹ V,     S = Q A⁻¹ Qᵀ

S, the islands' scattering matrices, is block diagonal. This is Woodbury's identity, and the multiple-scattering
equation of an array. With S = L Lᵀ it is symmetric, like Z itself:

    (1 + Lᵀ C L) u = Lᵀ C y₀,     C y = C y₀ − C L u

Only this system is dense, and it has a few unknowns for each wire however fine the mesh.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from halfwave.numerics._arrays import Complexes, Indices
from halfwave.numerics._blas import threaded_product
from halfwave.solver import _tuning as tuning
from halfwave.solver.linear._factor import Factors
from halfwave.solver.linear._solvers import SolvedSystem
from halfwave.solver.matrix._frequencies import FrequencyTable
from halfwave.solver.matrix._island_operator import IslandOperator
from halfwave.solver.matrix._operator import Operator

_MOST_CORRECTIONS = 5
_SETTLED = 1e-3  # of the accuracy: the residual that may be left


class _Island(NamedTuple):
    functions: Indices
    enrichment: Indices
    smooth: Indices  # its functions on the smooth mesh
    excitations: Indices  # those that act on it
    answers: Complexes  # A⁻¹ Qᵀ, and then A⁻¹ V for those excitations
    root: Complexes  # L
    alone: Complexes  # y₀ for those excitations
    on_enrichment: Complexes  # the field there that goes with each answer


class IslandSolver:
    def matrix_bytes(self, unknowns: float) -> float:
        """For so many on the smooth mesh: C, and 1 + Lᵀ C L."""
        return 2 * np.dtype(np.complex128).itemsize * unknowns**2

    def solve(self, operator: Operator, table: FrequencyTable, voltages: Complexes) -> SolvedSystem:
        assert isinstance(operator, IslandOperator)
        islands, coupling = _solve_each_alone(operator, table, voltages), operator.coupling.matrix(table)
        operator.scheduler.report_progress()

        incident = _field_of_the_others(operator, islands, coupling, voltages.shape[1])

        amplitudes = np.empty_like(voltages)
        on_enrichment = np.empty((len(operator.enrichment.order), voltages.shape[1]), complex)
        admittance = np.zeros((voltages.shape[1],) * 2, complex)
        for island in islands:
            # The weights of the island's answers: less the others' field, and one for each of its own excitations.
            weights = np.zeros((island.answers.shape[1], voltages.shape[1]), complex)
            weights[: len(island.smooth)] = -incident[island.smooth]
            weights[np.arange(len(island.smooth), len(weights)), island.excitations] = 1
            amplitudes[island.functions] = currents = island.answers @ weights
            on_enrichment[island.enrichment] = island.on_enrichment @ weights
            admittance[island.excitations] += voltages[island.functions[:, None], island.excitations].T @ currents
        return SolvedSystem(amplitudes, (admittance + admittance.T) / 2, on_enrichment)


def _field_of_the_others(
    operator: Operator, islands: list[_Island], coupling: Complexes, excitations: int
) -> Complexes:
    """C y, (smooth functions, excitations)."""
    size, root = len(coupling), _block_diagonal_root(islands)
    first_pass = np.zeros((excitations, size), complex)  # (C y₀)ᵀ
    for island in islands:
        first_pass[island.excitations] += island.alone.T @ coupling[_as_slice_if_possible(island.smooth)]
    unscattered, sides = first_pass.T, root.T @ first_pass.T

    def field_with(scattered: Complexes) -> Complexes:
        return unscattered - threaded_product(coupling, root @ scattered)

    # With few excitations it pays to factorise in single precision, and to correct in double.
    if size > tuning.TWO_LEVEL_PER_EXCITATION * excitations:
        factors = Factors(_scattering_system(islands, coupling, np.complex64), operator.scheduler.report_progress)
        scattered, residual = np.zeros_like(sides), sides
        for _ in range(0 if factors.singular else _MOST_CORRECTIONS):
            scattered += factors.solve(residual)
            incident = field_with(scattered)
            residual = root.T @ incident - scattered
            if (abs(residual).max(axis=0) <= _SETTLED * operator.accuracy * abs(sides).max(axis=0)).all():
                return incident
        del factors
    factors = Factors(_scattering_system(islands, coupling, np.complex128), operator.scheduler.report_progress)
    return field_with(factors.solve(sides))


def _block_diagonal_root(islands: list[_Island]) -> csr_array:
    """L."""
    rows = np.concatenate([island.smooth.repeat(len(island.smooth)) for island in islands])
    columns = np.concatenate([np.tile(island.smooth, len(island.smooth)) for island in islands])
    return csr_array((np.concatenate([island.root.ravel() for island in islands]), (rows, columns)))


def _scattering_system(islands: list[_Island], coupling: Complexes, precision: type) -> NDArray:
    """The lower triangle of 1 + Lᵀ C L."""
    system: NDArray = np.zeros(coupling.shape, precision)
    places = [_as_slice_if_possible(island.smooth) for island in islands]
    for island, own in zip(islands, places, strict=True):
        system[own] = island.root.T @ coupling[own]
    for island, own in zip(islands, places, strict=True):
        below = system[island.smooth[0] :]
        below[:, own] = below[:, own] @ island.root.astype(precision)
    system[np.diag_indices_from(system)] += 1
    return system


def _as_slice_if_possible(rising: Indices) -> Indices | slice:
    """A slice spares copying the rows."""
    return slice(rising[0], rising[-1] + 1) if rising[-1] - rising[0] == len(rising) - 1 else rising


def _symmetric_root(matrix: Complexes) -> Complexes:
    """L with L Lᵀ equal to a complex symmetric matrix, which may be singular (Takagi's factorisation)."""
    size = len(matrix)
    doubled = np.concatenate([matrix, -1j * matrix])
    values, vectors = np.linalg.eigh(np.concatenate([doubled.real, doubled.imag], axis=1))  # [[Re, Im], [Im, −Re]]
    return (vectors[:size, size:] + 1j * vectors[size:, size:]) * np.sqrt(abs(values[size:]))


def _solve_each_alone(operator: IslandOperator, table: FrequencyTable, voltages: Complexes) -> list[_Island]:
    (on_basis, on_enrichment), (of_basis, of_enrichment) = operator.own_blocks(table), operator.projection_blocks
    members = operator.functions.groups(), operator.enrichment.groups(), operator.coupling.functions.groups()
    islands = []
    for functions, enrichment, smooth in zip(*members, strict=True):
        own_voltages, projection = voltages[functions], of_basis[smooth, : len(functions)]
        excitations = np.flatnonzero(own_voltages.any(axis=0))
        sides = np.concatenate([projection.T, own_voltages[:, excitations]], axis=1, dtype=complex)
        answers = Factors(on_basis[functions, : len(functions)], operator.scheduler.report_progress).solve(sides)
        field = on_enrichment[enrichment, : len(functions)] @ answers
        # The others' field reaches the enrichment directly too, and these weights are minus that field.
        field[:, : len(smooth)] -= of_enrichment[smooth, : len(enrichment)].T
        projected = projection @ answers
        root, alone = _symmetric_root(projected[:, : len(smooth)]), projected[:, len(smooth) :]
        islands.append(_Island(functions, enrichment, smooth, excitations, answers, root, alone, field))
    return islands
