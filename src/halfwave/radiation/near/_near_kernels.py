"""The near field's integrals, as compiled sums.

With G = e^(−jkR)/4πR and g = (dG/dR)/R = −(1 + jkR) G/R², where R is the vector from source to observer,

    P = ∫ J G,        ∇(∇·P) = ∫ (∇′·J) g R,        ∇×P = ∫ g R × J.

A current element of moment m carries its own two charges, and has ∇(∇·P) = g m − (3g + k²G) (m·R) R/R² instead.

`sum_over_points` takes the sources that are far enough for Gauss points. `sum_over_near_elements` integrates the
wires that are not, along their length and round their surface.
"""

import math
from typing import NamedTuple

from halfwave.numerics._arrays import Complexes, Flags, Indices, Reals
from halfwave.numerics._compile import bare_kernel, inlined, summing_kernel
from halfwave.numerics._phase import phase_terms
from halfwave.radiation.sources._split import X_IMAG, X_REAL, Y_IMAG, Y_REAL, Z_IMAG, Z_REAL

POTENTIAL, GRAD_DIV, CURL = 0, 1, 2  # the middle axis of the sums: P, ∇(∇·P) and ∇×P

# These trade speed for accuracy.
_NEAR = 4.0  # half-lengths, beyond which an element's own Gauss points suffice
_THIN = 100.0  # radii, beyond which a wire's axis stands for its surface
_LONGEST_PANEL = 2.0  # radians of phase along a wire
_PANEL_GROWTH = 3.0  # round a wire, each panel ends at this many times the angle where it starts
_MIDPOINT_NEPERS = 9.0  # n midpoints round a wire of radius a, seen from r, leave an error of about (a/r)^2n

# These decide which points count as on a source.
_SURFACE = 1e-6  # within this share of the radius a point is on the surface, and is given the field just outside
_ROUNDING = 1e-15  # of a coordinate


class NearSources(NamedTuple):
    """M point sources."""

    x: Reals  # (M,) metres
    y: Reals
    z: Reals
    moments: Reals  # (6, M) from `split_vectors`: ∫ J in A·m
    divergence_real: Reals  # (M,) ∫ ∇·J in amperes
    divergence_imag: Reals
    dipoles: bool  # whether each carries its own charges; its divergence is then not read


class NearElements(NamedTuple):
    """E straight elements, each with a Legendre series for its current."""

    centre: Reals  # (E, 3) metres
    tangent: Reals  # (E, 3) unit vectors
    half_length: Reals  # (E,) metres
    radius: Reals  # (E,) metres
    series: Complexes  # (E, most terms) amperes
    terms: Indices  # (E,) how many of them are used
    first_source: Indices  # (E + 1,) where each element's Gauss points start among the `NearSources`
    tubes: bool  # whether the current flows on the surface, and not on the axis


class PanelRule(NamedTuple):
    """A Gauss rule on [0, 1]."""

    nodes: Reals
    weights: Reals


class ObserverBlock(NamedTuple):
    """N field points, and the arrays that the kernels fill for them."""

    points: Reals  # (N, 3) metres
    sums: Complexes  # (N, 3, 3), added to: POTENTIAL, GRAD_DIV or CURL, and then x, y or z
    touching: Flags  # (N,) set for a point on a source
    integrated: Flags  # (N, M) the sources already counted by a near integral; (N, 0) if there can be none


class _WireIntegrals(NamedTuple):
    """What one element gives at one observer, by components about the element's axis."""

    potential: complex  # P along the axis
    curl: complex  # ∇×P round it
    across: complex  # ∇(∇·P) away from it
    along: complex  # ∇(∇·P) along it


@inlined
def _green(k: float, square: float) -> tuple[complex, complex]:
    """G and g at R = √square."""
    distance = math.sqrt(square)
    inverse = 1 / distance
    cos, sin, _ = phase_terms(k * distance)
    green = complex(cos * inverse * (0.25 / math.pi), -sin * inverse * (0.25 / math.pi))
    return green, green * complex(-inverse * inverse, -k * inverse)


@inlined
def _times(value: complex, factor: float) -> complex:
    """value × factor in two multiplications. Numba would make the factor complex, and take four."""
    return complex(value.real * factor, value.imag * factor)


