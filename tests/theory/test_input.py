"""Broadcasting, ranges and refusals."""

import pickle

import numpy as np
import pytest

import halfwave as hw
from halfwave import theory

F = 299_792_458.0
KINDS = [theory.HertzianDipole, theory.ShortDipole, theory.Dipole, theory.Monopole, theory.SmallLoop, theory.Loop]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("raised", [False, True])
def test_an_array_of_antennas_is_its_members(kind, raised):
    sizes, frequencies = np.array([[0.004], [0.007]]), F * np.array([1, 1.5, 2])
    options = {
        "radius": 1e-5,
        "material": "copper",
        "height": 0.2 if raised and kind is not theory.Monopole else None,
    }
    many, one = kind(sizes, frequencies, **options), kind(0.007, 1.5 * F, **options)
    names = ["radiation_resistance", "loss_resistance", "efficiency", "directivity", "beamwidth", "effective_area"]
    for name in names + ["impedance"] * (kind is not theory.HertzianDipole):
        assert getattr(many, name).shape == (2, 3)
        assert getattr(many, name)[1, 1] == pytest.approx(getattr(one, name), rel=1e-12, abs=0)
        assert getattr(many[1, 1], name) == pytest.approx(getattr(one, name), rel=1e-12, abs=0)
    points, along = np.arange(1.0, 13).reshape(4, 1, 1, 3), np.array([0.1, 0.4]).reshape(2, 1, 1)
    np.testing.assert_allclose(many.fields(points).e[:, 1, 1], one.fields(points[:, 0, 0]).e)
    np.testing.assert_allclose(many.current(along)[:, 1, 1], one.current([0.1, 0.4]))
    np.testing.assert_allclose(many.point_at(along)[:, 1, 1], one.point_at([0.1, 0.4]))
    np.testing.assert_allclose(np.array(many.effective_length([10, 50, 70]))[:, 1, 1], one.effective_length(50))
    assert many.regions.far.shape == (2, 3)


def test_a_medium_scales_size_and_impedance():
    vacuum = theory.Dipole(0.6, F, radius=1e-3, height=0.5)
    immersed = theory.Dipole(0.1, F, radius=1e-3 / 6, height=0.5 / 6, medium=theory.Medium(9, 4))
    assert immersed.impedance == pytest.approx(vacuum.impedance * 2 / 3)
    assert immersed.effective_area == pytest.approx(vacuum.effective_area / 36)


def test_an_antenna_keeps_its_own_copy_and_can_be_pickled():
    lengths = np.array([0.3, 0.5])
    dipoles = theory.Dipole(lengths, F)
    lengths[:] = 0.1
    assert dipoles.directivity[1] == pytest.approx(1.640922)
    assert pickle.loads(pickle.dumps(dipoles)).radiation_resistance[1] == pytest.approx(73.07901)


def test_how_an_antenna_shows_itself():
    dipole = theory.Dipole(0.5, 3e8, radius=0.001, material=hw.Material(1e7, name="<b>"))
    assert repr(dipole) == "Dipole(length=0.5, frequency=300000000.0, radius=0.001, material='<b>')"
    assert "&lt;b&gt;" in dipole._repr_html_()
    assert "<b>" not in dipole._repr_html_()


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda: theory.HertzianDipole([0.01, 0.03], F), "up to λ/50, got 0.03 λ"),
        (lambda: theory.HertzianDipole(0.02, F, height=0.001), "taken as a point"),
        (lambda: theory.ShortDipole(0.2, F), "up to λ/10, got 0.2 λ"),
        (lambda: theory.Dipole(1.95, F), "within 0.1 λ of a whole number.*solver"),
        (lambda: theory.Monopole(0.5, F), "infinite.*half wavelengths"),
        (lambda: theory.Dipole(0.4, F, radius=0.015).reactance, "radius up to λ/100"),
        (lambda: theory.SmallLoop(0.01, F, radius=0.005).turn_inductance, "1/20 of the antenna's size"),
        (lambda: theory.ShortDipole(0.1, F).fields([0.05, 0, 0]), "beyond its size of 0.1 m, got 0.05 m"),
        (lambda: theory.HertzianDipole(0.01, F).fields([1, 0, 0], approximation="near"), "radian sphere.*0.1592"),
        (lambda: theory.Dipole(2.5, F).fields([2, 0, 0], approximation="intermediate"), "reactive region"),
        (lambda: theory.mutual_impedance(0.95, F, 1), "whole number"),
    ],
)
def test_a_warning_names_the_range_and_the_callers_line(ask, words):
    with pytest.warns(hw.HalfwaveWarning, match=words) as caught:
        ask()
    assert {warning.filename for warning in caught} == {__file__}


