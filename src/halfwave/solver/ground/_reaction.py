"""The soil's part of the impedance matrix.

With T and J the test and source currents, Q their derivatives along the wire, and S{f} the Sommerfeld integral
of f, the reflected field's reaction is symmetric and has four scalar kernels (k = 1):

    jη ∫∫ T_h·J_h S{R_TE} + T_z J_z S{P − R_TE} + (Q_T J_z + T_z Q_J) S{γ0 P} + Q_T Q_J S{γ0² P − R_TE}

This is a mixed-potential form (compare Michalski and Zheng 1990); _sommerfeld.py defines its symbols.
A weighted perfect image holds the singular part and is left to the caller. The rest is integrated here.

A wire that ends on the ground leaves a charge at the contact. Its static potential is the spreading resistance of
a point electrode, tens of kilohms, and is left out. All its other effects stay: without them the soil's loss
would depend on the choice of potentials, and come out negative.
"""

import math
import threading
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from halfwave.model._constants import ETA_0, SPEED_OF_LIGHT
from halfwave.model._ground import Ground, Soil
from halfwave.numerics._arrays import Complexes, Indices, Reals, offsets
from halfwave.numerics._threads import in_parallel
from halfwave.solver.ground._blocks import BlockPlaces, PanelPlaces, spread_blocks
from halfwave.solver.ground._cells import SampledRegion
from halfwave.solver.ground._modes import CHARGE, HORIZONTAL, MIXED, PairDirections, PanelWeights, integrate_pairs
from halfwave.solver.ground._panels import StraightElements, makeups, panels_of, projection
from halfwave.solver.ground._quadrature import PairQuadrature, Resolution, sample_pairs
from halfwave.solver.ground._shapes import ShapeFinder
from halfwave.solver.ground._sommerfeld import POTENTIALS, HalfSpace, charge_weight
from halfwave.solver.ground._specular import image_weight, specular_kernel
from halfwave.solver.ground._table import SommerfeldTable

_ENTRIES_AT_ONCE = 4_000_000  # between test polynomials, which bounds the memory of one batch: 64 MB (speed)
_SHAPES_AT_ONCE = 1000  # so that their kernels stay in the processor's cache (speed)
_MOST_SAMPLES_KEPT = 2_000_000  # 80 MB; more are made again for each frequency (speed)
_TABLES_KEPT = 4  # frequencies, since threads may work on several at once (speed)
_FINEST_GRAIN = 1e-12  # round-off would tell equal shapes apart


class _ShapeGroup(NamedTuple):
    """The quadrature of some shapes of pair."""

    samples: PairQuadrature
    directions: PairDirections
    contact_samples: Indices  # those that involve a contact
    entries: slice  # of the batch's blocks


class _Batch(NamedTuple):
    """The quadrature of some test panels against all panels."""

    places: BlockPlaces
    groups: list[_ShapeGroup]


class SoilBlocks(NamedTuple):
    """A batch's reaction at one frequency, with one block of ohms for each shape."""

    places: BlockPlaces
    ohms: Complexes


@lru_cache(maxsize=256)
def permittivity_at(soil: Soil, k: float) -> complex:
    """At a wavenumber in rad/m. Remembered, since checking the frequency costs more than the formula."""
    return complex(soil.complex_permittivity(k * SPEED_OF_LIGHT / (2 * math.pi)))