@summing_kernel
def sum_over_points(sources: NearSources, k: float, block: ObserverBlock) -> None:
    """Add every source to every observer, but for the pairs marked in `block.integrated`."""
    source_x, source_y, source_z, moments, divergence_real, divergence_imag, dipoles = sources
    points, sums, touching, integrated = block
    masked = integrated.shape[1] > 0
    for n in range(len(points)):
        x, y, z = points[n, 0], points[n, 1], points[n, 2]
        # p is P, q is ∇(∇·P) and c is ∇×P; then the axis; then real or imaginary. Complex sums do not vectorise.
        pxr = pxi = pyr = pyi = pzr = pzi = 0.0
        qxr = qxi = qyr = qyi = qzr = qzi = 0.0
        cxr = cxi = cyr = cyi = czr = czi = hits = 0.0
        least_square = _ROUNDING**2 * (x * x + y * y + z * z) + 1e-100
        for m in range(len(source_x)):
            dx, dy, dz = x - source_x[m], y - source_y[m], z - source_z[m]
            square = dx * dx + dy * dy + dz * dz
            weight = 0.0 if masked and integrated[n, m] else 1.0  # a branch would stop the vectorising
            hits += weight if square <= least_square else 0.0
            square = max(square, least_square)
            green, slope = _green(k, square)
            green, slope = _times(green, weight), _times(slope, weight)

            mx, my = (
                complex(moments[X_REAL, m], moments[X_IMAG, m]),
                complex(moments[Y_REAL, m], moments[Y_IMAG, m]),
            )
            mz = complex(moments[Z_REAL, m], moments[Z_IMAG, m])
            px, py, pz = green * mx, green * my, green * mz
            sx, sy, sz = slope * mx, slope * my, slope * mz
            if dipoles:
                along = _times(mx, dx) + _times(my, dy) + _times(mz, dz)
                radial = _times(_times(slope, 3.0) + _times(green, k * k), -1 / square) * along
                qx, qy, qz = _times(radial, dx) + sx, _times(radial, dy) + sy, _times(radial, dz) + sz
            else:
                radial = slope * complex(divergence_real[m], divergence_imag[m])
                qx, qy, qz = _times(radial, dx), _times(radial, dy), _times(radial, dz)
            cx, cy = _times(sz, dy) - _times(sy, dz), _times(sx, dz) - _times(sz, dx)
            cz = _times(sy, dx) - _times(sx, dy)

            pxr, pxi, pyr, pyi = pxr + px.real, pxi + px.imag, pyr + py.real, pyi + py.imag
            qxr, qxi, qyr, qyi = qxr + qx.real, qxi + qx.imag, qyr + qy.real, qyi + qy.imag
            cxr, cxi, cyr, cyi = cxr + cx.real, cxi + cx.imag, cyr + cy.real, cyi + cy.imag
            pzr, pzi, qzr, qzi = pzr + pz.real, pzi + pz.imag, qzr + qz.real, qzi + qz.imag
            czr, czi = czr + cz.real, czi + cz.imag
        potential = complex(pxr, pxi), complex(pyr, pyi), complex(pzr, pzi)
        grad_div = complex(qxr, qxi), complex(qyr, qyi), complex(qzr, qzi)
        curl = complex(cxr, cxi), complex(cyr, cyi), complex(czr, czi)
        for axis in range(3):
            sums[n, POTENTIAL, axis] += potential[axis]
            sums[n, GRAD_DIV, axis] += grad_div[axis]
            sums[n, CURL, axis] += curl[axis]
        if hits > 0:
            touching[n] = True


@inlined
def _legendre_series(series: Complexes, x: float) -> tuple[complex, complex]:
    """Σ c_n P_n(x), and its derivative by x."""
    value, derivative = series[0], 0j
    older, newer, rate = 1.0, x, 1.0  # P(n−1), P(n) and P′(n)
    for n in range(1, len(series)):
        value += _times(series[n], newer)
        derivative += _times(series[n], rate)
        rate = x * rate + (n + 1) * newer
        older, newer = newer, ((2 * n + 1) * x * newer - n * older) / (n + 1)
    return value, derivative


@bare_kernel
def _filament(series: Complexes, half: float, k: float, gap: float, z: float, rule: PanelRule) -> _WireIntegrals:
    """∫ I G, ∫ I g, ∫ I′ g and ∫ I′ g (z − s), over s from −half to half.

    The observer is `gap` metres from the line and `z` along it. `curl` and `across` still lack their lever arm.
    Panels start at the nearest point, and each is as long as its distance from the observer.
    """
    potential = curl = across = along = 0j
    nearest = min(max(z, -half), half)
    for side in range(2):
        way = 1.0 - 2.0 * side
        done, span, behind = 0.0, half - way * nearest, way * (nearest - z)
        while done < span:
            width = min(span - done, math.sqrt(gap * gap + (behind + done) ** 2), _LONGEST_PANEL / k)
            for node in range(len(rule.nodes)):
                step = done + width * rule.nodes[node]
                current, change = _legendre_series(series, (nearest + way * step) / half)
                green, slope = _green(k, gap * gap + (behind + step) ** 2)
                weight = width * rule.weights[node]
                of_charge = _times(change * slope, weight / half)
                potential += _times(current * green, weight)
                curl += _times(current * slope, weight)
                across += of_charge
                along -= _times(of_charge, way * (behind + step))
            done = span if width == span - done else done + width
    return _WireIntegrals(potential, curl, across, along)


