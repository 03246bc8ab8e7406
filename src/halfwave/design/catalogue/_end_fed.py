"""The end-fed half wave, for one band or for its harmonics too.

The ends of a wire shorten its first resonance most, so the later ones lie above the harmonics. Builders pull them
down with a small coil near the feed, where only they have much current, and put a capacitor across the
transformer's input.
"""

import math
from collections.abc import Sequence

import numpy as np

from halfwave.design.catalogue._deck import Specification, Symbol, optimised, terminal_wire, to_figures
from halfwave.formats._model import Model
from halfwave.model import _checks as check
from halfwave.model._constants import SPEED_OF_LIGHT

MOST_BANDS = 4
_TURNS_RATIOS = (7, 6, 5, 4, 3)  # tried in order: a thick wire never reaches the 2450 ohm of a 49:1 transformer
_GOOD_SWR = 1.5
_COIL_Q = 200  # on the lowest band
_TRIALS_A_RATIO = 200
_TRANSFORMER = ("NT 4 1 1 1 0 -turns*turns 0 turns 0 -1  ' with 1 ohm of leakage reactance", "EX 0 4 1 0 1 0")


def end_fed(spec: Specification, *, bands: int = 1) -> Model:
    """A half wave behind a transformer, matched at the first `bands` multiples of the frequency."""
    bands = check.whole("bands", bands, 1, MOST_BANDS)
    spec.require_clearance(0, "the wire")
    return _for_one_band(spec) if bands == 1 else _for_harmonics(spec, bands)


def _worst_swr(model: Model) -> float:
    from halfwave.solver._solve import solve_quietly

    return float(np.max(solve_quietly(model.antenna, model.frequencies).swr))


def _for_one_band(spec: Specification) -> Model:
    """With the highest turns ratio at which the two lengths give a match."""
    model = spec.deck(
        "End-fed half-wave",
        "A wire along y, fed near one end through a lossless transformer (the NT card), against a short "
        "counterpoise. Both lengths are cut for a match to 50 ohm on this one band, and not on its harmonics. "
        "Choke the cable, or it joins the counterpoise.",
        _symbols(spec),
        _wires(spec, ["GW 2 45 0 gap/2 height 0 length height radius"]),
        _TRANSFORMER,
    )
    lengths = {
        "length": (0.3 * spec.wavelength, 0.5 * spec.wavelength),
        "counterpoise": (0.03 * spec.wavelength, 0.07 * spec.wavelength),
    }
    for turns in _TURNS_RATIOS:
        model = optimised(model.with_parameters(turns=turns), lengths)
        if _worst_swr(model) < _GOOD_SWR:
            break
    return model


def _for_harmonics(spec: Specification, bands: int) -> Model:
    """Lowers the turns ratio for as long as the match is poor and that helps."""
    wavelength, omega = spec.wavelength, 2 * math.pi * spec.frequency
    ranges = {
        "length": (0.38 * wavelength, 0.52 * wavelength),
        "counterpoise": (0.03 * wavelength, 0.08 * wavelength),
        "tap": (0.03 * wavelength, 0.12 * wavelength),
        "coil": (1 / omega, 250 / omega),  # by its ohms on the lowest band
        "cap": (1e-5 / omega, 0.01 / omega),  # by its siemens
    }
    best, best_swr = _harmonic_deck(spec, bands), math.inf
    for turns in _TURNS_RATIOS:
        model = optimised(best.with_parameters(turns=turns), ranges, minimize="swr", max_trials=_TRIALS_A_RATIO)
        swr = _worst_swr(model)
        if swr >= best_swr:
            break
        best, best_swr = model, swr
        if swr < _GOOD_SWR:
            break
    return best


def _harmonic_deck(spec: Specification, bands: int) -> Model:
    """NEC has no capacitor across a port, so a very short open line stands for one: C = length / (c Z0)."""
    wavelength, omega = spec.wavelength, 2 * math.pi * spec.frequency
    stub = to_figures(wavelength / 2000, 2)
    parts: list[Symbol] = [
        ("tap", 0.05 * wavelength, "from the transformer to the coil"),
        ("coil", 70 / omega, "the coil, in henries"),
        ("cap", 0.002 / omega, "across the transformer's input, in farads"),
    ]
    radiator = [
        "GW 2 9 0 gap/2 height 0 tap-gap/2 height radius",
        "GW 5 1 0 tap-gap/2 height 0 tap+gap/2 height radius",
        "GW 6 81 0 tap+gap/2 height 0 length height radius",
    ]
    return spec.deck(
        "End-fed half-wave",
        "A wire along y, fed near one end through a lossless transformer (the NT card), against a short "
        f"counterpoise. A coil and a capacitor bring the first {bands} multiples of the frequency to 50 ohm. "
        "A real transformer has leakage and capacitance of its own, so find the capacitor by trial. Choke the "
        "cable, or it joins the counterpoise.",
        [*_symbols(spec, waves=0.465), *parts],
        [*_wires(spec, radiator), terminal_wire(7, f"{wavelength / 20:.3g}", "height", wavelength)],
        [
            f"LD 0 5 1 1 coil*freq*{2e6 * math.pi / _COIL_Q:.5g} coil 0  ' Q {_COIL_Q} on the lowest band",
            f"TL 4 1 7 1 {stub:g}/({SPEED_OF_LIGHT:.0f}*cap) {stub:g} 0 0 0 0  ' the capacitor",
            *_TRANSFORMER,
        ],
        sweep=f"FR 0 {bands} 0 0 freq freq",
    )


def _symbols(spec: Specification, waves: float = 0.44) -> list[Symbol]:
    wavelength = spec.wavelength
    return [
        ("length", waves * wavelength, "from the transformer to the far tip"),
        ("counterpoise", 0.05 * wavelength, "from the transformer to the near tip"),
        ("turns", 7, "turns ratio: 7 makes a 49:1 transformer"),
        ("gap", to_figures(max(wavelength / 200, 4 * spec.radius), 2), "width of the feed gap"),
    ]


def _wires(spec: Specification, radiator: Sequence[str]) -> list[str]:
    return [
        "GW 1 1 0 -gap/2 height 0 gap/2 height radius",
        *radiator,
        "GW 3 5 0 -counterpoise height 0 -gap/2 height radius",
        terminal_wire(4, f"{spec.wavelength / 25:.3g}", "height", spec.wavelength),
    ]
