"""`halfwave plot`: one figure of one or more files."""

import re
from collections.abc import Callable
from enum import StrEnum
from pathlib import PurePath
from typing import TYPE_CHECKING, Annotated, Any

import typer

from halfwave.cli import _console as console
from halfwave.cli import _options as options
from halfwave.cli._progress import working
from halfwave.model._errors import HalfwaveError, UnsupportedError

if TYPE_CHECKING:
    from halfwave.formats._model import Case, Model


class FigureKind(StrEnum):
    PATTERN = "pattern"
    AZIMUTH = "azimuth"
    ELEVATION = "elevation"
    PATTERN_3D = "pattern3d"
    GEOMETRY = "geometry"
    CURRENTS = "currents"
    NEAR_FIELD = "near-field"
    IMPEDANCE = "impedance"
    SWR = "swr"
    SMITH = "smith"


_CUTS = (FigureKind.PATTERN, FigureKind.AZIMUTH, FigureKind.ELEVATION)
_SWEEPS = (FigureKind.IMPEDANCE, FigureKind.SWR, FigureKind.SMITH)
_OF_CURRENTS = (FigureKind.GEOMETRY, FigureKind.CURRENTS, FigureKind.NEAR_FIELD)
_MOST_TOUCHSTONE_PORTS = 99  # the file's own number is not known until it is read for the figure
_IS_TOUCHSTONE = re.compile(r"\.(s\d+p|ts)$", re.IGNORECASE).search


def _option(name: str, metavar: str | None, description: str, kind: str | None = None) -> Any:
    parser = options.number_of(kind) if kind else None
    return typer.Option(name, metavar=metavar, parser=parser, help=description, show_default=False)


