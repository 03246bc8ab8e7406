"""What the Matplotlib figures draw, read back from their Axes."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot

import halfwave as hw
from halfwave import theory, view

F = 299_792_458.0  # one wavelength is 1 m
HALF_WAVE = theory.Dipole(0.5, F)


def labelled(ax):
    return {line.get_label(): line for line in ax.lines if not line.get_label().startswith("_")}


def series_circuit(folder, z0=50, name="measured.s1p"):
    """50 Ω with a Q of 20 at 14 MHz. Its SWR is under 2 over 14 MHz / (20 √2)."""
    megahertz = np.linspace(13, 15, 201)
    ohms = 50 * (1 + 20j * (megahertz / 14 - 14 / megahertz))
    rows = [f"{f} {s.real} {s.imag}" for f, s in zip(megahertz, (ohms - z0) / (ohms + z0), strict=True)]
    (folder / name).write_text("\n".join([f"# MHz S RI R {z0}", *rows]))
    return folder / name, ohms


def test_a_polar_cut_has_the_textbook_s_peak_and_half_power_points():
    ax = view.plot_cut(HALF_WAVE)
    curve, marks = ax.lines
    angles, gains = curve.get_data()
    assert gains.max() == pytest.approx(2.151, abs=1e-3) and abs(np.sin(angles[gains.argmax()])) < 1e-9
    assert np.degrees(marks.get_xdata()) == pytest.approx([-39.039, 39.039], abs=1e-2)
    assert marks.get_ydata() == pytest.approx(2.151 - 3.010, abs=1e-3)
    assert gains.min() == ax.get_rmin() and "78.1°" in curve.get_label()


@pytest.mark.parametrize(("from_zenith", "top", "right"), [(False, "90°", "0°"), (True, "0°", "90°")])
def test_the_zenith_is_at_the_top_under_either_name(from_zenith, top, right):
    ax = view.plot_cut(HALF_WAVE, from_zenith=from_zenith)
    names = {
        round(np.degrees(at)): text.get_text()
        for at, text in zip(ax.get_xticks(), ax.get_xticklabels(), strict=True)
    }
    assert (names[90], names[0]) == (top, right)


def test_a_cartesian_cut_in_theta_has_the_lobe_of_a_long_dipole():
    ax = view.plot_cut(theory.Dipole(1.5, F), pyplot.subplots()[1], from_zenith=True, normalise=True)
    theta, level = ax.lines[0].get_data()
    ahead = (theta > 0) & (theta < 90)
    assert theta[ahead][level[ahead].argmax()] == pytest.approx(42.56, abs=0.6)
    assert level.max() == pytest.approx(0, abs=0.01) and (np.diff(theta) >= 0).all()


def test_a_cut_over_ground_is_a_half_disc_until_free_space_joins_it():
    ax = view.plot_cut(theory.Monopole(0.25, F))
    assert ax.get_thetamax() == 180 and len(ax.lines[1].get_xdata()) == 1  # the horizon is no half-power point
    assert view.plot_cut(HALF_WAVE, ax, label="dipole") is ax
    assert ax.get_thetamax() == 360 and ax.get_rmax() >= 5.16
    assert ax.lines[0].get_color() != ax.lines[2].get_color() and ax.lines[2].get_linestyle() != "-"


def test_the_azimuth_cut_of_a_low_dipole_is_not_taken_at_the_zenith():
    ax = view.plot_cut(theory.Dipole(0.5, F, height=0.1, axis=(0, 1, 0)), plane="azimuth")
    assert "45° elevation" in ax.lines[0].get_label() and np.ptp(ax.lines[0].get_ydata()) > 2


@pytest.mark.parametrize("cutaway", [False, True])
def test_the_3d_pattern_spans_its_range_below_the_peak(cutaway):
    ax = view.plot_pattern_3d(HALF_WAVE, cutaway=cutaway, range_db=20)
    assert ax.figure.axes[1].get_ylim() == pytest.approx((2.151 - 20, 2.151), abs=1e-3)
    corners = ax.collections[0]._faces.reshape(-1, 3)
    assert ((corners[:, 0] > 0.01) & (corners[:, 1] < -0.01)).any() != cutaway


def test_impedance_is_drawn_within_its_error_band(dipole_sweep):
    ax = view.plot_impedance(dipole_sweep)
    lines = labelled(ax)
    assert lines["R"].get_xdata()[[0, -1]] == pytest.approx([13, 15.5]) and ax.get_xlabel() == "Frequency, MHz"
    assert lines["R"].get_ydata() + 1j * lines["X"].get_ydata() == pytest.approx(dipole_sweep.impedance)
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert band.max() == pytest.approx((dipole_sweep.impedance.real + dipole_sweep.error).max())


def test_a_measurement_on_75_ohms_is_drawn_against_the_solution_s_50(dipole_sweep, tmp_path):
    path, ohms = series_circuit(tmp_path, z0=75, name="_$a$.S1P")
    ax = view.plot_swr(path, view.plot_swr(dipole_sweep, label="solved"))
    (_, _), (label, measured) = labelled(ax).items()
    assert measured.get_ydata().min() == pytest.approx(1, abs=1e-9) and "(495 kHz)" in label
    assert ax.get_ylabel() == "SWR on 50 Ω" and r"_\$a\$.S1P" in label

    smith = view.plot_smith(path, z0=50)
    x, y = next(iter(labelled(smith).values())).get_data()
    assert abs(x + 1j * y - 0.5) == pytest.approx(0.5)  # the circle of unit resistance
    assert np.sign(y[[0, -1]]).tolist() == np.sign(ohms.imag[[0, -1]]).tolist() == [-1, 1]


def test_a_band_that_the_sweep_does_not_bound_or_resolve_says_so(dipole_sweep):
    def label(hertz):
        return next(iter(labelled(view.plot_swr(hw.solve(dipole_sweep.antenna, hertz)))))

    assert "at least" in label(np.linspace(14.2e6, 14.4e6, 5))
    assert "too few points" in label([12e6, 14.3e6, 17e6])


def test_theory_sweeps_too():
    ax = view.plot_impedance(theory.Dipole(0.5, F * np.array([1.1, 1.0, 0.9]), radius=1e-4))
    assert [line.get_ydata()[1] for line in labelled(ax).values()] == pytest.approx([73.079, 42.515], abs=1e-3)


def test_a_touchstone_file_is_never_unpickled(tmp_path):
    class Touches:
        def __reduce__(self):
            return Path.touch, (tmp_path / "touched",)

    for content in (pickle.dumps(Touches()), b"", b"# MHz S RI R 50\n14 nan 0\n", b"# MHz S RI R 50\n14 0.1\n"):
        (tmp_path / "bad.s1p").write_bytes(content)
        with pytest.raises(hw.HalfwaveError, match=r"bad\.s1p"):
            view.plot_swr(tmp_path / "bad.s1p")
    assert not (tmp_path / "touched").exists()


def test_the_solved_current_is_nearly_the_sinusoid(dipole_sweep):
    ax = view.plot_currents(dipole_sweep, frequency=14.5e6, normalise=True)
    view.plot_currents(theory.Dipole(10.2, 14.5e6), ax, normalise=True)
    solved, assumed = ax.lines
    assert solved.get_xdata() == pytest.approx(assumed.get_xdata())
    assert 0.005 < abs(solved.get_ydata() - assumed.get_ydata()).max() < 0.06


def test_the_lobes_of_a_long_dipole_s_current_are_in_antiphase():
    along, phase = view.plot_currents(theory.Dipole(1.5, F), part="phase").lines[0].get_data()
    assert abs(np.interp(0.25, along, phase) - np.interp(0.75, along, phase)) == pytest.approx(180)
    assert np.isnan(phase[[0, -1]]).all()


def test_geometry_is_to_scale_with_its_fittings_and_without_a_distant_helper():
    wire, helper = hw.Wire((0, -5, 8), (0, 5, 8), 1e-3), hw.Wire((0, 0, 9000), (0, 0.01, 9000), 1e-4)
    antenna = hw.Antenna(
        [wire, helper],
        [hw.Feed(helper)],
        loads=[hw.Load(wire, 0.9, impedance=50)],
        circuits=[hw.Line(hw.Gap(helper), hw.Gap(wire, 0.3), length=1)],
        ground=hw.PERFECT_GROUND,
    )
    ax = view.plot_geometry(antenna)
    marks = {name: np.ravel(line.get_data_3d()).tolist() for name, line in labelled(ax).items()}
    assert marks == {"feed": [0, -2, 8], "load": [0, 4, 8]}
    spans = np.ptp([ax.get_xlim(), ax.get_ylim(), ax.get_zlim()], axis=1)
    assert spans.max() < 12 and ax.get_zlim()[0] == 0
    assert ax.get_box_aspect() / spans == pytest.approx(ax.get_box_aspect()[0] / spans[0])
    assert ax.texts[0].get_text() == "1 distant wire not shown"


def test_a_feed_at_a_terminal_is_marked_where_its_line_arrives():
    wire, shack = hw.Wire((0, -5, 8), (0, 5, 8), 1e-3), hw.Terminal("shack")
    antenna = hw.Antenna([wire], [hw.Feed(shack)], circuits=[hw.Line(shack, hw.Gap(wire), length=20)])
    assert np.ravel(labelled(view.plot_geometry(antenna))["feed"].get_data_3d()).tolist() == [0, 0, 8]


@pytest.mark.parametrize("solved", [False, True])
def test_a_field_map_scaled_to_a_power_meets_the_far_field_law(solved):
    result = hw.solve(theory.Dipole(0.5, F, radius=1e-4).to_antenna(), F) if solved else HALF_WAVE
    image = view.plot_near_field(result, extent=(99, 101, -0.5, 0.5), power=100).images[0].get_array()
    assert image.mean() == pytest.approx(np.sqrt(60 * 100 * 1.641) / 100, rel=0.005)
    assert image[:, 0].mean() / image[:, -1].mean() == pytest.approx(101 / 99, rel=1e-3)


def test_a_field_map_lies_in_the_plane_of_the_wires_and_above_the_ground():
    ax = view.plot_near_field(theory.Dipole(0.5, F, height=0.4, axis=(0, 1, 0)), quantity="h")
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_ylim()[0]) == ("y, m", "z, m", 0)
    image = ax.images[0].get_array()
    row, column = np.unravel_index(image.argmax(), image.shape)
    assert row / len(image) * ax.get_ylim()[1] == pytest.approx(0.4, abs=0.02) and abs(column - len(image) / 2) < 2


def test_a_receiving_antenna_is_drawn_at_the_frequency_asked_for(dipole_sweep):
    reception = hw.receive(dipole_sweep.antenna, [10e6, 14e6], hw.PlaneWave(90, 0))
    along, milliamperes = view.plot_currents(reception, frequency=14e6).lines[0].get_data()
    assert np.interp(5.1, along, milliamperes) == pytest.approx(1e3 * abs(reception.load_current[1, 0]), rel=0.01)


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda sweep: view.plot_cut(sweep), "frequency="),
        (lambda sweep: view.plot_cut(sweep, frequency=14.01e6), "nearest being 14 MHz"),
        (lambda sweep: view.plot_cut(sweep.antenna), "got Antenna"),
        (lambda sweep: view.plot_cut(theory.Dipole([0.4, 0.5], F)), "index it"),
        (lambda sweep: view.plot_cut(HALF_WAVE, plane="sideways"), "sideways"),
        (lambda sweep: view.plot_cut(HALF_WAVE, view.plot_cut(HALF_WAVE), plane="azimuth"), "share plane"),
        (lambda sweep: view.plot_swr(sweep, view.plot_swr(sweep), z0=75), "share z0"),
        (lambda sweep: view.plot_swr(sweep, port=1), "port"),
        (lambda sweep: view.plot_swr(theory.Dipole([0.4, 0.5], F, radius=1e-3)), "each frequency"),
        (lambda sweep: view.plot_smith("missing.s1p"), "missing.s1p"),
        (lambda sweep: view.plot_pattern_3d(HALF_WAVE, pyplot.subplots()[1]), "projection='3d'"),
        (lambda sweep: view.plot_currents(HALF_WAVE, part="real"), "real"),
        (lambda sweep: view.plot_near_field(theory.Monopole(0.25, F), extent=(0, 1, -1, 1)), "above the ground"),
        (lambda sweep: view.plot_near_field(HALF_WAVE, extent=(1, 0, 0, 1)), "left < right"),
    ],
)
def test_what_cannot_be_drawn_is_refused(dipole_sweep, draw, message):
    with pytest.raises(hw.HalfwaveError, match=message):
        draw(dipole_sweep)
