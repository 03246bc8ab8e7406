"""Warnings for close wires beyond what the crowding's model has been verified for, or can afford."""

import numpy as np

from halfwave.model._diagnostics import Diagnostic
from halfwave.numerics._arrays import Indices
from halfwave.solver.geometry._layout import Layout
from halfwave.solver.geometry._side_by_side import CloseWires
from halfwave.solver.proximity._patches import CLOSEST_MODELLED, Patches, plan_patches

_LEAST_CLEARANCE = 0.19  # of the thinner radius, between the surfaces: the tests go down to 0.2
_SLEEVES_OVERLAP = 0.97  # of the sum of the outer radii; sleeves that just touch are modelled
_LEAST_TIGHT_LENGTH = 10  # sums of the radii: a shorter place is an end or a joint, which is never exact
_LOSS_WORTH_TELLING = 0.05


def crowding_warnings(layout: Layout, k: float) -> list[Diagnostic]:
    """For wavenumbers up to `k`."""
    if layout.close_wires is None:
        return []
    coarse = (_coarse_warning(layout, patches) for patches in plan_patches(layout, k))
    return [warning for warning in (_tightness_warning(layout, layout.close_wires), *coarse) if warning]


def _tightness_warning(layout: Layout, close: CloseWires) -> Diagnostic | None:
    """Of the tightest place where wires almost touch along a length. Overlapping metal has its own warning."""
    wiring, rows = layout.wiring, close.neighbours
    radius = np.array([section.radius for section in wiring.sections])[wiring.run_section]
    a, b = radius[rows.run], radius[rows.other]
    sleeves = close.outer_radius[rows.run] + close.outer_radius[rows.other]
    distance = np.linalg.norm(rows.offset, axis=2).max(axis=1)
    least = np.maximum(a + b + _LEAST_CLEARANCE * np.minimum(a, b), CLOSEST_MODELLED * (a + b))
    tight = (distance >= a + b) & (distance < np.maximum(least, _SLEEVES_OVERLAP * sleeves))
    if (np.ptp(rows.along, axis=1) / sleeves)[tight].sum() < _LEAST_TIGHT_LENGTH:
        return None
    row = np.flatnonzero(tight)[(distance / sleeves)[tight].argmin()]
    wires = _wires_on(layout, np.array([rows.run[row], rows.other[row]]))
    names = [wiring.antenna._label(wire) for wire in wires[:2]]
    pair = (
        f"{names[0]} and its image"
        if rows.is_image[row]
        else " and ".join(names)
        if names[1:]
        else f"two parts of {names[0]}"
    )
    if distance[row] < least[row]:
        finding = (
            f"leave only {distance[row] - a[row] - b[row]:.2g} m between their surfaces; so close, "
            "the impedance of the line that they make may be a few per cent to several times too high"
        )
    else:
        finding = (
            f"lie {distance[row]:.3g} m apart, so their insulation overlaps; the impedance of the line that "
            "they make may be tens of per cent too high. Make the insulation thin enough to fit"
        )
    return Diagnostic("wires-almost-touch", f"{pair} {finding}", wires=wires)


def _coarse_warning(layout: Layout, patches: Patches) -> Diagnostic | None:
    if patches.terms and patches.loss_left_out < _LOSS_WORTH_TELLING:
        return None
    wires = _wires_on(layout, patches.pieces.run)
    text = (
        f"{layout.antenna._label(wires[0])} and the wires beside it run close together for too long to model "
        f"their crowding {'in full' if patches.terms else 'at all'}; their loss may be "
        f"{min(2 * patches.loss_left_out, 0.6):.0%} low, and their inductance several per cent high"
    )
    return Diagnostic("crowding-coarse", text, wires=wires)


def _wires_on(layout: Layout, runs: Indices) -> tuple[int, ...]:
    wiring, wanted = layout.wiring, set(runs.tolist())
    wires = range(len(wiring.antenna.wires))
    return tuple(wire for wire in wires if any(track.run in wanted for track in wiring.tracks(wire)))
