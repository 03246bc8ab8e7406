"""The arguments of a textbook antenna: their checks, their broadcasting, and the placed current that they give."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from halfwave.model import _checks as check
from halfwave.model._errors import HalfwaveError
from halfwave.model._material import PERFECT_CONDUCTOR, Material, material_named
from halfwave.model._wire import Vector
from halfwave.numerics._arrays import Reals
from halfwave.radiation import _broadcast as broadcast
from halfwave.radiation._arrays import RealValues
from halfwave.radiation._broadcast import Values
from halfwave.theory._medium import VACUUM, Medium
from halfwave.theory._placed import Placed, frame_about
from halfwave.theory._regions import FieldRegions, field_regions
from halfwave.theory._sources import AssumedCurrent

# In wavelengths. Below, powers of the size underflow; above, the quadratures take too long.
_SMALLEST, _LARGEST = 1e-15, 1e4
UPRIGHT = (0.0, 0.0, 1.0)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Description(ABC):
    """See `TheoryAntenna`."""

    radius: Values = None
    material: Material | str = PERFECT_CONDUCTOR
    height: Values = None
    axis: Vector = UPRIGHT
    medium: Medium = VACUUM
    amplitude: complex = 1.0
    dielectric_resistance: Values = 0.0

    title: ClassVar[str]
    _size_name: ClassVar[str]
    _array_names: ClassVar[tuple[str, ...]] = ("frequency", "radius", "height", "dielectric_resistance")

    if TYPE_CHECKING:  # each subclass declares it, after its size

        @property
        def frequency(self) -> Values: ...

    def __post_init__(self) -> None:
        material = material_named(self.material) if isinstance(self.material, str) else self.material
        check.settle(
            self,
            frequency=broadcast.positive("frequency", self.frequency),
            radius=None if self.radius is None else broadcast.positive("radius", self.radius),
            material=check.instance("material", material, Material),
            height=None if self.height is None else broadcast.not_negative("height", self.height),
            axis=check.direction("axis", self.axis),
            medium=check.instance("medium", self.medium, Medium),
            amplitude=check.phasor("amplitude", self.amplitude),
            dielectric_resistance=broadcast.not_negative("dielectric_resistance", self.dielectric_resistance),
            **{self._size_name: broadcast.positive(self._size_name, getattr(self, self._size_name))},
        )
        check.between("the amplitude's magnitude", abs(self.amplitude), 1e-30, 1e30)
        shape = broadcast.common_shape(**self._arrays)
        if 0 in shape:
            raise HalfwaveError(f"the arrays must hold at least one value, got the shape {shape}")
        check.settle(self, **{name: _plain(np.broadcast_to(value, shape)) for name, value in self._arrays.items()})
        self._check_sizes()
        if self.height is not None:
            self._check_height()
        self._check_range()

    def _check_sizes(self) -> None:
        for name, value in self._arrays.items():  # so that no product below overflows
            broadcast.require(value <= 1e30, f"{name} must be at most 1e+30", value)
        broadcast.require(self.frequency >= 1e-12, "frequency must be at least 1e-12 Hz", self.frequency)
        for name in (self._size_name, "radius", "height"):
            if (metres := getattr(self, name)) is not None:
                size = metres / self.wavelength
                holds = (size <= _LARGEST * (1 + 1e-9)) & ((size >= _SMALLEST) | (metres == 0))
                broadcast.require(holds, f"{name} must be from {_SMALLEST:g} to {_LARGEST:g} wavelengths", size)
        if self.radius is not None:
            broadcast.require(
                self.radius < self._reach,
                "the wire's radius must be less than half the antenna's size",
                self.radius,
                " m",
            )
        elif self._conductor.conductivity != math.inf:
            raise HalfwaveError("the loss in a material needs the wire's radius, got none")

    def _check_height(self) -> None:
        # A tip may touch the plane; the side of a wire may not.
        end_on = self._size_name == "length" and abs(self.axis[2]) == 1
        least = self._depth + (0.0 if self.radius is None or end_on else self.radius)
        clear = (self.height >= least * (1 - 1e-12)) & (self.height > 0)
        if not np.all(clear):
            bound, height = (np.asarray(value)[~np.asarray(clear)].flat[0] for value in (least, self.height))
            raise HalfwaveError(
                f"the {self.title} cuts the plane: its centre must be higher than {bound:g} m, got {height:g} m"
            )

    @property
    @abstractmethod
    def _reach(self) -> Values:
        """From the centre to the farthest point of the current."""

    @property
    @abstractmethod
    def _depth(self) -> Values:
        """From the centre down to the lowest point of the wire."""

    @abstractmethod
    def _check_range(self) -> None: ...

    @abstractmethod
    def _own_position(self, at: Values) -> tuple[Values, Values, Values]: ...

    @abstractmethod
    def _source(self) -> AssumedCurrent:
        """The current of one antenna, about its own axis, for an `amplitude` of 1 A."""

    def _placed(self, source: AssumedCurrent | None = None) -> Placed:
        """That current, or another, at this antenna's height and along its axis."""
        return Placed(
            source or self._source(),
            eta=self.medium.impedance,
            axis=np.array(self.axis),
            height=self.height or 0.0,
            mirrored=self.height is not None,
            half_space=self.over_plane,
        )

    # Arrays of antennas

    def __getstate__(self) -> dict[str, Any]:
        # Without the cached results, which belong to these arguments alone.
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def _arrays(self) -> dict[str, Values]:
        names = (self._size_name, *self._array_names)
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    @property
    def shape(self) -> tuple[int, ...]:
        """That of the arguments, broadcast together; () for one antenna."""
        return np.shape(self.frequency)

    def __getitem__(self, index: Any) -> Self:
        part = copy.copy(self)
        check.settle(part, **{name: _plain(np.asarray(value)[index]) for name, value in self._arrays.items()})
        return part

    def _each(self, figure: Callable[[Self], Any]) -> Values:
        """`figure` of each single antenna, in an array of this one's shape."""
        if not self.shape:
            return figure(self)
        return np.reshape([figure(self[index]) for index in np.ndindex(self.shape)], self.shape)

    def _require_one(self, purpose: str) -> None:
        if self.shape:
            raise HalfwaveError(f"{purpose} needs one antenna, got an array of shape {self.shape}; index it first")

    # Geometry

    @property
    def wavelength(self) -> RealValues:
        """In the medium, in metres."""
        return self.medium.speed / self.frequency

    @property
    def _k(self) -> Values:
        return 2 * np.pi / self.wavelength

    @property
    def over_plane(self) -> bool:
        """Whether a perfect conductor fills z < 0."""
        return self.height is not None

    @property
    def regions(self) -> FieldRegions:
        """Over a plane the image counts towards the size, and distances are from the origin."""
        centre = 0.0 if self.height is None else self.height
        size = 2 * np.sqrt(centre**2 + 2 * centre * self._depth + self._reach**2)
        return field_regions(size, self.frequency, medium=self.medium)

    def _fractions(self, at: ArrayLike) -> Values:
        share = broadcast.numbers("at", at)
        broadcast.require(
            (share >= 0) & (share <= 1), "at must be a fraction of the wire's length, from 0 to 1", share
        )
        return np.broadcast_to(share, broadcast.common_shape(at=share, antenna=self.frequency))

    def point_at(self, at: ArrayLike) -> Reals:
        """The points, shape (..., 3), at fractions `at` of the wire's length."""
        own = np.stack(np.broadcast_arrays(*self._own_position(self._fractions(at))), -1)
        points = own @ frame_about(np.array(self.axis))
        points[..., 2] += 0.0 if self.height is None else self.height
        return points

    @property
    def _conductor(self) -> Material:
        assert isinstance(self.material, Material)
        return self.material

    def __repr__(self) -> str:
        shown = []
        for field in sorted(fields(self), key=lambda field: field.kw_only is True):
            value = getattr(self, field.name)
            if isinstance(value, np.ndarray):
                if not np.all(value == field.default):
                    shown.append(f"{field.name}={np.array2string(value, threshold=6, separator=', ')}")
            elif value != field.default:
                shown.append(f"{field.name}={getattr(value, 'name', '') or value!r}")
        return f"{type(self).__name__}({', '.join(shown)})"


def _plain(value: Any) -> Values:
    return value if np.ndim(value) else float(value)
