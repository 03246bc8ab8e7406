"""A first guess at the mesh, from the geometry and the wavelength. A good one saves a round of refinement.

A poor guess costs only time: the estimate judges every mesh afresh.
"""

import math

import numpy as np

from halfwave.model._constants import DEFAULT_TOLERANCE
from halfwave.model._ports import DEFAULT_GAP_RADII
from halfwave.numerics._arrays import Indices, Reals
from halfwave.solver import _tuning as tuning
from halfwave.solver.geometry._kinds import SOIL
from halfwave.solver.geometry._layout import Layout
from halfwave.solver.mesh._basis import HIGHEST_ORDER
from halfwave.solver.mesh._mesh import Mesh
from halfwave.solver.mesh._plan import MOST_LEVELS, MeshPlan
from halfwave.solver.mesh._soil_waves import soil_permittivity, span_wavenumbers

_DEGREES = np.arange(1, HIGHEST_ORDER)
_DOUBLE_FACTORIALS = np.cumprod(2.0 * _DEGREES + 1)
_TYPICAL_ORDER = 4  # for guessing the size of a mesh before it is planned
_DEFAULT_TIP_LEVELS = 2  # at the default tolerance
_GRID_BAR_ORDER = 3


def fewest_unknowns(layout: Layout, k: float) -> float:
    """A lower bound that needs no mesh: one for each span, or for each radian of a long one."""
    return float(np.maximum(1, k * layout.span_length).sum())


def first_mesh(layout: Layout, k: float, tolerance: float, *, wide_sweep: bool = False) -> Mesh:
    """Long elements that follow the wave at the wavenumber `k`, graded towards tips and smaller things nearby."""
    followed, fastest = _wavenumbers(layout, k)
    counts = _element_counts(layout, followed)
    length = layout.span_length / counts  # of each span's main elements
    allowed = np.full(len(counts), tolerance)  # the relative error to plan for, on each span
    allowed *= _sharing_at_hubs(layout)
    levels = _levels_towards_neighbours(layout, length)
    port_spans = np.flatnonzero(layout.gap_fields[: layout.port_count].any(axis=0))

    small = _is_small(layout, counts)
    plain_dipole = len(counts) <= 3 and layout.span_tips.sum() <= 2 and not wide_sweep
    gap_spans = np.flatnonzero(layout.gap_fields.any(axis=0))
    few_gaps = layout.gap_count <= tuning.FEW_GAPS
    if not small:
        allowed[_near_ports(layout, port_spans, k)] /= tuning.GAIN_PER_LEVEL
        levels[port_spans] = np.maximum(levels[port_spans], 1)
    elif plain_dipole:
        levels = levels.clip(0, 1)
    else:
        allowed /= tuning.GAIN_PER_LEVEL
        levels = np.maximum(
            levels, _levels_at_gaps_and_corners(layout, gap_spans if few_gaps else port_spans, length)
        )
    # Nearly all of a dipole's error is at its tips.
    at_tips = _levels_at_tips(allowed / tuning.GAIN_PER_LEVEL if small and plain_dipole else allowed)
    levels = np.where(layout.span_tips, at_tips[:, None], levels)
    if layout.has_buried:
        levels = np.maximum(levels, _levels_for_soil(layout, fastest * length))

    phase = followed * length
    margin = np.where(small & (phase > tuning.SHORT_PHASE), tuning.GENEROUS_WAVE_MARGIN, tuning.WAVE_MARGIN)
    orders = _order_for_wave(phase, allowed / margin)
    # On a short bar between two junctions, as in a grid, the neighbours repel the charge from both ends. So the
    # charge is a parabola and the current a cubic, however short the bar is.
    return Mesh(layout, MeshPlan(counts, np.where(layout.grid_bars, orders.clip(_GRID_BAR_ORDER), orders), levels))


def is_generous(layout: Layout, k: float) -> bool:
    """Whether the first mesh is small enough to be made finer than it probably needs to be."""
    return _is_small(layout, _element_counts(layout, _wavenumbers(layout, k)[0]))


def _element_counts(layout: Layout, wavenumber: Reals) -> Indices:
    return np.ceil(wavenumber * layout.span_length / tuning.LONGEST_PHASE).astype(np.int64)


