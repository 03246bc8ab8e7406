"""How wires join, where gaps go, and what is warned of or refused."""

import numpy as np
import pytest
from random_antennas import FREQUENCY

import halfwave as hw
from halfwave.solver._solve import solve_quietly

DIPOLE = hw.Wire((0, 0, -0.25), (0, 0, 0.25), 1e-3, name="the dipole")


def impedance(*others, feed=None, **options):
    return hw.solve(hw.Antenna([DIPOLE, *others], [feed or hw.Feed(DIPOLE)], **options), FREQUENCY).impedance


@pytest.mark.parametrize("join", ["touching", "points"])
@pytest.mark.parametrize("ends", [(-0.25, 0.25), (0.25, -0.25), (0.1, 0.2), (-0.25, 0.1)])
def test_a_duplicate_is_named_and_counts_once(ends, join):
    twin = hw.Wire((0, 0, ends[0]), (0, 0, ends[1]), 1e-3, name="its twin")
    with pytest.warns(hw.HalfwaveWarning, match="the dipole and its twin overlap"):
        assert impedance(twin, join=join) == pytest.approx(impedance(), rel=0.005)


def test_a_wire_inside_a_tube_is_shielded():
    with pytest.warns(hw.HalfwaveWarning, match="overlap"):
        inside = impedance(hw.Wire((0, 0, 0.1), (0, 0, 0.2), 3e-4))
    assert inside == pytest.approx(impedance(), rel=0.005)


def test_touching_joins_an_interior_and_points_does_not():
    branch = hw.Wire((0, 0, 0.15), (0.1, 0, 0.15), 1e-3)
    cut = DIPOLE.replace(points=[DIPOLE.start, branch.start, DIPOLE.end])
    explicit = hw.solve(hw.Antenna([cut, branch], [hw.Feed(cut)], join="points"), FREQUENCY).impedance
    assert impedance(branch) == pytest.approx(explicit, rel=0.005)
    with pytest.warns(hw.HalfwaveWarning, match="not joined"):
        apart = impedance(branch.moved((0.0015, 0, 0)), join="points")
    assert abs(apart - explicit) > 0.2 * abs(explicit)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (hw.Wire((0, 0, 0.252), (0, 0.2, 0.3), 1e-3), "almost meet, 0.002 m apart"),
        (hw.Wire((0.001, -0.1, 0.1), (0.001, 0.1, 0.1), 1e-3), "cross or touch"),
        (hw.Wire((0.004, -0.1, 0.1), (0.004, 0.1, 0.1), 1e-3), "only 4 radii apart"),
        (hw.Wire((1, 0, 0), (1, 0, 1), 0.03), "radius of 0.03 wavelengths"),
    ],
)
def test_warnings_are_issued_and_kept(other, message):
    with pytest.warns(hw.HalfwaveWarning) as caught:
        solution = hw.solve(hw.Antenna([DIPOLE, other], [hw.Feed(DIPOLE)]), FREQUENCY)
    assert message in solution.warnings[0]
    assert [str(warning.message) for warning in caught] == list(solution.warnings)
    assert caught[0].filename == __file__


def test_a_vertical_that_misses_the_ground_is_warned_of():
    wire = hw.Wire((0, 0, 0.001), (0, 0, 0.25), 1e-3)
    with pytest.warns(hw.HalfwaveWarning, match="ends 0.001 m above the ground"):
        hw.solve(hw.Antenna([wire], [hw.Feed(wire, at=0.3)], ground=hw.PERFECT_GROUND), FREQUENCY)


def test_a_feed_between_two_ends_follows_its_wire_direction():
    lower, upper = hw.Wire((0, 0, 0), DIPOLE.start, 1e-3), hw.Wire((0, 0, 0), DIPOLE.end, 1e-3)
    solution = hw.solve(hw.Antenna([lower, upper], [hw.Feed(lower, at=0)]), FREQUENCY)
    assert solution.impedance == pytest.approx(impedance(), rel=1e-6)
    assert solution.current(lower, 0.5) == pytest.approx(-solution.current(upper, 0.5))
    assert (solution.current(lower, 0) / solution.ports[0].current).real == pytest.approx(1, abs=0.01)


