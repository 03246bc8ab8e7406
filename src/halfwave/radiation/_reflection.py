"""How a ray reflects from flat ground, which may have a screen of radials and a second medium beyond an edge.

With Z = 1/√ε the surface's impedance over that of the air, and θ the ray's angle from the vertical, the Fresnel
coefficients are (Balanis, Antenna Theory, chapter 4)

    Rθ = (cos θ − Z S) / (cos θ + Z S),    Rφ = (Z cos θ − S) / (Z cos θ + S),    S = √(1 − Z² sin²θ).

Each ray takes the Z of the place where it lands, and nothing is diffracted at an edge. A screen covers whatever
lies under it. A ray that lands on a second medium d metres lower is delayed by e^(−2jkd cos θ).

`fresnel`, `screened_impedance`, `landing_point` and `locate` take numbers or arrays alike, and the far field's
kernels compile them as they stand. This module must not import Numba.
"""

from typing import Any, NamedTuple

import numpy as np

from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._ground import RadialScreen, SecondMedium, Soil

# Floors that stand for a ray along the horizon, so that nothing divides by zero. Neither affects a result.
_LEAST_COSINE = 1e-100
_LEAST_DESCENT = 1e-30


class GroundZones(NamedTuple):
    """Where a ground's screen and second medium lie, as plain numbers that a kernel can take. Lengths in metres."""

    screen_length: float  # negative if there is no screen
    radials: float
    wire_radius: float
    has_edge: bool
    edge: float  # the second medium begins at this x, or at this radius if `circular`
    circular: bool
    drop: float


def ground_zones(screen: RadialScreen | None, second: SecondMedium | None) -> GroundZones:
    radials = (-1.0, 1.0, 1.0) if screen is None else (screen.length, float(screen.count), screen.wire_radius)
    if second is None:
        return GroundZones(*radials, has_edge=False, edge=0.0, circular=False, drop=0.0)
    return GroundZones(*radials, has_edge=True, edge=second.distance, circular=second.circular, drop=second.drop)


def relative_impedance(soil: Soil | None, frequency: Any) -> Any:
    """The soil's wave impedance over that of the air: 1/√ε, and zero for a perfect conductor."""
    if soil is None:
        return np.zeros(np.shape(frequency), dtype=complex)
    return 1 / np.sqrt(soil.complex_permittivity(frequency))


def fresnel(impedance: Any, cosine: Any) -> tuple[Any, Any]:
    """Reflected over incident Eθ and Eφ, where `cosine` is that of the angle from the vertical.

    Each wave is taken along the θ̂ and φ̂ of its own direction, so a perfect conductor gives (1, −1).
    """
    cosine = np.maximum(cosine, _LEAST_COSINE)  # a perfect conductor, or a soil of air, has a limit at the horizon
    square = impedance * impedance
    refracted = np.sqrt((1 - square) + square * (cosine * cosine))
    vertical = (cosine - impedance * refracted) / (cosine + impedance * refracted)
    horizontal = (impedance * cosine - refracted) / (impedance * cosine + refracted)
    return vertical, horizontal


def screened_impedance(soil: Any, k: float, rho: Any, radials: float, wire_radius: float) -> Any:
    """The relative impedance of a soil under radials, `rho` metres from their hub.

    The grid's reactance, j(kρ/N) ln(ρ/Na), is in parallel with the soil. Inside ρ = Na the radials would overlap,
    so ρ is counted from there.
    """
    solid = radials * wire_radius
    grid = 1j * k * (rho + solid) / radials * np.log1p(rho / solid)
    return grid * soil / (grid + soil)


def landing_point(point: Any, heading: Any) -> tuple[Any, Any]:
    """The x and y at which a ray from `point` (x, y, z) meets z = 0.

    `heading` is how far the ray goes along x, along y and downward, to any common scale.
    """
    travel = point[2] * (1 / np.maximum(heading[2], _LEAST_DESCENT))
    return point[0] + travel * heading[0], point[1] + travel * heading[1]


def locate(zones: GroundZones, x: Any, y: Any) -> tuple[Any, Any, Any]:
    """A place's distance from the hub, whether it is on the screen, and whether it is on the second medium."""
    rho = np.sqrt(x * x + y * y)
    past_edge = (rho if zones.circular else x) >= zones.edge
    return rho, rho <= zones.screen_length, zones.has_edge & past_edge & (rho > zones.screen_length)


def ray_reflection(
    point: Any,
    heading: Any,
    cosine: Any,
    k: float,
    soil: Any,
    screen: RadialScreen | None,
    second: SecondMedium | None = None,
) -> tuple[Any, Any]:
    """The factors on Eθ and Eφ of rays that reflect where they land. All arrays broadcast together.

    Args:
        point: The x, y and z of one end of each ray, in metres.
        heading: The way from there to the ground, as for `landing_point`.
        cosine: Of each ray's angle from the vertical.
        k: The wavenumber in rad/m.
        soil: The relative impedance of the soil at the origin.
        screen: The radials on that soil, if any.
        second: The medium beyond an edge, if any.
    """
    if screen is None and second is None:
        return fresnel(soil, cosine)
    rho, on_screen, on_second = locate(ground_zones(screen, second), *landing_point(point, heading))
    impedance = soil
    if screen is not None:
        impedance = np.where(on_screen, screened_impedance(soil, k, rho, screen.count, screen.wire_radius), soil)
    if second is None:
        return fresnel(impedance, cosine)
    frequency = k * SPEED_OF_LIGHT / (2 * np.pi)
    impedance = np.where(on_second, relative_impedance(second.soil, frequency), impedance)
    delay = np.where(on_second, np.exp(-2j * k * second.drop * cosine), 1)
    vertical, horizontal = fresnel(impedance, cosine)
    return vertical * delay, horizontal * delay
