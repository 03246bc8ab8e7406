"""A pattern along one circle of directions: its samples, extremes and crossings. Angles are in degrees."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from halfwave.numerics._arrays import Indices, Reals
from halfwave.radiation._spherical import HORIZON
from halfwave.radiation.pattern._radiator import Radiator

_FIRST_FREQUENCY = np.zeros(1, dtype=np.intp)
# Time and memory.
_MOST_SAMPLES = 1_000_000
_MOST_CONTENDERS = 5000  # for the highest lobe

# Accuracy.
_FEWEST_TO_A_FRINGE = 3  # samples; with fewer, lobes may be missed
_CONTENDS = 0.9  # a lobe whose best sample is under this share of the highest is not the main one
# An extreme is refined by sampling 17 times across two steps, each round on steps an eighth as long.
_ZOOM, _ZOOM_FACTOR, _ZOOM_ROUNDS = np.linspace(-1, 1, 17), 8, 5
# A crossing is bracketed twice among so many samples, and then interpolated.
_CROSSING_SAMPLES = 65
# A trace whose amplitude varies by less than this share is a circle.
_ROUND = 1e-6


class Trace:
    """The strength towards `path(radians)` from `first` to `last`; a span of 360° closes on itself."""

    def __init__(self, radiator: Radiator, path: Callable[[Reals], Reals], first: float, last: float) -> None:
        self._radiator, self.path, self.first, self.last = radiator, path, first, last
        self.closed = last - first == 360
        # Half a degree, or a whole fraction of it that puts 16 samples on the narrowest fringe.
        fringes = (radiator.bounds[0].size + 2) * (last - first) / 180
        division = math.ceil(8 * fringes / (last - first))
        count = min(round(2 * (last - first)) * division, _MOST_SAMPLES)
        self.resolved = count >= _FEWEST_TO_A_FRINGE * fringes
        self.angles = np.linspace(first, last, count + 1)
        self._step = (last - first) / count

    def at(self, angles: Reals) -> Reals:
        """|r E|² in V² at `angles` of any shape, and zero below a ground."""
        units = self.path(np.radians(angles)).reshape(1, -1, 3)
        strength = self._radiator.strength_towards(units, _FIRST_FREQUENCY)
        if self._radiator.half_space:
            strength = np.where(units[..., 2] < HORIZON, 0.0, strength)
        return strength.reshape(angles.shape)

    @cached_property
    def samples(self) -> Reals:
        return self.at(self.angles)

    def _turning_points(self, sign: int) -> Indices:
        """Samples that are maxima (+1) or minima (−1). An open trace's ends count; a plateau gives its middle."""
        amplitude = np.sqrt(self.samples[:-1] if self.closed else self.samples)
        if np.ptp(amplitude) <= _ROUND * amplitude.max():
            return np.zeros(0, dtype=np.intp)
        levels = sign * np.rint(amplitude / amplitude.max() * 1e10)  # whole numbers hide rounding noise
        ring = levels if self.closed else np.append(levels, -np.inf)
        starts = np.flatnonzero(ring != np.roll(ring, 1))
        lengths, heights = (np.roll(starts, -1) - starts) % len(ring), ring[starts]
        found = (heights > np.roll(heights, 1)) & (heights > np.roll(heights, -1))
        return np.sort((starts[found] + (lengths[found] - 1) // 2) % len(ring))

    def extremes(self, sign: int) -> tuple[Reals, Reals]:
        """Angles and strengths of the maxima (+1) or the minima (−1)."""
        return self._refined(self._turning_points(sign), sign)

    def highest(self) -> tuple[Reals, Reals]:
        """The same of the maxima that may be the greatest."""
        found = self._turning_points(+1)
        found = found[np.argsort(-self.samples[found])[:_MOST_CONTENDERS]]
        return self._refined(found[self.samples[found] >= _CONTENDS * self.samples.max()], +1)

    def _refined(self, found: Indices, sign: int) -> tuple[Reals, Reals]:
        """Angles and strengths of the true maxima (+1) or minima (−1) next to the samples `found`."""
        angles, strengths, width = self.angles[found], self.samples[found], self._step
        if not len(found):
            return angles, strengths
        each, noise = np.arange(len(found)), 1e-14 * np.sqrt(self.samples.max() * strengths)
        for _ in range(_ZOOM_ROUNDS):
            trials = angles[:, None] + width * _ZOOM
            if not self.closed:
                trials = np.clip(trials, self.first, self.last)
            values = self.at(trials)
            best = np.argmax(sign * values, axis=1)
            better = sign * (values[each, best] - strengths) > noise
            angles = np.where(better, trials[each, best], angles)
            strengths = np.where(better, values[each, best], strengths)
            width /= _ZOOM_FACTOR
        return (self.first + (angles - self.first) % 360 if self.closed else angles), strengths

    def crossing(self, start: float, level: float, way: int) -> float | None:
        """The first angle above (`way` +1) or below (−1) `start` at which the strength falls to `level`."""
        distance = way * (self.angles - start)
        if self.closed:
            distance %= 360
        beyond = distance[(distance > 0) & (self.samples < level)]
        if not len(beyond):
            return None
        far = float(beyond.min())
        near = max(far - self._step, 0.0)
        for _ in range(2):
            trials = np.linspace(near, far, _CROSSING_SAMPLES)
            values = self.at(start + way * trials)
            fallen = np.flatnonzero(values[1:] < level)
            last = fallen[0] if len(fallen) else len(trials) - 2
            near, far = trials[last : last + 2]
        high, low = values[last : last + 2]
        return float(start + way * (near + (far - near) * ((high - level) / (high - low) if high > low else 0)))
