"""Near fields obey Maxwell, carry the far field's power and agree with the general integrator."""

import numpy as np
import pytest

import halfwave as hw
from halfwave import theory

F = 299_792_458.0
ETA = 376.730313412
GLASS = theory.Medium(4.0, 1.5)
SLANT = (1, 2, 2)

ANTENNAS = [
    theory.HertzianDipole(0.01, F, amplitude=2j),
    theory.HertzianDipole(0.005, F, height=0.2, axis=SLANT, medium=GLASS),
    theory.ShortDipole(0.05, F, height=0.1, axis=(0, 1, 0)),
    theory.Dipole(0.002, F),
    theory.Dipole(0.5, F, height=0.3),
    theory.Dipole(0.7, F, medium=GLASS, axis=SLANT),
    theory.Dipole(0.6, F, height=0.25, axis=SLANT),
    theory.Monopole(0.3, F, amplitude=1 - 1j),
    theory.SmallLoop(0.005, F, turns=3, medium=GLASS),
    theory.SmallLoop(0.01, F, height=0.15, axis=SLANT),
    theory.Loop(0.4, F, turns=2),
    theory.Loop(0.2, F, height=0.25, axis=(1, 0, 0), medium=GLASS),
    theory.Loop(0.2, F, height=0.25, axis=SLANT),
]
POINTS = np.array([[0.31, -0.12, 0.07], [0.05, 0.11, 0.42], [0, 0, 0.9], [-1.7, 2.2, 1.3]])
each_antenna = pytest.mark.parametrize("antenna", ANTENNAS, ids=lambda antenna: antenna.title)


def close(actual, expected, share):
    """Each vector within a share of its own length; one that vanishes is judged by the others."""
    size = np.linalg.norm(expected, axis=-1)
    return np.all(np.linalg.norm(actual - expected, axis=-1) <= share * np.maximum(size, 1e-2 * size.max()))


def curl(field, points, step=2e-4):
    def slope(d):
        return (8 * (field(points + d) - field(points - d)) - field(points + 2 * d) + field(points - 2 * d)) / 12

    x, y, z = (slope(d) / step for d in step * np.eye(3))
    return np.stack([y[:, 2] - z[:, 1], z[:, 0] - x[:, 2], x[:, 1] - y[:, 0]], -1)


def flux(antenna, radius):
    cosine, weights = np.polynomial.legendre.leggauss(48)
    if antenna.over_plane:
        cosine, weights = (cosine + 1) / 2, weights / 2
    outward = theory.cartesian_point(1, np.degrees(np.arccos(cosine))[:, None], np.arange(48) * 7.5)
    return 2 * np.pi * radius**2 * weights @ (antenna.poynting(radius * outward) * outward).sum(-1).mean(-1)


@each_antenna
def test_maxwells_curl_equations(antenna):
    fields, jk, eta = antenna.fields(POINTS), 2j * np.pi / antenna.wavelength, antenna.medium.impedance
    assert close(curl(lambda p: antenna.fields(p).e, POINTS), -jk * eta * fields.h, 1e-7)
    assert close(curl(lambda p: antenna.fields(p).h, POINTS), jk / eta * fields.e, 1e-7)


@each_antenna
def test_every_sphere_passes_the_radiated_power(antenna):
    expected = abs(antenna.feed_current) ** 2 * antenna.radiation_resistance / 2
    assert [flux(antenna, r).real for r in (0.7, 3, 1e5)] == pytest.approx([expected] * 3, rel=1e-9, abs=0)


@pytest.mark.parametrize("kind", [theory.HertzianDipole, theory.Dipole, theory.SmallLoop, theory.Loop])
def test_real_power_survives_deep_in_the_reactive_field(kind):
    antenna = kind(1e-6, F)
    powers = [flux(antenna, r).real for r in (2e-6, 1e-4, 0.08, 10)]
    assert powers == pytest.approx([antenna.radiated_power] * 4, rel=1e-9, abs=0)


@pytest.mark.parametrize(("kind", "sign"), [(theory.HertzianDipole, -1), (theory.SmallLoop, 1)])
def test_complex_power_through_a_sphere(kind, sign):
    antenna, radii = kind(0.001, F), np.array([0.01, 1 / (2 * np.pi), 2])
    assert antenna.complex_power(radii) == pytest.approx([flux(antenna, r) for r in radii], rel=1e-10, abs=0)
    assert antenna.complex_power(radii[1]) / antenna.radiated_power == pytest.approx(1 + sign * 1j)


