"""Warnings for a ground model that is used outside its range."""

import math

import numpy as np

from halfwave.model._antenna import Antenna
from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._ground import Ground
from halfwave.model._wire import Wire
from halfwave.solver.geometry._conductors import conductor_of_wires
from halfwave.solver.geometry._wiring import Wiring

_LOWEST_FOR_RAYS = 0.2  # wavelengths: below it, reflection coefficients and images do not stand in for soil
_STEEPEST_HORIZONTAL = 0.7  # the sine of a slope: up to about 45° a piece counts as horizontal
_SCRAP = 1e-3  # of all the wire: so short a conductor only holds the terminals of a deck's source or line
_USE_SOMMERFELD = "use the Sommerfeld ground (--ground sommerfeld, GN 2, or method='sommerfeld')"


def ground_warnings(wiring: Wiring, lowest_frequency: float) -> list[Diagnostic]:
    """What a user should know of this antenna's ground."""
    antenna, ground = wiring.antenna, wiring.antenna.ground
    if ground is None or ground.soil is None:
        return []
    wavelength = SPEED_OF_LIGHT / lowest_frequency
    too_low = _too_low_for_method(antenna, ground, wavelength)
    if ground.method == "mininec" and not too_low:
        too_low = _low_ungrounded_verticals(wiring, wavelength)
    found = _missing_electrode(antenna, wiring.grounded_wires), *too_low, _screen_left_out(ground)
    return [warning for warning in found if warning is not None]


def _missing_electrode(antenna: Antenna, grounded_wires: list[int]) -> Diagnostic | None:
    if not grounded_wires:
        return None
    others = f" and {len(grounded_wires) - 1} more end" if len(grounded_wires) > 1 else " ends"
    text = (
        f"{antenna._label(grounded_wires[0])}{others} on real ground, and the earth electrode is not modelled: "
        "its loss and reactance are missing, and may be large (a 7 MHz vertical reads 52 Ω so, and 115 − j45 Ω "
        "on a 1.2 m rod); draw a rod or radials below z = 0 in a Sommerfeld ground"
    )
    return Diagnostic("earth-electrode-missing", text, wires=tuple(grounded_wires))


def _too_low_for_method(antenna: Antenna, ground: Ground, wavelength: float) -> list[Diagnostic]:
    if ground.method == "sommerfeld":
        return []
    # A perfect image serves an upright wire, and so does a screen that lies beneath it.
    reach = math.inf if ground.method == "mininec" else ground.screen.length if ground.screen else 0.0
    model = "a MININEC-type ground is" if ground.method == "mininec" else "reflection coefficients are"
    warnings = []
    for index, wire in enumerate(antenna.wires):
        height = max(_lowest_point(wire, upright_beyond=reach), 0) / wavelength
        if height < _LOWEST_FOR_RAYS:
            text = (
                f"{antenna._label(index)} comes within {height:.2g} wavelength of the ground, "
                f"and {model} good only above {_LOWEST_FOR_RAYS:g}; {_USE_SOMMERFELD}"
            )
            warnings.append(Diagnostic("too-low-for-ground-method", text, wires=(index,), _badness=-height))
    return warnings


def _low_ungrounded_verticals(wiring: Wiring, wavelength: float) -> list[Diagnostic]:
    """A MININEC-type ground takes no power from the near field, which for a low, short vertical is most of it.

    A grounded wire has its own warning. For any other, what counts is the height of its middle.
    """
    middles = wiring.nodes[wiring.piece_nodes, 2].mean(axis=1) / wavelength
    if middles[~np.isin(wiring.piece_wire, wiring.grounded_wires)].min(initial=np.inf) >= _LOWEST_FOR_RAYS:
        return []
    conductor = conductor_of_wires(wiring)
    of_piece = conductor[wiring.piece_wire]
    warnings = []
    for number in np.setdiff1d(conductor, conductor[wiring.grounded_wires]).tolist():
        lengths = wiring.piece_length[of_piece == number]
        height = np.average(middles[of_piece == number], weights=lengths)
        if height < _LOWEST_FOR_RAYS and lengths.sum() > _SCRAP * wiring.piece_length.sum():
            wires = tuple(np.flatnonzero(conductor == number).tolist())
            text = (
                f"{wiring.antenna._label(wires[0])} is centred only {height:.2g} wavelength above the ground and "
                f"is not joined to it; below {_LOWEST_FOR_RAYS:g} a MININEC-type ground leaves out loss in the "
                f"soil, so the gain may be several dB too high; {_USE_SOMMERFELD}"
            )
            warnings.append(Diagnostic("too-low-for-ground-method", text, wires=wires, _badness=-height))
    return warnings


def _screen_left_out(ground: Ground) -> Diagnostic | None:
    if ground.screen is None or ground.method != "sommerfeld":
        return None
    text = (
        "over a Sommerfeld ground the radial screen changes the pattern but not the currents, whose impedance "
        "keeps the bare soil's loss; draw the radials as wires, or use method='reflection' (GN 0)"
    )
    return Diagnostic("screen-not-in-impedance", text)


def _lowest_point(wire: Wire, *, upright_beyond: float) -> float:
    """The least height of the wire's pieces; upright ones count only from so many metres off the z axis."""
    lowest = math.inf
    points, distances = wire.points, wire._distances
    for i in range(len(points) - 1):
        here, there = points[i][2], points[i + 1][2]
        horizontal = abs(there - here) <= _STEEPEST_HORIZONTAL * (distances[i + 1] - distances[i])
        if horizontal or math.hypot(*points[i][:2]) >= upright_beyond:
            lowest = min(lowest, here, there)
    return lowest
