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
from halfwave.numerics._arrays import Reals
from halfwave.view.data._results import (
    Fittings,
    Result,
    Snapshot,
    Strand,
    bare_strands,
    bounds,
    end_to_end,
    fittings_of,
    joined,
    nearby,
)
from halfwave.view.data._scenes import CURRENT_COLOURS
from halfwave.view.plots._axes import FAINT, GRID, axes_for, grid, legend, overlay_on

_MOST_NUMBERED_WIRES = 16


def _current_unit(amperes: float) -> tuple[float, str]:
    return next(
        (unit for unit in ((1.0, "A"), (1e-3, "mA"), (1e-6, "µA")) if amperes >= 0.5 * unit[0]), (1e-9, "nA")
    )


def plot_geometry(result: Antenna | Result, ax: Axes | None = None, *, frequency: float | None = None) -> Axes:
    """The wires in 3-D and to scale, with feeds, loads, lines and the ground. A result's current colours them."""
    if isinstance(result, Antenna):
        snapshot, strands, fittings = None, bare_strands(result), fittings_of(result)
        over_ground = result.ground is not None
    else:
        snapshot = Snapshot(result, frequency)
        strands, fittings, over_ground = snapshot.strands(), snapshot.fittings(), snapshot.over_ground
    strands, fittings, note = nearby(strands, fittings)
    view = axes_for(ax, "3d", (6.4, 5.0))
    view.text2D(0, 0, note, transform=view.transAxes, fontsize="small", color=FAINT)
    overlay = overlay_on(view)
    limits = bounds(strands, over_ground)
    before = overlay.shared.get("limits", limits)
    limits = np.column_stack([np.minimum(limits, before)[:, 0], np.maximum(limits, before)[:, 1]])
    overlay.shared["limits"] = limits
    view.computed_zorder = False
    if over_ground:
        (left, right), (front, back) = limits[:2]
        floor = [(left, front, 0), (right, front, 0), (right, back, 0), (left, back, 0)]
        view.add_collection3d(Poly3DCollection([floor], color="#a89f8a", alpha=0.35, linewidth=0, zorder=0))

    pieces = np.concatenate([np.stack([strand.points[:-1], strand.points[1:]], axis=1) for strand in strands])
    width, colour = 2.5 if len(strands) < 200 else 1.0, overlay.next_style({})["color"]
    wires = Line3DCollection(pieces, linewidths=width, capstyle="round", zorder=2, colors=colour)
    view.add_collection3d(wires)
    if snapshot is not None:
        _colour_by_current(view, wires, strands, snapshot.frequency)
    _draw_fittings(view, fittings, labelled=overlay.count == 1)
    _frame(view, limits)
    return view


def _colour_by_current(view: Any, wires: Line3DCollection, strands: list[Strand], frequency: float) -> None:
    sizes = [np.abs(np.asarray(strand.current)) for strand in strands]
    amperes = np.concatenate([(size[:-1] + size[1:]) / 2 for size in sizes])
    size, unit = _current_unit(amperes.max())
    colours = LinearSegmentedColormap.from_list("current", CURRENT_COLOURS)
    wires.set(edgecolor=None, array=amperes / size, cmap=colours, norm=Normalize(0, amperes.max() / size or 1))
    label = f"Current at {format_frequency(frequency)}, {unit} peak"
    view.figure.colorbar(wires, ax=view, shrink=0.55, pad=0.13, label=label)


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
    """The "magnitude" or the "phase" of the current along the `wires` (by default all), laid end to end.

    `normalise` divides by the greatest current, which puts theory and a solution on one scale.
    """
    if part not in ("magnitude", "phase"):
        raise HalfwaveError(f"part must be 'magnitude' or 'phase', got {part!r}")
    strands = Snapshot(result, frequency).strands()
    numbers = list(range(len(strands))) if wires is None else _wire_numbers(result, wires)
    strands = [strands[number] for number in numbers]
    current = joined([strand.current for strand in strands])
    greatest = current[np.nanargmax(abs(current).round(14))]
    current = current / (greatest if normalise and greatest else 1)

    ax = axes_for(ax)
    overlay = overlay_on(ax)
    overlay.agree("part", part)
    overlay.agree("normalise", normalise)
    if part == "phase":
        # A current of nothing, as at a tip, has no phase.
        values = np.where(
            abs(current) > 1e-6 * np.nanmax(abs(current)), np.angle(current * np.exp(-1e-9j), deg=True), np.nan
        )
        values[1:][abs(np.diff(values)) > 270] = np.nan
        ax.set(ylim=(-195, 195), yticks=range(-180, 181, 90), ylabel="Phase, degrees")
    else:
        size, unit = (1, "") if normalise else overlay.shared.setdefault("unit", _current_unit(abs(greatest)))
        values = abs(current) / size
        top = overlay.shared["top"] = max(overlay.shared.get("top", 0), 1.05 * np.nanmax(values))
        ax.set(
            ylim=(0, top or 1), ylabel="Current, share of its greatest" if normalise else f"Current, {unit} peak"
        )
    distances = end_to_end(strands)
    if not overlay.count and 1 < len(strands) <= _MOST_NUMBERED_WIRES:
        _number_wires(ax, distances, numbers)
    ax.plot(joined(distances), values, **overlay.next_style(style), label=label)
    ax.set(xlabel=f"Distance along the wire{'s, end to end' * (len(strands) > 1)}, m", xmargin=0)
    grid(ax)
    if len(strands) > 1:
        ax.grid(False, axis="x")
    legend(ax)
    return ax


def _wire_numbers(result: Any, wires: Iterable[Wire]) -> list[int]:
    chosen = check.instances("wires", wires, Wire)
    if not chosen or not hasattr(result, "antenna"):
        raise HalfwaveError(f"wires must be one or more of a solved antenna's, got {len(chosen)} for {result!r}")
    return [result.antenna._index(wire) for wire in chosen]


def _number_wires(ax: Axes, distances: list[Reals], numbers: list[int]) -> None:
    whole = distances[-1][-1]
    for along in distances[1:]:
        ax.axvline(along[0], color=GRID, linewidth=1)
    wide = [(along, number) for along, number in zip(distances, numbers, strict=True) if np.ptp(along) > whole / 40]
    top = ax.secondary_xaxis("top")
    top.set_xticks([(along[0] + along[-1]) / 2 for along, _ in wide], [str(number + 1) for _, number in wide])
    top.tick_params(length=0, labelsize="small")
    top.set_xlabel("Wire, in the model's order", fontsize="small")
