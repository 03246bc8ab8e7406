"""Kernels for pairs of elements too close for Gauss points.

e^(−jkR)/R = 1/R − k²R/2 + k⁴R³/24 + a smooth rest. The Legendre moments of the three odd powers do not depend on
frequency, so each pair stores their exact values less what the Gauss points give. 1/R is averaged round the ring.

`shapes` has a row per element: centre (3), tangent (3), half-length, radius.
"""

import math

import numpy as np

from halfwave._compute import inlined, kernel
from halfwave.solver._contacts import Floats, Indices
from halfwave.solver._quadrature import MOMENTS, MOST_POINTS, SMOOTH_RING_RULES

# Outside the ellipse with foci ±1 and this sum of distances, Gauss points replace the recurrence, which loses digits.
_RECURRENCE_ELLIPSE = 4.25
_RECURRENCE_RATE = math.log(4.0)


@inlined
def _clamp(x: float, limit: float) -> float:
    return min(max(x, -limit), limit)


@inlined
def _relative(shapes: Floats, e: int, f: int, flip: float) -> tuple[float, float, float, float, float, float]:
    """From the centre of f to the centre of e, and the tangent of e; e is mirrored in z = 0 if flip is −1."""
    return (
        shapes[e, 0] - shapes[f, 0],
        shapes[e, 1] - shapes[f, 1],
        flip * shapes[e, 2] - shapes[f, 2],
        shapes[e, 3],
        shapes[e, 4],
        flip * shapes[e, 5],
    )


@kernel
def find_near(shapes: Floats, reach: Floats, ring_reach: float, flip: float, pairs: Indices) -> int:
    """Count the pairs (e, f ≤ e) within reach of each other, and store as many as `pairs` holds."""
    count = 0
    for e in range(len(shapes)):
        for f in range(e + 1):
            wx, wy, wz, tx, ty, tz = _relative(shapes, e, f, flip)
            limit = max(
                reach[e],
                reach[f],
                ring_reach * min(shapes[e, 7], shapes[f, 7]) ** 0.5 * max(shapes[e, 7], shapes[f, 7]) ** 0.5,
            )
            if wx * wx + wy * wy + wz * wz > (limit + shapes[e, 6] + shapes[f, 6]) ** 2:
                continue
            ux, uy, uz = shapes[f, 3], shapes[f, 4], shapes[f, 5]
            cosine, on_e, on_f = (
                tx * ux + ty * uy + tz * uz,
                wx * tx + wy * ty + wz * tz,
                wx * ux + wy * uy + wz * uz,
            )
            s = _clamp((cosine * on_f - on_e) / max(1 - cosine * cosine, 1e-14), shapes[e, 6])
            t = _clamp(on_f + s * cosine, shapes[f, 6])
            s = _clamp(t * cosine - on_e, shapes[e, 6])
            if (wx + s * tx - t * ux) ** 2 + (wy + s * ty - t * uy) ** 2 + (wz + s * tz - t * uz) ** 2 < limit**2:
                if count < len(pairs):
                    pairs[count, 0], pairs[count, 1] = e, f
                count += 1
    return count


@inlined
def _line_moments(x0: float, r2: float, count: int, inverse: Floats, slope: Floats) -> float:
    """∫P_n/R and ∫P_n (x − x0)/R for n < count, with R² = (x − x0)² + r2. Returns ∫R."""
    plus, minus = math.sqrt((1 - x0) ** 2 + r2), math.sqrt((1 + x0) ** 2 + r2)
    far, close, beyond = max(plus, minus), min(plus, minus), abs(x0) - 1
    top = far + beyond + 2
    low = math.log(top / (close + beyond) if beyond > 0 else top * (close - beyond) / r2)
    u_low = plus - minus
    mean = 0.5 * ((1 - x0) * plus + (1 + x0) * minus + r2 * low)
    this, u_this = u_low + x0 * low, mean + x0 * u_low - r2 * low
    inverse[0], slope[0] = low, u_low
    for n in range(1, count):
        inverse[n], slope[n] = this, u_this
        odd = 2.0 * n + 1
        higher = (odd * (u_this + x0 * this) - n * low) * (1 / (n + 1.0))
        u_higher = ((1.0 - n) * u_low + odd * (x0 * u_this - r2 * this)) * (1 / (n + 2.0))
        low, this, u_low, u_this = this, higher, u_this, u_higher
    return mean


@inlined
def _is_close(x0: float, r2: float) -> bool:
    major = 0.25 * _RECURRENCE_ELLIPSE**2
    return x0 * x0 / major + r2 / (major - 1) < 1


