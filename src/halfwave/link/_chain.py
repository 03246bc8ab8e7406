"""A generator or a load, a feed line and an antenna: mismatch, efficiencies and where each watt goes.

With 1 A in an antenna of impedance Za, a line of complex impedance Z0 and propagation γl carries the waves
V± = (Za ± Z0)/2 at the antenna's end. At the other end (Pozar, Microwave Engineering, chapter 2)

    V = V+ e^(γl) + V− e^(−γl),        I = (V+ e^(γl) − V− e^(−γl))/Z0,        Z = V/I.

A generator or load Zg there passes the share 1 − |Γ|² = 4 R Rg/|Z + Zg|² of the available power, where
Γ = (Z − Zg*)/(Z + Zg) is Kurokawa's reflection coefficient of power waves.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from halfwave.link._feedpoint import ModelledAntenna, RatedAntenna, effective_length, feed_point, passive
from halfwave.model import _checks as check
from halfwave.model._circuit import _Cable
from halfwave.model._errors import HalfwaveError
from halfwave.model._mismatch import standing_wave_ratio
from halfwave.model._sources import PlaneWave
from halfwave.radiation import _broadcast as broadcast
from halfwave.radiation._arrays import ComplexValues, RealValues, decibels
from halfwave.radiation._broadcast import Values

_MOST_LINE_LOSS_DB = 1000  # so that the waves at the far end do not overflow


@dataclass(frozen=True)
class FeedLine(_Cable):
    """The line to an antenna: as `Line`, but with no places to connect."""

    length: float

    _place_fields = ()

    def _matched_loss_db(self, hertz: Values) -> Values:
        return sum(self._losses_db_per_m(hertz)) * self.length


@dataclass(frozen=True, eq=False)
class PowerFlow:
    """Where a transmitter's power goes, in watts.

    Attributes:
        available: What the generator offers: the sum of the next four.
        reflected: What the mismatch turns back.
        line: Heat in the feed line.
        antenna: Heat in the antenna and the ground.
        radiated: What leaves as a wave.
        generator: Heat in the generator's own resistance, which is no part of that sum.
    """

    available: RealValues
    reflected: RealValues
    line: RealValues
    antenna: RealValues
    radiated: RealValues
    generator: RealValues


@dataclass(frozen=True)
class _Circuit:
    """The state of the chain with 1 A in the antenna."""

    antenna: Values  # ohms
    input: Values  # ohms, looking into the line
    termination: Values  # ohms
    current: Values  # amperes into the line
    line_efficiency: Values


def _through_line(line: FeedLine, antenna: Values, hertz: Values) -> tuple[Values, Values, Values]:
    """The impedance and the current at the line's input, and its efficiency, with 1 A in `antenna` ohms."""
    loss_db = line._matched_loss_db(hertz)
    rule = f"the line's loss must be at most {_MOST_LINE_LOSS_DB} dB"
    broadcast.require(loss_db <= _MOST_LINE_LOSS_DB, rule, loss_db)
    constants = line._constants(hertz)
    z0, transit = constants.impedance, constants.transit(line.length)
    forward, backward = (antenna + z0) / 2, (antenna - z0) / 2
    voltage = forward / transit + backward * transit
    current = (forward / transit - backward * transit) / z0
    # The resistance comes from the powers (here doubled): beside a large reactance, V/I would round it away.
    delivered, heat = antenna.real, constants.heat(line.length, antenna)
    impedance = (delivered + heat) / abs(current) ** 2 + 1j * (voltage / current).imag
    return impedance, current, delivered / (delivered + heat)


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
            self._feed.require_one_feed("a line or a mismatch")

    def __setstate__(self, state: dict[str, object]) -> None:
        # The circuit is worked out afresh, since another release may have stored it with another model of the line.
        self.__dict__.update({name: value for name, value in state.items() if name != "_circuit"})

    @cached_property
    def _circuit(self) -> _Circuit:
        self._feed.require_one_feed("a line or a mismatch")
        resistance = self._feed.resistance
        rule = "the antenna's feed resistance must be positive and finite"
        broadcast.require((resistance > 0) & np.isfinite(resistance), rule, resistance, " Ω")
        antenna = (resistance if self._tuned else self._feed.antenna.impedance) + np.zeros(self._shape, complex)
        if self._line is None:
            seen, current, line_efficiency = antenna, np.ones(self._shape)[()], np.ones(self._shape)[()]
        else:
            seen, current, line_efficiency = _through_line(self._line, antenna, self._feed.frequency)
        termination = np.conj(seen) if self._termination is None else self._termination
        return _Circuit(antenna, seen, termination, current, line_efficiency)

    @property
    def input_impedance(self) -> ComplexValues:
        """Ohms, looking into the line, or into the antenna if there is none."""
        return self._circuit.input

    @property
    def reflection(self) -> ComplexValues:
        """Γ = (Z − Zg*)/(Z + Zg) at the generator or load: the power-wave form, right for a complex Zg too."""
        if self._ideal:
            return np.zeros(self._shape, complex)[()]
        z, zg = self._circuit.input, self._circuit.termination
        return (z - np.conj(zg)) / (z + zg)

    @property
    def swr(self) -> RealValues:
        """The standing-wave ratio at the generator or load, (1 + |Γ|)/(1 − |Γ|) of `reflection`."""
        return (1 + np.abs(self.reflection)) ** 2 / self.reflection_efficiency

    @property
    def antenna_swr(self) -> RealValues:
        """At the antenna's end of the line, as a meter for the line's `z0` reads it; `swr` if there is no line.

        Against the complex Z0 of a lossy line, a passive antenna can have |Γ| > 1, and so no SWR at all.
        """
        if self._line is None:
            return self.swr
        return standing_wave_ratio(self._circuit.antenna, self._line.z0)

    @property
    def return_loss_db(self) -> RealValues:
        """−20 log10 |Γ|, which is infinite for a match."""
        return -decibels(np.abs(self.reflection) ** 2)

    @property
    def reflection_efficiency(self) -> RealValues:
        """1 − |Γ|²."""
        if self._termination is None:
            return np.ones(self._shape)[()]
        z, zg = self._circuit.input, self._termination
        return 4 * z.real * zg.real / abs(z + zg) ** 2

    @property
    def line_efficiency(self) -> RealValues:
        """The share of the power entering the line that reaches the antenna, standing waves included."""
        return np.ones(self._shape)[()] if self._line is None else self._circuit.line_efficiency

    @property
    def radiation_efficiency(self) -> RealValues:
        """The antenna's radiated over accepted power."""
        return self._feed.efficiency

    @property
    def _transfer(self) -> Values:
        return self.reflection_efficiency * self.line_efficiency

    @property
    def efficiency(self) -> RealValues:
        """The product of the reflection, line and radiation efficiencies."""
        return self._transfer * self.radiation_efficiency

    def realised_gain_dbi(self, theta: ArrayLike, phi: ArrayLike = 0.0) -> RealValues:
        """The antenna's gain less the mismatch and the line's loss, towards `theta` and `phi` in degrees."""
        return decibels(self._realised_gain(theta, phi))

    def _realised_gain(self, theta: ArrayLike, phi: ArrayLike) -> Values:
        gain = self._feed.gain(theta, phi)
        broadcast.common_shape(directions=gain, chain=self._transfer)
        return gain * self._transfer


