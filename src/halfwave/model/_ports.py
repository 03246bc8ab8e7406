"""Where a circuit meets the wires: gaps, and the feeds and loads that sit in them."""

from dataclasses import KW_ONLY, dataclass
from typing import Self

from halfwave.model import _checks as check
from halfwave.model._errors import HalfwaveError
from halfwave.model._impedance import Impedance, checked_impedance
from halfwave.model._wire import Wire

DEFAULT_GAP_RADII = 10.0


@dataclass(frozen=True)
class Gap:
    """A stretch of `wire` with a uniform applied field, centred at the fraction `at` of its length.

    `width` is in metres. The default is ten radii, or five where the gap stands on the ground, so that a
    monopole is half of its dipole. A gap runs on round a bend, and into the next wire where just two ends
    meet; at a tip, a branch or the ground it moves inward until it fits. A positive voltage drives current
    from the wire's start towards its end.
    """

    wire: Wire
    at: float = 0.5
    width: float | None = None
    # Only messages read these. They are no fields, so they are no part of equality or of a study's fingerprint, and
    # a pickle may lack them.
    _file_name = ""  # a model file's name for this place, such as "1:3"
    _width_of_segment = False  # the width is only that of the file's segment

    def __post_init__(self) -> None:
        check.instance("wire", self.wire, Wire)
        check.settle(self, at=check.between("at", self.at, 0, 1))
        if self.width is not None:
            check.settle(self, width=check.positive("width", self.width))

    def _from_file(self, name: str, *, width_given: bool = False) -> Self:
        """Mark a gap that has just been made."""
        check.settle(self, _file_name=name, _width_of_segment=not width_given)
        return self

    @property
    def _width_assumed(self) -> bool:
        """Whether the width is a default or a segment's, and not that of the real part."""
        return self.width is None or self._width_of_segment


@dataclass(frozen=True)
class Terminal:
    """A pair of terminals that is on no wire, such as the shack end of a feed line. Known by its name."""

    name: str


@dataclass(frozen=True, init=False)
class Feed:
    """A source in a gap of a wire, or at a `Terminal`: 1 V unless `voltage` or `current` (peak) is given.

    Its terminals are the reference plane of impedance, SWR and realised gain. It is in parallel with any
    circuit on the same gap and in series with any load there.
    """

    place: Gap | Terminal
    voltage: complex | None
    current: complex | None
    name: str

    def __init__(
        self,
        wire: Wire | Gap | Terminal,
        at: float = 0.5,
        *,
        width: float | None = None,
        voltage: complex | None = None,
        current: complex | None = None,
        name: str = "",
    ) -> None:
        if voltage is not None and current is not None:
            raise HalfwaveError(f"a feed takes a voltage or a current, got both: {voltage} V and {current} A")
        if current is None:
            voltage = check.phasor("voltage", 1 if voltage is None else voltage)
        else:
            current = check.phasor("current", current)
        if not (voltage or current):
            raise HalfwaveError("a feed's voltage or current must not be zero, got 0")
        place = _place(wire, at, width, Gap, Terminal)
        check.settle(self, place=place, voltage=voltage, current=current, name=str(name))


@dataclass(frozen=True, init=False)
class Load:
    """An impedance in series with a wire, in a gap: ohms, or a function of hertz such as `SeriesRLC`."""

    place: Gap
    impedance: Impedance

    def __init__(
        self, wire: Wire | Gap, at: float = 0.5, *, impedance: Impedance, width: float | None = None
    ) -> None:
        check.settle(self, place=_place(wire, at, width, Gap), impedance=checked_impedance(impedance))


@dataclass(frozen=True)
class DistributedLoad:
    """An impedance in ohms per metre, in series along the whole of a wire."""

    wire: Wire
    _: KW_ONLY
    impedance: Impedance

    def __post_init__(self) -> None:
        check.instance("wire", self.wire, Wire)
        check.settle(self, impedance=checked_impedance(self.impedance))


def _place(where: object, at: float, width: float | None, *kinds: type) -> object:
    if isinstance(where, Wire):
        return Gap(where, at, width)
    check.instance("the place of a feed or load", where, Wire, *kinds)
    if at != 0.5 or width is not None:
        raise HalfwaveError(f"at and width go with a Wire only, got them with {type(where).__name__}")
    return where
