"""Units in options, and in what the commands write."""

import csv
import re
from pathlib import Path

import pytest

import halfwave as hw

CASES = Path(__file__).parents[1] / "cases"
DIPOLE = (
    "SY len=33, boom=2*len\nGW 1 21 0 -len/2 0 0 len/2 0 #14/ft\nGS 0 0 ft\nGE\nEX 0 1 11 0 1\nFR 0 1 0 0 14.1\n"
)


def test_feet_given_to_a_deck_in_feet():
    assert hw.load(CASES / "fan-in-feet.nec", {"a40": "33ft"}).cases == hw.load(CASES / "fan-in-feet.nec").cases


def test_tuning_keeps_feet(halfwave):
    (record,) = halfwave("tune", CASES / "fan.nec", "--vary", "a40=32':34'", "-o", "out.nec", "--json").records
    written = record["parameters_as_written"]["a40"]
    assert float(written.removesuffix("ft")) * 0.3048 == pytest.approx(record["parameters"]["a40"], rel=1e-8)
    assert Path("out.nec").read_text() == (CASES / "fan.nec").read_text().replace("33ft", written)


def test_tuning_keeps_a_chinese_comment_and_prints_the_unit(halfwave):
    before = (CASES / "comment-gbk.nec").read_bytes().replace(b"10.2", b"1020 cm")
    Path("in.nec").write_bytes(before)
    now = re.search(r"len +1020cm +([\d.]+)cm", halfwave("tune", "in.nec", "--vary", "len", "-o", "out.nec").out)
    assert Path("out.nec").read_bytes() == before.replace(b"1020", now[1].encode())


def test_ranges_and_limits_are_in_the_decks_unit(halfwave):
    Path("feet.nec").write_text(DIPOLE)
    halfwave("study", "feet.nec", "--vary", "len=32ft:408in:3", "--limit", "boom<20m", "-o", "out.csv")
    rows = csv.DictReader(Path("out.csv").read_text().splitlines())
    assert [(row["len"], row["meets_limits"]) for row in rows] == [("32.0", "1"), ("33.0", "0"), ("34.0", "0")]
    assert "or write 10m" in halfwave("study", "feet.nec", "--vary", "len=10,11m").err


def test_options_take_units_of_their_kind(halfwave):
    link = "link -f 146MHz --json --tx dipole --rx dipole --distance {} --power {} --z0 {} --roll {}"
    bare = halfwave(*link.format(1609.344, 100, 75, 30).split()).records
    assert bare and halfwave(*link.format("1mile", "100watts", "75ohm", "30deg").split()).records == bare
    refused = halfwave(*link.format(1, 1, "75pF", 0).split())
    assert refused.status == 2 and "resistance" in refused.err


def test_a_port_has_a_label_that_a_spreadsheet_leaves_alone(halfwave):
    halfwave("convert", CASES / "comment-gbk.nec", "out.csv")
    (row,) = csv.DictReader(Path("out.csv").read_text().splitlines())
    assert (row["port"], list(row.items())[-1]) == ("1:11", ("port_label", "port 1:11"))
