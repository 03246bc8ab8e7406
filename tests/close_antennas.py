"""Seeded random antennas at a wavelength of one metre, with wires from almost touching to ten radii apart."""

import numpy as np

import halfwave as hw


def _spacing(rng, radius, other):
    return (radius + other) * 10 ** rng.uniform(0.04, 0.7)


def _folded(rng, radius):
    half, other = rng.uniform(0.12, 0.35), radius * rng.choice([1, 1, 0.4, 2.5])
    apart, driven = _spacing(rng, radius, other), hw.Wire((0, 0, -half), (0, 0, half), radius)
    links = [hw.Wire((0, 0, z), (apart, 0, z), min(radius, other)) for z in (-half, half)]
    return [driven, hw.Wire((apart, 0, -half), (apart, 0, half), other), *links]


def _sleeved(rng, radius):
    """An open-sleeve dipole, with one to three parasites of other lengths round it."""
    half, count = rng.uniform(0.2, 0.35), rng.integers(1, 4)
    wires = [hw.Wire((0, 0, -half), (0, 0, half), radius)]
    for angle in 2 * np.pi * np.arange(count) / count:
        x, y = _spacing(rng, radius, radius) * np.array([np.cos(angle), np.sin(angle)])
        low = rng.uniform(-0.3, -0.1)
        wires.append(hw.Wire((x, y, low), (x, y, low + rng.uniform(0.2, 0.5)), radius))
    return wires


def _j_pole(rng, radius):
    apart, stub = _spacing(rng, radius, radius), rng.uniform(0.15, 0.3)
    mast = hw.Wire((0, 0, 0), (0, 0, stub + rng.uniform(0.3, 0.5)), radius)
    return [hw.Wire.polyline([(apart, 0, stub), (apart, 0, 0), (0, 0, 0)], radius), mast]


def _dipole_on_a_line(rng, radius):
    apart, length, arm = _spacing(rng, radius, radius) / 2, rng.uniform(0.1, 0.9), rng.uniform(0.15, 0.35)
    sides = [
        hw.Wire.polyline([(0, y, 0), (length, y, 0), (length, y + np.sign(y) * arm, 0)], radius)
        for y in (-apart, apart)
    ]
    return [hw.Wire((0, -apart, 0), (0, apart, 0), radius), *sides]


def _fan(rng, radius):
    lengths, spread = rng.uniform(0.15, 0.3, 2), radius * rng.uniform(4, 25)
    arms = [
        hw.Wire((0, 0, 0.01 * side), (x, 0, side * length), radius)
        for side in (-1, 1)
        for x, length in zip((0, spread), lengths, strict=True)
    ]
    return [hw.Wire((0, 0, -0.01), (0, 0, 0.01), radius), *arms]


def _coil_loaded(rng, radius):
    size, turns = max(rng.uniform(0.005, 0.012), 8 * radius), int(rng.integers(2, 5))
    coil = hw.Wire.helix((0, 0, 0), size, _spacing(rng, radius, radius), turns, radius, sides=12 * turns)
    below, above = (np.add(end, (0, 0, z)) for end, z in ((coil.start, -0.15), (coil.end, rng.uniform(0.05, 0.2))))
    offset = np.array([3 * radius, 0, 0])
    return [
        hw.Wire.polyline([below, coil.start + offset, coil.start], radius),
        coil,
        hw.Wire.polyline([coil.end, coil.end + offset, above + offset], radius),
    ]


KINDS = (_folded, _sleeved, _j_pole, _dipole_on_a_line, _fan, _coil_loaded)


def close_antenna(seed):
    rng = np.random.default_rng(seed)
    wires = KINDS[seed % len(KINDS)](rng, 10 ** rng.uniform(-4.3, -2.7))
    material = hw.COPPER if rng.random() < 0.5 else hw.PERFECT_CONDUCTOR
    wires = [wire.replace(material=material) for wire in wires]
    return hw.Antenna(
        wires, [hw.Feed(wires[0], at=rng.uniform(0.35, 0.65), width=wires[0].length * rng.uniform(0.05, 0.3))]
    )
