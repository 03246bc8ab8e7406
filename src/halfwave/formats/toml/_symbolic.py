"""Find the expression behind each number of a file that is being converted.

Cards move, scale, copy and cut wires, so a card's field is not simply a key of the model file. The file is
therefore read several times with its symbols nudged, and each number that moves is matched with the file's own
expressions: one of them, or a sum of multiples. A symbol that moves a number which nothing matches is fixed
everywhere, as one that moved only a part of what it did would tear the antenna apart.
"""

import contextlib
import random
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from halfwave.formats._case import Case
from halfwave.formats.nec.read._expression import NUMBER
from halfwave.formats.toml._origin import Nudges, Origin
from halfwave.formats.toml._quantities import Scope
from halfwave.formats.toml._tree import Number, Tree, case_tree, numbers_in
from halfwave.model._errors import HalfwaveError
from halfwave.numerics._arrays import Reals

Place = tuple[str | int, ...]  # of a number: its case, its group, its section and so on

_TRIALS = 7  # a sum of three terms and a constant leaves four readings to check it by
_NUDGE = (0.01, 0.04)  # of a symbol's value
_CANDIDATES = {1: 100_000, 2: 60, 3: 16}  # how many expressions are tried, by the terms in the sum
_FIGURES = 13  # of a factor that was fitted
_AGREEMENT = 1e-11  # of a number's size
# The numbers read and the sums tried in one conversion. Beyond it, every symbol is fixed.
_MOST_WORK = 2_000_000
_MOST_WORK_ON_SUSPECTS = 500_000
_WORK_OF_A_SUM = 10
_NAMES = re.compile(rf"{NUMBER}[^\W\d]*|([^\W\d]\w*+)(?!\s*\()")


class Symbolic(NamedTuple):
    """The `definitions` that are kept, the symbols that were `fixed`, and whether a gap no longer follows one."""

    definitions: dict[str, str]
    fixed: list[str]
    gaps_fixed: bool = False


class _TooMuchWork(Exception):
    pass


def with_expressions(cases: Sequence[Case], trees: list[Tree], origin: Origin) -> Symbolic:
    """Give the numbers of the cases' `trees` their expressions. Those that an option has changed get none."""
    if not origin.definitions:
        return Symbolic({}, [])
    try:
        search = _Search(origin)
        expressions = search.expressions()
    except (_TooMuchWork, HalfwaveError):
        return Symbolic({}, list(origin.definitions))
    used, gaps_fixed = set(), False
    for position, (case, tree) in enumerate(zip(cases, trees, strict=True)):
        index = search.index_of(case, position if len(cases) == len(search.cases) else 0)
        for path, number in numbers_in(tree):
            place = (index, *path)
            if place in expressions and search.numbers[place].value == number.value:
                number.expression = expressions[place]
                gaps_fixed |= not number.expression
                used.add(number.expression)
    definitions = search.definitions_for(used)
    return Symbolic(definitions, [name for name in origin.definitions if name not in definitions], gaps_fixed)


def _is_of_gap(place: Place) -> bool:
    """A gap is a segment in a deck. It may keep its place and its width while its wire changes."""
    return place[-1] in ("at", "width")


