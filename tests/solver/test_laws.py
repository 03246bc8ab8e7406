"""Laws of physics, on seeded random antennas."""

from itertools import pairwise

import numpy as np
import pytest
from random_antennas import FREQUENCY, random_antenna

import halfwave as hw
from halfwave.solver._receive import receive_each

pytestmark = pytest.mark.filterwarnings("ignore:.*(radii|almost meet|cross or touch)")
SEEDS = pytest.mark.parametrize("seed", range(12))


def rebuilt(antenna, change, *, place=lambda at: at, scale=1.0, **changes):
    """The antenna with each wire changed, and its feeds and loads carried along."""
    wires = [change(wire) for wire in antenna.wires]

    def moved(gap):
        return hw.Gap(wires[antenna.wires.index(gap.wire)], place(gap.at), gap.width and gap.width * scale)

    feeds = [hw.Feed(moved(feed.place)) for feed in antenna.feeds]
    loads = [hw.Load(moved(load.place), impedance=load.impedance) for load in antenna.loads]
    return antenna.replace(**{"wires": wires, "feeds": feeds, "loads": loads} | changes)


def assert_agree(first, second):
    assert abs(first.impedance - second.impedance) <= first.error + second.error


@SEEDS
def test_moving_turning_mirroring_reversing_and_reordering_change_nothing(seed):
    antenna = random_antenna(seed)
    original = hw.solve(antenna, FREQUENCY)
    for other in (
        rebuilt(antenna, lambda wire: wire.moved((1000, -20, 3)).rotated(37, (1, 2, 3))),
        rebuilt(antenna, lambda wire: wire.replace(points=np.multiply(wire.points, (1, -1, 1)))),
        rebuilt(antenna, lambda wire: wire.replace(points=wire.points[::-1]), place=lambda at: 1 - at),
        antenna.replace(wires=antenna.wires[::-1]),
    ):
        solution = hw.solve(other, FREQUENCY)
        assert_agree(solution, original)
        assert solution.peak_gain_dbi == pytest.approx(original.peak_gain_dbi, abs=0.03)


@SEEDS
def test_splitting_wires_changes_nothing(seed):
    antenna = random_antenna(seed).replace(loads=[])
    gap, rng = antenna.feeds[0].place, np.random.default_rng(seed)
    wires = []
    for wire in antenna.wires:
        corners = np.array(wire._distances) / wire.length
        # One cut falls in the middle of the feed's gap.
        cuts = np.unique([*corners, *rng.uniform(0, 1, 3), gap.at])
        pieces = [wire.replace(points=wire.point_at([low, high])) for low, high in pairwise(cuts)]
        if wire is gap.wire:
            feed = hw.Feed(pieces[np.searchsorted(cuts, gap.at)], at=0, width=gap.width)
        wires += pieces
    assert_agree(hw.solve(hw.Antenna(wires, [feed]), FREQUENCY), hw.solve(antenna, FREQUENCY))


@SEEDS
@pytest.mark.parametrize("scale", [1e-3, 500])
def test_scaling_with_the_wavelength_changes_nothing(seed, scale):
    def scaled(factor):
        def change(wire):
            return hw.Wire.polyline(np.multiply(wire.points, factor), wire.radius * factor)

        return hw.solve(rebuilt(random_antenna(seed), change, scale=factor), FREQUENCY / factor)

    assert_agree(scaled(scale), scaled(1))


@SEEDS
@pytest.mark.filterwarnings("ignore:the match depends on the length")
def test_ports_are_reciprocal_and_passive_and_power_balances(seed):
    antenna = random_antenna(seed)
    second = hw.Feed(antenna.wires[-1], at=0.93, current=0.01j)
    solution = hw.solve(antenna.replace(feeds=[*antenna.feeds, second]), FREQUENCY)
    z = solution.z_matrix
    assert z[0, 1] == pytest.approx(z[1, 0], rel=1e-8)
    assert np.linalg.eigvalsh(z.real).min() > 0
    assert np.linalg.svd(solution.s_matrix, compute_uv=False).max() < 1
    np.testing.assert_allclose(z @ solution.y_matrix, np.eye(2), atol=1e-9)
    np.testing.assert_allclose(solution.s_matrix @ (z + 50 * np.eye(2)), z - 50 * np.eye(2), rtol=1e-8)
    assert solution.ports[1].current == pytest.approx(0.01j)
    assert solution.power_balance == pytest.approx(1, abs=2e-3)
    tight = hw.solve(solution.antenna, FREQUENCY, tolerance=1e-4)
    for port, converged in zip(solution.ports, tight.ports, strict=True):
        assert abs(port.impedance - converged.impedance) <= port.error


