"""Antennas solved over real ground: reference values, limits and laws."""

import re

import numpy as np
import pytest
from scipy import integrate

import halfwave as hw
from halfwave.model._constants import EPSILON_0, ETA_0, SPEED_OF_LIGHT
from halfwave.solver._solve import solve_on_mesh, solve_quietly
from halfwave.solver.linear import _sweep
from halfwave.solver.matrix import _soil
from halfwave.solver.matrix._frequencies import frequency_table
from halfwave.solver.matrix._operator import Operator

FREQUENCY = 28.5e6
WAVELENGTH = SPEED_OF_LIGHT / FREQUENCY
AVERAGE = hw.Ground("average")


def dipole(start, end, ground, *others):
    wire = hw.Wire(start, end, 0.5e-3)
    return hw.Antenna([wire, *others], [hw.Feed(wire, at=0.5, width=5 / 41)], ground=ground)


def horizontal(height, ground, *others):
    return dipole((0, -2.5, height), (0, 2.5, height), ground, *others)


def sloping(ground):
    return dipole((-2, -1, 0.05), (1.5, 1.5, 2.6), ground)


def monopole(ground, top=(0, 0, 2.55)):
    wire = hw.Wire((0, 0, 0), top, 1e-3)
    return hw.Antenna([wire], [hw.Feed(wire, at=0, width=0.05)], ground=ground)


def raised_radials(ground, height=0.01):
    mast = hw.Wire((0, 0, height), (0, 0, 2.6), 1e-3)
    radials = [hw.Wire(mast.start, (x, y, height), 1e-3) for x, y in ((2.3, 0), (-1.2, 2), (-1.2, -2))]
    return hw.Antenna([mast, *radials], [hw.Feed(mast, at=0.02, width=0.05)], ground=ground)


def small_loop(ground, radius, height, axis):
    loop = hw.Wire.circle((0, 0, height), radius, radius / 100, axis=axis, sides=24)
    return hw.Antenna([loop], [hw.Feed(loop, at=1 / 48)], ground=ground)


def impedance(antenna, tolerance=1e-3, frequency=FREQUENCY):
    return complex(solve_quietly(antenna, frequency, tolerance=tolerance).impedance)


# The mean of nec2c and momwire, 41 segments each, which agree within 0.25 Ω.
CHANGES = [
    (horizontal(0.21, AVERAGE), 21.6 + 37.8j),
    (horizontal(0.5, AVERAGE), -4.5 + 8.3j),
    (horizontal(1.05, AVERAGE), -15.6 + 9.8j),
    (horizontal(3.15, AVERAGE), 12.6 + 6.3j),
    (horizontal(10.5, AVERAGE), -1.2 - 4.8j),
    (dipole((0, 0, 0.3), (0, 0, 5.3), AVERAGE), 15.6 - 1.3j),
]


@pytest.mark.parametrize(("antenna", "expected"), CHANGES)
def test_the_change_from_free_space_is_that_of_two_other_solvers(antenna, expected):
    change = hw.solve(antenna, FREQUENCY).impedance - hw.solve(antenna.replace(ground=None), FREQUENCY).impedance
    assert abs(change - expected) < 0.3 + 0.02 * abs(expected)


@pytest.mark.parametrize("method", ["sommerfeld", "reflection"])
@pytest.mark.parametrize("build", [sloping, monopole, raised_radials])
def test_soil_tends_to_a_perfect_conductor(build, method):
    perfect = impedance(build(hw.PERFECT_GROUND), 1e-4)
    misses = [
        abs(impedance(build(hw.Ground(hw.Soil(10, s), method=method)), 1e-4) - perfect) for s in (1e3, 1e7, 1e13)
    ]
    assert misses[1] < 0.05 * misses[0] + 2e-4 * abs(perfect)
    assert misses[2] < 2e-4 * abs(perfect)


@pytest.mark.parametrize("method", ["sommerfeld", "reflection"])
@pytest.mark.parametrize("soil", [hw.Soil(1, 0), hw.Soil(1 + 1e-7, 1e-11)])
def test_a_soil_of_air_is_free_space(soil, method):
    assert impedance(sloping(hw.Ground(soil, method=method)), 1e-4) == pytest.approx(
        impedance(sloping(None), 1e-4), 2e-4
    )


def test_mininec_ground_is_perfect_for_the_currents_only():
    real, perfect = (
        solve_quietly(monopole(g), FREQUENCY) for g in (hw.Ground("average", method="mininec"), hw.Ground())
    )
    assert real.impedance == pytest.approx(perfect.impedance, rel=1e-9)
    assert real.peak_gain_dbi < perfect.peak_gain_dbi - 3


