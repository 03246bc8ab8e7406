"""Change the values of a model file's parameters, with every other character left as it is."""

import math
import re
from collections.abc import Mapping

import tomlkit

from halfwave.formats.nec.read._expression import quoted
from halfwave.formats.nec.read._parameters import WrittenUnit
from halfwave.formats.nec.read._symbol_units import unit_of_slopes
from halfwave.formats.toml._quantities import IS_WAVELENGTH
from halfwave.formats.toml._reader import read_cases, with_parameters_read
from halfwave.model import _checks as check
from halfwave.model._errors import HalfwaveError
from halfwave.model._units import parse_length

_UNIT_AT_END = re.compile(r"(?<=[\d.])\s*([^\d\s.]+)\s*$").search
_FEET_AND_INCHES = re.compile(
    r"[-+]?[\d.]+(\s*(?:ft|feet|foot|['′’])[\s-]*)\d[\d./\s-]*?(\s*[^\d\s./-]*)"
).fullmatch
_PROBE_STEP = 0.01


class FileParameters:
    """The [parameters] of a model file's text."""

    def __init__(self, text: str) -> None:
        self._text = text
        reading = with_parameters_read(text)
        self._spans, self._scope = reading.document.spans, reading.scope
        self._written = reading.document.values.get("parameters", {})
        self._has_diameters = any(path[-1] == "diameter" and path[0] != "parameters" for path in self._spans)

    def free(self) -> tuple[str, ...]:
        """Those that are a plain number, with or without a unit."""
        return tuple(name for name in self._written if self._is_plain(name) and not self._is_gauge(name))

    def units(self) -> dict[str, WrittenUnit]:
        """The unit that each is written in, if it has one. Feet and inches count as feet."""
        return {name: unit for name in self._written if (unit := self._unit(name))}

    def number(self, name: str, typed: str) -> float:
        """The parameter's value for a text that a user typed. A bare length is in the file's units."""
        name = self._exact_name(name)
        given = self._scope.value(typed)
        if given.as_diameter != given.number and self._has_diameters:
            raise HalfwaveError(
                f"a gauge may stand for a radius or a diameter here, so give {name} a length, got {quoted(typed)}",
                code="invalid-parameter",
            )
        return self._number(name, typed)

    def _number(self, name: str, typed: str) -> float:
        present, given = self._scope.parameters[name], self._scope.value(typed)
        if not given.kind:
            return given.number * (self._scope.unit_size if present.kind == "length" else 1.0)
        if not present.kind:
            return float(f"{given.number / self._size_of_bare(name, given.kind, typed):.15g}")
        if given.kind != present.kind:
            raise HalfwaveError(
                f"the unit of {name} must be one of {present.kind}, got {quoted(typed)}", code="wrong-kind-of-unit"
            )
        return given.number

    def rewritten(self, values: Mapping[str, float | str], figures: int | None = None) -> str:
        """The text with other values. A number is written in its parameter's unit, to so many `figures`."""
        units = self.units()
        in_wavelengths = {name.lower() for name in units if IS_WAVELENGTH(units[name].name)}
        later = {name: value for name, value in values.items() if str(name).lower() in in_wavelengths}
        if 0 < len(later) < len(values):  # the others may change the frequency
            others = {name: value for name, value in values.items() if name not in later}
            return FileParameters(self.rewritten(others, figures)).rewritten(later, figures)
        spelt = {}
        for given_name, value in values.items():
            name = self._exact_name(given_name)
            if isinstance(value, str):
                spelt[name] = self._from_text(name, value.strip())
            else:
                spelt[name] = self._from_number(name, check.finite(f"parameter {name}", value), figures)
        return self.spliced(spelt)

    def spliced(self, values: Mapping[str, float | str]) -> str:
        """The text with these very values in it."""
        text = self._text
        for (start, end), name in sorted(
            ((self._spans["parameters", name], name) for name in values), reverse=True
        ):
            text = text[:start] + _as_toml(values[name], like=text[start:end]) + text[end:]
        return text

    def _exact_name(self, name: str) -> str:
        for known in self._written:
            if known.lower() == str(name).lower():
                return known
        listed = ", ".join(list(self._written)[:40]) or "it has none"
        raise HalfwaveError(
            f"a parameter must be one of the file's ({listed}), got {name!r}", code="unknown-parameter"
        )

    def _is_plain(self, name: str) -> bool:
        written = self._written[name]
        return not isinstance(written, str) or self._scope.lone_quantity(written) is not None

    def _is_gauge(self, name: str) -> bool:
        value = self._scope.parameters[name]
        return value.as_diameter != value.number

    def _unit(self, name: str) -> WrittenUnit | None:
        written = self._written[name]
        lone = self._scope.lone_quantity(written) if isinstance(written, str) else None
        if lone is None or lone.unit in ("", "awg", "dbm", "dbw"):
            return None
        if _FEET_AND_INCHES(written.strip()):
            return WrittenUnit("ft", "ft", parse_length("1ft"))
        found = _UNIT_AT_END(written)
        return found and WrittenUnit(found[1], found[0].rstrip(), self._scope.value("1" + found[1]).number)

    def _from_text(self, name: str, typed: str) -> float | str:
        """A quantity of the parameter's kind, or an expression in other parameters, is written as it was typed."""
        present, given = self._scope.parameters[name], self._scope.value(typed)
        number = self._number(name, typed) if present.kind else self.number(name, typed)
        is_bare_number = not given.kind and self._scope.lone_quantity(typed) is not None
        if is_bare_number and self._is_gauge(name):
            return f"{given.number!r}{self._scope.units}"
        if is_bare_number or (given.kind and not present.kind):
            return self._from_number(name, number, None)
        return typed

    def _from_number(self, name: str, value: float, figures: int | None) -> float | str:
        if self._is_gauge(name) and self._has_diameters:
            raise HalfwaveError(
                f"{name} is a wire gauge, which may stand for a radius or a diameter: give another gauge, or write "
                f"it in the file as a length, got {value:g}",
                code="invalid-parameter",
            )
        unit, kind = self._unit(name), self._scope.parameters[name].kind
        if unit is None and kind in _SI_UNITS:
            symbol = self._scope.units if kind == "length" else _SI_UNITS[kind]
            unit = WrittenUnit(symbol, symbol, self._scope.unit_size if kind == "length" else 1.0)
        number = unit.number(value) if unit else value
        if figures:
            number = float(f"{number:.{figures}g}")
        if unit is None:
            return number
        if (mixed := _FEET_AND_INCHES(str(self._written[name]).strip())) and abs(number) < 1e6:
            feet, share = divmod(abs(number), 1)
            inches = f"{12 * share:.{figures - 3 if figures else 13}f}".rstrip("0").removesuffix(".")
            return f"{'-' * (number < 0)}{feet:.0f}{mixed[1]}{inches}{mixed[2]}"
        return repr(number).removesuffix(".0") + unit.suffix

    def _size_of_bare(self, name: str, kind: str, typed: str) -> float:
        """What 1 of a parameter without a unit is in SI, found by changing it and watching the file's numbers."""
        present = self._scope.parameters[name].number
        step = _PROBE_STEP * (abs(present) or 1.0)
        probes = [_fields(self.spliced({name: present + count * step})) for count in range(3)]
        own_size = self._scope.unit_size if kind == "length" else 1.0
        if probes[0] == probes[1]:  # nothing uses it, as with a boom's length under a limit
            return own_size
        slopes = [
            abs(b - a) / step
            for (field_kind, a), (_, b), (_, c) in zip(*probes, strict=False)
            if field_kind == kind and a != b and math.isclose(b - a, c - b, rel_tol=1e-7)
        ]
        size = unit_of_slopes(kind, own_size, slopes)
        if size is None:
            raise HalfwaveError(
                f"{name} is {present:g} without a unit, and the file does not show it to be a {kind} in any one "
                f"unit: give a bare number, got {quoted(typed)}",
                code="unknown-symbol-unit",
            )
        return size


_SI_UNITS = {
    "length": "m", "frequency": "Hz", "angle": "deg", "resistance": "ohm", "inductance": "H", "capacitance": "F",
    "voltage": "V", "current": "A", "power": "W", "conductance": "S", "conductivity": "S/m",
}  # fmt: skip


def _fields(text: str) -> list[tuple[str, float]]:
    reading = with_parameters_read(text)
    read_cases(reading)
    return reading.scope.fields


def _as_toml(value: float | str, like: str) -> str:
    """A string keeps the kind of quotes that the old value has, if it can."""
    if not isinstance(value, str):
        return tomlkit.item(int(value) if value == int(value) and abs(value) < 1e15 else value).as_string()
    return tomlkit.string(value, literal=like[0] == "'" and "'" not in value and value.isprintable()).as_string()
