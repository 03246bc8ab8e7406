"""The text of cards, and those that do not depend on the segments: ground, frequencies, waves and requests."""

import cmath
import math
import re
import textwrap
from collections.abc import Iterator, Sequence

import numpy as np

from halfwave.formats._case import NORMALISED_GAINS, NearFieldRequest, PatternRequest, Request, Steps
from halfwave.model._ground import Ground, SecondMedium
from halfwave.model._sources import CurrentElement, PlaneWave
from halfwave.numerics._arrays import Reals
from halfwave.radiation.pattern._polarisation import Polarisation

LONGEST_CARD = 80  # NEC-2 in Fortran reads no further, and does not say so
_LONGEST_COMMENT = 76
_LARGEST_COUNT = 10**7
_GAINS = 1000  # XNDA: vertical, horizontal and total power gain
_NEARLY_ZERO_DBI = 1e-9  # NEC takes a reference of 0 as none
_WHOLE_SKY = PatternRequest(Steps(0, 5, 19), Steps(0, 5, 72))
_WHOLE_SPHERE = PatternRequest(Steps(0, 5, 37), Steps(0, 5, 72))


def card(name: str, *fields: float, digits: int = 10) -> str:
    """A card's line. If that would be too long, its numbers are spelt tightly, and then with fewer `digits`."""
    text = " ".join([name, *(f"{field:z.{digits}g}" for field in fields)])
    while len(text) > LONGEST_CARD:
        text = " ".join([name, *(tight_number(field, digits) for field in fields)])
        digits -= 1
    return text


def tight_number(value: float, digits: int) -> str:
    """The shortest spelling of a value to so many digits. A tag or a count keeps all of its own."""
    if value == round(value) and abs(value) < _LARGEST_COUNT:
        return str(int(value))
    plain = re.sub(r"^(-?)0\.", r"\1.", f"{value:z.{digits}g}")
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return min(plain, f"{float(mantissa):.{digits}g}e{int(exponent)}", key=len)


