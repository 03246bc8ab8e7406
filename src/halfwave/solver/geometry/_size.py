"""The antenna's size in wavelengths: what stretches the thin-wire model, and what must be a slip of units."""

import math

from halfwave.model._antenna import Antenna
from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError
from halfwave.model._units import format_frequency

_FAT = 0.02  # wavelengths of radius
UNIT_HINT = "check the units of the frequency and of the lengths"


def size_warnings(antenna: Antenna, lowest: float, highest: float) -> list[Diagnostic]:
    """Remarks on the antenna's size in wavelengths; an absurd one is refused."""
    fattest = max(range(len(antenna.wires)), key=lambda index: antenna.wires[index].radius)
    label, radius = antenna._label(fattest), antenna.wires[fattest].radius * highest / SPEED_OF_LIGHT
    if radius > 0.5:
        raise HalfwaveError(
            f"{label}: a wire's radius must be far below a wavelength, got {radius:.3g} wavelengths at "
            f"{format_frequency(highest)}; {UNIT_HINT}"
        )
    metres = math.fsum(wire.length for wire in antenna.wires)
    length = metres * lowest / SPEED_OF_LIGHT
    if length < 1e-12:
        raise HalfwaveError(
            f"an antenna must be at least 1e-12 wavelengths long, got {length:.3g} "
            f"at {format_frequency(lowest)}; {UNIT_HINT}"
        )
    doubts = []
    if radius > _FAT:
        doubts.append(
            f"{label} has a radius of {radius:.3g} wavelengths at {format_frequency(highest)}; "
            f"the thin-wire model loses accuracy above {_FAT}"
        )
    elif metres < 20 * antenna.wires[fattest].radius:
        doubts.append(
            f"{label} is very fat for an antenna of {metres:.3g} m; it is modelled as a tube with open ends"
        )
    if length < 1e-5 and lowest < 3e3:
        doubts.append(
            f"the antenna is only {length:.3g} wavelengths long at {format_frequency(lowest)}; {UNIT_HINT}"
        )
    return [Diagnostic("size", text) for text in doubts]
