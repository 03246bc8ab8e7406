"""The tables that one antenna's wires need. They depend on its runs alone, so every mesh of it shares them."""

import math
import threading

import numpy as np

from halfwave.model._ground import Soil
from halfwave.numerics._arrays import Reals
from halfwave.solver import _tuning as tuning
from halfwave.solver.ground._panels import PanelAxes
from halfwave.solver.ground._reaction import permittivity_at
from halfwave.solver.ground.buried._integrals import Spectrum
from halfwave.solver.ground.buried._patches import Waves, cover
from halfwave.solver.ground.buried._table import KernelTable, tabulate

_REALS_KEPT = 4_000_000  # 32 MB of tables, for the next round of refinement (speed)


class SoilKernels:
    """For straight `runs`, each wholly on one side of the surface, at wavenumbers up to `highest_k`."""

    def __init__(self, runs: PanelAxes, soil: Soil, highest_k: float, accuracy: float) -> None:
        self._soil, self.highest_k, self.accuracy = soil, highest_k, accuracy
        self.waves = Waves.of(self.permittivity(highest_k), highest_k, accuracy)
        below = runs.centre[:, 2] < 0
        buried, in_air = (PanelAxes._make(column[side] for column in runs) for side in (below, ~below))

        # Less their static parts the kernels have a kink like k²R. Left unresolved within a distance b, it errs by
        # (kb)² of the static part, and by (b/size)² of itself, which is all the loss of a small loop.
        ends = np.concatenate([buried.centre - buried.arm, buried.centre + buried.arm])
        reach = min(1 / self.waves.soil_k, math.hypot(*np.ptp(ends, axis=0)))
        self.finest = tuning.UNRESOLVED_KINK * math.sqrt(accuracy) * reach
        self._trees = [
            cover(*pair_boxes(buried, others), self.waves, self.finest, static_within=1 / self.waves.soil_k)
            for others in (buried, in_air)
            if len(others.radius)
        ]
        self._tables: dict[float, tuple[KernelTable, KernelTable]] = {}
        self._lock = threading.Lock()

    def permittivity(self, k: float) -> complex:
        return permittivity_at(self._soil, k)

    def tables(self, k: float) -> tuple[KernelTable, KernelTable]:
        """For two buried points and for two across the surface. With no wire in the air, both are the first."""
        if (kept := self._tables.get(k)) is not None:
            return kept
        made = [
            tabulate(Spectrum(k, self.permittivity(k), across), tree, self.accuracy)
            for tree, across in zip(self._trees, (False, True), strict=False)
        ]
        with self._lock:
            if len(self._tables) * sum(len(table.coefficients) for table in made) > _REALS_KEPT:
                del self._tables[next(iter(self._tables))]
            self._tables[k] = made[0], made[-1]
        return made[0], made[-1]


def pair_boxes(buried: PanelAxes, others: PanelAxes) -> tuple[Reals, Reals]:
    """The least and the greatest distance, height and depth, (pairs, 3) each, between each line and each other."""
    own_shadow, own_rise = np.hypot(*buried.arm[:, :2].T)[:, None], abs(buried.arm[:, 2, None])
    shadow, rise = np.hypot(*others.arm[:, :2].T), abs(others.arm[:, 2])
    apart = np.linalg.norm(buried.centre[:, None, :2] - others.centre[:, :2], axis=2)
    radii, z = np.hypot(buried.radius[:, None], others.radius), others.centre[:, 2]

    def corner(sign: int) -> Reals:
        rho = np.hypot(np.maximum(apart + sign * (own_shadow + shadow), 0), radii)
        other = abs(z) + sign * rise
        depth = abs(buried.centre[:, 2, None]) + sign * own_rise + other * (z < 0)
        return np.stack(np.broadcast_arrays(rho, other * (z >= 0), depth), axis=2).reshape(-1, 3).clip(0)

    return corner(-1), corner(1)
