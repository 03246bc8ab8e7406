"""Which straight pieces come close to each other, and where."""

from dataclasses import dataclass

import numpy as np

from halfwave.model._errors import HalfwaveError
from halfwave.numerics._arrays import Indices, Reals

_CANDIDATES_AT_ONCE = 1_000_000
_MOST_PAIRS = 2_000_000


@dataclass(frozen=True)
class Approaches:
    """Five approaches of each pair of pieces: each of the four ends to the other piece, then axis to axis."""

    first: Indices  # (pairs,)
    second: Indices
    on_first: Reals  # (pairs, 5), fractions of the piece
    on_second: Reals
    distance: Reals


def close_pairs(start: Reals, end: Reals, reach: Reals) -> Approaches:
    """The pairs of pieces whose bounding boxes meet when each is grown by its `reach`."""
    first, second = _meeting_boxes(np.minimum(start, end) - reach[:, None], np.maximum(start, end) + reach[:, None])
    if not len(first):
        return Approaches(first, second, *np.empty((3, 0, 5)))
    p, q, w = (end - start)[first], (end - start)[second], start[first] - start[second]
    pp, qq, pq, pw, qw = (np.einsum("ij,ij->i", *pair) for pair in ((p, p), (q, q), (p, q), (p, w), (q, w)))
    zero, one = np.zeros_like(pp), np.ones_like(pp)
    skew = np.maximum(pp * qq - pq**2, 1e-14 * pp * qq)
    crossing = np.clip((pq * qw - qq * pw) / skew, 0, 1)
    u = np.stack([zero, one, -pw / pp, (pq - pw) / pp, crossing], 1).clip(0, 1)
    v = np.stack([qw / qq, (qw + pq) / qq, zero, one, (qw + crossing * pq) / qq], 1).clip(0, 1)
    between = w[:, None] + u[..., None] * p[:, None] - v[..., None] * q[:, None]
    return Approaches(first, second, u, v, np.sqrt(np.einsum("ijk,ijk->ij", between, between)))


def _meeting_boxes(low: Reals, high: Reals) -> tuple[Indices, Indices]:
    """Sweep along the axis that separates the boxes best, and test the other two."""
    count = len(low)
    if count <= 64:
        meet = ((low[:, None] <= high) & (high[:, None] >= low)).all(axis=2)
        first, second = np.nonzero(meet)
        return first[first < second], second[first < second]
    sweeps = []
    for axis in range(3):
        order = np.argsort(low[:, axis])
        sweeps.append((np.searchsorted(low[order, axis], high[order, axis], "right") - np.arange(count) - 1, order))
    followers, order = min(sweeps, key=lambda sweep: sweep[0].sum())
    lows, highs = low[order].T.copy(), high[order].T.copy()
    batch = np.cumsum(followers) // _CANDIDATES_AT_ONCE
    found, total = [], 0
    for leaders in np.split(np.arange(count), np.flatnonzero(np.diff(batch)) + 1):
        sizes = followers[leaders]
        i = np.repeat(leaders, sizes)
        j = i + 1 + np.arange(len(i)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        for axis in range(3):
            meet = (lows[axis, i] <= highs[axis, j]) & (highs[axis, i] >= lows[axis, j])
            i, j = i[meet], j[meet]
        found.append(np.sort([order[i], order[j]], axis=0))
        total += len(i)
        if total > _MOST_PAIRS:
            raise HalfwaveError(f"at most {_MOST_PAIRS:,} pairs of wires may lie close together, got more")
    first, second = np.concatenate(found, axis=1)
    return first, second
