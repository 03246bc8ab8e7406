"""`hw.compare_theory`."""

import numpy as np
import pytest

import halfwave as hw
from halfwave.theory import Dipole

ONE_METRE = 299_792_458.0


def test_a_half_wave_dipole_nears_the_textbook_as_its_wire_thins():
    comparison = hw.compare_theory(Dipole(0.5, ONE_METRE))
    thinner, wider_gap = comparison.variants
    assert comparison.radius_assumed
    assert comparison.resistance.theory == pytest.approx(73.1, abs=0.05)
    assert comparison.reactance.theory == pytest.approx(42.5, abs=0.05)
    assert 0 < thinner.resistance.difference < comparison.resistance.difference
    assert wider_gap.gap == 4 * comparison.gap
    assert comparison.directivity.solver == pytest.approx(1.64, abs=0.02)
    assert comparison.current([0.25, 0.5]).solver == pytest.approx([np.sqrt(0.5), 1], abs=0.06)


def test_there_is_no_difference_from_an_infinite_resistance():
    with pytest.warns(hw.HalfwaveWarning, match="zero at the feed"):
        resistance = hw.compare_theory(Dipole(1.0, ONE_METRE, radius=1e-3), tolerance=0.05).resistance
    assert (resistance.theory, resistance.difference) == (np.inf, None)
    assert np.isfinite(resistance.solver)


@pytest.mark.parametrize("antenna", ["dipole", Dipole(np.array([0.4, 0.5]), ONE_METRE)])
def test_it_takes_one_textbook_antenna(antenna):
    with pytest.raises(hw.HalfwaveError, match="got"):
        hw.compare_theory(antenna)
