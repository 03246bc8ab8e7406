"""A wire: a chain of straight pieces with one radius and one material."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, NamedTuple, Self, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from halfwave.model import _checks as check
from halfwave.model._checks import Point
from halfwave.model._errors import HalfwaveError
from halfwave.model._material import PERFECT_CONDUCTOR, Insulation, Material, material_named

Vector = Sequence[float] | NDArray[np.float64]

# A flat end holds the charge of so many radii more of open tube. A body-of-revolution solution of eight dipoles,
# from 14 MHz to 2.4 GHz, gives 0.097 to 0.099.
SOLID_END_RADII = 0.098

_MOST_SIDES = 100_000
# Squares and cubes of lengths must stay far inside the range of a float.
_LARGEST_COORDINATE = 1e12
_SMALLEST_RADIUS = 1e-15


class Curve(NamedTuple):
    """The curve that a wire's polygon stands for."""

    sides_per_turn: float
    helical: bool


@dataclass(frozen=True, init=False)
class Wire:
    """A thin tube from `start` to `end`, in metres. `polyline`, `arc`, `circle` and `helix` bend it.

    `material` is a `Material` or the name of one. `name` stands for the wire in messages. `ends` is "open" for
    a tube, or "solid" for a rod or a capped tube, whose free ends each act as 0.098 radius more of length.
    """

    points: tuple[Point, ...]
    radius: float
    material: Material
    insulation: Insulation | None
    name: str
    ends: str = "open"
    # Only warnings read this. It is no field, so it is no part of equality or of a study's fingerprint, and a
    # pickle may lack it.
    _curve = cast("Curve | None", None)

    def __init__(
        self,
        start: Vector,
        end: Vector,
        radius: float,
        material: Material | str = PERFECT_CONDUCTOR,
        *,
        insulation: Insulation | None = None,
        name: str = "",
        ends: str = "open",
    ) -> None:
        self._settle((start, end), radius, material, insulation=insulation, name=name, ends=ends)

    def _settle(
        self,
        points: Iterable[Vector],
        radius: float,
        material: Material | str = PERFECT_CONDUCTOR,
        *,
        insulation: Insulation | None = None,
        name: str = "",
        ends: str = "open",
    ) -> None:
        if not isinstance(ends, str) or ends not in ("open", "solid"):
            raise HalfwaveError(f"a wire's ends must be 'open' or 'solid', got {ends!r}")
        corners = tuple(check.point("a wire's point", point) for point in points)
        if len(corners) < 2:
            raise HalfwaveError(f"a wire needs at least two points, got {len(corners)}")
        for here, there in pairwise(corners):
            if here == there:
                raise HalfwaveError(f"a wire's length must be positive, got both ends at {here}")
        farthest = max(max(map(max, corners)), -min(map(min, corners)))
        if farthest > _LARGEST_COORDINATE:
            raise HalfwaveError(f"a coordinate must be within {_LARGEST_COORDINATE:g} m, got {farthest:g}")
        radius = check.positive("radius", radius)
        if not _SMALLEST_RADIUS <= radius <= _LARGEST_COORDINATE:
            check.between("radius", radius, _SMALLEST_RADIUS, _LARGEST_COORDINATE)
        if isinstance(material, str):
            material = material_named(material)
        check.settle(
            self,
            points=corners,
            radius=radius,
            material=check.instance("material", material, Material),
            insulation=None if insulation is None else check.instance("insulation", insulation, Insulation),
            name=str(name),
            ends=ends,
        )

    @classmethod
    def polyline(
        cls,
        points: Iterable[Vector],
        radius: float,
        material: Material | str = PERFECT_CONDUCTOR,
        **options: Any,
    ) -> Self:
        """Straight pieces through `points`. Repeat the first point to close a loop."""
        wire = cls.__new__(cls)
        wire._settle(points, radius, material, **options)
        return wire

    @classmethod
    def arc(
        cls,
        centre: Vector,
        arc_radius: float,
        start_angle: float,
        end_angle: float,
        radius: float,
        material: Material | str = PERFECT_CONDUCTOR,
        *,
        axis: Vector = (0, 0, 1),
        sides: int | None = None,
        **options: Any,
    ) -> Self:
        """An arc with angles in degrees, anticlockwise about `axis`; its corners lie on the true curve.

        Zero degrees is towards +x, or towards +y when the axis is along x. By default a side spans 3°.
        """
        start = check.finite("start_angle", start_angle)
        span = check.between("end_angle - start_angle", check.finite("end_angle", end_angle) - start, -360, 360)
        count = check.whole("sides", max(2, math.ceil(abs(span) / 3)) if sides is None else sides, 1, _MOST_SIDES)
        angles = np.radians(start + np.linspace(0, span, count + 1))
        points = _wind(centre, axis, check.positive("arc_radius", arc_radius), angles, 0.0)
        if abs(span) == 360:
            check.at_least("the sides of a closed loop", count, 3)
            points[-1] = points[0]
        wire = cls.polyline(points, radius, material, **options)
        return wire._standing_for(Curve(360 * count / abs(span), helical=False))

    @classmethod
    def circle(
        cls,
        centre: Vector,
        loop_radius: float,
        radius: float,
        material: Material | str = PERFECT_CONDUCTOR,
        **options: Any,
    ) -> Self:
        """A closed loop: an `arc` from 0° to 360°, with the same `axis` and `sides`."""
        return cls.arc(centre, check.positive("loop_radius", loop_radius), 0, 360, radius, material, **options)

    @classmethod
    def helix(
        cls,
        base: Vector,
        helix_radius: float,
        pitch: float,
        turns: float,
        radius: float,
        material: Material | str = PERFECT_CONDUCTOR,
        *,
        axis: Vector = (0, 0, 1),
        left_handed: bool = False,
        sides: int | None = None,
        sides_per_turn: float | None = None,
        **options: Any,
    ) -> Self:
        """A helix that climbs `pitch` metres a turn along `axis`, from 0° on the circle around `base`.

        It is made of straight pieces: `sides_per_turn` in each turn, 36 by default, or else `sides` in the whole
        wire. With fewer than eight a turn, `check` and `solve` warn.
        """
        turns = check.positive("turns", turns)
        if sides is None:
            per_turn = (
                36 if sides_per_turn is None else check.between("sides_per_turn", sides_per_turn, 3, _MOST_SIDES)
            )
            sides = math.ceil(per_turn * turns)
        elif sides_per_turn is not None:
            raise HalfwaveError(f"a helix takes sides or sides_per_turn, got both: {sides} and {sides_per_turn}")
        count = check.whole("sides", sides, 1, _MOST_SIDES)
        progress = np.linspace(0, turns, count + 1)
        angles = (-2 if left_handed else 2) * np.pi * progress
        climb = check.positive("pitch", pitch) * progress
        points = _wind(base, axis, check.positive("helix_radius", helix_radius), angles, climb)
        return cls.polyline(points, radius, material, **options)._standing_for(Curve(count / turns, helical=True))

    def _standing_for(self, curve: Curve | None) -> Self:
        """Mark a wire that has just been made."""
        if curve is not None:
            check.settle(self, _curve=curve)
        return self

    @property
    def _outer_radius(self) -> float:
        """Metres, with any insulation."""
        return self.radius + (self.insulation.thickness if self.insulation else 0.0)

    @property
    def start(self) -> Point:
        return self.points[0]

    @property
    def end(self) -> Point:
        return self.points[-1]

    @cached_property
    def _distances(self) -> tuple[float, ...]:
        """Metres along the wire to each of its points."""
        return tuple(accumulate((math.dist(*piece) for piece in pairwise(self.points)), initial=0.0))

    @property
    def length(self) -> float:
        return self._distances[-1]

    def point_at(self, at: ArrayLike) -> NDArray[np.float64]:
        """The points, shape (..., 3), at fractions `at` of the length from the start."""
        along = np.asarray(at, dtype=float) * self.length
        return np.stack([np.interp(along, self._distances, axis) for axis in zip(*self.points, strict=True)], -1)

    def replace(self, **changes: Any) -> Self:
        """A copy with other `points`, `radius`, `material`, `insulation`, `name` or `ends`."""
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return self.polyline(**fields | changes)._standing_for(None if "points" in changes else self._curve)

    def moved(self, offset: Vector) -> Self:
        return self.replace(points=np.add(self.points, check.point("offset", offset)))._standing_for(self._curve)

    def rotated(self, angle: float, axis: Vector = (0, 0, 1), about: Vector = (0, 0, 0)) -> Self:
        """A copy turned anticlockwise by `angle` degrees round the line along `axis` through `about`."""
        unit, pivot = np.array(check.direction("axis", axis)), np.array(check.point("about", about))
        turn = math.radians(check.finite("angle", angle))
        arms = np.array(self.points) - pivot
        axial = np.outer(arms @ unit, unit)
        turned = axial + (arms - axial) * math.cos(turn) + np.cross(unit, arms) * math.sin(turn)
        return self.replace(points=pivot + turned)._standing_for(self._curve)


def _wind(
    centre: Vector, axis: Vector, distance: float, angles: NDArray[np.float64], climb: NDArray[np.float64] | float
) -> NDArray[np.float64]:
    normal = np.array(check.direction("axis", axis))
    reference = np.eye(3)[0 if math.hypot(normal[1], normal[2]) > 1e-6 else 1]
    first = reference - (reference @ normal) * normal
    first /= np.linalg.norm(first)
    around = np.outer(np.cos(angles), first) + np.outer(np.sin(angles), np.cross(normal, first))
    return np.array(check.point("centre", centre)) + distance * around + np.outer(climb, normal)
