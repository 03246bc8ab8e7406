"""E and H at any points, from currents on wires or at points, in a uniform medium or over a perfect plane."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from halfwave.model._constants import ETA_0, SPEED_OF_LIGHT
from halfwave.model._errors import HalfwaveWarning
from halfwave.numerics._arrays import Complexes, Reals
from halfwave.numerics._gauss import gauss
from halfwave.numerics._threads import in_parallel, task_ranges
from halfwave.radiation import _arrays as arrays
from halfwave.radiation._bandwidth import bandwidth
from halfwave.radiation.near._fields import Fields
from halfwave.radiation.near._near_kernels import Flags, sum_over_near_elements, sum_over_points
from halfwave.radiation.sources._currents import LineCurrents, PointCurrents

_MASK_BYTES = 1 << 18
# Degrees of polynomial that stand for 1/R³ on an element seen from four half-lengths away, to 1e-10.
_KERNEL_DEGREE = 12


@dataclass(frozen=True, eq=False)
class Sums:
    """With P = ∫ J G: `values` (N, 3, 3) holds P, ∇(∇·P) and ∇×P, and `touching` (N,) marks points on a source."""

    values: Complexes
    touching: Flags

    @classmethod
    def zeros(cls, count: int) -> "Sums":
        return cls(np.zeros((count, 3, 3), dtype=complex), np.zeros(count, dtype=bool))

    def fields(self, k: float, eta: float, *, magnetic: bool = False) -> tuple[Complexes, Complexes]:
        """E and H of electric currents, or by duality of magnetic ones."""
        own, curl = -1j * (k * self.values[:, 0] + self.values[:, 1] / k), self.values[:, 2]
        return (-curl, own / eta) if magnetic else (own * eta, curl.copy())


def _source_rows(positions: Reals, moments: Complexes, divergence: Complexes) -> Reals:
    values = np.column_stack([moments, divergence]).astype(complex)
    return np.ascontiguousarray(np.concatenate([positions, values.view(float)], axis=1).T)


def _in_blocks(work: Callable[[int, int], None], count: int, block: int, nanoseconds_each: float) -> None:
    def task(span: tuple[int, int]) -> None:
        for first in range(*span, block):
            work(first, min(block, span[1] - first))

    in_parallel(task, task_ranges(count, count * nanoseconds_each))


def add_points(sums: Sums, positions: Reals, moments: Complexes, k: float, points: Reals) -> None:
    """Add current elements, each with the charges at its own two ends."""
    live = moments.any(axis=1)
    sources = _source_rows(positions[live], moments[live], np.zeros(live.sum(), dtype=complex))

    def work(first: int, count: int) -> None:
        sum_over_points(sources, True, k, points, np.zeros((count, 0), bool), sums.values, sums.touching, first)

    _in_blocks(work, len(points), _MASK_BYTES, 3.0 * sources.shape[1] + 30)


def add_lines(sums: Sums, lines: LineCurrents, k: float, points: Reals, *, prescribed: bool = False) -> None:
    """Add currents on wires.

    A solver's flow on the surface and are continuous. `prescribed` ones flow on the axis, and leave a point charge
    wherever they jump or end.
    """
    centre, arm = (lines.start + lines.end) / 2, (lines.end - lines.start) / 2
    half = np.linalg.norm(arm, axis=1)
    series = np.ascontiguousarray(lines.coefficients, dtype=complex)
    terms = np.where(series != 0, np.arange(1, series.shape[1] + 1), 1).max(axis=1)
    counts = (terms + max(_KERNEL_DEGREE, bandwidth(k * half.max(), 10))) // 2
    owned = np.concatenate([[0], np.cumsum(counts)])
    owner = np.repeat(np.arange(len(half)), counts)
    x, weights = (np.concatenate(column) for column in zip(*map(gauss, counts.tolist()), strict=True))
    current = legendre.legval(x, series[owner].T, tensor=False) * weights
    divergence = legendre.legval(x, legendre.legder(series.T)[:, owner], tensor=False) * weights
    sources = _source_rows(centre[owner] + x[:, None] * arm[owner], current[:, None] * arm[owner], divergence)
    if prescribed:
        sources = np.concatenate([sources, _end_charges(lines)], axis=1)
    elements = np.column_stack([centre, arm / half[:, None], half, lines.radius])
    nodes, weights = gauss(8 + int(terms.max()) // 3)
    rule = np.array([(nodes + 1) / 2, weights / 2])

    def work(first: int, count: int) -> None:
        shared = k, points, np.zeros((count, sources.shape[1]), dtype=bool), sums.values, sums.touching, first
        sum_over_near_elements(elements, series, terms, owned, not prescribed, rule, *shared)
        sum_over_points(sources, False, *shared)

    _in_blocks(work, len(points), max(1, _MASK_BYTES // sources.shape[1]), 3.0 * sources.shape[1] + 5000)


def _end_charges(lines: LineCurrents) -> Reals:
    """The steps of the current, as sources. Those at one place are summed first, so that they cancel exactly."""
    places, which = np.unique(np.concatenate([lines.start, lines.end]) + 0.0, axis=0, return_inverse=True)
    entering, leaving = legendre.legval([-1, 1], lines.coefficients.T).T
    steps = np.zeros(len(places), dtype=complex)
    np.add.at(steps, which.ravel(), np.concatenate([entering, -leaving]))
    return _source_rows(places, np.zeros_like(places, dtype=complex), steps)


def observers(points: ArrayLike) -> tuple[Reals, tuple[int, ...]]:
    """Checked points as (N, 3), and the shape that they came in."""
    given = arrays.points("points", points)
    return np.array(given.reshape(-1, 3), order="C"), given.shape


def settled(results: list[Complexes], touching: Flags, points: Reals, over_plane: bool) -> list[Complexes]:
    """The `results`, each (N, 3): zero inside a perfect ground, and NaN with a warning on a source."""
    buried = points[:, 2] < -1e-12 * np.abs(points).max(axis=1) if over_plane else np.zeros_like(touching)
    touching = touching & ~buried
    for values in results:
        values[buried], values[touching] = 0, np.nan
    if touching.any():
        first = ", ".join(f"{x:g}" for x in points[touching][0])
        warnings.warn(
            f"{touching.sum()} of {len(points)} field points lie inside a wire or on a source, the first at "
            f"({first}) m; the field there is given as NaN",
            HalfwaveWarning,
            stacklevel=3,
        )
    return results


def near_field(
    currents: LineCurrents | PointCurrents, frequency: float, points: ArrayLike, *, perfect_ground: bool = False
) -> Fields:
    """The fields at `points` (..., 3) in vacuum. Inside a perfect ground they are zero."""
    k = float(2 * np.pi * frequency / SPEED_OF_LIGHT)
    places, shape = observers(points)
    electric, magnetic = Sums.zeros(len(places)), None
    for part in (currents, currents.image()) if perfect_ground else (currents,):
        if isinstance(part, LineCurrents):
            add_lines(electric, part, k, places)
            continue
        add_points(electric, part.positions, part.electric, k, places)
        if part.magnetic is not None:
            magnetic = magnetic or Sums(np.zeros_like(electric.values), electric.touching)
            add_points(magnetic, part.positions, part.magnetic, k, places)
    e, h = electric.fields(k, ETA_0)
    if magnetic is not None:
        e, h = np.add((e, h), magnetic.fields(k, ETA_0, magnetic=True))
    e, h = settled([e, h], electric.touching, places, perfect_ground)
    return Fields(e.reshape(shape), h.reshape(shape))
