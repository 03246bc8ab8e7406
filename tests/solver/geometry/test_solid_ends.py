"""Solid ends. The figures are from a body-of-revolution Galerkin solution of flat-ended rods."""

import numpy as np
import pytest

import halfwave as hw

C = 299_792_458.0


@pytest.mark.parametrize(("hertz", "diameter", "lowered"), [(145e6, 6e-3, 0.0006), (1296e6, 4e-3, 0.0036)])
def test_a_rod_resonates_lower_than_a_tube(hertz, diameter, lowered):
    def resonance(ends):
        half, sweep = 0.233 * C / hertz, hertz * np.linspace(0.95, 1.05, 41)
        wire = hw.Wire((0, 0, -half), (0, 0, half), diameter / 2, ends=ends)
        solution = hw.solve(hw.Antenna([wire], [hw.Feed(wire, width=diameter)]), sweep, tolerance=1e-4)
        return np.interp(0, solution.impedance.imag, sweep)

    assert 1 - resonance("solid") / resonance("open") == pytest.approx(lowered, rel=0.08)


@pytest.mark.parametrize(
    ("ends", "ohms", "ratio_db"), [("open", 19.31 + 19.26j, 14.10), ("solid", 19.14 + 21.58j, 13.43)]
)
def test_a_yagi_of_fat_elements(ends, ohms, ratio_db):
    wave = C / 400e6
    wires = [
        hw.Wire(
            (0.2 * n * wave, 0, -length * wave / 2),
            (0.2 * n * wave, 0, length * wave / 2),
            0.00425 * wave,
            ends=ends,
        )
        for n, length in enumerate([0.482, 0.46, 0.428, 0.424, 0.428])
    ]
    solution = hw.solve(hw.Antenna(wires, [hw.Feed(wires[1], width=wave / 42)]), 400e6, tolerance=1e-4)
    # On elements so fat, the two methods differ by 0.13 Ω for open tubes. The ends make 2.3 Ω and 0.67 dB.
    assert solution.impedance == pytest.approx(ohms, rel=0.005)
    assert solution.pattern().front_to_back_db == pytest.approx(ratio_db, abs=0.05)


def test_only_free_ends_grow_and_places_stay_where_they_were_drawn():
    def solved(ends, extra):
        mast = hw.Wire((0, 0, 0), (0, 0, 1), 0.02, ends=ends)
        arm = hw.Wire((0.5 + extra, 0, 1), (0, 0, 1), 0.02, ends=ends)
        feed = hw.Feed(arm, (0.3 + extra) / arm.length, width=0.05)
        solution = hw.solve(hw.Antenna([mast, arm], [feed], ground=hw.PERFECT_GROUND), 50e6, tolerance=1e-4)
        return solution.impedance, *solution.current(arm, (np.array([0, 0.1, 0.5]) + extra) / arm.length)

    assert solved("solid", 0) == pytest.approx(solved("open", 0.098 * 0.02), rel=1e-6)


def test_a_written_deck_has_the_longer_wire_and_says_so(tmp_path):
    rod = hw.Wire((0, 0, -0.5), (0, 0, 0.5), 0.005, ends="solid")
    with pytest.warns(hw.HalfwaveWarning, match="0.098 radius longer"):
        hw.save(hw.Case(hw.Antenna([rod], [hw.Feed(rod)]), [140e6]), tmp_path / "rod.nec")
    wires = hw.load(tmp_path / "rod.nec").antenna.wires
    assert sum(wire.length for wire in wires) == pytest.approx(1 + 2 * 0.098 * 0.005, abs=1e-5)


def test_ends_are_checked_and_kept():
    with pytest.raises(hw.HalfwaveError, match="'open' or 'solid', got 'round'"):
        hw.Wire((0, 0, 0), (0, 0, 1), 1e-3, ends="round")
    assert hw.Wire.arc((0, 0, 0), 1, 0, 90, 1e-3, ends="solid").moved((1, 0, 0)).rotated(30).ends == "solid"
