"""The near pairs of a mesh: elements too close to each other, or to each other's image, for Gauss points.

    e^(−jkR)/R = 1/R − k²R/2 + k⁴R³/24 + a smooth rest

Only the odd powers of R are singular, and their Legendre moments do not depend on frequency. So each near pair
stores their exact values less what its Gauss points give, and at each frequency that corrects the points' sum.

A grid, an array or a helix has a great many pairs but few shapes of pair. So each pair is brought to a standard
form, each distinct form is integrated once, and the result is turned back and scaled to the pair's size.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from halfwave.numerics._arrays import Flags, Indices, Reals, offsets
from halfwave.numerics._compile import bare_kernel, inlined
from halfwave.numerics._distinct import distinct_rows
from halfwave.numerics._segments import closest_approach
from halfwave.numerics._threads import in_parallel, task_ranges
from halfwave.numerics._vectors import dot, mirrored, plus, times
from halfwave.solver.matrix._elements import STATIC_POWERS, Elements, NearCorrections
from halfwave.solver.matrix._singular import PAIR_COUNTS, PAIR_SHAPE, PairRules, integrate_pairs
from halfwave.solver.mesh._basis import MOST_MOMENTS
from halfwave.solver.mesh._mesh import Mesh

OUTER, INNER = range(2)  # the columns of a list of pairs; the inner element is the longer

_GRAIN = 2.0**-24  # of a pair's smallest dimension: pairs that differ by less count as one shape
_OFF_ROUND_NUMBERS = 0.123  # keeps the steps of the grain away from sizes that models often have
_USUAL_NEIGHBOURS = 32
_NANOSECONDS_A_PAIR = 6000.0

_closest_approach = inlined(closest_approach)


class NearIntegrals(NamedTuple):
    corrections: NearCorrections
    self_terms: Reals  # (elements, MOST_MOMENTS): ∫∫ P_m P_m / R dx dx′ of each element with itself or its image
    pair_blocks: Indices  # (pairs,): where each one's corrections start, with a row for each outer degree


class _StandardForms(NamedTuple):
    """Of each pair."""

    shapes: NDArray  # of PAIR_SHAPE
    shape_keys: Indices  # (pairs, 8): the same, rounded to the grain
    scale_keys: Indices  # the inner element's length, rounded
    signs: Reals  # (pairs, 2): −1 for an element that was reversed


def find_near_pairs(elements: Elements, reach: Reals, image_sign: float, accuracy: float) -> Indices:
    """(pairs, 2): the elements that come within either's `reach`, or close enough for the ring to matter."""
    for_ring = ring_reach(elements.radius, accuracy)
    pairs = np.empty((_USUAL_NEIGHBOURS * len(reach), 2), np.int64)
    count = _find_pairs(elements, reach, for_ring, image_sign, pairs)
    if count > len(pairs):
        pairs = np.empty((count, 2), np.int64)
        _find_pairs(elements, reach, for_ring, image_sign, pairs)
    return pairs[:count]


def ring_reach(radius: Reals, accuracy: float) -> Reals:
    """Times the root of the other radius, the metres within which the ring matters.

    The ring's mean of 1/R exceeds the plain kernel by ¾ a²b²/R⁴ of itself.
    """
    return (0.75 / accuracy) ** 0.25 * np.sqrt(radius)


def cross_unjoined(mesh: Mesh, pairs: Indices) -> Flags:
    """Whether pairs of elements lie on runs that pass through each other without being joined."""
    crossings = mesh.layout.inspection.crossings
    if not crossings:
        return np.zeros(len(pairs), bool)
    run_count = len(mesh.layout.wiring.run_nodes)
    pair_runs = np.sort(mesh.layout.span_run[mesh.span[pairs]], axis=1)
    return np.isin(pair_runs @ (run_count, 1), np.sort(crossings, axis=1) @ (run_count, 1))


