"""What the soil does to the wiring: cuts at the surface, and sleeves that act in series.

A wire that goes into the soil in a sleeve is not at the soil's potential. If its metal touched the surface, the
capacitance across that wedge would grow without limit as the mesh was refined. So the sleeve is taken to stand out
of the soil as a short *collar*, as any real one must.
"""

from itertools import pairwise

import numpy as np

from halfwave.model._antenna import JOIN_RADII, Antenna
from halfwave.model._errors import HalfwaveError
from halfwave.model._material import Insulation
from halfwave.numerics._arrays import Reals
from halfwave.solver.geometry._cross_section import CrossSection
from halfwave.solver.geometry._joining import WireNodes
from halfwave.solver.geometry._runs import Straight

_COLLAR_HEIGHT = 2.0  # outer radii; this defines which antenna a drawing stands for (honesty)

# For each node in the surface from which a wire goes down: the sleeve of those that do, or None if any is bare.
Crossings = dict[int, Insulation | None]


def cut_at_surface(nodes: WireNodes) -> list[int]:
    """Give a node to each piece that passes through z = 0, and return those nodes."""
    heights, slack = np.array(nodes.points)[nodes.pieces.nodes, 2], JOIN_RADII * nodes.pieces.radius
    through = np.flatnonzero((heights.min(axis=1) < -slack) & (heights.max(axis=1) > slack))
    fractions = heights[through, 0] / (heights[through, 0] - heights[through, 1])
    return list(map(nodes.node_at, through.tolist(), fractions.tolist(), slack[through].tolist()))


def find_crossings(antenna: Antenna, nodes: WireNodes, heights: Reals) -> Crossings:
    """`heights` are those of the nodes, which on the surface are exactly zero."""
    crossings: Crossings = {}
    for wire in antenna._buried_wires:
        for pair in pairwise(nodes.final_on_wire(wire)):
            low, high = sorted(pair, key=lambda node: heights[node])
            if heights[low] < 0 == heights[high] and crossings.get(high, True):
                crossings[high] = antenna.wires[wire].insulation
    return crossings


def cut_collars(antenna: Antenna, nodes: WireNodes, heights: Reals, crossings: Crossings) -> None:
    """Cut each wire that rises from a sleeved crossing at the top of its collar, unless it ends soon after."""
    pieces, cuts = nodes.pieces, []
    for index, wire in enumerate(antenna.wires):
        for ends in pairwise(zip(nodes.final_on_wire(index), nodes.along[index], strict=True)):
            (foot, at_foot), (top, at_top) = sorted(ends, key=lambda end: heights[end[0]])
            if sleeve := crossings.get(foot):
                collar = _COLLAR_HEIGHT * (wire.radius + (wire.insulation or sleeve).thickness)
                if heights[top] > 2 * collar:
                    cuts.append((index, at_foot + (at_top - at_foot) * collar / heights[top]))
    for index, s in cuts:
        piece = int(np.flatnonzero((pieces.wire == index) & (pieces.along[:, 1] > s))[0])
        nodes.node_at(piece, (s - pieces.along[piece, 0]) / pieces.length[piece], 0.0)


def with_sleeves_in_series(
    pieces: list[Straight], sections: list[CrossSection], heights: Reals, crossings: Crossings
) -> list[Straight]:
    """The pieces, with new cross-sections for the insulated buried ones and for collars. Adds to `sections`."""
    numbers: dict[tuple[int, Insulation], int] = {}
    changed = []
    for start, end, number in pieces:
        own, buried = sections[number].insulation, heights[start] + heights[end] < 0
        of_crossing = None if buried else crossings.get(start) or crossings.get(end)
        if (buried or of_crossing) and (sleeve := own or of_crossing):
            if (number, sleeve) not in numbers:
                numbers[number, sleeve] = len(sections)
                sections.append(sections[number]._replace(insulation=sleeve, sleeve_in_series=True))
            number = numbers[number, sleeve]
        changed.append((start, end, number))
    return changed


def mixed_earths(antenna: Antenna, grounded_wire: int) -> HalfwaveError:
    """A ground contact is an ideal earth, which would short the buried wires that are meant to be the earth."""
    buried_wire = antenna._buried_wires[0]
    return HalfwaveError(
        f"{antenna._label(grounded_wire)}: where wires are buried, as {antenna._label(buried_wire)} is, none may "
        "merely end on the ground, which stands for an ideal earth, got an end at z = 0; join it to a buried "
        "wire, continue it into the soil as a rod, or raise it",
        code="ground-contact-with-buried-wires",
        wires=(grounded_wire, buried_wire),
    )
