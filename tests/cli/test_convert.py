from pathlib import Path

import numpy as np
import pytest

import halfwave as hw

DIALECT = """CM A dipole in the 4nec2 dialect
CE
SY half=16.7ft
GW 1 21 0 -half 10 0 half 10 #12
GE 0
LD 6 1 4 4 200 1uH 50pF
EX 0 1 50% 0 1 0
FR 0 1 0 0 14.1
"""
MAA = "Vertical\n*\n14.1\n*\n1\n0,0,0,0,0,5.1,0.001,-1\n*\n1,1\nw1b,0,1\n*\n0,1\n*\n400,40,2\n*\n2,0,1,75\n"


@pytest.fixture(autouse=True)
def files(halfwave):
    Path("in.nec").write_text(DIALECT)
    Path("in.maa").write_text(MAA)
    Path("two.nec").write_text(DIALECT + "XQ\nFR 0 1 0 0 21\nXQ\n")


def impedances(halfwave, *arguments):
    cases = halfwave("run", *arguments, "--json").records[0]["cases"]
    return np.concatenate(
        [np.add(case["ports"][0]["r_ohm"], np.multiply(1j, case["ports"][0]["x_ohm"])) for case in cases]
    )


@pytest.mark.parametrize(
    "arguments",
    [["in.nec"], ["in.maa"], ["two.nec"], ["in.nec", "--set", "half=4", "-f", "14MHz:15MHz:3", "--soil", "good"]],
)
def test_a_converted_deck_is_plain_and_the_same_antenna(halfwave, arguments):
    assert halfwave("convert", arguments[0], "out.nec", *arguments[1:]).status == 0
    assert impedances(halfwave, "out.nec") == pytest.approx(impedances(halfwave, *arguments), rel=0.01)
    for line in Path("out.nec").read_text().splitlines():
        assert line[:2] == "CM" or np.isfinite([float(field) for field in line.split()[1:]]).all()


def test_comments_are_kept_and_what_is_lost_is_said(halfwave):
    assert "reference resistance of 75 Ω" in halfwave("convert", "in.maa", "out.nec").err
    model = hw.load("out.nec")
    assert (model.comments.splitlines()[0], model.antenna.ground.method) == ("Vertical", "mininec")


def test_touchstone_and_csv_of_one_case(halfwave):
    expected = impedances(halfwave, "two.nec")[1]
    assert [halfwave("convert", "two.nec", name, "--case", "2").status for name in ("z.s1p", "z.csv")] == [0, 0]
    hertz, real, imaginary = np.loadtxt("z.s1p", comments=("!", "#"))
    assert (hertz, complex(real, imaginary)) == pytest.approx((21e6, (expected - 50) / (expected + 50)))
    assert complex(*np.loadtxt("z.csv", delimiter=",", skiprows=1, usecols=(2, 3))) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["in.nec", "./in.nec"], "overwrite the input"),
        (["in.nec", "in.maa"], "must end in .nec"),
        (["in.nec", "out.s2p"], "must end in .s1p"),
        (["in.nec", "nowhere/out.nec"], "no folder"),
        (["two.nec", "out.s1p"], "choose one with --case"),
        (["two.nec", "out.nec", "--case", "3"], "from 1 to 2"),
        (["absent.nec", "in.nec"], "cannot read"),
    ],
)
def test_a_refusal_changes_no_file(halfwave, arguments, complaint):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    outcome = halfwave("convert", *arguments)
    assert (outcome.status, complaint in outcome.err) == (2, True)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
