"""The geometry cards: make deck wires, and move, copy, mirror and scale them."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

from halfwave.formats import _limits as limits
from halfwave.formats.nec.read import _curves as curves
from halfwave.formats.nec.read._cards import Card
from halfwave.formats.nec.read._deck_wire import DeckWire, tags_in_words
from halfwave.formats.nec.read._expression import cosine, sine
from halfwave.formats.nec.read._joins import join_ends
from halfwave.formats.nec.read._symmetry import Symmetry
from halfwave.model import _checks as check
from halfwave.model._checks import Point
from halfwave.model._errors import HalfwaveError

GEOMETRY_CARDS = frozenset(("GW", "GC", "GA", "GH", "CW", "GM", "GR", "GX", "GS"))

Motion = Callable[[Sequence[Point]], list[Point]]
_UNIT_CODES = {1: 0.3048, 2: 0.0254}


def build_deck_wires(cards: list[Card], effort: limits.Effort) -> tuple[list[DeckWire], Symmetry]:
    """The deck wires in NEC's order, which numbers the segments, and the symmetry that they are left with."""
    deck_wires, symmetry = _build(cards, effort, from_x=False)
    left_handed = {card for card in cards if card.name == "GH" and card.values[3] < 0}
    if left_handed and (loose := _loose_ends(deck_wires, left_handed)):
        # Programs disagree on where such a helix starts. The wires that were drawn to meet it show which is meant.
        turned, _ = _build(cards, effort, from_x=True)
        if _loose_ends(turned, left_handed) < loose:
            for card in left_handed:
                card.note(
                    "helix-start",
                    "this left-handed helix starts on the x axis, where wires meet it; NEC-2 starts it on y",
                )
            return turned, symmetry
    return deck_wires, symmetry


def _loose_ends(deck_wires: list[DeckWire], cards: set[Card]) -> int:
    """How many ends of these cards' deck wires join nothing."""
    joined = join_ends(deck_wires, over_ground=False, to_ground=False) if deck_wires else []
    uses = Counter(point for deck_wire in joined for point in deck_wire.points)
    return sum(
        uses[deck_wire.points[end]] == 1 for deck_wire in joined if deck_wire.card in cards for end in (0, -1)
    )


def _build(cards: list[Card], effort: limits.Effort, *, from_x: bool) -> tuple[list[DeckWire], Symmetry]:
    """Obey the geometry cards in order. `from_x` says where a left-handed helix starts."""
    builder = _Builder(effort)
    shapes: dict[str, Callable[[Card, int], curves.Shape]]
    shapes = {"GA": curves.arc, "GH": partial(curves.helix, from_x=from_x), "CW": curves.catenary}
    transforms = {"GM": builder.move, "GR": builder.ring, "GX": builder.mirror, "GS": builder.scale}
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
                transforms[card.name](card)
    return builder.deck_wires, builder.symmetry


