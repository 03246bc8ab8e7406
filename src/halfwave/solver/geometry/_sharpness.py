"""How much a bend, a step in radius or a branch disturbs the charge within a few radii of a node.

Resolving the disturbance adds about as much capacitance as (sharpness × radius) metres of wire have. Turning
through θ raises the potential just beyond a bend by Δ = −ln cos²(θ/2) of the charge's own scale, and the energy
that this frees goes as Δ². With the fitted factors of _tuning.py:

    bend     BEND_SHARPNESS Δ²
    branch   BRANCH_SHARPNESS, where three or more spans meet
    step     STEP_SHARPNESS |ln a − the mean of ln a at the node|, added to either
    soil     EXPOSED_SHARPNESS where a bare buried wire goes on in a sleeve, and a bend into its image at a crossing
"""

import numpy as np

from halfwave.numerics._arrays import Flags, Indices, Reals
from halfwave.solver import _tuning as tuning

_SHARPEST = 0.02  # cos²(θ/2) at a turn of 164°: Δ would diverge at a hairpin, where the wires merge (honesty)


def end_sharpness(span_nodes: Indices, tangent: Reals, radius: Reals, degree: Indices, grounded: Flags) -> Reals:
    """(spans, 2), from the spans' unit `tangent` (spans, 3) and `radius`, and the nodes' arrays."""
    nodes, count = span_nodes.ravel(), len(degree)
    away = (tangent[:, None] * ((1,), (-1,))).reshape(-1, 3)  # from each end into its span

    # The two unit vectors that leave a bend sum to a length of 2 sin(θ/2).
    x, y, z = (np.bincount(nodes, component, count) for component in away.T)
    corner = np.where(degree > 2, tuning.BRANCH_SHARPNESS, _bend(1 - (x**2 + y**2 + z**2) / 4) * (degree == 2))

    log_radius = np.log(np.repeat(radius, 2))
    mean_log_radius = np.bincount(nodes, log_radius, count) / np.maximum(degree, 1)
    step = tuning.STEP_SHARPNESS * abs(log_radius - mean_log_radius[nodes])

    into_image = _bend(away[:, 2] ** 2)  # at the ground a wire bends into its image
    return np.where(grounded[nodes], into_image, corner[nodes] + step).reshape(-1, 2)


def soil_sharpness(span_nodes: Indices, tangent: Reals, bare: Flags, insulated: Flags, crossing: Flags) -> Reals:
    """(spans, 2): what the soil adds. `bare` and `insulated` mark buried spans, and `crossing` marks nodes."""
    sleeve_ends = np.bincount(span_nodes[insulated].ravel(), minlength=len(crossing)) > 0
    # The current that leaks from a bare wire crowds towards a sleeve's edge, as charge does towards a tip.
    exposed = tuning.EXPOSED_SHARPNESS * (bare[:, None] & sleeve_ends[span_nodes])
    return exposed + crossing[span_nodes] * _bend(tangent[:, 2:] ** 2)


def _bend(half_angle_cosine_squared: Reals) -> Reals:
    return tuning.BEND_SHARPNESS * np.log(np.maximum(half_angle_cosine_squared, _SHARPEST)) ** 2
