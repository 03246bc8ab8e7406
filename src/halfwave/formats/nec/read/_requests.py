"""FR cards, and the cards that ask for output: RP, XQ, NE, NH, LE, LH, PT, PQ and CP."""

import math

import numpy as np

from halfwave.formats import _limits as limits
from halfwave.formats._case import (
    NORMALISED_GAINS,
    ChargeRequest,
    CouplingRequest,
    CurrentRequest,
    NearFieldRequest,
    PatternRequest,
    Request,
    Steps,
)
from halfwave.formats.nec.read._cards import Card
from halfwave.formats.nec.read._ports import coupled_segments
from halfwave.formats.nec.read._structure import ModelWires, NecStructure, SegmentIndex
from halfwave.model import _checks as check
from halfwave.model._errors import HalfwaveError
from halfwave.numerics._arrays import Reals

DEFAULT_HERTZ = 299.8e6
_LEAST_RANGE = 1e-20  # metres; NEC takes less as none


def read_frequencies(card: Card | None) -> Reals:
    """The frequencies of an FR card in hertz: in equal steps, or in equal ratios."""
    if card is None:
        return np.array([DEFAULT_HERTZ])
    with card:
        geometric = card.choice(0, "the type of stepping", range(2))
        count = card.rounded(1, "the number of frequencies") or 1
        limits.within("the number of frequencies", count, limits.FREQUENCIES)
        first, step = _first_megahertz(card), card.values[5]
        if count > 1 and (step == 0 or (geometric and step == 1)):
            card.note(
                "zero-frequency-step", f"the step of {step:g} does not change the frequency, so it is solved once"
            )
            count = 1
        if count == 1:
            _check_megahertz(first)
            return np.array([first * 1e6])
        if geometric:
            check.positive("the frequency's step factor", step)
            _check_megahertz(first, first * step ** (count - 1))
            return first * 1e6 * step ** np.arange(count)
        _check_megahertz(first, first + step * (count - 1))
        return first * 1e6 + step * 1e6 * np.arange(count)


def _first_megahertz(card: Card) -> float:
    if card.values[4] == 0 and any(card.values[2:4]):
        raise HalfwaveError(
            f"the frequency must be the fifth field, got {max(card.values[2:4]):g} before it",
            code="misplaced-field",
        )
    return check.positive("the frequency", card.values[4])


def _check_megahertz(*values: float) -> None:
    for megahertz in values:
        check.between("the frequency in MHz", check.positive("the frequency", megahertz), 1e-12, 1e12)


def read_requests(cards: list[Card], structure: NecStructure, model_wires: ModelWires) -> list[Request]:
    """The requests of the output cards, in order. All the CP cards make one, which comes last."""
    requests: list[Request] = []
    coupled: dict[SegmentIndex, str] = {}
    for card in cards:
        with card:
            if card.name == "CP":
                coupled |= coupled_segments(card, structure)
            elif card.name in ("PT", "PQ"):
                requests += _listing(card, structure, model_wires)
            elif card.name == "RP":
                requests += _pattern(card)
            elif card.name == "XQ":
                requests += _cuts(card)
            else:
                requests += _near_field(card)
    if len(coupled) > 1:
        places = tuple((name, model_wires.gap(segment)) for segment, name in coupled.items())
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
    """RP: a far field; or in mode 1 the ground wave, whose first axis is height and not theta."""
    first, phi = _axes(card, (4, 6, 1), (5, 7, 2))
    if card.choice(0, "the mode", range(7)) != 1:
        return [_far_field(card, first, phi)]
    distance = _moderate(check.positive("the ground wave's distance", card.values[8]))
    return [NearFieldRequest("E", "cylindrical", (Steps(distance), phi, first), card.line)]


def _far_field(card: Card, theta: Steps, phi: Steps) -> PatternRequest:
    """The options of an RP card: the digits X, N, D and A of its fourth field, a range, and a reference gain."""
    options = int(abs(card.values[3]))
    polarisations, normalised, directive, average = options // 1000, *map(int, f"{options % 1000:03d}")
    if normalised >= len(NORMALISED_GAINS):
        card.note("pattern-option-ignored", f"the digit N of XNDA must be from 0 to 5, got {normalised}; ignored")
        normalised = 0
    distance, reference = card.values[8:10]
    return PatternRequest(
        theta,
        phi,
        card.line,
        ellipse_axes=not polarisations,
        directive=bool(directive),
        normalised=NORMALISED_GAINS[normalised],
        reference_dbi=reference if normalised and reference else None,
        average=average if average in (0, 2) else 1,
        distance=distance if distance >= _LEAST_RANGE else None,
    )


def _cuts(card: Card) -> list[Request]:
    """XQ: no pattern, or the upper quadrant of the xz plane, the yz plane or both."""
    planes = {1: Steps(0), 2: Steps(90), 3: Steps(0, 90, 2)}.get(card.choice(0, "the option", range(4)))
    return [PatternRequest(Steps(0, 1, 91), planes, card.line)] if planes else []


def _near_field(card: Card) -> list[Request]:
    """NE and NH: a grid of points. LE and LH: points along a line."""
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


def _listing(card: Card, structure: NecStructure, model_wires: ModelWires) -> list[Request]:
    """PT and PQ: currents or charges. They steer only printing, so a bad range is just a warning."""
    if card.values[0] == -1:
        return []
    request, what = (CurrentRequest, "currents") if card.name == "PT" else (ChargeRequest, "charges")
    if card not in model_wires.listings:
        # As in NEC, a card without a first segment lists the whole structure, whatever its tag.
        everything = card.values[2] == 0 or card.values[0] < -1
        try:
            tag, first, last = (0, 1, structure.segment_count) if everything else structure.numbers(card)
        except HalfwaveError as error:
            card.note(f"{what}-not-listed", f"no {what} are listed: {error}")
            return []
        structure.effort.spend(30 + 10 * (last - first))
        by_own_tags = everything and card.values[1]
        names = structure.names() if by_own_tags else [f"{tag}:{number}" for number in range(first, last + 1)]
        gaps = (
            model_wires.gap(SegmentIndex(covered.deck_wire, number))
            for covered in structure.ranges(tag, first, last)
            for number in range(covered.first, covered.last)
        )
        model_wires.listings[card] = tuple(zip(names, gaps, strict=True))
    return [request(model_wires.listings[card], card.line)]