class SoilReaction:
    """The reaction of real ground between straight elements, for wavenumbers up to `highest_k` (rad/m).

    The elements' arrays are those of `StraightElements`. `accuracy` is relative to the reaction's own size.
    Without `contacts`, a current that reaches the surface goes on into a buried wire, and leaves no charge.

    The test elements are taken in `batches`, each from its first up to its last.
    """

    def __init__(
        self,
        ground: Ground,
        start: Reals,
        end: Reals,
        radius: Reals,
        order: Indices,
        test_order: Indices,
        highest_k: float,
        accuracy: float,
        *,
        contacts: bool = True,
    ) -> None:
        assert ground.soil is not None
        self._soil, self._screen, self._specular = ground.soil, ground.screen, ground.method == "reflection"
        self._accuracy = accuracy
        order, test_order = np.asarray(order, np.int64), np.asarray(test_order, np.int64)
        elements = StraightElements(start, end, radius, order, test_order)
        heights = np.minimum(start[:, 2], end[:, 2])
        self._clearance = float((2 * heights + radius).min())  # metres to the nearest image
        self._row_starts = offsets(test_order + 1)

        permittivity = 1 + 0j if self._specular else permittivity_at(self._soil, highest_k)
        self._resolution = Resolution.of(permittivity, highest_k, accuracy)
        self._panels = panels_of(elements, self._resolution.wavenumber(heights), contacts=contacts)
        self._places = PanelPlaces.of(self._panels, elements)
        self._within_order = np.zeros(self._row_starts[-1], bool)
        self._within_order[self._places.row_of_column] = True
        self._tangents = self._panels.axes.tangents()
        self._shapes = self._shape_finder(elements, highest_k)
        self.batches = self._split_into_batches()
        self._region, modes, self._kept_batches = self._survey()
        tests = projection(self._panels, modes, elements)
        self._weights = PanelWeights.of(tests, modes, self._places.first_row, self._places.rows)
        self._tables: dict[float, SommerfeldTable] = {}
        self._lock = threading.Lock()

    def image_weights(self, k: float) -> tuple[complex, complex]:
        """The weights of the perfect image's current term and charge term, which `blocks` leaves out."""
        permittivity = permittivity_at(self._soil, k)
        if self._specular:
            weight = image_weight(permittivity, self._screen)
            return weight, weight
        charge = charge_weight(permittivity)
        # Currents have an image only when further away than the soil's skin depth. Any weight gives the same sum;
        # this one keeps the rest small, and being real it brings no false loss to cancel.
        depths = abs(permittivity - 1) * (k * self._clearance) ** 2
        return complex(abs(charge) * depths / (1 + depths)), charge

    def blocks(self, k: float, batch: int) -> SoilBlocks:
        places, groups = self._kept_batches.get(batch) or self._batch(batch)
        ohms, factor = np.empty(places.starts[-1], complex), 1j * k * ETA_0 / (4 * math.pi)

        def integrate(group: _ShapeGroup) -> None:
            kernels = self._kernels(k, group)
            integrate_pairs(group.samples, kernels, group.directions, self._weights, factor, ohms[group.entries])

        in_parallel(integrate, groups)
        return SoilBlocks(places, ohms)

    def rows(self, blocks: SoilBlocks, first: int, last: int, *, enriched: bool = True) -> Complexes:
        """Ohms, from every element's polynomials to the test polynomials of a batch's elements first..last-1.

        Unless `enriched`, the rows beyond each element's own order are left zero.
        """
        first_row, last_row = self._row_starts[first], self._row_starts[last]
        ohms = np.zeros((last_row - first_row, len(self._places.row_of_column)), complex)
        wanted = self._within_order[first_row:last_row] | enriched
        spread_blocks(blocks.ohms, blocks.places, self._places, first_row, wanted, ohms)
        return ohms

    def _shape_finder(self, elements: StraightElements, highest_k: float) -> ShapeFinder:
        axes = self._panels.axes
        # A small loop's reaction is what is left after its sides cancel, so these must be all the more alike.
        radians = 2 * highest_k * float(np.linalg.norm(axes.arm, axis=1).max())
        grain = max(self._accuracy * min(radians, 1) ** 2, _FINEST_GRAIN)
        makeup = makeups(self._panels, elements, grain)
        if self._screen:  # then the ground changes from place to place, and no two panels are alike
            makeup = np.arange(len(makeup))
        to_surface = np.maximum(axes.centre[:, 2] - abs(axes.arm[:, 2]), axes.radius)
        return ShapeFinder(axes, to_surface, makeup, grain)

    def _split_into_batches(self) -> list[tuple[int, int]]:
        """Of about as many rows each, and between panels."""
        panels, rows = self._panels, int(self._row_starts[-1])
        firsts = panels.first[: panels.first_contact]
        batch = self._row_starts[firsts] * math.ceil(rows**2 / _ENTRIES_AT_ONCE) // rows
        return list(pairwise([*firsts[np.diff(batch, prepend=-1) > 0].tolist(), len(self._row_starts) - 1]))

    def _survey(self) -> tuple[SampledRegion, Indices, dict[int, _Batch]]:
        """Where the kernels are sampled, how many modes each panel needs, and as many batches as fit."""
        region, modes, kept = SampledRegion(), np.ones(len(self._panels.first), np.int64), {}
        for index in range(len(self.batches)):
            batch = self._batch(index)
            for samples, *_ in batch.groups:
                region.include(samples.rho, samples.h)
                np.maximum.at(modes, samples.pairs.outer, samples.pairs.outer_modes)
                np.maximum.at(modes, samples.pairs.inner, samples.pairs.inner_modes)
            if index == 0 or region.counts.sum() <= _MOST_SAMPLES_KEPT:
                kept[index] = batch
        return region, modes, kept

    def _batch(self, index: int) -> _Batch:
        (first, last), panels, rows = self.batches[index], self._panels, self._places.rows
        tests = np.flatnonzero((panels.first >= first) & (panels.first < last))
        needed = np.ones((len(tests), len(rows)), bool)
        needed[:, tests] = tests[:, None] <= tests  # a pair of two test panels is integrated once
        test, source = np.nonzero(needed)
        # Every batch takes a pair the same way round, so that the matrix is symmetric.
        panel = tests[test]
        outer, inner, shape = self._shapes.among(np.minimum(panel, source), np.maximum(panel, source))
        shape_of_pair = np.empty(needed.shape, np.int32)
        shape_of_pair[test, source] = shape ^ (panel > source)
        among_tests = shape_of_pair[:, tests]
        shape_of_pair[:, tests] = np.where(needed[:, tests], among_tests, among_tests.T ^ 1)

        starts = offsets(rows[outer] * rows[inner])

        def sample(task: tuple[int, int]) -> _ShapeGroup:
            return self._group(outer[slice(*task)], inner[slice(*task)], slice(starts[task[0]], starts[task[1]]))

        tasks = pairwise([*range(0, len(outer), _SHAPES_AT_ONCE), len(outer)])
        return _Batch(BlockPlaces(tests, shape_of_pair, starts), in_parallel(sample, tasks))

    def _group(self, outer: Indices, inner: Indices, entries: slice) -> _ShapeGroup:
        samples, (tx, ty, tz) = sample_pairs(self._panels.axes, outer, inner, self._resolution), self._tangents.T
        # The specular kernel has the directions in it already.
        horizontal = np.ones(len(outer)) if self._specular else tx[outer] * tx[inner] + ty[outer] * ty[inner]
        contact_samples = np.zeros(0, np.int64)
        if len(self._panels.contact_ends):
            with_contact = np.maximum(outer, inner) >= self._panels.first_contact
            contact_samples = np.flatnonzero(samples.for_each_sample(with_contact))
        return _ShapeGroup(samples, PairDirections(horizontal, tz[outer], tz[inner]), contact_samples, entries)

    def _kernels(self, k: float, group: _ShapeGroup) -> Complexes:
        """4π times the four kernels, shape (samples, 4), with a factor 1/k for each charge that they act on."""
        samples, contacts = group.samples, group.contact_samples
        if self._specular:
            values = np.zeros((len(samples.rho), 4), complex)
            values[:, HORIZONTAL] = self._specular_kernel(k, samples)
        else:
            values = self._table(k)(samples.rho, samples.h)
        if len(contacts):
            # The contact's own charge less its weighted image, without the static potential 1/R.
            distance = np.hypot(samples.rho[contacts], samples.h[contacts])
            values[contacts, CHARGE] -= (1 - self.image_weights(k)[1]) * np.expm1(-1j * k * distance) / distance
        values[:, MIXED] *= 1 / k
        values[:, CHARGE] *= 1 / k**2
        return values

    def _specular_kernel(self, k: float, samples: PairQuadrature) -> Complexes:
        outer, inner = samples.for_each_sample(samples.pairs.outer), samples.for_each_sample(samples.pairs.inner)
        centre, arm, tangents = self._panels.axes.centre.T, self._panels.axes.arm.T, self._tangents.T
        here = centre[:, outer] + samples.x * arm[:, outer]
        there = centre[:, inner] + samples.y * arm[:, inner]
        directions = tangents[:, outer], tangents[:, inner]
        permittivity = permittivity_at(self._soil, k)
        return specular_kernel(permittivity, self._screen, k, (here, there), directions, samples.rho, samples.h)

    def _table(self, k: float) -> SommerfeldTable:
        with self._lock:
            if k not in self._tables:
                if len(self._tables) >= _TABLES_KEPT:
                    del self._tables[next(iter(self._tables))]
                medium = HalfSpace(permittivity_at(self._soil, k), self.image_weights(k)[0], POTENTIALS)
                self._tables[k] = SommerfeldTable(medium, float(k), self._region, self._accuracy)
            return self._tables[k]
