"""The figures by which a design is judged, and the limits set on them."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from halfwave.model import _checks as check
from halfwave.model._errors import HalfwaveError
from halfwave.model._units import parse_frequencies, parse_quantity
from halfwave.numerics._arrays import Reals

if TYPE_CHECKING:
    from halfwave.radiation.pattern._pattern import Pattern
    from halfwave.solver.results._solution import Port, Solution

Direction = tuple[float, float] | None
Quantity = str | Callable[["Solution"], ArrayLike]


def _gain(pattern: "Pattern", direction: Direction) -> float:
    return float(pattern.gain_dbi(*direction) if direction else pattern.peak.gain_dbi)


def _realised_gain(pattern: "Pattern", direction: Direction) -> float:
    return float(pattern.realised_gain_dbi(*(direction or (pattern.peak.theta, pattern.peak.phi))))


def _front_to_back(pattern: "Pattern", direction: Direction) -> float:
    """In dB. Over a ground, the back is at the front's elevation; in free space it is exactly opposite."""
    if direction is None:
        return float(pattern.front_to_back_db)
    theta, phi = direction
    front, back = np.asarray(
        pattern.gain_dbi([theta, theta if pattern.half_space else 180 - theta], [phi, phi + 180])
    )
    return float(front) - float(back)


_OF_PATTERN = {"gain": _gain, "realised_gain": _realised_gain, "front_to_back": _front_to_back}
OF_PORT: dict[str, Callable[["Port"], ArrayLike]] = {
    "swr": lambda port: port.swr,
    "resistance": lambda port: np.real(port.impedance),
    "reactance": lambda port: np.abs(np.imag(port.impedance)),
}
NAMES = (*OF_PORT, "efficiency", *_OF_PATTERN)
ALL_PORTS = "all"
UNITS = {"gain": "dBi", "realised_gain": "dBi", "front_to_back": "dB", "resistance": "Ω", "reactance": "Ω"}
LOWER_IS_BETTER = ("swr", "reactance")

# What the optimisers see of each figure: rising with it, in steps of about a decibel, and rounded off where
# the figure itself has a cusp (a perfect match) or a pole (a perfect null).
_CUSP_WIDTH = 0.05  # in ln(SWR), or in X / _USUAL_OHMS
_USUAL_OHMS = 50
_NULL_FLOOR = 1e-5  # of the forward power: a front-to-back ratio beyond 50 dB earns little
_EXTREME_DB = 300  # stands for infinity, as a ratio of 1e30 does
_SCORES: dict[str, Callable[[Reals], Reals]] = {
    "swr": lambda swr: 10 * np.hypot(np.log(np.clip(swr, 1, 1e30)), _CUSP_WIDTH),
    "reactance": lambda ohms: 10 * np.hypot(np.arcsinh(ohms / _USUAL_OHMS), _CUSP_WIDTH),
    "resistance": lambda ohms: 10 * np.arcsinh(ohms / 1e-6),  # a logarithm that can pass through zero
    "efficiency": lambda share: 10 * np.log(np.maximum(share, 1e-30)),
    "gain": lambda dbi: np.maximum(dbi, -_EXTREME_DB),
    "realised_gain": lambda dbi: np.maximum(dbi, -_EXTREME_DB),
    "front_to_back": lambda db: -5 * np.log10(10 ** (-np.clip(db, -_EXTREME_DB, _EXTREME_DB) / 10) + _NULL_FLOOR),
}


