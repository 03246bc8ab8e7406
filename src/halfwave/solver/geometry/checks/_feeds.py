"""A warning for a feed at a free end, where hardly any current can flow."""

import numpy as np

from halfwave.model._diagnostics import Diagnostic
from halfwave.model._ports import Gap
from halfwave.solver.geometry._layout import Layout

FEED_AT_FREE_END = "feed-at-free-end"


def feed_warnings(layout: Layout) -> list[Diagnostic]:
    """One for each feed whose gap reaches a tip.

    A gap that also holds a circuit, or that covers a whole wire, is a deck's way to make a pair of terminals.
    """
    antenna = layout.antenna
    tips_in_gap = (layout.gap_fields[: layout.port_count] != 0) @ layout.span_tips.sum(axis=1)
    if not np.any(tips_in_gap == 1):
        return []
    wired = {layout.gap(place) for part in antenna.circuits for place in part._places if isinstance(place, Gap)}
    warnings = []
    for number, feed in enumerate(antenna.feeds, 1):
        if isinstance(feed.place, Gap) and tips_in_gap[gap := layout.gap(feed.place)] == 1 and gap not in wired:
            wire = antenna._index(feed.place.wire)
            text = (
                f"feed {feed.name or number} is at a free end of {antenna._label(wire)}, with nothing beyond it to "
                "take the current, so its impedance is huge and depends on the gap's width; move it along the "
                "wire, or join a counterpoise or the ground to that end"
            )
            warnings.append(Diagnostic(FEED_AT_FREE_END, text, wires=(wire,)))
    return warnings
