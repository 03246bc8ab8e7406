"""Loops of several turns with a pitch: proximity loss and inductance."""

import numpy as np
import pytest

import halfwave as hw
from halfwave import theory

# A million times copper's conductivity: the skin limit, with a thousandth of the resistance.
THIN_SKIN = hw.Material(5.8e13)

# Copper rings at 0.5 MHz, by boundary elements round each ring's cross-section in the skin limit. The inductance
# holds the surface's own, R/ω. Turns, coil diameter, wire diameter, pitch in wire radii, µH, Ω.
BOUNDARY_ELEMENTS = [
    (2, 0.8, 0.022, 6.1, 5.5551, 0.01431),
    (4, 0.6, 0.01, 4, 16.898, 0.05613),
    (10, 0.05, 0.002, 2.4, 4.8397, 0.12667),
    (10, 0.05, 0.002, 3, 4.3660, 0.08832),
    (10, 0.05, 0.002, 4, 3.7550, 0.06911),
    (10, 0.05, 0.002, 6.1, 2.9387, 0.05744),
    (10, 0.05, 0.002, 10, 2.1756, 0.05156),
    (20, 0.05, 0.002, 4, 9.2148, 0.14915),
]


def coil(hertz=5e5, kind=theory.SmallLoop, **changes):
    return kind(0.025, hertz, **{"turns": 10, "pitch": 3e-3, "radius": 1e-3, "material": "copper"} | changes)


@pytest.mark.parametrize("kind", [theory.SmallLoop, theory.Loop])
@pytest.mark.parametrize(("turns", "diameter", "wire", "pitch", "microhenries", "ohms"), BOUNDARY_ELEMENTS)
def test_against_boundary_elements(kind, turns, diameter, wire, pitch, microhenries, ohms):
    shape = {"turns": turns, "pitch": pitch * wire / 2, "radius": wire / 2}
    assert 1000 * kind(diameter / 2, 5e5, material=THIN_SKIN, **shape).loss_resistance == pytest.approx(
        ohms, rel=6e-3
    )
    reactance = kind(diameter / 2, 5e5, material="copper", **shape).reactance
    assert reactance / (2 * np.pi * 5e5) == pytest.approx(1e-6 * microhenries, rel=2e-3)


@pytest.mark.parametrize(("turns", "pitch", "added"), [(8, 4, 0.38), (2, 2.021, 0.33)])
def test_smiths_straight_wires(turns, pitch, added):
    """Rp/R0 of G. S. Smith (1972): Balanis's eight turns, and two wires, which tend to 1/3 as they touch."""
    loop = theory.SmallLoop(1, 1e4, turns=turns, pitch=pitch * 1e-4, radius=1e-4, material=hw.Material(1e20))
    assert loop.loss_resistance / loop.skin_loss_resistance - 1 == pytest.approx(added, abs=0.005)


def test_proximity_vanishes_at_dc_as_the_eddy_loss_of_a_wire_in_a_uniform_field():
    hertz, radius, pitch = np.array([1.0, 100.0]), 1e-3, 0.02
    wire = {"turns": 2, "radius": radius, "material": "copper"}
    added = theory.SmallLoop(500, hertz, pitch=pitch, **wire).loss_resistance
    added -= theory.SmallLoop(500, hertz, **wire).loss_resistance
    tesla = 2e-7 / pitch  # from 1 A in the other turn
    watts_per_metre = np.pi * 5.8e7 * (2 * np.pi * hertz * tesla) ** 2 * radius**4 / 8
    assert added == pytest.approx(2 * watts_per_metre * 2 * (2 * np.pi * 500), rel=2e-3)


def test_a_perfect_conductor_loses_nothing_and_one_turn_is_unchanged():
    assert coil(material="perfect").loss_resistance == 0
    assert coil(turns=[1, 10]).impedance == pytest.approx([coil(turns=1, pitch=None).impedance, coil().impedance])


def test_the_loss_reaches_the_efficiency():
    loop = coil()
    assert loop.efficiency == pytest.approx(loop.radiation_resistance / loop.resistance, abs=0)


def test_a_magnetic_medium_scales_as_frequency_does():
    """With every permeability four times as great, the magnetic field is that of four times the frequency."""
    immersed = coil(1e4, material=hw.Material(5.8e7, 4), medium=theory.Medium(1, 4))
    assert (immersed.loss_resistance, immersed.reactance) == pytest.approx(
        (coil(4e4).loss_resistance, coil(4e4).reactance)
    )


def test_the_solver_finds_the_same_reactance_over_a_plane():
    loop = theory.SmallLoop(0.5, 3e5, turns=3, pitch=0.012, radius=1e-3, height=0.1)
    assert hw.solve(loop.to_antenna(), 3e5).impedance.imag == pytest.approx(loop.reactance, rel=0.02)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"pitch": 2e-3}, "more than 2 wire radii, got 2"),
        ({"pitch": -1}, "pitch must be positive"),
        ({"radius": None, "material": "perfect"}, "a pitch needs the wire's radius"),
        ({"turns": 1001}, "at most 1000"),
        ({"height": 0.01}, "cuts the plane"),
    ],
)
def test_refusals(changes, words):
    with pytest.raises(hw.HalfwaveError, match=words):
        coil(**changes)


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda: coil(pitch=2.001e-3), "at least 2.02 wire radii"),
        (lambda: coil(1e8).reactance, "their capacitance"),
        (lambda: coil(1e8, pitch=0.1), "λ/10 long"),
    ],
)
def test_warnings(ask, words):
    with pytest.warns(hw.HalfwaveWarning, match=words):
        ask()
