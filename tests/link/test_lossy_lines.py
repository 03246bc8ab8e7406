"""Lines with a complex Z0, and cables by name."""

import dataclasses
import itertools
import pickle

import mpmath
import numpy as np
import pytest
import skrf

import halfwave as hw
from halfwave import theory
from halfwave.model._cables import CABLES

LIGHT, DB_PER_NEPER = 299_792_458.0, 20 / np.log(10)
HERTZ = 3.6e6
COAX = {"z0": 50, "velocity_factor": 0.66, "loss_db_per_m": 0.026}
MAST = hw.Wire((0, 0, 0), (0, 0, 7), 5e-3)
FOOT, SHACK = hw.Gap(MAST, 0), hw.Terminal("shack")


def whip(*circuits, feed=SHACK):
    loads = [hw.Load(FOOT, impedance=5)]
    antenna = hw.Antenna([MAST], [hw.Feed(feed)], loads=loads, circuits=circuits, ground=hw.PERFECT_GROUND)
    return hw.solve(antenna, HERTZ)


def sender(line, ohms, hertz=HERTZ):
    return hw.Transmitter(hw.RatedAntenna(0, hertz, impedance=ohms), line=line)


def matched_loss_db(line, hertz):
    return -20 * np.log10(abs(line._constants(np.asarray(hertz, float)).transit(line.length)))


def with_loss_tangent(loss_tangent):
    dielectric = DB_PER_NEPER * np.pi * HERTZ / (0.66 * LIGHT) * loss_tangent
    return COAX | {"loss_db_per_m": 0.026 + dielectric, "dielectric_share": dielectric / (0.026 + dielectric)}


@pytest.mark.parametrize(
    ("length", "loss_tangent", "loss_db", "within"), [(1, 0, 0.49, 0.01), (1, 3e-4, 0.63, 0.01), (3, 0, 3.6, 0.05)]
)
def test_the_loss_of_a_short_coax_into_a_short_whip(length, loss_tangent, loss_db, within):
    """The losses come from a separate integration of the telegrapher's equations."""
    figures = with_loss_tangent(loss_tangent)
    solved = whip(hw.Line(SHACK, FOOT, length=length, **figures))
    chain = hw.Transmitter(whip(feed=FOOT), line=hw.FeedLine(length, **figures))
    assert -10 * np.log10(1 - solved.power.lines / solved.power.input) == pytest.approx(loss_db, abs=within)
    assert -10 * np.log10(chain.line_efficiency) == pytest.approx(loss_db, abs=within)
    assert chain.input_impedance == pytest.approx(solved.impedance, rel=5e-3)


def test_the_resistance_of_a_shorted_stub():
    stub = whip(hw.Stub(SHACK, length=2, **COAX), hw.Shunt(FOOT, impedance=0))
    assert stub.impedance.real == pytest.approx(0.620, abs=1e-3)


@pytest.mark.parametrize(("ohms", "siemens"), [(0.3, 0), (0, 1e-4), (2, 3e-5), (400, 1e-3)])
def test_against_scikit_rfs_distributed_circuit(ohms, siemens):
    speed, load = 0.66 * LIGHT, 8 - 300j
    band = skrf.Frequency.from_f([HERTZ], unit="Hz")
    media = skrf.media.DistributedCircuit(band, z0_port=50, R=ohms, G=siemens, L=75 / speed, C=1 / (75 * speed))
    (a, b), (c, d) = media.line(1.7, "m").a[0]
    volts, amperes = a * load + b, c * load + d
    figures = {
        "z0": 75,
        "velocity_factor": 0.66,
        "loss_db_per_m": DB_PER_NEPER * media.gamma[0].real,
        "dielectric_share": siemens * 75 / (siemens * 75 + ohms / 75),
    }
    chain = sender(hw.FeedLine(1.7, **figures), load)
    assert chain.input_impedance == pytest.approx(volts / amperes, rel=1e-7)
    assert chain.line_efficiency == pytest.approx(load.real / (volts * np.conj(amperes)).real, rel=1e-7)

    end, short = hw.Terminal("end"), hw.Shunt(FOOT, impedance=0)
    line = whip(hw.Line(SHACK, end, length=1.7, **figures), hw.Shunt(end, impedance=load), short)
    assert line.impedance == pytest.approx(volts / amperes, rel=1e-7)
    for shorted, expected in ((True, b / d), (False, a / c)):
        stub = whip(hw.Stub(SHACK, length=1.7, shorted=shorted, **figures), short)
        assert stub.impedance == pytest.approx(expected, rel=1e-7)


