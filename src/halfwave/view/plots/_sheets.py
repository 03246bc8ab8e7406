"""Whole figures, as the commands save them."""

from typing import TYPE_CHECKING, Any

from matplotlib.figure import Figure

from halfwave.formats._atomic import PathLike
from halfwave.model._units import format_frequency
from halfwave.theory._antenna import TheoryAntenna
from halfwave.view.data._cuts import azimuth_theta
from halfwave.view.data._sweeps import read_touchstone
from halfwave.view.plots._axes import as_text, check_figure_path, save_figure
from halfwave.view.plots._field import plot_near_field
from halfwave.view.plots._pattern import plot_cut, plot_pattern_3d
from halfwave.view.plots._sweep import plot_impedance, plot_smith, plot_swr
from halfwave.view.plots._wires import plot_currents, plot_geometry

if TYPE_CHECKING:
    from halfwave.solver.results._solution import Solution

Entries = list[tuple[str, Any]]  # each file's name, and its result


def _sheet(
    entries: Entries, size: tuple[float, float], *, dated: bool = True
) -> tuple[Figure, list[tuple[Any, Any]]]:
    """A figure, and each result with its label. A lone result is named in the title instead."""
    figure = Figure(figsize=size, layout="constrained")
    names = [
        as_text(name) + (f" at {format_frequency(float(result.frequency))}" if dated else "")
        for name, result in entries
    ]
    if len(entries) == 1:
        figure.suptitle(names[0])
        return figure, [("", entries[0][1])]
    return figure, [(name, result) for name, (_, result) in zip(names, entries, strict=True)]


def _which_port(result: Any, port: int) -> str:
    """What to add to the label of a solution or a Touchstone file that has several ports."""
    if isinstance(result, str):
        return f", port {port + 1}" if read_touchstone(result).nports > 1 else ""
    return f", feed {result.ports[port].name}" if len(getattr(result, "ports", ())) > 1 else ""


def sweep_sheet(entries: Entries, kind: str, *, port: int, z0: float | None) -> Figure:
    """`port` is the first result's; the others show their first."""
    entries = [
        (name + _which_port(result, 0 if index else port), result) for index, (name, result) in enumerate(entries)
    ]
    figure, results = _sheet(entries, (5.4, 6.0) if kind == "smith" else (7.0, 4.4), dated=False)
    ax = figure.add_subplot()
    for index, (label, result) in enumerate(results):
        if kind == "impedance":
            plot_impedance(result, ax, port=0 if index else port, label=label)
        else:
            (plot_smith if kind == "smith" else plot_swr)(result, ax, port=0 if index else port, z0=z0, label=label)
    return figure


def cut_sheet(
    entries: Entries, planes: list[str], *, polar: bool, theta: float | None, phi: float | None
) -> Figure:
    """One chart for each plane, with every result in the same cut. By default that goes through one's peak."""
    count = len(planes)
    figure, results = _sheet(entries, (5.2 * count, 5.6) if polar else (7.0, 1.0 + 3.4 * count))
    patterns = [(label, result.pattern()) for label, result in results]
    # The first over a ground, if any: a peak in free space may lie where a ground leaves no field.
    leader = max((pattern for _, pattern in patterns), key=lambda pattern: pattern.half_space)
    theta = azimuth_theta(leader) if theta is None else theta
    phi = patterns[0][1].peak.phi if phi is None else phi
    for place, plane in enumerate(planes, 1):
        ax = (
            figure.add_subplot(1, count, place, projection="polar")
            if polar
            else figure.add_subplot(count, 1, place)
        )
        where: dict[str, Any] = {"theta": theta} if plane == "azimuth" else {"phi": phi}
        for label, pattern in patterns:
            plot_cut(pattern, ax, plane=plane, label=label, **where)
    return figure


def current_sheet(entries: Entries) -> Figure:
    """The current's magnitude above its phase."""
    figure, results = _sheet(entries, (7.0, 6.2))
    magnitude, phase = figure.subplots(2, sharex=True)
    for label, result in results:
        plot_currents(result, magnitude, label=label)
        plot_currents(result, phase, part="phase")
    magnitude.set_xlabel("")
    for wire_numbers in phase.child_axes:
        wire_numbers.set_visible(False)
    return figure


def lone_sheet(name: str, result: Any, kind: str, **options: Any) -> Figure:
    """The figures that cannot be overlaid."""
    if kind == "near-field":
        figure = Figure(figsize=(6.8, 5.4), layout="constrained")
        ax = plot_near_field(result, figure.add_subplot(), **options)
        ax.set_title(f"{as_text(name)}, {ax.get_title()}")
        return figure
    figure, _ = _sheet([(name, result)], (6.8, 5.4), dated=kind == "pattern3d")
    draw = plot_geometry if kind == "geometry" else plot_pattern_3d
    draw(result, figure.add_subplot(projection="3d"), **options)
    return figure


def save_theory_sheet(antenna: TheoryAntenna, path: PathLike, solution: "Solution | None" = None) -> None:
    """The current, two cuts and the 3-D pattern of a theory antenna, with the solver's over them if given."""
    check_figure_path(path)
    figure = Figure(figsize=(10, 9), layout="constrained")
    figure.suptitle(f"{antenna.title[0].upper()}{antenna.title[1:]} at {format_frequency(antenna.frequency)}")
    elevation, azimuth = (figure.add_subplot(2, 2, place, projection="polar") for place in (1, 2))
    current, pattern = figure.add_subplot(2, 2, 3), antenna.pattern()
    results: dict[str | None, Any] = (
        {None: antenna} if solution is None else {"theory": antenna, "solver": solution}
    )
    for label, result in results.items():
        plot_cut(result, elevation, phi=pattern.peak.phi, from_zenith=not antenna.over_plane, label=label)
        plot_cut(result, azimuth, plane="azimuth", theta=azimuth_theta(pattern), label=label)
        plot_currents(result, current, normalise=True, label=label)
    plot_pattern_3d(pattern, figure.add_subplot(2, 2, 4, projection="3d"), cutaway=True)
    save_figure(figure, path)
