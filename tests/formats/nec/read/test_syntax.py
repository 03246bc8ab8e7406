"""However a deck is typed or saved, it gives the model that the clean deck gives."""

import subprocess
import sys

import pytest
from nec_decks import FEED, SWEEP, WIRE, dipole, noted, read, text

import halfwave as hw
from halfwave.formats._load import load_text
from halfwave.formats._text import decode

CLEAN = text(f"CM a dipole | CE | {WIRE} | GE 0 | {FEED} | {SWEEP} | EN")


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le"]
)
def test_encodings_and_line_endings(tmp_path, encoding, ending):
    path = tmp_path / "DIPOLE.MAA"
    path.write_bytes(CLEAN.replace("\n", ending).encode(encoding))
    model = hw.load(path)
    assert (model.cases, model.comments, model.warnings) == (load_text(CLEAN).cases, "a dipole", ())


@pytest.mark.parametrize(
    ("encoding", "comment"),
    [
        ("cp1251", "Диполь на 20 метров"),
        ("cp1251", "антенна"),
        ("cp1251", "ДИПОЛЬ"),
        ("cp1251", "Yagi с траверсой, 45°"),
        ("cp932", "ダイポール"),
        ("cp932", "*** ﾜｲﾔ ***"),
        ("cp932", "八木 3 el"),
        ("cp1252", "Dipol für 20 m, Höhe 10 m"),
        ("cp1252", "antenne à été réglée"),
        ("cp1252", "Bob’s 45° sloper, 2 µH"),
        ("utf-8", "λ/2 — 八木"),
    ],
)
def test_code_pages_are_told_apart(encoding, comment):
    data = CLEAN.replace("a dipole", comment).encode(encoding)
    assert load_text(data).comments == comment
    assert decode(data)[1] == encoding


@pytest.mark.parametrize(
    "wire",
    [
        "gw 1 11 0 -5 10 0 5 10 .001",
        "   GW 1 11 0 -5 10 0 5 10 1e-3",
        "GW\t1\t11\t0\t-5\t10\t\t\t0\t5\t10\t0.001\t",
        "GW,1,11,0,-5.,10.,0,5.,10.,.001,",
        "GW, 1, 11, 0 -5 10 ,0,5,10 .001",
        "GW1,11,0,-5,10,0,5,10,.1E-02",
        "GW;1;11;0;-5;10;0;5;10;0.001",
        "GW 01 11.0 00 -5 +10 0 5 1D1 1.e-3",
        "GW 1 11 0 −5 10\xa00 5 10 0.001",
        "GW 1 11 0 -5 10 0 5 10 0.001 'it's 10 m, up",
        "GW 1 11 0 -5 10 0 5 10 0.001 ! 39.22 19.61",
        "GW 1 11 0 -5 10 0 5 10 0.001 # top wire",
        "GW 1 11 0 -5 10 0 5 10 0.001 the top wire",
        "GW 1 11 0 -5 10 0 5 10" + " " * 200 + "0.001",
        "GW 1,11,,-5.,10.,,5.,10.,.001",
        "GW\t1\t11\t0\t1 - 6\t20 / 2\t0\t7 -2\t(4 + 6)\t1 mm",
        "GW 1 11 0 1 - 6 20 / 2 0 5 ( 4 + 6 ) 1 mm",
        "GW 1 11 0 -5 10 0 5 10 mm",
        "GW 2-1 11.25 0 5*-1 1000cm 0 5 10*m 1mm",
    ],
)
def test_ways_to_write_a_card(wire):
    assert dipole(wire=wire).cases == dipole().cases


@pytest.mark.parametrize(
    "deck",
    [
        f"{WIRE} | GE | EX 0 1 6 0 1 | FR 0 0 0 0 14.1",
        f"{WIRE} | {FEED} | {SWEEP} | EN | any words | at all",
        f"{WIRE} | GE 0 -1 0 | EK | KH 0 0 0 0 1.5 | PQ -1 | PT -1 | PL 3 1 | {FEED} | {SWEEP} | XQ\n\x1a junk",
        f"{WIRE} | GE 0 0 0.00000E+00 | EX 0 1 6 0 1 0 0 0 0 0 0 0 | FR 0 1 0 0 14.1 0 14.35 | EN 0 0 0 0 0.0",
        f"{WIRE} | GE 0 |  | 'FR 0 1 0 0 7 | # note | // note | CM late | CE | {FEED} | {SWEEP}",
        f"{WIRE} | GE 0 | GN -1 | JN | UM 0 0 0 0 1 1e-10 | {FEED} | NE 0 0 0 0 0 0 0 | {SWEEP} | XQ",
        f"{WIRE} | GE 0 | EX 0,1,6,,0,1.,0. | FR 0,1,,,14.1",
        f"{WIRE} | GE 0 | EX 0 1 50% 0 1 0 | {SWEEP} | GD 2 0 0 0 5 .001 * *",
    ],
)
def test_deck_structure(deck):
    assert read(deck).cases == dipole().cases


def test_comments_keep_their_text():
    model = read(f"My antenna | CMit's 10 m | CE ! end | {WIRE} | {SWEEP}")
    assert model.comments == "My antenna\nit's 10 m\n! end"
    assert noted(model, "line 1: text above the first card")


def test_cards_after_the_end_are_mentioned():
    assert noted(read(f"{WIRE} | {SWEEP} | EN | GN 1"), "line 4, GN: cards after the EN")


@pytest.mark.parametrize("card", ["GS 0 0 ft", "GS 1 0 0", "GS ,,0.3048", "GS,,,0.3048", "GS\t0\t0\t12 in"])
def test_scale_in_feet(card):
    wire = read(f"{WIRE} | {card}").antenna.wires[0]
    assert (wire.length, wire.radius) == pytest.approx((3.048, 0.3048e-3))


