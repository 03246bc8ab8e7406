"""From a user's function to currents that the kernels take: polynomials on a wire, Gauss points on a region."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from halfwave.model._errors import HalfwaveError, HalfwaveWarning
from halfwave.model._wire import Wire
from halfwave.numerics._arrays import Complexes, Reals
from halfwave.numerics._gauss import gauss
from halfwave.radiation import _arrays as arrays
from halfwave.radiation.sources._currents import LineCurrents

_TERMS = 16
_TOLERANCE = 1e-12
_MOST_ELEMENTS = 20_000  # beyond those that the wire's shape and length call for
MOST_POINTS = 5_000_000


def evaluated(name: str, given: Callable[[Reals], Any] | Any, where: Reals) -> Complexes:
    """A constant, or a function of the array `where`, as an array of the same shape."""
    values = arrays.phasors(name, given(where.copy()) if callable(given) else given)
    if where.ndim > 1:
        arrays.vectors(name, values)
    try:
        return np.broadcast_to(values, where.shape)
    except ValueError:
        raise HalfwaveError(f"{name} must be constant or have shape {where.shape}, got {values.shape}") from None


def along_wire(name: str, wire: Wire, current: Any, wavelength: float) -> LineCurrents:
    """Legendre series on pieces of the wire, halved until they follow `current(at)` through any kink or step."""
    corners = np.array(wire._distances) / wire.length
    halves = 4 * wire.length / wavelength
    if halves * _TERMS > MOST_POINTS:
        raise HalfwaveError(f"a wire must be under {MOST_POINTS // (4 * _TERMS)} wavelengths, got {halves / 4:.3g}")
    breaks = np.union1d(corners, np.linspace(0, 1, 2 * math.ceil(halves / 4) + 1))
    low, high = breaks[:-1], breaks[1:]
    nodes, weights = gauss(_TERMS)
    analysis = legendre.legvander(nodes, _TERMS - 1) * weights[:, None] * (np.arange(_TERMS) + 0.5)
    # The fit is checked between the nodes and next to the ends, where a kink could hide from them.
    checks = np.concatenate([[-1 + 1e-9], (nodes[1:] + nodes[:-1]) / 2, [1 - 1e-9]])
    synthesis, x = legendre.legvander(checks, _TERMS - 1).T, np.concatenate([nodes, checks])
    pieces, largest, room = [], 0.0, len(low) + _MOST_ELEMENTS
    while len(low):
        at = low[:, None] + (high - low)[:, None] * (x + 1) / 2
        values = evaluated(name, current, at.ravel()).reshape(at.shape)
        largest = max(largest, float(np.abs(values).max()))
        series = values[:, :_TERMS] @ analysis
        misfit = np.abs(series @ synthesis - values[:, _TERMS:]).max(axis=1)
        good = (misfit * np.sqrt(high - low) <= _TOLERANCE * largest) | (high - low < 1e-11)
        room -= int(np.count_nonzero(~good))
        if room < 0:
            share = misfit.max() / largest
            if share > 1e-6:
                message = f"the {name} current is too rough to follow, and is off by up to {share:.1g} of its peak"
                warnings.warn(message, HalfwaveWarning, stacklevel=3)
            good[:] = True
        pieces.append((low[good], high[good], series[good]))
        middle = (low + high)[~good] / 2
        low, high = np.concatenate([low[~good], middle]), np.concatenate([middle, high[~good]])
    low, high, series = (np.concatenate(column) for column in zip(*pieces, strict=True))
    start, end = wire.point_at(low), wire.point_at(high)
    end[high == 1] = wire.end  # exactly, so that a closed loop is left with no charge at its joint
    kept = (start != end).any(axis=1)
    series = np.where(np.abs(series) > 3e-14 * largest, series, 0)[kept]
    terms = np.flatnonzero(series.any(axis=0)).max(initial=0) + 1
    return LineCurrents(start[kept], end[kept], np.full(len(series), wire.radius), series[:, :terms])


def over_region(corner: Reals, edges: Reals, spacing: float, spare: int) -> tuple[Reals, Reals]:
    """Gauss points (M, 3) about `spacing` apart over a parallelogram or parallelepiped, and their weights (M,)."""
    counts = np.ceil(np.linalg.norm(edges, axis=1) / spacing) + spare
    if counts.prod() > MOST_POINTS:
        raise HalfwaveError(f"a region may take {MOST_POINTS:,} points, got {counts.prod():.3g}; raise the spacing")
    places, weights = corner[None], np.array([math.sqrt(np.linalg.det(edges @ edges.T))])
    for edge, count in zip(edges, counts.tolist(), strict=True):
        panels = math.ceil(count / 96)
        nodes, shares = gauss(math.ceil(count / panels))
        fractions = ((np.arange(panels)[:, None] + (nodes + 1) / 2) / panels).ravel()
        places = (places[:, None] + fractions[:, None] * edge).reshape(-1, 3)
        weights = np.outer(weights, np.tile(shares, panels) / (2 * panels)).ravel()
    return places, weights
