"""How MMANA cuts a wire into tubes and segments.

halfwave does not solve on these segments. They matter because sources and loads are placed by counting the joints
between them, and because they give each gap its width.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

from halfwave.model._wire import Wire

EVEN, BOTH_ENDS, START_ONLY, END_ONLY = 0, -1, -2, -3

# One of a few equal segments may be this much longer than asked before MMANA adds more.
_OVERLENGTH = 1 / 0.85


@dataclass(frozen=True)
class Rule:
    """MMANA's settings: segments from `wavelength`/`dm1` up to `wavelength`/`dm2`, each `growth` times the last."""

    wavelength: float
    dm1: float
    dm2: float
    growth: float
    shortest_count: int

    @property
    def longest(self) -> float:
        return self.wavelength / self.dm2


@dataclass(frozen=True)
class Ramp:
    """`flat` segments of the `shortest` length from an end, then `steps` that each grow by the factor `growth`."""

    shortest: float = 0.0
    flat: int = 0
    steps: int = 0
    growth: float = 2.0

    @property
    def count(self) -> int:
        return self.flat + self.steps

    def reach(self, count: int) -> float:
        """The metres that the first `count` segments cover."""
        grown = (self.growth ** max(count - self.flat, 0) - 1) / (self.growth - 1)
        return self.shortest * (min(count, self.flat) + grown)


@dataclass(frozen=True)
class Division:
    """Segments along `length` metres: a ramp from each end, and `middle` equal segments between them."""

    length: float
    middle: int
    head: Ramp = Ramp()
    tail: Ramp = Ramp()

    @property
    def count(self) -> int:
        return self.head.count + self.middle + self.tail.count

    def joint(self, index: int) -> float:
        """Metres from the start to a joint; joint 0 is the start and joint `count` the end."""
        if index <= self.head.count:
            return self.head.reach(index)
        if self.count - index <= self.tail.count:
            return self.length - self.tail.reach(self.count - index)
        low, high = self.joint(self.head.count), self.joint(self.head.count + self.middle)
        return low + (high - low) * (index - self.head.count) / self.middle

    def segment_ends(self, wire: Wire) -> list[float]:
        """The joints as fractions of the length. The wire is straight, so its shape adds nothing."""
        return [self.joint(index) / self.length for index in range(self.count + 1)]

    def segment(self, index: int) -> float:
        """The length of a segment in metres; -1 is the last."""
        index %= self.count
        return self.joint(index + 1) - self.joint(index)


def _ramp(rule: Rule, dm2: float) -> Ramp:
    """The growing segments that are shorter than wavelength/`dm2`."""
    steps = math.ceil(math.log(rule.dm1 / dm2, rule.growth) - 1e-9)
    return Ramp(rule.wavelength / rule.dm1, rule.shortest_count - 1, steps, rule.growth)


def _equal_count(length: float, size: float, multiple: int) -> int:
    """How many equal segments of about `size` MMANA makes; always a multiple of `multiple`."""
    count = max(multiple, int(length / size) // multiple * multiple)
    return count + multiple if count <= 4 and length / count > size * _OVERLENGTH else count


def divide(length: float, style: int, rule: Rule) -> Division:
    """The segments of a straight wire whose SEG field is `style`."""
    if style >= 0:
        return Division(length, style or _equal_count(length, rule.longest, 2))
    if style < END_ONLY:
        rule = replace(rule, dm1=-style)
    one_end = style in (START_ONLY, END_ONLY)
    dm2 = rule.dm2
    while dm2 < rule.dm1:
        ramp = _ramp(rule, dm2)
        room = length - ramp.reach(ramp.count) * (1 if one_end else 2)
        count = math.floor(room / (rule.wavelength / dm2))
        if one_end and count >= 1:
            count += room / count > rule.longest * _OVERLENGTH
            return Division(length, count, head=ramp) if style == START_ONLY else Division(length, count, tail=ramp)
        if count >= 2:
            return Division(length, count // 2 * 2, ramp, ramp)
        dm2 *= 1.25 if one_end else 2
    return Division(length, _equal_count(length, rule.wavelength / rule.dm1, 2))


@dataclass(frozen=True)
class Taper:
    """A row of the `$$$` table: tubes of `lengths` and `radii`, the last of which runs on to the wire's end."""

    from_centre: bool
    ramps_in_every_tube: bool
    lengths: tuple[float, ...]
    radii: tuple[float, ...]

    def tubes(self, length: float) -> list[tuple[float, float, float]]:
        """Where each tube starts and ends on a wire of this length, in metres, and its radius."""
        reach = length / 2 if self.from_centre else length
        first = self.lengths[0] / 2 if self.from_centre else self.lengths[0]
        # A tube that only rounding leaves over is no tube.
        steps = [step for step in accumulate(self.lengths[1:], initial=first) if step < reach * (1 - 1e-6)]
        steps = steps[: len(self.radii) - 1]
        radii: Sequence[float] = self.radii[: len(steps) + 1]
        if self.from_centre:
            steps = [reach - step for step in reversed(steps)] + [reach + step for step in steps]
            radii = [*radii[:0:-1], *radii]
        return [(*ends, radius) for ends, radius in zip(pairwise([0.0, *steps, length]), radii, strict=True)]

    def divide(self, lengths: list[float], style: int, rule: Rule) -> list[Division]:
        """The segments of each of a wire's tubes."""
        if (
            len(lengths) == 1
            or style > 0
            or (self.ramps_in_every_tube and style not in (EVEN, START_ONLY, END_ONLY))
        ):
            return [divide(length, style, rule) for length in lengths]
        styles = [EVEN] * len(lengths)
        for end, inner, own, other in ((0, 1, START_ONLY, END_ONLY), (-1, -2, END_ONLY, START_ONLY)):
            if style in (EVEN, other):
                continue
            styles[end] = own
            if lengths[0] < rule.longest:  # the ramp has no room in the outer tube alone
                styles[end], styles[inner] = BOTH_ENDS, own if style == own or len(lengths) > 3 else BOTH_ENDS
        # Only the centre tube needs an even count, to have a joint at its middle.
        return [
            Division(length, _equal_count(length, rule.longest, 1))
            if self.from_centre and chosen == EVEN and index != len(lengths) // 2
            else divide(length, chosen, rule)
            for index, (length, chosen) in enumerate(zip(lengths, styles, strict=True))
        ]
