"""What a file says beyond its cases, and a conversion should keep: its symbols, expressions, units and remarks."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from halfwave.formats._case import Case
from halfwave.formats._text import split_lines
from halfwave.formats.maa._rows import looks_like_maa
from halfwave.formats.nec.read._cards import Card, Deck
from halfwave.formats.nec.read._expression import NAME, NUMBER, UNITS
from halfwave.formats.nec.read._fields import FieldLayout, without_comment
from halfwave.formats.nec.read._parameters import constant_definitions, definitions, rewrite_parameters
from halfwave.formats.nec.read._reader import looks_like_nec, read_nec
from halfwave.formats.toml._parameters import FileParameters
from halfwave.formats.toml._quantities import LENGTH_UNITS, RESERVED_NAMES
from halfwave.formats.toml._reader import read_toml, with_parameters_read
from halfwave.model._errors import HalfwaveError
from halfwave.model._units import parse_length

_WORDS = re.compile(
    rf"(?P<number>{NUMBER})(?:\s*(?P<unit>{'|'.join(UNITS)})(?![\w.]))?|#[0-9]+|(?P<name>{NAME})", re.I
)
_TIMES_UNIT = re.compile(rf"([-+]?{NUMBER})\s*\*\s*({'|'.join(UNITS)})", re.IGNORECASE)
_SPELT = {"pf": "pF", "nf": "nF", "uf": "uF", "nh": "nH", "uh": "uH", "mh": "mH"}

Nudges = Mapping[str, str]  # by a symbol's name, what to put after its bracketed definition, such as "*1.02"


@dataclass
class Origin:
    """Expressions here are spelt as a model file has them.

    Attributes:
        definitions: Each symbol's expression, in order.
        lines: The line of each definition.
        expressions: Every other expression, with its line.
        remarks: The comments among the cards, by line.
        nudged: Reads the file again, with some of the symbols that depend on no other changed.
        hertz: The size of a bare frequency in an expression.
    """

    units: str = "m"
    definitions: dict[str, str] = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)
    expressions: list[tuple[int, str]] = field(default_factory=list)
    remarks: dict[int, str] = field(default_factory=dict)
    nudged: Callable[[Nudges], tuple[Case, ...]] = lambda nudges: ()
    hertz: float = 1.0


def model_file_origin(text: str) -> Origin:
    reading = with_parameters_read(text)
    document, parameters = reading.document, FileParameters(text)
    origin = Origin(reading.scope.units, remarks=document.remarks)
    for name, written in document.values.get("parameters", {}).items():
        origin.definitions[name], origin.lines[name] = str(written), document.line_of(("parameters", name))
    for path, (start, end) in document.spans.items():
        if text[start] in "\"'" and path[0] not in ("parameters", "comments") and path[-1] not in ("name", "wire"):
            origin.expressions += [(document.line_at(start), part) for part in text[start + 1 : end - 1].split(":")]

    def nudged(nudges: Nudges) -> tuple[Case, ...]:
        values = {name: f"({origin.definitions[name]}){nudge}" for name, nudge in nudges.items()}
        return read_toml(parameters.spliced(values)).cases

    origin.nudged = nudged
    return origin


def deck_origin(text: str) -> Origin:
    """Empty if the text is no deck, as no other format has symbols."""
    if not looks_like_nec(text) and looks_like_maa(text):
        return Origin()
    try:
        deck, constants = _RecordedDeck(text), constant_definitions(text)
    except HalfwaveError:
        return Origin()
    origin = deck.origin
    for number, line in enumerate(split_lines(text), 1):
        if line.lstrip()[:2].upper() not in ("CM", "CE"):
            remark = line.strip() if line.lstrip().startswith("#") else line[len(without_comment(line)) :].strip()
            if remark := remark[1:].strip():
                origin.remarks[number] = remark
    if not deck.has_units:
        origin.units = _units_of_scale([card for card in deck.cards if card.name == "GS"])

    def nudged(nudges: Nudges) -> tuple[Case, ...]:
        names = {deck.first_names[name]: nudge for name, nudge in nudges.items() if name in deck.first_names}
        values = {name: f"({constants[name]}){nudge}" for name, nudge in names.items() if name in constants}
        return read_nec(rewrite_parameters(text, values), {}).cases

    origin.nudged = nudged
    return origin


def _units_of_scale(cards: list[Card]) -> str:
    """The unit that a deck's one GS card turns into metres."""
    if len(cards) != 1:
        return "m"
    code, _, factor = cards[0].values[:3]
    if not factor:
        return {1.0: "ft", 2.0: "in"}.get(code, "m")
    return next((unit for unit in LENGTH_UNITS if math.isclose(parse_length(f"1{unit}"), factor)), "m")


class _RecordedDeck(Deck):
    """Keeps the expressions that a deck evaluates. A symbol that is defined again gets a new name from there on."""

    def __init__(self, text: str) -> None:
        self.origin = Origin(hertz=1e6)
        self.first_names: dict[str, str] = {}  # the deck's own, by the new name of a first definition
        self.has_units = False
        self._names: dict[str, str] = {}  # the present new name, by the deck's in lower case
        self._taken = set(RESERVED_NAMES)
        self._line = 0
        super().__init__(text)

    def _read(self, line: str, name: str, number: int) -> None:
        self._line = number
        super()._read(line, name, number)

    def _define(self, line: str) -> None:
        super()._define(line)
        for name, expression, _ in definitions(line):
            key = name.lower()
            if key not in self._names and math.isclose(self._symbols.values[key], UNITS.get(key, math.nan)):
                continue  # the usual unit, spelt out for other programs
            new_name, translated = self._unused(re.sub(r"\W", "_", name)), self._translated(expression)
            if key not in self._names:
                self.first_names[new_name] = name
            plain = _TIMES_UNIT.fullmatch(translated)
            self.origin.definitions[new_name] = plain[1] + plain[2] if plain else translated
            self.origin.lines[new_name], self._names[key] = self._line, new_name

    def _unused(self, name: str) -> str:
        new_name, number = name, 1
        while new_name.lower() in self._taken:
            number = max(number + 1, len(self._taken) * (number > 8))
            new_name = f"{name}_{number}"
        self._taken.add(new_name.lower())
        return new_name

    def _expressions(self, card: Card, words: list[str], layout: FieldLayout) -> list[float]:
        values = super()._expressions(card, words, layout)
        for word in words[: len(values)]:
            self.origin.expressions.append((card.line, self._translated(word.removesuffix("%"))))
        return values

    def _translated(self, expression: str) -> str:
        def word(found: re.Match[str]) -> str:
            number, key = (
                (found["number"] or "").lower().replace("d", "e"),
                (found["unit"] or found["name"] or "").lower(),
            )
            if key in self._names:
                return f"({number}*{self._names[key]})" if number else self._names[key]
            self.has_units |= key in UNITS or found[0][0] == "#"
            return number + _SPELT.get(key, key) or found[0]

        for name in self._symbols._hyphenated:
            expression = re.sub(
                rf"(?i)(?<![\w.]){re.escape(name)}(?![\w.])", self._names.get(name, name), expression
            )
        return _WORDS.sub(word, expression.strip())
