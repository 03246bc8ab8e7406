"""Read an EZNEC file: a case at its frequency, and another for its sweep."""

import math

import numpy as np

from halfwave.formats import _limits as limits
from halfwave.formats._case import Case
from halfwave.formats._reading import FileContents
from halfwave.formats.ez._layout import Block, EzFile, Fields
from halfwave.formats.ez._networks import read_circuits
from halfwave.formats.ez._parts import read_feeds, read_loads
from halfwave.formats.ez._wires import Structure
from halfwave.model import _checks as check
from halfwave.model._antenna import Antenna
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError, UnsupportedError
from halfwave.model._ground import PERFECT_GROUND, Ground, SecondMedium, Soil
from halfwave.numerics._arrays import Reals

_FREQUENCIES_IN_A_FILE = 1 << 5  # among the sweep's flags
_LOWEST_MEGAHERTZ = 1e-6


def read_ez(data: bytes) -> FileContents:
    """Read the bytes of a `.ez` file. The contents have no text."""
    file = EzFile(data)
    _refuse_plane_wave(file)
    with file.header.placing_errors(5):
        megahertz = check.between("the frequency in MHz", file.header.real(5), _LOWEST_MEGAHERTZ, 1e12)
    ground = _ground(file)
    structure = Structure(file, over_ground=ground is not None)
    feeds = read_feeds(file, structure)
    loads, shunts = read_loads(file, structure)
    circuits = [*read_circuits(file, structure, megahertz * 1e6), *shunts]
    try:
        antenna = Antenna(structure.wires, feeds, loads=loads, circuits=circuits, ground=ground, join="points")
    except HalfwaveError as error:
        found = error.diagnostic
        offset = file.wires[found.wires[0]].start + 16 if found.wires else 50
        raise type(error)(f"offset {offset}, {error}", code=found.code, wires=found.wires) from None

    cases = [Case(antenna, np.array([megahertz * 1e6]))]
    if (sweep := _sweep(file, megahertz)) is not None:
        cases.append(Case(antenna, sweep))
    title = "".join(filter(str.isprintable, file.header.raw(18, 30).decode("cp1252", "replace"))).strip()
    return FileContents(tuple(cases), title, tuple(file.warnings), parameters={}, text="")


def _refuse_plane_wave(file: EzFile) -> None:
    block = file.blocks.get(Block.PLANE_WAVE)
    if block and block.long(0) == 1:
        message = "a plane wave is not read from this format; save a NEC deck from EZNEC, and open that"
        raise block.error(0, message, "unsupported-plane-wave", UnsupportedError)


def _ground(file: EzFile) -> Ground | None:
    header = file.header
    kind = header.letter(54, "the type of ground", "FPR")
    if kind != "R":
        return PERFECT_GROUND if kind == "P" else None
    if radials := header.short(55):
        message = (
            f"a radial screen is not read from this format, got {radials} radials; draw them as wires, "
            "or save a NEC deck from EZNEC, and open that"
        )
        raise header.error(55, message, "unsupported-ground", UnsupportedError)
    if len(file.media) not in (1, 2):
        message = f"a real ground must have 1 or 2 media, got {len(file.media)}"
        raise header.error(2, message, "unsupported-ground", UnsupportedError)
    # F is the "fast" reflection-coefficient ground of old versions, which EZNEC now solves as H.
    method = "mininec" if header.letter(123, "the type of real ground", "HMF") == "M" else "sommerfeld"
    second = _second_medium(file) if len(file.media) == 2 else None
    return Ground(_soil(file.media[0]), method=method, second_medium=second)


def _soil(record: Fields) -> Soil:
    conductivity, permittivity = record.reals(0, 2)
    with record.placing_errors(0):
        return Soil(permittivity, conductivity)


def _second_medium(file: EzFile) -> SecondMedium:
    record = file.media[1]
    circular = file.header.letter(4, "the boundary between the media", "RX") == "R"
    distance, height = record.reals(8, 2)
    message = (
        f"the second medium is read as starting at {'a radius of' if circular else 'x ='} {distance:g} m, at a "
        f"height of {height:g} m; these fields have not been confirmed on a file from EZNEC, and change the "
        "pattern only"
    )
    file.warnings.append(record.warning(8, "unconfirmed-second-medium", message))
    with record.placing_errors(8):
        return SecondMedium(_soil(record), distance, drop=-height, circular=circular)


def _sweep(file: EzFile, megahertz: float) -> Reals | None:
    """The stored sweep in hertz, if it spans the file's frequency.

    EZNEC keeps the last sweep that was typed, even after the antenna has been redrawn for another band.
    """
    block = file.blocks.get(Block.SWEEP)
    if block is None:
        return None
    try:
        flags, (start, stop, step) = block.long(14), block.reals(18, 3)
    except HalfwaveError as error:
        # The antenna is whole without its sweep.
        file.warnings.append(Diagnostic("sweep-not-used", f"{error}; the sweep is left out"))
        return None
    if flags & _FREQUENCIES_IN_A_FILE:
        message = "the sweep takes its frequencies from another file, which is not read; give them with -f"
        file.warnings.append(block.warning(14, "sweep-not-used", message))
        return None
    if not (_LOWEST_MEGAHERTZ <= start < stop and step > 0):
        return None  # none was set
    count = math.floor((stop - start) / step + 1e-3) + 1
    if not start <= megahertz <= stop:
        reason = f"does not span the file's {megahertz:g} MHz"
    elif count > limits.FREQUENCIES:
        reason = f"has more than {limits.FREQUENCIES:,} frequencies"
    else:
        return np.round((start + step * np.arange(count)) * 1e6, 6)
    message = f"the stored sweep {reason}, and is left out; -f {start:g}MHz:{stop:g}MHz:{min(count, 101)} covers it"
    file.warnings.append(block.warning(18, "sweep-not-used", message))
    return None
