"""One table of a model file. Its keys are checked, its values are converted, and its errors gain their line."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from halfwave.formats import _limits as limits
from halfwave.formats._reading import at_line
from halfwave.formats.nec.read._expression import NUMBER, cosine, quoted, sine
from halfwave.formats.toml._document import Document, Path
from halfwave.formats.toml._quantities import Scope, nearest_name, shown
from halfwave.model import _checks as check
from halfwave.model._checks import Point
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError

# Words that people try, and the key that they mean, where the spelling would not lead to it.
_MEANT = {"length": "width", "gap": "width", "position": "at", "gauge": "diameter", "start": "points"}
_COMPLEX = re.compile(rf"\s*([-+]?{NUMBER}(?=\s*[-+]))?\s*([-+]?)\s*(?:j({NUMBER})|({NUMBER})j)\s*").fullmatch
_STEPS_A_TABLE = 5


class Reading:
    """What all the tables of one file share."""

    def __init__(self, text: str) -> None:
        self.document = Document(text)
        self.scope = Scope()
        self.effort = limits.Effort()
        self.diagnostics: list[Diagnostic] = []
        self.root = Table(self, (), self.document.values)


class Table:
    """A list may stand in for a table, with the positions as its keys."""

    def __init__(self, reading: Reading, path: Path, values: dict[Any, Any]) -> None:
        self.reading, self.path, self.values = reading, path, values

    def __contains__(self, key: str) -> bool:
        return key in self.values

    @property
    def line(self) -> int:
        return self.reading.document.line_of(self.path)

    @contextmanager
    def blamed(self, *key: str | int) -> Iterator[None]:
        """Give an error the place of this key, or else of the key that its message starts with, or of the table."""
        try:
            yield
        except HalfwaveError as error:
            if error.diagnostic.line is not None:
                raise
            first_word = str(error).partition(" ")[0]
            key = key or ((first_word,) if first_word in self.values else ())
            raise at_line(error, *self._place(key)) from None
        except ArithmeticError:
            overflow = HalfwaveError(
                "the values must be of a size that can be computed with", code="value-too-large"
            )
            raise at_line(overflow, *self._place(key)) from None
        while self.reading.scope.warnings:
            (code, message), (line, what) = self.reading.scope.warnings.pop(), self._place(key)
            self.reading.diagnostics.append(Diagnostic(code, f"line {line}, {what}: {message}", line=line))

    def _place(self, key: Path) -> tuple[int, str]:
        path = (*self.path, *key)
        words = [part if part.isidentifier() else quoted(part) for part in path if isinstance(part, str)]
        return self.reading.document.line_of(path), ".".join(words)[:100] or "the file"

    def refusal(self, message: str, code: str, *key: str | int) -> HalfwaveError:
        return at_line(HalfwaveError(message, code=code), *self._place(key))

    def allow(self, *keys: str) -> None:
        """Refuse any other key."""
        for key in self.values:
            if key not in keys:
                hint = f"the nearest is {_MEANT[key]!r}" if _MEANT.get(key) in keys else nearest_name(key, keys)
                if self.path and key in ("format", "units", "frequency", "z0", "join", "comments"):
                    hint = "a key of the whole file goes above the first table"
                raise self.refusal(f"a key must be a known one, got {quoted(key)}; {hint}", "unknown-key", key)

    def one_of(self, *keys: str) -> str:
        """The one of these keys that the table has."""
        given = [key for key in keys if key in self]
        if len(given) != 1:
            message = f"exactly one of {' and '.join(keys)} must be given, got {' and '.join(given) or 'none'}"
            raise self.refusal(message, "conflicting-keys" if given else "missing-key", *given[-1:])
        return given[0]

    def get(self, key: str | int) -> Any:
        if key not in self.values:
            raise self.refusal(f"the key {key!r} must be given, got none", "missing-key")
        return self.values[key]

    def _typed(self, key: str | int, kind: type, what: str) -> Any:
        if not isinstance(value := self.get(key), kind):
            raise self.refusal(f"this must be {what}, got {shown(value)}", "wrong-type", key)
        return value

    def text(self, key: str, default: str | None = None) -> str:
        return default if default is not None and key not in self else self._typed(key, str, "text in quotes")

    def choice(self, key: str, choices: Sequence[str], default: str | None = None) -> str:
        if (word := self.text(key, default)) not in choices:
            message = f"this must be one of {', '.join(choices)}, got {quoted(word)}"
            raise self.refusal(message, "unknown-option", key)
        return word

    def flag(self, key: str, default: bool = False) -> bool:
        return self._typed(key, bool, "true or false") if key in self else default

    def number(self, key: str | int, kind: str = "") -> float:
        """SI or degrees."""
        with self.blamed(key):
            return self.reading.scope.number(self.get(key), kind)

    def numbers(self, **kinds: str) -> dict[str, Any]:
        """Those of these keys that are given, as arguments for a class of the model."""
        return {key: self.number(key, kind) for key, kind in kinds.items() if key in self}

    def hertz(self, key: str | int) -> float:
        with self.blamed(key):
            return self.reading.scope.hertz(self.get(key))

    def whole(self, key: str, lowest: int, highest: int) -> int:
        number = self.number(key)
        with self.blamed(key):
            limits.within(key, number, highest)
            return check.whole(key, round(number, 9), lowest, highest)

    def items(self, key: str | int, count: int | None = None, what: str = "a list") -> "Table":
        """A list, of `count` items if that is given."""
        values = self._typed(key, list, what)
        if count not in (None, len(values)):
            raise self.refusal(f"this must be {what}, got {shown(values)}", "wrong-type", key)
        with self.blamed(key):
            self.reading.effort.spend(1 + len(values) // 2)
        return Table(self.reading, (*self.path, key), dict(enumerate(values)))

    def point(self, key: str | int, kind: str = "length") -> Point:
        coordinates = self.items(key, 3, "three coordinates [x, y, z]")
        return coordinates.number(0, kind), coordinates.number(1, kind), coordinates.number(2, kind)

    def points(self, **kinds: str) -> dict[str, Any]:
        """As `numbers`."""
        return {key: self.point(key, kind) for key, kind in kinds.items() if key in self}

    def phasor(self, key: str | int, kind: str = "") -> complex:
        """From a real number, "50-30j", [real, imaginary], or a magnitude and a phase."""
        value = self.get(key)
        if isinstance(value, list):
            parts = self.items(key, 2, "a complex number [real, imaginary]")
            return complex(parts.number(0, kind), parts.number(1, kind))
        if isinstance(value, dict):
            polar = self.table(key)
            polar.allow("magnitude", "phase")
            phase = polar.number("phase", "angle")
            return polar.number("magnitude", kind) * complex(cosine(phase), sine(phase))
        if isinstance(value, str) and len(value) < 100 and (found := _COMPLEX(value)):
            with self.blamed(key):
                number = self.reading.scope.number
                return complex(number(found[1] or 0, kind), number(found[2] + (found[3] or found[4]), kind))
        return complex(self.number(key, kind))

    def table(self, key: str | int) -> "Table":
        with self.blamed(key):
            self.reading.effort.spend(_STEPS_A_TABLE)
        return Table(self.reading, (*self.path, key), self._typed(key, dict, "a table"))

    def tables(self, key: str) -> list["Table"]:
        """A list of tables. One alone counts as a list of one."""
        if key not in self:
            return []
        if isinstance(self.values[key], dict):
            return [self.table(key)]
        entries = self.items(key, what=f"tables, each headed [[{key}]]")
        return [entries.table(index) for index in entries.values]
