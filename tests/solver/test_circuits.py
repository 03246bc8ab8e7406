"""Lines, transformers and two-ports against the circuit theory of a known load."""

import numpy as np
import pytest
from random_antennas import FREQUENCY

import halfwave as hw

WIRE = hw.Wire((0, 0, -0.25), (0, 0, 0.25), 1e-3)
GAP, SHACK = hw.Gap(WIRE), hw.Terminal("shack")


def through(*circuits, feed=SHACK, **options):
    antenna = hw.Antenna([WIRE], [hw.Feed(feed)], circuits=circuits, **options)
    return hw.solve(antenna, FREQUENCY, tolerance=2e-5)


@pytest.fixture(scope="module")
def bare():
    return through(feed=GAP).impedance


def test_quarter_and_half_wave_lines(bare):
    assert through(hw.Line(SHACK, GAP, length=0.25, z0=300)).impedance == pytest.approx(300**2 / bare, rel=1e-4)
    assert through(hw.Line(SHACK, GAP, length=0.5, z0=300)).impedance == pytest.approx(bare, rel=1e-4)
    slow = hw.Line(SHACK, GAP, length=0.165, z0=75, velocity_factor=0.66)
    assert through(slow).impedance == pytest.approx(75**2 / bare, rel=1e-4)


def test_a_crossed_line_reverses_the_current():
    straight, crossed = (through(hw.Line(SHACK, GAP, length=0.3, crossed=twist)) for twist in (False, True))
    assert crossed.current(WIRE, 0.5) == pytest.approx(-straight.current(WIRE, 0.5))


def test_a_distortionless_line_shrinks_the_reflection_and_takes_its_share(bare):
    line = hw.Line(SHACK, GAP, length=10, loss_db_per_m=0.2, dielectric_share=0.5)  # so Z0 is real
    solution, at_load = through(line), abs((bare - 50) / (bare + 50))
    assert abs(solution.reflection) == pytest.approx(at_load * 10 ** (-4 / 20), rel=1e-3)
    passed = 10**-0.2 * (1 - at_load**2) / (1 - abs(solution.reflection) ** 2)
    assert solution.efficiency == pytest.approx(passed, rel=1e-3)
    assert solution.power.lines == pytest.approx((1 - passed) * solution.power.input, rel=1e-3)
    pattern = solution.pattern()
    mismatch = 10 * np.log10(1 - abs(solution.reflection) ** 2)
    assert pattern.realised_gain_dbi(90, 0) - pattern.gain_dbi(90, 0) == pytest.approx(mismatch)


def test_every_l_network_matches_the_antenna(bare):
    networks = hw.design.l_networks(bare, FREQUENCY, z0=90)
    assert {network.shunt_at for network in networks} == {"antenna", "line"}
    for network in networks:
        shunt = hw.Shunt(GAP if network.shunt_at == "antenna" else SHACK, impedance=network.shunt)
        tuned = through(hw.Series(SHACK, GAP, impedance=network.series), shunt)
        assert (tuned.impedance, tuned.efficiency) == pytest.approx((90, 1), rel=2e-4)


@pytest.mark.parametrize("ohms", [0, 30 - 70j])
def test_a_series_part_adds_its_impedance_and_takes_its_share(bare, ohms):
    solution = through(hw.Series(SHACK, GAP, impedance=ohms))
    assert solution.impedance == pytest.approx(bare + ohms, rel=1e-4)
    assert solution.efficiency == pytest.approx(bare.real / (bare + ohms).real, rel=1e-4)


def test_stubs_and_shunts_are_in_parallel_with_a_load_in_series(bare):
    parts = (
        hw.Stub(GAP, length=1 / 8, z0=200),
        hw.Stub(GAP, length=1 / 8, z0=400, shorted=False),
        hw.Shunt(GAP, impedance=90),
    )
    solution = through(*parts, feed=GAP, loads=[hw.Load(GAP, impedance=10 - 30j)])
    assert 1 / solution.impedance == pytest.approx(1 / (bare + 10 - 30j) + 1 / 200j - 1 / 400j + 1 / 90, rel=1e-4)
    assert solution.power_balance == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("short", ["zero", "huge"])
