"""Figures of a feed against frequency: impedance, SWR and the Smith chart."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, LogLocator, NullLocator, StrMethodFormatter

from halfwave.model import _checks as check
from halfwave.model._mismatch import reflection_coefficient
from halfwave.model._units import format_frequency, frequency_unit
from halfwave.numerics._arrays import Reals
from halfwave.view.data._sweeps import ImpedanceSweep, SweepSource, sweep_of
from halfwave.view.plots._axes import FAINT, GRID, Overlay, as_text, axes_for, grid, legend, overlay_on

_SMITH_STEPS = (0.2, 0.5, 1, 2, 5)  # of z0
_MOST_LISTED_BANDS = 5


def _frequency_axis(ax: Axes, overlay: Overlay, sweep: ImpedanceSweep) -> tuple[Reals, float]:
    """The sweep's frequencies in the Axes' unit, and that unit in hertz."""
    size, unit = overlay.shared.setdefault("unit", frequency_unit(sweep.hertz[-1]))
    ax.set_xlabel(f"Frequency, {unit}")
    ax.ticklabel_format(axis="x", useOffset=False)
    ax.set_xmargin(0)
    grid(ax)
    return sweep.hertz / size, size


def _against(overlay: Overlay, sweep: ImpedanceSweep, z0: float | None) -> ImpedanceSweep:
    """One Axes has one reference resistance, or its curves could not be compared."""
    if z0 is not None:
        overlay.agree("z0", check.positive("z0", z0))
    return replace(sweep, z0=overlay.shared.setdefault("z0", sweep.z0))


def _name(sweep: ImpedanceSweep, label: str | None) -> str:
    return as_text(sweep.name) if label is None else label


def _style(overlay: Overlay, sweep: ImpedanceSweep, style: dict[str, Any]) -> dict[str, Any]:
    return ({"marker": "o"} if len(sweep.hertz) == 1 else {}) | overlay.next_style(style)


def plot_impedance(
    result: SweepSource, ax: Axes | None = None, *, port: int = 0, label: str | None = None, **style: Any
) -> Axes:
    """R (solid) and X (dashed) against frequency, each within a band of the solver's error estimate.

    Args:
        result: A `Solution`, a theory antenna with an array of frequencies, a scikit-rf `Network` or the path
            of a Touchstone file.
        ax: The Axes to draw on; by default a new one.
        port: The feed, counted from 0.
        label: The result's name in the legend.
        **style: Properties for Matplotlib's `plot`.

    Returns:
        The Axes.
    """
    sweep, ax = sweep_of(result, port), axes_for(ax)
    overlay = overlay_on(ax)
    x, _ = _frequency_axis(ax, overlay, sweep)
    if not overlay.count:
        ax.axhline(0, color=FAINT, linewidth=0.7)
    # Dashes tell R from X here, so later results get markers as well as colours.
    markers = (
        {"marker": "osD^v"[(overlay.count - 1) % 5], "markevery": 0.1, "markersize": 4} if overlay.count else {}
    )
    line, name = markers | _style(overlay, sweep, style), _name(sweep, label)
    for part, ohms, dashes in (("R", sweep.impedance.real, "-"), ("X", sweep.impedance.imag, "--")):
        ax.plot(x, ohms, **line | {"linestyle": dashes}, label=f"{name}: {part}" if name else part)
        if sweep.error is not None:
            ax.fill_between(x, ohms - sweep.error, ohms + sweep.error, color=line["color"], alpha=0.25, linewidth=0)
    ax.set_ylabel("Impedance, Ω")
    legend(ax)
    return ax


def _swr_axis(ax: Axes, overlay: Overlay, swr: Reals, limit: float) -> None:
    """A logarithmic scale that shows the dip, and cuts off what is far above it."""
    known = swr[np.isfinite(swr)]
    wanted = min(known.max(), max(5 * known.min(), 10)) if len(known) else 1
    top = overlay.shared["top"] = max(overlay.shared.get("top", 1), 1.05 * wanted**1.04, 1.25 * limit)
    ax.set_yscale("log")
    ax.set_ylim(1, top)
    steps = [1, 1.2, 1.5, 2, 2.5, 3, 4] if top < 5 else [1, 1.5, 2, 3, 5, 7, 10, 20, 30, 50, 100]
    ax.yaxis.set_major_locator(FixedLocator(steps) if top <= 150 else LogLocator())
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    ax.yaxis.set_minor_locator(NullLocator())


def plot_swr(
    result: SweepSource,
    ax: Axes | None = None,
    *,
    port: int = 0,
    z0: float | None = None,
    limit: float = 2.0,
    label: str | None = None,
    **style: Any,
) -> Axes:
    """SWR against frequency, with each band in which it is under a limit.

    Args:
        result: A `Solution`, a theory antenna with an array of frequencies, a scikit-rf `Network` or the path
            of a Touchstone file.
        ax: The Axes to draw on; by default a new one.
        port: The feed, counted from 0.
        z0: The reference resistance in ohms; by default that of the first result on the Axes.
        limit: The SWR at a band's edges.
        label: The result's name in the legend.
        **style: Properties for Matplotlib's `plot`.

    Returns:
        The Axes.
    """
    sweep = sweep_of(result, port)
    limit = check.at_least("limit", limit, 1.001)
    ax = axes_for(ax)
    overlay = overlay_on(ax)
    sweep = _against(overlay, sweep, z0)
    x, size = _frequency_axis(ax, overlay, sweep)
    line, bands = _style(overlay, sweep, style), sweep.bands(limit)
    best = sorted(sorted(bands, key=lambda band: band.best_swr)[:_MOST_LISTED_BANDS], key=lambda band: band.low)
    widths = f"SWR under {limit:g}:\n" + "\n".join(map(sweep.describe, best)) if bands else ""
    if len(bands) > len(best):
        widths += f"\nand {len(bands) - len(best)} more, shaded"
    ax.plot(x, sweep.swr, **line, label=", ".join(filter(None, [_name(sweep, label), widths])))
    for band in bands:
        ax.fill_between([band.low / size, band.high / size], 1, limit, color=line["color"], alpha=0.12, linewidth=0)
    ax.axhline(limit, color=FAINT, linewidth=0.7)
    _swr_axis(ax, overlay, sweep.swr, limit)
    ax.set_ylabel(f"SWR on {sweep.z0:g} Ω")
    legend(ax)
    return ax


def _smith_grid(ax: Axes, z0: float) -> None:
    """The circles of constant resistance and the arcs of constant reactance, labelled in ohms."""

    def draw(normalised: Any, colour: str = GRID, width: float = 0.7) -> None:
        reflection = reflection_coefficient(normalised, 1)
        ax.plot(reflection.real, reflection.imag, color=colour, linewidth=width, zorder=1)

    def write(at: complex, text: str, **alignment: Any) -> None:
        ax.text(at.real, at.imag, text, color=FAINT, fontsize="x-small", **alignment)

    outward = np.tan(np.linspace(0, np.pi / 2, 120))
    for step in (0, *_SMITH_STEPS):
        circle = step + 1j * (1 + step) * np.concatenate([-outward[::-1], outward])
        draw(circle, *((FAINT, 0.9) if step == 0 else ()))
        write(complex(reflection_coefficient(step, 1)) + 0.01 + 0.01j, f"{step * z0:g}", ha="left", va="bottom")
    draw(outward + 0j)
    for step in (sign * step for step in _SMITH_STEPS for sign in (1, -1)):
        draw(outward * (1 + abs(step)) + 1j * step)
        rim = complex(reflection_coefficient(1j * step, 1))
        side = "center" if abs(step) == 1 else "left" if rim.real > 0 else "right"
        write(
            rim * 1.03,
            f"{'+' if step > 0 else '−'}j{abs(step) * z0:g}",
            ha=side,
            va="bottom" if step > 0 else "top",
        )
    ax.set(xlim=(-1.15, 1.15), ylim=(-1.12, 1.12), aspect="equal", title=f"Impedance in Ω; the centre is {z0:g} Ω")
    ax.set_axis_off()


def plot_smith(
    result: SweepSource,
    ax: Axes | None = None,
    *,
    port: int = 0,
    z0: float | None = None,
    label: str | None = None,
    **style: Any,
) -> Axes:
    """A sweep on a Smith chart, from an open circle at its lowest frequency to a full one at its highest.

    Args:
        result: A `Solution`, a theory antenna with an array of frequencies, a scikit-rf `Network` or the path
            of a Touchstone file.
        ax: The Axes to draw on; by default a new one.
        port: The feed, counted from 0.
        z0: The reference resistance in ohms; by default that of the first result on the Axes.
        label: The result's name in the legend.
        **style: Properties for Matplotlib's `plot`.

    Returns:
        The Axes.
    """
    sweep, ax = sweep_of(result, port), axes_for(ax, size=(5.2, 5.6))
    overlay = overlay_on(ax)
    sweep = _against(overlay, sweep, z0)
    if not overlay.count:
        _smith_grid(ax, sweep.z0)
    line, reflection = overlay.next_style(style), sweep.reflection
    span = f"● {format_frequency(sweep.hertz[-1])}"
    span = span if len(reflection) == 1 else f"○ {format_frequency(sweep.hertz[0])} to {span}"
    name = _name(sweep, label)
    ax.plot(reflection.real, reflection.imag, **line, label=f"{name}: {span}" if name else span)
    for end, face in ((reflection[0], "white"), (reflection[-1], line["color"])):
        ax.plot(end.real, end.imag, "o", color=line["color"], markerfacecolor=face, markersize=6, clip_on=False)
    legend(ax, below=0)
    return ax
