"""Finds the wires that run side by side, so closely that their charge and current crowd round the circumference.

Between two runs of outer radius up to r, whose axes are D(s) apart, crowding matters in proportion to

    closeness = ∫ r²/(D² + c²) ds,     over the length where they lie abreast and nearly parallel.

c, the distance at which they touch, keeps it bounded where they merge.

Runs that follow each other round slight bends form a *chain*, such as a coil or one side of a line. Two chains
are linked if their closeness is a fair share of the shorter one's length, or many radii. Linked chains form a
*bundle*, which proximity/ solves as one. Every rule here fades in smoothly, so that no answer jumps as wires move.

The bars of a wire grid are left out: they stand for a surface, and are not wires that someone will build.
"""

import math
from typing import NamedTuple

import numpy as np

from halfwave.model._errors import HalfwaveError
from halfwave.numerics._arrays import Flags, Indices, Reals, pairs_within
from halfwave.solver.geometry._contacts import meeting_boxes
from halfwave.solver.geometry._wiring import Wiring

# Each pair is where a rule starts to count, and where it counts in full.
CROWDING_RADII = 40.0, 30.0  # apart
CLEAR_OF_OVERLAP = 0.7, 1.0  # the distance over the sum of the radii: wires that have merged are not side by side
_PARALLEL = math.cos(math.radians(45)), math.cos(math.radians(15))
# As if so many radii apart along its whole length. At 30, crowding changes a line's Z0 by 0.1 %.
_SHARE_OF_CHAIN = 36.0**-2, 18.0**-2
_CLOSENESS_RADII = 6.0, 12.0  # a bend or a branch is itself modelled only to within a radius or two of length
_NARROW_CELL = 4.0, 6.0  # the length over the width of a cell whose long sides are a line rather than a grid
_FAN = 1 / 8
_SLIGHT_BEND = math.cos(math.radians(50))


class Chain(NamedTuple):
    runs: Indices  # in order
    forward: Flags  # whether each goes the chain's way


class Neighbours(NamedTuple):
    """A row for each run and each other run, or image of one, that lies abreast of it. Lengths are in metres."""

    run: Indices
    other: Indices
    is_image: Flags
    along: Reals  # (rows, 2): from where to where on the run
    offset: Reals  # (rows, 2, 3): from those two places across to the other's axis
    closeness: Reals

    def rows(self, which: Flags | Indices) -> "Neighbours":
        columns: list[np.ndarray] = [column[which] for column in self]
        return Neighbours(*columns)


class Bundle(NamedTuple):
    chains: list[Chain]
    weights: Reals  # (chains, chains): from 0 to 1, how far their action on each other is counted


class CloseWires(NamedTuple):
    bundles: list[Bundle]
    neighbours: Neighbours
    outer_radius: Reals  # of each run, over any insulation

    def bundle_of_runs(self) -> Indices:
        """For each run, the number of the bundle in which it counts for more than half; else −1."""
        found = np.full(len(self.outer_radius), -1)
        for number, (chains, weights) in enumerate(self.bundles):
            for chain, weight in zip(chains, weights.diagonal(), strict=True):
                found[chain.runs] = number if weight > 0.5 else -1
        return found


def fade(value: Reals | float, limits: tuple[float, float]) -> Reals:
    """0 up to the first limit and 1 from the second on, with a smooth step between."""
    x = np.minimum(np.maximum((value - limits[0]) / (limits[1] - limits[0]), 0.0), 1.0)
    return x * x * (3 - 2 * x)


def find_close_wires(wiring: Wiring) -> CloseWires | None:
    if len(wiring.run_length) < 2 and wiring.antenna.ground is None:
        return None
    radius = np.array([section.outer_radius for section in wiring.sections])[wiring.run_section]
    neighbours = _find_neighbours(wiring, radius)
    if neighbours is None:
        return None
    chains = _find_chains(wiring, np.unique(neighbours.run))
    bundles = _gather_bundles(chains, _link_chains(wiring, chains, neighbours, radius))
    return CloseWires(bundles, neighbours, radius) if bundles else None


