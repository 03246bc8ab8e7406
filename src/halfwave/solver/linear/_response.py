"""The currents that each port's gap drives on one mesh, solved frequency by frequency."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from halfwave.model._units import wavenumbers
from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.solver.linear._drives import drive
from halfwave.solver.matrix._losses import LocalTerms
from halfwave.solver.matrix._operator import Operator

# ∫ P_m E ds of incident fields at one frequency: (rows of the operator, fields).
Incident = Callable[[Operator, float], Complexes]


@dataclass
class Response:
    """What one unit of each drive does. The drives are the ports' gaps, then any incident fields."""

    operator: Operator
    hertz: Reals
    terms: LocalTerms
    admittance: Complexes  # (frequencies, drives, drives)
    amplitudes: Complexes  # (frequencies, unknowns or vectors of the basis, drives)
    basis: Reals | None  # (unknowns, vectors)
    # From some frequencies and the amplitudes (f, ·, n) and drives (f, drives, n) of n currents at each, to
    # the field that they leave unbalanced on the details, (f, details, n).
    unbalanced: Callable[[Indices, Complexes, Complexes], Complexes]
    incident: Complexes | None = None  # (frequencies, unknowns, fields)
    leftover: Reals | None = None  # (frequencies, drives): an iteration left δY_ab up to leftover[a] leftover[b]


def respond(operator: Operator, hertz: Reals, incident: Incident | None = None) -> Response:
    mesh, gaps = operator.mesh, operator.local.gaps
    ports, ks = mesh.layout.port_count, wavenumbers(hertz)
    terms = LocalTerms(mesh.layout, hertz)
    moments = np.array([incident(operator, frequency) for frequency in hertz.tolist()]) if incident else None
    drives = ports + (0 if moments is None else moments.shape[2])
    sides = np.zeros((len(hertz), mesh.unknowns, drives), complex)
    sides[:, :, :ports] = gaps[:, :ports]
    on_gaps = operator.gap_details
    applied = np.zeros((len(hertz), len(on_gaps), drives), complex)
    applied[:, :, :ports] = on_gaps[:, :ports]
    if moments is not None:
        sides[:, :, ports:] = mesh.current.test(moments, operator.column_rows)
        applied[:, :, ports:] = operator.details(moments)
    solved = operator.for_each(lambda i: drive(operator, float(ks[i]), terms.row(i), sides[i]), range(len(hertz)))

    def unbalanced(which: Indices, currents: Complexes, weights: Complexes) -> Complexes:
        def field(place: int) -> Complexes:
            index = which[place]
            if solved[index].details is not None:
                return solved[index].details @ weights[place]
            return operator.apply(float(ks[index]), terms.row(index), currents[place])[1]

        return applied[which] @ weights - operator.for_each(field, range(len(which)))

    admittance = np.array([one.admittance for one in solved])
    amplitudes = np.array([one.amplitudes for one in solved])
    leftover = np.array([one.leftover + np.zeros(drives) for one in solved])
    lit = sides[..., ports:] if incident else None
    return Response(operator, hertz, terms, admittance, amplitudes, None, unbalanced, lit, leftover)
