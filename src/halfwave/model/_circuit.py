"""Circuits between gaps and terminals. All that share a place are in parallel there.

Each part states its law as `A v + B i = 0`, where v are the voltages at its places and i the currents into
it. Unlike an admittance matrix, that form exists for a half-wave line, an ideal transformer and a short.
"""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from halfwave.model import _checks as check
from halfwave.model._cables import CABLES, NEPERS_PER_DB, cable_name
from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._errors import HalfwaveError
from halfwave.model._impedance import Impedance, checked_impedance, impedance_at
from halfwave.model._ports import Feed, Gap, Terminal
from halfwave.model._telegrapher import LineConstants, line_constants
from halfwave.numerics._arrays import Complexes, Reals

Place = Gap | Terminal
Law = tuple[Complexes, Complexes]  # A and B, each (frequencies, places, places)

_QUOTED_FREQUENCY = 10e6  # hertz, at which a line of a named cable shows its loss


class CircuitPart:
    """What the solver asks of a line, stub, transformer, shunt, series part or two-port."""

    _place_fields: tuple[str, ...] = ("first", "second")

    @property
    def _places(self) -> tuple[Place, ...]:
        return tuple(getattr(self, name) for name in self._place_fields)

    def _settle_places(self) -> None:
        for name in self._place_fields:
            place: Any = check.instance(name, getattr(self, name), Gap, Terminal, Feed)
            check.settle(self, **{name: place.place if isinstance(place, Feed) else place})

    def _law(self, hertz: NDArray[np.float64]) -> Law:
        raise NotImplementedError


def _stack(hertz: NDArray[np.float64], *rows: tuple[ArrayLike, ...]) -> Complexes:
    matrix = np.empty((len(hertz), len(rows), len(rows)), complex)
    for i, row in enumerate(rows):
        for j, entry in enumerate(row):
            matrix[:, i, j] = entry
    return matrix


class _Default(float):
    """A default value, which can be told from the same number given by the user."""


@dataclass(frozen=True, kw_only=True)
class _Cable(CircuitPart):
    """What `Line`, `Stub` and `FeedLine` share."""

    length: float
    z0: float = _Default(50.0)
    velocity_factor: float = _Default(1.0)
    loss_db_per_m: float = _Default(0.0)
    loss_frequency: float | None = None
    dielectric_share: float = 0.0
    cable: str | None = None

    def __post_init__(self) -> None:
        self._settle_places()
        if self.cable is not None:
            self._settle_cable()
        check.settle(
            self,
            length=check.at_least("length", self.length, 0),
            z0=check.positive("z0", self.z0),
            velocity_factor=check.between(
                "velocity_factor", check.positive("velocity_factor", self.velocity_factor), 0, 1
            ),
            loss_db_per_m=check.at_least("loss_db_per_m", self.loss_db_per_m, 0),
            dielectric_share=check.between("dielectric_share", self.dielectric_share, 0, 1),
        )
        if self.loss_frequency is not None:
            check.settle(self, loss_frequency=check.positive("loss_frequency", self.loss_frequency))

    def _settle_cable(self) -> None:
        """Fill in the named cable's figures. Any that are given, as by `dataclasses.replace`, must agree."""
        name = cable_name(self.cable)
        kind = CABLES[name]
        conductor, dielectric = map(float, kind.losses_db_per_m(np.array(_QUOTED_FREQUENCY)))
        figures = {
            "z0": kind.z0,
            "velocity_factor": kind.velocity_factor,
            "loss_db_per_m": conductor + dielectric,
            "loss_frequency": _QUOTED_FREQUENCY,
            "dielectric_share": dielectric / (conductor + dielectric),
        }
        for field, figure in figures.items():
            given = getattr(self, field)
            omitted = given is None or isinstance(given, _Default) or (field == "dielectric_share" and given == 0)
            if not omitted and not math.isclose(check.finite(field, given), figure):
                raise HalfwaveError(
                    f"{name} has its own {field} of {figure:g}, got {given:g}; give the cable or its figures",
                    code="cable-and-figures",
                )
        check.settle(self, cable=name, **figures)

    def _losses_db_per_m(self, hertz: Reals) -> tuple[Reals, Reals]:
        """The conductors' and the dielectric's parts of the matched loss."""
        if self.cable is not None:
            return CABLES[self.cable].losses_db_per_m(hertz)
        ratio = hertz / self.loss_frequency if self.loss_frequency else np.ones(np.shape(hertz))
        dielectric = self.loss_db_per_m * self.dielectric_share
        return (self.loss_db_per_m - dielectric) * np.sqrt(ratio), dielectric * ratio

    def _constants(self, hertz: Reals) -> LineConstants:
        conductor, dielectric = self._losses_db_per_m(hertz)
        phase = 2 * np.pi * hertz / (SPEED_OF_LIGHT * self.velocity_factor)
        return line_constants(self.z0, phase, conductor * NEPERS_PER_DB, dielectric * NEPERS_PER_DB)


