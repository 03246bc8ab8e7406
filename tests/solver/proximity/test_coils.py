"""Coaxial copper rings in series, against boundary elements round each ring's cross-section in the skin limit.

That is the problem of G. S. Smith, "Proximity effect in systems of parallel conductors", J. Appl. Phys. 43, 1972,
solved for rings by a separate program. Its inductances include the surface inductance R/ω.
"""

import numpy as np
import pytest

import halfwave as hw
from halfwave.solver._solve import solve_quietly

HERTZ = 0.5e6
# Turns, coil and wire diameter in metres, pitch in radii, µH, ohms.
COILS = [
    (2, 0.8, 0.022, 6.1, 5.5551, 0.01431),
    (4, 0.6, 0.010, 4, 16.898, 0.05613),
    (10, 0.05, 0.002, 2.4, 4.8397, 0.12667),
    (10, 0.05, 0.002, 3, 4.3660, 0.08832),
    (10, 0.05, 0.002, 4, 3.7550, 0.06911),
    (10, 0.05, 0.002, 6.1, 2.9387, 0.05744),
    (10, 0.05, 0.002, 10, 2.1756, 0.05156),
    (20, 0.05, 0.002, 4, 9.2148, 0.14915),
]


def in_series(turns, diameter, radius, pitch, material, hertz, sides=36):
    """One ampere in every ring. The polygons have the circle's area."""
    size = diameter / 2 / np.sqrt(np.sinc(2 / sides))
    rings = [hw.Wire.circle((0, 0, n * pitch * radius), size, radius, material, sides=sides) for n in range(turns)]
    return solve_quietly(hw.Antenna(rings, [hw.Feed(ring, current=1) for ring in rings]), hertz)


@pytest.mark.parametrize(("turns", "diameter", "wire", "pitch", "microhenries", "ohms"), COILS)
def test_resistance_and_inductance(turns, diameter, wire, pitch, microhenries, ohms):
    """A metal 10,000 times better than copper is in the skin limit, with a hundredth of the resistance."""
    solution = in_series(turns, diameter, wire / 2, pitch, hw.Material(5.8e11), HERTZ)
    impedance = sum(port.impedance for port in solution.ports)
    assert 100 * impedance.real == pytest.approx(ohms, rel=0.02)
    assert (impedance.imag + 99 * impedance.real) / (2 * np.pi * HERTZ) == pytest.approx(
        microhenries * 1e-6, rel=0.005
    )
    assert solution.power_balance == pytest.approx(1, abs=1e-4)


def test_proximity_loss_vanishes_at_dc():
    solution = in_series(4, 0.05, 1e-3, 2.4, hw.COPPER, 20.0)
    metres = sum(ring.length for ring in solution.antenna.wires)
    assert sum(port.impedance.real for port in solution.ports) == pytest.approx(
        metres / (5.8e7 * np.pi * 1e-6), rel=1e-4
    )
