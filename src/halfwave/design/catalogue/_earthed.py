"""Antennas that work against the soil: a vertical and an inverted L over radials, and the Beverage on its rods."""

from typing import NamedTuple

import numpy as np

from halfwave.design.catalogue._deck import Specification, Symbol, resonant, to_figures
from halfwave.formats._model import Model
from halfwave.model import _checks as check
from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._errors import HalfwaveError
from halfwave.model._ports import Feed, Load

_PLACEMENTS = ("buried", "surface", "raised")
_MOST_RADIALS = 240
_ON_GRASS = 3.0  # outer radii from the soil to the axis of a wire that lies on it
_FEED = "EX 0 1 1 0 1 0"
_ROD_RADIUS = 0.008  # m: the usual rod is 16 mm thick


class _RadialSystem(NamedTuple):
    """The radials' part of a deck. `foot` is the height of the antenna's foot, as the deck writes it."""

    words: str
    symbols: list[Symbol]
    wires: list[str]
    foot: str

    def above_foot(self, symbol: str) -> str:
        return symbol if self.foot == "0" else f"{self.foot}+{symbol}"


def vertical(
    spec: Specification,
    *,
    radials: int = 16,
    radial_length: float | None = None,
    placement: str | None = None,
    depth: float | None = None,
) -> Model:
    """A quarter-wave vertical over radials, cut to resonance."""
    system = _radial_system(spec, radials, radial_length, placement, depth)
    model = spec.deck(
        "Quarter-wave vertical",
        f"A vertical fed against {system.words}, and cut to resonance.",
        [("length", 0.24 * spec.wavelength, "foot to tip"), *system.symbols],
        [*system.wires, f"GW 1 21 0 0 {system.foot} 0 0 {system.above_foot('length')} radius"],
        [_FEED],
        grounded=True,
    )
    return resonant(model, "length", 0.4)


def inverted_l(
    spec: Specification,
    *,
    mast: float | None = None,
    radials: int = 16,
    radial_length: float | None = None,
    placement: str | None = None,
    depth: float | None = None,
) -> Model:
    """A quarter wave that rises for `mast` metres and then runs level, over radials, cut to resonance."""
    wavelength, system = spec.wavelength, _radial_system(spec, radials, radial_length, placement, depth)
    mast = to_figures(wavelength / 8, 2) if mast is None else mast
    mast = check.between("mast", mast, 0.03 * wavelength, 0.2 * wavelength)
    top = system.above_foot("mast")
    model = spec.deck(
        "Inverted L",
        f"A wire that rises and then runs along y, fed against {system.words}. Its top is cut to resonance.",
        [("mast", mast, "foot to bend"), ("top", 0.25 * wavelength - mast, "bend to tip"), *system.symbols],
        [*system.wires, f"GW 1 11 0 0 {system.foot} 0 0 {top} radius", f"GW 4 11 0 0 {top} 0 top {top} radius"],
        [_FEED],
        grounded=True,
    )
    return resonant(model, "top", 0.9)


def _radial_system(
    spec: Specification, count: int, length: float | None, placement: str | None, depth: float | None
) -> _RadialSystem:
    wavelength, placement = spec.wavelength, _checked_placement(placement, spec.height, depth)
    length = to_figures(wavelength / 4, 3) if length is None else length
    symbols: list[Symbol] = [
        ("radials", check.whole("radials", count, 2, _MOST_RADIALS), "how many"),
        ("radial", check.between("radial_length", length, 0.01 * wavelength, 2 * wavelength), "length of each"),
    ]
    copies = "GM 0 radials-1 0 0 360/radials 0 0 0 0"
    if placement == "buried":
        depth = to_figures(max(min(0.05, wavelength / 200), 10 * spec.outer_radius), 2) if depth is None else depth
        symbols.append(("depth", check.at_least("depth", depth, 2 * spec.outer_radius), "of the radials"))
        wires = ["GW 2 21 0 0 -depth radial 0 -depth radius", copies, "GW 3 1 0 0 -depth 0 0 0 radius"]
        return _RadialSystem("buried radials", symbols, wires, "0")
    usual = _ON_GRASS * spec.outer_radius if placement == "surface" else wavelength / 20
    height = to_figures(usual, 2) if spec.height is None else spec.height
    symbols.append(("height", check.at_least("height", height, spec.outer_radius), "of the radials and the feed"))
    words = "radials that lie on the soil" if placement == "surface" else "raised radials"
    return _RadialSystem(words, symbols, ["GW 2 21 0 0 height radial 0 height radius", copies], "height")


