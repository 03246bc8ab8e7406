"""The currents of every excitation on one mesh, solved frequency by frequency.

The excitations are one volt across each port's gap with the others shorted, and then any incident fields.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.numerics._blas import threaded_product
from halfwave.solver.linear._solvers import LinearSystem
from halfwave.solver.matrix._frequencies import FrequencyTable, frequency_table
from halfwave.solver.matrix._operator import Operator
from halfwave.solver.mesh._mesh import Mesh

# From a mesh and a frequency in hertz to ∫ P_m E·t ds of some incident fields: (the mesh's rows, fields).
IncidentFields = Callable[[Mesh, float], Complexes]

# The residual V − Z I on the enrichment, (f, enrichment functions, n). It takes f of the frequencies and, for n
# mixtures of the excitations at each, their amplitudes (f, unknowns or vectors, n) and weights (f, excitations, n).
Residuals = Callable[[Indices, Complexes, Complexes], Complexes]


@dataclass
class Response:
    """What one unit of each excitation does."""

    operator: Operator
    table: FrequencyTable
    admittance: Complexes  # (frequencies, excitations, excitations)
    amplitudes: Complexes  # (frequencies, unknowns or vectors of the reduced basis, excitations)
    residuals: Residuals
    reduced_basis: Reals | None = None  # (unknowns, vectors), of a fast sweep
    incident_voltages: Complexes | None = None  # (frequencies, unknowns, fields)
    error_norms: Reals | None = None  # (frequencies, excitations); see `SolvedSystem`


def solve_each_frequency(
    operator: Operator, hertz: Reals, incident: IncidentFields | None = None, *, exact_currents: bool = False
) -> Response:
    mesh, table = operator.mesh, frequency_table(operator.mesh.layout, hertz)
    system = LinearSystem(operator, exact_currents=exact_currents)
    voltages, enrichment_voltages = _excitations(mesh, hertz, incident)
    solved = operator.scheduler.for_each(lambda i: system.solve(table.row(i), voltages[i]), range(len(hertz)))

    def residuals(which: Indices, amplitudes: Complexes, weights: Complexes) -> Complexes:
        def residual(place: int) -> Complexes:
            applied, known = enrichment_voltages[which[place]], solved[which[place]].on_enrichment
            if known is not None:
                return threaded_product(applied - known, weights[place])
            return (
                threaded_product(applied, weights[place])
                - operator.product(table.row(which[place]), amplitudes[place])[1]
            )

        return _stacked(operator.scheduler.for_each(residual, range(len(which))))

    return Response(
        operator,
        table,
        admittance=np.array([one.admittance for one in solved]),
        amplitudes=_stacked([one.amplitudes for one in solved]),
        residuals=residuals,
        incident_voltages=voltages[..., mesh.layout.port_count :] if incident else None,
        error_norms=np.array([one.error_norms + np.zeros(voltages.shape[2]) for one in solved]),
    )


def _stacked(by_frequency: list[Complexes]) -> Complexes:
    """With many ports these are large, so a single one is not copied."""
    return by_frequency[0][None] if len(by_frequency) == 1 else np.array(by_frequency)


def _excitations(mesh: Mesh, hertz: Reals, incident: IncidentFields | None) -> tuple[Complexes, Complexes]:
    """V on the basis and on the enrichment, each (frequencies, functions, excitations)."""
    ports = mesh.layout.port_count
    moments = np.array([incident(mesh, frequency) for frequency in hertz.tolist()]) if incident else None
    count = ports + (0 if moments is None else moments.shape[2])
    on_basis = np.zeros((len(hertz), mesh.unknowns, count), complex)
    on_enrichment = np.zeros((len(hertz), len(mesh.enrichment_gap_means), count), complex)
    on_basis[:, :, :ports] = mesh.gap_means[:, :ports]
    on_enrichment[:, :, :ports] = mesh.enrichment_gap_means[:, :ports]
    if moments is not None:
        on_basis[:, :, ports:] = mesh.current.test(moments, mesh.column_rows)
        on_enrichment[:, :, ports:] = mesh.enrichment.test(moments)
    return on_basis, on_enrichment
