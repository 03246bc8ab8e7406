"""The segment ends and radii of tapered wires, arcs, helices and catenaries."""

import math
from collections.abc import Callable
from itertools import accumulate

from halfwave.formats import _limits as limits
from halfwave.formats.nec.read._cards import Card
from halfwave.formats.nec.read._deck_wire import between
from halfwave.formats.nec.read._expression import cosine, sine
from halfwave.model import _checks as check
from halfwave.model._checks import Point
from halfwave.model._errors import HalfwaveError
from halfwave.model._wire import Curve

Shape = tuple[list[Point], list[float]]


def taper(card: Card, start: Point, end: Point, count: int) -> Shape:
    """GC: lengths and radii in geometric progression. NEC-4 may give the first, or the first and last, length."""
    kind = card.choice(0, "the type of taper", range(3))
    ratio, first_radius, last_radius, first, last = card.values[2:7]
    length = math.dist(start, end)
    if kind:
        first = _shorter_than("the first segment's length", first, length)
        if kind == 2:
            last = _shorter_than("the last segment's length", last, length)
            ratio = (length - first) / (length - last)
            count = round(
                1 + (math.log(last) - math.log(first)) / math.log(ratio) if ratio != 1 else length / first
            )
            limits.within("the number of segments", count, limits.CORNERS)
        growth = _root(
            lambda g: first * (math.expm1(g * count) / math.expm1(g) if g else count) - length, 600 / count
        )
        ratio = math.exp(growth)
    check.positive("the ratio of segment lengths", ratio)
    along = list(accumulate((ratio**i for i in range(count)), initial=0.0))
    points = [between(start, end, distance / along[-1]) for distance in along[:-1]]
    return [*points, end], _radii(first_radius, last_radius, count)


def arc(card: Card, count: int) -> Shape:
    """GA: about the y axis, from +x towards +z."""
    arc_radius, first, last, radius = card.values[2:6]
    if not 0 < abs(last - first) <= 360.001:
        raise HalfwaveError(
            f"an arc must span more than 0° and at most 360°, got {last - first:g}°", code="invalid-arc"
        )
    if arc_radius == 0:
        raise HalfwaveError("the arc's radius must not be zero, got 0", code="invalid-arc")
    angles = [first + (last - first) * i / count for i in range(count + 1)]
    return [(arc_radius * cosine(a), 0.0, arc_radius * sine(a)) for a in angles], _radii(radius, radius, count)


def helix(card: Card, count: int, *, from_x: bool) -> Shape:
    """GH, in the layout of NEC-2 or of NEC-4. A left-handed helix starts on the y axis, or with `from_x` on x."""
    spacing, length, x_start, y_start, x_end, y_end, radius = card.values[2:9]
    if _in_nec4_layout(card):
        return _nec4_helix(card, count)
    if spacing == 0:
        raise HalfwaveError("the spacing between turns must not be zero, got 0", code="invalid-helix")
    if x_end == x_start:
        if y_end not in (0, y_start or x_start):
            card.note(
                "helix-radius-ignored",
                "as in NEC-2, the y radius does not change along a helix whose x radius does not",
            )
        y_start = y_end = y_start or x_start
    y_end = y_end or x_end
    turns = abs(length or x_end - x_start) / spacing
    if not length:
        card.note(
            "flat-spiral", "a length of 0 is taken as a flat spiral, whose radius grows by the spacing in each turn"
        )
    check.positive("the number of turns", abs(turns))
    points = []
    for share in (i / count for i in range(count + 1)):
        x = (x_start + (x_end - x_start) * share) * cosine(360 * turns * share)
        y = (y_start + (y_end - y_start) * share) * sine(360 * turns * share)
        if length < 0:
            x, y = (x, -y) if from_x else (y, x)
        points.append((x, y, abs(length) * share))
    return points, _radii(radius, radius, count)


def _in_nec4_layout(card: Card) -> bool:
    """NEC-4's GH ends with a flag of 0 or 1, after wire radii that are small beside the helix."""
    x_start, y_start, x_end, _, last = card.values[4:9]
    return last == 0 or (last == 1 and x_end < max(x_start, y_start) / 2 and (x_end < 1 or x_start != y_start))


