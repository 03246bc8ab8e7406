"""From a user's function to currents that the kernels take: polynomials on a wire, Gauss points on a region.

On each element of a wire the current is I(x) = Σ c_n P_n(x), with c_n = (n + ½) ∫ I P_n dx over −1 < x < 1.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError, warn
from halfwave.model._wire import Wire
from halfwave.numerics._arrays import Complexes, Reals
from halfwave.numerics._gauss import gauss
from halfwave.radiation import _arrays as arrays
from halfwave.radiation.sources._currents import LineCurrents

# Accuracy. Currents are shares of the peak, and lengths are shares of the wire's.
_TERMS = 16  # of each element's series
_TOLERANCE = 1e-12  # of the misfit times the root of the element's length
_SHORTEST_ELEMENT = 1e-11  # which ends the halving at a step in the current
_ROUNDING = 3e-14  # coefficients under this are dropped
_WORTH_A_WARNING = 1e-6  # of the misfit that is left when the elements run out

# Time and memory.
_MOST_ELEMENTS = 20_000  # beyond those that the wire's shape and length call for
_LONGEST_RULE = 96  # Gauss points; a longer edge is cut into panels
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
    """Legendre series on elements of the wire that follow `current(at)` through any kink or step."""
    low, high, series, peak = _fitted(name, current, _first_breaks(wire, wavelength))
    start, end = wire.point_at(low), wire.point_at(high)
    end[high == 1] = wire.end  # exactly, so that a closed loop is left with no charge at its joint
    kept = (start != end).any(axis=1)
    series = np.where(np.abs(series) > _ROUNDING * peak, series, 0)[kept]
    terms = np.flatnonzero(series.any(axis=0)).max(initial=0) + 1
    return LineCurrents(start[kept], end[kept], np.full(len(series), wire.radius), series[:, :terms])


def _first_breaks(wire: Wire, wavelength: float) -> Reals:
    """Fractions of the wire's length: its corners, its middle, and at least one in every half wavelength."""
    waves = wire.length / wavelength
    if 4 * waves * _TERMS > MOST_POINTS:
        raise HalfwaveError(f"a wire must be under {MOST_POINTS // (4 * _TERMS)} wavelengths, got {waves:.3g}")
    corners = np.array(wire._distances) / wire.length
    return np.union1d(corners, np.linspace(0, 1, 2 * math.ceil(waves) + 1))


def _fitted(name: str, current: Any, breaks: Reals) -> tuple[Reals, Reals, Complexes, float]:
    """Halve the elements between `breaks` until a series fits on each.

    Returns the fractions at which they start (E,) and end (E,), their series (E, terms), and the peak current.
    """
    nodes, weights = gauss(_TERMS)
    to_series = legendre.legvander(nodes, _TERMS - 1) * weights[:, None] * (np.arange(_TERMS) + 0.5)
    # The fit is checked between the nodes and next to the ends, where a kink could hide from them.
    checks = np.concatenate([[-1 + 1e-9], (nodes[1:] + nodes[:-1]) / 2, [1 - 1e-9]])
    to_checks, x = legendre.legvander(checks, _TERMS - 1).T, np.concatenate([nodes, checks])

    low, high = breaks[:-1], breaks[1:]
    fitted, peak, halvings_left = [], 0.0, len(low) + _MOST_ELEMENTS
    while len(low):
        at = low[:, None] + (high - low)[:, None] * (x + 1) / 2
        values = evaluated(name, current, at.ravel()).reshape(at.shape)
        peak = max(peak, float(np.abs(values).max()))
        series = values[:, :_TERMS] @ to_series
        misfit = np.abs(series @ to_checks - values[:, _TERMS:]).max(axis=1)
        good = (misfit * np.sqrt(high - low) <= _TOLERANCE * peak) | (high - low < _SHORTEST_ELEMENT)
        halvings_left -= int(np.count_nonzero(~good))
        if halvings_left < 0:
            share = misfit.max() / peak
            if share > _WORTH_A_WARNING:
                text = f"the {name} current is too rough to follow, and is off by up to {share:.1g} of its peak"
                warn(Diagnostic("current-not-resolved", text), stacklevel=5)  # at the call of Currents.on_wire
            good[:] = True
        fitted.append((low[good], high[good], series[good]))
        middle = (low + high)[~good] / 2
        low, high = np.concatenate([low[~good], middle]), np.concatenate([middle, high[~good]])
    low, high, series = (np.concatenate(column) for column in zip(*fitted, strict=True))
    return low, high, series, peak


def over_region(corner: Reals, edges: Reals, spacing: float, spare: int) -> tuple[Reals, Reals]:
    """Gauss points (M, 3) about `spacing` apart over a parallelogram or parallelepiped, and their weights (M,)."""
    counts = np.ceil(np.linalg.norm(edges, axis=1) / spacing) + spare
    if counts.prod() > MOST_POINTS:
        raise HalfwaveError(f"a region may take {MOST_POINTS:,} points, got {counts.prod():.3g}; raise the spacing")
    places, weights = corner[None], np.array([math.sqrt(np.linalg.det(edges @ edges.T))])
    for edge, count in zip(edges, counts.tolist(), strict=True):
        panels = math.ceil(count / _LONGEST_RULE)
        nodes, shares = gauss(math.ceil(count / panels))
        fractions = ((np.arange(panels)[:, None] + (nodes + 1) / 2) / panels).ravel()
        places = (places[:, None] + fractions[:, None] * edge).reshape(-1, 3)
        weights = np.outer(weights, np.tile(shares, panels) / (2 * panels)).ravel()
    return places, weights
