"""Seeded random antennas at a wavelength of one metre: bends, junctions, steps, loops and close wires."""

from itertools import pairwise

import numpy as np

import halfwave as hw
from halfwave.model._ground import SOILS

FREQUENCY = 299_792_458.0


def _unit(rng):
    vector = rng.normal(size=3)
    return vector / np.linalg.norm(vector)


def _turned(rng, direction, low=15, high=150):
    across = np.cross(direction, _unit(rng))
    angle = np.radians(rng.uniform(low, high))
    return np.cos(angle) * direction + np.sin(angle) * across / np.linalg.norm(across)


def _bent(rng, radius):
    points, direction = [np.zeros(3)], _unit(rng)
    for _ in range(rng.integers(2, 6)):
        points.append(points[-1] + rng.uniform(0.05, 0.4) * direction)
        direction = _turned(rng, direction)
    return [hw.Wire.polyline(points, radius)]


def _branched(rng, radius):
    axis, length = _unit(rng), rng.uniform(0.15, 0.6)
    wires = [hw.Wire((0, 0, 0), length * axis, radius)]
    for _ in range(rng.integers(2, 5)):
        root = length * axis * rng.choice([0, 1, 1, 0.8])
        wires.append(
            hw.Wire(root, root + rng.uniform(0.05, 0.35) * _turned(rng, axis), radius * rng.choice([1, 0.5]))
        )
    return wires


def _stepped(rng, radius):
    axis, edges = _unit(rng), np.cumsum(rng.uniform(0.06, 0.25, rng.integers(3, 7)))
    return [hw.Wire(low * axis, high * axis, radius * rng.uniform(0.3, 2)) for low, high in pairwise(edges)]


def _loop(rng, radius):
    size = 10 ** rng.uniform(-1.5, -0.5)
    angles = np.sort(np.arange(sides := rng.integers(3, 9)) + rng.uniform(-0.3, 0.3, sides)) * 2 * np.pi / sides
    points = size * np.column_stack([np.cos(angles), np.sin(angles), rng.uniform(-0.2, 0.2, sides)])
    return [hw.Wire.polyline([*points, points[0]], min(radius, size / 40))]


def _close(rng, radius):
    half, apart = rng.uniform(0.15, 0.35), radius * 10 ** rng.uniform(0.9, 1.7)
    driven = hw.Wire((0, 0, -half), (0, 0, half), radius)
    kind = rng.integers(3)
    if kind == 0:  # folded
        return [driven, hw.Wire.polyline([driven.end, (apart, 0, half), (apart, 0, -half), driven.start], radius)]
    if kind == 1:  # a parallel parasite
        low = rng.uniform(-0.4, 0)
        return [driven, hw.Wire((apart, 0, low), (apart, 0, low + rng.uniform(0.2, 0.55)), radius)]
    middle, tilt = np.array([apart, 0, rng.uniform(-half, half)]), rng.uniform(0.2, 1.5)  # a near crossing
    arm = np.array([0, np.sin(tilt), np.cos(tilt)])
    return [driven, hw.Wire(middle - rng.uniform(0.05, 0.3) * arm, middle + rng.uniform(0.05, 0.3) * arm, radius)]


def _parasitic(rng, radius):
    places = np.cumsum([0, *rng.uniform(0.06, 0.3, rng.integers(1, 4))])
    halves = rng.uniform(0.2, 0.27, len(places))
    return [hw.Wire((x, -half, 0), (x, half, 0), radius) for x, half in zip(places, halves, strict=True)]


KINDS = (_bent, _branched, _stepped, _loop, _close, _parasitic)


def random_antenna(seed, ground=None):
    """Over a `ground` its lowest point is from 0.003 to 0.5 wavelength up."""
    rng = np.random.default_rng(seed)
    wires = KINDS[seed % len(KINDS)](rng, 10 ** rng.uniform(-5, -2.5))
    material = hw.COPPER if rng.random() < 0.3 else hw.PERFECT_CONDUCTOR
    lift = 0
    if ground is not None:
        lowest = min(point[2] for wire in wires for point in wire.points)
        lift = max(10 ** rng.uniform(-2.5, -0.3), 5 * max(wire.radius for wire in wires)) - lowest
    wires = [wire.replace(material=material).moved((0, 0, lift)) for wire in wires]
    width = None if rng.random() < 0.5 else wires[0].length * rng.uniform(0.02, 0.15)
    feeds = [hw.Feed(wires[0], at=rng.uniform(0.15, 0.65), width=width)]
    loads = []
    if rng.random() < 0.2:
        impedance = complex(rng.uniform(0, 50), rng.uniform(-300, 300))
        loads.append(hw.Load(wires[-1], at=0.85, impedance=impedance))
    return hw.Antenna(wires, feeds, loads=loads, ground=ground)


# ---- Buried antennas. From a size and a depth in metres, each kind gives its wires and where the first is fed.


