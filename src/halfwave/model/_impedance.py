"""Impedances that depend on frequency. Each is called with hertz and returns ohms."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from halfwave.model import _checks as check
from halfwave.model._errors import HalfwaveError
from halfwave.numerics._arrays import Complexes

Impedance = complex | Callable[[NDArray[np.float64]], ArrayLike]

_OPEN_CIRCUIT = 1e30  # ohms; stands for infinity, so that a lossless resonance gives no NaN


def _ratio(top: ArrayLike, bottom: ArrayLike) -> Complexes:
    broken = np.equal(bottom, 0)
    return np.where(broken, _OPEN_CIRCUIT, np.divide(top, np.where(broken, 1, bottom))).astype(complex)[()]


def _laplace(frequency: ArrayLike) -> Complexes:
    return np.asarray(2j * np.pi * check.frequencies(frequency), complex)


def _check_present(part: object, *names: str) -> None:
    for name in names:
        if getattr(part, name) is not None:
            check.settle(part, **{name: check.positive(name, getattr(part, name))})


@dataclass(frozen=True)
class SeriesRLC:
    """Ohms, henries and farads in series; no `capacitance` is a short. `q` gives each reactance a loss |X|/q."""

    resistance: float = 0.0
    inductance: float = 0.0
    capacitance: float | None = None
    q: float | None = None

    def __post_init__(self) -> None:
        check.settle(
            self,
            resistance=check.at_least("resistance", self.resistance, 0),
            inductance=check.at_least("inductance", self.inductance, 0),
        )
        _check_present(self, "capacitance", "q")

    def __call__(self, frequency: ArrayLike) -> Complexes:
        s = _laplace(frequency)
        coil = s * self.inductance
        capacitor = 1 / (s * self.capacitance) if self.capacitance else 0 * s
        loss = (abs(coil) + abs(capacitor)) / self.q if self.q else 0
        return self.resistance + loss + coil + capacitor


@dataclass(frozen=True)
class ParallelRLC:
    """Ohms, henries and farads in parallel; a part left out is an open circuit."""

    resistance: float | None = None
    inductance: float | None = None
    capacitance: float | None = None

    def __post_init__(self) -> None:
        _check_present(self, "resistance", "inductance", "capacitance")
        if not (self.resistance or self.inductance or self.capacitance):
            raise HalfwaveError("a parallel load needs a resistance, an inductance or a capacitance, got none")

    def __call__(self, frequency: ArrayLike) -> Complexes:
        s = _laplace(frequency)
        conductance = 1 / self.resistance if self.resistance else 0
        coil = 1 / (s * self.inductance) if self.inductance else 0
        return _ratio(1, conductance + coil + s * (self.capacitance or 0))


@dataclass(frozen=True)
class Trap:
    """A capacitor across a coil whose series loss is ωL/q at every frequency; no `q` is no loss."""

    inductance: float
    capacitance: float
    q: float | None = None

    def __post_init__(self) -> None:
        check.settle(
            self,
            inductance=check.positive("inductance", self.inductance),
            capacitance=check.positive("capacitance", self.capacitance),
        )
        _check_present(self, "q")

    def __call__(self, frequency: ArrayLike) -> Complexes:
        coil = SeriesRLC(inductance=self.inductance, q=self.q)(frequency)
        return _ratio(coil, 1 + coil * _laplace(frequency) * self.capacitance)


@dataclass(frozen=True)
class RationalImpedance:
    """Σ numerator[n] sⁿ / Σ denominator[n] sⁿ with s = jω, in SI units."""

    numerator: tuple[float, ...]
    denominator: tuple[float, ...]

    def __post_init__(self) -> None:
        check.settle(
            self,
            numerator=tuple(check.finite("numerator", term) for term in self.numerator) or (0.0,),
            denominator=tuple(check.finite("denominator", term) for term in self.denominator),
        )
        if not any(self.denominator):
            raise HalfwaveError(f"denominator must have a term that is not zero, got {self.denominator}")

    def __call__(self, frequency: ArrayLike) -> Complexes:
        s = _laplace(frequency)
        return _ratio(np.polyval(self.numerator[::-1], s), np.polyval(self.denominator[::-1], s))


def checked_impedance(value: Impedance) -> Impedance:
    return value if callable(value) else check.phasor("impedance", value)


def impedance_at(impedance: Impedance, hertz: NDArray[np.float64]) -> Complexes:
    """Ohms, in the shape of `hertz`."""
    ohms = np.broadcast_to(np.asarray(impedance(hertz) if callable(impedance) else impedance, complex), hertz.shape)
    bad = ~np.isfinite(ohms)
    if bad.any():
        raise HalfwaveError(f"impedance must be finite, got {ohms[bad].flat[0]} at {hertz[bad].flat[0]:g} Hz")
    return ohms
