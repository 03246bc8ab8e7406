"""The far field of point currents over every ground, against images, reciprocity and brute force."""

import numpy as np
import pytest
from pytest import approx
from radiation.simple_currents import (
    FREQUENCY,
    K,
    X,
    Y,
    Z,
    dipole,
    elements,
    joined,
    loop,
    random_elements,
    swept_figures,
)
from scipy.integrate import quad
from scipy.optimize import minimize

import halfwave as hw
from halfwave.model._constants import ETA_0
from halfwave.radiation._spherical import cartesian_point, spherical_components
from halfwave.radiation.far._far_field import pattern_of, power_and_peak
from halfwave.radiation.near._near_field import near_field
from halfwave.radiation.pattern._radiator import Radiator
from halfwave.radiation.sources._currents import PointCurrents
from halfwave.radiation.sources._incident import plane_wave_field

# Sea water's complex permittivity at 1.8 MHz, scaled to our frequency.
SEA = hw.Ground(hw.Soil(81, 833))
SOIL = hw.Ground(hw.Soil(13, 0.1))
SCREEN = hw.RadialScreen(60, 1.5, 1e-4)
UNIFORM = [None, hw.PERFECT_GROUND, SOIL, SEA]
ZONED = [
    hw.Ground(SOIL.soil, screen=SCREEN),
    hw.Ground(SOIL.soil, screen=SCREEN, second_medium=hw.SecondMedium(SEA.soil, 2, drop=0.3)),
    hw.Ground(second_medium=hw.SecondMedium(SOIL.soil, 1.2, drop=0.1, circular=True)),
]
THETA, PHI = np.array([0, 17, 48, 71, 88.5]), np.array([20, 100, 190, 333, 5])


def field(currents, ground, theta=THETA, phi=PHI):
    return np.array(pattern_of(currents, FREQUENCY, ground=ground).field(theta, phi))


def with_magnetic(currents):
    return PointCurrents(currents.positions, currents.electric, ETA_0 * currents.electric[::-1])


@pytest.mark.parametrize("grounded", [False, True])
def test_the_near_field_tends_to_the_far_field(grounded):
    currents, distance = with_magnetic(random_elements(1, 1.0, lift=0.2)), 1e7
    points = cartesian_point(distance, THETA, PHI)
    near = near_field(currents, FREQUENCY, points, perfect_ground=grounded).e
    far = field(currents, hw.PERFECT_GROUND if grounded else None)
    from_near = spherical_components(near, THETA, PHI)[:, 1:].T * distance
    assert from_near == approx(far, abs=1e-5 * abs(far).max())


@pytest.mark.parametrize("ground", UNIFORM + ZONED)
def test_reception_is_reciprocal_to_radiation(ground):
    currents = random_elements(2, 1.0, lift=0.1)
    for theta, phi, e_theta, e_phi in zip(THETA, PHI, *field(currents, ground), strict=True):
        incident = plane_wave_field(hw.PlaneWave(theta, phi, e_phi=2j), FREQUENCY, currents.positions, ground)
        assert -1j * K * ETA_0 / (4 * np.pi) * (incident * currents.electric).sum() == approx(e_theta + 2j * e_phi)


@pytest.mark.parametrize("theta", [0, 40, 89])
def test_a_plane_wave_meets_the_soils_boundary_conditions(theta):
    # Below the surface there is only a downward wave, whose Ez and Ex are tied by its having no divergence.
    permittivity, sine = SOIL.soil.complex_permittivity(FREQUENCY), np.sin(np.radians(theta))
    rising = np.sqrt(permittivity - sine**2)
    wave, step = hw.PlaneWave(theta, 0, e_phi=1), 1e-6
    below, at, above, higher = plane_wave_field(wave, FREQUENCY, np.outer([-1e-12, 0, step, 2 * step], Z), SOIL)
    assert below * (1, 1, permittivity) == approx(at, abs=1e-9)
    assert sine * at[0] + rising * at[2] / permittivity == approx(0, abs=1e-12)
    assert (4 * above - 3 * at - higher)[1] / (2 * step) == approx(1j * K * rising * at[1])


