"""Goal functionals: the results whose error is estimated, such as each feed's impedance.

The wires enter every result through the admittance matrix Y of the excitations. To first order, an error δY
changes a goal by  adjointᵀ δY drive.  So the goal's error is the reaction between two currents' errors: that of
the antenna as it is driven, and that of an adjoint current (Becker and Rannacher, Acta Numerica 10, 2001).
"""

from dataclasses import dataclass

import numpy as np

from halfwave.numerics._arrays import Complexes, Reals

SMALLEST_GOAL = 1e-290  # stands for zero, so that a goal can divide


@dataclass
class Goals:
    value: Complexes  # (frequencies, goals)
    drive: Complexes  # (frequencies, excitations, goals or 1)
    adjoint: Complexes  # (frequencies, excitations, goals)
    are_impedances: bool = True

    def allowed(self, tolerance: float) -> Reals:
        """(frequencies, goals): the error that each may have."""
        return tolerance * np.maximum(abs(self.value), SMALLEST_GOAL)

    def bound(self, norms: Reals) -> Reals:
        """(frequencies, goals): the most that each can change if |δY_ab| ≤ norms[a] norms[b]."""
        return ((norms[:, None] @ abs(self.drive)) * (norms[:, None] @ abs(self.adjoint)))[:, 0]