def test_a_receiver_gets_what_the_equivalent_circuit_gives():
    dipole, wave, load = theory.Dipole(20, HERTZ, radius=1e-3), hw.PlaneWave(90, 0), 30 - 20j
    band, speed = skrf.Frequency.from_f([HERTZ], unit="Hz"), 0.66 * LIGHT
    media = skrf.media.DistributedCircuit(band, z0_port=50, R=1, G=0, L=50 / speed, C=1 / (50 * speed))
    (a, b), (c, d) = media.line(9, "m").a[0]
    line = hw.FeedLine(9, velocity_factor=0.66, loss_db_per_m=DB_PER_NEPER * media.gamma[0].real)
    receiver = hw.Receiver(dipole, load=load, line=line)
    amperes = receiver.open_circuit_voltage(wave) / (a * load + b + dipole.impedance * (c * load + d))
    assert receiver.received_power(wave) == pytest.approx(abs(amperes) ** 2 * load.real / 2, rel=1e-7)


def test_each_part_of_the_matched_loss_follows_its_own_law():
    line = hw.FeedLine(10, loss_db_per_m=0.1, loss_frequency=1e3, dielectric_share=0.25)
    assert matched_loss_db(line, [1e3, 4e3, 16e3]) == pytest.approx([1, 0.75 * 2 + 0.25 * 4, 0.75 * 4 + 0.25 * 16])


@pytest.mark.parametrize("share", [0, 0.3, 1])
def test_a_line_is_passive_at_any_loss_and_length(share):
    loads = np.array([1e-9 + 50j, 1e-9 - 50j, 1e-6, 1e-9 - 1e7j, 1e9, 3 + 400j])
    for loss, length, hertz in itertools.product([1e-9, 0.02, 30], [1e-6, 0.3, 30], [10.0, 1e6, 1e9]):
        figures = {"length": length, "loss_db_per_m": loss, "dielectric_share": share}
        efficiency = sender(hw.FeedLine(**figures), loads, hertz).line_efficiency
        assert ((efficiency > 0) & (efficiency <= 1)).all()
        a, b = (matrix[0] for matrix in hw.Line(SHACK, FOOT, **figures)._law(np.array([hertz])))
        scattering = -np.linalg.solve(a - b / 50, a + b / 50)
        assert np.linalg.norm(scattering, 2) <= 1 + 1e-10


def test_the_heat_in_a_very_short_line_keeps_its_digits():
    line, load = hw.FeedLine(1e-5, **COAX), 1e-9 - 1e9j
    constants = line._constants(np.array(HERTZ))
    with mpmath.workdps(60):
        phase = 2 * mpmath.pi * HERTZ / (0.66 * LIGHT)
        series, shunt = float(constants.resistance) + 50j * phase, 1j * phase / 50
        volts, amperes = mpmath.expm(mpmath.matrix([[0, series], [shunt, 0]]) * 1e-5) * mpmath.matrix([load, 1])
        expected = float(load.real / (volts * amperes.conjugate()).real)
    assert sender(line, load).line_efficiency == pytest.approx(expected, rel=1e-9, abs=0)


