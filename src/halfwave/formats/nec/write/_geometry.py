"""The GW cards, with coordinates as fine as 80 columns allow."""

import math

import numpy as np

from halfwave.formats.nec.write._cards import LONGEST_CARD, card, tight_number
from halfwave.formats.nec.write._segments import WireCard
from halfwave.numerics._arrays import Reals

_RESOLUTION = 1e-5  # of the shortest segment: finer than this is not written
_COARSEST = 1e-3  # of a wire's segment: an end that rounding moves further has changed the wire
_MOST_DIGITS = 15


def geometry_lines(wire_cards: list[WireCard], warnings: list[str]) -> list[str]:
    """The GW cards. An antenna too far from the origin for their columns is drawn near it, and moved by GM."""
    ends = np.array([[wire_card.start, wire_card.end] for wire_card in wire_cards])
    lines, error = _wire_lines(wire_cards, ends)
    if error > _COARSEST:
        shift = np.array([float(f"{value:.10g}") for value in ends.min(axis=(0, 1))])
        near_lines, near_error = _wire_lines(wire_cards, ends - shift)
        if near_error < error:
            lines, error = [*near_lines, card("GM", 0, 0, 0, 0, 0, *shift, 0)], near_error
    if error > _COARSEST:
        warnings.append(f"NEC-2's 80 columns hold the ends of a wire only to {error:.2g} of a segment's length")
    return lines


def _wire_lines(wire_cards: list[WireCard], ends: Reals) -> tuple[list[str], float]:
    """The cards for `ends` (cards, 2, 3), and the most that rounding has moved an end, in segments.

    All cards get the same number of digits, so that ends that meet are rounded alike.
    """
    segments = np.array([wire_card.segment for wire_card in wire_cards])
    rows = np.round(ends, -math.floor(math.log10(_RESOLUTION * segments.min()))).reshape(-1, 6).tolist()
    for digits in range(_MOST_DIGITS, 0, -1):
        lines = []
        for tag, (wire_card, row) in enumerate(zip(wire_cards, rows, strict=True), 1):
            lines.append(_wire_line(tag, wire_card, row, digits))
            if len(lines[-1]) > LONGEST_CARD:
                break
        else:
            break
    written = np.array([line.split()[3:9] for line in lines], dtype=float).reshape(ends.shape)
    return lines, float((abs(written - ends).max(axis=(1, 2)) / segments).max())


def _wire_line(tag: int, wire_card: WireCard, coordinates: list[float], digits: int) -> str:
    fields = [tag, wire_card.count, *(float(f"{value:.{digits}g}") for value in coordinates)]
    fields.append(float(f"{wire_card.radius:.6g}"))
    line = " ".join(["GW", *(f"{field:z.{_MOST_DIGITS}g}" for field in fields)])
    if len(line) <= LONGEST_CARD:
        return line
    return " ".join(["GW", *(tight_number(field, _MOST_DIGITS) for field in fields)])
