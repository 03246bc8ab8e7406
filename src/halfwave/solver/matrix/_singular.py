"""The exact Legendre moments of 1/R, R and R³ between two straight elements that are close or touch.

    M_mn = ∫∫ P_m(x) P_n(y) R^power dy dx,     R² = d² + a² + b²

d is the distance between the points x and y on the two axes, and a and b are the radii. For 1/R the moments are
instead averaged round the ring, where R² = d² + a² + b² − 2ab cos φ. That is the exact kernel of a tube, whose
logarithmic singularity makes the equation well posed however short the elements are (Wilton and Champagne,
"Evaluation and integration of the thin wire kernel", IEEE Trans. AP 54, 2006).

The *inner* integral, over y on the longer element, is a recurrence from closed forms. The *outer* one is a Gauss
rule, stretched by sinh towards the places where the inner one is singular (Johnston and Elliott, Int. J. Numer.
Meth. Engng 62, 2005). Lengths are in halves of the inner element, which lies along −1 ≤ y ≤ 1. Seen from it, the
outer point is at y = `foot`, and R² = (y − foot)² + `off2`.

`nepers` is −ln of the relative accuracy wanted. The factors on it here are margins, which
tests/solver/matrix/test_integrals.py holds against brute-force quadrature.
"""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from halfwave.numerics._arrays import Indices, Reals
from halfwave.numerics._compile import bare_kernel, inlined, kernel_step
from halfwave.numerics._gauss import MOST_POINTS, gauss_table
from halfwave.solver.matrix._elements import STATIC_POWERS
from halfwave.solver.mesh._basis import MOST_MOMENTS, moment_weights

# The outer point x lies at foot = centre + x cosine along the inner axis, and (along + x tilt, across) off it.
PAIR_SHAPE = np.dtype(
    [
        (name, float)
        for name in ("half_length", "outer_radius", "inner_radius", "centre", "cosine", "tilt", "along", "across")
    ]
)
# The moments wanted of each element, the Gauss points that stand for it, and whether to leave out the ring.
PAIR_COUNTS = np.dtype(
    [
        (name, np.int64)
        for name in ("outer_moments", "inner_moments", "outer_points", "inner_points", "without_ring")
    ]
)
Record = Any  # one entry of such an array

# Outside this Bernstein ellipse of the inner element the recurrence loses digits, and Gauss points replace it.
_ELLIPSE = 4.0
_MAJOR_AXIS_SQUARED = ((_ELLIPSE + 1 / _ELLIPSE) / 2) ** 2
_NEPERS_A_DEGREE = math.log(_ELLIPSE)
_STRETCH_WITHIN = 1.12  # the major axis of the outer element's ellipse within which a singularity needs stretching
_MOST_MIDPOINTS = 6  # round the ring; beyond that the graded rule is cheaper
_GRADED_RULE = 0
_SINGULARITIES = 3
_RECIPROCALS = 1 / np.maximum(np.arange(2.0 * MOST_MOMENTS + 8), 1)
_LINE = STATIC_POWERS * MOST_MOMENTS + 9  # with room to pad to whole vectors


class PairRules(NamedTuple):
    nepers: float
    nodes: Reals  # [n, i] of the Gauss rule of n points
    weights: Reals  # [n, m, i] = w_i P_m(x_i)
    ring_chords: Reals  # [rule, angle] = 2(1 − cos φ); rule n > 0 has n midpoints
    ring_weights: Reals  # [rule, angle], which sum to one


class _Scratch(NamedTuple):
    singularities: Reals  # (3, 2): the real and imaginary part of each, in x
    anchors: Reals  # the real places that the outer rule is stretched towards
    outer_nodes: Reals
    outer_weights: Reals
    work: Reals  # (3, points)
    inner: Reals  # the inner moments at one outer point: those of 1/R, then of R, then of R³
    total: Reals  # (outer moments, as `inner`)


def pair_rules(accuracy: float, *, fine_ring: bool) -> PairRules:
    """`fine_ring` is for elements far shorter than their radius, which live on the ring's finest scales."""
    nepers = -math.log(accuracy)
    angles = min(max(int(0.8 * nepers), 7), 20) + (12 if fine_ring else 0)
    return PairRules(nepers, gauss_table().nodes, moment_weights(), *_ring_rules(angles))


