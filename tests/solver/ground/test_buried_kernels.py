"""The kernels for a buried point, against plain integration along the real axis, and their tables."""

import numpy as np
import pytest
from numba import njit
from scipy import special

from halfwave.numerics._gauss import gauss
from halfwave.solver.ground.buried._integrals import Spectrum, on_grid, static_weights
from halfwave.solver.ground.buried._patches import Waves, cover
from halfwave.solver.ground.buried._table import TableReader, look_up, tabulate

SOILS = [3 - 0.3j, 13 - 13j, 80 - 1j, 20 - 300j, 81 - 13000j]


def along_real_axis(permittivity, across, rho, height, depth):
    """With k = 1. Panels crowd towards the air's branch point, and the exponentials end the range."""
    towards_branch = 2.0 ** -np.arange(1, 45)
    top = 1.5 * abs(permittivity) ** 0.5 + 30 / (height + depth)
    width = min(0.05 * abs(permittivity) ** 0.25, 3 / (rho + height + depth))
    edges = np.unique([*np.arange(0, top, width / 4), *(1 - towards_branch), 1, *(1 + towards_branch)])
    nodes, weights = gauss(10)
    half = np.diff(edges)[:, None] / 2
    lam, step = (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()
    air, soil = np.sqrt(lam**2 - 1 + 0j), np.sqrt(lam**2 - permittivity)
    u, v = 1 / (air + soil), 1 / (permittivity * air + soil)
    common = 2 * np.exp(-air * height - soil * depth) * special.j0(lam * rho) * lam * step
    u, v, w = u @ common, v @ common, (permittivity - 1) * (u * v) @ common
    distance = np.hypot(rho, depth)
    image = 0 if across else np.exp(-1j * np.sqrt(permittivity) * distance) / distance
    return np.array([u - image, (permittivity + 1) * v - u - image, w, v - image / permittivity])


@pytest.mark.parametrize("permittivity", SOILS)
@pytest.mark.parametrize("across", [False, True])
def test_the_path_gives_the_integrals(permittivity, across):
    for rho, height, depth in [(0, 0.1, 0.02), (0.03, 0.002, 0.01), (1, 0, 0.03), (9, 0.5, 0.05), (2, 3, 1)]:
        height, depth = height * across, min(depth, 5 / abs(permittivity**0.5).real)
        found = on_grid(Spectrum(1.0, permittivity, across), *np.array([[rho], [height], [depth]], float), 1e-7)
        expected = along_real_axis(permittivity, across, rho, height, depth)
        assert found.ravel() == pytest.approx(expected, rel=1e-6, abs=1e-9)


@njit
def read(reader, rho, height, depth):
    return look_up(reader, rho, height, depth)


@pytest.mark.parametrize("permittivity", SOILS)
@pytest.mark.parametrize("across", [False, True])
def test_the_table_holds_the_integrals(permittivity, across):
    accuracy, size = 1e-4, abs(permittivity) ** -0.5
    spectrum, top = Spectrum(1.0, permittivity, across), np.array([8, 3 * across, 4 * size])
    tree = cover(
        np.zeros((1, 3)), top[None], Waves.of(permittivity, 1.0, accuracy), 0.05 * size, static_within=size
    )
    reader = TableReader.of(tabulate(spectrum, tree, accuracy))
    scales = np.array([1, 1, 1 / size, abs(permittivity)])  # as each kernel acts on a current in the soil
    for place in top * np.random.default_rng(0).random((60, 3)) ** 3:
        distance = np.hypot(place[0], place[1] + place[2])
        if distance < 0.05 * size:  # the kink in there is left unresolved
            continue
        found, less_static = read(reader, *place)
        found = np.array(found) + less_static * static_weights(permittivity, across) / distance
        assert (
            abs(found - on_grid(spectrum, *place[:, None], 1e-8).ravel()) * scales
        ).max() < 3 * accuracy / distance