@inlined
def _tube(
    series: Complexes, half: float, radius: float, k: float, rho: float, z: float, rule: PanelRule
) -> _WireIntegrals:
    """The mean of the filaments round a tube, seen from (`rho`, `z`) about its centre. A radius of 0 is the axis.

    By symmetry 0 < φ < π is enough. From over a radius away the midpoint rule converges quickly; from closer, Gauss
    panels grow away from the nearest filament.
    """
    beyond_end = max(abs(z) - half, 0.0)
    clearance = math.sqrt((rho - radius) ** 2 + beyond_end * beyond_end)
    graded = clearance < radius
    if graded:
        count, high = len(rule.nodes), clearance / radius
    elif radius > 0:
        count, high = math.ceil(_MIDPOINT_NEPERS / math.log(1 + clearance / radius)), math.pi
    else:
        count, high = 1, math.pi

    potential = curl = across = along = 0j
    low = 0.0
    while low < math.pi:
        for node in range(count):
            angle = low + (high - low) * (rule.nodes[node] if graded else (node + 0.5) / count)
            weight = (high - low) / math.pi * (rule.weights[node] if graded else 1 / count)
            sag = 2 * radius * phase_terms(angle / 2)[1] ** 2  # a (1 − cos φ)
            gap = math.sqrt((rho - radius) ** 2 + 2 * rho * sag)
            lever_arm = rho - radius + sag  # the part of R that points away from the axis
            filament = _filament(series, half, k, gap, z, rule)
            potential += _times(filament.potential, weight)
            curl -= _times(filament.curl, weight * lever_arm)
            across += _times(filament.across, weight * lever_arm)
            along += _times(filament.along, weight)
        low, high = high, min(_PANEL_GROWTH * high, math.pi)
    return _WireIntegrals(potential, curl, across, along)


@bare_kernel
def sum_over_near_elements(elements: NearElements, rule: PanelRule, k: float, block: ObserverBlock) -> None:
    """Integrate the elements close to each observer, and mark their Gauss points in `block.integrated`."""
    points, sums, touching, integrated = block
    centre, tangents, tubes = elements.centre, elements.tangent, elements.tubes
    for n in range(len(points)):
        for e in range(len(centre)):
            dx, dy, dz = points[n, 0] - centre[e, 0], points[n, 1] - centre[e, 1], points[n, 2] - centre[e, 2]
            half, radius = elements.half_length[e], elements.radius[e]
            near_within = max(_NEAR * half, half + (_THIN if tubes else 1.0) * radius)
            if dx * dx + dy * dy + dz * dz > near_within**2:
                continue
            for m in range(elements.first_source[e], elements.first_source[e + 1]):
                integrated[n, m] = True

            # The observer in cylindrical coordinates about the element.
            tx, ty, tz = tangents[e, 0], tangents[e, 1], tangents[e, 2]
            z = dx * tx + dy * ty + dz * tz
            dx, dy, dz = dx - z * tx, dy - z * ty, dz - z * tz
            rho, beyond_end = math.sqrt(dx * dx + dy * dy + dz * dz), max(abs(z) - half, 0.0)
            rounding = _ROUNDING * (half + abs(points[n, 0]) + abs(points[n, 1]) + abs(points[n, 2]))
            if beyond_end <= rounding and rho <= max(radius * (1 - _SURFACE), rounding):
                touching[n] = True
                continue
            if rho > 0:
                dx, dy, dz = dx / rho, dy / rho, dz / rho

            sees_surface = tubes and rho * rho + beyond_end * beyond_end < (_THIN * radius) ** 2
            tube_radius = radius if sees_surface else 0.0
            if abs(rho - tube_radius) <= _SURFACE * tube_radius:
                rho = tube_radius * (1 + _SURFACE)
            wire = _tube(elements.series[e, : elements.terms[e]], half, tube_radius, k, rho, z, rule)

            tangent, outward = (tx, ty, tz), (dx, dy, dz)
            around = ty * dz - tz * dy, tz * dx - tx * dz, tx * dy - ty * dx
            for axis in range(3):
                sums[n, POTENTIAL, axis] += _times(wire.potential, tangent[axis])
                sums[n, GRAD_DIV, axis] += _times(wire.along, tangent[axis]) + _times(wire.across, outward[axis])
                sums[n, CURL, axis] += _times(wire.curl, around[axis])