def plot(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A model file, or for a sweep a Touchstone file.")],
    kind: Annotated[
        FigureKind, typer.Argument(metavar="KIND", case_sensitive=False, help=", ".join(FigureKind) + ".")
    ],
    output: Annotated[str, typer.Option("--output", "-o", metavar="OUT", help="A .png, .svg or .pdf file.")],
    others: Annotated[
        list[str] | None, _option("--with", "FILE", "Overlay another model, or a Touchstone file. May be repeated.")
    ] = None,
    frequency: options.Frequency = None,
    case: Annotated[int | None, _option("--case", "N", "Which of FILE's cases, from 1.")] = None,
    feed: Annotated[int | None, _option("--feed", "N", "Sweeps: which of FILE's feeds, from 1.")] = None,
    cartesian: Annotated[bool, _option("--cartesian", None, "Cuts: straight axes instead of polar.")] = False,
    elevation: Annotated[
        float | None, _option("--elevation", "DEG", "Of the azimuth cut, instead of the peak's.", "angle")
    ] = None,
    azimuth: Annotated[
        float | None, _option("--azimuth", "DEG", "φ of the elevation cut, instead of the peak's.", "angle")
    ] = None,
    cutaway: Annotated[
        bool, _option("--cutaway", None, "pattern3d: remove a quarter to show the section.")
    ] = False,
    field: Annotated[
        str | None, _option("--field", "e|h", "near-field: electric (the default) or magnetic.")
    ] = None,
    plane: Annotated[
        str | None, _option("--plane", "PLANE", "near-field: xy, xz or yz, or a place such as z=2m.")
    ] = None,
    power: Annotated[
        float | None, _option("--power", "WATTS", "near-field: scale to this input power.", "power")
    ] = None,
    tolerance: options.Tolerance = options.DEFAULT_TOLERANCE,
    z0: options.Z0 = None,
    settings: options.Settings = None,
    gaps: options.Gaps = None,
    solid_ends: options.SolidEnds = False,
    ground: options.GroundName = None,
    soil: options.SoilName = None,
) -> None:
    """Draw a figure. "pattern" is the azimuth and elevation cuts side by side.

    A sweep of a file with one frequency covers 5 % to each side. Other figures are at the frequency of the
    lowest SWR, unless --frequency names one; cuts and currents overlay a list, F1,F2.
    """
    from halfwave.model._checks import between, whole
    from halfwave.view.plots import _sheets as sheets
    from halfwave.view.plots._axes import check_figure_path, save_figure

    for name, value, kinds in (
        ("--with", others or None, (*_CUTS, *_SWEEPS, FigureKind.CURRENTS)),
        ("--feed", feed, _SWEEPS),
        ("--cartesian", cartesian or None, _CUTS),
        ("--elevation", elevation, (FigureKind.PATTERN, FigureKind.AZIMUTH)),
        ("--azimuth", azimuth, (FigureKind.PATTERN, FigureKind.ELEVATION)),
        ("--cutaway", cutaway or None, (FigureKind.PATTERN_3D,)),
        ("--field", field, (FigureKind.NEAR_FIELD,)),
        ("--plane", plane, (FigureKind.NEAR_FIELD,)),
        ("--power", power, (FigureKind.NEAR_FIELD,)),
    ):
        if value is not None and kind not in kinds:
            raise HalfwaveError(f"{name} goes with {', '.join(kinds)}, got {kind}")
    files = [file, *(others or ())]
    check_figure_path(output, files)
    theta = None if elevation is None else 90 - between("--elevation", elevation, -90, 90)
    place = _place(plane)
    listed = _listed_frequencies(frequency, kind)

    entries: list[tuple[str, Any]] = []  # a label, and a result, an antenna or a Touchstone file's name
    for index, name in enumerate(files):
        # --set, --case, --gap and --solid-ends speak of the first file only.
        own_settings, own_case = (settings or [], case) if index == 0 else ([], None)
        own_gaps, own_ends = (gaps, solid_ends) if index == 0 else (None, False)
        label = ", ".join([PurePath(name).name, *own_settings])
        if not _IS_TOUCHSTONE(name):
            chosen = _case_of(options.load_model(name, own_settings, own_gaps, own_ends), name, own_case)
            chosen = options.adjusted(chosen, frequency=frequency, z0=z0, ground=ground, soil=soil)
            leader = entries[0][1] if entries and kind not in _SWEEPS else None
            for narrowed in _cases_to_draw(chosen, listed, leader):
                with working(name) as progress:
                    entries.append((label, _solved(narrowed, kind, tolerance, progress, name)))
        elif kind in _SWEEPS:
            entries.append((label, name))
        else:
            raise HalfwaveError(f"a Touchstone file such as {name} gives {', '.join(_SWEEPS)}, got {kind}")

    if kind in _SWEEPS:
        first = entries[0][1]
        feeds = _MOST_TOUCHSTONE_PORTS if isinstance(first, str) else len(first.ports)
        port = 0 if feed is None else whole("--feed", feed, 1, feeds) - 1
        figure = sheets.sweep_sheet(entries, kind, port=port, z0=z0)
    elif kind in _CUTS:
        if theta is not None and theta > 90 and any(result.antenna.ground for _, result in entries):
            raise HalfwaveError(f"--elevation must be at least 0 over a ground, got {elevation:g}")
        planes = (
            [FigureKind.AZIMUTH.value, FigureKind.ELEVATION.value] if kind == FigureKind.PATTERN else [kind.value]
        )
        figure = sheets.cut_sheet(entries, planes, polar=not cartesian, theta=theta, phi=azimuth)
    elif kind == FigureKind.CURRENTS:
        figure = sheets.current_sheet(entries)
    elif kind == FigureKind.NEAR_FIELD:
        figure = sheets.lone_sheet(*entries[0], kind, quantity=field or "e", power=power, **place)
    elif kind == FigureKind.PATTERN_3D:
        figure = sheets.lone_sheet(*entries[0], kind, cutaway=cutaway)
    else:
        figure = sheets.lone_sheet(*entries[0], kind)
    save_figure(figure, output, files)
    console.note(f"Wrote {output}")