def test_a_plane_wave_from_under_the_ground_is_refused():
    with pytest.raises(hw.HalfwaveError, match="from the sky, got theta = 100"):
        plane_wave_field(hw.PlaneWave(100, 0), FREQUENCY, np.zeros((1, 3)), SOIL)


def test_soil_tends_to_perfect_ground_and_to_free_space():
    currents = with_magnetic(random_elements(3, 1.0))
    assert field(currents, hw.Ground(hw.Soil(1, 1e16))) == approx(field(currents, hw.PERFECT_GROUND), rel=1e-5)
    assert field(currents, hw.Ground(hw.Soil(1, 0)), [30, 90], 0) == approx(field(currents, None, [30, 90], 0))
    assert field(currents, hw.Ground(SOIL.soil, method="mininec")) == approx(field(currents, SOIL))


def test_a_cliff_reflects_each_ray_from_the_side_where_it_lands():
    source, lowered = with_magnetic(elements(Z, X + Y + Z)), with_magnetic(elements(1.3 * Z, X + Y + Z))
    beyond = field(lowered, SEA, 70, np.array([0, 180])) * np.exp(-0.3j * K * np.cos(np.radians(70)))
    for circular in (False, True):
        ground = hw.Ground(SOIL.soil, second_medium=hw.SecondMedium(SEA.soil, 2, drop=0.3, circular=circular))
        assert field(source, ground, 60, 0) == approx(field(source, SOIL, 60, 0))
        assert field(source, ground, 70, 0) == approx(beyond[:, 0])
        assert field(source, ground, 70, 180) == approx(beyond[:, 1] if circular else field(source, SOIL, 70, 180))


@pytest.mark.parametrize("ground", ZONED)
def test_a_source_on_the_axis_of_a_zoned_ground_radiates_as_one_just_beside_it(ground):
    def watts(position):
        source = elements(position, X + 1j * Y + Z)
        return power_and_peak(source.positions, source.electric[None], [FREQUENCY], ground, peaks=False)[0]

    assert watts(0.9 * Z) == approx(watts(0.9 * Z + 1e-9 * X), rel=1e-6)


def test_a_dense_screen_is_a_perfect_ground_as_far_as_it_reaches():
    source, ground = elements(0.9 * Z, X + Y + Z), hw.Ground(SOIL.soil, screen=hw.RadialScreen(1_000_000, 2, 1e-6))
    assert field(source, ground, 60, 10) == approx(field(source, hw.PERFECT_GROUND, 60, 10), rel=1e-3)
    assert field(source, ground, 70, 10) == approx(field(source, SOIL, 70, 10))


@pytest.mark.parametrize("ground", UNIFORM)
def test_a_grid_in_any_layout_equals_its_directions_one_by_one(ground):
    pattern = pattern_of(with_magnetic(random_elements(4, (2, 1, 0.5), lift=0.3)), FREQUENCY, ground=ground)
    theta, phi = np.meshgrid(np.arange(-180, 181.0, 3), np.arange(0, 360.0, 3), indexing="ij")
    shuffled = np.random.default_rng(0).permutation(theta.size)
    expected = np.empty((2, theta.size), dtype=complex)
    expected[:, shuffled] = pattern.field(theta.ravel()[shuffled], phi.ravel()[shuffled])
    expected = expected.reshape(2, *theta.shape)
    tolerance = 1e-10 * abs(expected).max()
    assert abs(pattern.field(theta[:, :1], phi[0]) - expected).max() < tolerance
    assert abs(pattern.field(theta.T, phi.T) - expected.transpose(0, 2, 1)).max() < tolerance
    intensity = (abs(expected) ** 2).sum(axis=0).ravel() / (2 * ETA_0)
    assert abs(pattern.intensity(theta.ravel(), phi.ravel()) - intensity).max() < 1e-10 * intensity.max()


