"""From a deck's text to cards of numbers, with its symbols worked out on the way."""

import math
import re
from types import TracebackType

from halfwave.formats import _limits as limits
from halfwave.formats._reading import at_line
from halfwave.formats._text import split_lines
from halfwave.formats.nec.read import _fields as fields
from halfwave.formats.nec.read._expression import Symbols, nearest, quoted
from halfwave.formats.nec.read._fields import FieldLayout
from halfwave.formats.nec.read._notes import Notes
from halfwave.formats.nec.read._parameters import IS_SYMBOL_CARD, definitions
from halfwave.model._errors import HalfwaveError, UnsupportedError

_LAYOUTS = {
    **dict.fromkeys(("GW", "GH"), FieldLayout(2, 9, 9)),
    "GA": FieldLayout(2, 6, 6),
    "CW": FieldLayout(2, 12, 12),
    "GC": FieldLayout(2, 5, 7),
    "GM": FieldLayout(2, 9, 12),
    "GS": FieldLayout(2, 3, 3),
    **dict.fromkeys(("GR", "GX"), FieldLayout(2, 2, 2)),
    **dict.fromkeys(("GE", "XQ", "Z0", "ZO"), FieldLayout(1, 1, 1)),
    **dict.fromkeys(("TL", "NT", "NE", "NH", "LE", "LH", "GN"), FieldLayout(4, 10, 10)),
    **dict.fromkeys(("FR", "UM", "MP"), FieldLayout(4, 6, 6)),
    **dict.fromkeys(("PT", "PQ", "CP"), FieldLayout(4, 4, 4)),
    "EX": FieldLayout(4, 6, 11),
    "LD": FieldLayout(4, 7, 8),
    "IS": FieldLayout(4, 7, 7),
    "GD": FieldLayout(4, 8, 8),
    "RP": FieldLayout(4, 8, 10),
}
# These steer NEC's own numerics or its printing, or carry no values.
_WITHOUT_FIELDS = ("EK", "KH", "JN", "VC", "PS", "PL", "GP", "WG", "NX")
_REFUSED = {
    **dict.fromkeys(("SP", "SM", "SC"), "surface patches are not supported; model the surface as a grid of wires"),
    "GF": "Green's function files are not supported; put the stored structure's own cards here",
}
_TAKE_PERCENT = {"EX": (2,), "LD": (2, 3), "IS": (2, 3), "TL": (1, 3), "NT": (1, 3)}
_WIDEST = 12
_LARGEST_WHOLE = 1e12

_IS_PLAIN = re.compile(r"[-+0-9.eE \t,]*").fullmatch
_IS_COMPUTED = re.compile(r"(?:^|[-+*/^(])\s*[^\W\d]").search  # a name, and not a number's unit or exponent
_IS_CARD = re.compile(r"[A-Za-z][A-Za-z0-9](?![^\W\d])").match
_BARE_NUMBERS = re.compile(r"(?<![^\s,])[-+.0-9]+(?![^\s,])").findall
_MOST_NUMBERS_IN_A_TITLE = 5  # with more, a line is likely a wire whose card name is lost
_NEC5 = re.compile(r"\bin NEC-?5 format", re.IGNORECASE).search