class Transmitter(_Chain):
    """A generator that feeds an antenna. Its numbers may be arrays, which broadcast with the antenna's.

    Args:
        antenna: A theory antenna, a `Solution` or a `RatedAntenna`.
        power: The generator's available power in watts; 1 by default.
        voltage: Its open-circuit peak voltage, in place of `power`.
        impedance: Its impedance in ohms, or None for a conjugate match.
        line: The feed line, if there is one.
        tuned: Whether the antenna's reactance is cancelled at its feed, without loss.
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
        # This works out the circuit, and refuses one that cannot be. A receiver waits: its feed may stay open.
        broadcast.common_shape(antenna=self._transfer, power=power, voltage=voltage)
        self._voltage = None if voltage is None else broadcast.numbers("voltage", voltage, complex)[()]
        if self._voltage is None:
            self._available = broadcast.positive("power", 1.0 if power is None else power)[()]
        else:
            broadcast.require(self._voltage != 0, "voltage must not be zero", abs(self._voltage))
            self._available = abs(self._voltage) ** 2 / (8 * np.real(self._circuit.termination))

    @property
    def feed_current(self) -> ComplexValues:
        """Peak amperes in the antenna."""
        circuit = self._circuit
        volts = np.sqrt(8 * self._available * circuit.termination.real) if self._voltage is None else self._voltage
        return volts / ((circuit.input + circuit.termination) * circuit.current)

    @property
    def power(self) -> PowerFlow:
        """Where each watt goes."""
        available = self._available * np.ones(self._shape)
        sent, accepted = available * self.reflection_efficiency, available * self._transfer
        share = 1.0 if self._termination is None else self._termination.real / self._circuit.input.real
        return PowerFlow(
            available=available,
            reflected=available * np.abs(self.reflection) ** 2,
            line=sent - accepted,
            antenna=accepted * (1 - self.radiation_efficiency),
            radiated=accepted * self.radiation_efficiency,
            generator=sent * share,
        )

    def eirp(self, theta: ArrayLike, phi: ArrayLike = 0.0) -> RealValues:
        """The equivalent isotropically radiated power in watts, towards `theta` and `phi` in degrees."""
        gain = self._realised_gain(theta, phi)
        broadcast.common_shape(directions=gain, power=self._available)
        return self._available * gain


class Receiver(_Chain):
    """An antenna that delivers to a load. Over ground, a wave is given as it is before the reflection.

    Args:
        antenna: A theory antenna, a `Solution` or a `RatedAntenna`.
        load: In ohms, or None for a conjugate match.
        line: The feed line, if there is one.
        tuned: Whether the antenna's reactance is cancelled at its feed, without loss.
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

    def effective_length(self, theta: ArrayLike, phi: ArrayLike = 0.0) -> tuple[ComplexValues, ComplexValues]:
        """The antenna's θ and φ components, in metres."""
        return effective_length(self._feed.antenna, theta, phi)

    def open_circuit_voltage(self, wave: PlaneWave) -> ComplexValues:
        """Peak volts at the antenna's open feed: E · effective length."""
        field = _field_of(wave)
        return self._feed.effective_length(wave.theta, wave.phi) @ field

    def polarisation_efficiency(self, wave: PlaneWave) -> RealValues:
        """The polarisation loss factor, from 0 to 1."""
        field = _field_of(wave)
        return abs(self._feed.polarisation(wave.theta, wave.phi) @ field / math.hypot(*abs(field))) ** 2

    def total_efficiency(self, wave: PlaneWave) -> RealValues:
        """`efficiency` times the polarisation's."""
        return self.efficiency * self.polarisation_efficiency(wave)

    def received_power(self, wave: PlaneWave) -> RealValues:
        """Watts in the load."""
        density = np.sum(abs(_field_of(wave)) ** 2) / (2 * self._feed.eta)
        area = self._feed.wavelength**2 / (4 * np.pi) * self._realised_gain(wave.theta, wave.phi)
        return density * area * self.polarisation_efficiency(wave)


def _field_of(wave: PlaneWave) -> Values:
    check.instance("wave", wave, PlaneWave)
    return np.array([wave.e_theta, wave.e_phi])