@dataclass(frozen=True)
class Line(_Cable):
    """A transmission line that does not radiate, `length` metres long, of impedance `z0`.

    Attributes:
        z0: In ohms, and like `velocity_factor` that of the line without its loss, which makes the true one complex.
        loss_db_per_m: The matched loss.
        loss_frequency: Where that loss holds. From there the conductors' part grows as √f and the dielectric's
            as f. Without it both are constant.
        dielectric_share: The dielectric's part of that loss, from 0 to 1. The rest is in the conductors.
        cable: A name such as "RG-213", in place of all the figures above. They then show the cable at 10 MHz.
        crossed: Whether the line has half a twist.
    """

    first: Place
    second: Place
    _: KW_ONLY
    crossed: bool = False

    def _law(self, hertz: NDArray[np.float64]) -> Law:
        line = self._constants(hertz)
        t = line.transit(self.length) * (-1 if self.crossed else 1)
        return _stack(hertz, (1, -t), (-t, 1)), -line.impedance[:, None, None] * _stack(hertz, (1, t), (t, 1))


@dataclass(frozen=True)
class Stub(_Cable):
    """A `Line` across one place, with its far end `shorted` or open."""

    place: Place
    _: KW_ONLY
    shorted: bool = True

    _place_fields = ("place",)

    def _law(self, hertz: NDArray[np.float64]) -> Law:
        line = self._constants(hertz)
        echo = line.transit(self.length) ** 2 * (-1 if self.shorted else 1)
        return _stack(hertz, (1 - echo,)), _stack(hertz, (-line.impedance * (1 + echo),))


@dataclass(frozen=True)
class Transformer(CircuitPart):
    """An ideal transformer. The voltage at `second` is `turns_ratio` times that at `first`: 7 makes a 49:1."""

    first: Place
    second: Place
    _: KW_ONLY
    turns_ratio: float

    def __post_init__(self) -> None:
        self._settle_places()
        check.settle(self, turns_ratio=check.finite("turns_ratio", self.turns_ratio))
        if self.turns_ratio == 0:
            raise HalfwaveError("turns_ratio must not be zero, got 0")

    def _law(self, hertz: NDArray[np.float64]) -> Law:
        return _stack(hertz, (self.turns_ratio, -1), (0, 0)), _stack(hertz, (0, 0), (1, self.turns_ratio))


@dataclass(frozen=True)
class Shunt(CircuitPart):
    """An impedance across a place: ohms (0 is a short), or a function of hertz."""

    place: Place
    _: KW_ONLY
    impedance: Impedance

    _place_fields = ("place",)

    def __post_init__(self) -> None:
        self._settle_places()
        check.settle(self, impedance=checked_impedance(self.impedance))

    def _law(self, hertz: NDArray[np.float64]) -> Law:
        return _stack(hertz, (1,)), _stack(hertz, (-impedance_at(self.impedance, hertz),))


@dataclass(frozen=True)
class Series(CircuitPart):
    """An impedance in series between two places, as in a tuner: ohms (0 joins them), or a function of hertz."""

    first: Place
    second: Place
    _: KW_ONLY
    impedance: Impedance

    def __post_init__(self) -> None:
        self._settle_places()
        check.settle(self, impedance=checked_impedance(self.impedance))

    def _law(self, hertz: NDArray[np.float64]) -> Law:
        ohms = impedance_at(self.impedance, hertz)
        return _stack(hertz, (1, -1), (0, 0)), _stack(hertz, (-ohms, 0), (1, 1))


@dataclass(frozen=True)
class TwoPort(CircuitPart):
    """Any linear two-port, by a 2 × 2 `matrix` or a function from n frequencies to shape (n, 2, 2).

    `kind` says which matrix it is: "y" (siemens), "z" (ohms), "abcd", or "s" (referred to `z0`).
    """

    first: Place
    second: Place
    _: KW_ONLY
    matrix: ArrayLike | Callable[[NDArray[np.float64]], ArrayLike]
    kind: str = "y"
    z0: float = 50.0

    def __post_init__(self) -> None:
        self._settle_places()
        check.settle(self, z0=check.positive("z0", self.z0))
        if self.kind not in ("y", "z", "abcd", "s"):
            raise HalfwaveError(f"kind must be 'y', 'z', 'abcd' or 's', got {self.kind!r}")
        if not callable(self.matrix):
            check.settle(self, matrix=tuple(map(tuple, self._entries(np.ones(1))[0].tolist())))

    def _entries(self, hertz: NDArray[np.float64]) -> Complexes:
        given = self.matrix(hertz) if callable(self.matrix) else self.matrix
        try:
            entries = np.asarray(given, complex)
            if entries.shape[-2:] != (2, 2) or not np.isfinite(entries).all():
                raise ValueError
            return np.broadcast_to(entries, (len(hertz), 2, 2))
        except (TypeError, ValueError):
            raise HalfwaveError(f"a two-port's matrix must be 2 × 2 and finite, got {given!r}") from None

    def _law(self, hertz: NDArray[np.float64]) -> Law:
        m, one = self._entries(hertz), _stack(hertz, (1, 0), (0, 1))
        if self.kind == "y":
            return m, -one
        if self.kind == "z":
            return -one, m
        if self.kind == "s":
            return one - m, -self.z0 * (one + m)
        return _stack(hertz, (1, -m[:, 0, 0]), (0, -m[:, 1, 0])), _stack(hertz, (0, m[:, 0, 1]), (1, m[:, 1, 1]))
