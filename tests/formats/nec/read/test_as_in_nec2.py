"""Cards whose meaning is in the notes of the NEC-2 user's guide, each held against nec2c."""

import re

import numpy as np
import pytest
import written_decks
from nec_decks import FEED, SWEEP, WIRE, dipole, nec2c, needs_nec2c, read, text

import halfwave as hw

ELEMENT = "GW 1 21 2 0 1 2 0 11 .001"
SLANTED = "GW 1 21 2 1 1 2 2 11 .001"
COIL = "LD 4 1 11 11 0 300"


def codes(model):
    return [found.code for found in model.diagnostics]


def assert_impedance_is_nec2cs(deck, share):
    deck += f" | {SWEEP} | XQ"
    model = read(deck)
    theirs = complex(*nec2c(deck, "ANTENNA INPUT", 11)[0][6:8])
    assert hw.solve(model.antenna, 14.1e6).impedance == pytest.approx(theirs, rel=share)


@needs_nec2c
@pytest.mark.parametrize(
    "loads",
    [
        COIL,
        "LD 0 1 11 0 10 3e-6 0",
        "LD 1 0 9 12 500 1e-6 0",
        "LD 2 1 0 0 5 4e-7 0",
        "LD 3 1 3 18 100 1e-6 0",
        f"LD 5 0 0 0 1e5 | {COIL}",
        f"{COIL} | LD 4 2 11 11 0 300",
        "LD 4 0 1 30 1 20",
    ],
)
def test_a_mirror_repeats_every_type_of_load_once(loads):
    assert_impedance_is_nec2cs(f"{ELEMENT} | GX 1 100 | GE 0 | {loads} | EX 0 2 11 0 1 0", 0.03)


@needs_nec2c
def test_a_mirror_repeats_conductivity():
    """The loss is small beside the impedance, so what it adds is compared."""
    decks = [
        f"{ELEMENT} | GX 1 100 | GE 0{load} | EX 0 2 11 0 1 | {SWEEP} | XQ" for load in ("", " | LD 5 1 0 0 1e7")
    ]
    ours = [hw.solve(read(deck).antenna, 14.1e6).impedance for deck in decks]
    theirs = [complex(*nec2c(deck, "ANTENNA INPUT", 11)[0][6:8]) for deck in decks]
    assert ours[1] - ours[0] == pytest.approx(theirs[1] - theirs[0], rel=0.03)


@needs_nec2c
@pytest.mark.parametrize(
    "geometry",
    [
        "GR 1 3 | GE 0",
        "GR 0 3 | GE 1",
        "GX 1 111 | GE 0",
        "GX 1 100 | GR 2 2 | GE 0",
        "GR 1 2 | GX 2 001 | GE 0",
        "GX 1 100 | GS 0 0 2 | GE 0",
        "GX 1 100 | GX 0 000 | GE 0",
        "GX 1 100 | GR 0 1 | GE 0",
        "GX 1 100 | GW 9 3 9 9 1 9 9 2 .001 | GE 0",
        "GX 1 100 | GA 9 3 20 10 20 .001 | GE 0",
        "GX 1 100 | GH 9 8 1 1 .3 .3 .3 .3 .001 | GE 0",
        "GX 1 100 | GM 0 0 10 0 20 0 0 5 0 | GE 0",
        "GX 1 100 | GM 0 0 0 0 20 0 0 5 1 | GE 1",
        "GX 1 100 | GM 0 0 10 0 0 0 0 5 0 | GE 1",
        "GR 1 2 | GM 0 0 0 10 0 0 0 5 0 | GE -1",
        "GX 1 100 | GM 0 0 0 0 0 0 0 5 2 | GE 0",
        "GX 1 100 | GM 2 1 0 0 0 0 9 0 0 | GE 0",
        "GX 1 101 | GM 0 0 0 0 0 0 0 20 0 | GE 1",
        "GX 1 001 | GM 0 0 0 0 0 0 0 20 0 | GE 1",
    ],
)
def test_the_sections_are_those_that_nec2c_counts(geometry, tmp_path):
    deck = f"{SLANTED} | {geometry} | LD 4 0 11 11 0 300 | EX 0 0 11 0 1 0 | {SWEEP}"
    output = written_decks.nec2c(text(f"CE | {deck} | EN"), tmp_path)
    total, cell = map(int, re.search(r"SEGMENTS USED: *(\d+) .*CELL: *(\d+)", output).groups())
    model = read(deck)
    assert len(model.antenna.loads) == total // cell
    assert ("load-repeated-by-symmetry" in codes(model)) == (total > cell)


