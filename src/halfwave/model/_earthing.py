"""The wires of a ground system: radials and a rod. Each starts at the `base` on which an antenna stands."""

import math
from functools import partial

from halfwave.model import _checks as check
from halfwave.model._errors import HalfwaveError
from halfwave.model._material import PERFECT_CONDUCTOR, Insulation, Material
from halfwave.model._wire import Vector, Wire

_MOST_RADIALS = 1000


def radials(
    count: int,
    length: float,
    radius: float,
    material: Material | str = PERFECT_CONDUCTOR,
    *,
    base: Vector = (0, 0, 0),
    depth: float | None = None,
    insulation: Insulation | None = None,
) -> list[Wire]:
    """Horizontal wires that spread evenly from an antenna's foot, the first of them towards +x.

    Args:
        count: How many.
        length: Of each, in metres.
        radius: Of the wire, in metres.
        material: A `Material` or the name of one.
        base: The antenna's foot. Without a `depth` the radials are at its height: a few millimetres for radials
            that lie on the soil, or more for raised ones.
        depth: Buries them so many metres below the surface.
        insulation: A sleeve on every wire.

    Returns:
        The radials, each from the hub outward. If they are buried, a lead from `base` down to the hub comes last.
    """
    count, length = check.whole("count", count, 1, _MOST_RADIALS), check.positive("length", length)
    x, y, top = check.point("base", base)
    z = top if depth is None else -check.positive("depth", depth)
    if z == 0:
        raise HalfwaveError(
            "radials must lie above or below the surface, got z = 0; give a depth to bury them, "
            "or a base at the height at which they lie"
        )
    if z > top:
        raise HalfwaveError(f"base must not be below the radials at z = {z:g}, got z = {top:g}")
    wire = partial(Wire, radius=radius, material=material, insulation=insulation)
    angles = (2 * math.pi * number / count for number in range(count))
    spokes = [wire((x, y, z), (x + length * math.cos(angle), y + length * math.sin(angle), z)) for angle in angles]
    return spokes if z == top else [*spokes, wire((x, y, top), (x, y, z))]


def ground_rod(
    length: float, radius: float, material: Material | str = PERFECT_CONDUCTOR, *, base: Vector = (0, 0, 0)
) -> Wire:
    """A bare rod that is driven straight down from an antenna's foot.

    Args:
        length: Of the part in the soil, in metres.
        radius: In metres.
        material: A `Material` or the name of one.
        base: The antenna's foot, on the surface or above it.

    Returns:
        A wire from `base` down to the rod's tip.
    """
    x, y, top = check.point("base", base)
    check.at_least("the height of a rod's base", top, 0)
    return Wire((x, y, top), (x, y, -check.positive("length", length)), radius, material)
