"""Integration of a pattern over the sphere, or over the sky above a ground.

A pattern is band-limited by the size of its sources, so the rule is chosen beforehand, not adaptively. Its pole
lies along the sources' long axis: a boom or a long wire then needs many rings, but few directions on each.

    ∫ |r E|² dΩ ≈ Σ_i Σ_j w_i v_j |r E(θ_i, φ_j)|²

The rule is Gauss's in θ, with sin θ in w, and the trapezium rule round a whole circle of φ. A field of n harmonics
has a square of 2n, which is why sizes are doubled below.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from halfwave.model._diagnostics import Diagnostic
from halfwave.numerics._arrays import Indices, Reals
from halfwave.numerics._gauss import gauss
from halfwave.radiation._bandwidth import bandwidth
from halfwave.radiation._spherical import towards
from halfwave.radiation.pattern._radiator import Radiator, SourceBounds

Rule = tuple[Reals, Reals]  # nodes, weights

_GOLDEN = (math.sqrt(5) - 1) / 2
# Speed and memory.
_LONGEST_RULE = 96  # Gauss points; a longer rule is cut into panels
_BLOCK = 1 << 17  # values in memory at a time
_CACHED_BELOW = 5000  # directions of a grid that is kept for the next pattern

# Accuracy.
_JUMP_SIZE = 60.0  # radians added to the size of a pattern that jumps, which no rule integrates exactly
_ELEMENT_HARMONICS = 4  # added in θ, for a current element's own pattern and the sin θ of the solid angle
_GRADING = 4.0  # each panel towards the horizon is this many times narrower
_FEWEST_AROUND = 64  # directions on each ring of a thinned grid


def _panels(edges: list[float], rate: float, digits: float) -> Rule:
    """Gauss panels between `edges`, for an integrand that turns through `rate` radians per unit."""
    nodes, weights = [], []
    for low, high in pairwise(edges):
        turning = rate * (high - low) / 2
        parts = math.ceil(turning / _LONGEST_RULE)
        x, w = gauss(max(bandwidth(turning / parts, digits) // 2 + 1, math.ceil(digits) + 1))
        half = (high - low) / (2 * parts)
        nodes.append((low + half * (2 * np.arange(parts)[:, None] + 1 + x)).ravel())
        weights.append(np.tile(half * w, parts))
    return np.concatenate(nodes), np.concatenate(weights)


def _elevations(size: float, grazing: float, digits: float) -> Rule:
    """From the horizon to the zenith. Panels shrink towards the horizon, near which the reflection has a pole."""
    edges = [np.pi / 2]
    while edges[-1] > 2 * grazing:
        edges.append(edges[-1] / _GRADING)
    return _panels([0.0, *edges[::-1]], 2 * size + _ELEMENT_HARMONICS, digits)


def _horizon_to_horizon(size: float, grazing: float, digits: float) -> Rule:
    angles, weights = _elevations(size, grazing, digits)
    return np.concatenate([angles, np.pi - angles]), np.concatenate([weights, weights])


def _rings(size: float, half_space: bool, grazing: float, digits: float) -> Rule:
    """Angles from the pole, with sin θ in the weights."""
    if half_space:
        elevation, weights = _elevations(size, grazing, digits)
        return np.pi / 2 - elevation, weights * np.cos(elevation)
    count = bandwidth(2 * size, digits) // 2 + 2
    if count <= _LONGEST_RULE:
        cosines, weights = gauss(count)
        return np.arccos(cosines), weights
    theta, weights = _panels([0.0, np.pi], 2 * size + _ELEMENT_HARMONICS, digits)
    return theta, weights * np.sin(theta)


def _circle(count: int) -> Rule:
    return np.linspace(0, 2 * np.pi, count, endpoint=False), np.full(count, 2 * np.pi / count)


@dataclass(frozen=True, eq=False)
class _Grid:
    rings: Rule
    around: Rule
    # Each ring is turned by this many radians more than the last.
    stagger: float = 0.0

    def blocks(self) -> Iterator[tuple[Reals, Reals]]:
        """Unit vectors (D, 3) in the grid's own frame, and their solid angles (D,)."""
        (theta, ring_weights), (phi, weights) = self.rings, self.around
        step = max(1, _BLOCK // len(phi))
        for first in range(0, len(theta), step):
            rings = np.arange(first, min(first + step, len(theta)))[:, None]
            turned = phi + self.stagger * rings if self.stagger else phi
            yield towards(theta[rings], turned).reshape(-1, 3), (ring_weights[rings] * weights).ravel()


def _exact_grid(
    size: float, breadth: float, half_space: bool, horizontal_axis: bool, grazing: float, digits: float
) -> _Grid:
    """The full grid. About a horizontal axis over a ground, both angles run from horizon to horizon."""
    if horizontal_axis:
        theta, weights = _horizon_to_horizon(size, grazing, digits)
        return _Grid((theta, weights * np.sin(theta)), _horizon_to_horizon(breadth, grazing, digits))
    return _Grid(_rings(size, half_space, grazing, digits), _circle(bandwidth(2 * breadth, digits) + 3))


@lru_cache(maxsize=64)
def _small_grid(*options: float) -> list[tuple[Reals, Reals]]:
    return list(_exact_grid(*options).blocks())  # type: ignore[arg-type]


def _directions_needed(bounds: SourceBounds, radiator: Radiator, digits: float) -> float:
    """Roughly; enough to choose a frame and to keep within `most_directions`."""
    rings, around = bandwidth(2 * bounds.size, digits) / 2 + 2, bandwidth(2 * bounds.breadth, digits) + 3
    if not radiator.half_space:
        return rings * around * (1 if rings <= _LONGEST_RULE else 2)
    rings += digits * max(0, math.log(1 / radiator.grazing, _GRADING))
    return rings * around if bounds.upright else 2 * rings * (around + 2 * (rings - bounds.size))


def _cheapest(radiator: Radiator, digits: float) -> tuple[float, SourceBounds]:
    """The fewest directions that will do, and the bounds about the axis that needs so few."""
    choices = radiator.bounds
    if radiator.discontinuous:
        around = 0.0 if radiator.jumps_on_rings else _JUMP_SIZE / 3
        choices = (SourceBounds(choices[0].size + _JUMP_SIZE, choices[0].breadth + around),)
    return min(((_directions_needed(one, radiator, digits), one) for one in choices), key=lambda pair: pair[0])


def _blocks(radiator: Radiator, bounds: SourceBounds, needed: float, digits: float) -> tuple[Reals, Iterator[Rule]]:
    """A frame, and the blocks of a grid in it."""
    half_space = radiator.half_space
    grazing = _GRADING ** math.floor(math.log(radiator.grazing, _GRADING))
    if needed <= radiator.most_directions:
        # Rounded up, so that like antennas share a grid.
        size, breadth = math.ceil(4 * bounds.size) / 4, math.ceil(4 * bounds.breadth) / 4
        options = size, breadth, half_space, half_space and not bounds.upright, grazing, digits
        return bounds.frame, iter(_small_grid(*options)) if needed < _CACHED_BELOW else _exact_grid(
            *options
        ).blocks()
    # Rings turned by the golden ratio sample the fringes evenly, so that they average out.
    bounds = radiator.bounds[0] if half_space and not bounds.upright else bounds
    full = bandwidth(2 * bounds.breadth, digits) + 3
    thinning = math.sqrt(_directions_needed(bounds, radiator, digits) / radiator.most_directions)
    around = max(min(full, _FEWEST_AROUND), round(full / thinning))
    rings = _rings(radiator.most_directions / around / (1 if half_space else 2), half_space, grazing, digits)
    return bounds.frame, _Grid(rings, _circle(around), 2 * np.pi * _GOLDEN / around).blocks()


def row_blocks(count: int, directions: int) -> Iterator[Indices]:
    """The frequencies of a radiator, as many at a time as keep memory small."""
    step = max(1, _BLOCK // directions)
    return (np.arange(first, min(first + step, count)) for first in range(0, count, step))


def _sampled(bounds: SourceBounds) -> Diagnostic:
    text = (
        f"the sources span {bounds.size / np.pi:.4g} wavelengths and their pattern has too many lobes to integrate "
        "exactly; the radiated power is estimated from a sample of directions"
    )
    return Diagnostic("radiated-power-sampled", text, _badness=bounds.size)


def power_warning(radiator: Radiator, digits: float) -> Diagnostic | None:
    """The warning that `total_strength` would give."""
    needed, bounds = _cheapest(radiator, digits)
    return _sampled(bounds) if needed > radiator.most_directions and not radiator.has_other_means(needed) else None


def total_strength(radiator: Radiator, digits: float) -> Reals:
    """∫ |r E|² dΩ at each frequency, to about so many digits."""
    needed, bounds = _cheapest(radiator, digits)
    if radiator.has_other_means(needed):
        return radiator.total_by_other_means()
    if needed > radiator.most_directions:
        radiator.warn(_sampled(bounds))
    total = np.zeros(radiator.count)
    frame, blocks = _blocks(radiator, bounds, needed, digits)
    for directions, weights in blocks:
        turned = (directions @ frame)[None]
        for rows in row_blocks(radiator.count, len(weights)):
            total[rows] += radiator.strength_towards(turned, rows) @ weights
    return total