def _level(angle):
    return np.array([np.cos(angle), np.sin(angle), 0.0])


def _down(depth):
    return np.array([0, 0, -depth])


def _buried_dipole(rng, size, depth, radius):
    slope = rng.choice([0, rng.uniform(0, 0.1), rng.uniform(0, np.pi / 2)])
    far_end = _down(depth) + size * (np.cos(slope) * _level(1.0) + _down(np.sin(slope)))
    return [hw.Wire(_down(depth), far_end, radius)], rng.uniform(0.2, 0.6)


def _mast_on_rod(rng, size, depth, radius):
    mast = hw.Wire((0, 0, 0), size * (rng.choice([0, 0.4]) * _level(2.0) + (0, 0, 1)), radius)
    foot = rng.uniform(0.3, 3) * (rng.choice([0, 0.5]) * _level(rng.uniform(0, 6)) + _down(1))
    return [mast, hw.Wire(foot, (0, 0, 0), radius * rng.choice([1, 3]))], rng.choice([0.02, 0.3])


def _mast_on_radials(rng, size, depth, radius):
    count, uneven = rng.integers(2, 7), rng.choice([0, 0.3])
    wires = [hw.Wire((0, 0, 0), (0, 0, size), radius * rng.choice([1, 4]))]
    by_riser = rng.random() < 0.6
    for n in range(count):
        reach = size * (1 + uneven * rng.uniform(-1, 1)) * _level(2 * np.pi * (n + uneven * rng.random()) / count)
        corner = _down(depth) if by_riser else _down(depth) + 0.05 * reach
        points = [corner, _down(depth) + reach]
        wires.append(hw.Wire.polyline(points if by_riser else [(0, 0, 0), *points], radius))
    return wires + [hw.Wire((0, 0, 0), _down(depth), radius)] * by_riser, 0.02


def _through_surface(rng, size, depth, radius):
    slope = rng.uniform(0.05, 1.5)
    along = size * (np.cos(slope) * _level(4.0) - _down(np.sin(slope)))
    return [hw.Wire(-rng.uniform(0.1, 0.6) * along, along, radius)], rng.choice([0.05, 0.5, 0.7])


def _between_rods(rng, size, depth, radius):
    height, far = rng.uniform(0.02, 0.2) * size, 3 * size * _level(0.5)
    wire = hw.Wire.polyline([(0, 0, 0), (0, 0, height), far - _down(height), far], radius)
    return [wire, *(hw.Wire(top, top + _down(rng.uniform(0.3, 2)), 2 * radius) for top in (0 * far, far))], 0.004


def _bent_in_soil(rng, size, depth, radius):
    """With a wire in the air that it does not touch. Either may be the driven one."""
    points = np.array(_bent(rng, radius)[0].points) * 2 * size * (1, 1, 0.3)
    buried = hw.Wire.polyline(points + _down(depth + points[:, 2].max()), radius)
    height = rng.uniform(0.02, 0.3) * size
    above = hw.Wire((-size, 0.5, height), (size, 0.5, height * rng.choice([1, 2])), radius)
    return [buried, above][:: rng.choice([1, -1])], rng.uniform(0.2, 0.6)


BURIED_KINDS = (_buried_dipole, _mast_on_rod, _mast_on_radials, _through_surface, _between_rods, _bent_in_soil)


def random_buried_antenna(seed, *, bare=False):
    """An antenna and its frequency: from desert to sea water, and from 3 mm to 2 m down."""
    rng = np.random.default_rng([seed, 1])
    frequency, depth = 10 ** rng.uniform(6, 7.5), 10 ** rng.uniform(-2.5, 0.3)
    size = rng.uniform(0.05, 0.35) * FREQUENCY / frequency
    radius = min(10 ** rng.uniform(-3.5, -2), depth / 5, size / 500)
    wires, at = BURIED_KINDS[seed % len(BURIED_KINDS)](rng, size, depth, radius)
    material = hw.COPPER if rng.random() < 0.5 else hw.PERFECT_CONDUCTOR
    sleeve = hw.Insulation(radius * rng.uniform(0.3, 1.5), rng.uniform(2, 5), rng.choice([0, 0.02]))
    insulated = rng.choice([0, 0, 0.5, 1]) * (not bare)  # the share of the wires
    wires = [
        wire.replace(material=material, insulation=sleeve if rng.random() < insulated else None) for wire in wires
    ]
    feed = hw.Feed(wires[0], at=at, width=min(rng.uniform(10, 60) * radius, at * wires[0].length))
    loads = [hw.Load(wires[0], at=0.9, impedance=rng.uniform(20, 500))] if rng.random() < 0.2 else []
    ground = hw.Ground(str(rng.choice(list(SOILS))))
    return hw.Antenna(wires, [feed], loads=loads, ground=ground), frequency
