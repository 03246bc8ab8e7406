"""The direction that a pattern reports as its peak, where symmetry gives it a choice."""

import numpy as np

from halfwave.model._errors import HalfwaveError
from halfwave.numerics._arrays import Reals
from halfwave.radiation._spherical import angles_of, towards, wrapped
from halfwave.radiation.pattern._peak import lobe_tops
from halfwave.radiation.pattern._radiator import Radiator
from halfwave.radiation.pattern._trace import Trace

# Lobes this close in strength are twins: a solver's currents are no more symmetric than that.
_TWIN = 1 - 1e-6
_SAME = 1 - 1e-11  # strengths this close differ only by rounding
_SPARE_SIZE = 10  # radians added to the sources' size: one pattern can afford a finer search than a sweep


def _cone(radiator: Radiator, theta: float) -> tuple[Reals, Reals]:
    """Azimuths and strengths of the highest points at one theta, in degrees."""
    trace = Trace(radiator, lambda phi: towards(np.radians(theta), phi), 0, 360)
    phi, strengths = trace.highest()
    return (phi, strengths) if len(phi) else (np.zeros(1), trace.samples[:1])


def _first_twin(theta: Reals, phi: Reals, strengths: Reals) -> int:
    """Of the strongest: the nearest to the horizon, above rather than below, then the nearest to +x, then to +y."""
    theta, phi = np.round(theta, 2), np.round(phi, 2) % 360
    order = np.lexsort((phi, np.round(np.abs(180 - phi), 2) * -1, theta, np.round(np.abs(theta - 90), 2)))
    return int(order[np.argmax(strengths[order] >= _TWIN * strengths.max())])


def main_beam(radiator: Radiator) -> tuple[float, float, float]:
    """Theta and phi of the peak in degrees, and its |r E|²."""
    found = lobe_tops(radiator, spare=_SPARE_SIZE, tolerance=1e-13)
    if not len(found.rows):
        raise HalfwaveError("a pattern needs a field to have a peak, got zero in every direction")
    theta, phi = np.degrees(angles_of(found.directions))
    # A ridge, such as a dipole's, is best described where it crosses the horizon.
    horizon_phi, horizon_strengths = _cone(radiator, 90)
    crossing = horizon_strengths >= _SAME * found.strengths.max()
    theta = np.append(theta, np.full(crossing.sum(), 90.0))
    phi, strengths = np.append(phi, horizon_phi[crossing]), np.append(found.strengths, horizon_strengths[crossing])
    chosen = _first_twin(theta, phi, strengths)

    peak_theta, peak_phi = _roundest(radiator, theta[chosen], phi[chosen])
    if peak_theta in (0, 180):
        # Every azimuth meets at the pole. That of the broadest plane gives the elevation cut that people want.
        around, values = _cone(radiator, abs(peak_theta - 45))
        peak_phi = round(float(around[_first_twin(np.zeros_like(around), around, values)]), 3)
    return peak_theta, float(wrapped(peak_phi)), float(strengths.max())


def _roundest(radiator: Radiator, theta: float, phi: float) -> tuple[float, float]:
    """The roundest angles, in degrees, at which the pattern is as strong as at the top (`theta`, `phi`).

    The top is flat, so its place has only half the digits of its height.
    """
    polar = np.repeat([90, np.round(theta), np.round(theta, 3), theta], 4)
    azimuth = np.tile([0, np.round(phi), np.round(phi, 3), phi], 4)
    values = radiator.strength(np.radians(polar), np.radians(azimuth))
    first = np.argmax(values >= _SAME * values[-1])
    return float(polar[first]), float(azimuth[first])
