"""The Friis link between two antennas.

    P_received = P_available G_t G_r (λ/4πd)² |p_t · p_r|²

The gains are realised ones, and the p are the unit polarisation vectors that each antenna would transmit (Friis,
"A Note on a Simple Transmission Formula", Proc. IRE, 1946).
"""

import numpy as np
from numpy.typing import ArrayLike

from halfwave.link._chain import Receiver, Transmitter
from halfwave.link._feedpoint import FeedPoint, ModelledAntenna, RatedAntenna
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError
from halfwave.radiation import _broadcast as broadcast
from halfwave.radiation._arrays import RealValues, decibels
from halfwave.radiation._broadcast import Values

Direction = tuple[ArrayLike, ArrayLike]


class Link:
    """A transmitter and a receiver along one free path. They face each other with their θ directions parallel.

    Args:
        transmitter: A `Transmitter`, or a bare antenna, which is then matched and given 1 W.
        receiver: A `Receiver`, or a bare antenna, which is then matched.
        distance: In metres.
        departure: The (theta, phi) in degrees in which the transmitter sees the receiver, in its own
            coordinates. By default it aims its peak.
        arrival: The same for the receiver.
        roll: Degrees by which the receiver is turned about the path, clockwise as the transmitter sees it.
    """

    def __init__(
        self,
        transmitter: Transmitter | ModelledAntenna | RatedAntenna,
        receiver: Receiver | ModelledAntenna | RatedAntenna,
        distance: ArrayLike,
        *,
        departure: Direction | None = None,
        arrival: Direction | None = None,
        roll: ArrayLike = 0.0,
    ) -> None:
        if not isinstance(transmitter, Transmitter):
            transmitter = Transmitter(transmitter, impedance=None)
        if not isinstance(receiver, Receiver):
            receiver = Receiver(receiver, load=None)
        self.transmitter, self.receiver = transmitter, receiver
        self.distance = broadcast.positive("distance", distance)[()]
        self.departure = _direction("departure", departure, transmitter._feed)
        self.arrival = _direction("arrival", arrival, receiver._feed)
        self._roll = np.radians(broadcast.numbers("roll", roll))
        broadcast.common_shape(
            transmitter=transmitter.eirp(*self.departure),
            receiver=receiver.realised_gain_dbi(*self.arrival),
            distance=distance,
            roll=roll,
        )
        self._check_path(transmitter._feed, receiver._feed)

    def _check_path(self, here: FeedPoint, there: FeedPoint) -> None:
        same = np.isclose(here.frequency, there.frequency, rtol=1e-9, atol=0)
        broadcast.require(same, "the receiver must be at the transmitter's frequency", there.frequency, " Hz")
        if not (np.isclose(here.eta, there.eta) and np.allclose(here.wavelength / there.wavelength, 1)):
            raise HalfwaveError("both antennas must be in one medium, got two")
        far = np.maximum(np.maximum(here.far, there.far), here.wavelength)
        rule = f"the Friis formula holds beyond a wavelength and in both far regions, here from {np.max(far):.4g} m"
        broadcast.expect(self.distance >= far, rule, self.distance, " m", code="link-too-short")
        if here.over_ground or there.over_ground:
            text = (
                "a gain over ground includes the reflection, so the Friis formula holds for a ray that leaves the "
                "ground, as to the sky; it does not give the path along the ground between two stations"
            )
            broadcast.warn(Diagnostic("link-over-ground", text))

    @property
    def path_loss_db(self) -> RealValues:
        """(4πd/λ)², between isotropic antennas."""
        return 20 * np.log10(4 * np.pi * self.distance / self.transmitter._feed.wavelength)

    @property
    def transmit_gain_dbi(self) -> RealValues:
        """The transmitting antenna's gain along the path, without mismatch or line."""
        return decibels(self.transmitter._feed.gain(*self.departure))

    @property
    def receive_gain_dbi(self) -> RealValues:
        """The receiving antenna's gain along the path, without mismatch or line."""
        return decibels(self.receiver._feed.gain(*self.arrival))

    @property
    def polarisation_efficiency(self) -> RealValues:
        """The polarisation loss factor, from 0 to 1."""
        sent_theta, sent_phi = np.moveaxis(self.transmitter._feed.polarisation(*self.departure), -1, 0)
        own_theta, own_phi = np.moveaxis(self.receiver._feed.polarisation(*self.arrival), -1, 0)
        # Face to face, the two φ directions are opposite.
        cosine, sine = np.cos(self._roll), np.sin(self._roll)
        along, across = sent_theta * cosine + sent_phi * sine, sent_theta * sine - sent_phi * cosine
        return abs(along * own_theta + across * own_phi) ** 2

    @property
    def eirp(self) -> RealValues:
        """Watts, towards the receiver."""
        return self.transmitter.eirp(*self.departure)

    @property
    def power_density(self) -> RealValues:
        """W/m² at the receiver."""
        return self.eirp / (4 * np.pi * self.distance**2)

    @property
    def field_strength(self) -> RealValues:
        """Peak V/m at the receiver."""
        return np.sqrt(2 * self.transmitter._feed.eta * self.power_density)

    @property
    def received_power(self) -> RealValues:
        """Watts in the receiver's load."""
        area = self.receiver._feed.wavelength**2 / (4 * np.pi) * self.receiver._realised_gain(*self.arrival)
        return self.power_density * area * self.polarisation_efficiency

    @property
    def received_dbm(self) -> RealValues:
        """`received_power` in decibels over a milliwatt."""
        return decibels(self.received_power) + 30


def _direction(name: str, given: Direction | None, feed: FeedPoint) -> tuple[Values, Values]:
    try:
        theta, phi = feed.peak if given is None else given
    except HalfwaveError:
        raise
    except (TypeError, ValueError):
        raise HalfwaveError(f"{name} must be a pair (theta, phi) in degrees, got {given!r}") from None
    return broadcast.numbers(name, theta)[()], broadcast.numbers(name, phi)[()]
