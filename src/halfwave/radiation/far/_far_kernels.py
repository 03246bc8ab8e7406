"""The far field of current elements, as compiled sums.

Elements of moment m at r′ have the radiation vector N = Σ m e^(jk r̂·r′) if electric, and L, the same sum, if
magnetic. Their field is (Balanis, Antenna Theory, chapter 3)

    r e^(jkr) Eθ = −jk (η Nθ + Lφ) / 4π,    r e^(jkr) Eφ = −jk (η Nφ − Lθ) / 4π.

Over a ground, the ray that leaves towards π − θ is added, times the coefficients of `_reflection`.

Each kernel adds to `request.field`, for the items `first` to `last` of its R × D. The phase is referred to the
sources' centre, or over a ground to the point of the ground below it.
"""

import math
from typing import NamedTuple

from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.numerics._compile import inlined, kernel, summing_kernel
from halfwave.numerics._phase import phase_terms
from halfwave.radiation._reflection import GroundZones, fresnel, landing_point, locate, screened_impedance
from halfwave.radiation.sources._split import X_IMAG, X_REAL, Y_IMAG, Y_REAL, Z_IMAG, Z_REAL

_fresnel = inlined(fresnel)
_landing_point = inlined(landing_point)
_locate = inlined(locate)
_screened_impedance = inlined(screened_impedance)

_THETA, _PHI = 0, 1  # the last axis of a field


class FarSources(NamedTuple):
    """M current elements of one kind, at F frequencies."""

    x: Reals  # (M,) metres from the sources' centre
    y: Reals
    z: Reals
    moments: Reals  # (F, 6, M) from `split_vectors`, in A·m, or in V·m if magnetic
    k: Reals  # (F,) rad/m
    scale: float  # η for electric currents, and 1 for magnetic ones
    magnetic: bool


class FarRequest(NamedTuple):
    """D directions at each of R frequencies, and the array that receives the field there."""

    rows: Indices  # (R,) which of the sources' frequencies
    directions: Reals  # (R, D, 3) unit vectors, or (1, D, 3) if all frequencies share them
    field: Complexes  # (R, D, 2) r e^(jkr) (Eθ, Eφ) in volts


class ZonedGround(NamedTuple):
    """A ground with a screen or a second medium."""

    zones: GroundZones
    first_soil: Complexes  # (F,) relative impedances
    second_soil: Complexes  # (F,)
    centre_x: float  # where the sources' centre stands, in metres
    centre_y: float


@inlined
def _direction_terms(x: float, y: float) -> tuple[float, float, float]:
    """sin θ, cos φ and sin φ from the horizontal part of a unit vector."""
    sine = math.sqrt(x * x + y * y)
    return (sine, x / sine, y / sine) if sine > 0 else (0.0, 1.0, 0.0)


@inlined
def _transverse(
    x: complex, y: complex, z: complex, cos_theta: float, terms: tuple[float, float, float], magnetic: bool
) -> tuple[complex, complex]:
    """(Nθ, Nφ), or (Lφ, −Lθ), of the Cartesian vector (x, y, z). `terms` are those of `_direction_terms`."""
    sin_theta, cos_phi, sin_phi = terms
    along_theta = (x * cos_phi + y * sin_phi) * cos_theta - z * sin_theta
    along_phi = y * cos_phi - x * sin_phi
    return (along_phi, -along_theta) if magnetic else (along_theta, along_phi)