@pytest.mark.parametrize("ground", UNIFORM)
@pytest.mark.parametrize("seed", range(6))
def test_power_and_peak_agree_with_brute_force(ground, seed):
    currents = random_elements(seed, [0.01, 0.5, (6, 0.2, 0.2), (0.1, 0.1, 4), (3, 3, 0), 2][seed], lift=0.1 * seed)
    pattern = pattern_of(currents, FREQUENCY, ground=ground)
    edges = np.r_[0, np.geomspace(1e-4, 5, 7), np.linspace(10, 90, 9)]
    x, weights = np.polynomial.legendre.leggauss(16)
    elevation = (edges[:-1, None] + np.diff(edges)[:, None] * (x + 1) / 2).ravel()
    weights = np.radians(np.diff(edges)[:, None] * weights / 2).ravel() * np.cos(np.radians(elevation))
    theta, phi = 90 + np.r_[-elevation, elevation], np.arange(0, 360.0, 2)
    intensity = pattern.intensity(theta[:, None], phi)
    power = 2 * np.pi * np.r_[weights, weights] @ intensity.mean(axis=1)
    row, column = np.unravel_index(intensity.argmax(), intensity.shape)
    options = {"method": "Nelder-Mead", "options": {"fatol": 1e-11}}
    peak = -minimize(lambda angles: -pattern.intensity(*angles), [theta[row], phi[column]], **options).fun
    assert pattern.radiated_power == approx(power, rel=1e-8)
    assert pattern.intensity(pattern.peak.theta, pattern.peak.phi) == approx(peak, rel=1e-8)
    assert swept_figures(currents, ground) == approx((power, peak), rel=1e-4)


def test_power_over_sea_water_resolves_the_dip_at_the_horizon():
    source = elements(0.01 * Z, Z)
    pattern = pattern_of(source, FREQUENCY, ground=SEA)
    power = (
        2 * np.pi * quad(lambda c: pattern.intensity(np.degrees(np.arccos(c)), 0), 0, 1, points=[0.005, 0.05])[0]
    )
    assert pattern.radiated_power == approx(power, rel=1e-8)
    assert swept_figures(source, SEA)[0] == approx(power, rel=1e-4)


@pytest.mark.parametrize("ground", ZONED)
def test_power_and_peak_over_a_screen_or_cliff(ground):
    currents = dipole(0.5, 0.6 * Z, np.array([0.6, 0, 0.8]))
    theta = np.arange(0.125, 90, 0.25)
    pattern = pattern_of(currents, FREQUENCY, ground=ground)
    intensity = pattern.intensity(theta[:, None], np.arange(0, 360, 4))
    power = 2 * np.pi * np.radians(0.25) * np.sin(np.radians(theta)) @ intensity.mean(axis=1)
    assert swept_figures(currents, ground) == approx((power, intensity.max()), rel=3e-3)
    assert pattern.peak.directivity == approx(4 * np.pi * intensity.max() / power, rel=3e-3)


@pytest.mark.parametrize("ground", [None, SOIL])
def test_a_sweep_agrees_with_its_frequencies_one_by_one(ground):
    wires = joined(dipole(0.5, Z), dipole(3.3, (0.4, 0, 1), Y), loop(0.5, 2 * Z))
    frequencies = FREQUENCY * np.random.default_rng(5).permutation(np.geomspace(0.05, 1.5, 24))
    moments = wires.electric * np.exp(1j * np.outer(frequencies / FREQUENCY, wires.positions[:, 1]))[..., None]
    moments[3] = 0
    powers, peaks = power_and_peak(wires.positions, moments, frequencies, ground, peaks=True)
    assert powers[3] == peaks[3] == 0
    for row in np.flatnonzero(powers):
        pattern = pattern_of(PointCurrents(wires.positions, moments[row]), frequencies[row], ground=ground)
        assert powers[row] == approx(pattern.radiated_power, rel=1e-4)
        assert 4 * np.pi * peaks[row] / powers[row] == approx(pattern.peak.directivity, rel=1e-4)
    assert power_and_peak(wires.positions, moments, frequencies, ground, peaks=False)[1] is None