def _find_neighbours(wiring: Wiring, radius: Reals) -> Neighbours | None:
    ends = wiring.nodes[wiring.run_nodes]  # (runs, 2, 3)
    tangent = (ends[:, 1] - ends[:, 0]) / wiring.run_length[:, None]
    as_wire = _share_as_wire(wiring)
    if wiring.antenna.ground is not None:
        as_wire[ends[:, :, 2].min(axis=1) < 0] = 0  # in the soil, a wire is in another medium
    run, other, is_image = _candidates(wiring, ends, tangent, radius, np.flatnonzero(as_wire))
    if not len(run):
        return None

    mirror = np.where(is_image[:, None], (1, 1, -1), 1)
    cosine = abs(np.einsum("ij,ij->i", tangent[run], tangent[other] * mirror))
    kept = np.flatnonzero(cosine > _PARALLEL[0])
    if not len(kept):
        return None
    run, other, is_image, cosine = run[kept], other[kept], is_image[kept], cosine[kept]

    # The other's ends, as distances along the run and offsets across it; then the same where the two are abreast.
    relative = ends[other] * mirror[kept, None] - ends[run, :1]
    feet = np.einsum("ijk,ik->ij", relative, tangent[run])
    across = relative - feet[..., None] * tangent[run, None]
    along = np.sort(feet, axis=1).clip(0, wiring.run_length[run, None])
    share = (along - feet[:, :1]) / (feet[:, 1:] - feet[:, :1])
    offset = across[:, :1] + share[..., None] * (across[:, 1:] - across[:, :1])

    weight = fade(cosine, _PARALLEL) * as_wire[run] * as_wire[other]
    metal = np.array([section.radius for section in wiring.sections])[wiring.run_section]
    closeness = weight * _closeness(
        along, offset, np.maximum(radius[run], radius[other]), metal[run] + metal[other]
    )
    found = Neighbours(run, other, is_image, along, offset, closeness)
    return found.rows(closeness > 0) if closeness.any() else None


def _candidates(
    wiring: Wiring, ends: Reals, tangent: Reals, radius: Reals, runs: Indices
) -> tuple[Indices, Indices, Flags]:
    """Each way round, the pairs of these runs that may be close, and whether the second is an image."""
    farthest, count = CROWDING_RADII[0], len(runs)
    low, high = ends[runs].min(axis=1), ends[runs].max(axis=1)
    if wiring.antenna.ground is not None and count:
        mirrored = (low[:, 2] < farthest * radius.max()) & (abs(tangent[runs, 2]) < 0.5)
        if mirrored.any():
            image_low, image_high = low[mirrored], high[mirrored]
            image_low[:, 2], image_high[:, 2] = -high[mirrored, 2], -low[mirrored, 2]
            runs, low, high = (
                np.append(runs, runs[mirrored]),
                np.vstack([low, image_low]),
                np.vstack([high, image_high]),
            )
    if len(runs) < 2:
        return runs[:0], runs[:0], np.zeros(0, bool)
    reach = farthest * (radius[runs, None] - radius.min() / 2)  # any two add up to that of the thicker
    try:
        first, second = meeting_boxes(low - reach, high + reach)
    except HalfwaveError:  # far too many to model; those that are very close get a warning
        first = second = runs[:0]
    first, second = np.concatenate([first, second]), np.concatenate([second, first])
    real = first < count
    return runs[first[real]], runs[second[real]], second[real] >= count


