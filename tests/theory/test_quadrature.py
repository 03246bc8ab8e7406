"""The closed forms against mpmath, which integrates the defining formulas with digits to spare."""

import mpmath as mp
import numpy as np
import pytest

from halfwave import theory

F = 299_792_458.0
ETA = 1.25663706127e-6 * F
SIZES = [1e-6, 1e-4, 0.003, 0.0033, 0.016, 0.31, 0.33, 1.37, 7.3, 49.6]
FLAT = (0, 1, 0)

pytestmark = pytest.mark.filterwarnings("ignore::halfwave.HalfwaveWarning")


@pytest.fixture(autouse=True)
def many_digits():
    with mp.workdps(45):
        yield


def exactly(value):
    return pytest.approx(complex(value), rel=1e-9, abs=0)


def integral(function, start, stop, waves=0.0, breaks=()):
    edges = sorted({*mp.linspace(start, stop, 2 + int(waves / 2)), *(b for b in breaks if start < b < stop)})
    return mp.quad(function, edges, method="gauss-legendre", maxdegree=4)


def dipole_pattern(length, theta):
    return (mp.cos(mp.pi * length * mp.cos(theta)) - mp.cos(mp.pi * length)) / mp.sin(theta)


def resistance(pattern, waves):
    """Of a current whose r E is (η/2π) pattern(θ), even about the horizon."""
    return ETA / mp.pi * integral(lambda t: pattern(t) ** 2 * mp.sin(t), 0, mp.pi / 2, waves)


@pytest.mark.parametrize("length", [*SIZES, 50])
def test_dipole_resistance_and_loss(length):
    dipole = theory.Dipole(length, F, radius=length / 1000, material="copper")
    radiation = resistance(lambda t: dipole_pattern(length, t), length)
    assert dipole.radiation_resistance_at_maximum == exactly(radiation)
    squares = 2 * integral(lambda z: mp.sin(2 * mp.pi * z) ** 2, 0, length / 2, length)
    loss = squares * dipole.material.internal_impedance(dipole.radius, F).real
    assert dipole.efficiency == exactly(radiation / (radiation + loss))


PLACINGS = [(1e-6, 1e-6), (1e-6, 50), (1e-3, 0.002), (0.5, 0.25), (1.37, 7.3), (49.6, 25)]


@pytest.mark.parametrize(("length", "height"), PLACINGS)
def test_vertical_dipole_over_the_plane(length, height):
    def pattern(t):
        return dipole_pattern(length, t) * 2 * mp.cos(2 * mp.pi * height * mp.cos(t))

    dipole = theory.Dipole(length, F, height=height)
    assert dipole.radiation_resistance_at_maximum == exactly(resistance(pattern, length + 2 * height) / 2)


@pytest.mark.parametrize(("length", "height"), [*PLACINGS[:-1], (49.6, 1e-6), (0.5, 1e-6), (9.6, 20)])
def test_horizontal_dipole_over_the_plane(length, height):
    def pattern(t):  # round the wire's axis, the mean of 2 sin²(kh sin t cos α) is 1 − J0
        return dipole_pattern(length, t) * mp.sqrt(1 - mp.besselj(0, 4 * mp.pi * height * mp.sin(t)))

    dipole = theory.Dipole(length, F, height=height, axis=FLAT)
    assert dipole.radiation_resistance_at_maximum == exactly(resistance(pattern, length + height))


@pytest.mark.parametrize("height", [1e-6, 1e-3, 0.039, 0.041, 0.7, 50])
def test_hertzian_dipole_over_the_plane(height):
    def over_sky(function):
        return integral(lambda c: function(c, 2 * mp.pi * height * c), 0, 1, height)

    upright = theory.HertzianDipole(1e-6, F, height=height)
    b = over_sky(lambda c, x: (1 - c * c) * mp.cos(x) ** 2)
    assert upright.radiation_resistance == exactly(2 * mp.pi * ETA * 1e-12 * b)
    assert upright.directivity == exactly(2 / b)
    flat = theory.HertzianDipole(1e-6, F, height=height, axis=FLAT)
    b = over_sky(lambda c, x: (1 + c * c) / 2 * mp.sin(x) ** 2)
    assert flat.radiation_resistance == exactly(2 * mp.pi * ETA * 1e-12 * b)
    assert flat.directivity == exactly(2 * mp.sin(min(2 * mp.pi * height, mp.pi / 2)) ** 2 / b)


@pytest.mark.parametrize("radius", [1e-6, 0.01, 0.6, 8.0])
def test_uniform_loop(radius):
    ka = 2 * mp.pi * radius
    expected = resistance(lambda t: mp.pi * ka * mp.besselj(1, ka * mp.sin(t)), 2 * radius)
    assert theory.Loop(radius, F).radiation_resistance == exactly(expected)


