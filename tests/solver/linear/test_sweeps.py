"""Fast sweeps against tight solves, point by point."""

import numpy as np
import pytest
from random_antennas import FREQUENCY, random_antenna

import halfwave as hw
from halfwave.solver.linear import _solvers

pytestmark = pytest.mark.filterwarnings("ignore:.*(radii|almost meet|cross or touch|stands for an arc)")


def assert_sweep_holds(antenna, hertz, checked=None):
    sweep = hw.solve(antenna, hertz)
    checked = np.linspace(1, len(hertz) - 2, 9).astype(int) if checked is None else checked
    tight = hw.solve(antenna, hertz[checked], tolerance=2e-4, fast_sweep=False)
    for port, converged in zip(sweep.ports, tight.ports, strict=True):
        assert (port.error <= 0.005 * abs(port.impedance)).all()
        assert (abs(port.impedance[checked] - converged.impedance) <= port.error[checked] + converged.error).all()
    np.testing.assert_allclose(sweep.peak_gain_dbi[checked], tight.peak_gain_dbi, atol=0.05)
    return sweep


@pytest.mark.parametrize("seed", range(6))
def test_random_antennas(seed):
    sweep = assert_sweep_holds(random_antenna(seed), FREQUENCY * np.linspace(0.6, 1.4, 81))
    np.testing.assert_allclose(sweep.power_balance, 1, atol=0.005)


def test_thirty_to_one_band():
    wire = hw.Wire((0, -20, 12), (0, 20, 12), 1e-3, hw.COPPER)
    antenna = hw.Antenna([wire], [hw.Feed(wire, at=0.36)], ground=hw.PERFECT_GROUND)
    sweep = assert_sweep_holds(antenna, np.linspace(1e6, 30e6, 581))
    np.testing.assert_allclose(sweep.power_balance, 1, atol=0.005)


def test_a_narrow_resonance_between_the_nodes_is_found():
    """A tuned loop with a Q above 2,000, coupled to a small fed one."""
    loop = hw.Wire.circle((0, 0, 0), 0.5, 0.02, hw.COPPER, sides=16)
    coupler = hw.Wire.circle((0.3, 0, 0), 0.08, 0.003, hw.COPPER, sides=8)
    alone = hw.solve(hw.Antenna([loop], [hw.Feed(loop, width=0.1)]), 7.1234e6, tolerance=1e-5).impedance
    assert alone.imag / alone.real > 2000
    capacitor = hw.SeriesRLC(capacitance=1 / (2 * np.pi * 7.1234e6 * alone.imag))
    antenna = hw.Antenna([loop, coupler], [hw.Feed(coupler)], loads=[hw.Load(loop, impedance=capacitor, width=0.1)])
    hertz = np.linspace(6.9e6, 7.5e6, 1201)
    peak = int(np.searchsorted(hertz, 7.1234e6))
    resistance = assert_sweep_holds(antenna, hertz, peak + np.array([-40, -3, 0, 2])).impedance.real
    assert abs(resistance.argmax() - peak) <= 2
    assert resistance.max() > 1000 * resistance[0]


def test_traps_and_a_long_line():
    wire, shack = hw.Wire((0, -16, 0), (0, 16, 0), 1e-3), hw.Terminal("shack")
    traps = [hw.Load(wire, at, impedance=hw.Trap(8.2e-6, 60e-12, q=300)) for at in (0.19, 0.81)]
    line = hw.Line(shack, hw.Gap(wire), length=300, z0=450, loss_db_per_m=0.001)
    hertz = np.linspace(3e6, 9e6, 601)
    assert_sweep_holds(
        hw.Antenna([wire], [hw.Feed(shack)], loads=traps, circuits=[line]), hertz, [5, 70, 300, 417, 418, 590]
    )


def test_several_feeds():
    wires = [hw.Wire((x, 0, -0.24), (x, 0, 0.24), 1e-3) for x in (0, 0.3, 0.7)]
    feeds = [hw.Feed(wires[0]), hw.Feed(wires[1], voltage=1j), hw.Feed(wires[2], current=0.01)]
    assert_sweep_holds(hw.Antenna(wires, feeds), FREQUENCY * np.linspace(0.9, 1.1, 41))


def test_the_switch_turns_fast_sweeps_off(monkeypatch):
    solves, factors = [], _solvers.Factors
    monkeypatch.setattr(_solvers, "Factors", lambda *given: solves.append(1) or factors(*given))
    antenna, hertz = random_antenna(5), FREQUENCY * np.linspace(0.95, 1.05, 101)
    hw.solve(antenna, hertz)
    assert len(solves) < 25
    solves.clear()
    hw.solve(antenna, hertz, fast_sweep=False)
    assert len(solves) >= 101


def test_results_follow_the_shape_and_order_of_the_frequencies():
    antenna = random_antenna(5)
    hertz = FREQUENCY * np.array([[1.1, 0.9, 1.0], [0.9, 0.1, 1.2]])
    solution = hw.solve(antenna, hertz)
    for values in (solution.impedance, solution.error, solution.swr, solution.efficiency, solution.peak_gain_dbi):
        assert values.shape == (2, 3)
    assert solution.z_matrix.shape == (2, 3, 1, 1)
    assert solution.current(antenna.wires[0], [0.1, 0.2, 0.3, 0.4]).shape == (2, 3, 4)
    single = hw.solve(antenna, hertz[0, 0])
    assert np.ndim(single.impedance) == np.ndim(single.peak_gain_dbi) == 0
    assert (
        solution.impedance[0, 0] == solution.at(hertz[0, 0]).impedance == pytest.approx(single.impedance, rel=0.01)
    )
    with pytest.raises(hw.HalfwaveError, match="choose among the 5"):
        solution.pattern()
    with pytest.raises(hw.HalfwaveError, match="one of those solved"):
        solution.pattern(1e6)


def test_a_narrow_resonance_of_a_load_per_metre_is_not_interpolated_away():
    wire = hw.Wire((0, 0, -0.24), (0, 0, 0.24), 1e-3)
    hertz = FREQUENCY * np.linspace(0.9, 1.1, 101)

    def spike(frequency):
        return 500 * np.exp(-(((frequency - hertz[37]) / 1e5) ** 2))

    antenna = hw.Antenna([wire], [hw.Feed(wire)], loads=[hw.DistributedLoad(wire, impedance=spike)])
    assert_sweep_holds(antenna, hertz, [36, 37, 80])


@pytest.mark.parametrize("tolerance", [0.5, 0.05, 0.005, 2e-4])
def test_an_array_that_rings_within_the_band_meets_any_tolerance(tolerance):
    halves = [0.245, 0.235, 0.218, 0.217, 0.216, 0.215]
    wires = [hw.Wire((0.24 * n, -half, 0), (0.24 * n, half, 0), 1.5e-3) for n, half in enumerate(halves)]
    antenna, hertz = hw.Antenna(wires, [hw.Feed(wires[1])]), FREQUENCY * np.linspace(0.93, 1.07, 101)
    sweep = hw.solve(antenna, hertz, tolerance=tolerance)
    worst = (sweep.error / abs(sweep.impedance)).argmax()
    assert sweep.error[worst] <= tolerance * abs(sweep.impedance[worst])
    tight = hw.solve(antenna, hertz[worst], tolerance=2e-5)
    assert abs(sweep.impedance[worst] - tight.impedance) <= sweep.error[worst]
