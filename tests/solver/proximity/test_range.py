"""Close wires get no warning where they are modelled, and one that says how much where they are not."""

import pytest

import halfwave as hw


def codes(wires, hertz=14e6, **options):
    return [found.code for found in hw.check(hw.Antenna(wires, [hw.Feed(wires[0])], **options), hertz)]


def line(apart, *, joined=True, length=2.0, **options):
    sides = [hw.Wire((0, y, 0), (length, y, 0), 1e-3, **options) for y in (0, apart)]
    return sides + [hw.Wire((x, 0, 0), (x, apart, 0), 1e-3) for x in (0, length) if joined]


@pytest.mark.parametrize("joined", [True, False])
@pytest.mark.parametrize(
    ("apart", "wanted"), [(5e-3, []), (2.2e-3, []), (2.05e-3, ["wires-almost-touch"]), (1.5e-3, ["wires-cross"])]
)
def test_parallel_wires_whether_joined_at_their_ends_or_not(apart, wanted, joined):
    assert codes(line(apart, joined=joined)) == wanted


def test_sleeves_may_touch_but_not_overlap():
    sleeve = hw.Insulation(2e-3, 2.3)
    assert codes(line(6e-3, insulation=sleeve)) == []
    assert codes(line(3.5e-3, insulation=sleeve)) == ["wires-almost-touch"]


def test_a_wire_just_above_perfect_ground():
    def at(height):
        return codes([hw.Wire((0, 0, height), (2, 0, height), 1e-3)], ground=hw.PERFECT_GROUND)

    assert (at(2e-3), at(1.02e-3), at(0.6e-3)) == ([], ["wires-almost-touch"], ["wire-close-to-ground"])


def test_a_close_wound_coil_needs_no_warning():
    assert codes([hw.Wire.helix((0, 0, 0), 0.025, 2.5e-3, 8, 1e-3)]) == []


def test_a_bundle_too_large_to_model_is_named():
    assert "crowding-coarse" in codes(line(3e-3, length=300.0), 150e6)
