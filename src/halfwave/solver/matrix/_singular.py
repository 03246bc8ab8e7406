"""Kernels for the Legendre moments of 1/R, R and R³ between two straight elements that are close or touch.

The inner integral is a recurrence from closed forms, averaged round the ring for 1/R. The outer one is a Gauss
rule stretched towards the places where the inner one is singular. Lengths are in halves of the inner element.
"""

import math

import numpy as np

from halfwave.numerics._arrays import Indices, Reals
from halfwave.numerics._compile import bare_kernel, inlined, kernel
from halfwave.solver.mesh._quadrature import MOMENTS, MOST_POINTS, SMOOTH_RING_RULES

# Outside the Bernstein ellipse ρ = 4 the recurrence loses digits, and Gauss points replace it.
_MAJOR2 = ((4 + 1 / 4) / 2) ** 2
_RATE = math.log(4.0)
_RECIPROCALS = 1 / np.maximum(np.arange(2.0 * MOMENTS + 8), 1)


@inlined
def _is_close(x0: float, r2: float) -> bool:
    return x0 * x0 * (1 / _MAJOR2) + r2 * (1 / (_MAJOR2 - 1)) < 1


@inlined
def _first_moments(x0: float, r2: float) -> tuple[float, float, float]:
    """∫1/R, ∫(x − x0)/R and ∫R over [−1, 1], with R² = (x − x0)² + r2."""
    plus, minus = math.sqrt((1 - x0) * (1 - x0) + r2), math.sqrt((1 + x0) * (1 + x0) + r2)
    close, beyond = min(plus, minus), abs(x0) - 1
    top = max(plus, minus) + beyond + 2
    inverse = math.log(top / (close + beyond) if beyond > 0 else top * (close - beyond) / r2)
    return inverse, plus - minus, 0.5 * ((1 - x0) * plus + (1 + x0) * minus + r2 * inverse)


@inlined
def _next_moments(
    n: int, x0: float, r2: float, low: float, this: float, u_low: float, u_this: float
) -> tuple[float, float]:
    """∫P_{n+1}/R and ∫P_{n+1} (x − x0)/R from those of degrees n − 1 and n. The second is ∫P_n R by parts."""
    odd = 2.0 * n + 1
    higher = (odd * (u_this + x0 * this) - n * low) * _RECIPROCALS[n + 1]
    return higher, ((1.0 - n) * u_low + odd * (x0 * u_this - r2 * this)) * _RECIPROCALS[n + 2]


@inlined
def _plain_moments(x0: float, r2: float, count: int, work: Reals, line: Reals) -> None:
    """The moments of 1/R, R and R³, one after the other in `line`, by recurrence."""
    low, u_low, work[0, 0] = _first_moments(x0, r2)
    this, u_this = u_low + x0 * low, work[0, 0] + x0 * u_low - r2 * low
    line[0] = low
    for n in range(1, count + 2):
        line[n] = this
        higher, u_higher = _next_moments(n, x0, r2, low, this, u_low, u_this)
        work[0, n] = (u_low - u_higher) * _RECIPROCALS[2 * n + 1]  # ∫P_n R
        low, this, u_low, u_this = this, higher, u_this, u_higher
    work[1, 0] = work[0, 1] - x0 * work[0, 0]  # ∫P_n (x − x0) R
    for n in range(1, count + 1):
        work[1, n] = ((n + 1.0) * work[0, n + 1] + n * work[0, n - 1]) * _RECIPROCALS[2 * n + 1] - x0 * work[0, n]
    line[count], line[2 * count] = work[0, 0], work[1, 1] - x0 * work[1, 0] + r2 * work[0, 0]
    for n in range(1, count):
        line[count + n] = work[0, n]
        line[2 * count + n] = 3 * (work[1, n - 1] - work[1, n + 1]) * _RECIPROCALS[2 * n + 1]


@bare_kernel
def _sampled_moments(
    x0: float, r2: float, count: int, points: int, nodes: Reals, gauss: Reals, work: Reals, line: Reals
) -> None:
    """The same by a Gauss rule."""
    for i in range(points):
        square = (nodes[points, i] - x0) * (nodes[points, i] - x0) + r2
        work[0, i] = 1 / math.sqrt(square)
        work[1, i] = square * work[0, i]
        work[2, i] = square * work[1, i]
    for n in range(count):
        first = second = third = 0.0
        for i in range(points):
            first += gauss[points, n, i] * work[0, i]
            second += gauss[points, n, i] * work[1, i]
            third += gauss[points, n, i] * work[2, i]
        line[n], line[count + n], line[2 * count + n] = first, second, third


