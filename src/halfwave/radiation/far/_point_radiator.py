"""The far field of point currents, in free space or over any ground.

`_far_kernels` has the equations. This module chooses the quickest way to them: a sum towards each direction,
interpolation to a large grid (`_product_grid`), or for the power of widely spread sources a sum over their pairs
(`_pairs`).
"""

import math
from functools import cached_property

import numpy as np

from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._ground import Ground
from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.numerics._threads import in_parallel, task_ranges
from halfwave.radiation._reflection import fresnel, ground_zones, relative_impedance
from halfwave.radiation._spherical import HORIZON, towards
from halfwave.radiation.far._far_kernels import FarRequest, FarSources, ZonedGround, radiate, reflect_from_zones
from halfwave.radiation.far._pairs import NANOSECONDS_A_PAIR, mutual_sum
from halfwave.radiation.far._product_grid import Interpolant, ProductGrid, as_product_grid
from halfwave.radiation.pattern._radiator import Radiator, SourceBounds
from halfwave.radiation.pattern._sphere import total_strength
from halfwave.radiation.sources._currents import PointCurrents
from halfwave.radiation.sources._split import split_vectors

_NO_SOIL = np.zeros(0, dtype=complex)
_FIRST_FREQUENCY = np.zeros(1, dtype=np.intp)

# These affect speed alone. A term is one source seen from one direction.
_LANES = 8  # points are padded to a multiple of this, so that the vector loop has no scalar tail
_ZONED_COST = 10  # of a term over a screen or a second medium, in plain terms
_NANOSECONDS_A_TERM = 0.7
_NANOSECONDS_A_DIRECTION = 30
_SLIM = 2.0  # radians from the z axis, within which no other axis is worth seeking
_FEW_DIRECTIONS = 1e5  # a grid smaller than this is never replaced by the sum over pairs

# These bound a grid. Past them the pattern is sampled, with a warning.
_MOST_TERMS = 4e9  # in one grid at one frequency: a few seconds
# Many sources can form a pencil beam, which a thinned grid would miss; they are allowed the cost of their pairs.
_DIRECTIONS_A_SOURCE = 100

# These affect accuracy.
_LEAST_GRAZING = 1e-6  # radians: no finer detail at the horizon is resolved
# Sources are remote beyond a gap this wide, in radians, and negligible under this share of the r.m.s. field.
_REMOTE = 30.0
_NEGLIGIBLE = 2e-3


def grazing_angle(impedances: Complexes) -> float:
    """The elevation, in radians, under which the reflection from soils of these impedances changes quickly.

    The reflection's pole lies at sin(elevation) = −Z, and its branch point at √(1 − ε).
    """
    lossy = impedances[impedances != 0]
    if not len(lossy):
        return Radiator.grazing
    scales = np.minimum(np.abs(lossy), np.sqrt(np.abs(1 - lossy * lossy)))
    return max(float(scales.min()), _LEAST_GRAZING)


def _about_long_axis(places: Reals, size: float, half_space: bool) -> SourceBounds:
    """The bounds of `places` (3, M), in radians, about their principal axis; over a ground, a horizontal one."""
    if half_space:
        x, y = np.linalg.eigh(places[:2] @ places[:2].T).eigenvectors[:, -1]
        frame = np.array([[-y, x, 0], [0, 0, 1], [x, y, 0]])
    else:
        spread = places - places.mean(axis=1, keepdims=True)
        frame = np.linalg.eigh(spread @ spread.T).eigenvectors.T
    across = frame[:2] @ places
    # The strength does not depend on where the axis passes, except that over a ground it must lie in it.
    movable = across[: 1 if half_space else 2]
    movable -= (movable.min(axis=1, keepdims=True) + movable.max(axis=1, keepdims=True)) / 2
    return SourceBounds(size, math.sqrt((across * across).sum(axis=0).max()), frame)