class Card:
    """A card's `values`, padded with zeros. An error raised inside `with card:` gains its line and name."""

    __slots__ = ("_notes", "computed", "line", "name", "percent", "values")

    def __init__(self, name: str, line: int, notes: Notes) -> None:
        self.name, self.line, self._notes = name, line, notes
        self.values: list[float] = []
        self.percent: tuple[int, ...] = ()  # the fields that were written as "50%"
        self.computed: tuple[int, ...] = ()  # the fields that were written with a symbol or a function

    def whole(self, index: int, what: str, lowest: float = -math.inf) -> int:
        """The field at `index` as a whole number. `what` names it in an error."""
        value = self.values[index]
        if abs(value) > _LARGEST_WHOLE:
            raise HalfwaveError(f"{what} must be at most {_LARGEST_WHOLE:g}, got {value:g}", code="value-too-large")
        number = int(value)
        if number != value and abs((number := nearest(value)) - value) > 1e-6:
            raise HalfwaveError(f"{what} must be a whole number, got {value:g}", code="not-a-whole-number")
        if number < lowest:
            raise HalfwaveError(f"{what} must be at least {lowest}, got {value:g}", code="invalid-value")
        return number

    def rounded(self, index: int, what: str) -> int:
        """A count or a segment's number, which 4nec2 lets an expression give as a fraction."""
        value = self.values[index]
        if value < 0:
            raise HalfwaveError(f"{what} must not be negative, got {value:g}", code="invalid-value")
        if 0.5 <= value % 1 < 1 - 1e-6:
            self.note(
                "fraction-rounded", f"{what} is a fraction and was rounded up; other programs may round it down"
            )
        return int(value + 0.5)

    def choice(self, index: int, what: str, allowed: range) -> int:
        """The field at `index`, which must be one of the `allowed` options."""
        if self.values[index] not in allowed:
            raise HalfwaveError(
                f"{what} must be from {allowed[0]} to {allowed[-1]}, got {self.values[index]:g}",
                code="unknown-option",
            )
        return int(self.values[index])

    def note(self, code: str, message: str, *, wire_name: str = "") -> None:
        """Add a warning about this card. Give `wire_name` if the message names a wire."""
        self._notes.add(code, message, card_name=self.name, line=self.line, wire_name=wire_name)

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        if isinstance(error, ArithmeticError):
            error = HalfwaveError(
                "the values must be of a size that can be computed with, got an overflow", code="value-too-large"
            )
        if isinstance(error, HalfwaveError) and error.diagnostic.line is None:
            raise at_line(error, self.line, self.name) from None


