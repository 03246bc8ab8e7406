"""The resonances and SWR bandwidths within a sweep."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from halfwave.model import _checks as check
from halfwave.model._errors import HalfwaveError
from halfwave.numerics._arrays import Complexes, Reals

if TYPE_CHECKING:
    from halfwave.solver.results._solution import Solution

_POINTS = 2001
_LARGEST_STEP = 0.02  # of the reflection coefficient, between points that are joined by a straight line


@dataclass(frozen=True)
class Resonance:
    """Where the reactance is zero: `kind` is "series" if it rises through zero, and "parallel" if it falls."""

    frequency: float
    resistance: float
    kind: str


@dataclass(frozen=True)
class Band:
    """From `low` to `high` hertz the SWR is under the limit; it falls to `best_swr` at `best_frequency`.

    `clipped` is true if the band runs into an end of the sweep, so that it is wider than this.
    """

    low: float
    high: float
    best_frequency: float
    best_swr: float
    clipped: bool

    @property
    def width(self) -> float:
        return self.high - self.low


@dataclass(frozen=True)
class Locus:
    """One feed's reflection coefficient against `z0`, at frequencies close enough to interpolate between."""

    hertz: Reals
    reflection: Complexes
    z0: float

    def resonances(self) -> tuple[Resonance, ...]:
        found = []
        for frequency, rising in _crossings(self.hertz, self.reflection.imag):
            # From the magnitude, because a chord would cut inside the rim of the Smith chart.
            size = np.interp(frequency, self.hertz, np.abs(self.reflection))
            real = np.interp(frequency, self.hertz, self.reflection.real)
            real = np.copysign(size, real) if size > 0.5 else real
            resistance = self.z0 * (1 + real) / max(1 - real, 1e-300)
            found.append(Resonance(frequency, float(resistance), "series" if rising else "parallel"))
        return tuple(found)

    def bandwidths(self, swr: float) -> tuple[Band, ...]:
        size = np.abs(self.reflection)
        excess = size - (swr - 1) / (swr + 1)
        first, last = float(self.hertz[0]), float(self.hertz[-1])
        edges = [frequency for frequency, _ in _crossings(self.hertz, excess)]
        edges = [first] * bool(excess[0] < 0) + edges + [last] * bool(excess[-1] < 0)
        bands = []
        for low, high in zip(edges[::2], edges[1::2], strict=True):
            best = np.argmin(np.where((self.hertz >= low) & (self.hertz <= high), size, np.inf))
            best_swr = float((1 + size[best]) / (1 - size[best]))
            bands.append(Band(low, high, float(self.hertz[best]), best_swr, low == first or high == last))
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
    from halfwave.solver._solve import solve_on_mesh
    from halfwave.solver.results._solution import Solution

    check.instance("solution", solution, Solution)
    port = check.whole("port", port, 0, len(solution.ports) - 1)
    low, high = np.min(solution.frequency), np.max(solution.frequency)
    if low == high:
        raise HalfwaveError(f"resonances and bandwidths need a sweep, got the one frequency {low:g} Hz")
    hertz = np.geomspace(low, high, _POINTS)
    reflection = solve_on_mesh(solution.antenna, hertz, solution).ports[port].reflection
    for _ in range(3):
        coarse = np.flatnonzero(np.abs(np.diff(reflection)) > _LARGEST_STEP)
        if not 0 < len(coarse) <= _POINTS:
            break
        extra = np.linspace(hertz[coarse], hertz[coarse + 1], 17)[1:-1].ravel()
        hertz = np.union1d(hertz, extra)
        reflection = solve_on_mesh(solution.antenna, hertz, solution).ports[port].reflection
    return Locus(hertz, reflection, solution.antenna.z0)


def resonances(solution: "Solution", *, port: int = 0) -> tuple[Resonance, ...]:
    """Every resonance of a feed between the lowest and highest frequency of a sweep, however coarse that was."""
    return trace(solution, port).resonances()


def bandwidths(solution: "Solution", *, swr: float = 2.0, port: int = 0) -> tuple[Band, ...]:
    """Every band within a sweep where a feed's SWR against the antenna's `z0` is under `swr`."""
    swr = checked_swr(swr)
    return trace(solution, port).bandwidths(swr)
