from pathlib import Path

import pytest

DIPOLE = "GW 1 11 0 -5 10 0 5 10 0.001"


def deck(*wires, name="a.nec", feed="EX 0 1 6 0 1 0"):
    Path(name).write_text("\n".join(["CE", DIPOLE, *wires, "GE 1", "GN 1", feed, "FR 0 1 0 0 14", "EN"]))
    return name


def test_a_sound_deck(halfwave):
    outcome = halfwave("check", deck("GW 2 5 0 5 10 0 5 7 0.001"))
    assert (outcome.status, outcome.out) == (0, "a.nec: 2 wires, 1 feed, 1 case; no warnings\n")


@pytest.mark.parametrize(
    ("wire", "words"),
    [
        ("GW 2 5 0 5.004 10 0 8 10 0.001", "almost meet"),
        ("GW 2 5 -2 1 10 2 1 10 0.001", "cross"),
        ("GW 2 11 0 -5 10 0 5 10 0.001", "overlap"),
        ("GW 2 5 9 0 0.01 9 0 5 0.001", "above the ground and is not joined"),
    ],
)
def test_doubtful_geometry_is_listed_by_line(halfwave, wire, words):
    outcome = halfwave("check", deck(wire))
    assert outcome.status == 0
    assert any(words in line and "(line 3)" in line for line in outcome.out.splitlines())
    assert any(words in warning for warning in halfwave("check", "a.nec", "--json").records[0]["warnings"])


def test_errors_exit_with_2_and_the_other_files_are_still_read(halfwave):
    files = deck("GW 2 5 0 0 1 0 0 1 0.001"), deck(name="b.nec", feed=""), deck(name="c.nec")
    outcome = halfwave("check", *files)
    first, second, third = outcome.out.splitlines()
    assert outcome.status == 2
    assert first.startswith("a.nec: error: line 3, GW")
    assert ("needs a feed" in second, third.endswith("no warnings")) == (True, True)


def test_check_and_run_give_the_same_records(halfwave):
    name = deck("GW 2 5 -2 1 10 2 1 10 0.001")
    (checked,), (solved,) = halfwave("check", name, "--json").records, halfwave("run", name, "--json").records
    assert checked["diagnostics"] == solved["diagnostics"] != []
    assert [diagnostic["text"] for diagnostic in checked["diagnostics"]] == checked["warnings"]


def test_an_error_is_a_diagnostic_and_not_a_warning(halfwave):
    (record,) = halfwave("check", deck(feed=""), "--json").records
    assert record["warnings"] == []
    assert [(each["code"], each["text"]) for each in record["diagnostics"]] == [("no-feed", record["error"])]
