"""What a deck asks for, checked against the fields of a short dipole: 1 m long at a wavelength of 100 m."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest

ETA, K = 376.73, 2 * math.pi / 100
DIPOLE = "GW 1 11 0 0 -0.5 0 0 0.5 0.001"


def deck(*cards, wires=(DIPOLE,), feed="EX 0 1 6 0 1 0", name="a.nec"):
    Path(name).write_text("\n".join(["CE", *wires, "GE 0", feed, "FR 0 1 0 0 2.99792458", *cards, "EN"]))
    return name


def tables(halfwave, file, *options):
    outcome = halfwave("run", file, "--json", "--tables", *options)
    assert outcome.status == 0
    (case,) = outcome.records[0]["cases"]
    return case, [table["columns"] for table in case["tables"]]


def moment(case):
    """Ampere-metres, from the radiated power η k² |Il|² / 12π."""
    return math.sqrt(12 * math.pi * case["power_w"]["input"][0] / ETA) / K


def test_a_pattern_has_theta_changing_fastest(halfwave):
    _, (pattern,) = tables(halfwave, deck("RP 0 3 2 1000 0 0 45 90"))
    assert (pattern["theta_deg"], pattern["phi_deg"]) == ([0, 45, 90] * 2, [0] * 3 + [90] * 3)
    assert pattern["gain_dbi"] == pytest.approx([None, 1.761 - 3.01, 1.761] * 2, abs=0.01)
    assert (pattern["gain_theta_dbi"], pattern["gain_phi_dbi"]) == (pattern["gain_dbi"], [None] * 6)


def test_near_fields(halfwave):
    case, (electric, magnetic) = tables(halfwave, deck("NE 0 1 1 1 20 0 0", "NH 0 2 1 1 20 0 0 10"))
    kr = K * np.array([20, 30])
    far = moment(case) * K**2 / (4 * math.pi * kr)
    assert magnetic["h_y_a_per_m"] == pytest.approx(far * abs(1 + 1 / (1j * kr)), rel=0.01)
    assert electric["e_z_v_per_m"] == pytest.approx((ETA * far * abs(1 + 1 / (1j * kr) - 1 / kr**2))[:1], rel=0.01)
    assert electric["e_y_v_per_m"] == [0]


def test_the_ground_wave_over_a_mirror_is_that_of_the_whole_dipole(halfwave):
    mast = deck("GN 1", "RP 1 1 2 0 0 0 0 90 5000", wires=["GW 1 5 0 0 0 0 0 0.5 0.001"], feed="EX 0 1 1 0 1 0")
    case, (wave,) = tables(halfwave, mast)
    assert wave["e_z_v_per_m"] == pytest.approx(
        [ETA * K * math.sqrt(2) * moment(case) / (4 * math.pi * 5000)] * 2, 0.01
    )
    assert (wave["y_m"], wave["e_phi_v_per_m"]) == (pytest.approx([0, 5000]), [0, 0])


def test_currents(halfwave):
    case, (asked, everywhere) = tables(halfwave, deck("PT 0 1 5 7", "XQ"), "--currents")
    assert asked["segment"] == ["1:5", "1:6", "1:7"]
    assert asked["current_a"][1] == pytest.approx(-1 / case["ports"][0]["x_ohm"][0], rel=0.03)
    assert asked["current_deg"] == pytest.approx([90] * 3, abs=0.1)
    assert (everywhere["z_m"][0], everywhere["current_a"][0]) == (-0.5, 0)
    assert max(everywhere["current_a"]) == pytest.approx(asked["current_a"][1])


def test_coupling_far_apart_is_that_of_friis(halfwave):
    wires = [DIPOLE, "GW 2 11 2000 0 -0.5 2000 0 0.5 0.001"]
    _, (coupling,) = tables(halfwave, deck("CP 1 6 2 6", "XQ", wires=wires))
    assert (coupling["first"], coupling["second"]) == (["1:6"], ["2:6"])
    assert coupling["coupling_db"] == pytest.approx([20 * math.log10(1.5 / (2 * K * 2000))], abs=0.05)


def test_the_tables_of_a_lit_deck_name_each_wave(halfwave):
    case, (scattered,) = tables(halfwave, deck("RP 0 1 1 1000 90 0", feed="EX 1 2 1 0 30 0 0 60"))
    assert scattered["wave_theta_deg"] == [30, 90]
    broadside = case["reception"][1]["backscatter_m2"][0]
    assert scattered["cross_section_m2"] == pytest.approx([broadside / 4, broadside], rel=0.01)


def test_tables_are_named_until_asked_for(halfwave):
    file = deck("RP 0 1 1 1000 90 0")
    assert "gives what the file asks for: far field" in halfwave("run", file).out
    assert "Far field (line 6)" in halfwave("run", file, "--tables").out


def test_csv_files_hold_the_same_numbers_and_never_share_a_name(halfwave):
    Path("other").mkdir()
    files = [deck("RP 0 3 1 1000 30 0 30", "RP 0 1 1 1000 90 0"), deck(name="other/a.nec")]
    assert halfwave("run", *files, "--csv", "out/deep", "-f", "2MHz,3MHz").status == 0
    names = sorted(path.name for path in Path("out/deep").iterdir())
    assert names == ["a-pattern-2.csv", "a-pattern.csv", "a-ports-2.csv", "a-ports.csv"]
    with open("out/deep/a-pattern.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    _, (pattern, _) = tables(halfwave, files[0], "-f", "2MHz,3MHz")
    for name in ("frequency_hz", "theta_deg", "gain_dbi"):
        assert [float(row[name]) for row in rows] == pytest.approx(pattern[name])


def test_csv_does_not_overwrite_an_input(halfwave):
    before = Path(deck(name="a-ports.csv")).read_text()
    assert halfwave("run", deck(), "a-ports.csv", "--csv", ".").status == 2
    assert Path("a-ports.csv").read_text() == before


def test_tables_too_large_for_memory_are_refused(halfwave):
    outcome = halfwave("run", deck("RP 0 181 360 1000 0 0 1 1"), "--tables", "-f", "1MHz:2MHz:101")
    assert (outcome.status, "fewer frequencies" in outcome.err) == (2, True)
