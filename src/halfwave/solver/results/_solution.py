"""What `solve` returns."""

import copy
import html
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from halfwave.model import _checks as check
from halfwave.model._antenna import Antenna
from halfwave.model._errors import HalfwaveError
from halfwave.model._mismatch import reflection_coefficient, standing_wave_ratio
from halfwave.model._ports import Gap
from halfwave.model._units import format_frequency
from halfwave.model._wording import format_impedance
from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.radiation.far._far_field import power_and_peak
from halfwave.radiation.pattern._pattern import Pattern
from halfwave.solver.results._currents import SolvedCurrents
from halfwave.solver.results._gap_shift import GapShifts
from halfwave.solver.results._near_mesh import Resolver
from halfwave.solver.results._result import Result

_ROWS_SHOWN = 11


@dataclass(frozen=True, eq=False)
class Port:
    """One feed's terminals while all feeds are driven. Each value has the shape of the frequencies."""

    name: str
    """The feed's name, or its number counted from 1."""
    impedance: Complexes
    """Ohms."""
    error: Reals
    """Ohms: the estimated distance from the converged impedance."""
    voltage: Complexes
    """Volts, peak."""
    current: Complexes
    """Amperes, peak."""
    reflection: Complexes
    """Against the antenna's `z0`."""
    swr: Reals
    """Infinite where the port takes no power, or returns some."""
    gap_shift_ohm: Reals = field(default=np.float64("nan"), kw_only=True)  # type: ignore[arg-type]
    """Ohms: about how far the impedance would move if every gap were a third as wide. It is no part of `error`."""


@dataclass(frozen=True, eq=False)
class PowerBudget:
    """Where the watts go. Each value has the shape of the frequencies."""

    input: Reals
    """From all the feeds."""
    radiated: Reals
    """Integrated from the far field."""
    conductor: Reals
    """In the wires and their insulation."""
    loads: Reals
    """In lumped and distributed loads."""
    lines: Reals
    """In lines and all other circuits."""
    soil: Reals
    """What the others leave of the input; zero without real ground."""


@dataclass
class TransmittingBand:
    """The answer on one mesh."""

    currents: SolvedCurrents
    unit_voltages: Complexes  # (frequencies, feed, feed driven alone with one unit)
    unit_currents: Complexes
    error: Reals  # (frequencies, feeds), ohms
    circuit_loss: Reals  # (frequencies,), watts
    gap_shifts: GapShifts
    gap_voltages: Complexes  # (frequencies, gaps of feeds and circuits)
    gap_currents: Complexes  # into the wires


