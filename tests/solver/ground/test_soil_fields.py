"""Fields over soil, against Maxwell's equations, reciprocity, limits and Norton's ground wave."""

import numpy as np
import pytest
from scipy import special

import halfwave as hw
from halfwave.model._constants import ETA_0, SPEED_OF_LIGHT
from halfwave.radiation.far._far_field import pattern_of
from halfwave.radiation.near._near_field import near_field
from halfwave.radiation.sources._currents import LineCurrents, PointCurrents
from halfwave.solver.ground._fields import field_over_ground

FREQUENCY = 14e6
K = 2 * np.pi * FREQUENCY / SPEED_OF_LIGHT
AVERAGE = hw.Ground("average")
SLANTED = PointCurrents(np.array([[0.3, -0.2, 1.5]]), np.array([[1, 0.5j, -0.7]]))
POINTS = np.array([[2, 1, 0.4], [0.3, -0.2, 4], [-30, 12, 0.1], [150, -200, 3], [40, 20, 90]])


def sloper(grounded):
    """A continuous current on four elements, which is 1 A at the ground if `grounded`."""
    corners = np.linspace((0, 0, 0 if grounded else 2), (3, 1, 4), 5)
    at_corners = np.array([1.0 if grounded else 0.0, 0.9, 0.7 + 0.1j, 0.4, 0])
    coefficients = np.column_stack([at_corners[1:] + at_corners[:-1], np.diff(at_corners)]) / 2
    return LineCurrents(corners[:-1], corners[1:], np.full(4, 1e-5), coefficients)


def mismatch(found, expected):
    return (np.linalg.norm(found - expected, axis=-1) / np.linalg.norm(expected, axis=-1)).max()


@pytest.mark.parametrize("soil", ["average", "sea-water", hw.Soil(4, 0)])
@pytest.mark.parametrize("currents", [SLANTED, sloper(grounded=True)], ids=["point", "grounded wire"])
def test_the_fields_obey_both_curl_equations(currents, soil):
    step = 2e-3
    shifts = step * np.array([np.eye(3), -np.eye(3), np.zeros((3, 3))])
    fields = field_over_ground(currents, FREQUENCY, POINTS[:, None, None] + shifts, hw.Ground(soil))

    def curl(values):
        return np.cross(np.eye(3), values[:, 0] - values[:, 1]).sum(axis=1) / (2 * step)

    assert mismatch(curl(fields.e), -1j * K * ETA_0 * fields.h[:, 2, 0]) < 1e-3
    assert mismatch(curl(fields.h), 1j * K / ETA_0 * fields.e[:, 2, 0]) < 1e-3


def test_the_surface_of_a_good_conductor_has_its_wave_impedance():
    sea = hw.Ground("sea-water")
    fields = field_over_ground(SLANTED, FREQUENCY, POINTS[[0, 2, 3]] * [1, 1, 0], sea)
    impedance = ETA_0 / np.sqrt(sea.soil.complex_permittivity(FREQUENCY))
    assert mismatch(fields.e * [1, 1, 0], impedance * np.cross([0, 0, 1], fields.h)) < 3e-3


def test_source_and_observer_may_change_places():
    moment = np.array([0.2, 1j, 0.6])
    for point in POINTS:
        there = field_over_ground(SLANTED, FREQUENCY, point, AVERAGE).e @ moment
        back = field_over_ground(PointCurrents(point[None], moment[None]), FREQUENCY, SLANTED.positions[0], AVERAGE)
        assert back.e @ SLANTED.electric[0] == pytest.approx(there, rel=1e-6)


@pytest.mark.parametrize("grounded", [False, True])
def test_a_wire_is_the_sum_of_its_elements(grounded):
    wire = sloper(grounded)
    x, weights = special.roots_legendre(24)
    half = (wire.end - wire.start) / 2
    positions = (wire.start + half)[:, None] + x[:, None] * half[:, None]
    moments = ((wire.coefficients @ [np.ones(24), x]) * weights)[..., None] * half[:, None]
    elements = PointCurrents(positions.reshape(-1, 3), moments.reshape(-1, 3))
    points = np.vstack([POINTS, [0.3, 0.4, 0], [9000, 0, 0]])
    whole, summed = (field_over_ground(part, FREQUENCY, points, AVERAGE) for part in (wire, elements))
    assert mismatch(whole.e, summed.e) < 1e-4
    assert mismatch(whole.h, summed.h) < 1e-4


@pytest.mark.parametrize(("soil", "perfect"), [(hw.Soil(1, 0), False), (hw.Soil(1, 1e12), True)])
def test_air_and_metal_are_the_limits(soil, perfect):
    found = field_over_ground(sloper(False), FREQUENCY, POINTS, hw.Ground(soil))
    expected = near_field(sloper(False), FREQUENCY, POINTS, perfect_ground=perfect)
    assert mismatch(found.e, expected.e) < 1e-5
    assert mismatch(found.h, expected.h) < 1e-5


def test_far_above_the_horizon_the_field_is_the_pattern():
    theta, phi, distance = np.array([5.0, 40, 80]), 25.0, 1e7
    t, p = np.radians(theta), np.radians(phi)
    points = distance * np.column_stack([np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)])
    near = field_over_ground(SLANTED, FREQUENCY, points, AVERAGE).spherical(points).e[:, 1:]
    far = np.column_stack(pattern_of(SLANTED, FREQUENCY, ground=AVERAGE).field(theta, phi))
    assert mismatch(near * distance * np.exp(1j * K * distance), far) < 1e-4


@pytest.mark.parametrize(("soil", "frequency"), [("average", 1e6), ("sea-water", 14e6), ("very-good", 3.5e6)])
def test_the_ground_wave_follows_nortons_attenuation_function(soil, frequency):
    ground, k = hw.Ground(soil), 2 * np.pi * frequency / SPEED_OF_LIGHT
    distance = np.geomspace(1e4, 3e5, 300)
    upright = PointCurrents(np.zeros((1, 3)), np.array([[0, 0, 1 + 0j]]))
    found = field_over_ground(upright, frequency, distance[:, None] * [1, 0, 0], ground).e[:, 2]
    eps = ground.soil.complex_permittivity(frequency)
    root = np.sqrt(-0.5j * k * distance * (eps - 1)) / np.sqrt(eps**2)  # of the numerical distance
    root *= np.sign(root.real)
    attenuation = 1 - 1j * np.sqrt(np.pi) * root * special.wofz(-root)
    over_metal = -1j * k * ETA_0 * np.exp(-1j * k * distance) / (2 * np.pi * distance)
    assert found == pytest.approx(over_metal * attenuation, rel=0.015)


def test_many_points_give_what_each_gives_alone():
    """Many are interpolated in tables; one is integrated directly."""
    points = np.random.default_rng(0).uniform([-300, -300, 0], [300, 300, 3], (1500, 3))
    together = field_over_ground(SLANTED, FREQUENCY, points, AVERAGE)
    for i in range(8):
        alone = field_over_ground(SLANTED, FREQUENCY, points[i], AVERAGE)
        assert mismatch(together.e[i], alone.e) < 1e-5
        assert mismatch(together.h[i], alone.h) < 1e-5


def test_a_screen_that_is_left_out_is_named():
    with pytest.warns(hw.HalfwaveWarning, match="radial screen"):
        field_over_ground(SLANTED, FREQUENCY, POINTS, hw.Ground("average", screen=hw.RadialScreen(60, 10, 1e-3)))
