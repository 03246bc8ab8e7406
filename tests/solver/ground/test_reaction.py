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


def whole_matrix(reaction, map=map):
    def rows_of(batch):
        blocks, (first, last) = reaction.blocks(K, batch), reaction.batches[batch]
        return [reaction.rows(blocks, element, element + 1) for element in range(first, last)]

    return np.concatenate([rows for batch in map(rows_of, range(len(reaction.batches))) for rows in batch])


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
    "long, low and side by side": mesh([(0, 0, 0.27), (4, 0, 0.27)], [(1.5, 0.1, 0.27), (2.5, 0.1, 0.27)]),
    "high, in one panel": mesh([(0, 0, 3), (0.001, 0, 3.001), (1, 0, 4), (2, 0, 5)], [(1, 1, 0.1), (0, 1, 2)]),
}


@pytest.mark.parametrize("soil", [hw.Soil(81, 5), hw.Soil(80, 0)], ids=["sea", "lake"])
@pytest.mark.parametrize("name", MESHES)
def test_the_block_agrees_with_brute_force(name, soil):
    elements = MESHES[name]
    reaction = SoilReaction(hw.Ground(soil), *elements, K, 1e-5)
    expected = by_brute_force(soil, elements, reaction.image_weights(K)[0])
    misses = np.abs(whole_matrix(reaction) - expected) / np.abs(expected).max()
    solved = np.concatenate([np.arange(order + 4) <= order for order in elements[3]])
    assert misses[solved].max() < 1e-5
    assert misses.max() < 1e-3


@pytest.mark.parametrize("method", ["sommerfeld", "reflection"])
def test_row_ranges_from_threads_make_up_the_symmetric_whole(method, monkeypatch):
    elements = mesh(np.linspace((0, 0, 0), (1, 0, 6), 12), [(3, 0, 0), (3, 0, 1), (5, 2, 0)])
    ground = hw.Ground("average", method=method)
    whole = whole_matrix(SoilReaction(ground, *elements, K, 1e-4))
    square = whole[np.concatenate([np.arange(order + 4) <= order for order in elements[3]])]
    assert square == pytest.approx(square.T, abs=1e-12 * np.abs(whole).max())
    monkeypatch.setattr(_reaction, "_ENTRIES_AT_ONCE", 1500)
    monkeypatch.setattr(_reaction, "_SHAPES_AT_ONCE", 7)
    monkeypatch.setattr(_reaction, "_MOST_SAMPLES_KEPT", 0)
    in_batches = SoilReaction(ground, *elements, K, 1e-4)
    assert len(in_batches.batches) > 2
    with ThreadPoolExecutor(3) as pool:
        assert whole_matrix(in_batches, pool.map) == pytest.approx(whole, abs=1e-6 * np.abs(whole).max())


def spokes(degrees, height):
    """Sloping wires that leave a hub, each with a panel of two elements at its tip."""
    along = np.array([0, 1.5, 1.98, 2])[:, None]
    return [along * (np.cos(angle), np.sin(angle), 0.05) + (0, 0, height) for angle in np.radians(degrees)]


@pytest.mark.parametrize(
    "ground",
    [
        hw.Ground("average"),
        hw.Ground("average", method="reflection"),
        hw.Ground("average", method="reflection", screen=hw.RadialScreen(count=30, length=3, wire_radius=1e-3)),
    ],
    ids=["sommerfeld", "reflection", "screen"],
)
@pytest.mark.parametrize("height", [0, 0.3])
def test_pairs_that_are_alike_share_a_block_and_change_nothing(ground, height, monkeypatch):
    wheel = spokes([0, 90, 180, 270], height)
    chains = [*wheel, *(np.add(chain, (5, 1, 0)) for chain in wheel), np.add(wheel[0][::-1], (0, 4, 0))]
    elements = [np.concatenate(parts) for parts in zip(*map(mesh, chains), strict=True)]
    shared = SoilReaction(ground, *elements, K, 1e-6)
    monkeypatch.setattr(_reaction, "makeups", lambda panels, *_: np.arange(len(panels.first)))
    each_alone = SoilReaction(ground, *elements, K, 1e-6)
    expected = whole_matrix(each_alone)
    solved = np.concatenate([np.arange(order + 4) <= order for order in elements[3]])
    assert np.abs(whole_matrix(shared) - expected)[solved].max() < 1e-5 * np.abs(expected).max()
    if not ground.screen:
        assert len(shared.blocks(K, 0).ohms) < 0.6 * len(each_alone.blocks(K, 0).ohms)