@pytest.mark.parametrize(("length", "peak", "edges"), [(0.25, 1.57, (0.8, 2.3)), (1.5, 0.74, (0.45, 1.0))])
def test_directivity_and_beamwidth(length, peak, edges):
    def power(theta):
        return dipole_pattern(length, theta) ** 2

    top = power(mp.findroot(lambda t: mp.diff(power, t), (peak, peak + 0.01)))
    low, high = (mp.findroot(lambda t: power(t) - top / 2, (edge, edge + 0.01)) for edge in edges)
    dipole = theory.Dipole(length, F)
    assert dipole.beamwidth == exactly(mp.degrees(high - low))
    assert dipole.directivity == exactly(ETA * top / (mp.pi * resistance(lambda t: dipole_pattern(length, t), 0)))


@pytest.mark.parametrize("length", SIZES)
def test_the_pattern_on_and_beside_the_axis(length):
    angles = [1e-12, 1e-6, 1e-2, 33.0, 90.0]
    e_theta, e_phi = theory.Dipole(length, F).pattern().field([0, *angles], 0)
    assert e_theta[0] == 0
    assert not e_phi.any()
    with mp.workdps(80):
        expected = [1j * ETA / (2 * mp.pi) * dipole_pattern(length, mp.radians(angle)) for angle in angles]
    assert list(e_theta[1:]) == [exactly(value) for value in expected]


def element_fields(rho, z):
    """Eρ, Ez and Hφ of 1 A·m along z at the origin."""
    r = mp.hypot(rho, z)
    jkr, sine, cosine = 2j * mp.pi * r, rho / r, z / r
    wave = mp.exp(-jkr) / (4 * mp.pi * r * r)
    radial, polar = 2 * ETA * cosine * (1 + 1 / jkr) * wave, ETA * sine * (jkr + 1 + 1 / jkr) * wave
    return radial * sine + polar * cosine, radial * cosine - polar * sine, sine * (jkr + 1) * wave


@pytest.mark.parametrize("length", [1e-6, 0.003, 0.0033, 0.7, 49.6])
def test_near_fields_are_the_sum_of_the_elements(length):
    places = [
        (0.3 * length, 0.2 * length),
        (1e-9 * length, -0.9 * length),
        (0, length),
        (4.1 * length, 0),
        (3e3, 4e3),
    ]
    for rho, z in places[:: 3 if length > 1 else 1]:
        known = {}

        def part(i, s, rho=rho, z=z, known=known):
            if s not in known:
                known[s] = element_fields(rho, z - s)
            return known[s][i] * mp.sin(mp.pi * (length - 2 * abs(s)))

        edges = (-length / 2, length / 2, length, [0])
        e_rho, e_z, h_phi = (complex(integral(lambda s, i=i: part(i, s), *edges)) for i in range(3))
        fields = theory.Dipole(length, F).fields([rho, 0, z])
        assert fields.e == pytest.approx([e_rho, 0, e_z], rel=0, abs=1e-9 * np.hypot(abs(e_rho), abs(e_z)))
        assert fields.h == pytest.approx([0, h_phi, 0], rel=1e-9, abs=0)


def induced_emf(first, second, spacing, stagger):
    """−∫ Ez I dz at the current maxima, with Ez as three spherical waves, which the test above bears out."""
    first, second, spacing, stagger = map(mp.mpf, (first, second, spacing, stagger))
    foci = [(first / 2, 1), (-first / 2, 1), (0, -2 * mp.cos(mp.pi * first))]

    def integrand(z):
        waves = ((mp.hypot(spacing, z + stagger - focus), weight) for focus, weight in foci)
        return sum(weight * mp.expjpi(-2 * r) / r for r, weight in waves) * mp.sin(mp.pi * (second - 2 * abs(z)))

    steps = [step for n in range(12) if spacing and (step := spacing * 12**n) < second]
    breaks = [0] + [focus - stagger + side * step for focus, _ in foci for step in steps for side in (-1, 1)]
    return 1j * ETA / (4 * mp.pi) * integral(integrand, -second / 2, second / 2, second, breaks)


@pytest.mark.parametrize("length", [1e-6, 0.31, 1.37, 49.6])
def test_reactance_of_a_thin_dipole(length):
    radius = 1e-6 * min(length, 1)
    # The closed form is the limit of a thin wire: two radii remove the term in kb, and leave the logarithm.
    sizes = radius * 1e-2 * np.array([1, 2])
    formula = theory.Dipole(length, F, radius=sizes).reactance * np.sin(np.pi * length) ** 2
    integrated = [induced_emf(length, length, b, 0).imag for b in sizes]
    assert 2 * formula[0] - formula[1] == exactly(2 * integrated[0] - integrated[1])


@pytest.mark.parametrize(
    ("first", "second", "spacing", "stagger"),
    [(1e-6, 1e-6, 1e-6, 0), (1e-6, 2e-6, 50, 3), (1e-6, 0.7, 0.1, 0.2), (0.5, 0.3, 0, 0.6), (7.3, 1.4, 1e-3, 3)],
)
def test_mutual_impedance(first, second, spacing, stagger):
    expected = induced_emf(first, second, spacing, stagger) / (mp.sinpi(first) * mp.sinpi(second))
    mutual = theory.mutual_impedance(first, F, spacing, stagger=stagger, other_length=second)
    assert (mutual.real, mutual.imag) == (exactly(expected.real), exactly(expected.imag))
