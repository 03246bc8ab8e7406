"""Dipoles and verticals."""

import math

from halfwave.design.catalogue._deck import Brief, optimised, resonant, terminal_wire
from halfwave.formats._model import Model
from halfwave.model import _checks as check

_FEED = "EX 0 1 1 0 1 0"


def dipole(brief: Brief) -> Model:
    brief.need_room(0, "the wire")
    model = brief.deck(
        "Half-wave dipole",
        "A straight wire along y, fed in the middle and cut to resonance.",
        [("length", 0.475 * brief.wavelength, "tip to tip")],
        ["GW 1 21 0 -length/2 height 0 length/2 height radius"],
        ["EX 0 1 11 0 1 0"],
    )
    return resonant(model, "length")


def inverted_v(brief: Brief, *, angle: float = 120.0) -> Model:
    angle = check.between("the angle between the arms", angle, 60, 180)
    brief.need_room(0.25 * brief.wavelength * math.cos(math.radians(angle / 2)), "the tips")
    model = brief.deck(
        "Inverted V",
        "A dipole with sloping arms in the y-z plane, fed at the apex and cut to resonance.",
        [
            ("length", 0.48 * brief.wavelength, "all of the wire, tip to tip"),
            ("angle", angle, "degrees between the arms"),
            ("top", "length/42", "half of the level piece that holds the feed"),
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


def folded_dipole(brief: Brief, *, spacing: float | None = None) -> Model:
    brief.need_room(0, "the wire")
    if spacing is None:
        spacing = float(f"{max(brief.wavelength / 200, 10 * brief.radius):.2g}")
    model = brief.deck(
        "Folded dipole",
        "Two wires along y, joined at the ends and cut to resonance. It has four times the resistance of a "
        "dipole: feed it with 300 ohm line or a balun, and read its SWR with --z0 300.",
        [
            ("length", 0.465 * brief.wavelength, "end to end"),
            ("spacing", check.between("spacing", spacing, 5 * brief.radius, brief.wavelength / 10), "of the wires"),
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


def monopole(brief: Brief) -> Model:
    model = brief.deck(
        "Quarter-wave monopole",
        "A vertical fed against the ground and cut to resonance. The impedance is that over a perfect radial "
        "system: the loss of a real one adds to it.",
        [("length", 0.24 * brief.wavelength, "ground to tip")],
        ["GW 1 11 0 0 0 0 0 length radius"],
        [_FEED],
        grounded=True,
    )
    return resonant(model, "length")


def ground_plane(brief: Brief, *, radials: int = 4, angle: float = 45.0) -> Model:
    radials = check.whole("radials", radials, 2, 16)
    angle = check.between("the droop of the radials", angle, 0, 60)
    brief.need_room(0.25 * brief.wavelength * math.sin(math.radians(angle)), "the radials")
    model = brief.deck(
        "Ground plane",
        f"A vertical cut to resonance above {radials} quarter-wave radials. Their droop raises the resistance "
        "towards 50 ohm.",
        [
            ("length", 0.235 * brief.wavelength, "of the vertical"),
            ("radial", float(f"{0.25 * brief.wavelength:.3g}"), "length of each radial"),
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


def end_fed(brief: Brief) -> Model:
    from halfwave.solver._solve import solve_quietly

    brief.need_room(0, "the wire")
    wavelength = brief.wavelength
    model = brief.deck(
        "End-fed half-wave",
        "A wire along y, fed near one end through a lossless transformer (the NT card), against a short "
        "counterpoise. Both lengths are cut for a match to 50 ohm. Choke the cable, or it joins the counterpoise.",
        [
            ("length", 0.44 * wavelength, "from the transformer to the far tip"),
            ("counterpoise", 0.05 * wavelength, "from the transformer to the near tip"),
            ("turns", 7, "turns ratio: 7 makes a 49:1 transformer"),
            ("gap", float(f"{max(wavelength / 200, 4 * brief.radius):.2g}"), "width of the feed gap"),
        ],
        [
            "GW 1 1 0 -gap/2 height 0 gap/2 height radius",
            "GW 2 45 0 gap/2 height 0 length height radius",
            "GW 3 5 0 -counterpoise height 0 -gap/2 height radius",
            terminal_wire(4, f"{wavelength / 25:.3g}", "height", wavelength),
        ],
        ["NT 4 1 1 1 0 -turns*turns 0 turns 0 -1  ' with 1 ohm of leakage reactance", "EX 0 4 1 0 1 0"],
    )
    lengths = {
        "length": (0.3 * wavelength, 0.5 * wavelength),
        "counterpoise": (0.03 * wavelength, 0.07 * wavelength),
    }
    # A thick wire never reaches the 2450 ohm of a 49:1 transformer.
    for turns in (7, 6, 5, 4, 3):
        model = optimised(model.with_parameters(turns=turns), lengths)
        if solve_quietly(model.antenna, brief.frequency).swr < 1.5:
            break
    return model
