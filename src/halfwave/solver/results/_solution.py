"""What `solve` returns."""

import copy
import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from halfwave.model import _checks as check
from halfwave.model._antenna import Antenna
from halfwave.model._errors import HalfwaveError
from halfwave.model._units import format_frequency
from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.radiation.far._far_field import survey
from halfwave.radiation.pattern._pattern import Pattern
from halfwave.solver.results._currents import Flow
from halfwave.solver.results._result import Result

_ROWS_SHOWN = 11


@dataclass(frozen=True, eq=False)
class Port:
    """One feed's terminals while all feeds are driven. Each value has the shape of the frequencies."""

    name: str
    impedance: Any  # ohms
    error: Any  # ohms: the estimated distance from the converged impedance
    voltage: Any
    current: Any
    reflection: Any  # against the antenna's z0
    swr: Any  # infinite where the port takes no power


@dataclass(frozen=True, eq=False)
class PowerBudget:
    """Where the watts go. `radiated` is integrated from the far field; `conductor` includes insulation.

    `lines` covers all circuits. `soil` is what the others leave of the input, and is zero without real ground.
    """

    input: Any
    radiated: Any
    conductor: Any
    loads: Any
    lines: Any
    soil: Any


@dataclass
class Band:
    """The answer on one mesh. The matrices are (frequencies, feed, feed driven alone with one unit)."""

    flow: Flow
    voltages: Complexes
    currents: Complexes
    error: Reals
    circuit_loss: Reals


