"""Warnings for wires on the soil or in it: where height decides the answer, and where the soil makes a wire fat.

A level wire of radius a at the height h is a line whose capacitance is mostly across that height:

    2πε0/C′ = acosh(h/a) + (1 − w) ln(1/(2h|k√ε|)),        w = Re (ε − 1)/(ε + 1)

Its inductance hardly changes with h, since the return current runs deep. So its electrical length goes as √C′.
"""

import math

import numpy as np

from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._ground import Soil
from halfwave.model._units import format_frequency
from halfwave.solver.geometry._wiring import CLOSE_RADII, Wiring

_ON_SURFACE_RADII = 20.0  # of the outer radius: a lower wire lies on the soil, at a height that nobody knows well
_LOWEST_RADII = 1.01  # a wire that is drawn lower would cut the surface
_LEAST_LENGTH = 0.01  # wavelengths: a shorter wire on the surface is only a lead
_FAT_IN_SOIL = 0.02  # wavelengths in the soil, of the outer radius: beyond it the current varies round the wire


def surface_warnings(wiring: Wiring, lowest: float, highest: float) -> list[Diagnostic]:
    """For the frequencies from `lowest` to `highest` Hz."""
    ground = wiring.antenna.ground
    if ground is None or ground.soil is None or ground.method != "sommerfeld":
        return []
    return _height_decides(wiring, ground.soil, lowest) + _fat_in_soil(wiring, ground.soil, highest)


def _height_decides(wiring: Wiring, soil: Soil, frequency: float) -> list[Diagnostic]:
    antenna, heights = wiring.antenna, wiring.nodes[wiring.piece_nodes, 2]
    outer = np.array([wire._outer_radius for wire in antenna.wires])[wiring.piece_wire]
    lying = (heights.min(axis=1) >= 0) & (heights.max(axis=1) < _ON_SURFACE_RADII * outer)
    lengths = np.bincount(wiring.piece_wire, lying * wiring.piece_length)
    warnings = []
    for wire in np.flatnonzero(lengths > _LEAST_LENGTH * SPEED_OF_LIGHT / frequency).tolist():
        own = lying & (wiring.piece_wire == wire)
        height = float(np.average(heights[own].mean(axis=1), weights=wiring.piece_length[own]))
        if height * _ON_SURFACE_RADII > lengths[wire]:  # the foot of a stout mast
            continue
        radius = wiring.sections[wiring.wire_section[wire]].equivalent_radius
        share = _shortening(radius, height, soil, frequency)
        text = (
            f"{antenna._label(wire)} lies on the soil, where its height decides the result: at {2e3 * height:.3g} "
            f"mm in place of {1e3 * height:.3g} mm it would act about {100 * share:.0f} % shorter; solve for the "
            "lowest and the highest that it may lie"
        )
        radii = heights[own].min() / antenna.wires[wire].radius
        if 0 < radii < CLOSE_RADII:
            text += f". At only {radii:.2g} radii above the ground, the thin-wire model loses accuracy too"
        warnings.append(Diagnostic("height-decides", text, wires=(wire,), _badness=share))
    return warnings


def _shortening(radius: float, height: float, soil: Soil, frequency: float) -> float:
    """The share of its electrical length that a wire loses when its height is doubled."""
    permittivity = complex(soil.complex_permittivity(frequency))
    image = ((permittivity - 1) / (permittivity + 1)).real

    def elastance(h: float) -> float:
        through_soil = math.log1p(1 / (2 * h * _soil_wavenumber(soil, frequency)))
        return math.acosh(max(h / radius, _LOWEST_RADII)) + (1 - image) * through_soil

    return 1 - math.sqrt(elastance(height) / elastance(2 * height))


def _fat_in_soil(wiring: Wiring, soil: Soil, frequency: float) -> list[Diagnostic]:
    antenna, warnings = wiring.antenna, []
    for wire in antenna._buried_wires:
        wavelengths = antenna.wires[wire]._outer_radius * _soil_wavenumber(soil, frequency) / (2 * math.pi)
        if wavelengths > _FAT_IN_SOIL:
            text = (
                f"{antenna._label(wire)} has an outer radius of {wavelengths:.2g} wavelengths in the soil at "
                f"{format_frequency(frequency)}; the thin-wire model loses accuracy above {_FAT_IN_SOIL}"
            )
            warnings.append(Diagnostic("wire-fat-in-soil", text, wires=(wire,), _badness=wavelengths))
    return warnings


def _soil_wavenumber(soil: Soil, frequency: float) -> float:
    """|k√ε| in rad/m."""
    return 2 * math.pi * frequency / SPEED_OF_LIGHT * math.sqrt(abs(soil.complex_permittivity(frequency)))
