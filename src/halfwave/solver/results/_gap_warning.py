"""The warning that the match depends on the length of a feed or a load, which the user has not given."""

from collections.abc import Sequence

import numpy as np

from halfwave.model._diagnostics import Diagnostic
from halfwave.model._ports import Gap, Load
from halfwave.model._units import format_frequency, format_quantity
from halfwave.model._wording import format_error
from halfwave.numerics._arrays import Reals
from halfwave.solver.geometry._layout import Layout
from halfwave.solver.results._solution import Solution

GAP_LENGTH_ASSUMED = "gap-length-assumed"
_NOTABLE = 0.05  # a move of the reflection coefficient: from an SWR of 1.0 to 1.1


def gap_warnings(solution: Solution) -> list[Diagnostic]:
    """One warning, for the feed and frequency at which the gaps of assumed width move the reflection most."""
    if abs(solution._gap_shifts.of_assumed).max() < _NOTABLE / (2 + _NOTABLE) * solution.antenna.z0:
        return []  # too few ohms to move any reflection so far; this spares a plain antenna the rest
    moves = _reflection_moves(solution)
    row, feed = divmod(int(moves.argmax()), moves.shape[1])
    if not moves[row, feed] > _NOTABLE:
        return []
    layout, shifts = solution._bands[0].mesh.layout, solution._gap_shifts
    number = int(shifts.blamed[row, feed])
    gap = layout.gap_places[number]
    part, group = _what_is_in(layout, number, solution._names)
    whose = f"the impedance of feed {solution._names[feed]}" if len(solution._names) > 1 else "the impedance"
    text = (
        f"the match depends on the length of {part}, which is taken as "
        f"{format_quantity(layout.gap_widths[number], 'm', 3)}: with gaps a third as long, {whose} at "
        f"{format_frequency(solution._hertz[row])} would move by about "
        f"{format_error(abs(shifts.of_assumed[row, feed]))} Ω, and the reflection coefficient by "
        f"{moves[row, feed]:.2f}; {_advice(gap, group)}"
    )
    wires = (layout.antenna._index(gap.wire),)
    return [Diagnostic(GAP_LENGTH_ASSUMED, text, wires=wires, _badness=moves[row, feed])]


def _reflection_moves(solution: Solution) -> Reals:
    """(frequencies, feeds). A feed that returns power has |Γ| > 1, and is judged by 1/Γ, which stays finite."""
    impedance, z0 = solution._voltages / solution._currents, solution.antenna.z0
    shift = solution._gap_shifts.of_assumed
    total = impedance + np.copysign(z0, impedance.real)
    return 2 * z0 * abs(shift / total / (total + shift))


def _what_is_in(layout: Layout, number: int, feed_names: Sequence[str]) -> tuple[str, str]:
    """Words for the part in a gap, and the group of `Model.with_gaps` that it belongs to."""
    antenna, gap = layout.antenna, layout.gap_places[number]
    for feed, name in zip(antenna.feeds, feed_names, strict=True):
        if isinstance(feed.place, Gap) and layout.gap(feed.place) == number:
            return f"feed {name}", "feeds"
    wire = antenna._label(antenna._index(gap.wire))
    for count, load in enumerate(antenna.loads, 1):
        if isinstance(load, Load) and layout.gap(load.place) == number:
            return f"load {load.place._file_name or count} on {wire}", "loads"
    return f"the gap of the line or circuit at {gap._file_name or format(gap.at, 'g')} on {wire}", "lines"


def _advice(gap: Gap, group: str) -> str:
    if not gap._file_name:
        return "give its real length as its width"
    return (
        f"give the real length with --gap {gap._file_name}=LENGTH, or --gap {group}=LENGTH for all {group} "
        "(in Python, Model.with_gaps)"
    )
