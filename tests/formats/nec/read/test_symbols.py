import pickle

import pytest
from nec_decks import FEED, SWEEP, WIRE, noted, read, text

import halfwave as hw
from halfwave.formats.nec.read._parameters import free_parameters, rewrite_parameters

DECK = (
    "CM len=1 | SY Len = 10 ' metres | sy h=30 ft, half=LEN/2, top=max(h, 1)"
    f" | GW 1 11 0 -half h 0 half h #12 | {FEED} | {SWEEP}"
)


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("1 + 2 * 3 - 4 / 8", 6.5),
        ("10 - 3 - 2", 5),
        ("-2^2", -4),
        ("2^3^2", 64),
        ("2^-1*4", 2),
        ("3*-2", -6),
        ("sin(90) + COS(60) + tan(45)", 2.5),
        ("atn(1)", 45),
        ("sqr(16) + abs(-1) + sgn(-7)", 4),
        (".4343*LOG(1000)", 3.00004),
        ("log10(1000) * exp(0)", 3),
        ("int(2.6) + 10*fix(2.6)", 23),
        ("7 mod 4 + mod(9, 4)", 4),
        ("max(1, min(5, 3))", 3),
        ("2*pi", 6.28319),
        ("100 ft", 30.48),
        ("42*ft", 12.8016),
        ("(1 + 1)in", 0.0508),
        ("47pF*1e12 + 1.5uH*1e6", 48.5),
        ("#12", 2.0525e-3 / 2),
        ("#0/in", 0.32486 / 2),
        ("#0000/in", 0.46 / 2),
        ("(2 > 1 and not 1 = 2) * 5", -5),
    ],
)
def test_expressions(expression, value):
    assert read(f"SY x={expression} | {WIRE}").parameters["x"] == pytest.approx(value, rel=2e-5)


@pytest.mark.parametrize(
    "expression",
    [
        "1/0",
        "sqr(-1)",
        "9^9^9^9",
        "(-8)^.5",
        "(1",
        "1)",
        "1 2",
        "1+",
        "max()",
        "sin(1,2)",
        "#.4",
        "x",
        "__import__(1)",
    ],
)
def test_bad_expressions(expression):
    with pytest.raises(hw.HalfwaveError, match="line 1, SY: "):
        read(f"SY x={expression} | {WIRE}")


def test_the_decks_own_symbols_win():
    model = read(f"SY pi=3, m=2, min=4, R=20, R-2=17 | SY a=pi*m*min, b=R-2, c=R-25, d=R - 2 | {WIRE}")
    assert [model.parameters[name] for name in "abcd"] == [24, 17, -5, 18]
    assert noted(model, "R-2 is taken as one name")


def test_a_symbol_changes_from_its_line_on():
    deck = "SY z=1 | GW 1 1 0 0 z 1 0 z .001 | SY z=z+1 | GW 2 1 0 0 z 1 0 z .001 | GE | SY f=7 | FR 0 1 0 0 f"
    model = read(deck, z=5)
    assert [wire.start[2] for wire in model.antenna.wires] == [5, 6]
    assert (dict(model.parameters), model.frequencies[0], model.warnings) == ({"z": 5, "f": 7}, 7e6, ())
    assert noted(read(deck.replace("z+1", "2"), z=5), "line 3, SY: z is defined again")


def test_a_gauge_is_scaled_with_the_rest():
    plain, scaled = (read(deck).antenna.wires[0] for deck in (DECK, "GW 1 1 0 0 0 0 0 1 #12/ft | GS 0 0 ft"))
    assert scaled.radius == pytest.approx(plain.radius)


def test_parameters_stay_alive():
    model = read(DECK)
    longer = model.with_parameters(len=12).with_parameters(H="10m")
    assert (model.antenna.wires[0].length, longer.antenna.wires[0].end) == (10, (0, 6, 10))
    assert longer.parameters == {"Len": 12, "h": 10, "half": 6, "top": 10}
    with pytest.raises(TypeError):
        model.parameters["Len"] = 1
    assert pickle.loads(pickle.dumps(longer)).cases == longer.cases


def test_rewriting_changes_only_the_values():
    before = text(DECK).replace("\n", "\r\n")
    after = rewrite_parameters(before, {"len": 10.25, "h": 9.4488, "top": "2*h"})
    assert after == before.replace("= 10 ", "= 10.25 ").replace("30 ft", "31 ft").replace("max(h, 1)", "2*h")
    assert free_parameters(before) == ("Len", "h")


@pytest.mark.parametrize("value", ["1\nGN 1", "1, h=2", "1,5", "1 ' c", "", "(1", "abc", float("nan"), None])
def test_bad_values_of_parameters(value):
    with pytest.raises(hw.HalfwaveError):
        read(DECK, len=value)


def test_an_unknown_parameter_lists_the_known():
    with pytest.raises(hw.HalfwaveError, match=r"\(Len, h, half, top\), got 'length'"):
        read(DECK, length=1)