def test_the_swr_at_an_inductive_antenna_is_the_meters():
    """Against this line's complex Z0 the load has |Γ| > 1."""
    lossy, lossless = (sender(line, 0.5 + 50j) for line in (hw.FeedLine(5, **COAX), hw.FeedLine(5)))
    assert 1 < lossy.swr < lossy.antenna_swr == pytest.approx(lossless.swr)


@pytest.mark.parametrize(
    ("cable", "megahertz", "db_per_100_ft", "within"),
    [
        # The makers' own tables
        ("RG-213", [10, 100, 1000], [0.55, 1.9, 8.0], 1e-9),
        ("LMR-400", [30, 150, 900, 2500], [0.7, 1.5, 3.9, 6.8], 0.04),
        ("LMR-240", [30, 150, 900, 2500], [1.3, 3.0, 7.6, 12.9], 0.04),
        # Other makers' cables: table 6-1 of the ARRL General Class License Manual, as corrected
        ("RG-213", [30, 150], [1.08, 2.53], 0.2),
        ("RG-58", [30, 150], [2.47, 5.63], 0.25),
        ("RG-59", [30, 150], [1.79, 4.11], 0.1),
        ("RG-174", [30, 150], [4.56, 10.3], 0.1),
    ],
)
def test_published_losses(cable, megahertz, db_per_100_ft, within):
    line = hw.FeedLine(30.48, cable=cable)
    assert matched_loss_db(line, 1e6 * np.array(megahertz)) == pytest.approx(db_per_100_ft, rel=within)


def test_open_wire_loses_what_its_copper_does():
    ohms_per_metre = 2 * hw.COPPER.internal_impedance(2.053e-3 / 2, 7e6).real
    expected = 100 * DB_PER_NEPER * ohms_per_metre / (2 * 600)
    assert matched_loss_db(hw.FeedLine(100, cable="open wire"), 7e6) == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize("name", CABLES)
def test_every_cable_loses_more_with_frequency_and_mostly_in_its_conductors(name):
    line = hw.FeedLine(1, cable=name)
    assert (np.diff(matched_loss_db(line, np.geomspace(1e3, 1e10, 200))) > 0).all()
    assert matched_loss_db(line, 1e7) == pytest.approx(line.loss_db_per_m)
    assert 0 < line.dielectric_share < 0.15


def test_a_named_cable_serves_as_its_figures_do():
    named = hw.Line(SHACK, FOOT, length=20, cable="RG-59")
    assert (named.z0, named.velocity_factor) == (75, 0.66)
    plain = dataclasses.replace(named, cable=None)
    assert np.allclose(named._law(np.array([1e7])), plain._law(np.array([1e7])))
    assert dataclasses.replace(pickle.loads(pickle.dumps(named)), length=3).cable == "RG-59"


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("rg213", "RG-213"),
        (" RG 213/U", "RG-213"),
        ("RG-58C/U", "RG-58"),
        ("rg-11/u foam", "RG-11 foam"),
        ("lmr_400", "LMR-400"),
        ("450 Ω window-line", "450 ohm window line"),
        ("Twinlead", "300 ohm twin lead"),
    ],
)
def test_spellings(spelling, name):
    assert hw.FeedLine(1, cable=spelling) == hw.FeedLine(1, cable=name)
    assert hw.Stub(FOOT, length=1, cable=spelling).cable == name


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ({"cable": "RG-214"}, "got 'RG-214'; the nearest names are RG-213"),
        ({"cable": "string"}, "those are RG-58, "),
        ({"cable": 213}, "must be a name"),
        ({"cable": "RG-59", "z0": 50.0}, "RG-59 has its own z0 of 75, got 50"),
        ({"cable": "RG-59", "loss_db_per_m": 0}, "its own loss_db_per_m"),
        ({"dielectric_share": 1.5}, "dielectric_share must be from 0 to 1"),
    ],
)
def test_refusals(figures, words):
    with pytest.raises(hw.HalfwaveError, match=words):
        hw.FeedLine(1, **figures)
