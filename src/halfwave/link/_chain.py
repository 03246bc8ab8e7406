"""A generator or a load, a feed line and an antenna: mismatch, efficiencies and where each watt goes."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from halfwave.link._feedpoint import ModelledAntenna, RatedAntenna, effective_length, feed_point, passive
from halfwave.model import _checks as check
from halfwave.model._circuit import _NEPERS_PER_DB, _Cable
from halfwave.model._errors import HalfwaveError
from halfwave.model._mismatch import standing_wave_ratio
from halfwave.model._sources import PlaneWave
from halfwave.radiation import _broadcast as broadcast
from halfwave.radiation._arrays import decibels
from halfwave.radiation._broadcast import Values


@dataclass(frozen=True)
class FeedLine(_Cable):
    """The line to an antenna: as `Line`, but with no places to connect."""

    length: float

    _place_fields = ()

    def _matched_loss_db(self, hertz: Values) -> Values:
        return (
            self.loss_db_per_m * self.length * (np.sqrt(hertz / self.loss_frequency) if self.loss_frequency else 1)
        )


@dataclass(frozen=True, eq=False)
class PowerFlow:
    """Watts. `available` is `reflected` + `line` + `antenna` + `radiated`, the middle two being heat.

    `generator` is the heat in the generator's own resistance, which is no part of that sum.
    """

    available: Values
    reflected: Values
    line: Values
    antenna: Values
    radiated: Values
    generator: Values


@dataclass(frozen=True)
class _Circuit:
    """The state of the chain with 1 A in the antenna."""

    antenna: Values  # ohms
    input: Values  # ohms, looking into the line
    termination: Values  # ohms
    current: Values  # amperes into the line
    line_efficiency: Values


class _Chain:
    """What transmitting and receiving share: by reciprocity, the same share of the power gets through."""

    def __init__(
        self, antenna: ModelledAntenna | RatedAntenna, name: str, ohms: Values, line: FeedLine | None, tuned: bool
    ) -> None:
        self._feed = feed_point(antenna)
        self._termination = None if ohms is None else passive(name, ohms)[()]
        self._shape = broadcast.common_shape(antenna=self._feed.frequency, **{name: ohms})
        self._line = None if line is None else check.instance("line", line, FeedLine)
        self._tuned = bool(tuned)
        # A conjugate match at the feed needs no impedance, which some theory antennas lack.
        self._ideal = ohms is None and line is None
        if not self._ideal:
            _ = self._circuit  # refuse now what cannot be worked out

    @cached_property
    def _circuit(self) -> _Circuit:
        self._feed.require_one_feed("a line or a mismatch")
        resistance = self._feed.resistance
        rule = "the antenna's feed resistance must be positive and finite"
        broadcast.require((resistance > 0) & np.isfinite(resistance), rule, resistance, " Ω")
        antenna = (resistance if self._tuned else self._feed.antenna.impedance) + np.zeros(self._shape, complex)
        seen, current, line_efficiency = antenna, np.ones(self._shape)[()], np.ones(self._shape)[()]
        if line := self._line:
            loss_db = line._matched_loss_db(self._feed.frequency)
            broadcast.require(loss_db <= 1000, "the line's loss must be at most 1000 dB", loss_db)
            forward, backward = (antenna + line.z0) / 2, (antenna - line.z0) / 2
            transit, nepers = line._transit(self._feed.frequency), 2 * _NEPERS_PER_DB * loss_db
            current = (forward / transit - backward * transit) / line.z0
            heat = (abs(forward) ** 2 * np.expm1(nepers) - abs(backward) ** 2 * np.expm1(-nepers)) / line.z0
            # The resistance comes from the powers: beside a large reactance, V/I would round it away.
            reactance = ((forward / transit + backward * transit) / current).imag
            seen = (resistance + heat) / abs(current) ** 2 + 1j * reactance
            line_efficiency = line_efficiency * resistance / (resistance + heat)
        termination = np.conj(seen) if self._termination is None else self._termination
        return _Circuit(antenna, seen, termination, current, line_efficiency)

    @property
    def input_impedance(self) -> Values:
        """Ohms, looking into the line, or into the antenna if there is none."""
        return self._circuit.input

    @property
    def reflection(self) -> Values:
        """Γ = (Z − Zg*)/(Z + Zg) at the generator or load: the power-wave form, right for a complex Zg too."""
        if self._ideal:
            return np.zeros(self._shape, complex)[()]
        z, zg = self._circuit.input, self._circuit.termination
        return (z - np.conj(zg)) / (z + zg)

    @property
    def swr(self) -> Values:
        """At the generator or load."""
        return (1 + abs(self.reflection)) ** 2 / self.reflection_efficiency

    @property
    def antenna_swr(self) -> Values:
        """On the line, at the antenna's end; `swr` if there is no line."""
        if self._line is None:
            return self.swr
        return standing_wave_ratio(self._circuit.antenna, self._line.z0)

    @property
    def return_loss_db(self) -> Values:
        return -decibels(abs(self.reflection) ** 2)

    @property
    def reflection_efficiency(self) -> Values:
        """1 − |Γ|²."""
        if self._termination is None:
            return np.ones(self._shape)[()]
        z, zg = self._circuit.input, self._termination
        return 4 * z.real * zg.real / abs(z + zg) ** 2

    @property
    def line_efficiency(self) -> Values:
        """The share of the power entering the line that reaches the antenna, standing waves included."""
        return np.ones(self._shape)[()] if self._line is None else self._circuit.line_efficiency

    @property
    def radiation_efficiency(self) -> Values:
        return self._feed.efficiency

    @property
    def _transfer(self) -> Values:
        return self.reflection_efficiency * self.line_efficiency

    @property
    def efficiency(self) -> Values:
        """The product of the reflection, line and radiation efficiencies."""
        return self._transfer * self.radiation_efficiency

    def realised_gain_dbi(self, theta: ArrayLike, phi: ArrayLike = 0.0) -> Values:
        """The antenna's gain less the mismatch and the line's loss."""
        return decibels(self._realised_gain(theta, phi))

    def _realised_gain(self, theta: ArrayLike, phi: ArrayLike) -> Values:
        gain = self._feed.gain(theta, phi)
        broadcast.common_shape(directions=gain, chain=self._transfer)
        return gain * self._transfer


