"""The Sommerfeld integrals and their tables, against adaptive quadrature along the real axis."""

import numpy as np
import pytest
from scipy import integrate, special

import halfwave as hw
from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.solver.ground._cells import SampledRegion
from halfwave.solver.ground._sommerfeld import ELECTRIC, MAGNETIC, POTENTIALS, HalfSpace, at_points, charge_weight
from halfwave.solver.ground._table import SommerfeldTable

SOILS = {
    "dry sand": hw.Soil(3, 1e-4),
    "average": hw.Soil(13, 0.005),
    "sea water": hw.Soil(81, 5),
    "lossless": hw.Soil(4, 0),
}
ORDERS = np.array([0, 0, 0, 0, 0, 0, 1, 2, 0, 1, 1, 2])
FAMILIES = POTENTIALS, ELECTRIC, MAGNETIC


def integrands(lam, g0, eps, rho, h):
    """All three families from the Fresnel coefficients as they stand, with the weighted image taken out."""
    g1 = np.sqrt(g0**2 - (eps - 1))
    r_te, r_tm = (eps - 1) / (g0 + g1) ** 2, (eps * g0 - g1) / (eps * g0 + g1)
    w = (eps - 1) / (eps + 1)
    te, tm = r_te + w, r_tm - w
    potentials = (
        te,
        (r_tm - r_te * g0**2) / lam**2 - w,
        g0 * (r_te + r_tm) / lam**2,
        (r_tm * g0**2 - r_te) / lam**2 - w,
    )
    electric = (te + g0**2 * tm) / 2, lam**2 * tm, g0 * lam * tm, te - g0**2 * tm
    magnetic = g0 * (tm - te) / 2, lam * te, lam * tm, g0 * (te + tm)
    bessel = np.array([special.j0(lam * rho), special.j1(lam * rho), special.jv(2, lam * rho)])
    return (np.array(potentials + electric + magnetic) * bessel[ORDERS] * np.exp(-g0 * h)).T


def by_quadrature(eps, rho, h):
    """Shape (3, 4). With γ0 as the variable, from j to 0 and on to infinity, the integrand is bounded."""
    distance = np.hypot(rho, h)
    scale = distance * np.exp(1j * distance) * (distance / rho) ** ORDERS

    def both_legs(t):
        g0 = np.where(t < 0, -1j * t, t + 0j)
        return integrands(np.sqrt(1 + t * abs(t)), g0, eps, rho, h) * np.where(t < 0, -1j, 1)[:, None] * scale

    top = 30 / h
    marks = np.geomspace(1e-6, 1, 13)
    edges = np.unique([0, *-marks, *top * marks, *np.arange(-1, top, 10 / distance), min(abs(eps - 1) ** 0.5, top)])
    low, high, total = edges[:-1], edges[1:], 0
    for _ in range(40):
        coarse, fine = (gauss(both_legs, low, high, points) for points in (10, 14))
        size = np.abs(total + fine.sum(axis=0)).reshape(3, 4).max(axis=1).repeat(4)
        done = (np.abs(fine - coarse) < 1e-8 * size).all(axis=1)
        total = total + fine[done].sum(axis=0)
        if done.all():
            return total.reshape(3, 4)
        middle = (low + high)[~done] / 2
        low, high = np.append(low[~done], middle), np.append(middle, high[~done])
    raise AssertionError("the reference did not converge")


def gauss(function, low, high, points):
    x, weights = special.roots_legendre(points)
    half = (high - low)[:, None] / 2
    values = function(((low + high)[:, None] / 2 + half * x).ravel()).reshape(len(low), points, -1)
    return half * (weights @ values)


def tabulated(medium, k, rho, h, accuracy):
    """Values from a table that is made for many more samples around these, so that it has to interpolate."""
    around = np.random.default_rng(0).uniform(0.7, 1.4, (2, 2000, 1))
    region = SampledRegion()
    region.include(np.append(rho, around[0] * rho), np.append(h, around[1] * h))
    distance = np.hypot(rho, h)[:, None]
    return SommerfeldTable(medium, k, region, accuracy)(rho, h) * distance * np.exp(1j * k * distance)


