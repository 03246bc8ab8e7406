"""Large meshes take another path: single precision, iteration and threads. It must give the same answers."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest
from large_antennas import whip_on_grid
from random_antennas import FREQUENCY, random_antenna

import halfwave as hw
from halfwave.solver import _tuning as tuning
from halfwave.solver._solve import solve_quietly
from halfwave.solver.linear import _memory, _solvers
from halfwave.solver.linear._solvers import TwoLevelSolver


def monopole_on_a_grid(cells=14, height=0.0, **options):
    ticks = 0.07 * (np.arange(cells + 1) - cells // 2)
    wires = [hw.Wire((0, 0, height), (0, 0, height + 0.24), 0.003)]
    for tick in ticks:
        wires.append(hw.Wire((tick, ticks[0], height), (tick, ticks[-1], height), 0.003, hw.COPPER))
        wires.append(hw.Wire((ticks[0], tick, height), (ticks[-1], tick, height), 0.003, hw.COPPER))
    loads = [hw.Load(wires[0], at=0.6, impedance=5 + 20j)]
    return hw.Antenna(wires, [hw.Feed(wires[0], at=0)], loads=loads, **options)


def dipole_array():
    wires = [hw.Wire((x, y, -0.235), (x, y, 0.235), 1e-3) for x, y in product(0.61 * np.arange(8), repeat=2)]
    return hw.Antenna(wires, [hw.Feed(wires[0]), hw.Feed(wires[9], current=0.01j)])


@pytest.mark.parametrize(
    "antenna", [monopole_on_a_grid(), monopole_on_a_grid(height=0.1, ground=hw.Ground("average")), dipole_array()]
)
def test_iteration_agrees_with_a_full_factorisation(antenna, monkeypatch):
    outcomes, iterate = [], TwoLevelSolver.solve
    monkeypatch.setattr(TwoLevelSolver, "solve", lambda *given: outcomes.append(iterate(*given)) or outcomes[-1])
    iterated = hw.solve(antenna, FREQUENCY)
    assert outcomes
    assert all(outcomes)
    monkeypatch.setattr(TwoLevelSolver, "solve", lambda *given: None)
    factorised = hw.solve(antenna, FREQUENCY, tolerance=1e-3)
    for port, other in zip(iterated.ports, factorised.ports, strict=True):
        assert abs(port.impedance - other.impedance) <= port.error
    assert iterated.peak_gain_dbi == pytest.approx(factorised.peak_gain_dbi, abs=0.05)


def test_wide_cells_iterate_too_and_an_iteration_cut_short_factorises_every_order(monkeypatch):
    antenna, outcomes, iterate = whip_on_grid(13, 0.13, radius=0.012), [], TwoLevelSolver.solve

    def recorded(solver, *given):
        solved = iterate(solver, *given)
        outcomes.append((solver.whole, solved is not None))
        return solved

    monkeypatch.setattr(TwoLevelSolver, "solve", recorded)
    iterated = hw.solve(antenna, FREQUENCY)
    assert set(outcomes) == {(False, True)}
    monkeypatch.setattr(_solvers, "_MOST_PASSES", 1)
    factorised = hw.solve(antenna, FREQUENCY)
    assert outcomes[-2:] == [(False, False), (True, True)]
    assert abs(iterated.impedance - factorised.impedance) < iterated.error / 2


def test_a_sweep_iterates_until_its_basis_is_good(monkeypatch):
    """Currents that are only good enough for an admittance would send it back for more and more solves."""
    for name in ("TWO_LEVEL_FROM", "COARSE_SPACE_FROM", "COARSE_SPACE_FOR_CURRENTS_FROM"):
        monkeypatch.setattr(tuning, name, 0)
    antenna, hertz = whip_on_grid(6, 0.08, radius=0.01), FREQUENCY * np.linspace(0.95, 1.05, 41)
    solvers, iterate = [], TwoLevelSolver.solve
    monkeypatch.setattr(TwoLevelSolver, "solve", lambda *given: solvers.append(given[0]) or iterate(*given))
    sweep = hw.solve(antenna, hertz)
    assert TwoLevelSolver(exact_currents=True) in solvers
    assert len(solvers) < 10
    assert abs(sweep.impedance[7] - hw.solve(antenna, hertz[7], tolerance=5e-4).impedance) < sweep.error[7]


@pytest.mark.parametrize("seed", range(11_000, 11_012))
def test_the_estimate_holds_when_any_antenna_is_iterated(seed, monkeypatch):
    antenna = random_antenna(seed)
    tight = solve_quietly(antenna, FREQUENCY, tolerance=1e-5)
    for name in ("TWO_LEVEL_FROM", "TWO_LEVEL_PER_EXCITATION", "COARSE_SPACE_FROM"):
        monkeypatch.setattr(tuning, name, 0)
    iterated = solve_quietly(antenna, FREQUENCY)
    assert abs(iterated.impedance - tight.impedance) <= iterated.error
    assert iterated.power_balance == pytest.approx(1, abs=5e-3)


def test_a_tiny_loop_of_many_sides_finds_its_way_back_to_double_precision():
    wire = hw.Wire.circle((0, 0, 0), 1e-3 / (2 * np.pi), 1e-7, sides=700)
    impedance = hw.solve(hw.Antenna([wire], [hw.Feed(wire)]), FREQUENCY).impedance
    assert impedance.real == pytest.approx(376.730313 * np.pi / 6 * 1e-12, rel=0.002)


def test_what_will_not_fit_is_refused_at_once(monkeypatch):
    monkeypatch.setattr(_memory, "free_memory", lambda: 1e9)
    wire = hw.Wire((0, 0, 0), (0, 0, 5000), 1e-3)
    with pytest.raises(hw.HalfwaveError, match=r"1.0 GB of free memory.*5,000 wavelengths long"):
        hw.solve(hw.Antenna([wire], [hw.Feed(wire)]), FREQUENCY)


def test_threads_may_solve_at_once():
    antennas = [random_antenna(seed) for seed in (2, 3, 5, 8, 9, 11)]

    def impedance(antenna):
        return hw.solve(antenna, FREQUENCY * np.linspace(0.9, 1.1, 21)).impedance

    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_allclose(list(pool.map(impedance, antennas)), list(map(impedance, antennas)), rtol=1e-7)


def test_progress_rises_to_one_and_can_abandon_the_solve():
    antenna, hertz, seen = random_antenna(5), FREQUENCY * np.geomspace(0.1, 2, 40), []
    hw.solve(antenna, hertz, progress=seen.append)
    assert seen == sorted(seen)
    assert seen[0] < 0.5
    assert seen[-1] == 1

    def interrupt(fraction):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        hw.solve(antenna, hertz, progress=interrupt)


def test_a_solution_crosses_processes():
    solution = hw.solve(random_antenna(5), FREQUENCY * np.linspace(0.9, 1.1, 21), progress=lambda fraction: None)
    copy = pickle.loads(pickle.dumps(solution))
    np.testing.assert_array_equal(
        copy.current(copy.antenna.wires[1], 0.3), solution.current(solution.antenna.wires[1], 0.3)
    )
