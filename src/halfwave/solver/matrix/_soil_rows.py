"""The soil's reaction on one mesh, a range of test elements at a time, kept for as long as it is worth."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from halfwave.model._ground import Ground
from halfwave.numerics._arrays import Reals
from halfwave.numerics._threads import CORES, in_parallel
from halfwave.solver.ground._reaction import SoilReaction
from halfwave.solver.mesh._mesh import DETAILS, Mesh

Rows = tuple[int, int, NDArray]  # from and to which test element, and their block

_ENTRIES_AT_ONCE = 500_000
_ENTRIES_KEPT = 16_000_000  # 256 MB


class SoilRows:
    def __init__(self, ground: Ground, mesh: Mesh, radius: Reals, highest_k: float, accuracy: float) -> None:
        # The soil's accuracy is relative to its own, smaller, share.
        accuracy = min(max(10 * accuracy, 1e-6), 1e-4)
        self._reaction = SoilReaction(
            ground, mesh.start, mesh.end, radius, mesh.order, mesh.order + DETAILS, highest_k, accuracy
        )
        self.image_weights = self._reaction.image_weights
        entries = int(mesh.columns[-1] * (mesh.columns[-1] + DETAILS * len(mesh)))
        edges = np.linspace(0, len(mesh), math.ceil(entries / _ENTRIES_AT_ONCE) + 1)
        self._ranges = list(pairwise(np.unique(edges.astype(int)).tolist()))
        # The matrix, its residuals and a sweep's basis all ask for the same rows.
        self._room = (_ENTRIES_KEPT + mesh.unknowns**2 // 2) // entries
        self._kept: dict[float, list[Rows]] = {}

    def at(self, k: float, pulse: Callable[[], None]) -> Iterator[Rows]:
        if (kept := self._kept.get(k)) is not None:
            yield from kept
            return
        for oldest in list(self._kept)[: max(len(self._kept) + 1 - self._room, 0)]:
            self._kept.pop(oldest, None)
        kept = []
        for start in range(0, len(self._ranges), CORES):
            batch = self._ranges[start : start + CORES]
            rows = in_parallel(lambda span: (*span, np.ascontiguousarray(self._reaction.block(k, *span))), batch)
            kept += rows if self._room else []
            yield from rows
            if len(self._ranges) > CORES:
                pulse()
        if self._room:
            self._kept[k] = kept
