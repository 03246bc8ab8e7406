"""How far each goal is from its converged value.

A goal is variational. Adding one more function d to the basis would change it by

    δ_d = r_d r′_d / Z_dd

where r and r′ are the residuals V − Z I of the driven and of the adjoint current, tested on d. This is the
hierarchical estimate (Bank and Smith, SIAM J. Numer. Anal. 30, 1993), weighted for a goal. The functions d are
each element's *enrichment*: its next three bubbles. Their δ are the *error indicators*. They need one product
with Z and no second factorisation. The estimate is the sum of

    the mesh     a weighted sum of |Σ δ| and Σ |δ|, with a tail for higher orders and a term for hidden corners
    quadrature   its relative accuracy times the stored energy, plus what an iterative solver left
    round-off    the machine's precision times the energy of charges that should cancel
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from halfwave.numerics._arrays import Complexes, Indices, Reals, real_product
from halfwave.numerics._blas import threaded_product
from halfwave.numerics._compile import summing_kernel
from halfwave.solver import _tuning as tuning
from halfwave.solver.adaptive._marking import errors_by_zone, marking_threshold, share_at_end, worst_few
from halfwave.solver.linear._goals import Goals
from halfwave.solver.linear._response import Response
from halfwave.solver.matrix._field import OHMS
from halfwave.solver.matrix._operator import Operator
from halfwave.solver.mesh._basis import EXTRA_ORDERS
from halfwave.solver.mesh._plan import ZONES

_ROUND_OFF = 1e-15
_RESISTANCE_TOLERANCES = 3.0  # R is refined to this many tolerances of itself, however large X is
_UNRESOLVED_RESISTANCE = 1e-9  # of the error allowed in Z, below which R is not pursued
_ENTRIES_AT_ONCE = 2_000_000


@dataclass
class Estimate:
    """The three errors are (frequencies, goals), in the goals' unit."""

    discretisation: Reals
    quadrature: Reals  # all that a tighter accuracy would mend
    round_off: Reals
    resistance_excess: float  # the worst error in R over what is allowed
    excess: Reals  # (spans, zones): the factor by which the error of each zone must shrink

    @property
    def total(self) -> Reals:
        return self.discretisation + self.quadrature + self.round_off


