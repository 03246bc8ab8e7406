"""What `receive` returns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from halfwave.model._antenna import Antenna
from halfwave.model._constants import ETA_0
from halfwave.model._errors import HalfwaveError
from halfwave.model._sources import CurrentElement, PlaneWave
from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.radiation.pattern._pattern import Pattern
from halfwave.solver.results._currents import SolvedCurrents
from halfwave.solver.results._near_mesh import Resolver
from halfwave.solver.results._result import Result


@dataclass
class ReceivingBand:
    """The answer on one mesh, for one source."""

    currents: SolvedCurrents
    open_circuit: Complexes  # (frequencies, feeds)
    voltage: Complexes
    current: Complexes
    relative_error: Reals  # (frequencies,)


class Reception(Result):
    """The currents that a source outside the antenna induces. Its fields are the scattered ones alone.

    Values at the feeds have the frequencies' axes first and then one for the feeds.
    """

    def __init__(
        self,
        antenna: Antenna,
        source: PlaneWave | CurrentElement,
        bands: Sequence[ReceivingBand],
        rows: Indices,
        tolerance: float,
        resolver: Resolver,
    ) -> None:
        super().__init__(antenna, [band.currents for band in bands], rows, tolerance, resolver)
        self.source = source
        self._open_circuit, self._voltage, self._current = (
            np.concatenate([getattr(band, name) for band in bands])
            for name in ("open_circuit", "voltage", "current")
        )

    @property
    def open_circuit_voltage(self) -> Complexes:
        """Volts, with every feed open. It is positive where the field points towards the wire's end."""
        return self._open_circuit[self._rows]

    @property
    def load_current(self) -> Complexes:
        """Amperes towards the wire's end: the open-circuit voltage over the antenna's impedance plus the load's."""
        return self._current[self._rows]

    @property
    def load_power(self) -> Reals:
        """Watts in the load at each feed."""
        return (self._voltage * self._current.conj()).real[self._rows] / 2

    @property
    def _power_in_loads(self) -> Reals:
        """Watts in the antenna's own loads, as against those that replace its feeds."""
        return self._gather(self._rows, lambda band, rows: band.dissipated(rows)[1])

    def pattern(self, frequency: float | None = None) -> Pattern:
        """The scattered far field."""
        return self._pattern(self._row(frequency))

    def cross_section(self, theta: ArrayLike, phi: ArrayLike, frequency: float | None = None) -> Reals:
        """The bistatic radar cross-section in m². The wave's own angles give the monostatic one."""
        if not isinstance(self.source, PlaneWave):
            raise HalfwaveError("a cross-section needs a PlaneWave as the source, got a CurrentElement")
        density = (abs(self.source.e_theta) ** 2 + abs(self.source.e_phi) ** 2) / (2 * ETA_0)
        return np.asarray(4 * np.pi * self.pattern(frequency).intensity(theta, phi) / density)[()]

    def __repr__(self) -> str:
        return f"<Reception of {self.source} at {self._frequencies_text()}>"