class PointRadiator(Radiator):
    """Moments (F, M, 3) at `positions` (M, 3), with the wavenumbers `k` (F,), in a medium of impedance `eta`."""

    def __init__(
        self,
        positions: Reals,
        electric: Complexes,
        magnetic: Complexes | None,
        k: Reals,
        eta: float,
        ground: Ground | None,
    ) -> None:
        self.positions, self._electric, self._magnetic = positions, electric, magnetic
        self._k, self._eta, self._ground = k, eta, ground
        self._highest_k = float(k.max())
        self.count, self.half_space = len(k), ground is not None

        # Phases count from the sources' own centre, which keeps the digits of a small loop far from the origin.
        columns = np.ascontiguousarray(positions.T, dtype=float)
        self._centre = (columns.min(axis=1) + columns.max(axis=1)) / 2
        self._height = float(self._centre[2]) if self.half_space else 0.0
        self._offsets = columns - self._centre[:, None]
        padded = -(-len(positions) // _LANES) * _LANES
        points = np.zeros((3, padded))
        points[:, : len(positions)] = self._offsets
        x, y, z = points
        self._sources = [FarSources(x, y, z, split_vectors(electric, padded), k, scale=eta, magnetic=False)]
        if magnetic is not None:
            self._sources.append(FarSources(x, y, z, split_vectors(magnetic, padded), k, scale=1.0, magnetic=True))

        # At most one of these two describes the ground.
        self._uniform_soil = _NO_SOIL
        self._zoned_ground: ZonedGround | None = None
        self._terms = padded * len(self._sources)  # the cost of one direction
        if ground is not None:
            self._set_ground(ground)
        affordable = max(_DIRECTIONS_A_SOURCE * padded, int(_MOST_TERMS / self._terms))
        self.most_directions = min(Radiator.most_directions, affordable)

    def _set_ground(self, ground: Ground) -> None:
        frequencies, second = self._k * (SPEED_OF_LIGHT / (2 * np.pi)), ground.second_medium
        soil = relative_impedance(ground.soil, frequencies)
        self.discontinuous = ground.screen is not None or second is not None
        if not self.discontinuous:
            self._uniform_soil, self.grazing = soil, grazing_angle(soil)
            self._terms *= 2  # the direct ray and the reflected one
            return
        self.jumps_on_rings = not self.positions[:, :2].any() and (second is None or second.circular)
        second_soil = soil if second is None else relative_impedance(second.soil, frequencies)
        x, y, _ = self._centre.tolist()
        self._zoned_ground = ZonedGround(ground_zones(ground.screen, second), soil, second_soil, x, y)
        self.grazing = grazing_angle(np.concatenate([soil, second_soil]))
        self._terms *= _ZONED_COST

    @cached_property
    def bounds(self) -> tuple[SourceBounds, ...]:  # type: ignore[override]
        """About the z axis and, where it may give a smaller grid, about the sources' long axis."""
        places = self._highest_k * self._offsets
        if self._ground is not None:  # heights count from the ground, to take in the images
            second = self._ground.second_medium
            places[2] = np.abs(places[2] + self._highest_k * self._height)
            places[2] += 0 if second is None else self._highest_k * abs(second.drop)
        x2, y2, z2 = places * places
        upright = SourceBounds(size=math.sqrt((x2 + y2 + z2).max()), breadth=math.sqrt((x2 + y2).max()))
        if upright.breadth < _SLIM or self.discontinuous:
            return (upright,)
        return upright, _about_long_axis(places, upright.size, self.half_space)

    def _sum(self, directions: Reals, rows: Indices, *, free_space: bool = False) -> Complexes:
        """The field (R, D, 2), in phase with the centre or the ground below it. `free_space` omits the ground."""
        field = np.zeros((len(rows), directions.shape[1], 2), dtype=complex)
        request = FarRequest(rows, np.ascontiguousarray(directions), field)
        height, soil = (0.0, _NO_SOIL) if free_space else (self._height, self._uniform_soil)

        def work(span: tuple[int, int]) -> None:
            for sources in self._sources:
                radiate(sources, height, soil, request, *span)
                if self._zoned_ground is not None and not free_space:
                    reflect_from_zones(sources, height, self._zoned_ground, request, *span)

        items = field.size // 2
        in_parallel(
            work, task_ranges(items, items * (_NANOSECONDS_A_TERM * self._terms + _NANOSECONDS_A_DIRECTION))
        )
        return field

    def strength_towards(self, directions: Reals, rows: Indices) -> Reals:
        parts = self._sum(directions, rows).view(float)
        return np.einsum("ijk,ijk->ij", parts, parts)

    def has_other_means(self, directions: float) -> bool:
        if self._magnetic is not None or (self._ground is not None and not self._ground._lossless):
            return False
        by_pairs = NANOSECONDS_A_PAIR * len(self.positions)  # a source, where the grid takes about one a direction
        return directions >= max(by_pairs, _FEW_DIRECTIONS)

    def total_by_other_means(self) -> Reals:
        total = np.empty(self.count)
        for row, k in enumerate(self._k):
            own = PointCurrents(k * (self._offsets.T + np.array([0, 0, self._height])), self._electric[row])
            others = (own, own.image()) if self.half_space else (own,)
            mean = sum(mutual_sum(own.positions, own.electric, other.positions, other.electric) for other in others)
            total[row] = (k * self._eta) ** 2 / (4 * np.pi) * mean
        return total

    def _direct(self, theta: Reals, phi: Reals, *, free_space: bool = False) -> Complexes:
        """(..., 2) for any angles, by summing towards each."""
        # The kernel reads phi from the direction, so one on the axis leans towards its phi by a hair.
        theta = np.where(np.abs(theta) < 1e-100, 1e-100, theta)
        units = towards(theta, phi)
        # Past the pole both unit vectors point the other way.
        sign = np.sign(np.sin(theta))
        if self.half_space and not free_space:
            sign = np.where(np.cos(theta) < HORIZON, 0.0, sign)
        field = self._sum(units.reshape(1, -1, 3), _FIRST_FREQUENCY, free_space=free_space)
        return field.reshape(*units.shape[:-1], 2) * sign[..., None]

    @cached_property
    def _interpolant(self) -> Interpolant:
        squares = (self._highest_k * self._offsets) ** 2
        return Interpolant(math.sqrt(squares.sum(axis=0).max()), math.sqrt(squares[:2].sum(axis=0).max()))

    def _grid(self, theta: Reals, phi: Reals) -> ProductGrid | None:
        """The angles as a grid, if interpolation is the quicker way to it."""
        grid = None if self.discontinuous else as_product_grid(theta, phi)
        return grid if grid is not None and self._interpolant.pays(grid) else None

    def _interpolated(self, grid: ProductGrid) -> Reals:
        """The real and imaginary parts of Eθ and Eφ, shape (4, theta, phi)."""
        thetas = np.concatenate([grid.theta, np.pi - grid.theta]) if self.half_space else grid.theta
        rings = self._interpolant.at_thetas(thetas, lambda theta, phi: self._direct(theta, phi, free_space=True))
        if self.half_space:
            cosine = np.cos(grid.theta)
            lead = (np.exp(1j * self._highest_k * self._height * cosine) * (cosine >= HORIZON))[:, None, None]
            reflection = np.stack(fresnel(self._uniform_soil[0], cosine), axis=1)[:, None]
            rings = rings[: len(cosine)] * lead + rings[len(cosine) :] * (reflection * lead.conj())
        return self._interpolant.at_phis(grid.phi, rings)

    def field(self, theta: Reals, phi: Reals) -> tuple[Complexes, Complexes]:
        if self._split is not None:
            near, remote = (part.field(theta, phi) for part in self._split)
            return near[0] + remote[0], near[1] + remote[1]
        grid = self._grid(theta, phi)
        if grid is None:
            e_theta, e_phi = np.moveaxis(self._direct(theta, phi), -1, 0)
        else:
            parts = self._interpolated(grid)
            e_theta, e_phi = grid.restore(parts[0] + 1j * parts[1]), grid.restore(parts[2] + 1j * parts[3])
        shift = self._shift(theta, phi, self._highest_k)
        return np.asarray(e_theta * shift), np.asarray(e_phi * shift)

    def field_towards(self, theta: Reals, phi: Reals, rows: Indices) -> Complexes:
        """(R, D, 2) at the frequencies `rows` (R,), for angles (R, D) above any ground."""
        field = self._sum(towards(np.maximum(theta, 1e-100), phi), rows)
        return field * self._shift(theta, phi, self._k[rows, None])[..., None]

    def _shift(self, theta: Reals, phi: Reals, k: Reals | float) -> Complexes:
        """What refers the phase of a sum to the origin."""
        x, y, z = self._centre - [0, 0, self._height]
        return np.exp(1j * k * (np.sin(theta) * (x * np.cos(phi) + y * np.sin(phi)) + z * np.cos(theta)))

    def strength(self, theta: Reals, phi: Reals) -> Reals:
        if self._split is not None:
            return np.asarray(super().strength(theta, phi))
        grid = self._grid(theta, phi)
        if grid is None:
            parts = self._direct(theta, phi).view(float)
            return np.asarray(np.einsum("...k,...k->...", parts, parts))
        parts = self._interpolated(grid)
        return grid.restore(np.einsum("kij,kij->ij", parts, parts))

    @property
    def without_remote(self) -> "PointRadiator":
        return self if self._split is None else self._split[0]

    def _part(self, chosen: Indices) -> "PointRadiator":
        """The sources `chosen` alone, which are not split again."""
        magnetic = None if self._magnetic is None else self._magnetic[:, chosen]
        part = PointRadiator(
            self.positions[chosen], self._electric[:, chosen], magnetic, self._k, self._eta, self._ground
        )
        part.__dict__["_split"] = None
        return part

    @cached_property
    def _split(self) -> tuple["PointRadiator", "PointRadiator"] | None:
        """The sources that matter, and the negligible remote ones such as a deck's helper wire, if any."""
        if 4 * self._highest_k * np.abs(self._offsets).max() < _REMOTE:
            return None
        limits = self._field_limits()
        strongest = self._offsets[:, limits.sum(axis=0).argmax(), None]
        distance = self._highest_k * np.linalg.norm(self._offsets - strongest, axis=0)
        order = np.argsort(distance)
        for gap in np.flatnonzero(distance[order[1:]] > 2 * distance[order[:-1]] + _REMOTE) + 1:
            remote = limits[:, order[gap:]].sum(axis=1)
            if (remote <= _NEGLIGIBLE * limits.sum(axis=1)).all():
                # Large currents may radiate little, as in a small loop, so the test is against their true field.
                near = self._part(order[:gap])
                mean_square = total_strength(near, digits=2) / (2 * np.pi if self.half_space else 4 * np.pi)
                if (remote <= _NEGLIGIBLE * np.sqrt(mean_square)).all():
                    return near, self._part(order[gap:])
        return None

    def _field_limits(self) -> Reals:
        """The most that each source can add to |r E|, with its image: volts, shape (F, M)."""
        sizes = sum(kind.scale * np.linalg.norm(kind.moments, axis=1) for kind in self._sources)
        limits = sizes * self._k[:, None] * (2 if self.half_space else 1) / (4 * np.pi)
        return limits[:, : len(self.positions)]
