"""The unit that a deck counts a symbol in, found by changing the symbol and watching the cards' fields.

A field's unit is known: MHz on an FR card, metres times any later GS factor on a GW card. If a field moves by half
a foot for each 1 of the symbol, the symbol counts feet. What fits no unit is refused, and never guessed.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from halfwave.formats.nec.read._cards import Card, Deck
from halfwave.formats.nec.read._expression import NAME
from halfwave.formats.nec.read._parameters import (
    constant_definitions,
    first_expression,
    rewrite_parameters,
    symbol_names,
    written_unit,
)
from halfwave.model._errors import HalfwaveError
from halfwave.model._units import INCH, parse_measurement

# The fields, counted from 0, that hold each kind of quantity. A tuple is a point's coordinates.
Fields = Mapping[str, Sequence[int | tuple[int, ...]]]
_ENDS = (2, 3, 4, 5, 6, 7, 8, (2, 3, 4), (5, 6, 7))
_FIELDS: dict[str, Fields] = {
    "GW": {"length": _ENDS},
    "CW": {"length": (*_ENDS, 10, 11)},
    "GC": {"length": (3, 4, 5, 6)},
    "GA": {"length": (2, 5), "angle": (3, 4)},
    "GH": {"length": (2, 3, 4, 5, 6, 7, 8)},
    "GM": {"length": (5, 6, 7, (5, 6, 7)), "angle": (2, 3, 4)},
    "FR": {"frequency": (4, 5)},
    "TL": {"resistance": (4,), "length": (5,), "conductance": (6, 7, 8, 9)},
    "NT": {"conductance": (4, 5, 6, 7, 8, 9)},
    "GN": {"conductivity": (5,), "length": (6, 7, 8, 9)},
    "GD": {"conductivity": (5,), "length": (6, 7)},
    "IS": {"conductivity": (5,), "length": (6,)},
    "RP": {"angle": (4, 5, 6, 7), "length": (8,)},
    **{name: {"length": (4, 5, 6, 7, 8, 9)} for name in ("NE", "NH", "LE", "LH")},
    **{name: {"resistance": (0,)} for name in ("Z0", "ZO")},
}
# Cards whose first field says what the others are.
_FIELDS_BY_TYPE: dict[tuple[str, float], Fields] = {
    **{("LD", kind): {"resistance": (4,), "inductance": (5,), "capacitance": (6,)} for kind in range(4)},
    ("LD", 4): {"resistance": (4, 5)},
    ("LD", 5): {"conductivity": (4,)},
    ("LD", 6): {"inductance": (5,), "capacitance": (6,), "frequency": (7,)},
    ("LD", 7): {"length": (5,)},
    **{("EX", kind): {"voltage": (4, 5, (4, 5))} for kind in (0, 5)},
    **{("EX", kind): {"angle": (4, 5, 6, 7, 8)} for kind in (1, 2, 3)},
    ("EX", 4): {"length": (4, 5, 6), "angle": (7, 8)},
    ("EX", 6): {"current": (4, 5, (4, 5))},
    **{(name, 1): {"length": (4, 7), "angle": (5, 6, 8, 9)} for name in ("NE", "NH")},
}
_SCALED_BY_GS = ("GW", "CW", "GC", "GA", "GH", "GM")
_GS_CODES = {1: 12 * INCH, 2: INCH}

_IMPERIAL = (INCH, 12 * INCH, 36 * INCH)
_THOUSANDS = tuple(10.0**power for power in range(-15, 10, 3))
# What a dimension is multiplied by on its way to a field: first as a half or a diameter is, and failing that as the
# side, diagonal or radius of a regular figure is.
_PLAIN_SHARES = (1, 1 / 2, 2)
_FIGURE_SHARES = (
    3,
    4,
    1 / 3,
    1 / 4,
    1 / 6,
    1 / 8,
    2**-0.5,
    8**-0.5,
    3**-0.5,
    0.75**0.5,
    1 / math.pi,
    0.5 / math.pi,
)
_UNIT_TOLERANCE = 1e-3  # people write a foot as 0.305 or 1/3.28
_TRIMS = (0.8, 1.2)  # a plain factor within these shortens or lengthens an element, and is no unit
_STEP = 0.01  # of the symbol's value
_WHOLE_TURNS = 1440  # degrees; a quarter of it is still a whole turn


class _Field(NamedTuple):
    """A number or a point on a card. One of it is `size` in SI."""

    kind: str
    size: float
    values: tuple[float, ...]


class _Use(NamedTuple):
    """A field that moves in proportion to a symbol: by `slope` in SI for each 1 of it."""

    kind: str
    field_size: float
    slope: float
    through_symbol: bool  # the slope depends on another symbol


class SymbolUnit:
    """What the deck `text` means by its symbol `name`."""

    def __init__(self, text: str, name: str) -> None:
        self._text, self._name = text, name
        written = written_unit(text, name)
        is_si = written is not None and written.is_si
        self._stated_kind = parse_measurement(f"1{written.name.lower()}").kind if written and is_si else ""
        self._expression = first_expression(text, name).lower()
        if re.fullmatch(r"#\d+", self._expression):
            self._stated_kind = "length"
        deck = Deck(text)
        self._value = next(value for each, value in deck.parameters.items() if each.lower() == name.lower())
        self._fields = list(_fields(deck.cards))
        self._is_used = False
        self._uses = self._find_uses(deck)

    @property
    def kind(self) -> str:
        """The kind of quantity, or "" if the deck shows none or several."""
        kinds = {use.kind for use in self._uses}
        return self._stated_kind or (kinds.pop() if len(kinds) == 1 else "")

    def size(self, kind: str, given: str) -> float:
        """What 1 of the symbol is in SI, as a quantity of this `kind`. `given` is the user's text, for errors."""
        uses = [use for use in self._uses if use.kind == kind]
        if self._stated_kind == kind and all(use.field_size == 1 for use in uses):
            return 1.0
        if self._stated_kind not in ("", kind) or (self.kind and not uses):
            raise self._refusal(f"its kind is {self.kind}, not {kind}", given, "wrong-kind-of-unit")
        if not self._is_used:
            return self._size_of_terms(kind, given)
        if not uses:
            if kind == "angle" and self._repeats_each_turn():
                return 1.0
            raise self._refusal(f"no {kind} on a card is in proportion to it", given)
        size = _fitting_unit(uses)
        if size is None:
            factor = "another symbol" if any(use.through_symbol for use in uses) else "a factor that is no one unit"
            raise self._refusal(f"the deck multiplies it by {factor}", given)
        if self._stated_kind and size != 1:
            raise self._refusal("it has a unit, and yet the deck scales its lengths again with GS", given)
        return size

    def _size_of_terms(self, kind: str, given: str) -> float:
        """A symbol that no card uses, such as a boom's length under a limit, has the unit of what it adds up."""
        terms = set(re.findall(NAME, self._expression)) & symbol_names(self._text)
        if not terms:
            return 1.0
        is_sum = not re.sub(rf"{NAME}|\b[2-9]\s*\*|[*/]\s*[2-9](?![\d.])|[-+(),\s]", "", self._expression)
        sizes = {SymbolUnit(self._text, term).size(kind, given) for term in terms} if is_sum else set()
        if len(sizes) != 1:
            raise self._refusal("no card shows which unit that is", given)
        return sizes.pop()

    def _refusal(self, reason: str, given: str, code: str = "unknown-symbol-unit") -> HalfwaveError:
        return HalfwaveError(
            f"{self._name} is {self._value:g} in the deck's own unit, and {reason}: "
            f"give a bare number, got {given!r}",
            code=code,
        )

    def _cards_at(self, value: float, others: Mapping[str, str] | None = None) -> list[Card]:
        return Deck(rewrite_parameters(self._text, {**(others or {}), self._name: f"({value!r})"})).cards

    def _repeats_each_turn(self) -> bool:
        """Whether the symbol acts as degrees inside sines and cosines."""
        try:
            turned = _fields(self._cards_at(self._value + _WHOLE_TURNS))
            return all(math.dist(a.values, b.values) < 1e-9 for a, b in zip(self._fields, turned, strict=True))
        except ValueError:
            return False

    def _find_uses(self, deck: Deck) -> list[_Use]:
        """Step the symbol twice to see what is in proportion, and once more with the other symbols changed."""
        # A factor of 1 is no unit, whatever it is called.
        others = {
            name: f"({expression})*{1 - _STEP / 10}"
            for name, expression in constant_definitions(self._text).items()
            if name.lower() != self._name.lower() and deck.parameters.get(name) != 1
        }
        reach = _STEP * (abs(self._value) or 1.0)
        for step in (reach, -reach):  # one way may leave the range of a root
            try:
                cards = [self._cards_at(self._value + count * step) for count in (1, 2)]
                cards += [self._cards_at(self._value + count * step, others) for count in (0, 1)]
                probes = list(zip(self._fields, *map(_fields, cards), strict=True))
            except ValueError:
                continue
            self._is_used = any(a.values != b.values for a, b in zip(deck.cards, cards[0], strict=True))
            return [use for probe in probes if (use := _use(probe, reach))]
        self._is_used = True
        return []


