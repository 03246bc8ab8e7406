"""Directive arrays. Each has its elements along y and beams towards +x."""

import math

import numpy as np

from halfwave.design.catalogue._deck import Brief, Symbol, around, optimised
from halfwave.design.catalogue._wires import dipole
from halfwave.formats._model import Model
from halfwave.model import _checks as check

_FORWARD = (90.0, 0.0)
_BAND = np.array([0.995, 1.0, 1.005])
_FREE_DIRECTORS = 4  # further directors keep their place in the taper


def yagi(brief: Brief, *, elements: int = 3) -> Model:
    count, wavelength = check.whole("elements", elements, 2, 20), brief.wavelength
    brief.need_room(0, "the elements")
    resonant_length = dipole(brief.in_free_space()).parameters["length"]
    # Near resonance an element is an open line of this impedance, which turns a reactance into a length.
    surge = 120 * (math.log(resonant_length / (2 * brief.radius)) - 1)
    directors = range(1, count - 1)
    reactances = {"reflector": 35.0, "driven": 0.0} | {f"director{n}": -36 - 22 * math.log(n) for n in directors}
    lengths = {name: resonant_length * (1 + 2 * ohms / (math.pi * surge)) for name, ohms in reactances.items()}
    spaces = [0.18, *(0.08 if n == 1 else min(0.4, 0.08 + 0.125 * math.log(n)) for n in directors)]
    if 3 <= count <= 6:
        spaces[1] = 0.15
    values = {name: float(f"{length:.4g}") for name, length in lengths.items()}
    values |= {f"space{n}": float(f"{space * wavelength:.3g}") for n, space in enumerate(spaces, 1)}

    free = _yagi_deck(brief.in_free_space(), count, values)
    movable = min(count, 2 + _FREE_DIRECTORS)
    vary = around(free, 0.07, *dict.fromkeys([*list(lengths)[:movable], list(lengths)[-1]]))
    vary |= {f"space{n}": (0.04 * wavelength, 0.3 * wavelength) for n in range(1, movable)}
    ratio = 9 if count == 2 else 20
    limits = ["swr<1.3", f"front_to_back>{ratio}"]
    goal = {"maximize": "gain", "limits": limits, "frequency": brief.frequency * _BAND, "direction": _FORWARD}
    free = optimised(free, vary, **goal, max_trials=60 * len(vary))
    model = _yagi_deck(brief, count, {name: free.parameters[name] for name in values})
    return optimised(model, around(model, 0.04, "driven"))


def _yagi_deck(brief: Brief, count: int, values: dict[str, float]) -> Model:
    names = list(values)[:count]
    symbols: list[Symbol] = [(name, values[name], "tip to tip") for name in names]
    symbols += [(f"space{n}", values[f"space{n}"], f"{names[n - 1]} to {names[n]}") for n in range(1, count)]
    places = ["0", *(f"x{n}" for n in range(1, count - 1)), "boom"]
    symbols += [(places[n], f"{places[n - 1]}+space{n}".removeprefix("0+"), "") for n in range(1, count)]
    return brief.deck(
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


def moxon(brief: Brief) -> Model:
    brief.need_room(0, "the elements")
    wavelength = brief.wavelength
    scale = dipole(brief.in_free_space()).parameters["length"] / 0.484
    tips = wavelength * (0.011 + 4 * brief.radius / wavelength)
    values = {"width": 0.366 * scale, "front": 0.055 * scale, "gap": tips, "back": 0.07 * scale}
    free = _moxon_deck(brief.in_free_space(), values)
    vary = around(free, 0.1, "width") | around(free, 0.4, "front", "back") | around(free, 0.6, "gap")
    free = optimised(free, vary, minimize="swr", limits=["front_to_back>30"], direction=_FORWARD)
    model = _moxon_deck(brief, {name: free.parameters[name] for name in values})
    return optimised(model, around(model, 0.15, "front"))


def _moxon_deck(brief: Brief, values: dict[str, float]) -> Model:
    remarks = {
        "width": "of the rectangle, along y",
        "front": "each tail of the driven element",
        "gap": "between the tails",
        "back": "each tail of the reflector",
    }
    symbols: list[Symbol] = [(name, values[name], remark) for name, remark in remarks.items()]
    return brief.deck(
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


def log_periodic(brief: Brief, *, highest: float | None = None) -> Model:
    lowest = brief.frequency
    highest = check.between(
        "the highest frequency", 2 * lowest if highest is None else highest, 1.05 * lowest, 5 * lowest
    )
    brief.need_room(0, "the elements")
    tau, sigma = 0.9, 0.14
    # Carrel's active region: the elements must reach this factor beyond the band.
    reach = 1.1 + 7.7 * (1 - tau) * 4 * sigma
    count = 1 + math.ceil(math.log(reach * highest / lowest) / -math.log(tau))
    symbols: list[Symbol] = [
        ("top", repr(highest / 1e6), "MHz, the end of the band"),
        ("tau", tau, "length of each element over that of the one behind it"),
        ("sigma", sigma, "space in front of each element over twice its length"),
        ("zline", 70, "ohms, of the line between the elements"),
        (
            "length1",
            float(f"{1.09 * dipole(brief.in_free_space()).parameters['length']:.3g}"),
            "the longest element",
        ),
    ]
    places = ["0", *(f"x{n}" for n in range(2, count)), "boom"]
    for n in range(1, count):
        symbols.append((f"length{n + 1}", f"tau*length{n}", ""))
        symbols.append((places[n], f"{places[n - 1]}+2*sigma*length{n}".removeprefix("0+"), ""))
    model = brief.deck(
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
    # The higher the line's impedance, the less power passes the elements to reach the resistor.
    band = np.geomspace(lowest, highest, 6 * count)
    return optimised(model, {"zline": (40, 200)}, maximize="zline", limits="swr<1.4", frequency=band, max_trials=12)
