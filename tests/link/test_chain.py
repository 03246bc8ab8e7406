"""Generator, line, antenna, load and link. The wavelength is 1 m."""

import numpy as np
import pytest

import halfwave as hw
from halfwave import theory

F = 299_792_458.0
DIPOLE = theory.Dipole(0.5, F)
LOSSY = theory.Dipole(0.4, F, radius=1e-5, material="copper")
CABLE = hw.FeedLine(3.3, z0=75, velocity_factor=0.66, loss_db_per_m=0.4, dielectric_share=0.2)


def rated(impedance=50, **options):
    return hw.RatedAntenna(0, F, impedance=impedance, **options)


def test_a_resistive_mismatch():
    sender = hw.Transmitter(rated(150), voltage=200)
    assert (sender.reflection, sender.swr, sender.return_loss_db) == pytest.approx((0.5, 3, 6.0206), rel=1e-5)
    assert sender.feed_current == pytest.approx(1)
    power = sender.power
    assert (power.available, power.reflected, power.radiated, power.generator) == pytest.approx((100, 25, 75, 25))


def test_a_conjugate_generator_reflects_nothing():
    sender = hw.Transmitter(LOSSY, impedance=np.conj(LOSSY.impedance), power=10)
    assert (sender.reflection, sender.swr) == pytest.approx((0, 1))
    assert sender.power.generator == pytest.approx(10)
    assert sender.power.radiated == pytest.approx(hw.Transmitter(LOSSY, impedance=None, power=10).power.radiated)
    assert sender.power.radiated == pytest.approx(10 * LOSSY.efficiency)


def test_a_lossy_line_against_a_ladder_of_lumped_sections():
    generator, sections = 30 + 40j, 20_000
    nepers, radians = 0.4 * np.log(10) / 20 * 3.3 / sections, 2 * np.pi / 0.66 * 3.3 / sections
    series, shunt = 75 * (0.8 * 2 * nepers + 1j * radians), (0.2 * 2 * nepers + 1j * radians) / 75
    volts, amperes, heat = LOSSY.impedance, 1.0, 0.0
    for _ in range(sections):
        volts += amperes * series / 2
        before, amperes = amperes, amperes + volts * shunt
        heat += (shunt.real * abs(volts) ** 2 + series.real * (abs(before) ** 2 + abs(amperes) ** 2) / 2) / 2
        volts += amperes * series / 2
    sender = hw.Transmitter(LOSSY, voltage=volts + amperes * generator, impedance=generator, line=CABLE)
    power = sender.power
    assert (sender.feed_current, sender.input_impedance) == pytest.approx((1, volts / amperes), rel=1e-4)
    expected = heat, LOSSY.loss_resistance / 2, LOSSY.radiation_resistance / 2, 15 * abs(amperes) ** 2
    assert (power.line, power.antenna, power.radiated, power.generator) == pytest.approx(expected, rel=1e-4)
    assert power.reflected + power.line + power.antenna + power.radiated == pytest.approx(power.available)
    assert sender.efficiency == pytest.approx(power.radiated / power.available)
    assert sender.eirp(90) == pytest.approx(power.radiated * LOSSY.directivity)


def test_a_quarter_wave_transformer():
    sender = hw.Transmitter(rated(200), line=hw.FeedLine(0.25, z0=100))
    assert (sender.input_impedance, sender.swr, sender.antenna_swr) == pytest.approx((50, 1, 2))


def test_line_loss_grows_as_the_root_of_frequency():
    line = hw.FeedLine(10, loss_db_per_m=0.1, loss_frequency=1e8)
    for hertz, loss_db in ((1e8, 1), (4e8, 2)):
        z0 = 50 * (1 - 1j * (loss_db / 10 * np.log(10) / 20) / (2 * np.pi * hertz / F))  # R0 (1 − jα/β)
        sender = hw.Transmitter(hw.RatedAntenna(0, hertz, impedance=z0), impedance=None, line=line)
        assert sender.realised_gain_dbi(90) == pytest.approx(-loss_db)


def test_a_tiny_resistance_survives_a_huge_reactance():
    tiny = theory.Dipole(1e-6, F, radius=1e-9)
    sender = hw.Transmitter(tiny, line=hw.FeedLine(0.37))
    assert sender.swr == pytest.approx(tiny.reactance**2 / (50 * tiny.resistance), rel=1e-6)


def test_tuning_needs_no_reactance():
    element = theory.HertzianDipole(0.02, F)
    assert hw.Transmitter(element, tuned=True).swr == pytest.approx(50 / 0.315609, rel=1e-5)
    with pytest.raises(hw.HalfwaveError, match="no reactance"):
        hw.Transmitter(element)


def test_a_patterns_realised_gain():
    mismatch = 1 - abs((73.079 + 42.515j - 50) / (73.079 + 42.515j + 50)) ** 2
    assert DIPOLE.pattern(z0=50).realised_gain(90, 0) == pytest.approx(1.640922 * mismatch, rel=1e-5)


@pytest.mark.parametrize(
    "antenna",
    [
        LOSSY,
        theory.Dipole(0.7, F, radius=1e-4, height=0.6, axis=(1, 2, 2), amplitude=3j, medium=theory.Medium(3)),
        theory.Monopole(0.25, F),
        theory.SmallLoop(0.01, F, radius=1e-4, material="copper"),
        hw.RatedAntenna(7, F, impedance=20 - 5j, polarisation="left"),
    ],
)
def test_effective_area_and_the_equivalent_circuit_agree(antenna):
    receiver, wave = hw.Receiver(antenna, load=30 - 20j), hw.PlaneWave(60, 25, e_theta=0.3, e_phi=0.1 - 0.2j)
    current = receiver.open_circuit_voltage(wave) / (antenna.impedance + 30 - 20j)
    assert receiver.received_power(wave) == pytest.approx(abs(current) ** 2 * 30 / 2, rel=1e-10, abs=0)