@pytest.mark.parametrize("build", [sloping, monopole, raised_radials])
@pytest.mark.parametrize("ground", [AVERAGE, hw.Ground("sea-water"), hw.Ground("desert", method="reflection")])
def test_the_error_estimate_is_honest(build, ground):
    solution = solve_quietly(build(ground), FREQUENCY)
    assert abs(solution.impedance - impedance(build(ground), 1e-5)) <= solution.error


def test_a_fast_sweep_is_within_its_estimate():
    frequencies = np.geomspace(3e6, 60e6, 81)
    sweep = solve_quietly(sloping(AVERAGE), frequencies)
    for i in range(3, 81, 11):
        assert abs(sweep.impedance[i] - impedance(sloping(AVERAGE), 1e-4, frequencies[i])) <= sweep.error[i]


@pytest.mark.parametrize("place", [(1000, 0, 0.1), (0, 0, 1000), (600, 300, 700)])
def test_a_distant_helper_wire_changes_nothing(place):
    start = WAVELENGTH * np.array(place)
    helper = hw.Wire(start, start + 0.1, 1e-3)
    # Both are converged, because the two meshes need not be the same.
    assert impedance(horizontal(1, AVERAGE, helper), 1e-6) == pytest.approx(
        impedance(horizontal(1, AVERAGE), 1e-6), rel=1e-6
    )


def test_moving_turning_reversing_and_scaling_change_nothing():
    expected = impedance(sloping(AVERAGE), 1e-4)
    wire = sloping(AVERAGE).wires[0].rotated(70).moved((300, -40, 0))
    assert impedance(dipole(wire.end, wire.start, AVERAGE), 1e-4) == pytest.approx(expected, rel=2e-4)
    large = hw.Wire(100 * np.array(wire.start), 100 * np.array(wire.end), 0.05)
    scaled = hw.Antenna([large], [hw.Feed(large, at=0.5, width=500 / 41)], ground=hw.Ground(hw.Soil(13, 5e-5)))
    assert impedance(scaled, 1e-4, FREQUENCY / 100) == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize("soil", ["desert", "average", "sea-water", hw.Soil(4, 0)])
def test_grounded_ports_are_reciprocal_and_passive(soil):
    half_loop = hw.Wire.polyline([(0, 0, 0), (0, 0, 0.5), (3, 0, 0.5), (3.5, 0, 0)], 1e-3)
    whip = hw.Wire((1, 1, 0), (1, 2, 1.5), 1e-3)
    feeds = [hw.Feed(half_loop, at=0), hw.Feed(half_loop, at=1), hw.Feed(whip, at=0)]
    antenna = hw.Antenna([half_loop, whip], feeds, ground=hw.Ground(soil))
    for matrix in solve_quietly(antenna, [0.5e6, 5e6, 50e6]).y_matrix:
        assert matrix == pytest.approx(matrix.T, rel=1e-6)
        assert np.linalg.eigvalsh(matrix.real).min() > 0


def test_the_loss_under_a_monopole_grows_as_the_surface_resistance_does():
    """The current returns through a disc from a skin depth out: R = (Rs/2π) ln(length/depth) + a constant."""
    perfect = impedance(monopole(hw.PERFECT_GROUND), 1e-5).real

    def loss_over_surface_resistance(conductivity):
        surface = np.sqrt(np.pi * FREQUENCY * ETA_0 / SPEED_OF_LIGHT / conductivity)
        return (impedance(monopole(hw.Ground(hw.Soil(1, conductivity))), 1e-5).real - perfect) / surface

    growth = loss_over_surface_resistance(20) - loss_over_surface_resistance(0.2)
    assert growth == pytest.approx(np.log(10) / (2 * np.pi), rel=0.15)


def test_a_low_wire_is_carsons_line():
    """The earth return adds jωμ/π ∫ e^(-2hλ)/(λ + √(λ² + γ²)) dλ per metre, and the ends the same at any length."""
    frequency, height, soil = 1e3, 2.0, hw.Soil(1, 10.0)
    omega_mu = 2 * np.pi * frequency * ETA_0 / SPEED_OF_LIGHT

    def added(length):
        wire = hw.Wire.polyline([(0, 0, 0), (0, 0, height), (length, 0, height), (length, 0, 0)], 0.01)
        over = [hw.Antenna([wire], [hw.Feed(wire, at=0.5)], ground=g) for g in (hw.Ground(soil), hw.Ground())]
        return impedance(over[0], 1e-4, frequency) - impedance(over[1], 1e-4, frequency)

    def integrand(lam):
        return np.exp(-2 * height * lam) / (lam + np.sqrt(lam**2 + 1j * omega_mu * soil.conductivity))

    carson = 1j * omega_mu / np.pi * integrate.quad(integrand, 0, 10, complex_func=True)[0]
    assert (added(600) - added(300)) / 300 == pytest.approx(carson, rel=2e-3)


