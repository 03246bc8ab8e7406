"""The true peak of a pattern: sample every lobe, then climb those that might be the highest.

The climb is Newton's method on f = ln |r E|², with the gradient g and the Hessian H from finite differences. Along
each principal axis of H it steps by −g/H, limited to a trust region, and expects f to rise by g s + H s²/2.
"""

import math
from dataclasses import dataclass

import numpy as np

from halfwave.model._diagnostics import Diagnostic
from halfwave.numerics._arrays import Indices, Reals
from halfwave.radiation._spherical import angles_of, towards
from halfwave.radiation.pattern._radiator import Radiator, SourceBounds
from halfwave.radiation.pattern._sphere import row_blocks

# These decide whether the highest lobe is found.
_SAMPLES_A_RADIAN = 2 / np.pi  # of angle, for each radian of size: four to the narrowest fringe
_WORTH_CLIMBING = 0.25  # with four samples to a fringe, the best of a lobe has at least this share of its top
_JUMP_SIZE = 30  # radians added to the size of a pattern that jumps
_FEWEST_AROUND = 32  # directions on each ring of a thinned grid
_SAFE_THINNING = 4  # a grid thinned further has under two samples to a fringe, and gives a warning
_MOST_CLIMBS = 2000  # at one frequency
# A climb is given up once it trails the leader by more than so many times its expected rise, plus a margin in f.
_RISE_ALLOWANCE, _MARGIN = 4, 0.05

# These affect how quickly a climb ends.
_MOST_STEPS = 60
_FIRST_REACH = 0.7  # of the trust region, in grid steps
_LEAST_CURVATURE = 1e-7  # keeps the step finite on a ridge
_SADDLE = 1e-3  # a curvature above this, with a slope across it under this, marks a saddle

_LEVELS = 1e9  # samples are rounded to so many whole steps, which hides rounding noise
_PROBE = 1e-3  # of a grid step, for the finite differences
_STENCIL = _PROBE * np.array([[0, 1, -1, 0, 0, 1], [0, 0, 0, 1, -1, 1]])
_TINY = np.finfo(float).tiny


@dataclass(frozen=True, eq=False)
class LobeTops:
    """Tops of lobes: the frequency's row (N,), the direction (N, 3) and the strength (N,) of each."""

    rows: Indices
    directions: Reals
    strengths: Reals


@dataclass(frozen=True, eq=False)
class _SearchGrid:
    """Evenly spaced angles from a frame's axis and round it."""

    frame: Reals
    theta: Reals
    phi: Reals
    steps: Reals  # of theta and of phi
    warning: Diagnostic | None  # if it is too coarse to see every lobe


def _search_grid(radiator: Radiator, spare: float) -> _SearchGrid:
    """Four samples to a fringe of sources that are larger by `spare` radians."""
    spare += _JUMP_SIZE if radiator.discontinuous else 0

    def shape(bounds: SourceBounds) -> tuple[float, float, float, float]:
        """Samples and radians, from the axis and round it."""
        from_axis = np.pi / 2 if radiator.half_space and bounds.upright else np.pi
        round_axis = np.pi if radiator.half_space and not bounds.upright else 2 * np.pi
        rings = _SAMPLES_A_RADIAN * from_axis * (bounds.size + spare)
        around = _SAMPLES_A_RADIAN * round_axis * (bounds.breadth + spare)
        return rings, around, from_axis, round_axis

    bounds = min(radiator.bounds, key=lambda bounds: math.prod(shape(bounds)[:2]))
    rings, around, from_axis, round_axis = shape(bounds)
    excess = rings * around / radiator.most_directions
    if excess > 1:
        around = max(min(around, _FEWEST_AROUND), around / math.sqrt(excess))
        rings = radiator.most_directions / around
    warning = None
    if excess > _SAFE_THINNING:
        text = (
            f"the sources span {bounds.size / np.pi:.4g} wavelengths and their pattern has too many lobes to visit "
            "each; the peak is the highest of a sample of them, and the true one may be higher"
        )
        warning = Diagnostic("peak-sampled", text, _badness=bounds.size)
    counts = math.ceil(rings), math.ceil(around)
    steps = np.array([from_axis / counts[0], round_axis / counts[1]])
    return _SearchGrid(
        bounds.frame,
        (np.arange(counts[0]) + 0.5) * steps[0],
        (np.arange(counts[1]) + 0.5) * steps[1],
        steps,
        warning,
    )


def _sample(radiator: Radiator, grid: _SearchGrid, rows: Indices) -> Reals:
    """Strengths (rows, theta, phi)."""
    parts = [
        radiator.strength_towards(
            (towards(grid.theta[rings, None], grid.phi).reshape(-1, 3) @ grid.frame)[None], rows
        )
        for rings in row_blocks(len(grid.theta), len(grid.phi))
    ]
    return np.concatenate(parts, axis=1).reshape(len(rows), len(grid.theta), len(grid.phi))