def worst(found, expected):
    return (np.abs(found - expected).max(axis=-1) / np.abs(expected).max(axis=-1)).max()


def test_the_reference_agrees_with_scipy():
    eps, rho, h = 13 - 9j, 2.0, 0.7
    inside = integrate.quad_vec(lambda t: -1j * integrands(np.sqrt(1 - t * t), 1j * t, eps, rho, h), 0, 1)[0]
    outside = integrate.quad_vec(lambda t: integrands(np.sqrt(1 + t * t), t + 0j, eps, rho, h), 0, 60)[0]
    distance = np.hypot(rho, h)
    expected = (inside + outside) * distance * np.exp(1j * distance) * (distance / rho) ** ORDERS
    assert by_quadrature(eps, rho, h).ravel() == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("frequency", [0.1e6, 3e6, 100e6, 3e9])
@pytest.mark.parametrize("soil", SOILS)
def test_tables_agree_with_quadrature_from_grazing_to_vertical(soil, frequency):
    eps, k = complex(SOILS[soil].complex_permittivity(frequency)), 2 * np.pi * frequency / SPEED_OF_LIGHT
    radians, elevation = np.meshgrid([0.002, 0.1, 2, 15, 120], np.radians([1, 10, 45, 89.9]))
    rho, h = (radians * np.cos(elevation)).ravel(), (radians * np.sin(elevation)).ravel()
    expected = np.array([by_quadrature(eps, *point) for point in zip(rho, h, strict=True)])
    potentials = HalfSpace(eps, charge_weight(eps), POTENTIALS)
    assert worst(tabulated(potentials, k, rho / k, h / k, 1e-4), expected[:, POTENTIALS]) < 1e-4
    for family in FAMILIES:
        assert worst(at_points(potentials._replace(family=family), rho, h, 1e-7), expected[:, family]) < 2e-6


@pytest.mark.parametrize("eps", [1.001, 1.05, 4, 80, 4 - 0.02j, 13 - 9j, 81 - 9e4j])
def test_the_two_paths_meet_on_the_surface(eps):
    """At h = 0 the real axis gives no reference; the path changes at 36 radians, and the value must not."""
    for family in FAMILIES:
        medium = HalfSpace(complex(eps), charge_weight(complex(eps)), family)
        inside, outside = at_points(medium, np.array([36 - 1e-9, 36 + 1e-9]), np.zeros(2), 1e-9)
        assert worst(inside, outside) < 1e-6


def test_a_table_follows_the_lateral_wave_of_a_clear_lake():
    medium = HalfSpace(80 + 0j, 0.5 + 0j, POTENTIALS)
    rho, h = np.random.default_rng(1).uniform([[1], [0]], [[30], [0.1]], (2, 20000))
    region = SampledRegion()
    region.include(rho, h)
    rho, h = rho[:200], h[:200]
    distance = np.hypot(rho, h)[:, None]
    found = SommerfeldTable(medium, 1.0, region, 1e-5)(rho, h) * distance * np.exp(1j * distance)
    assert worst(found, at_points(medium, rho, h, 1e-9)) < 1e-5


def test_a_distant_wire_adds_one_patch():
    medium = HalfSpace(13 - 9j, 0.5 + 0j, POTENTIALS)
    rho, h = np.random.default_rng(2).uniform([[0], [2]], [[3], [3]], (2, 2000))
    region = SampledRegion()
    region.include(rho, h)
    alone = len(SommerfeldTable(medium, 1.0, region, 1e-5)._patches)
    region.include(rho + 6283, h)
    assert len(SommerfeldTable(medium, 1.0, region, 1e-5)._patches) == alone + 1
