"""One face for what can be drawn: a theory antenna, a solution, a reception, or wires that are not yet solved."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Union

import numpy as np

from halfwave.model import _checks as check
from halfwave.model._antenna import Antenna
from halfwave.model._circuit import Place
from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._errors import HalfwaveError
from halfwave.model._ports import Gap, Load
from halfwave.model._remote import antenna_reach
from halfwave.model._units import format_frequency
from halfwave.model._wire import Wire
from halfwave.numerics._arrays import Complexes, Reals
from halfwave.radiation.near._fields import Fields
from halfwave.radiation.pattern._pattern import Pattern
from halfwave.theory._antenna import TheoryAntenna

if TYPE_CHECKING:
    from halfwave.solver.results._reception import Reception
    from halfwave.solver.results._solution import Solution

Result = Union["Solution", "Reception", TheoryAntenna]

_SAMPLES_IN_ALL = 2000  # shared between the wires
_USUAL_SAMPLES_A_WIRE = 201
_SAMPLES_A_WAVELENGTH = 40
_MOST_SAMPLES_A_WIRE = 2001
_OUTLINE_POINTS = 721  # from which the length of a theory antenna is measured
_THINNEST_BOX = 0.3  # of its longest side
_BOX_MARGIN = 0.04  # likewise


@dataclass(frozen=True)
class SampledWire:
    """A wire, sampled: fractions `at` of its `length`, their `points` (n, 3), and the `current` there if known."""

    at: Reals
    length: float
    points: Reals
    current: Complexes | None


@dataclass(frozen=True)
class Fittings:
    """The named points of feeds and loads, and the pairs of points that lines and two-ports join."""

    feeds: list[tuple[str, Reals]]
    loads: list[tuple[str, Reals]]
    lines: list[tuple[Reals, Reals]]


def _require_solved(result: object, allowed: str) -> None:
    # Imported late, so that drawing theory never loads the solver.
    from halfwave.solver.results._reception import Reception
    from halfwave.solver.results._solution import Solution

    if not isinstance(result, Solution | Reception):
        raise HalfwaveError(f"the result must be {allowed}, got {type(result).__name__}")


class Snapshot:
    """A result at one of its frequencies. `frequency` may be left out if it has only one."""

    def __init__(self, result: Result, frequency: float | None = None) -> None:
        self.is_theory = isinstance(result, TheoryAntenna)
        if not self.is_theory:
            _require_solved(result, "a Solution, a Reception or a theory antenna")
        hertz = np.asarray(result.frequency)
        self._index = np.unravel_index(_place_of(frequency, hertz.ravel()), hertz.shape)
        self.frequency = float(hertz[self._index])
        self._result: Any = result
        if isinstance(result, TheoryAntenna):
            if (hertz == self.frequency).sum() > 1:
                raise HalfwaveError(
                    f"a figure needs one antenna, got an array of shape {hertz.shape}; index it first"
                )
            self._result = result[self._index] if hertz.shape else result
        elif hasattr(result, "at") and hertz.shape:
            self._result, self._index = result.at(self.frequency), ()

    @property
    def wavelength(self) -> float:
        return self._result.wavelength if self.is_theory else SPEED_OF_LIGHT / self.frequency

    @property
    def over_ground(self) -> bool:
        return self._result.over_plane if self.is_theory else self._result.antenna.ground is not None

    @property
    def input_power(self) -> float:
        if self.is_theory:
            return self._result.radiated_power / self._result.efficiency
        if not hasattr(self._result, "power"):
            raise HalfwaveError("power scales an antenna that transmits, got one that receives")
        return float(self._result.power.input)

    def pattern(self) -> Pattern:
        return self._result.pattern() if self.is_theory else self._result.pattern(self.frequency)

    def fields(self, points: Reals) -> Fields:
        return self._result.fields(points) if self.is_theory else self._result.near_field(points, self.frequency)

    def sampled_wires(self) -> list[SampledWire]:
        """Each wire with its current, at its corners and at even steps between them."""
        if self.is_theory:
            outline = self._result.point_at(np.linspace(0, 1, _OUTLINE_POINTS))
            length = float(np.linalg.norm(np.diff(outline, axis=0), axis=1).sum())
            at = np.linspace(0, 1, _sample_count(length / self.wavelength, wires=1))
            return [SampledWire(at, length, self._result.point_at(at), self._result.current(at) + 0j)]
        wires, sampled = self._result.antenna.wires, []
        for wire in wires:
            even = np.linspace(0, 1, _sample_count(wire.length / self.wavelength, len(wires)))
            at = np.union1d(even, _corners(wire))
            sampled.append(
                SampledWire(at, wire.length, wire.point_at(at), self._result.current(wire, at)[self._index])
            )
        return sampled

    def fittings(self) -> Fittings:
        if not self.is_theory:
            return fittings_of(self._result.antenna)
        stands_on_plane = self._result.over_plane and self._result.height is None
        return Fittings([("feed", self._result.point_at(0.0 if stands_on_plane else 0.5))], [], [])


def _place_of(frequency: float | None, hertz: Reals) -> int:
    """The index of `frequency` in `hertz`; None will do if all are the same."""
    if frequency is None:
        if hertz.min() < hertz.max():
            raise HalfwaveError(f"a figure of a sweep needs frequency= to choose one of its {hertz.size}, got none")
        return 0
    nearest = int(np.argmin(abs(hertz - check.positive("frequency", frequency))))
    if not math.isclose(hertz[nearest], frequency, rel_tol=1e-9):
        raise HalfwaveError(
            f"frequency must be one of the result's, the nearest being {format_frequency(hertz[nearest])}, "
            f"got {format_frequency(frequency)}"
        )
    return nearest


def _sample_count(wavelengths: float, wires: int) -> int:
    """Odd, so that the middle is one of them."""
    share = min(_SAMPLES_IN_ALL // wires, _USUAL_SAMPLES_A_WIRE)
    needed = math.ceil(_SAMPLES_A_WAVELENGTH * wavelengths)
    return min(max(share, needed, 3), _MOST_SAMPLES_A_WIRE) | 1


def _corners(wire: Wire) -> Reals:
    """The wire's own points, as fractions of its length."""
    return np.array(wire._distances) / wire.length