def comment_cards(comments: str) -> Iterator[str]:
    """CM cards of printable text, wrapped by its length in bytes."""
    for line in comments.splitlines():
        line = "".join(letter if letter.isprintable() else " " for letter in line)
        widest = max((len(letter.encode()) for letter in line), default=1)
        yield from (f"CM {part}" for part in textwrap.wrap(line, _LONGEST_COMMENT // widest))


def ground_cards(ground: Ground | None, warnings: list[str]) -> tuple[list[str], int]:
    """The GN and GD cards, and the RP mode with which NEC takes all of them into the pattern."""
    if ground is None:
        return [], 0
    soil, screen, second = ground.soil, ground.screen, ground.second_medium
    if soil and ground.method == "mininec":
        if screen or second:
            warnings.append("NEC-2 has no radial screen or second medium on MININEC-type ground; it was left out")
        # A perfect ground for the currents, and a cliff of no height and no radius for the pattern.
        second = SecondMedium(soil, 0, circular=True)
        soil, screen = None, None
    if screen and ground.method == "sommerfeld":
        warnings.append("NEC-2 has no radial screen on Sommerfeld ground; it was left out")
        screen = None
    if soil is None:
        cards = [card("GN", 1)]
    else:
        kind, radials = 2 if ground.method == "sommerfeld" else 0, screen.count if screen else 0
        sizes = (screen.length, screen.wire_radius) if screen else ()
        cards = [card("GN", kind, radials, 0, 0, soil.permittivity, soil.conductivity, *sizes)]
    if second is None:
        return cards, 4 if screen else 0
    medium = second.soil.permittivity, second.soil.conductivity, second.distance, second.drop
    return [*cards, card("GD", 0, 0, 0, 0, *medium)], 2 + second.circular + 3 * bool(screen)


def frequency_card(hertz: Reals) -> str | None:
    """None if the frequencies are not in equal steps or equal ratios."""
    count, first, last = len(hertz), hertz[0], hertz[-1]
    if np.allclose(hertz, np.linspace(first, last, count), rtol=1e-9, atol=0):
        return card("FR", 0, count, 0, 0, first / 1e6, (last - first) / max(count - 1, 1) / 1e6)
    if np.allclose(hertz, np.geomspace(first, last, count), rtol=1e-9, atol=0):
        return card("FR", 1, count, 0, 0, first / 1e6, (last / first) ** (1 / (count - 1)), digits=13)
    return None


def source_cards(sources: Sequence[PlaneWave | CurrentElement], warnings: list[str]) -> list[str]:
    """EX cards, each of which needs an execution of its own. Like waves from a grid of directions share one."""
    waves = [source for source in sources if isinstance(source, PlaneWave)]
    grid = _wave_card(waves, warnings) if waves else None
    cards = [grid] if grid else [str(_wave_card([wave], warnings)) for wave in waves]
    for element in (source for source in sources if isinstance(source, CurrentElement)):
        x, y, z = element.direction
        moment = element.moment.real if element.moment.imag == 0 else abs(element.moment)
        if element.moment.imag:
            warnings.append("NEC-2 has no phase for a current element; it was left out")
        angles = math.degrees(math.atan2(z, math.hypot(x, y))), math.degrees(math.atan2(y, x))
        cards.append(card("EX", 4, 0, 0, 0, *element.position, *angles, moment))
    return cards


def _wave_card(waves: list[PlaneWave], warnings: list[str]) -> str | None:
    """One EX card for all the waves, or None unless they are alike and come from a regular grid of directions."""
    first, rows = waves[0], len({wave.theta for wave in waves})
    columns = len(waves) // rows
    steps = [waves[1].theta - first.theta if rows > 1 else 0, waves[rows].phi - first.phi if columns > 1 else 0]
    grid = [(first.theta + i * steps[0], first.phi + j * steps[1]) for j in range(columns) for i in range(rows)]
    if len(grid) != len(waves) or not np.allclose(grid, [(wave.theta, wave.phi) for wave in waves]):
        return None
    if len({(wave.e_theta, wave.e_phi) for wave in waves}) > 1:
        return None
    kind, tilt, axial_ratio = _polarisation_fields(first, warnings)
    return card("EX", kind, rows, columns, 0, first.theta, first.phi, tilt, *steps, axial_ratio)


def _polarisation_fields(wave: PlaneWave, warnings: list[str]) -> tuple[int, float, float]:
    """A wave's EX type, the tilt of its major axis in degrees, and the ratio of its minor axis to its major."""
    ellipse = Polarisation(wave.e_theta, wave.e_phi)
    ellipticity = float(ellipse.ellipticity)
    tilt = 0.0 if abs(ellipticity) > 1 - 1e-9 else float(ellipse.tilt)
    major = wave.e_theta * math.cos(math.radians(tilt)) + wave.e_phi * math.sin(math.radians(tilt))
    if abs(ellipticity) > 1 - 1e-9:  # any tilt describes a circle; take the one that has the wave's phase
        tilt, major = math.degrees(cmath.phase(major)) * np.sign(ellipticity), abs(major)
    elif major.real < 0:
        tilt, major = tilt + 180, -major
    if abs(major - 1) > 1e-9:
        warnings.append("a plane wave of NEC-2 has 1 V/m and no phase; scale its currents and fields")
    kind = {"linear": 1, "left": 2, "right": 3}[str(ellipse.sense)]  # an arriving wave has the other hand
    return kind, tilt, float(abs(ellipticity))


def request_cards(requests: Sequence[Request], ground: Ground | None, mode: int, sweep: bool) -> list[str]:
    """The output cards. With no request, one frequency gets a pattern and a sweep only its impedance."""
    if not any(isinstance(request, PatternRequest) for request in requests) and (mode or not (requests or sweep)):
        requests = [*requests, _WHOLE_SPHERE if ground is None else _WHOLE_SKY]
    cards = []
    for request in requests:
        if isinstance(request, PatternRequest):
            cards.append(_pattern_card(mode, request))
        elif isinstance(request, NearFieldRequest):
            cards += _near_cards(request)
    # In a sweep, NE and NH wait for an XQ.
    return cards if cards and cards[-1].startswith("RP") else [*cards, "XQ"]


def _pattern_card(mode: int, request: PatternRequest) -> str:
    """An RP card with the request's options as the digits XNDA, and any range and reference gain."""
    digits = (
        not request.ellipse_axes,
        NORMALISED_GAINS.index(request.normalised),
        request.directive,
        request.average,
    )
    options = int("".join(f"{digit:d}" for digit in digits))
    closing = [request.distance] if request.distance else []
    if request.reference_dbi is not None:
        closing = [request.distance or 0, request.reference_dbi or _NEARLY_ZERO_DBI]
    return _far_card(mode, request.theta, request.phi, options, *closing)


def _far_card(mode: int, first: Steps, phi: Steps, options: int, *closing: float) -> str:
    return card("RP", mode, first.count, phi.count, options, first.start, phi.start, first.step, phi.step, *closing)


def _near_cards(request: NearFieldRequest) -> list[str]:
    """NE or NH for a grid that NEC-2 has, RP 1 for a ground wave, and otherwise a card for each point."""
    name, axes = f"N{request.quantity}", request.axes
    if request.system == "cylindrical" and request.quantity == "E":
        return [_far_card(1, axes[2], axes[1], _GAINS, distance) for distance in axes[0].values]
    if request.system not in ("rectangular", "spherical"):
        return [card(name, 0, 1, 1, 1, *point) for point in request.points]
    fields = [getattr(axis, part) for part in ("count", "start", "step") for axis in axes]
    return [card(name, int(request.system == "spherical"), *fields)]
