"""Wires in and through the soil: reference values, and what is refused."""

import re
import subprocess
import sys

import numpy as np
import pytest
from buried_decks import EXPECTED, buried_deck

import halfwave as hw
from halfwave.solver import _tuning as tuning
from halfwave.solver._solve import solve_quietly
from halfwave.solver.linear._solvers import DenseSolver

AVERAGE = hw.Ground("average")
HUNDRED_OHM_METRES = hw.Ground(hw.Soil(10, 0.01))


def radials(count, length, depth, radius=1e-3):
    angles = 2 * np.pi * np.arange(count) / count
    return [hw.Wire((0, 0, -depth), (length * np.cos(a), length * np.sin(a), -depth), radius) for a in angles]


def on_rod(ground=AVERAGE):
    mast = hw.Wire((0, 0, 0), (0, 0, 10), 5e-3)
    return hw.Antenna([mast, hw.Wire((0, 0, -1.5), (0, 0, 0), 5e-3)], [hw.Feed(mast, at=0)], ground=ground)


@pytest.mark.parametrize("name", EXPECTED)
def test_reference_decks(name):
    expected, solution = EXPECTED[name], solve_quietly(*buried_deck(name))
    assert solution.impedance == pytest.approx(complex(expected["r_ohm"], expected["x_ohm"]), rel=0.01)
    assert not solution.warnings
    gain = expected["gain_dbi"]
    assert solution.pattern().gain_dbi(gain["theta"], gain["phi"]) == pytest.approx(gain["value"], abs=0.1)


ELECTRODES = {  # the wires, the depth at which they are reached, and the resistance of that equipotential
    "rod": ([hw.Wire((0, 0, 0), (0, 0, -2.4), 8e-3)], 0, 40.02),
    "straight wire": (radials(2, 10, 0.3), 0.3, 10.15),
    "4 radials": (radials(4, 10, 0.3), 0.3, 6.29),
    "8 radials": (radials(8, 10, 0.3), 0.3, 4.40),
}


@pytest.mark.parametrize("frequency", [1, 50, 1e3])
@pytest.mark.parametrize("name", ELECTRODES)
def test_earth_resistance_at_low_frequency(name, frequency):
    """Two like electrodes far apart have twice the resistance of one, less twice the mutual ρ/2πd."""
    (wires, depth, ohms), apart = ELECTRODES[name], 100
    if depth:
        wires = [*wires, hw.Wire((0, 0, 0), (0, 0, -depth), 1e-3, insulation=hw.Insulation(1e-3, 2.3))]
    link = hw.Wire.polyline([(0, 0, 0), (0, 0, 0.5), (apart, 0, 0.5), (apart, 0, 0)], 1e-3)
    both = [*wires, *(wire.moved((apart, 0, 0)) for wire in wires)]
    solution = solve_quietly(hw.Antenna([link, *both], [hw.Feed(link)], ground=HUNDRED_OHM_METRES), frequency)
    earth_return = np.pi**2 * 1e-7 * frequency * apart  # Carson's ωμ0/8 a metre, at the most
    one = solution.impedance.real / 2 + 100 / (2 * np.pi * apart)
    assert ohms * 0.995 < one < ohms * 1.005 + earth_return / 8


def test_two_rods_at_ten_kilohertz():
    """DC theory gives 78.46 Ω, and the linear-element program of decks/buried gives 78.51 + j1.98 Ω."""
    link, (rod,) = hw.Wire.polyline([(0, 0, 0), (0, 0, 0.5), (20, 0, 0.5), (20, 0, 0)], 8e-3), ELECTRODES["rod"][0]
    antenna = hw.Antenna([link, rod, rod.moved((20, 0, 0))], [hw.Feed(link)], ground=HUNDRED_OHM_METRES)
    assert solve_quietly(antenna, 1e4).impedance == pytest.approx(78.51 + 1.98j, rel=2e-3)


@pytest.mark.parametrize(
    ("soil", "count", "impedance", "gain"),
    [
        ((5, 0.001), 4, 87.04 + 25.31j, -4.37),
        ((13, 0.005), 4, 60.96 + 20.42j, -0.71),
        ((13, 0.005), 16, 46.79 + 12.83j, None),
        ((13, 0.005), 32, 42.67 + 10.46j, None),
        ((20, 0.0303), 4, 47.34 + 14.52j, 2.10),
        ((20, 0.0303), 16, 42.20 + 11.18j, None),
        ((20, 0.0303), 32, 40.48 + 10.03j, None),
    ],
)
def test_against_nec4(soil, count, impedance, gain):
    """Cebik, "Modeling 160-Meter Vertical Arrays", part 1, table 4. Its mesh is coarse, and its radius steps."""
    mast, riser = hw.Wire((0, 0, 0), (0, 0, 40), 12.5e-3), hw.Wire((0, 0, -0.164), (0, 0, 0), 12.5e-3)
    wires = [wire.replace(material=hw.COPPER) for wire in (mast, riser, *radials(count, 40.96, 0.164))]
    antenna = hw.Antenna(wires, [hw.Feed(wires[0], at=0, width=0.164)], ground=hw.Ground(hw.Soil(*soil)))
    solution = solve_quietly(antenna, 1.83e6)
    assert solution.impedance == pytest.approx(impedance, rel=0.05)
    if gain is not None:
        assert solution.peak_gain_dbi == pytest.approx(gain, abs=0.2)


