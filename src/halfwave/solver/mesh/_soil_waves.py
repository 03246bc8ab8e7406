"""How fast the current on a buried wire turns and dies away, for the first mesh.

Such a wire is a line whose outer conductor is the soil, out to about 1/|k√ε|. With Λ the logarithm of that distance
over the outer radius, and ℓ = ln(b/a) that of a sleeve of permittivity ε_s, its wavenumber is

    k_wire² = k² (Λ + ℓ)/(Λ/ε + ℓ/ε_s)

which for a bare wire is the soil's own (compare King and Smith, Antennas in Matter, 1981).
"""

import math

import numpy as np

from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.numerics._arrays import Complexes
from halfwave.solver.geometry._kinds import SOIL
from halfwave.solver.geometry._layout import Layout


def soil_permittivity(layout: Layout, k: float) -> complex:
    ground = layout.antenna.ground
    assert ground is not None and ground.soil is not None
    return complex(ground.soil.complex_permittivity(k * SPEED_OF_LIGHT / (2 * math.pi)))


def span_wavenumbers(layout: Layout, k: float) -> Complexes:
    """(spans,): rad/m, with the nepers a metre as the negative imaginary part. In the air it is `k`."""
    permittivity = soil_permittivity(layout, k)
    squares = []
    for section in layout.wiring.sections:
        sleeve = section.insulation
        in_soil = math.log(math.e + 1 / (k * abs(permittivity) ** 0.5 * section.outer_radius))
        in_sleeve = math.log(section.outer_radius / section.radius)
        squares.append(
            (in_soil + in_sleeve) / (in_soil / permittivity + in_sleeve / (sleeve.permittivity if sleeve else 1))
        )
    index = np.sqrt(np.array(squares, complex))[layout.span_section]
    return np.where(layout.span_medium == SOIL, k * index, k)