@SEEDS
def test_open_circuit_voltage_is_field_times_effective_length(seed):
    antenna = random_antenna(seed)
    transmitting = hw.solve(antenna, FREQUENCY, tolerance=5e-4)
    e_theta, e_phi = transmitting.pattern().field(70, 25)
    # r E = −jkη I h/4π defines the effective length h of a transmitting antenna.
    length = np.array([e_theta, e_phi]) * 2j / (376.730313 * transmitting.ports[0].current)
    received = hw.receive(antenna, FREQUENCY, hw.PlaneWave(70, 25, e_theta=0.3, e_phi=1j), load=75, tolerance=5e-4)
    voltage = received.open_circuit_voltage[0]
    assert voltage == pytest.approx(length @ (0.3, 1j), rel=3e-3)
    assert received.load_current[0] == pytest.approx(voltage / (transmitting.impedance + 75), rel=2e-3)
    assert received.load_power[0] == pytest.approx(abs(received.load_current[0]) ** 2 * 75 / 2)


def test_waves_solved_together_agree_with_each_alone():
    antenna, hertz = random_antenna(1, hw.Ground("good")), [FREQUENCY, 1.2 * FREQUENCY]
    waves = [hw.PlaneWave(2.0 * n, 9.0 * n, e_phi=0.5j) for n in range(40)]
    together = list(receive_each(antenna, hertz, waves))
    assert [reception.source for reception in together] == waves
    for n in (0, 17, 39):
        alone = hw.receive(antenna, hertz, waves[n])
        np.testing.assert_allclose(together[n].open_circuit_voltage, alone.open_circuit_voltage, rtol=5e-3)
        np.testing.assert_allclose(
            together[n].current(antenna.wires[1], 0.4), alone.current(antenna.wires[1], 0.4), rtol=0.01
        )


def test_a_current_element_and_an_antenna_are_reciprocal():
    antenna = random_antenna(2)
    place, direction = antenna.wires[0].point_at(0.8) + 0.004, np.array([0.6, 0, 0.8])
    # Close to a wire the field needs a finer mesh than the impedance does.
    transmitting = hw.solve(antenna, FREQUENCY, tolerance=1e-6)
    field = transmitting.near_field(place).e @ direction / transmitting.ports[0].current
    received = hw.receive(antenna, FREQUENCY, hw.CurrentElement(place, direction, 2.0), tolerance=2e-4)
    assert received.open_circuit_voltage[0] == pytest.approx(2 * field, rel=1e-3)


def test_a_matched_dipole_takes_its_effective_area_and_a_shorted_one_scatters_four_times_as_much():
    wire = hw.Wire((0, 0, -0.2425), (0, 0, 0.2425), 1e-4)
    antenna = hw.Antenna([wire], [hw.Feed(wire)])
    impedance, wave = hw.solve(antenna, FREQUENCY).impedance, hw.PlaneWave(90, 0)
    matched = hw.receive(antenna, FREQUENCY, wave, load=impedance.conjugate())
    assert matched.load_power[0] * 2 * 376.730313 == pytest.approx(0.13058, rel=0.005)
    tuned = hw.receive(antenna, FREQUENCY, wave, load=-1j * impedance.imag)
    assert tuned.cross_section(90, 0) == pytest.approx(1.6409**2 / np.pi, rel=0.015)
    assert tuned.cross_section(90, 0) == pytest.approx(4 * matched.cross_section(90, 0), rel=0.01)