def integrate_near_pairs(
    elements: Elements,
    pairs: Indices,
    image_sign: float,
    *,
    moment_counts: Indices,
    point_counts: Indices,
    without_ring: Flags,
    rules: PairRules,
) -> NearIntegrals:
    """The counts are each element's, and `without_ring` is each pair's."""
    outer, inner = pairs.T
    forms = _standard_forms(elements, pairs, image_sign)
    counts = np.column_stack([moment_counts[pairs], point_counts[pairs], without_ring])  # as PAIR_COUNTS

    one_of_each_form, form_of_pair = distinct_rows(forms.shape_keys, counts, outer == inner)
    moments, form_starts, diagonals = _integrate(forms.shapes[one_of_each_form], counts[one_of_each_form], rules)

    # Pairs of one form, size and orientation share one block of corrections.
    one_of_each_block, block_of_pair = distinct_rows(form_of_pair, forms.scale_keys, forms.signs.astype(np.int64))
    block_sizes = moment_counts[pairs[one_of_each_block]]
    block_starts = offsets(block_sizes[:, OUTER] * block_sizes[:, INNER])
    blocks = np.empty((STATIC_POWERS, block_starts[-1]))
    _restore_blocks(
        moments,
        form_starts[form_of_pair[one_of_each_block]],
        block_sizes,
        forms.signs[one_of_each_block],
        elements.half_length[inner[one_of_each_block]],
        block_starts,
        blocks,
    )

    own = np.flatnonzero(outer == inner)
    self_terms = np.zeros((len(moment_counts), MOST_MOMENTS))
    reversal = forms.signs[own].prod(axis=1, keepdims=True) ** np.arange(MOST_MOMENTS)
    self_terms[inner[own]] = diagonals[form_of_pair[own]] * reversal / elements.half_length[inner[own], None]
    pair_blocks = block_starts[block_of_pair]
    return NearIntegrals(_link(pairs, pair_blocks, moment_counts, blocks), self_terms, pair_blocks)


def _standard_forms(elements: Elements, pairs: Indices, image_sign: float) -> _StandardForms:
    count = len(pairs)
    shapes = np.empty(count, PAIR_SHAPE)
    forms = _StandardForms(shapes, np.empty((count, 8), np.int64), np.empty(count, np.int64), np.empty((count, 2)))
    _describe_pairs(elements, pairs, image_sign, forms)
    return forms


def _integrate(shapes: NDArray, counts: Indices, rules: PairRules) -> tuple[Reals, Indices, Reals]:
    """The packed corrections of these forms, where each one's start, and their exact diagonals."""
    records = counts.view(PAIR_COUNTS)[:, 0]
    starts = offsets(records["outer_moments"] * records["inner_moments"])
    moments, diagonals = np.empty((STATIC_POWERS, starts[-1])), np.zeros((len(shapes), MOST_MOMENTS))

    def integrate(task: tuple[int, int]) -> None:
        some = slice(*task)
        integrate_pairs(shapes[some], records[some], starts[some], rules, moments, diagonals[some])

    in_parallel(integrate, task_ranges(len(shapes), _NANOSECONDS_A_PAIR * len(shapes)))
    return moments, starts, diagonals


def _link(pairs: Indices, block: Indices, moment_counts: Indices, blocks: Reals) -> NearCorrections:
    """A link each way for every pair, grouped by element. A block's rows are the outer element's degrees."""
    outer, inner = pairs.T
    width, ones = moment_counts[inner], np.ones(len(pairs), np.int64)
    from_outer = np.array([outer, inner, block, width, ones])
    from_inner = np.array([inner, outer, block, ones, width])[:, outer != inner]
    links = np.concatenate([from_outer, from_inner], axis=1)
    owner, neighbour, block, own_stride, neighbour_stride = links.take(np.argsort(links[0], kind="stable"), axis=1)
    link_starts = offsets(np.bincount(owner, minlength=len(moment_counts)))
    return NearCorrections(link_starts, neighbour, block, own_stride, neighbour_stride, blocks)


