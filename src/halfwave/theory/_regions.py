"""The reactive, Fresnel and far regions around an antenna."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from halfwave.model import _checks as check
from halfwave.radiation import _broadcast as broadcast
from halfwave.radiation._arrays import RealValues
from halfwave.theory._medium import VACUUM, Medium


@dataclass(frozen=True, eq=False)
class FieldRegions:
    """The bounds of the regions round an antenna, in metres.

    Attributes:
        radian_sphere: The distance at which kr = 1.
        reactive: Where the reactive region ends and the Fresnel region begins.
        far: Where the far region begins.
    """

    radian_sphere: RealValues
    reactive: RealValues
    far: RealValues

    def at(self, distance: ArrayLike) -> str | NDArray[np.str_]:
        """The name of the region at each distance: "reactive", "fresnel" or "far"."""
        metres = broadcast.not_negative("distance", distance)
        broadcast.common_shape(distance=metres, regions=self.far)
        names = np.where(metres < self.reactive, "reactive", np.where(metres < self.far, "fresnel", "far"))
        return names if names.ndim else str(names)


def field_regions(size: ArrayLike, frequency: ArrayLike, *, medium: Medium = VACUUM) -> FieldRegions:
    """The regions of any antenna whose largest dimension D is `size` metres.

    The bounds are 0.62 √(D³/λ) and 2D²/λ, but never less than the radian sphere λ/2π.
    """
    size = broadcast.not_negative("size", size)
    wavelength = check.instance("medium", medium, Medium).wavelength(frequency)
    radian = wavelength / (2 * np.pi) + np.zeros(broadcast.common_shape(size=size, frequency=wavelength))
    reactive = np.maximum(0.62 * np.sqrt(size**3 / wavelength), radian)
    return FieldRegions(radian, reactive, np.maximum(2 * size**2 / wavelength, radian))