def curve_of(card: Card) -> Curve | None:
    """The curve that a GA or GH card asks for; None for any other card."""
    if card.name == "GA":
        turns = (card.values[4] - card.values[3]) / 360
    elif card.name == "GH":
        spacing, length, x_start, _, x_end = card.values[2:7]
        turns = card.values[2] if _in_nec4_layout(card) else (length or x_end - x_start) / spacing
    else:
        return None
    return Curve(round(card.values[1]) / abs(turns), helical=card.name == "GH")


def _nec4_helix(card: Card, count: int) -> Shape:
    """GH as NEC-4 lays it out. Its last field chooses an Archimedean spiral or a logarithmic one."""
    turns, length, first, last, first_radius, last_radius, archimedes = card.values[2:9]
    if archimedes:
        check.at_least("the helix's radius", first, 0)
    else:
        check.positive("the helix's radius", first)
    last = check.at_least("the helix's radius", last, 0) or first
    if not 0 < first_radius < max(first, last):
        raise HalfwaveError(f"radius must be positive, got {archimedes:g}", code="invalid-radius")
    check.positive("the number of turns", abs(turns))
    card.note(
        "nec4-helix",
        "read in NEC-4's layout (turns, length, two helix radii, two wire radii), which NEC-2 misreads",
    )
    points = []
    for share in (i / count for i in range(count + 1)):
        # A logarithmic spiral lies on the same cone as an Archimedean one.
        climb = share if archimedes or first == last else first * ((last / first) ** share - 1) / (last - first)
        distance, angle = first + (last - first) * climb, 360 * turns * share
        points.append((distance * cosine(angle), distance * sine(angle), length * climb))
    return points, _radii(first_radius, last_radius or first_radius, count)


def catenary(card: Card, count: int) -> Shape:
    """CW: a hanging wire of equal segments, given a height or a sag at some distance from end 1, or its length."""
    x1, y1, z1, x2, y2, z2, radius, _, where, amount = card.values[2:12]
    kind = card.choice(9, "the type of catenary", range(1, 4))
    span, rise = check.positive("the horizontal distance between the ends", math.hypot(x2 - x1, y2 - y1)), z2 - z1

    def lowest(k: float) -> float:
        """Where z = cosh(k (x − lowest)) / k has its vertex, if it is to pass through both ends."""
        return span / 2 - math.asinh(k * rise / (2 * math.sinh(k * span / 2))) / k

    def height(k: float, x: float) -> float:
        return 2 * math.sinh(k * x / 2) * math.sinh(k * (x / 2 - lowest(k))) / k if k else rise * x / span

    if kind == 3:
        check.at_least("the wire's length", where, math.hypot(span, rise))
        k = abs(
            _root(lambda k: math.hypot(2 * math.sinh(k * span / 2) / k, rise) - where if k > 0 else -1, 40 / span)
        )
    else:
        _shorter_than("the distance to the given point", where, span)
        wanted = amount - z1 if kind == 1 else rise * where / span - amount
        k = _root(lambda k: wanted - height(k, where), 40 / span)
    along = [span * i / count for i in range(count)]
    if abs(k * span) > 1e-6:
        first, last = math.sinh(-k * lowest(k)), math.sinh(k * (span - lowest(k)))  # k times the arc length
        along[1:] = [lowest(k) + math.asinh(first + (last - first) * i / count) / k for i in range(1, count)]
    points = [(x1 + (x2 - x1) * x / span, y1 + (y2 - y1) * x / span, z1 + height(k, x)) for x in along]
    return [*points, (x2, y2, z2)], _radii(radius, radius, count)


def _radii(first: float, last: float, count: int) -> list[float]:
    """One radius for all `count` segments, or one for each in geometric progression."""
    if check.positive("radius", first) == check.positive("radius", last) or count == 1:
        return [first]
    return [first * (last / first) ** (i / (count - 1)) for i in range(count)]


def _shorter_than(what: str, value: float, length: float) -> float:
    if not 0 < value < length:
        raise HalfwaveError(f"{what} must be between 0 and {length:g}, got {value:g}", code="invalid-value")
    return value


def _root(rising: Callable[[float], float], bound: float) -> float:
    """The zero of a rising function within ±`bound`. SciPy's would cost more to import than a deck to solve."""
    low, high = -bound, bound
    for _ in range(64):
        middle = (low + high) / 2
        low, high = (middle, high) if rising(middle) < 0 else (low, middle)
    return (low + high) / 2