@summing_kernel
def radiate(
    sources: FarSources, height: float, soil: Complexes, request: FarRequest, first: int, last: int
) -> None:
    """Add the direct ray, and the one reflected from a uniform ground.

    `height` is that of the sources' centre, in metres. `soil` (F,) holds the ground's relative impedances, and is
    empty if no reflection is wanted.
    """
    x, y, z, moments, k, scale, magnetic = sources
    rows, directions, field = request
    for item in range(first, last):
        row, column = item // field.shape[1], item % field.shape[1]
        f, listed = rows[row], row if directions.shape[0] > 1 else 0
        ux, uy, uz = directions[listed, column, 0], directions[listed, column, 1], directions[listed, column, 2]
        terms = _direction_terms(ux, uy)
        for reflected in range(2 if len(soil) else 1):
            cos_theta = -uz if reflected else uz
            kx, ky, kz = k[f] * ux, k[f] * uy, k[f] * cos_theta

            # N = Σ m e^(jk r̂·r′), in real sums because complex ones do not vectorise.
            nx_real = nx_imag = ny_real = ny_imag = nz_real = nz_imag = 0.0
            for m in range(len(x)):
                cos, sin, _ = phase_terms(kx * x[m] + ky * y[m] + kz * z[m])
                nx_real += moments[f, X_REAL, m] * cos - moments[f, X_IMAG, m] * sin
                nx_imag += moments[f, X_REAL, m] * sin + moments[f, X_IMAG, m] * cos
                ny_real += moments[f, Y_REAL, m] * cos - moments[f, Y_IMAG, m] * sin
                ny_imag += moments[f, Y_REAL, m] * sin + moments[f, Y_IMAG, m] * cos
                nz_real += moments[f, Z_REAL, m] * cos - moments[f, Z_IMAG, m] * sin
                nz_imag += moments[f, Z_REAL, m] * sin + moments[f, Z_IMAG, m] * cos
            nx, ny, nz = complex(nx_real, nx_imag), complex(ny_real, ny_imag), complex(nz_real, nz_imag)

            e_theta, e_phi = _transverse(nx, ny, nz, cos_theta, terms, magnetic)
            if reflected:
                vertical, horizontal = _fresnel(soil[f], uz)
                e_theta, e_phi = e_theta * vertical, e_phi * horizontal
            cos, sin, _ = phase_terms(kz * height)
            factor = complex(sin, -cos) * (k[f] * scale / (4 * math.pi))  # −j e^(j kz height) kη/4π
            field[row, column, _THETA] += factor * e_theta
            field[row, column, _PHI] += factor * e_phi


@kernel
def reflect_from_zones(
    sources: FarSources, height: float, ground: ZonedGround, request: FarRequest, first: int, last: int
) -> None:
    """Add the reflected ray alone, where each source's ray takes the coefficients of the zone that it lands in."""
    x, y, z, moments, k, scale, magnetic = sources
    zones, first_soil, second_soil, centre_x, centre_y = ground
    rows, directions, field = request
    for item in range(first, last):
        row, column = item // field.shape[1], item % field.shape[1]
        f, listed = rows[row], row if directions.shape[0] > 1 else 0
        ux, uy, uz = directions[listed, column, 0], directions[listed, column, 1], directions[listed, column, 2]
        terms = _direction_terms(ux, uy)

        # Off the screen the coefficients depend on the direction alone.
        from_first = _fresnel(first_soil[f], uz)
        vertical, horizontal = _fresnel(second_soil[f], uz)
        cos, sin, _ = phase_terms(-2 * k[f] * zones.drop * uz)
        from_second = vertical * complex(cos, sin), horizontal * complex(cos, sin)

        total_theta = total_phi = 0j
        for m in range(len(x)):
            above_ground = z[m] + height
            ground_x, ground_y = _landing_point((x[m] + centre_x, y[m] + centre_y, above_ground), (ux, uy, uz))
            rho, on_screen, on_second = _locate(zones, ground_x, ground_y)
            if on_screen:
                impedance = _screened_impedance(first_soil[f], k[f], rho, zones.radials, zones.wire_radius)
                vertical, horizontal = _fresnel(impedance, uz)
            else:
                vertical, horizontal = from_second if on_second else from_first
            mx, my = (
                complex(moments[f, X_REAL, m], moments[f, X_IMAG, m]),
                complex(moments[f, Y_REAL, m], moments[f, Y_IMAG, m]),
            )
            mz = complex(moments[f, Z_REAL, m], moments[f, Z_IMAG, m])
            e_theta, e_phi = _transverse(mx, my, mz, -uz, terms, magnetic)
            cos, sin, _ = phase_terms(k[f] * (ux * x[m] + uy * y[m] - uz * above_ground))
            total_theta += vertical * e_theta * complex(cos, sin)
            total_phi += horizontal * e_phi * complex(cos, sin)
        factor = -1j * k[f] * scale / (4 * math.pi)
        field[row, column, _THETA] += factor * total_theta
        field[row, column, _PHI] += factor * total_phi
