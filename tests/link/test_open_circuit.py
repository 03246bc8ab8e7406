import numpy as np
import pytest

import halfwave as hw
from halfwave import theory


def test_an_open_circuit_needs_no_reactance():
    receiver, wave = hw.Receiver(theory.HertzianDipole(0.1, 30e6)), hw.PlaneWave(90, 0, e_theta=0.01)
    assert abs(receiver.open_circuit_voltage(wave)) == pytest.approx(1e-3)
    with pytest.raises(hw.HalfwaveError, match="no reactance"):
        receiver.received_power(wave)


def test_a_wire_has_its_direct_current_resistance_at_zero_hertz():
    # Wire tables give 5.21 ohms a kilometre for 12 AWG copper.
    radius = 2.053e-3 / 2
    assert hw.COPPER.internal_impedance(radius, 0) == pytest.approx(5.21e-3, rel=1e-3)
    direct, slow = hw.COPPER.internal_impedance(radius, np.array([0, 1e-3]))
    assert direct == pytest.approx(slow)
    with pytest.raises(hw.HalfwaveError, match="frequency"):
        hw.COPPER.internal_impedance(radius, [0, -1])
