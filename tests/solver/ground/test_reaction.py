"""The soil's block of the matrix: its quadrature against brute force, and its bookkeeping."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.polynomial import legendre

import halfwave as hw
from halfwave.model._constants import ETA_0
from halfwave.solver.ground import _reaction
from halfwave.solver.ground._cells import SampledRegion
from halfwave.solver.ground._reaction import SoilReaction, permittivity_at
from halfwave.solver.ground._sommerfeld import POTENTIALS, HalfSpace
from halfwave.solver.ground._table import SommerfeldTable

K = 0.6


def mesh(*chains, order=3):
    start, end = (np.concatenate([np.array(chain, float)[part] for chain in chains]) for part in np.s_[:-1, 1:])
    orders = order - np.arange(len(start)) % 2
    return start, end, np.full(len(start), 1e-3), orders, orders + 3


def by_brute_force(soil, elements, current_weight):
    """One composite Gauss rule along every element, whatever the distance."""
    start, end, radius, order, test_order = elements
    nodes, weights = legendre.leggauss(8)
    x, weights = (np.arange(-19, 20, 2)[:, None] + nodes).ravel() / 20, np.tile(weights, 20) / 20
    arm = (end - start) / 2
    points = ((start + arm)[:, None] + x[:, None] * arm[:, None]).reshape(-1, 3)
    squares = ((points[:, None, :2] - points[:, :2]) ** 2).sum(axis=2)
    rho, h = np.sqrt(squares + 2 * radius[0] ** 2).ravel(), (points[:, None, 2] + points[:, 2]).ravel()
    region = SampledRegion()
    region.include(rho, h)
    table = SommerfeldTable(HalfSpace(permittivity_at(soil, K), current_weight, POTENTIALS), K, region, 1e-7)
    horizontal, vertical, mixed, charge = table(rho, h).T.reshape(4, len(points), -1)

    def functions(orders):
        values = np.zeros((4, (orders + 1).sum(), len(start), len(x)))
        for row, (element, m) in enumerate((e, m) for e, top in enumerate(orders) for m in range(top + 1)):
            polynomial = legendre.Legendre.basis(m)
            values[:3, row, element] = arm[element, :, None] * polynomial(x) * weights
            values[3, row, element] = polynomial.deriv()(x) * weights / K
        return values.reshape(4, -1, len(points))

    t, s = functions(test_order), functions(order).transpose(0, 2, 1)
    total = t[0] @ horizontal @ s[0] + t[1] @ horizontal @ s[1] + t[2] @ vertical @ s[2] + t[3] @ charge @ s[3]
    return 1j * K * ETA_0 / (4 * np.pi) * (total + t[3] @ mixed @ s[2] + t[2] @ mixed @ s[3])


MESHES = {
    "low and crossing": mesh([(0, 0, 0.04), (2, 0, 0.04), (2.01, 0, 0.04)], [(1, -1, 0.03), (1.4, 1, 0.1)]),
    "high, in one panel": mesh([(0, 0, 3), (0.001, 0, 3.001), (1, 0, 4), (2, 0, 5)], [(1, 1, 0.1), (0, 1, 2)]),
}


@pytest.mark.parametrize("soil", [hw.Soil(81, 5), hw.Soil(80, 0)], ids=["sea", "lake"])
@pytest.mark.parametrize("name", MESHES)
def test_the_block_agrees_with_brute_force(name, soil):
    elements = MESHES[name]
    reaction = SoilReaction(hw.Ground(soil), *elements, K, 1e-5)
    expected = by_brute_force(soil, elements, reaction.image_weights(K)[0])
    misses = np.abs(reaction.block(K, 0, len(elements[0])) - expected) / np.abs(expected).max()
    solved = np.concatenate([np.arange(order + 4) <= order for order in elements[3]])
    assert misses[solved].max() < 1e-5
    assert misses.max() < 1e-3


@pytest.mark.parametrize("method", ["sommerfeld", "reflection"])
def test_row_ranges_from_threads_make_up_the_symmetric_whole(method, monkeypatch):
    elements = mesh(np.linspace((0, 0, 0), (1, 0, 6), 12), [(3, 0, 0), (3, 0, 1), (5, 2, 0)])
    ground = hw.Ground("average", method=method)
    whole = SoilReaction(ground, *elements, K, 1e-4).block(K, 0, 13)
    square = whole[np.concatenate([np.arange(order + 4) <= order for order in elements[3]])]
    assert square == pytest.approx(square.T, abs=1e-12 * np.abs(whole).max())
    monkeypatch.setattr(_reaction, "_PAIRS_AT_ONCE", 30)
    in_batches = SoilReaction(ground, *elements, K, 1e-4)
    with ThreadPoolExecutor(3) as pool:
        parts = list(pool.map(in_batches.block, [K] * 4, [0, 1, 7, 10], [1, 7, 10, 13]))
    for found in np.concatenate(parts), in_batches.block(K, 0, 13):
        assert found == pytest.approx(whole, abs=1e-6 * np.abs(whole).max())
