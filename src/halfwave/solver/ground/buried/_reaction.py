"""The ohms between the Legendre polynomials of two elements, of which at least one is buried.

For each shape of pair, one rule in x and y gives the moments ∫∫ P_m(x) P_n(y) K dy dx of three sums of kernels:
the current's, the mixed one and the charge's. The package's Z_fg combines them. The rule is graded towards the
other element, which also serves for its image, since that is never nearer.

As R, or the distance R′ to the image, vanishes, the kernels tend to their static parts:

                         current      charge
    both buried          t·t′/R       (1/R + (ε − 1)/(ε + 1) · 1/R′)/ε
    across the surface   t·t′/R       2/(ε + 1) · 1/R

For a near pair the caller gives the exact moments of those, round the tubes. What is left has only a kink, so the
rule need not be graded down to the radius.
"""

import math
from typing import NamedTuple

import numpy as np

from halfwave.model._constants import ETA_0
from halfwave.numerics._arrays import Complexes, Indices, Reals, offsets
from halfwave.numerics._compile import bare_kernel, kernel_step
from halfwave.numerics._gauss import GaussTable, gauss_table
from halfwave.numerics._threads import in_parallel, task_ranges
from halfwave.solver.ground._complex import exp, inverse
from halfwave.solver.ground._line_rules import fill_rule, is_graded
from halfwave.solver.ground._modes import next_legendre
from halfwave.solver.ground._pair_geometry import (
    PairGeometry,
    PanelWork,
    dot,
    inner_integrand,
    negated,
    outer_integrand,
    panel_work,
    plus,
    resolved_modes,
    row,
    singularity,
)
from halfwave.solver.ground._panels import PanelAxes
from halfwave.solver.ground.buried._integrals import CHARGE, static_weights
from halfwave.solver.ground.buried._kernels import SoilKernels
from halfwave.solver.ground.buried._pairs import PairShapes
from halfwave.solver.ground.buried._table import TableReader, look_up

FAR = -1  # in place of the start of a pair's static moments

_CURRENT, _MIXED, _CHARGE = range(3)  # the three sums
_SUMS = 3
_NANOSECONDS_A_SHAPE = 20_000


class StaticMoments(NamedTuple):
    """∫∫ P_m(x) P_n(y)/R dy dx of the near shapes, packed as (outer polynomials, inner polynomials)."""

    start: Indices  # (shapes,), or FAR
    moments: Reals


class _Pairs(NamedTuple):
    """The shapes as the kernel takes them. Each array but the moments is (shapes,)."""

    outer: Indices
    inner: Indices
    outer_wavenumber: Reals  # rad/m: the fastest that the kernels turn along the element
    inner_wavenumber: Reals
    block_start: Indices
    direct: StaticMoments
    image: StaticMoments
    e_folds: float
    finest: float  # metres: the kink of a near pair's kernels is resolved no further


class _SoilAtFrequency(NamedTuple):
    """At one frequency."""

    k: float
    wavenumber: complex  # k√ε
    permittivity: complex
    static_image: complex  # the weight of 1/R′ between two buried charges
    static_across: complex  # and of 1/R across the surface
    below: TableReader
    across: TableReader


class _Work(NamedTuple):
    outer: PanelWork
    inner: PanelWork
    gauss: GaussTable
    inner_sums: Complexes  # (inner polynomials, _SUMS), at one outer node
    sums: Complexes  # (outer polynomials, inner polynomials, _SUMS)


class BuriedReaction:
    """The blocks of all shapes. That of a shape is (outer test polynomials, inner test polynomials), packed."""

    def __init__(
        self,
        elements: PanelAxes,
        shapes: PairShapes,
        statics: tuple[StaticMoments, StaticMoments],
        kernels: SoilKernels,
    ) -> None:
        """`statics` are those of the direct distance, and of that to the image."""
        self._elements, self._kernels, waves = elements, kernels, kernels.waves
        sizes = elements.test_degree + 1
        self.block_starts = offsets(sizes[shapes.outer] * sizes[shapes.inner])

        z, rise = elements.centre[:, 2], abs(elements.arm[:, 2])
        height, depth = np.maximum(z - rise, 0), np.maximum(-z - rise, 0)
        sideways = waves.sideways(shapes.gap, height[shapes.outer] + height[shapes.inner])
        downwards = waves.downwards(depth) * (z < 0) * rise / np.linalg.norm(elements.arm, axis=1)
        self._pairs = _Pairs(
            shapes.outer,
            shapes.inner,
            np.maximum(sideways, downwards[shapes.outer]),
            np.maximum(sideways, downwards[shapes.inner]),
            self.block_starts,
            *statics,
            waves.e_folds,
            kernels.finest,
        )

    def blocks(self, k: float) -> Complexes:
        """Ohms, at the wavenumber `k` of the air."""
        permittivity, (below, across) = self._kernels.permittivity(k), self._kernels.tables(k)
        blocks, most = np.empty(self.block_starts[-1], complex), int(self._elements.test_degree.max()) + 1

        def integrate(task: tuple[int, int]) -> None:
            soil = _SoilAtFrequency(
                k,
                wavenumber=k * permittivity**0.5,
                permittivity=permittivity,
                static_image=complex(static_weights(permittivity, across=False)[CHARGE]),
                static_across=complex(static_weights(permittivity, across=True)[CHARGE]),
                below=TableReader.of(below),
                across=TableReader.of(across),
            )
            sums = np.empty((most, _SUMS), complex), np.empty((most, most, _SUMS), complex)
            work = _Work(panel_work(), panel_work(), gauss_table(), *sums)
            _integrate_shapes(self._elements, self._pairs, *task, soil, work, blocks)

        count = len(self._pairs.outer)
        in_parallel(integrate, task_ranges(count, _NANOSECONDS_A_SHAPE * count))
        return blocks