@dataclass(frozen=True)
class Measure:
    """A named figure, a parameter or a function of the solution, at its own frequencies or else the design's."""

    quantity: Quantity
    frequencies: tuple[float, ...] | None = None
    port: str | None = None  # a feed's number from 1, its name, or `ALL_PORTS`; None is the first feed

    @property
    def name(self) -> str:
        if isinstance(self.quantity, str):
            return self.quantity
        return getattr(self.quantity, "__name__", type(self.quantity).__name__).strip("<>")

    @property
    def label(self) -> str:
        """The name with its port and the ends of its own frequencies, such as "swr:2@14MHz:14.35MHz"."""
        name = self.name if self.port is None else f"{self.name}:{self.port}"
        if self.frequencies is None:
            return name
        ends = dict.fromkeys(f"{end(self.frequencies) / 1e6:.9g}MHz" for end in (min, max))
        return f"{name}@{':'.join(ends)}"

    @property
    def assumes_first_port(self) -> bool:
        """Whether this is a figure of one port, and does not say which."""
        return self.port is None and self.name.lower() in OF_PORT and not callable(self.quantity)

    def port_indices(self, names: Sequence[str]) -> list[int]:
        """Which of the ports with these `names` it speaks of, counted from 0."""
        if self.port is None:
            return [0]
        if self.port == ALL_PORTS:
            return list(range(len(names)))
        for known in ([str(number) for number in range(1, len(names) + 1)], list(names)):
            if self.port in known:
                return [known.index(self.port)]
        raise HalfwaveError(
            f"the port of {self.name} must be {ALL_PORTS}, a feed's name or a number from 1 to {len(names)}, "
            f"got {self.port!r}",
            code="unknown-port",
        )

    def resolved(self, parameters: Collection[str]) -> "Measure":
        """The same measure under its exact name, or an error that lists the names."""
        if callable(self.quantity):
            return self
        key = self.quantity.strip().lower()
        spelt = key.replace("-", "_").replace("realized", "realised")
        if self.port is not None and spelt not in OF_PORT:
            raise HalfwaveError(f"only {', '.join(OF_PORT)} take a port, got {self.label!r}", code="unknown-port")
        if spelt in NAMES:
            return replace(self, quantity=spelt)
        matches = [name for name in parameters if name.lower() == key]
        if not matches:
            raise HalfwaveError(
                f"a measure must be one of {', '.join(NAMES)}, or a parameter, got {self.quantity!r}"
            )
        return Measure(self.quantity if self.quantity in matches else matches[0], self.frequencies)

    def score(self, values: ArrayLike, size: float) -> Reals:
        """The optimisers' view of `values`. `size` is a typical value, for figures of unknown unit."""
        values = np.atleast_1d(np.asarray(values, float))
        if self.quantity in NAMES:
            return _SCORES[self.name](values)
        return 10 * values / (abs(size) or 1.0)


def as_measure(given: Quantity) -> Measure:
    """From a function, or a name with any port and frequencies, such as "swr:all@14MHz:14.35MHz:5"."""
    if callable(given):
        return Measure(given)
    if not isinstance(given, str):
        raise HalfwaveError(f"a measure must be a name or a function of the solution, got {given!r}")
    name, at, band = given.partition("@")
    name, colon, port = (part.strip() for part in name.partition(":"))
    port = ALL_PORTS if port.lower() == ALL_PORTS else port
    return Measure(name, _hertz(parse_frequencies(band.strip())) if at else None, port if colon else None)


def _hertz(frequency: ArrayLike) -> tuple[float, ...]:
    return tuple(check.frequencies(frequency).ravel().tolist())


