"""From the kernels at the samples to the reaction between the polynomials of two panels, through their modes.

Each mode P_n stands once for current and once for charge. With t and t' the directions of the test and the source
panel, and ⟨K⟩ = ∫∫ P_m(x) K P_n(y) dy dx, two modes react as

                      test current                                    test charge
    source current    t_h·t'_h ⟨HORIZONTAL⟩ + t_z t'_z ⟨VERTICAL⟩     t'_z ⟨MIXED⟩
    source charge     t_z ⟨MIXED⟩                                     ⟨CHARGE⟩
"""

from typing import NamedTuple

import numpy as np

from halfwave.numerics._arrays import Complexes, Indices, Reals, offsets
from halfwave.numerics._compile import bare_kernel, inlined
from halfwave.solver.ground._line_rules import MOST_TERMS
from halfwave.solver.ground._panels import ModeProjection
from halfwave.solver.ground._quadrature import PairQuadrature, PanelPairs

HORIZONTAL, VERTICAL, MIXED, CHARGE = range(4)  # the kernels, in the order of the family POTENTIALS
_CURRENT_SUM, _MIXED_SUM, _CHARGE_SUM = range(3)
_RATIOS = np.array([n / (n + 1) for n in range(MOST_TERMS)])


class PairDirections(NamedTuple):
    """What the unit tangents of each pair's panels make of the kernels; each array is (pairs,)."""

    horizontal: Reals  # t_h·t'_h
    outer_z: Reals
    inner_z: Reals


class PanelWeights(NamedTuple):
    """The weights of _panels.py, by which each panel's modes act on its test polynomials. Sorted by mode."""

    first_mode: Indices  # (panels + 1,), with current and charge alternating
    starts: Indices  # (modes + 1,): each mode's first entry
    polynomial: Indices  # (entries,), counted from the panel's first
    weight: Reals
    polynomials: Indices  # (panels,): how many each has

    @classmethod
    def of(cls, tests: ModeProjection, modes: Indices, first_rows: Indices, polynomials: Indices) -> "PanelWeights":
        """Each panel has so many `modes` and `polynomials`, and the latter start at `first_rows` of `tests`."""
        first_mode, order = 2 * offsets(modes), np.argsort(tests.modes, kind="stable")
        polynomial = tests.rows - np.repeat(first_rows, 2 * modes)[tests.modes]
        starts = offsets(np.bincount(tests.modes, minlength=first_mode[-1]))
        return cls(first_mode, starts, polynomial[order], tests.weights[order], polynomials)


class _Work(NamedTuple):
    inner_sums: Complexes  # (inner modes, 3)
    sums: Complexes  # (outer modes, inner modes, 3)
    by_mode: Complexes  # (2 × outer modes, inner polynomials)


def integrate_pairs(
    samples: PairQuadrature,
    kernels: Complexes,
    directions: PairDirections,
    weights: PanelWeights,
    factor: complex,
    blocks: Complexes,
) -> None:
    """Integrate `factor` × `kernels` (samples, 4) into `blocks`.

    Each pair in turn fills (outer polynomials, inner polynomials) of them.
    """
    work = _Work(
        np.empty((MOST_TERMS, 3), complex),
        np.empty((MOST_TERMS, MOST_TERMS, 3), complex),
        np.empty((2 * MOST_TERMS, weights.polynomials.max()), complex),
    )
    _integrate_pairs(samples, kernels, directions, weights, factor, work, blocks)


@bare_kernel
def _integrate_pairs(
    samples: PairQuadrature,
    kernels: Complexes,
    directions: PairDirections,
    weights: PanelWeights,
    factor: complex,
    work: _Work,
    blocks: Complexes,
) -> None:
    pairs, (inner_sums, sums, by_mode) = samples.pairs, work
    s = start = 0
    for pair in range(len(pairs.outer)):
        outer_modes, inner_modes = pairs.outer_modes[pair], pairs.inner_modes[pair]
        for m in range(outer_modes):
            for n in range(inner_modes):
                sums[m, n, _CURRENT_SUM] = sums[m, n, _MIXED_SUM] = sums[m, n, _CHARGE_SUM] = 0
        while s < pairs.stop[pair]:
            x = samples.x[s]
            s = _integrate_inner(samples, kernels, directions, pair, s, inner_sums)
            _add_outer_node(x, inner_sums, outer_modes, inner_modes, sums)
        _project_inner(pairs, directions, pair, weights, sums, by_mode)
        start = _project_outer(pairs, pair, weights, by_mode, factor, blocks, start)


