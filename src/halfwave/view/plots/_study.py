"""The figure of a study: how each figure spreads or varies, and the parameters that matter most to it."""

import io
import os
from typing import TYPE_CHECKING

import numpy as np

from halfwave.formats._atomic import PathLike, write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from halfwave.design._table import Study

_MEETS, _MISSES, _LIMIT = "#1f6fb4", "#c9ced6", "#c23b22"
_MOST_BARS = 8


def plot_study(study: "Study", *, figure: "Figure | None" = None) -> "Figure":
    """One row for each figure under a limit, or for the SWR and the gain if there is none.

    A Monte Carlo gives histograms; a grid gives a curve, or a map over its two weightiest parameters.

    Args:
        study: The result of `grid_study` or `tolerance_study`.
        figure: An empty figure to draw on; by default a new one.

    Returns:
        The figure.
    """
    names, with_bars = study._judged, len(study.parameters) > 1
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure(layout="constrained")
    figure.set_size_inches(10 if with_bars else 6.5, 0.5 + 3 * len(names))
    rows = figure.subplots(len(names), 1 + with_bars, squeeze=False, width_ratios=[3, 2][: 1 + with_bars])
    for name, row in zip(names, rows, strict=True):
        bounds = [limit._bound for limit, column in study._limit_columns.items() if column == name]
        influence = study.influence(name)
        varied = [each for each in influence or study.parameters if np.ptp(study.columns[each])]
        if not study._is_grid:
            _histogram(row[0], study, name, bounds)
        elif len(varied) > 1:
            _map(row[0], study, name, bounds, sorted(varied[:2], key=study.parameters.index))
        else:
            _curve(row[0], study, name, bounds, (varied or study.parameters)[0])
        if with_bars:
            _bars(row[1], name, influence)
    points = f"{len(study)} {'points' if study._is_grid else 'builds'}"
    figure.suptitle(f"{study.share:.0%} of {points} meet the limits" if study.passes else points)
    return figure


def save_study(study: "Study", path: PathLike) -> None:
    from matplotlib.figure import Figure

    image = io.BytesIO()
    figure = plot_study(study, figure=Figure(layout="constrained"))
    figure.savefig(image, format=os.fspath(path).rpartition(".")[2].lower(), dpi=130)
    write_atomically(path, image.getvalue())


def _label(name: str) -> str:
    from halfwave.design._measures import UNITS

    unit = UNITS.get(name.partition("@")[0].removesuffix("_max").removesuffix("_min"))
    return name.replace("$", r"\$") + (f" ({unit})" if unit else "")


def _histogram(axes: "Axes", study: "Study", name: str, bounds: list[float]) -> None:
    values, meets = study.columns[name], study.meets_limits
    shown = np.isfinite(values)
    if shown.any():
        bins = int(np.clip(2 * np.sqrt(shown.sum()), 5, 60))
        parts = [values[shown & meets], values[shown & ~meets]]
        axes.hist(parts, bins, stacked=True, color=[_MEETS, _MISSES], label=["meets all limits", "does not"])
    for bound in bounds:
        axes.axvline(bound, color=_LIMIT, linestyle="--")
    if shown.any() and study.passes:
        axes.legend(frameon=False)
    axes.set(xlabel=_label(name), ylabel="builds")


def _curve(axes: "Axes", study: "Study", name: str, bounds: list[float], parameter: str) -> None:
    order = np.argsort(study.columns[parameter])
    x, y, meets = study.columns[parameter][order], study.columns[name][order], study.meets_limits[order]
    axes.plot(x, y, ".-", color=_MISSES if study.passes else _MEETS)
    axes.plot(x[meets], y[meets], "o", color=_MEETS, markersize=4)
    for bound in bounds:
        axes.axhline(bound, color=_LIMIT, linestyle="--")
    axes.set(xlabel=_label(parameter), ylabel=_label(name))
    axes.grid(alpha=0.3)


def _map(axes: "Axes", study: "Study", name: str, bounds: list[float], parameters: list[str]) -> None:
    """Where there are further parameters, each cell shows the median over them."""
    from matplotlib.colors import LogNorm

    (x, column), (y, row) = (np.unique(study.columns[each], return_inverse=True) for each in parameters)
    cells = np.argsort(row * len(x) + column, kind="stable").reshape(len(y), len(x), -1)
    values = np.ma.median(np.ma.masked_invalid(study.columns[name][cells]), axis=2)
    wide = values.count() > 0 and 0 < 10 * values.min() < values.max()
    mesh = axes.pcolormesh(x, y, values, shading="nearest", norm=LogNorm() if wide else None)
    axes.figure.colorbar(mesh, ax=axes, label=_label(name) + ", median" * (cells.shape[2] > 1))
    levels = sorted({bound for bound in bounds if values.count() and values.min() < bound < values.max()})
    if levels:
        axes.contour(x, y, values, levels, colors=_LIMIT, linestyles="--")
    if study.passes:
        good = np.nonzero(study.meets_limits[cells].any(axis=2))
        axes.plot(x[good[1]], y[good[0]], ".", color="white", markeredgecolor="black", markeredgewidth=0.4)
    axes.set(xlabel=_label(parameters[0]), ylabel=_label(parameters[1]))


def _bars(axes: "Axes", name: str, influence: dict[str, float]) -> None:
    shown = list(influence.items())[:_MOST_BARS][::-1]
    axes.barh([_label(each) for each, _ in shown], [100 * share for _, share in shown], color=_MEETS, height=0.6)
    if not shown:
        axes.text(0.5, 0.5, "too few points, or no change", ha="center", transform=axes.transAxes)
        axes.set_yticks([])
    axes.set(xlim=(0, 100), xlabel=f"% of the variance of {_label(name)}")