@cache
def _ring_rules(angles: int) -> tuple[Reals, Reals]:
    chords, weights = np.zeros((2, _MOST_MIDPOINTS + 1, angles))
    for count in range(1, _MOST_MIDPOINTS + 1):
        chords[count, :count] = 4 * np.sin(np.pi * (np.arange(count) + 0.5) / (2 * count)) ** 2
        weights[count, :count] = 1 / count
    # φ = πu³ crowds the angles towards the logarithmic singularity at φ = 0.
    u = (gauss_table().nodes[angles, :angles] + 1) / 2
    weights[_GRADED_RULE] = gauss_table().weights[angles, :angles] * 1.5 * u**2
    chords[_GRADED_RULE] = 4 * np.sin(np.pi * u**3 / 2) ** 2
    # The mean of ln(chord) round a ring is zero, and a thin wire's inductance rests on that: make it exact.
    mean_log = weights[_GRADED_RULE] @ np.log(chords[_GRADED_RULE])
    chords[_GRADED_RULE, 0] *= np.exp(-mean_log / weights[_GRADED_RULE, 0])
    return chords, weights


def integrate_pairs(
    shapes: NDArray, counts: NDArray, starts: Indices, rules: PairRules, corrections: Reals, diagonals: Reals
) -> None:
    """For records of `PAIR_SHAPE` and `PAIR_COUNTS`, write each pair's exact moments less its Gauss points'.

    They go to corrections[power, start + m × inner_moments + n], and the exact M_mm of 1/R to diagonals[pair, m].
    """
    scratch = _Scratch(
        singularities=np.zeros((_SINGULARITIES, 2)),
        anchors=np.zeros(_SINGULARITIES),
        outer_nodes=np.zeros(2 * _SINGULARITIES * MOST_POINTS),
        outer_weights=np.zeros(2 * _SINGULARITIES * MOST_POINTS),
        work=np.zeros((STATIC_POWERS, MOST_POINTS)),
        inner=np.zeros(_LINE),
        total=np.zeros((MOST_MOMENTS, _LINE)),
    )
    _integrate_pairs(shapes, counts, starts, rules, corrections, diagonals, scratch)


@bare_kernel
def _integrate_pairs(
    shapes: NDArray,
    counts: NDArray,
    starts: Indices,
    rules: PairRules,
    corrections: Reals,
    diagonals: Reals,
    scratch: _Scratch,
) -> None:
    total = scratch.total
    for pair in range(len(shapes)):
        shape, count = shapes[pair], counts[pair]
        rows, width = count["outer_moments"], count["inner_moments"]
        for m in range(rows):
            for n in range(_padded_line(width)):
                total[m, n] = 0.0
        _add_exact_moments(shape, count, rules, scratch)
        for m in range(min(rows, width)):
            diagonals[pair, m] = total[m, m]
        _subtract_gauss_moments(shape, count, rules, scratch)
        for power in range(STATIC_POWERS):
            for m in range(rows):
                for n in range(width):
                    corrections[power, starts[pair] + m * width + n] = total[m, power * width + n]


@kernel_step
def _add_exact_moments(shape: Record, count: Record, rules: PairRules, scratch: _Scratch) -> None:
    rows, width, nepers = count["outer_moments"], count["inner_moments"], rules.nepers
    a, b = shape["outer_radius"], shape["inner_radius"]
    _find_singularities(shape, nepers, scratch.singularities)
    outer_points = _outer_rule(rows + int(shape["half_length"] * width), rules, scratch)
    inner_points = max(width, int(0.5 * (width + 0.8 * nepers / _NEPERS_A_DEGREE)) + 1)
    negligible = math.exp(-0.5 * nepers)
    for i in range(outer_points):
        x = scratch.outer_nodes[i]
        foot, axes2 = _outer_point(shape, x)
        off2 = axes2 + a * a + b * b
        if _is_close(foot, off2):
            _moments_by_recurrence(foot, off2, width, scratch.work, scratch.inner)
        else:
            _moments_by_points(foot, off2, width, inner_points, rules, scratch)
        # Round the ring, R² swings by this share of itself each way, times two. The mean changes by its square.
        beyond = max(abs(foot) - 1, 0.0)
        swing = a * b / (beyond * beyond + off2)
        if swing > negligible and not count["without_ring"]:
            nearest2 = axes2 + (a - b) * (a - b)
            _ring_moments(foot, nearest2, a * b, _ring_rule(swing, nepers), width, inner_points, rules, scratch)
        _add_outer_point(x, scratch.outer_weights[i], rows, width, scratch)


