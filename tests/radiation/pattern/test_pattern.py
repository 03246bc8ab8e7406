"""Figures of merit, against tabulated values (mpmath) and array theory."""

import subprocess
import sys

import numpy as np
import pytest
from pytest import approx
from radiation.simple_currents import FREQUENCY, K, X, Y, Z, dipole, dipole_field, elements
from scipy.optimize import brentq, minimize_scalar

import halfwave as hw
from halfwave.radiation._spherical import (
    angle_between,
    cartesian_components,
    cartesian_point,
    spherical_components,
    spherical_point,
)
from halfwave.radiation.far._far_field import pattern_of


def formula(length=0.5, **options):
    return hw.Pattern(dipole_field(length), frequency=FREQUENCY, size=K * length / 2, **options)


@pytest.mark.parametrize("make", [formula, lambda length: pattern_of(dipole(length, (3, -4, 5)), FREQUENCY)])
@pytest.mark.parametrize(
    ("length", "resistance", "directivity", "theta", "width"),
    [
        (0.02, 0.0003112476, 1.500197, 90, 89.981),
        (0.5, 73.07901, 1.640922, 90, 78.078),
        (1, 198.9500, 2.410998, 90, 47.835),
        (1.25, 106.4632, 3.282483, 90, 32.607),
        (1.5, 105.4212, 2.226338, 42.564, 32.796),
    ],
)
def test_dipoles_have_their_tabulated_figures(make, length, resistance, directivity, theta, width):
    pattern = make(length)
    assert 2 * pattern.radiated_power == approx(resistance, rel=5e-7)
    assert pattern.peak.directivity == approx(directivity, abs=5e-7)
    assert (pattern.peak.theta, pattern.peak.phi) == approx((theta, 0), abs=5e-4)
    assert pattern.cut("elevation").half_power_beamwidth == approx(width, abs=6e-4)
    assert pattern.gain([0, 180], 30) == approx(0, abs=1e-25)


@pytest.mark.parametrize("axis", [X, Z, np.array([2, -1, 2]) / 3])
def test_a_fifty_wavelength_wire_has_the_same_peak_at_any_tilt(axis):
    field = dipole_field(50)
    best = minimize_scalar(lambda t: -abs(field(t, 0)[0]), bounds=(0.1, 0.25), options={"xatol": 1e-10})
    pattern = pattern_of(dipole(50, axis=axis), FREQUENCY)
    peak = pattern.peak
    assert np.hypot(*np.abs(pattern.field(peak.theta, peak.phi))) == approx(-best.fun, rel=1e-9)
    assert abs(cartesian_point(1, peak.theta, peak.phi) @ axis) == approx(np.cos(best.x), abs=1e-6)
    assert peak.directivity == approx(formula(50, breadth=0).peak.directivity, rel=1e-9)


def test_an_omnidirectional_cut_has_no_beamwidth_or_lobes():
    cut = formula().cut("azimuth")
    assert cut.gain_dbi == approx(2.15088, abs=1e-5)
    assert cut.half_power_beamwidth is cut.first_null_beamwidth is cut.side_lobe_level_db is cut.main_lobe is None
    assert cut.lobes == cut.nulls == ()


def test_a_cut_that_lies_in_a_null_has_no_lobes():
    opposed = pattern_of(elements([[0.3, 0, 0.2], [0.3, 0, -0.2]], [Z, -Z]), FREQUENCY)
    assert opposed.cut("azimuth", theta=90).lobes == ()


@pytest.mark.parametrize(("axis", "phi"), [(X, 90), (Y, 0), (np.array([1, 1, 0]) / 2**0.5, 315)])
def test_a_horizontal_dipole_peaks_broadside_on_the_horizon(axis, phi):
    pattern = pattern_of(dipole(0.5, axis=axis), FREQUENCY)
    assert (pattern.peak.theta, pattern.peak.phi) == (90, phi)
    assert pattern.cut("azimuth").half_power_beamwidth == approx(78.078, abs=5e-4)
    assert pattern.cut("e-plane").half_power_angles == approx((-39.039, 39.039), abs=5e-4)
    assert pattern.cut("h-plane").half_power_beamwidth is None
    assert pattern.front_to_back_db == approx(0, abs=1e-9)


