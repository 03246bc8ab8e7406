"""The textbook's dipole that matches a solved one, for the workbench to draw beside it."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from halfwave.model._antenna import Antenna
from halfwave.model._errors import HalfwaveError, HalfwaveWarning
from halfwave.model._ground import PERFECT_GROUND
from halfwave.model._ports import Gap
from halfwave.theory._dipoles import Dipole

_FILTERS = threading.RLock()  # catch_warnings changes the whole process, and the server has threads


@contextmanager
def recorded_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """Collects the warnings of the closed forms, which would otherwise reach the server's terminal."""
    with _FILTERS, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", HalfwaveWarning)
        yield caught


def matching_dipole(antenna: Antenna, frequency: ArrayLike) -> Dipole | None:
    """None unless the antenna is a bare straight wire, fed in the middle, with a perfect plane or no ground."""
    wire, place = antenna.wires[0], antenna.feeds[0].place
    if antenna.wires[1:] or antenna.feeds[1:] or antenna.loads or antenna.circuits or wire.insulation:
        return None
    if len(wire.points) > 2 or not isinstance(place, Gap) or abs(place.at - 0.5) > 1e-9:
        return None
    if antenna.ground is not None and (
        antenna.ground != PERFECT_GROUND or min(wire.start[2], wire.end[2]) <= wire.radius
    ):
        return None
    height = None if antenna.ground is None else (wire.start[2] + wire.end[2]) / 2
    axis = np.subtract(wire.end, wire.start)
    try:
        return Dipole(wire.length, frequency, radius=wire.radius, material=wire.material, height=height, axis=axis)
    except HalfwaveError:
        return None