@kernel
def _inner_moments(
    x0: float,
    offset2: float,
    a: float,
    b: float,
    count: int,
    digits: float,
    nodes: Floats,
    gauss: Floats,
    chords: Floats,
    ring_weights: Floats,
    work: Floats,
) -> None:
    """Into work[0:3]: the moments of 1/R, R and R³ along [−1, 1] from a point at x0, √offset2 off the axis."""
    inverse, slope, linear, moment, samples = work[3], work[4], work[5], work[6], work[7]
    points = min(MOST_POINTS, int(0.5 * (count + 0.8 * digits / _RECURRENCE_RATE)) + 1)
    plain2 = offset2 + a * a + b * b
    if _is_close(x0, plain2):
        linear[0] = _line_moments(x0, plain2, count + 3, inverse, slope)
        for n in range(1, count + 2):
            linear[n] = (slope[n - 1] - slope[n + 1]) / (2.0 * n + 1)
        moment[0] = linear[1] - x0 * linear[0]
        for n in range(1, count + 1):
            moment[n] = ((n + 1.0) * linear[n + 1] + n * linear[n - 1]) / (2.0 * n + 1) - x0 * linear[n]
        work[2, 0] = moment[1] - x0 * moment[0] + plain2 * linear[0]
        for n in range(1, count):
            work[2, n] = 3 * (moment[n - 1] - moment[n + 1]) / (2.0 * n + 1)
        for n in range(count):
            work[0, n], work[1, n] = inverse[n], linear[n]
    else:
        for i in range(points):
            samples[i] = math.sqrt((nodes[points, i] - x0) ** 2 + plain2)
            inverse[i] = 1 / samples[i]
        for n in range(count):
            first, second, third = 0.0, 0.0, 0.0
            for i in range(points):
                weighted = gauss[points, n, i] * samples[i]
                first += gauss[points, n, i] * inverse[i]
                second += weighted
                third += weighted * samples[i] * samples[i]
            work[0, n], work[1, n], work[2, n] = first, second, third

    # A midpoint rule of n angles errs by about ratio^(2n).
    ratio = a * b / (max(abs(x0) - 1, 0.0) ** 2 + plain2)
    if ratio * ratio < math.exp(-digits):
        return
    rule = int(digits / (2 * math.log((0.5 + math.sqrt(max(0.25 - ratio * ratio, 0.0))) / ratio) + 1e-9)) + 1
    if rule > SMOOTH_RING_RULES:
        rule = 0
    for n in range(count):
        work[0, n] = 0.0
    sampled = False
    for angle in range(rule if rule else chords.shape[1]):
        r2, weight = offset2 + (a - b) ** 2 + a * b * chords[rule, angle], ring_weights[rule, angle]
        if _is_close(x0, r2):
            _line_moments(x0, r2, count, inverse, slope)
            for n in range(count):
                work[0, n] += weight * inverse[n]
        else:
            for i in range(points):
                samples[i] = (samples[i] if sampled else 0.0) + weight / math.sqrt(
                    (nodes[points, i] - x0) ** 2 + r2
                )
            sampled = True
    if sampled:
        for n in range(count):
            for i in range(points):
                work[0, n] += gauss[points, n, i] * samples[i]


@kernel
def _outer_rule(spots: Floats, degree: int, digits: float, nodes: Floats, gauss: Floats, rule: Floats) -> int:
    """Points and weights on [−1, 1] for a polynomial times a function singular at spots[:, 0] ± j spots[:, 1]."""
    nearest, anchors = 1e300, 0
    anchor = rule[2]
    for spot in range(3):
        x, y = spots[spot, 0], spots[spot, 1]
        major = 0.5 * (math.sqrt((x - 1) ** 2 + y * y) + math.sqrt((x + 1) ** 2 + y * y))
        nearest = min(nearest, major)
        if major < 1.12:
            x = _clamp(x, 1.0)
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
            scale = min(scale, math.sqrt((spots[spot, 0] - x) ** 2 + spots[spot, 1] ** 2))
        for side in range(2):
            if side:
                width = 1 - x if index == anchors - 1 else 0.5 * (anchor[index + 1] - x)
            else:
                width = 1 + x if index == 0 else 0.5 * (x - anchor[index - 1])
            if width <= 0:
                continue
            scale = max(scale, width * math.exp(-0.8 * digits))
            extent = 0.5 * math.asinh(width / scale)
            points = min(
                MOST_POINTS,
                int(math.sqrt(extent + 0.5) * (0.3 * digits + 0.6 * degree * math.sqrt(0.5 * width))) + 2,
            )
            for i in range(points):
                grown = math.exp(extent * (nodes[points, i] + 1))
                rule[0, total] = x + (side - 0.5) * scale * (grown - 1 / grown)
                rule[1, total] = 0.5 * gauss[points, 0, i] * extent * scale * (grown + 1 / grown)
                total += 1
    return total


