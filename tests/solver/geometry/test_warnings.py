"""Warnings about what the model leaves out or the user may not mean, and the antennas that must not get them."""

import pickle
import re
import warnings
from pathlib import Path

import numpy as np
import pytest

import halfwave as hw
from halfwave.radiation.pattern._radiator import Radiator
from halfwave.solver.linear import _memory

CASES = Path(__file__).parents[2] / "cases"
ONE_METRE = 299.792458e6
DIPOLE = hw.Wire((0, -0.24, 0), (0, 0.24, 0), 1e-3)


def fed(*wires, **options):
    return hw.Antenna(wires, [hw.Feed(wires[0])], **options)


def codes(subject, frequency=ONE_METRE):
    return [finding.code for finding in hw.check(subject, frequency)]


def figure(pattern, finding):
    return float(re.search(pattern, finding.text)[1])


def test_many_alike_are_one_warning_that_names_the_worst():
    misses = [0.004] * 7 + [0.001] + [0.004] * 7
    stubs = [
        hw.Wire((miss, y, 0), (0.02, y, 0), 1e-3) for miss, y in zip(misses, np.arange(-7, 8) * 0.03, strict=True)
    ]
    antenna = fed(DIPOLE, *stubs)
    (finding,) = hw.check(antenna, ONE_METRE)
    assert re.match(r"wire 1 and wire 9 almost meet.*\(and 14 more like it\)", finding.text)
    assert finding.wires[:2] == (0, 8)
    assert sorted(finding.wires) == list(range(16))
    with pytest.warns(hw.HalfwaveWarning) as issued:
        assert hw.solve(antenna, ONE_METRE, tolerance=0.05).diagnostics == (finding,)
    assert [each.filename for each in issued] == [__file__]


def test_a_mistyped_height_is_no_missed_ground():
    assert codes(fed(hw.Wire((0, 0, 10), (0, 0, 9999), 1e-3), ground=hw.PERFECT_GROUND), 7e6) == ["wire-very-long"]


def test_a_feed_at_a_missed_joint_is_one_fact():
    wire = hw.Wire((0, 0, 0.001), (0, 0, 0.25), 1e-3)
    assert codes(hw.Antenna([wire], [hw.Feed(wire, 0)], ground=hw.PERFECT_GROUND)) == ["wire-misses-ground"]


@pytest.mark.parametrize(
    ("middle", "half", "warned"), [(0.05, 0.03, True), (0.22, 0.03, False), (0.26, 0.24, False)]
)
def test_a_vertical_over_mininec_ground_is_warned_of_where_sommerfeld_differs(middle, half, warned):
    wire = hw.Wire((0, 0, 40 * (middle - half)), (0, 0, 40 * (middle + half)), 0.01)
    hertz, rough = ONE_METRE / 40, fed(wire, ground=hw.Ground("average", method="mininec"))
    with warnings.catch_warnings(action="ignore", category=hw.HalfwaveWarning):
        excess = (
            hw.solve(rough, hertz).peak_gain_dbi
            - hw.solve(fed(wire, ground=hw.Ground("average")), hertz).peak_gain_dbi
        )
    assert (codes(rough, hertz) == ["too-low-for-ground-method"]) == warned == (abs(excess) > 1)


def test_a_bonded_element_loses_part_of_the_booms_diameter_and_an_insulated_one_half():
    model = hw.load(CASES / "boom.nec")
    (bonded,) = hw.check(model)
    (insulated,) = hw.check(
        model.antenna.replace(wires=[*model.antenna.wires[:3], model.antenna.wires[3].moved((0, 0, 0.001))]), 432e6
    )
    assert set(bonded.wires) == {0, 2, 3}  # the driven element stands clear
    # G3SEK's fit gives about 0.6 of the diameter for a boom of 0.036 wavelength.
    assert figure(r"about (\S+) mm", bonded) == pytest.approx(0.6 * 25, rel=0.05)
    assert figure(r"about (\S+) mm", insulated) == pytest.approx(0.3 * 25, rel=0.05)


def test_a_slender_boom_and_a_ground_plane_get_no_warning():
    slender = hw.Wire((-0.2, 0, 0), (0.2, 0, 0), 2e-3)
    assert codes(hw.Antenna([DIPOLE, slender], [hw.Feed(DIPOLE, 0.4)])) == []
    radiator = hw.Wire((0, 0, 0), (0, 0, 0.24), 0.01)
    assert codes(hw.Antenna([radiator, DIPOLE, DIPOLE.rotated(90)], [hw.Feed(radiator, 0)])) == []


