"""Directive arrays. Each has its elements along y and beams towards +x."""

import math

import numpy as np

from halfwave.design.catalogue._deck import Specification, Symbol, around, optimised, to_figures
from halfwave.design.catalogue._wires import dipole
from halfwave.formats._model import Model
from halfwave.model import _checks as check

_FORWARD = (90.0, 0.0)

# A Yagi's starting values: the optimiser moves all but the further directors. Spaces are in wavelengths.
_YAGI_BAND = np.array([0.995, 1.0, 1.005])  # of the frequency
_FREE_DIRECTORS = 4  # further directors keep their place in the taper
_REFLECTOR_OHMS = 35.0  # its own reactance
_FIRST_DIRECTOR_OHMS = -36
_DIRECTOR_TAPER_OHMS = -22  # director n adds this times ln n
_REFLECTOR_SPACE = 0.18
_FIRST_DIRECTOR_SPACE = 0.08
_SHORT_YAGI_FIRST_SPACE = 0.15  # in its place, with three to six elements
_SPACE_TAPER = 0.125  # director n adds this times ln n
_WIDEST_SPACE = 0.4
_YAGI_TRIALS_A_PARAMETER = 60

# A Moxon's starting values, in wavelengths, for a wire whose dipole is resonant at `_THIN_DIPOLE`.
_THIN_DIPOLE = 0.484
_MOXON_WIDTH, _MOXON_FRONT, _MOXON_BACK = 0.366, 0.055, 0.07
_MOXON_GAP = 0.011  # and four radii

_TAU = 0.9  # a log-periodic's scale factor
_SIGMA = 0.14  # and its relative spacing
_LONGEST_ELEMENT = 1.09  # of the dipole that is resonant at the lowest frequency
_FREQUENCIES_AN_ELEMENT = 6  # at which a log-periodic's match is tested


def _resonant_length(spec: Specification) -> float:
    """In metres, of a dipole of this wire in free space. It carries the effect of thickness and insulation."""
    return dipole(spec.in_free_space()).parameters["length"]


def yagi(spec: Specification, *, elements: int = 3) -> Model:
    """Optimised for gain in free space, then matched at its site by the driven element alone."""
    count = check.whole("elements", elements, 2, 20)
    spec.require_clearance(0, "the elements")
    lengths, spaces = _yagi_lengths(spec, count), _yagi_spaces(spec, count)
    start = lengths | spaces
    free = _yagi_deck(spec.in_free_space(), count, start)

    movable, names = min(count, 2 + _FREE_DIRECTORS), list(lengths)
    vary = around(free, 0.07, *names[:movable], names[-1])
    vary |= dict.fromkeys(list(spaces)[: movable - 1], (0.04 * spec.wavelength, 0.3 * spec.wavelength))
    front_to_back_db = 9 if count == 2 else 20
    free = optimised(
        free,
        vary,
        maximize="gain",
        limits=["swr<1.3", f"front_to_back>{front_to_back_db}"],
        frequency=spec.frequency * _YAGI_BAND,
        direction=_FORWARD,
        max_trials=_YAGI_TRIALS_A_PARAMETER * len(vary),
    )

    on_site = _yagi_deck(spec, count, {name: free.parameters[name] for name in start})
    return optimised(on_site, around(on_site, 0.04, "driven"))


def _yagi_lengths(spec: Specification, count: int) -> dict[str, float]:
    """Each element's starting length in metres, from the reactance that it should have.

    Near resonance a dipole is an open line of impedance Z = 120 (ln(l / 2a) − 1), so X = (π/2) Z Δl / l.
    """
    resonant = _resonant_length(spec)
    line_ohms = 120 * (math.log(resonant / (2 * spec.radius)) - 1)
    reactances = {"reflector": _REFLECTOR_OHMS, "driven": 0.0}
    for n in range(1, count - 1):
        reactances[f"director{n}"] = _FIRST_DIRECTOR_OHMS + _DIRECTOR_TAPER_OHMS * math.log(n)
    return {
        name: to_figures(resonant * (1 + 2 * ohms / (math.pi * line_ohms)), 4) for name, ohms in reactances.items()
    }


def _yagi_spaces(spec: Specification, count: int) -> dict[str, float]:
    """The starting space in metres between each element and the next, from the reflector forwards."""
    spaces = [_REFLECTOR_SPACE]
    spaces += [min(_WIDEST_SPACE, _FIRST_DIRECTOR_SPACE + _SPACE_TAPER * math.log(n)) for n in range(1, count - 1)]
    if 3 <= count <= 6:
        spaces[1] = _SHORT_YAGI_FIRST_SPACE
    return {f"space{n}": to_figures(space * spec.wavelength, 3) for n, space in enumerate(spaces, 1)}


def _yagi_deck(spec: Specification, count: int, values: dict[str, float]) -> Model:
    """`values` has the elements' lengths first, from the reflector forwards, and then the spaces."""
    names = list(values)[:count]
    symbols: list[Symbol] = [(name, values[name], "tip to tip") for name in names]
    symbols += [(f"space{n}", values[f"space{n}"], f"{names[n - 1]} to {names[n]}") for n in range(1, count)]
    places = ["0", *(f"x{n}" for n in range(1, count - 1)), "boom"]
    symbols += [(places[n], f"{places[n - 1]}+space{n}".removeprefix("0+"), "") for n in range(1, count)]
    return spec.deck(
        f"{count}-element Yagi",
        "It beams towards +x, and is fed directly with 50 ohm through a choke. The lengths are for elements of "
        "one diameter, insulated from the boom and clear of it.",
        symbols,
        [
            f"GW {tag} 21 {x} -{name}/2 height {x} {name}/2 height radius"
            for tag, (name, x) in enumerate(zip(names, places, strict=True), 1)
        ],
        ["EX 0 2 11 0 1 0"],
    )


