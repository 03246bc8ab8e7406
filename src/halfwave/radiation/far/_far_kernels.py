"""The sums N = Σ m e^(jk r̂·r′) of the far field.

Both kernels add to `out` (R, D, 2) the field r e^(jkr) (Eθ, Eφ), at the frequencies `rows` (R,) and towards the
unit vectors `directions` (R or 1, D, 3), for the items `first` to `last` of the R × D. `points` (3, M) are counted
from a centre at `height`, and the phase from the ground below that centre. `moments` (F, 6, M) holds the real and
imaginary parts of x, y and z. `scale` is η for electric currents and 1 for `magnetic` ones.
"""

import math

from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.numerics._compile import inlined, kernel, summing_kernel
from halfwave.numerics._phase import phase_terms
from halfwave.radiation._reflection import fresnel, screened_impedance

_fresnel = inlined(fresnel)
_screened = inlined(screened_impedance)


@inlined
def _bearing(x: float, y: float) -> tuple[float, float, float]:
    """sin θ, cos φ and sin φ from the level part of a unit vector."""
    sine = math.sqrt(x * x + y * y)
    return (sine, x / sine, y / sine) if sine > 0 else (0.0, 1.0, 0.0)


@inlined
def _transverse(
    x: complex, y: complex, z: complex, cosine: float, bearing: tuple[float, float, float], magnetic: bool
) -> tuple[complex, complex]:
    """(Nθ, Nφ), or (Lφ, −Lθ)."""
    sine, cos_phi, sin_phi = bearing
    southward, eastward = (x * cos_phi + y * sin_phi) * cosine - z * sine, y * cos_phi - x * sin_phi
    return (eastward, -southward) if magnetic else (southward, eastward)


@summing_kernel
def radiate(
    points: Reals,
    moments: Reals,
    k: Reals,
    height: float,
    scale: float,
    magnetic: bool,
    rows: Indices,
    directions: Reals,
    out: Complexes,
    first: int,
    last: int,
    soil: Complexes,
) -> None:
    """The direct ray, and the one reflected from a uniform ground if `soil` holds its relative impedances (F,)."""
    for item in range(first, last):
        row, column = item // out.shape[1], item % out.shape[1]
        f, own = rows[row], row if directions.shape[0] > 1 else 0
        ux, uy, uz = directions[own, column, 0], directions[own, column, 1], directions[own, column, 2]
        bearing = _bearing(ux, uy)
        for ray in range(2 if len(soil) else 1):
            cosine = -uz if ray else uz
            kx, ky, kz = k[f] * ux, k[f] * uy, k[f] * cosine
            xr = xi = yr = yi = zr = zi = 0.0
            for m in range(points.shape[1]):
                c, s, _ = phase_terms(kx * points[0, m] + ky * points[1, m] + kz * points[2, m])
                xr += moments[f, 0, m] * c - moments[f, 1, m] * s
                xi += moments[f, 0, m] * s + moments[f, 1, m] * c
                yr += moments[f, 2, m] * c - moments[f, 3, m] * s
                yi += moments[f, 2, m] * s + moments[f, 3, m] * c
                zr += moments[f, 4, m] * c - moments[f, 5, m] * s
                zi += moments[f, 4, m] * s + moments[f, 5, m] * c
            e_theta, e_phi = _transverse(
                complex(xr, xi), complex(yr, yi), complex(zr, zi), cosine, bearing, magnetic
            )
            if ray:
                vertical, horizontal = _fresnel(soil[f], uz)
                e_theta, e_phi = e_theta * vertical, e_phi * horizontal
            c, s, _ = phase_terms(kz * height)
            factor = complex(s, -c) * (k[f] * scale / (4 * math.pi))
            out[row, column, 0] += factor * e_theta
            out[row, column, 1] += factor * e_phi


@kernel
def reflect_from_patches(
    points: Reals,
    moments: Reals,
    k: Reals,
    height: float,
    scale: float,
    magnetic: bool,
    rows: Indices,
    directions: Reals,
    out: Complexes,
    first: int,
    last: int,
    soils: Complexes,
    centre: tuple[float, float],
    screen: tuple[float, float, float],
    cliff: tuple[float, float, bool],
) -> None:
    """The reflected ray alone, where each source's ray meets the ground at its own place.

    `soils` (F, 2) are the relative impedances of the two media. `screen` is the radials' length (negative for
    none), number and radius; `cliff` is the distance to the edge, the drop, and whether the edge is circular.
    """
    reach, radials, wire_radius = screen
    edge, drop, circular = cliff
    for item in range(first, last):
        row, column = item // out.shape[1], item % out.shape[1]
        f, own = rows[row], row if directions.shape[0] > 1 else 0
        ux, uy, uz = directions[own, column, 0], directions[own, column, 1], directions[own, column, 2]
        bearing, run = _bearing(ux, uy), 1 / max(uz, 1e-30)
        near = _fresnel(soils[f, 0], uz)
        vertical, horizontal = _fresnel(soils[f, 1], uz)
        c, s, _ = phase_terms(-2 * k[f] * drop * uz)
        far = vertical * complex(c, s), horizontal * complex(c, s)
        total_theta = total_phi = 0j
        for m in range(points.shape[1]):
            z = points[2, m] + height
            x, y = points[0, m] + centre[0] + z * run * ux, points[1, m] + centre[1] + z * run * uy
            rho = math.sqrt(x * x + y * y)
            if rho <= reach:
                vertical, horizontal = _fresnel(_screened(soils[f, 0], k[f], rho, radials, wire_radius), uz)
            else:
                vertical, horizontal = near if (rho if circular else x) < edge else far
            e_theta, e_phi = _transverse(
                complex(moments[f, 0, m], moments[f, 1, m]),
                complex(moments[f, 2, m], moments[f, 3, m]),
                complex(moments[f, 4, m], moments[f, 5, m]),
                -uz,
                bearing,
                magnetic,
            )
            c, s, _ = phase_terms(k[f] * (ux * points[0, m] + uy * points[1, m] - uz * z))
            total_theta += vertical * e_theta * complex(c, s)
            total_phi += horizontal * e_phi * complex(c, s)
        factor = -1j * k[f] * scale / (4 * math.pi)
        out[row, column, 0] += factor * total_theta
        out[row, column, 1] += factor * total_phi
