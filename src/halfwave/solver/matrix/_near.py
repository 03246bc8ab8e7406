"""The near pairs of a mesh: elements too close to each other, or to each other's image, for Gauss points.

e^(−jkR)/R = 1/R − k²R/2 + k⁴R³/24 + a smooth rest. The Legendre moments of the three odd powers do not depend on
frequency, so each pair stores their exact values less what its Gauss points give. Pairs of one shape, as in a
grid, an array or a helix, are integrated once.

`shapes` has a row per element: centre (3), tangent (3), half-length, radius.
"""

import math
from functools import partial

import numpy as np

from halfwave.numerics._arrays import Indices, Reals, offsets
from halfwave.numerics._compile import bare_kernel, inlined
from halfwave.numerics._threads import in_parallel, task_ranges
from halfwave.solver.matrix._singular import integrate_pairs
from halfwave.solver.mesh._mesh import DETAILS, Mesh
from halfwave.solver.mesh._quadrature import MOMENTS, gauss_tables, ring_tables

_GRAIN = 2.0**-24  # of a pair's smallest dimension: pairs that differ by less count as one shape
_MIXERS = np.random.default_rng(0).integers(1, 2**63, 16, dtype=np.uint64) | np.uint64(1)


class NearPairs:
    """Corrections between elements (flip 1), or between elements and images (flip −1).

    `links` has a row per neighbour of each element: the neighbour, the start of their block in `blocks`, and the
    block's strides for the element's degree and for the neighbour's. `own` is ∫∫ P_m P_m / R of each with itself.
    """

    def __init__(
        self, mesh: Mesh, shapes: Reals, points: Indices, reach: Reals, flip: float, accuracy: float
    ) -> None:
        self.flip, counts = flip, mesh.order + 1 + DETAILS
        # The ring's mean of 1/R exceeds the plain kernel by ¾ a²b²/R⁴ of itself.
        find = partial(_find, shapes, reach, (0.75 / accuracy) ** 0.25 * np.sqrt(shapes[:, 7]), flip)
        pairs = np.empty((32 * len(shapes), 2), np.int64)
        if (found := find(pairs)) > len(pairs):
            find(pairs := np.empty((found, 2), np.int64))
        # The longer of the two is the inner one, which is integrated in closed form.
        pairs = np.where(
            shapes[pairs[:found, :1], 6] > shapes[pairs[:found, 1:], 6], pairs[:found, ::-1], pairs[:found]
        )
        outer, inner = pairs.T
        forms, keys, signs = np.empty((found, 8)), np.empty((found, 9), np.int64), np.empty((found, 2))
        _describe(shapes, pairs, flip, forms, keys, signs)
        # Round the ring, two tubes that cross would share a surface and short; the plain kernel keeps them apart.
        sizes = np.column_stack(
            [counts[pairs], points[pairs], mesh.crosses(outer, inner) & (flip > 0), outer == inner]
        )

        shape_keys = _mixed(np.column_stack([keys[:, :8], sizes]))
        _, models, model = np.unique(shape_keys, return_index=True, return_inverse=True)
        model_sizes, model_forms = sizes[models], forms[models]
        model_starts = offsets(model_sizes[:, 0] * model_sizes[:, 1])
        moments, diagonals = np.empty((3, model_starts[-1])), np.zeros((len(models), MOMENTS))
        digits = -math.log(accuracy)
        # A span far shorter than the radius lives on the finest scales of the ring's singularity.
        stubby = (mesh.layout.span_length < mesh.layout.span_radius).any()
        tables = *gauss_tables(), *ring_tables(min(max(int(0.8 * digits), 7), 20) + 12 * int(stubby))

        def integrate(span: tuple[int, int]) -> None:
            share = slice(*span)
            integrate_pairs(
                model_forms[share],
                model_sizes[share],
                model_starts[share],
                digits,
                *tables,
                moments,
                diagonals[share],
            )

        in_parallel(integrate, task_ranges(len(models), 6000.0 * len(models)))

        copy_keys = _mixed(np.column_stack([model, keys[:, 8], signs.astype(np.int64)]))
        _, copies, copy = np.unique(copy_keys, return_index=True, return_inverse=True)
        starts = offsets(sizes[copies, 0] * sizes[copies, 1])
        self.blocks = np.empty((3, starts[-1]))
        _copy(
            moments,
            model_starts[model[copies]],
            sizes[copies],
            signs[copies],
            shapes[inner[copies], 6],
            starts,
            self.blocks,
        )

        alone = outer == inner
        self.own = np.zeros((len(shapes), MOMENTS))
        mirror = (signs[alone, :1] * signs[alone, 1:]) ** np.arange(MOMENTS)
        self.own[inner[alone]] = diagonals[model[alone]] * mirror / shapes[inner[alone], 6:7]
        ones, start, stride = np.ones(found, np.int64), starts[copy], counts[inner]
        links = np.concatenate(
            [np.column_stack([inner, start, stride, ones]), np.column_stack([outer, start, ones, stride])[~alone]]
        )
        owner = np.concatenate([outer, inner[~alone]])
        self.links = links[np.argsort(owner, kind="stable")]
        self.link_starts = offsets(np.bincount(owner, minlength=len(shapes)))


