"""Prescribed currents, against closed forms that do not share their integrals."""

import numpy as np
import pytest
from pytest import approx
from radiation.simple_currents import FREQUENCY, K, X, Y, Z
from scipy.special import j1

import halfwave as hw
from halfwave.model._constants import EPSILON_0, ETA_0, MU_0
from halfwave.radiation._spherical import cartesian_point, spherical_components

ORIGIN = (0, 0, 0)
POINTS = np.array([[0.02, 0.01, 0.03], [0.4, -0.3, 0.2], [5, 9, 20]])


def upright(length, radius=1e-9):
    return hw.Wire(-length / 2 * Z, length / 2 * Z, radius)


@pytest.mark.parametrize("length", [0.1, 0.7, 10.3])
def test_a_sinusoidal_current_has_the_exact_near_field_of_three_spherical_waves(length):
    currents = hw.Currents.on_wire(
        upright(length), FREQUENCY, electric=lambda at: np.sin(K * length * (0.5 - abs(at - 0.5)))
    )
    rho, z = np.array([[1e-5], [0.01], [1], [100]]), np.array([0, 0.3, 0.499]) * length
    fields = currents.fields(np.stack(np.broadcast_arrays(rho, 0, z), axis=-1))
    rises = z - np.array([length / 2, -length / 2, 0])[:, None, None]
    distances = np.hypot(rho, rises)
    waves = np.array([1, 1, -2 * np.cos(K * length / 2)])[:, None, None] * np.exp(-1j * K * distances) / (4 * np.pi)
    e_rho, e_z = 1j * ETA_0 / rho * (waves * rises / distances).sum(0), -1j * ETA_0 * (waves / distances).sum(0)
    assert (np.hypot(abs(fields.e[..., 0] - e_rho), abs(fields.e[..., 2] - e_z)) < 1e-8 * fields.e_magnitude).all()
    assert fields.h[..., 1] == approx(1j / rho * waves.sum(0), rel=1e-8)


def test_a_uniform_current_leaves_charges_at_its_ends():
    line = hw.Currents.on_wire(upright(1e-6), FREQUENCY, electric=2j)
    element = hw.Currents(ORIGIN, FREQUENCY, electric=2e-6j * Z)
    assert line.fields(POINTS).e == approx(element.fields(POINTS).e, rel=1e-7, abs=0)
    assert line.pattern().peak.directivity == approx(1.5)


def test_a_step_in_the_current_is_two_wires():
    stepped = hw.Currents.on_wire(upright(1), FREQUENCY, electric=lambda at: np.where(at < 0.3, 1, 2j))
    lower, upper = hw.Wire(-0.5 * Z, -0.2 * Z, 1e-9), hw.Wire(-0.2 * Z, 0.5 * Z, 1e-9)
    pieces = hw.Currents.on_wire(lower, FREQUENCY, electric=1) + hw.Currents.on_wire(upper, FREQUENCY, electric=2j)
    assert stepped.fields(POINTS).e == approx(pieces.fields(POINTS).e, rel=1e-8)
    assert stepped.pattern().radiated_power == approx(pieces.pattern().radiated_power, rel=1e-9)


def test_a_uniform_loop_has_the_bessel_pattern():
    radius, theta = 0.8, np.array([10, 35, 90])
    pattern = hw.Currents.on_wire(hw.Wire.circle(ORIGIN, radius, 1e-4, sides=2000), FREQUENCY, electric=1).pattern()
    e_theta, e_phi = pattern.field(theta, 40)
    assert e_phi == approx(ETA_0 * K * radius / 2 * j1(K * radius * np.sin(np.radians(theta))), abs=3e-3)
    assert e_theta == approx(0, abs=1e-9)