class _Search:
    def __init__(self, origin: Origin) -> None:
        self._origin, self._work = origin, 0
        self._spelt = {name.lower(): name for name in origin.definitions}
        self.cases = origin.nudged({})
        self._trees = list(map(case_tree, self.cases))
        self.numbers = dict(numbers_in(self._trees))
        self._values = np.array([number.value for number in self.numbers.values()])
        self._scope = self._scope_with({})
        self._needs: dict[str, set[str]] = {}  # each symbol, and all that it depends on
        for name, expression in origin.definitions.items():
            self._needs[name] = {name} | self._closure([expression])
            self._spend(len(self._needs[name]))
        self._live = [name for name in self._scope.parameters if self._needs[name] == {name}]

    def index_of(self, case: Case, otherwise: int) -> int:
        return self.cases.index(case) if case in self.cases else otherwise

    def _closure(self, expressions: Iterable[str]) -> set[str]:
        words = {word.lower() for expression in expressions for word in _NAMES.findall(expression)}
        return set().union(*(self._needs.get(self._spelt.get(word, ""), ()) for word in words))

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _MOST_WORK:
            raise _TooMuchWork

    def _scope_with(self, nudges: Nudges) -> Scope:
        """Without the symbols that a model file cannot define."""
        scope = Scope(self._origin.units)
        for name, expression in self._origin.definitions.items():
            with contextlib.suppress(HalfwaveError):
                scope.define(name, f"({expression}){nudges[name]}" if name in nudges else expression)
        return scope

    def _nudges(self, names: Iterable[str], seed: int) -> Nudges:
        rng = random.Random(seed)
        signs = {name: "*1" if self._scope.parameters[name].number else "+0" for name in names}
        return {name: sign + f"{rng.uniform(*_NUDGE):.9f}"[1:] for name, sign in signs.items()}

    def _reading(self, nudges: Nudges) -> Reals | None:
        """The numbers with these nudges; None if the file is refused, or gives other wires or parts."""
        self._spend(len(self.numbers) + 10 * len(self._origin.definitions))
        try:
            numbers = dict(numbers_in(list(map(case_tree, self._origin.nudged(nudges)))))
        except HalfwaveError:
            return None
        return np.array([each.value for each in numbers.values()]) if list(numbers) == list(self.numbers) else None

    def _moved(self, values: Reals) -> list[Place]:
        moved = np.ravel(~np.isclose(np.atleast_2d(values), self._values, rtol=1e-13, atol=1e-14).all(0))
        return [place for place, has_moved in zip(self.numbers, moved, strict=True) if has_moved]

    def expressions(self) -> dict[Place, str]:
        """For each number that a kept symbol moves. It is empty for a gap's number that stays as it is."""
        effects: dict[str, set[Place] | None] = {}
        suspects: list[str] = []
        best: dict[Place, str] = {}
        while self._live:
            found = self._matched()
            unmatched = {place for place, expression in (found or {}).items() if not expression}
            if found is not None and not unmatched:
                best = found
                break
            for name in self._live:
                if name not in effects:
                    values = self._reading(self._nudges([name], 0))
                    effects[name] = None if values is None else set(self._moved(values))
            culprits = self._culprits(effects, unmatched)
            if found is not None and not culprits and all(map(_is_of_gap, unmatched)):
                best = found
                break
            culprits = culprits or set(self._live)
            suspects += [
                name for name in self._live if name in culprits and not all(map(_is_of_gap, effects[name] or ()))
            ]
            self._live = [name for name in self._live if name not in culprits]
        return self._with_innocent(sorted(suspects, key=lambda name: len(effects[name] or ())), best)

    def _with_innocent(self, suspects: list[str], best: dict[Place, str]) -> dict[Place, str]:
        """Take back each symbol that only shared a number with one that has no match, such as an angle."""
        self._work = max(self._work, _MOST_WORK - _MOST_WORK_ON_SUSPECTS)
        for name in suspects:
            self._live.append(name)
            try:
                found = self._matched()
            except _TooMuchWork:
                found = None
            if found is not None and all(text or _is_of_gap(place) for place, text in found.items()):
                best = found
            else:
                self._live.pop()
        return best

    def _culprits(self, effects: dict[str, set[Place] | None], unmatched: set[Place]) -> set[str]:
        """First those that change the structure or count segments, as they spoil the matches of the others."""
        of_gaps = set(filter(_is_of_gap, unmatched))
        moves = {name: effects[name] for name in self._live}
        of_structure = {name for name, moved in moves.items() if moved is None or (moved and moved <= of_gaps)}
        return of_structure or {name for name, moved in moves.items() if moved and moved & (unmatched - of_gaps)}

    def _matched(self) -> dict[Place, str] | None:
        trials = [self._nudges(self._live, seed) for seed in range(1, _TRIALS + 1)]
        readings = [self._values]
        for nudges in trials:
            if (values := self._reading(nudges)) is None:
                return None
            readings.append(values)
        table, columns = np.array(readings), {place: column for column, place in enumerate(self.numbers)}
        matcher = _Matcher(self._origin, [self._scope_with(nudges) for nudges in [{}, *trials]], self)
        found = {}
        for place in self._moved(table):
            line = self._trees[int(place[0])][str(place[1])][int(place[2])].line
            found[place] = matcher.expression(self.numbers[place], table[:, columns[place]], line)
        return found

    def inlined(self, expression: str) -> str:
        """With its value in place of each symbol that no kept one moves."""

        def value(found: re.Match[str]) -> str:
            name = self._spelt.get((found[1] or "").lower())
            if name not in self._scope.parameters or not self._needs[name].isdisjoint(self._live):
                return found[0]
            number, kind, _ = self._scope.parameters[name]
            text = repr(number).removesuffix(".0") + "m" * (kind == "length")
            return f"({text})" if number < 0 else text

        return _NAMES.sub(value, expression)

    def definitions_for(self, expressions: set[str]) -> dict[str, str]:
        """The symbols that these need, and those that no card ever used, such as a boom's length under a limit."""
        moving = {name for name in self._scope.parameters if not self._needs[name].isdisjoint(self._live)}
        kept = self._closure(expressions) & moving
        of_cards = self._closure(expression for _, expression in self._origin.expressions)
        for name in self._origin.definitions:
            if name in moving and name not in of_cards and (self._needs[name] & moving) - {name} <= kept:
                kept.add(name)
        return {name: self.inlined(text) for name, text in self._origin.definitions.items() if name in kept}


