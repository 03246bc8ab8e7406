"""The soil's part of the impedance matrix.

With T and J the test and source currents, Q their derivatives along the wire, and S{f} the Sommerfeld integral
of f, the reflected field's reaction is symmetric and has four scalar kernels (k = 1):

    jη ∫∫ T_h·J_h S{R_TE} + T_z J_z S{P − R_TE} + (Q_T J_z + T_z Q_J) S{γ0 P} + Q_T Q_J S{γ0² P − R_TE}

A weighted perfect image holds the singular part and is left to the caller. The rest is integrated here.

A wire that ends on the ground leaves a charge at the contact. Its static potential is the spreading resistance of
a point electrode, tens of kilohms, and is left out. All its other effects stay: without them the soil's loss
would depend on the choice of potentials, and come out negative.
"""

import math
import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from halfwave.model._constants import EPSILON_0, ETA_0, SPEED_OF_LIGHT
from halfwave.model._ground import Ground, Soil
from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.solver.ground._panels import Moments, moments_of, panels_of
from halfwave.solver.ground._quadrature import Samples, add_modes, demands_of, sample_pairs
from halfwave.solver.ground._sommerfeld import POTENTIALS, HalfSpace, charge_weight
from halfwave.solver.ground._specular import image_weight, specular_kernel
from halfwave.solver.ground._table import Extent, Table

_PAIRS_AT_ONCE = 6000
_MOST_SAMPLES_KEPT = 1_500_000  # 60 MB
_TABLES_KEPT = 4


class _Strip(NamedTuple):
    """The quadrature of some test panels against all panels."""

    tests: Indices
    samples: Samples
    factors: Reals  # what the directions of each pair make of the kernels
    contacts: Indices  # the samples that involve a contact


def permittivity_at(soil: Soil, k: float) -> complex:
    return complex(soil.permittivity, -soil.conductivity / (k * SPEED_OF_LIGHT * EPSILON_0))


