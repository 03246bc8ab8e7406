"""Refuses, before anything large is allocated, what cannot be solved on this machine or by this model."""

import math
import os
from contextlib import suppress
from pathlib import Path

from halfwave.model._antenna import Antenna
from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._errors import HalfwaveError
from halfwave.model._units import format_frequency
from halfwave.solver.geometry._size import UNIT_HINT

_OVERHEAD = 400e6
_ALWAYS_FITS = 3000  # unknowns


def free_memory() -> float:
    """Bytes that this process may still take, as far as the system tells."""
    known = []
    with suppress(AttributeError, ValueError, OSError):
        known.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError, ValueError, IndexError):
        known.append(1024 * int(Path("/proc/meminfo").read_text().split("MemAvailable:")[1].split()[0]))
    for limit in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            known.append(int(Path(limit).read_text()))
    with suppress(ImportError):
        import resource

        if (soft := resource.getrlimit(resource.RLIMIT_AS)[0]) > 0:
            known.append(soft)
    return min(known, default=16e9)


def _bytes_needed(unknowns: float, double: bool) -> float:
    return (16 if double else 8) * unknowns**2 + _OVERHEAD


def fits(unknowns: float, *, double: bool = False) -> bool:
    return unknowns <= _ALWAYS_FITS or _bytes_needed(unknowns, double) <= free_memory()


def check_memory(antenna: Antenna, unknowns: float, k: float, *, double: bool = False) -> None:
    """Refuse a matrix that will not fit, in single precision or in `double`, at the wavenumber `k`."""
    if not fits(unknowns, double=double):
        wavelengths = sum(wire.length for wire in antenna.wires) * k / (2 * math.pi)
        hint = (
            f"; its wire is {wavelengths:,.0f} wavelengths long: {UNIT_HINT}" if 30 * wavelengths > unknowns else ""
        )
        raise HalfwaveError(
            f"the matrix must fit in the {free_memory() / 1e9:.1f} GB of free memory, got {unknowns:,.0f} unknowns "
            f"at {format_frequency(k * SPEED_OF_LIGHT / (2 * math.pi))}, which need "
            f"{_bytes_needed(unknowns, double) / 1e9:,.1f} GB{hint}"
        )