@inlined
def _integrate_inner(
    samples: PairQuadrature, kernels: Complexes, directions: PairDirections, pair: int, s: int, sums: Complexes
) -> int:
    """Fill `sums` (inner modes, 3) for the outer node of the sample `s`. Returns the next node's first sample."""
    modes, stop, x = samples.pairs.inner_modes[pair], samples.pairs.stop[pair], samples.x[s]
    horizontal, vertical = directions.horizontal[pair], directions.outer_z[pair] * directions.inner_z[pair]
    for n in range(modes):
        sums[n, _CURRENT_SUM] = sums[n, _MIXED_SUM] = sums[n, _CHARGE_SUM] = 0
    while s < stop and samples.x[s] == x:
        current = _scaled(horizontal, kernels[s, HORIZONTAL]) + _scaled(vertical, kernels[s, VERTICAL])
        mixed, charge, y = kernels[s, MIXED], kernels[s, CHARGE], samples.y[s]
        term, before = samples.weight[s], 0.0
        for n in range(modes):
            sums[n, _CURRENT_SUM] += _scaled(term, current)
            sums[n, _MIXED_SUM] += _scaled(term, mixed)
            sums[n, _CHARGE_SUM] += _scaled(term, charge)
            term, before = next_legendre(n, y, term, before), term
        s += 1
    return s


@inlined
def _add_outer_node(x: float, inner_sums: Complexes, outer_modes: int, inner_modes: int, sums: Complexes) -> None:
    term, before = 1.0, 0.0
    for m in range(outer_modes):
        for n in range(inner_modes):
            for which in range(3):
                sums[m, n, which] += _scaled(term, inner_sums[n, which])
        term, before = next_legendre(m, x, term, before), term


@inlined
def _project_inner(
    pairs: PanelPairs,
    directions: PairDirections,
    pair: int,
    weights: PanelWeights,
    sums: Complexes,
    by_mode: Complexes,
) -> None:
    """From a pair's `sums` to `by_mode`, by the table at the top of this module."""
    inner, outer_modes = pairs.inner[pair], pairs.outer_modes[pair]
    outer_z, inner_z = directions.outer_z[pair], directions.inner_z[pair]
    for mode in range(2 * outer_modes):
        for j in range(weights.polynomials[inner]):
            by_mode[mode, j] = 0
    for n in range(pairs.inner_modes[pair]):
        current = weights.first_mode[inner] + 2 * n
        for entry in range(weights.starts[current], weights.starts[current + 1]):
            j, weight = weights.polynomial[entry], weights.weight[entry]
            for m in range(outer_modes):
                by_mode[2 * m, j] += _scaled(weight, sums[m, n, _CURRENT_SUM])
                by_mode[2 * m + 1, j] += _scaled(weight * inner_z, sums[m, n, _MIXED_SUM])
        for entry in range(weights.starts[current + 1], weights.starts[current + 2]):
            j, weight = weights.polynomial[entry], weights.weight[entry]
            for m in range(outer_modes):
                by_mode[2 * m, j] += _scaled(weight * outer_z, sums[m, n, _MIXED_SUM])
                by_mode[2 * m + 1, j] += _scaled(weight, sums[m, n, _CHARGE_SUM])


@inlined
def _project_outer(
    pairs: PanelPairs,
    pair: int,
    weights: PanelWeights,
    by_mode: Complexes,
    factor: complex,
    blocks: Complexes,
    start: int,
) -> int:
    """From `by_mode` to the pair's block, which begins at `start`. Returns where it ends."""
    outer, inner = pairs.outer[pair], pairs.inner[pair]
    rows, columns = weights.polynomials[outer], weights.polynomials[inner]
    block = blocks[start : start + rows * columns]
    for i in range(len(block)):
        block[i] = 0
    for mode in range(2 * pairs.outer_modes[pair]):
        own = weights.first_mode[outer] + mode
        for entry in range(weights.starts[own], weights.starts[own + 1]):
            row, weight = np.uint64(weights.polynomial[entry] * columns), weights.weight[entry]
            for j in range(columns):
                block[row + np.uint64(j)] += _scaled(weight, by_mode[mode, j])
    for i in range(len(block)):
        block[i] *= factor
    if outer == inner:  # the rule is not symmetric, but the reaction is
        for i in range(rows):
            for j in range(i):
                block[i * rows + j] = block[j * rows + i] = _scaled(0.5, block[i * rows + j] + block[j * rows + i])
    return start + len(block)


@inlined
def _scaled(factor: float, z: complex) -> complex:
    """factor × z in two multiplications; Numba would make the factor complex, and use four."""
    return complex(factor * z.real, factor * z.imag)


@inlined
def next_legendre(n: int, x: float, term: float, before: float) -> float:
    """P_(n+1)(x) from P_n and P_(n−1), or any multiple of all three."""
    return x * (1 + _RATIOS[n]) * term - _RATIOS[n] * before
