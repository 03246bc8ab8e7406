"""What the adaptive loop knows of the functions that it refines. Wires are the one kind so far."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol, Self

import numpy as np

from halfwave.numerics._arrays import Reals
from halfwave.solver import _tuning as tuning
from halfwave.solver.adaptive._estimate import Estimate, estimate
from halfwave.solver.linear._goals import Goals
from halfwave.solver.linear._response import Response
from halfwave.solver.matrix._operator import Operator
from halfwave.solver.mesh._coarse_space import coarse_unknowns
from halfwave.solver.mesh._mesh import Mesh
from halfwave.solver.mesh._plan import MOST_LEVELS, MeshPlan
from halfwave.solver.mesh._refinement import refined

if TYPE_CHECKING:
    from halfwave.solver.matrix._island_operator import IslandCoupling


class Discretisation(Protocol):
    @property
    def frozen(self) -> bool:
        """Whether it was given, for a near field or a derivative, rather than adapted to the goals."""

    @property
    def unknowns(self) -> int: ...

    @property
    def port_count(self) -> int:
        """The gaps that carry a feed or a circuit."""

    def factorised_unknowns(self, k: float, accuracy: float) -> int:
        """Those that the leanest solver must hold in a matrix."""

    def operator(self, highest_k: float, accuracy: float, report_progress: Callable[[], None]) -> Operator: ...

    def estimate(self, response: Response, goals: Goals, tolerance: float) -> Estimate:
        """The goals' errors, and from their indicators the `excess` that `refined` takes."""

    def refined(self, excess: Reals) -> Self | None:
        """None if nothing would change."""


@dataclass(frozen=True)
class WireDiscretisation:
    mesh: Mesh
    frozen: bool = False
    # By wavenumber and accuracy. A coupling does not depend on the mesh, so it is handed on to the finer ones.
    couplings: "dict[tuple[float, float], IslandCoupling | None]" = field(default_factory=dict)

    @property
    def unknowns(self) -> int:
        return self.mesh.unknowns

    @property
    def port_count(self) -> int:
        return self.mesh.layout.port_count

    def factorised_unknowns(self, k: float, accuracy: float) -> int:
        coupling = self._island_coupling(k, accuracy)
        return coupling.islands.smooth_mesh.unknowns if coupling else coarse_unknowns(self.mesh, k)

    def _island_coupling(self, k: float, accuracy: float) -> "IslandCoupling | None":
        if self.mesh.unknowns < tuning.ISLANDS_FROM or self.mesh.layout.has_buried:
            return None
        from halfwave.solver.adaptive._islands import island_coupling, pays  # slow to import

        if (k, accuracy) not in self.couplings:
            self.couplings.clear()
            self.couplings[k, accuracy] = island_coupling(self.mesh.layout, k, accuracy)
        coupling = self.couplings[k, accuracy]
        return coupling if coupling and pays(coupling, self.mesh, k) else None

    def graded_for_array(self, k: float, accuracy: float) -> "WireDiscretisation":
        """A first mesh with finer tips if it has many feeds and is solved by islands, where those cost little.

        The errors of all the driven elements add up at each feed, and its active resistance may be small.
        """
        layout, plan = self.mesh.layout, self.mesh.plan
        more = int(math.log(max(len(layout.antenna.feeds), 1), tuning.GAIN_PER_LEVEL))
        if self.frozen or not more or self.unknowns < tuning.ISLANDS_FROM:
            return self
        levels = np.minimum(plan.levels + more * layout.span_tips, MOST_LEVELS)
        finer = WireDiscretisation(
            Mesh(layout, MeshPlan(plan.element_count, plan.order, levels)), couplings=self.couplings
        )
        return finer if finer._island_coupling(k, accuracy) else self

    def operator(self, highest_k: float, accuracy: float, report_progress: Callable[[], None]) -> Operator:
        if self.mesh.layout.has_buried:
            from halfwave.solver.matrix._buried_operator import BuriedOperator  # most antennas never need it

            return BuriedOperator(self.mesh, highest_k, accuracy, report_progress)
        if coupling := self._island_coupling(highest_k, accuracy):
            from halfwave.solver.matrix._island_operator import IslandOperator

            return IslandOperator(self.mesh, coupling, highest_k, accuracy, report_progress)
        return Operator(self.mesh, highest_k, accuracy, report_progress)

    def estimate(self, response: Response, goals: Goals, tolerance: float) -> Estimate:
        return estimate(response, goals, tolerance)

    def refined(self, excess: Reals) -> "WireDiscretisation | None":
        finer = refined(self.mesh, excess)
        return None if finer is None else WireDiscretisation(finer, couplings=self.couplings)
