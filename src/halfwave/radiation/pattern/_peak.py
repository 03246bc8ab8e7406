"""The true peak of a pattern: sample every lobe, then climb those that might be the highest."""

import math
import warnings
from dataclasses import dataclass

import numpy as np

from halfwave.model._errors import HalfwaveWarning
from halfwave.numerics._arrays import Indices, Reals
from halfwave.radiation._spherical import angles_of, towards
from halfwave.radiation.pattern._radiator import Extent, Radiator
from halfwave.radiation.pattern._sphere import row_blocks

# With four samples to the narrowest fringe, the best sample of a lobe has at least this share of its top.
_WORTH_CLIMBING = 0.25
_MOST_CLIMBS = 2000  # at one frequency
_MOST_STEPS = 60
_PROBE = 1e-3  # of a grid step
_STENCIL = _PROBE * np.array([[0, 1, -1, 0, 0, 1], [0, 0, 0, 1, -1, 1]])
_TINY = np.finfo(float).tiny


@dataclass(frozen=True, eq=False)
class Summits:
    """Tops of lobes: the frequency's row (N,), the direction (N, 3) and the strength (N,) of each."""

    rows: Indices
    directions: Reals
    strengths: Reals


@dataclass(frozen=True, eq=False)
class _Net:
    """Evenly spaced angles from a frame's axis and round it."""

    frame: Reals
    theta: Reals
    phi: Reals
    steps: Reals  # of theta and of phi


def _net(radiator: Radiator, spare: float) -> _Net:
    """Four samples to a fringe of sources that are larger by `spare` radians."""
    spare += 30 if radiator.stepped else 0

    def shape(extent: Extent) -> tuple[float, float, float, float]:
        """Samples and radians, from the axis and round it."""
        from_axis = np.pi / 2 if radiator.half_space and extent.upright else np.pi
        round_axis = np.pi if radiator.half_space and not extent.upright else 2 * np.pi
        density = 2 / np.pi
        rings, around = density * from_axis * (extent.size + spare), density * round_axis * (extent.breadth + spare)
        return rings, around, from_axis, round_axis

    extent = min(radiator.extents, key=lambda extent: math.prod(shape(extent)[:2]))
    rings, around, from_axis, round_axis = shape(extent)
    excess = rings * around / radiator.budget
    if excess > 1:
        around = max(min(around, 32), around / math.sqrt(excess))
        rings = radiator.budget / around
    if excess > 4:
        warnings.warn(
            f"the sources span {extent.size / np.pi:.4g} wavelengths and their pattern has too many lobes to visit "
            "each; the peak is the highest of a sample of them, and the true one may be higher",
            HalfwaveWarning,
            stacklevel=2,
        )
    counts = math.ceil(rings), math.ceil(around)
    steps = np.array([from_axis / counts[0], round_axis / counts[1]])
    return _Net(
        extent.frame, (np.arange(counts[0]) + 0.5) * steps[0], (np.arange(counts[1]) + 0.5) * steps[1], steps
    )


def _sample(radiator: Radiator, net: _Net, rows: Indices) -> Reals:
    """Strengths (rows, theta, phi)."""
    parts = [
        radiator.strength_towards((towards(net.theta[rings, None], net.phi).reshape(-1, 3) @ net.frame)[None], rows)
        for rings in row_blocks(len(net.theta), len(net.phi))
    ]
    return np.concatenate(parts, axis=1).reshape(len(rows), len(net.theta), len(net.phi))