@kernel_step
def _subtract_gauss_moments(shape: Record, count: Record, rules: PairRules, scratch: _Scratch) -> None:
    """Take away what the matrix's own Gauss points make of the three powers."""
    a, b = shape["outer_radius"], shape["inner_radius"]
    points, width = count["outer_points"], count["inner_moments"]
    for i in range(points):
        x = rules.nodes[points, i]
        foot, axes2 = _outer_point(shape, x)
        _moments_by_points(foot, axes2 + a * a + b * b, width, count["inner_points"], rules, scratch)
        _add_outer_point(x, -rules.weights[points, 0, i], min(count["outer_moments"], points), width, scratch)


@inlined
def _padded_line(width: int) -> int:
    return (STATIC_POWERS * width + 7) // 8 * 8


@inlined
def _outer_point(shape: Record, x: float) -> tuple[float, float]:
    """Its foot on the inner axis, and its squared distance from that axis."""
    sideways = shape["along"] + x * shape["tilt"]
    return shape["centre"] + x * shape["cosine"], sideways * sideways + shape["across"] * shape["across"]


@kernel_step
def _add_outer_point(x: float, weight: float, rows: int, width: int, scratch: _Scratch) -> None:
    """Add weight × P_m(x) × the inner moments to each row m of the total."""
    term, term_below = weight, 0.0
    for m in range(rows):
        for n in range(_padded_line(width)):
            scratch.total[m, n] += term * scratch.inner[n]
        term_below, term = term, ((2 * m + 1) * x * term - m * term_below) * _RECIPROCALS[m + 1]


# ---- The inner integral. I_n = ∫ P_n/R dy and U_n = ∫ P_n (y − foot)/R dy.


@inlined
def _is_close(foot: float, off2: float) -> bool:
    return foot * foot * (1 / _MAJOR_AXIS_SQUARED) + off2 * (1 / (_MAJOR_AXIS_SQUARED - 1)) < 1


@inlined
def _first_moments(foot: float, off2: float) -> tuple[float, float, float]:
    """I_0, U_0 and ∫ R dy, in forms that do not cancel."""
    to_end, to_start = math.sqrt((1 - foot) * (1 - foot) + off2), math.sqrt((1 + foot) * (1 + foot) + off2)
    nearer, beyond = min(to_end, to_start), abs(foot) - 1
    top = max(to_end, to_start) + beyond + 2
    i_0 = math.log(top / (nearer + beyond) if beyond > 0 else top * (nearer - beyond) / off2)
    return i_0, to_end - to_start, 0.5 * ((1 - foot) * to_end + (1 + foot) * to_start + off2 * i_0)


@inlined
def _next_moments(
    n: int, foot: float, off2: float, i_below: float, i_n: float, u_below: float, u_n: float
) -> tuple[float, float]:
    """I_{n+1} by Bonnet's recurrence, and U_{n+1} by integrating P_n R by parts."""
    odd = 2.0 * n + 1
    i_above = (odd * (u_n + foot * i_n) - n * i_below) * _RECIPROCALS[n + 1]
    return i_above, ((1.0 - n) * u_below + odd * (foot * u_n - off2 * i_n)) * _RECIPROCALS[n + 2]


