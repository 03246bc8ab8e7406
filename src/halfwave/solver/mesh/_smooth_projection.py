"""Takes a current on any mesh to the smooth mesh of _islands.py.

It keeps the current's values at the smooth mesh's nodes, and the first Legendre moments of its charge on each
smooth element. So the result is continuous, conserves charge, and gives the same field wherever that is smooth.
"""

import numpy as np
from numpy.polynomial import legendre
from scipy.sparse import csr_array
from scipy.sparse.linalg import spsolve

from halfwave.numerics._arrays import Indices
from halfwave.numerics._gauss import gauss
from halfwave.solver.mesh._basis import EXTRA_ORDERS, HIGH, LOW, MOST_MOMENTS
from halfwave.solver.mesh._mesh import Mesh


def smooth_projection(mesh: Mesh, smooth: Mesh) -> csr_array:
    """Q (smooth functions, rows): from the mesh's Legendre polynomials to the smooth mesh's functions."""
    coarse, fine = mesh.elements_within(smooth.span, smooth.fractions)
    (c0, c1), (f0, f1) = smooth.fractions[coarse].T[..., None], mesh.run_fractions[fine].T[..., None]
    low, high, m = np.maximum(c0, f0), np.minimum(c1, f1), np.arange(mesh.order.max() + 1 + EXTRA_ORDERS)
    rows, has_row = mesh.row_starts[fine, None] + m, m <= mesh.order[fine, None] + EXTRA_ORDERS
    shape = int(smooth.column_starts[-1]), int(mesh.row_starts[-1])

    # A bubble's slope is one P_n, so its amplitude is that Legendre coefficient of the current's slope.
    nodes, weights = gauss(MOST_MOMENTS)
    t, dx = low + (high - low) * (1 + nodes) / 2, (high - low) / (f1 - f0) * weights
    n = np.arange(smooth.order.max())
    slopes = legendre.legvander(2 * (t - f0) / (f1 - f0) - 1, m[-1]) @ legendre.legder(np.eye(len(m) + 1))[:, :-1]
    moments = (slopes * dx[..., None]).transpose(0, 2, 1) @ legendre.legvander(2 * (t - c0) / (c1 - c0) - 1, n[-1])
    overlap, degree, term = np.nonzero(has_row[..., None] & (n >= 1) & (n < smooth.order[coarse, None, None]))
    bubble = _bubbles(smooth)[smooth.column_starts[coarse[overlap]] + term + 1]
    values = moments[overlap, degree, term] * (term + 0.5)
    bubbles = csr_array((values, (bubble, rows[overlap, degree])), (smooth.unknowns, shape[1]))

    # The rooftops are those that give the current's own values at the ends of the smooth elements.
    outermost = np.column_stack([np.diff(coarse, prepend=-1), np.diff(coarse, append=len(smooth))]) > 0
    overlap, end = np.nonzero(outermost)
    x = (2 * (np.hstack([low, high]) - f0) / (f1 - f0) - 1)[overlap, end]
    which, degree = np.nonzero(has_row[overlap])
    places = (2 * coarse[overlap] + end)[which], rows[overlap[which], degree]
    end_currents = csr_array((legendre.legvander(x, m[-1])[which, degree], places), (2 * len(smooth), shape[1]))
    return bubbles + _rooftops_from_ends(smooth) @ end_currents


def _bubbles(mesh: Mesh) -> Indices:
    """For each column of degree two or more, the bubble whose highest term it is."""
    found = np.zeros(mesh.column_starts[-1], np.int64)
    found[mesh.basis.column[:, 0, HIGH]] = np.arange(mesh.unknowns)
    return found


def _rooftops_from_ends(mesh: Mesh) -> csr_array:
    """(functions, 2 × elements): the rooftops that best give the currents at the elements' ends."""
    basis = mesh.basis
    function, side = np.nonzero((basis.degree[..., HIGH] == 1) & (basis.weight[..., HIGH] != 0))
    sign, peak = 2 * basis.weight[function, side, LOW], basis.weight[function, side, HIGH]
    ends = 2 * basis.element[function, side] + (peak * sign > 0)
    at_ends = csr_array((sign, (function, ends)), (mesh.unknowns, 2 * len(mesh)))
    if not len(function):
        return at_ends
    is_bubble = np.flatnonzero(basis.degree[:, 0, HIGH] > 1)
    normal = at_ends @ at_ends.T + csr_array(
        (np.ones(len(is_bubble)), (is_bubble, is_bubble)), (mesh.unknowns,) * 2
    )
    if normal.nnz == mesh.unknowns:  # no junctions, so no two rooftops share an end
        return csr_array(at_ends / normal.diagonal()[:, None])
    return csr_array(spsolve(normal.tocsc(), at_ends.tocsc()))