def test_a_hertzian_dipoles_transverse_density_and_wave_impedance():
    point, kr = theory.cartesian_point(0.1, 30, 70), 0.2 * np.pi
    fields = theory.HertzianDipole(0.01, F).fields(point)
    transverse = 1j * ETA * 2 * np.pi * 1e-4 * np.sin(np.pi / 3) / 2 / (16 * np.pi**2 * 1e-3) * (1 + 1 / kr**2)
    assert theory.spherical_components(fields.poynting, 30, 70)[1] == pytest.approx(transverse)
    assert fields.impedance_along(point) == pytest.approx(ETA * (1 - 1j / kr**3) / (1 + 1 / kr**2))


@pytest.mark.parametrize("antenna", [antenna for antenna in ANTENNAS if antenna.over_plane], ids=repr)
def test_the_plane_is_a_perfect_conductor(antenna):
    fields = antenna.fields([[0.4, 0.3, 0], [0.4, 0.3, -1e-9]])
    assert abs(fields.e[0, :2]).max() < 1e-12 * antenna.medium.impedance * fields.h_magnitude[0]
    assert abs(fields.h[0, 2]) < 1e-12 * fields.h_magnitude[0]
    assert fields.e_magnitude[1] == fields.h_magnitude[1] == 0


@each_antenna
def test_the_field_tends_to_the_pattern_and_to_each_approximation(antenna):
    r = 4e6 * antenna.wavelength
    point = theory.cartesian_point(r, 50, 20)
    exact = antenna.fields(point)
    assert close(r * exact.spherical(point).e[1:], np.array(antenna.pattern().field(50, 20)), 1e-5)
    for name in ("far", "intermediate"):
        approximate = antenna.fields(point, approximation=name)
        assert close(approximate.e, exact.e, 1e-5)
        assert close(approximate.h, exact.h, 1e-5)


@pytest.mark.parametrize(
    "kind", [theory.HertzianDipole, theory.ShortDipole, theory.Dipole, theory.SmallLoop, theory.Loop]
)
def test_the_near_approximation(kind):
    antenna, point = kind(1e-6, F), theory.cartesian_point(1e-4, 50, 20)
    near, exact = antenna.fields(point, approximation="near"), antenna.fields(point)
    assert close(near.e, exact.e, 1e-3)
    assert close(near.h, exact.h, 1e-3)
    assert abs(near.poynting.real).max() < 1e-12 * abs(near.poynting).max()  # it stores, and does not radiate


def test_the_intermediate_approximation_keeps_the_radial_field():
    dipole, point = theory.HertzianDipole(0.01, F), theory.cartesian_point(5, 20, 0)
    exact, intermediate, far = (
        dipole.fields(point, approximation=name).spherical(point).e for name in (None, "intermediate", "far")
    )
    assert intermediate == pytest.approx(exact, rel=0.04)
    assert far == pytest.approx([0, intermediate[1], 0])


@pytest.mark.parametrize("antenna", [theory.Dipole(9.5, F), theory.Loop(5, F)], ids=repr)
def test_the_fresnel_approximation_holds_where_the_far_one_fails(antenna):
    points = theory.cartesian_point(50, np.arange(5, 90, 3), 0)
    exact = antenna.fields(points).e
    with pytest.warns(hw.HalfwaveWarning, match="far region"):
        far = antenna.fields(points, approximation="far").e
    fresnel = antenna.fields(points, approximation="intermediate").e
    assert np.linalg.norm(fresnel - exact) < 0.4 * np.linalg.norm(far - exact)


def test_ampere_close_to_the_wire():
    for antenna, at in ((theory.Dipole(0.7, F), 0.3), (theory.Loop(0.4, F), 0.0)):
        h = antenna.fields(antenna.point_at(at) + np.array([1e-8, 0, 0])).h_magnitude
        assert 2 * np.pi * 1e-8 * h == pytest.approx(abs(antenna.current(at)), rel=1e-5)


