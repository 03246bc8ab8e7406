"""A source whose symbol passes through zero must not jump to NEC's default of 1 V."""

from pathlib import Path

import pytest

import halfwave as hw

DECK = (Path(__file__).parents[3] / "cases" / "zero-source-study.nec").read_text()


def first_feed(text, up):
    model = hw.load_text(text).with_parameters(up=up)
    solution = hw.solve(model.antenna, 14.1e6)
    assert len(solution.ports) == 2
    return solution.impedance, solution.peak_gain_dbi


@pytest.mark.parametrize(
    "card",
    [
        "EX 0 2 11 0 up 0",
        "EX 0 2 11 0 0 -2*up",
        "EX 0 2 11 0 up*cos(30) up*sin(30)",
        "EX 0 2 11 0 up+0.1+0.2-0.3 0",
        "EX 6 2 11 0 up/70 0",
        "EX 0 2 11 0 up 0\nTL 1 11 2 11 300 15",
    ],
)
def test_zero_lies_between_its_neighbours(card):
    text = DECK.replace("EX 0 2 11 0 up 0", card)
    below, zero, above = (first_feed(text, up) for up in (-1e-3, 0, 1e-3))
    assert zero[0] == pytest.approx((below[0] + above[0]) / 2, rel=0.01)
    assert zero[1] == pytest.approx((below[1] + above[1]) / 2, abs=0.03)


@pytest.mark.parametrize(
    ("volts", "code"),
    [("up", "source-off"), ("cos(90)", "source-off"), ("0", "zero-source"), ("0e-3", "zero-source")],
)
def test_only_a_written_zero_is_one_volt(volts, code):
    model = hw.load_text(DECK.replace("11 0 up 0", f"11 0 {volts} 0"))
    model = model.with_parameters(up=0)
    assert [diagnostic.code for diagnostic in model.diagnostics] == [code]
    assert model.antenna.feeds[1].voltage == pytest.approx(int(code == "zero-source"), abs=1e-8)