def test_a_uniform_array_has_the_lobes_and_nulls_of_its_array_factor():
    count = 20
    cut = pattern_of(elements(np.outer(np.arange(count) / 2, Y), np.tile(Z, (count, 1))), FREQUENCY).cut("azimuth")

    def factor(phi):
        return np.sin(count * np.pi / 2 * np.sin(phi)) / (count * np.sin(np.pi / 2 * np.sin(phi)))

    nulls = np.arcsin(np.arange(1, 11) / 10)
    assert [null.angle for null in cut.nulls[:10]] == approx(np.degrees(nulls), abs=0.01)
    assert (len(cut.lobes), len(cut.nulls)) == (38, 38)
    assert cut.first_null_beamwidth == approx(2 * np.degrees(nulls[0]), abs=1e-4)
    assert cut.half_power_beamwidth == approx(
        2 * np.degrees(brentq(lambda p: factor(p) ** 2 - 0.5, 1e-3, nulls[0]))
    )
    assert cut.side_lobe_level_db == approx(20 * np.log10(-minimize_scalar(factor, bounds=nulls[:2]).fun))


def test_a_cuts_directions_give_its_gains():
    pattern = pattern_of(elements([[0, 0, 0.4], [0.3, 0.1, 0.6]], [X + Z, 1j * Y]), FREQUENCY, ground=hw.Ground())
    for plane, options in [
        ("elevation", {"phi": 70}),
        ("azimuth", {"theta": 40}),
        ("e-plane", {}),
        ("h-plane", {}),
    ]:
        cut = pattern.cut(plane, **options)
        assert pattern.gain(cut.theta, cut.phi) == approx(10 ** (cut.gain_dbi / 10), abs=1e-10)
    assert pattern.cut("elevation", phi=70).phi[[0, -1]] == approx([70, 250])


@pytest.mark.parametrize("lean", [0, 0.05, 2, 179.9, 180])
def test_a_beam_on_or_near_the_axis_is_found(lean):
    aim = cartesian_point(1, lean, 123)

    def field(theta, phi):
        return np.exp(8 * (cartesian_point(1, np.degrees(theta), np.degrees(phi)) @ aim - 1)), 0

    peak = hw.Pattern(field, frequency=1e9, size=12).peak
    assert angle_between(peak.theta, peak.phi, lean, 123) < 1e-3
    assert peak.directivity == approx(32, rel=1e-9)


def test_a_monopole_peaks_on_the_horizon_which_bounds_its_beam():
    whole = dipole(0.5)
    upper = whole.positions[:, 2] > 0
    solved = pattern_of(elements(whole.positions[upper], whole.electric[upper]), FREQUENCY, ground=hw.Ground())
    for pattern in (solved, formula(half_space=True)):
        assert pattern.take_off_angle == 0
        assert pattern.peak.directivity == approx(3.28184, abs=5e-6)
        assert pattern.cut("elevation").half_power_angles == approx((0, 39.039), abs=5e-4)
        assert pattern.cut("elevation").first_null_beamwidth == approx(90)
        assert pattern.gain([-90, 90, 270], 0) == approx(3.28184, abs=5e-6)
        assert (pattern.gain_dbi([90.001, 180, -120], 0) == -np.inf).all()


@pytest.mark.parametrize("height", [0.5, 1.3, 50])
def test_the_take_off_angle_over_perfect_ground_is_the_lowest_lobe(height):
    pattern = pattern_of(dipole(0.5, height * Z, Y), FREQUENCY, ground=hw.Ground())
    assert pattern.take_off_angle == approx(np.degrees(np.arcsin(1 / (4 * height))), abs=1e-4)


def test_a_zenith_peak_takes_the_azimuth_of_its_broadest_plane():
    peak = pattern_of(dipole(0.5, 0.1 * Z, X), FREQUENCY, ground=hw.Ground()).peak
    assert (peak.theta, peak.phi) == (0, 90)


def test_front_to_back_is_opposite_in_free_space_and_level_over_ground():
    pair = elements([[0, 0, 1], [0.25, 0, 1]], [Y, -0.5j * Y])
    assert pattern_of(pair, FREQUENCY).front_to_back_db == approx(20 * np.log10(3), abs=1e-4)
    raised = pattern_of(pair, FREQUENCY, ground=hw.Ground("average"))
    lead = np.exp(1j * np.pi / 2 * np.cos(np.radians(raised.take_off_angle)))
    assert raised.front_to_back_db == approx(20 * np.log10(abs((1 - 0.5j * lead) / (1 - 0.5j / lead))))


def test_gains_count_loss_and_mismatch():
    radiated = 73.07901 / 2
    pattern = formula(input_power=2 * radiated, available_power=20 * radiated)
    assert pattern.efficiency == approx(0.5)
    assert pattern.directivity_dbi(90, 0) == approx(2.15088, abs=1e-5)
    assert pattern.gain_dbd(90, 0) == approx(-3.0103, abs=1e-4) == pattern.peak.gain_dbd
    assert pattern.realised_gain_dbi(90, 0) == approx(pattern.gain_dbi(90, 0) - 10)
    assert pattern.effective_area(90, 0) == approx(0.13058 / 2, abs=5e-6)
    assert pattern.normalised_db(90 - 78.078 / 2, 0) == approx(-3.0103, abs=1e-4)
    assert "-0.86 dBi" in pattern._repr_html_()


