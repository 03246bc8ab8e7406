"""The answers to get right."""

from dataclasses import dataclass

import numpy as np

from halfwave.numerics._arrays import Complexes, Reals


@dataclass
class Goals:
    """Answers to get right. Each changes by adjointᵀ δY drive when the drives' admittances change by δY."""

    value: Complexes  # (frequencies, goals)
    drive: Complexes  # (frequencies, drives, goals or 1)
    adjoint: Complexes  # (frequencies, drives, goals)
    are_impedances: bool = True

    def allowed(self, tolerance: float) -> Reals:
        """The error that each may have; never zero, so that it can divide."""
        return tolerance * np.maximum(abs(self.value), 1e-290)

    def bound(self, norms: Reals) -> Reals:
        """(frequencies, goals): the most that each can change if |δY_ab| ≤ norms[a] norms[b]."""
        return ((norms[:, None] @ abs(self.drive)) * (norms[:, None] @ abs(self.adjoint)))[:, 0]
