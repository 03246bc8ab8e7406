"""The far field of point currents, in free space or over any ground."""

import math
from functools import cached_property

import numpy as np

from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._ground import Ground
from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.numerics._threads import in_parallel, task_ranges
from halfwave.radiation._reflection import fresnel, relative_impedance
from halfwave.radiation._spherical import HORIZON, towards
from halfwave.radiation.far._far_kernels import radiate, reflect_from_patches
from halfwave.radiation.far._pairs import NANOSECONDS_A_PAIR, mutual_sum
from halfwave.radiation.far._product_grid import Interpolant, ProductGrid, as_product_grid
from halfwave.radiation.pattern._radiator import Extent, Radiator
from halfwave.radiation.pattern._sphere import total_strength
from halfwave.radiation.sources._currents import PointCurrents

_LANES = 8  # points are padded to a multiple of this, so that the vector loop has no scalar tail
_MOST_TERMS = 4e9  # in one grid at one frequency: a few seconds
# Many sources can form a pencil beam, which a thinned grid would miss; they are allowed the cost of their pairs.
_DIRECTIONS_A_SOURCE = 100
_PATCH_COST = 10  # of a term over patchy ground, in plain terms
_NO_SOIL = np.zeros(0, dtype=complex)
_FIRST_FREQUENCY = np.zeros(1, dtype=np.intp)
# Sources are remote beyond a gap this wide, in radians, and negligible under this share of the r.m.s. field.
_REMOTE = 30.0
_NEGLIGIBLE = 2e-3