@pytest.mark.parametrize("card", ["LD\t0\t1\t6\t0\t0\t12 uh\t0", "LD 0 1 6 0 0 12 uH 0", "ld 0 1 6 6 0 12µH"])
def test_a_unit_after_a_blank(card):
    assert dipole(card).antenna.loads[0].impedance.inductance == pytest.approx(12e-6)


@pytest.mark.parametrize(
    ("deck", "message"),
    [
        ("CM | CE | CM | GW 1 9 0 0 0 0 0 1 -0.001", "line 4, GW: radius must be positive, got -0.001"),
        ("GW 1 9 0 0 0 0 0 1", "line 1, GW: radius must be positive, got 0"),
        ("GW 1 9 0 0 1 0 0 1 .001", "line 1, GW: a wire's length must be positive"),
        ("GW 1 9 0 0 0 0 0 nan .001", "line 1, GW: a value must be real and finite, got 'nan'"),
        ("GW 1 9 0 0 0 0 0 1e999 .001", "line 1, GW: a value must be real and finite"),
        ("GW 1 9 0 0 0 0 0 1e99 .001", "line 1, GW: a coordinate must be within"),
        ("GW 1 9 0 0 0 0 0 h .001", "line 1, GW: the symbol 'h' must be defined"),
        ("GW 1 -9 0 0 0 0 0 1 .001", "line 1, GW: the number of segments must not be negative, got -9"),
        ("GW 1 9 0 0 -5,1 0 0 5,1 0,001", "line 1, GW: a number must have a decimal point, not a decimal comma"),
        ("GW 1,9,0,0,-5,1,0,0,5,1,0,001", "decimal commas"),
        (f"{WIRE} | FR 0 1 0 0 14,1", "line 2, FR: a number must have a decimal point"),
        (f"SY h=10,5 | {WIRE}", "line 1, SY: a number must have a decimal point"),
        (f"{WIRE} | EX 0 1 12 0 1", "line 2, EX: the segment must be from 1 to 11 on tag 1, got 12"),
        (f"{WIRE} | EX 0 2 1 0 1", "line 2, EX: the tag must be that of a wire, got 2"),
        (f"{WIRE} | TL 1 1 1 0 50", "line 2, TL: the segment must be from 1 to 11"),
        (f"{WIRE} | TL 1 1 1 2 0", "line 2, TL: the line's impedance must not be zero"),
        (f"{WIRE} | LD 9 1 1 1", "line 2, LD: the type of load must be from -1 to 7, got 9"),
        (f"{WIRE} | LD 5 1 0 0 -1", "line 2, LD: conductivity must be positive, got -1"),
        (f"{WIRE} | GN 2 0 0 0 0.5 0.005", "line 2, GN: the soil's relative permittivity must be at least 1"),
        (f"{WIRE} | FR 0 1 0 0 14100000", "line 2, FR: the frequency must be in MHz"),
        (f"{WIRE} | FR 0 1 14.1", "line 2, FR: the frequency must be the fifth field"),
        (f"{WIRE} | FR 0 3 0 0 1 -1", "line 2, FR: the frequency must be positive, got -1"),
        (f"{WIRE} | GE 0 | {WIRE}", "line 3, GW: geometry must come before the GE card"),
        (f"{WIRE} | GC 0 0 1 .001 .001 | GC 0 0 1 .001 .001", "line 3, GC: a taper must come straight after"),
        (f"{WIRE} | GX 1 100", "line 2, GX: wire 1 (line 1) must not lie in the mirror plane x = 0"),
        (f"{WIRE} | some words", "line 2: a line must be a NEC card"),
        ("GWW 1 9 0 0 0 0 0 1 .001", "line 1: a line must be a NEC card"),
        ("", "got an empty file"),
        ("<table>", "got no cards"),
    ],
)
def test_bad_decks(deck, message):
    with pytest.raises(hw.HalfwaveError) as error:
        read(deck)
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        ("SP 0 0 1 1 1 0 0 1", "line 2, SP: surface patches"),
        ("SM 2 2 0 0 0 1 0 0", "line 2, SM: surface patches"),
        ("GF 0 base.ngf", "line 2, GF: Green's function files"),
        ("GW 2 5 0 0 -0.1 5 0 -0.1 .001 | GN 0 0 0 0 13 .005", "line 2, GW: buried wires"),
        ("GW 2 5 0 0 0 5 0 0 .001 | GN 1", "line 2, GW: wire 2 must not lie in the ground"),
        ("UM 0 0 0 0 14 .006", "line 2, UM: the medium above the ground"),
        ("MP 0 0 0 0 8.854e-12 2e-6", "line 2, MP: the medium above the ground"),
        ("CM ! Written by EZNEC/Pro+ v. 7.0 in NEC-5 format.", "line 2, CM: NEC-5"),
        ("EX 4,1,6,0,1.414214,0.", "line 2, EX: .* NEC-5"),
        ("EX 0 1 -1 0 1", "line 2, EX: .* NEC-5"),
        ("NG 1", "line 2, NG: this is not a card"),
    ],
)
def test_what_is_unsupported_is_refused_by_name(cards, message):
    with pytest.raises(hw.UnsupportedError, match=message):
        read(f"{WIRE} | {cards}")


def test_a_file_that_cannot_be_read(tmp_path):
    for path in (tmp_path / "missing.nec", tmp_path):
        with pytest.raises(hw.HalfwaveError, match="cannot read"):
            hw.load(path)


def test_reading_imports_neither_scipy_nor_numba():
    script = f"import sys; from halfwave.formats._load import load_text; load_text({CLEAN!r}); print(*sys.modules)"
    modules = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "numpy" in modules
    assert not {"scipy", "numba"} & set(modules)
