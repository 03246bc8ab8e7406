"""The arithmetic of 4nec2's SY cards and fields. Angles are in degrees, and names ignore case."""

import math
import operator
import re
from collections.abc import Callable

from halfwave.formats import _limits as limits
from halfwave.model._errors import HalfwaveError

UNITS = {
    "mm": 1e-3, "cm": 1e-2, "m": 1.0, "in": 0.0254, "ft": 0.3048,
    "pf": 1e-12, "nf": 1e-9, "uf": 1e-6, "µf": 1e-6, "μf": 1e-6,
    "nh": 1e-9, "uh": 1e-6, "µh": 1e-6, "μh": 1e-6, "mh": 1e-3,
}  # fmt: skip
NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?"
NAME = r"[^\W\d][\w.]*"

_TOKEN = rf"{NUMBER}|{NAME}|#[0-9]+|<=|>=|<>|\S"
_FRACTION_OF_INCH = re.compile(r"(?<![\w.#])([0-9]+)/([0-9]+) ?in\b", re.IGNORECASE).search
_IS_NAME = re.compile(NAME).fullmatch


def nearest(value: float) -> int:
    """The nearest whole number; a half goes away from zero."""
    return int(math.copysign(math.floor(abs(value) + 0.5), value))


def sine(degrees: float) -> float:
    """Exact at multiples of 90°, so that a turned wire lands exactly on an axis."""
    degrees %= 360  # also turns an overflow into NaN, which is refused where it is used
    return (0.0, 1.0, 0.0, -1.0, 0.0)[int(degrees // 90)] if degrees % 90 == 0 else math.sin(math.radians(degrees))


def cosine(degrees: float) -> float:
    return sine(degrees % 360 + 90) if degrees % 90 == 0 else math.cos(math.radians(degrees % 360))


_FUNCTIONS: dict[str, Callable[..., float]] = {
    "sin": sine,
    "cos": cosine,
    "tan": lambda x: sine(x) / cosine(x),
    "atn": lambda x: math.degrees(math.atan(x)),
    "atan": lambda x: math.degrees(math.atan(x)),
    "asin": lambda x: math.degrees(math.asin(x)),
    "acos": lambda x: math.degrees(math.acos(x)),
    "sqr": math.sqrt,
    "sqrt": math.sqrt,
    "exp": math.exp,
    "log": lambda x: math.log(x),
    "log10": math.log10,
    "abs": abs,
    "sgn": lambda x: (x > 0) - (x < 0),
    "int": nearest,
    "fix": math.trunc,
    "mod": math.fmod,
    "max": max,
    "min": min,
}
FUNCTION_NAMES = tuple(_FUNCTIONS)


def _truth(test: Callable[[float, float], bool]) -> Callable[[float, float], float]:
    return lambda a, b: -float(test(a, b))  # 4nec2 is written in Basic, where true is -1


# Each operator's binding strength, as in Basic; all group from the left.
_OPERATORS: dict[str, tuple[int, Callable[[float, float], float]]] = {
    "xor": (1, lambda a, b: nearest(a) ^ nearest(b)),
    "or": (2, lambda a, b: nearest(a) | nearest(b)),
    "and": (3, lambda a, b: nearest(a) & nearest(b)),
    "=": (5, _truth(operator.eq)),
    "<>": (5, _truth(operator.ne)),
    "<": (5, _truth(operator.lt)),
    ">": (5, _truth(operator.gt)),
    "<=": (5, _truth(operator.le)),
    ">=": (5, _truth(operator.ge)),
    "+": (6, operator.add),
    "-": (6, operator.sub),
    "mod": (7, math.fmod),
    "*": (8, operator.mul),
    "/": (8, operator.truediv),
    "^": (10, math.pow),
}
_NOT, _COMPARISON, _SIGN = 4, 5, 9


class Symbols:
    """The symbols defined so far.

    `warnings` has a code and a message for each reading that other programs may not share.
    """

    def __init__(self) -> None:
        self.values: dict[str, float] = {}
        self.warnings: list[tuple[str, str]] = []
        self._hyphenated: list[str] = []
        self._split = re.compile(_TOKEN).findall
        self._known: dict[str, float] = {}
        self._characters = 0

    def define(self, name: str, value: float) -> None:
        key = name.lower()
        if "-" in key and key not in self.values:
            limits.within("the number of symbols with a minus in their name", len(self._hyphenated) + 1, 50)
            self.warnings.append(
                ("minus-in-symbol", f"{name} is taken as one name wherever it stands, not as a subtraction")
            )
            self._hyphenated.append(key)
            names = "|".join(map(re.escape, sorted(self._hyphenated, key=len, reverse=True)))
            self._split = re.compile(rf"(?:{names})(?![\w.])|{_TOKEN}").findall
        self.values[key] = value
        self._known.clear()

    def evaluate(self, text: str) -> float:
        """The value of an expression, which must be real and finite."""
        if text in self._known:
            return self._known[text]
        self._characters += len(text)
        limits.within("the characters of all expressions", self._characters, limits.EXPRESSION_CHARACTERS)
        try:
            value = _Parser(self._split(text.lower()), self).whole()
        except HalfwaveError as error:
            raise HalfwaveError(f"{error}, got {quoted(text)}", code=error.diagnostic.code) from None
        except ZeroDivisionError:
            raise HalfwaveError(
                f"a divisor must not be zero, got {quoted(text)}", code="division-by-zero"
            ) from None
        except (ValueError, OverflowError):
            value = math.nan
        if not math.isfinite(value):
            raise HalfwaveError(f"a value must be real and finite, got {quoted(text)}", code="not-finite")
        if "/" in text and (fraction := _FRACTION_OF_INCH(text)):
            top, bottom = fraction.groups()
            message = (
                f"{fraction[0]} is {top} divided by {bottom} inches; for the fraction write ({top}/{bottom})in"
            )
            self.warnings.append(("fraction-before-unit", message))
        self._known[text] = value
        return value


def quoted(text: str) -> str:
    """A file's text, made short and harmless for a message."""
    text = text.strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")


class _Parser:
    """Evaluates tokens by precedence climbing."""

    def __init__(self, tokens: list[str], symbols: Symbols) -> None:
        self._tokens = ["", *reversed(tokens)]  # a stack; the empty token is the end
        self._symbols = symbols

    def whole(self) -> float:
        value = self._expression(0, 0)
        if self._tokens[-1]:
            raise HalfwaveError(
                f"a number or an expression must not go on with {quoted(self._tokens[-1])}",
                code="invalid-expression",
            )
        return value

    def _take(self, token: str) -> bool:
        return self._tokens[-1] == token and bool(self._tokens.pop())

    def _expression(self, weakest: int, depth: int) -> float:
        """The value up to the first operator that binds no more strongly than `weakest`."""
        if depth > limits.EXPRESSION_DEPTH:
            raise HalfwaveError(
                f"an expression must be at most {limits.EXPRESSION_DEPTH} levels deep", code="limit-exceeded"
            )
        value = self._operand(weakest, depth + 1)
        while self._tokens[-1] in _OPERATORS and _OPERATORS[self._tokens[-1]][0] > weakest:
            strength, apply = _OPERATORS[self._tokens.pop()]
            if strength == _COMPARISON:
                self._symbols.warnings.append(("comparison-value", "a true comparison is taken as -1, as in Basic"))
            value = float(apply(value, self._expression(strength, depth + 1)))
        return value

    def _operand(self, weakest: int, depth: int) -> float:
        """A number, symbol, call or bracket, with any sign before it and any unit after it."""
        token, values = self._tokens.pop(), self._symbols.values
        if token in ("-", "+"):
            value = self._expression(max(weakest, _SIGN), depth)
            return -value if token == "-" else value
        if token == "not" and token not in values:
            return float(~nearest(self._expression(_NOT, depth)))
        if token == "(":
            value = self._expression(0, depth)
            self._close()
        elif token in _FUNCTIONS and self._take("("):
            value = self._call(token, depth)
        else:
            value = values[token] if token in values else _constant(token)
        if self._tokens[-1] in UNITS:
            unit = self._tokens.pop()
            value *= values.get(unit, UNITS[unit])
        return value

    def _close(self) -> None:
        if not self._take(")"):
            raise HalfwaveError("each bracket must be closed", code="invalid-expression")

    def _call(self, name: str, depth: int) -> float:
        arguments = [self._expression(0, depth)]
        while self._take(","):
            arguments.append(self._expression(0, depth))
        self._close()
        try:
            value = float(_FUNCTIONS[name](*arguments))
        except TypeError:
            raise HalfwaveError(
                f"{name} cannot take {len(arguments)} arguments", code="invalid-expression"
            ) from None
        if name == "int" and value != math.trunc(arguments[0]):
            self._symbols.warnings.append(
                ("int-rounds", "int() rounds to the nearest number, as in xnec2c; fix() cuts off instead")
            )
        return value


def _constant(token: str) -> float:
    """A number, pi, a unit, or the radius in metres of an American wire gauge such as #12."""
    if token.lstrip(".")[:1].isdigit() and token.isascii():
        return float(token.replace("d", "e"))
    if token.startswith("#"):
        if not 1 < len(token) < 6:
            raise HalfwaveError("a wire gauge must be # and a whole number", code="invalid-expression")
        gauge = int(token[1:]) or 2 - len(token)  # 00 is one size above 0
        return 0.0635e-3 * 92 ** ((36 - gauge) / 39)
    if token == "pi":
        return math.pi
    if token in UNITS:
        return UNITS[token]
    if token in ("nan", "inf", "infinity"):
        return math.nan
    if _IS_NAME(token):
        raise HalfwaveError(
            f"the symbol {quoted(token)} must be defined by an SY card before it is used", code="undefined-symbol"
        )
    raise HalfwaveError("a field must be a number or an expression", code="invalid-expression")
