"""An array solved island by island must give what one dense system gives."""

import math
import pickle
from itertools import product

import numpy as np
import pytest
from random_antennas import FREQUENCY

import halfwave as hw
from halfwave.solver import _tuning as tuning
from halfwave.solver.adaptive import _islands
from halfwave.solver.adaptive._discretisation import WireDiscretisation
from halfwave.solver.linear import _island_solver
from halfwave.solver.linear._island_solver import IslandSolver, _symmetric_root

X, Y, Z = np.eye(3)


def dipole(centre, arm):
    return [hw.Wire(centre - arm * X, centre + arm * X, 1e-3, "copper")]


def top_loaded_monopole(centre, arm):
    top = np.array([*centre[:2], arm])
    return [hw.Wire((*centre[:2], 0), top, 1e-3), hw.Wire(top - 0.1 * X, top + 0.1 * X, 1e-3)]


def folded_dipole(centre, arm):
    corners = [(-arm, 0, 0), (arm, 0, 0), (arm, 0.004, 0), (-arm, 0.004, 0), (-arm, 0, 0)]
    return [hw.Wire.polyline(centre + corners, 1e-3, "copper")]


def long_wire(centre, arm):
    return [hw.Wire(centre, centre + 0.1 * Y + 7 * arm * Z, 1e-3)]


def tiny_loop(centre, arm):
    return [hw.Wire.polyline(centre + arm / 100 * np.array([X, Y, -X, -Y, X]), 5e-5)]


def array(element, ground=None, shape=(3, 2)):
    rng, wires, feeds, loads = np.random.default_rng(1), [], [], []
    for row, column in product(*map(range, shape)):
        centre = np.array([0.7 * row, 0.6 * column, 0.4]) + rng.uniform(-0.05, 0.05, 3)
        own = element(centre, rng.uniform(0.2, 0.27))
        wires += own
        feeds.append(hw.Feed(own[0], at=0.25, voltage=np.exp(1j * row)))
        loads += [hw.Load(own[0], at=0.8, impedance=50 + 100j)] if element is long_wire else []
    return hw.Antenna(wires, feeds, loads=loads, ground=ground)


@pytest.fixture
def island_solves(monkeypatch):
    calls, solve = [], IslandSolver.solve
    monkeypatch.setattr(IslandSolver, "solve", lambda *given: calls.append(None) or solve(*given))
    return calls


@pytest.fixture
def both_ways(monkeypatch, island_solves):
    def run(job):
        monkeypatch.setattr(WireDiscretisation, "graded_for_array", lambda mesh, *given: mesh)  # one mesh for both
        monkeypatch.setattr(tuning, "ISLANDS_FROM", math.inf)
        as_one = job()
        assert not island_solves
        monkeypatch.setattr(tuning, "ISLANDS_FROM", 0)
        monkeypatch.setattr(_islands, "_as_one", lambda *given: math.inf)
        by_islands = job()
        assert island_solves
        return as_one, by_islands

    return run


@pytest.mark.parametrize(
    ("element", "ground"),
    [
        (dipole, None),
        (dipole, hw.Ground("average")),
        (top_loaded_monopole, hw.PERFECT_GROUND),
        (folded_dipole, hw.PERFECT_GROUND),
        (long_wire, None),
        (tiny_loop, None),
    ],
)
def test_impedances_estimates_and_gain_agree(element, ground, both_ways):
    as_one, by_islands = both_ways(lambda: hw.solve(array(element, ground), FREQUENCY))
    for port, other in zip(by_islands.ports, as_one.ports, strict=True):
        assert port.impedance == pytest.approx(other.impedance, rel=5e-5)
        assert port.impedance.real == pytest.approx(other.impedance.real, rel=1e-3)
        assert port.error == pytest.approx(other.error, rel=0.01)
    assert by_islands.peak_gain_dbi == pytest.approx(as_one.peak_gain_dbi, abs=0.002)


def test_a_tight_tolerance_tightens_the_coupling_too(both_ways):
    as_one, by_islands = both_ways(lambda: hw.solve(array(dipole), FREQUENCY, tolerance=1e-4))
    for port, other in zip(by_islands.ports, as_one.ports, strict=True):
        assert port.impedance == pytest.approx(other.impedance, rel=2e-6)


@pytest.mark.parametrize("corrections", [5, 0])
def test_single_precision_is_corrected_or_given_up(corrections, both_ways, monkeypatch):
    monkeypatch.setattr(tuning, "TWO_LEVEL_PER_EXCITATION", 1)
    monkeypatch.setattr(_island_solver, "_MOST_CORRECTIONS", corrections)
    as_one, by_islands = both_ways(lambda: hw.solve(array(dipole), FREQUENCY, tolerance=1e-4))
    assert by_islands.z_matrix == pytest.approx(as_one.z_matrix, abs=2e-4)


def test_a_fast_sweep_agrees(both_ways):
    hertz = FREQUENCY * np.linspace(0.9, 1.1, 31)
    as_one, by_islands = both_ways(lambda: hw.solve(array(dipole, hw.Ground("average"), (3, 1)), hertz))
    for port, other in zip(by_islands.ports, as_one.ports, strict=True):
        assert (abs(port.impedance - other.impedance) < 0.2 * other.error).all()


def test_reception_agrees(both_ways):
    wave = hw.PlaneWave(theta=50, phi=70)
    as_one, by_islands = both_ways(lambda: hw.receive(array(dipole), FREQUENCY, wave))
    assert by_islands.open_circuit_voltage == pytest.approx(as_one.open_circuit_voltage, rel=2e-4)


def test_a_driven_array_takes_this_way_and_conserves_power(island_solves):
    solution = pickle.loads(pickle.dumps(hw.solve(array(dipole, shape=(7, 7)), FREQUENCY)))
    assert island_solves
    assert solution.power_balance == pytest.approx(1, abs=1e-3)


def test_a_singular_scattering_matrix_has_a_root():
    real, imaginary = np.random.default_rng(0).normal(size=(2, 7, 3))
    matrix = (real + 1j * imaginary) @ (real + 1j * imaginary).T
    root = _symmetric_root(matrix)
    np.testing.assert_allclose(root @ root.T, matrix, atol=1e-12)
