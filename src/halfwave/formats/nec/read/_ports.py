"""EX, TL and NT cards: feeds, incident fields, lines and networks."""

import math
from typing import NamedTuple

from halfwave.formats import _limits as limits
from halfwave.formats.nec.read._cards import Card
from halfwave.formats.nec.read._expression import cosine, sine
from halfwave.formats.nec.read._structure import ModelWires, NecStructure, SegmentIndex
from halfwave.model._circuit import CircuitPart, Line, Shunt, TwoPort
from halfwave.model._errors import HalfwaveError, UnsupportedError
from halfwave.model._ports import Feed, Gap
from halfwave.model._sources import CurrentElement, PlaneWave

_GAP, _LINEAR, _RIGHT_HAND, _LEFT_HAND, _ELEMENT, _SLOPE, _CURRENT = range(7)
_NEC_ZERO = 1e-20  # NEC takes a weaker source as one that was left blank
# Stands for a source that a symbol has turned off. A `Feed` cannot be zero, and leaving it out would renumber the
# ports, and open a line that it short-circuits. This is too faint to show in a result, yet well above round-off.
_FAINT = 1e-9
_ROUND_OFF = 1e-14  # what an expression such as 0.1 + 0.2 - 0.3 may leave of zero


class FeedCard(NamedTuple):
    """A feed, and the line of the card that makes it."""

    feed: Feed
    line: int


def read_excitation(
    cards: list[Card], structure: NecStructure, model_wires: ModelWires
) -> tuple[list[FeedCard], list[PlaneWave | CurrentElement]]:
    """The feeds and the incident fields of EX cards."""
    feeds: dict[Gap, FeedCard] = {}
    sources: list[PlaneWave | CurrentElement] = []
    for card in cards:
        with card:
            kind = card.choice(0, "the type of excitation", range(7))
            if kind == _ELEMENT:
                sources.append(_element(card))
            elif kind in (_LINEAR, _RIGHT_HAND, _LEFT_HAND):
                sources += _plane_waves(card, kind, structure.effort)
            else:
                name, segment = structure.segment(card, 1)
                gap = model_wires.gap(segment)
                if kind == _SLOPE:
                    gap = _slope_gap(card, gap, structure.ends_meeting(segment))
                if gap in feeds:
                    card.note("source-replaced", f"segment {name} has a source already; this one takes its place")
                feeds[gap] = FeedCard(_feed(card, kind, name, gap), card.line)
    return list(feeds.values()), sources


def feeds_for_coupling(cards: list[Card], structure: NecStructure, model_wires: ModelWires) -> list[FeedCard]:
    """NEC-4 needs no EX card to find the coupling between the segments of CP cards."""
    feeds: dict[SegmentIndex, FeedCard] = {}
    for card in cards:
        with card:
            card.note("assumed-feeds", "there is no EX card, so each of these segments is fed with 1 V")
            for segment, name in coupled_segments(card, structure).items():
                feeds[segment] = FeedCard(Feed(model_wires.gap(segment), name=name), card.line)
    return list(feeds.values())


def coupled_segments(card: Card, structure: NecStructure) -> dict[SegmentIndex, str]:
    """The one or two segments of a CP card, with their names."""
    pairs = (structure.segment(card, field) for field in (0, 2) if card.values[field + 1])
    return {segment: name for name, segment in pairs}


def _slope_gap(card: Card, over_segment: Gap, ends_meeting: int) -> Gap:
    """EX 5 is at end 1 of its segment, where so many segment ends meet. Its gap is as wide as the segment."""
    if ends_meeting != 2:
        card.note(
            "slope-source",
            "the current-slope source (type 5) needs just one other segment at end 1 of its own; "
            "it is taken as a gap over its segment",
        )
        return over_segment
    card.note("slope-source", "the current-slope source (type 5) is taken as a gap centred on end 1 of its segment")
    wire, width = over_segment.wire, over_segment.width or 0
    centre = max(round(over_segment.at - width / 2 / wire.length, 12), 0)
    return Gap(wire, centre, width)._from_file(over_segment._file_name)


