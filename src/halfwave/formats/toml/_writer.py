"""Write cases as a model file, with the symbols and comments of the file that they came from."""

import math
import re
import textwrap
from collections.abc import Sequence
from typing import Any

import tomlkit

from halfwave.formats._case import Case
from halfwave.formats._readers import read_contents
from halfwave.formats.toml._detect import looks_like_toml
from halfwave.formats.toml._document import FORMAT
from halfwave.formats.toml._origin import Origin, deck_origin, model_file_origin
from halfwave.formats.toml._symbolic import Symbolic, with_expressions
from halfwave.formats.toml._tree import Keys, Number, Phasor, Preset, Section, Sweep, Tree, case_tree, numbers_in
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError
from halfwave.model._units import frequency_unit, parse_length, parse_quantity

_WIDTH = 110
_SYMBOLS_LISTED = 20
_SMALL_UNITS = {"inductance": ("uH", 1e-6), "capacitance": ("pF", 1e-12)}
_IS_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?").fullmatch


def toml_text(
    cases: Sequence[Case], comments: str = "", source: str = "", doubts: Sequence[str] = ()
) -> tuple[str, list[Diagnostic]]:
    """The file, and warnings about what it could not keep of the `source`, which is the text that gave the cases.

    `doubts` are the warnings from reading that text. The new file will not give them, so it records them.
    """
    warnings = []
    if source and looks_like_toml(source):
        own = read_contents(source, {})
        if own.cases == tuple(cases) and own.comments == comments:
            return source, []
        origin = model_file_origin(own.text)
        message = "the model differs from its file, so that is written anew, with shapes and copies as plain wires"
        warnings.append(Diagnostic("file-written-anew", message))
    else:
        origin = deck_origin(source)
    trees = list(map(case_tree, cases))
    symbolic = with_expressions(cases, trees, origin)
    warnings += _fixed_warnings(symbolic)
    notes = [f"On conversion: {text}" for text in (*doubts, *(warning.text for warning in warnings))]
    text = _Writer(origin).text(trees, comments, symbolic.definitions, notes)
    try:
        read_contents(text.encode("utf-8", "replace"), {})
    except HalfwaveError as error:
        message = f"the model file would not load, so it is not written: {error}"
        raise HalfwaveError(message, code=error.diagnostic.code) from None
    return text, warnings


def _fixed_warnings(symbolic: Symbolic) -> list[Diagnostic]:
    warnings = []
    if symbolic.fixed:
        names = ", ".join(symbolic.fixed[:_SYMBOLS_LISTED]) + ", ..." * (len(symbolic.fixed) > _SYMBOLS_LISTED)
        message = f"these symbols were fixed to numbers, as no expression for what they do could be kept: {names}"
        warnings.append(Diagnostic("symbols-fixed", message))
    if symbolic.gaps_fixed:
        message = "the width or place of a gap was fixed to a number, and no longer follows its wire's segments"
        warnings.append(Diagnostic("gaps-fixed", message))
    return warnings


def _string(text: str) -> str:
    # TOML 1.0 lacks the short escape that tomlkit uses for this character.
    parts = (tomlkit.string(part).as_string()[1:-1] for part in text.split("\x1b"))
    return '"' + "\\u001b".join(parts) + '"'


def _comment(text: str) -> str:
    return "# " + "".join(character if character.isprintable() else " " for character in text).strip()


def _bare(number: float) -> str:
    return tomlkit.item(int(number) if abs(number) < 1e6 and number == int(number) else float(number)).as_string()


def _in_unit(value: float, unit: str, size: float) -> str | None:
    """A short quantity that reads back as exactly this value."""
    text = f"{value / size:.12g}{unit}"
    return text if math.isfinite(value / size) and parse_quantity(text) == value else None


def _hertz(number: Number) -> str:
    size, unit = frequency_unit(number.value)
    return number.expression or _in_unit(number.value, unit, size) or f"{number.value!r}Hz"


