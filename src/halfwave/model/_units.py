"""Quantities as people write them, such as 14.1MHz, 33ft or 12awg, to SI and back. A bare number is SI."""

import math
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from halfwave.model import _checks as check
from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._errors import HalfwaveError
from halfwave.numerics._arrays import Reals

MOST_SWEEP_POINTS = 100_000
# Below this, a bare number is far likelier to be megahertz without its unit than hertz.
_LOWEST_BARE_HERTZ = 1e4

_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
INCH = 0.0254
_METRES = {
    "m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "um": 1e-6,
    "mil": 2.54e-5, "in": INCH, "ft": 0.3048, "yd": 0.9144, "mi": 1609.344,
}  # fmt: skip
_PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}
# The units that take a prefix, and what each measures.
_KINDS = {
    "f": "capacitance", "h": "inductance", "ohm": "resistance", "ohms": "resistance", "ω": "resistance",
    "v": "voltage", "a": "current", "w": "power", "s": "conductance", "s/m": "conductivity",
}  # fmt: skip
_DEGREES = {"deg": 1.0, "rad": 180 / math.pi}
_DECIBEL_WATTS = {"dbw": 1.0, "dbm": 1e-3}
# Other ways to write a unit. A word may also have an s for its plural.
_SPELLINGS = {
    "'": "ft", "foot": "ft", "feet": "ft", '"': "in", "inch": "in", "inches": "in", "yard": "yd", "mile": "mi",
    "mil": "mil", "λ": "wl", "wavelength": "wl", "°": "deg", "º": "deg", "degree": "deg", "radian": "rad",
    "watt": "W", "milliwatt": "mW", "kilowatt": "kW", "volt": "V", "amp": "A", "ampere": "A",
    "hertz": "Hz", "kilohertz": "kHz", "megahertz": "MHz", "gigahertz": "GHz",
    **{
        prefix + metre: unit
        for prefix, unit in (("", "m"), ("kilo", "km"), ("centi", "cm"), ("milli", "mm"))
        for metre in ("metre", "meter")
    },
}  # fmt: skip
# What phones and word processors make of the marks for feet, inches, minus and micro.
_LOOKALIKES = str.maketrans("′’‘″”“−–\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}", "'''\"\"\"--uu")

_NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,3})?"
_QUANTITY = re.compile(
    rf"(?P<sign>[+-]?)(?:(?P<whole>\d+)(?:\s+|-)(?=\d+/\d+\s*(?:in|\"|$)))?(?P<number>{_NUMBER})"
    rf"(?:/(?P<divisor>{_NUMBER}))?\s*(?P<unit>[^\W\d]*(?:(?<=s)/m)?|['\"°])",
    re.IGNORECASE,
)
_FEET_AND_INCHES = re.compile(r"([+-]?)(\d+(?:\.\d*)?)\s*(?:(?:ft|feet|foot)\s*|'\s*-?\s*)([\d.].*)", re.IGNORECASE)
_GAUGE = re.compile(r"(?:#|awg)\s*(\d{1,4}|[1-4]/0)|#?(\d{1,4}|[1-4]/0)\s*(?:awg|ga|gauge)", re.IGNORECASE)


class Measurement(NamedTuple):
    """A typed quantity: its `value` in SI or degrees, and its `kind`, such as "length".

    `unit` is the unit's short name, and is empty for a bare number. A lone prefix, as in 4.7k, has no kind.
    """

    value: float
    kind: str
    unit: str


def _split(name: str, text: str, example: str) -> tuple[float, str]:
    """The number, which may be a fraction such as 3/8 or 1 1/2, and the short name of the unit after it."""
    found = _QUANTITY.fullmatch(_plain(text))
    # Without a unit, 1-1/2 is a subtraction.
    is_subtraction = found and found["whole"] and not found["unit"] and "-" in text.strip()[1:]
    if not found or is_subtraction or float(found["divisor"] or 1) == 0:
        hint = " (write decimals with a point)" if re.search(r"\d,\d", text) else ""
        raise HalfwaveError(f"{name} must be a number and a unit, such as {example}, got {text!r}{hint}")
    number = float(found["whole"] or 0) + float(found["number"]) / float(found["divisor"] or 1)
    word = found["unit"].lower()
    unit = _SPELLINGS.get(word) or (word[:-1].isalpha() and _SPELLINGS.get(word.removesuffix("s"))) or found["unit"]
    return check.finite(name, -number if found["sign"] == "-" else number), unit


def _plain(text: str) -> str:
    return text.strip().translate(_LOOKALIKES).replace("''", '"')