class Solution(Result):
    """An antenna's currents and all that follows from them. Far fields are computed when first asked for.

    `impedance`, `error`, `reflection` and `swr` are the first feed's; `ports` has every feed's.
    """

    def __init__(
        self,
        antenna: Antenna,
        bands: Sequence[Band],
        names: Sequence[str],
        drive: Complexes,
        rows: Indices,
        tolerance: float,
    ) -> None:
        super().__init__(antenna, [band.flow for band in bands], rows, tolerance)
        self._names = names
        self._unit_voltages, self._unit_currents, self._errors, self._circuit_loss = (
            np.concatenate([getattr(band, name) for band in bands])
            for name in ("voltages", "currents", "error", "circuit_loss")
        )
        self._voltages, self._currents = self._unit_voltages @ drive, self._unit_currents @ drive
        self._input = (self._voltages * self._currents.conj()).real.sum(axis=1) / 2
        self._radiated, self._peak = np.full((2, len(self._hertz)), np.nan)

    def at(self, frequency: float) -> "Solution":
        """The solution at one of the solved frequencies."""
        one = copy.copy(self)
        one._rows = np.array(self._row(frequency))
        return one

    def _port(self, number: int) -> Port:
        voltage, current = self._voltages[self._rows, number], self._currents[self._rows, number]
        impedance, z0 = voltage / current, self.antenna.z0
        # (1 + |Γ|)/(1 − |Γ|) in a form that keeps its digits when |Γ| is nearly one.
        with np.errstate(divide="ignore", invalid="ignore"):
            swr = (abs(impedance + z0) + abs(impedance - z0)) ** 2 / (
                4 * z0 * np.maximum(impedance.real, 0.0) + 0.0
            )
            reflection = (impedance - z0) / (impedance + z0)
        return Port(
            self._names[number], impedance, self._errors[self._rows, number], voltage, current, reflection, swr
        )

    @property
    def ports(self) -> tuple[Port, ...]:
        return tuple(self._port(number) for number in range(len(self._names)))

    @property
    def impedance(self) -> Any:
        return self._port(0).impedance

    @property
    def error(self) -> Any:
        """Ohms. Covers the mesh and the sweep, not the thin-wire model or the soil."""
        return self._port(0).error

    @property
    def reflection(self) -> Any:
        return self._port(0).reflection

    @property
    def swr(self) -> Any:
        return self._port(0).swr

    def _quotient(self, name: str, top: Complexes, bottom: Complexes) -> Complexes:
        try:
            return top[self._rows] @ np.linalg.inv(bottom[self._rows])
        except np.linalg.LinAlgError:
            raise HalfwaveError(
                f"these ports have no {name} matrix, as the circuit ties them; use s_matrix"
            ) from None

    @property
    def z_matrix(self) -> Complexes:
        """Ohms, with the frequencies' axes first and then (feeds, feeds)."""
        return self._quotient("Z", self._unit_voltages, self._unit_currents)

    @property
    def y_matrix(self) -> Complexes:
        return self._quotient("Y", self._unit_currents, self._unit_voltages)

    @property
    def s_matrix(self) -> Complexes:
        drop = self.antenna.z0 * self._unit_currents
        return self._quotient("S", self._unit_voltages - drop, self._unit_voltages + drop)

    def max_coupling_db(self, first: int, second: int) -> Any:
        """The power passed between two ports, counted from 0, with both matched and any others shorted."""
        i, j = (check.whole("a port's number", number, 0, len(self._names) - 1) for number in (first, second))
        if i == j:
            raise HalfwaveError(f"coupling needs two different ports, got {i} twice")
        y = self.y_matrix
        mutual = y[..., i, j] * y[..., j, i]
        linvill = abs(mutual) / (2 * y[..., i, i].real * y[..., j, j].real - mutual.real)
        with np.errstate(divide="ignore"):
            return 10 * np.log10(linvill / (1 + np.sqrt(np.maximum(1 - linvill**2, 0))))

    def pattern(self, frequency: float | None = None) -> Pattern:
        """The far field. `frequency` may be left out if only one was solved."""
        row, z0 = self._row(frequency), self.antenna.z0
        if not self._input[row] > 0:
            raise HalfwaveError(f"gain needs a positive input power, got {self._input[row]:g} W")
        available = (abs(self._voltages[row] + z0 * self._currents[row]) ** 2).sum() / (8 * z0)
        return self._pattern(row, input_power=float(self._input[row]), available_power=float(available))

    def _survey(self, rows: Indices, *, peaks: bool) -> None:
        def measure(flow: Flow, own: Indices) -> Reals:
            radiated, peak = survey(*flow.moments(own), flow.hertz[own], self.antenna.ground, peaks=peaks)
            return np.stack([radiated, radiated * np.nan if peak is None else peak], axis=1)

        wanted = np.unique(rows)
        missing = wanted[np.isnan((self._peak if peaks else self._radiated)[wanted])]
        if len(missing):
            self._radiated[missing], self._peak[missing] = self._gather(missing, measure).T

    @property
    def _over_soil(self) -> bool:
        return self.antenna.ground is not None and not self.antenna.ground._lossless

    def _budget(self, rows: Indices) -> PowerBudget:
        self._survey(rows, peaks=False)
        conductor, loads = np.moveaxis(
            self._gather(rows, lambda flow, own: np.stack(flow.dissipated(own), 1)), -1, 0
        )
        given, radiated, lines = self._input[rows], self._radiated[rows], self._circuit_loss[rows]
        soil = (given - radiated - conductor - loads - lines) if self._over_soil else 0 * given
        return PowerBudget(given, radiated, conductor, loads, lines, soil)

    @property
    def power(self) -> PowerBudget:
        return self._budget(self._rows)

    @property
    def efficiency(self) -> Any:
        """The share of the input power that reaches the far field; loss in the soil counts against it."""
        power = self.power
        with np.errstate(divide="ignore", invalid="ignore"):
            return power.radiated / (power.radiated + power.conductor + power.loads + power.lines + power.soil)

    def _balance(self, rows: Indices) -> Any:
        power = self._budget(rows)
        with np.errstate(divide="ignore", invalid="ignore"):
            return (power.radiated + power.conductor + power.loads + power.lines) / power.input

    @property
    def power_balance(self) -> Any:
        """(radiated + dissipated) / input, which should be one; NaN over soil, whose share is not integrated."""
        return np.full(np.shape(self._rows), np.nan)[()] if self._over_soil else self._balance(self._rows)

    @property
    def peak_gain_dbi(self) -> Any:
        self._survey(self._rows, peaks=True)
        with np.errstate(divide="ignore", invalid="ignore"):
            return 10 * np.log10(4 * np.pi * self._peak[self._rows] / self._input[self._rows])

    def __repr__(self) -> str:
        if np.size(self._rows) > 1:
            return f"<Solution at {self._band()}, {self.unknowns} unknowns>"
        return f"<Solution at {self._band()}: {_ohms(np.ravel(self.impedance)[0], np.ravel(self.error)[0])}>"

    def _repr_html_(self) -> str:
        hertz = np.unique(self.frequency)
        shown = hertz[np.unique(np.linspace(0, len(hertz) - 1, _ROWS_SHOWN).round().astype(int))]
        lines = [("frequency", "port", "impedance", f"SWR ({self.antenna.z0:g} Ω)", "peak gain", "efficiency")]
        for one in map(self.at, shown.tolist()):
            lines += [
                (
                    format_frequency(one.frequency), port.name, _ohms(port.impedance, port.error),
                    f"{port.swr:.3g}", f"{one.peak_gain_dbi:.2f} dBi", f"{one.efficiency:.1%}",
                )
                for port in one.ports[:_ROWS_SHOWN]
            ]  # fmt: skip
        rows = "".join(
            "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in line) + "</tr>"
            for tag, line in zip(["th"] + ["td"] * len(lines), lines, strict=False)
        )
        notes = "".join(f"<p>Warning: {html.escape(text)}</p>" for text in self.warnings)
        return f"<table><caption>Solution at {html.escape(self._band())}</caption>{rows}</table>{notes}"


def _ohms(impedance: complex, error: float) -> str:
    sign = "-" if impedance.imag < 0 else "+"
    return f"{impedance.real:.5g} {sign} j{abs(impedance.imag):.5g} ± {error:.2g} Ω"
