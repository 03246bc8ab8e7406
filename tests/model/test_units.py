import pytest

from halfwave import HalfwaveError
from halfwave.model._units import (
    format_frequency,
    format_quantity,
    parse_frequencies,
    parse_frequency,
    parse_length,
    parse_quantity,
    parse_radius,
)


@pytest.mark.parametrize("text", ["14.1MHz", "14.1 mhz", "14100kHz", "0.0141GHz", "14.1e6", " 14100000Hz "])
def test_a_frequency_is_exact_in_any_unit(text):
    assert parse_frequency(text) == 14.1e6


@pytest.mark.parametrize(
    ("text", "megahertz"),
    [
        ("14MHz:14.5MHz:3", [14, 14.25, 14.5]),
        ("14:14.5MHz:2", [14, 14.5]),
        ("500e3:1MHz:2", [0.5, 1]),
        ("7MHz,14MHz:15MHz:2,21MHz", [7, 14, 15, 21]),
        ("7MHz:7MHz:1", [7]),
    ],
)
def test_sweeps_and_lists(text, megahertz):
    assert (parse_frequencies(text) / 1e6).tolist() == megahertz


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("14.1", "needs its unit, such as 14.1MHz"),
        ("14,1MHz", "decimals with a point"),
        ("14MHz:14,35MHz:5", "decimals with a point"),
        ("-3MHz", "must be positive"),
        ("nan", "a number and a unit"),
        ("1e999", "finite"),
        ("14m", "Hz, kHz, MHz or GHz"),
        ("14MHz:15MHz", "start:stop:count"),
        ("15MHz:14MHz:3", "lower frequency to the higher"),
        ("14MHz:15MHz:1", "from 2 to"),
        ("14MHz:15MHz:999999999999", "from 2 to"),
        ("", "a number and a unit"),
    ],
)
def test_bad_frequencies_are_refused(text, complaint):
    with pytest.raises(HalfwaveError, match=complaint):
        parse_frequencies(text)


@pytest.mark.parametrize(
    ("text", "metres"),
    [("33ft", 10.0584), ("2mm", 0.002), ("3/8in", 0.009525), ("16ft6in", 5.0292), ("-1.5", -1.5), ("0.5wl", 10)],
)
def test_lengths(text, metres):
    assert parse_length(text, 20.0) == pytest.approx(metres, rel=1e-14)


def test_wavelengths_need_a_frequency():
    with pytest.raises(HalfwaveError, match="needs one frequency"):
        parse_length("0.5wl")


# Diameters in inches from the standard table of American wire gauges.
@pytest.mark.parametrize(
    ("text", "inches"),
    [("12awg", 0.0808), ("#14", 0.0641), ("AWG 36", 0.005), ("0awg", 0.3249), ("2/0awg", 0.3648), ("#0000", 0.46)],
)
def test_a_gauge_gives_half_the_tabled_diameter(text, inches):
    assert 2 * parse_radius(text) / 0.0254 == pytest.approx(inches, abs=5e-5)


@pytest.mark.parametrize("text", ["0mm", "-1mm", "99awg", "1/0in"])
def test_impossible_radii_are_refused(text):
    with pytest.raises(HalfwaveError):
        parse_radius(text)


@pytest.mark.parametrize(
    ("text", "value"),
    [("47pF", 47e-12), ("1.5µH", 1.5e-6), ("2mH", 2e-3), ("2Mohm", 2e6), ("4.7k", 4700), ("3m", 3), ("50Ω", 50)],
)
def test_quantities(text, value):
    assert parse_quantity(text) == value


def test_an_unknown_unit_is_refused():
    with pytest.raises(HalfwaveError, match="3furlongs"):
        parse_quantity("3furlongs")


def test_formatting():
    assert [format_frequency(f) for f in (14.1e6, 1.296e9, 137.5e3)] == ["14.1 MHz", "1.296 GHz", "137.5 kHz"]
    assert [format_quantity(v, "H") for v in (1.5e-6, 0.99999e-3, 0)] == ["1.5 µH", "1 mH", "0 H"]
