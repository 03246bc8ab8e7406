"""`check` and `run` say the same about a model, each thing once, and `run` says it before it solves."""

from pathlib import Path

import pytest

from halfwave.solver.adaptive._solver import AdaptiveSolver

CASES = Path(__file__).parents[1] / "cases"
DIPOLE = "CE\nGW 1 11 0 -5 1 0 5 1 0.001\n"


def agreed(halfwave, file):
    (checked,), (ran,) = halfwave("check", file, "--json").records, halfwave("run", file, "--json").records
    assert checked["diagnostics"] == ran["diagnostics"]
    return checked["diagnostics"]


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("check-fat", "radius-too-large"),
        ("check-low", "too-low-for-ground-method"),
        ("check-twice", "height-decides"),
        ("short-vertical-dipole-gn3", "too-low-for-ground-method"),
        ("end-fed-by-mistake", "feed-at-free-end"),
        ("boom", "element-through-boom"),
    ],
)
def test_both_give_the_one_finding(halfwave, name, code):
    assert [each["code"] for each in agreed(halfwave, CASES / f"{name}.nec")] == [code]


def test_a_mistyped_length_is_named_before_the_solve(halfwave, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(AdaptiveSolver, "run", interrupt)
    monkeypatch.setattr("halfwave.solver.linear._memory.free_memory", lambda: 64e9)
    file = CASES / "mistyped-length.nec"
    (warning,) = halfwave("check", file, "--json").records[0]["warnings"]
    assert "wire 2 (line 4) is 2,369 wavelengths long" in warning
    assert "slow" in warning
    assert halfwave("run", file).err.count(warning) == 1


def test_many_cases_give_one_line_that_names_the_worst(halfwave):
    runs = "".join(f"FR 0 1 0 0 {megahertz}\nXQ\n" for megahertz in (14, 7, 21))
    Path("low.nec").write_text(f"{DIPOLE}GE 1\nGN 3 0 0 0 13 .005\nEX 0 1 6 0 1 0\n{runs}EN\n")
    (finding,) = agreed(halfwave, "low.nec")
    assert "0.023 wavelength" in finding["text"]  # 1 m at 7 MHz
    assert finding["text"].endswith("(and 2 more like it)")


def test_a_readers_flood_is_one_line(halfwave):
    wires = "".join(f"GW {tag} 3 {tag} -4 1 {tag} 4 1 0.001 note{tag}\n" for tag in range(2, 32))
    Path("noted.nec").write_text(f"{DIPOLE}{wires}GE 0\nEX 0 1 6 0 1 0\nFR 0 1 0 0 1\nEN\n")
    (finding,) = agreed(halfwave, "noted.nec")
    assert finding["wires"] == list(range(1, 31))
    assert set(finding) == {"code", "text", "severity", "line", "wires"}