@bare_kernel
def _integrate_shapes(
    elements: PanelAxes,
    pairs: _Pairs,
    first: int,
    last: int,
    soil: _SoilAtFrequency,
    work: _Work,
    blocks: Complexes,
) -> None:
    for shape in range(first, last):
        e, f = pairs.outer[shape], pairs.inner[shape]
        rows, columns = elements.test_degree[e] + 1, elements.test_degree[f] + 1
        for m in range(rows):
            for n in range(columns):
                work.sums[m, n, _CURRENT] = work.sums[m, n, _MIXED] = work.sums[m, n, _CHARGE] = 0
        _add_sampled_moments(elements, pairs, shape, soil, work)
        if pairs.direct.start[shape] != FAR:
            _add_static_moments(elements, pairs, shape, soil, work.sums)
        block = blocks[pairs.block_start[shape] :]
        _combine(elements.arm[e, 2], elements.arm[f, 2], rows, columns, soil.k, work.sums, block)
        if e == f:  # the iterated rule is not quite symmetric
            for m in range(rows):
                for n in range(m):
                    block[m * rows + n] = block[n * rows + m] = 0.5 * (block[m * rows + n] + block[n * rows + m])


class _InnerView(NamedTuple):
    """The inner element, seen from one node of the outer."""

    offset: tuple[float, float, float]  # from the node to its centre
    arm: tuple[float, float, float]
    node_z: float
    centre_z: float
    radii: float  # the sum of their squares
    horizontal: float  # the product of the two arms' level parts
    vertical: float  # and of their upright parts
    both_buried: bool
    less_static: float  # 1 if the static parts are left out, and else 0


@kernel_step
def _add_sampled_moments(
    elements: PanelAxes, pairs: _Pairs, shape: int, soil: _SoilAtFrequency, work: _Work
) -> None:
    e, f, near = pairs.outer[shape], pairs.inner[shape], pairs.direct.start[shape] != FAR
    outer_arm, inner_arm = row(elements.arm, e), row(elements.arm, f)
    outer_z, inner_z = elements.centre[e, 2], elements.centre[f, 2]
    offset = plus(row(elements.centre, f), -1.0, row(elements.centre, e))
    radii = elements.radius[e] ** 2 + elements.radius[f] ** 2
    vertical = outer_arm[2] * inner_arm[2]
    horizontal = outer_arm[0] * inner_arm[0] + outer_arm[1] * inner_arm[1]

    geometry = PairGeometry(outer_arm, inner_arm, offset, max(radii, pairs.finest**2) if near else radii)
    outer, inner, e_folds = work.outer, work.inner, pairs.e_folds
    along_outer = outer_integrand(
        geometry, elements.degree[e], pairs.outer_wavenumber[shape], e_folds, outer.singularities
    )
    along_inner = inner_integrand(
        geometry, elements.degree[f], pairs.inner_wavenumber[shape], e_folds, inner.singularities
    )
    rows = min(resolved_modes(along_outer), elements.test_degree[e] + 1)
    columns = min(resolved_modes(along_inner), elements.test_degree[f] + 1)
    graded, inner_count = is_graded(along_inner), 0

    for node in range(fill_rule(along_outer, outer.singularities, work.gauss, outer.rule)):
        x = outer.rule.nodes[node]
        to_inner = plus(offset, -x, outer_arm)
        if graded:
            inner.singularities[0] = singularity(negated(to_inner), inner_arm, geometry.radii)
        if graded or node == 0:  # a plain Gauss rule serves every outer node
            inner_count = fill_rule(along_inner, inner.singularities, work.gauss, inner.rule)
        node_z, both_buried = outer_z + x * outer_arm[2], max(outer_z, inner_z) < 0
        line = _InnerView(
            to_inner, inner_arm, node_z, inner_z, radii, horizontal, vertical, both_buried, 1.0 * near
        )
        _integrate_inner(line, inner_count, columns, soil, work)

        term, before = outer.rule.weights[node], 0.0
        for m in range(rows):
            for n in range(columns):
                for which in range(_SUMS):
                    work.sums[m, n, which] += _scaled(term, work.inner_sums[n, which])
            term, before = next_legendre(m, x, term, before), term