def _feed(card: Card, kind: int, name: str, gap: Gap) -> Feed:
    drive = _complex_at(card, 4)
    if {4, 5}.intersection(card.computed) and abs(drive) < _ROUND_OFF:
        circuit = "an open circuit" if kind == _CURRENT else "a short circuit"
        card.note("source-off", f"this source works out as zero: it is {circuit}, and its port has no useful SWR")
        drive = _FAINT
    elif abs(drive) < _NEC_ZERO:
        card.note("zero-source", f"a source of zero is taken as 1 {'A' if kind == _CURRENT else 'V, as in NEC'}")
        drive = 1
    if kind == _CURRENT:
        return Feed(gap, current=drive, name=name)
    return Feed(gap, voltage=drive, name=name)


def _element(card: Card) -> CurrentElement:
    """EX 4: a current element in space, its direction given by elevation and azimuth."""
    x, y, z, elevation, azimuth, moment = card.values[4:10]
    if not moment and card.values[1] and card.values[2]:
        raise UnsupportedError(
            "type 4 on a wire's segment is a source of NEC-5, whose decks are not supported", code="nec5-deck"
        )
    direction = cosine(elevation) * cosine(azimuth), cosine(elevation) * sine(azimuth), sine(elevation)
    return CurrentElement((x, y, z), direction, moment)


def _plane_waves(card: Card, kind: int, effort: limits.Effort) -> list[PlaneWave]:
    """EX 1, 2 and 3: a wave from each direction of a grid, with theta changing fastest."""
    thetas, phis = (card.rounded(field, "the number of angles") or 1 for field in (1, 2))
    limits.within("the number of plane waves", float(thetas) * phis, limits.PLANE_WAVES)
    effort.spend(8 * thetas * phis)
    theta, phi, tilt, theta_step, phi_step, axial_ratio, strength = card.values[4:11]
    if not strength and 10 in card.computed:
        card.note("source-off", "this wave's strength works out as zero")
        strength = _FAINT
    # The major axis is `tilt` from the theta direction; the minor one is a quarter of a period from it.
    minor = {_LINEAR: 0, _RIGHT_HAND: 1j, _LEFT_HAND: -1j}[kind] * axial_ratio
    e_theta = (strength or 1) * (cosine(tilt) - minor * sine(tilt))
    e_phi = (strength or 1) * (sine(tilt) + minor * cosine(tilt))
    return [
        PlaneWave(theta + i * theta_step, phi + j * phi_step, e_theta=e_theta, e_phi=e_phi)
        for j in range(phis)
        for i in range(thetas)
    ]


def read_circuits(cards: list[Card], structure: NecStructure, model_wires: ModelWires) -> list[CircuitPart]:
    """The lines of TL cards and the two-ports of NT cards."""
    parts: list[CircuitPart] = []
    for card in cards:
        with card:
            ends = [structure.segment(card, field)[1] for field in (0, 2)]
            first, second = map(model_wires.gap, ends)
            if card.name == "NT":
                y11, y12, y22 = (_complex_at(card, field) for field in (4, 6, 8))
                parts.append(TwoPort(first, second, matrix=((y11, y12), (y12, y22))))
            else:
                parts += _line(card, first, second, distance=math.dist(*map(structure.centre, ends)))
    return parts


def _line(card: Card, first: Gap, second: Gap, distance: float) -> list[CircuitPart]:
    """TL: a line, crossed if its impedance is negative, and any admittance across each end."""
    z0, length = card.values[4:6]
    if z0 == 0:
        raise HalfwaveError("the line's impedance must not be zero, got 0", code="invalid-line")
    if length < 0:
        card.note(
            "negative-line-length", "a negative length is taken, like 0, as the distance between the two segments"
        )
    line = Line(first, second, length=length if length > 0 else distance, z0=abs(z0), crossed=z0 < 0)
    admittances = (first, _complex_at(card, 6)), (second, _complex_at(card, 8))
    return [line, *(Shunt(gap, impedance=1 / y) for gap, y in admittances if abs(y) > 1e-30)]


def _complex_at(card: Card, field: int) -> complex:
    return complex(card.values[field], card.values[field + 1])
