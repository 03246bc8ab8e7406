"""A warning for a curve that is drawn with too few sides. The solver answers for the polygon, exactly.

With its corners on a circle, a polygon of n sides a turn has sinc(π/n) of the length and sinc(2π/n) of the area.
A small loop's radiation resistance goes as the square of its area, and a long coil's inductance as the area.
"""

import math

import numpy as np

from halfwave.model._diagnostics import Diagnostic
from halfwave.model._wire import Curve
from halfwave.solver.geometry._conductors import conductor_of_wires
from halfwave.solver.geometry._wiring import Wiring

_FEWEST_FOR_HELIX = 7.99  # sides a turn: eight, less what rounding takes
_FEWEST_FOR_ARC = 15.99  # below sixteen, a small loop's resistance is over 5 % low
_LEAST_MISSING = 0.005  # of a conductor's length: an arc that loses less only rounds a corner
_CLOSED = 0.25  # of its length: an arc whose ends are nearer than this is a loop


def polygon_warnings(wiring: Wiring) -> list[Diagnostic]:
    """One for each wire that was asked for as an arc or a helix, and is too coarse to stand for one."""
    wires = wiring.antenna.wires
    coarse = {index: wire._curve for index, wire in enumerate(wires) if wire._curve and _is_coarse(wire._curve)}
    if not coarse:
        return []
    conductor = conductor_of_wires(wiring)
    lengths = np.array([wire.length for wire in wires])
    missing = np.zeros(len(wires))
    for index, curve in coarse.items():
        missing[index] = lengths[index] * _length_missing(curve)
    matters = np.bincount(conductor, missing) > _LEAST_MISSING * np.bincount(conductor, lengths)
    return [
        _warning(wiring.antenna._label(index), index, curve)
        for index, curve in coarse.items()
        if curve.helical
        or matters[conductor[index]]
        or math.dist(wires[index].start, wires[index].end) < _CLOSED * lengths[index]
    ]


def _is_coarse(curve: Curve) -> bool:
    return curve.sides_per_turn < (_FEWEST_FOR_HELIX if curve.helical else _FEWEST_FOR_ARC)


def _length_missing(curve: Curve) -> float:
    return 1 - abs(float(np.sinc(1 / curve.sides_per_turn)))


def _warning(label: str, index: int, curve: Curve) -> Diagnostic:
    area = float(np.sinc(2 / curve.sides_per_turn)) if curve.sides_per_turn > 2 else 0.0
    if curve.helical:
        shape, remedy = "a helix", "sides_per_turn, or the segments of a GH card"
        effect = (
            f"a turn encloses {100 * (1 - area):.0f} % too little area, and a coil's inductance is about as low"
        )
    else:
        shape, remedy = "an arc", "sides, or the segments of a GA card"
        effect = (
            f"it is {100 * _length_missing(curve):.2g} % short, "
            f"and a small loop's radiation resistance is {100 * (1 - area**2):.0f} % low"
        )
    text = (
        f"{label} stands for {shape} with only {curve.sides_per_turn:.3g} sides a turn: {effect}; "
        f"give it 36 or more a turn ({remedy})"
    )
    return Diagnostic("curve-too-coarse", text, wires=(index,), _badness=1 / curve.sides_per_turn)
