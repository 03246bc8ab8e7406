"""Figures of the far field: cuts, and the pattern in three dimensions."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from halfwave.model import _checks as check
from halfwave.model._errors import HalfwaveError
from halfwave.numerics._arrays import Reals
from halfwave.radiation._spherical import towards
from halfwave.radiation.pattern._pattern import Pattern
from halfwave.view.data import _words as words
from halfwave.view.data._cuts import Section, azimuth_theta, outer_ring, section, sphere_grid, ticks
from halfwave.view.data._results import Result, Snapshot
from halfwave.view.plots._axes import FAINT, Overlay, axes_for, grid, legend, overlay_on

_ANGLE_NAMES = {"elevation": "Elevation", "azimuth": "Azimuth φ"}
_ELEVATION = 24  # degrees, of the viewer
_NO_FIELD_DBI = -150  # below this, a cut holds only round-off


def _pattern_of(result: Result | Pattern, frequency: float | None) -> Pattern:
    if not isinstance(result, Pattern):
        return Snapshot(result, frequency).pattern()
    if frequency is not None and not np.isclose(
        check.positive("frequency", frequency), result.frequency, rtol=1e-9
    ):
        raise HalfwaveError(f"frequency must be the pattern's own, {result.frequency:g} Hz, got {frequency:g}")
    return result


def plot_cut(
    result: Result | Pattern,
    ax: Axes | None = None,
    *,
    plane: str = "elevation",
    theta: float | None = None,
    phi: float | None = None,
    frequency: float | None = None,
    polar: bool | None = None,
    normalise: bool = False,
    range_db: float = 40.0,
    from_zenith: bool = False,
    label: str | None = None,
    **style: Any,
) -> Axes:
    """The gain in dBi round a cut, with its half-power points.

    Args:
        result: A `Solution`, a `Reception`, a theory antenna or a `Pattern`.
        ax: The Axes to draw on; by default a new one.
        plane: "elevation", "azimuth", "e-plane" or "h-plane", as in `Pattern.cut`.
        theta: The angle of an azimuth cut from the zenith, in degrees. By default that of the first cut on the
            Axes, which goes through its own peak.
        phi: The azimuth of an elevation cut, in degrees, with a default likewise.
        frequency: Which of a sweep's frequencies to draw, in hertz.
        polar: Whether the plot is polar. By default it is, unless `ax` is Cartesian.
        normalise: Count decibels from the pattern's peak.
        range_db: How far down the scale reaches.
        from_zenith: Label an elevation cut with θ, as textbooks do.
        label: The result's name in the legend.
        **style: Properties for Matplotlib's `plot`.

    Returns:
        The Axes.
    """
    pattern, range_db = _pattern_of(result, frequency), check.between("range_db", range_db, 3, 200)
    part = section(pattern, plane, **_shared_cut(ax, pattern, plane, theta, phi))
    if polar is None:
        polar = getattr(ax, "name", "polar") == "polar"
    ax = axes_for(ax, "polar", (5.2, 5.4)) if polar else axes_for(ax)
    overlay = overlay_on(ax)
    family = plane if plane in _ANGLE_NAMES else "e-plane or h-plane"
    from_zenith = from_zenith and plane == "elevation"
    for name, value in (
        ("plane", family),
        ("normalise", normalise),
        ("range_db", range_db),
        ("from_zenith", from_zenith),
    ):
        overlay.agree(name, value)
    overlay.shared.setdefault("theta", azimuth_theta(pattern) if theta is None else theta)
    overlay.shared.setdefault("phi", pattern.peak.phi if phi is None else phi)

    reference = pattern.peak.gain_dbi if normalise else 0.0
    # From the pattern's peak, so that two cuts of one antenna share a scale.
    top = overlay.shared["top"] = max(
        overlay.shared.get("top", -np.inf), outer_ring(pattern.peak.gain_dbi - reference)
    )
    angles, gains = part.cut.angles, part.gain_dbi
    edges, edge_gains = part.half_power_points()
    if polar:
        angles, edges = np.radians(angles), np.radians(edges)
    elif from_zenith or plane == "azimuth":
        angles, edges = (_about_nought(90 - each if from_zenith else each) for each in (angles, edges))
        gains, angles = gains[np.argsort(angles)], np.sort(angles)
    line, text = overlay.next_style(style), _describe(part, label, with_gain=not normalise)
    ax.plot(angles, gains - reference, **line, label=text)
    ax.plot(edges, edge_gains - reference, "o", color=line["color"], markerfacecolor="white", markersize=5)

    angle = "θ from the zenith" if from_zenith else _ANGLE_NAMES.get(plane, "Angle from the peak")
    gain = "dB from the peak" if normalise else "dBi"
    if polar:
        _polar_frame(ax, overlay, part, top - range_db, top, f"{angle}; gain in {gain}")
    else:
        _cartesian_frame(ax, top, range_db, angle, gain)
    grid(ax)
    return ax


def _shared_cut(
    ax: Axes | None, pattern: Pattern, plane: str, theta: float | None, phi: float | None
) -> dict[str, float | None]:
    """The cut's `theta` and `phi`: as given, or else as on the Axes, since curves of two cuts do not compare."""
    shared = overlay_on(ax).shared if isinstance(ax, Axes) else {}
    if plane == "elevation" and phi is None:
        phi = shared.get("phi")
    # A ground hides what is below the horizon, and soil leaves no field along it.
    if plane == "azimuth" and theta is None and not (pattern.half_space and shared.get("theta", 0) >= 90):
        theta = shared.get("theta")
    return {"theta": theta, "phi": phi}


