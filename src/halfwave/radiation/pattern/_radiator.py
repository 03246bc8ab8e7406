"""What integration, peak search and cuts need to know of a source."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError, warn
from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.radiation._arrays import squared
from halfwave.radiation._spherical import HORIZON, angles_of

FieldFunction = Callable[[Reals, Reals], tuple[Any, Any]]

UPRIGHT = np.eye(3)


@dataclass(frozen=True, eq=False)
class SourceBounds:
    """Sources and their images, times k, lie within `size` of a centre and `breadth` of an axis through it.

    These bound how fast the pattern varies with the angle from the axis and the angle round it. The axis is the
    last row of `frame`. Over a ground it is either z, or horizontal with z as the second row.
    """

    size: float
    breadth: float
    frame: Reals = field(default_factory=lambda: UPRIGHT)

    @property
    def upright(self) -> bool:
        return self.frame is UPRIGHT


class Radiator(ABC):
    """A far field at `count` frequencies. Angles are in radians, and strength is |r E|² in V²."""

    count = 1
    half_space: bool
    # Descriptions of the same sources about different axes; the grids take the cheapest.
    bounds: tuple[SourceBounds, ...]
    # The elevation under which a soil's reflection changes quickly.
    grazing = 1.0
    # Whether the pattern may jump, as at the edge of a cliff.
    discontinuous = False
    # Whether any such jumps lie on circles round the z axis, so that a ring of directions crosses none.
    jumps_on_rings = False
    # The most directions that one grid may hold at one frequency.
    most_directions = 4_000_000
    # The codes of the warnings about sampling that the user has had already.
    announced: frozenset[str] = frozenset()

    @abstractmethod
    def field(self, theta: Reals, phi: Reals) -> tuple[Complexes, Complexes]:
        """r e^(jkr) (Eθ, Eφ) at the first frequency, for any angles that broadcast."""

    def strength(self, theta: Reals, phi: Reals) -> Reals:
        """|r E|² at the first frequency, for any angles that broadcast."""
        e_theta, e_phi = self.field(theta, phi)
        return squared(e_theta) + squared(e_phi)

    def strength_towards(self, directions: Reals, rows: Indices) -> Reals:
        """Shape (R, D), at the frequencies `rows` (R,), towards unit vectors (R or 1, D, 3) above any ground."""
        return self.strength(*angles_of(directions))

    def warn(self, diagnostic: Diagnostic) -> None:
        if diagnostic.code not in self.announced:
            warn(diagnostic, stacklevel=2)

    def has_other_means(self, directions: float) -> bool:
        """Whether the source has a better way to its total than a grid of so many directions."""
        return False

    def total_by_other_means(self) -> Reals:
        """∫ |r E|² dΩ at each frequency, where `has_other_means` says so."""
        raise NotImplementedError

    @property
    def without_remote(self) -> "Radiator":
        """The same without sources so remote and so weak that they only ripple the pattern."""
        return self


class FunctionRadiator(Radiator):
    """A formula, which is asked only for 1-D arrays with theta from 0 to π, or to π/2 over a ground."""

    def __init__(self, function: FieldFunction, bounds: SourceBounds, half_space: bool) -> None:
        self._function, self.bounds, self.half_space = function, (bounds,), half_space

    def field(self, theta: Reals, phi: Reals) -> tuple[Complexes, Complexes]:
        theta = np.where(np.abs(theta) > np.pi, (theta + np.pi) % (2 * np.pi) - np.pi, theta)
        # Past the pole both unit vectors point the other way.
        past = theta < 0
        sign = np.where(past, -1.0, 1.0)
        theta = np.abs(theta)
        if self.half_space:
            sign = np.where(np.cos(theta) < HORIZON, 0.0, sign)
            theta = np.minimum(theta, np.pi / 2)
        theta, phi = np.broadcast_arrays(theta, phi + np.pi * past)
        parts = []
        for values in self._function(theta.flatten(), phi.flatten()):
            part = np.broadcast_to(np.asarray(values, dtype=complex), theta.size).reshape(theta.shape)
            bad = ~np.isfinite(part)
            if bad.any():
                where = f"theta = {np.degrees(theta[bad].flat[0]):g}°, phi = {np.degrees(phi[bad].flat[0]):g}°"
                raise HalfwaveError(f"a pattern's field must be finite, got {part[bad].flat[0]} at {where}")
            parts.append(sign * part)
        return parts[0], parts[1]
