"""Coaxial rings of round wire in series: their inductance, and the loss from each other's field.

This is the problem of G. S. Smith (J. Appl. Phys. 43, 1972), for curved wire and any skin depth. Round each wire,
of radius b, the vector potential that comes from elsewhere is a sum of harmonics (r/b)ⁿ cos nφ and (r/b)ⁿ sin nφ,
in units of μI/2π, with φ measured from the coil's axis. The wire answers a harmonic of amplitude u with
−ρ_n u (b/r)ⁿ, which reaches the other turns by the addition theorem T. So, for the cosines and the sines apart,

    u = drive ∓ T ρ u,        ΔL = −μa Re Σ n drive ρ_n u,        ΔR = ωμa Σ n |u|² Im ρ_n,

where a is the rings' radius, the drive comes from the turns' net currents, and the sums run over turns and
harmonics. The rings' true field drives the first harmonic; the others are driven as if the wires were straight.
"""

import math
from dataclasses import dataclass

import numpy as np

from halfwave.model._constants import MU_0
from halfwave.model._errors import HalfwaveError
from halfwave.model._material import Material
from halfwave.numerics._arrays import Complexes, Reals

MOST_TURNS = 1000  # bounds the memory, at some 200 MB for turns that almost touch
CLOSEST_PITCH_RADII = 2.02  # down to here the harmonics below suffice in the skin limit
_MOST_HARMONICS = 40
_DECAY_NEPERS = 5.0  # harmonics are kept until they fall by this much; the loss goes as their square


@dataclass(frozen=True)
class Coil:
    """`turns` rings of `loop_radius`, `pitch` apart from centre to centre, of wire of `wire_radius`; in metres."""

    turns: int
    loop_radius: float
    wire_radius: float
    pitch: float

    def mutual_inductance(self, distance: Reals | float) -> Reals:
        """Henries in vacuum between two of the rings, as filaments `distance` apart (Maxwell)."""
        modulus, k, e = self._elliptic(distance)
        return MU_0 * self.loop_radius * ((2 / modulus - modulus) * k - 2 / modulus * e)

    def coupling_inductance(self) -> float:
        """Henries in vacuum of the mutual inductances of all the turns."""
        steps = np.arange(1, self.turns, dtype=np.float64)
        return float(2 * (self.turns - steps) @ self.mutual_inductance(steps * self.pitch))

    def proximity_impedance(self, material: Material, hertz: float, permeability: float) -> complex:
        """Ohms that the crowding of current adds to the coil, in a medium of that relative `permeability`."""
        decay = math.acosh(self.pitch / (2 * self.wire_radius))  # nepers from one harmonic to the next
        count = math.ceil(_DECAY_NEPERS / max(decay, _DECAY_NEPERS / _MOST_HARMONICS)) + 1
        orders = np.arange(1, count + 1, dtype=np.float64)
        # The same skin depth, with the permeability taken relative to the medium's.
        relative = Material(material.conductivity * permeability, material.permeability / permeability)
        response = relative._harmonic_response(self.wire_radius, hertz, count)
        transfer = self._transfer_spectrum(orders)
        loss = flux = 0.0
        for drive, sign in zip(self._drives(orders), (1, -1), strict=True):
            applied = _applied_harmonics(drive, transfer, sign * response)
            loss += np.sum(orders * abs(applied) ** 2 * response.imag)
            flux -= np.sum(orders * drive * response * applied).real
        return 2 * np.pi * hertz * MU_0 * permeability * self.loop_radius * complex(loss, flux)

    def _elliptic(self, distance: Reals | float) -> tuple[Reals, Reals, Reals]:
        """The modulus k for two rings, and the complete elliptic integrals K(k) and E(k)."""
        from scipy.special import ellipe, ellipkm1

        diagonal = np.hypot(2 * self.loop_radius, distance)
        modulus = 2 * self.loop_radius / diagonal
        complement = (distance / diagonal) ** 2
        return modulus, ellipkm1(complement), ellipe(1 - complement)

    def _drives(self, orders: Reals) -> tuple[Reals, Reals]:
        """The cosine and the sine harmonics that the net currents apply, each (turns, harmonics)."""
        a, b = self.loop_radius, self.wire_radius
        distance = self.pitch * np.arange(1, self.turns, dtype=np.float64)
        modulus, k, e = self._elliptic(distance)
        # Row s − 1 is the drive from the turn s steps below. The first harmonics are b/μa times the slopes of the
        # mutual inductance along the axis and along the radius: the radial and the axial field.
        cosines = (-b / distance[:, None]) ** orders / orders
        cosines[:, 0] = b * modulus / (2 * a**2) * (distance * (k - e) - 2 * a**2 / distance * e)
        sines = np.zeros_like(cosines)
        sines[:, 0] = b * modulus / (2 * a) * (k - e)

        def from_below(each: Reals) -> Reals:
            return np.vstack([np.zeros(len(orders)), np.cumsum(each, axis=0)])

        cosine_drive = from_below(cosines) + (-1.0) ** orders * from_below(cosines)[::-1]
        sine_drive = from_below(sines) + from_below(sines)[::-1]
        # A ring's own field crowds its current inwards by (b/a)(ln(8a/b) − 1/2). The path is shorter there, by b/a,
        # which takes 1 from the bracket in the loss.
        sine_drive[:, 0] += b / (2 * a) * (math.log(8 * a / b) - 3 / 2)
        return cosine_drive, sine_drive

    def _transfer_spectrum(self, orders: Reals) -> Complexes:
        """T, Fourier transformed along the coil: (2 turns, harmonics, harmonics).

        Harmonic m of a turn d below gives harmonic n the amplitude (−1)ⁿ C(m + n − 1, n) (b/d)^(m + n). That
        depends on d alone, so the sum over the turns is a convolution.
        """
        from scipy.special import comb

        steps = np.r_[0 : self.turns, -self.turns : 0]
        nearness = np.divide(self.wire_radius / self.pitch, steps, out=np.zeros(len(steps)), where=steps != 0)
        n, m = orders[:, None], orders[None, :]
        return np.fft.fft((-1.0) ** n * comb(m + n - 1, n) * nearness[:, None, None] ** (m + n), axis=0)


def _applied_harmonics(drive: Reals, transfer: Complexes, response: Complexes) -> Complexes:
    """Solve u + T ρ u = drive for u, of shape (turns, harmonics)."""
    from scipy.sparse.linalg import LinearOperator, gmres

    def left_side(flat: Complexes) -> Complexes:
        spectrum = np.fft.fft(response * flat.reshape(drive.shape), len(transfer), axis=0)
        return flat + np.fft.ifft(np.einsum("snm,sm->sn", transfer, spectrum), axis=0)[: len(drive)].ravel()

    operator = LinearOperator((drive.size, drive.size), left_side, dtype=complex)
    applied, failed = gmres(operator, drive.ravel().astype(complex), rtol=1e-9, restart=100, maxiter=10)
    if failed:
        raise HalfwaveError("the proximity loss of this coil did not converge: space its turns further apart")
    return applied.reshape(drive.shape)
