import json
import re
from pathlib import Path

import pytest

DECKS = Path(__file__).parents[1] / "decks" / "accuracy"
WIRE = "GW 1 21 0 -{0} 10 0 {0} 10 0.001"
DIPOLE = WIRE.format(5.1)
MAA = "Dipole\n*\n14.1\n***Wires***\n1\n0,-5.1,0,0,5.1,0,0.001,-1\n*\n1,1\nw1c,0,1\n*\n0,1\n*\n400,40,2\n*\n2,10\n"


def deck(*cards, name="a.nec", wires=(DIPOLE,), feed="EX 0 1 11 0 1 0", sweep="FR 0 1 0 0 14.1"):
    Path(name).write_text("\n".join(["CE", *wires, "GE 0", feed, sweep, *cards, "EN"]))
    return name


def case_of(halfwave, *arguments):
    outcome = halfwave("run", *arguments, "--json")
    assert outcome.status == 0
    (case,) = outcome.records[0]["cases"]
    return case


def impedances(case):
    return [complex(r, x) for r, x in zip(case["ports"][0]["r_ohm"], case["ports"][0]["x_ohm"], strict=True)]


def figure(text, label):
    return float(re.search(rf"^  {label} +(-?[\d.]+)", text, re.MULTILINE)[1])


def test_the_json_of_a_dipole(halfwave):
    file = str(DECKS / "dipole_half.nec")
    (record,) = halfwave("run", file, "--json").records
    assert (record["schema"], record["file"], record["warnings"]) == (1, file, [])
    (case,) = record["cases"]
    (port,) = case["ports"]
    (z,), converged = impedances(case), 85.020 + 49.382j
    assert abs(z - converged) < 2 * port["error_ohm"][0] < 0.01 * abs(converged)
    reflection = abs((z - 50) / (z + 50))
    assert port["swr"] == pytest.approx([(1 + reflection) / (1 - reflection)])
    assert re.fullmatch(r"1:\d+", port["name"])
    assert case["peak_gain_dbi"] == pytest.approx([2.18], abs=0.03)
    assert case["efficiency"] + case["power_balance"] == pytest.approx([1, 1], abs=0.005)
    assert (len(case["frequency_hz"]), type(case["unknowns"])) == (1, int)


def test_the_table_of_a_short_dipole_gives_the_textbook_figures(halfwave):
    text = halfwave("run", deck(), "--frequency", "0.5MHz").out
    assert figure(text, "Gain") == 1.76
    assert figure(text, "Beamwidth, E-plane") == pytest.approx(90, abs=0.2)
    assert (figure(text, "Front-to-back"), figure(text, "Efficiency")) == (0, 100)
    assert "none (within 3 dB all round)" in text


def test_the_table_and_the_json_agree_on_a_yagi(halfwave):
    text, case = halfwave("run", DECKS / "yagi3.nec").out, case_of(halfwave, DECKS / "yagi3.nec")
    assert figure(text, "Impedance") == pytest.approx(impedances(case)[0].real, abs=0.01)
    assert figure(text, r"SWR \(50 Ω\)") == round(case["ports"][0]["swr"][0], 2)
    assert figure(text, "Front-to-back") == round(case["beam"]["front_to_back_db"][0], 1) > 10


def test_take_off_angle_and_power_budget_over_ground(halfwave):
    # A horizontal wire one wavelength above a mirror has its lowest lobe at asin(1/4); soil lowers it a little.
    outcome = halfwave("run", deck("GN 2 0 0 0 13 0.005", "LD 4 1 11 11 100"), "--frequency", "29.98MHz")
    assert figure(outcome.out, "Take-off angle") == pytest.approx(14.2, abs=0.5)
    shares = re.search(r"Power lost in +loads ([\d.]+) %, soil ([\d.]+) %", outcome.out).groups()
    assert sum(map(float, shares)) + figure(outcome.out, "Efficiency") == pytest.approx(100, abs=0.2)
    assert case_of(halfwave, "a.nec")["power_balance"] == [None]