class Solution(Result):
    """An antenna's currents and all that follows from them. Far fields are computed when first asked for.

    `impedance`, `error`, `reflection` and `swr` are the first feed's; `ports` has every feed's. Results have
    the shape of the frequencies given: arrays for an array, and NumPy scalars for a single number.
    """

    def __init__(
        self,
        antenna: Antenna,
        bands: Sequence[TransmittingBand],
        names: Sequence[str],
        drive: Complexes,
        rows: Indices,
        tolerance: float,
        resolver: Resolver,
    ) -> None:
        super().__init__(antenna, [band.currents for band in bands], rows, tolerance, resolver)
        self._gap_shifts = GapShifts.joined([band.gap_shifts for band in bands])
        self._names = names
        self._gap_figures = [(band.gap_voltages, band.gap_currents) for band in bands]
        self._unit_voltages, self._unit_currents, self._errors, self._circuit_loss = (
            np.concatenate([getattr(band, name) for band in bands])
            for name in ("unit_voltages", "unit_currents", "error", "circuit_loss")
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
        return Port(
            name=self._names[number],
            impedance=impedance,
            error=self._errors[self._rows, number],
            voltage=voltage,
            current=current,
            reflection=reflection_coefficient(impedance, z0),
            swr=standing_wave_ratio(impedance, z0),
            gap_shift_ohm=abs(self._gap_shifts.of_all[self._rows, number]),
        )

    def _at_gap(self, gap: Gap) -> tuple[complex, complex]:
        """At a single frequency: the voltage across the gap of a feed or circuit, and the current into the wire."""
        band, place = self._locate(self._row(None))
        voltages, currents = self._gap_figures[[each is band for each in self._bands].index(True)]
        number = band.mesh.layout.gap(gap)
        return complex(voltages[place, number]), complex(currents[place, number])

    @property
    def ports(self) -> tuple[Port, ...]:
        """One for each feed, in the antenna's order."""
        return tuple(self._port(number) for number in range(len(self._names)))

    @property
    def impedance(self) -> Complexes:
        """Ohms."""
        return self._voltages[self._rows, 0] / self._currents[self._rows, 0]

    @property
    def error(self) -> Reals:
        """Ohms. Covers the mesh and the sweep, not the thin-wire model or the soil."""
        return self._errors[self._rows, 0]

    @property
    def reflection(self) -> Complexes:
        """The reflection coefficient against the antenna's `z0`."""
        return self._port(0).reflection

    @property
    def swr(self) -> Reals:
        """The standing wave ratio against the antenna's `z0`."""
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
        """Siemens, shaped as `z_matrix`."""
        return self._quotient("Y", self._unit_currents, self._unit_voltages)

    @property
    def s_matrix(self) -> Complexes:
        """Against the antenna's `z0` at every port, shaped as `z_matrix`."""
        drop = self.antenna.z0 * self._unit_currents
        return self._quotient("S", self._unit_voltages - drop, self._unit_voltages + drop)

    def max_coupling_db(self, first: int, second: int) -> Reals:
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

    def _integrate_far_field(self, rows: Indices, *, peaks: bool) -> None:
        """Integrate the far field of these rows, and find its peak if asked, unless that is known already."""

        def measure(band: SolvedCurrents, places: Indices) -> Reals:
            radiated, peak = power_and_peak(
                *band.moments(places),
                band.hertz[places],
                self.antenna.ground,
                peaks=peaks,
                announced=self._announced,
            )
            return np.array([radiated, radiated * np.nan if peak is None else peak]).T

        wanted = np.ravel(rows)
        missing = wanted[np.isnan((self._peak if peaks else self._radiated)[wanted])]
        if len(missing):
            self._radiated[missing], self._peak[missing] = self._gather(missing, measure).T

    @property
    def _over_soil(self) -> bool:
        return self.antenna.ground is not None and not self.antenna.ground._lossless

    def _budget(self, rows: Indices) -> PowerBudget:
        self._integrate_far_field(rows, peaks=False)
        dissipated = self._gather(rows, lambda band, places: np.array(band.dissipated(places)).T)
        conductor, loads = dissipated[..., 0][()], dissipated[..., 1][()]
        given, radiated, lines = self._input[rows], self._radiated[rows], self._circuit_loss[rows]
        soil = (given - radiated - conductor - loads - lines) if self._over_soil else 0 * given
        return PowerBudget(given, radiated, conductor, loads, lines, soil)

    @property
    def power(self) -> PowerBudget:
        """Where the input power goes."""
        return self._budget(self._rows)

    @property
    def efficiency(self) -> Reals:
        """The share of the input power that reaches the far field; loss in the soil counts against it."""
        power = self.power
        with np.errstate(divide="ignore", invalid="ignore"):
            return power.radiated / (power.radiated + power.conductor + power.loads + power.lines + power.soil)

    def _balance(self, rows: Indices) -> Reals:
        power = self._budget(rows)
        with np.errstate(divide="ignore", invalid="ignore"):
            return (power.radiated + power.conductor + power.loads + power.lines) / power.input

    @property
    def power_balance(self) -> Reals:
        """(radiated + dissipated) / input, which should be one; NaN over soil, whose share is not integrated."""
        return np.full(np.shape(self._rows), np.nan)[()] if self._over_soil else self._balance(self._rows)

    @property
    def peak_gain_dbi(self) -> Reals:
        """The highest gain in any direction. It counts all losses, but not the mismatch."""
        self._integrate_far_field(self._rows, peaks=True)
        with np.errstate(divide="ignore", invalid="ignore"):
            return 10 * np.log10(4 * np.pi * self._peak[self._rows] / self._input[self._rows])

    def __repr__(self) -> str:
        if np.size(self._rows) > 1:
            return f"<Solution at {self._frequencies_text()}, {self.unknowns} unknowns>"
        return f"<Solution at {self._frequencies_text()}: {_impedance_text(self.ports[0])}>"

    def _repr_html_(self) -> str:
        hertz = np.unique(self.frequency)
        shown = hertz[np.unique(np.linspace(0, len(hertz) - 1, _ROWS_SHOWN).round().astype(int))]
        lines = [("frequency", "port", "impedance", f"SWR ({self.antenna.z0:g} Ω)", "peak gain", "efficiency")]
        for one in map(self.at, shown.tolist()):
            lines += [
                (
                    format_frequency(float(one.frequency)), port.name, _impedance_text(port),
                    f"{port.swr:.3g}", f"{one.peak_gain_dbi:.2f} dBi", f"{one.efficiency:.1%}",
                )
                for port in one.ports[:_ROWS_SHOWN]
            ]  # fmt: skip
        rows = "".join(
            "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in line) + "</tr>"
            for tag, line in zip(["th"] + ["td"] * len(lines), lines, strict=False)
        )
        notes = "".join(f"<p>Warning: {html.escape(text)}</p>" for text in self.warnings)
        return f"<table><caption>Solution at {html.escape(self._frequencies_text())}</caption>{rows}</table>{notes}"


def _impedance_text(port: Port) -> str:
    """Of a port at one frequency."""
    return format_impedance(port.impedance.item(), port.error.item())
