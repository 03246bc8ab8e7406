"""The singular and near integrals against brute force: Gauss rules that halve towards each singularity."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.polynomial.legendre import leggauss, legvander
from scipy.special import ellipkm1

from halfwave.solver.matrix._elements import DIRECT, IMAGE, Elements
from halfwave.solver.matrix._near import find_near_pairs, integrate_near_pairs
from halfwave.solver.matrix._singular import pair_rules

MOMENTS, POINTS = 7, 4
NODES, WEIGHTS = leggauss(8)

# Each element is (start, end, radius).
PAIRS = {
    "thin, with itself": [((0, 0, 0), (1, 0, 0), 1e-4)] * 2,
    "fat, with itself": [((0, 0, 0), (1, 0, 0), 0.2)] * 2,
    "in line": [((0, 0, 0), (1, 0, 0), 1e-3), ((1, 0, 0), (1.7, 0, 0), 1e-3)],
    "graded": [((0, 0, 0), (1, 0, 0), 1e-3), ((1.002, 0, 0), (1, 0, 0), 1e-3)],
    "a step in radius": [((0, 0, 0), (1, 0, 0), 1e-2), ((-0.5, 0, 0), (0, 0, 0), 4e-3)],
    "a right angle": [((0, 0, 0), (1, 0, 0), 2e-3), ((0, 0, 0), (0, 0.6, 0), 2e-3)],
    "a narrow vee": [((0, 0, 0), (1, 0, 0), 1e-3), ((0.9, 0.08, 0), (0, 0, 0), 1e-3)],
    "side by side": [((0, 0, 0), (1, 0, 0), 1e-3), ((0.3, 5e-3, 0), (1.1, 5e-3, 0), 2e-3)],
    "passing askew": [((0, 0, 0), (1, 0, 0), 1e-3), ((0.2, -0.3, 4e-3), (0.6, 0.4, 4e-3), 1e-3)],
}


def graded_rule(places, halvings):
    steps = 2.0 ** -np.arange(halvings)
    edges = np.concatenate(
        [np.linspace(-1, 1, 9), *(place + side * steps for place in places for side in (-1, 0, 1))]
    )
    edges = np.unique(edges.clip(-1, 1))
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + NODES)).ravel(), (half * WEIGHTS).ravel()


def point(element, x):
    start, end = np.array(element[0]), np.array(element[1])
    return start + np.multiply.outer((1 + x) / 2, end - start)


def nearest(element, target):
    start, arm = np.array(element[0]), np.subtract(element[1], element[0])
    return float(np.clip(2 * (target - start) @ arm / (arm @ arm) - 1, -1, 1))


def kernels(squared_distance, a, b, *, ring):
    """1/R, R and R³. The mean of 1/R round the ring is a complete elliptic integral."""
    plain = np.sqrt(squared_distance + a * a + b * b)
    farthest = squared_distance + (a + b) ** 2
    mean = 2 / np.pi * ellipkm1((squared_distance + (a - b) ** 2 + 1e-300) / farthest) / np.sqrt(farthest)
    return np.array([mean if ring else 1 / plain, plain, plain**3])


def moments(first, second, outer_rule, inner_rule_at, *, ring):
    found = np.zeros((3, MOMENTS, MOMENTS))
    for x, weight in zip(*outer_rule, strict=True):
        y, weights = inner_rule_at(point(first, x))
        values = kernels(((point(second, y) - point(first, x)) ** 2).sum(axis=1), first[2], second[2], ring=ring)
        inner = (values * weights) @ legvander(y, MOMENTS - 1)
        found += weight * legvander(x, MOMENTS - 1)[0, :, None] * inner[:, None]
    return found


def brute_force(first, second, *, ring=True):
    samples = np.linspace(-1, 1, 2001)
    gaps = [np.linalg.norm(point(second, nearest(second, here)) - here) for here in point(first, samples)]
    places = [samples[np.argmin(gaps)], *(nearest(first, np.array(end)) for end in second[:2])]
    return moments(
        first, second, graded_rule(places, 24), lambda here: graded_rule([nearest(second, here)], 40), ring=ring
    )


def by_gauss_points(first, second):
    """What the matrix's own points make of the pair. So few say nothing of higher degrees."""
    found = moments(first, second, leggauss(POINTS), lambda _: leggauss(POINTS), ring=False)
    found[:, POINTS:] = found[:, :, POINTS:] = 0
    return found


