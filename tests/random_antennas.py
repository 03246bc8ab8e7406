"""Seeded random antennas at a wavelength of one metre: bends, junctions, steps, loops and close wires."""

from itertools import pairwise

import numpy as np

import halfwave as hw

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
