"""Each entry is solved afresh and must show the character that the handbooks give it."""

import numpy as np
import pytest

import halfwave as hw
from halfwave.cli._new import KINDS as KINDS_IN_HELP
from halfwave.design import KINDS, bandwidths, new

LIGHT = 299_792_458
across_the_bands = pytest.mark.parametrize("frequency", [7.1e6, 145e6, 1296e6])
with_a_gap_that_matters = pytest.mark.filterwarnings("ignore:the match depends on the length")


def solved(kind, frequency, **options):
    model = new(kind, frequency, **options)
    assert not model.warnings or "insulation" in options
    return hw.solve(model.antenna, frequency), model.parameters


def assert_resonant(solution, lowest, highest):
    assert lowest < solution.impedance.real < highest
    assert abs(solution.impedance.imag) < 0.005 * solution.impedance.real


@across_the_bands
@pytest.mark.parametrize(
    ("kind", "wavelengths", "ohms", "dbi"),
    [
        ("dipole", (0.47, 0.49), (70, 76), (2.0, 2.16)),
        ("inverted-v", (0.47, 0.5), (54, 62), (1.7, 2.1)),
        ("folded-dipole", (0.44, 0.485), (275, 305), (2.0, 2.25)),
        ("monopole", (0.235, 0.245), (35, 38), (5.0, 5.17)),
        ("ground-plane", (0.21, 0.25), (45, 60), (1.8, 2.6)),
        ("loop", (1.04, 1.13), (120, 140), (3.0, 3.5)),
    ],
)
def test_resonant_kinds(kind, frequency, wavelengths, ohms, dbi):
    solution, size = solved(kind, frequency)
    assert_resonant(solution, *ohms)
    assert wavelengths[0] < size["length"] * frequency / LIGHT < wavelengths[1]
    assert dbi[0] < solution.peak_gain_dbi < dbi[1]


@across_the_bands
def test_end_fed_is_a_matched_half_wave(frequency):
    solution, size = solved("end-fed", frequency)
    assert solution.swr < 1.5
    assert 0.45 < (size["length"] + size["counterpoise"]) * frequency / LIGHT < 0.55
    assert solution.peak_gain_dbi == pytest.approx(2.1, abs=0.2)
    assert size["turns"] == 7 or frequency > 30e6


@with_a_gap_that_matters
def test_end_fed_for_four_bands_is_matched_with_a_real_capacitor():
    model = hw.design.new("end-fed", 7.1e6, bands=4)
    antenna, (feed,) = model.antenna, model.antenna.feeds
    parts = [part for part in antenna.circuits if not isinstance(part, hw.Line)]
    capacitor = hw.Shunt(feed.place, impedance=hw.SeriesRLC(capacitance=model.parameters["cap"]))
    built = antenna.replace(circuits=[*parts, capacitor])
    assert hw.solve(built, [7.1e6, 14.2e6, 21.3e6, 28.4e6]).swr.max() < 1.7


@across_the_bands
@with_a_gap_that_matters
def test_small_loop_is_matched_narrow_and_blind_along_its_axis(frequency):
    solution, _ = solved("small-loop", frequency)
    assert solution.swr < 1.1
    pattern = solution.pattern()
    assert pattern.peak.directivity == pytest.approx(1.45, abs=0.1)
    assert pattern.gain_dbi(90, 0) - pattern.gain_dbi(90, 90) > 8
    (band,) = bandwidths(hw.solve(solution.antenna, frequency * np.array([0.99, 1, 1.01])))
    assert band.low < frequency < band.high < band.low * 1.003


@across_the_bands
@pytest.mark.parametrize(("kind", "dbi", "ratio"), [("yagi", (7, 8.8), 19), ("moxon", (5.6, 6.4), 28)])
def test_beams(kind, frequency, dbi, ratio):
    solution, _ = solved(kind, frequency)
    pattern = solution.pattern()
    assert solution.swr < 1.3
    assert dbi[0] < pattern.gain_dbi(90, 0) < dbi[1]
    assert pattern.gain_dbi(90, 0) - pattern.gain_dbi(90, 180) > ratio


def test_a_longer_yagi_has_more_gain():
    solutions = [solved("yagi", 435e6, elements=count)[0] for count in (2, 4)]
    assert [len(solution.antenna.wires) for solution in solutions] == [2, 4]
    assert all(solution.swr < 1.3 for solution in solutions)
    assert 5.5 < solutions[0].peak_gain_dbi < 7 < 8.5 < solutions[1].peak_gain_dbi < 11


@across_the_bands
def test_log_periodic_holds_its_match_and_gain_across_its_band(frequency):
    model = new("log-periodic", frequency, highest=1.5 * frequency)
    band = frequency * np.linspace(1, 1.5, 101)
    solution = hw.solve(model.antenna, band)
    assert solution.swr.max() < 1.6
    for hertz in band[::10]:
        front, back = solution.pattern(hertz).gain_dbi(90, [0, 180])
        assert 6.3 < front < 9.5
        assert front - back > 15


@pytest.mark.parametrize(("frequency", "sense"), [(28e6, "right"), (145e6, "left"), (1296e6, "right")])
def test_helix_beams_the_sense_it_is_wound_in(frequency, sense):
    solution, _ = solved("helix", frequency, turns=5, left_handed=sense == "left")
    assert solution.swr < 1.05
    pattern = solution.pattern()
    assert 8 < pattern.gain_dbi(0, 0) < 13
    assert pattern.gain_dbi(0, 0) > pattern.peak.gain_dbi - 0.5
    assert pattern.polarisation(0, 0).sense == sense
    assert pattern.polarisation(0, 0).axial_ratio_db < 3
    # The winding itself: a right-handed screw turns anticlockwise as it climbs.
    first, second = np.array(max(solution.antenna.wires, key=lambda wire: wire.length).points[:2])
    assert (np.cross(first, second)[2] > 0) == (sense == "right")


def test_wire_and_site_change_the_cut():
    bare = solved("dipole", 14.1e6)[1]["length"]
    for options in ({"radius": 0.0125}, {"insulation": hw.Insulation(1e-3, 3.5)}, {"height": 4.0}):
        solution, size = solved("dipole", 14.1e6, **options)
        assert_resonant(solution, 50, 80)
        assert 0.93 * bare < size["length"] < 0.995 * bare
    assert solution.antenna.ground == hw.Ground("average")


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("rhombic", {}, "kind must be one of dipole"),
        ("dipole", {"elements": 3}, "has no options"),
        ("yagi", {"elements": 1}, "elements must be from 2 to 20"),
        ("inverted-v", {"height": 2}, "keep the tips off the ground, got 2"),
        ("monopole", {"height": 2}, "takes no height"),
        ("dipole", {"ground": hw.PERFECT_GROUND}, "needs a height"),
        ("dipole", {"radius": 2}, "radius must be from"),
        ("dipole", {"material": hw.Material(1e7, 150)}, "magnetic"),
        ("log-periodic", {"highest": 7e6}, "highest frequency"),
    ],
)
def test_refusals(kind, options, message):
    with pytest.raises(hw.HalfwaveError, match=message):
        new(kind, 14.1e6, **options)


def test_the_help_lists_every_kind():
    assert tuple(KINDS_IN_HELP.replace(" or ", ", ").split(", ")) == KINDS
