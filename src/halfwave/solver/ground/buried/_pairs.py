"""The pairs of elements of which at least one is buried, sorted into the shapes of `ground/_shapes.py`."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from halfwave.numerics._arrays import Indices, Reals
from halfwave.numerics._segments import closest_approach
from halfwave.solver.ground._panels import PanelAxes
from halfwave.solver.ground._shapes import ShapeFinder

IN_AIR = -1  # in place of a shape, for two elements that are both in the air


class PairShapes(NamedTuple):
    """One pair of each shape stands for the rest. Its outer element is the shorter."""

    outer: Indices  # (shapes,)
    inner: Indices
    gap: Reals  # metres between the two axes, where they are closest
    of_pair: NDArray[np.int32]  # [test, source]: twice the shape, plus one if the test element is its inner one


def pair_shapes(elements: PanelAxes, grain: float) -> PairShapes:
    """Dimensions that differ by less than the share `grain` count as equal."""
    buried = elements.centre[:, 2] < 0
    first, second = np.nonzero(np.tril(buried[:, None] | buried))
    outer, inner, shape = ShapeFinder(elements, elements.radius, elements.test_degree, grain).among(first, second)
    of_pair = np.full((len(buried), len(buried)), IN_AIR, np.int32)
    of_pair[second, first], of_pair[first, second] = shape ^ 1, shape
    return PairShapes(outer, inner, _gaps(elements, outer, inner), of_pair)


def _gaps(elements: PanelAxes, outer: Indices, inner: Indices) -> Reals:
    p, q, w = elements.arm[outer], elements.arm[inner], elements.centre[outer] - elements.centre[inner]
    pp, qq, pq, pw, qw = (np.einsum("ij,ij->i", *pair) for pair in ((p, p), (q, q), (p, q), (p, w), (q, w)))
    u, v, _ = closest_approach(pp, qq, pq, pw, qw, -1.0)
    return np.linalg.norm(w + u[:, None] * p - v[:, None] * q, axis=1)
