"""Sweeps as they are drawn: which frequencies to solve, and one feed's impedance over them, solved or measured."""

import io
import math
import os
import warnings
from dataclasses import dataclass
from pathlib import PurePath
from typing import TYPE_CHECKING, Any, Self, Union

import numpy as np
from numpy.typing import NDArray

from halfwave.analysis._bands import Band, Locus
from halfwave.analysis._hidden_resonances import reversing_steps
from halfwave.analysis._refinement import refine_sweep
from halfwave.formats._text import decode, read_file
from halfwave.model import _checks as check
from halfwave.model._antenna import Antenna
from halfwave.model._errors import HalfwaveError
from halfwave.model._mismatch import reflection_coefficient, standing_wave_ratio
from halfwave.model._units import format_quantity, frequency_unit
from halfwave.numerics._arrays import Complexes, Reals
from halfwave.theory._antenna import TheoryAntenna

if TYPE_CHECKING:
    from skrf import Network

    from halfwave.solver.results._solution import Solution

SweepSource = Union["Solution", TheoryAntenna, "Network", str, os.PathLike[str]]

_SPREAD = 0.05  # each side of a lone frequency
_POINTS = 51
_POINTS_AN_E_FOLD = 200  # of frequency, in a wide sweep
_MOST_POINTS = 501
_SAME_FREQUENCY = 1e-7  # relative difference
_FEWEST_POINTS = 11  # a file with fewer names spot frequencies, and a line through them would mislead
_COARSE = 0.25  # a step in the reflection coefficient that a straight line cannot stand for
_CORNER = 0.08  # and one that shows
_FAIR_MATCH = 0.4  # the reflection coefficient at an SWR of 2.3
_PARTS_OF_A_STEP = 12
_MOST_COARSE_STEPS = 500


