"""Seeded antennas that take the solver's paths for large meshes: arrays, wire grids and curves. One metre is λ."""

from itertools import product

import numpy as np

import halfwave as hw


def dipole_array(rng, side, feeds, ground=None):
    """No two dipoles are alike. The first so many are fed, with a scanned beam."""
    places = 0.6 * np.array(list(product(range(side), repeat=2))) + rng.uniform(-0.1, 0.1, (side**2, 2))
    wires = [hw.Wire((x, y, 0.2), (x, y, 0.2 + rng.uniform(0.44, 0.5)), 1e-3) for x, y in places]
    phases = np.exp(1j * places @ rng.uniform(-3, 3, 2))
    driven = [hw.Feed(wire, voltage=phase) for wire, phase in zip(wires[:feeds], phases, strict=False)]
    return hw.Antenna(wires, driven, ground=ground)


def whip_on_grid(cells, cell, radius=0.003):
    """The whip stands off the centre."""
    ticks = cell * (np.arange(cells + 1) - cells // 3)
    wires = [hw.Wire((0, 0, 0), (0, 0, 0.24), 0.003)]
    wires += [hw.Wire((tick, ticks[0], 0), (tick, ticks[-1], 0), radius) for tick in ticks]
    wires += [hw.Wire((ticks[0], tick, 0), (ticks[-1], tick, 0), radius) for tick in ticks]
    return hw.Antenna(wires, [hw.Feed(wires[0], at=0)])


def random_array(seed):
    rng = np.random.default_rng(seed)
    side = int(rng.integers(5, 8))
    return dipole_array(rng, side, side**2, (None, hw.PERFECT_GROUND, hw.Ground("average"))[seed % 3])


def random_grid(seed):
    rng = np.random.default_rng(seed)
    cell = rng.uniform(0.05, 0.18)
    return whip_on_grid(13, cell, radius=cell * rng.uniform(0.02, 0.12))


def random_helix(seed):
    """Of about a wavelength a turn, over perfect ground."""
    rng = np.random.default_rng(seed)
    size, pitch, radius = rng.uniform(0.1, 0.2), rng.uniform(0.1, 0.3), rng.uniform(1e-3, 4e-3)
    turns, sides = int(rng.integers(3, 16)), int(rng.integers(12, 48))
    helix = hw.Wire.helix((0, 0, 0.04), size, pitch, turns, radius, sides_per_turn=sides)
    lead = hw.Wire((*helix.points[0][:2], 0), helix.points[0], radius)
    return hw.Antenna([lead, helix], [hw.Feed(lead, at=0)], ground=hw.PERFECT_GROUND)
