"""From a number, a quantity or an expression in a model file to SI.

`model._units` reads each quantity, and the decks' parser does the arithmetic. Inside an expression a length counts
in the file's `units`, so that a bare number beside it does too. All else counts in SI or degrees.
"""

import difflib
import math
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from halfwave.formats import _limits as limits
from halfwave.formats.nec.read._expression import FUNCTION_NAMES, UNITS, Symbols, quoted
from halfwave.model import _checks as check
from halfwave.model._errors import HalfwaveError
from halfwave.model._units import Measurement, parse_frequency, parse_length, parse_measurement

LENGTH_UNITS = ("m", "cm", "mm", "um", "km", "ft", "in", "yd", "mil")
OPERATOR_WORDS = ("mod", "and", "or", "xor", "not")
RESERVED_NAMES = frozenset((*UNITS, *OPERATOR_WORDS, "pi", "nan", "inf", "infinity"))
IS_NAME = re.compile(r"[^\W\d]\w*").fullmatch
IS_WAVELENGTH = re.compile("wl|λ|wavelengths?", re.IGNORECASE).fullmatch

_NUMBER = r"(?>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?)"
_INCHES = rf"(?:[0-9]++[ -][0-9]++/[0-9]++|[0-9]++/[0-9]++|{_NUMBER})"
_UNIT = rf"(?:(?!(?:{'|'.join(OPERATOR_WORDS)})\b)[^\W\d]++(?:(?<=s)/m\b)?(?!\w)|['\"°])"
_OPERANDS = re.compile(
    rf"(?P<quantity>{_NUMBER} ?(?:ft|') ?{_INCHES} ?(?:in\b|\")"  # 16ft6in
    rf"|(?<![/^])[0-9]++[ -][0-9]++/[0-9]++ ?(?:in\b|\")"  # 1 1/2in
    rf"|(?<![/^])[0-9]++/[0-9]++ ?{_UNIT}"  # 3/8in
    rf"|{_NUMBER} ?{_UNIT}|#[0-9]++)"
    rf"|{_NUMBER}|(?P<name>[^\W\d]\w*+)(?P<call>\s*\()?",
    re.IGNORECASE,
)
_PROBE_STEP = 0.01


class Value(NamedTuple):
    """A parameter or an operand: in SI if it has a `kind`, such as "length", and else as the file has it.

    A wire gauge stands for a radius, but for a diameter where one is asked for; that is `as_diameter`.
    """

    number: float
    kind: str
    as_diameter: float


def nearest_name(name: str, known: Iterable[str]) -> str:
    """The words that follow a refusal of an unknown name."""
    names = list(known)
    nearest = difflib.get_close_matches(name[:100].lower(), names[:1000], 1, 0.5)
    listed = ", ".join(names[:30]) + ", ..." * (len(names) > 30)
    return f"the nearest is {nearest[0]!r}" if nearest else f"those are {listed}" if names else "there are none"


