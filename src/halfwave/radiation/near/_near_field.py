"""E and H at any points, from currents on wires or at points, in a uniform medium or over a perfect plane.

With P = ∫ J e^(−jkR)/4πR, the vector potential over μ, electric currents give (Harrington, Time-Harmonic
Electromagnetic Fields, chapter 3)

    E = −jη (k P + ∇(∇·P)/k),        H = ∇×P.

Magnetic currents give the dual, H = −j (k P + ∇(∇·P)/k)/η and E = −∇×P. A perfect plane adds their images.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from halfwave.model._constants import ETA_0, SPEED_OF_LIGHT
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import warn
from halfwave.numerics._arrays import Complexes, Flags, Indices, Reals, offsets
from halfwave.numerics._gauss import gauss
from halfwave.numerics._threads import in_parallel, task_ranges
from halfwave.radiation import _arrays as arrays
from halfwave.radiation._bandwidth import bandwidth
from halfwave.radiation.near._fields import Fields
from halfwave.radiation.near._near_kernels import (
    CURL,
    GRAD_DIV,
    POTENTIAL,
    NearElements,
    NearSources,
    ObserverBlock,
    PanelRule,
    sum_over_near_elements,
    sum_over_points,
)
from halfwave.radiation.sources._currents import LineCurrents, PointCurrents
from halfwave.radiation.sources._split import split_vectors

# Accuracy.
_DIGITS = 10  # of the phase along an element
_KERNEL_DEGREE = 12  # of a polynomial that stands for 1/R³ on an element seen from four half-lengths away, to 1e-10
_PANEL_POINTS = 8  # of a near integral, with one more for every three terms of the current

# Speed and memory. The times are rough, and only decide how the work is shared among threads.
_MASK_BYTES = 1 << 18  # for the marks of the pairs already integrated
_NANOSECONDS_A_PAIR = 3.0
_NANOSECONDS_AN_OBSERVER = 30
_NANOSECONDS_OF_NEAR_INTEGRALS = 5000  # for each observer


@dataclass(frozen=True, eq=False)
class Sums:
    """P, ∇(∇·P) and ∇×P at N points, stacked in `values` (N, 3, 3). `touching` (N,) marks points on a source."""

    values: Complexes
    touching: Flags

    @classmethod
    def zeros(cls, count: int) -> "Sums":
        return cls(np.zeros((count, 3, 3), dtype=complex), np.zeros(count, dtype=bool))

    @property
    def potential(self) -> Complexes:
        """P in amperes: like the next two, a view (N, 3) of `values`."""
        return self.values[:, POTENTIAL]

    @property
    def grad_div(self) -> Complexes:
        """∇(∇·P) in A/m²."""
        return self.values[:, GRAD_DIV]

    @property
    def curl(self) -> Complexes:
        """∇×P in A/m."""
        return self.values[:, CURL]

    def fields(self, k: float, eta: float, *, magnetic: bool = False) -> tuple[Complexes, Complexes]:
        """E and H (N, 3) of electric currents, or by duality of magnetic ones."""
        e_over_eta = -1j * (k * self.potential + self.grad_div / k)
        return (-self.curl, e_over_eta / eta) if magnetic else (e_over_eta * eta, self.curl.copy())


class _CurrentSamples(NamedTuple):
    positions: Reals  # (M, 3) metres
    moments: Complexes  # (M, 3) ∫ J in A·m
    divergence: Complexes  # (M,) ∫ ∇·J in amperes


def _for_kernel(samples: _CurrentSamples, *, dipoles: bool) -> NearSources:
    x, y, z = np.array(samples.positions.T, dtype=float, order="C")
    moments = split_vectors(samples.moments, len(x))
    return NearSources(x, y, z, moments, samples.divergence.real.copy(), samples.divergence.imag.copy(), dipoles)


def _in_blocks(
    work: Callable[[ObserverBlock], None], points: Reals, sums: Sums, marks: int, nanoseconds_each: float
) -> None:
    """Do `work` on all `points`, on all cores, in blocks that have room to mark so many sources for each point."""
    size = max(1, _MASK_BYTES // max(marks, 1))

    def task(span: tuple[int, int]) -> None:
        for first in range(*span, size):
            last = min(first + size, span[1])
            integrated = np.zeros((last - first, marks), dtype=bool)
            work(ObserverBlock(points[first:last], sums.values[first:last], sums.touching[first:last], integrated))

    in_parallel(task, task_ranges(len(points), len(points) * nanoseconds_each))


def add_points(sums: Sums, positions: Reals, moments: Complexes, k: float, points: Reals) -> None:
    """Add current elements (M, 3), each with the charges at its own two ends, to the sums at `points` (N, 3)."""
    carrying = moments.any(axis=1)
    samples = _CurrentSamples(positions[carrying], moments[carrying], np.zeros(carrying.sum(), dtype=complex))
    sources = _for_kernel(samples, dipoles=True)
    nanoseconds = _NANOSECONDS_A_PAIR * len(sources.x) + _NANOSECONDS_AN_OBSERVER
    _in_blocks(lambda block: sum_over_points(sources, k, block), points, sums, 0, nanoseconds)


def add_lines(sums: Sums, lines: LineCurrents, k: float, points: Reals, *, prescribed: bool = False) -> None:
    """Add currents on wires to the sums at `points` (N, 3).

    Solved currents flow on the surface and are continuous. `prescribed` ones flow on the axis, and leave a point
    charge wherever they jump or end.
    """
    centre, arm = (lines.start + lines.end) / 2, (lines.end - lines.start) / 2
    half_length = np.linalg.norm(arm, axis=1)
    series = np.ascontiguousarray(lines.coefficients, dtype=complex)
    terms = np.where(series != 0, np.arange(1, series.shape[1] + 1), 1).max(axis=1)
    counts = (terms + max(_KERNEL_DEGREE, bandwidth(k * half_length.max(), _DIGITS))) // 2

    samples = _at_gauss_points(centre, arm, series, counts)
    if prescribed:
        ends = _end_charges(lines)
        samples = _CurrentSamples(
            np.concatenate([samples.positions, ends.positions]),
            np.concatenate([samples.moments, ends.moments]),
            np.concatenate([samples.divergence, ends.divergence]),
        )
    sources = _for_kernel(samples, dipoles=False)
    elements = NearElements(
        centre=np.ascontiguousarray(centre),
        tangent=np.ascontiguousarray(arm / half_length[:, None]),
        half_length=half_length,
        radius=np.array(lines.radius, dtype=float),
        series=series,
        terms=terms,
        first_source=offsets(counts),
        tubes=not prescribed,
    )
    nodes, weights = gauss(_PANEL_POINTS + int(terms.max()) // 3)
    rule = PanelRule((nodes + 1) / 2, weights / 2)

    def work(block: ObserverBlock) -> None:
        sum_over_near_elements(elements, rule, k, block)
        sum_over_points(sources, k, block)

    nanoseconds = _NANOSECONDS_A_PAIR * len(sources.x) + _NANOSECONDS_OF_NEAR_INTEGRALS
    _in_blocks(work, points, sums, len(sources.x), nanoseconds)


def _at_gauss_points(centre: Reals, arm: Reals, series: Complexes, counts: Indices) -> _CurrentSamples:
    """The Legendre `series` on the elements `centre` ± `arm` (E, 3), at `counts` (E,) Gauss points on each."""
    element = np.repeat(np.arange(len(counts)), counts)
    x, weights = (np.concatenate(column) for column in zip(*map(gauss, counts.tolist()), strict=True))
    current = legendre.legval(x, series[element].T, tensor=False) * weights
    divergence = legendre.legval(x, legendre.legder(series.T)[:, element], tensor=False) * weights
    return _CurrentSamples(centre[element] + x[:, None] * arm[element], current[:, None] * arm[element], divergence)


def _end_charges(lines: LineCurrents) -> _CurrentSamples:
    """The steps of the current, as sources. Those at one place are summed first, so that they cancel exactly."""
    ends = np.concatenate([lines.start, lines.end]) + 0.0  # adding zero turns −0 into +0
    places, which = np.unique(ends, axis=0, return_inverse=True)
    entering, leaving = legendre.legval([-1, 1], lines.coefficients.T).T
    steps = np.zeros(len(places), dtype=complex)
    np.add.at(steps, which.ravel(), np.concatenate([entering, -leaving]))
    return _CurrentSamples(places, np.zeros_like(places, dtype=complex), steps)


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
        text = (
            f"{touching.sum()} of {len(points)} field points lie inside a wire or on a source, the first at "
            f"({first}) m; the field there is given as NaN"
        )
        warn(Diagnostic("field-point-on-source", text), stacklevel=3)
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
