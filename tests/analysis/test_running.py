"""`hw.run`, and the readers of text that lead up to it."""

import numpy as np
import pytest

import halfwave as hw

FEED = "EX 0 1 6 0 1 0"


def case(*cards, wires=()):
    """A thin dipole along z, half a wavelength long."""
    lines = ["CE", "GW 1 11 0 0 -0.25 0 0 0.25 1e-5", *wires, "GE 0", "FR 0 1 0 0 299.792458", *cards, "EN"]
    return hw.load_text("\n".join(lines)).cases[0]


def test_a_requested_pattern_has_a_dipoles_gain():
    result = hw.run(case(FEED, "RP 0 3 1 1000 30 0 30 0"))
    (table,) = result.tables
    assert (table.kind, table.line, table.columns["theta_deg"].tolist()) == ("pattern", 6, [30, 60, 90])
    assert table.columns["gain_dbi"][-1] == pytest.approx(2.15, abs=0.03)
    assert (result.reception_figures, result.warnings) == ({}, ())


def test_requests_can_be_left_out_and_currents_added():
    result = hw.run(case(FEED, "RP 0 3 1 1000 30 0 30 0"), requests=False, currents=True)
    (table,) = result.tables
    at_feed = table.columns["current_a"][table.columns["at"] == 0.5]
    assert at_feed == pytest.approx([1 / abs(result.solution.impedance[0])], rel=0.01)


def test_a_scatterer_has_a_row_for_each_wave_and_echoes_alike_from_mirrored_directions():
    result = hw.run(case("EX 1 3 1 0 60 0 0 30 0", "XQ"))
    figures = result.reception_figures
    assert (result.solution, figures["wave_theta_deg"].tolist()) == (None, [60, 90, 120])
    above, broadside, below = figures["backscatter_m2"]
    assert above == pytest.approx(below, rel=1e-3)
    assert broadside > above


def test_warnings_are_issued_once_and_kept():
    with pytest.warns(hw.HalfwaveWarning, match="cross") as issued:
        result = hw.run(case(FEED, wires=["GW 2 5 -0.1 0 0.1 0.1 0 0.1 1e-5"]), tolerance=0.05)
    assert tuple(warning.message.diagnostic for warning in issued) == result.diagnostics
    assert issued[0].filename == __file__


def test_only_a_case_is_run():
    with pytest.raises(hw.HalfwaveError, match="Case"):
        hw.run(case(FEED).antenna)


def test_quantities_are_read_as_the_command_reads_them():
    assert hw.parse_quantity("33ft") == pytest.approx(10.0584)
    assert hw.parse_frequencies("14MHz:14.35MHz:51") == pytest.approx(14e6 + 7e3 * np.arange(51))


@pytest.mark.parametrize("parse", [hw.parse_quantity, hw.parse_frequencies])
def test_only_text_is_parsed(parse):
    with pytest.raises(hw.HalfwaveError, match="got"):
        parse(14.1e6)
