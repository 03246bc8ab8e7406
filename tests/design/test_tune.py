import numpy as np
import pytest

import halfwave as hw
from halfwave.design import tune


def test_a_tuned_dipole_is_resonant_in_a_tighter_solve(dipole):
    result = tune(dipole, {"LENGTH": (9, 12)})
    assert 0.48 < result.parameters["length"] * 14.1e6 / 299_792_458 < 0.49
    assert abs(hw.solve(result.model.antenna, 14.1e6, tolerance=5e-4).impedance.imag) < 0.5
    assert "' tip to tip" in result.model.text


@pytest.mark.filterwarnings("ignore:the match depends on the length")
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
