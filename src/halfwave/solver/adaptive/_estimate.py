"""How far an answer is from the converged one, and which parts of the mesh are to blame.

An answer here is variational. Adding a function d to the mesh would change it by r_a r_b / Z_dd, where r is the
field that the driven and the adjoint currents leave unbalanced on d. Summed over three details an element, with
a tail for the orders beyond, that gives the error and the places to refine without a second factorisation.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from halfwave.model._units import wavenumbers
from halfwave.numerics._arrays import Complexes, Indices, Reals, real_product
from halfwave.numerics._compile import summing_kernel
from halfwave.solver.linear._goals import Goals
from halfwave.solver.linear._response import Response
from halfwave.solver.matrix._operator import OHMS, Operator
from halfwave.solver.mesh._mesh import DETAILS
from halfwave.solver.mesh._meshing import GAIN_PER_LEVEL, causes

# The error is taken as these multiples of |Σ changes| and Σ |changes|: a cancellation is not trusted in full.
_SUM, _SPREAD = 1.1, 0.45
_QUADRATURE = 0.05  # of the accuracy, times the stored energy
_ROUND_OFF = 1e-15
_RESISTANCE_SLACK = 3.0  # R is refined to this many tolerances of itself, however large X is
_AIM = 0.7  # refinement aims this far under the tolerance, so that one round is usually enough
_ENTRIES_AT_ONCE = 2_000_000
_ROWS_HEARD = 12
_LEVELS_TRIED = 10


@dataclass
class Estimate:
    discretisation: Reals  # (frequencies, goals), in the goals' unit
    quadrature: Reals  # all that a smaller `accuracy` would mend
    round_off: Reals
    resistance_excess: float  # the worst error in R over what is allowed
    excess: Reals  # (spans, causes): by how much the error from each must shrink

    @property
    def total(self) -> Reals:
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
    operator, mesh, shape = response.operator, response.operator.mesh, goals.value.shape
    found = Estimate(np.zeros(shape), np.zeros(shape), np.zeros(shape), 0.0, np.zeros((len(mesh.plan.mains), 3)))
    rows = np.arange(len(response.hertz))
    cores, (magnetic, electric) = _Cores(operator), operator.energies()
    step = max(1, _ENTRIES_AT_ONCE // (DETAILS * len(mesh) * (shape[1] + 1)))
    for which in (rows[start : start + step] for start in range(0, len(rows), step)):
        changes = _Changes(response, goals, cores, which)
        total, spread = changes.sums()
        allowed = goals.allowed(tolerance)[which]
        found.discretisation[which] = error = _SUM * abs(total) + _SPREAD * spread[0]
        changes.blame(found.excess, error / allowed, np.abs)
        if goals.are_impedances:
            resistance = abs(goals.value[which].real)
            slack = np.where(resistance > 1e-9 * allowed, _RESISTANCE_SLACK * tolerance * resistance, np.inf)
            excess = (_SUM * abs(total.real) + _SPREAD * spread[1]) / slack
            found.resistance_excess = max(found.resistance_excess, excess.max())
            changes.blame(
                found.excess, np.where(excess > error / allowed, excess, 0), lambda change: abs(change.real)
            )
        k, charged = changes.ks[:, None], changes.slopes @ electric
        found.quadrature[which] = _QUADRATURE * operator.accuracy * (k * (changes.means @ magnetic) + charged / k)
        found.round_off[which] = _ROUND_OFF * (changes.means @ electric) / k
    if response.leftover is not None:
        found.quadrature += goals.bound(response.leftover)
    return found


class _Changes:
    """What each detail and each core would do to each goal, at some frequencies."""

    def __init__(self, response: Response, goals: Goals, cores: _Cores, which: Indices) -> None:
        operator, self._cores = response.operator, cores
        self._mesh = mesh = operator.mesh
        self.ks = wavenumbers(response.hertz[which])
        drive, adjoint = goals.drive[which], goals.adjoint[which]
        if drive.shape[1] == 1:  # both currents are multiples of the one drive's
            weights, self._gain = np.ones((len(which), 1, 1), complex), (drive * adjoint)[:, 0]
            self._driven = self._adjoint = np.zeros(adjoint.shape[2], np.int64)
        elif goals.drive is goals.adjoint:
            weights, self._gain = drive, np.ones(adjoint.shape[::2], complex)
            self._driven = self._adjoint = np.arange(adjoint.shape[2])
        else:
            weights, self._gain = np.concatenate([drive, adjoint], axis=2), np.ones(adjoint.shape[::2], complex)
            self._driven = np.arange(adjoint.shape[2]) % drive.shape[2]
            self._adjoint = np.arange(adjoint.shape[2]) + drive.shape[2]
        currents = response.amplitudes[which] @ weights
        self._field = np.ascontiguousarray(response.unbalanced(which, currents, weights).transpose(0, 2, 1))
        details = np.repeat(np.arange(len(mesh)), DETAILS), operator.detail_degree.ravel()
        self._impedance = operator.bubble_impedances(self.ks, response.terms.rows(which), *details)
        # Orders beyond the details: at a singularity the changes fall as 1/j³.
        self._tail = (1 + (mesh.order[:, None] + 2) / 3 * (np.arange(DETAILS) > 0)).ravel()

        probes = _probes(response, currents, cores)
        probes = probes[:, self._driven] * probes[:, self._adjoint] * self._gain[..., None]
        self.means, self.slopes = abs(probes[..., : len(mesh)]), abs(probes[..., len(mesh) : 2 * len(mesh)])
        self._of_cores = probes[..., 2 * len(mesh) :] * (cores.weight / self.ks[:, None, None])

    def sums(self) -> tuple[Complexes, Reals]:
        """The sum of the changes, (f, goals); and of their magnitudes and their real parts', (2, f, goals)."""
        total = self._of_cores.sum(axis=2)
        spread = np.array([abs(self._of_cores).sum(axis=2), abs(self._of_cores.real).sum(axis=2)])
        _add_details(
            self._field, self._driven, self._adjoint, self._gain, self._impedance, self._tail, total, spread
        )
        return total, spread

    def blame(self, asked_of: Reals, excess: Reals, size: Callable[[Complexes], Reals]) -> None:
        """Ask of each cause the most that any answer does; `excess` (f, goals) is error over allowance."""
        failing = np.flatnonzero(excess.ravel() > _AIM)
        if not len(failing):
            return
        if len(failing) > _ROWS_HEARD:
            shares = np.array_split(failing, _ROWS_HEARD)
            failing = np.array([share[excess.flat[share].argmax()] for share in shares])
        f, goal = np.divmod(failing, excess.shape[1])
        shape, cores = (len(f), -1, DETAILS), self._cores
        driven, impedance = self._field[f, self._driven[goal]], self._impedance[f]
        of_details = size(
            driven * self._field[f, self._adjoint[goal]] * self._gain[f, goal, None] * self._tail / impedance
        )
        # A singularity at the end leaves residuals of one sign, and one at the start leaves them alternating.
        unit = (driven / np.sqrt(abs(impedance))).reshape(shape)
        at_end, at_start = abs(unit[..., 1] + 1.3 * unit[..., 2]) ** 2, abs(unit[..., 1] - 1.3 * unit[..., 2]) ** 2
        errors = causes(self._mesh, of_details.reshape(shape), at_end / np.maximum(at_end + at_start, 1e-300))
        of_cores = size(self._of_cores[f, goal])
        errors[:, cores.cause] += of_cores
        level = _level(errors, _AIM / excess.flat[failing])
        asked = (errors / level).max(axis=0)
        uncover = (of_cores > level).any(axis=0) * GAIN_PER_LEVEL ** (cores.levels - 0.5)
        asked[cores.cause] = np.maximum(asked[cores.cause], uncover)
        np.maximum(asked_of, asked.reshape(-1, 3), out=asked_of)


