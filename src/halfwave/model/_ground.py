"""The half-space below z = 0."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from halfwave.model import _checks as check
from halfwave.model._constants import EPSILON_0
from halfwave.model._errors import HalfwaveError


@dataclass(frozen=True)
class Soil:
    """A uniform earth: relative `permittivity`, and `conductivity` in S/m."""

    permittivity: float
    conductivity: float
    name: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        check.settle(
            self,
            permittivity=check.at_least("the soil's relative permittivity", self.permittivity, 1),
            conductivity=check.at_least("the soil's conductivity", self.conductivity, 0),
        )

    def complex_permittivity(self, frequency: ArrayLike) -> NDArray[np.complex128]:
        """εr − jσ/(ωε0)."""
        return self.permittivity - 1j * self.conductivity / (2 * np.pi * check.frequencies(frequency) * EPSILON_0)


SOILS = {
    soil.name: soil
    for soil in (
        Soil(3, 0.0001, "desert"),
        Soil(5, 0.001, "city"),
        Soil(10, 0.002, "sandy"),
        Soil(13, 0.002, "poor"),
        Soil(13, 0.005, "average"),
        Soil(14, 0.01, "good"),
        Soil(20, 0.03, "very-good"),
        Soil(80, 0.001, "fresh-water"),
        Soil(81, 5.0, "sea-water"),
    )
}


def checked_soil(soil: Soil | str) -> Soil:
    if not isinstance(soil, str):
        return check.instance("soil", soil, Soil)
    key = soil.strip().lower().replace(" ", "-").replace("_", "-")
    if key not in SOILS:
        raise HalfwaveError(f"soil must be one of {', '.join(SOILS)}, got {soil!r}")
    return SOILS[key]


@dataclass(frozen=True)
class RadialScreen:
    """`count` radials on the soil from the origin, `length` metres long, as a surface impedance."""

    count: int
    length: float
    wire_radius: float

    def __post_init__(self) -> None:
        check.settle(
            self,
            count=check.whole("the number of radials", self.count, 1, 1_000_000),
            length=check.positive("the radials' length", self.length),
            wire_radius=check.positive("the radials' wire radius", self.wire_radius),
        )


@dataclass(frozen=True, init=False)
class SecondMedium:
    """Other soil beyond x = `distance`, or beyond that radius if `circular`, lying `drop` metres lower.

    It changes the far field only.
    """

    soil: Soil
    distance: float
    drop: float
    circular: bool

    def __init__(self, soil: Soil | str, distance: float, *, drop: float = 0.0, circular: bool = False) -> None:
        check.settle(
            self,
            soil=checked_soil(soil),
            distance=check.at_least("distance", distance, 0 if circular else -math.inf),
            drop=check.finite("drop", drop),
            circular=bool(circular),
        )


@dataclass(frozen=True, init=False)
class Ground:
    """Flat ground at z = 0, of a `Soil` or the name of one; with no soil it conducts perfectly.

    `method` is how soil acts on the currents: "sommerfeld" (exact), "reflection" (plane-wave coefficients,
    for wires above 0.2 wavelength) or "mininec" (perfect for the currents, real for the pattern).
    """

    soil: Soil | None
    method: str
    screen: RadialScreen | None
    second_medium: SecondMedium | None

    def __init__(
        self,
        soil: Soil | str | None = None,
        *,
        method: str = "sommerfeld",
        screen: RadialScreen | None = None,
        second_medium: SecondMedium | None = None,
    ) -> None:
        if method not in ("sommerfeld", "reflection", "mininec"):
            raise HalfwaveError(f"method must be 'sommerfeld', 'reflection' or 'mininec', got {method!r}")
        if screen is not None:
            check.instance("screen", screen, RadialScreen)
            if soil is None:
                raise HalfwaveError("a radial screen needs a soil to lie on, got perfect ground")
        if second_medium is not None:
            check.instance("second_medium", second_medium, SecondMedium)
        soil = None if soil is None else checked_soil(soil)
        check.settle(self, soil=soil, method=method, screen=screen, second_medium=second_medium)

    @property
    def _mirrors_currents(self) -> bool:
        """Whether the currents see a perfect conductor."""
        return self.soil is None or self.method == "mininec"

    @property
    def _lossless(self) -> bool:
        """Whether the far field sees a perfect conductor."""
        return self.soil is None and self.second_medium is None


PERFECT_GROUND = Ground()