class Deck:
    """The `cards` up to EN, the `comments`, and the first value of each symbol as `parameters`."""

    def __init__(self, text: str) -> None:
        self.cards: list[Card] = []
        self.comments: list[str] = []
        self.parameters: dict[str, float] = {}
        self.notes = Notes()
        self._symbols = Symbols()
        lines = split_lines(text)
        if len(lines) > limits.WIRES:
            wires = sum(line.lstrip()[:2].upper() == "GW" for line in lines)
            limits.within("the number of wires", wires, limits.WIRES)
        for number, line in enumerate(lines, 1):
            line = line.lstrip()
            name = line[:2].upper()
            if name in ("CM", "CE"):
                self._comment(line[2:].strip(), name, number)
            elif name == "EN" and _IS_CARD(line):
                self._note_cards_after(lines, number)
                break
            elif line:
                self._read(line, name, number)

    def _comment(self, text: str, name: str, number: int) -> None:
        if _NEC5(text):
            raise UnsupportedError(
                f"line {number}, {name}: NEC-5 decks are not supported, as their sources sit at segment ends; "
                "export the model in NEC-2 format",
                code="nec5-deck",
                line=number,
            )
        self.comments.append(text)

    def _note_cards_after(self, lines: list[str], end: int) -> None:
        """Warn of the first card after the EN card, which is on line `end`."""
        for number, line in enumerate(lines[end:], end + 1):
            if line[:2].upper() in _LAYOUTS and line[2:].strip() and _IS_PLAIN(line[2:]):
                self.notes.add(
                    "cards-after-end",
                    f"cards after the EN of line {end} are not read",
                    card_name=line[:2].upper(),
                    line=number,
                )
                return

    def _read(self, line: str, name: str, number: int) -> None:
        card = Card(name, number, self.notes)
        if ("'" in line or "’" in line) and ((name in _LAYOUTS and _IS_CARD(line)) or IS_SYMBOL_CARD(line)):
            with card:
                if warning := fields.foot_mark_warning(name, line[2 : limits.CARD_CHARACTERS], _LAYOUTS.get(name)):
                    card.note("apostrophe-comment", warning)
        if name in _LAYOUTS and _IS_CARD(line):
            with card:
                self._read_values(card, line[2:])
            self.cards.append(card)
        elif IS_SYMBOL_CARD(line):
            with card:
                self._define(line)
        elif line[0] != "#" and fields.without_comment(line).strip(" \t,;"):
            self._read_other(card, line)
        while self._symbols.warnings:
            card.note(*self._symbols.warnings.pop())

    def _read_other(self, card: Card, line: str) -> None:
        """A line with no numbers to read: a card without fields, one that is refused, or a title."""
        has_card_name = _IS_CARD(line)
        if has_card_name and card.name in _WITHOUT_FIELDS:
            self.cards.append(card)
        elif has_card_name and card.name in _REFUSED:
            raise UnsupportedError(
                f"line {card.line}, {card.name}: {_REFUSED[card.name]}", code="unsupported-card", line=card.line
            )
        elif has_card_name and (self.cards or _IS_PLAIN(line[2:])):
            raise UnsupportedError(
                f"line {card.line}, {card.name}: this is not a card that halfwave knows",
                code="unknown-card",
                line=card.line,
            )
        elif self.cards or len(_BARE_NUMBERS(line)) > _MOST_NUMBERS_IN_A_TITLE:
            raise HalfwaveError(
                f"line {card.line}: a line must be a NEC card, or a comment after CM or ', got {quoted(line)}",
                code="not-a-card",
                line=card.line,
            )
        else:
            self.notes.add("text-before-cards", "text above the first card is taken as a comment", line=card.line)
            self._comment(line.strip(), "CM", card.line)

    def _define(self, line: str) -> None:
        """Evaluate the definitions of an SY card."""
        for name, expression, _ in list(definitions(line)):
            value = self._symbols.evaluate(expression)
            if name.lower() not in self._symbols.values:
                self.parameters[name] = value
            self._symbols.define(name, value)

    def _read_values(self, card: Card, text: str) -> None:
        """Fill `card.values` from the text after its name. Plain numbers, the usual case, skip the parser."""
        layout = _LAYOUTS[card.name]
        plain = _IS_PLAIN(text)
        if not plain:
            text = fields.without_comment(text)
            if card.name == "GN":
                text = text.rstrip().removesuffix("NOFILE")  # asks NEC to keep no table of the ground
            plain = _IS_PLAIN(text)
        if len(text) > limits.CARD_CHARACTERS:
            text = text.rstrip()
            limits.within("a card's length in characters", len(text), limits.CARD_CHARACTERS)
        if "," in text or ";" in text:
            text = _settle_commas(card, text, layout)
        values = _numbers(text) if plain else None
        # Between tabs, "1 -2" may be one field and not two.
        if values is None or (len(values) > layout.most and "\t" in text):
            values = self._expressions(card, fields.split_fields(text, layout, self._symbols.values), layout)
        if len(values) > layout.most:
            _check_extra_fields(card, values, text, layout)
        card.values = values + [0.0] * (_WIDEST - len(values))

    def _expressions(self, card: Card, words: list[str], layout: FieldLayout) -> list[float]:
        """The value of each field, up to any remark at the card's end."""
        values = []
        for index, word in enumerate(words):
            if word.endswith("%") and index in _TAKE_PERCENT.get(card.name, ()):
                card.percent += (index,)
                word = word[:-1]
            if _IS_COMPUTED(word):
                card.computed += (index,)
            try:
                values.append(self._symbols.evaluate(word))
            except HalfwaveError:
                # NEC stops reading at a card's last field, so people write remarks after it.
                prose = all(later[0].isalpha() for later in words[index : index + 2]) and words[index + 1 :]
                if index < layout.most and not (index >= layout.usual and prose):
                    raise
                card.note("trailing-text", f"the text from {quoted(word)} on is taken as a comment")
                break
        return values


def _settle_commas(card: Card, text: str, layout: FieldLayout) -> str:
    """Refuse decimal commas, and decide what two commas in a row mean. Returns the text to read."""
    fields.refuse_decimal_commas(text, layout)
    if not fields.EMPTY_FIELD(text):
        return text
    filled = fields.fill_empty_fields(text, layout)
    meaning = "taken as zero" if filled else "not counted as a field"
    card.note("empty-field", f"nothing between two commas is {meaning}")
    return filled or text


def _check_extra_fields(card: Card, values: list[float], text: str, layout: FieldLayout) -> None:
    """Numbers after a wire's radius suggest that its fields are out of place."""
    if card.name not in ("GW", "GH", "GA") or not any(values[layout.most :]):
        return
    if "," in text:
        raise HalfwaveError(
            f"the card must have {layout.most} fields, got {len(values)}; are there decimal commas?",
            code="too-many-fields",
        )
    card.note("extra-fields", f"only the first {layout.most} fields are read")


def _numbers(text: str) -> list[float] | None:
    """The fields as finite numbers, or None if one is anything else."""
    try:
        values = list(map(float, text.replace(",", " ").split()))
    except ValueError:
        return None
    return values if math.isfinite(sum(values)) else None