def _feet_and_inches(name: str, text: str) -> float | None:
    """Metres, if the text is like 66ft9in, 66'9" or 66'9. A sign belongs to the whole."""
    if not (found := _FEET_AND_INCHES.fullmatch(_plain(text))):
        return None
    try:
        inches, unit = _split(name, found[3], "")
    except HalfwaveError:
        return None
    if unit.lower() not in ("in", ""):
        return None
    metres = _scaled(name, check.finite(name, 12 * float(found[2]) + inches), INCH)
    return -metres if found[1] == "-" else metres


def _scaled(name: str, number: float, factor: float) -> float:
    """The product, taken in decimal so that 14.1MHz is exactly 14.1e6."""
    return check.finite(name, float(Decimal(repr(number)) * Decimal(repr(factor))))


def _factor(name: str, text: str, unit: str, units: Mapping[str, float], spelt: str) -> float:
    """The size in SI of `unit`, which must be one of `units` or empty. `spelt` lists them for the error."""
    if unit and unit.lower() not in units:
        raise HalfwaveError(f"the unit of {name} must be {spelt}, got {text!r}")
    return units[unit.lower()] if unit else 1.0


def _hertz(text: str, implied_unit: str = "") -> float:
    """One frequency. A low bare number takes `implied_unit`, as the 14 of `14:14.35MHz:51` does."""
    number, unit = _split("frequency", text, "14.1MHz")
    check.positive("frequency", number)
    if not unit and number < _LOWEST_BARE_HERTZ:
        if not implied_unit:
            raise HalfwaveError(f"a frequency this low needs its unit, such as {number:g}MHz, got {text!r}")
        unit = implied_unit
    return _scaled("frequency", number, _factor("a frequency", text, unit, _HERTZ, "Hz, kHz, MHz or GHz"))


def parse_frequency(text: str) -> float:
    """Hertz, from `14.1MHz` or `14.1e6`."""
    return _hertz(text)


def parse_frequencies(text: str) -> NDArray[np.float64]:
    """Read frequencies as the command's `--frequency` does.

    Args:
        text: One frequency such as `14.1MHz`, a sweep `14MHz:14.35MHz:51` (start, stop and the number of
            points), or several of these between commas. A bare number is in hertz; one below 10 kHz is refused,
            as likelier to be megahertz without its unit.

    Returns:
        Hertz in the order given, shape (n,), even for one frequency.

    Raises:
        HalfwaveError: If the text is none of these, or gives more than 100,000 frequencies.
    """
    check.instance("text", text, str)
    # Something like "14,1MHz": a decimal comma, which would be read as two frequencies.
    if re.search(r"(?:^|,|(?:^|,)[^:,]*:)\s*\d{1,4},\d", text):
        raise HalfwaveError(f"write decimals with a point and give each frequency its unit, got {text!r}")
    hertz: list[float] = []
    for part in text.split(","):
        hertz.extend(_sweep(part) if ":" in part else [_hertz(part)])
        check.between("the number of frequencies", len(hertz), 1, MOST_SWEEP_POINTS)
    return np.array(hertz)


def _sweep(text: str) -> list[float]:
    """Evenly spaced hertz, from `start:stop:count`."""
    fields = text.split(":")
    if len(fields) != 3 or not re.fullmatch(r"\s*\d{1,18}\s*", fields[2]):
        raise HalfwaveError(f"a sweep must be start:stop:count, such as 14MHz:14.35MHz:51, got {text!r}")
    stop = _hertz(fields[1])
    start = _hertz(fields[0], implied_unit=_split("frequency", fields[1], "14.1MHz")[1])
    if stop < start:
        raise HalfwaveError(f"a sweep must run from the lower frequency to the higher, got {text!r}")
    count = check.whole("the count of a sweep", int(fields[2]), 1 if start == stop else 2, MOST_SWEEP_POINTS)
    return np.linspace(start, stop, count).tolist()


def parse_length(text: str, wavelength: float | None = None, *, name: str = "length") -> float:
    """Metres, from `2mm`, `33ft`, `3/8in`, `16ft6in` or, given the `wavelength`, `0.5wl`. Any sign is taken."""
    if (metres := _feet_and_inches(name, text)) is not None:
        return metres
    number, unit = _split(name, text, "10.2m, 33ft or 0.5wl")
    if unit.lower() == "wl":
        if wavelength is None:
            raise HalfwaveError(f"{name} in wavelengths needs one frequency, got {text!r} without")
        return check.finite(name, number * wavelength)
    return _scaled(name, number, _factor(name, text, unit, _METRES, "km, m, cm, mm, um, mi, yd, ft, in, mil or wl"))


def awg_radius(gauge: float) -> float:
    """Metres. American wire gauge: 36 is 0.005 in across, 0000 (gauge −3) is 92 times that."""
    return 0.0025 * INCH * 92 ** ((36 - gauge) / 39)