class _Matcher:
    """Matches a number's values in the trials with those of the file's symbols and expressions."""

    def __init__(self, origin: Origin, scopes: list[Scope], search: _Search) -> None:
        self._origin, self._scopes, self._search = origin, scopes, search
        self._on_line: dict[int, list[int]] = {}
        rows: dict[str, list[float]] = {}
        candidates = [(-1, name) for name in origin.definitions] + origin.expressions
        for text in dict.fromkeys(text for _, text in candidates):
            with contextlib.suppress(HalfwaveError):
                values = [(scope.value(text), scope.unit_size) for scope in scopes]
                row = [value.number / (size if value.kind == "length" else 1) for value, size in values]
                if max(row) - min(row) > 1e-9 * abs(row[0]):
                    rows[text] = row
        self._texts, self._rows = list(rows), np.array(list(rows.values())).reshape(-1, len(scopes))
        positions = {text: position for position, text in enumerate(rows)}
        for line, text in candidates:
            if text in positions:
                self._on_line.setdefault(line, []).append(positions[text])
        self._known: dict[tuple[str, bytes, tuple[int, ...]], str] = {}

    def expression(self, number: Number, values: Reals, line: int) -> str:
        """Empty if there is none. The expressions on the number's own `line` are tried first."""
        own = tuple(self._on_line.get(line, ()))
        key = number.kind, values.tobytes(), own
        if key not in self._known:
            sums = self._sums(
                number.kind, values, np.array(list(dict.fromkeys([*own, *range(len(self._texts))])), int)
            )
            self._known[key] = next((text for text in sums if self._agrees(text, number.kind, values)), "")
        return self._known[key]

    def _sums(self, kind: str, values: Reals, order: np.ndarray) -> Iterable[str]:
        """The simplest first."""
        size = {"length": self._scopes[0].unit_size, "frequency": self._origin.hertz}.get(kind, 1.0)
        wanted = values / size
        for terms, count in _CANDIDATES.items():
            rows = self._rows[order[:count]]
            self._search._spend(len(rows) // 20 + _WORK_OF_A_SUM * len(rows) ** (terms - 1) // terms)
            fits = []
            for chosen in _spanning(wanted[1:] - wanted[0], rows[:, 1:] - rows[:, :1], terms)[:20]:
                factors, constant = _fitted(wanted, rows[list(chosen)])
                texts = [self._search.inlined(self._texts[order[each]]) for each in chosen]
                awkwardness = bool(constant), sum(abs(factor) != 1 for factor in factors), factors[0] == -1
                text = _spelt_sum(factors, texts, constant)
                fits.append((awkwardness, len(text) if any(awkwardness) else 0, text))
            for *_, text in sorted(fits, key=lambda fit: fit[:2]):
                yield f"{_bracketed(text)} * 1MHz" if kind == "frequency" and size != 1 else text

    def _agrees(self, text: str, kind: str, values: Reals) -> bool:
        try:
            found = [scope.number(text, kind) for scope in self._scopes]
        except HalfwaveError:
            return False
        return np.allclose(found, values, rtol=0, atol=_AGREEMENT * abs(values).max())


def _spanning(target: Reals, rows: Reals, terms: int, slack: float | None = None) -> list[tuple[int, ...]]:
    """Sets of so many rows of which `target` is a sum of multiples."""
    slack = 1e-9 * float(np.linalg.norm(target)) if slack is None else slack
    norms = np.linalg.norm(rows, axis=1, keepdims=True)
    units = rows / np.where(norms > 0, norms, 1)
    remainders = target - (units @ target)[:, None] * units
    if terms == 1:
        return [(int(index),) for index in np.flatnonzero(np.linalg.norm(remainders, axis=1) < slack)]
    for first, unit in enumerate(units[:-1]):
        later = units[first + 1 :] - np.outer(units[first + 1 :] @ unit, unit)
        later[np.linalg.norm(later, axis=1) < 1e-6] = 0
        if found := _spanning(remainders[first], later, terms - 1, slack):
            return [(first, *(first + 1 + index for index in rest)) for rest in found]
    return []


def _fitted(wanted: Reals, rows: Reals) -> tuple[list[float], float]:
    """The factors and the constant, without the noise of their last figures."""
    factors = np.linalg.lstsq((rows[:, 1:] - rows[:, :1]).T, wanted[1:] - wanted[0])[0]
    rounded = [_short(factor, 1e-11 * abs(factor)) for factor in factors.tolist()]
    size = float(abs(wanted[0]) + np.abs(rounded) @ abs(rows[:, 0]))
    return rounded, _short(float(wanted[0] - rounded @ rows[:, 0]), 1e-12 * size)


def _short(number: float, slack: float) -> float:
    if abs(number) <= slack:
        return 0.0
    candidates = float(f"{number:.8g}"), 1 / float(f"{1 / number:.5g}")
    return next((each for each in candidates if abs(each - number) <= slack), float(f"{number:.{_FIGURES}g}"))


def _bracketed(text: str) -> str:
    return text if re.fullmatch(r"[\w.]+(?:[*/][\w.]+)*", text) else f"({text})"


def _spelt_sum(factors: list[float], texts: list[str], constant: float) -> str:
    if factors == [1] and not constant:
        return texts[0]
    terms = []
    for factor, text in zip(factors, texts, strict=True):
        size = abs(factor)
        times, over = f"*{size:.{_FIGURES}g}", f"/{1 / size:.{_FIGURES}g}" if size else "*0"
        scaling = "" if size == 1 else min(times, over, key=len)
        terms.append(f"{'-' if factor < 0 else '+'} {_bracketed(text)}{scaling}")
    if constant:
        terms.append(f"{'-' if constant < 0 else '+'} {abs(constant):.{_FIGURES}g}")
    return re.sub(r"^- ", "-", " ".join(terms).removeprefix("+ "))