def _closeness(along: Reals, offset: Reals, larger: Reals, contact: Reals) -> Reals:
    """The module's integral in closed form, faded out where the wires are far apart or merged.

    `larger` is the larger outer radius, and `contact` the distance at which the two metals touch.
    """
    start, change = offset[:, 0], offset[:, 1] - offset[:, 0]
    # D² = a u² + 2 b u + c, for u from 0 to 1
    a, b, c = (np.einsum("ij,ij->i", *pair) for pair in ((change, change), (start, change), (start, start)))
    u = (-b / np.maximum(a, 1e-300)).clip(0, 1)
    nearest, widest = np.sqrt(abs(c + u * (2 * b + u * a))), np.sqrt(np.maximum(c, a + 2 * b + c))
    softened = c + contact**2
    root = np.sqrt(np.maximum(a * softened - b * b, (1e-9 * softened) ** 2))
    mean = larger**2 * np.arctan2(root, softened + b) / root
    counted = fade(nearest / larger, CROWDING_RADII) * fade(widest / contact, CLEAR_OF_OVERLAP)
    return counted * mean * (along[:, 1] - along[:, 0])


def _share_as_wire(wiring: Wiring) -> Reals:
    """For each run, 0 if it is a bar of a grid, and else 1: a bar ends at a junction, and bounds a squat cell."""
    share, nodes = np.ones(len(wiring.run_length)), wiring.run_nodes
    if len(share) < 4 or (at_junction := (wiring.degree[nodes] > 2).any(axis=1)).sum() < 4:
        return share
    # Two runs that meet are half of a cell if a third closes them, or if another two join the same far ends.
    by_node = np.argsort(nodes.ravel(), kind="stable")
    first, second = (by_node[index] for index in pairs_within(np.bincount(nodes.ravel())))
    first, second = first[first < second], second[first < second]
    far_ends = np.sort([nodes.ravel()[first ^ 1], nodes.ravel()[second ^ 1]], axis=0)
    keys = np.concatenate([far_ends, np.sort(nodes, axis=1).T], axis=1).T @ (len(wiring.nodes), 1)
    _, kind, count = np.unique(keys, return_inverse=True, return_counts=True)
    closed = np.flatnonzero(count[kind[: len(first)]] > 1)

    corner, (one, another) = wiring.nodes[nodes.ravel()[first[closed]]], wiring.nodes[far_ends[:, closed]]
    longest_side = np.linalg.norm([one - corner, another - corner, another - one], axis=2).max(axis=0)
    width = np.linalg.norm(np.cross(one - corner, another - corner), axis=1) / longest_side
    for run in (first[closed] // 2, second[closed] // 2):
        np.minimum.at(share, run, fade(wiring.run_length[run] / np.maximum(width, 1e-300), _NARROW_CELL))
    return np.where(at_junction, share, 1.0)


def _find_chains(wiring: Wiring, runs: Indices) -> list[Chain]:
    """The chains that hold these runs."""
    onward, chains, seen = _onward_ends(wiring), [], set[int]()

    def follow(end: int) -> list[int]:
        """The ends by which the chain enters each further run, when it leaves by this one."""
        entered = []
        while (end := onward.get(end, -1)) >= 0 and end // 2 not in seen:
            seen.add(end // 2)
            entered.append(end)
            end ^= 1
        return entered

    for run in runs.tolist():
        if run not in seen:
            seen.add(run)
            after, before = follow(2 * run + 1), follow(2 * run)
            entries = np.array([*(end ^ 1 for end in reversed(before)), 2 * run, *after])
            chains.append(Chain(entries // 2, entries % 2 == 0))
    return chains


def _onward_ends(wiring: Wiring) -> dict[int, int]:
    """The run ends, numbered 2 × run + end, that meet just one other at a slight bend, with that other."""
    node = wiring.run_nodes.ravel()
    ends = np.flatnonzero(((wiring.degree == 2) & ~wiring.grounded)[node])
    meeting = ends[np.argsort(node[ends], kind="stable")].reshape(-1, 2)
    away = (wiring.nodes[node[meeting ^ 1]] - wiring.nodes[node[meeting]]) / wiring.run_length[meeting // 2, None]
    alike = wiring.run_section[meeting[:, 0] // 2] == wiring.run_section[meeting[:, 1] // 2]
    meeting = meeting[alike & (np.einsum("ij,ij->i", away[:, 0], away[:, 1]) < -_SLIGHT_BEND)]
    return dict(zip(meeting.ravel().tolist(), meeting[:, ::-1].ravel().tolist(), strict=True))


def _link_chains(
    wiring: Wiring, chains: list[Chain], neighbours: Neighbours, radius: Reals
) -> list[tuple[float, int, int]]:
    """(weight, chain, chain) for those that lie side by side, and for those of them that meet end to end."""
    chain_of = np.full(len(radius), -1)
    for number, chain in enumerate(chains):
        chain_of[chain.runs] = number
    length = [wiring.run_length[chain.runs].sum() for chain in chains]
    end_nodes = [
        set(wiring.run_nodes[chain.runs[[0, -1]], [~chain.forward[0] * 1, chain.forward[-1] * 1]].tolist())
        for chain in chains
    ]
    known = chain_of[neighbours.other] >= 0
    pairs, pair_of_row = np.unique(
        chain_of[neighbours.run[known]] * len(chains) + chain_of[neighbours.other[known]], return_inverse=True
    )
    first, second = np.divmod(pairs, len(chains))
    closeness = np.bincount(pair_of_row, neighbours.closeness[known], len(pairs))

    chain_radius = radius[[chain.runs[0] for chain in chains]]
    share = closeness / np.minimum(np.take(length, first), np.take(length, second))
    radii = closeness / np.maximum(chain_radius[first], chain_radius[second])
    # Wires that fan out from one node are close only where they have one potential, so they count for less.
    fan = np.array(
        [
            p != q and bool(end_nodes[p] & end_nodes[q])
            for p, q in zip(first.tolist(), second.tolist(), strict=True)
        ],
        bool,
    )
    weights = np.where(
        fan,
        fade(_FAN * share, _SHARE_OF_CHAIN),
        np.maximum(fade(share, _SHARE_OF_CHAIN), fade(radii, _CLOSENESS_RADII)),
    )
    links = [link for link in zip(weights.tolist(), first.tolist(), second.tolist(), strict=True) if link[0] > 0]

    # The sides of a square coil act on each other too.
    strongest: dict[int, float] = {}
    for weight, p, q in sorted(links):
        strongest[p] = strongest[q] = weight
    first_at_node: dict[int, int] = {}
    for number in sorted(strongest, key=strongest.__getitem__, reverse=True):
        links += [(strongest[number], first_at_node.setdefault(node, number), number) for node in end_nodes[number]]
    return links


def _gather_bundles(chains: list[Chain], links: list[tuple[float, int, int]]) -> list[Bundle]:
    """Join the chains, strongest link first. Two act on each other by the weakest link of the best way between.

    Unlike the links themselves, such weights form a positive semidefinite matrix, which keeps the energy positive.
    """
    members: dict[int, list[int]] = {}
    merges: list[tuple[float, list[int], list[int]]] = []
    for weight, p, q in sorted(links, reverse=True):
        for number in (p, q):
            if number not in members:
                members[number] = [number]
                merges.append((weight, [number], [number]))
        if members[p] is not members[q]:
            merges.append((weight, members[p], members[q]))
            joined = members[p] + members[q]
            members |= dict.fromkeys(joined, joined)

    groups = {group[0]: group for group in members.values()}
    place = {number: index for group in groups.values() for index, number in enumerate(group)}
    bundles = {
        key: Bundle([chains[number] for number in group], np.zeros((len(group),) * 2))
        for key, group in groups.items()
    }
    for weight, some, others in merges:
        rows, columns = [place[number] for number in some], [place[number] for number in others]
        weights = bundles[members[some[0]][0]].weights
        weights[np.ix_(rows, columns)] = weights[np.ix_(columns, rows)] = weight
    return list(bundles.values())
