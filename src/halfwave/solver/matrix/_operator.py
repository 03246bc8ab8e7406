"""The field that currents on one mesh make along it: as a matrix, or applied to a few given currents.

Z = jkη ∫∫ (t·t′) f g G + η/(jk) ∫∫ f′ g′ G, G = e^(−jkR)/4πR, with the image of a ground subtracted.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from halfwave.model._constants import ETA_0
from halfwave.numerics._arrays import Complexes, Indices, Reals, offsets, real_product
from halfwave.numerics._threads import in_parallel, task_ranges, triangle_rows
from halfwave.solver.matrix import _apply, _fill
from halfwave.solver.matrix._losses import LocalShapes, LocalTerms, equivalent_radius
from halfwave.solver.matrix._near import NearPairs
from halfwave.solver.mesh._mesh import DETAILS, Mesh, Terms
from halfwave.solver.mesh._meshing import core_orders
from halfwave.solver.mesh._quadrature import gauss_tables, place_points

OHMS = ETA_0 / (4 * math.pi)

_MOST_GAUSS_POINTS = 14
_DOUBLE_FACTORIALS = np.cumprod(2.0 * np.arange(_MOST_GAUSS_POINTS) + 1)
_SPARE_POINTS = 32  # the kernels run on to the end of a vector
_FEW_TERMS, _MANY_POINTS = 8, 500  # where a fused loop beats BLAS, and is worth compiling
_SIDE_BY_SIDE = 600  # unknowns


class Operator:
    """All of one mesh that does not depend on frequency, good up to `highest_k` and to a relative `accuracy`."""

    def __init__(self, mesh: Mesh, highest_k: float, accuracy: float, pulse: Callable[[], None]) -> None:
        self.mesh, self.accuracy, self.pulse = mesh, accuracy, pulse
        self.needs_double = False
        self.local = LocalShapes(mesh)
        self.radius = np.array([equivalent_radius(section) for section in mesh.layout.wiring.sections])[
            mesh.section
        ]
        half, centre = mesh.length / 2, (mesh.start + mesh.end) / 2
        self.shapes = np.column_stack([centre, mesh.tangent, half, self.radius])
        self.rows = offsets(mesh.order + 1 + DETAILS)
        self.column_rows = self.rows[mesh.column_element] + mesh.column_degree
        self.detail_degree = mesh.order[:, None] + np.arange(1, DETAILS + 1)

        self._core_orders = core_orders(mesh, highest_k)
        self.points, reach = _gauss_points(mesh, self._core_orders, highest_k, accuracy)
        self.point_starts = offsets(self.points)
        self.point_element, _, positions = place_points(mesh, self.points)
        self.cloud = np.ones((4, len(positions) + _SPARE_POINTS))
        self.cloud[:3, : len(positions)] = positions.T
        self.cloud[3, : len(positions)] = self.radius[self.point_element] ** 2

        ground = mesh.layout.antenna.ground
        self._near = [
            NearPairs(mesh, self.shapes, self.points, reach, flip, accuracy)
            for flip in ((1.0, -1.0) if ground else (1.0,))
        ]
        # ∫∫ P_m P_m / R of each element with itself, less what a close image takes from that.
        self.own = self._near[0].own
        if ground:
            self.own = np.maximum(self.own - self._near[1].own.clip(0), 0.1 * self.own)
        self._soil = None
        if ground and not ground._mirrors_currents:
            from halfwave.solver.matrix._soil_rows import SoilRows

            self._soil = SoilRows(ground, mesh, self.radius, highest_k, accuracy)
        # Only a wire that ends on soil has a net charge which its image does not cancel.
        self._charge_constant = float(self._soil is not None and mesh.layout.grounded.any())

    @cached_property
    def core(self) -> tuple[LocalShapes, Indices]:
        """The mesh that is factorised in single precision, and which of this one's functions it has."""
        if np.array_equal(self._core_orders, self.mesh.order):
            return self.local, np.arange(self.mesh.unknowns)
        mesh, kept = self.mesh.lowered(self._core_orders)
        return LocalShapes(mesh), kept

    def _factors(self, k: float, flip: float) -> tuple[complex, complex]:
        weights = (1, 1) if flip > 0 or self._soil is None else self._soil.image_weights(k)
        return complex(flip * weights[0] * 1j * k * OHMS), complex(flip * weights[1] * OHMS / (1j * k))

    def _soil_rows(self, k: float) -> Iterable[tuple[int, int, Complexes]]:
        return self._soil.at(k, self.pulse) if self._soil else ()

    def matrix(self, k: float, terms: LocalTerms, core: LocalShapes | None = None) -> NDArray:
        """The lower triangle of Z at the one frequency of `terms`; of the `core`, in single precision, if given."""
        local = core or self.local
        mesh, size = local.mesh, local.mesh.unknowns
        matrix = np.zeros((size, size), np.complex64 if core else complex)
        factors = [self._factors(k, near.flip) for near in self._near]
        gauss, (part_starts, parts) = gauss_tables()[1], mesh.parts_by_element

        def fill(span: tuple[int, int]) -> None:
            first, last = triangle_rows(span, size)
            for near, factor in zip(self._near, factors, strict=True) if last > first else ():
                _fill.fill_rows(
                    matrix, first, last, k, near.flip, *factor, self._charge_constant, self.shapes, self.cloud,
                    self.point_starts, mesh.columns, gauss, near.link_starts, near.links, near.blocks,
                    mesh.part_element, mesh.term_column, mesh.term_weight, part_starts, parts,
                )  # fmt: skip

        in_parallel(fill, task_ranges(size, 3.0 * len(self._near) * len(self.point_element) ** 2))
        for first, last, block in self._soil_rows(k):
            _fill.add_moments(
                matrix, block, first, last, self.rows, self.mesh.columns, mesh.part_element, mesh.term_degree,
                mesh.term_weight, part_starts, parts,
            )  # fmt: skip
        local.add_to(matrix, terms)
        return matrix

    def apply(self, k: float, terms: LocalTerms, amplitudes: Complexes) -> tuple[Complexes, Complexes]:
        """Z times complex amplitudes (unknowns, n), loads and all: on the functions, and on the details."""
        coarse, details = (
            field[0, :, 0::2] + 1j * field[0, :, 1::2]
            for field in self.react(np.array([k]), terms, np.ascontiguousarray(amplitudes).view(float), paired=True)
        )
        if self.mesh.layout.loads:
            drops = terms.lumped.T * real_product(self.local.gaps.T, amplitudes)
            coarse += real_product(self.local.gaps, drops)
            details += real_product(self.gap_details, drops)
        return coarse, details

    def react(
        self, ks: Reals, terms: LocalTerms, amplitudes: Reals, *, paired: bool = False
    ) -> tuple[Complexes, Complexes]:
        """Z times real amplitudes (unknowns, n) at each k, without the lumped loads and without forming Z.

        Tested on the mesh's functions, (k, unknowns, n), and on the details, (k, elements × DETAILS, n). If the
        columns are `paired` real and imaginary parts, only first + j × second of each pair of results is right.
        """
        mesh, vectors, gauss = self.mesh, amplitudes.shape[1], gauss_tables()[1]
        current, slope = mesh.current.expand(amplitudes), mesh.slope.expand(amplitudes)
        samples = np.zeros((len(self.point_element), 2, vectors))
        _apply.sample_sources(self.shapes, self.point_starts, mesh.columns, gauss, current, slope, samples)
        axes = np.flatnonzero(mesh.tangent.any(axis=0))
        sources = np.concatenate(
            [mesh.tangent[:, axes][self.point_element, :, None] * samples[:, :1], samples[:, 1:]], 1
        )
        constant = sources.sum(axis=0)
        constant[-1] *= self._charge_constant
        images = []
        for near in self._near:
            static = np.zeros((self.rows[-1], 3, 2 * vectors))
            _apply.near_moments(
                self.shapes, near.flip, mesh.columns, self.rows, near.link_starts, near.links, near.blocks,
                np.hstack([current, slope]), static,
            )  # fmt: skip
            along = (mesh.tangent * self.shapes[:, 6:7] * (1, 1, near.flip))[:, axes]
            images.append((near.flip, np.ascontiguousarray(along), static))
        few = paired and sources[0].size <= 2 * _FEW_TERMS and len(sources) > _MANY_POINTS
        potentials_of = _apply.paired_potentials if few else _apply.potentials
        moments = np.zeros((len(ks), self.rows[-1], vectors), complex)

        def react_at(index: int) -> None:
            k, out = float(ks[index]), moments[index]
            for flip, along, static in images:
                potentials = potentials_of(self.cloud, k, flip, sources)
                potentials[:, 1] -= k * constant
                _apply.weigh_potentials(
                    along, self.point_starts, self.rows, gauss, potentials, static, k, *self._factors(k, flip), out
                )
            for first, last, block in self._soil_rows(k):
                out[self.rows[first] : self.rows[last]] += block @ current

        self.for_each(react_at, range(len(ks)))
        local = self.local
        if terms.series.any():
            series = terms.series[:, local.column_section] * local.current_norms
            moments[:, self.column_rows] += series[..., None] * current
        coarse = mesh.current.test(moments, self.column_rows)
        if terms.dielectric.any():
            dielectric = terms.dielectric[:, local.column_section] * local.slope_norms
            coarse += mesh.slope.test(dielectric[..., None] * slope)
        return coarse, self.details(moments)

    def for_each(self, work: Callable[[int], object], frequencies: Sequence[int]) -> list:
        """Work on several frequencies: side by side if each is small, or else in turn, each on all cores."""
        if self.mesh.unknowns < _SIDE_BY_SIDE and len(frequencies) > 1:
            found = in_parallel(work, frequencies)
            self.pulse()
            return found
        found = []
        for index in frequencies:
            self.pulse()
            found.append(work(index))
        return found

    def details(self, moments: Complexes) -> Complexes:
        """From integrals against Legendre polynomials (..., rows, n) to those against the details."""
        return self._detail_terms.test(moments)

    @cached_property
    def _detail_terms(self) -> Terms:
        top = (self.rows[:-1, None] + self.detail_degree).reshape(-1, 1)
        return Terms(
            np.hstack([top, top - 2]),
            np.array([1, -1]) / (2 * self.detail_degree.reshape(-1, 1) - 1),
            self.rows[-1],
        )

    @cached_property
    def gap_details(self) -> Reals:
        """(details, gaps): the mean of each detail over each gap. Only that of degree two has one."""
        means = np.zeros((self.detail_degree.size, self.mesh.layout.gap_count))
        means[::DETAILS] = self.mesh.gap_means.T * np.where(self.mesh.order == 1, -1 / 3, 0)[:, None]
        return means

    def bubble_impedances(self, ks: Reals, terms: LocalTerms, element: Indices, j: Indices) -> Complexes:
        """(k, bubbles): the static reaction with itself of the function of degree j on each element."""
        length, norm = self.mesh.length[element], (2 * j - 1) ** 2
        charge = OHMS * self.own[element, j - 1]
        current = OHMS * (length / 2) ** 2 * (self.own[element, j] + self.own[element, j - 2]) / norm
        impedance = np.zeros((len(ks), len(j)), complex)
        impedance.imag = np.column_stack([ks, -1 / ks]) @ np.array([current, charge])
        if terms.series.any():
            mass = length * (1 / (2 * j + 1) + 1 / (2 * j - 3)) / norm
            impedance += terms.series[:, self.mesh.section[element]] * mass
        return impedance

    def energies(self) -> tuple[Reals, Reals]:
        """Ohms of each element's mean current with itself, over k, and of its mean charge, times k."""
        own = OHMS * self._near[0].own[:, 0]
        return own * self.shapes[:, 6] ** 2, own