class Scope:
    """A file's unit of length, and its parameters so far.

    Attributes:
        unit_size: Metres in a bare length.
        wavelength: Gives the metres in 1wl.
        warnings: A code and a message for each doubtful expression, until the caller takes them.
        fields: The kind and the value of every number that was asked for.
    """

    def __init__(self, units: str = "m") -> None:
        self.units, self.unit_size = units, parse_length(f"1{units}")
        self.wavelength: Callable[[], float | None] = lambda: None
        self.parameters: dict[str, Value] = {}
        self.warnings: list[tuple[str, str]] = []
        self.fields: list[tuple[str, float]] = []
        self._by_lower_case: dict[str, Value] = {}
        self._known: dict[tuple[str, str], float] = {}
        self._characters = 0

    def define(self, name: str, written: object) -> None:
        if not IS_NAME(name) or name.lower() in RESERVED_NAMES or name.lower() in self._by_lower_case:
            raise HalfwaveError(
                "a parameter's name must be a word of letters, digits and _, and no unit, constant, operator or "
                f"other parameter in any case, got {quoted(name)}",
                code="invalid-parameter",
            )
        self.parameters[name] = self._by_lower_case[name.lower()] = self.value(written)

    def value(self, written: object) -> Value:
        """Of any kind."""
        if not isinstance(written, str):
            return Value(number := _plain_number(written), "", number)
        if lone := self.lone_quantity(written):
            return _from_measurement(lone)
        kind = self._kind_of(written)
        size = self.unit_size if kind == "length" else 1.0
        return Value(self._evaluated(written) * size, kind, self._evaluated(written, as_diameter=True) * size)

    def number(self, written: object, kind: str = "") -> float:
        """SI or degrees for a key of this `kind`, which is "" for a pure number and may be "diameter"."""
        if isinstance(written, str):
            if (written, kind) not in self._known:
                self._known[written, kind] = self._from_text(written, kind)
            number = self._known[written, kind]
        else:
            number = _plain_number(written) * (self.unit_size if kind in ("length", "diameter") else 1.0)
        self.fields.append(("length" if kind == "diameter" else kind, number))
        return number

    def hertz(self, written: object) -> float:
        """One frequency. As on the command line, a low one needs its unit."""
        number = self.number(written, "frequency")
        has_unit = isinstance(written, str) and bool(self.kinds_in(written))
        return parse_frequency(f"{number!r}{'Hz' * has_unit}")

    def lone_quantity(self, text: str) -> Measurement | None:
        """None if the text is more than a number with or without a unit."""
        limits.within("an expression's length in characters", len(text), limits.CARD_CHARACTERS)
        try:
            return self._measured(text)
        except HalfwaveError:
            return None

    def kinds_in(self, text: str) -> set[str]:
        """Of the quantities and parameters in an expression."""
        operands = map(self._operand, _OPERANDS.finditer(text))
        return {operand.kind for operand in operands if operand and operand.kind}

    def _from_text(self, text: str, wanted: str) -> float:
        as_diameter, kind = wanted == "diameter", "length" if wanted == "diameter" else wanted
        lone = self.lone_quantity(text)
        value = _from_measurement(lone) if lone else self._by_lower_case.get(text.strip().lower())
        if value is not None:
            found = value.kind
        else:
            # A pure number may well be a length over a bare one, and two kinds may make a third.
            others = self.kinds_in(text)
            found = self._kind_of(text) if kind and len(others) == 1 and kind not in others else ""
        if found not in ("", kind):
            rule = f"the unit must be one of {kind}" if kind else "this must be a number without a unit"
            raise HalfwaveError(f"{rule}, got {quoted(text)}, which is one of {found}", code="wrong-kind-of-unit")
        size = self.unit_size if kind == "length" else 1.0
        if value is None:
            return self._evaluated(text, as_diameter=as_diameter) * size
        return (value.as_diameter if as_diameter else value.number) * (1.0 if value.kind else size)

    def _kind_of(self, text: str) -> str:
        """The one kind of operand with which the expression grows in a straight line, if there is one."""
        kinds = []
        for kind in self.kinds_in(text):
            try:
                a, b, c = (self._evaluated(text, stretch=(kind, 1 + n * _PROBE_STEP)) for n in range(3))
            except HalfwaveError:
                continue
            if abs(b - a) > 1e-12 * abs(a) and math.isclose(b - a, c - b, rel_tol=1e-7):
                kinds.append(kind)
        return kinds[0] if len(kinds) == 1 else ""

    def _evaluated(self, text: str, *, as_diameter: bool = False, stretch: tuple[str, float] = ("", 1.0)) -> float:
        """In the file's units. `stretch` multiplies the operands of one kind."""
        self._characters += len(text)
        limits.within("the characters of all expressions", self._characters, limits.EXPRESSION_CHARACTERS)

        def as_number(found: re.Match[str]) -> str:
            if (operand := self._operand(found)) is None:
                return found[0]
            number = operand.as_diameter if as_diameter else operand.number
            number /= self.unit_size if operand.kind == "length" else 1.0
            return f"({number * (stretch[1] if operand.kind == stretch[0] else 1.0)!r})"

        numeric, arithmetic = _OPERANDS.sub(as_number, text), Symbols()
        try:
            number = arithmetic.evaluate(numeric)
        except HalfwaveError as error:
            rule = re.sub(r"(?s)(?: with '\(')?, got .*", "", str(error)).replace("a field", "a value")
            raise HalfwaveError(f"{rule}, got {quoted(text)}", code=error.diagnostic.code) from None
        self.warnings += arithmetic.warnings
        return number

    def _operand(self, found: re.Match[str]) -> Value | None:
        """None for what the parser knows by itself: a bare number, pi, a function or an operator."""
        if found["quantity"]:
            return _from_measurement(self._measured(found[0]))
        name = (found["name"] or "").lower()
        if not name or name in (*OPERATOR_WORDS, "pi"):
            return None
        if found["call"]:
            if name not in FUNCTION_NAMES:
                raise HalfwaveError(
                    f"a function must be a known one, got {quoted(name)}; {nearest_name(name, FUNCTION_NAMES)}",
                    code="invalid-expression",
                )
            return None
        if name in self._by_lower_case:
            return self._by_lower_case[name]
        if name in UNITS:
            return _from_measurement(parse_measurement(f"1{name}"))
        raise HalfwaveError(
            f"a name must be a parameter that is defined before it is used, got {quoted(found['name'])}; "
            f"{nearest_name(name, self.parameters)}",
            code="undefined-symbol",
        )

    def _measured(self, text: str) -> Measurement:
        word = re.search(r"(?<![^\W\d])[^\W\d]*+$", text.strip())
        unit = word[0] if word else ""
        if unit in self.parameters and unit != text.strip():
            raise HalfwaveError(
                f"a unit must not be the name of a parameter, got {quoted(text)}; to multiply, write *",
                code="invalid-expression",
            )
        in_wavelengths = IS_WAVELENGTH(unit) and unit != text.strip()
        return parse_measurement(text, self.wavelength() if in_wavelengths else None, name="a quantity")


def _from_measurement(measurement: Measurement) -> Value:
    number = measurement.value
    return Value(number, measurement.kind, 2 * number if measurement.unit == "awg" else number)


def _plain_number(written: object) -> float:
    if isinstance(written, bool) or not isinstance(written, int | float):
        raise HalfwaveError(
            f'a value must be a number, or a quantity or an expression such as "33ft", got {shown(written)}',
            code="wrong-type",
        )
    return check.finite("a value", written if abs(written) < 1e308 or written != written else math.inf)


def shown(written: object) -> str:
    """A file's value, made short for a message."""
    if isinstance(written, str):
        return quoted(written)
    if isinstance(written, list | dict):
        return f"a list of {len(written)}" if isinstance(written, list) else "a table"
    return "a huge number" if isinstance(written, int) and abs(written) > 1e60 else str(written).lower()
