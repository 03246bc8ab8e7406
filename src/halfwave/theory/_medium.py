"""The uniform, lossless medium around an antenna."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from halfwave.model import _checks as check
from halfwave.model._constants import ETA_0, SPEED_OF_LIGHT


@dataclass(frozen=True)
class Medium:
    """A lossless medium of relative `permittivity` and `permeability`. The default is vacuum."""

    permittivity: float = 1.0
    permeability: float = 1.0

    def __post_init__(self) -> None:
        for name in ("permittivity", "permeability"):
            label = f"the medium's relative {name}"
            value = check.positive(label, getattr(self, name))
            check.settle(self, **{name: check.between(label, value, 1e-9, 1e9)})

    @property
    def impedance(self) -> float:
        """η = √(μ/ε), in ohms."""
        return ETA_0 * math.sqrt(self.permeability / self.permittivity)

    @property
    def speed(self) -> float:
        """Of light, in m/s."""
        return SPEED_OF_LIGHT / math.sqrt(self.permeability * self.permittivity)

    def wavelength(self, frequency: ArrayLike) -> NDArray[np.float64]:
        """In metres."""
        return self.speed / check.frequencies(frequency)


VACUUM = Medium()
