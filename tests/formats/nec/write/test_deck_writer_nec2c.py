"""nec2c must run the decks that we write, and find the same antenna in them."""

import math
import shutil
from itertools import pairwise

import numpy as np
import pytest
from written_decks import ANTENNAS, HERTZ, dipole, fed, loaded, nec2c, nec2c_impedances, nec2c_rows, solved_voltages

import halfwave as hw
from halfwave.formats.nec.write._writer import cases_text, deck_text
from halfwave.solver._solve import solve_quietly

pytestmark = pytest.mark.skipif(shutil.which("nec2c") is None, reason="nec2c is not installed")

# NEC-2 does not conserve power at a gap beside a sharp bend or a junction, and is out by as much.
AT_A_CORNER = ("ground plane", "inverted V", "delta loop", "load at a bend")


@pytest.mark.parametrize("name", ANTENNAS)
def test_impedance_and_gain(tmp_path, name):
    antenna = ANTENNAS[name][0]
    output, solution = (
        nec2c(deck_text(antenna, HERTZ, feed_voltages=solved_voltages)[0], tmp_path),
        solve_quietly(antenna, HERTZ),
    )
    share, decibels = (0.08, 0.4) if name in AT_A_CORNER else (0.03, 0.2)
    assert nec2c_impedances(output) == pytest.approx([port.impedance for port in solution.ports], rel=share)
    theta, phi, _, _, gain = max(
        (list(map(float, row[:5])) for row in nec2c_rows(output, "RADIATION PATTERNS")), key=lambda row: row[4]
    )
    assert solution.pattern().gain_dbi(theta, phi) == pytest.approx(gain, abs=decibels)


def test_a_run_for_each_frequency_replaces_the_loads_of_the_last(tmp_path):
    antenna, hertz = loaded(hw.Trap(1e-6, 5e-11, 50)), np.linspace(12e6, 18e6, 4)
    found = nec2c_impedances(nec2c(deck_text(antenna, hertz)[0], tmp_path))
    assert found == pytest.approx(hw.solve(antenna, hertz).impedance, rel=0.03)


def test_close_parallel_wires_are_cut_as_well_as_by_short_even_segments(tmp_path):
    arm = [(0, 1.3, 0), (0, 1.3, 1.5), (0, 1.4, 1.5), (0, 1.4, 0), (0, 3.2, 0)]
    points = [*((x, -y, z) for x, y, z in arm[::-1]), *arm]
    cards = [
        f"GW {tag} {round(math.dist(a, b) / 0.05) + (tag == 5)} {' '.join(map(str, a + b))} 0.001"
        for tag, (a, b) in enumerate(pairwise(points), 1)
    ]
    even = "\n".join(["CE", *cards, "GE 0", "FR 0 1 0 0 14.99", "EX 0 5 27 0 1 0", "XQ", "EN", ""])
    ours = deck_text(fed(hw.Wire.polyline(points, 0.001)), HERTZ)[0]
    assert nec2c_impedances(nec2c(ours, tmp_path)) == pytest.approx(nec2c_impedances(nec2c(even, tmp_path)), 0.03)


def test_several_cases(tmp_path):
    cases = [hw.Case(fed(dipole(), ground=hw.PERFECT_GROUND), [14e6, 15e6]), hw.Case(fed(dipole(half=2)), [35e6])]
    expected = np.concatenate([hw.solve(case.antenna, case.frequencies).impedance for case in cases])
    assert nec2c_impedances(nec2c(cases_text(cases)[0], tmp_path)) == pytest.approx(expected, rel=0.03)