def prescribed(antenna):
    medium, axis = antenna.medium, np.array(antenna.axis)
    options = {"permittivity": medium.permittivity, "permeability": medium.permeability}
    options["over_plane"] = antenna.over_plane
    centre = (0, 0, antenna.height or 0)
    if isinstance(antenna, theory.HertzianDipole | theory.ShortDipole):
        moment = antenna.length * antenna.current([0.25, 0.75]).mean()
        return hw.Currents(centre, F, electric=moment * axis, **options)
    if isinstance(antenna, theory.SmallLoop):
        jk_eta = 2j * np.pi / antenna.wavelength * medium.impedance
        moment = jk_eta * np.pi * antenna.loop_radius**2 * antenna.turns * antenna.amplitude
        return hw.Currents(centre, F, magnetic=moment * axis, **options)
    if isinstance(antenna, theory.Loop):
        ring = antenna.point_at(np.arange(400) / 400)
        moments = np.cross(axis, ring - centre) * antenna.turns * 2 * np.pi / 400
        return hw.Currents(ring, F, electric=moments, **options)
    wire = hw.Wire(antenna.point_at(0), antenna.point_at(1), 1e-9)
    return hw.Currents.on_wire(wire, F, electric=antenna.current, **options)


@each_antenna
def test_the_general_integrator_reproduces_the_closed_form(antenna):
    currents = prescribed(antenna)
    general, closed = currents.fields(POINTS), antenna.fields(POINTS)
    assert close(general.e, closed.e, 1e-6)
    assert close(general.h, closed.h, 1e-6)
    directions = np.array([0, 20, 55, 89, 130]), np.array([0, 40, 200, 300, 10])
    far = [np.stack(source.pattern().field(*directions), -1) for source in (currents, antenna)]
    assert close(*far, 1e-8)
    assert currents.pattern().radiated_power == pytest.approx(antenna.radiated_power, rel=1e-8, abs=0)
    assert currents.pattern().peak.directivity == pytest.approx(antenna.directivity, rel=1e-8)


def test_the_potentials_give_the_fields():
    dipole, loop = theory.Dipole(0.7, F), theory.SmallLoop(0.01, F)
    currents, mu, epsilon = prescribed(dipole) + prescribed(loop), ETA / F, 1 / (ETA * F)
    assert close(curl(lambda p: currents.potentials(p)[0], POINTS) / mu, dipole.fields(POINTS).h, 1e-5)
    assert close(-curl(lambda p: currents.potentials(p)[1], POINTS) / epsilon, loop.fields(POINTS).e, 1e-5)


def test_the_huygens_source():
    pattern = hw.Currents((0, 0, 0), F, electric=(1, 0, 0), magnetic=(0, ETA, 0)).pattern()
    assert pattern.peak.directivity == pytest.approx(3, rel=1e-9)


def test_a_large_uniform_aperture():
    sheet = hw.Currents.spread((0, 0, 0), [(12, 0, 0), (0, 10, 0)], F, electric=(1, 0, 0), magnetic=(0, ETA, 0))
    assert sheet.pattern().directivity(0, 0) == pytest.approx(4 * np.pi * 120, rel=0.02)


def test_the_plane_adds_the_mutual_impedance_of_the_image():
    free = theory.Dipole(0.4, F, radius=1e-4).impedance
    upright, flat = (theory.Dipole(0.4, F, radius=1e-4, height=0.3, axis=a) for a in ((0, 0, 1), (1, 0, 0)))
    assert upright.impedance == pytest.approx(free + theory.mutual_impedance(0.4, F, 0, stagger=0.6), rel=1e-10)
    assert flat.impedance == pytest.approx(free - theory.mutual_impedance(0.4, F, 0.6), rel=1e-10)


@pytest.mark.parametrize(
    "antenna", [a for a in ANTENNAS if a.height and type(a) in (theory.Dipole, theory.Loop)], ids=repr
)
def test_induced_emf_and_the_far_field_agree_on_what_the_plane_adds(antenna):
    placed = antenna._placed()
    free = type(antenna)(
        antenna._reach * (2 if isinstance(antenna, theory.Dipole) else 1), F, medium=antenna.medium
    )
    added = 2 * (antenna.radiated_power - free.radiated_power)
    assert placed.reaction(placed.image).real == pytest.approx(added, rel=1e-9)


def test_a_uniform_loop_tends_to_the_small_one():
    options = {"radius": 1e-8, "height": 1.5e-4, "medium": GLASS}
    small, uniform = theory.SmallLoop(1e-4, F, **options), theory.Loop(1e-4, F, **options)
    assert uniform.reactance == pytest.approx(small.reactance, rel=1e-5)
    assert uniform.radiation_resistance == pytest.approx(small.radiation_resistance, rel=1e-5, abs=0)
    assert small.reactance < 2 * np.pi * F * small.turn_inductance  # the image's current runs the other way