def test_a_sweep_is_the_same_with_fast_sweeps_off(halfwave, monkeypatch):
    from halfwave.solver import _solve

    solve, asked = _solve.solve_quietly, []
    monkeypatch.setattr(_solve, "solve_quietly", lambda *a, **k: asked.append(k["fast_sweep"]) or solve(*a, **k))
    fast, slow = (
        case_of(halfwave, deck(), "-f", "13MHz:15MHz:21", *switch) for switch in ([], ["--no-fast-sweep"])
    )
    assert asked == [True, False]
    assert fast["frequency_hz"] == pytest.approx([13e6 + 1e5 * n for n in range(21)])
    assert impedances(fast) == pytest.approx(impedances(slow), rel=0.005)


def test_the_table_of_a_sweep(halfwave):
    text = halfwave("run", deck(sweep="FR 0 3 0 0 13.25 1"), "--beams").out
    assert re.findall(r"^ +(1\d\.\d+) ", text, re.MULTILINE) == ["13.25", "14.25", "15.25"]
    assert "F/B (dB)" in text
    assert "At 14.25 MHz, the lowest SWR" in text


def test_tolerance_and_z0(halfwave):
    usual, tight = case_of(halfwave, deck()), case_of(halfwave, deck(), "--tolerance", "1e-4", "--z0", "72")
    assert tight["ports"][0]["error_ohm"][0] < 1e-4 * abs(impedances(tight)[0]) < usual["ports"][0]["error_ohm"][0]
    assert tight["ports"][0]["swr"][0] < usual["ports"][0]["swr"][0] - 0.2


def test_set_changes_a_symbol(halfwave):
    symbolic = deck(name="b.nec", wires=["SY half=4", WIRE.format("half")])
    assert impedances(case_of(halfwave, symbolic, "--set", "half=510cm")) == pytest.approx(
        impedances(case_of(halfwave, deck()))
    )


@pytest.mark.parametrize(
    ("options", "card"),
    [
        (["--ground", "perfect"], "GN 1"),
        (["--soil", "sea-water"], "GN 2 0 0 0 81 5"),
        (["--ground", "good"], "GN 2 0 0 0 14 0.01"),
        (["--ground", "reflection", "--soil", "5,0.001"], "GN 0 0 0 0 5 0.001"),
    ],
)
def test_the_ground_options_act_as_a_card_would(halfwave, options, card):
    assert case_of(halfwave, deck(), *options) == case_of(halfwave, deck(card, name="b.nec"))
    assert case_of(halfwave, "b.nec", "--ground", "free") == case_of(halfwave, "a.nec")


def test_an_mmana_file_says_which_soil_until_one_is_chosen(halfwave):
    Path("a.maa").write_text(MAA)
    assumed, chosen = halfwave("run", "a.maa", "--json"), halfwave("run", "a.maa", "--json", "--soil", "sea-water")
    assert "average soil" in assumed.records[0]["warnings"][0]
    assert "average soil" in assumed.err
    assert (chosen.records[0]["warnings"], chosen.err) == ([], "")
    before, after = (outcome.records[0]["cases"][0] for outcome in (assumed, chosen))
    assert impedances(before) == pytest.approx(impedances(after))
    assert after["peak_gain_dbi"][0] > before["peak_gain_dbi"][0] + 0.5


def test_ports_stand_in_the_files_order(halfwave):
    wires = [DIPOLE, "GW 2 21 4 -5 10 4 5 10 0.001"]
    file = deck(wires=wires, feed="EX 0 2 11 0 1 0\nEX 0 1 11 0 0 1")
    assert [port["name"] for port in case_of(halfwave, file)["ports"]] == ["2:11", "1:11"]
    assert re.findall(r"\d:11", halfwave("run", file).out) == ["2:11", "1:11"]
    assert "All ports driven" in halfwave("run", file, "-f", "14MHz,15MHz").out