def estimate(response: Response, goals: Goals, tolerance: float) -> Estimate:
    """The goals' errors, and by how much each zone's must shrink for all of them to meet the `tolerance`."""
    operator, mesh, (frequencies, goal_count) = response.operator, response.operator.mesh, goals.value.shape
    of_mesh, of_quadrature, of_round_off = np.zeros((3, frequencies, goal_count))
    found = Estimate(of_mesh, of_quadrature, of_round_off, 0.0, excess=np.zeros((len(mesh.plan.order), ZONES)))
    corners, (of_current, of_charge) = _hidden_corners(operator), operator.element_reactances()
    step = max(1, _ENTRIES_AT_ONCE // (EXTRA_ORDERS * len(mesh) * (goal_count + 1)))
    for first in range(0, frequencies, step):
        which = np.arange(first, min(first + step, frequencies))
        indicators, allowed = _Indicators(response, goals, corners, which), goals.allowed(tolerance)[which]
        error, error_in_real_part = indicators.errors()
        found.discretisation[which] = error
        indicators.mark(found.excess, error / allowed, np.abs)

        if goals.are_impedances:
            resistance = abs(goals.value[which].real)
            resolved = resistance > _UNRESOLVED_RESISTANCE * allowed
            excess = error_in_real_part / np.where(
                resolved, _RESISTANCE_TOLERANCES * tolerance * resistance, np.inf
            )
            found.resistance_excess = max(found.resistance_excess, excess.max())
            indicators.mark(
                found.excess, np.where(excess > error / allowed, excess, 0), lambda change: abs(change.real)
            )

        k = response.table.k[which, None]
        in_medium = (of_charge * abs(indicators.charge_scales))[..., None]
        energy = k * (indicators.mean_currents @ of_current) + (indicators.mean_slopes @ in_medium)[..., 0] / k
        found.quadrature[which] = tuning.QUADRATURE_ERROR * operator.accuracy * energy
        found.round_off[which] = _ROUND_OFF * (indicators.mean_currents @ in_medium)[..., 0] / k
    if response.error_norms is not None:
        found.quadrature += goals.bound(response.error_norms)
    return found


class _HiddenCorners(NamedTuple):
    """Sharp ends of long elements. No polynomial there sees the charge within a few radii of the corner.

    Resolving it would add the capacitance of about sharpness × radius of wire, so that much is counted as error.
    """

    element: Indices
    end: Indices  # 0 or 1
    weight: Complexes  # k δ, over the product of the two currents' slopes in x at the corner
    zone: Indices  # ZONES × span + zone
    levels: Reals  # of grading that would uncover it


def _hidden_corners(operator: Operator) -> _HiddenCorners:
    mesh, radius = operator.mesh, operator.elements.radius
    # Near an end, polynomials of degree p resolve a length of about 1/p² of the element.
    resolution = mesh.length / (radius * (mesh.order + EXTRA_ORDERS) ** 2)  # in radii
    sharpness = mesh.layout.sharpness[mesh.span] * mesh.at_span_end
    element, end = np.nonzero((sharpness > 1e-5) & (resolution > tuning.CORNER_HIDDEN_FROM)[:, None])
    hidden_length = (
        sharpness[element, end] * (1 - tuning.CORNER_HIDDEN_FROM / resolution[element]) * radius[element]
    )
    return _HiddenCorners(
        element,
        end,
        weight=-1j * OHMS * hidden_length * (2 / mesh.length[element]) ** 2,
        zone=ZONES * mesh.span[element] + end,
        levels=np.ceil(np.log10(2 * resolution[element])),
    )


class _Pairing(NamedTuple):
    """Each goal's driven and adjoint current, as multiples of the fewest distinct currents."""

    driven: Indices  # (goals,): which current
    adjoint: Indices
    factor: Complexes  # (frequencies, goals): the product of the two multiples


def _pair_currents(goals: Goals, which: Indices) -> tuple[Complexes, _Pairing]:
    """The distinct currents, as weights (frequencies, excitations, currents), and how the goals pair them."""
    drive, adjoint = goals.drive[which], goals.adjoint[which]
    each_goal, ones = np.arange(adjoint.shape[2]), np.ones((len(which), adjoint.shape[2]), complex)
    if drive.shape[1] == 1:  # all are multiples of the one excitation's current
        first = np.zeros_like(each_goal)
        return np.ones((len(which), 1, 1), complex), _Pairing(first, first, (drive * adjoint)[:, 0])
    if goals.drive is goals.adjoint:
        return drive, _Pairing(each_goal, each_goal, ones)
    drives = drive.shape[2]
    return np.concatenate([drive, adjoint], axis=2), _Pairing(each_goal % drives, each_goal + drives, ones)


class _Indicators:
    """The change δ that each enrichment function and hidden corner would make to each goal, at some frequencies."""

    def __init__(self, response: Response, goals: Goals, corners: _HiddenCorners, which: Indices) -> None:
        operator, table = response.operator, response.table.rows(which)
        self._mesh = mesh = operator.mesh
        self._corners = corners
        weights, self._pairing = _pair_currents(goals, which)
        amplitudes = threaded_product(response.amplitudes[which], weights)
        # (frequencies, currents, enrichment functions)
        self._residuals = np.ascontiguousarray(response.residuals(which, amplitudes, weights).transpose(0, 2, 1))
        element = np.repeat(np.arange(len(mesh)), EXTRA_ORDERS)
        self._impedance = operator.bubble_impedances(table, element, mesh.enrichment_degree.ravel())
        # At a singularity δ falls as 1/j³, so all orders beyond add about (p + 2)/3 times the last two.
        self._tail = (1 + (mesh.order[:, None] + 2) / 3 * (np.arange(EXTRA_ORDERS) > 0)).ravel()

        # Products of the driven and the adjoint current's values: (frequencies, goals, elements or corners).
        values, (driven, adjoint, factor) = _sample_currents(response, amplitudes, corners), self._pairing
        products = values[:, driven] * values[:, adjoint] * factor[..., None]
        self.mean_currents = abs(products[..., : len(mesh)])
        self.mean_slopes = abs(products[..., len(mesh) : 2 * len(mesh)])
        self.charge_scales = operator.charge_scales(table)
        corner_weights = corners.weight * self.charge_scales[:, corners.element] / table.k[:, None]
        self._of_corners = products[..., 2 * len(mesh) :] * corner_weights[:, None]

    def errors(self) -> tuple[Reals, Reals]:
        """(frequencies, goals) each: the mesh's error in each goal, and in its real part."""
        corners = self._of_corners
        sums = _IndicatorSums(corners.sum(axis=2), abs(corners).sum(axis=2), abs(corners.real).sum(axis=2))
        _add_indicators(self._residuals, self._pairing, self._impedance, self._tail, sums)
        return (
            tuning.SUM_WEIGHT * abs(sums.total) + tuning.SPREAD_WEIGHT * sums.sizes,
            tuning.SUM_WEIGHT * abs(sums.total.real) + tuning.SPREAD_WEIGHT * sums.real_sizes,
        )

    def mark(self, zone_excess: Reals, goal_excess: Reals, size: Callable[[Complexes], Reals]) -> None:
        """Raise `zone_excess` (spans, zones) to the most that any goal asks of each zone.

        `goal_excess` (frequencies, goals) is each error over its allowance, and `size` measures a change.
        """
        failing = worst_few(goal_excess)
        if not len(failing):
            return
        f, goal = np.divmod(failing, goal_excess.shape[1])
        pairing, corners, by_element = self._pairing, self._corners, (len(f), -1, EXTRA_ORDERS)
        driven, adjoint = self._residuals[f, pairing.driven[goal]], self._residuals[f, pairing.adjoint[goal]]
        sizes = size(driven * adjoint * pairing.factor[f, goal, None] * self._tail / self._impedance[f])
        at_end = share_at_end((driven / np.sqrt(abs(self._impedance[f]))).reshape(by_element))
        errors = errors_by_zone(self._mesh, sizes.reshape(by_element), at_end)
        of_corners = size(self._of_corners[f, goal])
        errors[:, corners.zone] += of_corners

        threshold = marking_threshold(errors, tuning.AIM / goal_excess.flat[failing])
        asked = (errors / threshold).max(axis=0)
        # A hidden corner gains nothing from grading until it is uncovered, so ask for all those levels at once.
        to_uncover = (of_corners > threshold).any(axis=0) * tuning.GAIN_PER_LEVEL ** (corners.levels - 0.5)
        asked[corners.zone] = np.maximum(asked[corners.zone], to_uncover)
        np.maximum(zone_excess, asked.reshape(-1, ZONES), out=zone_excess)


class _IndicatorSums(NamedTuple):
    """Each (frequencies, goals)."""

    total: Complexes  # Σ δ
    sizes: Reals  # Σ |δ|
    real_sizes: Reals  # Σ |Re δ|


@summing_kernel
def _add_indicators(
    residuals: Complexes, pairing: _Pairing, impedance: Complexes, tail: Reals, sums: _IndicatorSums
) -> None:
    for f in range(len(residuals)):
        for goal in range(len(pairing.driven)):
            driven, adjoint = residuals[f, pairing.driven[goal]], residuals[f, pairing.adjoint[goal]]
            z, factor = impedance[f], pairing.factor[f, goal]
            real = imag = sizes = real_sizes = 0.0
            for d in range(len(tail)):
                # Dividing by hand, through the conjugate, lets the loop vectorise.
                change = driven[d] * adjoint[d] * factor * z[d].conjugate()
                scale = tail[d] / (z[d].real * z[d].real + z[d].imag * z[d].imag)
                x, y = change.real * scale, change.imag * scale
                real += x
                imag += y
                sizes += math.sqrt(x * x + y * y)
                real_sizes += abs(x)
            sums.total[f, goal] += complex(real, imag)
            sums.sizes[f, goal] += sizes
            sums.real_sizes[f, goal] += real_sizes


def _sample_currents(response: Response, amplitudes: Complexes, corners: _HiddenCorners) -> Complexes:
    """(frequencies, currents, values): the elements' mean currents, their mean slopes, the corners' slopes."""
    mesh, basis = response.operator.mesh, response.reduced_basis
    columns = np.ascontiguousarray(amplitudes.transpose(1, 0, 2)).reshape(amplitudes.shape[1], -1)
    vectors = columns.view(float) if basis is None else basis
    slopes, firsts = mesh.slope.expand(vectors), mesh.column_starts[:-1]
    rows = [mesh.current.expand(vectors)[firsts], slopes[firsts]]
    if len(corners.element):
        # P_m(±1) = (±1)^m
        at_ends = np.stack(
            [np.add.reduceat(slopes * x ** mesh.column_degree[:, None], firsts) for x in (-1.0, 1.0)]
        )
        rows.append(at_ends[corners.end, corners.element])
    of_vectors = np.concatenate(rows)
    values = of_vectors.view(complex) if basis is None else real_product(of_vectors, columns)
    return values.T.reshape(len(amplitudes), -1, len(of_vectors))
