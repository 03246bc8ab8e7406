"""What a model file holds: cases to solve, and what it asks to be told about each."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

import numpy as np

from halfwave.model import _checks as check
from halfwave.model._antenna import Antenna
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError
from halfwave.model._ports import Gap
from halfwave.model._sources import CurrentElement, PlaneWave
from halfwave.numerics._arrays import Reals


def _read_only(values: Reals) -> Reals:
    values.flags.writeable = False
    return values


@dataclass(frozen=True)
class Steps:
    """`count` values from `start`, `step` apart."""

    start: float
    step: float = 0.0
    count: int = 1

    @property
    def values(self) -> Reals:
        return self.start + self.step * np.arange(self.count, dtype=float)


@dataclass(frozen=True)
class PatternRequest:
    """The far field on a grid of angles in degrees. A negative theta lies on the side of phi + 180°."""

    theta: Steps
    phi: Steps
    line: int = field(default=0, compare=False)


@dataclass(frozen=True)
class NearFieldRequest:
    """The electric ("E") or magnetic ("H") field on a grid.

    The three `axes` are x, y, z if "rectangular"; r, phi, theta if "spherical"; rho, phi, z if "cylindrical".
    Along a "line" they are x, y, z, and step together.
    """

    quantity: str
    system: str
    axes: tuple[Steps, Steps, Steps]
    line: int = field(default=0, compare=False)

    @property
    def points(self) -> Reals:
        """Metres, shape (N, 3), with the first axis changing fastest."""
        if self.system == "line":
            return np.stack([axis.values for axis in self.axes], -1)
        third, second, first = np.meshgrid(*(axis.values for axis in self.axes[::-1]), indexing="ij")
        if self.system == "spherical":
            first, third = first * np.sin(np.radians(third)), first * np.cos(np.radians(third))
        if self.system != "rectangular":
            first, second = first * np.cos(np.radians(second)), first * np.sin(np.radians(second))
        return np.stack([first.ravel(), second.ravel(), third.ravel()], -1)


@dataclass(frozen=True)
class CurrentRequest:
    """The currents at named places, such as ("1:5", gap)."""

    places: tuple[tuple[str, Gap], ...]
    line: int = field(default=0, compare=False)


@dataclass(frozen=True)
class CouplingRequest:
    """The greatest coupling between each pair of named places, with feeds there and nowhere else."""

    places: tuple[tuple[str, Gap], ...]
    line: int = field(default=0, compare=False)


Request = PatternRequest | NearFieldRequest | CurrentRequest | CouplingRequest


@dataclass(frozen=True, eq=False)
class Case:
    """One run of a file: an antenna at `frequencies` in hertz, driven by its feeds or lit by each of `sources`."""

    antenna: Antenna
    frequencies: Reals
    sources: tuple[PlaneWave | CurrentElement, ...] = ()
    requests: tuple[Request, ...] = ()

    def __post_init__(self) -> None:
        check.instance("antenna", self.antenna, Antenna)
        check.settle(
            self,
            frequencies=_read_only(check.frequencies(self.frequencies).ravel()),
            sources=tuple(self.sources),
            requests=tuple(self.requests),
        )

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Case)
            and (self.antenna, self.sources, self.requests) == (other.antenna, other.sources, other.requests)
            and np.array_equal(self.frequencies, other.frequencies)
        )

    def __hash__(self) -> int:
        return hash((self.antenna, self.frequencies.tobytes()))


@dataclass(frozen=True, eq=False)
class Model:
    """A model file, read. `antenna` and `frequencies` are those of the first of its `cases`.

    `warnings` says where the file is doubtful, or where halfwave had to choose a meaning. `parameters` holds
    the value of each SY symbol. `text` is the file, decoded, with any changed parameters written into it.
    """

    cases: tuple[Case, ...]
    comments: str = ""
    warnings: tuple[str, ...] = ()
    parameters: Mapping[str, float] = field(default_factory=dict)
    text: str = field(default="", repr=False)
    name: str = ""

    def __post_init__(self) -> None:
        check.settle(
            self,
            cases=check.instances("cases", self.cases, Case),
            warnings=tuple(self.warnings),
            parameters=MappingProxyType(dict(self.parameters)),
        )
        if not self.cases:
            raise HalfwaveError("a model needs at least one case, got none")

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self.cases, self.comments, self.warnings, dict(self.parameters), self.text, self.name)

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """`warnings` as records."""
        return tuple(Diagnostic("file", text) for text in self.warnings)

    @property
    def antenna(self) -> Antenna:
        return self.cases[0].antenna

    @property
    def frequencies(self) -> Reals:
        return self.cases[0].frequencies

    def with_parameters(self, /, **values: float | str) -> "Model":
        """The model with other values for some SY symbols: numbers, or expressions such as "33ft"."""
        from halfwave.formats._load import load_text

        return load_text(self.text, self.name, values) if values else self
