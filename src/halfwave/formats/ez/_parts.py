"""An EZNEC file's sources and loads."""

import cmath
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from halfwave.formats.ez._layout import EzFile, Fields
from halfwave.formats.ez._wires import Position, Structure
from halfwave.model import _checks as check
from halfwave.model._circuit import Shunt
from halfwave.model._errors import HalfwaveError, UnsupportedError
from halfwave.model._impedance import Impedance, ParallelRLC, RationalImpedance, SeriesRLC, impedance_at
from halfwave.model._ports import Feed, Gap, Load, Terminal
from halfwave.numerics._arrays import Complexes

_PEAK_OVER_RMS = math.sqrt(2)
# Stands for a source of zero. A `Feed` cannot be zero, and leaving it out would renumber the ports.
_FAINT = 1e-9


def read_feeds(file: EzFile, structure: Structure) -> list[Feed]:
    """A feed for each source, and two for a split one: each with half the voltage, or with the whole current."""
    feeds: dict[Gap | Terminal, Feed] = {}
    for record in file.sources:
        kind = record.letter(62, "the type of source", "VIWJ")
        is_current, is_split = kind in "IJ", kind in "WJ"
        position = Position.in_record(record, 48)
        places = structure.split_places(position) if is_split else [(structure.place(position), 1)]
        names = [place.name if isinstance(place, Terminal) else place._file_name for place, _ in places]
        drive = _drive(file, record, is_current)
        for name, (place, sense) in zip(names, places, strict=True):
            if place in feeds:
                raise record.error(48, f"a segment takes one source, got a second at {name}", "source-repeated")
            if is_current:
                feeds[place] = Feed(place, current=sense * drive, name=name)
            else:
                feeds[place] = Feed(place, voltage=sense * drive / len(places), name=name)
        if len(places) == 2:
            message = (
                f"a split source is two feeds, {names[0]} and {names[1]}; the impedance that EZNEC shows is the "
                "sum of theirs, and neither one's SWR is the antenna's"
            )
            file.warnings.append(record.warning(62, "split-source", message))
    return list(feeds.values())


def _drive(file: EzFile, record: Fields, is_current: bool) -> complex:
    """Peak volts or amperes."""
    amplitude, degrees = record.reals(54, 2)
    if not amplitude:
        circuit = "an open circuit" if is_current else "a short circuit"
        message = f"this source is zero: it is {circuit}, and its port has no useful SWR"
        file.warnings.append(record.warning(54, "source-off", message))
    return cmath.rect(amplitude * _PEAK_OVER_RMS or _FAINT, math.radians(degrees))


def read_loads(file: EzFile, structure: Structure) -> tuple[list[Load], list[Shunt]]:
    """The loads in series with their wires, and those across a source or a line."""
    loads, shunts = [], []
    for record in file.loads:
        place = structure.place(Position.in_record(record, 63))
        impedance = _load_impedance(record, _load_kind(file.header))
        if record.letter(149, "the connection", "SP", blank="S") == "P":
            shunts.append(Shunt(place, impedance=impedance))
        elif isinstance(place, Terminal):
            message = f"a load on the virtual segment {place.name} must be connected in parallel, got series"
            raise record.error(149, message, "series-load-on-virtual-segment", UnsupportedError)
        elif impedance != 0:
            loads.append(Load(place, impedance=impedance))
    return loads, shunts


def _load_kind(header: Fields) -> str:
    """Z for R + jX, R for RLC or L for Laplace: one kind for all loads."""
    if kind := header.letter(117, "the type of load", "ZRL", blank=""):
        return kind
    return "L" if header.letter(80, "the type of load", "ZS", blank="Z") == "S" else "Z"


def _load_impedance(record: Fields, kind: str) -> Impedance:
    if kind == "Z":
        return complex(*record.reals(69, 2))
    if kind == "L":
        with record.placing_errors(77):
            return RationalImpedance(tuple(record.reals(77, 6)), tuple(record.reals(101, 6)))
    form = record.letter(150, "the form of an RLC load", "SPT", blank="S")
    with record.placing_errors(151):
        return rlc_impedance(form, *record.reals(151, 4))


def rlc_impedance(form: str, r: float, inductance: float, c: float, megahertz: float = 0.0) -> Impedance:
    """R, L and C in series (S), in parallel (P) or as a trap (T). Zero leaves a part out.

    With `megahertz`, R holds there and grows as √f.
    """
    if check.at_least("the frequency of R", megahertz, 0) and r:
        return RisingResistanceRLC(form, r, inductance, c, megahertz * 1e6)
    negative = min(r, inductance, c) < 0  # which only the general form takes
    if form == "T" and c:
        return RationalImpedance((r, inductance), (1, r * c, inductance * c))
    if form == "P":
        if not (r or inductance or c):
            raise HalfwaveError("a parallel RLC needs an R, an L or a C, got none")
        if negative:
            return RationalImpedance((0, 1), (1 / inductance if inductance else 0, 1 / r if r else 0, c))
        return ParallelRLC(r or None, inductance or None, c or None)
    if not (inductance or c):
        return complex(r)
    if negative:
        return RationalImpedance((1 / c if c else 0, r, inductance), (0, 1))
    return SeriesRLC(r, inductance, c or None)


@dataclass(frozen=True)
class RisingResistanceRLC:
    """An `rlc_impedance` whose resistance holds at `hertz`. Stored pickles need its name."""

    form: str
    resistance: float
    inductance: float
    capacitance: float
    hertz: float

    def __call__(self, frequency: ArrayLike) -> Complexes:
        frequencies = check.frequencies(frequency)
        ohms = []
        for hertz in frequencies.ravel():
            resistance = self.resistance * math.sqrt(hertz / self.hertz)
            fixed = rlc_impedance(self.form, resistance, self.inductance, self.capacitance)
            ohms.append(impedance_at(fixed, np.array([hertz]))[0])
        return np.reshape(ohms, frequencies.shape)[()]
