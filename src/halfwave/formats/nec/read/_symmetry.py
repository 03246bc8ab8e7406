"""The symmetry that GX and GR cards give a structure, and what it means for loads.

NEC-2 solves a symmetric structure as equal sections, so it gives every section the loads of the first. Decks rely
on that. It also drops the loads that a deck states for the other sections; those are kept here, with a note.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from halfwave.formats.nec.read._cards import Card
from halfwave.formats.nec.read._structure import NecStructure, SegmentRange

Cover = list[tuple[SegmentRange, Card]]  # the cards that act on one deck wire, each with its segments
Family = Callable[[Card], Hashable]  # cards of one family are ways to state the same load


class Symmetry(NamedTuple):
    """The deck wires form so many equal `sections` in a row.

    `mirrored_in_z` says that the second section is the first one's image in z, and `tilted` that the structure has
    since been turned about x or y.
    """

    sections: int = 1
    mirrored_in_z: bool = False
    tilted: bool = False

    def sections_left(self, geometry_end: Card | None) -> int:
        """The sections that NEC-2 uses. A ground on the GE card spoils any symmetry that is not parallel to it."""
        if geometry_end is None or not geometry_end.values[0]:
            return self.sections
        if self.tilted:
            return 1
        return self.sections // 2 if self.mirrored_in_z else self.sections


def repeated_loads(
    structure: NecStructure, stated: Mapping[Card, list[SegmentRange]], family: Family
) -> dict[Card, list[SegmentRange]]:
    """The further segments that symmetry gives each card, beyond those `stated` on it."""
    repeated: dict[Card, list[SegmentRange]] = defaultdict(list)
    if structure.sections == 1 or not stated:
        return repeated
    covers: dict[int, Cover] = defaultdict(list)
    for card, ranges in stated.items():
        for covered in ranges:
            covers[covered.deck_wire].append((covered, card))

    wires_per_section = len(structure.deck_wires) // structure.sections
    for index in range(wires_per_section, len(structure.deck_wires)):
        original, own = covers[index % wires_per_section], covers[index]
        for first, last in _pieces(original + own, structure):
            for card in _missing(_cards_on(original, first), _cards_on(own, first), family):
                card.note(
                    "load-repeated-by-symmetry",
                    f"as in NEC-2, this load is repeated in each of the {structure.sections} sections that "
                    "GX or GR made; to load one alone, draw the others with GM or GW",
                )
                _extend(repeated[card], SegmentRange(index, first, last))
    return repeated


def _pieces(cover: Cover, structure: NecStructure) -> Iterator[tuple[int, int]]:
    """The ranges of segments within which no card starts or stops."""
    cuts = {cut for covered, _ in cover for cut in (covered.first, covered.last)}
    structure.effort.spend(len(cuts) * len(cover) // 2)
    return pairwise(sorted(cuts))


def _cards_on(cover: Cover, segment: int) -> list[Card]:
    return [card for covered, card in cover if covered.first <= segment < covered.last]


def _missing(original: list[Card], own: list[Card], family: Family) -> list[Card]:
    """Those of the first section's cards for which a later section has no card of its `own` on the same segment."""
    missing, differing = list(original), set()
    for card in own:
        twin = next((other for other in missing if _load_of(other) == _load_of(card)), None)
        if twin:
            missing.remove(twin)
            continue
        differing.add(family(card))
        card.note(
            "load-breaks-symmetry",
            "NEC-2 would drop this load, as it gives every section of a GX or GR card the loads of the first; "
            "it is used",
        )
    return [card for card in missing if family(card) not in differing]


def _load_of(card: Card) -> tuple[object, ...]:
    """What a card says, apart from where."""
    return card.name, card.values[0], card.values[4:]


def _extend(ranges: list[SegmentRange], more: SegmentRange) -> None:
    """Add a range, as a part of the last one if it follows straight on."""
    if ranges and (ranges[-1].deck_wire, ranges[-1].last) == (more.deck_wire, more.first):
        more = more._replace(first=ranges.pop().first)
    ranges.append(more)
