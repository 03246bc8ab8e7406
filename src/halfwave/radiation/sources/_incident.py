"""The field of a plane wave, with its reflection from the ground."""

import math

import numpy as np

from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._errors import HalfwaveError
from halfwave.model._ground import Ground
from halfwave.model._sources import PlaneWave
from halfwave.numerics._arrays import Complexes, Reals
from halfwave.radiation._reflection import fresnel, relative_impedance, screened_impedance
from halfwave.radiation._spherical import basis
from halfwave.radiation.pattern._radiator import HORIZON


def _reflection(ground: Ground, frequency: float, points: Reals, source: Reals) -> tuple[Complexes, Complexes]:
    """The factors on Eθ and Eφ of the ray from the direction `source` that the ground reflects to each point."""
    k, cosine = 2 * np.pi * frequency / SPEED_OF_LIGHT, source[2]
    soil = relative_impedance(ground.soil, frequency)
    impedance, delay = np.full(points.shape[:-1], soil), np.ones(points.shape[:-1], dtype=complex)
    place = points[..., :2] + points[..., 2:] * source[:2] / max(cosine, 1e-30)
    rho = np.hypot(place[..., 0], place[..., 1])
    if (second := ground.second_medium) is not None:
        beyond = (rho if second.circular else place[..., 0]) >= second.distance
        impedance = np.where(beyond, relative_impedance(second.soil, frequency), impedance)
        delay = np.where(beyond, np.exp(-2j * k * second.drop * cosine), delay)
    if (screen := ground.screen) is not None:
        screened = screened_impedance(soil, k, rho, screen.count, screen.wire_radius)
        impedance, delay = (
            np.where(rho <= screen.length, screened, impedance),
            np.where(rho <= screen.length, 1, delay),
        )
    vertical, horizontal = fresnel(impedance, cosine)
    return vertical * delay, horizontal * delay


def plane_wave_field(wave: PlaneWave, frequency: float, points: Reals, ground: Ground | None) -> Complexes:
    """E in V/m at `points` (..., 3). The ground reflects as it does in the pattern, so reception is reciprocal."""
    k = 2 * np.pi * frequency / SPEED_OF_LIGHT
    theta, phi = math.radians(wave.theta), math.radians(wave.phi)
    source, southward, eastward = basis(theta, phi)
    field = np.exp(1j * k * (points @ source))[..., None] * (wave.e_theta * southward + wave.e_phi * eastward)
    if ground is None:
        return field
    if source[2] < HORIZON:
        raise HalfwaveError(f"over a ground a plane wave must arrive from the sky, got theta = {wave.theta:g}°")
    vertical, horizontal = _reflection(ground, frequency, points, source)
    image, southward, eastward = basis(np.pi - theta, phi)
    reflected = (wave.e_theta * vertical)[..., None] * southward + (wave.e_phi * horizontal)[..., None] * eastward
    return field + np.exp(1j * k * (points @ image))[..., None] * reflected