def test_a_small_loop_is_a_magnetic_element_and_a_magnetic_loop_an_electric_one():
    side = 1e-5
    square = hw.Wire.polyline(side / 2 * np.array([X + Y, Y - X, -X - Y, X - Y, X + Y]), 1e-9)
    for loop, element in (
        ({"electric": 1}, {"magnetic": 1j * K * ETA_0 * side**2 * Z}),
        ({"magnetic": 1}, {"electric": -1j * K / ETA_0 * side**2 * Z}),
    ):
        got = hw.Currents.on_wire(square, FREQUENCY, **loop).fields(POINTS)
        expected = hw.Currents(ORIGIN, FREQUENCY, **element).fields(POINTS)
        assert (np.linalg.norm(got.e - expected.e, axis=1) < 1e-6 * expected.e_magnitude).all()
        assert (np.linalg.norm(got.h - expected.h, axis=1) < 1e-6 * expected.h_magnitude).all()


def test_the_huygens_source_is_a_cardioid():
    pattern = hw.Currents(ORIGIN, FREQUENCY, electric=-X, magnetic=-ETA_0 * Y).pattern()
    assert (pattern.peak.theta, pattern.peak.directivity) == (0, approx(3, rel=1e-10))
    assert pattern.directivity([60, 90, 180], 33) == approx([27 / 16, 3 / 4, 0])


def test_a_large_uniform_aperture_has_the_directivity_of_its_area():
    aperture = hw.Currents.spread(
        ORIGIN, [20 * X, 16 * Y], FREQUENCY, electric=-X / ETA_0, magnetic=-Y, spacing=0.6
    )
    pattern = aperture.pattern()
    assert pattern.peak.theta == 0
    assert pattern.peak.directivity == approx(4 * np.pi * 320, rel=0.015)
    assert 4 * np.pi * pattern.intensity(0, 0) / (320 / (2 * ETA_0)) == approx(4 * np.pi * 320, rel=1e-10)
    cut = pattern.cut("elevation", phi=0)
    assert cut.first_null_beamwidth == approx(2 * np.degrees(np.arcsin(1 / 20)), abs=1e-4)
    assert cut.side_lobe_level_db == approx(-13.26, abs=0.02)


def test_a_phased_volume_has_a_sinc_for_each_edge():
    edges, wave = np.array([[2, 0, 0], [0.3, 1, 0], [0, 0, 0.5]]), K * cartesian_point(1, 70, 20)
    volume = hw.Currents.spread(
        -edges.sum(axis=0) / 2, edges, FREQUENCY, electric=lambda points: np.outer(np.exp(-1j * points @ wave), Z)
    )
    theta, phi = np.array([70, 10, 130]), np.array([20, 200, 190])
    expected = np.sinc((K * cartesian_point(1, theta, phi) - wave) @ edges.T / (2 * np.pi)).prod(axis=1)
    n, nothing = volume.radiation_vectors(theta, phi)
    assert n == approx(np.outer(expected, Z), abs=1e-10)
    assert not nothing.any()


def mixed(**options):
    wire = hw.Wire.polyline([0.3 * Z, X / 3 + Z / 2, Y / 2 + Z], 1e-4)
    return hw.Currents.on_wire(
        wire, FREQUENCY, electric=np.cos, magnetic=lambda at: 200j * at, **options
    ) + hw.Currents([X + Z, Y + Z], FREQUENCY, electric=[Y, Z], magnetic=100 * (X + Z), **options)


@pytest.mark.parametrize("over_plane", [False, True])
def test_the_fields_follow_from_the_potentials_and_the_pattern_from_n_and_l(over_plane):
    currents = mixed(permittivity=4, permeability=2.25, over_plane=over_plane)
    epsilon, mu, omega, k, eta = 4 * EPSILON_0, 2.25 * MU_0, 2 * np.pi * FREQUENCY, 3 * K, 0.75 * ETA_0
    place, step = np.array([0.5, -0.4, 0.3]), 3e-5
    shifts = np.array([step * np.eye(3), -step * np.eye(3)])
    a, f = currents.potentials(place + shifts)
    twice, _ = currents.potentials(place + shifts[:, :, None, None] + shifts)
    divergence = np.einsum("abii->ab", twice[:, :, 0] - twice[:, :, 1]) / (2 * step)
    gradient, curl = (
        (divergence[0] - divergence[1]) / (2 * step),
        np.cross(np.eye(3), f[0] - f[1]).sum(0) / (2 * step),
    )
    expected = -1j * omega * a.mean(axis=(0, 1)) - 1j * gradient / (omega * mu * epsilon) - curl / epsilon
    assert currents.fields(place).e == approx(expected, rel=1e-5)

    n, m = (spherical_components(vector, 50, 70) for vector in currents.radiation_vectors(50, 70))
    far = 1j * k / (4 * np.pi) * np.array([-(m[2] + eta * n[1]), m[1] - eta * n[2]])
    assert currents.pattern().field(50, 70) == approx(far)
    assert currents.pattern().wavelength == approx(1 / 3)