@pytest.mark.parametrize("axis", [(0, 0, 1), (1, 0, 0)])
@pytest.mark.parametrize("soil", [hw.Soil(13, 0.005), hw.Soil(81, 5), hw.Soil(4, 0)])
@pytest.mark.parametrize("radius", [0.02, 0.002])
def test_a_small_loop_has_the_resistance_of_a_magnetic_dipole(radius, soil, axis):
    frequency, height = 3.5e6, 1.0
    k = 2 * np.pi * frequency / SPEED_OF_LIGHT
    eps = soil.permittivity - 1j * soil.conductivity / (2 * np.pi * frequency * EPSILON_0)

    def reflected(g0):
        g1 = np.sqrt(g0**2 - (eps - 1))
        r_te, r_tm = (g0 - g1) / (g0 + g1), (eps * g0 - g1) / (eps * g0 + g1)
        return (r_te * (1 + g0**2) if axis[2] else (r_tm + r_te * g0**2) / 2) * np.exp(-2 * k * height * g0)

    options = {"complex_func": True, "limit": 200}
    field = integrate.quad(lambda t: -1j * reflected(1j * t), 0, 1, **options)[0]
    field += integrate.quad(lambda t: reflected(t + 0j), 0, 20 / (k * height), points=[0.1, 1, 3], **options)[0]
    area = 12 * radius**2 * np.sin(np.pi / 12)
    expected = ETA_0 * (k**2 * area) ** 2 / (6 * np.pi) * (1 + 1.5 * (1j * field).real)
    for tolerance in 0.005, 1e-4:
        found = impedance(small_loop(hw.Ground(soil), radius, height, axis), tolerance, frequency).real
        assert found == pytest.approx(expected, rel=0.01)


def test_the_power_that_leaves_through_the_surface_is_the_soils_share():
    solution = hw.solve(dipole((0, 0, 0.3), (0, 0, 5.3), AVERAGE), FREQUENCY)
    x, weights = np.polynomial.legendre.leggauss(300)
    rho = np.sinh(6 * (x + 1))
    downward = -solution.near_field(rho[:, None] * [1, 0, 0]).poynting[:, 2].real
    assert weights @ (downward * 2 * np.pi * rho * 6 * np.hypot(1, rho)) == pytest.approx(
        solution.power.soil, rel=0.005
    )


@pytest.mark.parametrize("soil", ["average", "sea-water"])
def test_mutual_impedance_is_the_near_field_of_one_wire_along_the_other(soil):
    """The fields' dyadics and the matrix's potentials are derived apart. Wires this short hardly scatter."""
    wires = hw.Wire((0, 0, 0.05), (0.2, 0.1, 0.2), 1e-4), hw.Wire((3, 1, 0.3), (3.1, 0.8, 0.1), 1e-4)
    feeds, ground = [hw.Feed(wire, current=1) for wire in wires], hw.Ground(soil)
    both = hw.solve(hw.Antenna(wires, feeds, ground=ground), FREQUENCY, tolerance=1e-4)
    first, second = (
        hw.solve(hw.Antenna([wires[i]], [feeds[i]], ground=ground), FREQUENCY, tolerance=1e-4) for i in (0, 1)
    )
    at = (np.arange(400) + 0.5) / 400
    along = first.near_field(wires[1].point_at(at)).e @ np.subtract(wires[1].end, wires[1].start)
    assert both.z_matrix[0, 1] == pytest.approx(-np.mean(along * second.current(wires[1], at)), rel=1e-3)


@pytest.mark.parametrize(
    ("soil", "microvolts"), [(hw.Soil(81, 5), [485.8, 469.2, 455.1]), (hw.Soil(20, 0.3), [82.67, 72.18, 64.68])]
)
def test_the_ground_wave_over_water_is_that_of_necpp(soil, microvolts):
    """The values are PyNEC's, with 61 segments. nec2c's ground wave fails over conductors this good."""
    wire = hw.Wire((0, 0, 2.2), (0, 0, 7.3), 1e-4)
    solution = hw.solve(hw.Antenna([wire], [hw.Feed(wire, width=5.1 / 61)], ground=hw.Ground(soil)), FREQUENCY)
    assert 1e6 * solution.near_field([(3000, 0, z) for z in (0, 5, 10)]).e_magnitude == pytest.approx(
        microvolts, 0.01
    )