def _gauss_points(mesh: Mesh, core_order: Indices, k: float, accuracy: float) -> tuple[Indices, Reals]:
    """How many points stand for each element, and the distance beyond which they may."""
    # Enough to interpolate e^(jks) to √accuracy; errors in the matrix are of second order in that.
    shortfall = (k * mesh.length[:, None] / 2) ** np.arange(1, _MOST_GAUSS_POINTS + 1) / _DOUBLE_FACTORIALS
    by_phase = (shortfall > 0.5 * math.sqrt(accuracy)).sum(axis=1) + 1
    # The top order of a function that is not factorised is small, and need only be felt nearby.
    felt = mesh.order - ((core_order < mesh.order) & (accuracy > 3e-6))
    # A whole short span has many neighbours of its own size, and a third point keeps most of them far.
    points = np.maximum(np.maximum(by_phase, 2 + mesh.at_span_end.all(axis=1)), felt + 1)
    # They err by ρ^−(2n − p + 1) for a source on the element's Bernstein ellipse ρ.
    ellipse = np.maximum(accuracy ** (-1 / (2 * points - np.minimum(felt, core_order) + 1)), 2.5)
    # A speck at the end of a long span holds little of its charge, and from afar is a charge and a dipole.
    speck = 0.1 / math.sqrt(accuracy)
    specks = (speck * mesh.length < 0.5 * (mesh.layout.span_length / mesh.plan.mains)[mesh.span]) & (by_phase <= 2)
    ellipse = np.where(specks, np.maximum(speck, ellipse), ellipse)
    return np.where(specks, 2, points), mesh.length / 4 * (ellipse - 1 / ellipse)


# glibc hands freed memory back to the system until it has seen one large block freed, so a sweep would fault in
# the pages of every matrix anew. This block is never touched.
np.empty(16 << 20, np.uint8)
