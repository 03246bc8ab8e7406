"""A value typed with a unit builds the antenna that it describes, or is refused."""

import pytest

import halfwave as hw

FOOT = 0.3048


def deck(symbols, half="len/2", radius=".001", scale="", more="", megahertz="14.1"):
    cards = [f"SY {symbols}", f"GW 1 11 0 -({half}) 0 0 {half} 0 {radius}", scale, "GE 0", more]
    return hw.load_text("\n".join([*cards, "EX 0 1 6 0 1 0", f"FR 0 1 0 0 {megahertz} 0", "EN"]))


DECKS = {
    "metres": {"symbols": "len=10"},
    "feet by suffix": {"symbols": "len=33 ft"},
    "GS": {"symbols": "len=33", "scale": "GS 0 0 ft"},
    "GS twice": {"symbols": "len=400", "scale": "GS 0 0 1/12\nGS 0 0 .3048"},
    "GS by symbol": {"symbols": "len=.48, wl=300/14.1", "scale": "GS 0 0 wl", "radius": "1e-4"},
    "GS on other tags": {"symbols": "len=10", "scale": "GS 2 2 ft"},
    "times a unit": {"symbols": "len=400", "half": "len*in/2"},
    "times a symbol": {"symbols": "len=33, k=.3048", "half": "len*k/2"},
    "times a symbol of 1": {"symbols": "len=10, k=1", "half": "len*k/2"},
    "through a symbol": {"symbols": "len=10000, half=len/2000", "half": "half"},
    "unit undone": {"symbols": "len=33ft", "half": "len/ft/2", "scale": "GS 0 0 ft"},
    "own ft": {"symbols": "ft=1, len=33*ft", "scale": "GS 0 0 .3048"},
    "own m": {"symbols": "m=2, len=10"},
    "from zero": {"symbols": "len=1e-3", "radius": "len/1000"},
}


@pytest.mark.parametrize("kind", DECKS)
@pytest.mark.parametrize("typed", ["66ft9in", "66'9\"", "66’ 9”", "66.75feet", "801in", "20.3454m", "66.75*ft"])
def test_a_length_is_that_length_whatever_the_deck_counts_in(kind, typed):
    assert deck(**DECKS[kind]).with_parameters(len=typed).antenna.wires[0].length == pytest.approx(66.75 * FOOT)


@pytest.mark.parametrize(
    ("text", "inches"),
    [("-5ft6in", -66), ("-0'6\"", -6), ("5'-6 1/2\"", 66.5), ("3/8in", 0.375), ("1-1/2in", 1.5), ("30'", 360)],
)
def test_feet_and_inches(text, inches):
    assert hw.parse_quantity(text) == pytest.approx(inches * 0.0254)
    assert deck("len=10, x=1").with_parameters(x=text).parameters["x"] == pytest.approx(inches * 0.0254)


@pytest.mark.parametrize("typed", ["12awg", "#12"])
@pytest.mark.parametrize(
    "given",
    [
        {"symbols": "len=10, r=#14", "radius": "r"},
        {"symbols": "len=33, r=#14/ft", "radius": "r", "scale": "GS 0 0 ft"},
        {"symbols": "len=10, r=1", "radius": "r*mm"},
    ],
)
def test_a_gauge(given, typed):
    assert 2 * deck(**given).with_parameters(r=typed).antenna.wires[0].radius == pytest.approx(2.053e-3, rel=1e-3)


def test_frequencies_parts_and_angles():
    more = "LD 0 1 3 3 r coil*uH c*1e-12"
    model = deck("f=14.1, c=10, coil=1, r=5, a=10", half="75/f*cos(a)", more=more, megahertz="f")
    changed = model.with_parameters(f="146MHz", c="47p", coil="2MH", r="1M", a="30°")
    assert changed.parameters == {"f": 146, "c": 47, "coil": 2000, "r": 1e6, "a": 30}


@pytest.mark.parametrize(
    ("given", "typed", "reason"),
    [
        ({"symbols": "len=10"}, "47pF", "length, not capacitance"),
        ({"symbols": "len=33ft"}, "14MHz", "length, not frequency"),
        ({"symbols": "len=.48, wl=300/150", "half": "len*wl/2"}, "1m", "another symbol"),
        ({"symbols": "len=.48", "half": "len*21.2/2"}, "1m", "no one unit"),
        ({"symbols": "len=33ft", "scale": "GS 0 0 ft"}, "1m", "again with GS"),
        ({"symbols": "len=33", "scale": "GS 0 0 ft"}, "30ft+2in", "one number with its unit"),
        ({"symbols": "len=14", "half": "75/len"}, "7m", "in proportion"),
    ],
)
def test_what_cannot_be_converted_is_refused(given, typed, reason):
    with pytest.raises(hw.HalfwaveError, match=reason):
        deck(**given).with_parameters(len=typed)


def test_a_number_keeps_its_value_and_the_definition_its_unit():
    model = deck("len=33 * FT, x=1")
    for tenths in range(80, 120):
        changed = model.with_parameters(len=tenths / 10).with_parameters(x=2)
        assert changed.parameters["len"] == tenths / 10 == pytest.approx(changed.antenna.wires[0].length, rel=1e-14)
        assert " * FT, x=2" in changed.text
    assert "len=66.75 * FT," in model.with_parameters(len="66ft9in").text


def test_an_apostrophe_is_not_feet_in_a_deck():
    with pytest.raises(hw.HalfwaveError, match=r"line 1, GW: the apostrophe after -16 begins a comment"):
        hw.load_text("GW 1 11 0 -16' 30' 0 16' 30' #14\nGE 0\nEN")

    def codes(symbols):
        return [each.code for each in deck(symbols).diagnostics]

    assert codes("len=33'") == codes("len=33'6\"") == codes("len=33', h=2") == ["apostrophe-comment"]
    assert codes("len=10'metres") == codes("len=10 '") == codes("len=10.2'10.4") == codes("len=10'20 m band") == []
    assert codes("len=10, r=3/8in") == ["fraction-before-unit"]