@pytest.mark.parametrize(
    ("loads", "ohms", "code"),
    [
        ("LD 4 2 11 11 0 300", [300j], "load-breaks-symmetry"),
        (f"{COIL} | LD 4 2 11 11 0 100", [300j, 100j], "load-breaks-symmetry"),
        (f"{COIL} | LD 4 2 11 11 0 300", [300j, 300j], None),
    ],
)
def test_a_load_stated_for_a_later_section_is_kept(loads, ohms, code):
    model = read(f"{ELEMENT} | GX 1 100 | GE 0 | {loads} | {SWEEP}")
    assert [load.impedance for load in model.antenna.loads] == ohms
    assert codes(model) == ([code] if code else [])


@needs_nec2c
@pytest.mark.parametrize("load", ["LD 4 1 0 0 2 10", "LD 0 1 3 39 2 1e-7 0", "LD 2 1 0 0 20 0 2e-8"])
def test_unequal_segments_take_a_load_each(load):
    assert_impedance_is_nec2cs(
        f"GW 1 41 0 -5 0 0 5 0 0 | GC 0 0 1.08 .001 .001 | GE 0 | {load} | EX 0 1 33 0 1", 0.02
    )


@needs_nec2c
@pytest.mark.parametrize(
    "deck",
    [
        "GW 1 20 0 -5 0 0 5 0 .001 | GE 0 | EX 5 1 5 0 1",
        "GW 1 20 0 5 0 0 -5 0 .001 | GE 0 | EX 5 1 17 0 1",
        "GW 1 16 0 -3 0 0 5 0 .001 | GW 2 4 0 -3 0 0 -5 0 .001 | GE 0 | EX 5 1 1 0 1",
        "GW 1 10 0 0 0 0 0 5 .001 | GE 1 | GN 1 | EX 5 1 1 0 1",
    ],
)
def test_a_slope_source_is_at_end_1(deck):
    # At a dipole's centre, where its place hardly matters, nec2c's two types of source are 6 % apart.
    assert_impedance_is_nec2cs(deck, 0.06)


LOSSY = f"GW 1 21 0 -3 6 0 3 14 .001 | GE 0 | LD 4 1 11 11 66 0 | EX 0 1 11 0 1 0 | {SWEEP}"
CROSSED = f"{WIRE} | GW 2 11 1 0 5 1 0 15 .001 | GE 0 | {FEED} | EX 0 2 6 0 0 .5 | {SWEEP}"


def table_and_output(deck, folder):
    (table,) = hw.run(read(deck).cases[0]).tables
    return table.columns, written_decks.nec2c(text(f"CE | {deck} | EN"), folder)


@needs_nec2c
@pytest.mark.parametrize("ground", ["GN -1", "GN 0 0 0 0 13 .005"])
def test_directive_gain_and_the_field_at_a_range(ground, tmp_path):
    ours, output = table_and_output(f"{LOSSY} | {ground} | RP 0 1 1 1010 70 20 0 0 1000", tmp_path)
    theirs = written_decks.nec2c_rows(output, "RADIATION PATTERNS")[0]
    gains = [ours[f"directive_gain{part}_dbi"][0] for part in ("_theta", "_phi", "")]
    assert gains == pytest.approx(list(map(float, theirs[2:5])), abs=0.06)
    assert ours["e_theta_at_range_v_per_m"][0] == pytest.approx(float(theirs[8]), rel=0.01)
    assert (ours["e_theta_at_range_deg"][0] - float(theirs[9]) + 180) % 360 == pytest.approx(180, abs=2)