def test_a_coarse_loop_is_told_how_low_its_resistance_is():
    coarse, fine = (fed(hw.Wire.circle((0, 0, 0), 0.002, 1e-5, sides=sides)) for sides in (8, 120))
    with pytest.warns(hw.HalfwaveWarning):
        solution = hw.solve(coarse, ONE_METRE)
    shortfall = 1 - solution.impedance.real / hw.solve(fine, ONE_METRE).impedance.real
    assert figure(r"(\d+) % low", solution.diagnostics[0]) == pytest.approx(100 * shortfall, abs=1)


def test_the_mark_of_a_curve_follows_the_wire_and_changes_nothing_else():
    circle = hw.Wire.circle((0, 0, 0), 0.16, 1e-3, sides=6)
    hexagon = hw.Wire.polyline(circle.points, 1e-3)
    assert (circle, hash(circle), repr(circle)) == (hexagon, hash(hexagon), repr(hexagon))
    assert codes(fed(hexagon)) == codes(fed(circle.replace(points=circle.points))) == []
    for copy in circle.moved((1, 0, 0)).rotated(30).replace(radius=2e-3), pickle.loads(pickle.dumps(circle)):
        assert codes(fed(copy)) == ["curve-too-coarse"]


def test_a_helix_takes_sides_per_turn():
    def coil(**options):
        return hw.Wire.helix((0, 0, 0), 0.025, 0.01, 20, 5e-4, **options)

    assert coil(sides_per_turn=12) == coil(sides=240)
    assert codes(fed(coil(sides_per_turn=8)), 7e6) == []
    assert codes(fed(coil(sides=36)), 7e6) == ["curve-too-coarse"]
    with pytest.raises(hw.HalfwaveError, match="both"):
        coil(sides=36, sides_per_turn=36)


@pytest.mark.parametrize(
    ("cards", "expected"),
    [
        ("GA 1 8 .16 0 360 .001\nGM 0 0 30 0 0 1 0 0", ["curve-too-coarse"]),
        ("GA 1 36 .16 0 360 .001", []),
        ("GH 1 20 .2 1 .16 .16 .16 .16 .001", ["curve-too-coarse"]),
        ("GH 1 80 .2 1 .16 .16 .16 .16 .001", []),
        ("GA 1 3 .02 0 90 .001\nGW 2 9 .02 0 0 .02 0 -.4 .001", []),  # only a rounded corner
    ],
)
def test_curves_of_a_deck(cards, expected):
    assert codes(hw.load_text(f"CE\n{cards}\nGE 0\nEX 0 1 2 0 1 0\nFR 0 1 0 0 30\nEN")) == expected


SHACK = hw.Terminal("shack")


@pytest.mark.parametrize(
    ("feeds", "circuits", "code"),
    [
        ([hw.Feed(DIPOLE), hw.Feed(DIPOLE, name="twin")], [], "feeds-share-gap"),
        ([hw.Feed(SHACK)], [hw.Shunt(SHACK, impedance=50)], "feed-without-gap"),
        ([hw.Feed(DIPOLE)], [hw.Shunt(hw.Gap(DIPOLE), impedance=0)], "singular-circuit"),
    ],
)
def test_check_refuses_the_feeds_and_circuits_that_solve_does(feeds, circuits, code):
    antenna = hw.Antenna([DIPOLE], feeds, circuits=circuits)
    with pytest.raises(hw.HalfwaveError) as refusal:
        hw.solve(antenna, ONE_METRE)
    assert hw.check(antenna, ONE_METRE) == (refusal.value.diagnostic,)
    assert refusal.value.diagnostic.code == code


@pytest.mark.parametrize("metres", [1200, 5000])
def test_check_refuses_what_will_not_fit(monkeypatch, metres):
    monkeypatch.setattr(_memory, "free_memory", lambda: 0.9e9)
    assert codes(fed(hw.Wire((0, 0, 0), (0, 0, metres), 1e-3)))[-1] == "too-large"


def test_check_refuses_a_source_that_run_does():
    inside = hw.Case(hw.Antenna([DIPOLE]), ONE_METRE, sources=[hw.CurrentElement((0, 0.1, 0), (0, 1, 0))])
    assert codes(inside) == ["source-inside-wire"]


def test_a_sampled_pattern_is_in_the_solution_and_is_issued_once(monkeypatch):
    monkeypatch.setattr(Radiator, "most_directions", 100_000)
    wires = [DIPOLE.moved(place) for place in ((0, 0, 1), (900, 0, 1), (300, 800, 1))]
    antenna = hw.Antenna(wires, [hw.Feed(wire) for wire in wires], ground=hw.Ground("average", method="mininec"))
    with pytest.warns(hw.HalfwaveWarning) as issued:
        solution = hw.solve(antenna, ONE_METRE)
        assert solution.pattern().peak.gain_dbi == pytest.approx(solution.peak_gain_dbi, abs=0.5)
    assert [each.code for each in solution.diagnostics] == ["radiated-power-sampled", "peak-sampled"]
    assert tuple(str(each.message) for each in issued) == solution.warnings