class _Writer:
    def __init__(self, origin: Origin) -> None:
        self._origin, self._unit_size = origin, parse_length(f"1{origin.units}")
        self._remarks = dict(origin.remarks)  # those that have found no place yet

    def text(self, trees: list[Tree], comments: str, definitions: dict[str, str], notes: list[str]) -> str:
        """What all the cases share stands once, at the top."""
        shared = {
            group: trees[0][group]
            for group in trees[0]
            if all(_alike(tree[group], trees[0][group]) for tree in trees)
        }
        head = [f"format = {FORMAT}"]
        if comments:
            lines = (_string(line)[1:-1] for line in comments.split("\n"))
            head.append(
                "comments = " + ('"""\n' + "\n".join(lines) + '"""' if "\n" in comments else _string(comments))
            )
        if self._origin.units != "m":
            head.append(f"units = {_string(self._origin.units)}")
        parameters = ["", "[parameters]"] * bool(definitions)
        for name, expression in definitions.items():
            value = _bare(float(expression)) if _IS_NUMBER(expression) else _string(expression)
            parameters.append(f"{tomlkit.key(name).as_string()} = {value}{self._remark(self._origin.lines[name])}")
        body = self._sections(shared, "", parameters)
        for tree in trees if len(trees) > 1 else ():
            own = {group: sections for group, sections in tree.items() if group not in shared}
            body += ["", "[[case]]", *self._sections(own, "case.", [])]
        left_over = [f"Line {line} of the source: {remark}" for line, remark in self._remarks.items()]
        foot = [_comment(line) for note in (*notes, *left_over) for line in textwrap.wrap(note, _WIDTH)]
        return "\n".join([*head, *body, *[""] * bool(foot), *foot]) + "\n"

    def _remark(self, line: int) -> str:
        return "  " + _comment(self._remarks.pop(line)) if line in self._remarks else ""

    def _sections(self, tree: Tree, prefix: str, before_tables: list[str]) -> list[str]:
        sections = [section for group in tree.values() for section in group]
        lines = [line for section in sections if not section.header for line in self._lines(section.keys)]
        lines += before_tables
        for header, keys, source_line in sections:
            if header:
                title = f"[{prefix}{header}]" if header == "ground" else f"[[{prefix}{header}]]"
                lines += ["", title + self._remark(source_line), *self._lines(keys)]
        return lines

    def _lines(self, keys: Keys) -> list[str]:
        lines = []
        for key, node in _given(keys).items():
            node = node[0] if key == "frequency" and len(node) == 1 else node
            text = self._value(node)
            if isinstance(node, list) and len(text) > _WIDTH:
                text = "[\n" + "".join(f"    {self._value(item)},\n" for item in node) + "]"
            remark = "  " + _comment(node.remark) if isinstance(node, Number) and node.remark else ""
            lines.append(f"{key} = {text}{remark}")
        return lines

    def _value(self, node: Any) -> str:
        if isinstance(node, Number):
            return self._number(node)
        if isinstance(node, Phasor):
            return self._value(node.real if _is_default(node.imaginary) else list(node))
        if isinstance(node, Sweep):
            return _string(f"{_hertz(node.start)}:{_hertz(node.stop)}:{node.points}")
        if isinstance(node, Preset):
            is_plain = node.name and not any(number.expression for _, number in numbers_in(node.keys))
            return self._value(node.name if is_plain else node.keys)
        if isinstance(node, dict):
            return "{ " + ", ".join(f"{key} = {self._value(child)}" for key, child in _given(node).items()) + " }"
        if isinstance(node, list):
            return "[" + ", ".join(map(self._value, node)) + "]"
        return _string(node) if isinstance(node, str) else tomlkit.item(node).as_string()

    def _number(self, number: Number) -> str:
        value = float(number.value)
        if number.kind == "frequency":
            return _string(_hertz(number))
        if number.expression:
            return _string(number.expression)
        if number.kind in _SMALL_UNITS and value and (quantity := _in_unit(value, *_SMALL_UNITS[number.kind])):
            return _string(quantity)
        if number.kind != "length":
            return _bare(value)
        in_units = value / self._unit_size
        exact = (each for each in (float(f"{in_units:.12g}"), in_units) if each * self._unit_size == value)
        return next(map(_bare, exact), None) or _string(f"{value!r}m")


def _alike(first: list[Section], second: list[Section]) -> bool:
    return [section[:2] for section in first] == [section[:2] for section in second]


def _is_default(node: object) -> bool:
    if isinstance(node, Phasor):
        return all(map(_is_default, node))
    return node is None or (isinstance(node, Number) and node.value == node.default and not node.expression)


def _given(keys: Keys) -> Keys:
    return {key: node for key, node in keys.items() if not _is_default(node)}
