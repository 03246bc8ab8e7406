"""A source in its place: turned to its axis, raised above a perfect plane and joined by its image.

An electric source along a, with the space factor S of `_sources`, has the far field r e^(jkr) E = −jηk S a⊥/4π,
and a magnetic one the same turned a right angle about r̂. At a height h the source leads by e^(jkh cos θ), and its
image lags by as much. The radiation resistance for 1 A is ∫ |r E|² dΩ/η.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from halfwave.numerics._arrays import Complexes, Reals
from halfwave.theory._numerics import graded_rule
from halfwave.theory._sources import AssumedCurrent, PointSource, RingSource, SinusoidalSource, Terms

_CHUNK = 8192  # points at a time, so that the temporaries stay in the cache


def frame_about(axis: Reals) -> Reals:
    """Rows: a source's own x, y and z axes. Its x is that from which `Wire.circle` starts."""
    reference = np.eye(3)[0 if math.hypot(axis[1], axis[2]) > 1e-6 else 1]
    first = reference - (reference @ axis) * axis
    first /= np.linalg.norm(first)
    return np.array([first, np.cross(axis, first), axis])


@dataclass(frozen=True, eq=False)
class Placed:
    """`source`, carrying 1 A, centred `height` metres up. With `mirrored` there is an image in z = 0.

    A monopole is a whole dipole at no height, of which only the `half_space` above the plane counts.
    """

    source: AssumedCurrent
    eta: float
    axis: Reals
    height: float = 0.0
    mirrored: bool = False
    half_space: bool = False

    @property
    def image(self) -> "Placed":
        # A perfect plane reverses horizontal electric currents and vertical magnetic ones.
        axis = self.axis * (-1, -1, 1) * (-1 if self.source.magnetic else 1)
        return replace(self, axis=axis, height=-self.height, mirrored=False)

    @property
    def _with_image(self) -> list["Placed"]:
        return [self, self.image] if self.mirrored else [self]

    def cylindrical(self, points: Reals) -> tuple[Reals, Reals, Reals]:
        """The vector ρ (3, n), ρ² and z about the source's axis, of points (n, 3)."""
        offset = points.T.copy()
        offset[2] -= self.height
        z = self.axis @ offset
        offset -= np.outer(self.axis, z)
        return offset, np.einsum("in,in->n", offset, offset), z

    def fields(
        self, points: Reals, wire_radius: float = 0.0, region: str | None = None
    ) -> tuple[Complexes, Complexes, int]:
        """E and H (n, 3), exact or as in `region`, and the count of points on the wire, where both are NaN."""
        e, h = np.empty((len(points), 3), complex), np.empty((len(points), 3), complex)
        least2 = max(wire_radius * (1 - 1e-9), 1e-13 * (self.source.reach + self.height)) ** 2
        touching = 0
        for first in range(0, len(points), _CHUNK):
            part = slice(first, first + _CHUNK)
            some = points[part]
            on_wire = self.source.clearance(*self.cylindrical(some)[1:]) <= least2
            below = (some[:, 2] < 0) & self.half_space
            if (skipped := on_wire | below).any():  # evaluated at a harmless place, and overwritten below
                some = np.where(skipped[:, None], (1.0, 2.0, 3.0) * np.array(self.source.reach + self.height), some)
            self._own_fields(some, region, e[part], h[part])
            if self.mirrored:
                e_image, h_image = np.empty((2, len(some), 3), complex)
                self.image._own_fields(some, region, e_image, h_image)
                e[part] += e_image
                h[part] += h_image
            if skipped.any():
                e[part][on_wire] = h[part][on_wire] = complex(math.nan, math.nan)
                e[part][below] = h[part][below] = 0
                touching += int(np.count_nonzero(on_wire & ~below))
        return e, h, touching

    def _own_fields(self, points: Reals, region: str | None, e: Complexes, h: Complexes) -> None:
        """Fill `e` and `h` (n, 3) with the field at `points` (n, 3) of this source without its image."""
        rho, rho2, z = self.cylindrical(points)
        alpha, beta, gamma = self.source.terms(rho2, z) if region is None else self._approximate(rho2, z, region)
        if self.source.magnetic:
            poloidal, toroidal, gamma = h, e, gamma * -self.eta
        else:
            poloidal, toroidal, alpha, beta = e, h, alpha * self.eta, beta * self.eta
        a = self.axis
        for i, j, m in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
            np.multiply(alpha, rho[i], out=poloidal[:, i])
            if a[i]:
                poloidal[:, i] += beta * a[i]
            np.multiply(gamma, a[j] * rho[m] - a[m] * rho[j], out=toroidal[:, i])

    def _approximate(self, rho2: Reals, z: Reals, region: str) -> Terms:
        """The field's terms by the formulas of the "near", "intermediate" or "far" region."""
        source, k = self.source, self.source.k
        if region == "near" or (region == "intermediate" and isinstance(source, PointSource)):
            static = np.array(0.0 if not source.magnetic else 1.0)  # the direction in which no path differs
            return PointSource(k, 0.0, complex(source.space_factor(static))).approximate_terms(rho2, z, region)
        r = np.sqrt(rho2 + z * z)
        factor = source.space_factor(z / r) if region == "far" else self._fresnel_factor(rho2, z)
        wave = 1j * k * factor * np.exp(-1j * k * r) / (4 * np.pi * r * r)
        return wave * z / r, -wave * rho2 / r, wave

    def _fresnel_factor(self, rho2: Reals, z: Reals) -> Complexes:
        """The space factor with each path taken to the square of the source's size."""
        assert isinstance(self.source, SinusoidalSource | RingSource)
        r = np.sqrt(rho2 + z * z)
        sine = np.maximum(np.sqrt(rho2) / r, 1e-8)
        total = np.zeros(len(r), complex)
        for place, moment in zip(*self.source.elements(), strict=True):
            ahead = place[0] * sine + place[2] * z / r
            phase = self.source.k * (ahead - (place @ place - ahead**2) / (2 * r))
            total += np.exp(1j * phase) * (moment[1] / sine if self.source.magnetic else moment[2])
        return total

    def far_field(self, theta: Reals, phi: Reals) -> tuple[Complexes, Complexes]:
        """r e^(jkr) times Eθ and Eφ, in volts; angles in radians. It does not know what lies below the plane."""
        cos_theta, sin_theta, cos_phi, sin_phi = np.cos(theta), np.sin(theta), np.cos(phi), np.sin(phi)
        vectors = []
        for member in self._with_image:
            x, y, z = member.axis
            outward = x * cos_phi + y * sin_phi
            factor = self.source.space_factor(outward * sin_theta + z * cos_theta)
            along = np.broadcast_arrays(outward * cos_theta - z * sin_theta, y * cos_phi - x * sin_phi)
            vectors.append(factor * np.array(along))
        total = vectors[0]
        if self.mirrored:  # by sum and difference, so that an image that nearly cancels its source loses no digits
            lead = self.source.k * self.height * cos_theta
            total = (total + vectors[1]) * np.cos(lead) + (total - vectors[1]) * (1j * np.sin(lead))
        total = total * (-1j * self.eta * self.source.k / (4 * np.pi))
        return (total[1], -total[0]) if self.source.magnetic else (total[0], total[1])

    def resistance(self) -> float:
        """Twice the radiated power, from the far field."""
        k, reach = self.source.k, self.source.reach
        placed = self if self.mirrored else replace(self, axis=np.array([0.0, 0.0, 1.0]))
        axis_sine = math.hypot(*placed.axis[:2])
        # The pattern is even in cosθ, or absent below the plane; the trapezium rule is exact round φ.
        theta, weights = graded_rule(0, np.pi / 2, 2 * k * (reach + self.height) + 4)
        harmonics = 2 * k * reach * (1 if self.source.magnetic else axis_sine)
        count = 1 if axis_sine == 0 else math.ceil(harmonics + 8 * harmonics ** (1 / 3) + 10)
        total = 0.0
        for phi in np.array_split(
            np.arange(count) * 2 * np.pi / count, min(count, 1 + count * len(theta) // _CHUNK)
        ):
            e_theta, e_phi = placed.far_field(theta, phi[:, None])
            total += float(np.sum((abs(e_theta) ** 2 + abs(e_phi) ** 2) @ (weights * np.sin(theta))))
        return total * 2 * np.pi / (count * self.eta) * (1 if self.half_space else 2)

    def reaction(self, other: "Placed") -> complex:
        """The mutual impedance by induced EMF, −∫ E · I dl, of this current in the field of `other` alone."""
        assert isinstance(self.source, SinusoidalSource | RingSource)
        frame, reach = frame_about(self.axis), self.source.reach
        centre = np.array([0.0, 0.0, other.height - self.height])
        if self.source.magnetic:  # nearest to its image at its lowest point
            x, y, _ = frame @ centre
            gap = 2 * (self.height - reach * math.hypot(*self.axis[:2])) / reach
            peaks = [(math.atan2(y, x) + turn, max(gap, 1e-9)) for turn in (-2 * np.pi, 0, 2 * np.pi)]
        else:  # the field is singular at the other's tips and centre
            foci = [frame @ (centre + side * other.source.reach * other.axis) for side in (-1, 0, 1)]
            peaks = [(z, math.hypot(x, y, max(abs(z) - reach, 0))) for x, y, z in foci]
        places, moments = self.source.elements(tuple(peaks))
        e, h = np.empty((2, len(places), 3), complex)
        other._own_fields(places @ frame + (0, 0, self.height), None, e, h)
        return -complex(np.sum(e * (moments @ frame)))
