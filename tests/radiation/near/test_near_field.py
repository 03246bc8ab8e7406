"""Near fields of currents on tubes, against Maxwell's equations and sums of current elements."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.polynomial import legendre
from pytest import approx
from radiation.simple_currents import FREQUENCY, K, X, Y, Z, elements, random_elements

import halfwave as hw
from halfwave.model._constants import ETA_0
from halfwave.radiation._spherical import cartesian_point
from halfwave.radiation.far._far_field import pattern_of
from halfwave.radiation.near._near_field import near_field
from halfwave.radiation.sources._currents import LineCurrents, PointCurrents

# Vanishes at both ends, and is neither even nor real.
SERIES = np.array([1, 0.3j, -0.8, -0.3j, -0.2])


def tube(radius, breaks=(-1, 1)):
    """`SERIES` on z from −0.25 to 0.25, cut into elements at `breaks`."""
    breaks, whole = np.array(breaks, dtype=float), legendre.Legendre(SERIES)
    pieces = [whole.convert(domain=piece).coef for piece in pairwise(breaks)]
    series = np.array([np.pad(piece, (0, len(SERIES) - len(piece))) for piece in pieces])
    ends = np.outer(breaks / 4, Z)
    return LineCurrents(ends[:-1], ends[1:], np.full(len(series), radius), series)


def bend():
    """Rises from the ground, where its current is not zero, and turns."""
    corners = np.array([[0, 0, 0], [0, 0.05, 0.2], [0.3, 0.1, 0.25]])
    series = np.array([[1 + 0.1j, -0.2, -0.1j], [0.5, -0.4, -0.1]])
    return LineCurrents(corners[:-1], corners[1:], np.full(2, 1e-5), series)


def relative(got, expected):
    return (np.linalg.norm(got - expected, axis=-1) / np.linalg.norm(expected, axis=-1)).max()


def test_a_tube_is_the_sum_of_current_elements_on_its_surface():
    radius, (x, weights) = 0.02, legendre.leggauss(300)
    ring = cartesian_point(radius, 90, np.arange(0, 360, 5))
    moments = np.outer(np.repeat(legendre.legval(x, SERIES) * weights / 4, len(ring)) / len(ring), Z)
    surface = elements((np.outer(x / 4, Z)[:, None] + ring).reshape(-1, 3), moments)
    points = [
        [0.03, 0, 0.1],
        [0.02, 0.025, -0.24],
        [0.005, 0, 0.27],
        [0.02, 0, 0.262],
        [0.3, 0.2, 0],
        [0, 1.2, 0.5],
    ]
    expected = near_field(surface, FREQUENCY, points)
    for breaks in ((-1, 1), (-1, -0.99, -0.2, 0.5, 0.999, 1)):
        got = near_field(tube(radius, breaks), FREQUENCY, points)
        assert relative(got.e, expected.e) < 1e-6
        assert relative(got.h, expected.h) < 1e-6


def test_at_the_surface_the_fields_are_the_current_and_the_charge():
    radius, x = 1e-5, np.array([-0.6, 0.1, 0.5])
    fields = near_field(tube(radius, (-1, 0.5, 1)), FREQUENCY, np.outer(x / 4, Z) + radius * X)
    current, slope = legendre.legval(x, SERIES), 4 * legendre.legval(x, legendre.legder(SERIES))
    assert fields.h[:, 1] == approx(current / (2 * np.pi * radius), rel=1e-5)
    assert fields.e[:, 0] == approx(1j * ETA_0 / K * slope / (2 * np.pi * radius), rel=1e-5)


@pytest.mark.parametrize("magnetic", [False, True])
def test_the_fields_satisfy_both_curl_equations(magnetic):
    points = random_elements(1, 0.2)
    currents = PointCurrents(points.positions, points.electric, 300 * points.electric[::-1]) if magnetic else bend()
    place, step = np.array([0.1, -0.06, 0.15]), 1e-6
    at, ahead, behind = (
        near_field(currents, FREQUENCY, place + shift, perfect_ground=True)
        for shift in (0, step * np.eye(3), -step * np.eye(3))
    )

    def curl(change):
        return np.cross(np.eye(3), change / (2 * step)).sum(axis=0)

    assert relative(curl(ahead.e - behind.e), -1j * K * ETA_0 * at.h) < 1e-6
    assert relative(curl(ahead.h - behind.h), 1j * K / ETA_0 * at.e) < 1e-6


@pytest.mark.parametrize("distance", [0.4, 3, 500])
def test_the_power_through_any_sphere_is_the_radiated_power(distance):
    cosines, weights = legendre.leggauss(40)
    units = cartesian_point(1, np.degrees(np.arccos(cosines)), 0)
    flow = near_field(tube(1e-6), FREQUENCY, distance * units).spherical(units).poynting[:, 0]
    radiated = pattern_of(tube(1e-6).as_points(K), FREQUENCY).radiated_power
    assert 2 * np.pi * distance**2 * weights @ flow.real == approx(radiated, rel=1e-9)


def test_a_perfect_ground_has_no_tangential_e_on_it_and_no_field_in_it():
    fields = near_field(bend(), FREQUENCY, [[0.01, 0, 0], [1, 2, 0], [0, 0.05, -0.2]], perfect_ground=True)
    assert abs(fields.e[:2, :2]).max() < 1e-12 * abs(fields.e[:2, 2]).min()
    assert not fields.e[2].any() and not fields.h[2].any()


def test_the_wave_impedance_of_a_current_element():
    x = np.array([0.01, 1, 1e4])
    fields = near_field(elements([0, 0, 0], Z), FREQUENCY, np.outer(x / K, Y))
    ladder = ETA_0 * (1 / (1j * x) + 1 / (1 + 1 / (1j * x)))  # Chu's circuit: a capacitor, then L parallel with R
    assert fields.impedance_along(Y) == approx(ladder)
    assert fields.wave_impedance == approx(abs(ladder))


@pytest.mark.parametrize("currents", [tube(1e-3), elements(0.1 * Z, X)])
def test_a_point_on_a_source_is_nan_with_a_warning(currents):
    with pytest.warns(hw.HalfwaveWarning, match=r"1 of 2 field points .* \(0, 0, 0.1\)"):
        fields = near_field(currents, FREQUENCY, [[0, 0, 0.3], [0, 0, 0.1]])
    assert np.isnan(fields.e[1]).all() and np.isnan(fields.h[1]).all()
    assert fields.e_magnitude[0] > 0


def test_points_keep_their_shape_and_are_checked():
    for shape in ((3,), (0, 3), (2, 700, 3)):
        assert near_field(tube(1e-3), FREQUENCY, np.ones(shape), perfect_ground=True).h.shape == shape
    with pytest.raises(hw.HalfwaveError, match=r"shape \(..., 3\), got \(2,\)"):
        near_field(tube(1e-3), FREQUENCY, [1, 2])
    with pytest.raises(hw.HalfwaveError, match="points must be finite"):
        near_field(tube(1e-3), FREQUENCY, [1, 2, np.inf])
