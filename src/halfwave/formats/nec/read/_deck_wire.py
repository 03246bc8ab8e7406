"""A wire as NEC sees it: the segments that one geometry card makes, under one tag."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from halfwave.formats.nec.read._cards import Card
from halfwave.model._checks import Point

_MOST_TAG_RANGES = 8  # in a message


class DeckWire(NamedTuple):
    """`points[i]` is the segment end numbered `nodes[i]`, from 0; between two points the segments are equal.

    `radii` has one value for all segments or one for each. `copy` counts the copies of the `card`'s own wire.
    """

    tag: int
    nodes: Sequence[int]
    points: Sequence[Point]
    radii: Sequence[float]
    card: Card
    copy: int = 0

    @property
    def segments(self) -> int:
        return self.nodes[-1]

    @property
    def name(self) -> str:
        copy = f", copy {self.copy}" if self.copy else ""
        return f"wire {self.tag} (line {self.card.line}{copy})"

    def point(self, node: int) -> Point:
        """Where the segment end with this number lies."""
        after = bisect_left(self.nodes, node)
        if self.nodes[after] == node:
            return self.points[after]
        share = (node - self.nodes[after - 1]) / (self.nodes[after] - self.nodes[after - 1])
        return between(self.points[after - 1], self.points[after], share)

    def segment_length(self, segment: int) -> float:
        after = bisect_right(self.nodes, segment)
        return math.dist(self.points[after - 1], self.points[after]) / (self.nodes[after] - self.nodes[after - 1])

    def part(self, first: int, last: int) -> "DeckWire":
        """The segments from `first` up to, but without, `last`."""
        if last - first == self.segments:
            return self
        nodes = [first, *self.nodes[bisect_right(self.nodes, first) : bisect_left(self.nodes, last)], last]
        return self._replace(
            nodes=[node - first for node in nodes],
            points=[self.point(node) for node in nodes],
            radii=self.radii[first:last] if len(self.radii) > 1 else self.radii,
        )


def between(a: Point, b: Point, share: float) -> Point:
    return a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share, a[2] + (b[2] - a[2]) * share


def tags_in_words(deck_wires: Sequence[DeckWire]) -> str:
    """The tags that a card could name, as in "the tags are 1 to 4, 7"."""
    tags = {deck_wire.tag for deck_wire in deck_wires} - {0}
    if len(tags) < 2:
        return f"the only tag is {min(tags)}" if tags else "no wire has a tag"
    firsts = sorted(tag for tag in tags if tag - 1 not in tags)
    lasts = sorted(tag for tag in tags if tag + 1 not in tags)
    ranges = [
        f"{first} to {last}" if last > first else f"{first}" for first, last in zip(firsts, lasts, strict=True)
    ]
    if len(ranges) > _MOST_TAG_RANGES:
        ranges[_MOST_TAG_RANGES - 1 : -1] = ["…"]
    return f"the tags are {', '.join(ranges)}"