def test_gain_with_a_known_input_power_asks_for_one_direction_only():
    asked = []

    def field(theta, phi):
        asked.append(len(theta))
        return np.sin(theta), 0

    gain = hw.Pattern(field, frequency=1e6, size=100, input_power=1).gain_dbi(90, 0)
    assert asked == [1]
    assert isinstance(gain, float)


def test_a_formula_needs_neither_numba_nor_scipy():
    script = (
        "import sys, numpy, halfwave\n"
        "halfwave.Pattern(lambda t, p: (numpy.sin(t), 0), frequency=1e6, size=0).cut('elevation').lobes\n"
        "sys.exit('numba' in sys.modules or 'scipy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_negative_theta_is_the_opposite_azimuth_with_reversed_unit_vectors():
    tilted = pattern_of(elements([[0, 0, 0], [0.3, 0.1, 0.2]], [X + Z, 1j * Y]), FREQUENCY)
    wrapped = hw.Pattern(lambda t, p: tilted.field(np.degrees(t), np.degrees(p)), frequency=FREQUENCY, size=3)
    for pattern in (tilted, wrapped):
        for theta in (-40, 320, -400):
            assert pattern.field(theta, 25) == approx(-np.array(tilted.field(40, 205)))
        assert pattern.field(0, 25) == approx(tilted.field(1e-7, 25))


def test_a_turnstile_is_right_handed_upward_and_left_handed_downward():
    # x leads y, so the field turns from x to y: clockwise to one who looks along +z.
    pattern = pattern_of(elements([0, 0, 0], X - 1j * Y), FREQUENCY)
    wave = pattern.polarisation([0, 60, 90, 180], 10)
    assert list(wave.sense) == ["right", "right", "linear", "left"]
    assert wave.axial_ratio == approx([1, 2, np.inf, 1])
    assert wave.axial_ratio_db[1] == approx(6.0206, abs=1e-4)
    assert wave.tilt[1:3] == approx(90)
    assert pattern.gain(0, 0, component="right") == approx(1.5)
    assert pattern.gain(0, 0, component="left") == approx(0, abs=1e-25)
    assert pattern.gain(60, 0, component="theta") == approx(pattern.gain(60, 0, component="phi") / 4)


def test_tilt_runs_from_theta_towards_phi():
    wave = pattern_of(elements([0, 0, 0], -(3**0.5) * Z + Y), FREQUENCY).polarisation(90, 0)
    assert (wave.tilt, wave.sense) == (approx(30), "linear")
    assert formula(half_space=True).polarisation(120, 0).sense == "none"


def test_spherical_coordinates_and_components():
    assert spherical_point([0, -2, 0]) == approx((2, 90, 270))
    assert cartesian_point(2, 60, 90) == approx([0, 3**0.5, 1])
    assert spherical_components([1, 2, 3j], 90, 90) == approx([2, -3j, -1])
    assert cartesian_components([2, -3j, -1], 90, 90) == approx([1, 2, 3j])
    assert angle_between([90, 45, 1e-9], 0, [90, 45, 0], [120, 90, 0]) == approx([120, 60, 1e-9], rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: formula().gain(np.nan, 0), "theta must be finite"),
        (lambda: formula().gain(0, "north"), "phi must be real numbers"),
        (lambda: formula().gain([1, 2], [1, 2, 3]), "must broadcast"),
        (lambda: formula().gain(0, 0, component="up"), "component must be one of"),
        (lambda: formula().cut("sideways"), "plane must be one of"),
        (lambda: formula().cut("azimuth", phi=3), "phi places only an elevation cut"),
        (lambda: formula(half_space=True).cut("azimuth", theta=100), "theta must be from 0 to 90"),
        (lambda: formula(input_power=-1), "input_power must be positive"),
        (lambda: hw.Pattern(3, frequency=1e6, size=1), "field must be a function"),
        (lambda: hw.Pattern(lambda t, p: (0, 0), frequency=1e6, size=1).peak, "zero in every direction"),
        (lambda: hw.Pattern(lambda t, p: (0, 0), frequency=1e6, size=1).gain(0, 0), "zero in every direction"),
        (lambda: hw.Pattern(lambda t, p: (np.nan, 0), frequency=1e6, size=1).gain(0, 0), "field must be finite"),
    ],
)
def test_bad_input_is_refused(ask, message):
    with pytest.raises(hw.HalfwaveError, match=message):
        ask()
