"""The commands and the workbench take an EZNEC file, and `convert` writes patterns."""

import base64
import warnings
from pathlib import Path

import pytest
from ez_files import ez_file, line, load

import halfwave as hw
from halfwave.view.web._workbench import PageRequest, Workbench

STUB = line((1, 50), (-2, 0), 300, -20)


def coil(megahertz):
    return {"loads": [load(1, 20, (150, "c4f", b"S", 5, 1e-6, 0, megahertz))], "header": [(117, "c", b"R")]}


@pytest.mark.parametrize("target", ["out.nec", "out.toml"])
def test_a_conversion_keeps_the_impedance(halfwave, target):
    Path("in.ez").write_bytes(ez_file(lines=[STUB], **coil(0)))
    assert halfwave("check", "in.ez").status == halfwave("run", "in.ez").status == 0
    assert halfwave("convert", "in.ez", target).status == 0
    with warnings.catch_warnings(action="ignore"):
        before, after = (hw.solve(hw.load(name).antenna, 14e6).impedance for name in ("in.ez", target))
    assert after == pytest.approx(before, rel=0.01)


@pytest.mark.parametrize("megahertz", [0, 7])
def test_the_workbench_shows_a_text_that_can_be_edited_and_saved(megahertz):
    bench = Workbench(hw.load_text(ez_file(**coil(megahertz)), "mine.ez"))
    opening = bench.opening()
    assert not opening["file"].endswith(".ez")
    for text in opening["text"], opening["text"] + "\n":
        answer = bench.solve(PageRequest(text, sweep=[14, 14.1, 2]))
        assert "result" in answer
        assert answer["text"] == text
        assert base64.b64decode(bench.download(PageRequest(text))["base64"]).decode() == text


def test_convert_writes_patterns(halfwave):
    Path("in.ez").write_bytes(ez_file())
    for arguments, start in (["a.pln"], "NAME a"), (["a.csv", "--pattern"], "frequency_hz,theta_deg,phi_deg"):
        assert halfwave("convert", "in.ez", *arguments).status == 0
        assert Path(arguments[0]).read_text().startswith(start)
    assert "holds one frequency, got 3" in halfwave("convert", "in.ez", "a.voa", "-f", "14MHz:15MHz:3").err
    assert "a pattern's file must end in" in halfwave("convert", "in.ez", "a.nec", "--pattern").err
    assert not Path("a.voa").exists()
