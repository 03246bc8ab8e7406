"""Dipoles and verticals. A length in wavelengths is only where the tuning starts."""

import math

from halfwave.design.catalogue._deck import Specification, resonant, to_figures
from halfwave.formats._model import Model
from halfwave.model import _checks as check

_FEED = "EX 0 1 1 0 1 0"


def dipole(spec: Specification) -> Model:
    """A straight half-wave wire, cut to resonance."""
    spec.require_clearance(0, "the wire")
    model = spec.deck(
        "Half-wave dipole",
        "A straight wire along y, fed in the middle and cut to resonance.",
        [("length", 0.475 * spec.wavelength, "tip to tip")],
        ["GW 1 21 0 -length/2 height 0 length/2 height radius"],
        ["EX 0 1 11 0 1 0"],
    )
    return resonant(model, "length")


def inverted_v(spec: Specification, *, angle: float = 120.0) -> Model:
    """A dipole with `angle` degrees between its sloping arms, cut to resonance."""
    angle = check.between("the angle between the arms", angle, 60, 180)
    spec.require_clearance(0.25 * spec.wavelength * math.cos(math.radians(angle / 2)), "the tips")
    model = spec.deck(
        "Inverted V",
        "A dipole with sloping arms in the y-z plane, fed at the apex and cut to resonance.",
        [
            ("length", 0.48 * spec.wavelength, "all of the wire, tip to tip"),
            ("angle", angle, "degrees between the arms"),
            ("top", "length/42", "half of the horizontal piece that holds the feed"),
            ("reach", "top+(length/2-top)*sin(angle/2)", "from the mast to a tip"),
            ("tip", "height-(length/2-top)*cos(angle/2)", "height of the tips"),
        ],
        [
            "GW 1 1 0 -top height 0 top height radius",
            "GW 2 10 0 top height 0 reach tip radius",
            "GW 3 10 0 -reach tip 0 -top height radius",
        ],
        [_FEED],
    )
    return resonant(model, "length")


def folded_dipole(spec: Specification, *, spacing: float | None = None) -> Model:
    """Two half-wave wires `spacing` metres apart and joined at the ends, cut to resonance."""
    spec.require_clearance(0, "the wire")
    if spacing is None:
        spacing = to_figures(max(spec.wavelength / 200, 10 * spec.radius), 2)
    model = spec.deck(
        "Folded dipole",
        "Two wires along y, joined at the ends and cut to resonance. It has four times the resistance of a "
        "dipole: feed it with 300 ohm line or a balun, and read its SWR with --z0 300.",
        [
            ("length", 0.465 * spec.wavelength, "end to end"),
            ("spacing", check.between("spacing", spacing, 5 * spec.radius, spec.wavelength / 10), "of the wires"),
        ],
        [
            "GW 1 21 0 -length/2 height 0 length/2 height radius",
            "GW 2 1 0 length/2 height 0 length/2 height+spacing radius",
            "GW 3 21 0 length/2 height+spacing 0 -length/2 height+spacing radius",
            "GW 4 1 0 -length/2 height+spacing 0 -length/2 height radius",
        ],
        ["EX 0 1 11 0 1 0"],
    )
    return resonant(model, "length")


def monopole(spec: Specification) -> Model:
    """A quarter-wave vertical on the ground, cut to resonance."""
    model = spec.deck(
        "Quarter-wave monopole",
        "A vertical fed against the ground and cut to resonance. The impedance is that over a perfect radial "
        "system: the loss of a real one adds to it.",
        [("length", 0.24 * spec.wavelength, "ground to tip")],
        ["GW 1 11 0 0 0 0 0 length radius"],
        [_FEED],
        grounded=True,
    )
    return resonant(model, "length")


def ground_plane(spec: Specification, *, radials: int = 4, angle: float = 45.0) -> Model:
    """A vertical above `radials` that droop by `angle` degrees, cut to resonance."""
    radials = check.whole("radials", radials, 2, 16)
    angle = check.between("the droop of the radials", angle, 0, 60)
    spec.require_clearance(0.25 * spec.wavelength * math.sin(math.radians(angle)), "the radials")
    model = spec.deck(
        "Ground plane",
        f"A vertical cut to resonance above {radials} quarter-wave radials. Their droop raises the resistance "
        "towards 50 ohm.",
        [
            ("length", 0.235 * spec.wavelength, "of the vertical"),
            ("radial", to_figures(0.25 * spec.wavelength, 3), "length of each radial"),
            ("droop", angle, "degrees below the horizontal"),
        ],
        [
            "GW 2 11 0 0 height radial*cos(droop) 0 height-radial*sin(droop) radius",
            f"GM 1 {radials - 1} 0 0 360/{radials} 0 0 0 0",
            "GW 1 11 0 0 height 0 0 height+length radius",
        ],
        [_FEED],
    )
    return resonant(model, "length")