@bare_kernel
def _find_pairs(elements: Elements, reach: Reals, ring_reach: Reals, image_sign: float, pairs: Indices) -> int:
    """Count the pairs within reach of each other, and store as many as `pairs` holds."""
    centre, tangent, half = elements.centre, elements.tangent, elements.half_length
    count = 0
    for e in range(len(half)):
        here, p = mirrored(centre, e, image_sign), times(half[e], mirrored(tangent, e, image_sign))
        root_radius = math.sqrt(elements.radius[e])
        for f in range(e + 1):
            w = plus(here, -1.0, mirrored(centre, f, 1.0))
            limit = max(reach[e], reach[f], root_radius * ring_reach[f])
            if dot(w, w) > (limit + half[e] + half[f]) ** 2:
                continue
            q = times(half[f], mirrored(tangent, f, 1.0))
            u, v, _ = _closest_approach(dot(p, p), dot(q, q), dot(p, q), dot(p, w), dot(q, w), -1.0)
            between = plus(plus(w, u, p), -v, q)
            if dot(between, between) < limit * limit:
                if count < len(pairs):
                    pairs[count, OUTER], pairs[count, INNER] = (f, e) if half[e] > half[f] else (e, f)
                count += 1
    return count


@bare_kernel
def _describe_pairs(elements: Elements, pairs: Indices, image_sign: float, forms: _StandardForms) -> None:
    """Each pair as a `PAIR_SHAPE`, with each element reversed if need be so that mirror images come out alike."""
    for pair in range(len(pairs)):
        outer, inner = pairs[pair, OUTER], pairs[pair, INNER]
        unit = elements.half_length[inner]
        half, a, b = (
            elements.half_length[outer] / unit,
            elements.radius[outer] / unit,
            elements.radius[inner] / unit,
        )
        grain = _GRAIN * math.exp(math.floor(math.log(min(a, b, half)) + _OFF_ROUND_NUMBERS))

        # Split the outer element's offset and its half-vector into parts along the inner axis and off it.
        axis = mirrored(elements.tangent, inner, 1.0)
        offset = plus(mirrored(elements.centre, outer, image_sign), -1.0, mirrored(elements.centre, inner, 1.0))
        offset, arm = times(1 / unit, offset), times(half, mirrored(elements.tangent, outer, image_sign))
        centre, cosine = dot(offset, axis), dot(arm, axis)
        offset, arm = plus(offset, -centre, axis), plus(arm, -cosine, axis)
        tilt, along = math.sqrt(dot(arm, arm)), 0.0
        if tilt > grain:
            along = dot(offset, arm) / tilt
            offset = plus(offset, -along / tilt, arm)
        across = math.sqrt(dot(offset, offset))

        inner_sign = -1.0 if centre < -grain else 1.0
        outer_sign = -1.0 if (cosine * inner_sign if abs(cosine) > grain else along) < -grain else 1.0
        forms.signs[pair, OUTER], forms.signs[pair, INNER] = outer_sign, inner_sign
        centre, cosine, along = centre * inner_sign, cosine * inner_sign * outer_sign, along * outer_sign

        shape = forms.shapes[pair]
        shape["half_length"], shape["outer_radius"], shape["inner_radius"] = half, a, b
        shape["centre"], shape["cosine"], shape["tilt"] = centre, cosine, tilt
        shape["along"], shape["across"] = along, across
        for place, size in enumerate((half, a, b)):
            forms.shape_keys[pair, place] = round(math.log(size) / _GRAIN)
        for place, distance in enumerate((centre, cosine, tilt, along, across)):
            forms.shape_keys[pair, 3 + place] = round(min(distance / grain, 9e18))  # within an int64
        forms.scale_keys[pair] = round(math.log(unit) / _GRAIN**1.5)


@bare_kernel
def _restore_blocks(
    moments: Reals, form_starts: Indices, sizes: Indices, signs: Reals, units: Reals, starts: Indices, blocks: Reals
) -> None:
    """The moments of standard forms, in metres, with the signs that P_m(−x) = (−1)^m P_m(x) gives."""
    for block in range(len(form_starts)):
        rows, width = sizes[block, OUTER], sizes[block, INNER]
        scale = 1 / units[block]
        for power in range(STATIC_POWERS):
            row_factor = scale
            for m in range(rows):
                factor = row_factor
                for entry in range(m * width, (m + 1) * width):
                    blocks[power, starts[block] + entry] = factor * moments[power, form_starts[block] + entry]
                    factor *= signs[block, INNER]
                row_factor *= signs[block, OUTER]
            scale *= units[block] * units[block]
