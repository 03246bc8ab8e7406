"""Warnings for a ground model that is used outside its range."""

import math

from halfwave.model._antenna import Antenna
from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._wire import Wire

# Below this height, in wavelengths, plane-wave coefficients and the perfect image no longer stand in for soil.
_LOWEST_FOR_RAYS = 0.2
_LOWEST_RADII = 3.0
_STEEPEST_LEVEL_WIRE = 0.7  # the sine of a slope


def ground_warnings(antenna: Antenna, lowest_frequency: float, grounded_wires: list[int]) -> list[Diagnostic]:
    """What a user should know of this antenna's ground; `grounded_wires` are those that end on it."""
    ground = antenna.ground
    if ground is None or ground.soil is None:
        return []
    wavelength = SPEED_OF_LIGHT / lowest_frequency
    doubts = []
    if grounded_wires:
        others = f" and {len(grounded_wires) - 1} more end" if len(grounded_wires) > 1 else " ends"
        doubts.append(
            f"{antenna._label(grounded_wires[0])}{others} on real ground, and the earth electrode is not modelled: "
            "its resistance is missing from the impedance and the gain; add it as a load, or use raised radials"
        )
    if ground.method != "sommerfeld":
        # A perfect image serves an upright wire, and so does a screen that lies beneath it.
        reach = math.inf if ground.method == "mininec" else ground.screen.length if ground.screen else 0.0
        heights = [_lowest_point(wire, upright_beyond=reach) for wire in antenna.wires]
        lowest = min(heights)
        if lowest < _LOWEST_FOR_RAYS * wavelength:
            model = "a MININEC-type ground is" if ground.method == "mininec" else "reflection coefficients are"
            doubts.append(
                f"{antenna._label(heights.index(lowest))} comes within {max(lowest, 0) / wavelength:.2g} "
                f"wavelength of the ground, and {model} good only above {_LOWEST_FOR_RAYS:g}; "
                "use the Sommerfeld ground (--ground sommerfeld, GN 2, or method='sommerfeld')"
            )
    if ground.screen is not None and ground.method == "sommerfeld":
        doubts.append(
            "over a Sommerfeld ground the radial screen changes the pattern but not the currents, whose impedance "
            "keeps the bare soil's loss; draw the radials as wires, or use method='reflection' (GN 0)"
        )
    for index, wire in enumerate(antenna.wires):
        clearance = _lowest_point(wire, upright_beyond=math.inf)
        if index not in grounded_wires and clearance < _LOWEST_RADII * wire.radius:
            doubts.append(
                f"{antenna._label(index)} lies {clearance / wire.radius:.2g} radii above the soil; "
                f"below {_LOWEST_RADII:g} the thin-wire model, whose current is even round the wire, is stretched"
            )
            break
    return [Diagnostic("ground", text) for text in doubts]


def _lowest_point(wire: Wire, *, upright_beyond: float) -> float:
    """The least height of the wire's pieces; upright ones count only from so many metres off the z axis."""
    lowest = math.inf
    points, distances = wire.points, wire._distances
    for i in range(len(points) - 1):
        here, there = points[i][2], points[i + 1][2]
        level = abs(there - here) <= _STEEPEST_LEVEL_WIRE * (distances[i + 1] - distances[i])
        if level or math.hypot(*points[i][:2]) >= upright_beyond:
            lowest = min(lowest, here, there)
    return lowest
