"""Fields close to a gap, a tip or a corner."""

import pickle

import numpy as np
import pytest

import halfwave as hw
from halfwave.radiation.near._near_field import near_field
from halfwave.solver import _tuning as tuning
from halfwave.solver.results import _near_mesh

WIRE = hw.Wire((0, 0, -5), (0, 0, 5), 1e-3)
DIPOLE = hw.Antenna([WIRE], [hw.Feed(WIRE)])
BENT = hw.Wire.polyline([(0, 3, -3), (0, 0, -3), (0, 0, 5)], 2e-3)
HERTZ = 14.2e6


def on_its_own_mesh(result, points):
    band, row = result._locate(0)
    return near_field(band.lines(row), HERTZ, points).e


def relative_error(field, reference):
    return np.linalg.norm(field - reference, axis=-1) / np.linalg.norm(reference, axis=-1)


@pytest.mark.parametrize("cheap", [0, 400], ids=["graded for the point", "graded everywhere"])
@pytest.mark.parametrize("antenna", [DIPOLE, hw.Antenna([BENT], [hw.Feed(BENT, 6 / 11)])], ids=["dipole", "bent"])
def test_the_field_is_that_of_a_very_tight_solve(antenna, cheap, monkeypatch):
    monkeypatch.setattr(_near_mesh, "_CHEAP", cheap)
    tight, solution = hw.solve(antenna, HERTZ, tolerance=2e-6), hw.solve(antenna, HERTZ)
    for point in [(x, 0, z) for x in (0.3, 0.03, 0.011, 0.003) for z in (0, 0.25, 5, -3)]:
        assert relative_error(solution.near_field(point).e, on_its_own_mesh(tight, point)) < 0.01


def test_the_line_integral_across_the_gap_is_its_voltage():
    nodes, weights = np.polynomial.legendre.leggauss(200)
    points = np.column_stack([0 * nodes + 1.01e-3, 0 * nodes, 0.02 * nodes])
    field = hw.solve(DIPOLE, HERTZ).near_field(points).e[:, 2]
    assert -0.02 * weights @ field == pytest.approx(1, abs=0.01)


def test_a_receiving_antenna_is_solved_again_too():
    wave, point = hw.PlaneWave(90, 0), (0.03, 0, 0)
    tight = hw.receive(DIPOLE, HERTZ, wave, tolerance=2e-6)
    assert relative_error(hw.receive(DIPOLE, HERTZ, wave).near_field(point).e, on_its_own_mesh(tight, point)) < 0.01


def test_it_solves_again_only_once_and_changes_no_other_result():
    solution = pickle.loads(pickle.dumps(hw.solve(DIPOLE, HERTZ)))
    kept, current = solution._near_currents._solved, solution.current(WIRE, 0.3)
    solution.near_field((30, 0, 0))
    assert not kept
    solution.near_field((0.03, 0, 0))
    finer = kept[HERTZ]
    solution.near_field((0.002, 0, 5))
    assert kept[HERTZ] is finer
    assert solution.current(WIRE, 0.3) == current


def test_a_mesh_that_would_be_too_large_gives_a_warning(monkeypatch):
    monkeypatch.setattr(_near_mesh, "_AFFORDABLE", 10)
    with pytest.warns(hw.HalfwaveWarning, match="close to the wires may be off"):
        hw.solve(DIPOLE, HERTZ).near_field((0.03, 0, 0))


def test_the_orders_added_for_a_near_field_are_solved_for_on_a_large_mesh_too(monkeypatch):
    antenna, points = (
        hw.Antenna([BENT], [hw.Feed(BENT, 6 / 11)]),
        [(0.003, 0, -2.99), (0.01, 0, 4.99), (0.01, 1, -3)],
    )
    factorised = hw.solve(antenna, HERTZ).near_field(points).e
    for name in (
        "TWO_LEVEL_FROM",
        "TWO_LEVEL_PER_EXCITATION",
        "COARSE_SPACE_FROM",
        "COARSE_SPACE_FOR_CURRENTS_FROM",
    ):
        monkeypatch.setattr(tuning, name, 0)
    assert relative_error(hw.solve(antenna, HERTZ).near_field(points).e, factorised).max() < 0.002