def as_elements(listed):
    start, end, radius = (np.array(column, float) for column in zip(*listed, strict=True))
    length = np.linalg.norm(end - start, axis=1)
    return Elements((start + end) / 2, (end - start) / length[:, None], length / 2, radius)


def integrate(listed, accuracy, image_sign=DIRECT, *, ring=True):
    elements, count = as_elements(listed), len(listed)
    pairs = find_near_pairs(elements, np.full(count, 100.0), image_sign, accuracy)
    return integrate_near_pairs(
        elements,
        pairs,
        image_sign,
        moment_counts=np.full(count, MOMENTS),
        point_counts=np.full(count, POINTS),
        without_ring=np.full(len(pairs), not ring),
        rules=pair_rules(accuracy, fine_ring=False),
    )


def correction(near, element, neighbour):
    links = range(near.link_starts[element], near.link_starts[element + 1])
    (link,) = [link for link in links if near.neighbour[link] == neighbour]
    degrees = np.arange(MOMENTS)
    return near.moments[
        :, near.block[link] + degrees[:, None] * near.own_stride[link] + degrees * near.neighbour_stride[link]
    ]


def assert_close(found, exact, accuracy):
    """Relative to each power's largest moment. `accuracy` sets the rules' sizes, and is an order of magnitude."""
    errors = abs(found - exact).max(axis=(1, 2)) / abs(exact).max(axis=(1, 2))
    assert errors.max() < 3 * accuracy


@pytest.mark.parametrize("name", PAIRS)
def test_corrected_points_give_the_exact_moments(name):
    first, second = PAIRS[name]
    exact, by_points = brute_force(first, second), by_gauss_points(first, second)
    for accuracy in (1e-4, 1e-5, 1e-7):
        near = integrate([first, second], accuracy).corrections
        assert_close(correction(near, 0, 1) + by_points, exact, accuracy)
        assert_close(correction(near, 1, 0).transpose(0, 2, 1) + by_points, exact, accuracy)


def test_self_terms_are_the_diagonal_of_the_exact_moments():
    element = ((0, 0, 0), (0.3, 0.4, 0), 2e-3)
    found = integrate([element], 1e-7).self_terms[0, :MOMENTS]
    np.testing.assert_allclose(found, brute_force(element, element)[0].diagonal(), rtol=1e-6)


def test_an_image_is_the_mirrored_element():
    sloping, low = ((0, 0, 0), (0.5, 0, 0.2), 1e-3), ((0.1, 0.01, 4e-3), (0.9, 0.01, 4e-3), 1e-3)
    mirrored = ((0.1, 0.01, -4e-3), (0.9, 0.01, -4e-3), 1e-3)
    found = correction(integrate([sloping, low], 1e-6, IMAGE).corrections, 0, 1) + by_gauss_points(
        sloping, mirrored
    )
    assert_close(found, brute_force(sloping, mirrored), 1e-6)


def test_wires_that_cross_unjoined_leave_out_the_ring():
    first, second = ((0, 0, 0), (1, 0, 0), 2e-3), ((0.4, -0.3, 0), (0.4, 0.4, 0), 2e-3)
    found = correction(integrate([first, second], 1e-6, ring=False).corrections, 0, 1) + by_gauss_points(
        first, second
    )
    assert_close(found, brute_force(first, second, ring=False), 1e-6)


def test_pairs_of_one_shape_are_turned_back_and_scaled():
    """The sides of a spiral make pairs of one shape in all sizes, and every other side is reversed."""
    corners = [1.5**n * np.array([np.cos(n), np.sin(n), 0]) for n in range(5)]
    sides = [(*ends[:: (-1) ** n], 1e-3 * 1.5**n) for n, ends in enumerate(pairwise(corners))]
    near = integrate(sides, 1e-6).corrections
    for n, (first, second) in enumerate(pairwise(sides)):
        assert_close(correction(near, n, n + 1) + by_gauss_points(first, second), brute_force(first, second), 1e-6)
