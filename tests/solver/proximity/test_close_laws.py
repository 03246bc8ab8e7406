"""The laws, the estimate and continuity, on antennas whose wires run side by side."""

import pickle

import numpy as np
import pytest
from close_antennas import close_antenna
from random_antennas import FREQUENCY

import halfwave as hw
from halfwave.solver._solve import solve_quietly
from halfwave.solver.geometry._layout import Layout

SEEDS = range(1000, 1012)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_estimate_holds_and_power_balances(seed):
    antenna = close_antenna(seed)
    solution, tight = (solve_quietly(antenna, FREQUENCY, tolerance=tolerance) for tolerance in (5e-3, 5e-5))
    assert abs(solution.impedance - tight.impedance) <= solution.error
    assert solution.power_balance == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_turning_reversing_and_reordering_change_nothing(seed):
    antenna = close_antenna(seed)
    gap = antenna.feeds[0].place
    wires = [wire.replace(points=wire.points[::-1]).rotated(71, (1, 2, 3)) for wire in antenna.wires]
    other = hw.Antenna(wires[::-1], [hw.Feed(wires[0], at=1 - gap.at, width=gap.width)])
    one, two = (solve_quietly(each, FREQUENCY, tolerance=1e-3) for each in (antenna, other))
    assert abs(one.impedance - two.impedance) <= one.error + two.error


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_ports_are_reciprocal_and_passive(seed):
    antenna = close_antenna(seed)
    second = hw.Feed(antenna.wires[1], at=0.4, width=antenna.wires[1].length / 20)
    matrix = solve_quietly(antenna.replace(feeds=[*antenna.feeds, second]), FREQUENCY).y_matrix
    assert matrix[0, 1] == pytest.approx(matrix[1, 0], rel=1e-9)
    assert np.linalg.eigvalsh(matrix.real).min() > -1e-9 * abs(matrix).max()


def test_over_perfect_ground_a_bundle_is_half_of_itself_with_its_image():
    wires = [hw.Wire((-0.2, y, z), (0.2 - 20 * y, y, z), 1e-3, hw.COPPER) for y, z in ((0, 2e-3), (2.5e-3, 3e-3))]
    images = [wire.replace(points=np.multiply(wire.points, (1, 1, -1))) for wire in wires]
    over = hw.Antenna(wires, [hw.Feed(wires[0])], ground=hw.PERFECT_GROUND)
    whole = hw.Antenna([*wires, *images], [hw.Feed(wires[0]), hw.Feed(images[0], voltage=-1)])
    one, two = (solve_quietly(each, FREQUENCY, tolerance=1e-3) for each in (over, whole))
    assert abs(one.impedance - two.impedance) <= one.error + two.error


def test_a_sweep_agrees_with_single_solves_and_crosses_processes():
    antenna, hertz = close_antenna(1002), FREQUENCY * np.linspace(0.5, 1.2, 41)
    wires = [wire.replace(material="stainless") for wire in antenna.wires]
    antenna = hw.Antenna(wires, [hw.Feed(wires[0], at=0.4, width=0.02)])
    sweep = pickle.loads(pickle.dumps(solve_quietly(antenna, hertz)))
    assert sweep.power_balance == pytest.approx(1, abs=1e-3)
    for index in (0, 13, 29):
        single = solve_quietly(antenna, hertz[index], tolerance=5e-4)
        assert abs(single.impedance - sweep.impedance[index]) <= sweep.error[index]


def parasite(apart, degrees):
    wire = hw.Wire((0, 0, -0.24), (0, 0, 0.24), 1e-3)
    other = hw.Wire((apart, 0, -0.15), (apart, 0, 0.15), 1e-3).rotated(degrees, (1, 0, 0))
    return hw.Antenna([wire, other], [hw.Feed(wire, at=0.8)])


@pytest.mark.parametrize(
    "antennas",
    [
        [parasite(apart, 0) for apart in np.geomspace(10e-3, 40e-3, 25)],
        [parasite(3e-3, degrees) for degrees in np.linspace(26, 42, 41)],
    ],
    ids=["moving apart", "turning"],
)
def test_the_answer_has_no_step_where_the_correction_fades_out(antennas, monkeypatch):
    """A step shows in the fourth difference at three times its size, and a smooth curve hardly at all."""
    assert Layout(antennas[0]).close_wires
    assert not Layout(antennas[-1]).close_wires
    corrected = np.array([solve_quietly(antenna, FREQUENCY, tolerance=1e-4).impedance for antenna in antennas])
    monkeypatch.setattr(Layout, "close_wires", None)
    plain = np.array([solve_quietly(antenna, FREQUENCY, tolerance=1e-4).impedance for antenna in antennas])
    change = corrected / plain - 1
    assert abs(change[0]) > 2e-3
    assert abs(np.diff(change, 4)).max() / 3 < 2e-4


def test_the_bars_of_a_grid_are_not_close_wires_but_a_ladders_long_sides_are():
    def ladder(cell):
        sides = [hw.Wire((0, y, 0), (6 * cell, y, 0), 1e-3) for y in (0, 0.008, 0.016)]
        return hw.Antenna([*sides, *(hw.Wire((n * cell, 0, 0), (n * cell, 0.016, 0), 1e-3) for n in range(7))])

    assert Layout(ladder(0.008)).close_wires is None
    assert Layout(ladder(0.1)).close_wires
