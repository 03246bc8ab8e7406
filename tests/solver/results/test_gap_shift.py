"""`gap_shift_ohm` against a real second solve, and its warning."""

import numpy as np
import pytest
from scipy.special import i0e, k0e

import halfwave as hw
from halfwave.solver._solve import solve_quietly
from halfwave.solver.results._gap_shift import added_capacitance

DIPOLE = hw.Wire((0, 0, -5), (0, 0, 5), 1e-3)
MAST = hw.Wire((0, 0, 0), (0, 0, 2.5), 5e-3)
COIL = hw.SeriesRLC(resistance=8, inductance=37.5e-6)


def full_wave(share, wire=DIPOLE, width=0.3):
    return hw.Antenna([wire], [hw.Feed(wire, width=width * share)])


def fat(share):
    return full_wave(share, DIPOLE.replace(radius=0.1), 0.05)


def insulated(share):
    return full_wave(share, DIPOLE.replace(insulation=hw.Insulation(2e-3, 4)))


def monopole(share):
    return hw.Antenna([MAST], [hw.Feed(MAST, 0, width=0.1 * share)], ground=hw.PERFECT_GROUND)


def fed_at_branch(share):
    radials = [hw.Wire((0, 0, 0), (x, 0, 0), 5e-3) for x in (-2, 2)]
    return hw.Antenna([MAST, *radials], [hw.Feed(MAST, 0, width=0.2 * share)])


def whip(share):
    return monopole(share).replace(loads=[hw.Load(MAST, impedance=COIL, width=0.2 * share)])


def trapped(share):
    trap = hw.Trap(inductance=2e-6, capacitance=30e-12, q=200)
    return full_wave(share).replace(
        loads=[hw.Load(DIPOLE, at, impedance=trap, width=0.3 * share) for at in (0.2, 0.8)]
    )


def through_line(share):
    shack, other = hw.Terminal("shack"), DIPOLE.moved((3, 0, 0))
    line = hw.Line(shack, hw.Gap(DIPOLE, width=0.3 * share), length=3, z0=450)
    feeds = [hw.Feed(shack), hw.Feed(other, width=0.2 * share, current=2e-3j)]
    return hw.Antenna([DIPOLE, other], feeds, circuits=[line])


@pytest.mark.parametrize(
    ("build", "hertz"),
    [
        (full_wave, 28e6),
        (full_wave, 3e6),
        (fat, 24e6),
        (insulated, 26e6),
        (monopole, 7e6),
        (fed_at_branch, 7e6),
        (whip, np.linspace(6.5e6, 7.5e6, 21)),
        (trapped, 18e6),
        (through_line, 28e6),
    ],
)
def test_the_shift_is_that_of_a_second_solve(build, hertz):
    wide, narrow = (solve_quietly(build(share), hertz, tolerance=1e-4) for share in (1, 1 / 3))
    for before, after in zip(wide.ports, narrow.ports, strict=True):
        assert before.gap_shift_ohm == pytest.approx(abs(after.impedance - before.impedance), rel=0.2)


@pytest.mark.parametrize("radii", [0.01, 1, 3, 10, 30, 100, 1e4])
def test_the_capacitance_is_that_of_an_endless_tube(radii):
    kappa = np.geomspace(1e-4, 1e5, 50_000)  # for a gap of 1 m
    spectra = np.sinc(kappa / 6 / np.pi) ** 2 - np.sinc(kappa / 2 / np.pi) ** 2
    exact = 2 * np.trapezoid(spectra / (kappa**2 * i0e(kappa / radii) * k0e(kappa / radii)), kappa)
    assert added_capacitance(1, 1 / radii) == pytest.approx(exact, rel=0.03)


def test_a_coil_of_default_length_warns_once_and_one_of_given_length_does_not():
    def loaded(width):
        coil = hw.SeriesRLC(resistance=8, inductance=33e-6)
        return monopole(1).replace(loads=[hw.Load(MAST, impedance=coil, width=width)])

    hertz = np.linspace(7e6, 7.3e6, 4)
    with pytest.warns(hw.HalfwaveWarning, match="load 1 on wire 1, which is taken as 50 mm.*its width") as caught:
        assumed = hw.solve(loaded(None), hertz)
    assert [each.message.diagnostic.code for each in caught] == ["gap-length-assumed"]
    given = hw.solve(loaded(0.05), hertz)
    assert not given.warnings
    assert given.ports[0].gap_shift_ohm == pytest.approx(assumed.ports[0].gap_shift_ohm)


@pytest.mark.parametrize("segments", [11, 21, 101])
def test_a_plain_dipole_does_not_warn_over_a_wide_sweep(segments):
    deck = f"GW 1 {segments} 0 0 -5 0 0 5 0.001\nGE 0\nEX 0 1 {segments // 2 + 1} 0 1\nFR 0 55 0 0 3 0.5\nEN"
    model = hw.load_text(deck)
    assert not hw.solve(model.antenna, model.frequencies).warnings