def _starts(samples: Reals) -> tuple[Indices, Indices, Indices]:
    """Row, ring and place of the samples that top their neighbours and are worth climbing from."""
    count, rings, around = samples.shape
    top = np.maximum(samples.max(axis=(1, 2), keepdims=True), _TINY)
    # Whole numbers hide rounding noise, so that a flat ridge gives one start, not one for every sample.
    levels = np.full((count, rings + 2, around + 2), -1, dtype=np.int32)
    levels[:, 1:-1, 1:-1] = samples / top * _LEVELS + 0.5
    flat, width = levels.ravel(), around + 2
    found = np.flatnonzero(flat >= _WORTH_CLIMBING * _LEVELS)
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
    # Turn to the Hessian's principal axes, the one that curves upward most being first.
    turn = np.arctan2(2 * xy, xx - yy) / 2
    cos, sin, spread = np.cos(turn), np.sin(turn), np.hypot((xx - yy) / 2, xy)
    slope = np.array([cos * gx + sin * gy, cos * gy - sin * gx])
    curvature = np.array([(xx + yy) / 2 + spread, (xx + yy) / 2 - spread])
    step = slope / np.maximum(np.maximum(-curvature, np.abs(slope) / reach), _LEAST_CURVATURE)
    # On a plane of symmetry between twin lobes there is no slope to follow, only an upward curvature.
    saddle = (curvature[0] > _SADDLE) & (np.abs(slope[1]) < _SADDLE)
    step[0] = np.where(saddle, np.copysign(reach, slope[0]), step[0])
    rise = (step * (slope + curvature * step / 2)).sum(axis=0)
    return np.stack([cos * step[0] - sin * step[1], sin * step[0] + cos * step[1]], axis=1), rise


def _climb(
    radiator: Radiator, grid: _SearchGrid, rows: Indices, ring: Indices, place: Indices, tolerance: float
) -> LobeTops:
    """Trust-region Newton on the logarithm, which is concave over a whole lobe; all starts at once."""
    angles = np.stack([grid.theta[ring], grid.phi[place]], axis=1)
    frames, scales = np.tile(grid.frame, (len(rows), 1, 1)), np.tile(grid.steps, (len(rows), 1))
    # The grid's angles follow the curve of a conical fringe, but fail at its poles: there, use another pole.
    polar = np.flatnonzero(np.sin(angles[:, 0]) < min(2 * grid.steps[0], 0.6))
    angles[polar] = np.stack(angles_of(towards(*angles[polar].T)[:, [2, 0, 1]]), axis=1)
    frames[polar], scales[polar] = grid.frame[[2, 0, 1]], grid.steps[0]

    best, directions = np.full(len(rows), -np.inf), np.zeros((len(rows), 3))
    step, promise, reach = np.zeros_like(angles), np.zeros(len(rows)), np.full(len(rows), _FIRST_REACH)
    leader, active = np.full(radiator.count, -np.inf), np.arange(len(rows))
    for _ in range(_MOST_STEPS):
        trial = angles[active] + step[active] * scales[active]
        probes = trial[:, :, None] + scales[active, :, None] * _STENCIL
        units = towards(probes[:, 0], probes[:, 1]) @ frames[active]
        if radiator.half_space:
            units[..., 2] = np.abs(units[..., 2])
        logs = np.log(radiator.strength_towards(units, rows[active]) + _TINY)
        # A step that rose is taken and followed by a new one. One that fell is tried again, shorter.
        rose = logs[:, 0] > best[active]
        up, down = active[rose], active[~rose]
        best[up], angles[up], directions[up] = logs[rose, 0], trial[rose], units[rose, 0]
        step[up], promise[up] = _newton_step(logs[rose], reach[up])
        step[down] /= 4
        promise[down] /= 4
        reach[down] /= 2
        np.maximum.at(leader, rows[up], best[up])
        may_win = best[active] + _RISE_ALLOWANCE * promise[active] + _MARGIN > leader[rows[active]]
        active = active[(promise[active] > tolerance) & may_win]
        if not len(active):
            break
    return LobeTops(rows, directions, np.exp(best))


def peak_warning(radiator: Radiator, spare: float) -> Diagnostic | None:
    """The warning that `lobe_tops` would give."""
    return _search_grid(radiator, spare).warning


def lobe_tops(radiator: Radiator, spare: float, tolerance: float) -> LobeTops:
    """The lobes that contend for the peak; the highest are within about `tolerance` of their tops."""
    grid = _search_grid(radiator, spare)
    if grid.warning:
        radiator.warn(grid.warning)
    starts = []
    for rows in row_blocks(radiator.count, len(grid.theta) * len(grid.phi)):
        row, ring, place = _starts(_sample(radiator, grid, rows))
        starts.append((rows[row], ring, place))
    rows, ring, place = (np.concatenate(column) for column in zip(*starts, strict=True))
    return _climb(radiator, grid, rows, ring, place, tolerance)


def peak_strengths(radiator: Radiator) -> Reals:
    """The greatest |r E|² at each frequency."""
    # A current element adds a harmonic, a superdirective cluster about one more, and a soil's reflection two.
    spare = 4 if radiator.grazing < 1 else 2
    found, peaks = lobe_tops(radiator, spare, tolerance=1e-6), np.zeros(radiator.count)
    np.maximum.at(peaks, found.rows, found.strengths)
    return peaks