def test_a_short_at_the_end_of_a_line(bare, short):
    end, nowhere = hw.Terminal("end"), hw.Terminal("nowhere")
    part = hw.Shunt(end, impedance=0) if short == "zero" else hw.TwoPort(end, nowhere, matrix=[[1e99, 0], [0, 1]])
    solution = through(hw.Line(GAP, end, length=1 / 8), part, feed=GAP)
    assert 1 / solution.impedance == pytest.approx(1 / bare + 1 / 50j, rel=1e-4)


def test_transformer(bare):
    assert through(hw.Transformer(SHACK, GAP, turns_ratio=3)).impedance == pytest.approx(bare / 9, rel=1e-4)


@pytest.mark.parametrize(
    ("kind", "matrix"),
    [  # 100 ohms in series and then 100 across
        ("z", [[200, 100], [100, 100]]),
        ("y", [[0.01, -0.01], [-0.01, 0.02]]),
        ("abcd", [[2, 100], [0.01, 1]]),
        ("s", np.array([[5, 4], [4, -1]]) / 11 * (1, 1) + np.array([[0, 0], [0, 2]]) / 11),
    ],
)
def test_each_kind_of_two_port(bare, kind, matrix):
    solution = through(hw.TwoPort(SHACK, GAP, matrix=matrix, kind=kind))
    assert solution.impedance == pytest.approx(100 + 1 / (0.01 + 1 / bare), rel=1e-4)


def test_error_follows_the_circuit():
    line = hw.Line(SHACK, GAP, length=0.2, z0=600)
    antenna = hw.Antenna([WIRE], [hw.Feed(SHACK, current=2)], circuits=[line])
    solution = hw.solve(antenna, FREQUENCY)
    assert solution.error / 5 < abs(solution.impedance - through(line).impedance) < solution.error


def test_parallel_and_trap_loads_resonate():
    henries = 1e-7
    farads = 1 / ((2 * np.pi * FREQUENCY) ** 2 * henries)
    assert hw.ParallelRLC(1e3, henries, farads)(FREQUENCY) == pytest.approx(1e3)
    assert hw.Trap(henries, farads, q=200)(FREQUENCY).real == pytest.approx(200 * np.sqrt(henries / farads))
    # A lossless trap at its resonance is a cut in the wire.
    trapped = through(feed=GAP, loads=[hw.Load(WIRE, 0.8, impedance=hw.Trap(henries, farads))])
    assert abs(trapped.current(WIRE, np.linspace(0.79, 0.81, 2001)).mean()) < 1e-3 * abs(trapped.ports[0].current)


def test_a_distributed_load_is_many_lumped_ones():
    lumps = [hw.Load(WIRE, (n + 0.5) / 25, impedance=(40 + 60j) * 0.02, width=0.02) for n in range(25)]
    spread = through(feed=GAP, loads=[hw.DistributedLoad(WIRE, impedance=40 + 60j)])
    lumped = through(feed=GAP, loads=lumps)
    assert spread.impedance == pytest.approx(lumped.impedance, rel=1e-3)
    assert spread.power.loads == pytest.approx(lumped.power.loads, rel=3e-3)


def test_coupling_of_distant_dipoles_follows_friis():
    other = WIRE.moved((40, 0, 0))
    solution = hw.solve(hw.Antenna([WIRE, other], [hw.Feed(WIRE), hw.Feed(other)]), FREQUENCY)
    gain = through(feed=GAP).peak_gain_dbi
    assert solution.max_coupling_db(0, 1) == pytest.approx(2 * gain - 20 * np.log10(4 * np.pi * 40), abs=0.02)


def test_a_voltage_across_a_short_is_refused():
    with pytest.raises(hw.HalfwaveError, match="no single solution"):
        through(hw.Shunt(GAP, impedance=0), feed=GAP)


@pytest.mark.parametrize("impedance", [25 - 40j, hw.SeriesRLC(3, 2e-8, 5e-12), hw.Trap(3e-8, 4e-12, q=80)])
def test_a_load_in_the_feeds_gap_adds_its_own_impedance(impedance):
    """The two solves may end on different meshes, so they agree to their estimates."""
    wire, hertz = hw.Wire((0, 0, -0.24), (0, 0, 0.24), 1e-3), 300e6
    bare = hw.Antenna([wire], [hw.Feed(wire)])
    plain = hw.solve(bare, hertz)
    loaded = hw.solve(bare.replace(loads=[hw.Load(wire, impedance=impedance)]), hertz)
    ohms = impedance(hertz) if callable(impedance) else impedance
    assert abs(loaded.impedance - plain.impedance - ohms) <= plain.error + loaded.error
