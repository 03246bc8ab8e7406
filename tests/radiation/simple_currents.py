"""Currents that the radiation tests share. The wavelength is one metre."""

import numpy as np

from halfwave.model._constants import ETA_0, SPEED_OF_LIGHT
from halfwave.radiation.far._far_field import power_and_peak
from halfwave.radiation.sources._currents import PointCurrents

FREQUENCY = SPEED_OF_LIGHT
K = 2 * np.pi
X, Y, Z = np.eye(3)


def dipole(length, centre=(0, 0, 0), axis=Z, amperes=1.0):
    """A sinusoidal current with a maximum of `amperes`."""
    x, weights = np.polynomial.legendre.leggauss(int(10 + 2 * length))
    along, weights = np.r_[-x[::-1] - 1, x + 1] * length / 4, np.r_[weights, weights] * length / 4
    current = amperes * np.sin(K * (length / 2 - abs(along))) + 0j
    return PointCurrents(centre + np.outer(along, axis), np.outer(weights * current, axis))


def elements(positions, moments):
    return PointCurrents(np.atleast_2d(positions).astype(float), np.atleast_2d(moments).astype(complex))


def loop(circumference, centre=(0, 0, 0), count=24):
    """One ampere round a level circle."""
    angle = np.arange(count) * 2 * np.pi / count
    outward = np.outer(np.cos(angle), X) + np.outer(np.sin(angle), Y)
    return elements(centre + outward * circumference / K, np.cross(Z, outward) * circumference / count)


def joined(*parts):
    return PointCurrents(np.concatenate([p.positions for p in parts]), np.concatenate([p.electric for p in parts]))


def random_elements(seed, size, count=8, lift=0.0):
    random = np.random.default_rng(seed)
    positions = random.uniform(0, 1, (count, 3)) * size + lift * Z
    return elements(positions, random.normal(size=(count, 3)) + 1j * random.normal(size=(count, 3)))


def swept_figures(currents, ground=None, *, peaks=True):
    power, peak = power_and_peak(
        currents.positions, currents.electric[None], np.array([FREQUENCY]), ground, peaks=peaks
    )
    return power[0], peak[0] if peaks else None


def dipole_field(length):
    """The textbook far field of `dipole(length)`, with its limit on the axis."""

    def field(theta, phi):
        a, b = K * length / 2 * np.cos(theta / 2) ** 2, K * length / 2 * np.sin(theta / 2) ** 2
        shape = np.sinc(a / np.pi) * np.sinc(b / np.pi) * np.sin(theta) * (K * length) ** 2 / 8
        return 1j * ETA_0 / (2 * np.pi) * shape, 0

    return field