@pytest.mark.parametrize(("count", "impedance"), [(16, 48.22 + 10.71j), (32, 40.35 + 5.62j)])
def test_long_radials_in_poor_soil_against_momwire(count, impedance):
    """The same table's last two entries, 52.71 + j12.43 and 44.89 + j7.54 Ω, lie 9 and 10 % from halfwave's.

    momwire 0.84.3 cannot take their step in radius. These are its values with every wire 1 mm in radius.
    """
    mast, riser = hw.Wire((0, 0, 0), (0, 0, 40), 1e-3), hw.Wire((0, 0, -0.164), (0, 0, 0), 1e-3)
    wires = [mast, riser, *radials(count, 40.96, 0.164)]
    antenna = hw.Antenna(wires, [hw.Feed(mast, at=0, width=0.164)], ground=hw.Ground(hw.Soil(5, 0.001)))
    assert solve_quietly(antenna, 1.83e6).impedance == pytest.approx(impedance, rel=0.01)


@pytest.mark.parametrize(
    ("soil", "height", "insulation"),
    [("average", 5e-3, None), ("desert", 9e-3, None), ("very-good", 1.3e-3, hw.Insulation(8e-4, 3.5))],
)
def test_the_warning_on_height_tells_how_far_the_resonance_moves(soil, height, insulation):
    def solved(z):
        wire = hw.Wire((-8, 0, z), (8, 0, z), 5e-4, insulation=insulation)
        antenna = hw.Antenna([wire], [hw.Feed(wire)], ground=hw.Ground(soil))
        return solve_quietly(antenna, np.linspace(2e6, 9e6, 141))

    def resonance(solution):
        above = int((solution.impedance.imag > 0).argmax())
        return np.interp(
            0, solution.impedance.imag[above - 1 : above + 1], solution.frequency[above - 1 : above + 1]
        )

    low, high = solved(height), solved(2 * height)
    (warning,) = (each for each in low.diagnostics if each.code == "height-decides")
    told = float(re.search(r"about (\d+) % shorter", warning.text)[1])
    assert 100 * (1 - resonance(low) / resonance(high)) == pytest.approx(told, abs=1.5, rel=0.12)


def test_a_thick_rod_in_sea_water_is_warned_of():
    assert [each.code for each in solve_quietly(on_rod(hw.Ground("sea-water")), 28e6).diagnostics] == [
        "wire-fat-in-soil"
    ]


def test_more_radials_help_only_if_they_are_long():
    """Brown, Lewis and Epstein, Proc. IRE 25, 1937, figures 36 and 37. The soil's permittivity is a guess."""

    def ohms(count, length):
        mast, riser = hw.Wire((0, 0, 0), (0, 0, 21.4), 0.032), hw.Wire((0, 0, -0.152), (0, 0, 0), 0.032)
        wires = [mast, riser, *radials(count, length, 0.152, 1.63e-3)]
        antenna = hw.Antenna(wires, [hw.Feed(mast, at=0)], ground=hw.Ground(hw.Soil(15, 0.002)))
        return solve_quietly(antenna, 3e6).impedance.real

    long, short = ([ohms(count, length) for count in (2, 15, 30, 60)] for length in (41.1, 13.7))
    assert min(long[0], short[0]) > 50
    assert long[1:] == pytest.approx([34, 30, 26], abs=4)
    assert short[1:] == pytest.approx([33, 31, 31], abs=4)
    assert long[1] - long[3] > 1.5 * (short[1] - short[3])


