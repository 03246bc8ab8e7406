"""The geometry cards: make strands, and move, copy, mirror and scale them."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

from halfwave.formats import _limits as limits
from halfwave.formats.nec.read import _curves as curves
from halfwave.formats.nec.read._cards import Card
from halfwave.formats.nec.read._expression import cosine, sine
from halfwave.formats.nec.read._joins import join_ends
from halfwave.formats.nec.read._strand import Strand
from halfwave.model import _checks as check
from halfwave.model._checks import Point
from halfwave.model._errors import HalfwaveError

GEOMETRY_CARDS = frozenset(("GW", "GC", "GA", "GH", "CW", "GM", "GR", "GX", "GS"))

Motion = Callable[[Sequence[Point]], list[Point]]
_UNIT_CODES = {1: 0.3048, 2: 0.0254}


def build_strands(cards: list[Card], effort: limits.Effort) -> list[Strand]:
    """The strands in NEC's order, which numbers the segments."""
    strands = _build(cards, effort, from_x=False)
    left_handed = {card for card in cards if card.name == "GH" and card.values[3] < 0}
    if left_handed and (loose := _loose_ends(strands, left_handed)):
        # Programs disagree on where such a helix starts. The wires that were drawn to meet it show which is meant.
        turned = _build(cards, effort, from_x=True)
        if _loose_ends(turned, left_handed) < loose:
            for card in left_handed:
                card.note(
                    "helix-start",
                    "this left-handed helix starts on the x axis, where wires meet it; NEC-2 starts it on y",
                )
            return turned
    return strands


def _loose_ends(strands: list[Strand], cards: set[Card]) -> int:
    """How many ends of these cards' strands join nothing."""
    joined = join_ends(strands, over_ground=False, to_ground=False) if strands else []
    uses = Counter(point for strand in joined for point in strand.points)
    return sum(uses[strand.points[end]] == 1 for strand in joined if strand.card in cards for end in (0, -1))


def _build(cards: list[Card], effort: limits.Effort, *, from_x: bool) -> list[Strand]:
    builder = _Builder(effort)
    shapes: dict[str, Callable[[Card, int], curves.Shape]]
    shapes = {"GA": curves.arc, "GH": partial(curves.helix, from_x=from_x), "CW": curves.catenary}
    for index, card in enumerate(cards):
        with card:
            if card.name == "GW":
                following = cards[index + 1 : index + 2]
                builder.wire(card, following[0] if following and following[0].name == "GC" else None)
            elif card.name == "GC":
                if index == 0 or cards[index - 1].name != "GW":
                    raise HalfwaveError(
                        "a taper must come straight after the GW card of its wire", code="card-order"
                    )
            elif card.name in shapes:
                builder.curve(card, shapes[card.name])
            else:
                {"GM": builder.move, "GR": builder.ring, "GX": builder.mirror, "GS": builder.scale}[card.name](card)
    return builder.strands


