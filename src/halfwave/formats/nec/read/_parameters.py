"""SY cards: find their definitions, and change their values with the rest of the deck left as it is."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from halfwave.formats import _limits as limits
from halfwave.formats._reading import at_line
from halfwave.formats._text import LINE_END, split_lines
from halfwave.formats.nec.read._expression import NAME, NUMBER, UNITS, quoted
from halfwave.formats.nec.read._fields import without_comment
from halfwave.model import _checks as check
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError

IS_SYMBOL_CARD = re.compile(r"\s*SY(?![^\W\d](?![\w.]*\s*=))", re.IGNORECASE).match
_IS_END = re.compile(r"\s*EN(?![^\W\d])", re.IGNORECASE).match
_ASSIGNMENT = re.compile(rf"\s*({NAME}(?:-\w+)*)\s*=\s*(?=\S)")
_IS_PLAIN = re.compile(rf"[-+]?\s*{NUMBER}\s*(?:\*?\s*(?:{'|'.join(UNITS)}))?", re.IGNORECASE).fullmatch


class Definition(NamedTuple):
    """`name = expression`, with the expression starting at `column` of its line."""

    name: str
    expression: str
    column: int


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


def _by_name(text: str) -> dict[str, list[tuple[int, Definition]]]:
    """Each symbol's definitions in order, with the index of their line."""
    found: dict[str, list[tuple[int, Definition]]] = {}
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


def rewrite_parameters(text: str, values: Mapping[str, float | str]) -> str:
    """The deck with the first definition of each of these symbols changed, and every other character kept."""
    known = _by_name(text)
    edits = {}
    for name, value in values.items():
        if str(name).lower() not in known:
            names = [entries[0][1].name for entries in known.values()]
            listed = ", ".join(names[:40]) + (", ..." if names[40:] else "") or "it has none"
            raise HalfwaveError(
                f"a parameter must be one of the deck's SY symbols ({listed}), got {name!r}",
                code="unknown-parameter",
            )
        index, definition = known[name.lower()][0]
        edits[index, definition.column] = len(definition.expression), _spelled(name, value)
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


def _spelled(name: str, value: float | str) -> str:
    """A parameter's value as text for an SY card. A string must hold one expression and nothing else."""
    if not isinstance(value, str):
        return repr(check.finite(f"parameter {name}", value)).removesuffix(".0")
    card = f"SY x={value.strip()}"
    try:
        if card.isprintable() and [found.expression for found in definitions(card + ",")] == [value.strip()]:
            return value.strip()
    except HalfwaveError:
        pass
    raise HalfwaveError(
        f"parameter {name} must be one number or expression, got {quoted(value)}", code="invalid-parameter"
    )
