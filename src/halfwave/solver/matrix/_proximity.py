"""The term for close wires. proximity/ gives the corrections Δ between the polynomials φ on a bundle's patches:

    Z_fg = (jkη/4π) Σ (∫ f φ_i ds) Δ_current,ij (∫ g φ_j ds)
           + (η/4πjk) Σ (∫ df/ds φ_i ds) Δ_charge,ij (∫ dg/ds φ_j ds)

A current that leaves no charge, as round a small loop, has no part in the second sum. Importing this module
imports SciPy's sparse matrices, so the operator does so only for an antenna that has close wires.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.polynomial import chebyshev, legendre
from numpy.typing import NDArray
from scipy.sparse import csr_array

from halfwave.model._units import wavenumbers
from halfwave.numerics._arrays import Complexes, Indices, Reals, real_product
from halfwave.numerics._gauss import gauss
from halfwave.solver.geometry._layout import Layout
from halfwave.solver.matrix._field import OHMS
from halfwave.solver.matrix._frequencies import FrequencyTable
from halfwave.solver.matrix._term import Term, TestedField, TrialCurrents
from halfwave.solver.mesh._basis import EXTRA_ORDERS, MOST_MOMENTS
from halfwave.solver.mesh._mesh import Mesh
from halfwave.solver.proximity._crowding import Crowding
from halfwave.solver.proximity._patches import CLOSEST_MODELLED, MOST_TERMS, Patches, plan_patches

_LOSS_NODES = 7  # over a band; the loss is smooth in the logarithm of the frequency
_ROWS_AT_ONCE = 512

# The coupling does not depend on the mesh, so all rounds of refinement share it.
_latest: WeakKeyDictionary[Layout, tuple[float, list[Crowding]]] = WeakKeyDictionary()


class _Projection(NamedTuple):
    """From a bundle's polynomials φ to the Legendre polynomials P_m of the mesh's `rows`."""

    rows: Indices
    current: csr_array  # ∫ P_m φ ds, signed by the chain's direction
    charge: csr_array  # ∫ dP_m/ds φ ds


def _crowdings(layout: Layout, highest_k: float) -> list[Crowding]:
    if layout not in _latest or _latest[layout][0] != highest_k:
        modelled = [patches for patches in plan_patches(layout, highest_k) if patches.terms]
        _latest[layout] = (
            highest_k,
            [Crowding(one, layout.wiring.sections, layout.antenna.ground) for one in modelled],
        )
    return _latest[layout][1]


class ProximityTerm(Term):
    def __init__(self, mesh: Mesh, highest_k: float) -> None:
        self.mesh = mesh
        self._bundles = [(one, _project(mesh, one.patches)) for one in _crowdings(mesh.layout, highest_k)]
        self._on_functions: dict[int, list[_Projection]] = {}

    def add_to_matrix(self, matrix: NDArray, mesh: Mesh, table: FrequencyTable) -> None:
        k = float(table.k[0])
        for (crowding, _), (functions, current, charge) in zip(
            self._bundles, self._projections_onto(mesh), strict=True
        ):
            correction = crowding.correction(float(table.hertz[0]))
            of_current = real_product(current, 1j * k * OHMS * correction.of_current).T
            of_charge = real_product(charge, OHMS / (1j * k) * correction.of_charge).T
            for first in range(0, len(functions), _ROWS_AT_ONCE):
                some = slice(first, first + _ROWS_AT_ONCE)
                # The lower triangle needs no later columns.
                block = real_product(_first_rows(current, some.stop), of_current[:, some])
                block += real_product(_first_rows(charge, some.stop), of_charge[:, some])
                matrix[np.ix_(functions[some], functions[: some.stop])] += block.T

    def _projections_onto(self, mesh: Mesh) -> list[_Projection]:
        """As the bundles' own, but with the functions of this mesh, or of its coarse space, as `rows`."""
        if mesh.unknowns not in self._on_functions:
            rows = self.mesh.row_starts[mesh.column_element] + mesh.column_degree
            from_rows, found = mesh.current.as_sparse(rows, int(self.mesh.row_starts[-1])).T, []
            for _, projection in self._bundles:
                local = from_rows[:, projection.rows].tocsr()
                functions = np.flatnonzero(np.diff(local.indptr))
                local = local[functions]
                found.append(_Projection(functions, local @ projection.current, local @ projection.charge))
            self._on_functions[mesh.unknowns] = found
        return self._on_functions[mesh.unknowns]

    def add_product(self, currents: TrialCurrents, table: FrequencyTable, field: TestedField) -> None:
        coefficients = self._by_row(currents.current)
        for crowding, (rows, current, charge) in self._bundles:
            on_patches, charges = current.T @ coefficients[rows], charge.T @ coefficients[rows]
            for moments, hertz, k in zip(field.moments, table.hertz.tolist(), table.k.tolist(), strict=True):
                correction = crowding.correction(hertz)
                moments[rows] += real_product(current, 1j * k * OHMS * (correction.of_current @ on_patches))
                moments[rows] += real_product(charge, OHMS / (1j * k) * (correction.of_charge @ charges))

    def _by_row(self, coefficients: NDArray) -> NDArray:
        by_row = np.zeros((self.mesh.row_starts[-1], coefficients.shape[1]), coefficients.dtype)
        by_row[self.mesh.column_rows] = coefficients
        return by_row

    def line_mode_self_terms(self) -> Reals:
        """[element, m] = ∫∫ P_m P_m / R dx dx′ against the opposite charge on a close neighbour, or infinity.

        The error estimate divides by these. The two fields nearly cancel, so a residual moves more charge.
        """
        close, layout = self.mesh.layout.close_wires, self.mesh.layout
        assert close is not None
        rows, radius = close.neighbours, close.outer_radius
        a, b = radius[rows.run], radius[rows.other]
        distance2 = np.maximum(a, b) ** 2 * np.ptp(rows.along, axis=1) / rows.closeness  # a harmonic mean
        distance2 = np.maximum(distance2 - (a + b) ** 2, (CLOSEST_MODELLED * (a + b)) ** 2)
        logarithm = np.full(len(radius), np.inf)
        np.minimum.at(logarithm, rows.run, np.arccosh((distance2 - a * a - b * b) / (2 * a * b)))
        per_metre = logarithm[layout.span_run[self.mesh.span]] / self.mesh.length
        return per_metre[:, None] * 4 / (2 * np.arange(MOST_MOMENTS) + 1)

    def dissipated(self, coefficients: Complexes, hertz: Reals) -> Reals:
        """Re Iᴴ Z I, twice the proximity loss in watts, for Legendre `coefficients` (columns, frequencies)."""
        by_row, watts = self._by_row(coefficients), np.zeros(len(hertz))
        nodes, weights = _interpolation(hertz)
        for crowding, (rows, current, _) in self._bundles:
            on_patches = current.T @ by_row[rows]
            for node, weight in zip(nodes.tolist(), weights.T, strict=True):
                lossy_part = -crowding.correction(node).of_current.imag
                watts += weight * (on_patches.conj() * (lossy_part @ on_patches)).real.sum(axis=0)
        return OHMS * wavenumbers(hertz) * watts


