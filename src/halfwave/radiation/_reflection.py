"""How a plane wave reflects from flat ground."""

from typing import Any

import numpy as np

from halfwave.model._ground import Soil


def relative_impedance(soil: Soil | None, frequency: Any) -> Any:
    """The soil's wave impedance over that of the air: 1/√ε, and zero for a perfect conductor."""
    if soil is None:
        return np.zeros(np.shape(frequency), dtype=complex)
    return 1 / np.sqrt(soil.complex_permittivity(frequency))


def fresnel(impedance: Any, cosine: Any) -> tuple[Any, Any]:
    """Reflected over incident Eθ and Eφ, where `cosine` is that of the angle from the vertical.

    Each wave is taken along the θ̂ and φ̂ of its own direction, so a perfect conductor gives (1, −1). The kernels
    compile this same function.
    """
    cosine = np.maximum(cosine, 1e-100)  # a perfect conductor, or a soil of air, has a limit at the horizon
    square = impedance * impedance
    refracted = np.sqrt((1 - square) + square * (cosine * cosine))
    vertical = (cosine - impedance * refracted) / (cosine + impedance * refracted)
    return vertical, (impedance * cosine - refracted) / (impedance * cosine + refracted)


def screened_impedance(soil: Any, k: float, rho: Any, radials: float, wire_radius: float) -> Any:
    """The relative impedance of a soil under radials, `rho` metres from their hub.

    The grid's reactance, j(kρ/N) ln(ρ/Na), is in parallel with the soil. Inside ρ = Na the radials would overlap,
    so ρ is counted from there.
    """
    solid = radials * wire_radius
    grid = 1j * k * (rho + solid) / radials * np.log1p(rho / solid)
    return grid * soil / (grid + soil)
