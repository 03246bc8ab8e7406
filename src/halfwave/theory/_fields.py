"""An antenna's near and far fields, with the checks on where they are asked for."""

import math

import numpy as np
from numpy.typing import ArrayLike

from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError
from halfwave.radiation import _arrays
from halfwave.radiation import _broadcast as broadcast
from halfwave.radiation._broadcast import Values
from halfwave.radiation.near._fields import Fields
from halfwave.radiation.pattern._pattern import Pattern
from halfwave.theory._description import Description
from halfwave.theory._regions import field_regions
from halfwave.theory._sources import PointSource

_APPROXIMATIONS = ("near", "intermediate", "far")


def fields_of(antenna: Description, points: ArrayLike, approximation: str | None) -> Fields:
    """E and H at `points` (..., 3), whose leading shape broadcasts with the antenna's."""
    if approximation is not None and approximation not in _APPROXIMATIONS:
        raise HalfwaveError(f"approximation must be one of {', '.join(_APPROXIMATIONS)}, got {approximation!r}")
    places = _arrays.points("points", points)
    if places.size and max(places.max(), -places.min()) > 1e30:
        raise HalfwaveError(f"points must lie within 1e30 m, got {abs(places).max():g}")
    broadcast.common_shape(points=places[..., 0], antenna=antenna.frequency)
    _check_distances(antenna, places, approximation)
    touching = 0

    def evaluate(one: Description, some: Values) -> Values:
        nonlocal touching
        e, h, count = one._placed().fields(some.reshape(-1, 3), one.radius or 0.0, approximation)
        touching += count
        if one.amplitude != 1:
            e *= one.amplitude
            h *= one.amplitude
        return e.reshape(some.shape), h.reshape(some.shape)

    def member(index: tuple[int, ...], *coordinates: Values) -> Values:
        return np.stack(evaluate(antenna[index], np.stack(coordinates, -1)), -1)

    if antenna.shape:
        e, h = np.moveaxis(broadcast.per_member(antenna.shape, member, *np.moveaxis(places, -1, 0)), -1, 0)
    else:
        e, h = evaluate(antenna, places)
    if touching:
        text = f"{touching} of the points lie on the source itself, where the field is undefined: NaN"
        broadcast.warn(Diagnostic("field-point-on-source", text))
    return Fields(e, h)


def _check_distances(antenna: Description, points: Values, approximation: str | None) -> None:
    """Warn of points at which a point source, or the approximation asked for, does not hold."""
    elementary = isinstance(antenna[(0,) * len(antenna.shape)]._source(), PointSource)
    if approximation is None and not elementary:
        return
    x, y, z = np.moveaxis(points, -1, 0)
    above = z if antenna.height is None else z - antenna.height
    distance = np.sqrt(x * x + y * y + above * above)
    # Nothing is approximated below the plane, and the source itself has its own warning.
    ignored = ((z < 0) & antenna.over_plane) | (distance == 0)
    if elementary or approximation == "near":
        expect_far_from_point(antenna, np.where(ignored, np.inf, distance))
    if approximation is None:
        return
    # The source and its image are each approximated about their own centre.
    regions = field_regions(2 * antenna._reach, antenna.frequency, medium=antenna.medium)
    if approximation == "near":
        holds, reach = distance <= regions.radian_sphere, "inside the radian sphere"
        bound = regions.radian_sphere
    else:
        bound = regions.far if approximation == "far" else np.maximum(regions.reactive, antenna._reach)
        holds = distance >= bound
        reach = "in the far region" if approximation == "far" else "beyond the reactive region"
    rule = f"the {approximation} approximation holds {reach}, whose bound is {np.max(bound):.4g} m"
    broadcast.expect(holds | ignored, rule, distance, " m", code="approximation-out-of-region")


def expect_far_from_point(antenna: Description, distance: Values) -> None:
    size = 2 * antenna._reach
    rule = f"the {antenna.title} is taken as a point, which holds well beyond its size of {np.max(size):.4g} m"
    broadcast.expect(distance >= size * (1 - 1e-9), rule, distance, " m", code="too-close-for-point-source")


def pattern_of(antenna: Description, radiated: float, accepted: float, available: float | None) -> Pattern:
    """The far field of one antenna, given its powers in watts."""
    placed = antenna._placed()
    source = placed.source
    size = 0.0 if isinstance(source, PointSource) else source.k * source.reach
    axis_sine = math.hypot(*placed.axis[:2])

    def field(theta: Values, phi: Values) -> tuple[Values, Values]:
        e_theta, e_phi = placed.far_field(theta, phi)
        return antenna.amplitude * e_theta, antenna.amplitude * e_phi

    return Pattern(
        field,
        frequency=antenna.frequency,
        size=size + source.k * placed.height,
        breadth=size * (1.0 if source.magnetic and axis_sine else axis_sine),  # about its own axis nothing varies
        input_power=accepted,
        radiated_power=radiated,
        available_power=available,
        half_space=antenna.over_plane,
        eta=placed.eta,
        wavelength=float(antenna.wavelength),
    )
