"""FR cards, and the cards that ask for output: RP, XQ, NE, NH, LE, LH, PT and CP."""

import math

import numpy as np

from halfwave.formats import _limits as limits
from halfwave.formats._case import (
    CouplingRequest,
    CurrentRequest,
    NearFieldRequest,
    PatternRequest,
    Request,
    Steps,
)
from halfwave.formats.nec.read._cards import Card
from halfwave.formats.nec.read._ports import coupled_segments
from halfwave.formats.nec.read._structure import Segment, Structure, Wiring
from halfwave.model import _checks as check
from halfwave.model._errors import HalfwaveError
from halfwave.numerics._arrays import Reals

DEFAULT_HERTZ = 299.8e6


def read_frequencies(card: Card | None) -> Reals:
    if card is None:
        return np.array([DEFAULT_HERTZ])
    with card:
        geometric = card.choice(0, "the type of stepping", range(2))
        count = card.rounded(1, "the number of frequencies") or 1
        limits.within("the number of frequencies", count, limits.FREQUENCIES)
        first, step = card.values[4:6]
        if first == 0 and any(card.values[2:4]):
            raise HalfwaveError(
                f"the frequency must be the fifth field, got {max(card.values[2:4]):g} before it",
                code="misplaced-field",
            )
        check.positive("the frequency", first)
        if count > 1 and step in ((0, 1) if geometric else (0,)):
            card.note(
                "zero-frequency-step", f"the step of {step:g} does not change the frequency, so it is solved once"
            )
            count = 1
        if geometric and count > 1:
            check.positive("the frequency's step factor", step)
        last = first * step ** (count - 1) if geometric else first + step * (count - 1)
        for mhz in (first, last):
            check.between("the frequency in MHz", check.positive("the frequency", mhz), 1e-12, 1e12)
        index = np.arange(count)
        return first * 1e6 * step**index if geometric else first * 1e6 + step * (count > 1) * 1e6 * index


def read_requests(cards: list[Card], structure: Structure, wiring: Wiring) -> list[Request]:
    requests: list[Request] = []
    coupled: dict[Segment, str] = {}
    for card in cards:
        with card:
            if card.name == "CP":
                coupled |= coupled_segments(card, structure)
            elif card.name == "PT":
                requests += _currents(card, structure, wiring)
            else:
                requests += {"RP": _pattern, "XQ": _cuts}.get(card.name, _near_field)(card)
    if len(coupled) > 1:
        places = tuple((name, wiring.gap(segment)) for segment, name in coupled.items())
        requests.append(CouplingRequest(places, next(card.line for card in cards if card.name == "CP")))
    return requests


def _axes(card: Card, *fields: tuple[int, int, int]) -> list[Steps]:
    """Steps from the fields that hold each axis's start, step and count."""
    counts = [card.rounded(count, "the number of points") or 1 for _, _, count in fields]
    limits.within("the number of field points", math.prod(map(float, counts)), limits.FIELD_POINTS)
    return [
        Steps(_moderate(card.values[start]), _moderate(card.values[step]), count)
        for (start, step, _), count in zip(fields, counts, strict=True)
    ]


def _moderate(value: float) -> float:
    return check.between("a field point's coordinate or step", value, -1e12, 1e12)


def _pattern(card: Card) -> list[Request]:
    first, phi = _axes(card, (4, 6, 1), (5, 7, 2))
    if card.choice(0, "the mode", range(7)) != 1:
        return [PatternRequest(first, phi, card.line)]
    distance = _moderate(check.positive("the ground wave's distance", card.values[8]))
    return [NearFieldRequest("E", "cylindrical", (Steps(distance), phi, first), card.line)]


def _cuts(card: Card) -> list[Request]:
    planes = {1: Steps(0), 2: Steps(90), 3: Steps(0, 90, 2)}.get(card.choice(0, "the option", range(4)))
    return [PatternRequest(Steps(0, 1, 91), planes, card.line)] if planes else []


def _near_field(card: Card) -> list[Request]:
    if not any(card.values[1:4]):
        return []  # xnec2c writes these as placeholders
    if card.name in ("LE", "LH"):
        count = card.rounded(1, "the number of points") or 1
        limits.within("the number of field points", count, limits.FIELD_POINTS)
        ends = zip(map(_moderate, card.values[4:7]), map(_moderate, card.values[7:10]), strict=True)
        x, y, z = (Steps(start, (end - start) / max(count - 1, 1), count) for start, end in ends)
        return [NearFieldRequest(card.name[1], "line", (x, y, z), card.line)]
    system = ("rectangular", "spherical")[card.choice(0, "the coordinate system", range(2))]
    a, b, c = _axes(card, (4, 7, 1), (5, 8, 2), (6, 9, 3))
    return [NearFieldRequest(card.name[1], system, (a, b, c), card.line)]


def _currents(card: Card, structure: Structure, wiring: Wiring) -> list[Request]:
    if card.values[0] == -1:
        return []
    try:
        tag, first, last = structure.numbers(card)
    except HalfwaveError as error:
        card.note("currents-not-listed", f"no currents are listed: {error}")
        return []
    structure.effort.spend(30 + 10 * (last - first))
    spans = structure.spans(tag, first, last)
    gaps = (wiring.gap(Segment(span.strand, number)) for span in spans for number in range(span.first, span.last))
    return [CurrentRequest(tuple((f"{tag}:{number}", gap) for number, gap in enumerate(gaps, first)), card.line)]
