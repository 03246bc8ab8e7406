"""Islands: the groups of wires in an array that stand well clear of each other, and a smooth mesh over them.

Most of an array's unknowns are graded towards tips and gaps, and matter only nearby. Seen from another island, a
current is as good as its first few Legendre moments along each run, because the field there is smooth. The *smooth
mesh* has just those: a few elements of high order on each run, with no grading and no cut at a gap.

A kernel whose nearest singularity lies on an element's Bernstein ellipse ρ, and which turns through θ radians from
its centre to its end, is a polynomial of degree p to about the larger of ρ^−p and 2 (θ/2)^p / p!.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from halfwave.model._ports import DistributedLoad
from halfwave.numerics._arrays import Indices, Reals
from halfwave.solver import _tuning as tuning
from halfwave.solver.geometry._contacts import Approaches, close_pairs
from halfwave.solver.geometry._layout import Layout
from halfwave.solver.geometry._side_by_side import CROWDING_RADII
from halfwave.solver.mesh._basis import HIGHEST_ORDER
from halfwave.solver.mesh._mesh import Mesh
from halfwave.solver.mesh._plan import MeshPlan

_FEWEST_ISLANDS = 3
_NEAREST = 0.08  # of a run's length, or of half a wavelength if less: closer runs are one island
_LOWEST_ORDER = 3
_MOST_DIVISIONS = 16  # beyond those that the wavelength asks for
_ORDERS = np.arange(1, HIGHEST_ORDER + 1)
_FACTORIALS = np.cumprod(_ORDERS)


class Islands(NamedTuple):
    of_run: Indices
    total: int
    smooth_mesh: Mesh  # on the same runs, each one span


class _NearbyPlaces(NamedTuple):
    """Places on other islands, and images in the soil, that lie near each `run`."""

    run: Indices
    along: Reals  # in fractions of the run, from its start; it may lie beyond either end
    across: Reals  # in the same unit


def find_islands(layout: Layout, k: float, accuracy: float) -> Islands | None:
    """For wavenumbers up to `k`. None if there are too few, or if a wire is too near real soil."""
    wiring, ground = layout.wiring, layout.antenna.ground
    if len(np.unique(_components(len(wiring.nodes), *wiring.run_nodes.T)[wiring.run_nodes])) < _FEWEST_ISLANDS:
        return None
    start, end = wiring.nodes[wiring.run_nodes].transpose(1, 0, 2)
    scale = np.minimum(wiring.run_length, math.pi / k)
    radius = np.array([section.outer_radius for section in wiring.sections])[wiring.run_section]
    clearance = np.maximum(_NEAREST * scale, CROWDING_RADII[0] * radius)
    over_soil = ground is not None and not ground._mirrors_currents
    height = np.minimum(start[:, 2], end[:, 2])
    if over_soil and (2 * height < clearance).any():
        return None

    # Beyond this reach the wave's own turning calls for as high an order as any singularity does.
    reach = np.maximum(scale, clearance)
    near = close_pairs(start, end, reach - reach.min() / 2)
    touching = near.distance.min(axis=1) < np.maximum(clearance[near.first], clearance[near.second])
    _, of_run = np.unique(_components(len(start), near.first[touching], near.second[touching]), return_inverse=True)
    if of_run.max() + 1 < _FEWEST_ISLANDS:
        return None

    every_run = np.arange(len(start))
    beside = np.minimum(reach, 2 * height) if over_soil else reach
    sources = [_NearbyPlaces(every_run, np.full(len(start), 0.5), beside / wiring.run_length)]
    sources += _sources_on_other_islands(near, of_run, start, end)
    run, along, across = map(np.concatenate, zip(*sources, strict=True))
    plan = _smooth_plan(
        k * wiring.run_length, _NearbyPlaces(run, along, across), tuning.ISLAND_FIELD_ERROR * accuracy
    )
    return None if plan is None else Islands(of_run, int(of_run.max()) + 1, Mesh(_without_gaps(layout), plan))


def _components(count: int, first: Indices, second: Indices) -> Indices:
    links = coo_array((np.ones(len(first)), (first, second)), shape=(count, count))
    return connected_components(links, directed=False)[1]


def _sources_on_other_islands(near: Approaches, of_run: Indices, start: Reals, end: Reals) -> list[_NearbyPlaces]:
    """The five closest approaches of each pair of runs, as each of the two sees the other."""
    apart, found = of_run[near.first] != of_run[near.second], []
    for own, other, on_other in (
        (near.first, near.second, near.on_second),
        (near.second, near.first, near.on_first),
    ):
        own, other = own[apart], other[apart]
        vector = (end - start)[own]
        places = start[other, None] + on_other[apart, :, None] * (end - start)[other, None] - start[own, None]
        length2 = np.einsum("ij,ij->i", vector, vector)[:, None]
        along = np.einsum("ijk,ik->ij", places, vector) / length2
        across = np.sqrt(abs(np.einsum("ijk,ijk->ij", places, places) / length2 - along**2))
        # A wire that passes abreast lies beside the whole run, whichever of its points were picked.
        abreast = (along.max(axis=1, keepdims=True) > 0.1) & (along.min(axis=1, keepdims=True) < 0.9)
        along = np.where(abreast & (along >= 0) & (along <= 1), 0.5, along)
        found.append(_NearbyPlaces(np.repeat(own, along.shape[1]), along.ravel(), across.ravel()))
    return found


def _smooth_plan(phase: Reals, sources: _NearbyPlaces, error: float) -> MeshPlan | None:
    """For each run, the fewest elements on which a polynomial follows the field to `error`, and its order."""
    fewest = np.ceil(phase / (2 * math.pi)).astype(np.int64)
    counts, orders = np.zeros((2, len(phase)), np.int64)
    for extra in range(_MOST_DIVISIONS):
        count = fewest + np.ceil(extra * np.sqrt(fewest)).astype(np.int64)
        # In halves of the nearest element: a source beside the run is taken as abreast of that element's centre.
        beyond = np.maximum(abs(sources.along - 0.5) - 0.5, 0) * 2 * count[sources.run]
        z = np.where(beyond > 0, 1 + beyond, 0) + 2j * count[sources.run] * sources.across
        ellipse = np.full(len(phase), np.inf)
        np.minimum.at(ellipse, sources.run, abs(z + np.sqrt(z - 1) * np.sqrt(z + 1)))
        errors = np.maximum(ellipse[:, None] ** -_ORDERS, 2 * (phase / count / 4)[:, None] ** _ORDERS / _FACTORIALS)
        enough = (errors[:, -1] <= error) & (counts == 0)
        counts[enough], orders[enough] = count[enough], 1 + (errors[enough] > error).sum(axis=1)
        if counts.all():
            return MeshPlan(counts, np.maximum(orders, _LOWEST_ORDER), np.zeros((len(phase), 2), np.int64))
    return None


def _without_gaps(layout: Layout) -> Layout:
    """The same runs. Distributed loads stay, since they part one run from the next."""
    loads = [load for load in layout.antenna.loads if isinstance(load, DistributedLoad)]
    bare = Layout(layout.antenna.replace(feeds=(), loads=loads, circuits=()), gaps_only=True)
    bare.close_wires = None  # crowding stays within an island
    return bare