def test_the_two_level_solver_agrees_with_the_dense_one(monkeypatch):
    bars = [hw.Wire((x, y, 3), (x + 0.5, y, 3), 1e-3) for x in np.arange(0, 2, 0.5) for y in np.arange(0, 2.1, 0.5)]
    bars += [hw.Wire(*(point[1::-1] + point[2:] for point in bar.points), 1e-3) for bar in bars]
    mast = hw.Wire((0, 0, 0), (0, 0, 3), 1e-3)
    wires = [hw.Wire((0, 0, -1), (0, 0, 0), 1e-3), mast, *bars]
    antenna = hw.Antenna(wires, [hw.Feed(mast, at=0)], ground=AVERAGE)
    dense = solve_quietly(antenna, 7e6)
    monkeypatch.setattr(tuning, "TWO_LEVEL_FROM", 0)
    monkeypatch.setattr(tuning, "COARSE_SPACE_FROM", 0)
    monkeypatch.setattr(DenseSolver, "solve", None)
    assert abs(solve_quietly(antenna, 7e6).impedance - dense.impedance) < dense.error


def test_an_antenna_in_the_air_imports_nothing_for_buried_ones():
    code = (
        "import sys, halfwave as hw; wire = hw.Wire((0, 0, 1), (0, 9, 2), 1e-3);"
        "solution = hw.solve(hw.Antenna([wire], [hw.Feed(wire)], ground=hw.Ground('average')), 15e6);"
        "solution.peak_gain_dbi, solution.near_field([3, 0, 0]);"
        "print([name for name in sys.modules if 'buried' in name])"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "[]"


def test_a_wire_is_cut_where_it_passes_through_the_surface():
    antenna, frequency = buried_deck("slope_45")
    whole = hw.Wire((-1.5, 0, -1.5), (3.6, 0, 3.6), 1e-3)
    feed = hw.Feed(whole, at=1.515 / 5.1, width=antenna.wires[0].length)
    in_one = solve_quietly(hw.Antenna([whole], [feed], ground=antenna.ground), frequency)
    assert in_one.impedance == pytest.approx(solve_quietly(antenna, frequency).impedance, rel=1e-4)


def test_a_feed_at_the_foot_of_a_mast_stays_in_the_air():
    antenna = on_rod()
    explicit = antenna.replace(feeds=[hw.Feed(antenna.wires[0], at=0.005, width=0.1)])
    assert solve_quietly(antenna, 7.1e6).impedance == pytest.approx(
        solve_quietly(explicit, 7.1e6).impedance, rel=5e-3
    )


@pytest.mark.parametrize(("name", "low", "high"), [("radials_4", 6.9e6, 7.3e6), ("dipole_insulated", 2e6, 10e6)])
def test_a_fast_sweep_agrees_with_full_solves(name, low, high):
    antenna, hertz = buried_deck(name)[0], np.linspace(low, high, 41)
    swept = solve_quietly(antenna, hertz)
    assert swept._bands[0].reduced_basis is not None
    full = solve_quietly(antenna, hertz[3::12], tolerance=5e-5)
    assert (abs(swept.impedance[3::12] - full.impedance) < swept.error[3::12]).all()
    assert swept.peak_gain_dbi[3::12] == pytest.approx(full.peak_gain_dbi, abs=0.01)
    assert swept.efficiency[3] == pytest.approx(
        full.pattern(hertz[3]).radiated_power / full.power.input[0], rel=3e-3
    )


@pytest.mark.parametrize(
    "ground", [hw.PERFECT_GROUND, hw.Ground("average", method="reflection"), hw.Ground("good", method="mininec")]
)
def test_a_ground_without_an_inside_is_refused(ground):
    with pytest.raises(hw.HalfwaveError, match=r"wire 2: buried wires need a Sommerfeld ground, got z = -1\.5"):
        on_rod(ground)


@pytest.mark.parametrize(("z", "insulation"), [(0, None), (-5e-4, None), (-1.5e-3, hw.Insulation(1e-3, 3))])
def test_a_wire_in_the_surface_is_refused(z, insulation):
    with pytest.raises(hw.HalfwaveError, match="must not lie in the ground's surface"):
        hw.Antenna([hw.Wire((0, 0, z), (5, 0, z), 1e-3, insulation=insulation)], ground=AVERAGE)


def test_a_ground_contact_beside_buried_wires_is_refused():
    mast = hw.Wire((0, 0, 0), (0, 0, 10), 5e-3)
    with pytest.raises(hw.HalfwaveError, match="join it to a buried wire") as refusal:
        hw.solve(hw.Antenna([mast, *radials(4, 10, 0.1)], [hw.Feed(mast, at=0)], ground=AVERAGE), 7e6)
    assert refusal.value.diagnostic.code == "ground-contact-with-buried-wires"


def test_a_wire_in_a_second_medium_is_refused():
    ground = hw.Ground("average", second_medium=hw.SecondMedium("sea-water", 5))
    with pytest.raises(hw.HalfwaveError, match="must lie in the first medium"):
        hw.Antenna(radials(4, 10, 0.1), ground=ground)
