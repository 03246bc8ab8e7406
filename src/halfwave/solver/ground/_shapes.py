"""The distinct shapes among pairs of panels, above the ground or in it.

The ground looks the same after a shift along it, a turn about the vertical, or a mirroring in an upright plane.
So N equal radials have N² pairs of wires but only N/2 shapes of pair, and each shape is integrated once.
"""

import math
from typing import NamedTuple

import numpy as np

from halfwave.numerics._arrays import Indices, Reals
from halfwave.numerics._compile import bare_kernel, inlined
from halfwave.numerics._distinct import distinct_rows
from halfwave.solver.ground._panels import OFF_ROUND_NUMBERS, PanelAxes, in_grains

_UPRIGHT = 1e-9  # of a panel's length: a shorter shadow on the ground has no direction


class Shapes(NamedTuple):
    """One pair of each shape stands for the rest. Its outer panel is the shorter."""

    outer: Indices  # (shapes,)
    inner: Indices
    of_pair: Indices  # (pairs,): twice the shape, plus one if the pair's first panel is its inner one


class ShapeFinder:
    """Dimensions that differ by less than the share `grain` count as equal.

    `finest` (panels,) is the least distance in metres over which the kernel changes near each panel. Panels are
    alike only if their integer `makeup` is the same too.
    """

    def __init__(self, panels: PanelAxes, finest: Reals, makeup: Indices, grain: float) -> None:
        self._panels, self._finest, self._grain = panels, finest, grain
        half_length = np.linalg.norm(panels.arm, axis=1)
        self._size = np.where(half_length > 0, half_length, panels.radius)  # a contact has no length
        self._kind = self._kinds(makeup)

    def among(self, first: Indices, second: Indices) -> Shapes:
        """The shapes of the pairs of panels (first, second)."""
        kind = self._kind
        swap = kind[first] > kind[second]
        outer, inner = np.where(swap, second, first), np.where(swap, first, second)
        keys = np.empty((len(outer), 6), np.int64)
        keys[:, 0] = kind[outer] * len(kind) + kind[inner]
        _describe_placings(self._panels, self._size, self._finest, outer, inner, self._grain, keys[:, 1:])
        chosen, shape = distinct_rows(keys)
        return Shapes(outer[chosen], inner[chosen], 2 * shape + swap)

    def _kinds(self, makeup: Indices) -> Indices:
        """A number for each panel, rising with length. Two that share one differ only in place and heading."""
        panels, size = self._panels, self._size
        sizes = [
            np.log(size),
            np.log(panels.radius),
            np.arcsinh(panels.centre[:, 2] / panels.radius),
            np.arcsinh(panels.arm[:, 2] / np.minimum(self._finest, size)),
            np.hypot(*panels.arm[:, :2].T) / size,
        ]
        chosen, kind = distinct_rows(in_grains(np.column_stack(sizes), self._grain), makeup)
        return np.argsort(np.argsort(size[chosen]))[kind]


@bare_kernel
def _describe_placings(
    panels: PanelAxes, size: Reals, finest: Reals, outer: Indices, inner: Indices, grain: float, keys: Indices
) -> None:
    """Where each outer panel lies and points, seen from above along the inner one."""
    centre, arm = panels.centre, panels.arm
    for pair in range(len(outer)):
        e, f = outer[pair], inner[pair]
        half_length = size[e]
        thinnest = min(half_length, finest[e], finest[f])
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
    return round(math.copysign(math.log(1 + abs(size)), size) / grain + OFF_ROUND_NUMBERS)