class Transmitter(_Chain):
    """A generator of `impedance` ohms that feeds a theory antenna, a `Solution` or a `RatedAntenna`.

    Give its available `power` in watts (the default is 1) or its open-circuit peak `voltage`. An impedance of
    None is a conjugate match. `tuned` cancels the antenna's reactance at its feed, without loss.
    """

    def __init__(
        self,
        antenna: ModelledAntenna | RatedAntenna,
        *,
        power: ArrayLike | None = None,
        voltage: ArrayLike | None = None,
        impedance: ArrayLike | None = 50.0,
        line: FeedLine | None = None,
        tuned: bool = False,
    ) -> None:
        if power is not None and voltage is not None:
            raise HalfwaveError(f"a generator takes a power or a voltage, got both: {power} W and {voltage} V")
        super().__init__(antenna, "impedance", impedance, line, tuned)
        broadcast.common_shape(antenna=self._transfer, power=power, voltage=voltage)
        self._voltage = None if voltage is None else broadcast.numbers("voltage", voltage, complex)[()]
        if self._voltage is None:
            self._available = broadcast.positive("power", 1.0 if power is None else power)[()]
        else:
            broadcast.require(self._voltage != 0, "voltage must not be zero", abs(self._voltage))
            self._available = abs(self._voltage) ** 2 / (8 * np.real(self._circuit.termination))

    @property
    def feed_current(self) -> Values:
        """Peak amperes in the antenna."""
        circuit = self._circuit
        volts = np.sqrt(8 * self._available * circuit.termination.real) if self._voltage is None else self._voltage
        return volts / ((circuit.input + circuit.termination) * circuit.current)

    @property
    def power(self) -> PowerFlow:
        available = self._available * np.ones(self._shape)
        sent, accepted = available * self.reflection_efficiency, available * self._transfer
        share = 1.0 if self._termination is None else self._termination.real / self._circuit.input.real
        return PowerFlow(
            available=available,
            reflected=available * abs(self.reflection) ** 2,
            line=sent - accepted,
            antenna=accepted * (1 - self.radiation_efficiency),
            radiated=accepted * self.radiation_efficiency,
            generator=sent * share,
        )

    def eirp(self, theta: ArrayLike, phi: ArrayLike = 0.0) -> Values:
        """The equivalent isotropically radiated power, in watts."""
        gain = self._realised_gain(theta, phi)
        broadcast.common_shape(directions=gain, power=self._available)
        return self._available * gain


class Receiver(_Chain):
    """A theory antenna, a `Solution` or a `RatedAntenna` that delivers to a `load` in ohms.

    A load of None is a conjugate match. `line` and `tuned` are as for `Transmitter`. Over ground, a wave is given
    as it is before the reflection.
    """

    def __init__(
        self,
        antenna: ModelledAntenna | RatedAntenna,
        *,
        load: ArrayLike | None = 50.0,
        line: FeedLine | None = None,
        tuned: bool = False,
    ) -> None:
        super().__init__(antenna, "load", load, line, tuned)

    def effective_length(self, theta: ArrayLike, phi: ArrayLike = 0.0) -> tuple[Values, Values]:
        """The antenna's θ and φ components, in metres."""
        return effective_length(self._feed.antenna, theta, phi)

    def open_circuit_voltage(self, wave: PlaneWave) -> Values:
        """Peak volts at the antenna's open feed: E · effective length."""
        field = _field_of(wave)
        return self._feed.effective_length(wave.theta, wave.phi) @ field

    def polarisation_efficiency(self, wave: PlaneWave) -> Values:
        """The polarisation loss factor, from 0 to 1."""
        field = _field_of(wave)
        return abs(self._feed.polarisation(wave.theta, wave.phi) @ field / math.hypot(*abs(field))) ** 2

    def total_efficiency(self, wave: PlaneWave) -> Values:
        """`efficiency` times the polarisation's."""
        return self.efficiency * self.polarisation_efficiency(wave)

    def received_power(self, wave: PlaneWave) -> Values:
        """Watts in the load."""
        density = np.sum(abs(_field_of(wave)) ** 2) / (2 * self._feed.eta)
        area = self._feed.wavelength**2 / (4 * np.pi) * self._realised_gain(wave.theta, wave.phi)
        return density * area * self.polarisation_efficiency(wave)


def _field_of(wave: PlaneWave) -> Values:
    check.instance("wave", wave, PlaneWave)
    return np.array([wave.e_theta, wave.e_phi])
