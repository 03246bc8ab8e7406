"""Loops, and the helix."""

import math

from halfwave.design.catalogue._deck import Specification, around, optimised, resonant, terminal_wire, to_figures
from halfwave.formats._model import Model
from halfwave.model import _checks as check
from halfwave.model._antenna import Antenna
from halfwave.model._errors import HalfwaveError
from halfwave.model._ports import Feed, Load

_Z0 = 50  # ohms
_SMALL_LOOP_DIAMETER = 0.05  # wavelengths, by default
_FEWEST_RADII_ACROSS = 60  # a small loop, so that the coupling loop fits inside
_COUPLER_GAP = 7  # radii, from the ring's lowest side up to the coupling loop's
_HELIX_CIRCUMFERENCE = 1.1  # wavelengths; the axial mode spans about 0.75 to 1.33
_HELIX_PITCH = 0.19  # wavelengths
_SEGMENTS_A_TURN = 16


def full_wave_loop(spec: Specification) -> Model:
    """A square of about one wavelength round, cut to resonance."""
    spec.require_clearance(0, "the loop")
    model = spec.deck(
        "Full-wave loop",
        "A square in the y-z plane, cut to resonance and fed in the middle of its lowest side, for horizontal "
        "polarisation. A quarter wave of 75 ohm cable matches it to 50 ohm.",
        [("length", 1.06 * spec.wavelength, "all the way round"), ("side", "length/4", "")],
        [
            "GW 1 11 0 -side/2 height 0 side/2 height radius",
            "GW 2 11 0 side/2 height 0 side/2 height+side radius",
            "GW 3 11 0 side/2 height+side 0 -side/2 height+side radius",
            "GW 4 11 0 -side/2 height+side 0 -side/2 height radius",
        ],
        ["EX 0 1 6 0 1 0"],
    )
    return resonant(model, "length")


def small_loop(spec: Specification, *, diameter: float | None = None) -> Model:
    """A ring of `diameter` metres, tuned by its capacitor and matched by the size of its coupling loop."""
    wavelength = spec.wavelength
    if diameter is None:
        diameter = to_figures(_SMALL_LOOP_DIAMETER * wavelength, 2)
    diameter = check.between("the diameter of a small loop", diameter, wavelength / 100, wavelength / 10)
    thickest = diameter / _FEWEST_RADII_ACROSS
    if spec.radius > thickest:
        raise HalfwaveError(f"radius must be at most {thickest:.3g} m on this loop, got {spec.radius:g}")
    spec.require_clearance(_COUPLER_GAP * spec.radius, "the loop")

    model = _small_loop_deck(spec, diameter)
    model = model.with_parameters(cap=_resonating_capacitance(model.antenna, spec.frequency))
    return optimised(model, around(model, 0.02, "cap") | {"coupler": (diameter / 12, diameter / 2)})


def _resonating_capacitance(antenna: Antenna, frequency: float) -> float:
    """The farads that cancel the reactance seen from the capacitor's gap: a search would miss them."""
    from halfwave.solver._solve import solve_quietly

    feeds = [Feed(load.place) for load in antenna.loads if isinstance(load, Load)]
    reactance = float(solve_quietly(antenna.replace(feeds=feeds, loads=()), frequency).impedance.imag)
    return 1 / (2 * math.pi * frequency * reactance)


def _small_loop_deck(spec: Specification, diameter: float) -> Model:
    """Both loops are polygons with a horizontal lowest side; 7.5° and 15° are half the angles of their sides."""
    return spec.deck(
        "Tuned small loop",
        "A ring in the x-z plane with a capacitor at the top, fed by a coupling loop inside it at the bottom. "
        "Both are set for a match to 50 ohm. The band is so narrow that the real capacitor must be variable.",
        [
            ("diameter", diameter, "of the ring"),
            ("coupler", diameter / 7, "diameter of the coupling loop"),
            ("cap", 1e-12, "the capacitor, in farads"),
            ("loss", 0.02, "ohms in the capacitor and the joints"),
            ("centre", f"diameter/2*cos(7.5)-{_COUPLER_GAP}*radius", "of the ring, above the feed point"),
        ],
        [
            "GA 1 24 coupler/2 -97.5 262.5 radius",
            "GM 0 0 0 0 0 0 0 coupler/2*cos(7.5)-centre 0",
            "GA 2 24 diameter/2 -97.5 262.5 radius",
            "GM 0 0 0 0 0 0 0 height+centre 0",
        ],
        ["LD 0 2 13 13 loss 0 cap", "EX 0 1 1 0 1 0"],
    )


def helix(spec: Specification, *, turns: float = 8.0, left_handed: bool = False) -> Model:
    """An axial-mode helix of fixed proportions, matched by the impedance and length of one line."""
    from halfwave.solver._solve import solve_quietly

    model = _helix_deck(spec, check.between("turns", turns, 3, 30), left_handed)
    # The deck starts with a quarter wave of 50 ohm line, which inverts the helix's impedance.
    load = _Z0**2 / complex(solve_quietly(model.antenna, spec.frequency).impedance)
    zline, wavelengths = _matching_line(load)
    model = model.with_parameters(zline=zline, line=wavelengths * spec.wavelength)
    return optimised(model, around(model, 0.5, "zline", "line"))


def _matching_line(load: complex) -> tuple[float, float]:
    """The ohms and the length in wavelengths of the one line that matches R + jX to Z0, for R > Z0.

    Z² = Z0 R + Z0 X² / (R − Z0), and tan βl = Z (Z0 − R) / (Z0 X).
    """
    ohms = math.sqrt(_Z0 * load.real + _Z0 * load.imag**2 / max(load.real - _Z0, 1))
    angle = math.atan2(ohms * (_Z0 - load.real), _Z0 * load.imag) % math.pi
    return ohms, angle / (2 * math.pi)


def _helix_deck(spec: Specification, turns: float, left_handed: bool) -> Model:
    wavelength = spec.wavelength
    foot = "0 diameter/2" if left_handed else "diameter/2 0"  # NEC mirrors a helix by swapping x and y
    return spec.deck(
        "Axial-mode helix",
        f"It beams {'left' if left_handed else 'right'}-hand circular polarisation along z, and is fed through a "
        "line (the TL card) cut for a match to 50 ohm. The ground stands for its reflector, which should be at "
        "least a wavelength across.",
        [
            (
                "diameter",
                to_figures(_HELIX_CIRCUMFERENCE * wavelength / math.pi, 3),
                "of the winding, between the wire's centres",
            ),
            ("pitch", to_figures(_HELIX_PITCH * wavelength, 3), "from one turn to the next"),
            ("turns", turns, ""),
            ("post", to_figures(max(wavelength / 40, 5 * spec.radius), 2), "from the reflector to the winding"),
            ("zline", _Z0, "ohms, of the matching line"),
            ("line", wavelength / 4, "its length in air: multiply by the velocity factor"),
            ("arm", "diameter/2", ""),
        ],
        [
            f"GH 2 {round(_SEGMENTS_A_TURN * turns)} pitch {'-' * left_handed}turns*pitch arm arm arm arm radius",
            "GM 0 0 0 0 0 0 0 post 0",
            f"GW 1 1 {foot} 0 {foot} post radius",
            terminal_wire(3, "diameter", "post", wavelength),
        ],
        ["TL 3 1 1 1 zline line 0 0 0 0", "EX 0 3 1 0 1 0"],
        grounded=True,
    )
