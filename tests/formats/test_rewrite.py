"""Changing a symbol leaves every other byte of the file alone."""

import random

import pytest

import halfwave as hw
from halfwave.formats._rewrite import rewritten
from halfwave.formats._text import decode, split_lines

WORDS = {
    "gbk": "二十米半波偶极天线，架高",
    "cp932": "ダイポール表示ソ能ｱﾝﾃﾅ①",
    "cp1251": "Диполь на крыше №",
    "cp1252": "Dipôle près du mur ½°",
    "big5": "許功蓋天線",
    "utf-8": "Ω天线é\u2028\x85😀",
    **dict.fromkeys(("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"), "Ω天线\u0a0d\u0d00\u0a00😀"),
}
UNDECODABLE = {
    "utf-16-le": b"\x00\xd8",
    "utf-16-be": b"\xdc\x00",
    "utf-32-le": b"\xff" * 4,
    "utf-32-be": b"\xff" * 4,
}


def random_file(rng, codec):
    """The file's parts, in which the names of its two symbols stand for their numbers."""

    def remark():
        words = "".join(rng.choices(WORDS[codec] + " =10.2", k=rng.randrange(12))).encode(codec)
        junk = UNDECODABLE.get(codec) or bytes(rng.choices([*range(0x80, 0x100)], k=rng.randrange(1, 4)))
        return words + (junk if rng.random() < 0.4 else b"")

    def end():
        return rng.choice(endings).encode(codec)

    def plain(text):
        return text.encode(codec)

    endings = rng.sample(["\n", "\r\n", "\r", "\r\r\n"], rng.choice([1, 1, 3]))
    parts = [plain("\ufeff")] if codec.startswith("utf") and rng.random() < 0.6 else []
    parts += [plain("CM a dipole for twenty metres "), remark(), end(), plain("CE"), end()]
    parts += [plain(rng.choice(["SY len=", "sy\tLen = "])), "len", plain(rng.choice([",h=", " , h= "])), "h"]
    parts += [plain(rng.choice(["ft", " FT", "*ft"]) + " '"), remark(), end()]
    for card in ("GW 1 21 0 -len/2 h 0 len/2 h .001", "GE 0", "EX 0 1 11 0 1 0", "FR 0 1 0 0 14.1 0"):
        parts += [plain(card + " ! "), remark(), end()]
    return [*parts, plain("EN"), rng.choice([b"", end(), end() + plain("\x1a") + remark(), end() + b"\x81"])]


@pytest.mark.parametrize("codec", WORDS)
def test_only_the_values_change(codec):
    rng = random.Random(codec)
    for _ in range(60):
        parts = random_file(rng, codec)
        length, feet = rng.randrange(9001, 11000, 2) / 1000, rng.randrange(5, 200)

        def file(parts=parts, **numbers):
            return b"".join(str(numbers[part]).encode(codec) if part in ("len", "h") else part for part in parts)

        before = file(len=10.2, h=30)
        changed = hw.load_text(before).with_parameters(len=length, h=feet * 0.3048)
        assert rewritten(before, changed.text) == file(len=length, h=feet)


def test_an_edit_keeps_the_other_lines_and_their_endings():
    before = b"CM \x81\xff one\r\nCE\nGE 0\r\nEN \x81\r\n"
    first, _, *rest = split_lines(decode(before)[0])
    after = rewritten(before, "\n".join(["CM new", first, *rest]))
    assert after == b"CM new\r\nCM \x81\xff one\r\nGE 0\r\nEN \x81\r\n"


def test_a_character_that_the_code_page_lacks_makes_the_file_utf8():
    assert rewritten("CM près\r\n".encode("cp1252"), "CM près 50 Ω\n") == "CM près 50 Ω\r\n".encode()
