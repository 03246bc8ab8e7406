"""Sources outside the antenna, for reception and scattering."""

from dataclasses import KW_ONLY, dataclass

from halfwave.model import _checks as check
from halfwave.model._checks import Point
from halfwave.model._errors import HalfwaveError


@dataclass(frozen=True)
class PlaneWave:
    """A wave arriving from the direction (`theta`, `phi`), in degrees.

    `e_theta` and `e_phi` are its complex field in V/m at the origin, along that direction's unit vectors,
    before any reflection from the ground. (1, 1j) is right-hand circular.
    """

    theta: float
    phi: float
    _: KW_ONLY
    e_theta: complex = 1.0
    e_phi: complex = 0.0

    def __post_init__(self) -> None:
        check.settle(
            self,
            theta=check.finite("theta", self.theta),
            phi=check.finite("phi", self.phi),
            e_theta=check.phasor("e_theta", self.e_theta),
            e_phi=check.phasor("e_phi", self.e_phi),
        )
        if not (self.e_theta or self.e_phi):
            raise HalfwaveError("a plane wave's field must not be zero, got e_theta = e_phi = 0")


@dataclass(frozen=True)
class CurrentElement:
    """An elementary current at `position` along `direction`, with a `moment` in ampere-metres."""

    position: Point
    direction: Point = (0.0, 0.0, 1.0)
    moment: complex = 1.0

    def __post_init__(self) -> None:
        check.settle(
            self,
            position=check.point("position", self.position),
            direction=check.direction("direction", self.direction),
            moment=check.phasor("moment", self.moment),
        )
        if not self.moment:
            raise HalfwaveError("a current element's moment must not be zero, got 0")
