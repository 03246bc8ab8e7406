"""The antennas with radials or rods show the character that the handbooks give them."""

import json

import numpy as np
import pytest

import halfwave as hw
from halfwave.cli import main
from halfwave.design import new
from halfwave.solver._solve import solve_quietly


def solved(kind, frequency, **options):
    model = new(kind, frequency, **options)
    assert not model.warnings
    return solve_quietly(model.antenna, frequency)


def test_a_vertical_gains_from_more_buried_radials_and_a_few_raised_ones_do_as_well():
    few, many = (solved("vertical", 7.1e6, radials=count) for count in (4, 32))
    raised = solved("vertical", 7.1e6, radials=4, height=2)
    assert max(abs(each.impedance.imag) for each in (few, many, raised)) < 0.2
    assert few.impedance.real > 60 > 45 > many.impedance.real > 36
    assert 1.5 < many.peak_gain_dbi - few.peak_gain_dbi < 3
    assert raised.peak_gain_dbi == pytest.approx(many.peak_gain_dbi, abs=0.7)
    assert 22 < many.pattern().take_off_angle < 30


def test_four_quarter_wave_radials_on_the_surface_do_worse_than_shorter_ones():
    """Severns found this: the soil slows their wave, which moves their greatest current away from the mast."""
    on_grass = {"radials": 4, "placement": "surface"}
    with pytest.warns(hw.HalfwaveWarning, match="height decides"):
        full, short = (solved("vertical", 7.2e6, radial_length=length, **on_grass) for length in (10, 6.4))
    assert short.peak_gain_dbi > full.peak_gain_dbi + 1


def test_an_inverted_l_has_less_resistance_than_a_vertical_and_fills_its_null_overhead():
    bent, straight = (solved(kind, 1.83e6, radials=8) for kind in ("inverted-l", "vertical"))
    assert abs(bent.impedance.imag) < 0.2
    assert 10 < straight.impedance.real - bent.impedance.real < 22
    assert bent.pattern().normalised_db(0, 0) > -15 > -40 > straight.pattern().normalised_db(0, 0)
    assert hw.ground_system_loss(bent).db > hw.ground_system_loss(straight).db


def test_a_beverage_is_directive_lossy_and_flat():
    model = new("beverage", 1.83e6, length=165)
    assert 400 < model.parameters["resistor"] < 700
    sweep = solve_quietly(model.antenna.replace(z0=model.parameters["resistor"]), np.linspace(1.83e6, 2.8e6, 5))
    pattern = sweep.pattern(1.83e6)
    assert sweep.swr.max() < 1.5
    assert pattern.peak.phi == pytest.approx(0, abs=1)
    assert -15 < pattern.peak.gain_dbi < -8
    assert pattern.front_to_back_db > 12
    assert 9 < pattern.rdf_db < 11.5
    assert sweep.pattern(2.8e6).rdf_db > pattern.rdf_db + 1


def test_the_rods_of_an_insulated_beverage_stay_bare():
    antenna = new("beverage", 7e6, length=30, insulation=hw.Insulation(0.008, 3.5)).antenna
    assert [wire.insulation is None for wire in antenna.wires] == [False] * 3 + [True] * 2


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("vertical", {"ground": hw.PERFECT_GROUND}, "needs a Sommerfeld ground"),
        ("vertical", {"placement": "aloft"}, "buried, surface or raised"),
        ("vertical", {"placement": "buried", "height": 1}, "no height"),
        ("inverted-l", {"height": 1, "depth": 0.1}, "only buried radials"),
        ("inverted-l", {"mast": 30}, "mast"),
        ("beverage", {"length": 3}, "length"),
    ],
)
def test_refusals(kind, options, message):
    with pytest.raises(hw.HalfwaveError, match=message):
        new(kind, 7.1e6, **options)


def test_the_command_gives_the_loss_and_the_directivity(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["new", "vertical", "-f", "7.1MHz", "--radials", "4", "--depth", "10cm", "--soil", "poor", "--json"])
    record = json.loads(capsys.readouterr().out)
    assert record["parameters"]["depth"] == 0.1
    assert record["ground_system"]["loss_ohm"][0] == pytest.approx(record["ports"][0]["r_ohm"][0] - 36, abs=3)
    assert 4.5 < record["rdf_db"] < 5.5