def moxon(spec: Specification) -> Model:
    """Optimised for a match and a null in free space, then matched at its site by the driven element's tails."""
    spec.require_clearance(0, "the elements")
    scale = _resonant_length(spec) / _THIN_DIPOLE
    values = {
        "width": _MOXON_WIDTH * scale,
        "front": _MOXON_FRONT * scale,
        "gap": _MOXON_GAP * spec.wavelength + 4 * spec.radius,
        "back": _MOXON_BACK * scale,
    }
    free = _moxon_deck(spec.in_free_space(), values)
    vary = around(free, 0.1, "width") | around(free, 0.4, "front", "back") | around(free, 0.6, "gap")
    free = optimised(free, vary, minimize="swr", limits=["front_to_back>30"], direction=_FORWARD)
    model = _moxon_deck(spec, {name: free.parameters[name] for name in values})
    return optimised(model, around(model, 0.15, "front"))


def _moxon_deck(spec: Specification, values: dict[str, float]) -> Model:
    remarks = {
        "width": "of the rectangle, along y",
        "front": "each tail of the driven element",
        "gap": "between the tails",
        "back": "each tail of the reflector",
    }
    symbols: list[Symbol] = [(name, values[name], remark) for name, remark in remarks.items()]
    return spec.deck(
        "Moxon rectangle",
        "Two elements with their tips bent towards each other. It beams towards +x, and is fed directly with "
        "50 ohm through a choke.",
        [*symbols, ("depth", "back+gap+front", "of the rectangle, along x"), ("y", "width/2", "")],
        [
            "GW 1 21 depth -y height depth y height radius",
            "GW 2 3 depth y height depth-front y height radius",
            "GW 3 3 depth-front -y height depth -y height radius",
            "GW 4 21 0 -y height 0 y height radius",
            "GW 5 4 0 y height back y height radius",
            "GW 6 4 back -y height 0 -y height radius",
        ],
        ["EX 0 1 11 0 1 0"],
    )


def log_periodic(spec: Specification, *, highest: float | None = None) -> Model:
    """Dipoles for the band up to `highest` hertz, by default an octave. Only the line's impedance is optimised."""
    lowest = spec.frequency
    if highest is None:
        highest = 2 * lowest
    highest = check.between("the highest frequency", highest, 1.05 * lowest, 5 * lowest)
    spec.require_clearance(0, "the elements")
    count = _log_periodic_count(lowest, highest)
    model = _log_periodic_deck(spec, count, highest)
    # The higher the line's impedance, the less power passes the elements to reach the resistor.
    band = np.geomspace(lowest, highest, _FREQUENCIES_AN_ELEMENT * count)
    return optimised(model, {"zline": (40, 200)}, maximize="zline", limits="swr<1.4", frequency=band, max_trials=12)


def _log_periodic_count(lowest: float, highest: float) -> int:
    """The elements needed to span the band and Carrel's active region, 1.1 + 7.7 (1 − τ)² cot α, beyond it.

    The half angle α at the apex has cot α = 4σ / (1 − τ).
    """
    active_region = 1.1 + 7.7 * (1 - _TAU) * 4 * _SIGMA
    return 1 + math.ceil(math.log(active_region * highest / lowest) / -math.log(_TAU))


def _log_periodic_deck(spec: Specification, count: int, highest: float) -> Model:
    symbols: list[Symbol] = [
        ("top", repr(highest / 1e6), "MHz, the end of the band"),
        ("tau", _TAU, "length of each element over that of the one behind it"),
        ("sigma", _SIGMA, "space in front of each element over twice its length"),
        ("zline", 70, "ohms, of the line between the elements"),
        ("length1", to_figures(_LONGEST_ELEMENT * _resonant_length(spec), 3), "the longest element"),
    ]
    places = ["0", *(f"x{n}" for n in range(2, count)), "boom"]
    for n in range(1, count):
        symbols.append((f"length{n + 1}", f"tau*length{n}", ""))
        symbols.append((places[n], f"{places[n - 1]}+2*sigma*length{n}".removeprefix("0+"), ""))
    return spec.deck(
        "Log-periodic array",
        f"{count} dipoles on a crossed air line (the TL cards), for a band that starts at that frequency. It "
        "beams towards +x, and is fed with 50 ohm at the shortest element. A resistor of zline ohms across the "
        "longest element ends the line: it takes up to a fifth of the power, and without it the beam reverses "
        "at spot frequencies.",
        symbols,
        [f"GW {n} 15 {x} -length{n}/2 height {x} length{n}/2 height radius" for n, x in enumerate(places, 1)],
        [
            *(f"TL {n} 8 {n + 1} 8 -zline 0 {'1/zline' if n == 1 else 0} 0 0 0" for n in range(1, count)),
            f"EX 0 {count} 8 0 1 0",
        ],
        sweep="FR 0 21 0 0 freq (top-freq)/20",
    )
