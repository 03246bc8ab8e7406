"""Where to sample the kernels between one panel and the image of another.

    ∫∫ f(x, y) dy dx ≈ Σ weight f(x, y),        x along the outer panel and y along the inner, both in [−1, 1]

_pair_geometry.py finds where f is nearly singular, and _line_rules.py makes the rule along each panel.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from halfwave.numerics._arrays import Indices, Reals
from halfwave.numerics._compile import bare_kernel, inlined
from halfwave.numerics._gauss import GaussTable, gauss_table
from halfwave.solver.ground._line_rules import fill_rule, is_graded
from halfwave.solver.ground._pair_geometry import (
    PairGeometry,
    PanelWork,
    inner_integrand,
    length,
    mirrored,
    negated,
    outer_integrand,
    panel_work,
    plus,
    resolved_modes,
    row,
    singularity,
)
from halfwave.solver.ground._panels import PanelAxes

# The lateral wave weakens as the refractive index grows. In a lossy soil it hardly turns, and grading resolves it.
_LOSSY = 3  # radians per neper, below which a soil counts as lossy (honesty)
_HIGHEST_LOSSY_INDEX, _HIGHEST_INDEX = 10.0, 100.0  # whose lateral wave is resolved (honesty)
_SAMPLES_A_PAIR, _SPARE_SAMPLES = 32, 4096  # the first guess of the room needed (speed)


class Resolution(NamedTuple):
    """What a rule must resolve."""

    e_folds: float  # −ln(accuracy)
    k: float  # rad/m in the air
    soil_k: float  # rad/m of the lateral wave, which runs through the soil
    soil_q: float  # its radians per neper

    @classmethod
    def of(cls, permittivity: complex, k: float, accuracy: float) -> "Resolution":
        index = cmath.sqrt(permittivity)
        quality = index.real / max(-index.imag, 1e-9)
        highest_index = _HIGHEST_LOSSY_INDEX if quality < _LOSSY else _HIGHEST_INDEX
        return cls(-math.log(accuracy), float(k), k * min(index.real, highest_index), quality)

    def wavenumber(self, height: Reals) -> Reals:
        """The fastest oscillation, in rad/m, along wires so many metres high."""
        return np.maximum(self.k, self.soil_k / np.maximum(1, 2 * self.soil_k * height / self.e_folds))


class PanelPairs(NamedTuple):
    """Pairs of panels; each array is (pairs,)."""

    outer: Indices
    inner: Indices
    outer_modes: Indices  # how many of the panel's Legendre modes this pair's rule resolves
    inner_modes: Indices
    stop: Indices  # where its samples end; they follow those of the pair before


class PairQuadrature(NamedTuple):
    """The samples of all pairs; each array is (samples,). Those of one outer node follow each other."""

    pairs: PanelPairs
    x: Reals  # along the outer panel
    y: Reals  # along the inner panel
    weight: Reals
    rho: Reals  # metres; includes both radii, as the free-space kernel does
    h: Reals  # metres, the sum of the two heights

    def for_each_sample(self, of_pair: np.ndarray) -> np.ndarray:
        """Repeat each pair's value for its samples."""
        return np.repeat(of_pair, np.diff(self.pairs.stop, prepend=0))


def sample_pairs(panels: PanelAxes, outer: Indices, inner: Indices, resolution: Resolution) -> PairQuadrature:
    """The rules for the panels `outer` against the images of the panels `inner`."""
    columns = np.empty((5, len(outer)), np.int64)
    pairs = PanelPairs(*columns)
    pairs.outer[:], pairs.inner[:] = outer, inner
    work = panel_work(), panel_work()
    room = _SAMPLES_A_PAIR * len(outer) + _SPARE_SAMPLES
    while True:
        samples = np.empty((5, room))
        count = _sample(panels, resolution, gauss_table(), *work, PairQuadrature(pairs, *samples))
        if count <= room:
            return PairQuadrature(pairs, *samples[:, :count])
        room = count


@bare_kernel
def _sample(
    panels: PanelAxes,
    resolution: Resolution,
    gauss: GaussTable,
    outer: PanelWork,
    inner: PanelWork,
    out: PairQuadrature,
) -> int:
    """Complete `out.pairs`, and fill the samples as far as there is room. Returns the number of samples."""
    pairs, e_folds = out.pairs, resolution.e_folds
    total = 0
    for pair in range(len(pairs.outer)):
        e, f = pairs.outer[pair], pairs.inner[pair]
        geometry = _pair_geometry(panels, e, f)
        wavenumber = _fastest_wavenumber(geometry, resolution)
        along_outer = outer_integrand(geometry, panels.degree[e], wavenumber, e_folds, outer.singularities)
        along_inner = inner_integrand(geometry, panels.degree[f], wavenumber, e_folds, inner.singularities)
        pairs.outer_modes[pair] = min(resolved_modes(along_outer), panels.test_degree[e] + 1)
        pairs.inner_modes[pair] = min(resolved_modes(along_inner), panels.test_degree[f] + 1)

        graded, inner_count = is_graded(along_inner), 0
        for node in range(fill_rule(along_outer, outer.singularities, gauss, outer.rule)):
            x, weight = outer.rule.nodes[node], outer.rule.weights[node]
            to_inner = plus(geometry.offset, -x, geometry.outer_arm)
            if graded:
                inner.singularities[0] = singularity(negated(to_inner), geometry.inner_arm, geometry.radii)
            if graded or node == 0:  # a plain Gauss rule serves every outer node
                inner_count = fill_rule(along_inner, inner.singularities, gauss, inner.rule)
            if total + inner_count <= len(out.x):
                for i in range(inner_count):
                    s, y = total + i, inner.rule.nodes[i]
                    dx, dy, dz = plus(to_inner, y, geometry.inner_arm)
                    out.x[s], out.y[s], out.weight[s] = x, y, weight * inner.rule.weights[i]
                    out.rho[s], out.h[s] = math.sqrt(dx * dx + dy * dy + geometry.radii), max(-dz, 0.0)
            total += inner_count
        pairs.stop[pair] = total
    return total


@inlined
def _pair_geometry(panels: PanelAxes, outer: int, inner: int) -> PairGeometry:
    offset = plus(mirrored(row(panels.centre, inner)), -1.0, row(panels.centre, outer))
    radii = panels.radius[outer] ** 2 + panels.radius[inner] ** 2
    return PairGeometry(row(panels.arm, outer), mirrored(row(panels.arm, inner)), offset, radii)


@inlined
def _fastest_wavenumber(pair: PairGeometry, resolution: Resolution) -> float:
    """The lateral wave fades with height and with distance; at a lower frequency it is slower and fades less."""
    least_h = -pair.offset[2] - abs(pair.outer_arm[2]) - abs(pair.inner_arm[2])
    clearance = length(pair.offset) - length(pair.outer_arm) - length(pair.inner_arm)
    surviving = 0.5 * resolution.e_folds / max(least_h, clearance / resolution.soil_q, 1e-100)
    return max(resolution.k, min(resolution.soil_k, surviving))
