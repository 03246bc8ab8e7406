"""The field that currents on one mesh make along it: as a matrix, or applied to a few given currents.

Z = jkη ∫∫ (t·t′) f g G + η/(jk) ∫∫ f′ g′ G, G = e^(−jkR)/4πR, with the image of a ground subtracted.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from halfwave._compute import CORES, in_parallel, spans
from halfwave.model._constants import ETA_0
from halfwave.solver import _fill, _near
from halfwave.solver._contacts import Floats, Indices
from halfwave.solver._fill import Complexes
from halfwave.solver._losses import LocalShapes, LocalTerms, equivalent_radius
from halfwave.solver._mesh import DETAILS, Mesh, offsets
from halfwave.solver._quadrature import MOMENTS, gauss_tables, ring_tables

OHMS = ETA_0 / (4 * math.pi)
_MOST_GAUSS_POINTS = 14
_DOUBLE_FACTORIALS = np.cumprod(2.0 * np.arange(_MOST_GAUSS_POINTS) + 1)
_KERNEL_VALUES_AT_ONCE = 60_000  # stays in a core's cache
_SOIL_ENTRIES_AT_ONCE = 500_000


class _NearPairs:
    """The static corrections between the elements and their neighbours (flip 1) or their images (−1)."""

    def __init__(self, operator: "Operator", flip: float, reach: Floats, own: Floats) -> None:
        self.flip = flip
        shapes, counts, accuracy = operator.shapes, operator.mesh.order + 1 + DETAILS, operator.accuracy
        # The ring's mean of 1/R exceeds the plain kernel by ¾ a²b²/R⁴ of itself.
        find = partial(_near.find_near, shapes, reach, (0.75 / accuracy) ** 0.25, flip)
        pairs = np.empty((32 * len(shapes), 2), np.int64)
        if (found := find(pairs)) > len(pairs):
            find(pairs := np.empty((found, 2), np.int64))
        pairs = pairs[:found]
        e, f = pairs.T
        starts = offsets(counts[e] * counts[f])
        self.blocks = np.empty((3, starts[-1]))
        digits = -math.log(accuracy)
        tables = *gauss_tables(), *ring_tables(min(int(0.8 * digits), 20))

        def integrate(span: tuple[int, int]) -> None:
            share = slice(*span)
            _near.integrate_near(
                shapes,
                counts,
                operator.points,
                pairs[share],
                starts[share],
                flip,
                digits,
                *tables,
                self.blocks,
                own,
            )

        in_parallel(integrate, spans(found, 3000.0 * found))
        ones, back = np.ones(found, np.int64), e != f
        links = np.concatenate(
            [np.stack([f, starts[:-1], counts[f], ones], 1), np.stack([e, starts[:-1], ones, counts[f]], 1)[back]]
        )
        owner = np.concatenate([e, f[back]])
        self.links = links[np.argsort(owner, kind="stable")]
        self.link_starts = offsets(np.bincount(owner, minlength=len(shapes)))


class Operator:
    """All of one mesh that does not depend on frequency, good up to `highest_k` and to a relative `accuracy`."""

    def __init__(self, mesh: Mesh, highest_k: float, accuracy: float, pulse: Callable[[], None]) -> None:
        self.mesh, self.accuracy, self.pulse = mesh, accuracy, pulse
        self.local = LocalShapes(mesh)
        self.radius = np.array([equivalent_radius(build) for build in mesh.layout.wiring.builds])[mesh.build]
        half, centre = mesh.length / 2, (mesh.start + mesh.end) / 2
        self.shapes = np.column_stack([centre, mesh.tangent, half, self.radius])
        self.rows = offsets(mesh.order + 1 + DETAILS)
        self.column_rows = self.rows[mesh.column_element] + mesh.column_degree
        self.detail_degree = mesh.order[:, None] + np.arange(1, DETAILS + 1)

        self.points = _points_needed(mesh, highest_k, accuracy)
        self.point_starts = offsets(self.points)
        self.point_element = element = np.repeat(np.arange(len(mesh)), self.points)
        x = gauss_tables()[0][self.points[element], np.arange(len(element)) - self.point_starts[element]]
        self.positions = centre[element] + (x * half[element])[:, None] * mesh.tangent[element]
        self.cloud = np.vstack([self.positions.T, self.radius[element] ** 2]).copy()

        # Gauss points err by ρ^−(2n − p + 1) for a source on the element's Bernstein ellipse ρ.
        ellipse = np.maximum(accuracy ** (-1 / (2 * self.points - mesh.order + 1)), 2.5)
        reach = half * (ellipse - 1 / ellipse) / 2
        ground = mesh.layout.antenna.ground
        self.own = np.empty((len(mesh), MOMENTS))  # ∫∫ P_m P_m / R over each element with itself
        self._near = [_NearPairs(self, flip, reach, self.own) for flip in ((1.0, -1.0) if ground else (1.0,))]
        self._soil, self._soil_blocks = None, dict[float, Complexes]()
        if ground and not ground._mirrors_currents:
            from halfwave.solver.ground._reaction import SoilReaction

            self._soil = SoilReaction(
                ground,
                mesh.start,
                mesh.end,
                self.radius,
                mesh.order,
                mesh.order + DETAILS,
                highest_k,
                min(max(10 * accuracy, 1e-6), 1e-4),
            )
        # Only a wire that ends on soil has a net charge which its image does not cancel.
        self._charge_constant = float(self._soil is not None and mesh.layout.grounded.any())

    def _factors(self, k: float, flip: float) -> tuple[complex, complex]:
        weights = (1, 1) if flip > 0 or self._soil is None else self._soil.image_weights(k)
        return complex(flip * weights[0] * 1j * k * OHMS), complex(flip * weights[1] * OHMS / (1j * k))

    def _soil_rows(self, k: float) -> Iterator[tuple[int, int, Complexes]]:
        """The soil's reaction, a range of test elements at a time."""
        soil, count = self._soil, len(self.mesh)
        if soil is None:
            return
        parts = math.ceil(self.rows[-1] * self.mesh.columns[-1] / _SOIL_ENTRIES_AT_ONCE)
        if parts == 1:
            if k not in self._soil_blocks:
                if len(self._soil_blocks) > 30:
                    self._soil_blocks.clear()
                self._soil_blocks[k] = soil.block(k, 0, count)
            yield 0, count, self._soil_blocks[k]
            return
        edges = np.unique(np.linspace(0, count, parts + 1).astype(int)).tolist()
        ranges = list(zip(edges[:-1], edges[1:], strict=True))
        for start in range(0, len(ranges), CORES):
            batch = ranges[start : start + CORES]
            for (first, last), block in zip(
                batch, in_parallel(lambda span: soil.block(k, *span), batch), strict=True
            ):
                yield first, last, block
            self.pulse()

    def matrix(self, k: float, terms: LocalTerms, index: int) -> Complexes:
        """The lower triangle of Z, with row `index` of the local terms."""
        mesh, size = self.mesh, self.mesh.unknowns
        matrix = np.zeros((size, size), complex)
        factors = [self._factors(k, near.flip) for near in self._near]
        geometry = self.shapes, self.cloud, self.point_starts, mesh.columns, gauss_tables()[1]
        functions = mesh.part_element, mesh.term_column, mesh.term_weight, *mesh.parts_by_element

        def fill(span: tuple[int, int]) -> None:
            # Rows grow longer down a triangle, so equal shares of the work end at square roots.
            first, last = (round(math.sqrt(edge * size)) for edge in span)
            for near, factor in zip(self._near, factors, strict=True) if last > first else ():
                _fill.fill_rows(
                    matrix, first, last, k, near.flip, *factor, self._charge_constant,
                    *geometry, near.link_starts, near.links, near.blocks, *functions,
                )  # fmt: skip

        in_parallel(fill, spans(size, 3.0 * len(self._near) * len(self.positions) ** 2))
        for first, last, block in self._soil_rows(k):
            by_function = mesh.current.test(block.T).T
            for side in range(2):
                element = mesh.part_element[:, side]
                rows = np.flatnonzero((element >= first) & (element < last) & (mesh.term_weight[:, side, 1] != 0))
                low, high = (self.column_rows[mesh.term_column[rows, side, :2]] - self.rows[first]).T
                weight = mesh.term_weight[rows, side]
                matrix[rows] += weight[:, :1] * by_function[low] + weight[:, 1:2] * by_function[high]
        self.local.add_to(matrix, terms, index)
        return matrix

    def react(self, ks: Floats, terms: LocalTerms, amplitudes: Floats) -> tuple[Complexes, Complexes]:
        """Z times real amplitudes (unknowns, n) at each k, without the lumped loads and without forming Z.

        Tested on the mesh's functions, (k, unknowns, n), and on the details, (k, elements × DETAILS, n).
        """
        mesh, vectors, gauss = self.mesh, amplitudes.shape[1], gauss_tables()[1]
        current, slope = mesh.current.expand(amplitudes), mesh.slope.expand(amplitudes)
        samples = np.zeros((len(self.positions), 2, vectors))
        _fill.sample_sources(self.shapes, self.point_starts, mesh.columns, gauss, current, slope, samples)
        axes = np.flatnonzero(mesh.tangent.any(axis=0))
        sources = np.concatenate(
            [mesh.tangent[:, axes][self.point_element, :, None] * samples[:, :1], samples[:, 1:]], 1
        )
        constant = sources.sum(axis=0)
        constant[-1] *= self._charge_constant

        moments = np.zeros((len(ks), self.rows[-1], vectors), complex)
        for near in self._near:
            static = np.zeros((3, self.rows[-1], 2, vectors))
            _fill.near_moments(
                self.shapes, near.flip, mesh.columns, self.rows, near.link_starts, near.links, near.blocks,
                current, slope, static,
            )  # fmt: skip
            along = np.ascontiguousarray((mesh.tangent * self.shapes[:, 6:7] * (1, 1, near.flip))[:, axes])
            for k, out in zip(ks.tolist(), moments, strict=True):
                potentials = self._potentials(k, near.flip, sources)
                potentials[:, 1] -= k * constant
                factors = self._factors(k, near.flip)
                _fill.weigh_potentials(
                    along, self.point_starts, self.rows, gauss, potentials, static, k, *factors, out
                )
                self.pulse()
        for k, out in zip(ks.tolist(), moments, strict=True):
            for first, last, block in self._soil_rows(k):
                out[self.rows[first] : self.rows[last]] += block @ current

        local = self.local
        if terms.series.any():
            moments[:, self.column_rows] += (terms.series[:, local.column_build] * local.current_norms)[
                ..., None
            ] * current
        coarse = mesh.current.test(moments, self.column_rows)
        if terms.dielectric.any():
            coarse += mesh.slope.test(
                (terms.dielectric[:, local.column_build] * local.slope_norms)[..., None] * slope
            )
        return coarse, self.details(moments)

    def _potentials(self, k: float, flip: float, sources: Floats) -> Floats:
        """The kernel times sources (points, term, vector), as (points, real or imaginary, term, vector)."""
        count = len(sources)
        flat = sources.reshape(count, -1)
        potentials = np.empty((count, 2, *sources.shape[1:]))
        step = max(16, _KERNEL_VALUES_AT_ONCE // count)

        def work(span: tuple[int, int]) -> None:
            buffer = np.empty((min(step, span[1] - span[0]), 2, count))
            for first in range(*span, step):
                rows = buffer[: span[1] - first]
                _fill.kernel_rows(self.cloud, first, flip, k, rows)
                np.matmul(
                    rows.reshape(-1, count),
                    flat,
                    out=potentials[first : first + len(rows)].reshape(2 * len(rows), -1),
                )

        in_parallel(work, spans(count, count * count * (2 + 0.1 * flat.shape[1])))
        return potentials

    def details(self, moments: np.ndarray) -> np.ndarray:
        """From integrals against Legendre polynomials (..., rows, n) to those against the details."""
        top = (self.rows[:-1, None] + self.detail_degree).ravel()
        return (moments[..., top, :] - moments[..., top - 2, :]) / (2 * self.detail_degree.reshape(-1, 1) - 1)

    def detail_impedances(self, ks: Floats, terms: LocalTerms) -> Complexes:
        """Each detail's reaction with itself, (k, elements, DETAILS), from the static kernel."""
        j, length, element = self.detail_degree, self.mesh.length[:, None], np.arange(len(self.mesh))[:, None]
        charge = OHMS * self.own[element, j - 1]
        current = OHMS * (length / 2) ** 2 * (self.own[element, j] + self.own[element, j - 2]) / (2 * j - 1) ** 2
        k = ks[:, None, None]
        impedance = 1j * (k * current - charge / k)
        if terms.series.any():
            impedance += (
                terms.series[:, self.mesh.build, None]
                * length
                * (1 / (2 * j + 1) + 1 / (2 * j - 3))
                / (2 * j - 1) ** 2
            )
        return impedance

    def energies(self) -> tuple[Floats, Floats]:
        """Ohms of each element's mean current with itself, over k, and of its mean charge, times k."""
        return OHMS * self.own[:, 0] * self.shapes[:, 6] ** 2, OHMS * self.own[:, 0]


def _points_needed(mesh: Mesh, k: float, accuracy: float) -> Indices:
    """Enough to interpolate e^(jks) to √accuracy; errors in the matrix are of second order in that."""
    counts = np.arange(1, _MOST_GAUSS_POINTS + 1)
    shortfall = (k * mesh.length[:, None] / 2) ** counts / _DOUBLE_FACTORIALS
    by_phase = (shortfall > 0.5 * math.sqrt(accuracy)).sum(axis=1) + 1
    # A whole short span has many neighbours of its own size, and a third point keeps most of them far.
    least = np.where(mesh.at_span_end.all(axis=1), 3, 2)
    return np.maximum(np.maximum(by_phase, least), mesh.order + 1)
