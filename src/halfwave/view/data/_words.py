"""Numbers as a reader of a figure wants them."""

import math


def fixed(value: float, decimals: int) -> str:
    """With a true minus sign, and never one before nought."""
    if not math.isfinite(value):
        return "∞" if value > 0 else "none"
    return f"{round(value, decimals) + 0.0:.{decimals}f}".replace("-", "−")


def figures(value: float, count: int = 3) -> str:
    """To `count` significant figures, or to the unit if that is finer."""
    if not math.isfinite(value) or value == 0:
        return fixed(value, 0)
    if not 1e-4 <= abs(value) < 1e6:
        return f"{value:.{count}g}".replace("-", "−")
    return fixed(value, max(0, count - 1 - math.floor(math.log10(abs(value)))))


def degrees(angle: float) -> str:
    """To a tenth of a degree, without a needless ".0" at the end."""
    return fixed(angle, 1).removesuffix(".0") + "°"