@kernel
def integrate_near(
    shapes: Floats,
    counts: Indices,
    points: Indices,
    pairs: Indices,
    starts: Indices,
    flip: float,
    digits: float,
    nodes: Floats,
    gauss: Floats,
    chords: Floats,
    ring_weights: Floats,
    blocks: Floats,
    own: Floats,
) -> None:
    """For each pair (e, f), blocks[power, start + m counts[f] + n]; and own[e], the exact diagonal of 1/R."""
    work, rule = np.zeros((8, MOST_POINTS)), np.zeros((3, 6 * MOST_POINTS))
    spots, total = np.zeros((3, 2)), np.zeros((MOMENTS, 3 * MOMENTS))
    line = np.zeros(3 * MOMENTS)
    for pair in range(len(pairs)):
        e, f = pairs[pair, 0], pairs[pair, 1]
        # The longer element is integrated in closed form, and lengths are in units of half of it.
        swap = shapes[e, 6] > shapes[f, 6]
        outer, inner = (f, e) if swap else (e, f)
        rows, width, unit = counts[outer], counts[inner], shapes[inner, 6]
        wx, wy, wz, tx, ty, tz = _relative(shapes, outer, inner, flip)
        ux, uy, uz = shapes[inner, 3], shapes[inner, 4], shapes[inner, 5]
        size, a, b = shapes[outer, 6] / unit, shapes[outer, 7] / unit, shapes[inner, 7] / unit
        # The outer point x is at centre + x cosine along the inner axis, and at w + x t across it.
        centre, cosine = (wx * ux + wy * uy + wz * uz) / unit, (tx * ux + ty * uy + tz * uz) * size
        wx, wy, wz = wx / unit - centre * ux, wy / unit - centre * uy, wz / unit - centre * uz
        tx, ty, tz = tx * size - cosine * ux, ty * size - cosine * uy, tz * size - cosine * uz
        wt, tt = wx * tx + wy * ty + wz * tz, tx * tx + ty * ty + tz * tz
        soft2 = (a - b) ** 2 + min(a * b, size * size) * math.exp(-0.6 * digits)
        for spot in range(3):
            gap = centre - (2 * spot - 1)
            if spot < 2:
                x, speed2 = -(wt + gap * cosine) / (size * size), size * size
                along = gap + x * cosine
            else:
                speed2 = max(tt, 1e-20)
                x = -wt / speed2
                along = 0.0 if abs(centre + x * cosine) < 1 and tt > 1e-20 else 1e3
            miss2 = along * along + (wx + x * tx) ** 2 + (wy + x * ty) ** 2 + (wz + x * tz) ** 2
            spots[spot, 0], spots[spot, 1] = x, math.sqrt((miss2 + soft2) / speed2)

        for m in range(rows):
            for n in range(3 * width):
                total[m, n] = 0.0
        exact = _outer_rule(spots, rows + int(size * width), digits, nodes, gauss, rule)
        coarse, inner_coarse = points[outer], points[inner]
        for step in range(exact + coarse):
            if step == exact and e == f and flip > 0:
                for m in range(rows):
                    own[e, m] = total[m, m] / unit
            x = rule[0, step] if step < exact else nodes[coarse, step - exact]
            x0, offset2 = centre + x * cosine, (wx + x * tx) ** 2 + (wy + x * ty) ** 2 + (wz + x * tz) ** 2
            if step < exact:
                _inner_moments(x0, offset2, a, b, width, digits, nodes, gauss, chords, ring_weights, work)
                weight, tested = rule[1, step], rows
                for n in range(width):
                    line[n], line[width + n], line[2 * width + n] = work[0, n], work[1, n], work[2, n]
            else:
                weight, tested = -gauss[coarse, 0, step - exact], min(rows, coarse)
                for n in range(3 * width):
                    line[n] = 0.0
                for i in range(inner_coarse):
                    distance = math.sqrt((nodes[inner_coarse, i] - x0) ** 2 + offset2 + a * a + b * b)
                    for n in range(min(width, inner_coarse)):
                        line[n] += gauss[inner_coarse, n, i] * (1 / distance)
                        line[width + n] += gauss[inner_coarse, n, i] * distance
                        line[2 * width + n] += gauss[inner_coarse, n, i] * distance**3
            lower = 0.0
            for m in range(tested):
                for n in range(3 * width):
                    total[m, n] += weight * line[n]
                lower, weight = weight, ((2 * m + 1) * x * weight - m * lower) * (1 / (m + 1.0))

        scale = 1 / unit
        for power in range(3):
            for m in range(rows):
                for n in range(width):
                    value = total[m, power * width + n]
                    if e == f:
                        value = 0.5 * (value + total[n, power * width + m])
                    blocks[power, starts[pair] + (n * rows + m if swap else m * width + n)] = scale * value
            scale *= unit * unit