@dataclass(frozen=True)
class Limit:
    """A bound that a measure must keep. Give one of `at_least` and `at_most`.

    Attributes:
        measure: A name such as "swr" or "swr:all", or a function from a `Solution` to a number or an array.
        at_least: The lowest value allowed.
        at_most: The highest value allowed.
        frequency: The frequencies at which it must hold, in hertz; by default the design's.
    """

    measure: Quantity
    _: KW_ONLY
    at_least: float | None = None
    at_most: float | None = None
    frequency: ArrayLike | None = None

    def __post_init__(self) -> None:
        if (self.at_least is None) == (self.at_most is None):
            raise HalfwaveError(
                f"a limit takes one of at_least and at_most, got {self.at_least!r} and {self.at_most!r}"
            )
        side = "at_least" if self.at_most is None else "at_most"
        check.settle(self, **{side: check.finite(side, getattr(self, side))})
        if self.frequency is not None:
            check.settle(self, frequency=_hertz(self.frequency))
        as_measure(self.measure)

    @property
    def _measure(self) -> Measure:
        measure = as_measure(self.measure)
        return measure if self.frequency is None else replace(measure, frequencies=_hertz(self.frequency))

    @property
    def _bound(self) -> float:
        return float(self.at_most if self.at_most is not None else self.at_least or 0.0)

    @property
    def _sign(self) -> int:
        """+1 if larger values are worse, −1 if smaller ones are."""
        return -1 if self.at_most is None else 1

    def _worst(self, values: Reals) -> float:
        return self._sign * float(np.max(self._sign * values))

    def _holds(self, value: Any) -> Any:
        return self._sign * (value - self._bound) <= 0

    def __str__(self) -> str:
        name, at, band = self._measure.label.partition("@")
        return f"{name}{'<' if self._sign > 0 else '>'}{self._bound:g}{at}{band}"


def as_limits(given: Iterable[Limit | str] | Limit | str) -> tuple[Limit, ...]:
    """From `Limit`s, or text such as "front_to_back>20" and "swr<1.5@14MHz:14.35MHz:5"."""
    limits = check.instances("limits", [given] if isinstance(given, str) else given, Limit, str)
    return tuple(limit if isinstance(limit, Limit) else _parse_limit(str(limit)) for limit in limits)


def _parse_limit(text: str) -> Limit:
    match = re.fullmatch(r"([^<>=]+)([<>])=?([^<>=@]+)(@[^<>=@]+)?", text.strip())
    if not match:
        raise HalfwaveError(f"a limit must read like 'swr<1.5' or 'gain>7@14.2MHz', in quotes, got {text!r}")
    name, side, number, band = match.groups("")
    number = re.sub(r"(?i)\s*(dbi|db|ohms?|Ω)\s*$", "", number.strip())
    try:
        bound = parse_quantity(number[:-1]) / 100 if number.endswith("%") else parse_quantity(number)
    except HalfwaveError as error:
        raise HalfwaveError(f"the limit {text!r}: {error}") from None
    if side == "<":
        return Limit(name.strip() + band, at_most=bound)
    return Limit(name.strip() + band, at_least=bound)


def read_measures(
    measures: Iterable[Measure],
    solution: "Solution",
    usual: Reals,
    parameters: Mapping[str, float],
    direction: Direction,
    solved_at: Callable[[tuple[float, ...] | None], "Solution"],
) -> tuple[Reals, ...]:
    """The values of each measure, one per frequency and port. `solution` holds all of their frequencies."""
    position = {hertz: index for index, hertz in enumerate(np.ravel(solution.frequency).tolist())}
    pattern_at = cache(solution.pattern)

    def read(measure: Measure) -> ArrayLike:
        quantity, band = measure.quantity, measure.frequencies or usual.ravel().tolist()
        if callable(quantity):
            return _real(measure, quantity(solved_at(measure.frequencies)))
        if quantity in _OF_PATTERN:
            return [_OF_PATTERN[quantity](pattern_at(hertz), direction) for hertz in band]
        rows = [position[hertz] for hertz in band]
        if quantity in OF_PORT:
            ports = solution.ports
            chosen = measure.port_indices([port.name for port in ports])
            return [np.ravel(OF_PORT[quantity](ports[index]))[rows] for index in chosen]
        if quantity == "efficiency":
            return np.ravel(solution.efficiency)[rows]
        return parameters[quantity]

    return tuple(np.ravel(np.asarray(read(measure), float)) for measure in measures)


def _real(measure: Measure, value: ArrayLike) -> ArrayLike:
    values = np.asarray(value)
    if values.dtype.kind not in "fiub" or values.size == 0:
        raise TypeError(f"the measure {measure.name} must return real numbers, got {value!r}")
    return values