@kernel_step
def _moments_by_recurrence(foot: float, off2: float, count: int, work: Reals, inner: Reals) -> None:
    """The first `count` moments of 1/R, R and R³, one after the other in `inner`."""
    of_r, of_offset_r = work[0], work[1]  # ∫ P_n R dy and ∫ P_n (y − foot) R dy
    i_below, u_below, of_r[0] = _first_moments(foot, off2)
    i_n, u_n = u_below + foot * i_below, of_r[0] + foot * u_below - off2 * i_below
    inner[0] = i_below
    for n in range(1, count + 2):
        inner[n] = i_n
        i_above, u_above = _next_moments(n, foot, off2, i_below, i_n, u_below, u_n)
        of_r[n] = (u_below - u_above) * _RECIPROCALS[2 * n + 1]
        i_below, i_n, u_below, u_n = i_n, i_above, u_n, u_above
    of_offset_r[0] = of_r[1] - foot * of_r[0]
    for n in range(1, count + 1):
        of_offset_r[n] = ((n + 1.0) * of_r[n + 1] + n * of_r[n - 1]) * _RECIPROCALS[2 * n + 1] - foot * of_r[n]
    inner[count] = of_r[0]
    inner[2 * count] = of_offset_r[1] - foot * of_offset_r[0] + off2 * of_r[0]
    for n in range(1, count):
        inner[count + n] = of_r[n]
        inner[2 * count + n] = 3 * (of_offset_r[n - 1] - of_offset_r[n + 1]) * _RECIPROCALS[2 * n + 1]


@kernel_step
def _moments_by_points(
    foot: float, off2: float, count: int, points: int, rules: PairRules, scratch: _Scratch
) -> None:
    """The same by a Gauss rule of so many `points`."""
    nodes, weights, powers, inner = rules.nodes, rules.weights, scratch.work, scratch.inner
    for i in range(points):
        square = (nodes[points, i] - foot) * (nodes[points, i] - foot) + off2
        powers[0, i] = 1 / math.sqrt(square)
        powers[1, i] = square * powers[0, i]
        powers[2, i] = square * powers[1, i]
    for n in range(count):
        of_inverse = of_r = of_r_cubed = 0.0
        for i in range(points):
            of_inverse += weights[points, n, i] * powers[0, i]
            of_r += weights[points, n, i] * powers[1, i]
            of_r_cubed += weights[points, n, i] * powers[2, i]
        inner[n], inner[count + n], inner[2 * count + n] = of_inverse, of_r, of_r_cubed


@inlined
def _ring_rule(swing: float, nepers: float) -> int:
    """A midpoint rule of n angles errs by about ρ^(−2n), where ρ + 1/ρ = 1/swing."""
    rho = (0.5 + math.sqrt(max(0.25 - swing * swing, 0.0))) / swing
    angles = int(nepers / (2 * math.log(rho) + 1e-9)) + 1
    return angles if angles <= _MOST_MIDPOINTS else _GRADED_RULE


@kernel_step
def _ring_moments(
    foot: float, nearest2: float, ab: float, rule: int, count: int, points: int, rules: PairRules, scratch: _Scratch
) -> None:
    """Replace the moments of 1/R by their mean round the ring, on which off2 = nearest2 + ab × 2(1 − cos φ)."""
    nodes, inner, at_points = rules.nodes, scratch.inner, scratch.work[0]
    for n in range(count):
        inner[n] = 0.0
    for i in range(points):
        at_points[i] = 0.0
    any_far = False
    for angle in range(rules.ring_chords.shape[1] if rule == _GRADED_RULE else rule):
        off2, weight = nearest2 + ab * rules.ring_chords[rule, angle], rules.ring_weights[rule, angle]
        if _is_close(foot, off2):
            i_below, u_below, of_r = _first_moments(foot, off2)
            i_n, u_n = u_below + foot * i_below, of_r + foot * u_below - off2 * i_below
            inner[0] += weight * i_below
            for n in range(1, count):
                inner[n] += weight * i_n
                i_above, u_above = _next_moments(n, foot, off2, i_below, i_n, u_below, u_n)
                i_below, i_n, u_below, u_n = i_n, i_above, u_n, u_above
        else:
            any_far = True
            for i in range(points):
                at_points[i] += weight / math.sqrt((nodes[points, i] - foot) * (nodes[points, i] - foot) + off2)
    for n in range(count if any_far else 0):
        moment = 0.0
        for i in range(points):
            moment += rules.weights[points, n, i] * at_points[i]
        inner[n] += moment


# ---- The outer integral