def unsolved_wires(antenna: Antenna) -> list[SampledWire]:
    """Each wire by its corners alone, with no current."""
    return [SampledWire(_corners(wire), wire.length, np.array(wire.points), None) for wire in antenna.wires]


def fittings_of(antenna: Antenna) -> Fittings:
    """Where to mark an antenna's feeds, loads and circuits."""

    def point(gap: Gap) -> Reals:
        return gap.wire.point_at(gap.at)

    circuits = [part._places for part in antenna.circuits]
    feeds = [
        (f"feed {feed.name or number}", point(gap))
        for number, feed in enumerate(antenna.feeds, 1)
        for gap in _gaps_fed_from(feed.place, circuits)
    ]
    loads = [("load", point(load.place)) for load in antenna.loads if isinstance(load, Load)]
    lines = []
    for places in circuits:
        points = [point(place) for place in places if isinstance(place, Gap)]
        if len(points) == 2:
            lines.append((points[0], points[1]))
        elif points and len(places) == 1:
            loads.append(("circuit", points[0]))
    return Fittings(feeds, loads, lines)


def _gaps_fed_from(start: Place, circuits: list[tuple[Place, ...]]) -> set[Gap]:
    """A terminal has no place of its own: its feed is shown on the gaps to which circuits lead from it."""
    if isinstance(start, Gap):
        return {start}
    reached: set[Place] = {start}
    for _ in circuits:  # each pass goes one circuit further
        terminals = {place for place in reached if not isinstance(place, Gap)}
        reached |= {place for places in circuits if terminals.intersection(places) for place in places}
    return {place for place in reached if isinstance(place, Gap)}


def without_distant_wires(wires: list[SampledWire], fittings: Fittings) -> tuple[list[SampledWire], Fittings, str]:
    """All but the scraps of wire that decks put far away to carry a source or a stub, and a note if there are any.

    Drawn to scale with them, the antenna would be a dot.
    """
    centre = max(wires, key=lambda wire: wire.length).points.mean(axis=0)
    reach = np.array([np.linalg.norm(wire.points - centre, axis=1).max() for wire in wires])
    limit = antenna_reach(reach, np.array([wire.length for wire in wires]))
    near = [wire for wire, distance in zip(wires, reach, strict=True) if distance <= limit]
    if len(near) == len(wires):
        return wires, fittings, ""

    def close(point: Reals) -> bool:
        return bool(np.linalg.norm(point - centre) <= limit)

    def feeding(ends: tuple[Reals, Reals]) -> list[tuple[str, Reals]]:
        """A distant feed, moved to the near end of its line."""
        there, here = sorted(ends, key=close)
        return [
            (name, here) for name, at in fittings.feeds if close(here) and not close(at) and (at == there).all()
        ]

    feeds, loads = ([mark for mark in marks if close(mark[1])] for marks in (fittings.feeds, fittings.loads))
    feeds += [mark for ends in fittings.lines for mark in feeding(ends)]
    lines = [ends for ends in fittings.lines if all(map(close, ends))]
    count = len(wires) - len(near)
    return near, Fittings(feeds, loads, lines), f"{count} distant wire{'s' * (count > 1)} not shown"


def bounds(wires: list[SampledWire], over_ground: bool) -> Reals:
    """The (3, 2) limits of a box round the wires, with a margin and no side very thin.

    Its floor is on the ground, or just under the deepest buried wire.
    """
    points = np.concatenate([wire.points for wire in wires])
    low, high = points.min(axis=0), points.max(axis=0)
    if over_ground:
        low[2], high[2] = min(low[2], 0), max(high[2], 0)
    longest = (high - low).max()
    half = np.maximum(high - low, _THINNEST_BOX * longest) / 2 + _BOX_MARGIN * longest
    limits = (low + high)[:, None] / 2 + half[:, None] * [-1, 1]
    if over_ground:
        floor = low[2] - _BOX_MARGIN * longest if low[2] < 0 else 0
        limits[2] += floor - limits[2, 0]
    return limits


def joined(pieces: list[Any]) -> Reals:
    """The arrays one after another, with a NaN between them that lifts the pen."""
    return np.concatenate([part for piece in pieces for part in (piece, np.full_like(piece[:1], np.nan))][:-1])


def end_to_end(wires: list[SampledWire]) -> list[Reals]:
    """The metres to each sample, with the wires laid one after another."""
    starts = np.cumsum([0.0, *(wire.length for wire in wires[:-1])])
    return [start + wire.at * wire.length for start, wire in zip(starts, wires, strict=True)]