@dataclass(frozen=True)
class SweepPlan:
    """The ascending frequencies of a sweep of `points` steps, with the `focus` of the pattern added to them."""

    hertz: Reals
    focus: float
    points: int

    @classmethod
    def exactly(cls, hertz: Reals, focus: float | None = None) -> Self:
        """These frequencies and no others but `focus`, which is by default the middle one."""
        hertz = np.unique(hertz)
        focus = float(hertz[(len(hertz) - 1) // 2]) if focus is None else focus
        return cls(
            np.union1d(hertz[~np.isclose(hertz, focus, rtol=_SAME_FREQUENCY, atol=0)], [focus]), focus, len(hertz)
        )

    @classmethod
    def around(cls, hertz: Reals, focus: float | None = None) -> Self:
        """A file's frequencies, made into a sweep if they are not one."""
        given = cls.exactly(hertz, focus)
        low, high = float(np.min(hertz)), float(np.max(hertz))
        if low == high or not low <= given.focus <= high:
            middle = low if abs(given.focus / low - 1) <= _SPREAD else given.focus
            return cls.exactly(middle * np.linspace(1 - _SPREAD, 1 + _SPREAD, _POINTS), given.focus)
        if given.points >= _FEWEST_POINTS:
            return given
        count = min(max(_POINTS, round(_POINTS_AN_E_FOLD * math.log(high / low))), _MOST_POINTS)
        filling = np.linspace(low, high, count)
        apart = abs(filling[:, None] / given.hertz - 1).min(axis=1) > _SAME_FREQUENCY
        return cls(np.union1d(filling[apart], given.hertz), given.focus, count)


def best_matched(solution: "Solution", among: Reals) -> float:
    """Of these solved frequencies, the one with the lowest SWR at the first feed, which `halfwave run` details."""
    hertz = np.ravel(solution.frequency)
    rows = np.flatnonzero(np.isin(hertz, among))
    return float(hertz[rows[np.argmin(np.ravel(solution.swr)[rows])]])


def solve_smoothly(antenna: Antenna, hertz: Reals, *, round_corners: bool = True, **options: Any) -> "Solution":
    """Solve a sweep quietly, with more points wherever it steps over a sharp resonance.

    With `round_corners`, also wherever the first feed's curves would show corners. `options` go to the solver.
    """
    from halfwave.solver._solve import solve_quietly

    def solve(frequencies: Reals) -> "Solution":
        return solve_quietly(antenna, frequencies, **options)

    def coarse_steps(solution: "Solution") -> NDArray[np.bool_]:
        sweeps = [sweep_of(solution, port) for port in range(len(solution.ports))]
        coarse = np.any([sweep.coarse_steps() for sweep in sweeps], axis=0) | reversing_steps(solution)
        is_first_round = np.size(solution.frequency) == len(hertz)
        if round_corners and is_first_round:
            coarse |= abs(np.diff(sweeps[0].reflection)) > _CORNER
        return coarse

    return refine_sweep(solve, hertz, coarse_steps, parts=_PARTS_OF_A_STEP, most_steps=_MOST_COARSE_STEPS)


@dataclass(frozen=True)
class ImpedanceSweep:
    """One feed's `impedance` at ascending frequencies, with the solver's `error` if it has one."""

    hertz: Reals
    impedance: Complexes
    z0: float
    error: Reals | None = None
    name: str = ""

    @property
    def reflection(self) -> Complexes:
        return reflection_coefficient(self.impedance, self.z0)

    @property
    def swr(self) -> Reals:
        """NaN, which leaves a gap in a curve, where the feed takes no power or returns some."""
        return np.where(self.impedance.real > 0, standing_wave_ratio(self.impedance, self.z0), np.nan)

    def coarse_steps(self) -> NDArray[np.bool_]:
        """Which of the n − 1 steps may hide a match, or leap across a resonance."""
        ohms = self.impedance
        with np.errstate(invalid="ignore"):
            leaps = abs(np.diff(ohms)) > np.minimum(ohms.real[1:], ohms.real[:-1]) + self.z0
        # Only a step that comes near the middle of the Smith chart can hide a match or misplace a band's edge.
        step, size = abs(np.diff(self.reflection)), abs(self.reflection)
        near_match = np.minimum(size[1:], size[:-1]) - step / 2 < _FAIR_MATCH
        return ((step > _COARSE) & near_match) | (np.diff(ohms.imag < 0) & leaps)

    def bands(self, swr: float) -> tuple[Band, ...]:
        """Where the SWR is under `swr`, read from these points alone."""
        known = np.isfinite(self.reflection)
        return Locus(self.hertz[known], self.impedance[known], self.z0).bandwidths(swr) if known.sum() > 1 else ()

    def describe(self, band: Band) -> str:
        """`14.05 to 14.31 MHz (262 kHz)`, unless the points lie too far apart to tell."""
        steps = np.clip(np.searchsorted(self.hertz, [band.low, band.high]) - 1, 0, len(self.hertz) - 2)
        size, unit = frequency_unit(band.high)
        if self.coarse_steps()[steps].any():
            return f"near {band.best_frequency / size:.6g} {unit} (too few points for a bandwidth)"
        decimals = max(0, 2 - math.floor(math.log10(band.width / size)))
        width = f"{'at least ' * band.clipped}{format_quantity(band.width, 'Hz', 3)}"
        return f"{band.low / size:.{decimals}f} to {band.high / size:.{decimals}f} {unit} ({width})"


def sweep_of(source: SweepSource, port: int = 0) -> ImpedanceSweep:
    """From a Solution, a theory antenna over frequency, a scikit-rf Network or the path of a Touchstone file."""
    error, name = None, ""
    if isinstance(source, str | os.PathLike):
        source, name = read_touchstone(source), PurePath(source).name
    if isinstance(source, TheoryAntenna):
        check.whole("port", port, 0, 0)
        hertz, ohms, z0 = source.frequency, source.impedance, 50.0
        if len(np.unique(hertz)) < np.size(hertz):
            raise HalfwaveError(
                f"a sweep needs one antenna at each frequency, got an array of shape {source.shape}"
            )
    elif type(source).__module__.startswith("skrf") and hasattr(source, "nports"):
        hertz, ohms, z0 = _measured(source, check.whole("port", port, 0, source.nports - 1))
    else:
        from halfwave.solver.results._solution import Solution

        if not isinstance(source, Solution):
            raise HalfwaveError(
                "the result must be a Solution, a theory antenna, a scikit-rf Network or the path of a Touchstone "
                f"file, got {type(source).__name__}"
            )
        feed = source.ports[check.whole("port", port, 0, len(source.ports) - 1)]
        hertz, ohms, z0, error = source.frequency, feed.impedance, source.antenna.z0, feed.error
    order = np.unique(hertz, return_index=True)[1]
    error = None if error is None else np.ravel(error)[order]
    return ImpedanceSweep(np.ravel(hertz)[order], np.ravel(ohms)[order], z0, error, name)


def _measured(network: "Network", port: int) -> tuple[Reals, Complexes, float]:
    """The impedance at one port, with the others ended in their own reference impedance."""
    reflection, reference = network.s[:, port, port], network.z0[:, port]
    if reference.imag.any():
        raise HalfwaveError(f"a measurement's reference impedance must be real, got {reference[0]} Ω")
    with np.errstate(all="ignore"):
        ohms = np.where(reflection == 1, np.inf, reference * (1 + reflection) / (1 - reflection))
    return network.f, ohms, check.positive("the reference impedance", reference[0].real)


def read_touchstone(path: str | os.PathLike[str]) -> "Network":
    """Not `skrf.Network(path)`, which first tries the file as a pickle and would run any code in it."""
    from skrf import Network

    text = io.StringIO(decode(read_file(path))[0].lstrip("\ufeff"), newline=None)
    text.name = PurePath(path).name.lower()
    network = Network()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of frequencies out of order, which are sorted later
            network.read_touchstone(text)
        if not (len(network.f) and np.isfinite(network.s).all() and (network.f >= 0).all()):
            raise ValueError("it holds no points, or one that is not a frequency with finite values")
    except Exception as error:  # the parser raises whatever the bad text leads it to
        raise HalfwaveError(f"{path} cannot be read as a Touchstone file: {error}") from None
    return network
