"""A deck's finished geometry: find its segments by tag and number, and turn it into wires and gaps."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from halfwave.formats import _limits as limits
from halfwave.formats._source_map import WireOrigin
from halfwave.formats.nec.read._cards import Card
from halfwave.formats.nec.read._curves import curve_of
from halfwave.formats.nec.read._deck_wire import DeckWire, between, tags_in_words
from halfwave.model._checks import Point
from halfwave.model._errors import HalfwaveError, UnsupportedError
from halfwave.model._material import PERFECT_CONDUCTOR, Insulation, Material
from halfwave.model._ports import Gap
from halfwave.model._wire import Wire


class SegmentIndex(NamedTuple):
    """The segment `number`, from 0, of the deck wire at `deck_wire` in the structure."""

    deck_wire: int
    number: int


class SegmentRange(NamedTuple):
    """The segments of one deck wire from `first` up to, but without, `last`."""

    deck_wire: int
    first: int
    last: int


class WireMaterials(NamedTuple):
    """What a wire is made of and covered with."""

    material: Material = PERFECT_CONDUCTOR
    insulation: Insulation | None = None


class NecStructure:
    """A structure's joined wires, whose segments it finds by the tags and numbers on a card.

    The wires form so many equal `sections` in a row, which is 1 without symmetry.
    """

    def __init__(self, deck_wires: list[DeckWire], effort: limits.Effort, sections: int = 1) -> None:
        self.deck_wires, self.effort, self.sections = deck_wires, effort, sections
        self._numberings: dict[int, list[int]] = {}

    @cached_property
    def _tagged(self) -> dict[int, list[int]]:
        tagged: dict[int, list[int]] = {}
        for index, deck_wire in enumerate(self.deck_wires):
            tagged.setdefault(deck_wire.tag, []).append(index)
        return tagged | {0: list(range(len(self.deck_wires)))}  # tag 0 counts through the whole structure

    def _numbering(self, tag: int) -> list[int]:
        """How many segments of this tag come before each of its deck wires, and the total."""
        if tag not in self._numberings:
            if tag not in self._tagged:
                raise HalfwaveError(
                    f"the tag must be that of a wire, got {tag}; {tags_in_words(self.deck_wires)}",
                    code="unknown-tag",
                )
            self._numberings[tag] = [0, *accumulate(self.deck_wires[index].segments for index in self._tagged[tag])]
        return self._numberings[tag]

    def _number(self, card: Card, field: int, total: int) -> int:
        """The segment number in a field, which may be a percentage of the `total` segments of the tag."""
        value = card.values[field]
        if field not in card.percent:
            if value < 0:
                raise UnsupportedError(
                    f"a negative segment number is NEC-5's, which is not supported, got {value:g}", code="nec5-deck"
                )
            return card.rounded(field, "the segment number")
        if not 0 <= value <= 100:
            raise HalfwaveError(f"a position must be from 0% to 100%, got {value:g}%", code="unknown-segment")
        along = round(value * total / 100, 9)
        number = max(math.ceil(along), 1)
        if 0 < along == number < total:
            card.note(
                "position-between-segments",
                f"{value:g}% falls between two segments; segment {number} of {total} is used",
            )
        return number

    def segment(self, card: Card, field: int) -> tuple[str, SegmentIndex]:
        """The segment that a tag in `field` and the number after it name, and its name."""
        tag = card.whole(field, "the tag")
        before = self._numbering(tag)
        number = self._number(card, field + 1, before[-1])
        if not 1 <= number <= before[-1]:
            raise _no_such_segment(tag, before[-1], number)
        place = bisect_right(before, number - 1) - 1
        return f"{tag}:{number}", SegmentIndex(self._tagged[tag][place], number - 1 - before[place])

    def numbers(self, card: Card) -> tuple[int, int, int]:
        """The tag, and the first and last number, in a card's second to fourth fields. Two zeros are all."""
        tag = card.whole(1, "the tag")
        total = self._numbering(tag)[-1]
        first, last = self._number(card, 2, total), self._number(card, 3, total)
        if tag and first == 0 < last < total:
            card.note(
                "segment-range-whole-tag",
                "as in NEC, a first segment of 0 means all segments of the tag, whatever the last",
            )
            last = total
        first, last = max(first, 1), last or first or total
        if first > total:
            raise _no_such_segment(tag, total, first)
        if last < first:
            raise HalfwaveError(
                f"the last segment must not come before the first, got {first} to {last}", code="range-reversed"
            )
        if last > total:
            card.note("segment-range-clipped", "the range of segments runs past the last one, and stops there")
        return tag, first, min(last, total)

    def ranges(self, tag: int, first: int, last: int) -> list[SegmentRange]:
        """The segments of a tag numbered `first` to `last`, from 1 and inclusive, wire by wire."""
        before = self._numbering(tag)
        places = range(bisect_right(before, first - 1) - 1, bisect_right(before, last - 1))
        self.effort.spend(2 * len(places))
        return [
            SegmentRange(self._tagged[tag][i], max(first - 1 - before[i], 0), min(last, before[i + 1]) - before[i])
            for i in places
        ]

    @property
    def segment_count(self) -> int:
        return self._numbering(0)[-1]

    def name(self, segment: SegmentIndex) -> str:
        """One segment as `names` gives it."""
        tag = self.deck_wires[segment.deck_wire].tag
        place = bisect_right(self._tagged[tag], segment.deck_wire) - 1
        return f"{tag}:{self._numbering(tag)[place] + segment.number + 1}"

    def names(self) -> list[str]:
        """Every segment as `tag:number`, in order. One without a tag has its number in the whole structure."""
        names: list[str] = []
        counted: Counter[int] = Counter()
        for deck_wire in self.deck_wires:
            before = counted[deck_wire.tag] if deck_wire.tag else len(names)
            names += (f"{deck_wire.tag}:{before + number + 1}" for number in range(deck_wire.segments))
            counted[deck_wire.tag] += deck_wire.segments
        return names

    @cached_property
    def _segment_ends_at(self) -> Counter[Point]:
        ends: Counter[Point] = Counter()
        for deck_wire in self.deck_wires:
            ends.update([*deck_wire.points, *deck_wire.points[1:-1]])
        return ends

    def ends_meeting(self, segment: SegmentIndex) -> int:
        """How many segment ends lie at end 1 of a segment, its own included."""
        deck_wire = self.deck_wires[segment.deck_wire]
        return self._segment_ends_at[deck_wire.point(segment.number)] if segment.number in deck_wire.nodes else 2

    def centre(self, segment: SegmentIndex) -> Point:
        deck_wire = self.deck_wires[segment.deck_wire]
        return between(deck_wire.point(segment.number), deck_wire.point(segment.number + 1), 0.5)