def test_a_tiny_loop_far_from_the_origin_keeps_its_digits():
    currents, resistance = loop(1e-4, (30, 20, 10)), ETA_0 * np.pi / 6 * 1e-16
    pattern = pattern_of(currents, FREQUENCY)
    assert 2 * pattern.radiated_power / resistance == approx(1, rel=1e-7)
    assert pattern.directivity(np.arange(91)[:, None], np.arange(360))[[30, 90], 7] == approx(
        [0.375, 1.5], rel=1e-7
    )
    assert 2 * swept_figures(currents)[0] / resistance == approx(1, rel=1e-5)


def test_a_tiny_square_loop_keeps_its_digits_when_its_sides_are_condensed():
    side, along = 2.5e-5, (np.arange(200) + 0.5) / 200 - 0.5
    sides = [
        elements(
            side * (out / 2 + np.outer(along, np.cross(Z, out))), np.tile(np.cross(Z, out) * side / 200, (200, 1))
        )
        for out in (X, Y, -X, -Y)
    ]
    assert 2 * swept_figures(joined(*sides))[0] / (ETA_0 * K**4 * side**4 / (6 * np.pi)) == approx(1, rel=1e-5)


@pytest.mark.parametrize("ground", [None, SOIL])
def test_a_weak_remote_wire_ripples_the_field_but_not_the_figures(ground):
    alone, helper = dipole(0.5, Z, Y), dipole(0.5, (600, 600, 600), amperes=3e-4)
    both = joined(alone, helper)
    assert swept_figures(both, ground) == approx(swept_figures(alone, ground), rel=1e-6)
    pattern, plain = (pattern_of(currents, FREQUENCY, ground=ground) for currents in (both, alone))
    assert len(pattern.cut("elevation").angles) == len(plain.cut("elevation").angles)
    assert field(both, ground) == approx(field(alone, ground) + field(helper, ground), rel=1e-9)


def test_a_weak_remote_wire_counts_beside_a_loop_that_radiates_as_little():
    small, remote = loop(1e-4), elements(1000 * X, 5e-9 * Z)
    expected = swept_figures(small)[0] + swept_figures(remote)[0]
    assert swept_figures(joined(small, remote), peaks=False)[0] / expected == approx(1, rel=1e-3)
    assert expected > 1.5 * swept_figures(small)[0]


@pytest.mark.parametrize("ground", [None, hw.PERFECT_GROUND, SOIL])
def test_two_driven_antennas_far_apart_add_their_powers_and_their_fields(ground):
    one, other = elements(0.6 * Z, Z), elements((700, 700, 0.6), Z)
    power, peak = swept_figures(one, ground)
    assert swept_figures(joined(one, other), ground) == approx((2 * power, 4 * peak), rel=5e-4)


@pytest.mark.parametrize("ground", [None, hw.PERFECT_GROUND])
def test_the_sum_over_pairs_agrees_with_the_grid(ground):
    currents = joined(random_elements(6, 0.03), random_elements(7, 1.0), random_elements(8, (70, 70, 3)))
    silent = PointCurrents(currents.positions, currents.electric, 0 * currents.electric)  # has no sum over pairs
    by_pairs, by_grid = (pattern_of(c, FREQUENCY, ground=ground).radiated_power for c in (currents, silent))
    assert by_pairs == approx(by_grid, rel=1e-10)


def test_too_many_fringes_are_sampled_with_a_warning(monkeypatch):
    monkeypatch.setattr(Radiator, "most_directions", 200_000)
    three = elements([[0, 0, 1], [1e4, 0, 1], [3e3, 9e3, 1]], [Z, Z, Z])
    power, peak = swept_figures(elements(Z, Z), SOIL)
    with pytest.warns(hw.HalfwaveWarning, match="too many lobes"):
        assert swept_figures(three, SOIL) == approx((3 * power, 9 * peak), rel=0.01)
