"""Warnings for a ground model that is used outside its range."""

import math

from halfwave.model._antenna import Antenna
from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._ground import Ground
from halfwave.model._wire import Wire

_LOWEST_FOR_RAYS = 0.2  # wavelengths: below it, reflection coefficients and images do not stand in for soil
_LOWEST_RADII = 3.0  # nearer to the soil, the current is no longer even round a wire
_STEEPEST_HORIZONTAL = 0.7  # the sine of a slope: up to about 45° a piece counts as horizontal


def ground_warnings(antenna: Antenna, lowest_frequency: float, grounded_wires: list[int]) -> list[Diagnostic]:
    """What a user should know of this antenna's ground; `grounded_wires` are those that end on it."""
    ground = antenna.ground
    if ground is None or ground.soil is None:
        return []
    found = (
        _missing_electrode(antenna, grounded_wires),
        _too_low_for_method(antenna, ground, SPEED_OF_LIGHT / lowest_frequency),
        _screen_left_out(ground),
        _too_near_soil(antenna, grounded_wires),
    )
    return [warning for warning in found if warning is not None]


def _missing_electrode(antenna: Antenna, grounded_wires: list[int]) -> Diagnostic | None:
    if not grounded_wires:
        return None
    others = f" and {len(grounded_wires) - 1} more end" if len(grounded_wires) > 1 else " ends"
    text = (
        f"{antenna._label(grounded_wires[0])}{others} on real ground, and the earth electrode is not modelled: "
        "its resistance is missing from the impedance and the gain; add it as a load, or use raised radials"
    )
    return Diagnostic("earth-electrode-missing", text, wires=tuple(grounded_wires))


def _too_low_for_method(antenna: Antenna, ground: Ground, wavelength: float) -> Diagnostic | None:
    if ground.method == "sommerfeld":
        return None
    # A perfect image serves an upright wire, and so does a screen that lies beneath it.
    reach = math.inf if ground.method == "mininec" else ground.screen.length if ground.screen else 0.0
    heights = [_lowest_point(wire, upright_beyond=reach) for wire in antenna.wires]
    lowest = min(heights)
    if lowest >= _LOWEST_FOR_RAYS * wavelength:
        return None
    wire = heights.index(lowest)
    model = "a MININEC-type ground is" if ground.method == "mininec" else "reflection coefficients are"
    text = (
        f"{antenna._label(wire)} comes within {max(lowest, 0) / wavelength:.2g} "
        f"wavelength of the ground, and {model} good only above {_LOWEST_FOR_RAYS:g}; "
        "use the Sommerfeld ground (--ground sommerfeld, GN 2, or method='sommerfeld')"
    )
    return Diagnostic("too-low-for-ground-method", text, wires=(wire,))


def _screen_left_out(ground: Ground) -> Diagnostic | None:
    if ground.screen is None or ground.method != "sommerfeld":
        return None
    text = (
        "over a Sommerfeld ground the radial screen changes the pattern but not the currents, whose impedance "
        "keeps the bare soil's loss; draw the radials as wires, or use method='reflection' (GN 0)"
    )
    return Diagnostic("screen-not-in-impedance", text)


def _too_near_soil(antenna: Antenna, grounded_wires: list[int]) -> Diagnostic | None:
    for index, wire in enumerate(antenna.wires):
        clearance = _lowest_point(wire, upright_beyond=math.inf)
        if index not in grounded_wires and clearance < _LOWEST_RADII * wire.radius:
            text = (
                f"{antenna._label(index)} lies {clearance / wire.radius:.2g} radii above the soil; "
                f"below {_LOWEST_RADII:g} the thin-wire model, whose current is even round the wire, is stretched"
            )
            return Diagnostic("wire-close-to-soil", text, wires=(index,))
    return None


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
