"""Near-field sums. With P = ∫ J G and G = e^(−jkR)/4πR, each adds P, ∇(∇·P) and ∇×P to `out` (N, 3, 3).

They work on the observers `first` to `last` of `points` (N, 3), and set `touching` (N,) for those on a source.
"""

import math

import numpy as np
from numpy.typing import NDArray

from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.numerics._compile import inlined, kernel, summing_kernel
from halfwave.numerics._phase import phase_terms

Flags = NDArray[np.bool_]

# Beyond this many half-lengths an element's own Gauss points suffice, and beyond this many radii its axis does.
NEAR = 4.0
_THIN = 100.0
# Within this share of the radius a point is on the surface, and is given the field just outside.
_SKIN = 1e-6
_ROUNDING = 1e-15


@inlined
def _green(k: float, square: float) -> tuple[complex, complex]:
    """G and (dG/dR)/R at R = √square."""
    distance = math.sqrt(square)
    inverse = 1 / distance
    c, s, _ = phase_terms(k * distance)
    green = complex(c * inverse * (0.25 / math.pi), -s * inverse * (0.25 / math.pi))
    return green, green * complex(-inverse * inverse, -k * inverse)


@inlined
def _times(value: complex, factor: float) -> complex:
    return complex(value.real * factor, value.imag * factor)


@summing_kernel
def sum_over_points(
    sources: Reals, dipoles: bool, k: float, points: Reals, near: Flags, out: Complexes, touching: Flags, first: int
) -> None:
    """Sources (11, M): x, y, z, the moment's three complex parts, and the complex divergence ∫ ∇·J.

    `dipoles` carry their own charges, and their divergence is not read. `near` (observers from `first`, M or 0)
    marks the pairs to leave out.
    """
    masked = near.shape[1] > 0
    for row in range(near.shape[0]):
        n = first + row
        x, y, z = points[n, 0], points[n, 1], points[n, 2]
        # Real sums, as complex ones do not vectorise.
        pxr = pxi = pyr = pyi = pzr = pzi = 0.0
        qxr = qxi = qyr = qyi = qzr = qzi = 0.0
        cxr = cxi = cyr = cyi = czr = czi = hits = 0.0
        least = _ROUNDING**2 * (x * x + y * y + z * z) + 1e-100
        for m in range(sources.shape[1]):
            dx, dy, dz = x - sources[0, m], y - sources[1, m], z - sources[2, m]
            square = dx * dx + dy * dy + dz * dz
            weight = 0.0 if masked and near[row, m] else 1.0
            hits += weight if square <= least else 0.0
            square = max(square, least)
            green, slope = _green(k, square)
            green, slope = _times(green, weight), _times(slope, weight)
            mx, my = complex(sources[3, m], sources[4, m]), complex(sources[5, m], sources[6, m])
            mz = complex(sources[7, m], sources[8, m])
            px, py, pz, sx, sy, sz = green * mx, green * my, green * mz, slope * mx, slope * my, slope * mz
            if dipoles:
                along = _times(mx, dx) + _times(my, dy) + _times(mz, dz)
                radial = _times(_times(slope, 3.0) + _times(green, k * k), -1 / square) * along
                qx, qy, qz = _times(radial, dx) + sx, _times(radial, dy) + sy, _times(radial, dz) + sz
            else:
                radial = slope * complex(sources[9, m], sources[10, m])
                qx, qy, qz = _times(radial, dx), _times(radial, dy), _times(radial, dz)
            cx, cy = _times(sz, dy) - _times(sy, dz), _times(sx, dz) - _times(sz, dx)
            cz = _times(sy, dx) - _times(sx, dy)
            pxr, pxi, pyr, pyi = pxr + px.real, pxi + px.imag, pyr + py.real, pyi + py.imag
            qxr, qxi, qyr, qyi = qxr + qx.real, qxi + qx.imag, qyr + qy.real, qyi + qy.imag
            cxr, cxi, cyr, cyi = cxr + cx.real, cxi + cx.imag, cyr + cy.real, cyi + cy.imag
            pzr, pzi, qzr, qzi = pzr + pz.real, pzi + pz.imag, qzr + qz.real, qzi + qz.imag
            czr, czi = czr + cz.real, czi + cz.imag
        sums = (
            (complex(pxr, pxi), complex(pyr, pyi), complex(pzr, pzi)),
            (complex(qxr, qxi), complex(qyr, qyi), complex(qzr, qzi)),
            (complex(cxr, cxi), complex(cyr, cyi), complex(czr, czi)),
        )
        for term in range(3):
            for axis in range(3):
                out[n, term, axis] += sums[term][axis]
        if hits > 0:
            touching[n] = True


