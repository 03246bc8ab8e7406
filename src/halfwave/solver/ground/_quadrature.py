"""Where to sample the kernels between one panel and the image of another.

    ∫∫ f(x, y) dy dx ≈ Σ weight f(x, y),        x along the outer panel and y along the inner, both in [−1, 1]

The rule is iterated. The inner integral is nearly singular opposite the outer node. What it leaves is nearly
singular in x only opposite the inner panel's ends, and where the two cross.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.numerics._compile import bare_kernel, inlined
from halfwave.numerics._gauss import GaussTable, gauss_table
from halfwave.solver.ground._line_rules import (
    MOST_RULE_NODES,
    Integrand,
    LineRule,
    fill_rule,
    gauss_points,
    is_graded,
    terms_needed,
)
from halfwave.solver.ground._panels import PanelAxes

# The lateral wave weakens as the refractive index grows. In a lossy soil it hardly turns, and grading resolves it.
_LOSSY = 3  # radians per neper, below which a soil counts as lossy (honesty)
_HIGHEST_LOSSY_INDEX, _HIGHEST_INDEX = 10.0, 100.0  # whose lateral wave is resolved (honesty)
_SAMPLES_A_PAIR, _SPARE_SAMPLES = 32, 4096  # the first guess of the room needed (speed)

Vector = tuple[float, float, float]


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


class _PairGeometry(NamedTuple):
    """An outer panel and the image of an inner one, in metres."""

    outer_arm: Vector  # from the centre to the end
    inner_arm: Vector
    offset: Vector  # from the outer centre to the inner
    radii: float  # the sum of their squares


class _PanelWork(NamedTuple):
    """Room to work in, for one panel of a pair."""

    singularities: Complexes
    rule: LineRule


def sample_pairs(panels: PanelAxes, outer: Indices, inner: Indices, resolution: Resolution) -> PairQuadrature:
    """The rules for the panels `outer` against the images of the panels `inner`."""
    columns = np.empty((5, len(outer)), np.int64)
    pairs = PanelPairs(*columns)
    pairs.outer[:], pairs.inner[:] = outer, inner
    work = _panel_work(), _panel_work()
    room = _SAMPLES_A_PAIR * len(outer) + _SPARE_SAMPLES
    while True:
        samples = np.empty((5, room))
        count = _sample(panels, resolution, gauss_table(), *work, PairQuadrature(pairs, *samples))
        if count <= room:
            return PairQuadrature(pairs, *samples[:, :count])
        room = count


def _panel_work() -> _PanelWork:
    return _PanelWork(np.empty(3, complex), LineRule(np.empty(MOST_RULE_NODES), np.empty(MOST_RULE_NODES)))


@bare_kernel
def _sample(
    panels: PanelAxes,
    resolution: Resolution,
    gauss: GaussTable,
    outer: _PanelWork,
    inner: _PanelWork,
    out: PairQuadrature,
) -> int:
    """Complete `out.pairs`, and fill the samples as far as there is room. Returns the number of samples."""
    pairs, e_folds = out.pairs, resolution.e_folds
    total = 0
    for pair in range(len(pairs.outer)):
        e, f = pairs.outer[pair], pairs.inner[pair]
        geometry = _pair_geometry(panels, e, f)
        wavenumber = _fastest_wavenumber(geometry, resolution)
        along_outer = _integrand(geometry, panels.degree[e], wavenumber, e_folds, outer.singularities)
        along_inner = _integrand(_swapped(geometry), panels.degree[f], wavenumber, e_folds, inner.singularities)
        pairs.outer_modes[pair] = min(_resolved_modes(along_outer), panels.test_degree[e] + 1)
        pairs.inner_modes[pair] = min(_resolved_modes(along_inner), panels.test_degree[f] + 1)

        graded, inner_count = is_graded(along_inner), 0
        # From one outer node the inner panel has a single singularity.
        along_inner = Integrand(along_inner.degree, along_inner.terms, along_inner.radians, 1, e_folds)
        for node in range(fill_rule(along_outer, outer.singularities, gauss, outer.rule)):
            x, weight = outer.rule.nodes[node], outer.rule.weights[node]
            to_inner = _plus(geometry.offset, -x, geometry.outer_arm)
            if graded:
                inner.singularities[0] = _singularity(_negated(to_inner), geometry.inner_arm, geometry.radii)
            if graded or node == 0:  # a plain Gauss rule serves every outer node
                inner_count = fill_rule(along_inner, inner.singularities, gauss, inner.rule)
            if total + inner_count <= len(out.x):
                for i in range(inner_count):
                    s, y = total + i, inner.rule.nodes[i]
                    dx, dy, dz = _plus(to_inner, y, geometry.inner_arm)
                    out.x[s], out.y[s], out.weight[s] = x, y, weight * inner.rule.weights[i]
                    out.rho[s], out.h[s] = math.sqrt(dx * dx + dy * dy + geometry.radii), max(-dz, 0.0)
            total += inner_count
        pairs.stop[pair] = total
    return total


@inlined
def _pair_geometry(panels: PanelAxes, outer: int, inner: int) -> _PairGeometry:
    offset = _plus(_mirrored(_row(panels.centre, inner)), -1.0, _row(panels.centre, outer))
    radii = panels.radius[outer] ** 2 + panels.radius[inner] ** 2
    return _PairGeometry(_row(panels.arm, outer), _mirrored(_row(panels.arm, inner)), offset, radii)


@inlined
def _swapped(pair: _PairGeometry) -> _PairGeometry:
    return _PairGeometry(pair.inner_arm, pair.outer_arm, _negated(pair.offset), pair.radii)


@inlined
def _fastest_wavenumber(pair: _PairGeometry, resolution: Resolution) -> float:
    """The lateral wave fades with height and with distance; at a lower frequency it is slower and fades less."""
    least_h = -pair.offset[2] - abs(pair.outer_arm[2]) - abs(pair.inner_arm[2])
    clearance = _length(pair.offset) - _length(pair.outer_arm) - _length(pair.inner_arm)
    surviving = 0.5 * resolution.e_folds / max(least_h, clearance / resolution.soil_q, 1e-100)
    return max(resolution.k, min(resolution.soil_k, surviving))


@inlined
def _integrand(
    pair: _PairGeometry, degree: int, wavenumber: float, e_folds: float, singularities: Complexes
) -> Integrand:
    """What is left along the outer panel after integrating over the inner one. Fills `singularities`."""
    count = _find_singularities(pair, singularities)
    half_length = _length(pair.outer_arm)
    radians = wavenumber * half_length
    terms = terms_needed(singularities, count, radians, e_folds) if half_length > 0 else 1
    return Integrand(degree, terms, radians, count, e_folds)


@inlined
def _resolved_modes(integrand: Integrand) -> int:
    return integrand.terms if is_graded(integrand) else gauss_points(integrand)


@inlined
def _find_singularities(pair: _PairGeometry, out: Complexes) -> int:
    """Those along the outer panel: opposite the inner one's two ends, and at a crossing if there is one."""
    outer, inner, offset, radii = pair
    out[0] = _singularity(_plus(offset, -1.0, inner), outer, radii)
    out[1] = _singularity(_plus(offset, 1.0, inner), outer, radii)
    # Seen along the inner panel, its whole line is one point.
    square = _dot(inner, inner) + 1e-100
    outer_across = _plus(outer, -_dot(outer, inner) / square, inner)
    offset_across = _plus(offset, -_dot(offset, inner) / square, inner)
    out[2] = _singularity(offset_across, outer_across, radii)
    crosses = abs(out[2].real * _dot(outer, inner) - _dot(offset, inner)) < square
    return 3 if crosses else 2


@inlined
def _singularity(point: Vector, arm: Vector, radii: float) -> complex:
    """The complex x at which |x arm − point|² + radii vanishes."""
    square = _dot(arm, arm) + 1e-100
    along = _dot(point, arm) / square
    across = _plus(point, -along, arm)
    return complex(along, math.sqrt((_dot(across, across) + radii) / square))


@inlined
def _row(vectors: Reals, index: int) -> Vector:
    return vectors[index, 0], vectors[index, 1], vectors[index, 2]


@inlined
def _mirrored(a: Vector) -> Vector:
    return a[0], a[1], -a[2]


@inlined
def _negated(a: Vector) -> Vector:
    return -a[0], -a[1], -a[2]


@inlined
def _plus(a: Vector, factor: float, b: Vector) -> Vector:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inlined
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def _length(a: Vector) -> float:
    return math.sqrt(_dot(a, a))
