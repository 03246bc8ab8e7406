"""How far an answer is from the converged one, and which parts of the mesh are to blame.

An answer here is variational. Adding a function d to the mesh would change it by r_a r_b / Z_dd, where r is the
field that the driven and the adjoint currents leave unbalanced on d. Summed over three details an element, with
a tail for the orders beyond, that gives the error and the places to refine without a second factorisation.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from halfwave.solver._arrays import Complexes, Floats, real_product, wavenumbers
from halfwave.solver._mesh import DETAILS
from halfwave.solver._meshing import GAIN_PER_LEVEL, causes
from halfwave.solver._operator import OHMS, Operator
from halfwave.solver._response import Response

# The error is taken as these multiples of |Σ changes| and Σ |changes|: a cancellation is not trusted in full.
_SUM, _SPREAD = 1.1, 0.45
_QUADRATURE = 0.05  # of the accuracy, times the stored energy
_ROUND_OFF = 1e-15
_RESISTANCE_SLACK = 3.0  # R is refined to this many tolerances of itself, however large X is
_AIM = 0.6  # refinement aims this far under the tolerance, so that one round is usually enough
_ENTRIES_AT_ONCE = 2_000_000
_ROWS_HEARD = 12
_LEVELS_TRIED = 10


@dataclass
class Goals:
    """Answers to get right. Each changes by adjointᵀ δY drive when the drives' admittances change by δY."""

    value: Complexes  # (frequencies, goals)
    drive: Complexes  # (frequencies, drives, goals or 1)
    adjoint: Complexes  # (frequencies, drives, goals)
    are_impedances: bool = True

    def bound(self, norms: Floats) -> Floats:
        """(frequencies, goals): the most that each can change if |δY_ab| ≤ norms[a] norms[b]."""
        return ((norms[:, None] @ abs(self.drive)) * (norms[:, None] @ abs(self.adjoint)))[:, 0]


@dataclass
class Estimate:
    discretisation: Floats  # (frequencies, goals), in the goals' unit
    quadrature: Floats  # all that a smaller `accuracy` would mend
    round_off: Floats
    resistance_excess: float  # the worst error in R over what is allowed
    excess: Floats  # (spans, causes): by how much the error from each must shrink

    @property
    def total(self) -> Floats:
        return self.discretisation + self.quadrature + self.round_off


class _Cores:
    """Sharp ends of long elements. The charge within a few radii of one is invisible to the details.

    Resolving it would add about sharpness × radius of wire's worth of capacitance, so that much is counted.
    """

    def __init__(self, operator: Operator) -> None:
        mesh = operator.mesh
        blindness = mesh.length / (operator.radius * (mesh.order + DETAILS) ** 2)
        sharpness = mesh.layout.sharpness[mesh.span] * mesh.at_span_end
        self.element, self.end = np.nonzero((sharpness > 1e-5) & (blindness > 0.7)[:, None])
        e = self.element
        hidden = sharpness[e, self.end] * (1 - 0.7 / blindness[e]) * operator.radius[e]
        self.weight = -1j * OHMS * hidden * (2 / mesh.length[e]) ** 2  # over k, on the slopes in x
        self.cause = 3 * mesh.span[e] + self.end
        self.levels = np.ceil(np.log10(blindness[e] * 2))  # of grading that would uncover it