@pytest.mark.parametrize(
    ("antenna", "words"),
    [
        (monopole(AVERAGE), "earth electrode is not modelled"),
        (monopole(hw.Ground("average", method="mininec")), "earth electrode is not modelled"),
        (horizontal(1, hw.Ground("average", method="reflection")), r"0.095 wavelength.*reflection.*Sommerfeld"),
        (horizontal(1, hw.Ground("average", method="mininec")), r"MININEC.*Sommerfeld"),
        (
            horizontal(3, hw.Ground("average", screen=hw.RadialScreen(32, 6, 1e-3))),
            "screen changes the pattern but not",
        ),
        (horizontal(1e-3, AVERAGE), "2 radii above the ground"),
    ],
)
def test_a_stretched_ground_model_is_named(antenna, words):
    with pytest.warns(hw.HalfwaveWarning) as caught:
        hw.solve(antenna, FREQUENCY)
    assert any(re.search(words, str(warning.message)) for warning in caught)


@pytest.mark.parametrize("method", ["sommerfeld", "reflection", "mininec"])
def test_a_high_wire_gets_no_warning(method):
    assert hw.solve(horizontal(3, hw.Ground("average", method=method)), FREQUENCY).warnings == ()


@pytest.mark.parametrize(
    ("soil", "hertz", "height", "length"),
    [("very-good", 14e6, 0.373, 81.2), ("sea-water", 7.1e6, 0.725, 45.2), ("poor", 3.6e6, 1.47, 293)],
)
def test_a_long_low_wire_owes_none_of_its_error_to_the_soils_quadrature(soil, hertz, height, length, monkeypatch):
    """Its elements are some thirty heights long, where one Gauss rule along each nearly serves but does not."""
    wire = hw.Wire((0, 0, height), (length, 0, height), 1e-3)
    antenna = hw.Antenna([wire], [hw.Feed(wire, at=0.3)], ground=hw.Ground(soil))
    solution = hw.solve(antenna, hertz)
    monkeypatch.setattr(_soil, "_LOOSEST_ACCURACY", 1e-8)
    assert solution.impedance == pytest.approx(solve_on_mesh(antenna, hertz, solution).impedance, rel=1e-5)


def unequal_radials():
    mast = hw.Wire((0, 0, 0.5), (0, 0, 10.7), 1e-3)
    turns = np.array([0, 0.9, 1.5, 2.6, 3.3, 4.4, 5.5])
    tips = np.linspace(9, 11, 7)[:, None] * np.column_stack([np.cos(turns), np.sin(turns)])
    radials = [hw.Wire((0, 0, 0.5), (x, y, 0.5), 1e-3) for x, y in tips]
    return hw.Antenna([mast, *radials], [hw.Feed(mast, at=0)], ground=hw.Ground("average"))


def test_a_sweep_with_snapshots_from_the_soils_series_agrees_with_single_solves(monkeypatch):
    interpolations, weighted_sum = [], _soil._weighted_sum
    monkeypatch.setattr(_soil, "_weighted_sum", lambda *given: interpolations.append(1) or weighted_sum(*given))
    antenna, hertz = unequal_radials(), np.linspace(6.8e6, 7.4e6, 21)
    monkeypatch.setattr(_sweep, "_nodes_to_solve", lambda *_: [0])  # too few, as for many unequal radials
    swept = hw.solve(antenna, hertz)
    assert interpolations
    for index in 3, 8, 17:
        alone = solve_on_mesh(antenna, hertz[index], swept)
        assert swept.impedance[index] == pytest.approx(alone.impedance, rel=1e-4)


def test_the_soil_is_integrated_afresh_after_it_was_interpolated():
    """Or a sweep's closing check would compare the series with itself."""
    mesh = hw.solve(unequal_radials(), 7e6)._locate(0)[0].mesh
    table = frequency_table(mesh.layout, np.array([6.8e6, 7.1e6, 7.4e6]))
    operator = Operator(mesh, table.k[-1], 1e-5)
    for node in 0, 2:
        operator.matrix(table.row(node))
    with operator.field_terms[-1].interpolated(table.k[1], table.k[::2], np.array([0.5, 0.5])):
        interpolated = operator.matrix(table.row(1))
    exact = Operator(mesh, table.k[-1], 1e-5).matrix(table.row(1))
    assert 1e-3 < abs(interpolated - exact).max() < 3  # ohms
    assert operator.matrix(table.row(1)) == pytest.approx(exact, abs=1e-8)