class SoilReaction:
    """The reaction of real ground between straight elements, for wavenumbers up to `highest_k`."""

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
    ) -> None:
        assert ground.soil is not None
        self._soil, self._screen, self._specular = ground.soil, ground.screen, ground.method == "reflection"
        self._accuracy = accuracy
        order, test_order = np.asarray(order, np.int64), np.asarray(test_order, np.int64)
        heights = np.minimum(start[:, 2], end[:, 2])
        self._clearance = float((2 * heights + radius).min())
        permittivity = 1 + 0j if self._specular else permittivity_at(self._soil, highest_k)
        self._demands = demands_of(permittivity, highest_k, accuracy)
        self._panels = panels_of(start, end, radius, order, test_order, self._demands.wavenumber(heights))
        arms = self._panels.shape[:, 3:6]
        self._tangents = arms / np.maximum(np.linalg.norm(arms, axis=1), 1e-100)[:, None]
        self._row_starts = np.append(0, np.cumsum(test_order + 1))
        self._columns = int((order + 1).sum())
        self._extent, self._modes, self._kept = self._survey()
        self._offsets = 2 * np.append(0, np.cumsum(self._modes))
        self._tests, self._sources = moments_of(self._panels, self._modes, start, end, order, test_order)
        self._tables: dict[float, Table] = {}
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
        whole = self._kept is not None and len(wanted) == len(self._modes)
        for strip in self._kept if whole and self._kept else self._strips(wanted):
            places = np.full(len(self._modes), -1)
            sizes = 2 * self._modes[strip.tests]
            places[strip.tests] = np.cumsum(sizes) - sizes
            modal = np.zeros((self._offsets[-1], sizes.sum()), complex)
            pairs, x, y, weight, _, _ = strip.samples
            add_modes(pairs, x, y, weight, self._kernels(k, strip), strip.factors, self._offsets, places, modal)
            by_source = np.zeros((self._columns, modal.shape[1]), complex)
            self._sources.add_product(modal, by_source)
            by_test = np.multiply(by_source.T, 1j * k * ETA_0 / (4 * math.pi), order="C")
            self._tests_on(strip.tests).add_product(by_test, out, rows[first])
        return out

    def _tests_on(self, panels: Indices) -> Moments:
        if len(panels) == len(self._modes):
            return self._tests
        chosen = np.zeros(len(self._modes), bool)
        chosen[panels] = True
        return self._tests.of_modes(np.repeat(chosen, 2 * self._modes))

    def _survey(self) -> tuple[Extent, Indices, list[_Strip] | None]:
        """Where the kernels are sampled, how many modes each panel needs, and the samples if they are few."""
        count = len(self._panels.shape)
        extent, modes = Extent(), np.zeros(count, np.int64)
        step = max(1, _PAIRS_AT_ONCE // count)
        for first in range(0, count, step):
            outer, inner = np.nonzero(np.arange(first, min(first + step, count))[:, None] <= np.arange(count))
            samples = self._sample(outer + first, inner)
            extent.include(samples.rho, samples.h)
            np.maximum.at(modes, samples.pairs[:, :2].ravel(), samples.pairs[:, 2:4].ravel())
        if step >= count:
            return extent, modes, [self._strip(np.arange(count), samples)]
        few = 2 * extent.counts.sum() <= _MOST_SAMPLES_KEPT
        return extent, modes, list(self._strips(np.arange(count))) if few else None

    def _strips(self, wanted: Indices) -> Iterator[_Strip]:
        count = len(self._panels.shape)
        step = max(1, _PAIRS_AT_ONCE // count)
        for first in range(0, len(wanted), step):
            tests = wanted[first : first + step]
            # A pair of two test panels is integrated once, and every pair always the same way round.
            needed = np.ones((len(tests), count), bool)
            needed[:, tests] = tests[:, None] <= tests
            test, source = np.nonzero(needed)
            test = tests[test]
            yield self._strip(tests, self._sample(np.minimum(test, source), np.maximum(test, source)))

    def _sample(self, outer: Indices, inner: Indices) -> Samples:
        return sample_pairs(self._panels.shape, self._panels.degree, outer, inner, self._demands)

    def _strip(self, tests: Indices, samples: Samples) -> _Strip:
        outer, inner = self._tangents[samples.pairs[:, 0]], self._tangents[samples.pairs[:, 1]]
        products = outer * inner
        level = np.ones(len(outer)) if self._specular else products[:, 0] + products[:, 1]
        factors = np.column_stack([level, products[:, 2], inner[:, 2], outer[:, 2], np.ones(len(outer))])
        contacts = np.zeros(0, np.int64)
        if len(self._panels.contact_ends):
            contacts = np.flatnonzero(np.repeat(samples.pairs[:, 1] >= self._panels.lines, samples.sizes()))
        return _Strip(tests, samples, factors, contacts)

    def _kernels(self, k: float, strip: _Strip) -> Complexes:
        """4π times the four kernels at each sample."""
        samples = strip.samples
        if self._specular:
            values = np.zeros((len(samples.rho), 4), complex)
            values[:, 0] = self._specular_kernel(k, samples)
        else:
            values = self._table(k)(samples.rho, samples.h)
        if len(strip.contacts):
            distance = np.hypot(samples.rho[strip.contacts], samples.h[strip.contacts])
            values[strip.contacts, 3] -= (1 - self.image_weights(k)[1]) * np.expm1(-1j * k * distance) / distance
        values[:, 2] *= 1 / k
        values[:, 3] *= 1 / k**2
        return values

    def _specular_kernel(self, k: float, samples: Samples) -> Complexes:
        outer, inner = (np.repeat(samples.pairs[:, side], samples.sizes()) for side in (0, 1))
        shape, tangents = self._panels.shape.T, self._tangents.T
        here = shape[:3, outer] + samples.x * shape[3:6, outer]
        there = shape[:3, inner] + samples.y * shape[3:6, inner]
        directions = tangents[:, outer], tangents[:, inner]
        permittivity = permittivity_at(self._soil, k)
        return specular_kernel(permittivity, self._screen, k, (here, there), directions, samples.rho, samples.h)

    def _table(self, k: float) -> Table:
        with self._lock:
            if k not in self._tables:
                if len(self._tables) >= _TABLES_KEPT:
                    del self._tables[next(iter(self._tables))]
                medium = HalfSpace(permittivity_at(self._soil, k), self.image_weights(k)[0], POTENTIALS)
                self._tables[k] = Table(medium, float(k), self._extent, self._accuracy)
            return self._tables[k]
