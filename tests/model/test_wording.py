import pytest

from halfwave.model._wording import format_impedance


@pytest.mark.parametrize(
    ("impedance", "error", "text"),
    [
        (73.0791 + 42.515j, 0.123, "73.08 + j42.52 Ω ± 0.12 Ω"),
        (0.00019234 - 2345.67j, 3.21, "0.0001923 - j2345.7 Ω ± 3.2 Ω"),
        (0.1234 + 0j, 1.0, "0.123 + j0.0 Ω ± 1 Ω"),
    ],
)
def test_an_impedance_shows_the_digits_of_its_error_and_never_loses_a_small_resistance(impedance, error, text):
    assert format_impedance(impedance, error) == text
