"""Which straight pieces come close to each other, and where."""

from dataclasses import dataclass

import numpy as np

from halfwave.model._errors import HalfwaveError
from halfwave.numerics._arrays import Indices, Reals
from halfwave.numerics._segments import closest_approach

_FEW_BOXES = 64  # up to so many, testing every pair is quicker than sorting (speed)
_CANDIDATES_AT_ONCE = 1_000_000  # bounds the memory of the search (speed)
_MOST_PAIRS = 2_000_000  # beyond this a model is refused, before it exhausts the memory (speed)

# The five approaches of a pair: each of the four ends to the other piece, then axis to axis.
FIRST_START, FIRST_END, SECOND_START, SECOND_END, AXIS_TO_AXIS = range(5)


@dataclass(frozen=True)
class Approaches:
    """The five approaches of each pair of pieces. The nearest of them is the pair's closest approach."""

    first: Indices  # (pairs,)
    second: Indices
    on_first: Reals  # (pairs, 5), fractions of the piece
    on_second: Reals
    distance: Reals  # (pairs, 5), metres


def close_pairs(start: Reals, end: Reals, reach: Reals) -> Approaches:
    """The pairs of pieces whose bounding boxes meet when each is grown by its `reach`.

    `start` and `end` are (pieces, 3) and `reach` is (pieces,), all in metres.
    """
    first, second = meeting_boxes(np.minimum(start, end) - reach[:, None], np.maximum(start, end) + reach[:, None])
    if not len(first):
        return Approaches(first, second, *np.empty((3, 0, 5)))
    p, q, w = (end - start)[first], (end - start)[second], start[first] - start[second]
    pp, qq, pq, pw, qw = (np.einsum("ij,ij->i", *pair) for pair in ((p, p), (q, q), (p, q), (p, w), (q, w)))
    zero, one = np.zeros_like(pp), np.ones_like(pp)
    _, v_axis, u_axis = closest_approach(pp, qq, pq, pw, qw, 0.0)
    u = np.array([zero, one, -pw / pp, (pq - pw) / pp, u_axis]).T.clip(0.0, 1.0)
    v = np.array([qw / qq, (qw + pq) / qq, zero, one, v_axis]).T.clip(0.0, 1.0)
    between = w[:, None] + u[..., None] * p[:, None] - v[..., None] * q[:, None]
    return Approaches(first, second, u, v, np.sqrt(np.einsum("ijk,ijk->ij", between, between)))


def meeting_boxes(low: Reals, high: Reals) -> tuple[Indices, Indices]:
    """Sweep along the axis that separates the boxes best, and test the other two."""
    count = len(low)
    if count <= _FEW_BOXES:
        meet = ((low[:, None] <= high) & (high[:, None] >= low)).all(axis=2)
        first, second = np.nonzero(meet)
        return first[first < second], second[first < second]
    order, followers = min((_sweep(low[:, axis], high[:, axis]) for axis in range(3)), key=lambda s: s[1].sum())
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
            raise HalfwaveError(
                f"at most {_MOST_PAIRS:,} pairs of wires may lie close together, got more",
                code="too-many-close-wires",
            )
    first, second = np.concatenate(found, axis=1)
    return first, second


def _sweep(low: Reals, high: Reals) -> tuple[Indices, Indices]:
    """Intervals in the order of their starts, and for each how many of those that follow start within it."""
    order = np.argsort(low)
    return order, np.searchsorted(low[order], high[order], "right") - np.arange(len(low)) - 1
