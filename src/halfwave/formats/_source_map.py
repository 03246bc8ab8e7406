"""Where in its file each wire, segment, feed and load of a case came from.

halfwave does not solve on a file's segments, but the file's author thinks in them. This map lets a message, a
listing or an editor speak of lines, tags and segments again. A reader stores a few numbers for each wire; the table
of segments is built when it is first asked for.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, pairwise
from typing import NamedTuple, Protocol

from halfwave.model._antenna import Antenna
from halfwave.model._errors import HalfwaveError
from halfwave.model._ports import DistributedLoad, Gap
from halfwave.model._wire import Wire


class Segmentation(Protocol):
    """How a file format divides one wire. It is pickled with the case, so its class must keep its name."""

    def segment_ends(self, wire: Wire) -> Sequence[float]:
        """The fractions of the wire's length at which its segments start and end, rising from 0 to 1."""


class WireOrigin(NamedTuple):
    """Where one of the antenna's wires came from.

    Attributes:
        line: The line that draws it. A copy has the line of its original.
        tag: Its NEC tag, or its number in an MMANA file. Several wires may share one.
        segmentation: How the file divides it.
    """

    line: int
    tag: int
    segmentation: Segmentation


@contextmanager
def wire_lines_on_errors(origins: tuple[WireOrigin, ...]) -> Iterator[None]:
    """Give a refusal that concerns some wires the line of the first. Its message has that in the wire's name."""
    try:
        yield
    except HalfwaveError as error:
        found = error.diagnostic
        line = origins[found.wires[0]].line if found.wires and origins else None
        raise type(error)(found.text, code=found.code, line=line, wires=found.wires) from None


class FileSegment(NamedTuple):
    """One of the file's segments, and the part of a wire that it covers.

    Attributes:
        tag: The tag of its wire.
        number: Its number among the segments of that tag, from 1.
        absolute: Its number among all the segments, from 1.
        wire: The position of its wire in `antenna.wires`, from 0.
        start: Where it starts, as a fraction of that wire's length.
        end: Where it ends, likewise.
    """

    tag: int
    number: int
    absolute: int
    wire: int
    start: float
    end: float


class PartOrigin(NamedTuple):
    """The `line` that defines a feed or a load, and its `segments`: one, unless the load is distributed."""

    line: int
    segments: tuple[FileSegment, ...]


@dataclass(frozen=True, eq=False)
class SourceMap:
    """The origins of an antenna's parts. Lines count from 1.

    Attributes:
        antenna: The antenna that is mapped.
        wires: The origin of each of `antenna.wires`.
        feed_lines: The line of each of `antenna.feeds`; empty if the feeds are not the file's.
        load_lines: The line of each of `antenna.loads`; empty if the loads are not the file's.
    """

    antenna: Antenna
    wires: tuple[WireOrigin, ...]
    feed_lines: tuple[int, ...] = ()
    load_lines: tuple[int, ...] = ()

    def __reduce__(self) -> tuple[object, ...]:
        # Without the cached tables, which may be large.
        return SourceMap, (self.antenna, self.wires, self.feed_lines, self.load_lines)

    def applied_to(self, antenna: Antenna) -> "SourceMap | None":
        """What still holds for a changed antenna. With other wires, nothing does."""
        if antenna is self.antenna:
            return self
        if antenna.wires != self.antenna.wires:
            return None
        return replace(
            self,
            antenna=antenna,
            feed_lines=self.feed_lines if antenna.feeds == self.antenna.feeds else (),
            load_lines=self.load_lines if antenna.loads == self.antenna.loads else (),
        )

    @cached_property
    def segments_by_wire(self) -> tuple[tuple[FileSegment, ...], ...]:
        """The segments of each of `antenna.wires`, from its start to its end."""
        table = []
        counted_by_tag: Counter[int] = Counter()
        absolute = count(1)
        for index, (wire, origin) in enumerate(zip(self.antenna.wires, self.wires, strict=True)):
            segments = []
            for start, end in pairwise(origin.segmentation.segment_ends(wire)):
                counted_by_tag[origin.tag] += 1
                number = counted_by_tag[origin.tag]
                segments.append(FileSegment(origin.tag, number, next(absolute), index, start, end))
            table.append(tuple(segments))
        return tuple(table)

    @cached_property
    def segments(self) -> tuple[FileSegment, ...]:
        """Every segment, in the order in which NEC lists them."""
        return tuple(segment for segments in self.segments_by_wire for segment in segments)

    @cached_property
    def _segments_by_name(self) -> dict[tuple[int, int], FileSegment]:
        by_tag = {(segment.tag, segment.number): segment for segment in self.segments}
        return by_tag | {(0, segment.absolute): segment for segment in self.segments}

    def segment(self, tag: int, number: int) -> FileSegment:
        """The segment that a card would name so. As in NEC, tag 0 counts through all the segments."""
        if (tag, number) not in self._segments_by_name:
            raise HalfwaveError(f"the segment must be one of the file's, got segment {number} of tag {tag}")
        return self._segments_by_name[tag, number]

    def segment_at(self, gap: Gap) -> FileSegment:
        """The segment that holds a gap's centre. MMANA puts gaps between two segments; this is then the first."""
        segments = self.segments_by_wire[self.antenna._index(gap.wire)]
        return segments[bisect_left(segments, gap.at, hi=len(segments) - 1, key=lambda segment: segment.end)]

    def gap(self, segment: FileSegment) -> Gap:
        """The gap that covers a segment, as a NEC source or load on it does."""
        wire = self.antenna.wires[segment.wire]
        return Gap(wire, (segment.start + segment.end) / 2, (segment.end - segment.start) * wire.length)

    def feed(self, index: int) -> PartOrigin | None:
        """The origin of `antenna.feeds[index]`, or None if the feeds are not the file's."""
        if not self.feed_lines:
            return None
        return PartOrigin(self.feed_lines[index], self._segments_under(self.antenna.feeds[index].place))

    def load(self, index: int) -> PartOrigin | None:
        """The origin of `antenna.loads[index]`, or None if the loads are not the file's."""
        if not self.load_lines:
            return None
        load = self.antenna.loads[index]
        if isinstance(load, DistributedLoad):
            return PartOrigin(self.load_lines[index], self.segments_by_wire[self.antenna._index(load.wire)])
        return PartOrigin(self.load_lines[index], self._segments_under(load.place))

    def wires_by_line(self) -> dict[int, list[int]]:
        """The positions in `antenna.wires` of the wires that each line draws, feeds or loads."""
        antenna = self.antenna
        wires = defaultdict(list)
        for index, origin in enumerate(self.wires):
            wires[origin.line].append(index)
        feeds = zip(self.feed_lines, antenna.feeds, strict=False)
        loads = zip(self.load_lines, antenna.loads, strict=False)
        for line, part in (*feeds, *loads):
            place = part if isinstance(part, DistributedLoad) else part.place
            if isinstance(place, Gap | DistributedLoad):
                wires[line].append(antenna._index(place.wire))
        return dict(wires)

    def _segments_under(self, place: object) -> tuple[FileSegment, ...]:
        """The segment of a gap, and none for a place that is not on a wire."""
        return (self.segment_at(place),) if isinstance(place, Gap) else ()
