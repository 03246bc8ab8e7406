"""The antenna's size in wavelengths: what stretches the thin-wire model, and what must be a slip of units."""

import math

from halfwave.model._antenna import Antenna
from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError
from halfwave.model._units import format_frequency

_FAT = 0.02  # wavelengths of radius: beyond it the current varies round the wire
_LEAST_RADII = 20  # of all the wire's length: on less, the missing end caps matter
_ABSURD_RADIUS = 0.5  # wavelengths: no longer a wire at all
_SHORTEST = 1e-12  # wavelengths of wire: the radiation resistance is lost in round-off
# An antenna this short at a frequency this low suggests megahertz given as hertz.
_SUSPECT_LENGTH = 1e-5  # wavelengths
_SUSPECT_FREQUENCY = 3e3  # Hz
_LONGEST_WIRE = 100  # wavelengths: few real wires are longer
_SLOW_FROM = 500  # wavelengths of wire in all: some thousands of unknowns
UNIT_HINT = "check the units of the frequency and of the lengths"


def size_warnings(antenna: Antenna, lowest: float, highest: float) -> list[Diagnostic]:
    """Warnings on the antenna's size in wavelengths from `lowest` to `highest` Hz; an absurd one is refused."""
    fattest = max(range(len(antenna.wires)), key=lambda index: antenna.wires[index].radius)
    label, radius = antenna._label(fattest), antenna.wires[fattest].radius * highest / SPEED_OF_LIGHT
    if radius > _ABSURD_RADIUS:
        raise HalfwaveError(
            f"{label}: a wire's radius must be far below a wavelength, got {radius:.3g} wavelengths at "
            f"{format_frequency(highest)}; {UNIT_HINT}",
            code="radius-too-large",
            wires=(fattest,),
        )
    metres = math.fsum(wire.length for wire in antenna.wires)
    length = metres * lowest / SPEED_OF_LIGHT
    if length < _SHORTEST:
        raise HalfwaveError(
            f"an antenna must be at least {_SHORTEST:g} wavelengths long, got {length:.3g} "
            f"at {format_frequency(lowest)}; {UNIT_HINT}",
            code="antenna-too-small",
        )
    warnings = _long_wire_warnings(antenna, metres, highest)
    if radius > _FAT:
        warnings += _fat_wire_warnings(antenna, highest)
    elif metres < _LEAST_RADII * antenna.wires[fattest].radius:
        text = f"{label} is very fat for an antenna of {metres:.3g} m; it is modelled as a tube with open ends"
        warnings.append(Diagnostic("wire-fat-for-length", text, wires=(fattest,)))
    if length < _SUSPECT_LENGTH and lowest < _SUSPECT_FREQUENCY:
        text = f"the antenna is only {length:.3g} wavelengths long at {format_frequency(lowest)}; {UNIT_HINT}"
        warnings.append(Diagnostic("antenna-very-small", text, _badness=-length))
    return warnings


def _fat_wire_warnings(antenna: Antenna, hertz: float) -> list[Diagnostic]:
    warnings = []
    for index, wire in enumerate(antenna.wires):
        if (radius := wire.radius * hertz / SPEED_OF_LIGHT) > _FAT:
            text = (
                f"{antenna._label(index)} has a radius of {radius:.3g} wavelengths at {format_frequency(hertz)}; "
                f"the thin-wire model loses accuracy above {_FAT}"
            )
            warnings.append(Diagnostic("wire-fat-for-wavelength", text, wires=(index,), _badness=radius))
    return warnings


def _long_wire_warnings(antenna: Antenna, all_metres: float, hertz: float) -> list[Diagnostic]:
    """A wire of very many wavelengths is most often a mistyped coordinate or unit."""
    wavelength = SPEED_OF_LIGHT / hertz
    if all_metres <= _LONGEST_WIRE * wavelength:
        return []
    slow = ", so the solve will be slow" if all_metres > _SLOW_FROM * wavelength else ""
    warnings = []
    for index, wire in enumerate(antenna.wires):
        if (length := wire.length / wavelength) > _LONGEST_WIRE:
            text = (
                f"{antenna._label(index)} is {length:,.0f} wavelengths long at {format_frequency(hertz)} "
                f"({wire.length:,.6g} m){slow}; check its coordinates, and the units"
            )
            warnings.append(Diagnostic("wire-very-long", text, wires=(index,), _badness=length))
    return warnings