class _Builder:
    """The wires so far and their `symmetry`, with a method for each geometry card."""

    def __init__(self, effort: limits.Effort) -> None:
        self.deck_wires: list[DeckWire] = []
        self.symmetry = Symmetry()
        self._segments = 0
        self._copies: Counter[int] = Counter()
        self._effort = effort

    def _make_room(self, wires: int, segments: int) -> None:
        """Count these further wires and segments against the limits."""
        self._segments += segments
        limits.within("the number of wires", len(self.deck_wires) + wires, limits.WIRES)
        limits.within("the number of segments", self._segments, limits.SEGMENTS)

    def wire(self, card: Card, taper: Card | None) -> None:
        """GW: a straight wire, with the GC card that tapers it if there is one."""
        _, _, x1, y1, z1, x2, y2, z2, radius = card.values[:9]
        start, end = (x1, y1, z1), (x2, y2, z2)
        self.symmetry = Symmetry()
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
            self.deck_wires.append(DeckWire(card.whole(0, "the tag"), (0, count), (start, end), (radius,), card))
            return
        self._make_corners(count)
        with taper:
            shape = curves.taper(taper, start, end, count)
        self._effort.spend(3 * len(shape[0]))
        self._add_shape(card, shape)

    def curve(self, card: Card, shape: Callable[[Card, int], curves.Shape]) -> None:
        """GA, GH and CW: a wire with a corner at each segment end."""
        self.symmetry = Symmetry()
        if count := _segment_count(card):
            self._make_corners(count)
            self._add_shape(card, shape(card, count))

    def _make_corners(self, count: int) -> None:
        limits.within("the number of segments of an arc, a helix or a tapered wire", count, limits.CORNERS)
        self._effort.spend(100 + 5 * count)

    def _add_shape(self, card: Card, shape: curves.Shape) -> None:
        points, radii = shape
        self._make_room(1, len(points) - 1)
        self.deck_wires.append(DeckWire(card.whole(0, "the tag"), range(len(points)), points, radii, card))

    def move(self, card: Card) -> None:
        """GM: turn about x, then y, then z, then shift; in place, or as copies that each start from the last."""
        increment, copies = card.whole(0, "the tag increment"), card.rounded(1, "the number of copies")
        motion = _rigid(card.values[2:5], card.values[5:8])
        first, last = self._range(card)
        if copies or last - first < len(self.deck_wires):
            self.symmetry = Symmetry()
        elif any(card.values[2:4]):
            self.symmetry = self.symmetry._replace(tilted=True)
        if copies:
            self._repeat(self.deck_wires[first:last], copies, increment, motion)
        else:
            self._effort.spend(_steps(self.deck_wires[first:last]))
            self.deck_wires[first:last] = [
                _moved(s, motion, increment, s.copy) for s in self.deck_wires[first:last]
            ]

    def ring(self, card: Card) -> None:
        """GR: the whole structure so many times round the z axis."""
        count = card.rounded(1, "the number of copies")
        check.at_least("the number of times that the structure occurs", count, 1)
        motion = _rigid((0, 0, 360 / count), (0, 0, 0))
        self._repeat(self.deck_wires[:], count - 1, card.whole(0, "the tag increment"), motion)
        self.symmetry = Symmetry(count)

    def mirror(self, card: Card) -> None:
        """GX: reflect along z, then y, then x. The tag increment doubles each time."""
        increment, digits = card.whole(0, "the tag increment"), f"{card.whole(1, 'the planes', 0):03d}"
        if len(digits) > 3:
            raise HalfwaveError(
                f"the planes must be three digits for x, y and z, such as 110, got {digits}",
                code="invalid-mirror-planes",
            )
        for axis in (axis for axis in (2, 1, 0) if digits[axis] != "0"):
            for deck_wire in self.deck_wires:
                if all(abs(point[axis]) < 1e-3 * deck_wire.radii[0] for point in deck_wire.points):
                    raise HalfwaveError(
                        f"{deck_wire.name} must not lie in the mirror plane {'xyz'[axis]} = 0",
                        code="wire-in-mirror-plane",
                    )
            factors = [-1.0 if other == axis else 1.0 for other in range(3)]
            self._repeat(self.deck_wires[:], 1, increment, _scaling(*factors))
            increment *= 2
        self.symmetry = Symmetry(2 ** (3 - digits.count("0")), mirrored_in_z=digits[2] != "0")

    def scale(self, card: Card) -> None:
        """GS: everything so far, radii included; or xnec2c's range of tags; or a code for feet or inches."""
        first, last, factor = card.whole(0, "the first field"), card.whole(1, "the second field"), card.values[2]
        ranged = factor != 0 and 0 < first <= last
        if ranged:
            card.note(
                "partial-scale",
                f"only tags {first} to {last} are scaled, as in xnec2c; NEC-2 would scale every wire",
            )
            if not all(first <= deck_wire.tag <= last for deck_wire in self.deck_wires):
                self.symmetry = Symmetry()
        factor = check.positive("the scale factor", factor or _UNIT_CODES.get(first, 0))
        self._effort.spend(_steps(self.deck_wires))
        motion = _scaling(factor, factor, factor)
        for index, (tag, nodes, points, radii, origin, copy) in enumerate(self.deck_wires):
            if not ranged or first <= tag <= last:
                self.deck_wires[index] = DeckWire(
                    tag, nodes, motion(points), [r * factor for r in radii], origin, copy
                )

    def _repeat(self, deck_wires: list[DeckWire], copies: int, increment: int, motion: Motion) -> None:
        """Append copies, each made from the one before by `motion`, with its tags raised by `increment`."""
        self._make_room(copies * len(deck_wires), copies * sum(deck_wire.segments for deck_wire in deck_wires))
        self._effort.spend((copies or 1) * _steps(deck_wires))
        for _ in range(copies if deck_wires else 0):
            for index, deck_wire in enumerate(deck_wires):
                self._copies[deck_wire.card.line] += 1
                deck_wires[index] = _moved(deck_wire, motion, increment, self._copies[deck_wire.card.line])
            self.deck_wires += deck_wires

    def _range(self, card: Card) -> tuple[int, int]:
        """The wires that a GM card acts on. NEC-2 goes from the first with a tag to the end of the structure."""
        self._effort.spend(len(self.deck_wires) // 4)
        tag, fraction = divmod(round(check.at_least("the first tag", card.values[8], 0) * 1000), 1000)
        segment, last_tag, last_segment = (card.whole(index, "a tag or segment", 0) for index in (9, 10, 11))
        last_tag = last_tag or fraction
        first = self._cut(tag, max(segment, 1), after=False) if tag or segment else 0
        last = self._cut(last_tag, last_segment, after=True) if last_tag or last_segment else len(self.deck_wires)
        if last <= first and self.deck_wires:
            raise HalfwaveError(
                f"the range must not end before it starts, got tag {tag} to tag {last_tag}", code="range-reversed"
            )
        if last < len(self.deck_wires) or segment > 1:
            card.note(
                "partial-move",
                "only the given range is moved, as in NEC-4; NEC-2 would take all from its first tag onward",
            )
        return first, last

    def _cut(self, tag: int, segment: int, *, after: bool) -> int:
        """The place in the list before or after a segment (0 is the tag's last), splitting a wire if need be."""
        tagged = [index for index, deck_wire in enumerate(self.deck_wires) if tag in (0, deck_wire.tag)]
        if not tagged:
            raise HalfwaveError(
                f"the tag must be that of an earlier wire, got {tag}; {tags_in_words(self.deck_wires)}",
                code="unknown-tag",
            )
        total = sum(self.deck_wires[index].segments for index in tagged)
        if segment > total:
            if not after:
                raise HalfwaveError(
                    f"the segment must be from 1 to {total} on tag {tag}, got {segment}", code="unknown-segment"
                )
            segment = total
        before = (segment or total) - (not after)
        for index in tagged:
            deck_wire = self.deck_wires[index]
            if before < deck_wire.segments + after:
                break
            before -= deck_wire.segments
        if 0 < before < deck_wire.segments:
            self._effort.spend(_steps([deck_wire]))
            self.deck_wires[index : index + 1] = (
                deck_wire.part(0, before),
                deck_wire.part(before, deck_wire.segments),
            )
        return index + (before > 0)


def _segment_count(card: Card) -> int:
    count = card.rounded(1, "the number of segments")
    if count == 0:
        card.note("wire-without-segments", "a wire of no segments is left out, as in NEC")
    return count


def _steps(deck_wires: list[DeckWire]) -> int:
    """The effort of moving these wires."""
    return sum(len(deck_wire.points) + 2 for deck_wire in deck_wires)


def _moved(deck_wire: DeckWire, motion: Motion, increment: int, copy: int) -> DeckWire:
    """A wire in its new place. A tag of 0 stays 0."""
    tag = deck_wire.tag and deck_wire.tag + increment
    return DeckWire(tag, deck_wire.nodes, motion(deck_wire.points), deck_wire.radii, deck_wire.card, copy)


def _scaling(a: float, b: float, c: float) -> Motion:
    return lambda points: [(a * x, b * y, c * z) for x, y, z in points]


def _rigid(degrees: Sequence[float], shift: Sequence[float]) -> Motion:
    """A turn about x, then y, then z, followed by a shift."""
    (sx, sy, sz), (cx, cy, cz), (dx, dy, dz) = map(sine, degrees), map(cosine, degrees), shift
    xx, xy, xz = cz * cy, cz * sy * sx - sz * cx, cz * sy * cx + sz * sx
    yx, yy, yz = sz * cy, sz * sy * sx + cz * cx, sz * sy * cx - cz * sx
    zx, zy, zz = -sy, cy * sx, cy * cx
    return lambda points: [
        (xx * x + xy * y + xz * z + dx, yx * x + yy * y + yz * z + dy, zx * x + zy * y + zz * z + dz)
        for x, y, z in points
    ]
