import pytest
import skrf
from hypothesis import given, settings
from hypothesis import strategies as st

import halfwave as hw
from halfwave.design import l_networks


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
