"""EX, TL and NT cards: feeds, incident fields, lines and networks."""

import math
from typing import NamedTuple

from halfwave.formats import _limits as limits
from halfwave.formats.nec.read._cards import Card
from halfwave.formats.nec.read._expression import cosine, sine
from halfwave.formats.nec.read._structure import Segment, Structure, Wiring
from halfwave.model._circuit import CircuitPart, Line, Shunt, TwoPort
from halfwave.model._errors import HalfwaveError, UnsupportedError
from halfwave.model._ports import Feed
from halfwave.model._sources import CurrentElement, PlaneWave

_GAP, _LINEAR, _RIGHT_HAND, _LEFT_HAND, _ELEMENT, _SLOPE, _CURRENT = range(7)


class FeedCard(NamedTuple):
    """A feed, and the line of the card that makes it."""

    feed: Feed
    line: int


def read_excitation(
    cards: list[Card], structure: Structure, wiring: Wiring
) -> tuple[list[FeedCard], list[PlaneWave | CurrentElement]]:
    feeds: dict[Segment, FeedCard] = {}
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
                if segment in feeds:
                    card.note("source-replaced", f"segment {name} has a source already; this one takes its place")
                feeds[segment] = FeedCard(_feed(card, kind, name, segment, wiring), card.line)
    return list(feeds.values()), sources


def feeds_for_coupling(cards: list[Card], structure: Structure, wiring: Wiring) -> list[FeedCard]:
    """NEC-4 needs no EX card to find the coupling between the segments of CP cards."""
    feeds: dict[Segment, FeedCard] = {}
    for card in cards:
        with card:
            card.note("assumed-feeds", "there is no EX card, so each of these segments is fed with 1 V")
            for segment, name in coupled_segments(card, structure).items():
                feeds[segment] = FeedCard(Feed(wiring.gap(segment), name=name), card.line)
    return list(feeds.values())


def coupled_segments(card: Card, structure: Structure) -> dict[Segment, str]:
    pairs = (structure.segment(card, field) for field in (0, 2) if card.values[field + 1])
    return {segment: name for name, segment in pairs}


def _feed(card: Card, kind: int, name: str, segment: Segment, wiring: Wiring) -> Feed:
    drive = complex(*card.values[4:6])
    if abs(drive) < 1e-20:
        card.note("zero-source", f"a source of zero is taken as 1 {'A' if kind == _CURRENT else 'V, as in NEC'}")
        drive = 1
    if kind == _SLOPE:
        card.note("slope-source", "the current-slope source (type 5) is taken as a gap source over its segment")
    if kind == _CURRENT:
        return Feed(wiring.gap(segment), current=drive, name=name)
    return Feed(wiring.gap(segment), voltage=drive, name=name)


def _element(card: Card) -> CurrentElement:
    x, y, z, elevation, azimuth, moment = card.values[4:10]
    if not moment and card.values[1] and card.values[2]:
        raise UnsupportedError(
            "type 4 on a wire's segment is a source of NEC-5, whose decks are not supported", code="nec5-deck"
        )
    direction = cosine(elevation) * cosine(azimuth), cosine(elevation) * sine(azimuth), sine(elevation)
    return CurrentElement((x, y, z), direction, moment)


def _plane_waves(card: Card, kind: int, effort: limits.Effort) -> list[PlaneWave]:
    thetas, phis = (card.rounded(field, "the number of angles") or 1 for field in (1, 2))
    limits.within("the number of plane waves", float(thetas) * phis, limits.PLANE_WAVES)
    effort.spend(8 * thetas * phis)
    theta, phi, tilt, theta_step, phi_step, axial_ratio, strength = card.values[4:11]
    # The major axis is `tilt` from the theta direction; the minor one is a quarter of a period from it.
    minor = {_LINEAR: 0, _RIGHT_HAND: 1j, _LEFT_HAND: -1j}[kind] * axial_ratio
    e_theta = (strength or 1) * (cosine(tilt) - minor * sine(tilt))
    e_phi = (strength or 1) * (sine(tilt) + minor * cosine(tilt))
    return [
        PlaneWave(theta + i * theta_step, phi + j * phi_step, e_theta=e_theta, e_phi=e_phi)
        for j in range(phis)
        for i in range(thetas)
    ]


def read_circuits(cards: list[Card], structure: Structure, wiring: Wiring) -> list[CircuitPart]:
    parts: list[CircuitPart] = []
    for card in cards:
        with card:
            ends = [structure.segment(card, field)[1] for field in (0, 2)]
            first, second = map(wiring.gap, ends)
            a, b, c = (complex(*card.values[field : field + 2]) for field in (4, 6, 8))
            if card.name == "NT":
                parts.append(TwoPort(first, second, matrix=((a, b), (b, c))))
                continue
            z0, length = a.real, a.imag
            if z0 == 0:
                raise HalfwaveError("the line's impedance must not be zero, got 0", code="invalid-line")
            if length < 0:
                card.note(
                    "negative-line-length",
                    "a negative length is taken, like 0, as the distance between the two segments",
                )
            if length <= 0:
                length = math.dist(*map(structure.centre, ends))
            parts.append(Line(first, second, length=length, z0=abs(z0), crossed=z0 < 0))
            parts += [Shunt(gap, impedance=1 / y) for gap, y in ((first, b), (second, c)) if abs(y) > 1e-30]
    return parts