def _level(errors: Reals, share: Reals) -> Reals:
    """For each row, the highest level such that refining all above it by whole steps leaves `share` of the sum."""
    wanted = errors.sum(axis=1, keepdims=True) * share[:, None]
    levels = np.maximum(wanted, 1e-300) / errors.shape[1] ** (np.arange(_LEVELS_TRIED) / (_LEVELS_TRIED - 1))
    steps = np.ceil(np.log(np.maximum(errors[:, None] / levels[..., None], 1)) / np.log(GAIN_PER_LEVEL))
    enough = (errors[:, None] / GAIN_PER_LEVEL**steps).sum(axis=2) <= wanted
    enough[:, -1] = True
    return levels[np.arange(len(errors)), enough.argmax(axis=1), None]


@summing_kernel
def _add_details(
    field: Complexes, driven: Indices, adjoint: Indices, gain: Complexes, impedance: Complexes, tail: Reals,
    total: Complexes, spread: Reals,
) -> None:  # fmt: skip
    for f in range(len(field)):
        for goal in range(len(driven)):
            first, second, own, scale = field[f, driven[goal]], field[f, adjoint[goal]], impedance[f], gain[f, goal]
            re = im = sizes = real_sizes = 0.0
            for d in range(len(tail)):
                norm = own[d].real * own[d].real + own[d].imag * own[d].imag
                change = first[d] * second[d] * scale * own[d].conjugate()
                x, y = change.real * (tail[d] / norm), change.imag * (tail[d] / norm)
                re, im, sizes, real_sizes = re + x, im + y, sizes + math.sqrt(x * x + y * y), real_sizes + abs(x)
            total[f, goal] += complex(re, im)
            spread[0, f, goal] += sizes
            spread[1, f, goal] += real_sizes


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
