"""A map of the near field."""

import warnings
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.patheffects import withStroke

from halfwave.model import _checks as check
from halfwave.model._errors import HalfwaveError, HalfwaveWarning
from halfwave.model._units import format_frequency
from halfwave.numerics._arrays import Reals
from halfwave.view.data._results import Result, Snapshot, joined, without_distant_wires
from halfwave.view.plots._axes import axes_for

_PLANES = {"xz": (0, 2, 1), "yz": (1, 2, 0), "xy": (0, 1, 2)}  # across, up, and through the page
_QUANTITIES = {"e": ("E", "V/m"), "h": ("H", "A/m")}
_PIXELS = 140


def _window(points: Reals, wavelength: float, on_ground: bool) -> Reals:
    """The (2, 2) limits of a view of the wires, and of the field that clings to them."""
    low, high = points.min(axis=0), points.max(axis=0)
    size = max((high - low).max(), 1e-3 * wavelength)
    limits = np.column_stack([low, high]) + np.array([-1, 1]) * max(min(size, wavelength / 2), size / 3)
    if on_ground:
        limits[1, 0] = 0
    return limits


def _fullest_slice(wires: Reals, through: int) -> tuple[float, float]:
    """Of the planes across an axis, the one that holds most wire: that share, and its place. Or else the middle."""
    steps, depth = np.diff(wires, axis=0), wires[:-1, through]
    lengths = np.nan_to_num(np.linalg.norm(steps, axis=1))
    lying = abs(steps[:, through]) < 1e-6 * lengths
    places, which = np.unique(depth[lying].round(9), return_inverse=True)
    shares = np.bincount(which, lengths[lying] / lengths.sum(), minlength=1).round(6)
    if shares.max() < 0.1:
        return 0.0, (np.nanmin(wires[:, through]) + np.nanmax(wires[:, through])) / 2
    return shares.max(), places[shares.argmax()]


def _colour_range(field: Reals) -> tuple[float, float]:
    """The ends of the colour scale, a factor of 2 to 10,000 apart.

    The extremes are left out: the few points beside a wire would take up most of the colours.
    """
    weakest, top = np.quantile(field, [0.005, 0.998])
    return min(max(weakest, top / 1e4), top / 2), top


def _checked_extent(extent: Sequence[float]) -> Reals:
    if np.shape(extent) != (4,):
        raise HalfwaveError(f"extent must be (left, right, bottom, top) in metres, got {extent!r}")
    limits = np.reshape([check.finite("extent", edge) for edge in extent], (2, 2))
    if (limits[:, 1] <= limits[:, 0]).any():
        raise HalfwaveError(f"extent must have left < right and bottom < top, got {extent!r}")
    return limits


def plot_near_field(
    result: Result,
    ax: Axes | None = None,
    *,
    quantity: str = "e",
    plane: str | None = None,
    offset: float | None = None,
    extent: Sequence[float] | None = None,
    frequency: float | None = None,
    power: float | None = None,
) -> Axes:
    """A map of the near field's magnitude, a peak value, over a plane.

    Args:
        result: A `Solution`, a `Reception` or a theory antenna.
        ax: The Axes to draw on; by default a new one.
        quantity: "e" or "h".
        plane: "xy", "xz" or "yz"; by default the one that holds most wire.
        offset: The plane's place along the third axis, in metres; by default where it holds most wire.
        extent: (left, right, bottom, top) in metres.
        frequency: Which of a sweep's frequencies to draw, in hertz.
        power: The input power in watts to which the field is scaled.

    Returns:
        The Axes.
    """
    snapshot = Snapshot(result, frequency)
    if str(quantity).lower() not in _QUANTITIES:
        raise HalfwaveError(f"quantity must be 'e' or 'h', got {quantity!r}")
    letter, unit = _QUANTITIES[quantity.lower()]
    if plane is not None and plane not in _PLANES:
        raise HalfwaveError(f"plane must be 'xy', 'xz' or 'yz', got {plane!r}")
    sampled = without_distant_wires(snapshot.sampled_wires(), snapshot.fittings())[0]
    wires = joined([wire.points for wire in sampled])
    corners = wires[np.isfinite(wires[:, 0])]
    plane = plane or max(_PLANES, key=lambda name: _fullest_slice(wires, _PLANES[name][2])[0])
    across, up, through = _PLANES[plane]
    offset = _fullest_slice(wires, through)[1] if offset is None else check.finite("offset", offset)
    into_soil = snapshot.over_ground and corners[:, 2].min() < 0
    on_ground = snapshot.over_ground and up == 2 and not into_soil
    limits = (
        _window(corners[:, [across, up]], snapshot.wavelength, on_ground)
        if extent is None
        else _checked_extent(extent)
    )
    lowest = limits[1, 0] if up == 2 else offset
    if snapshot.over_ground and lowest < 0 and not into_soil:
        raise HalfwaveError(f"the map must lie above the ground, got z = {lowest:g} m")
    scale = 1.0 if power is None else np.sqrt(check.positive("power", power) / snapshot.input_power)

    x, y = (np.linspace(low, high, 2 * _PIXELS + 1)[1::2] for low, high in limits)
    points = np.full((_PIXELS, _PIXELS, 3), offset)
    points[..., across], points[..., up] = np.meshgrid(x, y)
    with warnings.catch_warnings():
        # Such points are hidden under the wire that is drawn there.
        warnings.filterwarnings("ignore", r".*\b(inside a|on the) (wire|source)", HalfwaveWarning)
        fields = snapshot.fields(points)
    size = scale * np.asarray(fields.e_magnitude if letter == "E" else fields.h_magnitude)
    nonzero = size[size > 0]
    if not len(nonzero):
        raise HalfwaveError(f"a map needs a field, got {letter} = 0 all over the plane {plane} at {offset:g} m")
    bottom, top = _colour_range(nonzero)

    ax = axes_for(ax, size=(6.0, 5.0))
    image = ax.imshow(
        np.maximum(np.nan_to_num(size, nan=top), bottom / 2),
        origin="lower",
        extent=limits.ravel(),
        norm=LogNorm(bottom, top),
        interpolation="bilinear",
    )
    if into_soil and up == 2:
        ax.axhline(0, color="white", linewidth=0.8, linestyle="--")
    outline = [withStroke(linewidth=2.6, foreground="black")]
    ax.plot(
        wires[:, across],
        wires[:, up],
        color="white",
        linewidth=1.2,
        path_effects=outline,
        scalex=False,
        scaley=False,
    )
    drive = "" if power is None else f", {power:g} W in"
    title = f"{format_frequency(snapshot.frequency)}{drive}, at {'xyz'[through]} = {round(offset, 9) + 0.0:.4g} m"
    ax.set(xlabel=f"{'xyz'[across]}, m", ylabel=f"{'xyz'[up]}, m", title=title)
    ax.figure.colorbar(
        image, cax=ax.inset_axes((1.03, 0, 0.04, 1)), extend="both", label=f"|{letter}|, {unit} peak"
    )
    return ax
