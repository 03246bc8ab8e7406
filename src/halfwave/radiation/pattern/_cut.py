"""A cut through a pattern, with its beamwidths, lobes and nulls."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import warn
from halfwave.numerics._arrays import Reals
from halfwave.radiation._arrays import decibels
from halfwave.radiation._spherical import angles_of, wrapped
from halfwave.radiation.pattern._trace import Trace

# A lobe within 0.01 dB of the main one repeats it, as the two sides of a dipole do.
_MAJOR = 10 ** (-0.01 / 10)
_EQUAL = 1 - 2e-6  # lobes this close in strength tie for the main one


class CutPoint(NamedTuple):
    """A lobe or a null.

    Attributes:
        angle: Along the cut, in degrees.
        gain_dbi: The gain there.
    """

    angle: float
    gain_dbi: float


class Cut:
    """The gain round one circle of directions; `Pattern.cut` makes it. Angles are in degrees.

    A figure that the cut does not have, such as the beamwidth of a circle, is None.

    Attributes:
        plane: "elevation", "azimuth", "e-plane" or "h-plane".
    """

    def __init__(
        self, plane: str, trace: Trace, gain: Callable[[Any], Any], peak_angle: float, floor: float
    ) -> None:
        if not trace.resolved:
            text = (
                f"this {plane} cut has more lobes than its {len(trace.angles):,} samples can follow, "
                "so its widths, lobes and nulls are in doubt"
            )
            warn(Diagnostic("cut-not-resolved", text), stacklevel=3)
        self.plane = plane
        self._trace, self._gain, self._peak_angle, self._floor = trace, gain, peak_angle, floor

    def __repr__(self) -> str:
        return f"<Cut: {self.plane}, {self._trace.first:g}° to {self._trace.last:g}°>"

    @property
    def angles(self) -> Reals:
        """Evenly spaced, finely enough to draw every lobe, with both ends."""
        return self._trace.angles.copy()

    @property
    def theta(self) -> Reals:
        """The theta of each of `angles`."""
        return np.degrees(angles_of(self._trace.path(np.radians(self._trace.angles)))[0])

    @property
    def phi(self) -> Reals:
        """The phi of each of `angles`."""
        return wrapped(np.degrees(angles_of(self._trace.path(np.radians(self._trace.angles)))[1]))

    @property
    def gain_dbi(self) -> Reals:
        """The gain at each of `angles`."""
        return decibels(self._gain(self._trace.samples))

    @property
    def _in_null(self) -> bool:
        """Whether the cut lies in a null, and holds only rounding error."""
        return bool(self._trace.samples.max() <= self._floor)

    def _points(self, angles: Reals, strengths: Reals) -> tuple[CutPoint, ...]:
        return tuple(sorted(map(CutPoint, angles.tolist(), decibels(self._gain(strengths)).tolist())))

    @cached_property
    def _main(self) -> tuple[float, float] | None:
        """Angle and strength of the highest lobe; of equals, the nearest to the pattern's peak."""
        angles, strengths = self._trace.highest()
        if self._in_null or not len(angles):
            return None
        away = np.abs((angles - self._peak_angle + 180) % 360 - 180)
        best = np.argmin(np.where(strengths >= _EQUAL * strengths.max(), away, np.inf))
        return float(angles[best]), float(strengths[best])

    @property
    def main_lobe(self) -> CutPoint | None:
        """The highest lobe; of equal ones, the nearest to the pattern's peak."""
        if self._main is None:
            return None
        return CutPoint(self._main[0], float(decibels(self._gain(self._main[1]))))

    @cached_property
    def lobes(self) -> tuple[CutPoint, ...]:
        """Every maximum, in order of angle."""
        return () if self._in_null else self._points(*self._trace.extremes(+1))

    @cached_property
    def nulls(self) -> tuple[CutPoint, ...]:
        """Every minimum, however shallow, in order of angle."""
        return () if self._in_null else self._points(*self._trace.extremes(-1))

    def _between(self, low: float | None, high: float | None) -> tuple[float, float] | None:
        """The ground bounds a lobe that reaches it."""
        if low is None and high is None:
            return None
        return self._trace.first if low is None else low, self._trace.last if high is None else high

    @cached_property
    def half_power_angles(self) -> tuple[float, float] | None:
        """Where the main lobe has fallen to half, below and above it. They may lie outside `angles` by a turn."""
        if self._main is None:
            return None
        angle, strength = self._main
        return self._between(*(self._trace.crossing(angle, strength / 2, way) for way in (-1, +1)))

    @property
    def half_power_beamwidth(self) -> float | None:
        """The angle between the two `half_power_angles`."""
        edges = self.half_power_angles
        return None if edges is None else edges[1] - edges[0]

    @property
    def first_null_beamwidth(self) -> float | None:
        """The angle between the first minima under half power on each side of the main lobe."""
        edges = self.half_power_angles
        if self._main is None or edges is None:
            return None
        angles = np.array([null.angle for null in self.nulls])
        if self._trace.closed:
            angles = np.concatenate([angles - 360, angles, angles + 360])
        below, above = angles[angles <= edges[0]], angles[angles >= edges[1]]
        return float(min(above, default=self._trace.last) - max(below, default=self._trace.first))

    @property
    def side_lobe_level_db(self) -> float | None:
        """The highest minor lobe, back lobes included, relative to the main lobe: a negative number."""
        main = self.main_lobe
        if main is None:
            return None
        levels = (lobe.gain_dbi - main.gain_dbi for lobe in self.lobes)
        return max((level for level in levels if level < decibels(_MAJOR)), default=None)
