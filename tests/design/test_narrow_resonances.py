from pathlib import Path

import numpy as np
import pytest

import halfwave as hw
from halfwave.design import bandwidths, resonances, tune
from halfwave.solver.geometry._layout import Layout
from halfwave.view.data._sweeps import solve_smoothly, sweep_of

# Both are true of this small loop.
pytestmark = pytest.mark.filterwarnings("ignore:the match depends on the length", "ignore:.*stands for an arc")
LOOP = hw.load(Path(__file__).parents[1] / "cases" / "tune-small-loop.nec")


@pytest.fixture
def without_crowding(monkeypatch):
    """The loop was matched for current that is even round each wire. Its crowding takes 3 % off R."""
    monkeypatch.setattr(Layout, "close_wires", None)


def assert_resonant(result, hertz):
    impedance = hw.solve(result.antenna, hertz).impedance
    assert abs(impedance.imag) < 0.02 * impedance.real
    return impedance.real


@pytest.mark.parametrize("hertz", np.linspace(6.8e6, 7.7e6, 5))
def test_a_small_loop_takes_the_matched_one_of_its_two_resonances(hertz, without_crowding):
    assert 44 < assert_resonant(tune(LOOP, {"cap": (60e-12, 90e-12)}, frequency=hertz), hertz) < 53


@pytest.mark.parametrize("start", [1e-12, 74.6e-12, 900e-12])
def test_the_start_does_not_matter_in_a_range_of_three_decades(start, without_crowding):
    result = tune(LOOP, {"cap": (1e-12, 1e-9)}, frequency=7.15e6, parameters={"cap": start})
    assert result.parameters["cap"] == pytest.approx(74.363e-12, rel=2e-3, abs=0)
    assert assert_resonant(result, 7.15e6) == pytest.approx(49.66, rel=0.02)


def test_a_loop_coupled_too_loosely_to_resonate_is_told_its_best_value():
    with pytest.raises(hw.HalfwaveError, match=r"lowest SWR seen is [23]\.\d+, at cap = 3\.3\d+e-11"):
        tune(LOOP, {"cap": (10e-12, 100e-12)}, frequency=10.1e6)


@pytest.mark.parametrize("hertz", [1.85e6, 7.1e6])
@pytest.mark.parametrize("start", [1e-6, 1.9e-3])
def test_a_loaded_whip_takes_its_series_resonance_from_either_side(hertz, start):
    def whip(henries):
        wire = hw.Wire((0, 0, 0), (0, 0, 2.4), 3e-3)
        coil = hw.Load(wire, impedance=hw.SeriesRLC(inductance=henries, q=400), width=0.1)
        return hw.Antenna([wire], [hw.Feed(wire, 0)], loads=[coil], ground=hw.PERFECT_GROUND)

    result = tune(whip, {"henries": (1e-6, 2e-3)}, frequency=hertz, parameters={"henries": start})
    assert assert_resonant(result, hertz) < 30


def test_a_trap_is_found_near_its_own_resonance():
    def trapped(farads=5e-12):
        wire = hw.Wire((0, -16.5, 0), (0, 16.5, 0), 1e-3)
        traps = [hw.Load(wire, at, impedance=hw.Trap(8.2e-6, farads, q=300), width=0.2) for at in (0.2, 0.8)]
        return hw.Antenna([wire], [hw.Feed(wire)], loads=traps)

    result = tune(trapped, {"farads": (5e-12, 2e-9)}, frequency=7.1e6)
    assert result.parameters["farads"] * 8.2e-6 * (2 * np.pi * 7.1e6) ** 2 == pytest.approx(1, abs=0.1)
    assert_resonant(result, 7.1e6)


def test_a_wide_coarse_sweep_finds_the_loop_where_direct_solves_do():
    sweep = hw.solve(LOOP.antenna, [2e6, 20e6])
    found = resonances(sweep)
    assert len(found) == 2
    for each in found:
        assert hw.solve(LOOP.antenna, each.frequency).impedance == pytest.approx(each.resistance, rel=0.02)
    (band,) = bandwidths(sweep)
    assert hw.solve(LOOP.antenna, [band.low, band.high]).swr == pytest.approx(2, rel=0.02)
    (drawn,) = sweep_of(solve_smoothly(LOOP.antenna, np.linspace(2e6, 20e6, 51))).bands(2)
    assert drawn.width == pytest.approx(band.width, rel=0.05)
