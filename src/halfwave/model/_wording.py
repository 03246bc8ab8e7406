"""Numbers, impedances and grounds in words, the same in the terminal, in a notebook and on the page."""

import math

from halfwave.model._ground import Ground

_METHODS = {"sommerfeld": "Sommerfeld", "reflection": "reflection-coefficient", "mininec": "MININEC-type"}


def fixed(value: float, decimals: int = 2, unit: str = "") -> str:
    """A number with its unit; a dash for NaN, and never a minus before nought."""
    if math.isnan(value):
        return "-"
    return (f"{value:z.{decimals}f}" if abs(value) < 1e7 else f"{value:.3g}") + unit


def ohms(value: float, error: float = 0.0) -> str:
    """A resistance or reactance: to the second figure of its error, and to three figures of its own at least."""
    if not math.isfinite(value) or abs(value) >= 1e7 or 0 < abs(value) < 1e-3:
        return "-" if math.isnan(value) else f"{value:.4g}"
    own = 2 - math.floor(math.log10(abs(value))) if value else 0
    wanted = 1 - math.floor(math.log10(error)) if 0 < error < math.inf else 2
    return fixed(value, max(0, own, min(wanted, 4)))


def format_impedance(impedance: complex, error: float | None = None) -> str:
    """`73.08 + j42.52 Ω`, followed by `± 0.12 Ω` if the error is given."""
    real, imaginary = ohms(impedance.real, error or 0), ohms(abs(impedance.imag), error or 0)
    text = f"{real} {'-' if impedance.imag < 0 else '+'} j{imaginary} Ω"
    return text if error is None else f"{text} ± {format_error(error)} Ω"


def format_error(error: float) -> str:
    return f"{float(f'{error:.2g}'):g}"


def describe_ground(ground: Ground | None) -> str:
    """Such as "in free space" or "over perfect ground"."""
    if ground is None:
        return "in free space"
    extras = " with a radial screen" * bool(ground.screen) + " and a second medium" * bool(ground.second_medium)
    if ground.soil is None:
        return f"over perfect ground{extras}"
    soil = f"εr {ground.soil.permittivity:g}, {ground.soil.conductivity * 1e3:g} mS/m"
    return f"over {_METHODS[ground.method]} ground ({soil}){extras}"
