"""The solver against independent answers: converged impedances, measurements and closed forms."""

import json
from pathlib import Path

import numpy as np
import pytest
from random_antennas import FREQUENCY, random_antenna

import halfwave as hw

DECKS = Path(__file__).parents[1] / "decks" / "accuracy"
EXPECTED = json.loads((DECKS / "expected.json").read_text())
ETA = 376.730313


def solved(name, **options):
    model = hw.load(DECKS / f"{name}.nec")
    expected = complex(EXPECTED[name]["r_ohm"], EXPECTED[name]["x_ohm"])
    return hw.solve(model.antenna, model.frequencies[0], **options), expected


@pytest.mark.parametrize("name", EXPECTED)
def test_default_tolerance_meets_the_converged_impedance(name):
    solution, expected = solved(name)
    assert abs(solution.impedance - expected) < 0.01 * abs(expected)
    assert solution.impedance.real == pytest.approx(expected.real, rel=0.02)
    assert solution.error <= 0.005 * abs(solution.impedance)
    assert solution.power_balance == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize("name", [name for name, row in EXPECTED.items() if row["exact"]])
def test_tight_tolerance_meets_the_exact_impedance(name):
    solution, expected = solved(name, tolerance=5e-4)
    assert abs(solution.impedance - expected) < 0.001 * abs(expected)


@pytest.mark.parametrize("radius", [1e-6, 1e-5, 1e-4, 5e-4, 1e-3, 2e-3, 4e-3])
@pytest.mark.parametrize("width", [None, 0.5 / 11, 0.5 / 21])
def test_half_wave_dipole_needs_few_unknowns(radius, width):
    wire = hw.Wire((0, 0, -0.25), (0, 0, 0.25), radius)
    solution = hw.solve(hw.Antenna([wire], [hw.Feed(wire, width=width)]), FREQUENCY)
    assert solution.unknowns <= 25
    assert solution.error <= 0.005 * abs(solution.impedance)


@pytest.mark.filterwarnings("ignore:.*(radii|almost meet|cross or touch)")
@pytest.mark.parametrize("ground", [None, hw.PERFECT_GROUND])
def test_error_estimate_is_honest(ground):
    ratios = []
    for seed in range(1000, 1042):
        antenna = random_antenna(seed, ground)
        solution, tight = hw.solve(antenna, FREQUENCY), hw.solve(antenna, FREQUENCY, tolerance=3e-5)
        ratios.append(abs(solution.impedance - tight.impedance) / solution.error)
    assert np.mean(np.array(ratios) <= 1) >= 0.95
    assert max(ratios) <= 2
    assert np.median(ratios) > 1 / 5


# Viezbicke, NBS Technical Note 688 (1976): director spacing, directors and measured dBd.
@pytest.mark.parametrize(
    ("spacing", "directors", "measured"),
    [
        (0.2, [0.428, 0.424, 0.428], 9.2),
        (0.25, [0.428, 0.420, 0.420, 0.428], 10.2),
        (0.2, [0.428, 0.420, 0.407, 0.398, 0.394, 0.390] + [0.386] * 9, 13.4),
    ],
)
def test_measured_yagis(spacing, directors, measured):
    elements = [(-0.2, 0.482), (0, 0.444)] + [(spacing * (n + 1), length) for n, length in enumerate(directors)]
    wires = [hw.Wire((x, -length / 2, 0), (x, length / 2, 0), 0.00425) for x, length in elements]
    solution = hw.solve(hw.Antenna(wires, [hw.Feed(wires[1])]), FREQUENCY)
    assert solution.pattern().gain_dbd(90, 0) == pytest.approx(measured, abs=0.5)


def test_cebik_loop_of_tube_and_wire_resonates_near_fifty_ohms():
    inch = 0.0254
    half, height = 8 * inch, 33.75 * inch
    tubes = [hw.Wire((-half, 0, z), (half, 0, z), 0.375 * inch, hw.ALUMINIUM) for z in (0, height)]
    sides = [hw.Wire((x, 0, 0), (x, 0, height), 0.03205 * inch, hw.COPPER) for x in (-half, half)]
    impedance = hw.solve(hw.Antenna(tubes + sides, [hw.Feed(tubes[0], width=inch)]), 146e6).impedance
    # MININEC gives 53.1 + j0.7, NEC-4 65.2 + j68.6 and NEC-2 83.8 + j152. The reactance moves 17 ohms a per cent.
    assert impedance.real == pytest.approx(52, abs=5)
    assert abs(impedance.imag) < 17


@pytest.mark.parametrize("circumference", [1e-2, 1e-3, 1e-4])
def test_small_loop(circumference):
    loop_radius = circumference / (2 * np.pi)
    wire = hw.Wire.circle((0, 0, 0), loop_radius, loop_radius / 200)
    solution = hw.solve(hw.Antenna([wire], [hw.Feed(wire, at=0)]), FREQUENCY)
    assert solution.impedance.real == pytest.approx(ETA * np.pi / 6 * circumference**4, rel=0.005)
    assert solution.impedance.imag == pytest.approx(ETA * circumference * (np.log(1600) - 2), rel=0.002)
    assert solution.power_balance == pytest.approx(1, abs=1e-3)
    assert solution.peak_gain_dbi == pytest.approx(10 * np.log10(1.5), abs=0.01)


