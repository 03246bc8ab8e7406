"""What the Matplotlib figures share: their Axes, the styles of overlaid results, legends, and saving."""

import io
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any
from weakref import WeakKeyDictionary

from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from halfwave.formats._atomic import PathLike, check_writable, write_atomically
from halfwave.model._errors import HalfwaveError

# Okabe and Ito's colours. The dashes change with them, so that results stay apart in grey too.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#000000", "#cc79a7", "#e69f00", "#56b4e9")
_DASHES = ("-", (0, (5, 2)), (0, (6, 1.5, 1, 1.5)), (0, (1, 1.2)), (0, (9, 2)), (0, (3, 1, 1, 1, 1, 1)))
GRID = "#d5d9de"
FAINT = "#566170"

_FORMATS = (".png", ".svg", ".pdf")


@dataclass
class Overlay:
    """What the results on one Axes have in common: the first to be drawn sets `shared`."""

    count: int = 0
    shared: dict[str, Any] = field(default_factory=dict)

    def next_style(self, style: dict[str, Any]) -> dict[str, Any]:
        """The next colour and dashes, under the caller's own Line2D properties."""
        chosen = {"color": COLOURS[self.count % len(COLOURS)], "linestyle": _DASHES[self.count % len(_DASHES)]}
        self.count += 1
        return chosen | {"linewidth": 1.7} | normalize_kwargs(style, Line2D)

    def agree(self, name: str, value: Any) -> None:
        if self.shared.setdefault(name, value) != value:
            raise HalfwaveError(
                f"results on one Axes must share {name}, which is {self.shared[name]!r}, got {value!r}"
            )


_overlays: WeakKeyDictionary[Axes, Overlay] = WeakKeyDictionary()


def overlay_on(ax: Axes) -> Overlay:
    if ax not in _overlays or not ax.has_data():
        _overlays[ax] = Overlay()
    return _overlays[ax]


def axes_for(ax: Axes | None, projection: str = "rectilinear", size: tuple[float, float] = (6.4, 4.2)) -> Any:
    """The Axes given, if it has the right projection, or else one in a new pyplot figure."""
    if ax is None:
        from matplotlib import pyplot

        return pyplot.figure(figsize=size, layout="constrained").add_subplot(projection=projection)
    if not isinstance(ax, Axes):
        raise HalfwaveError(f"ax must be a Matplotlib Axes, got {type(ax).__name__}")
    if ax.name != projection:
        raise HalfwaveError(f"this figure needs an Axes with projection={projection!r}, got {ax.name!r}")
    return ax


def as_text(text: str) -> str:
    """A file's name as Matplotlib must be given it: dollars would start a formula, and an underscore hide it."""
    printable = "".join(letter if letter.isprintable() else "?" for letter in text)
    return " " * printable.startswith("_") + printable.replace("$", r"\$")


def grid(ax: Axes) -> None:
    ax.grid(True, color=GRID, linewidth=0.6)
    ax.set_axisbelow(True)


def legend(ax: Axes, *, below: float | None = None, floor: float = 0.0) -> None:
    """Inside the Axes, or so many points `below` the share `floor` of its height."""
    if not ax.get_legend_handles_labels()[0]:
        return
    place: dict[str, Any] = {"loc": "best", "framealpha": 0.9, "edgecolor": "none"}
    if below is not None:
        lowered = ax.transAxes + ScaledTranslation(0, -below / 72, ax.figure.dpi_scale_trans)
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, floor), "bbox_transform": lowered, "frameon": False}
    ax.legend(fontsize="small", handlelength=2.8, **place)


def check_figure_path(path: PathLike, protect: list[str] | tuple[str, ...] = ()) -> str:
    """The format that the name asks for."""
    check_writable(path, protect=protect)
    suffix = PurePath(path).suffix.lower()
    if suffix not in _FORMATS:
        raise HalfwaveError(f"a figure's file must end in .png, .svg or .pdf, got {str(path)!r}")
    return suffix[1:]


def save_figure(figure: Figure, path: PathLike, protect: list[str] | tuple[str, ...] = ()) -> None:
    content = io.BytesIO()
    figure.savefig(content, format=check_figure_path(path, protect), dpi=150, bbox_inches="tight", pad_inches=0.15)
    write_atomically(path, content.getvalue(), protect=protect)