@pytest.mark.parametrize(
    ("antenna", "point"),
    [
        (theory.HertzianDipole(0.01, F), (0, 0, 0)),
        (theory.SmallLoop(0.01, F, height=1), (0, 0, 1)),
        (theory.Dipole(0.5, F), (0, 0, 0.25)),
        (theory.Dipole(0.5, F, radius=0.001), (0.0005, 0, 0.1)),
        (theory.Dipole(0.5, F, axis=(1, 1, 1), height=1), (0.1, 0.1, 1.1)),
        (theory.Monopole(0.25, F), (0, 0, 0)),
        (theory.Loop(0.5, F), (0.3, 0.4, 0)),
    ],
)
def test_a_point_on_the_source_is_said_to_be(antenna, point):
    with pytest.warns(hw.HalfwaveWarning, match="1 of the points lie on the source"):
        fields = antenna.fields([point, (1, 1, 1)])
    assert np.isnan([fields.e[0], fields.h[0]]).all()
    np.testing.assert_allclose(fields.e[1], antenna.fields((1, 1, 1)).e)


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda: theory.Dipole(-1, F), "length must be positive, got -1"),
        (lambda: theory.Dipole([0.5, np.nan], F), "length must be finite"),
        (lambda: theory.Dipole("0.5", F), "length must be real"),
        (lambda: theory.Dipole([], F), "at least one value"),
        (lambda: theory.Dipole(0.5, 0), "frequency must be positive"),
        (lambda: theory.Dipole(1e9, F), "to 10000 wavelengths"),
        (lambda: theory.Dipole(1e300, 1e300), "at most 1e\\+30"),
        (lambda: theory.Dipole([1, 2], [F, F, F]), r"length \(2,\), frequency \(3,\)"),
        (lambda: theory.Dipole(0.5, F, radius=0.3), "radius must be less"),
        (lambda: theory.Dipole(0.5, F, material="copper"), "needs the wire's radius"),
        (lambda: theory.Dipole(0.5, F, height=[1, 0.2]), "cuts the plane.*0.25 m, got 0.2 m"),
        (lambda: theory.Dipole(0.5, F, height=0, axis=(1, 0, 0)), "cuts the plane"),
        (lambda: theory.Dipole(0.5, F, height=0.001, radius=0.002, axis=(1, 0, 0)), "cuts the plane"),
        (lambda: theory.HertzianDipole(0.01, F, height=0, axis=(1, 0, 0)), "cuts the plane"),
        (lambda: theory.HertzianDipole(0.01, F, height=-1), "height must be at least 0"),
        (lambda: theory.Loop(0.5, F, height=0.4, axis=(1, 0, 0)), "cuts the plane"),
        (lambda: theory.Loop(0.5, F, turns=1.5), "whole number"),
        (lambda: theory.Monopole(0.25, F, height=1), "stands on the plane"),
        (lambda: theory.Monopole(0.25, F, axis=(1, 0, 0)), "upright"),
        (lambda: theory.Medium(-2), "permittivity must be positive"),
        (lambda: theory.Dipole(0.4, F).reactance, "needs the wire's radius"),
        (lambda: theory.HertzianDipole(0.01, F).impedance, "no reactance"),
        (lambda: theory.SmallLoop(0.01, F, turns=2, radius=1e-4).reactance, "how they are wound"),
        (lambda: theory.Dipole(0.5, F).current(-0.1), "fraction"),
        (lambda: theory.Dipole(0.5, F).fields([1, 2]), "shape"),
        (lambda: theory.Dipole(0.5, F).fields([1, 2, 3], approximation="close"), "near, intermediate, far"),
        (lambda: theory.Dipole([0.4, 0.5], F).pattern(), "index it first"),
        (lambda: theory.Dipole(0.5, F).to_antenna(), "needs the wire's radius"),
        (lambda: theory.Dipole(0.5, F, radius=1e-3, height=0.25).to_antenna(), "clear the plane"),
        (lambda: theory.Dipole(0.1, F, radius=1e-3, medium=theory.Medium(2)).to_antenna(), "vacuum"),
        (lambda: theory.HertzianDipole(0.01, F, radius=1e-5).to_antenna(), "short dipole"),
        (lambda: theory.mutual_impedance(0.5, F, 0, stagger=0.4), "overlap"),
        (lambda: theory.mutual_impedance(1, F, 1), "infinite"),
        (lambda: theory.resonant_length(F, 0.1), "0.03 wavelengths"),
    ],
)
def test_impossible_input_is_refused(ask, words):
    with pytest.raises(hw.HalfwaveError, match=words):
        ask()
