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
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from halfwave.model._constants import ETA_0, SPEED_OF_LIGHT
from halfwave.model._ground import Ground, Soil
from halfwave.numerics._arrays import Complexes, Indices, Reals, offsets
from halfwave.solver.ground._cells import SampledRegion
from halfwave.solver.ground._modes import CHARGE, HORIZONTAL, MIXED, ModePlaces, PairDirections, add_modes
from halfwave.solver.ground._panels import ModeProjection, StraightElements, panels_of, projections
from halfwave.solver.ground._quadrature import PairQuadrature, Resolution, sample_pairs
from halfwave.solver.ground._sommerfeld import POTENTIALS, HalfSpace, charge_weight
from halfwave.solver.ground._specular import image_weight, specular_kernel
from halfwave.solver.ground._table import SommerfeldTable

_PAIRS_AT_ONCE = 6000  # of panels, which bounds the memory of one batch (speed)
_MOST_SAMPLES_KEPT = 1_500_000  # 60 MB; more are made again for each frequency (speed)
_TABLES_KEPT = 4  # frequencies, since threads may work on several at once (speed)


class _PanelBatch(NamedTuple):
    """The quadrature of some test panels against all panels."""

    tests: Indices
    samples: PairQuadrature
    directions: PairDirections
    contact_samples: Indices  # those that involve a contact


@lru_cache(maxsize=256)
def permittivity_at(soil: Soil, k: float) -> complex:
    """At a wavenumber in rad/m. Remembered, since checking the frequency costs more than the formula."""
    return complex(soil.complex_permittivity(k * SPEED_OF_LIGHT / (2 * math.pi)))


class SoilReaction:
    """The reaction of real ground between straight elements, for wavenumbers up to `highest_k` (rad/m).

    The elements' arrays are those of `StraightElements`. `accuracy` is relative to the reaction's own size.
    Without `contacts`, a current that reaches the surface goes on into a buried wire, and leaves no charge.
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
        self._columns = int((order + 1).sum())

        permittivity = 1 + 0j if self._specular else permittivity_at(self._soil, highest_k)
        self._resolution = Resolution.of(permittivity, highest_k, accuracy)
        self._panels = panels_of(elements, self._resolution.wavenumber(heights), contacts=contacts)
        self._panel_count = len(self._panels.first)
        self._batch_size = max(1, _PAIRS_AT_ONCE // self._panel_count)
        self._tangents = self._panels.axes.tangents()
        self._region, self._modes, self._kept_batches = self._survey()
        self._first_mode = 2 * offsets(self._modes)
        self._tests, self._sources = projections(self._panels, self._modes, elements)
        self._tables: dict[float, SommerfeldTable] = {}
        self._lock = threading.Lock()

    def image_weights(self, k: float) -> tuple[complex, complex]:
        """The weights of the perfect image's current term and charge term, which `block` leaves out."""
        permittivity = permittivity_at(self._soil, k)
        if self._specular:
            weight = image_weight(permittivity, self._screen)
            return weight, weight
        charge = charge_weight(permittivity)
        # Currents have an image only when further away than the soil's skin depth. Any weight gives the same sum;
        # this one keeps the rest small, and being real it brings no false loss to cancel.
        depths = abs(permittivity - 1) * (k * self._clearance) ** 2
        return complex(abs(charge) * depths / (1 + depths)), charge

    def block(self, k: float, first: int, last: int) -> Complexes:
        """Ohms, from every polynomial of every element to the test polynomials of elements first..last-1."""
        rows = self._row_starts
        out = np.zeros((rows[last] - rows[first], self._columns), complex)
        wanted = np.flatnonzero((self._panels.first < last) & (self._panels.last > first))
        kept = self._kept_batches if len(wanted) == self._panel_count else None
        for batch in kept or self._batches(wanted):
            between_modes = self._between_modes(k, batch)
            by_source = np.zeros((self._columns, between_modes.shape[1]), complex)
            self._sources.add_product(between_modes, by_source)
            by_test = np.multiply(by_source.T, 1j * k * ETA_0 / (4 * math.pi), order="C")
            self._tests_on(batch.tests).add_product(by_test, out, rows[first])
        return out

    def _between_modes(self, k: float, batch: _PanelBatch) -> Complexes:
        """The reaction over jkη/4π, shape (modes of all panels, modes of the batch's test panels)."""
        starts = offsets(2 * self._modes[batch.tests])
        columns = np.full(self._panel_count, -1)
        columns[batch.tests] = starts[:-1]
        out = np.zeros((self._first_mode[-1], starts[-1]), complex)
        add_modes(
            batch.samples, self._kernels(k, batch), batch.directions, ModePlaces(self._first_mode, columns), out
        )
        return out

    def _tests_on(self, panels: Indices) -> ModeProjection:
        if len(panels) == self._panel_count:
            return self._tests
        chosen = np.zeros(self._panel_count, bool)
        chosen[panels] = True
        return self._tests.of_modes(np.repeat(chosen, 2 * self._modes))

    def _survey(self) -> tuple[SampledRegion, Indices, list[_PanelBatch] | None]:
        """Where the kernels are sampled, how many modes each panel needs, and the batches if they are small."""
        panels = np.arange(self._panel_count)
        region, modes = SampledRegion(), np.zeros(self._panel_count, np.int64)
        for first in range(0, self._panel_count, self._batch_size):
            outer, inner = np.nonzero(panels[first : first + self._batch_size, None] <= panels)
            samples = self._sample(outer + first, inner)
            region.include(samples.rho, samples.h)
            np.maximum.at(modes, samples.pairs.outer, samples.pairs.outer_modes)
            np.maximum.at(modes, samples.pairs.inner, samples.pairs.inner_modes)
        if self._batch_size >= self._panel_count:
            return region, modes, [self._batch(panels, samples)]
        few = 2 * region.counts.sum() <= _MOST_SAMPLES_KEPT  # a pair appears in the batch of each of its panels
        return region, modes, list(self._batches(panels)) if few else None

    def _batches(self, wanted: Indices) -> Iterator[_PanelBatch]:
        for first in range(0, len(wanted), self._batch_size):
            tests = wanted[first : first + self._batch_size]
            # A pair of two test panels is integrated once, and every pair always the same way round.
            needed = np.ones((len(tests), self._panel_count), bool)
            needed[:, tests] = tests[:, None] <= tests
            test, source = np.nonzero(needed)
            test = tests[test]
            yield self._batch(tests, self._sample(np.minimum(test, source), np.maximum(test, source)))

    def _sample(self, outer: Indices, inner: Indices) -> PairQuadrature:
        return sample_pairs(self._panels.axes, outer, inner, self._resolution)

    def _batch(self, tests: Indices, samples: PairQuadrature) -> _PanelBatch:
        pairs, (tx, ty, tz) = samples.pairs, self._tangents.T
        if self._specular:  # its one kernel has the directions in it already
            horizontal = np.ones(len(pairs.outer))
        else:
            horizontal = tx[pairs.outer] * tx[pairs.inner] + ty[pairs.outer] * ty[pairs.inner]
        contact_samples = np.zeros(0, np.int64)
        if len(self._panels.contact_ends):
            contact_samples = np.flatnonzero(samples.for_each_sample(pairs.inner >= self._panels.first_contact))
        return _PanelBatch(
            tests, samples, PairDirections(horizontal, tz[pairs.outer], tz[pairs.inner]), contact_samples
        )

    def _kernels(self, k: float, batch: _PanelBatch) -> Complexes:
        """4π times the four kernels, shape (samples, 4), with a factor 1/k for each charge that they act on."""
        samples, contacts = batch.samples, batch.contact_samples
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
