"""A deck's finished geometry: find its segments by tag and number, and turn it into wires and gaps."""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from halfwave.formats import _limits as limits
from halfwave.formats._source_map import WireOrigin
from halfwave.formats.nec.read._cards import Card
from halfwave.formats.nec.read._strand import Strand, between
from halfwave.model._checks import Point
from halfwave.model._errors import HalfwaveError, UnsupportedError
from halfwave.model._material import PERFECT_CONDUCTOR, Insulation, Material
from halfwave.model._ports import Gap
from halfwave.model._wire import Wire


class Segment(NamedTuple):
    """The segment `number`, from 0, of the strand at `strand` in the structure."""

    strand: int
    number: int


class Span(NamedTuple):
    """The segments of one strand from `first` up to, but without, `last`."""

    strand: int
    first: int
    last: int


class Finish(NamedTuple):
    """What a stretch of wire is made of and covered with."""

    material: Material = PERFECT_CONDUCTOR
    insulation: Insulation | None = None


class Structure:
    def __init__(self, strands: list[Strand], effort: limits.Effort) -> None:
        self.strands, self.effort = strands, effort
        self._numberings: dict[int, list[int]] = {}

    @cached_property
    def _tagged(self) -> dict[int, list[int]]:
        tagged: dict[int, list[int]] = {}
        for index, strand in enumerate(self.strands):
            tagged.setdefault(strand.tag, []).append(index)
        return tagged | {0: list(range(len(self.strands)))}  # tag 0 counts through the whole structure

    def _numbering(self, tag: int) -> list[int]:
        """How many segments of this tag come before each of its strands, and the total."""
        if tag not in self._numberings:
            if tag not in self._tagged:
                raise HalfwaveError(f"the tag must be that of a wire, got {tag}", code="unknown-tag")
            self._numberings[tag] = [0, *accumulate(self.strands[index].segments for index in self._tagged[tag])]
        return self._numberings[tag]

    def _number(self, card: Card, field: int, total: int) -> int:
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

    def segment(self, card: Card, field: int) -> tuple[str, Segment]:
        """The segment that a tag in `field` and the number after it name, and its name."""
        tag = card.whole(field, "the tag")
        before = self._numbering(tag)
        number = self._number(card, field + 1, before[-1])
        if not 1 <= number <= before[-1]:
            raise _no_such_segment(tag, before[-1], number)
        place = bisect_right(before, number - 1) - 1
        return f"{tag}:{number}", Segment(self._tagged[tag][place], number - 1 - before[place])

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

    def spans(self, tag: int, first: int, last: int) -> list[Span]:
        before = self._numbering(tag)
        places = range(bisect_right(before, first - 1) - 1, bisect_right(before, last - 1))
        self.effort.spend(2 * len(places))
        return [
            Span(self._tagged[tag][i], max(first - 1 - before[i], 0), min(last, before[i + 1]) - before[i])
            for i in places
        ]

    def centre(self, segment: Segment) -> Point:
        strand = self.strands[segment.strand]
        return between(strand.point(segment.number), strand.point(segment.number + 1), 0.5)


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


class Wiring:
    """The `wires` of a structure. A strand is cut where its radius or its finish changes.

    `finishes` gives, for some strands, each stretch's first segment and its finish, in order from segment 0.
    """

    def __init__(self, structure: Structure, finishes: Mapping[int, list[tuple[int, Finish]]]) -> None:
        self.wires: list[Wire] = []
        self._pieces: list[Strand] = []
        self._starts: list[tuple[int, int]] = []  # the strand and segment at which each wire starts
        bare = [(0, Finish())]
        for index, strand in enumerate(structure.strands):
            stretches = finishes.get(index, bare)
            with strand.card:
                if len(stretches) == 1 == len(strand.radii):
                    self._add(index, 0, strand, stretches[0][1])
                    continue
                cuts = [first for first, _ in stretches]
                edges = range(strand.segments + 1) if len(strand.radii) > 1 else [*cuts, strand.segments]
                limits.within("the number of wires", len(self.wires) + len(edges) - 1, limits.WIRES)
                for first, last in pairwise(edges):
                    self._add(index, first, strand.part(first, last), stretches[bisect_right(cuts, first) - 1][1])

    def _add(self, index: int, first: int, piece: Strand, finish: Finish) -> None:
        material, insulation = finish
        self.wires.append(
            Wire.polyline(piece.points, piece.radii[0], material, insulation=insulation, name=piece.name)
        )
        self._pieces.append(piece)
        self._starts.append((index, first))

    @cached_property
    def origins(self) -> tuple[WireOrigin, ...]:
        """The line, tag and segments of each of `wires`."""
        return tuple(WireOrigin(piece.card.line, piece.tag, NumberedPoints(piece.nodes)) for piece in self._pieces)

    def wires_of(self, span: Span) -> list[tuple[Wire, float]]:
        """The wires that make up a span, each with its mean segment length."""
        first, last = (bisect_right(self._starts, (span.strand, at)) for at in (span.first, span.last - 1))
        return [(self.wires[i], self.wires[i].length / self._pieces[i].segments) for i in range(first - 1, last)]

    def gap(self, segment: Segment) -> Gap:
        index = bisect_right(self._starts, segment) - 1
        wire, piece, number = self.wires[index], self._pieces[index], segment.number - self._starts[index][1]
        point = bisect_right(piece.nodes, number) - 1
        start, end = (distance / wire.length for distance in wire._distances[point : point + 2])
        share = (number + 0.5 - piece.nodes[point]) / (piece.nodes[point + 1] - piece.nodes[point])
        return Gap(wire, start + (end - start) * share, piece.segment_length(number))
