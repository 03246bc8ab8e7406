"""Radials and rods: their makers, what they cost, and the trends that have been measured."""

import json
from pathlib import Path

import numpy as np
import pytest
from buried_decks import FOLDER, buried_deck

import halfwave as hw
from halfwave.cli import main
from halfwave.solver._solve import solve_quietly

AVERAGE = hw.Ground("average")
HERTZ = 7.1e6


def vertical(earth, foot=0.0, length=10.2, radius=1e-3, ground=AVERAGE):
    mast = hw.Wire((0, 0, foot), (0, 0, foot + length), radius)
    return hw.Antenna([mast, *earth], [hw.Feed(mast, at=0, width=max(0.05, 5 * radius))], ground=ground)


def loss(antenna, hertz=HERTZ):
    return hw.ground_system_loss(solve_quietly(antenna, hertz))


def test_the_makers_build_the_reference_antennas():
    """The values are momwire's for radials_16 and rod_40m."""
    on_radials = vertical(hw.radials(16, 10, 1e-3, depth=0.1), length=10)
    assert solve_quietly(on_radials, HERTZ).impedance == pytest.approx(43.50 - 8.74j, rel=0.01)
    on_rod = vertical([hw.ground_rod(1.5, 5e-3)], length=10, radius=5e-3)
    assert solve_quietly(on_rod, HERTZ).impedance == pytest.approx(106.88 - 44.12j, rel=0.01)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: hw.radials(4, 10, 1e-3), "give a depth"),
        (lambda: hw.radials(0, 10, 1e-3, depth=0.1), "count"),
        (lambda: hw.radials(4, 10, 1e-3, depth=-0.1), "depth must be positive"),
        (lambda: hw.radials(4, 10, 1e-3, base=(0, 0, -1), depth=0.1), "base must not be below"),
        (lambda: hw.ground_rod(-1, 8e-3), "length must be positive"),
        (lambda: hw.ground_rod(1, 8e-3, base=(0, 0, -2)), "base"),
    ],
)
def test_the_makers_refuse(make, message):
    with pytest.raises(hw.HalfwaveError, match=message):
        make()


def test_the_warning_for_a_ground_contact_says_truly_what_a_rod_does():
    """115 − j45 is momwire's value."""
    antenna = hw.load(Path(__file__).parents[1] / "cases" / "vertical.nec").antenna
    contact = solve_quietly(antenna, HERTZ)
    on_rod = solve_quietly(antenna.replace(wires=[*antenna.wires, hw.ground_rod(1.2, 8e-3)]), HERTZ)
    (warning,) = contact.warnings
    assert f"reads {contact.impedance.real:.0f} Ω so, and 115 − j45 Ω on a 1.2 m rod" in warning
    assert on_rod.impedance == pytest.approx(115 - 45j, rel=0.01)
    assert not on_rod.warnings


def test_the_loss_tends_to_zero_as_radials_grow_many_and_long():
    sizes = [(2, 3), (4, 5), (8, 10), (16, 10), (32, 10), (64, 10), (64, 15)]
    solutions = [solve_quietly(vertical(hw.radials(*size, 1e-3, depth=0.05)), HERTZ) for size in sizes]
    db = [hw.ground_system_loss(each).db for each in solutions]
    assert db == sorted(db, reverse=True)
    assert db[0] > 3 > 0.3 > db[4] > 0 == db[-1]
    # The ideal is what a full system of quarter waves really comes to, and not merely something that it passes.
    full = solutions[5]
    assert full.efficiency == pytest.approx(hw.ground_system_loss(full).ideal_efficiency, rel=0.05)


