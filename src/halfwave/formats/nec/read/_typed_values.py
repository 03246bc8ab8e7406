"""A value that a user types for a symbol, such as 66'9" or 146MHz, as what the deck means by that symbol."""

import re
from collections.abc import Mapping

from halfwave.formats.nec.read._expression import NAME, NUMBER, UNITS
from halfwave.formats.nec.read._parameters import symbol_names, written_unit
from halfwave.formats.nec.read._reader import read_nec
from halfwave.formats.nec.read._symbol_units import SymbolUnit
from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._errors import HalfwaveError
from halfwave.model._units import Measurement, parse_measurement

_WITH_DECK_UNIT = re.compile(rf"([-+]?{NUMBER})\s*\*?\s*({'|'.join(UNITS)})", re.IGNORECASE).fullmatch
_IN_WAVELENGTHS = re.compile(r"(?<![^\W\d])(?:wl|λ|wavelengths?)$", re.IGNORECASE).search
_IS_DECK_GAUGE = re.compile(r"#\d+").fullmatch
_WORDS = re.compile(rf"{NUMBER}|(/\s*)?({NAME})|(#\d+)").findall


def deck_number(text: str, name: str, typed: str) -> float:
    """The number that the symbol `name` of the deck `text` must have. A bare number is that already."""
    return _converted(text, name, typed, _measurement(text, name, typed))[0]


def deck_values(text: str, values: Mapping[str, float | str]) -> dict[str, float | str]:
    """`values` with each typed quantity made a number, or an expression that the deck reads rightly."""
    return {
        name: _deck_value(text, name, value.strip()) if isinstance(value, str) else value
        for name, value in values.items()
    }


def _deck_value(text: str, name: str, typed: str) -> float | str:
    written = written_unit(text, name)  # also refuses an unknown name
    try:
        measurement = _measurement(text, name, typed)
    except HalfwaveError:
        _check_expression(text, name, typed)
        return typed
    if not measurement.unit:
        return measurement.value if written or " " in typed else typed
    number, size = _converted(text, name, typed, measurement)
    own_symbols = symbol_names(text)
    if size == 1 and measurement.kind and measurement.unit in UNITS and measurement.unit not in own_symbols:
        if typed.isascii() and _WITH_DECK_UNIT(typed):
            return typed
        if written is None:
            return f"{number / UNITS[measurement.unit]:.15g}{measurement.unit}"
    return typed if size == 1 and _IS_DECK_GAUGE(typed) else number


def _measurement(text: str, name: str, typed: str) -> Measurement:
    typed = typed.strip()
    # A deck's units ignore case, so its MH is a millihenry. A lone M is settled by the kind of the symbol.
    if (found := _WITH_DECK_UNIT(typed)) and found[2] != "M":
        typed = found[1].lower().replace("d", "e") + found[2].lower()
    wavelength = _wavelength(text) if _IN_WAVELENGTHS(typed) else None
    return parse_measurement(typed, wavelength, name=name)


def _wavelength(text: str) -> float:
    """Metres, at the middle of the deck's first sweep."""
    return SPEED_OF_LIGHT / float(read_nec(text, {}).cases[0].frequencies.mean())


def _converted(text: str, name: str, typed: str, measurement: Measurement) -> tuple[float, float]:
    """The symbol's number, and the size of its unit in SI."""
    if not measurement.unit:
        return measurement.value, 1.0
    symbol = SymbolUnit(text, name)
    value, kind = measurement.value, measurement.kind or symbol.kind  # 47p is of the symbol's kind
    if measurement.unit == "M" and kind in ("length", ""):
        value, kind = value / 1e6, "length"
    size = symbol.size(kind, typed) if kind else 1.0
    return float(f"{value / size:.15g}"), size


def _check_expression(text: str, name: str, typed: str) -> None:
    """Refuse an expression such as 30ft+2in, which gives SI, for a symbol that counts in another unit."""
    own_symbols = symbol_names(text)
    units = set()
    for divided, word, gauge in _WORDS(typed.lower()):
        if gauge or (word in UNITS and word not in own_symbols):
            if divided:
                return  # as in #12/ft: the user has converted it
            units.add("m" if gauge else word)
    kinds = {parse_measurement(f"1{unit}").kind for unit in units}
    if len(kinds) == 1 and (size := SymbolUnit(text, name).size(kinds.pop(), typed)) != 1:
        raise HalfwaveError(
            f"the deck counts {name} in units of {size:g}, and an expression with units gives SI: "
            f"give one number with its unit, got {typed!r}",
            code="unknown-symbol-unit",
        )