def _is_small(layout: Layout, counts: Indices) -> bool:
    return bool(_TYPICAL_ORDER * (counts.sum() + layout.span_tips.sum()) < tuning.SMALL_MESH)


def _wavenumbers(layout: Layout, k: float) -> tuple[Reals, Reals]:
    """(spans,) each: the rad/m that the main elements follow, and the most at which anything changes.

    In the soil a current may die away within a small part of its span. Then grading follows it, from the ends.
    """
    if not layout.has_buried:
        return (np.full(len(layout.span_length), k),) * 2
    wavenumber = span_wavenumbers(layout, k)
    nepers = -wavenumber.imag * layout.span_length
    followed = abs(wavenumber) / np.maximum(nepers / tuning.NEPERS_FOLLOWED, 1)
    # A wave from the sky fades with depth as the soil's own does, whatever the wire's sleeve.
    downwards = abs(layout.span_vector[:, 2]) / layout.span_length * (layout.span_medium == SOIL)
    return np.maximum(followed, k), np.maximum(
        abs(wavenumber), downwards * k * abs(soil_permittivity(layout, k)) ** 0.5
    )


def _sharing_at_hubs(layout: Layout) -> Reals:
    """(spans,): how much rougher each may be. N spokes carry 1/N of a current each, and in all 1/N of the error."""
    spokes = layout.degree[layout.span_nodes].max(axis=1) * layout.span_tips.any(axis=1)
    return np.maximum(spokes / tuning.FEW_SPOKES, 1)


def _levels_for_soil(layout: Layout, phase: Reals) -> Indices:
    """(spans, 2): a level for each decade by which a main element's `phase` is too long, and one at a crossing."""
    decades = np.ceil(np.log10(phase / tuning.LONGEST_PHASE)).clip(0, MOST_LEVELS).astype(np.int64)
    return np.maximum(decades[:, None], layout.on_surface[layout.span_nodes])


def _levels_towards_neighbours(layout: Layout, length: Reals) -> Indices:
    """(spans, 2): a level for each decade down to the smallest thing at a node, such as a gap or a passing wire."""
    finest = layout.node_scale.copy()
    np.minimum.at(finest, layout.span_nodes, tuning.NEIGHBOUR_RATIO * length[:, None])
    return np.log10(length[:, None] / finest[layout.span_nodes]).round().clip(0, MOST_LEVELS).astype(np.int64)


def _levels_at_gaps_and_corners(layout: Layout, gap_spans: Indices, length: Reals) -> Indices:
    """(spans, 2): up to two levels, down to the width of a default gap, at a gap's edges and at sharp corners."""
    at_gap = np.zeros(len(layout.degree), bool)
    at_gap[layout.span_nodes[gap_spans]] = True
    decades = np.log10(length / (DEFAULT_GAP_RADII * layout.span_radius)).round().clip(0, 2).astype(np.int64)
    return (at_gap[layout.span_nodes] | (layout.sharpness > tuning.SHARP_CORNER)) * decades[:, None]


def _levels_at_tips(allowed: Reals) -> Indices:
    extra = np.log(DEFAULT_TOLERANCE / allowed) / math.log(tuning.GAIN_PER_LEVEL)
    return (_DEFAULT_TIP_LEVELS + extra).round().clip(1, MOST_LEVELS).astype(np.int64)


def _near_ports(layout: Layout, port_spans: Indices, k: float) -> Indices:
    middles = layout.span_start + layout.span_vector / 2
    distance = np.full(len(middles), np.inf)
    for port in middles[port_spans]:
        distance = np.minimum(distance, np.linalg.norm(middles - port, axis=1))
    return np.flatnonzero(k * distance < tuning.NEAR_PORT_PHASE)


def _order_for_wave(phase: Reals, allowed: Reals) -> Indices:
    """The order at which a sinusoid of charge, over `phase` radians, loses less than this share of its energy.

    The share of e^(jθx) in P_n is (2n + 1) j_n(θ)², and the spherical Bessel function j_n(θ) ≤ θⁿ/(2n + 1)!!.
    """
    energy = (2 * _DEGREES + 1) * ((phase[:, None] / 2) ** _DEGREES / _DOUBLE_FACTORIALS) ** 2
    return 1 + (energy > allowed[:, None]).sum(axis=1)
