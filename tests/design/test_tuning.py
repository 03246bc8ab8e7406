import numpy as np
import pytest
import skrf
from hypothesis import given, settings
from hypothesis import strategies as st

import halfwave as hw
from halfwave.design import bandwidths, l_networks, resonances, tune


def test_a_tuned_dipole_is_resonant_in_a_tighter_solve(dipole):
    result = tune(dipole, {"LENGTH": (9, 12)})
    assert 0.48 < result.parameters["length"] * 14.1e6 / 299_792_458 < 0.49
    assert abs(hw.solve(result.model.antenna, 14.1e6, tolerance=5e-4).impedance.imag) < 0.5
    assert "' tip to tip" in result.model.text


def test_a_loading_coil_cancels_the_reactance_of_a_short_dipole():
    wire = hw.Wire((0, 0, -2), (0, 0, 2), 1e-3)

    def loaded(henries):
        return hw.Antenna(
            [wire], [hw.Feed(wire)], loads=[hw.Load(wire, impedance=hw.SeriesRLC(inductance=henries))]
        )

    bare = hw.solve(hw.Antenna([wire], [hw.Feed(wire)]), 7e6, tolerance=5e-4).impedance
    result = tune(loaded, {"henries": (1e-6, 2e-4)}, frequency=7e6)
    assert result.parameters["henries"] * 2 * np.pi * 7e6 == pytest.approx(-bare.imag, rel=0.005)
    assert abs(result.solution.impedance.imag) < 0.01 * result.solution.impedance.real


def test_tuning_takes_the_resonance_nearest_to_the_present_value(dipole):
    length = tune(dipole, {"length": (5, 35)}, parameters={"length": 30}).parameters["length"]
    assert 1.47 < length * 14.1e6 / 299_792_458 < 1.5


def test_no_resonance_is_an_error_that_gives_the_reactances(dipole):
    with pytest.raises(hw.HalfwaveError, match=r"no resonance with length from 5 to 6: .* between -\d+"):
        tune(dipole, {"length": (5, 6)})


def test_resonances_of_a_coarse_sweep_are_those_of_direct_solves(dipole):
    found = resonances(hw.solve(dipole.antenna, [10e6, 30e6, 45e6]))
    assert [each.kind for each in found] == ["series", "parallel", "series"]
    for each in found:
        impedance = hw.solve(dipole.antenna, each.frequency, tolerance=1e-3).impedance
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


def test_band_edges(dipole):
    (band,) = bandwidths(hw.solve(dipole.antenna, [13.7e6, 16e6]), swr=2.5)
    assert band.clipped
    assert band.low == 13.7e6
    assert hw.solve(dipole.antenna, band.high).swr == pytest.approx(2.5, abs=0.03)
    assert bandwidths(hw.solve(dipole.antenna, [7e6, 8e6])) == ()
    with pytest.raises(hw.HalfwaveError, match="need a sweep"):
        bandwidths(hw.solve(dipole.antenna, 14e6))


def reflection_by_scikit_rf(network, load, hertz):
    medium = skrf.media.DefinedGammaZ0(skrf.Frequency.from_f([hertz], unit="hz"), z0=50)
    series = shunt = medium.thru()
    if part := network.series:
        series = medium.capacitor(part.capacitance) if part.capacitance else medium.inductor(part.inductance)
    if part := network.shunt:
        shunt = (
            medium.shunt_capacitor(part.capacitance) if part.capacitance else medium.shunt_inductor(part.inductance)
        )
    both = series**shunt if network.shunt_at == "antenna" else shunt**series
    return (both ** medium.load((load - 50) / (load + 50))).s[0, 0, 0]


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.floats(0.5, 5000), st.floats(-3000, 3000))
def test_every_l_network_matches(resistance, reactance):
    load = complex(resistance, reactance)
    networks = l_networks(load, 7e6)
    assert networks
    for network in networks:
        assert abs(reflection_by_scikit_rf(network, load, 7e6)) < 1e-4
        assert network.input_impedance(load, 7e6) == pytest.approx(50, rel=1e-4)


def test_pozars_example():
    # Microwave Engineering, example 5.1: 200 − j100 ohm to 100 ohm at 500 MHz.
    low_pass, high_pass = sorted(l_networks(200 - 100j, 500e6, z0=100), key=lambda each: -each.series.inductance)
    assert (low_pass.shunt.capacitance, low_pass.series.inductance) == pytest.approx((0.92e-12, 38.8e-9), 0.01, 0)
    assert (high_pass.series.capacitance, high_pass.shunt.inductance) == pytest.approx((2.61e-12, 46.1e-9), 0.01, 0)


@pytest.mark.parametrize(
    ("load", "parts"), [(50, [0]), (50 + 30j, [1, 2]), (25 + 25j, [1, 2]), (10 + 40j, [2] * 4)]
)
def test_needless_parts_are_left_out(load, parts):
    assert sorted(bool(each.series) + bool(each.shunt) for each in l_networks(load, 7e6)) == parts


def test_a_pure_reactance_cannot_be_matched():
    with pytest.raises(hw.HalfwaveError, match="resistance to be matched must be positive, got 0"):
        l_networks(30j, 7e6)
