"""Refuses, before anything large is allocated, a matrix that will not fit in memory."""

import math
from contextlib import suppress
from pathlib import Path

from halfwave.model._antenna import Antenna
from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._errors import HalfwaveError
from halfwave.model._units import format_frequency
from halfwave.solver.geometry.checks._size import UNIT_HINT

_OVERHEAD = 400e6  # bytes: Python, the kernels and all that grows more slowly than the matrix
_ALWAYS_FITS = 3000  # unknowns, below which the system is not asked
_UNKNOWNS_A_WAVELENGTH = 30  # if there are fewer, the sheer length of the wire is why there are so many


def free_memory() -> float:
    """Bytes that this process may still take, as far as the system tells."""
    import psutil  # only large models ask

    known = [psutil.virtual_memory().available]
    # The limits of a container, and of the address space.
    for limit in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            known.append(int(Path(limit).read_text()))
    with suppress(ImportError):
        import resource

        if (soft := resource.getrlimit(resource.RLIMIT_AS)[0]) > 0:
            known.append(soft)
    return min(known)


def fits(unknowns: float, matrix_bytes: float) -> bool:
    return unknowns <= _ALWAYS_FITS or matrix_bytes + _OVERHEAD <= free_memory()


def check_memory(antenna: Antenna, k: float, unknowns: float, matrix_bytes: float) -> None:
    """Refuse a matrix that will not fit, for the antenna at the wavenumber `k`."""
    if fits(unknowns, matrix_bytes):
        return
    wavelengths = sum(wire.length for wire in antenna.wires) * k / (2 * math.pi)
    too_long = _UNKNOWNS_A_WAVELENGTH * wavelengths > unknowns
    hint, wires = "", []
    if too_long:
        wires = [max(range(len(antenna.wires)), key=lambda index: antenna.wires[index].length)]
        longest = antenna._label(wires[0])
        hint = f"; its wire is {wavelengths:,.0f} wavelengths long, and the longest is {longest}: {UNIT_HINT}"
    raise HalfwaveError(
        f"the matrix must fit in the {free_memory() / 1e9:.1f} GB of free memory, got {unknowns:,.0f} unknowns "
        f"at {format_frequency(k * SPEED_OF_LIGHT / (2 * math.pi))}, which need "
        f"{(matrix_bytes + _OVERHEAD) / 1e9:,.1f} GB{hint}",
        code="too-large",
        wires=tuple(wires),
    )