def _use(probe: Sequence[_Field], step: float) -> _Use | None:
    """From one field in the five decks of `_find_uses`; None unless it moves in proportion."""
    start, once, twice, other_start, other_once = (field.values for field in probe)
    move = math.dist(start, once)
    if move <= 1e-12 * math.hypot(*start) or not math.isclose(math.dist(start, twice), 2 * move, rel_tol=1e-7):
        return None
    through_symbol = not math.isclose(math.dist(other_start, other_once), move, rel_tol=1e-7)
    return _Use(probe[0].kind, probe[0].size, probe[0].size * move / step, through_symbol)


def _fields(cards: list[Card]) -> Iterator[_Field]:
    """Every field that holds a quantity, and the length of each straight wire. The last card comes first."""
    scales: list[Card] = []
    for card in reversed(cards):
        if card.name == "GS":
            scales.append(card)
        elif card.name == "NX":
            scales = []
        metres = math.prod(_scale_factor(scale, card) for scale in scales) if card.name in _SCALED_BY_GS else 1.0
        by_type = _FIELDS_BY_TYPE.get((card.name, card.values[0])) if card.values else None
        for kind, places in (by_type or _FIELDS.get(card.name, {})).items():
            size = {"length": metres, "frequency": 1e6}.get(kind, 1.0)
            for place in places:
                indices = place if isinstance(place, tuple) else (place,)
                yield _Field(kind, size, tuple(card.values[index] for index in indices))
        if card.name == "GW":
            yield _Field("length", metres, (math.dist(card.values[2:5], card.values[5:8]),))


