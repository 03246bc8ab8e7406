"""A case to solve, and the requests that say what to report about it."""

from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from halfwave.formats._source_map import SourceMap
from halfwave.model import _checks as check
from halfwave.model._antenna import Antenna
from halfwave.model._errors import HalfwaveError
from halfwave.model._ports import Gap
from halfwave.model._sources import CurrentElement, PlaneWave
from halfwave.numerics._arrays import Reals

# In the order of the digit N on an RP card.
NORMALISED_GAINS = (None, "major", "minor", "theta", "phi", "total")


@dataclass(frozen=True)
class Steps:
    """Equally spaced values along one axis of a grid.

    Attributes:
        start: The first value, in metres or degrees.
        step: The difference from one value to the next.
        count: The number of values.
    """

    start: float
    step: float = 0.0
    count: int = 1

    @property
    def values(self) -> Reals:
        """The values, shape (count,)."""
        return self.start + self.step * np.arange(self.count, dtype=float)


@dataclass(frozen=True)
class PatternRequest:
    """A request for the far field on a grid of directions.

    Attributes:
        theta: Degrees from the z axis. A negative theta lies on the side of phi + 180°.
        phi: Degrees from the x axis towards the y axis.
        line: The line of the file that asks for it, or 0.
        ellipse_axes: Whether to add the gain along the major and minor axes of the polarisation ellipse.
        directive: Whether to add directive gain, which leaves out the loss in wires, loads and lines.
        normalised: The gain to add relative to its greatest: "major", "minor", "theta", "phi", "total" or None.
        reference_dbi: The gain to normalise to, in place of the greatest.
        average: 1 to add the mean power gain over the grid; 2 likewise, where NEC would print nothing else.
        distance: Metres from the origin at which to add the far field's strength, or None.
    """

    theta: Steps
    phi: Steps
    line: int = field(default=0, compare=False)
    _: KW_ONLY
    ellipse_axes: bool = field(default=False, compare=False)
    directive: bool = False
    normalised: str | None = None
    reference_dbi: float | None = None
    average: int = 0
    distance: float | None = None

    def __post_init__(self) -> None:
        if self.normalised not in NORMALISED_GAINS:
            raise HalfwaveError(f"normalised must be one of {NORMALISED_GAINS}, got {self.normalised!r}")
        check.whole("average", self.average, 0, 2)
        if self.distance is not None:
            check.positive("distance", self.distance)


@dataclass(frozen=True)
class NearFieldRequest:
    """A request for the electric or magnetic field on a grid of points.

    Attributes:
        quantity: "E" or "H".
        system: "rectangular", "spherical", "cylindrical" or "line".
        axes: In metres and degrees: x, y, z if rectangular; r, phi, theta if spherical; rho, phi, z if
            cylindrical. Along a line they are x, y, z, and step together.
        line: The line of the file that asks for it, or 0.
    """

    quantity: str
    system: str
    axes: tuple[Steps, Steps, Steps]
    line: int = field(default=0, compare=False)

    @property
    def points(self) -> Reals:
        """The points as x, y, z in metres, shape (N, 3), with the first axis changing fastest."""
        if self.system == "line":
            return np.stack([axis.values for axis in self.axes], -1)
        grids = np.meshgrid(*(axis.values for axis in self.axes[::-1]), indexing="ij")
        coordinates = [grid.ravel() for grid in grids[::-1]]
        if self.system == "rectangular":
            return np.stack(coordinates, -1)
        if self.system == "spherical":
            r, phi, theta = coordinates
            rho, z = r * np.sin(np.radians(theta)), r * np.cos(np.radians(theta))
        else:
            rho, phi, z = coordinates
        return np.stack([rho * np.cos(np.radians(phi)), rho * np.sin(np.radians(phi)), z], -1)


@dataclass(frozen=True)
class CurrentRequest:
    """A request for the currents at named places.

    Attributes:
        places: Each place's name and gap, such as ("1:5", gap) for segment 5 of tag 1.
        line: The line of the file that asks for it, or 0.
    """

    places: tuple[tuple[str, Gap], ...]
    line: int = field(default=0, compare=False)


@dataclass(frozen=True)
class ChargeRequest:
    """A request for the charge per metre at named places.

    Attributes:
        places: Each place's name and gap, such as ("1:5", gap) for segment 5 of tag 1.
        line: The line of the file that asks for it, or 0.
    """

    places: tuple[tuple[str, Gap], ...]
    line: int = field(default=0, compare=False)


@dataclass(frozen=True)
class CouplingRequest:
    """A request for the greatest coupling between each pair of places, with feeds there and nowhere else.

    Attributes:
        places: Each place's name and gap, such as ("1:5", gap) for segment 5 of tag 1.
        line: The line of the file that asks for it, or 0.
    """

    places: tuple[tuple[str, Gap], ...]
    line: int = field(default=0, compare=False)


Request = PatternRequest | NearFieldRequest | CurrentRequest | ChargeRequest | CouplingRequest


@dataclass(frozen=True, eq=False)
class Case:
    """One problem that a file poses: an antenna, its frequencies, its excitation and what to report.

    Attributes:
        antenna: The wires with their feeds, loads, circuits and ground.
        frequencies: Hertz, shape (frequencies,), read-only.
        sources: Incident fields, each of which excites the antenna in turn. With none, its feeds drive it.
        requests: The patterns, near fields, currents, charges and couplings that the file asks for.
    """

    antenna: Antenna
    frequencies: Reals
    sources: tuple[PlaneWave | CurrentElement, ...] = ()
    requests: tuple[Request, ...] = ()
    # The file's lines, tags and segments. It is no part of equality. It is None for a case that was built by hand,
    # pickled without one, or given other wires by `dataclasses.replace`.
    _source_map: SourceMap | None = field(default=None, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        check.instance("antenna", self.antenna, Antenna)
        frequencies = check.frequencies(self.frequencies).ravel()
        frequencies.flags.writeable = False
        check.settle(
            self,
            frequencies=frequencies,
            sources=tuple(self.sources),
            requests=tuple(self.requests),
            _source_map=self._source_map.applied_to(self.antenna) if self._source_map else None,
        )

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Case)
            and (self.antenna, self.sources, self.requests) == (other.antenna, other.sources, other.requests)
            and np.array_equal(self.frequencies, other.frequencies)
        )

    def __hash__(self) -> int:
        return hash((self.antenna, self.frequencies.tobytes()))

    def _line_of(self, wire_index: int) -> int | None:
        """The line of the file that draws `antenna.wires[wire_index]`, if that is known."""
        return self._source_map.wires[wire_index].line if self._source_map else None
