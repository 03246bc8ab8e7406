"""The reflection-coefficient approximation: the image's field, scaled as a plane wave would be.

With t the test direction, t' the image's, and R the vector from the image to the test point, the image gives

    t·Ḡ·t' = [(1 − n) t·t' − (1 − 3n) (t·R)(t'·R)/R²] e^(-jkR)/4πR,        n = j/kR + 1/(kR)².

Its component across the plane of incidence is scaled by Fresnel's horizontal coefficient at the specular point,
and the rest by the vertical one (Miller, Poggio, Burke and Selden 1972, "Analysis of wire antennas in the presence
of a conducting half-space", Canadian Journal of Physics 50).
"""

import numpy as np

from halfwave.model._ground import RadialScreen
from halfwave.numerics._arrays import Complexes, Reals
from halfwave.radiation._reflection import fresnel, ray_reflection

# Within so many radians of the image, its field keeps the weight of normal incidence; so does the near part of its
# field below such a height sum. Scaled by angle they diverge where a wire meets the ground.
_FADES_BELOW = 0.3  # about a twentieth of a wavelength, well below where the method is good (honesty)


def image_weight(permittivity: complex, screen: RadialScreen | None) -> complex:
    """The reflection at normal incidence on the origin, where a screen is solid."""
    return 1 + 0j if screen is not None else complex(fresnel(permittivity**-0.5, 1.0)[0])


def _fade(radians: Reals) -> Reals:
    """A smooth step from 0 to 1."""
    power = np.square(np.square(radians / _FADES_BELOW))
    return power / (1 + power)


def specular_kernel(
    permittivity: complex,
    screen: RadialScreen | None,
    k: float,
    points: tuple[Reals, Reals],
    tangents: tuple[Reals, Reals],
    rho: Reals,
    h: Reals,
) -> Complexes:
    """4π t·Ḡ·t' beyond the weighted image, in 1/m, shape (N,).

    `points` (metres) and `tangents` hold the test's and the source's, each (3, N); `rho` and `h` are (N,).
    """
    (here, there), (test, source) = points, tangents
    dx, dy = here[0] - there[0], here[1] - there[1]
    distance = np.hypot(rho, h)
    vertical, horizontal = ray_reflection(here, (-dx, -dy, h), h / distance, k, permittivity**-0.5, screen)

    inverse = 1 / (k * distance)
    far, near = _fade(k * distance), _fade(k * h) * inverse * (inverse + 1j)  # the 1 and the n above
    parallel = test[2] * source[2] - test[0] * source[0] - test[1] * source[1]
    radial = (test[0] * dx + test[1] * dy + test[2] * h) * (source[2] * h - source[0] * dx - source[1] * dy)
    across = (test[1] * dx - test[0] * dy) * (source[1] * dx - source[0] * dy) / rho**2
    whole_field = (far - near) * parallel - (far - 3 * near) * radial / distance**2
    field_across = (far - near) * across

    scaled = (vertical - image_weight(permittivity, screen)) * whole_field + (horizontal + vertical) * field_across
    return scaled * np.exp(-1j * k * distance) / distance