@needs_nec2c
def test_the_gains_along_the_ellipse_and_their_normalisation(tmp_path):
    ours, output = table_and_output(f"{CROSSED} | RP 0 3 1 0200 50 10 20 0", tmp_path)
    theirs = np.array([row[2:4] for row in written_decks.nec2c_rows(output, "RADIATION PATTERNS")], dtype=float)
    assert ours["gain_major_dbi"] == pytest.approx(theirs[:, 0], abs=0.1)
    assert ours["gain_minor_dbi"] == pytest.approx(theirs[:, 1], abs=0.1)
    assert ours["normalised_gain_db"] == pytest.approx(theirs[:, 1] - theirs[:, 1].max(), abs=0.1)


@needs_nec2c
def test_average_gain(tmp_path):
    ours, output = table_and_output(f"{LOSSY} | RP 0 5 4 1501 20 0 15 30 0 3", tmp_path)
    assert ours["average_gain"] == pytest.approx(float(re.search(r"POWER GAIN: *(\S+)", output)[1]), rel=0.01)
    assert ours["normalised_gain_db"] == pytest.approx(ours["gain_dbi"] - 3)


def test_the_average_gain_over_a_sphere_is_the_efficiency():
    result = hw.run(read(f"{LOSSY} | RP 0 73 37 1002 -180 0 5 5").cases[0])
    assert result.tables[0].columns["average_gain"][0] == pytest.approx(result.solution.efficiency[0], rel=0.003)


@needs_nec2c
@pytest.mark.parametrize("card", ["PT -2 1 1 1", "PT 0 2 0 0", "PT 0 2 3 0", "PT 0 0 10 13"])
def test_the_segments_whose_currents_are_listed(card, tmp_path):
    ours, output = table_and_output(f"{CROSSED} | {card} | XQ", tmp_path)
    theirs = np.array(written_decks.nec2c_rows(output, "CURRENTS AND LOCATION"), dtype=float)
    assert ours["z_m"] == pytest.approx(theirs[:, 4] * 299.8 / 14.1, abs=0.01)


@needs_nec2c
@pytest.mark.parametrize("card", ["PQ", "PQ 0 1 3 8"])
def test_charge_densities(card, tmp_path):
    ours, output = table_and_output(f"{LOSSY} | {card} | XQ", tmp_path)
    theirs = np.array(written_decks.nec2c_rows(output, "CHARGE DENSITIES"), dtype=float)[:, 6:8] @ [1, 1j]
    charges = ours["charge_c_per_m"] * np.exp(1j * np.radians(ours["charge_deg"]))
    # NEC-2 spreads the charge of a tip over the last segment.
    assert charges[1:-1] == pytest.approx(theirs[1:-1], abs=0.04 * abs(theirs).max())


def test_a_greens_function_is_not_written():
    model = dipole("WG base.ngf")
    assert (model.cases, codes(model)) == (dipole().cases, ["greens-function-not-written"])


def test_an_unknown_tag_is_told_the_known_ones():
    with pytest.raises(hw.HalfwaveError, match=r"got 5; the tags are 1 to 3, 7$"):
        read(f"{ELEMENT} | GR 1 3 | GW 7 3 0 0 1 0 0 2 .001 | GE 0 | EX 0 5 1 0 1")


def test_swapped_soil_constants():
    with pytest.raises(hw.HalfwaveError, match=r"line 3, GN: .*look swapped"):
        dipole("GN 2 0 0 0 0.005 13")
    found = [codes(dipole(f"GN 2 0 0 0 {soil}")) for soil in ("5 81", "81 5", "1 1e7")]
    assert found == [["soil-constants-swapped"], [], []]


@pytest.mark.filterwarnings("ignore:.*ends on real ground")
def test_a_screen_under_a_vertical_says_that_its_count_is_not_in_the_impedance():
    four, many = (
        read(f"GW 1 21 0 0 0 0 0 5 .001 | GE 1 | GN 0 {count} 0 0 13 .005 10 .001 | EX 0 1 1 0 1 | {SWEEP}")
        for count in (4, 120)
    )
    assert codes(four) == ["screen-count-not-in-impedance"]
    assert hw.solve(four.antenna, 14.1e6).impedance == pytest.approx(hw.solve(many.antenna, 14.1e6).impedance)
