"""The Gauss points that stand for each element, and the distance beyond which they may.

With n points x_i and weights w_i,   ∫ P_m(x) f(x) dx ≈ Σ w_i P_m(x_i) f(x_i).

For a polynomial of order p times a kernel that is singular on the element's Bernstein ellipse ρ, the rule errs by
about ρ^−(2n − p + 1) (Trefethen, Approximation Theory and Approximation Practice, 2013, chapter 19). That ellipse
reaches (ρ − 1/ρ)/4 element lengths to the side; a nearer source needs the exact integrals of matrix/_singular.py.
"""

import math
from typing import NamedTuple

import numpy as np

from halfwave.numerics._arrays import Indices, Reals, offsets
from halfwave.numerics._gauss import gauss_table
from halfwave.solver import _tuning as tuning
from halfwave.solver.mesh._mesh import Mesh

_MOST_POINTS_FOR_PHASE = 14
_ODD_NUMBERS = 2.0 * np.arange(_MOST_POINTS_FOR_PHASE) + 1
_SMALLEST_ELLIPSE = 2.5  # inside it the error is not yet as small as the asymptotic formula says
_TIGHT_ACCURACY = 3e-6  # from which every order gets its point


class PlacedPoints(NamedTuple):
    element: Indices  # (points,)
    number: Indices  # (points,): within the element's rule
    position: Reals  # (points, 3), in metres


def place_points(mesh: Mesh, counts: Indices) -> PlacedPoints:
    """The Gauss points, `counts` of them on each element."""
    element = np.repeat(np.arange(len(mesh)), counts)
    number = np.arange(len(element)) - offsets(counts)[element]
    along = gauss_table().nodes[counts[element], number] * (mesh.length / 2)[element]
    centre = (mesh.start + mesh.end) / 2
    return PlacedPoints(element, number, centre[element] + along[:, None] * mesh.tangent[element])


def count_points(mesh: Mesh, coarse_order: Indices, k: float, accuracy: float) -> tuple[Indices, Reals]:
    """How many points stand for each element, and from how many metres away, for this relative `accuracy`."""
    # n points interpolate e^(jθx) to θⁿ/(2n − 1)!!, and the errors in the matrix are of second order in that.
    phase_error = np.cumprod(k * mesh.length[:, None] / 2 / _ODD_NUMBERS, axis=1)
    for_phase = (phase_error > tuning.PHASE_ERROR * math.sqrt(accuracy)).sum(axis=1) + 1
    # Outside the coarse space a whole span's highest order is small, and matters only to its near neighbours.
    whole_span = mesh.at_span_end.all(axis=1)
    coarse_order = np.where(whole_span, coarse_order, mesh.order)
    far_order = mesh.order - ((coarse_order < mesh.order) & (accuracy > _TIGHT_ACCURACY))
    # A whole short span has many neighbours of its own size, and a third point keeps most of them far.
    fewest = np.where(whole_span, 3, 2)
    points = np.maximum(np.maximum(for_phase, fewest), far_order + 1)
    exponent = 2 * points - np.minimum(far_order, coarse_order) + 1
    ellipse = np.maximum(accuracy ** (-1 / exponent), _SMALLEST_ELLIPSE)

    # A tiny graded element holds little of its span's charge, and from afar is just a charge and a dipole.
    ratio = tuning.TINY_ELEMENT_RATIO / math.sqrt(accuracy)
    main_length = (mesh.layout.span_length / mesh.plan.element_count)[mesh.span]
    tiny = (ratio * mesh.length < 0.5 * main_length) & (for_phase <= 2)
    ellipse = np.where(tiny, np.maximum(ratio, ellipse), ellipse)
    return np.where(tiny, 2, points), mesh.length / 4 * (ellipse - 1 / ellipse)