def test_a_helix_has_its_hand():
    for left_handed, sense in ((False, "right"), (True, "left")):
        helix = hw.Wire.helix((0, 0, 0.03), 0.165, 0.22, 5, 2e-3, left_handed=left_handed, sides=60)
        post = hw.Wire((0.165, 0, 0), helix.start, 2e-3)
        pattern = hw.solve(
            hw.Antenna([post, helix], [hw.Feed(post, at=0)], ground=hw.PERFECT_GROUND), FREQUENCY
        ).pattern()
        assert pattern.gain_dbi(0, 0, component=sense) > pattern.gain_dbi(0, 0) - 0.2


def test_an_active_load_is_pointed_out():
    with pytest.warns(hw.HalfwaveWarning, match="input power is -"):
        impedance(loads=[hw.Load(DIPOLE, impedance=-200)])


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: hw.solve(hw.Antenna([DIPOLE]), 3e8), "needs a feed"),
        (lambda: hw.solve(DIPOLE, 3e8), "antenna must be"),
        (lambda: hw.solve(hw.Antenna([DIPOLE], [hw.Feed(DIPOLE)]), 3e14), "check the units"),
        (lambda: hw.solve(hw.Antenna([DIPOLE], [hw.Feed(DIPOLE)]), [3e8, np.nan]), "positive and finite, got nan"),
        (lambda: hw.solve(hw.Antenna([DIPOLE], [hw.Feed(DIPOLE)]), 3e8, tolerance=0), "tolerance must be"),
        (lambda: hw.solve(hw.Antenna([DIPOLE], [hw.Feed(DIPOLE)] * 2), 3e8), "a gap takes one feed"),
        (lambda: impedance(feed=hw.Feed(DIPOLE, width=0.6)), "the dipole: a gap must fit"),
        (lambda: impedance(circuits=[hw.Shunt(hw.Gap(DIPOLE, width=0.1), impedance=9)]), "share one gap"),
        (lambda: impedance(loads=[hw.Load(DIPOLE, impedance=lambda f: np.nan)]), "impedance must be finite"),
        (lambda: hw.receive(hw.Antenna([DIPOLE]), 3e8, hw.CurrentElement((0, 0, 0))), "outside the wires"),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(hw.HalfwaveError, match=message):
        attempt()


def test_megahertz_given_as_hertz_is_warned_of():
    with pytest.warns(hw.HalfwaveWarning, match="check the units"):
        hw.solve(hw.Antenna([DIPOLE], [hw.Feed(DIPOLE)]), 300)


def test_notebook_summary_keeps_names_as_text():
    solution = hw.solve(hw.Antenna([DIPOLE], [hw.Feed(DIPOLE, name="<b>")]), FREQUENCY)
    assert "&lt;b&gt;" in solution._repr_html_()
    assert "2.18 dBi" in solution._repr_html_()


def test_a_crossed_feeder_stays_insulated_however_fine_the_mesh():
    def stub(lift, tolerance):
        near = hw.Wire((0, -0.005, 0), (0, 0.005, 0), 2e-4)
        line = hw.Wire.polyline([near.end, (0.1, -0.005, lift), (0.1, 0.005, -lift), near.start], 2e-4)
        antenna = hw.Antenna([near, line], [hw.Feed(near)], join="points")
        solution = solve_quietly(antenna, FREQUENCY, tolerance=tolerance)
        assert any("insulated" in text for text in solution.warnings) == (lift == 0)
        return solution.impedance

    assert stub(0, 1e-4) == pytest.approx(stub(0, 5e-3), rel=5e-3)
    assert stub(0, 5e-3) == pytest.approx(stub(4.1e-4, 5e-3), rel=0.03)
