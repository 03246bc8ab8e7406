"""SY cards: find their definitions, and change their values with the rest of the deck left as it is."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from halfwave.formats import _limits as limits
from halfwave.formats._reading import at_line
from halfwave.formats._text import LINE_END, split_lines
from halfwave.formats.nec.read._expression import NAME, NUMBER, UNITS, Symbols, quoted
from halfwave.formats.nec.read._fields import without_comment
from halfwave.model import _checks as check
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError

IS_SYMBOL_CARD = re.compile(r"\s*SY(?![^\W\d](?![\w.]*\s*=))", re.IGNORECASE).match
_IS_END = re.compile(r"\s*EN(?![^\W\d])", re.IGNORECASE).match
_ASSIGNMENT = re.compile(rf"\s*({NAME}(?:-\w+)*)\s*=\s*(?=\S)")
_IS_PLAIN = re.compile(
    rf"[-+]?\s*{NUMBER}(?P<suffix>\s*\*?\s*(?P<unit>{'|'.join(UNITS)}))?", re.IGNORECASE
).fullmatch


class WrittenUnit(NamedTuple):
    """The unit in a definition such as `h=30 * ft`: its `name`, the `suffix` after the number, and its value."""

    name: str
    suffix: str
    size: float

    @property
    def is_si(self) -> bool:
        """False if the deck has given the name a value of its own, as `SY ft=1` does."""
        return math.isclose(self.size, UNITS[self.name.lower()], rel_tol=1e-3)

    def number(self, value: float) -> float:
        """What to write before the unit for `value`: a short number if one will do, and else an exact one."""
        number = value / self.size
        if math.isclose(short := float(f"{number:.12g}"), number, rel_tol=1e-15):
            return short
        neighbours = number, math.nextafter(number, math.inf), math.nextafter(number, -math.inf)
        return min(neighbours, key=lambda each: abs(each * self.size - value))


class Definition(NamedTuple):
    """`name = expression`, with the expression starting at `column` of its line."""

    name: str
    expression: str
    column: int


_Definitions = dict[str, list[tuple[int, Definition]]]


def definitions(line: str) -> Iterator[Definition]:
    """The definitions on one SY card."""
    limits.within("a card's length in characters", len(line := without_comment(line)), limits.CARD_CHARACTERS)
    start, depth = len(line) - len(line.lstrip()) + 2, 0
    for mark in re.finditer(r"[(),;]|$", line):
        depth += (mark[0] == "(") - (mark[0] == ")")
        if not mark[0] or (mark[0] in ",;" and depth <= 0):
            part = line[start : mark.start()].rstrip()
            if assignment := _ASSIGNMENT.match(part):
                yield Definition(assignment[1], part[assignment.end() :], start + assignment.end())
            elif part[:1].isdigit() and line[start - 2 : start - 1].isdigit():
                raise HalfwaveError(
                    f"a number must have a decimal point, not a decimal comma, got {quoted(line)}",
                    code="decimal-comma",
                )
            elif part:
                raise HalfwaveError(
                    f"a definition must read name=value, got {quoted(part)}", code="invalid-definition"
                )
            start = mark.end()


def _by_name(text: str) -> _Definitions:
    """Each symbol's definitions in order, with the index of their line."""
    found: _Definitions = {}
    for index, line in enumerate(split_lines(text)):
        if _IS_END(line) and found:
            break
        if IS_SYMBOL_CARD(line):
            try:
                for definition in definitions(line):
                    found.setdefault(definition.name.lower(), []).append((index, definition))
            except HalfwaveError as error:
                raise at_line(error, index + 1, "SY") from None
    return found


def free_parameters(text: str) -> tuple[str, ...]:
    """The symbols whose first definition is a plain number, with or without a unit."""
    firsts = (entries[0][1] for entries in _by_name(text).values())
    return tuple(first.name for first in firsts if _IS_PLAIN(first.expression))


def symbol_names(text: str) -> set[str]:
    """In lower case."""
    return set(_by_name(text))


def constant_definitions(text: str) -> dict[str, str]:
    """The first definition of each symbol that depends on no other."""
    known = _by_name(text)
    firsts = (entries[0][1] for entries in known.values())
    return {
        first.name: first.expression
        for first in firsts
        if not known.keys() & re.findall(NAME, re.sub(rf"(?<![\w.]){NUMBER}", " ", first.expression.lower()))
    }