def estimate(response: Response, goals: Goals, tolerance: float) -> Estimate:
    operator, mesh = response.operator, response.operator.mesh
    count, elements, cores = len(response.hertz), len(mesh), _Cores(operator)
    shape = goals.value.shape
    found = Estimate(np.zeros(shape), np.zeros(shape), np.zeros(shape), 0.0, np.zeros((len(mesh.plan.mains), 3)))
    # With one drive, both currents are multiples of its own.
    single, first = goals.drive.shape[1] == 1, goals.drive.shape[2]
    weights = np.ones((count, 1, 1), complex) if single else np.concatenate([goals.drive, goals.adjoint], axis=2)
    gain = (goals.drive * goals.adjoint)[:, 0] if single else np.ones(goals.value.shape)
    driven, adjoint = (slice(1), slice(1)) if single else (slice(first), slice(first, None))
    # Orders beyond the details: at a singularity the changes fall as 1/j³.
    tail = np.ones((elements, DETAILS))
    tail[:, 1:] += (mesh.order[:, None] + 2) / 3
    details = np.repeat(np.arange(elements), DETAILS), operator.detail_degree.ravel()
    magnetic, electric = operator.energies()
    allowed = tolerance * np.maximum(abs(goals.value), 1e-290)

    step = max(1, _ENTRIES_AT_ONCE // (DETAILS * elements * weights.shape[2]))
    for which in (slice(start, start + step) for start in range(0, count, step)):
        ks = wavenumbers(response.hertz[which])
        k, scale = ks[:, None], gain[which]
        currents = response.amplitudes[which] @ weights[which]
        field = response.unbalanced(which, currents, weights[which]).transpose(0, 2, 1)  # (f, current, detail)
        impedance = operator.bubble_impedances(ks, response.terms.rows(which), *details)[:, None]
        probes = _probes(response, currents, cores)
        probes = probes[:, driven] * probes[:, adjoint]
        changes = np.concatenate(
            [
                field[:, driven] * field[:, adjoint] * (tail.ravel() / impedance),
                probes[..., 2 * elements :] * (cores.weight / k)[:, None],
            ],
            axis=2,
        )
        changes = changes * scale[..., None]
        total, sizes = changes.sum(axis=2), abs(changes)
        found.discretisation[which] = error = _SUM * abs(total) + _SPREAD * sizes.sum(axis=2)
        blame = partial(_blame, found, operator, cores, field[:, driven], impedance)
        blame(error / allowed[which], sizes)
        if goals.are_impedances:
            resistance = abs(goals.value[which].real)
            slack = np.where(resistance > 1e-9 * allowed[which], _RESISTANCE_SLACK * tolerance * resistance, np.inf)
            if (error > slack).any():
                sizes = abs(changes.real)
                excess = (_SUM * abs(total.real) + _SPREAD * sizes.sum(axis=2)) / slack
                found.resistance_excess = max(found.resistance_excess, excess.max())
                blame(excess, sizes)

        mean, slope = abs(probes[..., :elements]), abs(probes[..., elements : 2 * elements])
        found.quadrature[which] = (
            _QUADRATURE * operator.accuracy * abs(scale) * (k * (mean @ magnetic) + slope @ electric / k)
        )
        found.round_off[which] = _ROUND_OFF * abs(scale) * (mean @ electric) / k
    if response.leftover is not None:
        found.quadrature += goals.bound(response.leftover)
    return found


def _probes(response: Response, currents: Complexes, cores: _Cores) -> Complexes:
    """(f, current, probe): each element's mean current, then its mean slope, then the slope at each core."""
    mesh = response.operator.mesh
    firsts = mesh.columns[:-1]
    columns = np.ascontiguousarray(currents.transpose(1, 0, 2)).reshape(currents.shape[1], -1)
    vectors = columns.view(float) if response.basis is None else response.basis
    slopes = mesh.slope.expand(vectors)
    rows = [mesh.current.expand(vectors)[firsts], slopes[firsts]]
    if len(cores.element):
        ends = np.stack(
            [np.add.reduceat(slopes * sign ** mesh.column_degree[:, None], firsts) for sign in (-1.0, 1.0)]
        )
        rows.append(ends[cores.end, cores.element])
    table = np.concatenate(rows)
    values = table.view(complex) if response.basis is None else real_product(table, columns)
    return values.T.reshape(len(currents), -1, len(table))


def _blame(
    found: Estimate,
    operator: Operator,
    cores: _Cores,
    field: Complexes,
    impedance: Complexes,
    excess: Floats,
    sizes: Floats,
) -> None:
    """Note on each cause the most that any answer asks of it; `excess` is (f, goals), error over allowance."""
    failing = np.flatnonzero(excess.ravel() > _AIM)
    if not len(failing):
        return
    if len(failing) > _ROWS_HEARD:
        failing = np.array([share[excess.flat[share].argmax()] for share in np.array_split(failing, _ROWS_HEARD)])
    f, goal = np.divmod(failing, excess.shape[1])
    shape, details = (len(f), -1, DETAILS), impedance.shape[2]
    # A singularity at the end leaves residuals of one sign, and one at the start leaves them alternating.
    unit = (field[f, np.minimum(goal, field.shape[1] - 1)] / np.sqrt(abs(impedance[f, 0]))).reshape(shape)
    at_end, at_start = abs(unit[..., 1] + 1.3 * unit[..., 2]) ** 2, abs(unit[..., 1] - 1.3 * unit[..., 2]) ** 2
    heard = sizes[f, goal]
    errors = causes(
        operator.mesh, heard[:, :details].reshape(shape), at_end / np.maximum(at_end + at_start, 1e-300)
    )
    errors[:, cores.cause] += heard[:, details:]
    # Find the highest level such that refining every cause above it, by whole steps, brings the sum to the aim.
    wanted = errors.sum(axis=1, keepdims=True) * _AIM / excess.flat[failing][:, None]
    levels = np.maximum(wanted, 1e-300) * np.geomspace(1, 1 / errors.shape[1], _LEVELS_TRIED)
    steps = np.ceil(np.log(np.maximum(errors[:, None] / levels[..., None], 1)) / np.log(GAIN_PER_LEVEL))
    enough = (errors[:, None] / GAIN_PER_LEVEL**steps).sum(axis=2) <= wanted
    enough[:, -1] = True
    level = levels[np.arange(len(f)), enough.argmax(axis=1), None]
    asked = (errors / level).max(axis=0)
    uncover = (heard[:, details:] > level).any(axis=0) * GAIN_PER_LEVEL ** (cores.levels - 0.5)
    asked[cores.cause] = np.maximum(asked[cores.cause], uncover)
    np.maximum(found.excess, asked.reshape(-1, 3), out=found.excess)