def test_each_case_is_solved_afresh(halfwave):
    file = deck("XQ", "LD 4 1 11 11 25 0", "XQ")
    bare, loaded = (impedances(case)[0] for case in halfwave("run", file, "--json").records[0]["cases"])
    assert loaded - bare == pytest.approx(25, abs=0.3)
    assert "a.nec, case 2 of 2" in halfwave("run", file).out


def test_a_lit_deck_has_no_ports_and_the_echo_of_a_resonant_wire(halfwave):
    file = deck(feed="EX 1 1 1 0 90 0 90", sweep="FR 0 1 0 0 14.26")
    case = case_of(halfwave, file)
    assert (case["ports"], case["peak_gain_dbi"]) == ([], [None])
    # A shorted resonant dipole echoes G²λ²/π.
    assert case["reception"][0]["backscatter_m2"] == pytest.approx([1.64**2 * 21.02**2 / 3.1416], rel=0.02)
    assert "backscatter (m²)" in halfwave("run", file).out


def test_a_matched_load_takes_the_power_of_the_effective_area(halfwave):
    case = case_of(halfwave, deck("LD 4 1 11 11 72", feed="EX 1 1 1 0 90 0 90", sweep="FR 0 1 0 0 14.26"))
    area, density = 1.64 * 21.02**2 / (4 * 3.1416), 1 / (2 * 376.73)
    assert case["reception"][0]["load_power_w"] == pytest.approx([area * density], rel=0.02)


def test_an_active_load_gives_nulls_and_no_traceback(halfwave):
    case = case_of(halfwave, deck("LD 4 1 11 11 -500"))
    assert (case["ports"][0]["swr"], case["peak_gain_dbi"]) == ([None], [None])
    assert "not positive" in halfwave("run", "a.nec").err


def test_a_refused_file_does_not_stop_the_others(halfwave):
    bad = deck(name="bad.nec", wires=["GW 1 21 0 0 0 0 0 1 -0.001"])
    outcome = halfwave("run", bad, "absent.nec", deck(), "--json")
    assert outcome.status == 2
    record = outcome.records[0]
    (refusal,) = record.pop("diagnostics")
    assert (refusal["severity"], refusal["text"]) == ("error", record["error"])
    assert record == {
        "schema": 1,
        "file": bad,
        "error": "line 2, GW: radius must be positive, got -0.001",
    }
    assert ["cases" in record for record in outcome.records] == [False, False, True]
    plain = halfwave("run", bad, "a.nec")
    assert (plain.status, plain.err) == (2, "error: bad.nec: line 2, GW: radius must be positive, got -0.001\n")
    assert plain.out.startswith("a.nec: 1 wire in free space")


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["--frequency", "14.1"], "14.1MHz"),
        (["--z0", "-50"], "z0 must be positive"),
        (["--tolerance", "0"], "tolerance"),
        (["--tolerance", "nan"], "tolerance"),
        (["--set", "half"], "name=value"),
        (["--set", "nothing=1"], "nothing"),
        (["--soil", "moon"], "sea-water"),
        (["--soil", "0.5,1"], "at least 1"),
        (["--ground", "perfect", "--soil", "good"], "needs a real ground"),
    ],
)
def test_a_bad_option_gets_one_message(halfwave, options, complaint):
    outcome = halfwave("run", deck(), *options)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert complaint in outcome.err
    assert complaint in json.loads(halfwave("run", "a.nec", *options, "--json").out)["error"]


def test_a_deck_with_no_feed_is_refused(halfwave):
    outcome = halfwave("run", deck(feed=""))
    assert (outcome.status, "needs a feed" in outcome.err) == (2, True)


def test_a_doubt_is_given_once_on_standard_error_and_in_the_json(halfwave):
    outcome = halfwave("run", deck("XQ", "FR 0 1 0 0 15", "XQ", wires=[DIPOLE] * 2), "--json")
    (overlap,) = [warning for warning in outcome.records[0]["warnings"] if "overlap" in warning]
    assert outcome.err.count(overlap) == 1