def test_a_small_loop_obeys_faraday():
    wave = hw.PlaneWave(90, 0, e_theta=0, e_phi=1)  # travelling along −x with E along y, so H is along −z
    volts = hw.Receiver(theory.SmallLoop(0.01, F, turns=4), load=None).open_circuit_voltage(wave)
    assert volts == pytest.approx(1j * 2 * np.pi * 4 * np.pi * 1e-4)


def test_polarisation_loss():
    dipole, helix = hw.Receiver(DIPOLE), hw.Receiver(rated(polarisation="right"))
    right, left = (hw.PlaneWave(90, 0, e_phi=hand) for hand in (1j, -1j))
    assert dipole.polarisation_efficiency(hw.PlaneWave(90, 0, e_phi=3**0.5)) == pytest.approx(0.25)
    assert dipole.total_efficiency(right) == pytest.approx(dipole.reflection_efficiency / 2)
    assert [helix.polarisation_efficiency(wave) for wave in (right, left)] == pytest.approx([1, 0])


def test_two_right_hand_antennas_that_face_each_other_lose_nothing():
    right, left = rated(polarisation="right"), rated(polarisation="left")
    assert hw.Link(right, right, 100, roll=[0, 37]).polarisation_efficiency == pytest.approx([1, 1])
    assert hw.Link(right, left, 100).received_power == pytest.approx(0, abs=1e-30)


def test_friis_agrees_with_the_mutual_impedance():
    other = theory.Dipole(1.3, F, radius=1e-4)
    theta = np.degrees(np.arctan2(3e4, 4e4))
    link = hw.Link(DIPOLE, other, 5e4, departure=(theta, 0), arrival=(180 - theta, 180))
    mutual = theory.mutual_impedance(0.5, F, 3e4, stagger=4e4, other_length=1.3)
    expected = abs(mutual) ** 2 / (4 * DIPOLE.resistance * other.resistance)
    assert link.received_power == pytest.approx(expected, rel=1e-6, abs=0)


def test_a_link_gives_the_field_and_the_polarisation_of_the_real_geometry():
    slant = theory.Dipole(0.5, F, axis=(0, 1, 1))
    link = hw.Link(slant, slant, 1e4, departure=(90, 0), arrival=(90, 180))
    assert link.polarisation_efficiency == pytest.approx(1)
    assert link.field_strength == pytest.approx(slant.fields((1e4, 0, 0)).e_magnitude / slant.radiated_power**0.5)
    # Seen along +x, a clockwise turn takes +z towards −y.
    rolled = hw.Link(slant, DIPOLE, 1e4, departure=(90, 0), roll=[-45, 0, 45])
    assert rolled.polarisation_efficiency == pytest.approx([1, 0.5, 0])


def test_a_link_is_reciprocal_and_broadcasts():
    hertz = F * np.array([0.9, 1, 1.1])
    first, second = theory.Dipole(0.4, hertz, radius=1e-4), theory.Dipole(0.6, hertz, radius=1e-3, axis=(0, 1, 2))
    distance = np.array([[100], [1000]])
    there = hw.Link(hw.Transmitter(first, line=CABLE), hw.Receiver(second, load=20 + 9j), distance)
    back = hw.Link(hw.Transmitter(second, impedance=20 + 9j), hw.Receiver(first, line=CABLE), distance)
    np.testing.assert_allclose(there.received_dbm, back.received_dbm)
    np.testing.assert_allclose(there.received_dbm[0] - there.received_dbm[1], [20, 20, 20])


def test_a_link_says_where_friis_fails():
    with pytest.warns(hw.HalfwaveWarning, match="far regions, here from 12.5 m, got 10 m"):
        hw.Link(theory.Dipole(2.5, F), DIPOLE, 10)
    with pytest.warns(hw.HalfwaveWarning, match="along the ground"):
        hw.Link(theory.Monopole(0.25, F), DIPOLE, 100)


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda: hw.Transmitter("dipole"), "a Solution or a RatedAntenna, got a str"),
        (lambda: hw.Transmitter(DIPOLE, power=1, voltage=1), "got both"),
        (lambda: hw.Transmitter(DIPOLE, power=-1), "power must be positive"),
        (lambda: hw.Transmitter(DIPOLE, impedance=50j), "positive resistance"),
        (lambda: hw.Transmitter(DIPOLE, line=50), "FeedLine"),
        (lambda: hw.Transmitter(DIPOLE, line=hw.FeedLine(1e5, loss_db_per_m=1)), "1000 dB"),
        (lambda: hw.FeedLine(-1), "length"),
        (lambda: hw.Receiver(DIPOLE).received_power(1.0), "PlaneWave"),
        (lambda: rated(polarisation="diagonal"), "vertical, horizontal, right, left"),
        (lambda: hw.Link(DIPOLE, DIPOLE, 0), "distance must be positive"),
        (lambda: hw.Link(DIPOLE, DIPOLE, 10, arrival=90), "pair"),
        (lambda: hw.Link(DIPOLE, theory.Dipole(0.5, F / 2), 10), "frequency"),
        (lambda: hw.Link(DIPOLE, theory.Dipole(0.5, F, medium=theory.Medium(2)), 10), "one medium"),
    ],
)
def test_refusals(ask, words):
    with pytest.raises(hw.HalfwaveError, match=words):
        ask()
