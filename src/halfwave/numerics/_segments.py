"""The closest approach of two straight segments, w + u p and v q.

Setting the derivatives of |w + u p − v q|² to zero gives

    u = (p·q v − p·w) / p·p,        v = (p·q u + q·w) / q·q.

The distance is convex, so it is enough to solve for u, clamp it to its segment, and then find and clamp v and u
in turn (Lumelsky 1985, "On fast computation of distance between line segments").
"""

from typing import Any

import numpy as np

_PARALLEL = 1e-14  # sin² of the angle between segments, below which it is round-off


def closest_approach(pp: Any, qq: Any, pq: Any, pw: Any, qw: Any, low: float) -> tuple[Any, Any, Any]:
    """From the dot products of p, q and w, as scalars or arrays; Numba compiles this same function.

    u and v run from `low` to 1: `low` is 0 if w joins the segments' starts, and −1 if it joins their centres.
    Returns the closest u and v, and then the u that is nearest to the second segment's whole line.
    """
    determinant = np.maximum(pp * qq - pq * pq, _PARALLEL * pp * qq)
    u_to_line = np.minimum(np.maximum((pq * qw - qq * pw) / determinant, low), 1.0)
    v = np.minimum(np.maximum((qw + u_to_line * pq) / qq, low), 1.0)
    u = np.minimum(np.maximum((v * pq - pw) / pp, low), 1.0)
    return u, v, u_to_line