def _cartesian_frame(ax: Axes, top: float, range_db: float, angle: str, gain: str) -> None:
    ax.set(
        xlabel=f"{angle}, degrees", ylabel=f"Gain, {gain}", ylim=(top - range_db, top + range_db / 40), xmargin=0
    )
    ax.xaxis.set_major_locator(MaxNLocator(13, steps=[1, 1.5, 3, 4.5, 6, 10]))
    legend(ax, below=32)


def _about_nought(angles: Reals) -> Reals:
    return np.where(angles > 180, angles - 360, angles)


def _describe(part: Section, label: str | None, *, with_gain: bool) -> str:
    """A cut's entry in the legend."""
    facts, best = [part.where], part.gain_dbi.max()
    if with_gain:
        main = part.cut.main_lobe
        facts.append(
            f"{words.fixed(main.gain_dbi if main else best, 2)} dBi" if best > _NO_FIELD_DBI else "no field"
        )
    if part.cut.half_power_beamwidth is not None:
        facts.append(f"beamwidth {words.degrees(part.cut.half_power_beamwidth)}")
    return f"{label}: " * bool(label) + ", ".join(facts)


def _polar_frame(ax: Any, overlay: Overlay, part: Section, floor: float, top: float, title: str) -> None:
    """The spokes, rings, title and legend. It is a half disc while every cut on it is over ground."""
    # Matplotlib leaves a gap where a curve falls below the centre's value.
    for line in ax.lines:
        line.set_ydata(np.maximum(line.get_ydata(), floor))
    first, last = part.cut.angles[[0, -1]]
    half = overlay.shared["half"] = part.half and part.cut.plane == "elevation" and overlay.shared.get("half", True)
    if not half and part.cut.plane != "azimuth":
        first, last = -180, 180
    spokes, labels = ticks(part.cut.plane, first, last, from_zenith=overlay.shared["from_zenith"])
    ax.set_thetagrids(spokes % 360, labels)
    ax.set_thetalim(0, np.pi if half else 2 * np.pi)
    ax.set_rlim(floor, top)
    rings = MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(floor, top)
    rings = [ring for ring in rings if floor < ring <= top]
    ax.set_rgrids(rings, [words.fixed(ring, 1).removesuffix(".0") for ring in rings])
    ax.set_rlabel_position(overlay.shared.setdefault("quiet", part.quiet_angle()))
    ax.tick_params(axis="y", labelsize="small", labelcolor=FAINT)
    ax.tick_params(axis="x", labelsize="small", pad=2)
    ax.spines["polar"].set_color(FAINT)
    # A half disc sits in the middle of a square box.
    ax.set_title(title, fontsize="medium", y=0.75 if half else 1, pad=26)
    legend(ax, below=18, floor=0.25 if half else 0)


