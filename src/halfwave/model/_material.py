"""What a wire is made of and covered with."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from halfwave.model import _checks as check
from halfwave.model._constants import MU_0
from halfwave.model._errors import HalfwaveError


@dataclass(frozen=True)
class Material:
    """A conductor: `conductivity` in S/m (infinite for no loss) and relative `permeability`."""

    conductivity: float
    permeability: float = 1.0
    name: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        if self.conductivity != math.inf:
            check.settle(self, conductivity=check.positive("conductivity", self.conductivity))
        check.settle(self, permeability=check.positive("permeability", self.permeability))

    def skin_depth(self, frequency: ArrayLike) -> NDArray[np.float64]:
        """1/√(πfμσ), in metres."""
        hertz = check.frequencies(frequency)
        return 1 / np.sqrt(np.pi * hertz * MU_0 * self.permeability * self.conductivity)

    def surface_resistance(self, frequency: ArrayLike) -> NDArray[np.float64]:
        """√(πfμ/σ), in ohms."""
        return np.sqrt(np.pi * check.frequencies(frequency) * MU_0 * self.permeability / self.conductivity)

    def internal_impedance(self, radius: ArrayLike, frequency: ArrayLike) -> NDArray[np.complex128]:
        """Ohms per metre of a solid round wire: γ I0(γa) / (2πaσ I1(γa)), γ = (1 + j)/δ. Holds down to DC."""
        radii = np.asarray(radius, dtype=float)
        check.positive("radius", radii.min())
        hertz = np.asarray(frequency)
        is_direct = hertz == 0
        depth = self.skin_depth(np.where(is_direct, 1, hertz) if np.any(is_direct) else frequency)
        if self.conductivity == math.inf:
            return np.zeros(np.broadcast(radii, depth).shape, complex)[()]
        x = (1 + 1j) * radii / depth
        u = 1 / x  # the asymptotic series of I0/I1 spares importing SciPy, which also fails for huge x
        ratio = 1 + u * (1 / 2 + u * (3 / 8 + u * (3 / 8 + u * (63 / 128 + u * 27 / 32))))
        thick_skin = abs(x) < 60
        if thick_skin.any():
            from scipy.special import ive

            small = np.where(thick_skin, x, 1)
            ratio = np.where(thick_skin, ive(0, small) / ive(1, small), ratio)
        # At 0 Hz, x I0(x)/I1(x) tends to 2.
        return np.where(is_direct, 2, x * ratio) / (2 * np.pi * radii**2 * self.conductivity)

    def _harmonic_response(self, radius: ArrayLike, frequency: ArrayLike, harmonics: int) -> NDArray[np.complex128]:
        """How far a solid wire shuts out a magnetic field across it: (..., harmonics), for n = 1, 2 and so on.

        A vector potential (r/a)ⁿ cos nφ is answered by −ρ_n (a/r)ⁿ cos nφ. ρ_n is 1 for a perfect conductor and,
        unless the wire is magnetic, 0 at DC. Its imaginary part is the proximity loss.

            ρ_n = (g − nμr)/(g + nμr),     g = n + x I_{n+1}(x)/I_n(x),     x = (1 + j) a/δ
        """
        shape = (*np.broadcast_shapes(np.shape(radius), np.shape(frequency)), harmonics)
        if self.conductivity == math.inf:
            return np.ones(shape, complex)
        from scipy.special import ive

        x, n = ((1 + 1j) * np.asarray(radius) / self.skin_depth(frequency))[..., None], np.arange(1, harmonics + 1)
        # SciPy's Bessel functions underflow for tiny x and fail for huge x, where a series serves.
        tiny, huge = abs(x) < 1e-3, abs(x) > 1e7
        moderate = np.where(tiny | huge, 1, x)
        ratio = np.where(
            tiny, x / (2 * n + 2), np.where(huge, 1 - (n + 0.5) / x, ive(n + 1, moderate) / ive(n, moderate))
        )
        return (n * (1 - self.permeability) + x * ratio) / (n * (1 + self.permeability) + x * ratio)


PERFECT_CONDUCTOR = Material(math.inf, name="perfect")
COPPER = Material(5.8e7, name="copper")
ALUMINIUM = Material(3.5e7, name="aluminium")

MATERIALS = {
    material.name: material
    for material in (
        PERFECT_CONDUCTOR,
        COPPER,
        ALUMINIUM,
        Material(6.2e7, name="silver"),
        Material(1.5e7, name="brass"),
        Material(1.4e6, name="stainless"),
    )
}


def material_named(name: str) -> Material:
    key = name.strip().lower().replace("aluminum", "aluminium")
    if key not in MATERIALS:
        raise HalfwaveError(f"material must be one of {', '.join(MATERIALS)}, got {name!r}")
    return MATERIALS[key]


@dataclass(frozen=True)
class Insulation:
    """A dielectric sleeve: `thickness` in metres, relative `permittivity` and `loss_tangent`."""

    thickness: float
    permittivity: float
    loss_tangent: float = 0.0

    def __post_init__(self) -> None:
        check.settle(
            self,
            thickness=check.positive("insulation thickness", self.thickness),
            permittivity=check.at_least("insulation permittivity", self.permittivity, 1),
            loss_tangent=check.at_least("loss tangent", self.loss_tangent, 0),
        )