def test_images_meet_the_planes_boundary_conditions():
    fields = mixed(over_plane=True).fields([[0.1, 0.2, 0], [3, -1, 0]])
    assert fields.e[:, :2] == approx(0, abs=1e-10)
    assert fields.h[:, 2] == approx(0, abs=1e-12)
    assert fields.e_magnitude.min() > 1


def test_a_vertical_element_over_a_plane_has_its_tabulated_directivities():
    for height, directivity in ((0, 3), (0.458642, 6.565779)):
        peak = hw.Currents(height * Z, FREQUENCY, electric=Z, over_plane=True).pattern().peak
        assert peak.directivity == approx(directivity, abs=5e-7)


def test_unresolved_currents_give_warnings():
    sheet = hw.Currents.spread(ORIGIN, [X, Y], FREQUENCY, electric=X)
    with pytest.warns(hw.HalfwaveWarning, match="separate samples show"):
        sheet.fields([0.5, 0.5, 0.01])
    with pytest.warns(hw.HalfwaveWarning, match="on a source"):
        assert np.isnan(sheet.potentials([0.5, 0.5, 0])[0]).all()
    with pytest.warns(hw.HalfwaveWarning, match="not resolved"):
        hw.Currents.spread(ORIGIN, [X, Y], FREQUENCY, electric=lambda p: np.outer(p[:, 0] < 0.3, X))
    with pytest.warns(hw.HalfwaveWarning, match="too rough") as caught:
        hw.Currents.on_wire(upright(1), FREQUENCY, electric=lambda at: np.sin(1e7 * at))
    assert (caught[0].message.diagnostic.code, caught[0].filename) == ("current-not-resolved", __file__)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: hw.Currents(ORIGIN, FREQUENCY), "got neither"),
        (lambda: hw.Currents(ORIGIN, -1, electric=Z), "frequency must be positive"),
        (lambda: hw.Currents(ORIGIN, 1e6, electric=Z, permittivity=4 - 1j), "permittivity must be a real number"),
        (lambda: hw.Currents(ORIGIN, 1e6, electric=1), r"electric must have shape \(..., 3\)"),
        (lambda: hw.Currents([X, Y], 1e6, magnetic=[X, Y, Z]), "magnetic must be constant or have shape"),
        (lambda: hw.Currents(np.zeros((0, 3)), 1e6, electric=Z), "at least one point"),
        (lambda: hw.Currents.on_wire(upright(1), 1e6, electric=1, over_plane=True), "got z = -0.5"),
        (lambda: hw.Currents.on_wire(upright(1), 1e6, electric=lambda at: at * np.nan), "electric must be finite"),
        (lambda: hw.Currents.on_wire(upright(1), 1e16, electric=1), "wavelengths"),
        (lambda: hw.Currents.on_wire("wire", 1e6, electric=1), "must be a Wire"),
        (lambda: hw.Currents.spread(ORIGIN, [X, 2 * X], 1e6, electric=X), "span an area"),
        (lambda: hw.Currents.spread(ORIGIN, [X, Y, Z], 1e12, electric=X), "raise the spacing"),
        (lambda: mixed() + mixed(permittivity=2), "share their permittivity"),
    ],
)
def test_bad_input_is_refused(ask, message):
    with pytest.raises(hw.HalfwaveError, match=message):
        ask()
