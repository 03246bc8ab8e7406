"""From TOML text to its values, and to the place of each in the text.

The standard library reads the values. Neither it nor tomlkit says where a key stands, so that is found here.
"""

import re
import tomllib
from bisect import bisect_right
from collections import Counter
from typing import Any, NamedTuple

from halfwave.formats import _limits as limits
from halfwave.formats._text import LINE_END, split_lines
from halfwave.formats.nec.read._expression import quoted
from halfwave.model._errors import HalfwaveError

Path = tuple[str | int, ...]  # such as ("wire", 0, "radius")

FORMAT = 1

_TOKENS = re.compile(
    r"(?P<comment>#[^\r\n]*+)"
    r'|(?P<word>"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\r\n]++|\\.)*+"?'
    r"|'[^'\r\n]*+'?"
    r"""|[^\s"'#=,\[\]{}]++)"""
    r"|[\r\n=,\[\]{}]",
    re.DOTALL,
).finditer


class Span(NamedTuple):
    """Where a table or a value starts in the text. `end` holds for a number or a string only."""

    start: int
    end: int


class Document:
    """A model file's `values`, as dictionaries and lists, and their `spans` by path."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.lines = split_lines(text)
        self._line_starts = [0, *(ending.end() for ending in LINE_END.finditer(text))]
        self.remarks: dict[int, str] = {}  # by line
        self.spans = _Locator(self).spans  # first, as it refuses the nesting that would overwhelm the parser
        self.values = self._parsed()

    def line_at(self, offset: int) -> int:
        return bisect_right(self._line_starts, offset)

    def offset_of(self, path: Path) -> int:
        """Of this value, or else of the nearest table that holds it."""
        while path and path not in self.spans:
            path = path[:-1]
        return self.spans[path].start if path else 0

    def line_of(self, path: Path) -> int:
        return self.line_at(self.offset_of(path))

    def _parsed(self) -> dict[str, Any]:
        try:
            return tomllib.loads("\n".join(self.lines))
        except ValueError as error:
            rule, _, place = str(error).partition(" (at ")
            found = re.match(r"line (\d+)", place)
            line = min(int(found[1]), len(self.lines)) if found else len(self.lines)
            content = self.lines[line - 1]
            unquoted = re.search(r"[=,\[]\s*[-+]?(?:[\d.]+ ?[^\W\de]|[^\W\d])", re.sub(r'"[^"]*"', '""', content))
            hint = '; a unit, a name or an expression goes in quotes, as in "33ft"' if unquoted else ""
            raise HalfwaveError(
                f"line {line}: a model file must be valid TOML ({rule[:1].lower()}{rule[1:100]}), "
                f"got {quoted(content)}{hint}",
                code="invalid-toml",
                line=line,
            ) from None


class _Locator:
    """Follows the keys and brackets of a text. On one that is not TOML it finds nonsense, which is never used."""

    def __init__(self, document: Document) -> None:
        self.spans: dict[Path, Span] = {}
        self._document = document
        self._entries: Counter[Path] = Counter()  # of each array of tables, so far
        self._table: Path = ()
        self._open: list[tuple[Path, int | None]] = []  # each bracket's path and, in an array, the present index
        self._key: list[str] = []
        self._value: Path | None = None  # the path of the value that comes next
        self._header_brackets = 0
        for token in _TOKENS(document.text):
            if token.lastgroup == "comment":
                document.remarks[document.line_at(token.start())] = token[0][1:].strip()
            else:
                self._take(token[0], token.lastgroup == "word", Span(*token.span()))

    def _take(self, token: str, is_word: bool, span: Span) -> None:
        if token in ("\r", "\n"):
            if not self._open:
                self._key, self._value, self._header_brackets = [], None, 0
        elif self._value is not None and (is_word or token in "[{"):
            self._start_value(self._value, token, span)
        elif is_word:
            self._key += _key_parts(token)
            self._check_depth(len(self._key), span)
        elif token == "=":
            self._value = (*(self._open[-1][0] if self._open else self._table), *self._key)
            for length in range(len(self._value) - len(self._key) + 1, len(self._value)):
                self.spans.setdefault(self._value[:length], span)
            self._key = []
        elif not self._open:
            self._take_header(token, span)
        elif token == ",":
            path, index = self._open[-1]
            if index is not None:
                self._open[-1], self._value = (path, index + 1), (*path, index + 1)
        elif token in "]}":
            self._open.pop()
            self._value = None

    def _start_value(self, path: Path, token: str, span: Span) -> None:
        self._check_depth(len(path), span)
        self.spans[path], self._value = span, None
        if token == "[":
            self._open.append((path, 0))
            self._value = (*path, 0)
        elif token == "{":
            self._open.append((path, None))

    def _take_header(self, token: str, span: Span) -> None:
        if token == "[":
            self._header_brackets += 1
        elif token == "]" and self._key:
            path: Path = ()
            for depth, part in enumerate(self._key, 1):
                path = (*path, part)
                self.spans.setdefault(path, span)
                if depth == len(self._key) and self._header_brackets == 2:
                    self._entries[path] += 1
                if self._entries[path]:
                    path = (*path, self._entries[path] - 1)
            self.spans[path] = span
            self._table, self._key = path, []

    def _check_depth(self, depth: int, span: Span) -> None:
        if depth > limits.EXPRESSION_DEPTH:
            line = self._document.line_at(span.start)
            limits.within(f"line {line}: the depth of tables and lists", depth, limits.EXPRESSION_DEPTH, line=line)


def _key_parts(word: str) -> list[str]:
    if word[0] not in "\"'":
        return [part for part in word.split(".") if part]
    try:
        return [tomllib.loads(f"key = {word}")["key"]]
    except ValueError:
        return [word]
