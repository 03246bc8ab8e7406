"""A written deck, read back, must be the antenna that was written."""

from itertools import pairwise

import numpy as np
import pytest
from written_decks import ANTENNAS, HERTZ, MAST, RADIUS, dipole, fed, loaded, pair, random_antenna, solved_voltages

import halfwave as hw
from halfwave.formats._load import load_text
from halfwave.formats.nec.write import _segments as _writer_segments
from halfwave.formats.nec.write._writer import cases_text, deck_text
from halfwave.solver._solve import solve_quietly


def impedances(antenna, hertz=HERTZ):
    return np.array([port.impedance for port in solve_quietly(antenna, hertz, tolerance=2e-3).ports])


def back(antenna, hertz=HERTZ):
    text, warnings = deck_text(antenna, hertz, feed_voltages=solved_voltages)
    return load_text(text), warnings


@pytest.mark.parametrize("name", ANTENNAS)
def test_each_feature_keeps_its_impedance_and_warns_if_it_must(name):
    antenna, warning = ANTENNAS[name]
    model, warnings = back(antenna)
    assert impedances(model.antenna) == pytest.approx(impedances(antenna), rel=0.01)
    assert [warning in text for text in warnings] == ([True] if warning else [])
    assert model.warnings == ()


@pytest.mark.parametrize("seed", range(40))
def test_random_antennas_keep_their_impedance(seed):
    antenna = random_antenna(seed)
    assert impedances(back(antenna)[0].antenna) == pytest.approx(impedances(antenna), rel=0.01)


def test_segments_suit_nec():
    cards = [line.split() for line in deck_text(fed(dipole(half=20), 0.3), HERTZ)[0].splitlines()]
    rows = [[float(field) for field in card[1:]] for card in cards if card[0] == "GW"]
    lengths = [abs(row[6] - row[3]) / row[1] for row in rows for _ in range(int(row[1]))]
    tag, number = (int(field) for field in next(card for card in cards if card[0] == "EX")[2:4])
    source = int(sum(row[1] for row in rows[: tag - 1])) + number - 1
    assert lengths[source - 1 : source + 2] == pytest.approx([10 * RADIUS] * 3, rel=1e-4)
    assert max(lengths) < 20 / 35
    assert max(max(a / b, b / a) for a, b in pairwise(lengths)) < 2.5
    assert max(len(" ".join(card)) for card in cards) <= 80


@pytest.mark.parametrize("hertz", [np.linspace(14e6, 15e6, 5), np.geomspace(7e6, 28e6, 3), [21e6, 7e6, 8e6]])
@pytest.mark.parametrize(
    "antenna", [fed(dipole()), loaded(hw.Trap(1e-6, 5e-11, 50)), ANTENNAS["current sources"][0]]
)
def test_sweeps_hold_at_every_frequency(antenna, hertz):
    cases = back(antenna, hertz)[0].cases
    assert np.concatenate([case.frequencies for case in cases]) == pytest.approx(hertz)
    found = np.hstack([impedances(case.antenna, case.frequencies) for case in cases])
    assert found == pytest.approx(impedances(antenna, hertz), rel=0.01)


def test_wires_that_cross_without_joining_share_no_segment_end(monkeypatch):
    # Twelve even segments put a joint of each wire on the crossing.
    monkeypatch.setattr(
        _writer_segments, "_graded", lambda low, high, _, extra: [*np.linspace(low, high, 13 + extra)[1:]]
    )
    wires = [hw.Wire((0, -6, 0), (0, 6, 0), RADIUS), hw.Wire((-2, 2, 0), (4, 2, 0), RADIUS)]
    copy = back(hw.Antenna(wires, join="points"))[0].antenna
    assert [wire.points for wire in copy.wires] == [wire.points for wire in wires]


SCREEN, CLIFF = hw.RadialScreen(16, 5, 1e-3), hw.SecondMedium("sea-water", 30, drop=4)


@pytest.mark.parametrize(
    "ground",
    [
        hw.Ground("good", method="mininec"),
        hw.Ground("good", second_medium=CLIFF),
        hw.Ground("good", method="reflection", screen=SCREEN),
        hw.Ground(
            "good", method="reflection", screen=SCREEN, second_medium=hw.SecondMedium("city", 9, circular=True)
        ),
        hw.Ground(second_medium=CLIFF),
    ],
)
def test_grounds_read_back_the_same(ground):
    model, warnings = back(fed(MAST, 0, ground=ground), [14e6, 15e6])
    assert (model.antenna.ground, warnings) == (ground, [])
    assert [found.code for found in model.diagnostics] == ["screen-count-not-in-impedance"] * bool(ground.screen)


