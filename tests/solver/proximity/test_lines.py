"""Close wires as transmission lines, against exact and brute-force solutions of their cross-section."""

import numpy as np
import pytest
from scipy.constants import c, epsilon_0, mu_0

import halfwave as hw
from halfwave.solver._solve import solve_quietly

ETA = mu_0 * c
THIN_SKIN = hw.Material(5.8e10)
# Radii and the distance between the centres, in millimetres.
PAIRS = [
    (1, 1, 2.2),
    (1, 1, 2.5),
    (1, 1, 3),
    (1, 1, 4),
    (1, 1, 6),
    (1, 1, 10),
    (5, 1, 7.5),
    (5, 1, 10),
    (20, 1, 40),
    (25, 1, 30),
]


def exact_z0(a, b, apart):
    return ETA / (2 * np.pi) * np.arccosh((apart**2 - a**2 - b**2) / (2 * a * b))


def line(a, b, apart, length, *, shorted, material=hw.PERFECT_CONDUCTOR, **options):
    sides = [hw.Wire((0, y, 0), (length, y, 0), radius, material, **options) for y, radius in ((0, a), (apart, b))]
    links = [hw.Wire((x, 0, 0), (x, apart, 0), min(a, b)) for x in (0, length)[: 1 + shorted]]
    return hw.Antenna([*sides, *links], [hw.Feed(links[0], width=0.8 * apart)])


def per_metre(make, hertz, *, admittance=False):
    """The difference of two short lines, in which their ends cancel."""
    one, two = (solve_quietly(make(length), hertz, tolerance=2e-4).impedance for length in (1, 2))
    return 1 / two - 1 / one if admittance else two - one


@pytest.mark.parametrize("millimetres", PAIRS)
def test_inductance_capacitance_and_loss_of_two_wires(millimetres):
    a, b, apart = np.array(millimetres) * 1e-3
    hertz, z0 = 3e5, exact_z0(a, b, apart)
    series = per_metre(lambda length: line(a, b, apart, length, shorted=True, material=THIN_SKIN), hertz)
    shunt = per_metre(lambda length: line(a, b, apart, length, shorted=False), hertz, admittance=True)
    assert (series.imag - series.real) / (2 * np.pi * hertz) == pytest.approx(z0 / c, rel=0.005)
    assert shunt.imag / (2 * np.pi * hertz) == pytest.approx(1 / (z0 * c), rel=0.005)
    # Wheeler's rule: the change in Z0 as every surface recedes.
    slope = (exact_z0(a - 1e-9, b - 1e-9, apart) - z0) / 1e-9
    assert series.real == pytest.approx(THIN_SKIN.surface_resistance(hertz) / ETA * slope, rel=0.02)


def test_a_line_of_several_wavelengths_has_the_exact_impedance():
    """At an odd number of eighths of a wavelength, X is Z0 but for the ends, which average out over two."""
    reactances = [
        solve_quietly(line(1e-3, 1e-3, 3e-3, 100 * n / 8, shorted=True), c / 100, tolerance=5e-4).impedance.imag
        for n in (17, 19)
    ]
    assert np.sqrt(-reactances[0] * reactances[1]) == pytest.approx(exact_z0(1, 1, 3), rel=0.002)


@pytest.mark.parametrize("radii", [1.25, 2, 5])
def test_a_wire_near_its_image_is_half_a_line(radii):
    def shorted(length):
        corners = [(0, 0, 0), (0, 0, radii * 1e-3), (length, 0, radii * 1e-3), (length, 0, 0)]
        legs = [hw.Wire(*ends, 5e-4) for ends in (corners[:2], corners[2:])]
        wire = hw.Wire(*corners[1:3], 1e-3, THIN_SKIN)
        return hw.Antenna([wire, *legs], [hw.Feed(legs[0], width=1e-3)], ground=hw.PERFECT_GROUND)

    series, hertz = per_metre(shorted, 3e5), 3e5
    assert (series.imag - series.real) / (2 * np.pi * hertz) == pytest.approx(
        ETA / (2 * np.pi * c) * np.arccosh(radii), rel=0.005
    )
    alone = THIN_SKIN.surface_resistance(hertz) / (2 * np.pi * 1e-3)
    assert series.real == pytest.approx(alone * radii / np.sqrt(radii**2 - 1), rel=0.02)