SYSTEMS = {
    "rod": vertical([hw.ground_rod(1.2, 8e-3)]),
    "buried": vertical(hw.radials(4, 10, 1e-3, depth=0.1)),
    "lying": vertical(hw.radials(4, 10, 1e-3, base=(0, 0, 0.004)), 0.004),
    "lying, with a rod": vertical(
        [*hw.radials(4, 10, 1e-3, base=(0, 0, 0.01)), hw.ground_rod(1, 1e-3, base=(0, 0, 0.01))], 0.01
    ),
    "raised": vertical(hw.radials(4, 10, 1e-3, base=(0, 0, 0.3)), 0.3),
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_loss_shows_in_the_far_field_and_at_the_feed(name):
    """The peak gain and the resistance of a plain monopole are other routes to the two figures."""
    solution = solve_quietly(SYSTEMS[name], HERTZ)
    ideal = solve_quietly(vertical([], ground=hw.Ground("average", method="mininec")), HERTZ)
    found = hw.ground_system_loss(solution)
    assert found.db == pytest.approx(ideal.peak_gain_dbi - solution.peak_gain_dbi, abs=0.6)
    assert found.resistance == pytest.approx(solution.impedance.real - ideal.impedance.real, abs=3)


def test_a_resistor_in_the_earth_lead_adds_its_own_ohms():
    rod = hw.ground_rod(1.2, 1e-3, base=(0, 0, 0))
    sleeve = hw.Wire((0, 0, 0), (0, 0, -0.05), 1e-3, insulation=hw.Insulation(2e-3, 2))
    plain = vertical([sleeve, rod.replace(points=[(0, 0, -0.05), (0, 0, -1.2)])])
    loaded = plain.replace(loads=[hw.Load(sleeve, impedance=20)])
    assert loss(loaded).resistance - loss(plain).resistance == pytest.approx(20, rel=0.03)


def test_the_loss_is_the_same_through_a_transformer_and_for_a_mast_drawn_through_the_surface():
    direct = vertical([hw.ground_rod(1.2, 1e-3)])
    mast, shack = hw.Wire((0, 0, -1.2), (0, 0, 10.2), 1e-3), hw.Terminal("shack")
    transformer = hw.Transformer(shack, hw.Gap(mast, 1.225 / 11.4, 0.05), turns_ratio=2)
    matched = hw.Antenna([mast], [hw.Feed(shack)], circuits=[transformer], ground=AVERAGE)
    assert loss(matched).db == pytest.approx(loss(direct).db, abs=0.02)
    assert 4 * loss(matched).resistance == pytest.approx(loss(direct).resistance, rel=0.01)


def test_a_half_wave_needs_little_of_its_ground():
    assert loss(vertical([hw.ground_rod(1.2, 8e-3)], length=20)).db < 1


def test_two_verticals_far_apart_lose_what_one_does_at_each_frequency():
    one, hertz = vertical([hw.ground_rod(1.2, 1e-3)]), [7.3e6, 6.9e6]
    other = [wire.moved((400, 0, 0)) for wire in one.wires]
    pair = one.replace(wires=[*one.wires, *other], feeds=[*one.feeds, hw.Feed(other[0], at=0, width=0.05)])
    assert loss(pair, hertz).resistance == pytest.approx([loss(one, each).resistance for each in hertz], rel=0.02)


def _low_dipole(*others):
    wire = hw.Wire((0, -10, 2), (0, 10, 2), 1e-3)
    return hw.Antenna([wire, *others], [hw.Feed(wire)], ground=AVERAGE), HERTZ


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ((vertical([]), HERTZ), "neither"),
        ((vertical([], ground=hw.PERFECT_GROUND), HERTZ), "Sommerfeld"),
        (_low_dipole(), "neither"),
        (_low_dipole(hw.ground_rod(1, 8e-3)), "horizontal"),
        (buried_deck("dipole_dry"), "above the soil"),
        (buried_deck("two_rods"), "terminated"),
    ],
)
def test_the_loss_is_refused_where_it_means_nothing(case, message):
    with pytest.raises(hw.HalfwaveError, match=message):
        loss(*case)


def printed(capsys, *arguments):
    with pytest.raises(SystemExit, match="0"):
        main(["run", *arguments])
    return capsys.readouterr().out


def test_run_gives_the_loss_and_the_directivity(capsys):
    deck = str(FOLDER / "rod_40m.nec")
    lines = printed(capsys, deck, str(FOLDER / "two_rods.nec"), "--json").splitlines()
    rod, beverage = (json.loads(line)["cases"][0] for line in lines)
    assert rod["ground_system"]["loss_ohm"] == pytest.approx([106.88 - 35], abs=3)
    assert "ground_system" not in beverage
    average_gain_db = 10 * np.log10(beverage["efficiency"])
    assert beverage["beam"]["rdf_db"] == pytest.approx(beverage["peak_gain_dbi"] - average_gain_db, abs=0.01)
    text = printed(capsys, deck, "--frequency", "7MHz:7.2MHz:3")
    assert "ground system (dB)" in text
    assert "Directivity (RDF)" in text


def test_the_trend_of_brown_lewis_and_epstein():
    """Proc. IRE 25 (1937): more long radials go on helping, while short ones soon stop."""

    def resistance(count, length):
        earth, ground = hw.radials(count, length, 1.63e-3, depth=0.152), hw.Ground(hw.Soil(15, 0.002))
        return solve_quietly(vertical(earth, length=21.4, radius=0.03175, ground=ground), 3e6).impedance.real

    long, short = ([resistance(count, length) for count in (2, 15, 30, 60)] for length in (41.1, 13.7))
    assert min(long[0], short[0]) > 50
    assert long[1:] == pytest.approx([34, 30, 26], rel=0.15)
    assert short[1:] == pytest.approx([33, 31, 31], rel=0.15)
    assert long[2] - long[3] > 2 * (short[2] - short[3]) > 0


def test_the_trend_of_severns():
    """QEX, March 2009: insulated radials on grass. The soil and the height are guesses."""

    def resistance(count):
        earth = hw.radials(count, 10.06, 0.51e-3, base=(0, 0, 0.0015), insulation=hw.Insulation(0.4e-3, 3))
        antenna = vertical(earth, 0.0015, 10.21, ground=hw.Ground(hw.Soil(30, 0.02)))
        return solve_quietly(antenna, 7.2e6).impedance.real

    assert [resistance(count) for count in (4, 8, 16, 32)] == pytest.approx([137, 85.5, 56.1, 42.9], rel=0.25)
