"""MININEC's pulses, on which MMANA puts sources and loads, and the gap that stands for each.

A pulse is a joint between two segments. A wire owns those inside it, one at an end on the ground, and one at an
end that meets an earlier wire. Pulses are numbered through the whole model in the order of the wires.
"""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import dataclass
from itertools import accumulate, product

from halfwave.formats.maa._division import Division
from halfwave.model._antenna import JOIN_RADII
from halfwave.model._checks import Point
from halfwave.model._errors import HalfwaveError
from halfwave.model._ports import Gap
from halfwave.model._wire import Wire

# Files keep five or six decimals of a metre, so ends that were meant to meet may be this far apart.
_ROUNDING = 2e-5

End = tuple[int, int]  # a tube, and 0 for its start or -1 for its end


@dataclass(frozen=True)
class Tube:
    """A straight wire of one radius, and the index of the file's wire that it is all or part of."""

    wire: Wire
    division: Division
    parent: int


def joined(tubes: list[Tube], over_ground: bool) -> list[Tube]:
    """The tubes, with ends that differ only by rounding moved on to each other or on to the ground."""
    cell = 2 * _ROUNDING
    seen: dict[tuple[int, ...], list[Point]] = defaultdict(list)

    def settled(point: Point, slack: float) -> Point:
        if over_ground and abs(point[2]) <= slack:
            point = point[0], point[1], 0.0
        near = product(*({math.floor((x - slack) / cell), math.floor((x + slack) / cell)} for x in point))
        for other in (other for key in near for other in seen.get(key, [])[:8]):
            if math.dist(point, other) <= slack:
                return other
        seen[tuple(math.floor(x / cell) for x in point)].append(point)
        return point

    result = []
    for tube in tubes:
        slack = min(_ROUNDING, tube.wire.length / 100)
        points = tuple(settled(point, slack) for point in tube.wire.points)
        wire = tube.wire if points == tube.wire.points else tube.wire.replace(points=points)
        result.append(Tube(wire, tube.division, tube.parent))
    return result


class Pulses:
    """The pulses of joined tubes, numbered from 0."""

    def __init__(self, tubes: list[Tube], over_ground: bool) -> None:
        self._tubes, self._over_ground = tubes, over_ground
        self._ends: dict[Point, list[End]] = defaultdict(list)
        self._parts: dict[int, list[int]] = defaultdict(list)
        for index, tube in enumerate(tubes):
            self._ends[tube.wire.start].append((index, 0))
            self._ends[tube.wire.end].append((index, -1))
            self._parts[tube.parent].append(index)
        counts = (tube.division.count - 1 + self._owns(i, 0) + self._owns(i, -1) for i, tube in enumerate(tubes))
        self._firsts = list(accumulate(counts, initial=0))

    def _grounded(self, index: int, side: int) -> bool:
        wire = self._tubes[index].wire
        return self._over_ground and wire.points[side][2] <= JOIN_RADII * wire.radius

    def _meeting(self, index: int, side: int) -> list[End]:
        """The ends that meet at one end of a tube, earliest first."""
        return self._ends[self._tubes[index].wire.points[side]]

    def _owns(self, index: int, side: int) -> bool:
        """Whether the pulse at one end of a tube, if there is one, belongs to this tube."""
        return self._grounded(index, side) or self._meeting(index, side)[0][0] < index

    def tubes_of(self, parent: int) -> tuple[int, ...]:
        """The positions of the tubes of one of the file's wires; none for an insulator."""
        return tuple(self._parts.get(parent, ()))

    def first_from(self, parent: int) -> int:
        """The first pulse of this wire or of any after it."""
        return self._firsts[bisect_left(self._tubes, parent, key=lambda tube: tube.parent)]

    def owned(self, parent: int) -> range:
        """The pulses of one of the file's wires."""
        parts = self._parts[parent]
        return range(self._firsts[parts[0]], self._firsts[parts[-1] + 1])

    def at_end(self, parent: int) -> tuple[int, bool]:
        """The pulse that `wNe` names, and whether the name could as well mean one on another wire.

        The original MMANA takes the number after the wire's last, which is meant to be the joint with the next
        wire. Files of later versions use the name where that number is elsewhere or does not exist, and mean
        the wire's own last pulse.
        """
        last, following = self._parts[parent][-1], self.owned(parent).stop
        meeting = self._meeting(last, -1)
        next_starts_here = (last + 1, 0) in meeting and not self._owns(last, -1)
        if next_starts_here and len(meeting) == 2:
            return following, False
        if not self.owned(parent):
            raise HalfwaveError(
                "the wire must have a pulse of its own, got one segment with no joint", code="unknown-pulse"
            )
        return following - 1, next_starts_here

    def gap(self, number: int) -> Gap:
        """A gap that reaches at most to the middle of the segments beside the pulse, so that none overlap."""
        if not 0 <= number < self._firsts[-1]:
            raise HalfwaveError(
                f"the model has pulses 1 to {self._firsts[-1]}, got pulse {number + 1}", code="unknown-pulse"
            )
        index = bisect_right(self._firsts, number) - 1
        wire, division = self._tubes[index].wire, self._tubes[index].division
        joint = number - self._firsts[index] + (not self._owns(index, 0))
        if 0 < joint < division.count:
            width = min(division.segment(joint - 1), division.segment(joint))
            return Gap(wire, division.joint(joint) / division.length, width)
        side = 0 if joint == 0 else -1
        own, meeting = division.segment(side), self._meeting(index, side)
        if len(meeting) == 2 and not self._grounded(index, side):
            other, other_side = meeting[0]
            return Gap(wire, -side, min(own, self._tubes[other].division.segment(other_side)))
        # At a branch or on the ground, only the half on the pulse's own wire is in series with its current.
        inset = own / 4 / division.length
        return Gap(wire, 1 - inset if side else inset, own / 2)