def _starts(samples: Reals) -> tuple[Indices, Indices, Indices]:
    """Row, ring and place of the samples that top their neighbours and are worth climbing from."""
    count, rings, around = samples.shape
    top = np.maximum(samples.max(axis=(1, 2), keepdims=True), _TINY)
    # Whole numbers hide rounding noise, so that a level ridge gives one start, not one for every sample.
    levels = np.full((count, rings + 2, around + 2), -1, dtype=np.int32)
    levels[:, 1:-1, 1:-1] = samples / top * 1e9 + 0.5
    flat, width = levels.ravel(), around + 2
    found = np.flatnonzero(flat >= _WORTH_CLIMBING * 1e9)
    for offset in (1, width, width - 1, width + 1):
        found = found[(flat[found] > flat[found - offset]) & (flat[found] >= flat[found + offset])]
    if len(found) > _MOST_CLIMBS:
        found = found[np.lexsort((-flat[found], found // levels[0].size))]
        row = found // levels[0].size
        found = found[np.arange(len(found)) - np.searchsorted(row, row) < _MOST_CLIMBS]
    row, ring, place = np.unravel_index(found, levels.shape)
    return row, ring - 1, place - 1


def _newton_step(logs: Reals, reach: Reals) -> tuple[Reals, Reals]:
    """The uphill step (N, 2), at most `reach` along each principal axis, and the rise that it promises (N,)."""
    centre, east, west, north, south, corner = logs.T
    gx, gy = (east - west) / (2 * _PROBE), (north - south) / (2 * _PROBE)
    xx, yy = (east + west - 2 * centre) / _PROBE**2, (north + south - 2 * centre) / _PROBE**2
    xy = (corner - east - north + centre) / _PROBE**2
    turn = np.arctan2(2 * xy, xx - yy) / 2
    cos, sin, spread = np.cos(turn), np.sin(turn), np.hypot((xx - yy) / 2, xy)
    slope = np.array([cos * gx + sin * gy, cos * gy - sin * gx])
    bend = np.array([(xx + yy) / 2 + spread, (xx + yy) / 2 - spread])
    step = slope / np.maximum(np.maximum(-bend, np.abs(slope) / reach), 1e-7)
    # On a plane of symmetry between twin lobes there is no slope to follow, only an upward bend.
    saddle = (bend[0] > 1e-3) & (np.abs(slope[1]) < 1e-3)
    step[0] = np.where(saddle, np.copysign(reach, slope[0]), step[0])
    rise = (step * (slope + bend * step / 2)).sum(axis=0)
    return np.stack([cos * step[0] - sin * step[1], sin * step[0] + cos * step[1]], axis=1), rise


def _climb(
    radiator: Radiator, net: _Net, rows: Indices, ring: Indices, place: Indices, tolerance: float
) -> Summits:
    """Trust-region Newton on the logarithm, which is concave over a whole lobe; all starts at once."""
    angles = np.stack([net.theta[ring], net.phi[place]], axis=1)
    frames, scales = np.tile(net.frame, (len(rows), 1, 1)), np.tile(net.steps, (len(rows), 1))
    # The net's angles follow the curve of a conical fringe, but fail at its poles: there, use another pole.
    polar = np.flatnonzero(np.sin(angles[:, 0]) < min(2 * net.steps[0], 0.6))
    angles[polar] = np.stack(angles_of(towards(*angles[polar].T)[:, [2, 0, 1]]), axis=1)
    frames[polar], scales[polar] = net.frame[[2, 0, 1]], net.steps[0]

    best, directions = np.full(len(rows), -np.inf), np.zeros((len(rows), 3))
    step, promise, reach = np.zeros_like(angles), np.zeros(len(rows)), np.full(len(rows), 0.7)
    leader, active = np.full(radiator.count, -np.inf), np.arange(len(rows))
    for _ in range(_MOST_STEPS):
        trial = angles[active] + step[active] * scales[active]
        probes = trial[:, :, None] + scales[active, :, None] * _STENCIL
        units = towards(probes[:, 0], probes[:, 1]) @ frames[active]
        if radiator.half_space:
            units[..., 2] = np.abs(units[..., 2])
        logs = np.log(radiator.strength_towards(units, rows[active]) + _TINY)
        rose = logs[:, 0] > best[active]
        up, down = active[rose], active[~rose]
        best[up], angles[up], directions[up] = logs[rose, 0], trial[rose], units[rose, 0]
        step[up], promise[up] = _newton_step(logs[rose], reach[up])
        step[down] /= 4
        promise[down] /= 4
        reach[down] /= 2
        np.maximum.at(leader, rows[up], best[up])
        in_the_race = best[active] + 4 * promise[active] + 0.05 > leader[rows[active]]
        active = active[(promise[active] > tolerance) & in_the_race]
        if not len(active):
            break
    return Summits(rows, directions, np.exp(best))


def summits(radiator: Radiator, spare: float, tolerance: float) -> Summits:
    """The lobes that contend for the peak; the highest are within about `tolerance` of their tops."""
    net = _net(radiator, spare)
    starts = []
    for rows in row_blocks(radiator.count, len(net.theta) * len(net.phi)):
        row, ring, place = _starts(_sample(radiator, net, rows))
        starts.append((rows[row], ring, place))
    rows, ring, place = (np.concatenate(column) for column in zip(*starts, strict=True))
    return _climb(radiator, net, rows, ring, place, tolerance)


def peak_strengths(radiator: Radiator) -> Reals:
    """The greatest |r E|² at each frequency."""
    # A current element adds a harmonic, a superdirective cluster about one more, and a soil's reflection two.
    spare = 4 if radiator.grazing < 1 else 2
    found, peaks = summits(radiator, spare, 1e-6), np.zeros(radiator.count)
    np.maximum.at(peaks, found.rows, found.strengths)
    return peaks
