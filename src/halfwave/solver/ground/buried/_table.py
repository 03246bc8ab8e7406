"""Chebyshev tables of the four kernels at one frequency: on each patch,

    Σ c_dji T_d(depth) T_j(height) T_i(ρ),        each coordinate scaled to [−1, 1].

Close to the singularity the series hold the kernels less their static part, which leaves them bounded.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from halfwave.numerics._arrays import Complexes, Reals
from halfwave.numerics._compile import kernel_step
from halfwave.numerics._threads import in_parallel
from halfwave.solver.ground.buried._integrals import KERNELS, Spectrum, on_grid, static_weights
from halfwave.solver.ground.buried._patches import DEPTH, HEIGHT, LEAF, RHO, TablePatches

_REALS = 2 * KERNELS  # in one coefficient

Kernels = tuple[complex, complex, complex, complex]


class KernelTable(NamedTuple):
    tree: TablePatches
    coefficients: Reals  # for each leaf, (depth terms, height terms, ρ terms, _REALS)


class TableReader(NamedTuple):
    """A table, with one thread's memory of each patch's last series in ρ. Along level wires that never changes."""

    tree: TablePatches
    coefficients: Reals
    series: Reals  # (patches, ρ terms × _REALS)
    series_at: Reals  # (patches, 2): its height and depth

    @classmethod
    def of(cls, table: KernelTable) -> "TableReader":
        terms = table.tree.terms[table.tree.cut_axis == LEAF, RHO].max()
        patches = len(table.tree.cut)
        return cls(*table, np.empty((patches, _REALS * terms)), np.full((patches, 2), -1.0))


def tabulate(spectrum: Spectrum, tree: TablePatches, accuracy: float) -> KernelTable:
    static = static_weights(spectrum.permittivity, spectrum.across)

    def fit(patch: int) -> Complexes:
        terms, centre, half_width = (
            column[patch].tolist() for column in (tree.terms, tree.centre, tree.half_width)
        )
        nodes, fits = zip(*map(_chebyshev, terms), strict=True)
        rho, heights, depths = (centre[axis] + half_width[axis] * nodes[axis] for axis in range(3))
        values = on_grid(spectrum, rho, heights, depths, accuracy)
        if tree.less_static[patch]:
            values -= static / np.hypot(rho, (depths[:, None] + heights)[..., None])[..., None]
        series = fits[DEPTH] @ values.view(float).reshape(terms[DEPTH], -1)
        series = fits[HEIGHT] @ series.reshape(terms[DEPTH], terms[HEIGHT], -1)
        return (fits[RHO] @ series.reshape(-1, terms[RHO], _REALS)).ravel()

    return KernelTable(tree, np.concatenate(in_parallel(fit, np.flatnonzero(tree.cut_axis == LEAF).tolist())))


@cache
def _chebyshev(count: int) -> tuple[Reals, Reals]:
    """Rising nodes in (−1, 1), and the matrix from values there to coefficients."""
    nodes = chebyshev.chebpts1(count)
    return nodes, np.linalg.inv(chebyshev.chebvander(nodes, count - 1)).astype(float)


@kernel_step
def look_up(reader: TableReader, rho: float, height: float, depth: float) -> tuple[Kernels, bool]:
    """The four kernels, and whether they lack their static part."""
    tree, patch = reader.tree, 0
    while tree.cut_axis[patch] != LEAF:
        axis = tree.cut_axis[patch]
        place = rho if axis == RHO else height if axis == HEIGHT else depth
        patch = tree.first[patch] + (place > tree.cut[patch])
    if reader.series_at[patch, 0] != height or reader.series_at[patch, 1] != depth:
        _sum_over_height_and_depth(reader, patch, height, depth)

    series, x = reader.series[patch], _scaled(tree, patch, RHO, rho)
    term, before = 1.0, x  # T_0 and T_−1
    first = second = third = fourth = 0j
    for i in range(np.uint64(0), np.uint64(_REALS * tree.terms[patch, RHO]), np.uint64(_REALS)):
        c = series[i:]
        first += complex(term * c[0], term * c[1])
        second += complex(term * c[2], term * c[3])
        third += complex(term * c[4], term * c[5])
        fourth += complex(term * c[6], term * c[7])
        term, before = 2 * x * term - before, term
    return (first, second, third, fourth), tree.less_static[patch]


@kernel_step
def _sum_over_height_and_depth(reader: TableReader, patch: int, height: float, depth: float) -> None:
    tree, series = reader.tree, reader.series[patch]
    reader.series_at[patch, 0], reader.series_at[patch, 1] = height, depth
    length, offset = _REALS * tree.terms[patch, RHO], _REALS * tree.first[patch]
    y, z = _scaled(tree, patch, HEIGHT, height), _scaled(tree, patch, DEPTH, depth)
    for i in range(length):
        series[i] = 0.0
    of_depth, depth_before = 1.0, z
    for _ in range(tree.terms[patch, DEPTH]):
        term, before = of_depth, y * of_depth
        for _ in range(tree.terms[patch, HEIGHT]):
            coefficients = reader.coefficients[offset:]
            for i in range(length):
                series[i] += term * coefficients[i]
            offset += length
            term, before = 2 * y * term - before, term
        of_depth, depth_before = 2 * z * of_depth - depth_before, of_depth


@kernel_step
def _scaled(tree: TablePatches, patch: int, axis: int, place: float) -> float:
    return (place - tree.centre[patch, axis]) / (tree.half_width[patch, axis] + 1e-100)