def first_expression(text: str, name: str) -> str:
    return _first_definition(_by_name(text), name)[1].expression


def written_unit(text: str, name: str) -> WrittenUnit | None:
    """The unit of a symbol that is first defined as a number and a unit."""
    return _written_unit(_by_name(text), name)


def written_units(text: str) -> dict[str, WrittenUnit]:
    """The same for every symbol that has one, under the deck's spelling of its name."""
    known = _by_name(text)
    return {entries[0][1].name: unit for name, entries in known.items() if (unit := _written_unit(known, name))}


def _first_definition(known: _Definitions, name: str) -> tuple[int, Definition]:
    if str(name).lower() not in known:
        names = [entries[0][1].name for entries in known.values()]
        listed = ", ".join(names[:40]) + (", ..." if names[40:] else "") or "it has none"
        raise HalfwaveError(
            f"a parameter must be one of the deck's SY symbols ({listed}), got {name!r}", code="unknown-parameter"
        )
    return known[name.lower()][0]


def _written_unit(known: _Definitions, name: str) -> WrittenUnit | None:
    index, definition = _first_definition(known, name)
    plain = _IS_PLAIN(definition.expression)
    if not plain or plain["unit"] is None or plain["unit"].lower() not in UNITS:
        return None
    unit = plain["unit"].lower()
    size = UNITS[unit]
    if unit in known:  # the deck's own symbol wins from its definition on
        symbols = Symbols()
        in_order = sorted((line, each.column, each) for entries in known.values() for line, each in entries)
        for line, column, earlier in in_order:
            if (line, column) < (index, definition.column):
                try:
                    symbols.define(earlier.name, symbols.evaluate(earlier.expression))
                except HalfwaveError as error:
                    raise at_line(error, line + 1, "SY") from None
        size = symbols.evaluate(unit)
    return WrittenUnit(plain["unit"], plain["suffix"], size) if size else None


def rewrite_parameters(text: str, values: Mapping[str, float | str]) -> str:
    """The deck with the first definition of each of these symbols changed, and every other character kept.

    A number is the symbol's value, and is written in the unit that the definition has. A string is an expression.
    """
    known = _by_name(text)
    changed = {str(name).lower() for name in values}
    edits = {}
    for name, value in values.items():
        index, definition = _first_definition(known, name)
        unit = _written_unit(known, name)
        if unit and changed & known.keys() & {unit.name.lower()}:
            unit = None  # its size is about to change
        edits[index, definition.column] = len(definition.expression), _spelled(name, value, unit)
    parts = re.split(f"({LINE_END.pattern})", text)  # lines at the even places, their endings at the odd
    for (index, column), (length, new) in sorted(edits.items(), reverse=True):
        line = parts[2 * index]
        parts[2 * index] = line[:column] + new + line[column + length :]
    return "".join(parts)


def redefinition_warnings(text: str, values: Mapping[str, float | str]) -> list[Diagnostic]:
    """A warning for each of these symbols that its second definition overwrites without using it."""
    known = _by_name(text)
    warnings = []
    for name in values:
        for index, second in known[name.lower()][1:2]:
            if name.lower() not in re.findall(NAME, second.expression.lower()):
                message = f"{name} is defined again here, so the value given for it holds only above this line"
                warnings.append(
                    Diagnostic("parameter-redefined", f"line {index + 1}, SY: {message}", line=index + 1)
                )
    return warnings


def _spelled(name: str, value: float | str, unit: WrittenUnit | None) -> str:
    """A parameter's value as text for an SY card. A string must hold one expression and nothing else."""
    if not isinstance(value, str):
        number = check.finite(f"parameter {name}", value)
        return repr(unit.number(number) if unit else number).removesuffix(".0") + (unit.suffix if unit else "")
    card = f"SY x={value.strip()}"
    try:
        if card.isprintable() and [found.expression for found in definitions(card + ",")] == [value.strip()]:
            return value.strip()
    except HalfwaveError:
        pass
    raise HalfwaveError(
        f"parameter {name} must be one number, with or without a unit, or one expression, got {quoted(value)}",
        code="invalid-parameter",
    )
