"""Joins the wires into a graph of straight runs, so that how they were cut or drawn stops mattering."""

import math
from bisect import bisect_left
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from halfwave.model._antenna import JOIN_RADII, Antenna
from halfwave.model._errors import HalfwaveError
from halfwave.solver.geometry._contacts import close_pairs
from halfwave.solver.geometry._cross_section import CrossSection as CrossSection
from halfwave.solver.geometry._cross_section import cross_sections

CLOSE_RADII = 3.0  # each wire's share of the distance below which two are worth a remark
CLOSE_LENGTHS = 1e-3
_STRAIGHT = 1e-7  # radians
_SAME_RADIUS = 0.02


class Track(NamedTuple):
    """From `s0` to `s1` metres along a wire lies on `run`, from the fraction `t0` to `t1` of it."""

    s0: float
    s1: float
    run: int
    t0: float
    t1: float

    def fraction(self, s: float) -> float:
        return self.t0 + (self.t1 - self.t0) * (s - self.s0) / (self.s1 - self.s0)


class Wiring:
    """Nodes, the runs between them, and for each wire the tracks that say where it went."""

    def __init__(self, antenna: Antenna) -> None:
        self.antenna = antenna
        numbers: dict[tuple[float, ...], int] = {}
        # A station is a node on a wire; `_along` holds the metres to each.
        self._stations = [[numbers.setdefault(p, len(numbers)) for p in wire.points] for wire in antenna.wires]
        self._along = [list(wire._distances) for wire in antenna.wires]
        self._points = list(numbers)
        self._merged: dict[int, int] = {}

        self.piece_wire = np.array([w for w, nodes in enumerate(self._stations) for _ in nodes[1:]])
        self.piece_nodes = np.array([pair for nodes in self._stations for pair in pairwise(nodes)])
        self.piece_along = np.array([pair for along in self._along for pair in pairwise(along)])
        self.piece_radius = np.array([wire.radius for wire in antenna.wires])[self.piece_wire]
        self.piece_length = self.piece_along[:, 1] - self.piece_along[:, 0]
        self.piece_reach = np.maximum(CLOSE_RADII * self.piece_radius, CLOSE_LENGTHS * self.piece_length)
        if not self.piece_length.all():
            label = antenna._label(self.piece_wire[self.piece_length.argmin()])
            raise HalfwaveError(f"{label}: each piece's length must be positive, got one lost in round-off")
        corners = np.array(self._points)[self.piece_nodes]
        self.approaches = close_pairs(corners[:, 0], corners[:, 1], self.piece_reach)
        self.overlapping = np.zeros(len(self.approaches.first), bool)
        if len(self.overlapping):
            self._join_contacts()

        self.nodes = np.array(self._points)
        self.grounded = np.zeros(len(self.nodes), bool)
        self.crossing_nodes: list[int] = []
        self.grounded_wires: list[int] = []
        if antenna.ground is not None:
            self._meet_ground()
        self.sections, wire_section = cross_sections(antenna)
        self._make_runs(wire_section)

    def node(self, number: int) -> int:
        """The node that this one became when wires were joined."""
        while number in self._merged:
            number = self._merged[number]
        return number

    def _join_contacts(self) -> None:
        near = self.approaches
        i, j = near.first, near.second
        radii, lengths = self.piece_radius, self.piece_length
        thinner = np.minimum(radii[i], radii[j])
        slack = np.minimum(JOIN_RADII * thinner, 0.1 * np.minimum(lengths[i], lengths[j]))
        touch = near.distance < slack[:, None]
        u, v = near.on_first, near.on_second
        shared = np.where(touch, u, 0).max(axis=1) - np.where(touch, u, 1).min(axis=1)
        self.overlapping = shared * lengths[i] > 3 * slack
        at_ends = (abs(u - u.round()) * lengths[i, None] < slack[:, None]) & (
            abs(v - v.round()) * lengths[j, None] < slack[:, None]
        )
        touch[:, 4] &= ~touch[:, :4].any(axis=1)
        if self.antenna.join == "points":
            # Two tubes in one place are one conductor, whatever the file says.
            one_tube = self.overlapping & (abs(radii[i] - radii[j]) < _SAME_RADIUS * thinner)
            rounding = 1e-6 * slack[:, None]
            exact = (near.distance < rounding) & (abs(u - u.round()) + abs(v - v.round()) < 1e-9)
            touch &= exact | one_tube[:, None]
        ends_i = self.piece_nodes[i[:, None], u.round().astype(int)]
        ends_j = self.piece_nodes[j[:, None], v.round().astype(int)]
        for pair, way in zip(*np.nonzero(touch & ~(at_ends & (ends_i == ends_j))), strict=True):
            here = self._station(i[pair], u[pair, way], slack[pair])
            there = self._station(j[pair], v[pair, way], slack[pair])
            if here != there:
                # The newer node is a cut, which lies on its wire's axis: that wire stays straight.
                self._merged[min(here, there)] = max(here, there)

    def _station(self, piece: int, fraction: float, slack: float) -> int:
        """The node at this place on a piece, which is cut there if it has none."""
        wire = self.piece_wire[piece]
        along, stations = self._along[wire], self._stations[wire]
        s = self.piece_along[piece, 0] + fraction * self.piece_length[piece]
        place = bisect_left(along, s)
        nearest = min(max(place - 1, 0), min(place, len(along) - 1), key=lambda index: abs(along[index] - s))
        if abs(along[nearest] - s) <= slack:
            return self.node(stations[nearest])
        start, end = (self._points[number] for number in self.piece_nodes[piece])
        self._points.append(tuple(a + fraction * (b - a) for a, b in zip(start, end, strict=True)))
        along.insert(place, s)
        stations.insert(place, len(self._points) - 1)
        return len(self._points) - 1

    def _meet_ground(self) -> None:
        """Find the nodes on the surface. Ground contacts move onto z = 0 exactly, to meet their images."""
        heights = self.nodes[self.piece_nodes, 2]
        tolerance = JOIN_RADII * self.piece_radius[:, None]
        on_surface = abs(heights) <= tolerance
        if not on_surface.any():
            return
        buried = (heights < -tolerance).any(axis=1, keepdims=True)
        self.crossing_nodes = [self.node(number) for number in self.piece_nodes[on_surface & buried].tolist()]
        surface_nodes = [self.node(number) for number in self.piece_nodes[on_surface].tolist()]
        self.grounded[surface_nodes] = True
        self.grounded[self.crossing_nodes] = False
        self.nodes[self.grounded, 2] = 0.0
        surface_wires = self.piece_wire[np.nonzero(on_surface)[0]]
        self.grounded_wires = sorted(set(surface_wires[self.grounded[surface_nodes]].tolist()))

    def _distinct_parts(self, wire_section: list[int]) -> tuple[list[tuple[int, int, int]], list[list[tuple]]]:
        """Parts (node, node, section) with duplicates dropped, and each wire's (s0, s1, part, is forward)."""
        parts: list[tuple[int, int, int]] = []
        between: dict[tuple[int, int], list[int]] = defaultdict(list)
        routes: list[list[tuple]] = []
        for stations, along, section in zip(self._stations, self._along, wire_section, strict=True):
            route = []
            radius = self.sections[section].radius
            nodes = [self.node(number) for number in stations] if self._merged else stations
            for (a, b), (s0, s1) in zip(pairwise(nodes), pairwise(along), strict=True):
                if a == b:
                    continue
                twins = between[(a, b) if a < b else (b, a)]
                for part in twins:
                    if abs(self.sections[parts[part][2]].radius - radius) < _SAME_RADIUS * radius:
                        break
                else:
                    part = len(parts)
                    twins.append(part)
                    parts.append((a, b, section))
                route.append((s0, s1, part, parts[part][0] == a))
            if not route:
                label = self.antenna._label(len(routes))
                raise HalfwaveError(f"{label}: a wire's ends must not join each other, got {along[-1]:g} m between")
            routes.append(route)
        return parts, routes

    def _make_runs(self, wire_section: list[int]) -> None:
        parts, routes = self._distinct_parts(wire_section)
        table = np.array(parts)
        self.degree = np.bincount(table[:, :2].ravel(), minlength=len(self.nodes))
        through = self._straight_through(table)
        points = self.nodes.tolist()
        runs: list[tuple[int, int, int]] = []
        placed: dict[int, tuple[int, float, float]] = {}
        for part, (a, b, section) in enumerate(parts):
            if part in placed:
                continue
            chain, tips = [part], []
            for node in (a, b):
                current = part
                while node in through:
                    current = sum(through[node]) - current
                    node = parts[current][0] + parts[current][1] - node
                    chain.append(current)
                tips.append(node)
            if len(chain) == 1:
                placed[part] = (len(runs), 0.0, 1.0)
            else:
                origin = points[tips[0]]
                length = math.dist(origin, points[tips[1]])
                for link in chain:
                    t0, t1 = (math.dist(origin, points[node]) / length for node in parts[link][:2])
                    placed[link] = (len(runs), t0, t1)
            runs.append((tips[0], tips[1], section))
        table = np.array(runs)
        self.run_nodes, self.run_section = table[:, :2], table[:, 2]
        self.run_length = np.linalg.norm(self.nodes[table[:, 1]] - self.nodes[table[:, 0]], axis=1)
        self._routes, self._placed = routes, placed

    def _straight_through(self, parts: np.ndarray) -> dict[int, list[int]]:
        """The nodes where nothing happens but that one part follows another, with those two parts."""
        ends = parts[:, :2].ravel()
        halves = np.flatnonzero(((self.degree == 2) & ~self.grounded)[ends])
        if not len(halves):
            return {}
        pairs = halves[np.argsort(ends[halves], kind="stable")].reshape(-1, 2)
        away = self.nodes[ends[pairs ^ 1]] - self.nodes[ends[pairs]]
        away /= np.linalg.norm(away, axis=2, keepdims=True)
        sections = parts[pairs // 2, 2]
        plain = (np.linalg.norm(away.sum(axis=1), axis=1) < _STRAIGHT) & (sections[:, 0] == sections[:, 1])
        return dict(zip(ends[pairs[plain, 0]].tolist(), (pairs[plain] // 2).tolist(), strict=True))

    def tracks(self, wire: int) -> list[Track]:
        found = []
        for s0, s1, part, forward in self._routes[wire]:
            run, t0, t1 = self._placed[part]
            found.append(Track(s0, s1, run, t0, t1) if forward else Track(s0, s1, run, t1, t0))
        return found
