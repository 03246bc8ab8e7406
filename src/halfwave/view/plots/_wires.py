"""Figures of the wires: their shape, and the current along them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

from halfwave.model import _checks as check
from halfwave.model._antenna import Antenna
from halfwave.model._errors import HalfwaveError
from halfwave.model._units import format_frequency
from halfwave.model._wire import Wire
from halfwave.numerics._arrays import Complexes, Reals
from halfwave.view.data._results import (
    Fittings,
    Result,
    SampledWire,
    Snapshot,
    bounds,
    end_to_end,
    fittings_of,
    joined,
    unsolved_wires,
    without_distant_wires,
)
from halfwave.view.data._scenes import CURRENT_COLOURS
from halfwave.view.plots._axes import FAINT, GRID, axes_for, grid, legend, overlay_on

_MOST_NUMBERED_WIRES = 16
_NO_CURRENT = 1e-6  # of the greatest
_WRAP = 270  # degrees between neighbouring samples


def _current_unit(amperes: float) -> tuple[float, str]:
    """The size in amperes and the symbol of the unit that suits this current."""
    return next(
        (unit for unit in ((1.0, "A"), (1e-3, "mA"), (1e-6, "µA")) if amperes >= 0.5 * unit[0]), (1e-9, "nA")
    )


def plot_geometry(result: Antenna | Result, ax: Axes | None = None, *, frequency: float | None = None) -> Axes:
    """The wires in 3-D and to scale, with feeds, loads, lines and the ground.

    Args:
        result: An `Antenna`; or a `Solution`, a `Reception` or a theory antenna, whose current colours the wires.
        ax: The 3-D Axes to draw on; by default a new one.
        frequency: Which of a sweep's frequencies to draw, in hertz.

    Returns:
        The Axes.
    """
    if isinstance(result, Antenna):
        snapshot, sampled, fittings = None, unsolved_wires(result), fittings_of(result)
        over_ground = result.ground is not None
    else:
        snapshot = Snapshot(result, frequency)
        sampled, fittings, over_ground = snapshot.sampled_wires(), snapshot.fittings(), snapshot.over_ground
    sampled, fittings, note = without_distant_wires(sampled, fittings)
    view = axes_for(ax, "3d", (6.4, 5.0))
    view.text2D(0, 0, note, transform=view.transAxes, fontsize="small", color=FAINT)
    overlay = overlay_on(view)
    limits = bounds(sampled, over_ground)
    before = overlay.shared.get("limits", limits)
    limits = np.column_stack([np.minimum(limits, before)[:, 0], np.maximum(limits, before)[:, 1]])
    overlay.shared["limits"] = limits
    view.computed_zorder = False
    if over_ground:
        (left, right), (front, back) = limits[:2]
        floor = [(left, front, 0), (right, front, 0), (right, back, 0), (left, back, 0)]
        view.add_collection3d(Poly3DCollection([floor], color="#a89f8a", alpha=0.35, linewidth=0, zorder=0))

    pieces = np.concatenate([np.stack([wire.points[:-1], wire.points[1:]], axis=1) for wire in sampled])
    width, colour = 2.5 if len(sampled) < 200 else 1.0, overlay.next_style({})["color"]
    lines = Line3DCollection(pieces, linewidths=width, capstyle="round", zorder=2, colors=colour)
    view.add_collection3d(lines)
    if snapshot is not None:
        _colour_by_current(view, lines, sampled, snapshot.frequency)
    _draw_fittings(view, fittings, labelled=overlay.count == 1)
    _frame(view, limits)
    return view


def _colour_by_current(view: Any, lines: Line3DCollection, sampled: list[SampledWire], frequency: float) -> None:
    sizes = [np.abs(np.asarray(wire.current)) for wire in sampled]
    amperes = np.concatenate([(size[:-1] + size[1:]) / 2 for size in sizes])
    size, unit = _current_unit(amperes.max())
    colours = LinearSegmentedColormap.from_list("current", CURRENT_COLOURS)
    lines.set(edgecolor=None, array=amperes / size, cmap=colours, norm=Normalize(0, amperes.max() / size or 1))
    label = f"Current at {format_frequency(frequency)}, {unit} peak"
    view.figure.colorbar(lines, ax=view, shrink=0.55, pad=0.13, label=label)


def _draw_fittings(view: Any, fittings: Fittings, *, labelled: bool) -> None:
    if fittings.lines:
        points = joined([np.array(ends) for ends in fittings.lines])
        view.plot(*points.T, ":", color=FAINT, label="line or network" * labelled, zorder=3)
    for name, places, marker, face in (
        ("load", fittings.loads, "s", "black"),
        ("feed", fittings.feeds, "D", "white"),
    ):
        if places:
            points = np.array([point for _, point in places])
            size = 6 if len(places) < 20 else 3
            view.plot(*points.T, marker, color="black", mfc=face, markersize=size, label=name * labelled, zorder=4)
    if view.get_legend_handles_labels()[0]:
        view.legend(loc="upper left", fontsize="small", frameon=False)


def _frame(view: Any, limits: Reals) -> None:
    spans = limits[:, 1] - limits[:, 0]
    view.set(xlim=limits[0], ylim=limits[1], zlim=limits[2], xlabel="x, m", ylabel="y, m", zlabel="z, m")
    view.set_box_aspect(spans, zoom=0.92)
    view.view_init(elev=24, azim=-52)
    view.tick_params(labelsize="small", pad=1)
    for axis, span in zip((view.xaxis, view.yaxis, view.zaxis), spans, strict=True):
        axis.set_major_locator(MaxNLocator(max(2, round(6 * span / spans.max())), steps=[1, 2, 5, 10]))
        axis.set_pane_color("white", 0)


def plot_currents(
    result: Result,
    ax: Axes | None = None,
    *,
    part: str = "magnitude",
    frequency: float | None = None,
    wires: Iterable[Wire] | None = None,
    normalise: bool = False,
    label: str | None = None,
    **style: Any,
) -> Axes:
    """The current along the wires, laid end to end.

    Args:
        result: A `Solution`, a `Reception` or a theory antenna.
        ax: The Axes to draw on; by default a new one.
        part: "magnitude" or "phase".
        frequency: Which of a sweep's frequencies to draw, in hertz.
        wires: Those to draw; by default all.
        normalise: Divide by the greatest current, which puts theory and a solution on one scale.
        label: The result's name in the legend.
        **style: Properties for Matplotlib's `plot`.

    Returns:
        The Axes.
    """
    if part not in ("magnitude", "phase"):
        raise HalfwaveError(f"part must be 'magnitude' or 'phase', got {part!r}")
    sampled = Snapshot(result, frequency).sampled_wires()
    numbers = list(range(len(sampled))) if wires is None else _wire_numbers(result, wires)
    sampled = [sampled[number] for number in numbers]
    current = joined([wire.current for wire in sampled])
    greatest = current[np.nanargmax(abs(current).round(14))]
    current = current / (greatest if normalise and greatest else 1)

    ax = axes_for(ax)
    overlay = overlay_on(ax)
    overlay.agree("part", part)
    overlay.agree("normalise", normalise)
    if part == "phase":
        values = _phase(current)
        ax.set(ylim=(-195, 195), yticks=range(-180, 181, 90), ylabel="Phase, degrees")
    else:
        size, unit = (1, "") if normalise else overlay.shared.setdefault("unit", _current_unit(abs(greatest)))
        values = abs(current) / size
        top = overlay.shared["top"] = max(overlay.shared.get("top", 0), 1.05 * np.nanmax(values))
        ax.set(
            ylim=(0, top or 1), ylabel="Current, share of its greatest" if normalise else f"Current, {unit} peak"
        )
    distances = end_to_end(sampled)
    if not overlay.count and 1 < len(sampled) <= _MOST_NUMBERED_WIRES:
        _number_wires(ax, distances, numbers)
    ax.plot(joined(distances), values, **overlay.next_style(style), label=label)
    ax.set(xlabel=f"Distance along the wire{'s, end to end' * (len(sampled) > 1)}, m", xmargin=0)
    grid(ax)
    if len(sampled) > 1:
        ax.grid(False, axis="x")
    legend(ax)
    return ax


def _phase(current: Complexes | Reals) -> Reals:
    """In degrees, with a gap where it wraps round and where there is no current, as at a tip."""
    # Turned by a hair, so that round-off cannot flip a phase of 180° to −180°.
    degrees = np.angle(current * np.exp(-1e-9j), deg=True)
    degrees = np.where(abs(current) > _NO_CURRENT * np.nanmax(abs(current)), degrees, np.nan)
    degrees[1:][abs(np.diff(degrees)) > _WRAP] = np.nan
    return degrees


def _wire_numbers(result: Any, wires: Iterable[Wire]) -> list[int]:
    chosen = check.instances("wires", wires, Wire)
    if not chosen or not hasattr(result, "antenna"):
        raise HalfwaveError(f"wires must be one or more of a solved antenna's, got {len(chosen)} for {result!r}")
    return [result.antenna._index(wire) for wire in chosen]


def _number_wires(ax: Axes, distances: list[Reals], numbers: list[int]) -> None:
    """Rule a line between the wires, and number those that are wide enough."""
    whole = distances[-1][-1]
    for along in distances[1:]:
        ax.axvline(along[0], color=GRID, linewidth=1)
    wide = [(along, number) for along, number in zip(distances, numbers, strict=True) if np.ptp(along) > whole / 40]
    top = ax.secondary_xaxis("top")
    top.set_xticks([(along[0] + along[-1]) / 2 for along, _ in wide], [str(number + 1) for _, number in wide])
    top.tick_params(length=0, labelsize="small")
    top.set_xlabel("Wire, in the model's order", fontsize="small")
