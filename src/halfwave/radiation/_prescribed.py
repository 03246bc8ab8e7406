"""Radiation from electric and magnetic currents that the user prescribes.

With G = e^(−jkR)/4πR the potentials are A = μ ∫ J G and F = ε ∫ M G (Balanis, Antenna Theory, chapter 3).
`near` turns them into E and H at any distance, and `far` into a pattern.
"""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from halfwave.model import _checks as check
from halfwave.model._constants import ETA_0, SPEED_OF_LIGHT
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError, warn
from halfwave.model._ground import PERFECT_GROUND
from halfwave.model._wire import Vector, Wire
from halfwave.numerics._arrays import Complexes, Reals
from halfwave.radiation import _arrays as arrays
from halfwave.radiation._spherical import towards
from halfwave.radiation.near._fields import Fields
from halfwave.radiation.pattern._pattern import Pattern
from halfwave.radiation.sources._currents import LineCurrents, PointCurrents
from halfwave.radiation.sources._sampling import along_wire, evaluated, over_region

if TYPE_CHECKING:
    from halfwave.radiation.near._near_field import Sums

Prescription = Callable[[Reals], ArrayLike] | ArrayLike | None

_KINDS = ("electric", "magnetic")
_BLOCK = 1 << 20  # phases in memory at a time
# Gauss points on each edge of a region, beyond those that its spacing asks for: of the rule that is used, and of
# a coarser one that checks it. A warning is given if they differ by more than this share of ∫ |density|².
_SPARE_POINTS, _SPARE_POINTS_OF_CHECK = 12, 9
_RESOLVED = 1e-3


@dataclass(frozen=True)
class _Setting:
    frequency: float
    permittivity: float
    permeability: float
    over_plane: bool

    def __post_init__(self) -> None:
        positives = {name: check.positive(name, getattr(self, name)) for name in list(vars(self))[:3]}
        check.settle(self, **positives, over_plane=bool(self.over_plane))

    @property
    def wavelength(self) -> float:
        return SPEED_OF_LIGHT / (self.frequency * math.sqrt(self.permittivity * self.permeability))

    @property
    def k(self) -> float:
        return 2 * np.pi / self.wavelength

    @property
    def eta(self) -> float:
        return ETA_0 * math.sqrt(self.permeability / self.permittivity)

    def check_above(self, positions: Reals) -> None:
        lowest = positions[:, 2].min()
        if self.over_plane and lowest < -1e-12 * np.abs(positions).max():
            raise HalfwaveError(f"currents over a plane must lie at or above z = 0, got z = {lowest:g} m")


@dataclass(frozen=True, eq=False)
class _Part:
    """Currents of one kind. Those of a magnetic part are in volts, though they are stored as if electric."""

    currents: LineCurrents | PointCurrents
    magnetic: bool

    def image(self) -> "_Part":
        image = self.currents.image()
        if not self.magnetic:
            return _Part(image, False)
        if isinstance(image, LineCurrents):
            return _Part(LineCurrents(image.start, image.end, image.radius, -image.coefficients), True)
        return _Part(PointCurrents(image.positions, -image.electric), True)


def _given(electric: Any, magnetic: Any) -> list[tuple[str, Any]]:
    if electric is None and magnetic is None:
        raise HalfwaveError("currents need an electric or a magnetic part, got neither")
    return [(kind, value) for kind, value in zip(_KINDS, (electric, magnetic), strict=True) if value is not None]


