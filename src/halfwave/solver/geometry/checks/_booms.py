"""A warning for elements that pass through a fat boom.

Current round the boom shields the middle of the element, which then acts shorter. Wires that carry only an axial
current cannot show that. G3SEK's fit to DL6WU's measurements gives the length that a bonded element loses, in boom
diameters, as 25.195 B − 229 B², where B is that diameter in wavelengths. An insulated element loses half as much.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._units import format_frequency
from halfwave.numerics._arrays import Indices, Reals
from halfwave.solver.geometry._contacts import close_pairs
from halfwave.solver.geometry._layout import Layout
from halfwave.solver.geometry._wiring import Wiring

_FATTEST_FITTED = 0.055  # wavelengths of diameter
_LEAST_SHORTENING = 0.0025  # of an element's length: half the default tolerance
_FATTER = 1.5  # a boom's radius over its element's, at least
_SQUARE = 0.2  # the cosine between a boom and its element, at most
_PARALLEL = 0.9  # the cosine between a feed and a fat wire that it drives, at least
_SHORTEST_ELEMENT, _LONGEST_ELEMENT = 0.3, 0.75  # wavelengths: the fit is for elements near resonance
_SHORTEST_ARM = 0.25  # of the element, on each side of the boom


class _Passage(NamedTuple):
    """A straight element with two free ends, which a fatter run crosses at a right angle."""

    element_runs: Indices
    length: float  # metres
    boom_run: int
    bonded: bool


def boom_warnings(layout: Layout, lowest: float, highest: float) -> list[Diagnostic]:
    """One for each element that its boom detunes between `lowest` and `highest` Hz."""
    wiring = layout.wiring
    radii = [section.radius for section in wiring.sections]
    wavelength = SPEED_OF_LIGHT / highest
    most_lost = _length_lost(2 * max(radii), wavelength)
    if max(radii) < _FATTER * min(radii) or most_lost < _LEAST_SHORTENING * _SHORTEST_ELEMENT * wavelength:
        return []
    run_radius = np.array(radii)[wiring.run_section]
    passages = list(_passages(wiring, run_radius))
    if not passages:
        return []

    wire_of_run = {track.run: wire for wire in range(len(layout.antenna.wires)) for track in wiring.tracks(wire)}
    warnings = []
    for passage in passages:
        hertz = min(max(SPEED_OF_LIGHT / (2 * passage.length), lowest), highest)  # nearest to its resonance
        wavelength, diameter = SPEED_OF_LIGHT / hertz, 2 * run_radius[passage.boom_run]
        lost = _length_lost(diameter, wavelength) * (1 if passage.bonded else 0.5)
        share = lost / passage.length
        resonant = _SHORTEST_ELEMENT < passage.length / wavelength < _LONGEST_ELEMENT
        if share < _LEAST_SHORTENING or not resonant or _is_driven(layout, passage.boom_run):
            continue
        wires = tuple(dict.fromkeys(wire_of_run[run] for run in (*passage.element_runs.tolist(), passage.boom_run)))
        element, boom = layout.antenna._label(wires[0]), layout.antenna._label(wire_of_run[passage.boom_run])
        how = "is bonded through" if passage.bonded else "passes, insulated, through"
        roughly = "about" if diameter <= _FATTEST_FITTED * wavelength else "at least"
        text = (
            f"{element} {how} {boom}, a boom {1e3 * diameter:.3g} mm across, whose effect the model lacks: at "
            f"{format_frequency(hertz)} the real element acts {roughly} {1e3 * lost:.3g} mm ({100 * share:.2g} %) "
            "shorter; build it that much longer than it is modelled, or model it that much shorter than it is built"
        )
        warnings.append(Diagnostic("element-through-boom", text, wires=wires, _badness=share))
    return warnings


def _length_lost(diameter: float, wavelength: float) -> float:
    """Metres, by a bonded element. Beyond its range the fit stays at its highest value."""
    across = min(diameter / wavelength, _FATTEST_FITTED)
    return diameter * (25.195 * across - 229 * across**2)


def _passages(wiring: Wiring, radius: Reals) -> Iterator[_Passage]:
    """Each element once, with the fattest run that it passes through."""
    start, end = wiring.nodes[wiring.run_nodes].transpose(1, 0, 2)
    direction = (end - start) / wiring.run_length[:, None]
    near = close_pairs(start, end, radius)
    first_thinner = radius[near.first] < radius[near.second]
    thin, fat = np.where(first_thinner, near.first, near.second), np.where(first_thinner, near.second, near.first)
    closest = np.arange(len(thin)), near.distance.argmin(axis=1)
    on_thin = np.where(first_thinner, near.on_first[closest], near.on_second[closest])
    square = abs(np.einsum("ij,ij->i", direction[thin], direction[fat])) < _SQUARE
    through = np.flatnonzero(
        square & (radius[fat] >= _FATTER * radius[thin]) & (near.distance[closest] < radius[fat])
    )

    seen: set[int] = set()
    for pair in through[np.argsort(-radius[fat[through]], kind="stable")].tolist():
        run, boom = int(thin[pair]), int(fat[pair])
        if run in seen:
            continue
        runs, tips = _straight_on(wiring, direction, run)
        crossing = start[run] + on_thin[pair] * (end[run] - start[run])
        arms = np.linalg.norm(wiring.nodes[tips] - crossing, axis=1)
        if (wiring.degree[tips] == 1).all() and arms.min() > _SHORTEST_ARM * arms.sum():
            seen.update(runs)
            at_boom = radius[boom] > np.linalg.norm(wiring.nodes[wiring.run_nodes[runs]] - crossing, axis=2)
            bonded = bool((wiring.degree[wiring.run_nodes[runs][at_boom]] > 2).any())
            yield _Passage(np.array(runs), float(arms.sum()), boom, bonded)


def _straight_on(wiring: Wiring, direction: Reals, run: int) -> tuple[list[int], list[int]]:
    """The runs that carry this one on in both directions, itself first, and the two nodes where they stop."""
    runs, stops = [run], []
    in_line = abs(direction @ direction[run]) > _PARALLEL
    for node in wiring.run_nodes[run].tolist():
        while onward := set(np.flatnonzero(in_line & (wiring.run_nodes == node).any(axis=1)).tolist()) - set(runs):
            runs.append(min(onward))
            node = int(wiring.run_nodes[runs[-1]].sum()) - node
        stops.append(node)
    return runs, stops


def _is_driven(layout: Layout, run: int) -> bool:
    """Whether every port lies on this run's axis. Then it is a radiator with radials, and no boom."""
    spans = np.flatnonzero(layout.gap_fields[: layout.port_count].any(axis=0))
    start, end = layout.wiring.nodes[layout.wiring.run_nodes[run]]
    cosines = (
        layout.span_vector[spans] @ (end - start) / (layout.span_length[spans] * layout.wiring.run_length[run])
    )
    # A feed along a true boom, as in a gamma match, stands off its axis.
    off_axis = np.linalg.norm(np.cross(layout.span_start[spans] - start, end - start), axis=1)
    on_axis = off_axis < 2 * layout.span_radius.max() * layout.wiring.run_length[run]
    return bool(len(spans) and ((abs(cosines) > _PARALLEL) & on_axis).all())
