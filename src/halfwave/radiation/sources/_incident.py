"""The field of a plane wave, with its reflection from the ground.

A wave that arrives from the direction r̂ is E(r) = (Eθ θ̂ + Eφ φ̂) e^(jk r̂·r). A ground adds a wave from the
mirror direction, whose two components are scaled by the reflection coefficients of `_reflection`. In the soil
there is only the wave of `_transmission`.
"""

import math

import numpy as np

from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._errors import HalfwaveError
from halfwave.model._ground import Ground
from halfwave.model._sources import PlaneWave
from halfwave.numerics._arrays import Complexes, Reals
from halfwave.radiation._reflection import ray_reflection, relative_impedance
from halfwave.radiation._spherical import HORIZON, basis
from halfwave.radiation._transmission import refraction


def plane_wave_field(wave: PlaneWave, frequency: float, points: Reals, ground: Ground | None) -> Complexes:
    """E in V/m at `points` (..., 3). The ground reflects as it does in the pattern, so reception is reciprocal."""
    k = 2 * np.pi * frequency / SPEED_OF_LIGHT
    theta, phi = math.radians(wave.theta), math.radians(wave.phi)
    source, theta_hat, phi_hat = basis(theta, phi)
    field = np.exp(1j * k * (points @ source))[..., None] * (wave.e_theta * theta_hat + wave.e_phi * phi_hat)
    if ground is None:
        return field
    if source[2] < HORIZON:
        raise HalfwaveError(f"over a ground a plane wave must arrive from the sky, got theta = {wave.theta:g}°")
    # Followed backward from each point, the reflected ray heads for the source's azimuth and descends by cos θ.
    soil = relative_impedance(ground.soil, frequency)
    vertical, horizontal = ray_reflection(
        np.moveaxis(points, -1, 0), source, source[2], k, soil, ground.screen, ground.second_medium
    )
    image, theta_hat, phi_hat = basis(np.pi - theta, phi)
    reflected = (wave.e_theta * vertical)[..., None] * theta_hat + (wave.e_phi * horizontal)[..., None] * phi_hat
    field = field + np.exp(1j * k * (points @ image))[..., None] * reflected
    buried = points[..., 2] < 0
    if ground.soil is not None and buried.any():
        field[buried] = _in_soil(wave, k, complex(ground.soil.complex_permittivity(frequency)), points[buried])
    return field


def _in_soil(wave: PlaneWave, k: float, permittivity: complex, points: Reals) -> Complexes:
    theta, phi = math.radians(wave.theta), math.radians(wave.phi)
    radial, _, azimuthal = basis(np.pi / 2, phi)
    factors = refraction(permittivity, math.sin(theta), math.cos(theta))
    of_theta = factors.radial * radial + factors.vertical * np.array([0, 0, 1])
    phase = k * (math.sin(theta) * (points[:, :2] @ radial[:2]) + factors.q * points[:, 2])
    return np.exp(1j * phase)[:, None] * (wave.e_theta * of_theta + wave.e_phi * factors.azimuthal * azimuthal)
