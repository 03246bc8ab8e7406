"""How far an answer is from the converged one, and which elements are to blame.

An answer here is variational. Adding a function d to the mesh would change it by r_a r_b / Z_dd, where r is the
field that the driven and the adjoint currents leave unbalanced on d. Summed over three details an element, with
a tail for the orders beyond, that gives the error and the places to refine without a second factorisation.
"""

from dataclasses import dataclass

import numpy as np

from halfwave.solver._contacts import Floats
from halfwave.solver._fill import Complexes
from halfwave.solver._mesh import DETAILS
from halfwave.solver._response import Response, real_product, wavenumbers

# The error is taken as these multiples of |Σ changes| and Σ |changes|: a cancellation is not trusted in full.
_SUM, _SPREAD = 1.2, 0.4
_QUADRATURE = 0.1  # of the accuracy, times the stored energy
_ROUND_OFF = 1e-15
_RESISTANCE_SLACK = 3.0  # R is refined to this many tolerances of itself, however large X is
_AIM = 0.6  # refinement aims this far under the tolerance, so that one round is usually enough
_ENTRIES_AT_ONCE = 2_000_000
_ROWS_HEARD = 16


@dataclass
class Goals:
    """Answers to get right. Each changes by adjointᵀ δY drive when the drives' admittances change by δY."""

    value: Complexes  # (frequencies, goals)
    drive: Complexes  # (frequencies, drives, goals or 1)
    adjoint: Complexes  # (frequencies, drives, goals)
    are_impedances: bool = True


@dataclass
class Estimate:
    discretisation: Floats  # (frequencies, goals), in the goals' unit
    quadrature: Floats
    round_off: Floats
    resistance_excess: float  # the worst error in R over what is allowed
    excess: Floats  # (elements,): by how much each one's error must shrink
    shares: Floats  # (elements, DETAILS)
    towards_end: Floats

    @property
    def total(self) -> Floats:
        return self.discretisation + self.quadrature + self.round_off


def estimate(response: Response, goals: Goals, tolerance: float) -> Estimate:
    operator, mesh = response.operator, response.operator.mesh
    count, elements = len(response.hertz), len(mesh)
    found = Estimate(
        *np.zeros((3, *goals.value.shape)),
        0.0,
        np.zeros(elements),
        np.zeros((elements, DETAILS)),
        np.zeros(elements),
    )
    # With one drive, both currents are multiples of its own.
    single, first = goals.drive.shape[1] == 1, goals.drive.shape[2]
    weights = np.ones((count, 1, 1), complex) if single else np.concatenate([goals.drive, goals.adjoint], axis=2)
    gain = (goals.drive * goals.adjoint)[:, 0] if single else np.ones(goals.value.shape)
    driven, adjoint = (slice(1), slice(1)) if single else (slice(first), slice(first, None))
    # Orders beyond the details: at a singularity the changes fall as 1/j³, and more slowly at a coarse tip.
    tail = np.ones((elements, DETAILS))
    tail[:, 1:] += (mesh.order[:, None] + 2) / 3
    magnetic, electric = operator.energies()
    allowed = tolerance * np.maximum(abs(goals.value), 1e-300)

    step = max(1, _ENTRIES_AT_ONCE // (DETAILS * elements * weights.shape[2]))
    for which in (slice(start, start + step) for start in range(0, count, step)):
        ks = wavenumbers(response.hertz[which])
        currents = response.amplitudes[which] @ weights[which]
        field = response.unbalanced(which, currents, weights[which]).transpose(0, 2, 1)
        field = field.reshape(len(ks), -1, elements, DETAILS)  # (f, current, element, detail)
        impedance = operator.detail_impedances(ks, response.terms.rows(which))
        changes = field[:, driven] * field[:, adjoint] * (tail / impedance)[:, None] * gain[which, :, None, None]
        sizes = abs(changes)
        error = _SUM * abs(changes.sum(axis=(2, 3))) + _SPREAD * sizes.sum(axis=(2, 3))
        found.discretisation[which] = error
        _blame(found, error / allowed[which], sizes, field[:, driven], impedance)
        if goals.are_impedances:
            resistance = abs(goals.value[which].real)
            slack = np.where(resistance > 1e-9 * allowed[which], _RESISTANCE_SLACK * tolerance * resistance, np.inf)
            if (error > slack).any():
                sizes = abs(changes.real)
                excess = (_SUM * abs(changes.real.sum(axis=(2, 3))) + _SPREAD * sizes.sum(axis=(2, 3))) / slack
                found.resistance_excess = max(found.resistance_excess, excess.max())
                _blame(found, excess, sizes, field[:, driven], impedance)

        mean, slope = (abs(means).reshape(elements, len(ks), -1) for means in _element_means(response, currents))
        mean, slope = (np.moveaxis(means[..., driven] * means[..., adjoint], 0, 2) for means in (mean, slope))
        k, scale = ks[:, None], abs(gain[which])
        found.quadrature[which] = (
            _QUADRATURE * operator.accuracy * scale * (k * (mean @ magnetic) + slope @ electric / k)
        )
        found.round_off[which] = _ROUND_OFF * scale * (mean @ electric) / k
    return found


def _element_means(response: Response, currents: Complexes) -> list[Complexes]:
    """The mean current and the mean slope on each element, (elements, f × n)."""
    mesh = response.operator.mesh
    firsts = mesh.columns[:-1]
    if response.basis is None:
        amplitudes = response.expanded(currents).view(float)
        return [terms.expand(amplitudes)[firsts].view(complex) for terms in (mesh.current, mesh.slope)]
    columns = currents.transpose(1, 0, 2).reshape(currents.shape[1], -1)
    return [real_product(terms.expand(response.basis)[firsts], columns) for terms in (mesh.current, mesh.slope)]


def _blame(found: Estimate, excess: Floats, sizes: Floats, field: Complexes, impedance: Complexes) -> None:
    """Note on each element the most that any answer asks of it; `excess` is (f, goals), error over allowance."""
    failing = np.flatnonzero(excess.ravel() > _AIM)
    if not len(failing):
        return
    if len(failing) > _ROWS_HEARD:
        failing = np.array([share[excess.flat[share].argmax()] for share in np.array_split(failing, _ROWS_HEARD)])
    f, goal = np.divmod(failing, excess.shape[1])
    errors = sizes[f, goal].sum(axis=2)
    # Cap each element's error at one level, chosen so that the sum falls to the aim.
    ranked = np.sort(errors, axis=1)
    below = np.cumsum(ranked, axis=1)
    wanted = below[:, -1:] * _AIM / excess.flat[failing][:, None]
    levels = ((wanted - below + ranked) / np.arange(errors.shape[1], 0, -1)).max(axis=1, keepdims=True)
    asked = errors / np.maximum(levels, 1e-300)
    element = np.flatnonzero(asked.max(axis=0) > np.maximum(found.excess, 1))
    row = asked[:, element].argmax(axis=0)
    f, goal = f[row], goal[row]
    found.excess[element] = asked[row, element]
    found.shares[element] = sizes[f, goal, element] / errors[row, element, None]
    # A singularity at the end leaves residuals of one sign, and one at the start leaves them alternating.
    unit = field[f, np.minimum(goal, field.shape[1] - 1), element] / np.sqrt(abs(impedance[f, element]))
    at_end, at_start = abs(unit[:, 1] + 1.3 * unit[:, 2]) ** 2, abs(unit[:, 1] - 1.3 * unit[:, 2]) ** 2
    found.towards_end[element] = at_end / np.maximum(at_end + at_start, 1e-300)