def test_a_loop_too_small_for_double_precision_says_so():
    wire = hw.Wire.circle((0, 0, 0), 1e-9, 1e-11)
    with pytest.warns(hw.HalfwaveWarning) as caught:
        hw.solve(hw.Antenna([wire], [hw.Feed(wire)]), FREQUENCY)
    assert any("was not reached" in str(warning.message) for warning in caught)


def test_short_dipole_tends_to_the_triangular_current_as_it_thins():
    shortfalls = []
    for radius in (1e-5, 1e-8, 1e-12):
        wire = hw.Wire((0, 0, -0.005), (0, 0, 0.005), radius)
        resistance = hw.solve(hw.Antenna([wire], [hw.Feed(wire, width=1e-4)]), FREQUENCY).impedance.real
        shortfalls.append(abs(resistance / (ETA * np.pi / 6 * 0.01**2) - 1))
    assert shortfalls == sorted(shortfalls, reverse=True)
    assert shortfalls[-1] < 0.02


@pytest.mark.parametrize("radii_apart", [10, 30, 300])
def test_two_wire_line(radii_apart):
    radius = 1e-4 / radii_apart

    def shorted(length):
        near = hw.Wire((0, 0, 0), (1e-4, 0, 0), radius)
        line = hw.Wire.polyline([near.end, (1e-4, 0, length), (0, 0, length), near.start], radius)
        return hw.solve(hw.Antenna([near, line], [hw.Feed(near, width=1e-4)]), FREQUENCY, tolerance=2e-4).impedance

    # An eighth of a wave has X = Z0, and three eighths −Z0; the ends shift the two alike.
    z0 = np.sqrt(-shorted(1 / 8).imag * shorted(3 / 8).imag)
    assert z0 == pytest.approx(ETA / np.pi * np.arccosh(radii_apart / 2), rel=0.01)


def test_conductor_loss_of_a_half_wave_dipole():
    wire = hw.Wire((0, 0, -0.245), (0, 0, 0.245), 1e-5, hw.COPPER)
    solution = hw.solve(hw.Antenna([wire], [hw.Feed(wire)]), FREQUENCY)
    loss_resistance = 2 * solution.power.conductor / abs(solution.ports[0].current) ** 2
    sinusoidal = hw.COPPER.internal_impedance(1e-5, FREQUENCY).real * 0.49 / 2
    assert loss_resistance == pytest.approx(sinusoidal, rel=0.05)
    assert solution.power_balance == pytest.approx(1, abs=1e-4)


def test_insulation_slows_a_two_wire_line_as_its_capacitance_says():
    radius, outer, apart, permittivity = 1e-5, 3e-5, 1e-3, 3.0
    bare = np.log(apart / radius)
    covered = np.log(outer / radius) / permittivity + np.log(apart / outer)

    def quarter_wave_frequency(insulation):
        options = {"insulation": insulation}
        near = hw.Wire((0, 0, 0), (apart, 0, 0), radius, **options)
        line = hw.Wire.polyline([near.end, (apart, 0, 0.25), (0, 0, 0.25), near.start], radius, **options)
        hertz = FREQUENCY * np.linspace(0.85, 1.03, 19)
        solution = hw.solve(hw.Antenna([near, line], [hw.Feed(near)]), hertz, tolerance=0.02)
        return np.interp(0, (1 / solution.impedance).imag, hertz)

    ratio = quarter_wave_frequency(hw.Insulation(outer - radius, permittivity)) / quarter_wave_frequency(None)
    assert ratio == pytest.approx(np.sqrt(covered / bare), rel=0.002)


def test_dielectric_loss_continues_the_reactance_to_complex_permittivity():
    def short_dipole(permittivity, loss_tangent=0.0):
        wire = hw.Wire(
            (0, 0, -0.01), (0, 0, 0.01), 1e-6, insulation=hw.Insulation(3e-6, permittivity, loss_tangent)
        )
        return hw.solve(hw.Antenna([wire], [hw.Feed(wire, width=5e-4)]), FREQUENCY, tolerance=1e-5)

    # Z is analytic in ε, so ε(1 − j tan δ) adds R = tan δ ε dX/dε, and the lossless sleeve works by its radius.
    slope = (short_dipole(2.1).impedance.imag - short_dipole(1.9).impedance.imag) / 0.2
    lossy = short_dipole(2.0, 0.05)
    assert lossy.impedance.real == pytest.approx(0.05 * 2.0 * slope, rel=0.02)
    assert lossy.power_balance == pytest.approx(1, abs=1e-4)
