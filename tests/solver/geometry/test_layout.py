"""The layout's kinds of node, its topology, and the records of what it warns of or refuses."""

import numpy as np
import pytest

import halfwave as hw
from halfwave.solver.geometry._contacts import close_pairs
from halfwave.solver.geometry._kinds import AIR, CROSSING, GROUND_CONTACT, JOINT, SOIL, TIP
from halfwave.solver.geometry._layout import Layout, shape_warnings

DIPOLE = hw.Wire((0, 0, 1), (0, 0, 2), 1e-3)


def inverted_l(foot=0.0, top=3.0):
    wires = [hw.Wire((0, 0, foot), (0, 0, 2), 1e-3), hw.Wire((0, 0, 2), (top, 0, 2), 1e-3)]
    return Layout(hw.Antenna(wires, [], ground=hw.PERFECT_GROUND))


def test_nodes_know_their_kind_and_a_contact_lies_on_the_ground():
    layout = inverted_l(foot=5e-5)
    assert layout.node_kind[layout.span_nodes].tolist() == [[GROUND_CONTACT, JOINT], [JOINT, TIP]]
    assert layout.span_medium.tolist() == [AIR, AIR]
    assert layout.span_start[0, 2] == 0


def test_a_wire_through_the_surface_is_not_flattened():
    wires = [hw.Wire((1, 0, -1), (0, 0, 0), 1e-3), hw.Wire((0, 0, 0), (0, 0, 2), 1e-3)]
    layout = Layout(hw.Antenna(wires, [], ground=hw.Ground("average")))
    assert layout.node_kind[layout.span_nodes].tolist() == [[TIP, CROSSING], [CROSSING, TIP]]
    assert layout.span_medium.tolist() == [SOIL, AIR]
    assert layout.span_start[0, 2] == -1
    assert not layout.wiring.grounded_wires


def test_moving_a_point_keeps_the_topology():
    assert inverted_l().same_topology(inverted_l(top=4))
    assert not inverted_l().same_topology(Layout(hw.Antenna([DIPOLE], [])))


@pytest.mark.parametrize(
    ("start", "end", "code"),
    [
        ((0, 0, 1.2), (0, 0, 1.4), "wires-overlap"),
        ((0.003, 0, 2), (1, 0, 2), "wires-almost-meet"),
        ((-1, 0.001, 1.5), (1, 0.001, 1.5), "wires-cross"),
        ((-1, 0.004, 1.5), (1, 0.004, 1.5), "wires-close"),
    ],
)
def test_a_warning_has_its_code_and_wires(start, end, code):
    (warning,) = shape_warnings(hw.Antenna([DIPOLE, hw.Wire(start, end, 1e-3)], []))
    assert (warning.code, warning.wires) == (code, (0, 1))


def test_a_refusal_has_its_code_and_wire():
    with pytest.raises(hw.HalfwaveError) as refusal:
        Layout(hw.Antenna([hw.Wire((1, 0, 1), (1, 0, 2), 1e-3), DIPOLE], []), source=(0, 0, 1.5))
    assert (refusal.value.diagnostic.code, refusal.value.diagnostic.wires) == ("source-inside-wire", (1,))


def test_the_closest_approach_agrees_with_a_search():
    start, end = np.random.default_rng(0).normal(size=(2, 8, 3))
    near = close_pairs(start, end, np.full(8, 10.0))
    points = start[:, None] + np.linspace(0, 1, 200)[:, None] * (end - start)[:, None]
    searched = np.linalg.norm(points[near.first, :, None] - points[near.second, None], axis=3).min(axis=(1, 2))
    assert len(searched) == 28
    assert near.distance.min(axis=1) == pytest.approx(searched, abs=2e-3)