def _mixed(keys: Indices) -> np.ndarray:
    """A 64-bit hash of each row."""
    spread = np.ascontiguousarray(keys).view(np.uint64) * _MIXERS[: keys.shape[1]]
    return (spread ^ (spread >> np.uint64(29))) @ _MIXERS[-keys.shape[1] :]


@inlined
def _clamp(x: float, limit: float) -> float:
    return min(max(x, -limit), limit)


@inlined
def _relative(shapes: Reals, e: int, f: int, flip: float) -> tuple[float, float, float, float, float, float]:
    """From the centre of f to the centre of e, and the tangent of e; e is mirrored in z = 0 if flip is −1."""
    wx, wy, wz = shapes[e, 0] - shapes[f, 0], shapes[e, 1] - shapes[f, 1], flip * shapes[e, 2] - shapes[f, 2]
    return wx, wy, wz, shapes[e, 3], shapes[e, 4], flip * shapes[e, 5]


@bare_kernel
def _find(shapes: Reals, reach: Reals, ring_reach: Reals, flip: float, pairs: Indices) -> int:
    """Count the pairs (e, f ≤ e) within reach of each other, and store as many as `pairs` holds."""
    count = 0
    for e in range(len(shapes)):
        root = math.sqrt(shapes[e, 7])
        for f in range(e + 1):
            wx, wy, wz, tx, ty, tz = _relative(shapes, e, f, flip)
            limit = max(reach[e], reach[f], root * ring_reach[f])
            if wx * wx + wy * wy + wz * wz > (limit + shapes[e, 6] + shapes[f, 6]) ** 2:
                continue
            ux, uy, uz = shapes[f, 3], shapes[f, 4], shapes[f, 5]
            cosine = tx * ux + ty * uy + tz * uz
            on_e, on_f = wx * tx + wy * ty + wz * tz, wx * ux + wy * uy + wz * uz
            s = _clamp((cosine * on_f - on_e) / max(1 - cosine * cosine, 1e-14), shapes[e, 6])
            t = _clamp(on_f + s * cosine, shapes[f, 6])
            s = _clamp(t * cosine - on_e, shapes[e, 6])
            dx, dy, dz = wx + s * tx - t * ux, wy + s * ty - t * uy, wz + s * tz - t * uz
            if dx * dx + dy * dy + dz * dz < limit * limit:
                if count < len(pairs):
                    pairs[count, 0], pairs[count, 1] = e, f
                count += 1
    return count


@bare_kernel
def _describe(shapes: Reals, pairs: Indices, flip: float, forms: Reals, keys: Indices, signs: Reals) -> None:
    """Each pair in the form that `integrate_pairs` takes, each element turned (`signs`) a standard way."""
    for pair in range(len(pairs)):
        outer, inner = pairs[pair, 0], pairs[pair, 1]
        unit = shapes[inner, 6]
        wx, wy, wz, tx, ty, tz = _relative(shapes, outer, inner, flip)
        ux, uy, uz = shapes[inner, 3], shapes[inner, 4], shapes[inner, 5]
        size, a, b = shapes[outer, 6] / unit, shapes[outer, 7] / unit, shapes[inner, 7] / unit
        centre, cosine = (wx * ux + wy * uy + wz * uz) / unit, (tx * ux + ty * uy + tz * uz) * size
        wx, wy, wz = wx / unit - centre * ux, wy / unit - centre * uy, wz / unit - centre * uz
        tx, ty, tz = tx * size - cosine * ux, ty * size - cosine * uy, tz * size - cosine * uz
        grain = _GRAIN * math.exp(math.floor(math.log(min(a, b, size)) + 0.123))
        tilt, along = math.sqrt(tx * tx + ty * ty + tz * tz), 0.0
        if tilt > grain:
            along = (wx * tx + wy * ty + wz * tz) / tilt
            wx, wy, wz = wx - along * tx / tilt, wy - along * ty / tilt, wz - along * tz / tilt
        inner_sign = -1.0 if centre < -grain else 1.0
        outer_sign = -1.0 if (cosine * inner_sign if abs(cosine) > grain else along) < -grain else 1.0
        signs[pair, 0], signs[pair, 1] = outer_sign, inner_sign
        form = forms[pair]
        form[0], form[1], form[2] = size, a, b
        form[3], form[4] = centre * inner_sign, cosine * inner_sign * outer_sign
        form[5], form[6], form[7] = tilt, along * outer_sign, math.sqrt(wx * wx + wy * wy + wz * wz)
        for index in range(8):
            keys[pair, index] = round(
                math.log(form[index]) / _GRAIN if index < 3 else min(form[index] / grain, 9e18)
            )
        keys[pair, 8] = round(math.log(unit) / _GRAIN**1.5)


@bare_kernel
def _copy(
    moments: Reals, sources: Indices, sizes: Indices, signs: Reals, units: Reals, starts: Indices, blocks: Reals
) -> None:
    """The moments of a standard form, turned back and scaled to metres."""
    for copy in range(len(sources)):
        scale = 1 / units[copy]
        for power in range(3):
            row_scale = scale
            for m in range(sizes[copy, 0]):
                factor = row_scale
                for n in range(m * sizes[copy, 1], (m + 1) * sizes[copy, 1]):
                    blocks[power, starts[copy] + n] = factor * moments[power, sources[copy] + n]
                    factor *= signs[copy, 1]
                row_scale *= signs[copy, 0]
            scale *= units[copy] * units[copy]
