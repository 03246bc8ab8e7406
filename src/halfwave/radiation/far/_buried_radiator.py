"""The far field of currents of which some are buried.

By reciprocity a buried moment m adds −jkη/4π m·E to r e^(jkr) Eθ or Eφ, where E is the field that a unit wave of
that polarisation from that direction makes at its place (`_transmission`). No image stands for this.
"""

import copy
import math
from functools import cached_property

import numpy as np

from halfwave.model._constants import ETA_0, SPEED_OF_LIGHT
from halfwave.model._ground import Ground
from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.numerics._compile import summing_kernel
from halfwave.numerics._phase import phase_terms
from halfwave.numerics._threads import in_parallel, task_ranges
from halfwave.radiation._spherical import HORIZON, angles_of
from halfwave.radiation._transmission import refraction
from halfwave.radiation.far._point_radiator import PointRadiator, grazing_angle
from halfwave.radiation.pattern._radiator import Radiator, SourceBounds
from halfwave.radiation.sources._split import X_IMAG, X_REAL, Y_IMAG, Y_REAL, Z_IMAG, Z_REAL, split_vectors

_NANOSECONDS_A_TERM = 3.0  # one source seen from one direction (speed)
_SAME_DEPTH = 1e-13  # radians in the soil: points on a level wire differ by round-off


class BuriedRadiator(Radiator):
    """Moments (F, M, 3) at `positions` (M, 3) on both sides of the surface, with the wavenumbers `k` (F,)."""

    half_space = True

    def __init__(self, positions: Reals, moments: Complexes, k: Reals, ground: Ground) -> None:
        assert ground.soil is not None
        self.count, self._k = len(k), k
        self._permittivity = ground.soil.complex_permittivity(k * (SPEED_OF_LIGHT / (2 * np.pi)))
        self.grazing = grazing_angle(self._permittivity**-0.5)
        buried = positions[:, 2] < 0
        self._in_air = None
        if not buried.all():
            self._in_air = PointRadiator(positions[~buried], moments[:, ~buried], None, k, ETA_0, ground)
            self.discontinuous, self.grazing = self._in_air.discontinuous, self._in_air.grazing

        # Sorted by depth, so that the points of one level share their factor for the way up.
        order = np.flatnonzero(buried)[np.argsort(positions[buried, 2])]
        self._places = np.ascontiguousarray(positions[order].T)
        self._moments = split_vectors(moments[:, order], len(order))
        steps = np.diff(self._places[2], prepend=-np.inf, append=np.inf)
        self._levels = np.flatnonzero(steps * k.max() * abs(self._permittivity).max() ** 0.5 > _SAME_DEPTH)

        self.bounds = _bounds(positions, k.max())

    @cached_property
    def without_remote(self) -> "BuriedRadiator":
        if self._in_air is None or self._in_air.without_remote is self._in_air:
            return self
        near = copy.copy(self)
        near._in_air = self._in_air.without_remote
        near.bounds = _bounds(np.concatenate([self._places.T, near._in_air.positions]), self._k.max())
        return near

    def _buried_field(self, theta: Reals, phi: Reals, row: int) -> tuple[Complexes, Complexes]:
        """For flat arrays of angles. A negative sine of theta turns both unit vectors, as it should."""
        k, sine, cosine = float(self._k[row]), np.sin(theta), np.cos(theta)
        east, north, wave = np.cos(phi), np.sin(phi), refraction(self._permittivity[row], sine, cosine)
        level, upward = np.column_stack([k * sine * east, k * sine * north]), k * wave.q
        sums = np.empty((len(theta), 3), complex)

        def work(task: tuple[int, int]) -> None:
            some = slice(*task)
            _sum_moments(self._places, self._moments[row], self._levels, level[some], upward[some], sums[some])

        in_parallel(work, task_ranges(len(theta), _NANOSECONDS_A_TERM * len(theta) * self._places.shape[1]))
        x, y, z = sums.T * (-1j * k * ETA_0 / (4 * np.pi) * (cosine >= HORIZON))
        return wave.radial * (x * east + y * north) + wave.vertical * z, wave.azimuthal * (y * east - x * north)

    def _field_at(self, theta: Reals, phi: Reals, row: int) -> tuple[Complexes, Complexes]:
        theta, phi = np.broadcast_arrays(theta, phi)
        e_theta, e_phi = self._buried_field(theta.ravel(), phi.ravel(), row)
        return e_theta.reshape(theta.shape), e_phi.reshape(theta.shape)

    def field(self, theta: Reals, phi: Reals) -> tuple[Complexes, Complexes]:
        e_theta, e_phi = self._field_at(theta, phi, 0)
        if self._in_air is None:
            return e_theta, e_phi
        air_theta, air_phi = self._in_air.field(theta, phi)
        return np.asarray(e_theta + air_theta), np.asarray(e_phi + air_phi)

    def strength_towards(self, directions: Reals, rows: Indices) -> Reals:
        theta, phi = (np.broadcast_to(angle, (len(rows), directions.shape[1])) for angle in angles_of(directions))
        field = np.array([self._field_at(theta[n], phi[n], row) for n, row in enumerate(rows.tolist())])
        if self._in_air is not None:
            field += self._in_air.field_towards(theta, phi, rows).transpose(0, 2, 1)
        return (field.real**2 + field.imag**2).sum(axis=1)


def _bounds(positions: Reals, k: float) -> tuple[SourceBounds]:
    x, y, z = k * (positions - (positions.min(axis=0) + positions.max(axis=0)) * (0.5, 0.5, 0)).T
    return (SourceBounds(math.sqrt((x * x + y * y + z * z).max()), math.sqrt((x * x + y * y).max())),)


@summing_kernel
def _sum_moments(
    places: Reals, moments: Reals, levels: Indices, level: Reals, upward: Complexes, out: Complexes
) -> None:
    """out[direction] = Σ m e^(j (level·(x, y) + upward z)). `levels` are where the points of each depth start."""
    for direction in range(len(out)):
        kx, ky = level[direction, 0], level[direction, 1]
        x_sum = y_sum = z_sum = 0j
        for index in range(len(levels) - 1):
            x_re = x_im = y_re = y_im = z_re = z_im = 0.0
            for i in range(np.uint64(levels[index]), np.uint64(levels[index + 1])):
                cosine, sine, _ = phase_terms(kx * places[0, i] + ky * places[1, i])
                x_re += cosine * moments[X_REAL, i] - sine * moments[X_IMAG, i]
                x_im += cosine * moments[X_IMAG, i] + sine * moments[X_REAL, i]
                y_re += cosine * moments[Y_REAL, i] - sine * moments[Y_IMAG, i]
                y_im += cosine * moments[Y_IMAG, i] + sine * moments[Y_REAL, i]
                z_re += cosine * moments[Z_REAL, i] - sine * moments[Z_IMAG, i]
                z_im += cosine * moments[Z_IMAG, i] + sine * moments[Z_REAL, i]
            z = places[2, levels[index]]
            cosine, sine, _ = phase_terms(upward[direction].real * z)
            way_up = math.exp(-upward[direction].imag * z) * complex(cosine, sine)
            x_sum += way_up * complex(x_re, x_im)
            y_sum += way_up * complex(y_re, y_im)
            z_sum += way_up * complex(z_re, z_im)
        out[direction, 0], out[direction, 1], out[direction, 2] = x_sum, y_sum, z_sum
