"""Loops, and the helix."""

import math

from halfwave.design.catalogue._deck import Brief, around, optimised, resonant, terminal_wire
from halfwave.formats._model import Model
from halfwave.model import _checks as check
from halfwave.model._errors import HalfwaveError
from halfwave.model._ports import Feed, Load


def full_wave_loop(brief: Brief) -> Model:
    brief.need_room(0, "the loop")
    model = brief.deck(
        "Full-wave loop",
        "A square in the y-z plane, cut to resonance and fed in the middle of its lowest side, for horizontal "
        "polarisation. A quarter wave of 75 ohm cable matches it to 50 ohm.",
        [("length", 1.06 * brief.wavelength, "all the way round"), ("side", "length/4", "")],
        [
            "GW 1 11 0 -side/2 height 0 side/2 height radius",
            "GW 2 11 0 side/2 height 0 side/2 height+side radius",
            "GW 3 11 0 side/2 height+side 0 -side/2 height+side radius",
            "GW 4 11 0 -side/2 height+side 0 -side/2 height radius",
        ],
        ["EX 0 1 6 0 1 0"],
    )
    return resonant(model, "length")


def small_loop(brief: Brief, *, diameter: float | None = None) -> Model:
    from halfwave.solver._solve import solve_quietly

    wavelength = brief.wavelength
    if diameter is None:
        diameter = float(f"{0.05 * wavelength:.2g}")
    diameter = check.between("the diameter of a small loop", diameter, wavelength / 100, wavelength / 10)
    if brief.radius > diameter / 60:
        raise HalfwaveError(f"radius must be at most {diameter / 60:.3g} m on this loop, got {brief.radius:g}")
    brief.need_room(7 * brief.radius, "the loop")
    model = brief.deck(
        "Tuned small loop",
        "A ring in the x-z plane with a capacitor at the top, fed by a coupling loop inside it at the bottom. "
        "Both are set for a match to 50 ohm. The band is so narrow that the real capacitor must be variable.",
        [
            ("diameter", diameter, "of the ring"),
            ("coupler", diameter / 7, "diameter of the coupling loop"),
            ("cap", 1e-12, "the capacitor, in farads"),
            ("loss", 0.02, "ohms in the capacitor and the joints"),
            ("centre", "diameter/2*cos(7.5)-7*radius", "of the ring, above the feed point"),
        ],
        [
            "GA 1 12 coupler/2 -105 255 radius",
            "GM 0 0 0 0 0 0 0 coupler/2*cos(15)-centre 0",
            "GA 2 24 diameter/2 -97.5 262.5 radius",
            "GM 0 0 0 0 0 0 0 height+centre 0",
        ],
        ["LD 0 2 13 13 loss 0 cap", "EX 0 1 1 0 1 0"],
    )
    # The resonance is too narrow to search for: read it from the reactance that the capacitor's gap sees.
    antenna = model.antenna
    opened = antenna.replace(feeds=[Feed(load.place) for load in antenna.loads if isinstance(load, Load)], loads=())
    reactance = float(solve_quietly(opened, brief.frequency).impedance.imag)
    model = model.with_parameters(cap=1 / (2 * math.pi * brief.frequency * reactance))
    return optimised(model, around(model, 0.02, "cap") | {"coupler": (diameter / 12, diameter / 2)})


def helix(brief: Brief, *, turns: float = 8.0, left_handed: bool = False) -> Model:
    from halfwave.solver._solve import solve_quietly

    turns, wavelength = check.between("turns", turns, 3, 30), brief.wavelength
    foot = "0 diameter/2" if left_handed else "diameter/2 0"  # NEC mirrors a helix by swapping x and y
    model = brief.deck(
        "Axial-mode helix",
        f"It beams {'left' if left_handed else 'right'}-hand circular polarisation along z, and is fed through a "
        "line (the TL card) cut for a match to 50 ohm. The ground stands for its reflector, which should be at "
        "least a wavelength across.",
        [
            ("diameter", float(f"{1.1 * wavelength / math.pi:.3g}"), "of the winding, between the wire's centres"),
            ("pitch", float(f"{0.19 * wavelength:.3g}"), "from one turn to the next"),
            ("turns", turns, ""),
            ("post", float(f"{max(wavelength / 40, 5 * brief.radius):.2g}"), "from the reflector to the winding"),
            ("zline", 50, "ohms, of the matching line"),
            ("line", wavelength / 4, "its length in air: multiply by the velocity factor"),
            ("arm", "diameter/2", ""),
        ],
        [
            f"GH 2 {round(16 * turns)} pitch {'-' * left_handed}turns*pitch arm arm arm arm radius",
            "GM 0 0 0 0 0 0 0 post 0",
            f"GW 1 1 {foot} 0 {foot} post radius",
            terminal_wire(3, "diameter", "post", wavelength),
        ],
        ["TL 3 1 1 1 zline line 0 0 0 0", "EX 0 3 1 0 1 0"],
        grounded=True,
    )
    # A quarter wave of 50 ohm line inverts the helix's impedance. One length of one line matches any R > 50.
    load = 50**2 / complex(solve_quietly(model.antenna, brief.frequency).impedance)
    zline = math.sqrt(50 * load.real + 50 * load.imag**2 / max(load.real - 50, 1))
    angle = math.atan2(zline * (50 - load.real), 50 * load.imag) % math.pi
    model = model.with_parameters(zline=zline, line=angle / (2 * math.pi) * wavelength)
    return optimised(model, around(model, 0.5, "zline", "line"))