def plot_pattern_3d(
    result: Result | Pattern,
    ax: Axes | None = None,
    *,
    frequency: float | None = None,
    range_db: float = 30.0,
    cutaway: bool = False,
) -> Axes:
    """The pattern as a surface whose distance and colour are the gain.

    Args:
        result: A `Solution`, a `Reception`, a theory antenna or a `Pattern`.
        ax: The 3-D Axes to draw on; by default a new one.
        frequency: Which of a sweep's frequencies to draw, in hertz.
        range_db: How far below the peak the centre lies.
        cutaway: Remove the quarter beside the peak that faces the viewer, to show the section.

    Returns:
        The Axes.
    """
    pattern, range_db = _pattern_of(result, frequency), check.between("range_db", range_db, 3, 200)
    view = axes_for(ax, "3d", (6.0, 5.0))
    peak = pattern.peak
    surface = _gain_surface(pattern, range_db, cutaway)
    faces, colours = _coloured_faces(surface, peak.phi, cutaway)

    # The axes and the horizon are slivers of the same collection: Matplotlib hides nothing behind another one.
    azimuth = peak.phi - (55 if cutaway else 62)
    tips = _axis_tips(surface, towards(*np.radians([90 - _ELEVATION, azimuth])), pattern.half_space)
    strokes = [np.linspace(0, 1, 60)[:, None] * tip for tip in tips]
    if pattern.half_space:
        strokes.append(1.05 * towards(np.full(121, np.pi / 2), np.linspace(0, 2 * np.pi, 121)))
    slivers = np.concatenate([_quadrilaterals(np.stack([stroke, stroke], axis=1)) for stroke in strokes])
    colours = np.concatenate([colours, np.tile(to_rgba(FAINT), (len(slivers), 1))])
    mesh = Poly3DCollection(
        np.concatenate([faces, slivers]), facecolors=colours, edgecolors=colours, linewidths=0.6
    )
    mesh.set(rasterized=True, clip_on=False)
    view.add_collection3d(mesh)
    for name, tip in zip("xyz", tips, strict=True):
        view.text(*tip + 0.08 * (tip > 0), name, ha="center", va="center")

    everything = np.concatenate([surface.reshape(-1, 3), *strokes])
    middle = (everything.min(axis=0) + everything.max(axis=0)) / 2
    limits = middle[:, None] + np.ptp(everything, axis=0).max() * np.array([-0.46, 0.46])
    view.set(xlim=limits[0], ylim=limits[1], zlim=limits[2], proj_type="ortho")
    view.set_box_aspect((1, 1, 1), zoom=1.25)
    view.view_init(elev=_ELEVATION, azim=azimuth)
    view.set_axis_off()
    scale = ScalarMappable(Normalize(peak.gain_dbi - range_db, peak.gain_dbi), "viridis")
    view.figure.colorbar(scale, ax=view, shrink=0.6, label=f"Gain, dBi (peak {words.fixed(peak.gain_dbi, 2)})")
    return view


def _gain_surface(pattern: Pattern, range_db: float, cutaway: bool) -> Reals:
    """Points (theta, phi, 3), from the peak's azimuth round. The peak is at distance 1, `range_db` down at 0."""
    theta, phi = sphere_grid(pattern, finest=1.5)
    if cutaway:
        phi = phi[phi <= 270 + 1e-9]
    phi = pattern.peak.phi + phi
    distance = np.maximum(1 + pattern.normalised_db(theta[:, None], phi) / range_db, 0)
    return distance[..., None] * towards(*np.radians(np.meshgrid(theta, phi, indexing="ij")))


def _coloured_faces(surface: Reals, peak_phi: float, cutaway: bool) -> tuple[Reals, Reals]:
    """The faces (n, 4, 3) of the surface and of a cutaway's two walls, and their RGBA colours (n, 4)."""
    sheets = [surface]
    if cutaway:
        sheets += [surface[:, [edge]] * np.linspace(0, 1, 31)[:, None] for edge in (0, -1)]
    faces = np.concatenate([_quadrilaterals(sheet) for sheet in sheets])
    colours = colormaps["viridis"](np.linalg.norm(faces, axis=2).mean(axis=1))
    light = towards(*np.radians([50, peak_phi - 30]))
    colours[:, :3] *= _shading(faces, light)[:, None]
    return faces, colours


def _axis_tips(surface: Reals, eye: Reals, over_ground: bool) -> Reals:
    """The ends (3, 3) of the three axes: clear of the surface's outline as the viewer sees it, if that is near."""
    seen = np.eye(3) - np.outer(eye, eye)  # each axis, flattened onto the page
    hidden = (surface @ seen).max(axis=(0, 1)) / np.maximum((seen**2).sum(axis=1), 1e-9)
    return np.diag(np.clip(hidden + 0.15, [1.15 * over_ground, 1.15 * over_ground, 0], 1.7))


def _quadrilaterals(sheet: Reals) -> Reals:
    """The cells (n, 4, 3) of a grid of points (rows, columns, 3)."""
    return np.stack([sheet[:-1, :-1], sheet[1:, :-1], sheet[1:, 1:], sheet[:-1, 1:]], axis=2).reshape(-1, 4, 3)


def _shading(faces: Reals, light: Reals) -> Reals:
    """Slight, so that the colours still read against the bar."""
    normals = np.cross(faces[:, 2] - faces[:, 0], faces[:, 3] - faces[:, 1])
    return 0.72 + 0.28 * abs(normals @ light) / np.maximum(np.linalg.norm(normals, axis=1), 1e-30)
