"""Find an antenna's ground system, and make the same antenna on an ideal one.

The ideal is a perfect conductor for the currents, with the soil left for the far field. So the wires are cut off at
the surface, and radials that lie on the soil become part of that plane. Raised radials stay above it.
"""

import copy
from collections import defaultdict
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from halfwave.model import _checks as check
from halfwave.model._antenna import JOIN_RADII, Antenna
from halfwave.model._checks import Point
from halfwave.model._errors import HalfwaveError
from halfwave.model._ground import Ground
from halfwave.model._ports import DistributedLoad, Gap
from halfwave.model._wire import Wire
from halfwave.numerics._arrays import Flags
from halfwave.solver.geometry._wiring import Wiring

_LYING = 0.002  # wavelengths: lower radials lie on the soil
_STEEPEST_RADIAL = 0.3  # the sine of its slope


class Radials(NamedTuple):
    """Radials above the soil, as positions among the antenna's wires, and the hubs of those that lie on it."""

    lying: set[int]
    raised: set[int]
    hubs: list[Point]


class KeptWire(NamedTuple):
    """`wire` stands for the part of one of the antenna's wires between two fractions of its length."""

    index_in_antenna: int
    start: float
    end: float
    wire: Wire


def no_ground_system(reason: str) -> HalfwaveError:
    return HalfwaveError(f"a ground system's loss needs {reason}", code="no-ground-system")


def find_radials(wiring: Wiring, wavelength: float, highest: float) -> Radials:
    """Level wires below `highest` wavelengths, with a free end and no port, at the foot of a wire that rises."""
    antenna, heights = wiring.antenna, wiring.nodes[wiring.run_nodes, 2]
    runs_of_wire = [{track.run for track in wiring.tracks(wire)} for wire in range(len(antenna.wires))]
    steep = np.ptp(heights, axis=1) > _STEEPEST_RADIAL * wiring.run_length
    possible = ~steep & ~wiring.run_buried & (heights.max(axis=1) < highest * wavelength)
    places = [feed.place for feed in antenna.feeds] + [place for part in antenna.circuits for place in part._places]
    for place in places:
        if isinstance(place, Gap):
            possible[list(runs_of_wire[antenna._index(place.wire)])] = False

    feet, tops = (
        set(wiring.run_nodes[steep, end[steep]].tolist()) for end in (heights.argmin(1), heights.argmax(1))
    )
    lying: set[int] = set()
    raised: set[int] = set()
    hubs = []
    for hub, arms in _dead_ends(wiring, possible).items():
        runs = [run for arm in arms for run in arm]
        if hub in feet and heights[runs].max() < _LYING * wavelength:
            lying.update(runs)
            if hub not in tops:  # or else a rod earths it already
                hubs.append(tuple(wiring.nodes[hub].tolist()))
        elif hub in feet and len(arms) > 1 and (hub not in tops or antenna._buried_wires):
            raised.update(runs)

    def wires_within(runs: set[int]) -> set[int]:
        return {wire for wire, own in enumerate(runs_of_wire) if own <= runs}

    return Radials(wires_within(lying), wires_within(raised), hubs)


def _dead_ends(wiring: Wiring, possible: Flags) -> dict[int, list[list[int]]]:
    """Take `possible` runs away from the free ends inward. For each node, the runs of each arm that it lost."""
    meeting: dict[int, set[int]] = defaultdict(set)
    for run, nodes in enumerate(wiring.run_nodes.tolist()):
        for node in nodes:
            meeting[node].add(run)
    arms: dict[int, list[list[int]]] = defaultdict(list)
    tips = list(meeting)
    for tip in tips:
        if len(meeting[tip]) == 1 and possible[run := min(meeting[tip])]:
            inner = int(wiring.run_nodes[run].sum()) - tip
            meeting[tip].remove(run)
            meeting[inner].remove(run)
            arms[inner].append([run, *(outer for arm in arms.pop(tip, []) for outer in arm)])
            tips.append(inner)
    return arms


def wires_above_plane(antenna: Antenna, radials: Radials) -> list[KeptWire]:
    """What is left of the wires when the soil, and the radials that lie on it, become a perfect conductor."""
    kept = []
    for index, wire in enumerate(antenna.wires):
        if index in radials.lying:
            continue
        for part in _parts_in_air(wire):
            points = wire.point_at(part)
            points[points[:, 2] <= JOIN_RADII * wire.radius, 2] = 0
            for hub in radials.hubs:
                points[np.linalg.norm(points - hub, axis=1) <= JOIN_RADII * wire.radius, 2] = 0
            kept.append(KeptWire(index, part[0], part[-1], wire.replace(points=points)))
    return kept


def _parts_in_air(wire: Wire) -> list[list[float]]:
    """For each part of a wire that is above the surface, its corners as fractions of the wire's length."""
    slack = JOIN_RADII * wire.radius
    corners = [(metres / wire.length, point[2]) for metres, point in zip(wire._distances, wire.points, strict=True)]
    parts: list[list[float]] = []
    for (start, z_start), (end, z_end) in pairwise(corners):
        if max(z_start, z_end) <= slack:
            continue
        if min(z_start, z_end) < -slack:
            crossing = start + (end - start) * z_start / (z_start - z_end)
            start, end = (crossing, end) if z_start < 0 else (start, crossing)
        if not parts or parts[-1][-1] != start:
            parts.append([start])
        parts[-1].append(end)
    return parts


def on_ideal_ground(antenna: Antenna, kept: list[KeptWire]) -> Antenna:
    """The `kept` wires with their feeds, loads and circuits. The soil remains only for the far field."""
    parts_of_wire = defaultdict(list)
    for part in kept:
        parts_of_wire[part.index_in_antenna].append(part)

    def moved(gap: Gap) -> Gap | None:
        for _, start, end, wire in parts_of_wire[antenna._index(gap.wire)]:
            if start <= gap.at <= end:
                return Gap(wire, (gap.at - start) / (end - start), gap.width)
        return None

    def reconnected(fitting: Any, fields: tuple[str, ...] = ("place",)) -> Any:
        fitting = copy.copy(fitting)
        for name in fields:
            if isinstance(place := getattr(fitting, name), Gap):
                if (gap := moved(place)) is None:
                    label = antenna._label(antenna._index(place.wire))
                    raise no_ground_system(f"feeds and circuits above the soil, got one in it on {label}")
                check.settle(fitting, **{name: gap})
        return fitting

    feeds = [reconnected(feed) for feed in antenna.feeds]
    circuits = [reconnected(part, part._place_fields) for part in antenna.circuits]
    loads = []  # one in the ground system goes with it
    for load in antenna.loads:
        if isinstance(load, DistributedLoad):
            parts = parts_of_wire[antenna._index(load.wire)]
            loads += [DistributedLoad(part.wire, impedance=load.impedance) for part in parts]
        elif moved(load.place):
            loads.append(reconnected(load))
    assert antenna.ground
    ground = Ground(antenna.ground.soil, method="mininec", second_medium=antenna.ground.second_medium)
    wires = [part.wire for part in kept]
    return antenna.replace(wires=wires, feeds=feeds, loads=loads, circuits=circuits, ground=ground)