class _Builder:
    def __init__(self, effort: limits.Effort) -> None:
        self.strands: list[Strand] = []
        self._segments = 0
        self._copies: Counter[int] = Counter()
        self._effort = effort

    def _make_room(self, wires: int, segments: int) -> None:
        self._segments += segments
        limits.within("the number of wires", len(self.strands) + wires, limits.WIRES)
        limits.within("the number of segments", self._segments, limits.SEGMENTS)

    def wire(self, card: Card, taper: Card | None) -> None:
        _, _, x1, y1, z1, x2, y2, z2, radius = card.values[:9]
        start, end = (x1, y1, z1), (x2, y2, z2)
        if not (count := _segment_count(card)):
            return
        if start == end:
            raise HalfwaveError(
                f"a wire's length must be positive, got both ends at ({x1:g}, {y1:g}, {z1:g})",
                code="zero-length-wire",
            )
        if taper is None:
            if radius <= 0:
                raise HalfwaveError(f"radius must be positive, got {radius:g}", code="invalid-radius")
            self._make_room(1, count)
            self.strands.append(Strand(card.whole(0, "the tag"), (0, count), (start, end), (radius,), card))
            return
        self._make_corners(count)
        with taper:
            shape = curves.taper(taper, start, end, count)
        self._effort.spend(3 * len(shape[0]))
        self._add_shape(card, shape)

    def curve(self, card: Card, shape: Callable[[Card, int], curves.Shape]) -> None:
        if count := _segment_count(card):
            self._make_corners(count)
            self._add_shape(card, shape(card, count))

    def _make_corners(self, count: int) -> None:
        limits.within("the number of segments of an arc, a helix or a tapered wire", count, limits.CORNERS)
        self._effort.spend(100 + 5 * count)

    def _add_shape(self, card: Card, shape: curves.Shape) -> None:
        points, radii = shape
        self._make_room(1, len(points) - 1)
        self.strands.append(Strand(card.whole(0, "the tag"), range(len(points)), points, radii, card))

    def move(self, card: Card) -> None:
        """GM: turn about x, then y, then z, then shift; in place, or as copies that each start from the last."""
        increment, copies = card.whole(0, "the tag increment"), card.rounded(1, "the number of copies")
        motion = _rigid(card.values[2:5], card.values[5:8])
        first, last = self._range(card)
        if copies:
            self._repeat(self.strands[first:last], copies, increment, motion)
        else:
            self._effort.spend(_steps(self.strands[first:last]))
            self.strands[first:last] = [_moved(s, motion, increment, s.copy) for s in self.strands[first:last]]

    def ring(self, card: Card) -> None:
        """GR: the whole structure so many times round the z axis."""
        count = card.rounded(1, "the number of copies")
        check.at_least("the number of times that the structure occurs", count, 1)
        motion = _rigid((0, 0, 360 / count), (0, 0, 0))
        self._repeat(self.strands[:], count - 1, card.whole(0, "the tag increment"), motion)

    def mirror(self, card: Card) -> None:
        """GX: reflect along z, then y, then x. The tag increment doubles each time."""
        increment, digits = card.whole(0, "the tag increment"), f"{card.whole(1, 'the planes', 0):03d}"
        if len(digits) > 3:
            raise HalfwaveError(
                f"the planes must be three digits for x, y and z, such as 110, got {digits}",
                code="invalid-mirror-planes",
            )
        for axis in (axis for axis in (2, 1, 0) if digits[axis] != "0"):
            for strand in self.strands:
                if all(abs(point[axis]) < 1e-3 * strand.radii[0] for point in strand.points):
                    raise HalfwaveError(
                        f"{strand.name} must not lie in the mirror plane {'xyz'[axis]} = 0",
                        code="wire-in-mirror-plane",
                    )
            factors = [-1.0 if other == axis else 1.0 for other in range(3)]
            self._repeat(self.strands[:], 1, increment, _stretch(*factors))
            increment *= 2

    def scale(self, card: Card) -> None:
        """GS: everything so far, radii included; or xnec2c's range of tags; or a code for feet or inches."""
        first, last, factor = card.whole(0, "the first field"), card.whole(1, "the second field"), card.values[2]
        ranged = factor != 0 and 0 < first <= last
        if ranged:
            card.note(
                "partial-scale",
                f"only tags {first} to {last} are scaled, as in xnec2c; NEC-2 would scale every wire",
            )
        factor = check.positive("the scale factor", factor or _UNIT_CODES.get(first, 0))
        self._effort.spend(_steps(self.strands))
        motion = _stretch(factor, factor, factor)
        for index, (tag, nodes, points, radii, origin, copy) in enumerate(self.strands):
            if not ranged or first <= tag <= last:
                self.strands[index] = Strand(tag, nodes, motion(points), [r * factor for r in radii], origin, copy)

    def _repeat(self, strands: list[Strand], copies: int, increment: int, motion: Motion) -> None:
        self._make_room(copies * len(strands), copies * sum(strand.segments for strand in strands))
        self._effort.spend((copies or 1) * _steps(strands))
        for _ in range(copies if strands else 0):
            for index, strand in enumerate(strands):
                self._copies[strand.card.line] += 1
                strands[index] = _moved(strand, motion, increment, self._copies[strand.card.line])
            self.strands += strands

    def _range(self, card: Card) -> tuple[int, int]:
        """The strands that a GM card acts on. NEC-2 goes from the first with a tag to the end of the structure."""
        self._effort.spend(len(self.strands) // 4)
        tag, fraction = divmod(round(check.at_least("the first tag", card.values[8], 0) * 1000), 1000)
        segment, last_tag, last_segment = (card.whole(index, "a tag or segment", 0) for index in (9, 10, 11))
        last_tag = last_tag or fraction
        first = self._cut(tag, max(segment, 1), after=False) if tag or segment else 0
        last = self._cut(last_tag, last_segment, after=True) if last_tag or last_segment else len(self.strands)
        if last <= first and self.strands:
            raise HalfwaveError(
                f"the range must not end before it starts, got tag {tag} to tag {last_tag}", code="range-reversed"
            )
        if last < len(self.strands) or segment > 1:
            card.note(
                "partial-move",
                "only the given range is moved, as in NEC-4; NEC-2 would take all from its first tag onward",
            )
        return first, last

    def _cut(self, tag: int, segment: int, *, after: bool) -> int:
        """The place in the list before or after a segment (0 is the tag's last), splitting a strand if need be."""
        tagged = [index for index, strand in enumerate(self.strands) if tag in (0, strand.tag)]
        if not tagged:
            raise HalfwaveError(f"the tag must be that of an earlier wire, got {tag}", code="unknown-tag")
        total = sum(self.strands[index].segments for index in tagged)
        if segment > total:
            if not after:
                raise HalfwaveError(
                    f"the segment must be from 1 to {total} on tag {tag}, got {segment}", code="unknown-segment"
                )
            segment = total
        before = (segment or total) - (not after)
        for index in tagged:
            strand = self.strands[index]
            if before < strand.segments + after:
                break
            before -= strand.segments
        if 0 < before < strand.segments:
            self._effort.spend(_steps([strand]))
            self.strands[index : index + 1] = strand.part(0, before), strand.part(before, strand.segments)
        return index + (before > 0)


def _segment_count(card: Card) -> int:
    count = card.rounded(1, "the number of segments")
    if count == 0:
        card.note("wire-without-segments", "a wire of no segments is left out, as in NEC")
    return count


def _steps(strands: list[Strand]) -> int:
    return sum(len(strand.points) + 2 for strand in strands)


def _moved(strand: Strand, motion: Motion, increment: int, copy: int) -> Strand:
    tag = strand.tag and strand.tag + increment
    return Strand(tag, strand.nodes, motion(strand.points), strand.radii, strand.card, copy)


def _stretch(a: float, b: float, c: float) -> Motion:
    return lambda points: [(a * x, b * y, c * z) for x, y, z in points]


def _rigid(degrees: Sequence[float], shift: Sequence[float]) -> Motion:
    (sx, sy, sz), (cx, cy, cz), (dx, dy, dz) = map(sine, degrees), map(cosine, degrees), shift
    xx, xy, xz = cz * cy, cz * sy * sx - sz * cx, cz * sy * cx + sz * sx
    yx, yy, yz = sz * cy, sz * sy * sx + cz * cx, sz * sy * cx - cz * sx
    zx, zy, zz = -sy, cy * sx, cy * cx
    return lambda points: [
        (xx * x + xy * y + xz * z + dx, yx * x + yy * y + yz * z + dy, zx * x + zy * y + zz * z + dz)
        for x, y, z in points
    ]