def test_over_conducting_soil_the_charge_crowds_as_over_a_plane():
    def capacitance(length):
        arms = [hw.Wire((0, 0, 1.5e-3), (side * length, 0, 1.5e-3), 1e-3) for side in (-1, 1)]
        antenna = hw.Antenna(arms, [hw.Feed(arms[1], at=0)], ground=hw.Ground("sea-water"))
        return (1 / solve_quietly(antenna, 1e5, tolerance=5e-4).impedance).imag / (2 * np.pi * 1e5)

    assert 2 * (capacitance(2) - capacitance(1)) == pytest.approx(
        2 * np.pi * epsilon_0 / np.arccosh(1.5), rel=0.005
    )


def by_filaments(centres, currents, radius, conductivity, hertz):
    """Σ I* Z I per metre for solid wires with these currents, each cut into rings of square-ish filaments."""
    rings, cells = 12, []
    for ring in range(rings):
        count, inner, outer = int(2 * np.pi * (ring + 0.5)), radius * ring / rings, radius * (ring + 1) / rings
        area = np.pi * (outer**2 - inner**2) / count
        cells += [((inner + outer) / 2 * np.exp(2j * np.pi * n / count), area) for n in range(count)]
    place, area = (np.array(column) for column in zip(*cells, strict=True))
    place, area = np.add.outer(centres, place).ravel(), np.tile(area, len(centres))
    distance = abs(place[:, None] - place) + np.diag(
        0.44705 * np.sqrt(area)
    )  # a square's mean distance from itself
    matrix = np.diag(1 / (conductivity * area)) - 1j * hertz * mu_0 * np.log(distance)
    member = np.repeat(np.eye(len(centres)), len(cells), axis=0)
    return currents @ np.linalg.solve(member.T @ np.linalg.solve(matrix, member), currents)


@pytest.mark.parametrize("skin_depths", [0.3, 1.5, 3])
def test_loss_and_inductance_from_dc_to_a_thick_skin(skin_depths):
    hertz = (skin_depths / 1e-3) ** 2 / (np.pi * mu_0 * 5.8e7)
    found = per_metre(lambda length: line(1e-3, 1e-3, 2.5e-3, length, shorted=True, material=hw.COPPER), hertz)
    wanted = by_filaments(np.array([0, 2.5e-3]), np.array([1, -1]), 1e-3, 5.8e7, hertz)
    assert found.real == pytest.approx(wanted.real, rel=0.01)
    assert found.imag == pytest.approx(wanted.imag, rel=0.005)


def by_boundary_elements(centres, radii, count=200):
    """The coefficients of potential per metre, times 2πε0, of any cylinders; up to a constant."""
    place = (centres[:, None] + radii[:, None] * np.exp(2j * np.pi * np.arange(count) / count)).ravel()
    distance = abs(place[:, None] - place) + np.diag(np.repeat(radii, count) / count)
    member = np.repeat(np.eye(len(centres)), count, axis=0)
    return np.linalg.inv(member.T @ np.linalg.solve(-np.log(distance), member))


def test_four_unlike_wires_in_no_order():
    """Three wires in parallel return the fourth's current, and some are drawn the other way."""
    centres, radii = np.array([0, 2.9, -1 + 3.6j, -2.2 - 0.9j]) * 1e-3, np.array([1, 1.5, 2, 0.8]) * 1e-3

    def reactances(length):
        ends = [[(x, place.real, place.imag) for x in (0, length)] for place in centres]
        wires = [
            hw.Wire(*pair[:: (-1) ** n], radius) for n, (pair, radius) in enumerate(zip(ends, radii, strict=True))
        ]
        links = [hw.Wire(ends[0][end], pair[end], 2e-4) for end in (0, 1) for pair in ends[1:]]
        return hw.Antenna([*wires, *links], [hw.Feed(wires[0])])

    potentials = by_boundary_elements(centres, radii)
    loops = potentials[0, 0] - potentials[0, 1:] - potentials[1:, :1] + potentials[1:, 1:]
    wanted = mu_0 / (2 * np.pi) / np.linalg.inv(loops).sum()
    assert per_metre(reactances, 3e5).imag / (2 * np.pi * 3e5) == pytest.approx(wanted, rel=0.005)


