"""Tabulated values, computed with mpmath, each to its last digit. The wavelength is 1 m."""

import math
from decimal import Decimal

import numpy as np
import pytest

import halfwave as hw
from halfwave import theory

F = 299_792_458.0
ETA = 376.730313412


def digits(text):
    return pytest.approx(float(text), rel=0, abs=0.5001 * 10.0 ** Decimal(text).as_tuple().exponent)


@pytest.mark.parametrize(
    ("length", "at_maximum", "at_feed", "directivity", "peak", "width"),
    [
        (0.02, "0.0003112476", "0.07894377", "1.500197", "90.000", "89.981"),
        (0.25, "6.715595", "13.43119", "1.531845", "90.000", "87.0355"),  # 87.03547; rounded twice, 87.036
        (0.5, "73.07901", "73.07901", "1.640922", "90.000", "78.078"),
        (0.75, "185.6801", "371.3601", "1.882074", "90.000", "64.007"),
        (1, "198.9500", None, "2.410998", "90.000", "47.835"),
        (1.25, "106.4632", "212.9264", "3.282483", "90.000", "32.607"),
        (1.5, "105.4212", "105.4212", "2.226338", "42.564", "32.7955"),  # 32.79546; rounded twice, 32.796
    ],
)
def test_dipoles(length, at_maximum, at_feed, directivity, peak, width):
    if at_feed is None:
        with pytest.warns(hw.HalfwaveWarning, match="infinite.*solver"):
            dipole = theory.Dipole(length, F)
    else:
        dipole = theory.Dipole(length, F)
    assert dipole.radiation_resistance_at_maximum == digits(at_maximum)
    assert dipole.radiation_resistance == (digits(at_feed) if at_feed else math.inf)
    assert dipole.directivity == digits(directivity)
    assert dipole.pattern().peak.theta == digits(peak)
    assert dipole.beamwidth == digits(width)


def test_half_wave_dipole():
    dipole = theory.Dipole(0.5, F)
    assert (dipole.impedance.real, dipole.impedance.imag) == (digits("73.079"), digits("42.515"))
    assert 4 * np.pi * dipole.radiation_resistance / ETA == digits("2.437653")  # Cin(2π)
    assert dipole.effective_area == digits("0.13058")
    assert dipole.effective_length(90) == pytest.approx((-1 / np.pi, 0))
    assert dipole.pattern().gain_dbd(90, 0) == pytest.approx(0, abs=1e-9)


def test_quarter_wave_monopole():
    monopole = theory.Monopole(0.25, F)
    assert (monopole.impedance.real, monopole.impedance.imag) == (digits("36.540"), digits("21.258"))
    assert monopole.directivity == digits("3.28184")
    assert monopole.pattern().gain(90.001, 0) == 0


def test_hertzian_dipole():
    dipole = theory.HertzianDipole(1 / 50, F)
    assert dipole.radiation_resistance == digits("0.315609")
    assert dipole.directivity == pytest.approx(1.5, rel=1e-12)
    assert dipole.effective_area == pytest.approx(3 / (8 * np.pi))
    assert dipole.effective_length(30) == pytest.approx((-0.01, 0))


def test_ten_centimetres_broadside_to_ten_millivolts_a_metre():
    receiver = hw.Receiver(theory.HertzianDipole(0.1, 10e6), load=None)
    assert abs(receiver.open_circuit_voltage(hw.PlaneWave(90, 0, e_theta=0.01))) == pytest.approx(1e-3)


def test_short_dipole():
    dipole = theory.ShortDipole(0.1, F, radius=1e-4)
    assert dipole.radiation_resistance == digits("1.972555")
    assert dipole.reactance < 0
    short, sinusoidal = (kind(0.001, F, radius=1e-5, height=6e-4) for kind in (theory.ShortDipole, theory.Dipole))
    assert short.reactance == pytest.approx(sinusoidal.reactance, rel=1e-5)


def test_vertical_hertzian_dipole():
    heights = 0.458642 + np.array([-1e-6, 0, 1e-6])
    around = theory.HertzianDipole(0.02, F, height=heights).directivity
    assert around[1] == digits("6.565779")
    assert around.argmax() == 1
    assert theory.HertzianDipole(0.02, F, height=0).directivity == pytest.approx(3, rel=1e-12)
    assert theory.HertzianDipole(0.02, F, height=300).directivity == digits("6.0000")


