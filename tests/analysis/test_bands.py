import numpy as np
import pytest

import halfwave as hw
from halfwave.design import bandwidths, resonances

WIRE = hw.Wire((0, -5.3, 0), (0, 5.3, 0), 1e-3)
DIPOLE = hw.Antenna([WIRE], [hw.Feed(WIRE, width=10.6 / 21)])


def test_resonances_of_a_coarse_sweep_are_those_of_direct_solves():
    found = resonances(hw.solve(DIPOLE, [10e6, 30e6, 45e6]))
    assert [each.kind for each in found] == ["series", "parallel", "series"]
    for each in found:
        impedance = hw.solve(DIPOLE, each.frequency, tolerance=1e-3).impedance
        assert impedance == pytest.approx(each.resistance, rel=0.02)


def test_a_narrow_band_between_two_points_has_the_width_of_its_circuit():
    # A coil and a capacitor of 50 kohm each set Q; a matched series circuit has SWR < 2 over f / (Q √2).
    wire, hertz, reactance = hw.Wire((0, 0, -5.17), (0, 0, 5.17), 1e-3), 14.1e6, 5e4
    resistance = hw.solve(hw.Antenna([wire], [hw.Feed(wire)]), hertz).impedance.real
    omega = 2 * np.pi * hertz
    tank = hw.SeriesRLC(inductance=reactance / omega, capacitance=1 / (reactance * omega))
    antenna = hw.Antenna([wire], [hw.Feed(wire)], loads=[hw.Load(wire, impedance=tank)], z0=resistance)
    (band,) = bandwidths(hw.solve(antenna, [12e6, 17e6]))
    assert band.width == pytest.approx(hertz * resistance / (reactance * np.sqrt(2)), rel=0.03)
    assert band.best_swr < 1.05
    assert not band.clipped


def test_band_edges():
    (band,) = bandwidths(hw.solve(DIPOLE, [13.7e6, 16e6]), swr=2.5)
    assert band.clipped
    assert band.low == 13.7e6
    assert hw.solve(DIPOLE, band.high).swr == pytest.approx(2.5, abs=0.03)
    assert bandwidths(hw.solve(DIPOLE, [7e6, 8e6])) == ()
    with pytest.raises(hw.HalfwaveError, match="need a sweep"):
        bandwidths(hw.solve(DIPOLE, 14e6))