def _packed(moments: Complexes, padded: int) -> Reals:
    """From (F, M, 3) complex to the kernels' (F, 6, padded) real."""
    packed = np.zeros((len(moments), 6, padded))
    packed[:, :, : moments.shape[1]] = np.ascontiguousarray(moments, dtype=complex).view(float).transpose(0, 2, 1)
    return packed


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
        self._positions, self._electric, self._magnetic = positions, electric, magnetic
        self._k, self._eta, self._ground = k, eta, ground
        self._highest_k = float(k.max())
        self.count, self.half_space = len(k), ground is not None

        # Phases count from the sources' own centre, which keeps the digits of a small loop far from the origin.
        columns = np.ascontiguousarray(positions.T, dtype=float)
        self._centre = (columns.min(axis=1) + columns.max(axis=1)) / 2
        self._height = float(self._centre[2]) if self.half_space else 0.0
        self._offsets = columns - self._centre[:, None]
        padded = -(-len(positions) // _LANES) * _LANES
        self._points = np.zeros((3, padded))
        self._points[:, : len(positions)] = self._offsets
        self._kinds = [(_packed(electric, padded), eta, False)]
        if magnetic is not None:
            self._kinds.append((_packed(magnetic, padded), 1.0, True))

        self._soil = self._soils = _NO_SOIL
        self._terms = padded * len(self._kinds)
        if ground is not None:
            self._lay(ground)
        self.budget = min(Radiator.budget, max(_DIRECTIONS_A_SOURCE * padded, int(_MOST_TERMS / self._terms)))

    def _lay(self, ground: Ground) -> None:
        frequencies, second = self._k * (SPEED_OF_LIGHT / (2 * np.pi)), ground.second_medium
        impedances = relative_impedance(ground.soil, frequencies)
        self.stepped = ground.screen is not None or second is not None
        if self.stepped:
            beyond = impedances if second is None else relative_impedance(second.soil, frequencies)
            impedances = self._soils = np.stack([impedances, beyond], axis=1)
        else:
            self._soil = impedances
        self._terms *= _PATCH_COST if self.stepped else 2
        # The reflection's pole lies at sin(elevation) = −Z, and its branch point at √(1 − ε).
        lossy = impedances[impedances != 0]
        if len(lossy):
            scales = np.minimum(np.abs(lossy), np.sqrt(np.abs(1 - lossy * lossy)))
            self.grazing = max(float(scales.min()), 1e-6)

    @cached_property
    def extents(self) -> tuple[Extent, ...]:  # type: ignore[override]
        places = self._highest_k * self._offsets
        if self._ground is not None:
            second = self._ground.second_medium
            places[2] = np.abs(places[2] + self._highest_k * self._height)
            places[2] += 0 if second is None else self._highest_k * abs(second.drop)
        squares = places * places
        level = squares[0] + squares[1]
        upright = Extent(math.sqrt((level + squares[2]).max()), math.sqrt(level.max()))
        if upright.breadth < 2 or self.stepped:
            return (upright,)
        if self.half_space:
            x, y = np.linalg.eigh(places[:2] @ places[:2].T)[1][:, 1]
            frame = np.array([[-y, x, 0], [0, 0, 1], [x, y, 0]])
        else:
            spread = places - places.mean(axis=1, keepdims=True)
            frame = np.linalg.eigh(spread @ spread.T)[1].T
        across = frame[:2] @ places
        # The strength does not depend on where the axis passes, except that over a ground it must lie in it.
        movable = across[: 1 if self.half_space else 2]
        movable -= (movable.min(axis=1, keepdims=True) + movable.max(axis=1, keepdims=True)) / 2
        return upright, Extent(upright.size, math.sqrt((across * across).sum(axis=0).max()), frame)

    def _sum(self, directions: Reals, rows: Indices, *, bare: bool = False) -> Complexes:
        """(R, D, 2), in phase with the centre or the ground below it. `bare` takes the ground away."""
        directions = np.ascontiguousarray(directions)
        out = np.zeros((len(rows), directions.shape[1], 2), dtype=complex)
        height, soil = (0.0, _NO_SOIL) if bare else (self._height, self._soil)

        def work(span: tuple[int, int]) -> None:
            for moments, scale, magnetic in self._kinds:
                shared = self._points, moments, self._k, height, scale, magnetic, rows, directions, out, *span
                radiate(*shared, soil)
                if self.stepped and not bare:
                    reflect_from_patches(*shared, self._soils, *self._patches)

        items = out.size // 2
        in_parallel(work, task_ranges(items, items * (0.7 * self._terms + 30)))
        return out

    @cached_property
    def _patches(self) -> tuple[tuple[float, float], tuple[float, float, float], tuple[float, float, bool]]:
        assert self._ground is not None
        screen, second = self._ground.screen, self._ground.second_medium
        return (
            (float(self._centre[0]), float(self._centre[1])),
            (-1.0, 1.0, 1.0) if screen is None else (screen.length, float(screen.count), screen.wire_radius),
            (0.0, 0.0, False) if second is None else (second.distance, second.drop, second.circular),
        )

    def strength_towards(self, directions: Reals, rows: Indices) -> Reals:
        parts = self._sum(directions, rows).view(float)
        return np.einsum("ijk,ijk->ij", parts, parts)

    def total_by_other_means(self, directions: float) -> Reals | None:
        if self._magnetic is not None or (self._ground is not None and not self._ground._lossless):
            return None
        by_pairs = NANOSECONDS_A_PAIR * len(self._positions)  # a source, where the grid takes about one a direction
        if directions < max(by_pairs, 1e5):
            return None
        total = np.empty(self.count)
        for row, k in enumerate(self._k):
            own = PointCurrents(k * (self._offsets.T + np.array([0, 0, self._height])), self._electric[row])
            others = (own, own.image()) if self.half_space else (own,)
            mean = sum(mutual_sum(own.positions, own.electric, other.positions, other.electric) for other in others)
            total[row] = (k * self._eta) ** 2 / (4 * np.pi) * mean
        return total

    def _direct(self, theta: Reals, phi: Reals, *, bare: bool = False) -> Complexes:
        """(..., 2) for any angles, by summing towards each."""
        # The kernel reads phi from the direction, so one on the axis leans towards its phi by a hair.
        theta = np.where(np.abs(theta) < 1e-100, 1e-100, theta)
        units = towards(theta, phi)
        # Past the pole both unit vectors point the other way.
        sign = np.sign(np.sin(theta))
        if self.half_space and not bare:
            sign = np.where(np.cos(theta) < HORIZON, 0.0, sign)
        field = self._sum(units.reshape(1, -1, 3), _FIRST_FREQUENCY, bare=bare)
        return field.reshape(*units.shape[:-1], 2) * sign[..., None]

    @cached_property
    def _interpolant(self) -> Interpolant:
        squares = (self._highest_k * self._offsets) ** 2
        return Interpolant(math.sqrt(squares.sum(axis=0).max()), math.sqrt(squares[:2].sum(axis=0).max()))

    def _grid(self, theta: Reals, phi: Reals) -> ProductGrid | None:
        """The angles as a grid, if interpolation is the quicker way to it."""
        grid = None if self.stepped else as_product_grid(theta, phi)
        return grid if grid is not None and self._interpolant.pays(grid) else None

    def _interpolated(self, grid: ProductGrid) -> Reals:
        """The real and imaginary parts of Eθ and Eφ, shape (4, theta, phi)."""
        thetas = np.concatenate([grid.theta, np.pi - grid.theta]) if self.half_space else grid.theta
        rings = self._interpolant.at_thetas(thetas, lambda theta, phi: self._direct(theta, phi, bare=True))
        if self.half_space:
            cosine = np.cos(grid.theta)
            lead = (np.exp(1j * self._highest_k * self._height * cosine) * (cosine >= HORIZON))[:, None, None]
            reflection = np.stack(fresnel(self._soil[0], cosine), axis=1)[:, None]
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
        x, y, z = self._highest_k * (self._centre - [0, 0, self._height])
        shift = np.exp(1j * (np.sin(theta) * (x * np.cos(phi) + y * np.sin(phi)) + z * np.cos(theta)))
        return np.asarray(e_theta * shift), np.asarray(e_phi * shift)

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
    def core(self) -> "PointRadiator":
        return self if self._split is None else self._split[0]

    def _part(self, chosen: Indices) -> "PointRadiator":
        magnetic = None if self._magnetic is None else self._magnetic[:, chosen]
        part = PointRadiator(
            self._positions[chosen], self._electric[:, chosen], magnetic, self._k, self._eta, self._ground
        )
        part.__dict__["_split"] = None
        return part

    @cached_property
    def _split(self) -> tuple["PointRadiator", "PointRadiator"] | None:
        """The sources that matter, and the negligible remote ones such as a deck's helper wire, if any."""
        if 4 * self._highest_k * np.abs(self._offsets).max() < _REMOTE:
            return None
        # (F, M): the most that each source can add to |r E|, with its image
        bounds = sum(scale * np.sqrt(np.einsum("fcm,fcm->fm", m, m)) for m, scale, _ in self._kinds)
        bounds = (bounds * self._k[:, None] * (2 if self.half_space else 1) / (4 * np.pi))[
            :, : len(self._positions)
        ]
        strongest = self._offsets[:, bounds.sum(axis=0).argmax(), None]
        distance = self._highest_k * np.linalg.norm(self._offsets - strongest, axis=0)
        order = np.argsort(distance)
        for gap in np.flatnonzero(distance[order[1:]] > 2 * distance[order[:-1]] + _REMOTE) + 1:
            remote = bounds[:, order[gap:]].sum(axis=1)
            if (remote <= _NEGLIGIBLE * bounds.sum(axis=1)).all():
                # Large currents may radiate little, as in a small loop, so the test is against their true field.
                near = self._part(order[:gap])
                mean_square = total_strength(near, digits=2) / (2 * np.pi if self.half_space else 4 * np.pi)
                if (remote <= _NEGLIGIBLE * np.sqrt(mean_square)).all():
                    return near, self._part(order[gap:])
        return None
