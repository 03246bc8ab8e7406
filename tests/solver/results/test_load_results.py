"""What each load reports."""

import numpy as np
import pytest

import halfwave as hw

LOWER, UPPER = hw.Wire((0, 0, 0), (0, 0, -5), 1e-3), hw.Wire((0, 0, 0), (0, 0, 5), 1e-3)
FEED = hw.Feed(UPPER, 0.1, width=0.1)
LOADS = [
    hw.Load(FEED.place, impedance=20 + 30j),
    hw.DistributedLoad(LOWER, impedance=3),
    hw.Load(UPPER, 0.6, impedance=hw.Trap(inductance=1e-6, capacitance=60e-12, q=100), width=0.1),
    hw.DistributedLoad(UPPER, impedance=3),
    hw.Load(FEED.place, impedance=5),
]
ANTENNA = hw.Antenna([LOWER, UPPER], [FEED], loads=LOADS)


def test_the_losses_add_up_to_the_budgets_and_to_what_is_not_radiated():
    solution = hw.solve(ANTENNA, np.linspace(13e6, 15e6, 24).reshape(4, 6))
    losses = sum(load.loss for load in solution.loads)
    assert losses == pytest.approx(solution.power.loads, rel=1e-9)
    assert losses == pytest.approx(solution.power.input - solution.power.radiated, rel=1e-3)


def test_a_load_in_the_feeds_gap_carries_the_feeds_current():
    solution = hw.solve(ANTENNA, 14e6)
    load = solution.loads[0]
    assert load.name == "1"
    assert load.current == pytest.approx(solution.ports[0].current)
    assert load.voltage == pytest.approx((20 + 30j) * solution.ports[0].current)


def test_a_distributed_load_reports_its_own_wire():
    solution, at = hw.solve(ANTENNA, 14e6), np.linspace(0, 1, 2001)
    current = solution.current(LOWER, at)
    assert solution.loads[1].voltage == pytest.approx(15 * np.trapezoid(current, at), rel=1e-4)
    assert solution.loads[1].loss == pytest.approx(15 * np.trapezoid(abs(current) ** 2, at) / 2, rel=1e-4)


@pytest.mark.parametrize("ohms", [50, 1e30])
def test_a_receiving_load_has_the_voltage_of_thevenins_circuit(ohms):
    bare, wave = hw.Antenna([LOWER, UPPER], [FEED]), hw.PlaneWave(90, 0)
    open_circuit = hw.receive(bare, 14e6, wave).open_circuit_voltage[0]
    loaded = bare.replace(feeds=[], loads=[hw.Load(FEED.place, impedance=ohms)])
    (load,) = hw.receive(loaded, 14e6, wave).loads
    assert load.voltage == pytest.approx(open_circuit * ohms / (ohms + hw.solve(bare, 14e6).impedance), rel=0.01)
