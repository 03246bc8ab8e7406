"""The cells of a table, and where in them the kernels will be sampled.

The quadrant of (rho, h) is cut into square cells that double in size away from the origin, three to a size. So
the thin layer near zero distance is resolved, and a far wire costs one more cell, not the space in between.
"""

import math

import numpy as np

from halfwave.numerics._arrays import Indices, Reals
from halfwave.numerics._compile import inlined, kernel
from halfwave.solver.ground._paths import Box

_SIZES = 128  # cells span 2^-64 to 2^64 m
_GRAZING, _DIAGONAL, _AXIAL = range(3)  # the cells of one size: at h = 0, between, and at rho = 0
CELL_COUNT = 3 * _SIZES
BOX_FIELDS = [(name, float) for name in Box._fields]
_BOX = np.dtype(BOX_FIELDS, align=True)


class SampledRegion:
    """The box in metres that the samples fill in each cell, and their number. It does not depend on frequency."""

    def __init__(self) -> None:
        self.boxes = np.zeros(CELL_COUNT, _BOX)
        self.counts = np.zeros(CELL_COUNT, np.int64)

    def include(self, rho: Reals, h: Reals) -> None:
        _include(rho, h, self.boxes, self.counts)


def is_axial(cell: int) -> bool:
    """Whether a cell holds rho = 0."""
    return cell % 3 == _AXIAL


@inlined
def cell_of(rho: float, h: float) -> int:
    larger = max(rho, h)
    mantissa, exponent = math.frexp(larger)
    first = 3 * min(max(exponent + _SIZES // 2, 0), _SIZES - 1)
    if 2 * mantissa * min(rho, h) >= larger:  # both lie above the same power of two
        return first + _DIAGONAL
    return first + (_AXIAL if rho < h else _GRAZING)


@kernel
def _include(rho: Reals, h: Reals, boxes: np.ndarray, counts: Indices) -> None:
    for i in range(len(rho)):
        cell = cell_of(rho[i], h[i])
        box = boxes[cell]
        if counts[cell] == 0:
            box.near, box.low = rho[i], h[i]
        counts[cell] += 1
        box.near, box.far = min(box.near, rho[i]), max(box.far, rho[i])
        box.low, box.top = min(box.low, h[i]), max(box.top, h[i])