@inlined
def _ring_moments(
    x0: float, base2: float, ab: float, rule: int, count: int, points: int,
    nodes: Reals, gauss: Reals, chords: Reals, ring_weights: Reals, work: Reals, line: Reals,
) -> None:  # fmt: skip
    """Replace the moments of 1/R by their mean round the ring, on which R² gains base2 + ab × chord."""
    for n in range(count):
        line[n] = 0.0
    for i in range(points):
        work[0, i] = 0.0
    sampled = False
    for angle in range(rule if rule else chords.shape[1]):
        r2, weight = base2 + ab * chords[rule, angle], ring_weights[rule, angle]
        if _is_close(x0, r2):
            low, u_low, mean = _first_moments(x0, r2)
            this, u_this = u_low + x0 * low, mean + x0 * u_low - r2 * low
            line[0] += weight * low
            for n in range(1, count):
                line[n] += weight * this
                higher, u_higher = _next_moments(n, x0, r2, low, this, u_low, u_this)
                low, this, u_low, u_this = this, higher, u_this, u_higher
        else:
            sampled = True
            for i in range(points):
                work[0, i] += weight / math.sqrt((nodes[points, i] - x0) * (nodes[points, i] - x0) + r2)
    for n in range(count if sampled else 0):
        total = 0.0
        for i in range(points):
            total += gauss[points, n, i] * work[0, i]
        line[n] += total


@bare_kernel
def _outer_rule(spots: Reals, degree: int, digits: float, nodes: Reals, gauss: Reals, rule: Reals) -> int:
    """Points and weights on [−1, 1] for a polynomial times a function singular at spots[:, 0] ± j spots[:, 1]."""
    nearest, anchors = 1e300, 0
    anchor = rule[2]
    for spot in range(3):
        x, y = spots[spot, 0], spots[spot, 1]
        major = 0.5 * (math.sqrt((x - 1) * (x - 1) + y * y) + math.sqrt((x + 1) * (x + 1) + y * y))
        nearest = min(nearest, major)
        if major < 1.12:
            x = x if 1 - abs(x) > y else math.copysign(1.0, x)
            place = anchors
            for other in range(anchors):
                if abs(anchor[other] - x) <= 0.5 * y:
                    place = -1
            if place >= 0:
                while place and anchor[place - 1] > x:
                    anchor[place] = anchor[place - 1]
                    place -= 1
                anchor[place] = x
                anchors += 1
    if not anchors:
        points = min(MOST_POINTS, int(0.5 * (degree + digits / math.acosh(nearest))) + 2)
        for i in range(points):
            rule[0, i], rule[1, i] = nodes[points, i], gauss[points, 0, i]
        return points
    # x = anchor ± scale sinh τ spreads the scales between an anchor and the next evenly over τ.
    total = 0
    for index in range(anchors):
        x, scale = anchor[index], 1e300
        for spot in range(3):
            scale = min(scale, math.hypot(spots[spot, 0] - x, spots[spot, 1]))
        for side in range(2):
            if side:
                width = 1 - x if index == anchors - 1 else 0.5 * (anchor[index + 1] - x)
            else:
                width = 1 + x if index == 0 else 0.5 * (x - anchor[index - 1])
            if width <= 0:
                continue
            scale = max(scale, width * math.exp(-0.8 * digits))
            extent = 0.5 * math.asinh(width / scale)
            wanted = math.sqrt(extent + 0.5) * (0.3 * digits + 0.6 * degree * math.sqrt(0.5 * width))
            points = min(MOST_POINTS, int(wanted) + 2)
            for i in range(points):
                grown = math.exp(extent * (nodes[points, i] + 1))
                rule[0, total] = x + (side - 0.5) * scale * (grown - 1 / grown)
                rule[1, total] = 0.5 * gauss[points, 0, i] * extent * scale * (grown + 1 / grown)
                total += 1
    return total


@inlined
def _find_spots(form: Reals, digits: float, spots: Reals) -> None:
    """Where, in complex x, the outer point meets either end of the inner element, or its axis."""
    size, a, b, centre = form[0], form[1], form[2], form[3]
    cosine, tilt, along, across = form[4], form[5], form[6], form[7]
    soft2 = across * across + (a - b) * (a - b) + min(a * b, size * size) * math.exp(-0.6 * digits)
    for spot in range(2):
        gap = centre - (2 * spot - 1)
        x = -(along * tilt + gap * cosine) / (size * size)
        spots[spot, 0] = x
        spots[spot, 1] = math.sqrt((gap + x * cosine) ** 2 + (along + x * tilt) ** 2 + soft2) / size
    spots[2, 0], spots[2, 1] = 0.0, 1e100
    if tilt > 1e-10 * size and abs(centre - along / tilt * cosine) < 1:
        spots[2, 0], spots[2, 1] = -along / tilt, math.sqrt(soft2) / tilt


