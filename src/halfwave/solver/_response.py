"""The currents that each port's gap drives on one mesh, solved frequency by frequency."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.solver._contacts import Floats
from halfwave.solver._factor import solve_symmetric
from halfwave.solver._fill import Complexes
from halfwave.solver._losses import LocalTerms
from halfwave.solver._operator import Operator

# ∫ P_m E ds of an incident field at one frequency, for every row of the operator.
Incident = Callable[[Operator, float], Complexes]


def wavenumbers(hertz: Floats) -> Floats:
    return hertz * (2 * np.pi / SPEED_OF_LIGHT)


def real_product(real: Floats, other: Complexes) -> Complexes:
    """real @ other, without making the real matrix complex."""
    return (real @ np.ascontiguousarray(other).view(float)).view(complex)


@dataclass
class Response:
    """What one unit of each drive does. The drives are the ports' gaps, then an incident field if there is one."""

    operator: Operator
    hertz: Floats
    terms: LocalTerms
    admittance: Complexes  # (frequencies, drives, drives)
    amplitudes: Complexes  # (frequencies, unknowns or vectors of the basis, drives)
    basis: Floats | None  # (unknowns, vectors)
    # From some frequencies and the amplitudes (f, ·, n) and drives (f, drives, n) of n currents at each, to
    # the field that they leave unbalanced on the details, (f, details, n).
    unbalanced: Callable[[slice, Complexes, Complexes], Complexes]
    incident: Complexes | None = None  # (frequencies, unknowns)
    leftover: Floats | None = None  # (frequencies, drives): an iteration left δY_ab up to leftover[a] leftover[b]


def gap_details(operator: Operator) -> Floats:
    """(details, gaps): the mean of each detail over each gap. Only that of degree two has one."""
    means = np.zeros((*operator.detail_degree.shape, operator.mesh.layout.gap_count))
    means[:, 0] = operator.mesh.gap_means.T * np.where(operator.mesh.order == 1, -1 / 3, 0)[:, None]
    return means.reshape(-1, means.shape[2]) if means.size else means.reshape(operator.detail_degree.size, 0)


def respond(operator: Operator, hertz: Floats, incident: Incident | None = None) -> Response:
    mesh, gaps = operator.mesh, operator.local.gaps
    ports, ks = mesh.layout.port_count, wavenumbers(hertz)
    terms = LocalTerms(mesh.layout, hertz)
    drives = ports + (incident is not None)
    sides = np.zeros((len(hertz), mesh.unknowns, drives), complex)
    sides[:, :, :ports] = gaps[:, :ports]
    on_gaps = gap_details(operator)
    applied = np.zeros((len(hertz), len(on_gaps), drives), complex)
    applied[:, :, :ports] = on_gaps[:, :ports]
    if incident is not None:
        moments = np.array([incident(operator, frequency) for frequency in hertz.tolist()])[..., None]
        sides[:, :, ports:] = mesh.current.test(moments, operator.column_rows)
        applied[:, :, ports:] = operator.details(moments)
    amplitudes = np.empty_like(sides)
    for index, k in enumerate(ks.tolist()):
        operator.pulse()
        amplitudes[index] = solve_symmetric(
            operator.matrix(k, terms, index), sides[index], operator.accuracy, operator.pulse
        )

    def unbalanced(which: slice, currents: Complexes, weights: Complexes) -> Complexes:
        left = applied[which] @ weights
        for out, index, current in zip(left, range(len(hertz))[which], currents, strict=True):
            one = slice(index, index + 1)
            _, field = operator.react(ks[one], terms.rows(one), np.ascontiguousarray(current).view(float))
            out -= field[0, :, 0::2] + 1j * field[0, :, 1::2]
            if mesh.layout.loads:
                out -= real_product(on_gaps, terms.lumped[index, :, None] * real_product(gaps.T, current))
        return left

    admittance = sides.transpose(0, 2, 1) @ amplitudes
    return Response(
        operator, hertz, terms, admittance, amplitudes, None, unbalanced, sides[..., -1] if incident else None
    )