@pytest.mark.parametrize(("permittivity", "radius_for_charge"), [(1, 1), (1e6, 1.4)])
def test_a_sleeve_of_air_is_nothing_and_one_of_great_permittivity_is_metal(permittivity, radius_for_charge):
    sleeve, omega = hw.Insulation(4e-4, permittivity), 2 * np.pi * 3e5
    series = per_metre(lambda length: line(1e-3, 1e-3, 3.2e-3, length, shorted=True, insulation=sleeve), 3e5)
    shunt = per_metre(
        lambda length: line(1e-3, 1e-3, 3.2e-3, length, shorted=False, insulation=sleeve), 3e5, admittance=True
    )
    assert series.imag / omega == pytest.approx(exact_z0(1, 1, 3.2) / c, rel=0.005)
    assert omega / shunt.imag == pytest.approx(exact_z0(radius_for_charge, radius_for_charge, 3.2) * c, rel=0.005)


def test_a_slowly_twisted_pair_has_the_straight_pairs_inductance():
    def twisted(length):
        x = np.linspace(0, length / 4, 24 * length + 1)
        y = 1.5e-3 * np.exp(2j * np.pi * x / 0.25)
        sides = [hw.Wire.polyline(np.column_stack([x, side * y.real, side * y.imag]), 1e-3) for side in (1, -1)]
        links = [hw.Wire(sides[0].points[end], sides[1].points[end], 5e-4) for end in (0, -1)]
        return hw.Antenna([*sides, *links], [hw.Feed(links[0], width=2e-3)])

    # The chords of the two helices are a little closer than their corners.
    apart = 3 * (2 + np.cos(np.pi / 24)) / 3 - (1 - np.cos(np.pi / 24))
    assert 4 * per_metre(twisted, 3e5).imag / (2 * np.pi * 3e5) == pytest.approx(
        exact_z0(1, 1, apart) / c, rel=0.005
    )


@pytest.mark.parametrize(("fed", "other", "apart"), [(1, 3, 5), (3, 1, 5), (1, 10, 13)])
def test_an_unequal_folded_dipole_steps_up_as_its_charge_divides(fed, other, apart):
    """The step-up is (1 + α)², where α is the ratio of the two cylinders' charges at one potential."""
    unit = 2e-5
    wires = [
        hw.Wire((x * unit, 0, -0.25), (x * unit, 0, 0.25), radius * unit)
        for x, radius in ((0, fed), (apart, other))
    ]
    links = [hw.Wire((0, 0, z), (apart * unit, 0, z), unit) for z in (-0.25, 0.25)]
    feeds = [hw.Feed(wire, width=0.01) for wire in wires]
    folded, as_one = (
        solve_quietly(hw.Antenna([*wires, *links], some), c, tolerance=5e-4) for some in (feeds[:1], feeds)
    )
    charges = np.linalg.solve(
        by_boundary_elements(np.array([0j, apart]) * unit, np.array([fed, other]) * unit), np.ones(2)
    )
    step_up = sum(port.current for port in as_one.ports).real / folded.ports[0].current.real
    assert step_up == pytest.approx((1 + charges[1] / charges[0]) ** 2, rel=0.01)


def test_a_line_in_the_air_is_the_same_beside_a_buried_rod():
    stub = line(1e-3, 1e-3, 3e-3, 2, shorted=True)
    wires, rod = [wire.moved((0, 0, 3)) for wire in stub.wires], hw.Wire((0, 1, 0.2), (0, 1, -1), 5e-3)
    antenna = hw.Antenna([*wires, rod], [hw.Feed(wires[2], width=2.4e-3)], ground=hw.Ground("average"))
    assert solve_quietly(antenna, 7e6).impedance == pytest.approx(solve_quietly(stub, 7e6).impedance, rel=1e-3)


def test_a_cage_of_wires_that_almost_touch_is_the_tube_that_boundary_elements_give():
    centres = 8.5e-3 * np.exp(2j * np.pi * np.arange(24) / 24)
    radius = np.exp(-1 / np.linalg.inv(by_boundary_elements(centres, np.full(24, 1e-3), 60)).sum())

    def susceptance(places, size):
        wires = [hw.Wire((place.real, place.imag, -1), (place.real, place.imag, 1), size) for place in places]
        solution = solve_quietly(
            hw.Antenna(wires, [hw.Feed(wire, width=0.1) for wire in wires]), 3e6, tolerance=1e-3
        )
        return sum(1 / port.impedance for port in solution.ports).imag

    assert susceptance(centres, 1e-3) == pytest.approx(susceptance([0j], radius), rel=0.002)