@kernel
def _filament(
    series: Complexes, terms: int, half: float, k: float, gap: float, z: float, rule: Reals
) -> tuple[complex, complex, complex, complex]:
    """∫ I G, ∫ I g, ∫ I′ g and ∫ I′ g (z − s) over s from −half to half, where g = (dG/dR)/R.

    The observer is `gap` from the line. Panels grow with their distance from it, up to about a radian.
    """
    potential = curl = across = along = 0j
    nearest = min(max(z, -half), half)
    for side in range(2):
        way = 1.0 - 2.0 * side
        done, span, behind = 0.0, half - way * nearest, way * (nearest - z)
        while done < span:
            width = min(span - done, math.sqrt(gap * gap + (behind + done) ** 2), 2 / k)
            for node in range(rule.shape[1]):
                step = done + width * rule[0, node]
                x = (nearest + way * step) / half
                current, change = series[0], 0j
                older, newer, rate = 1.0, x, 1.0  # P(n−1), P(n) and P′(n)
                for n in range(1, terms):
                    current += _times(series[n], newer)
                    change += _times(series[n], rate)
                    rate = x * rate + (n + 1) * newer
                    older, newer = newer, ((2 * n + 1) * x * newer - n * older) / (n + 1)
                green, slope = _green(k, gap * gap + (behind + step) ** 2)
                weight = width * rule[1, node]
                charged = _times(change * slope, weight / half)
                potential += _times(current * green, weight)
                curl += _times(current * slope, weight)
                across += charged
                along -= _times(charged, way * (behind + step))
            done = span if width == span - done else done + width
    return potential, curl, across, along


@kernel
def sum_over_near_elements(
    elements: Reals,
    series: Complexes,
    terms: Indices,
    owned: Indices,
    tubes: bool,
    rule: Reals,
    k: float,
    points: Reals,
    near: Flags,
    out: Complexes,
    touching: Flags,
    first: int,
) -> None:
    """Integrate the elements close to each observer, and mark their Gauss points, `owned`[e] onward, in `near`.

    `elements` (E, 8): centre, unit tangent, half-length and radius. The current flows on the surface if `tubes`,
    and otherwise on the axis. `rule` (2, n) holds Gauss nodes and weights on [0, 1].
    """
    for row in range(near.shape[0]):
        n = first + row
        for e in range(len(elements)):
            dx, dy, dz = points[n, 0] - elements[e, 0], points[n, 1] - elements[e, 1], points[n, 2] - elements[e, 2]
            half, radius = elements[e, 6], elements[e, 7]
            if dx * dx + dy * dy + dz * dz > max(NEAR * half, half + (_THIN if tubes else 1.0) * radius) ** 2:
                continue
            for m in range(owned[e], owned[e + 1]):
                near[row, m] = True
            tx, ty, tz = elements[e, 3], elements[e, 4], elements[e, 5]
            z = dx * tx + dy * ty + dz * tz
            dx, dy, dz = dx - z * tx, dy - z * ty, dz - z * tz
            rho, beyond = math.sqrt(dx * dx + dy * dy + dz * dz), max(abs(z) - half, 0.0)
            blur = _ROUNDING * (half + abs(points[n, 0]) + abs(points[n, 1]) + abs(points[n, 2]))
            if beyond <= blur and rho <= max(radius * (1 - _SKIN), blur):
                touching[n] = True
                continue
            if rho > 0:
                dx, dy, dz = dx / rho, dy / rho, dz / rho
            ring = radius if tubes and rho * rho + beyond * beyond < (_THIN * radius) ** 2 else 0.0
            if abs(rho - ring) <= _SKIN * ring:
                rho = ring * (1 + _SKIN)

            # The mean round the tube, over 0 < φ < π: by the midpoint rule, or close to it by growing panels.
            clearance = math.sqrt((rho - ring) ** 2 + beyond * beyond)
            graded = clearance < ring
            count = rule.shape[1] if graded else 1
            if ring > 0 and not graded:
                count = math.ceil(9 / math.log(1 + clearance / ring))
            potential = curl = across = along = 0j
            low, high = 0.0, clearance / ring if graded else math.pi
            while low < math.pi:
                for node in range(count):
                    angle = low + (high - low) * (rule[0, node] if graded else (node + 0.5) / count)
                    weight = (high - low) / math.pi * (rule[1, node] if graded else 1 / count)
                    sag = 2 * ring * phase_terms(angle / 2)[1] ** 2  # a (1 − cos φ)
                    gap = math.sqrt((rho - ring) ** 2 + 2 * rho * sag)
                    parts = _filament(series[e], terms[e], half, k, gap, z, rule)
                    potential += _times(parts[0], weight)
                    curl -= _times(parts[1], weight * (rho - ring + sag))
                    across += _times(parts[2], weight * (rho - ring + sag))
                    along += _times(parts[3], weight)
                low, high = high, min(3 * high, math.pi)

            tangent, outward = (tx, ty, tz), (dx, dy, dz)
            around = ty * dz - tz * dy, tz * dx - tx * dz, tx * dy - ty * dx
            for axis in range(3):
                out[n, 0, axis] += _times(potential, tangent[axis])
                out[n, 1, axis] += _times(along, tangent[axis]) + _times(across, outward[axis])
                out[n, 2, axis] += _times(curl, around[axis])
