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
    warnings = []
    if radius > _FAT:
        text = (
            f"{label} has a radius of {radius:.3g} wavelengths at {format_frequency(highest)}; "
            f"the thin-wire model loses accuracy above {_FAT}"
        )
        warnings.append(Diagnostic("wire-fat-for-wavelength", text, wires=(fattest,)))
    elif metres < _LEAST_RADII * antenna.wires[fattest].radius:
        text = f"{label} is very fat for an antenna of {metres:.3g} m; it is modelled as a tube with open ends"
        warnings.append(Diagnostic("wire-fat-for-length", text, wires=(fattest,)))
    if length < _SUSPECT_LENGTH and lowest < _SUSPECT_FREQUENCY:
        text = f"the antenna is only {length:.3g} wavelengths long at {format_frequency(lowest)}; {UNIT_HINT}"
        warnings.append(Diagnostic("antenna-very-small", text))
    return warnings
