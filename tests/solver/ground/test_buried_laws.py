"""Laws that any buried antenna obeys, on seeded random ones."""

import numpy as np
import pytest
from random_antennas import FREQUENCY, random_antenna, random_buried_antenna

import halfwave as hw
from halfwave.model._constants import EPSILON_0, ETA_0, MU_0, SPEED_OF_LIGHT
from halfwave.solver._receive import receive_each
from halfwave.solver._solve import solve_quietly
from halfwave.solver.matrix._buried_operator import BuriedOperator

SEEDS = range(6)


def moved(antenna, height, ground):
    wires = [wire.replace(material=hw.PERFECT_CONDUCTOR).moved((0, 0, height)) for wire in antenna.wires]
    gap = antenna.feeds[0].place
    return hw.Antenna(wires, [hw.Feed(wires[0], at=gap.at, width=gap.width)], ground=ground)


@pytest.mark.parametrize("seed", range(12))
def test_a_soil_of_air_gives_free_space(seed):
    antenna, frequency = random_buried_antenna(seed, bare=True)
    in_soil = solve_quietly(antenna.replace(ground=hw.Ground(hw.Soil(1, 0))), frequency, tolerance=5e-4)
    free = solve_quietly(antenna.replace(ground=None), frequency, tolerance=5e-4)
    assert abs(in_soil.impedance - free.impedance) < in_soil.error + free.error
    angles, points = ([20, 50, 80], [10, 130, 250]), np.random.default_rng(seed).normal(size=(8, 3)) * 3
    for field in (lambda s: np.array(s.pattern().field(*angles)), lambda s: s.near_field(points).e):
        assert abs(field(in_soil) - field(free)).max() < 5e-3 * abs(field(free)).max()


def test_a_sleeve_in_a_soil_of_air_acts_as_in_free_space():
    """The two models of a sleeve differ only within a few radii of a tip or a gap's edge."""
    wire = hw.Wire((-5, 0, -1), (5, 0, -1), 5e-4, insulation=hw.Insulation(5e-4, 3.5, 0.05))
    free = hw.Antenna([wire], [hw.Feed(wire, width=0.1)])
    one, other = (solve_quietly(each, 14e6) for each in (free, free.replace(ground=hw.Ground(hw.Soil(1, 0)))))
    assert other.impedance == pytest.approx(one.impedance, rel=3e-3)
    assert other.power.conductor / other.power.input == pytest.approx(1 - one.efficiency, rel=0.01)


@pytest.mark.parametrize("seed", SEEDS)
def test_deep_burial_gives_an_unbounded_medium(seed):
    """Z(ω, ε) = Z(ω√ε, 1)/√ε. Without loss the surface's echo falls only as 1/depth."""
    antenna = random_antenna(seed)
    deep = solve_quietly(moved(antenna, -300, hw.Ground(hw.Soil(9, 0))), FREQUENCY / 3, tolerance=5e-4)
    free = solve_quietly(moved(antenna, 0, None), FREQUENCY, tolerance=5e-4)
    assert deep.impedance == pytest.approx(free.impedance / 3, rel=1.5e-3)


@pytest.mark.parametrize("seed", SEEDS)
def test_reception_agrees_with_transmission(seed):
    antenna, frequency = random_buried_antenna(seed)
    solution, k = solve_quietly(antenna, frequency, tolerance=5e-4), 2 * np.pi * frequency / SPEED_OF_LIGHT
    amperes, element = solution.ports[0].current, hw.CurrentElement((2, 1, 3), (0.6, 0, 0.8))
    e_theta, e_phi = solution.pattern().field(55, 40)
    sources = {
        hw.PlaneWave(55, 40, e_theta=1, e_phi=0.5j): (e_theta + 0.5j * e_phi) * 4j * np.pi / (k * ETA_0),
        element: solution.near_field(element.position).e @ element.direction * element.moment,
    }
    for source, reaction in sources.items():
        (reception,) = receive_each(antenna, frequency, [source], tolerance=5e-4)
        assert reception.open_circuit_voltage[0] == pytest.approx(reaction / amperes, rel=5e-3)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_operator_is_symmetric_and_its_product_is_its_matrix(seed):
    antenna, frequency = random_buried_antenna(seed)
    band = solve_quietly(antenna, frequency)._bands[0]
    operator = BuriedOperator(band.mesh, band.table.k[0], 1e-5)
    whole = operator.block(band.table, *[np.arange(band.mesh.unknowns)] * 2)[0]
    scale = np.sqrt(np.outer(abs(whole.diagonal()), abs(whole.diagonal())))
    assert abs((whole - whole.T) / scale).max() < 1e-5
    assert abs(np.tril(whole - operator.matrix(band.table)) / scale).max() < 1e-5


def with_and_without_buried_wires():
    mast = hw.Wire((0, 0, 0), (1, 0, 9), 2e-3)
    contact = hw.Antenna([mast], [hw.Feed(mast, at=0)], ground=hw.Ground("average"))
    raised = moved(contact, 0.5, hw.Ground("fresh-water"))
    return [*map(random_buried_antenna, SEEDS), (contact, 7e6), (raised, 14e6)]


@pytest.mark.parametrize(("antenna", "frequency"), with_and_without_buried_wires())
def test_fields_are_continuous_through_the_surface(antenna, frequency):
    """Tangential E, all of H, and εE upwards."""
    places = np.array([[0.3, 0.2, 0], [-2, 1.3, 0], [7, -9, 0], [-40, 90, 0]])
    solution = solve_quietly(antenna, frequency)
    above, below = solution.near_field(places), solution.near_field(places - [0, 0, 2e-7])
    inside = below.e * [1, 1, antenna.ground.soil.complex_permittivity(frequency)]
    for one, other in (above.e[:, :2], inside[:, :2]), (above.e, inside), (above.h, below.h):
        assert (np.linalg.norm(one - other, axis=1) < 2e-3 * np.linalg.norm(one, axis=1)).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_fields_in_the_soil_obey_maxwell(seed):
    antenna, frequency = random_buried_antenna(seed)
    omega, permittivity = 2 * np.pi * frequency, antenna.ground.soil.complex_permittivity(frequency)
    step = 2e-3 * min(1, SPEED_OF_LIGHT / omega / abs(permittivity) ** 0.5)
    points = np.array([1.3, -0.8, -100 * step]) + step * np.array([np.zeros((3, 3)), np.eye(3), -np.eye(3)])
    fields = solve_quietly(antenna, frequency).near_field(points)

    def curl(field):
        slope = (field[1] - field[2]) / (2 * step)
        return np.array([slope[1, 2] - slope[2, 1], slope[2, 0] - slope[0, 2], slope[0, 1] - slope[1, 0]])

    faraday, ampere = -1j * omega * MU_0 * fields.h[0, 0], 1j * omega * EPSILON_0 * permittivity * fields.e[0, 0]
    assert np.linalg.norm(curl(fields.e) - faraday) < 5e-3 * np.linalg.norm(faraday)
    assert np.linalg.norm(curl(fields.h) - ampere) < 5e-3 * np.linalg.norm(ampere)


@pytest.mark.parametrize("seed", range(12))
def test_the_estimate_covers_the_error(seed):
    antenna, frequency = random_buried_antenna(seed)
    usual, tight = (solve_quietly(antenna, frequency, tolerance=tolerance) for tolerance in (5e-3, 5e-5))
    assert abs(usual.impedance - tight.impedance) < usual.error < 5e-3 * abs(usual.impedance)
