"""From the kernels at the samples to the reaction between the Legendre modes of panels.

Each mode P_n stands once for current and once for charge. With t and t' the directions of the test and the source
panel, and ⟨K⟩ = ∫∫ P_m(x) K P_n(y) dy dx, two modes react as

                      test current                                    test charge
    source current    t_h·t'_h ⟨HORIZONTAL⟩ + t_z t'_z ⟨VERTICAL⟩     t'_z ⟨MIXED⟩
    source charge     t_z ⟨MIXED⟩                                     ⟨CHARGE⟩
"""

from typing import NamedTuple

import numpy as np

from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.numerics._compile import bare_kernel, inlined
from halfwave.solver.ground._line_rules import MOST_TERMS
from halfwave.solver.ground._quadrature import PairQuadrature, PanelPairs

HORIZONTAL, VERTICAL, MIXED, CHARGE = range(4)  # the kernels, in the order of the family POTENTIALS
_CURRENT_SUM, _MIXED_SUM, _CHARGE_SUM = range(3)
_RATIOS = np.array([n / (n + 1) for n in range(MOST_TERMS)])


class PairDirections(NamedTuple):
    """What the unit tangents of each pair's panels make of the kernels; each array is (pairs,)."""

    horizontal: Reals  # t_h·t'_h
    outer_z: Reals
    inner_z: Reals


class ModePlaces(NamedTuple):
    """Where each panel's modes start in a matrix, current and charge alternating; each array is (panels,)."""

    row: Indices  # as a source
    column: Indices  # as a test, or −1 if it is not wanted as one


def add_modes(
    samples: PairQuadrature, kernels: Complexes, directions: PairDirections, places: ModePlaces, out: Complexes
) -> None:
    """Integrate `kernels` (samples, 4) into `out` (source modes, test modes), each pair both ways round."""
    inner_sums, sums = np.empty((MOST_TERMS, 3), complex), np.empty((MOST_TERMS, MOST_TERMS, 3), complex)
    _add_modes(samples, kernels, directions, places, (inner_sums, sums), out)


@bare_kernel
def _add_modes(
    samples: PairQuadrature,
    kernels: Complexes,
    directions: PairDirections,
    places: ModePlaces,
    work: tuple[Complexes, Complexes],
    out: Complexes,
) -> None:
    pairs, (inner_sums, sums) = samples.pairs, work
    s = 0
    for pair in range(len(pairs.outer)):
        outer_modes, inner_modes = pairs.outer_modes[pair], pairs.inner_modes[pair]
        for m in range(outer_modes):
            for n in range(inner_modes):
                sums[m, n, _CURRENT_SUM] = sums[m, n, _MIXED_SUM] = sums[m, n, _CHARGE_SUM] = 0
        while s < pairs.stop[pair]:
            x = samples.x[s]
            s = _integrate_inner(samples, kernels, directions, pair, s, inner_sums)
            _add_outer_node(x, inner_sums, outer_modes, inner_modes, sums)
        _scatter(pairs, directions, pair, sums, places, out)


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
def _scatter(
    pairs: PanelPairs, directions: PairDirections, pair: int, sums: Complexes, places: ModePlaces, out: Complexes
) -> None:
    """Add a pair's `sums` (outer modes, inner modes, 3) to `out`, with each of its panels as the test in turn."""
    outer, inner = pairs.outer[pair], pairs.inner[pair]
    outer_z, inner_z = directions.outer_z[pair], directions.inner_z[pair]
    # Taking half of a panel's self terms each way round makes them symmetric.
    share = 0.5 if outer == inner else 1.0
    for outer_tests in True, False:
        test, source = (outer, inner) if outer_tests else (inner, outer)
        test_z, source_z = (outer_z, inner_z) if outer_tests else (inner_z, outer_z)
        if places.column[test] < 0:
            continue
        for m in range(pairs.outer_modes[pair]):
            for n in range(pairs.inner_modes[pair]):
                row = places.row[source] + 2 * (n if outer_tests else m)
                column = places.column[test] + 2 * (m if outer_tests else n)
                out[row, column] += _scaled(share, sums[m, n, _CURRENT_SUM])
                out[row, column + 1] += _scaled(share * source_z, sums[m, n, _MIXED_SUM])
                out[row + 1, column] += _scaled(share * test_z, sums[m, n, _MIXED_SUM])
                out[row + 1, column + 1] += _scaled(share, sums[m, n, _CHARGE_SUM])


@inlined
def _scaled(factor: float, z: complex) -> complex:
    """factor × z in two multiplications; Numba would make the factor complex, and use four."""
    return complex(factor * z.real, factor * z.imag)


@inlined
def next_legendre(n: int, x: float, term: float, before: float) -> float:
    """P_(n+1)(x) from P_n and P_(n−1), or any multiple of all three."""
    return x * (1 + _RATIOS[n]) * term - _RATIOS[n] * before