@SEEDS
def test_perfect_ground_is_half_of_the_antenna_with_its_image(seed):
    antenna = random_antenna(seed, hw.PERFECT_GROUND)
    image = rebuilt(antenna, lambda wire: wire.replace(points=np.multiply(wire.points, (1, 1, -1))), ground=None)
    feeds = [*antenna.feeds, hw.Feed(image.feeds[0].place, voltage=-1)]
    pair = hw.solve(hw.Antenna(antenna.wires + image.wires, feeds, loads=antenna.loads + image.loads), FREQUENCY)
    over_ground = hw.solve(antenna, FREQUENCY)
    assert_agree(over_ground, pair)
    assert over_ground.peak_gain_dbi == pytest.approx(pair.peak_gain_dbi + 3.0103, abs=0.03)
    field = over_ground.near_field([[0.9, 0.8, 0], [-2, 1, 0]]).e
    assert abs(field[:, :2]).max() < 1e-9 * abs(field[:, 2]).min()


@pytest.mark.parametrize("top", [(0, 0, 0.24), (0.15, 0.05, 0.12)])
def test_a_monopole_is_half_of_its_dipole(top):
    arm = hw.Wire((0, 0, 0), top, 1e-3)
    both = hw.Wire.polyline([np.multiply(top, (1, 1, -1)), (0, 0, 0), top], 1e-3)
    monopole = hw.solve(
        hw.Antenna([arm], [hw.Feed(arm, at=0)], ground=hw.PERFECT_GROUND), FREQUENCY, tolerance=1e-4
    )
    dipole = hw.solve(hw.Antenna([both], [hw.Feed(both)]), FREQUENCY, tolerance=1e-4)
    assert 2 * monopole.impedance == pytest.approx(dipole.impedance, rel=2e-4)


@SEEDS
def test_a_distant_wire_changes_nothing_and_the_near_field_becomes_the_far_field(seed):
    antenna = random_antenna(seed)
    alone = hw.solve(antenna, FREQUENCY)
    distant = hw.Wire((3000, 0, 0), (3000, 0, 0.1), 1e-3)
    assert_agree(alone, hw.solve(antenna.replace(wires=[*antenna.wires, distant]), FREQUENCY))
    e_theta, e_phi = alone.pattern().field(90, 0)
    near = alone.near_field((1e5, 0, 0)).e * 1e5
    np.testing.assert_allclose(near, [0, e_phi, -e_theta], atol=1e-3 * np.hypot(abs(e_theta), abs(e_phi)))


@SEEDS
def test_a_load_at_the_feed_adds_exactly_its_impedance(seed):
    antenna = random_antenna(seed)
    load = hw.Load(antenna.feeds[0].place, impedance=hw.SeriesRLC(20, 1e-8, 1e-11))
    bare, loaded = (
        hw.solve(a, FREQUENCY, tolerance=1e-4) for a in (antenna, antenna.replace(loads=[*antenna.loads, load]))
    )
    added = 20 + 2j * np.pi * FREQUENCY * 1e-8 + 1 / (2j * np.pi * FREQUENCY * 1e-11)
    assert abs(loaded.impedance - bare.impedance - added) <= bare.error + loaded.error
    assert loaded.power.loads >= 10 * abs(loaded.ports[0].current) ** 2 * (1 - 1e-9)


def test_currents_obey_kirchhoff_and_vanish_at_tips():
    trunk = hw.Wire((0, 0, 0), (0, 0, 0.5), 1e-3)
    branch = hw.Wire((0.2, 0, 0.4), (0, 0, 0.35), 5e-4)  # drawn towards the trunk's interior
    solution = hw.solve(hw.Antenna([trunk, branch], [hw.Feed(trunk, at=0.3, width=0.02)]), [FREQUENCY, 2e8])
    below, above = solution.current(trunk, [0.7 - 1e-9, 0.7 + 1e-9]).T
    np.testing.assert_allclose(below + solution.current(branch, 1), above, rtol=1e-5)
    assert abs(solution.current(branch, 1)).min() > 0.1 * abs(below).min()
    np.testing.assert_allclose(solution.current(trunk, [0, 1]), 0, atol=1e-12)
    across_gap = solution.current(trunk, np.linspace(0.28, 0.32, 2001)).mean(axis=1)
    np.testing.assert_allclose(across_gap, solution.ports[0].current, rtol=1e-4)
