"""How a pattern is cut, scaled and labelled, in figures and on the page alike."""

import math
from dataclasses import dataclass

import numpy as np

from halfwave.formats._results import azimuth_cone
from halfwave.numerics._arrays import Reals
from halfwave.radiation.pattern._cut import Cut
from halfwave.radiation.pattern._pattern import Pattern
from halfwave.view.data._words import degrees

NO_FIELD_DB = -300.0  # stands for the −inf of a null

_RING_STEP_DB = 5.0
_RING_SLACK = 0.002  # of a step, so that a peak of 0.004 dB still takes the ring at 0
_COARSEST_GRID = 3  # degrees
_STEPS_A_BEAMWIDTH = 8


@dataclass(frozen=True)
class Section:
    """A cut and where it lies. `half` says that the ground hides half of its circle."""

    cut: Cut
    where: str
    half: bool

    @property
    def gain_dbi(self) -> Reals:
        return np.maximum(self.cut.gain_dbi, NO_FIELD_DB)

    def quiet_angle(self) -> float:
        """Between two spokes on the right, where the numbers of the scale are least in the curve's way."""
        angles = np.array([75.0, -75.0, 45.0, -45.0, 15.0, -15.0])
        return float(angles[np.argmin(np.interp(angles, self.cut.angles, self.gain_dbi, period=360).round(-1))])

    def half_power_points(self) -> tuple[Reals, Reals]:
        """Their angles within the cut's range, and their gains. An edge that only the ground sets is left out."""
        edges, main, angles = self.cut.half_power_angles, self.cut.main_lobe, self.cut.angles
        if edges is None or main is None:
            return np.zeros(0), np.zeros(0)
        points = np.array([edge for edge in edges if not self.half or angles[0] < edge < angles[-1]])
        return (points - angles[0]) % 360 + angles[0], np.full(len(points), main.gain_dbi - 10 * math.log10(2))


def azimuth_theta(pattern: Pattern) -> float:
    """That of the usual azimuth cut, for which `halfwave run` gives the beamwidth."""
    return azimuth_cone(pattern.peak.theta)


def section(pattern: Pattern, plane: str, *, theta: float | None = None, phi: float | None = None) -> Section:
    """A cut as `Pattern.cut` takes it, by default through the peak, with words for where it lies."""
    if plane == "azimuth" and theta is None:
        theta = azimuth_theta(pattern)
    cut = pattern.cut(plane, theta=theta, phi=phi)
    half = bool(cut.angles[-1] - cut.angles[0] < 359)
    if theta is not None:
        return Section(cut, f"{degrees(90 - theta)} elevation", half)
    if plane == "elevation":
        return Section(cut, f"φ = {degrees(pattern.peak.phi if phi is None else phi)}", half)
    return Section(cut, plane.capitalize(), half)


def outer_ring(peak_db: float) -> float:
    """The next multiple of 5 dB, so that a scale holds still under small changes."""
    return _RING_STEP_DB * math.ceil(peak_db / _RING_STEP_DB - _RING_SLACK)


def elevation_of(angles: Reals) -> Reals:
    """An elevation cut's angles run on past the zenith; these count from the nearer horizon."""
    return 90 - np.abs((angles + 90) % 360 - 180)


def ticks(plane: str, first: float, last: float, *, from_zenith: bool = False) -> tuple[Reals, list[str]]:
    """The angles and labels of a polar plot's spokes."""
    angles = np.arange(30 * math.ceil(first / 30 - 1e-9), last + (1 if last - first < 359 else -1), 30.0)
    if plane == "azimuth":
        names = {0: "0°\n+x", 90: "90° +y"}
        return angles, [names.get(round(angle), degrees(angle)) for angle in angles]
    if plane != "elevation":
        return angles, [degrees(angle) for angle in angles]
    return angles, [degrees(90 - angle if from_zenith else angle) for angle in elevation_of(angles)]


def sphere_grid(pattern: Pattern, *, finest: float) -> tuple[Reals, Reals]:
    """Theta and phi in degrees for a 3-D view: 3° apart, or down to `finest` where the lobes are narrow."""
    widths = [section(pattern, plane).cut.half_power_beamwidth or 360 for plane in ("elevation", "azimuth")]
    steps = [math.ceil(90 / min(max(width / _STEPS_A_BEAMWIDTH, finest), _COARSEST_GRID)) for width in widths]
    halves = 1 if pattern.half_space else 2
    return np.linspace(0, 90 * halves, halves * steps[0] + 1), np.linspace(0, 360, 4 * steps[1] + 1)
