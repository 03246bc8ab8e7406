"""The resonances and SWR bandwidths within a sweep."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from halfwave.analysis._hidden_resonances import reversing_steps
from halfwave.analysis._refinement import refine_sweep
from halfwave.model import _checks as check
from halfwave.model._errors import HalfwaveError
from halfwave.model._mismatch import reflection_coefficient, standing_wave_ratio
from halfwave.numerics._arrays import Complexes, Reals

if TYPE_CHECKING:
    from halfwave.solver.results._solution import Solution

_POINTS = 2001  # of the fine sweep, before it is refined
_PARTS_OF_A_STEP = 16
_MESHES = 4  # tried at most, each made for the resonances that the one before gave
_ERROR_SLACK = 2  # times the tolerance, which a resonance's error may reach before it gets a mesh of its own
_NEAR_RIM = 0.5  # the |Γ| beyond which a resonance's resistance is read from |Γ|, not from its real part
_LARGEST_STEP = 0.02  # of the reflection coefficient, between points that are joined by a straight line


@dataclass(frozen=True)
class Resonance:
    """A frequency at which a feed has no reactance.

    Attributes:
        frequency: In hertz.
        resistance: The feed's resistance there, in ohms.
        kind: "series" if the reactance rises through zero, and "parallel" if it falls.
    """

    frequency: float
    resistance: float
    kind: str


@dataclass(frozen=True)
class Band:
    """A range of frequencies in which a feed's SWR is under a limit.

    Attributes:
        low: The lower edge, in hertz.
        high: The upper edge, in hertz.
        best_frequency: Where the SWR is lowest, in hertz.
        best_swr: The SWR there.
        clipped: True if the band runs into an end of the sweep, so that it is wider than this.
    """

    low: float
    high: float
    best_frequency: float
    best_swr: float
    clipped: bool

    @property
    def width(self) -> float:
        """From edge to edge, in hertz."""
        return self.high - self.low


@dataclass(frozen=True)
class Locus:
    """One feed's path on a Smith chart centred on `z0`, at frequencies close enough to interpolate between."""

    hertz: Reals
    impedance: Complexes
    z0: float

    @cached_property
    def reflection(self) -> Complexes:
        return reflection_coefficient(self.impedance, self.z0)

    @property
    def best_frequency(self) -> float:
        """Where the SWR is lowest."""
        return float(self.hertz[np.argmin(np.abs(self.reflection))])

    def resonances(self) -> tuple[Resonance, ...]:
        """Where the path crosses the real axis."""
        found = []
        for frequency, rising in _crossings(self.hertz, self.reflection.imag):
            # From the magnitude, because a chord would cut inside the rim of the Smith chart.
            size = np.interp(frequency, self.hertz, np.abs(self.reflection))
            real = np.interp(frequency, self.hertz, self.reflection.real)
            real = np.copysign(size, real) if size > _NEAR_RIM else real
            resistance = self.z0 * (1 + real) / max(1 - real, 1e-300)
            found.append(Resonance(frequency, float(resistance), "series" if rising else "parallel"))
        return tuple(found)

    def bandwidths(self, swr: float) -> tuple[Band, ...]:
        """Where the path lies inside the circle of this SWR."""
        size = np.abs(self.reflection)
        excess = size - (swr - 1) / (swr + 1)
        first, last = float(self.hertz[0]), float(self.hertz[-1])
        edges = [frequency for frequency, _ in _crossings(self.hertz, excess)]
        if excess[0] < 0:
            edges.insert(0, first)
        if excess[-1] < 0:
            edges.append(last)
        bands = []
        for low, high in zip(edges[::2], edges[1::2], strict=True):
            best = np.argmin(np.where((self.hertz >= low) & (self.hertz <= high), size, np.inf))
            best_swr = float(standing_wave_ratio(self.impedance[best], self.z0))
            bands.append(Band(low, high, float(self.hertz[best]), best_swr, clipped=low == first or high == last))
        return tuple(bands)


def checked_swr(swr: float) -> float:
    if check.finite("swr", swr) <= 1:
        raise HalfwaveError(f"the SWR that bounds a band must be above 1, got {swr:g}")
    return swr


def _crossings(hertz: Reals, values: Reals) -> list[tuple[float, bool]]:
    """Where `values` passes zero, and whether it rises there."""
    return [
        (float(hertz[i] + (hertz[i + 1] - hertz[i]) * values[i] / (values[i] - values[i + 1])), bool(values[i] < 0))
        for i in np.flatnonzero(np.diff(values < 0))
    ]


def trace(solution: "Solution", port: int) -> Locus:
    """Sweep the range of `solution` again, finely: its own points may straddle a narrow resonance."""
    from halfwave.solver._solve import solve_quietly
    from halfwave.solver.results._solution import Solution

    check.instance("solution", solution, Solution)
    port = check.whole("port", port, 0, len(solution.ports) - 1)
    low, high = np.min(solution.frequency), np.max(solution.frequency)
    if low == high:
        raise HalfwaveError(f"resonances and bandwidths need a sweep, got the one frequency {low:g} Hz")

    antenna, template = solution.antenna, solution
    for _ in range(_MESHES):
        fine = _fine_sweep(template, port, low, high)
        feed, hertz = fine.ports[port], np.asarray(fine.frequency)
        locus = Locus(hertz, np.asarray(feed.impedance), antenna.z0)
        # The mesh was made for other frequencies, and may put a narrow resonance many bandwidths out of place.
        of_interest = [*(each.frequency for each in locus.resonances()), locus.best_frequency]
        rows = np.searchsorted(hertz, of_interest).clip(max=len(hertz) - 1)
        if np.all(feed.error[rows] <= _ERROR_SLACK * solution._tolerance * abs(feed.impedance[rows])):
            break
        template = solve_quietly(
            antenna, np.union1d(template.frequency, of_interest), tolerance=solution._tolerance
        )
    return locus


def _fine_sweep(template: "Solution", port: int, low: float, high: float) -> "Solution":
    """On the template's meshes, in steps that hide no resonance and move little on the Smith chart."""
    from halfwave.solver._solve import solve_on_mesh

    def solve(hertz: Reals) -> "Solution":
        return solve_on_mesh(template.antenna, hertz, template)

    def coarse_steps(sweep: "Solution") -> NDArray[np.bool_]:
        return (np.abs(np.diff(sweep.ports[port].reflection)) > _LARGEST_STEP) | reversing_steps(sweep)

    start = np.geomspace(low, high, _POINTS)
    return refine_sweep(solve, start, coarse_steps, parts=_PARTS_OF_A_STEP, most_steps=_POINTS)


def resonances(solution: "Solution", *, port: int = 0) -> tuple[Resonance, ...]:
    """Every resonance of a feed between the lowest and highest frequency of a sweep, however coarse that was.

    Args:
        solution: A solution at two frequencies or more.
        port: The feed, counted from 0.

    Returns:
        The resonances, by rising frequency.
    """
    return trace(solution, port).resonances()


def bandwidths(solution: "Solution", *, swr: float = 2.0, port: int = 0) -> tuple[Band, ...]:
    """Every band within a sweep where a feed's SWR against the antenna's `z0` is under `swr`.

    Args:
        solution: A solution at two frequencies or more.
        swr: The SWR at a band's edges, above 1.
        port: The feed, counted from 0.

    Returns:
        The bands, by rising frequency.
    """
    swr = checked_swr(swr)
    return trace(solution, port).bandwidths(swr)