def _listed_frequencies(frequency: str | None, kind: FigureKind) -> list[float]:
    """The hertz of `--frequency F1,F2`, each of which gets its own curve; none for one frequency or a sweep."""
    from halfwave.model._units import parse_frequencies

    if frequency is None or kind in _SWEEPS or ":" in frequency:
        return []
    listed = list(dict.fromkeys(parse_frequencies(frequency).ravel().tolist()))
    if len(listed) > 1 and kind not in (*_CUTS, FigureKind.CURRENTS):
        raise HalfwaveError(f"{kind} is drawn at one frequency, got {len(listed)}: {frequency}")
    return listed if len(listed) > 1 else []


def _cases_to_draw(case: "Case", listed: list[float], leader: Any) -> list["Case"]:
    """One for each `listed` frequency. A sweep that spans the frequency of the first curve is drawn at that one."""
    from dataclasses import replace

    import numpy as np

    if not listed and leader is not None and case.frequencies.min() <= leader.frequency <= case.frequencies.max():
        listed = [float(leader.frequency)]
    return [replace(case, frequencies=np.array([hertz])) for hertz in listed] or [case]


def _place(plane: str | None) -> dict[str, Any]:
    """The near-field figure's `plane` and `offset`, from `xy` or `z=2m`."""
    from halfwave.model._units import parse_length

    axis, equals, offset = (plane or "").lower().partition("=")
    if not equals:
        return {"plane": axis or None}
    if axis.strip() not in ("x", "y", "z"):
        raise HalfwaveError(f"--plane must be xy, xz, yz, or x=, y= or z= and a length, got {plane!r}")
    return {"plane": "xyz".replace(axis.strip(), ""), "offset": parse_length(offset, name="--plane")}


def _case_of(model: "Model", file: str, number: int | None) -> "Case":
    from halfwave.model._checks import whole

    cases = model.cases
    if number is None and len(cases) > 1:
        console.warn(f"it has {len(cases)} cases, and the first is drawn; --case chooses another", file)
    return cases[0 if number is None else whole("--case", number, 1, len(cases)) - 1]


def _solved(case: "Case", kind: FigureKind, tolerance: float, progress: Callable[[float], None], file: str) -> Any:
    """What a figure of this kind is drawn from."""
    from halfwave.model._units import format_frequency
    from halfwave.solver._receive import receive_each
    from halfwave.solver._solve import solve_quietly
    from halfwave.view.data._summary import fed_antenna
    from halfwave.view.data._sweeps import SweepPlan, best_matched, solve_smoothly

    plan = SweepPlan.around(case.frequencies)
    effort: dict[str, Any] = {"tolerance": tolerance, "progress": progress}
    result: Any
    try:
        if kind in _SWEEPS:
            result = solve_smoothly(fed_antenna(case), plan.hertz, **effort)
        elif len(case.sources) == 1 and kind in _OF_CURRENTS:
            (result,) = receive_each(case.antenna, plan.focus, case.sources, **effort)
        elif case.sources and kind in _OF_CURRENTS:
            raise UnsupportedError(f"a figure shows the currents of one incident wave, got {len(case.sources)}")
        else:
            result = solve_quietly(fed_antenna(case), case.frequencies, **effort)
            result = result.at(best_matched(result, case.frequencies))
    except HalfwaveError as error:
        # The wires are most worth seeing when they cannot be solved.
        if kind != FigureKind.GEOMETRY:
            raise
        console.warn(f"drawn without currents: {error}", file)
        return case.antenna
    if kind not in _SWEEPS and len(case.frequencies) > 1:
        why = "the middle" if case.sources else "the lowest SWR"
        drawn = format_frequency(float(result.frequency))
        console.note(f"{file}: drawn at {drawn}, {why} of {len(case.frequencies)} frequencies; -f names others")
    for warning in result.warnings:
        console.warn(warning, file)
    return result