def _checked_placement(placement: str | None, height: float | None, depth: float | None) -> str:
    """Where the radials are. Unless that is said, a height raises them."""
    if placement is None:
        placement = "buried" if height is None else "raised"
    if placement not in _PLACEMENTS:
        raise HalfwaveError(f"placement must be buried, surface or raised, got {placement!r}")
    if placement == "buried" and height is not None:
        raise HalfwaveError(f"buried radials take a depth and no height, got a height of {height:g}")
    if placement != "buried" and depth is not None:
        raise HalfwaveError(f"only buried radials take a depth, got {depth!r} for {placement} ones")
    return placement


def beverage(spec: Specification, *, length: float | None = None, rod: float | None = None) -> Model:
    """A long, low wire between two ground rods, terminated in its own impedance."""
    wavelength = spec.wavelength
    length = to_figures(1.5 * wavelength, 3) if length is None else length
    height = to_figures(min(2.0, wavelength / 20), 2) if spec.height is None else spec.height
    rod = to_figures(min(1.2, wavelength / 20), 2) if rod is None else rod
    rod_radius = to_figures(min(_ROD_RADIUS, wavelength / 3000), 1)
    model = spec.deck(
        "Beverage",
        "A receiving antenna: a low wire along x between two ground rods, which hears from beyond its resistor. "
        "Judge it by its directivity, not its gain. Feed it through a 9:1 transformer: read its SWR with --z0 450.",
        [
            ("length", check.between("length", length, 0.5 * wavelength, 10 * wavelength), "from rod to rod"),
            ("height", check.between("height", height, 20 * spec.outer_radius, wavelength / 8), "of the wire"),
            ("rod", check.between("rod", rod, 10 * rod_radius, wavelength / 4), "length of each rod in the soil"),
            ("rodradius", rod_radius, "of the rods"),
            ("resistor", 450, "the termination, in ohms"),
        ],
        [
            "GW 1 5 0 0 0 0 0 height radius",
            "GW 2 81 0 0 height length 0 height radius",
            "GW 3 5 length 0 0 length 0 height radius",
            "GW 4 5 0 0 0 0 0 -rod rodradius",
            "GW 5 5 length 0 0 length 0 -rod rodradius",
        ],
        ["LD 4 3 1 1 resistor 0", _FEED],
        grounded=True,
        insulated_tags=(1, 2, 3),
    )
    return model.with_parameters(resistor=to_figures(_line_resistance(model), 3))


def _line_resistance(model: Model) -> float:
    """The termination that leaves the least standing wave: the image impedance √(Z_open Z_short) of the two ends.

    The down leads make that swing with frequency, so it is the median over one swing.
    """
    from halfwave.solver._solve import solve_quietly

    antenna = model.antenna
    (resistor,) = (load for load in antenna.loads if isinstance(load, Load))
    two_port = antenna.replace(feeds=[*antenna.feeds, Feed(resistor.place)], loads=[])
    swing = SPEED_OF_LIGHT / (2 * model.parameters["length"])
    z = solve_quietly(two_port, model.frequencies[0] + swing * np.linspace(-0.4, 0.4, 5)).z_matrix
    return float(np.median(np.sqrt(z[:, 0, 0] ** 2 - z[:, 0, 1] ** 2).real))
