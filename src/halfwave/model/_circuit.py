"""Circuits between gaps and terminals. All that share a place are in parallel there.

Each part states its law as `A v + B i = 0`, where v are the voltages at its places and i the currents into
it. Unlike an admittance matrix, that form exists for a half-wave line, an ideal transformer and a short.
"""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from halfwave.model import _checks as check
from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._errors import HalfwaveError
from halfwave.model._impedance import Impedance, checked_impedance, impedance_at
from halfwave.model._ports import Feed, Gap, Terminal
from halfwave.numerics._arrays import Complexes

Place = Gap | Terminal
Law = tuple[Complexes, Complexes]  # A and B, each (frequencies, places, places)

_NEPERS_PER_DB = np.log(10) / 20


class CircuitPart:
    """What the solver asks of a line, stub, transformer, shunt or two-port."""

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


@dataclass(frozen=True, kw_only=True)
class _Cable(CircuitPart):
    length: float
    z0: float = 50.0
    velocity_factor: float = 1.0
    loss_db_per_m: float = 0.0
    loss_frequency: float | None = None

    def __post_init__(self) -> None:
        self._settle_places()
        check.settle(
            self,
            length=check.at_least("length", self.length, 0),
            z0=check.positive("z0", self.z0),
            velocity_factor=check.between(
                "velocity_factor", check.positive("velocity_factor", self.velocity_factor), 0, 1
            ),
            loss_db_per_m=check.at_least("loss_db_per_m", self.loss_db_per_m, 0),
        )
        if self.loss_frequency is not None:
            check.settle(self, loss_frequency=check.positive("loss_frequency", self.loss_frequency))

    def _transit(self, hertz: NDArray[np.float64]) -> Complexes:
        """e^(−γl): what becomes of a wave from one end to the other."""
        growth = np.sqrt(hertz / self.loss_frequency) if self.loss_frequency else 1.0
        phase = 2 * np.pi * hertz / (SPEED_OF_LIGHT * self.velocity_factor)
        return np.exp(-(self.loss_db_per_m * _NEPERS_PER_DB * growth + 1j * phase) * self.length)


@dataclass(frozen=True)
class Line(_Cable):
    """A transmission line that does not radiate, `length` metres long, of impedance `z0`.

    `loss_db_per_m` is the matched loss. It grows as √f from `loss_frequency` if that is given, and is
    constant otherwise. A `crossed` line has half a twist.
    """

    first: Place
    second: Place
    _: KW_ONLY
    crossed: bool = False

    def _law(self, hertz: NDArray[np.float64]) -> Law:
        t = self._transit(hertz) * (-1 if self.crossed else 1)
        return _stack(hertz, (1, -t), (-t, 1)), -self.z0 * _stack(hertz, (1, t), (t, 1))


@dataclass(frozen=True)
class Stub(_Cable):
    """A `Line` across one place, with its far end `shorted` or open."""

    place: Place
    _: KW_ONLY
    shorted: bool = True

    _place_fields = ("place",)

    def _law(self, hertz: NDArray[np.float64]) -> Law:
        echo = self._transit(hertz) ** 2 * (-1 if self.shorted else 1)
        return _stack(hertz, (1 - echo,)), _stack(hertz, (-self.z0 * (1 + echo),))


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