def parse_radius(text: str, wavelength: float | None = None) -> float:
    """A wire's radius in metres, from a length or a gauge: `12awg`, `#12`, `2/0awg`."""
    found = _GAUGE.fullmatch(text.strip())
    if not found:
        return check.positive("radius", parse_length(text, wavelength, name="radius"))
    gauge = found[1] or found[2]
    # Past gauge 0 the sizes are written 00 or 2/0, 000 or 3/0, and count as −1, −2.
    if "/" in gauge:
        return awg_radius(1 - int(gauge[0]))
    if int(gauge) == 0:
        return awg_radius(1 - len(gauge))
    return awg_radius(check.between("a wire gauge", int(gauge), 0, 56))


def parse_quantity(text: str, *, name: str = "value") -> float:
    """Read a number with its unit, such as `33ft`, and give it in SI.

    Args:
        text: A length (`33ft`, `3/8in`, `16ft6in`, `16'6"`, `2mm`), a frequency (`14.1MHz`), a wire gauge (`12awg`,
            `#12`), a value in F, H, ohm, S, V, A or W with a prefix (`47pF`, `1.5uH`, `4.7kohm`, `100W`),
            a power in `dBm` or `dBW`, an angle (`30deg`), or a bare number, which is taken as it is.
        name: What to call the value in an error message.

    Returns:
        The value in metres, hertz, farads, degrees and so on. A gauge gives the wire's radius.

    Raises:
        HalfwaveError: If the text is not a finite number, or its unit is unknown.
    """
    return parse_measurement(check.instance(name, text, str), name=name).value


def parse_measurement(text: str, wavelength: float | None = None, *, name: str = "value") -> Measurement:
    """Any quantity, with its kind. A length in wavelengths needs the `wavelength` in metres."""
    if _GAUGE.fullmatch(text.strip()):
        return Measurement(parse_radius(text), "length", "awg")
    if (metres := _feet_and_inches(name, text)) is not None:
        return Measurement(metres, "length", "ft")
    number, unit = _split(name, text, "47pF, 1.5uH or 33ft")
    word = unit.lower()
    # The case of a prefix tells milli from mega, so 1M is a million and 1m a metre.
    if unit in _PREFIXES and unit != "m":
        return Measurement(_scaled(name, number, _PREFIXES[unit]), "", unit)
    if word == "wl":
        return Measurement(parse_length(text, wavelength, name=name), "length", word)
    if word in _DECIBEL_WATTS:
        level = check.between(f"{name} in decibels", number, -300, 300)
        return Measurement(_DECIBEL_WATTS[word] * 10 ** (level / 10), "power", word)
    for kind, units in (("frequency", _HERTZ), ("length", _METRES), ("angle", _DEGREES)):
        if word in units:
            return Measurement(_scaled(name, number, units[word]), kind, word)
    for prefix, base in (("", word), (unit[0], word[1:])):
        prefix = prefix if prefix in _PREFIXES else prefix.lower()
        if prefix in _PREFIXES and base in _KINDS:
            return Measurement(_scaled(name, number, _PREFIXES[prefix]), _KINDS[base], prefix + base)
    raise HalfwaveError(
        f"the unit of {name} must be one of frequency, length, angle, F, H, ohm, S, V, A or W, got {text!r}"
    )


def parse_kind(text: str, kind: str, *, name: str) -> float:
    """A bare number, or a quantity of this `kind` in SI or degrees."""
    measurement = parse_measurement(text, name=name)
    if measurement.kind not in ("", kind):
        raise HalfwaveError(
            f"the unit of {name} must be one of {kind}, got {text!r}, which is one of {measurement.kind}",
            code="wrong-kind-of-unit",
        )
    return measurement.value


def wavenumbers(hertz: Reals) -> Reals:
    """k = 2πf/c in free space, in rad/m."""
    return hertz * (2 * np.pi / SPEED_OF_LIGHT)


def frequency_unit(hertz: float) -> tuple[float, str]:
    """The unit that suits `hertz`: its size in hertz, and its name."""
    for size, name in ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz")):
        if hertz >= size:
            return size, name
    return 1.0, "Hz"


def format_frequency(hertz: float) -> str:
    """`14.1 MHz`, to eight figures at most."""
    size, name = frequency_unit(hertz)
    return f"{hertz / size:.8g} {name}"


def format_quantity(value: float, unit: str, digits: int = 4) -> str:
    """`47 pF` from (4.7e-11, "F")."""
    value = float(f"{value:.{digits}g}")
    if math.isfinite(value) and 1e-12 <= abs(value) < 1e12:
        prefix = max((p for p in _PREFIXES if _PREFIXES[p] <= abs(value)), key=_PREFIXES.__getitem__)
        return f"{value / _PREFIXES[prefix]:.{max(digits, 3)}g} {prefix.replace('u', 'µ')}{unit}"
    return f"{value:.{digits}g} {unit}"