@kernel_step
def _find_singularities(shape: Record, nepers: float, found: Reals) -> None:
    """Where, in complex x, the outer point meets each end of the inner element, and where it crosses its axis."""
    half, a, b = shape["half_length"], shape["outer_radius"], shape["inner_radius"]
    centre, cosine, tilt, along = shape["centre"], shape["cosine"], shape["tilt"], shape["along"]
    # Tubes of one radius touch, but the ring's singularity is so weak that its last scales may be left out.
    clearance2 = (
        shape["across"] * shape["across"] + (a - b) * (a - b) + min(a * b, half * half) * math.exp(-0.6 * nepers)
    )
    for end in range(2):
        from_end = centre - (2 * end - 1)
        x = -(along * tilt + from_end * cosine) / (half * half)
        found[end, 0] = x
        found[end, 1] = math.sqrt((from_end + x * cosine) ** 2 + (along + x * tilt) ** 2 + clearance2) / half
    if tilt > 1e-10 * half and abs(centre - along / tilt * cosine) < 1:
        found[2, 0], found[2, 1] = -along / tilt, math.sqrt(clearance2) / tilt
    else:
        found[2, 0], found[2, 1] = 0.0, 1e100  # no crossing


@kernel_step
def _outer_rule(degree: int, rules: PairRules, scratch: _Scratch) -> int:
    """Make the rule for a polynomial of `degree` times a function with those singularities. Returns its size."""
    anchors, smallest_ellipse = _choose_anchors(scratch.singularities, scratch.anchors)
    if not anchors:
        points = min(MOST_POINTS, int(0.5 * (degree + rules.nepers / math.acosh(smallest_ellipse))) + 2)
        for i in range(points):
            scratch.outer_nodes[i], scratch.outer_weights[i] = rules.nodes[points, i], rules.weights[points, 0, i]
        return points
    filled = 0
    for index in range(anchors):
        x, scale = scratch.anchors[index], 1e300
        for singularity in scratch.singularities:
            scale = min(scale, math.hypot(singularity[0] - x, singularity[1]))
        # Each anchor's rule reaches half-way to the next, or to the element's end.
        before = 1 + x if index == 0 else 0.5 * (x - scratch.anchors[index - 1])
        after = 1 - x if index == anchors - 1 else 0.5 * (scratch.anchors[index + 1] - x)
        for direction, width in ((-1.0, before), (1.0, after)):
            if width > 0:
                scale = max(scale, width * math.exp(-0.8 * rules.nepers))
                filled = _add_stretched_rule(x, direction, width, scale, degree, filled, rules, scratch)
    return filled


@kernel_step
def _choose_anchors(singularities: Reals, anchors: Reals) -> tuple[int, float]:
    """Put the distinct real places of the close singularities into `anchors`, in rising order.

    Returns how many, and the major axis of the smallest Bernstein ellipse through any singularity.
    """
    smallest, count = 1e300, 0
    for singularity in singularities:
        x, y = singularity[0], singularity[1]
        major_axis = 0.5 * (math.sqrt((x - 1) * (x - 1) + y * y) + math.sqrt((x + 1) * (x + 1) + y * y))
        smallest = min(smallest, major_axis)
        if major_axis >= _STRETCH_WITHIN:
            continue
        if 1 - abs(x) <= y:
            x = math.copysign(1.0, x)
        known = False
        for other in range(count):
            known |= abs(anchors[other] - x) <= 0.5 * y
        if not known:
            place = count
            while place and anchors[place - 1] > x:
                anchors[place] = anchors[place - 1]
                place -= 1
            anchors[place] = x
            count += 1
    return count, smallest


@kernel_step
def _add_stretched_rule(
    anchor: float,
    direction: float,
    width: float,
    scale: float,
    degree: int,
    filled: int,
    rules: PairRules,
    scratch: _Scratch,
) -> int:
    """x = anchor ± scale sinh τ spreads all scales up to `width` evenly over τ. Returns the points so far."""
    half_range = 0.5 * math.asinh(width / scale)
    wanted = math.sqrt(half_range + 0.5) * (0.3 * rules.nepers + 0.6 * degree * math.sqrt(0.5 * width))
    points = min(MOST_POINTS, int(wanted) + 2)
    for i in range(points):
        exp_tau = math.exp(half_range * (rules.nodes[points, i] + 1))
        scratch.outer_nodes[filled + i] = anchor + 0.5 * direction * scale * (exp_tau - 1 / exp_tau)
        scratch.outer_weights[filled + i] = (
            0.5 * rules.weights[points, 0, i] * half_range * scale * (exp_tau + 1 / exp_tau)
        )
    return filled + points