class Currents:
    """Prescribed currents: here, current elements at points.

    `on_wire` and `spread` make continuous currents, and `+` joins any two.

    Args:
        positions: Where the elements are, in metres, shape (..., 3).
        frequency: In hertz.
        electric: Their electric moments in A·m: one vector, or one for each.
        magnetic: Their magnetic moments in V·m.
        permittivity: The lossless medium's relative permittivity.
        permeability: Its relative permeability.
        over_plane: Whether a perfect conductor fills z < 0.
    """

    def __init__(
        self,
        positions: ArrayLike,
        frequency: float,
        *,
        electric: ArrayLike | None = None,
        magnetic: ArrayLike | None = None,
        permittivity: float = 1.0,
        permeability: float = 1.0,
        over_plane: bool = False,
    ) -> None:
        self._setting = _Setting(frequency, permittivity, permeability, over_plane)
        given = np.atleast_2d(arrays.points("positions", positions))
        if not given.size:
            raise HalfwaveError("positions must hold at least one point, got none")
        places = given.reshape(-1, 3).copy()
        self._setting.check_above(places)
        self._parts = tuple(
            _Part(PointCurrents(places, evaluated(kind, moments, given).reshape(-1, 3).copy()), kind == "magnetic")
            for kind, moments in _given(electric, magnetic)
        )
        # Each spread region as (corner, edges, the widest gap between its points).
        self._regions: tuple[tuple[Reals, Reals, float], ...] = ()

    @classmethod
    def on_wire(
        cls,
        wire: Wire,
        frequency: float,
        *,
        electric: Prescription = None,
        magnetic: Prescription = None,
        permittivity: float = 1.0,
        permeability: float = 1.0,
        over_plane: bool = False,
    ) -> Self:
        """A current along the axis of `wire`, from its start: `electric` in amperes, `magnetic` in volts.

        Each is a constant, or a function of an array of fractions of the length. It may have kinks and steps.
        """
        made = cls.__new__(cls)
        made._setting, made._regions = _Setting(frequency, permittivity, permeability, over_plane), ()
        made._setting.check_above(np.array(check.instance("wire", wire, Wire).points))
        made._parts = tuple(
            _Part(along_wire(kind, wire, current, made._setting.wavelength), kind == "magnetic")
            for kind, current in _given(electric, magnetic)
        )
        return made

    @classmethod
    def spread(
        cls,
        corner: Vector,
        edges: ArrayLike,
        frequency: float,
        *,
        electric: Prescription = None,
        magnetic: Prescription = None,
        spacing: float | None = None,
        permittivity: float = 1.0,
        permeability: float = 1.0,
        over_plane: bool = False,
    ) -> Self:
        """A current density over the surface or the volume that two or three `edges` span from `corner`.

        Each density is a vector, or a function from points (M, 3) to vectors (M, 3): `electric` in A/m or A/m²,
        `magnetic` in V/m or V/m². It is sampled about `spacing` metres apart, by default a quarter wavelength.
        """
        setting = _Setting(frequency, permittivity, permeability, over_plane)
        origin, sides = np.array(check.point("corner", corner)), arrays.points("edges", edges).copy()
        if sides.shape not in ((2, 3), (3, 3)) or np.linalg.matrix_rank(sides) < len(sides):
            raise HalfwaveError(f"edges must be two or three vectors that span an area or a volume, got {edges!r}")
        setting.check_above(np.array([origin, origin + sides[sides[:, 2] < 0].sum(axis=0)]))
        step = setting.wavelength / 4 if spacing is None else check.positive("spacing", spacing)
        places, weights = over_region(origin, sides, step, _SPARE_POINTS)
        others, other_weights = over_region(origin, sides, step, _SPARE_POINTS_OF_CHECK)
        moments = {}
        for kind, density in _given(electric, magnetic):
            values = evaluated(kind, density, places)
            moments[kind] = values * weights[:, None]
            # A second, coarser rule shows whether the density is smooth enough for the first.
            fine = weights @ arrays.squared(values).sum(axis=1)
            coarse = other_weights @ arrays.squared(evaluated(kind, density, others)).sum(axis=1)
            if abs(fine - coarse) > _RESOLVED * fine:
                change = abs(fine - coarse) / max(fine, coarse)
                text = f"the {kind} density is not resolved: two samplings differ by {change:.1%}"
                warn(Diagnostic("density-not-resolved", f"{text}; give a spacing under {step:g} m"), stacklevel=2)
        made = cls(places, electric=moments.get("electric"), magnetic=moments.get("magnetic"), **vars(setting))
        lengths = np.linalg.norm(sides, axis=1)
        # In the middle of a rule, Gauss points lie π/2 times their mean distance apart.
        widest_gap = np.pi / 2 * float((lengths / (lengths / step + _SPARE_POINTS)).max())
        made._regions = ((origin, sides, widest_gap),)
        return made

    def __add__(self, other: "Currents") -> Self:
        if not isinstance(other, Currents):
            return NotImplemented
        for name, own in vars(self._setting).items():
            if own != getattr(other._setting, name):
                raise HalfwaveError(
                    f"added currents must share their {name}, got {own} and {vars(other._setting)[name]}"
                )
        joined = copy.copy(self)
        joined.__dict__.pop("_elements", None)
        joined._parts, joined._regions = self._parts + other._parts, self._regions + other._regions
        return joined

    def __repr__(self) -> str:
        return f"<Currents at {self.frequency / 1e6:g} MHz{' over a plane' if self._setting.over_plane else ''}>"

    @property
    def frequency(self) -> float:
        """In hertz."""
        return self._setting.frequency

    @property
    def wavelength(self) -> float:
        """In the medium, in metres."""
        return self._setting.wavelength

    def _sums(self, points: Reals) -> tuple["Sums", "Sums"]:
        """Of the electric and of the magnetic currents."""
        from halfwave.radiation.near._near_field import Sums, add_lines, add_points

        electric = Sums.zeros(len(points))
        both = electric, Sums(np.zeros_like(electric.values), electric.touching)
        images = tuple(part.image() for part in self._parts) if self._setting.over_plane else ()
        for part in self._parts + images:
            sums, currents = both[part.magnetic], part.currents
            if isinstance(currents, LineCurrents):
                add_lines(sums, currents, self._setting.k, points, prescribed=True)
            else:
                add_points(sums, currents.positions, currents.electric, self._setting.k, points)
        for origin, sides, gap in self._regions:
            inside = np.clip((points - origin) @ np.linalg.pinv(sides), 0, 1) @ sides + origin
            distance = np.linalg.norm(points - inside, axis=1)
            on_source = distance <= 1e-9 * gap
            electric.touching[on_source] = True
            if close := np.count_nonzero((distance < 2 * gap) & ~on_source):
                text = (
                    f"{close} field points lie within {2 * gap:.3g} m of a spread current, where its separate "
                    "samples show; give a smaller spacing"
                )
                warn(Diagnostic("field-point-near-samples", text), stacklevel=3)
        return both

    def potentials(self, points: ArrayLike) -> tuple[Complexes, Complexes]:
        """The vector potentials A in Wb/m and F in C/m at `points` (..., 3)."""
        from halfwave.radiation.near._near_field import observers, settled

        places, shape = observers(points)
        electric, magnetic = self._sums(places)
        slowness, eta = 1 / (self.frequency * self.wavelength), self._setting.eta
        potentials = [eta * slowness * electric.potential, slowness / eta * magnetic.potential]
        a, f = settled(potentials, electric.touching, places, self._setting.over_plane)
        return a.reshape(shape), f.reshape(shape)

    def fields(self, points: ArrayLike) -> Fields:
        """E and H at `points` (..., 3), at any distance."""
        from halfwave.radiation.near._near_field import observers, settled

        places, shape = observers(points)
        electric, magnetic = self._sums(places)
        medium = self._setting.k, self._setting.eta
        total = np.add(electric.fields(*medium), magnetic.fields(*medium, magnetic=True))
        e, h = settled(list(total), electric.touching, places, self._setting.over_plane)
        return Fields(e.reshape(shape), h.reshape(shape))

    @cached_property
    def _elements(self) -> PointCurrents:
        """All the currents, for the far field."""
        positions: list[Reals] = []
        moments = []
        for part in self._parts:
            currents = part.currents
            if isinstance(currents, LineCurrents):
                currents = currents.as_points(self._setting.k, digits=12)
            if not positions or not np.array_equal(positions[-1], currents.positions):
                positions.append(currents.positions)
                moments.append(np.zeros((2, *currents.positions.shape), dtype=complex))
            moments[-1][int(part.magnetic)] += currents.electric
        electric, magnetic = np.concatenate(moments, axis=1)
        return PointCurrents(np.concatenate(positions), electric, magnetic if magnetic.any() else None)

    def radiation_vectors(self, theta: ArrayLike, phi: ArrayLike) -> tuple[Complexes, Complexes]:
        """N = ∫ J e^(jk r̂·r′) in A·m and L, the same of M, in V·m: Cartesian, shape (..., 3), images included."""
        units = towards(*arrays.radians(theta, phi))
        flat = units.reshape(-1, 3)
        total = np.zeros((2, len(flat), 3), dtype=complex)
        for part in (self._elements, self._elements.image()) if self._setting.over_plane else (self._elements,):
            step = max(1, _BLOCK // len(part.positions))
            for first in range(0, len(flat), step):
                phases = np.exp(1j * self._setting.k * (flat[first : first + step] @ part.positions.T))
                total[0, first : first + step] += phases @ part.electric
                if part.magnetic is not None:
                    total[1, first : first + step] += phases @ part.magnetic
        return total[0].reshape(units.shape), total[1].reshape(units.shape)

    def pattern(self) -> Pattern:
        """The far field. With nothing to lose power in, its gain is its directivity."""
        from halfwave.radiation.far._far_field import pattern_of

        ground = PERFECT_GROUND if self._setting.over_plane else None
        return pattern_of(
            self._elements, self.frequency, ground=ground, eta=self._setting.eta, wavelength=self.wavelength
        )
