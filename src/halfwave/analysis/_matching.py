"""The L-networks that match an impedance to a resistance."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from halfwave.model import _checks as check
from halfwave.model._impedance import SeriesRLC

_NEGLIGIBLE = 1e-9  # of the reactance or susceptance that would matter


@dataclass(frozen=True)
class LNetwork:
    """A matching network of two lossless parts, each a coil, a capacitor or None where none is needed.

    Attributes:
        series: The part between the feed line and the antenna.
        shunt: The part across one of them.
        shunt_at: "antenna" if the shunt part is across the antenna, and "line" if it is across the feed line.
    """

    series: SeriesRLC | None
    shunt: SeriesRLC | None
    shunt_at: str

    def input_impedance(self, impedance: ArrayLike, frequency: ArrayLike) -> NDArray[np.complex128]:
        """The impedance at the feed line, in ohms. The arguments broadcast over a sweep.

        Args:
            impedance: The antenna's, in ohms.
            frequency: In hertz.
        """
        hertz = check.frequencies(frequency)
        series = self.series(hertz) if self.series else np.zeros(hertz.shape)
        across = 1 / self.shunt(hertz) if self.shunt else np.zeros(hertz.shape)
        ohms = np.asarray(impedance, complex)
        if self.shunt_at == "antenna":
            return series + ohms / (1 + ohms * across)
        return (series + ohms) / (1 + (series + ohms) * across)


def l_networks(impedance: complex, frequency: float, *, z0: float = 50.0) -> tuple[LNetwork, ...]:
    """Every lossless L-network that matches an impedance to a resistance: four at most.

    Args:
        impedance: The antenna's, in ohms. Its resistance must be positive.
        frequency: In hertz.
        z0: The resistance that the feed line is to see, in ohms.
    """
    z0 = check.positive("z0", z0)
    omega = 2 * math.pi * check.positive("frequency", frequency)
    load = check.phasor("impedance", impedance) / z0
    check.positive("the resistance to be matched", load.real * z0)

    def part(ohms: float) -> SeriesRLC:
        return SeriesRLC(inductance=ohms / omega) if ohms > 0 else SeriesRLC(capacitance=-1 / (omega * ohms))

    # Normalised to z0: (series reactance, shunt susceptance, where the shunt is).
    found = [(near, far, "line") for near, far in _steps_to_unity(load)]
    found += [(far, near, "antenna") for near, far in _steps_to_unity(1 / load)]
    networks: dict[object, LNetwork] = {}
    for reactance, susceptance, side in found:
        series = part(reactance * z0) if reactance else None
        shunt = part(-z0 / susceptance) if susceptance else None
        # A network of one part has no side, and both halves of the search find it.
        key = (reactance, side) if series and shunt else (series is None, shunt is None)
        networks.setdefault(key, LNetwork(series, shunt, side))
    return tuple(networks.values())


def _steps_to_unity(start: complex) -> list[tuple[float, float]]:
    """The (a, b) for which 1/(start + ja) + jb = 1. The same holds for an impedance and for an admittance."""
    real = start.real
    if real > 1 + _NEGLIGIBLE:
        return []
    # The real part of 1/(real + jx) is 1 where x² = real (1 − real).
    reach = math.sqrt(real * (1 - real)) if real < 1 - _NEGLIGIBLE else 0.0
    steps = [(target - start.imag, target / real) for target in dict.fromkeys((reach, -reach))]
    return [(near if abs(near) > _NEGLIGIBLE * real else 0.0, far) for near, far in steps]
