"""The pairs of elements of which at least one is buried, and the distinct shapes among them.

The ground looks the same after a shift along it, a turn about the vertical, or a mirroring in an upright plane.
So N equal radials have N² pairs of wires but only N/2 shapes of pair, and each shape is integrated once.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from halfwave.numerics._arrays import Indices, Reals
from halfwave.numerics._compile import bare_kernel, inlined
from halfwave.numerics._distinct import distinct_rows
from halfwave.numerics._segments import closest_approach
from halfwave.solver.ground._panels import PanelAxes

IN_AIR = -1  # in place of a shape, for two elements that are both in the air

_UPRIGHT = 1e-9  # of an element's length: a shorter shadow on the ground has no direction
_OFF_ROUND_NUMBERS = 0.123  # keeps the steps of the grain away from sizes that models often have


class PairShapes(NamedTuple):
    """One pair of each shape stands for the rest. Its outer element is the shorter."""

    outer: Indices  # (shapes,)
    inner: Indices
    gap: Reals  # metres between the two axes, where they are closest
    of_pair: NDArray[np.int32]  # [test, source]: twice the shape, plus one if the test element is its inner one


def pair_shapes(elements: PanelAxes, grain: float) -> PairShapes:
    """Dimensions that differ by less than the share `grain` count as equal."""
    kind, buried = _element_kinds(elements, grain), elements.centre[:, 2] < 0
    first, second = np.nonzero(np.tril(buried[:, None] | buried))
    swap = kind[first] > kind[second]
    outer, inner = np.where(swap, second, first), np.where(swap, first, second)
    keys = np.empty((len(outer), 6), np.int64)
    keys[:, 0] = kind[outer] * len(kind) + kind[inner]
    _describe_placings(elements, outer, inner, grain, keys[:, 1:])
    chosen, shape = distinct_rows(keys)

    of_pair = np.full((len(kind), len(kind)), IN_AIR, np.int32)
    of_pair[inner, outer], of_pair[outer, inner] = 2 * shape + 1, 2 * shape
    outer, inner = outer[chosen], inner[chosen]
    return PairShapes(outer, inner, _gaps(elements, outer, inner), of_pair)


def _element_kinds(elements: PanelAxes, grain: float) -> Indices:
    """A number for each element, rising with its length. Those that share one differ only in place and heading."""
    half_length = np.linalg.norm(elements.arm, axis=1)
    sizes = [
        np.log(half_length),
        np.log(elements.radius),
        np.arcsinh(elements.centre[:, 2] / elements.radius),
        np.arcsinh(elements.arm[:, 2] / np.minimum(elements.radius, half_length)),
        np.hypot(*elements.arm[:, :2].T) / half_length,
    ]
    rounded = np.rint(np.column_stack(sizes) / grain + _OFF_ROUND_NUMBERS).astype(np.int64)
    chosen, kind = distinct_rows(rounded, elements.test_degree)
    return np.argsort(np.argsort(half_length[chosen]))[kind]


@bare_kernel
def _describe_placings(elements: PanelAxes, outer: Indices, inner: Indices, grain: float, keys: Indices) -> None:
    """Where each outer element lies and points, seen from above along the inner one."""
    centre, arm = elements.centre, elements.arm
    for pair in range(len(outer)):
        e, f = outer[pair], inner[pair]
        half_length = math.sqrt(arm[e, 0] ** 2 + arm[e, 1] ** 2 + arm[e, 2] ** 2)
        thinnest = min(half_length, elements.radius[e], elements.radius[f])
        # Shadows on the ground, as complex numbers.
        offset = complex(centre[e, 0] - centre[f, 0], centre[e, 1] - centre[f, 1])
        own, heading = complex(arm[e, 0], arm[e, 1]), complex(arm[f, 0], arm[f, 1])
        if abs(heading) <= _UPRIGHT * abs(arm[f, 2]):
            heading = own if abs(own) > _UPRIGHT * half_length else offset + 1e-100
        turn = heading.conjugate() / abs(heading)
        offset, own = offset * turn, own * turn
        if (offset.imag if abs(offset.imag) > grain * thinnest else own.imag) < 0:
            offset, own = offset.conjugate(), own.conjugate()
        keys[pair, 0] = _rounded(offset.real / half_length, grain)
        keys[pair, 1] = _rounded(offset.imag / thinnest, grain)
        keys[pair, 2] = _rounded(own.real / half_length, grain)
        keys[pair, 3] = _rounded(own.imag / thinnest, grain)
        keys[pair, 4] = _rounded((centre[e, 2] - centre[f, 2]) / half_length, grain)


@inlined
def _rounded(size: float, grain: float) -> int:
    """In steps of the grain up to one, and of that share of the size beyond."""
    return round(math.copysign(math.log(1 + abs(size)), size) / grain + _OFF_ROUND_NUMBERS)


def _gaps(elements: PanelAxes, outer: Indices, inner: Indices) -> Reals:
    p, q, w = elements.arm[outer], elements.arm[inner], elements.centre[outer] - elements.centre[inner]
    pp, qq, pq, pw, qw = (np.einsum("ij,ij->i", *pair) for pair in ((p, p), (q, q), (p, q), (p, w), (q, w)))
    u, v, _ = closest_approach(pp, qq, pq, pw, qw, -1.0)
    return np.linalg.norm(w + u[:, None] * p - v[:, None] * q, axis=1)