def test_small_loop_past_its_range():
    with pytest.warns(hw.HalfwaveWarning, match="circumference up to λ/10, got 0.2513"):
        loop = theory.SmallLoop(1 / 25, F, turns=[1, 8])
    assert list(loop.radiation_resistance / [1, 64]) == [digits("0.787025")] * 2
    assert loop.directivity == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("frequency", "depth_mm", "skin_milliohm", "exact_milliohm"),
    [
        (1e-3, None, None, "0.81813"),
        (1e3, "2.0898", None, "0.85683"),
        (1e4, "0.66085", "1.6032", "1.8276"),
        (1e5, "0.20898", "5.0697", "5.2804"),
        (1e6, "0.066085", "16.032", "16.238"),
    ],
)
def test_a_metre_of_copper(frequency, depth_mm, skin_milliohm, exact_milliohm):
    wire = theory.HertzianDipole(1, frequency, radius=2.59e-3, material="copper")
    assert 1e3 * wire.loss_resistance == digits(exact_milliohm)
    if depth_mm:
        assert 1e3 * hw.COPPER.skin_depth(frequency) == digits(depth_mm)
    if skin_milliohm:
        assert 1e3 * wire.skin_loss_resistance == digits(skin_milliohm)
    else:
        with pytest.warns(hw.HalfwaveWarning, match="skin depth up to 0.3"):
            assert wire.skin_loss_resistance < wire.loss_resistance


def test_loss_follows_the_square_of_the_current():
    copper = {"radius": 1e-5, "material": hw.COPPER}
    per_metre = hw.COPPER.internal_impedance(1e-5, F).real
    assert theory.Dipole(0.5, F, **copper).loss_resistance == pytest.approx(per_metre * 0.5 / 2)
    assert theory.Monopole(0.25, F, **copper).loss_resistance == pytest.approx(per_metre * 0.25 / 2)
    assert theory.ShortDipole(0.06, F, **copper).loss_resistance == pytest.approx(per_metre * 0.06 / 3)
    loop = theory.SmallLoop(0.01, F, turns=5, radius=1e-4, material="copper")
    assert loop.skin_loss_resistance == pytest.approx(5 * 0.01 / 1e-4 * hw.COPPER.surface_resistance(F))


def test_efficiency_counts_conductor_and_dielectric():
    dipole = theory.Dipole(0.3, F, radius=1e-5, material="copper", dielectric_resistance=5)
    radiation, loss = dipole.radiation_resistance, dipole.loss_resistance
    assert dipole.efficiency == pytest.approx(radiation / (radiation + loss + 5))
    assert dipole.impedance.real == pytest.approx(radiation + loss + 5)
    assert dipole.pattern().gain(90, 0) == pytest.approx(dipole.gain)
    assert dipole.gain == pytest.approx(dipole.efficiency * dipole.directivity)


def test_a_whole_wavelength_keeps_its_efficiency():
    with pytest.warns(hw.HalfwaveWarning):
        dipoles = theory.Dipole([1, 1 + 1e-7], F, radius=1e-4, material="copper")
    assert dipoles.efficiency[0] == pytest.approx(dipoles.efficiency[1])
    assert dipoles.impedance[0] == complex(math.inf, math.inf)


def test_a_dipole_resonates_short_of_half_a_wave():
    radii = np.array([1e-9, 1e-5, 1e-3])
    lengths = theory.resonant_length(F, radii)
    assert 0.5 > lengths[0] > lengths[1] > lengths[2] > 0.47
    assert theory.Dipole(lengths, F, radius=radii).reactance == pytest.approx(0, abs=1e-9)
    assert theory.Monopole(lengths / 2, F, radius=radii).reactance == pytest.approx(0, abs=1e-9)


def test_the_classic_mutual_impedances_of_half_wave_dipoles():
    """As commonly printed, to 0.1 Ω and with η = 120π."""
    mutual = theory.mutual_impedance(0.5, F, [0.5, 0.25, 0], stagger=[0, 0, 0.5]) * 120 * np.pi / ETA
    assert mutual == pytest.approx([-12.5 - 29.9j, 40.8 - 28.3j, 26.4 + 20.2j], abs=0.07)


def test_field_regions():
    large = theory.field_regions(4, F)
    assert (large.radian_sphere, large.reactive, large.far) == pytest.approx((1 / (2 * np.pi), 4.96, 32))
    assert list(large.at([1, 10, 100])) == ["reactive", "fresnel", "far"]
    small = theory.HertzianDipole(0.01, F).regions
    assert small.reactive == small.far == small.radian_sphere
    assert theory.Monopole(0.75, F).regions.far == pytest.approx(2 * 1.5**2)
    assert theory.Dipole(0.5, F, height=2).regions.far == pytest.approx(2 * 4.5**2)