def _first_rows(matrix: csr_array, count: int) -> csr_array:
    return matrix[:count] if count < matrix.shape[0] else matrix  # a slice would copy it


def _interpolation(hertz: Reals) -> tuple[Reals, Reals]:
    """A few frequencies, and the weights (all frequencies, those few) that interpolate between them."""
    if len(hertz) <= _LOSS_NODES:
        return hertz, np.eye(len(hertz))
    logs, x = np.log(hertz), chebyshev.chebpts2(_LOSS_NODES)
    middle, half = (logs.max() + logs.min()) / 2, np.ptp(logs) / 2
    to_series = np.linalg.inv(chebyshev.chebvander(x, _LOSS_NODES - 1))
    return np.exp(middle + half * x), chebyshev.chebvander((logs - middle) / half, _LOSS_NODES - 1) @ to_series


def _project(mesh: Mesh, patches: Patches) -> _Projection:
    """Integrate over each overlap of an element with a piece of a patch, by a rule that is exact for both."""
    pieces, fractions = patches.pieces, mesh.run_fractions
    piece, element = mesh.elements_within(pieces.run, np.sort(pieces.fractions, axis=1))
    patch = np.searchsorted(patches.piece_starts, piece, "right") - 1
    (t0, t1), (e0, e1) = pieces.fractions[piece].T[..., None], fractions[element].T[..., None]
    low, high = np.maximum(np.minimum(t0, t1), e0), np.minimum(np.maximum(t0, t1), e1)
    nodes, weights = gauss((MOST_MOMENTS + MOST_TERMS + 1) // 2)
    t, dx = low + (high - low) * (1 + nodes) / 2, (high - low).clip(0) / (e1 - e0) * weights

    along_piece, m = (t - t0) / (t1 - t0), np.arange(mesh.order[element].max() + 1 + EXTRA_ORDERS)
    (x0, x1), (taper0, taper1) = pieces.x[piece].T[..., None], pieces.taper[piece].T[..., None]
    phi = legendre.legvander(x0 + (x1 - x0) * along_piece, patches.terms - 1)
    phi *= np.sqrt((2 * np.arange(patches.terms) + 1) / patches.length[patch, None, None])
    polynomials = (legendre.legvander(2 * (t - e0) / (e1 - e0) - 1, m[-1]) * dx[..., None]).transpose(0, 2, 1)
    of_current = polynomials @ phi * (np.sign(t1 - t0) * mesh.length[element, None] / 2)[..., None]
    # dP_n/dx = Σ (2m + 1) P_m over m = n − 1, n − 3, …
    derivative = (2 * m + 1) * (m < m[:, None]) * ((m[:, None] - m) % 2)
    of_charge = derivative @ (polynomials @ (phi * (taper0 + (taper1 - taper0) * along_piece)[..., None]))

    overlap, degree = np.nonzero(m <= mesh.order[element, None] + EXTRA_ORDERS)
    rows, local_row = np.unique(mesh.row_starts[element[overlap]] + degree, return_inverse=True)
    columns = patch[overlap, None] * patches.terms + np.arange(patches.terms)
    places = np.repeat(local_row, patches.terms), columns.ravel()
    shape = len(rows), len(patches.length) * patches.terms
    current, charge = (
        csr_array((part[overlap, degree].ravel(), places), shape) for part in (of_current, of_charge)
    )
    return _Projection(rows, current, charge)
