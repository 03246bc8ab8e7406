"""`hw.check`, against what `solve` and `run` then do."""

import pytest

import halfwave as hw
from halfwave.analysis._check import with_line

DIPOLE = "GW 1 11 0 -5 10 0 5 10 0.001"
CROSSING = "GW 2 5 -2 1 10 2 1 10 0.001"


def model(*wires, feed="EX 0 1 6 0 1 0"):
    return hw.load_text("\n".join(["CE", DIPOLE, *wires, "GE 0", feed, "FR 0 1 0 0 14", "EN"]))


def test_a_sound_model_has_no_findings():
    sound = model()
    assert hw.check(sound) == hw.check(sound.cases[0]) == hw.check(sound.antenna, 14e6) == ()


def test_it_foretells_the_warnings_of_a_solve():
    crossed = model(CROSSING)
    found = hw.check(crossed.antenna, 14e6)
    with pytest.warns(hw.HalfwaveWarning, match="cross"):
        solution = hw.solve(crossed.antenna, 14e6, tolerance=0.05)
    assert found
    assert set(found) <= set(solution.diagnostics)


def test_a_refusal_is_returned_and_is_that_of_a_run():
    unfed = model(feed="").cases[0]
    with pytest.raises(hw.HalfwaveError) as refusal:
        hw.run(unfed)
    assert hw.check(unfed) == (refusal.value.diagnostic,)
    assert refusal.value.diagnostic.code == "no-feed"


def test_a_scatterer_needs_no_feed():
    scatterer = model(feed="EX 1 1 1 0 90 0 90")
    assert hw.check(scatterer.cases[0]) == ()
    assert [(each.code, each.severity) for each in hw.check(scatterer.antenna)] == [("no-feed", "warning")]


def test_an_antenna_without_a_frequency_has_its_geometry_checked():
    (finding,) = hw.check(model(CROSSING).antenna)
    assert "cross" in finding.text


def test_a_frequency_replaces_the_models():
    (finding,) = hw.check(model(), 1e12)  # where the radius is three wavelengths
    assert (finding.severity, "radius" in finding.text) == ("error", True)


@pytest.mark.parametrize("arguments", [("dipole.nec",), (model(), -1.0)])
def test_a_wrong_argument_is_raised(arguments):
    with pytest.raises(hw.HalfwaveError, match="got"):
        hw.check(*arguments)


def test_a_finding_about_wires_points_at_the_line_of_the_first():
    case = model(CROSSING).cases[0]
    about_second = hw.Diagnostic("example", "text", wires=(1, 0))
    assert with_line(about_second, case).line == 3
    assert with_line(about_second, hw.Case(case.antenna, 14e6)).line is None