@kernel_step
def _integrate_inner(line: _InnerView, count: int, columns: int, soil: _SoilAtFrequency, work: _Work) -> None:
    sums, rule = work.inner_sums, work.inner.rule
    for n in range(columns):
        sums[n, _CURRENT] = sums[n, _MIXED] = sums[n, _CHARGE] = 0
    for i in range(count):
        y = rule.nodes[i]
        current, mixed, charge = _kernels_at(line, y, soil)
        term, before = rule.weights[i], 0.0
        for n in range(columns):
            sums[n, _CURRENT] += _scaled(term, current)
            sums[n, _MIXED] += _scaled(term, mixed)
            sums[n, _CHARGE] += _scaled(term, charge)
            term, before = next_legendre(n, y, term, before), term


@kernel_step
def _kernels_at(line: _InnerView, y: float, soil: _SoilAtFrequency) -> tuple[complex, complex, complex]:
    """The three sums at the place y of the inner element. The current's includes the product of the arms."""
    dx, dy, dz = plus(line.offset, y, line.arm)
    square, z = dx * dx + dy * dy + line.radii, line.centre_z + y * line.arm[2]
    rho, distance = math.sqrt(square), math.sqrt(square + dz * dz)
    if line.both_buried:
        depth = -(line.node_z + z)
        (horizontal, vertical, mixed, charge), less_static = look_up(soil.below, rho, 0.0, depth)
        direct = _scaled(1 / distance, exp(_scaled(distance, -1j * soil.wavenumber)) - line.less_static)
        charge += direct * inverse(soil.permittivity)
        charge += _scaled((less_static - line.less_static) / math.sqrt(square + depth * depth), soil.static_image)
    else:
        height, depth = max(line.node_z, z), -min(line.node_z, z)
        (horizontal, vertical, mixed, charge), less_static = look_up(soil.across, rho, height, depth)
        direct = complex((less_static - line.less_static) / distance, 0.0)
        charge += _scaled(direct.real, soil.static_across)
    return _scaled(line.horizontal, horizontal + direct) + _scaled(line.vertical, vertical + direct), mixed, charge


@kernel_step
def _add_static_moments(
    elements: PanelAxes, pairs: _Pairs, shape: int, soil: _SoilAtFrequency, sums: Complexes
) -> None:
    e, f = pairs.outer[shape], pairs.inner[shape]
    alignment, columns = dot(row(elements.arm, e), row(elements.arm, f)), elements.test_degree[f] + 1
    direct, image = pairs.direct.start[shape], pairs.image.start[shape]
    of_charge = soil.static_across if image == FAR else inverse(soil.permittivity)
    for m in range(elements.test_degree[e] + 1):
        for n in range(columns):
            moment = pairs.direct.moments[direct + m * columns + n]
            sums[m, n, _CURRENT] += alignment * moment
            sums[m, n, _CHARGE] += _scaled(moment, of_charge)
            if image != FAR:
                sums[m, n, _CHARGE] += _scaled(pairs.image.moments[image + m * columns + n], soil.static_image)


@kernel_step
def _combine(
    outer_rise: float, inner_rise: float, rows: int, columns: int, k: float, sums: Complexes, block: Complexes
) -> None:
    """From the three sums to ohms. dP_n/dx = Σ (2i + 1) P_i over i = n − 1, n − 3, …, a running sum by parity."""
    ohms = 1j * k * ETA_0 / (4 * math.pi)
    # First all that acts on the inner polynomial's slope, leaving in _CHARGE all that acts on the outer one's.
    for m in range(rows):
        mixed = next_mixed = charge = next_charge = 0j
        for n in range(columns):
            own_mixed, own_charge = sums[m, n, _MIXED], sums[m, n, _CHARGE]
            sums[m, n, _CURRENT] += _scaled(outer_rise, mixed)
            sums[m, n, _CHARGE] = _scaled(inner_rise, own_mixed) - _scaled(1 / (k * k), charge)
            mixed, next_mixed = next_mixed + _scaled(2.0 * n + 1, own_mixed), mixed
            charge, next_charge = next_charge + _scaled(2.0 * n + 1, own_charge), charge
    for n in range(columns):
        on_slope = next_on_slope = 0j
        for m in range(rows):
            block[m * columns + n] = ohms * (sums[m, n, _CURRENT] + on_slope)
            on_slope, next_on_slope = next_on_slope + _scaled(2.0 * m + 1, sums[m, n, _CHARGE]), on_slope


@kernel_step
def _scaled(factor: float, z: complex) -> complex:
    """factor × z in two multiplications; Numba would make the factor complex, and use four."""
    return complex(factor * z.real, factor * z.imag)