def _no_such_segment(tag: int, total: int, number: int) -> HalfwaveError:
    where = f"on tag {tag}" if tag else "in the structure"
    return HalfwaveError(f"the segment must be from 1 to {total} {where}, got {number:g}", code="unknown-segment")


class NumberedPoints(NamedTuple):
    """A wire's segments: point i has `numbers[i]` segments before it, and those between two points are equal."""

    numbers: Sequence[int]

    def segment_ends(self, wire: Wire) -> list[float]:
        """The fractions of the wire's length at which its segments start and end."""
        metres = np.interp(range(self.numbers[-1] + 1), self.numbers, wire._distances)
        return (metres / wire.length).tolist()


class ModelWires:
    """The model's `wires` for a structure. A deck wire is cut where its radius or its materials change.

    `materials` gives, for some deck wires, each part's first segment and its materials, in order from segment 0.
    """

    def __init__(self, structure: NecStructure, materials: Mapping[int, list[tuple[int, WireMaterials]]]) -> None:
        self._structure = structure
        self.wires: list[Wire] = []
        self.listings: dict[Card, tuple[tuple[str, Gap], ...]] = {}  # of PT and PQ cards, which cases share
        self._drawn: list[DeckWire] = []
        self._starts: list[tuple[int, int]] = []  # the deck wire and segment at which each wire starts
        bare = [(0, WireMaterials())]
        for index, deck_wire in enumerate(structure.deck_wires):
            parts = materials.get(index, bare)
            with deck_wire.card:
                if len(parts) == 1 == len(deck_wire.radii):
                    self._add(index, 0, deck_wire, parts[0][1])
                    continue
                cuts = [first for first, _ in parts]
                edges = range(deck_wire.segments + 1) if len(deck_wire.radii) > 1 else [*cuts, deck_wire.segments]
                limits.within("the number of wires", len(self.wires) + len(edges) - 1, limits.WIRES)
                for first, last in pairwise(edges):
                    self._add(index, first, deck_wire.part(first, last), parts[bisect_right(cuts, first) - 1][1])

    def _add(self, index: int, first: int, drawn: DeckWire, materials: WireMaterials) -> None:
        material, insulation = materials
        wire = Wire.polyline(drawn.points, drawn.radii[0], material, insulation=insulation, name=drawn.name)
        self.wires.append(wire._standing_for(curve_of(drawn.card)))
        self._drawn.append(drawn)
        self._starts.append((index, first))

    @cached_property
    def origins(self) -> tuple[WireOrigin, ...]:
        """The line, tag and segments of each of `wires`."""
        return tuple(WireOrigin(drawn.card.line, drawn.tag, NumberedPoints(drawn.nodes)) for drawn in self._drawn)

    def wires_of(self, covered: SegmentRange) -> list[tuple[Wire, float]]:
        """The wires that make up a range of segments, each with its mean segment length."""
        first, last = (
            bisect_right(self._starts, (covered.deck_wire, at)) for at in (covered.first, covered.last - 1)
        )
        return [(self.wires[i], self.wires[i].length / self._drawn[i].segments) for i in range(first - 1, last)]

    def gap(self, segment: SegmentIndex) -> Gap:
        """The gap that covers a segment."""
        index = bisect_right(self._starts, segment) - 1
        wire, drawn, number = self.wires[index], self._drawn[index], segment.number - self._starts[index][1]
        point = bisect_right(drawn.nodes, number) - 1
        start, end = (distance / wire.length for distance in wire._distances[point : point + 2])
        share = (number + 0.5 - drawn.nodes[point]) / (drawn.nodes[point + 1] - drawn.nodes[point])
        gap = Gap(wire, start + (end - start) * share, drawn.segment_length(number))
        return gap._from_file(self._structure.name(segment))
