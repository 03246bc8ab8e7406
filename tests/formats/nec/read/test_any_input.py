"""Any bytes give a model or our own error, and what is too large is refused by its limit."""

import os
import random
import re

import pytest
from nec_decks import FEED, SWEEP, WIRE, read, text

import halfwave as hw
from halfwave.formats._load import load_text

ROUNDS = int(os.environ.get("HALFWAVE_ROUNDS", 1500))
EVERY_CARD = text(
    "CM all | CE | SY a=2, b=a*sin(30) + 1mm | GW 1 9 7 -a 5 7 a 5 #12"
    " | GW 2 4 1 0 0 1 0 3 0 | GC 0 0 1.2 .002 .001"
    " | GW 6 4 4 0 1 4 0 3 0 | GC 2 0 0 .002 .001 .1 .5 | GA 3 6 b 20 160 .001 | GH 4 12 .5 1 .2 .2 .3 .3 .001"
    " | GH 7 12 2 1 .5 .6 .001 .001 0 | CW 5 6 2 0 9 8 0 9 .001 2 3 .5 | GM 10 1 0 0 80 1 9 0 2 1 3 4 | GR 100 2"
    " | GX 1000 100 | GS 0 0 1.1 | GE 1 | GN 0 8 0 0 13 .005 10 .001 | GD 0 0 0 0 81 5 20 1 | LD 0 1 2 3 5 1uH 9pF"
    " | LD 3 2 0 0 5 1e-6 1e-9 | LD 5 0 0 0 5.8e7 1 | LD 6 1 7 7 100 1e-6 1e-11 | LD 7 1 1 5 4.5 .003"
    " | IS 0 3 0 0 2 1e-9 .004 | TL 1 1 2 50% -50 0 0 .1 | NT 1 2 3 1 0 0 0 1 | EX 0 1 5 0 1 0 | FR 1 3 0 0 14 1.1"
    " | Z0 75 | PT 0 1 1 3 | CP 1 1 2 2 | RP 6 9 9 1000 0 0 10 10 | NE 0 2 2 2 1 1 1 1 1 1"
    " | EX 2 2 2 0 10 0 0 5 5 .5 | LE 0 4 0 0 0 0 1 1 1 2 | EX 4 0 0 0 1 1 9 0 0 1 | XQ 3 | EN"
)
WORDS = [
    *("0", "1", "-1", "2", "3", ".5", "-.5", "360", "1e9", "1e308", "-1e308", "1e-308", "5e-324", "1e-20", "1e150"),
    *(
        "nan",
        "inf",
        "",
        ",",
        ",,",
        "\t",
        "\n",
        "(",
        ")",
        "*",
        "-",
        "^",
        "%",
        "#",
        "'",
        "=",
        "a",
        "mm",
        "²",
        "٣",
        "\0",
    ),
    *("NX", "GE", "GC", "GM", "SY", "FR", "XQ", "LD", "***"),
]


def outcome(data):
    try:
        return type(load_text(data))
    except hw.HalfwaveError as error:
        assert str(error).isprintable()
        return hw.HalfwaveError


def test_random_bytes():
    rng = random.Random(1)
    marks = [b"", b"\xff\xfe", b"\xef\xbb\xbf", b"GW ", b"SY a=", b"t\n*\n14\n*\n"]
    found = {outcome(rng.choice(marks) + rng.randbytes(rng.randrange(200))) for _ in range(ROUNDS // 3)}
    assert found == {hw.HalfwaveError}


def test_damaged_decks():
    rng = random.Random(2)
    lines = EVERY_CARD.splitlines(keepends=True)
    found = []
    for _ in range(ROUNDS):
        words = re.split(r"( |\n)", "".join(line for line in lines if rng.random() > 0.03))
        for _ in range(rng.randrange(1, 4)):
            words[rng.randrange(0, len(words), 2)] = rng.choice(WORDS)
        data = bytearray("".join(words).encode())
        if rng.random() < 0.2:
            data[rng.randrange(len(data))] = rng.randrange(256)
        found.append(outcome(bytes(data)))
    assert outcome(EVERY_CARD) is hw.Model
    assert 0.1 < found.count(hw.Model) / ROUNDS < 0.9


LIMITS = {
    "characters of all expressions": lambda: " | ".join(["SY a=1" + "0" * 200 + "*." + "1" * 3000] * 320),
    "size in bytes": lambda: "CM " + "x" * 5_000_000,
    "100,000 lines": lambda: " | " * 100_001,
    "card's length": lambda: "SY a=" + "1+" * 3000 + "1",
    "levels deep": lambda: "SY a=" + "(" * 60 + "1" + ")" * 60,
    "must be at most 50 levels": lambda: "SY a=" + "-" * 2000 + "1",
    "line 2, GM: the number of wires": lambda: "GM 1 1000000000 0 0 0 1",
    "line 3, GR: the number of wires": lambda: "GR 1 300 | GR 1 300",
    "the number of wires must be at most 50,000, got 50,001": lambda: " | ".join([WIRE] * 50_000),
    "line 2, GW: the number of segments": lambda: "GW 2 1e9 0 0 0 0 0 1 .001",
    "line 2, GH: the number of segments": lambda: "GH 2 200000 1 1 1 1 1 1 .001",
    "line 2, FR: the number of frequencies": lambda: "FR 0 1e9 0 0 1 1",
    "line 2, RP: the number of field points": lambda: "RP 0 99999 99999 1000",
    "line 2, NE: the number of field points": lambda: "NE 0 1000 1000 1000",
    "line 2, EX: the number of plane waves": lambda: "EX 1 1000 1000",
    "the number of cases": lambda: " | ".join([FEED, *[f"{SWEEP} | XQ"] * 1001]),
    "XQ: the steps of": lambda: " | ".join(["FR 0 100000 0 0 1 1e-4 | XQ"] * 900),
}


@pytest.mark.parametrize("message", LIMITS)
def test_limits(message):
    with pytest.raises(hw.HalfwaveError, match=message):
        read(f"{WIRE} | {LIMITS[message]()}")
