"""Each term's matrix and its product are computed by different code, and must agree."""

import numpy as np
import pytest
from random_antennas import FREQUENCY

import halfwave as hw
from halfwave.solver.geometry._layout import Layout
from halfwave.solver.matrix._frequencies import frequency_table
from halfwave.solver.matrix._operator import Operator
from halfwave.solver.mesh._first_mesh import first_mesh

K = 2 * np.pi


def antenna(reach=0.3):
    """One that has every term."""
    mast = hw.Wire((0, 0, 0), (0, 0, 0.2), 1e-3, "stainless")
    top = hw.Wire((0, 0, 0.2), (reach, 0.1, 0.15), 5e-4, hw.COPPER, insulation=hw.Insulation(1e-3, 3, 0.05))
    beside = hw.Wire((4e-3, 0, 0.03), (5e-3, 0, 0.15), 1e-3, hw.COPPER)
    loads = [hw.Load(top, impedance=30 + 100j), hw.DistributedLoad(mast, impedance=40)]
    return hw.Antenna([mast, top, beside], [hw.Feed(mast, at=0.3)], loads=loads, ground=hw.Ground("average"))


def symmetric(lower):
    return np.tril(lower) + np.tril(lower, -1).T


def test_every_terms_blocks_are_those_of_its_matrix():
    layout = Layout(antenna())
    mesh, table = first_mesh(layout, K, 0.005), frequency_table(layout, np.array([FREQUENCY]))
    operator, rows, columns = (
        Operator(mesh, K, 1e-5),
        np.arange(mesh.unknowns)[::-1],
        np.arange(0, mesh.unknowns, 2),
    )
    stored = rows[:, None] >= columns  # the matrix is a lower triangle
    assert len(operator.terms) == 6
    for term in operator.terms:
        lower = np.zeros((mesh.unknowns, mesh.unknowns), complex)
        term.add_to_matrix(lower, mesh, table)
        wanted = lower[np.ix_(rows, columns)]
        assert abs(term.block(table, rows, columns)[0] - wanted)[stored].max() < 1e-10 * abs(wanted).max()
    whole = operator.matrix(table)[np.ix_(rows, columns)]
    assert abs(operator.block(table, rows, columns)[0] - whole)[stored].max() < 1e-10 * abs(whole).max()


def test_a_frozen_plan_gives_a_slope_without_a_new_factorisation():
    """dY = −Iᵀ dZ I on one mesh and plan, against two tight solves."""
    layout = Layout(antenna())
    mesh, table = first_mesh(layout, K, 1e-4), frequency_table(layout, np.array([FREQUENCY]))
    operator, step = Operator(mesh, K, 1e-6), 1e-4
    current = np.linalg.solve(symmetric(operator.matrix(table)), mesh.gap_means[:, :1].astype(complex))

    def admittance(reach):
        moved = mesh.moved_to(Layout(antenna(reach)))
        field, _ = Operator(moved, K, 1e-6, plan=operator.plan).product(table, current)
        return (current.T @ (2 * moved.gap_means[:, :1] - field)).item()

    def solved(reach):
        with pytest.warns(hw.HalfwaveWarning):
            return 1 / hw.solve(antenna(reach), FREQUENCY, tolerance=2e-5).impedance

    slope = (admittance(0.3 + step) - admittance(0.3 - step)) / (2 * step)
    assert slope == pytest.approx((solved(0.301) - solved(0.299)) / 0.002, rel=0.01)