@bare_kernel
def _integrate_pair(
    form: Reals, sizes: Indices, digits: float, nodes: Reals, gauss: Reals, chords: Reals, ring_weights: Reals,
    work: Reals, rule: Reals, spots: Reals, line: Reals, total: Reals, diagonal: Reals,
) -> None:  # fmt: skip
    size, a, b, centre = form[0], form[1], form[2], form[3]
    cosine, tilt, along, across = form[4], form[5], form[6], form[7]
    rows, width, coarse, inner_coarse = sizes[0], sizes[1], sizes[2], sizes[3]
    padded = (3 * width + 7) // 8 * 8  # whole vectors
    for m in range(rows):
        for n in range(padded):
            total[m, n] = 0.0
    _find_spots(form, digits, spots)
    exact = _outer_rule(spots, rows + int(size * width), digits, nodes, gauss, rule)
    points, negligible = max(width, int(0.5 * (width + 0.8 * digits / _RATE)) + 1), math.exp(-0.5 * digits)
    for step in range(exact + coarse):
        if step == exact:
            for m in range(min(rows, width)):
                diagonal[m] = total[m, m]
        x = rule[0, step] if step < exact else nodes[coarse, step - exact]
        x0, offset2 = centre + x * cosine, (along + x * tilt) * (along + x * tilt) + across * across
        plain2 = offset2 + a * a + b * b
        if step < exact and _is_close(x0, plain2):
            _plain_moments(x0, plain2, width, work, line)
        else:
            _sampled_moments(x0, plain2, width, points if step < exact else inner_coarse, nodes, gauss, work, line)
        beyond = max(abs(x0) - 1, 0.0)
        ratio = a * b / (beyond * beyond + plain2)
        if step < exact and ratio > negligible and not sizes[4]:
            # A midpoint rule of n angles errs by about ρ^(−2n).
            rho = (0.5 + math.sqrt(max(0.25 - ratio * ratio, 0.0))) / ratio
            angles = int(digits / (2 * math.log(rho) + 1e-9)) + 1
            _ring_moments(
                x0, offset2 + (a - b) * (a - b), a * b, angles if angles <= SMOOTH_RING_RULES else 0, width, points,
                nodes, gauss, chords, ring_weights, work, line,
            )  # fmt: skip
        weight, lower = rule[1, step] if step < exact else -gauss[coarse, 0, step - exact], 0.0
        for m in range(rows if step < exact else min(rows, coarse)):
            for n in range(padded):
                total[m, n] += weight * line[n]
            lower, weight = weight, ((2 * m + 1) * x * weight - m * lower) * _RECIPROCALS[m + 1]


@kernel
def integrate_pairs(
    forms: Reals, sizes: Indices, starts: Indices, digits: float, nodes: Reals, gauss: Reals, chords: Reals,
    ring_weights: Reals, moments: Reals, diagonals: Reals,
) -> None:  # fmt: skip
    """Exact less Gauss moments into moments[power, start + m × width + n], and the exact diagonal of 1/R.

    A form is the outer element's half-length, both radii, and the path of the outer point x: it is at
    centre + x cosine along the inner axis, and (along + x tilt, across) off it. `sizes` holds the outer and inner
    counts of moments, then of Gauss points, and whether to leave out the ring.
    """
    work, rule, spots = np.zeros((3, MOST_POINTS)), np.zeros((3, 6 * MOST_POINTS)), np.zeros((3, 2))
    line, total = np.zeros(3 * MOMENTS + 9), np.zeros((MOMENTS, 3 * MOMENTS + 9))
    for pair in range(len(forms)):
        _integrate_pair(
            forms[pair],
            sizes[pair],
            digits,
            nodes,
            gauss,
            chords,
            ring_weights,
            work,
            rule,
            spots,
            line,
            total,
            diagonals[pair],
        )
        rows, width = sizes[pair, 0], sizes[pair, 1]
        for power in range(3):
            for m in range(rows):
                for n in range(width):
                    moments[power, starts[pair] + m * width + n] = total[m, power * width + n]