@pytest.mark.parametrize(
    "excitation",
    [
        "EX 1 3 2 0 10 20 135 5 15",
        "EX 2 1 2 0 10 20 30 0 15 0.5",
        "EX 3 1 1 0 10 20 40 0 0 1",
        "EX 4 0 0 0 1 2 3 30 60 0.5",
    ],
)
def test_incident_fields_and_requests_read_back_the_same(excitation):
    requests = "RP 0 3 2 1000 -90 0 45 10\nNE 1 2 1 1 5 0 90 1\nNH 0 1 2 1 1 2 3 0 1\nRP 1 2 1 0 1 0 1 0 900"
    (case,) = load_text(f"CE\nGW 1 9 0 0 1 0 0 9 .001\nGE 0\nGN 1\nFR 0 1 0 0 14\n{excitation}\n{requests}").cases
    text, warnings = cases_text([case])
    (copy,) = load_text(text).cases
    assert (copy.requests, warnings) == (case.requests, [])
    assert [np.hstack(list(vars(source).values())) for source in copy.sources] == [
        pytest.approx(np.hstack(list(vars(source).values())), abs=1e-8) for source in case.sources
    ]


def stepped():
    thin, fat = hw.Wire((0, 0, -5), (0, 0, 0), RADIUS), hw.Wire((0, 0, 0), (0, 0, 5), 3 * RADIUS)
    return hw.Antenna([thin, fat], [hw.Feed(thin, 1)])


def with_two_port(matrix):
    wire, shack = dipole(), hw.Terminal("shack")
    return hw.Antenna([wire], [hw.Feed(shack)], circuits=[hw.TwoPort(shack, hw.Gap(wire), matrix=matrix)])


@pytest.mark.parametrize(
    ("antenna", "warning"),
    [
        (stepped(), "unequal radius"),
        (hw.Antenna([dipole()], [hw.Feed(dipole(), current=2)]), "no current source"),
        (hw.Antenna([dipole()], [hw.Feed(dipole(), width=RADIUS / 2)]), "too short for NEC-2"),
        (fed(dipole(), others=[hw.Wire((0, 0.002, 10), (0, 0.002, 12), RADIUS)]), "across a junction"),
        (fed(dipole(insulation=hw.Insulation(1e-3, 3, 0.02))), "dielectric loss was left out"),
        (fed(dipole(), ground=hw.Ground("good", screen=SCREEN)), "no radial screen"),
        (hw.Antenna([dipole()], [hw.Feed(dipole(), width=5)]), "too long a segment"),
        (fed(dipole(), z0=75), "reference resistance"),
        (with_two_port([[0.02, 0], [0.1, 0.02]]), "only reciprocal"),
    ],
)
def test_save_warns_of_what_nec_cannot_express(tmp_path, antenna, warning):
    with pytest.warns(hw.HalfwaveWarning) as caught:
        hw.save(antenna, tmp_path / "a.nec", frequency=HERTZ)
    assert any(warning in str(each.message) for each in caught)
    assert hw.load(tmp_path / "a.nec").antenna.feeds


def test_feeds_that_overlap_are_refused():
    wire = dipole()
    with pytest.raises(hw.UnsupportedError, match="overlap"):
        deck_text(hw.Antenna([wire], [hw.Feed(wire, 0.5, width=1), hw.Feed(wire, 0.52, width=1)]), HERTZ)


def test_a_comment_cannot_become_a_card():
    comments = "one\rGW 9 1 0 0 0 1 1 1 1\x1aEN\n" + "Антенна " * 40
    text, _ = deck_text(fed(dipole()), HERTZ, comments=comments)
    assert load_text(text).antenna.wires[0].points == back(fed(dipole()))[0].antenna.wires[0].points
    assert all(line.startswith("CM ") and len(line.encode()) <= 80 for line in text.split("\nCE")[0].splitlines())


def test_voltages_are_asked_for_only_where_a_current_source_is_one_of_several_feeds():
    asked = []

    def feed_voltages(case):
        asked.append(case)
        return np.array([[1, 2j], [3, 4j]])

    antennas = pair(voltage=1j), hw.Antenna([dipole()], [hw.Feed(dipole(), current=2)]), pair(current=1j)
    cases = [hw.Case(antenna, [14e6, 15e6]) for antenna in antennas]
    text, _ = cases_text(cases, feed_voltages=feed_voltages)
    assert asked == cases[2:]
    assert [[feed.voltage for feed in case.antenna.feeds] for case in load_text(text).cases[2:]] == [
        [1, 2j],
        [3, 4j],
    ]
