"""Solid ends. The charge on a rod's flat end is that of a little more open tube, so the run is made that longer."""

from typing import TYPE_CHECKING

from halfwave.model._wire import SOLID_END_RADII
from halfwave.solver.geometry._runs import Interval

if TYPE_CHECKING:
    from halfwave.solver.geometry._wiring import Wiring


def lengthen_solid_tips(wiring: "Wiring", of_piece: dict[int, Interval]) -> None:
    """Move the tips of solid wires outward. `of_piece` is changed so that every piece stays where it was drawn."""
    added: dict[int, list[float]] = {}  # metres, before each run's start and after its end
    for index, wire in enumerate(wiring.antenna.wires):
        if wire.ends != "solid":
            continue
        tracks = wiring.tracks(index)
        for run, t in (tracks[0].run, tracks[0].t0), (tracks[-1].run, tracks[-1].t1):
            side = round(t)
            node = wiring.run_nodes[run, side]
            on_surface = wiring.grounded[node] or node in wiring.crossing_nodes
            if abs(t - side) < 1e-12 and wiring.degree[node] == 1 and not on_surface:
                added.setdefault(run, [0.0, 0.0])[side] = SOLID_END_RADII * wire.radius

    for piece, (run, t0, t1) in of_piece.items():
        if run in added:
            drawn, (before, after) = float(wiring.run_length[run]), added[run]
            total = before + drawn + after
            of_piece[piece] = run, (before + t0 * drawn) / total, (before + t1 * drawn) / total
    for run, (before, after) in added.items():
        start, end = wiring.run_nodes[run]
        tangent = (wiring.nodes[end] - wiring.nodes[start]) / wiring.run_length[run]
        wiring.nodes[start] -= before * tangent
        wiring.nodes[end] += after * tangent
        wiring.run_length[run] += before + after
