"""The model refuses bad input at the door, and draws what it is asked to."""

import dataclasses

import numpy as np
import pytest

import halfwave as hw

WIRE = hw.Wire((0, 0, 1), (0, 0, 2), 1e-3)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: hw.Wire((0, 0, 0), (0, 0, 0), 1e-3), "length must be positive"),
        (lambda: hw.Wire((0, 0, 0), (0, 0, 1), -1e-3), "radius must be positive, got -0.001"),
        (lambda: hw.Wire((0, 0, np.nan), (0, 0, 1), 1e-3), "must be finite, got nan"),
        (lambda: hw.Wire((0, 0), (0, 0, 1), 1e-3), "three coordinates"),
        (lambda: hw.Wire((0, 0, 0), (0, 0, 1), "1mm"), "radius must be a real number"),
        (lambda: hw.Wire((0, 0, 0), (0, 0, 1), 1e-3, "wood"), "material must be one of"),
        (lambda: hw.Wire.circle((0, 0, 0), 1, 1e-3, axis=(0, 0, 0)), "axis must have a direction"),
        (lambda: hw.Wire.helix((0, 0, 0), 1, 1, 1e9, 1e-3), "sides must be from"),
        (lambda: hw.Feed(WIRE, at=1.5), "at must be from 0 to 1, got 1.5"),
        (lambda: hw.Feed(WIRE, voltage=1, current=1), "got both"),
        (lambda: hw.Feed(WIRE, voltage=0), "must not be zero"),
        (lambda: hw.Antenna([]), "at least one wire"),
        (lambda: hw.Antenna([WIRE], [hw.Feed(WIRE.moved((1, 0, 0)))]), "one of the antenna's"),
        (lambda: hw.Antenna([WIRE], [hw.Feed(hw.Terminal("shack"))]), "part of a circuit"),
        (lambda: hw.Antenna([WIRE.moved((0, 0, -2))], ground=hw.PERFECT_GROUND), "wire 1: buried"),
        (lambda: hw.Soil(0.5, 0), "must be at least 1, got 0.5"),
        (lambda: hw.Ground("moon"), "soil must be one of"),
        (lambda: hw.Ground("average", method="best"), "method must be"),
        (lambda: hw.SeriesRLC(-1), "resistance must be at least 0"),
        (lambda: hw.ParallelRLC(), "got none"),
        (lambda: hw.Line(hw.Gap(WIRE), hw.Terminal("a"), length=1, velocity_factor=66), "velocity_factor"),
        (lambda: hw.Line(WIRE, hw.Terminal("a"), length=1), "must be a Gap or Terminal or Feed"),
        (lambda: hw.TwoPort(hw.Gap(WIRE), hw.Terminal("a"), matrix=[1, 2]), "2 × 2"),
        (lambda: hw.Insulation(1e-3, 0.2), "permittivity must be at least 1"),
    ],
)
def test_bad_input(attempt, message):
    with pytest.raises(hw.HalfwaveError, match=message):
        attempt()


def test_the_model_is_frozen_and_keeps_no_alias():
    points = [[0, 0, 0], [0, 0, 1]]
    wire = hw.Wire.polyline(points, 1e-3)
    points[1][2] = 5
    assert wire.length == 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        wire.radius = 2


def test_curves_have_their_length_and_place():
    circle = hw.Wire.circle((1, 2, 3), 2, 1e-3, axis=(1, 1, 0))
    assert circle.start == circle.end
    assert circle.length == pytest.approx(4 * np.pi, rel=2e-4)
    np.testing.assert_allclose((np.array(circle.points) - (1, 2, 3)) @ (1, 1, 0), 0, atol=1e-12)
    np.testing.assert_allclose(hw.Wire.arc((0, 0, 0), 1, 0, 90, 1e-3).end, (0, 1, 0), atol=1e-12)
    helix = hw.Wire.helix((0, 0, 0), 0.5, 1, 2.25, 1e-3)
    assert helix.length == pytest.approx(2.25 * np.hypot(np.pi, 1), rel=2e-3)
    np.testing.assert_allclose(helix.end, (0, 0.5, 2.25), atol=1e-12)
    np.testing.assert_allclose(WIRE.rotated(90, (0, 1, 0), about=(0, 0, 1)).end, (1, 0, 1), atol=1e-12)


@pytest.mark.parametrize("frequency", np.geomspace(1, 1e10, 11))
def test_internal_impedance_against_bessel_functions(frequency):
    import mpmath

    gamma = mpmath.sqrt(2j * mpmath.pi * frequency * 1.25663706127e-6 * 5.8e7)
    exact = gamma * mpmath.besseli(0, gamma * 1e-3) / mpmath.besseli(1, gamma * 1e-3) / (2 * mpmath.pi * 5.8e4)
    assert hw.COPPER.internal_impedance(1e-3, frequency) == pytest.approx(complex(exact), rel=1e-9)
