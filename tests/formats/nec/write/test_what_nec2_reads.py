"""A written deck keeps its meaning in NEC-2, which reads 80 columns and needs runs of its own for a coupling."""

from dataclasses import replace

import numpy as np
import pytest
from nec_decks import FEED, SWEEP, WIRE, needs_nec2c, read
from written_decks import ANTENNAS, HERTZ, behind, fed, nec2c, nec2c_rows, random_antenna, solved_voltages

import halfwave as hw
from halfwave.formats.nec.write._writer import cases_text, deck_text


def widest(deck):
    return max(len(line.encode()) for line in deck.splitlines())


def test_every_card_fits():
    antennas = [antenna for antenna, _ in ANTENNAS.values()] + [random_antenna(seed) for seed in range(10)]
    comments = "x" * 300 + "\n" + "天線" * 100
    for antenna in antennas:
        assert widest(deck_text(antenna, HERTZ / 1.07, comments=comments, feed_voltages=solved_voltages)[0]) <= 80


def test_long_requests_fit():
    thirds = " -1e-4/3" * 6
    model = read(f"{WIRE} | GE 0 | EX 2 2 2 0 {thirds} | {SWEEP} | NE 0 2 2 2 {thirds} | RP 0 2 2 1500 {thirds}")
    deck, _ = cases_text(model.cases)
    assert widest(deck) <= 80
    # Six such numbers leave room for five digits each.
    np.testing.assert_allclose(
        hw.load_text(deck).cases[0].requests[0].points, model.cases[0].requests[0].points, 5e-5
    )


@pytest.mark.parametrize("offset", [0, -123456.789])
def test_a_slanting_wire_keeps_its_ends(offset):
    wire = hw.Wire(*np.array([(-0.12345, -0.12345, 1.05), (-0.04321, -0.03456, 1.09)]) + offset, 1.25e-4)
    deck, warnings = deck_text(fed(wire), 1.2e9)
    wires = hw.load_text(deck).antenna.wires
    assert (widest(deck) <= 80, warnings) == (True, [])
    np.testing.assert_allclose([wires[0].start, wires[-1].end], wire.points, rtol=0, atol=2e-6)


def test_a_nearly_singular_network_keeps_its_digits():
    antenna = behind(lambda a, b: hw.Line(a, b, length=1e-4 / 3, z0=50, loss_db_per_m=3))
    deck, _ = deck_text(antenna, HERTZ)
    assert (widest(deck) <= 80, deck.count("\nNT")) == (True, 2)
    again = hw.solve(hw.load_text(deck).antenna, HERTZ).impedance
    assert again == pytest.approx(hw.solve(antenna, HERTZ).impedance, rel=0.003)


@pytest.mark.parametrize("request_card", ["RP 0 3 3 0312 0 0 10 10 1000 2.5", "RP 0 1 1 1010 90 0 0 0 1000", "PQ"])
def test_the_options_of_requests_are_kept(request_card):
    (case,) = read(f"{WIRE} | GE 0 | {FEED} | {SWEEP} | {request_card}").cases
    (again,) = hw.load_text(cases_text([case])[0]).cases[0].requests
    if request_card == "PQ":
        assert type(again) is type(case.requests[0])
    else:
        assert repr(replace(again, line=5)) == repr(case.requests[0])


@needs_nec2c
def test_nec2c_finds_each_coupling_at_each_frequency(tmp_path):
    wires = "GW 1 11 0 0 0 0 0 10 .001 | GM 1 2 0 0 0 8 0 0"
    (case,) = read(f"{wires} | GE 0 | FR 0 2 0 0 14.1 2 | CP 1 6 2 6 | CP 3 6 | {FEED} | XQ").cases
    deck, _ = cases_text([case])
    theirs = [float(row[6]) for row in nec2c_rows(nec2c(deck, tmp_path), "ISOLATION DATA")]
    (again,) = hw.load_text(deck).cases
    for each in (case, again):
        ours = hw.run(each).tables[0].columns["coupling_db"]
        assert ours.reshape(3, 2).T.ravel() == pytest.approx(theirs, abs=0.15)


@needs_nec2c
def test_nec2c_sweeps_each_incident_field(tmp_path):
    (case,) = read(f"{WIRE} | GE 0 | FR 0 3 0 0 14 1 | EX 1 1 1 0 90 0 90 | EX 4 0 0 0 5 0 0 0 90 1 | XQ").cases
    assert nec2c(cases_text([case])[0], tmp_path).count("FREQUENCY :") == 6
