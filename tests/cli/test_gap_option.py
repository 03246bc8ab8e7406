"""--gap, --solid-ends and --power."""

import pickle
from pathlib import Path

import pytest

import halfwave as hw

CASES = Path(__file__).parents[1] / "cases"
WHIPS = [CASES / f"whip{segments}.nec" for segments in (5, 15, 45)]
TUNABLE = "SY h=2.5\nGW 1 5 0 0 0 0 0 h 0.005\nGE 1\nGN 1\nLD 0 1 3 3 8 37.5e-6\nEX 0 1 1 0 1\nFR 0 1 0 0 7.1\nEN\n"


def impedance(record):
    port = record["cases"][0]["ports"][0]
    return complex(port["r_ohm"][0], port["x_ohm"][0])


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("whip5.nec", ["load 1:3", "500 mm", "--gap 1:3=LENGTH"]),
        ("coils-20-segments.maa", ["load w1c", "--gap loads="]),
    ],
)
def test_a_coil_as_long_as_its_segment_warns(halfwave, name, words):
    (record,) = halfwave("run", CASES / name, "--json").records
    (warning,) = record["diagnostics"]
    assert warning["code"] == "gap-length-assumed"
    assert all(word in warning["text"] for word in words)


def test_the_whips_agree_once_the_lengths_are_given(halfwave):
    coil = halfwave("run", *WHIPS, "--gap", "loads=10cm", "--json").records
    both = halfwave("run", *WHIPS, "--gap", "1in", "--gap", "loads=10cm", "--json").records
    assert [impedance(record) for record in coil] == pytest.approx([impedance(coil[2])] * 3, rel=0.04)
    assert [impedance(record) for record in both] == pytest.approx([impedance(both[2])] * 3, rel=1e-3)
    assert not any(record["warnings"] for record in coil + both)


def test_the_shift_is_within_a_factor_of_two_of_what_a_third_of_the_length_does(halfwave):
    file = CASES / "coils-20-segments.maa"
    wide, narrow = (halfwave("run", file, "--gap", gap, "--json").records[0] for gap in ("30cm", "10cm"))
    (shift,) = wide["cases"][0]["ports"][0]["gap_shift_ohm"]
    assert 0.5 < shift / abs(impedance(wide) - impedance(narrow)) < 2


def test_a_name_overrules_its_group_and_the_other_gaps_stay():
    model = hw.load(CASES / "coils-20-segments.maa").with_gaps({"W1C+8": "4in", "loads": 0.2})
    assert [load.place.width for load in model.antenna.loads] == pytest.approx([0.2, 0.1016])
    assert model.antenna.feeds[0].place.width == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("gap", "words"),
    [("1:4=1cm", "1:1, 1:3), got '1:4'"), ("0", "positive"), ("3MHz", "length"), ("loads=9m", "must fit")],
)
def test_a_bad_gap_is_refused(halfwave, gap, words):
    outcome = halfwave("run", WHIPS[0], "--gap", gap)
    assert outcome.status == 2
    assert words in outcome.err


def test_new_parameters_and_pickling_keep_what_was_given():
    model = pickle.loads(pickle.dumps(hw.load_text(TUNABLE).with_gaps({"loads": 0.1}).with_solid_ends()))
    antenna = model.with_parameters(h=2).antenna
    assert (antenna.loads[0].place.width, antenna.wires[0].ends) == (0.1, "solid")


def test_tune_resonates_the_antenna_as_it_is_built(halfwave):
    Path("whip.nec").write_text(TUNABLE)
    built = "--gap", "loads=10cm", "--solid-ends"
    assert halfwave("tune", "whip.nec", "--vary", "h", "-o", "tuned.nec", *built).status == 0
    assert abs(impedance(halfwave("run", "tuned.nec", *built, "--json").records[0]).imag) < 1


@pytest.mark.parametrize(
    "words",
    [
        ["check"],
        ["match"],
        ["serve", "--no-browser"],
        ["report", "-o", "out.html"],
        ["plot", "swr", "-o", "out.png"],
        ["study", "--vary", "h=2,3"],
        ["optimize", "--vary", "h=2:3", "--minimize", "swr"],
        ["link", "-f", "7MHz", "--distance", "9km", "--tx"],
    ],
)
def test_every_command_applies_the_option(halfwave, words):
    Path("whip.nec").write_text(TUNABLE)
    place = len(words) if words[0] == "link" else 1
    outcome = halfwave(*words[:place], "whip.nec", *words[place:], "--solid-ends", "--gap", "9:9=1cm")
    assert "a gap's name must be one of the model's" in outcome.err + outcome.out


def test_loads_are_given_at_the_power_asked_for(halfwave):
    (case,) = halfwave("run", WHIPS[0], "--power", "100W", "--json").records[0]["cases"]
    (coil,) = case["loads"]
    assert coil["loss_w"] == pytest.approx([100 * (1 - case["efficiency"][0])], rel=1e-3)
    assert coil["loss_w"] == pytest.approx(case["power_w"]["loads"])
    assert coil["loss_w"][0] == pytest.approx(8 * coil["current_a"][0] ** 2 / 2)
    text = halfwave("run", WHIPS[0], "--power", "100W").out
    assert "Loads, with 100 W into the antenna" in text
    assert f"{coil['voltage_v'][0] / 1000:.3g} kV" in text