def _scale_factor(scale: Card, card: Card) -> float:
    """What a GS card does to the lengths of an earlier card; NaN if its range of tags leaves that open."""
    first, last, factor = scale.values[:3]
    if factor and 0 < first <= last:
        if card.name in ("GC", "GM"):
            return math.nan
        return factor if first <= card.values[0] <= last else 1.0
    return factor or _GS_CODES.get(int(first), math.nan)


def unit_of_slopes(kind: str, field_size: float, slopes: Sequence[float]) -> float | None:
    """The same search for any file: from how far its fields of one `kind` move, in SI, for each 1 of a symbol."""
    return _fitting_unit([_Use(kind, field_size, slope, False) for slope in slopes]) if slopes else None


def _fitting_unit(uses: list[_Use]) -> float | None:
    """The size in SI of the one unit that explains how the fields move."""
    own_sizes = {use.field_size for use in uses}
    units = (1.0, 1e-2, 1e-3, *_IMPERIAL) if uses[0].kind == "length" else _THOUSANDS
    for shares in (_PLAIN_SHARES, _FIGURE_SHARES):
        fitting = {unit for use in uses if (unit := _unit_of(use, units, shares))}
        if own := fitting & own_sizes:
            # Beside the fields' own unit, a thousandth is a proportion, such as a radius tied to a length.
            fitting = own | (fitting & set(_IMPERIAL))
        if fitting:
            return fitting.pop() if len(fitting) == 1 else None
    low, high = _TRIMS
    trimmed = {
        use.field_size
        for use in uses
        if not use.through_symbol and any(low < use.slope / use.field_size / share < high for share in (1, 1 / 2))
    }
    return trimmed.pop() if len(trimmed) == 1 else None


def _unit_of(use: _Use, units: Sequence[float], shares: Sequence[float]) -> float | None:
    """The field's own unit or one of `units`, if the slope is one of these `shares` of it."""

    def fits(unit: float) -> bool:
        return any(math.isclose(use.slope, share * unit, rel_tol=_UNIT_TOLERANCE) for share in shares)

    if fits(use.field_size):
        # Through another symbol this is chance: the other may be a wavelength of 2 m.
        return None if use.through_symbol else use.field_size
    if use.through_symbol and shares is _FIGURE_SHARES:
        return None
    return next(filter(fits, units), None)
