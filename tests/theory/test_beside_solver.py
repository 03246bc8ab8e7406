"""Real wires solve to the closed forms where those hold, and the chain takes a solution as it takes a formula."""

import numpy as np
import pytest

import halfwave as hw
from halfwave import theory

F = 299_792_458.0


@pytest.mark.parametrize(
    ("antenna", "share"),
    [
        (theory.ShortDipole(0.02, F, radius=1e-9, height=0.1, axis=(0, 1, 0)), 0.06),
        (theory.Dipole(0.5, F, radius=1e-9, height=0.4, axis=(1, 2, 2)), 0.06),
        (theory.Monopole(0.25, F, radius=1e-9, dielectric_resistance=20), 0.06),
        (theory.SmallLoop(0.0002, F, radius=4e-6, material="copper"), 0.01),
        (theory.Loop(0.0002, F, radius=1e-6, height=0.00025, axis=(0, 1, 0)), 0.01),
    ],
    ids=lambda value: getattr(value, "title", ""),
)
def test_a_thin_real_wire_tends_to_the_theory(antenna, share):
    model = antenna.to_antenna()
    solution = hw.solve(model, F)
    assert solution.impedance.real == pytest.approx(antenna.resistance, rel=share)
    assert solution.impedance.imag == pytest.approx(antenna.reactance, rel=share)
    assert solution.efficiency == pytest.approx(antenna.efficiency, rel=share)
    assert solution.pattern().peak.directivity == pytest.approx(antenna.directivity, rel=0.01)
    np.testing.assert_allclose(model.wires[0].point_at([0, 0.25]), antenna.point_at([0, 0.25]), atol=1e-12)
    solved, closed = (np.array(hw.Receiver(one).effective_length(50, 20)) for one in (solution, antenna))
    assert np.linalg.norm(solved - closed) < share * np.linalg.norm(closed)


def test_a_real_coil_radiates_as_the_square_of_its_turns():
    coil = theory.SmallLoop(0.0005, F, turns=2, radius=5e-6)
    solution = hw.solve(coil.to_antenna(), F)
    assert solution.impedance.real == pytest.approx(coil.resistance, rel=0.03)
    assert 2 < solution.impedance.imag / (2 * np.pi * F * coil.turn_inductance) < 4


def test_the_chain_receives_what_the_solver_does():
    wire = hw.Wire.polyline([(0, 0, 0.2), (0.1, 0, 0.5), (0.1, 0.3, 0.6)], 1e-3, "stainless")
    antenna, hertz = (
        hw.Antenna([wire], [hw.Feed(wire, 0.4, voltage=2j)], ground=hw.PERFECT_GROUND),
        F * np.array([0.8, 1]),
    )
    wave = hw.PlaneWave(55, 130, e_theta=0.5, e_phi=1j)
    receiver = hw.Receiver(hw.solve(antenna, hertz), load=80 - 30j)
    reception = hw.receive(antenna, hertz, wave, load=80 - 30j)
    assert receiver.open_circuit_voltage(wave) == pytest.approx(reception.open_circuit_voltage[:, 0], rel=0.01)
    assert receiver.received_power(wave) == pytest.approx(reception.load_power[:, 0], rel=0.02)


def test_a_link_between_solutions_agrees_with_solving_both_at_once():
    near, far = hw.Wire((0, 0, -0.23), (0, 0, 0.23), 1e-3), hw.Wire((200, -0.2, -0.2), (200, 0.2, 0.2), 1e-3)
    sender, listener = (hw.solve(hw.Antenna([wire], [hw.Feed(wire)]), F) for wire in (near, far))
    link = hw.Link(hw.Transmitter(sender), hw.Receiver(listener), 200, departure=(90, 0), arrival=(90, 180))
    both = hw.solve(hw.Antenna([near, far], [hw.Feed(near), hw.Feed(far)]), F)
    assert link.received_power == pytest.approx(abs(both.s_matrix[1, 0]) ** 2, rel=0.02)
    assert link.transmitter.swr == pytest.approx(sender.swr)
    with pytest.raises(hw.UnsupportedError, match="one feed, got 2"):
        hw.Transmitter(both)
