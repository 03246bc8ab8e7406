"""Decks with wires in the soil, read and written. The solver's tests hold the reference decks to their values."""

import pytest
from buried_decks import EXPECTED, FOLDER, buried_deck

import halfwave as hw
from halfwave.formats.nec.write._writer import deck_text
from halfwave.solver._solve import solve_quietly

ROD = (FOLDER / "rod_40m.nec").read_text()
PVC = hw.Insulation(1e-3, 3.5, 0.02)


def codes(model):
    return [diagnostic.code for diagnostic in model.diagnostics]


def refusal(text):
    with pytest.raises(hw.UnsupportedError) as caught:
        hw.load_text(text)
    return caught.value.diagnostic


@pytest.mark.parametrize("name", EXPECTED)
def test_the_reference_decks_are_read_without_a_warning(name):
    assert not hw.load(FOLDER / f"{name}.nec").warnings


@pytest.mark.parametrize("card", ["GE 0", "GE 1", "GE"])
def test_buried_wires_without_their_flag_are_solved_with_a_warning(card):
    model = hw.load_text(ROD.replace("GE -1", card))
    assert model.antenna == hw.load_text(ROD).antenna
    assert [(found.code, found.line, found.wires) for found in model.diagnostics] == [
        ("buried-wire-undeclared", 6, (2,))
    ]


def test_gn_3_over_buried_wires_is_that_of_nec4():
    model = hw.load_text(ROD.replace("GN 2", "GN 3"))
    assert model.antenna == hw.load_text(ROD).antenna
    assert codes(model) == ["ground-of-nec4"]


@pytest.mark.parametrize(
    ("height", "card", "method"),
    [("9", "IS 0 1 0 0 2 0 .002", "sommerfeld"), ("h", "IS 0 1 0 0 2 0 .002", "mininec"), ("9", "", "mininec")],
)
def test_gn_3_is_that_of_4nec2_unless_the_deck_is_plainly_for_nec4(height, card, method):
    symbol = "SY h=9" * (height == "h")
    text = f"CE\n{symbol}\nGW 1 9 0 -5 {height} 0 5 {height} .001\nGE -1\n{card}\nGN 3 0 0 0 13 .005\nEX 0 1 5 0 1"
    assert hw.load_text(text).antenna.ground.method == method


@pytest.mark.parametrize(("flag", "ground"), [("GE -1", "GN 0"), ("GE -1", "GN 1"), ("GE 1", "GN 3")])
def test_a_ground_without_an_inside_is_refused_with_the_card_to_change(flag, ground):
    found = refusal(ROD.replace("GE -1", flag).replace("GN 2", ground))
    assert (found.code, found.line) == ("buried-wire", 5)
    assert "change line 7 to GN 2 0 0 0 13 0.005" in found.text


@pytest.mark.parametrize("z", ["0", "-0.002"])
def test_a_wire_in_the_surface_is_refused_with_its_line(z):
    found = refusal(ROD.replace("GE -1", f"GW 4 5 1 0 {z} 6 0 {z} 0.005\nGE -1"))
    assert (found.code, found.line) == ("wire-in-surface", 6)


@pytest.mark.parametrize("flag", [-1, 1])
def test_shallow_radials_of_one_long_segment_keep_their_depth(flag):
    text = "CE\nGW 2 1 0 0 -.005 10 0 -.005 .001\nGR 0 4\nGW 1 1 0 0 -.005 0 0 10 .001\n"
    antenna = hw.load_text(f"{text}GE {flag}\nGN 2 0 0 0 13 .005\nEX 0 1 1 0 1").antenna
    assert [wire.start[2] for wire in antenna.wires] == [-0.005] * 5


def test_a_crossing_that_misses_the_surface_by_rounding_is_the_same_antenna():
    rounded = hw.load_text(ROD.replace("0 0 -1.5 0 0 0 ", "0 0 -1.5 0 0 -1e-6 "))
    exact = solve_quietly(*buried_deck("rod_40m")).impedance
    assert solve_quietly(rounded.antenna, 7.1e6).impedance == pytest.approx(exact, rel=1e-3)


def _through_the_surface():
    mast = hw.Wire((0, 0, -1), (0, 0, 10), 5e-3, "copper")
    return hw.Antenna([mast], [hw.Feed(mast, at=0.2)], ground=hw.Ground("average")), 7.1e6


def _sleeved(mast_sleeve):
    mast = hw.Wire((0, 0, 0), (0, 0, 10), 1e-3, "copper", insulation=mast_sleeve)
    earth = hw.Wire.polyline([(0, 0, 0), (0, 0, -0.2), (4, 0, -0.2)], 1e-3, "copper", insulation=PVC)
    return hw.Antenna([mast, earth], [hw.Feed(mast, at=0, width=0.1)], ground=hw.Ground("average")), 7.1e6


@pytest.mark.parametrize(
    ("antenna", "hertz"),
    [
        *map(buried_deck, ("radials_4", "dipole_insulated", "slope_45", "two_rods")),
        _through_the_surface(),
        _sleeved(None),
        _sleeved(PVC),
    ],
)
def test_a_buried_antenna_is_written_for_nec4_and_reads_back_the_same(antenna, hertz):
    text, notes = deck_text(antenna, [hertz])
    assert "GE -1" in text.splitlines()
    assert any("NEC-2 cannot run" in note for note in notes)
    assert ("\nIS " in text) == any(wire.insulation for wire in antenna.wires)
    back = hw.load_text(text).antenna
    assert all(wire.start[2] * wire.end[2] >= 0 for wire in back.wires)  # NEC-4 needs a joint at the surface
    expected = solve_quietly(antenna, hertz).impedance
    assert solve_quietly(back, hertz).impedance == pytest.approx(expected, rel=2e-3)
