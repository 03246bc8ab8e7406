"""Writing halfwave's own model file: from Python, from a deck, and by the commands."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from random_antennas import random_antenna, random_buried_antenna

import halfwave as hw
from halfwave.cli import main
from halfwave.view.web._workbench import _controls, _symbol_value

EXAMPLES = Path(__file__).parents[3] / "examples"
DECK = """\
CM Two bent elements
CE
SY len=16.5  ' each arm
SY h=30, f=14.1, apart=8
SY tip=len*0.8, boom=apart+1
GW 1 11 0 -tip h 0 tip h 0.003  ' driven
GW 2 5 0 tip h 0 tip h-len/5 0.003
' the second is a copy
GM 2 1 0 0 30 apart 0 1 0
GS 0 0 0.3048
GE 0
LD 0 3 6 6 0 1e-6 0
EX 0 1 6 0 1 0
FR 0 3 0 0 f 0.1
EN
"""


def run(*arguments):
    with pytest.raises(SystemExit, match=r"^0$"):
        main(arguments)


def points(model):
    return np.concatenate([wire.points for wire in model.antenna.wires])


def test_random_antennas_come_back_exactly(tmp_path):
    for seed in range(36):
        in_air = random_antenna(seed, hw.Ground("good") if seed % 2 else None), np.linspace(1e8, 3e8 + seed, 7)
        for antenna, hertz in in_air, random_buried_antenna(seed):
            hw.save(antenna, tmp_path / "a.toml", frequency=hertz)
            assert hw.load(tmp_path / "a.toml").cases == (hw.Case(antenna, hertz),)


def test_every_feature_comes_back_exactly(tmp_path):
    model = hw.load(Path(__file__).with_name("format_1.toml"))
    hw.save(model, tmp_path / "same.toml")
    assert (tmp_path / "same.toml").read_text(encoding="utf-8") == model.text
    comments = 'quotes """ and \\ and \x1b\nformat = 2'
    hw.save(hw.Model(model.cases, comments), tmp_path / "anew.toml")
    back = hw.load(tmp_path / "anew.toml")
    assert (back.cases, back.comments) == (model.cases, comments)


def test_a_python_function_is_refused(tmp_path):
    wire = hw.Wire((0, 0, 0), (0, 0, 1), 1e-3)
    with pytest.raises(hw.UnsupportedError, match="Python function"):
        hw.save(hw.Antenna([wire], loads=[hw.Load(wire, impedance=abs)]), tmp_path / "a.toml", frequency=1e8)
    assert not list(tmp_path.iterdir())


def test_a_deck_keeps_its_symbols_and_comments(tmp_path):
    deck = hw.load_text(DECK)
    hw.save(deck, tmp_path / "a.toml")
    model = hw.load(tmp_path / "a.toml")
    assert (model.parameters, model.comments) == (deck.parameters, deck.comments)
    for kept in 'units = "ft"', "len = 16.5  # each arm", "[[wire]]  # driven", '"h-len/5"', "the second is a copy":
        assert kept in model.text
    values = {"len": 11, "h": 50, "apart": "4m", "f": "21MHz"}
    changed, expected = model.with_parameters(**values), deck.with_parameters(**values)
    np.testing.assert_allclose(points(changed), points(expected), atol=1e-9)
    np.testing.assert_allclose(changed.frequencies, [21e6, 21.1e6, 21.2e6])


def test_a_symbol_that_cannot_be_expressed_is_fixed_and_named(tmp_path):
    deck = hw.load_text(DECK.replace("0 0 30 apart", "0 0 turn apart").replace("SY h=30", "SY turn=30, h=30"))
    with pytest.warns(hw.HalfwaveWarning, match="fixed to numbers.*: turn$"):
        hw.save(deck, tmp_path / "a.toml")
    changed = hw.load(tmp_path / "a.toml", {"len": 11})
    np.testing.assert_allclose(points(changed), points(deck.with_parameters(len=11)), atol=1e-9)


def test_convert_applies_its_options_and_keeps_the_other_parameters(tmp_path, capsys):
    target = str(tmp_path / "a.toml")
    run("convert", str(EXAMPLES / "dipole.toml"), target, "-f", "7MHz", "--ground", "free")
    assert "written anew" in capsys.readouterr().err
    model = hw.load(target, {"arm": "10m"})
    assert (model.antenna.ground, list(model.frequencies)) == (None, [7e6])
    assert model.antenna.wires[0].length == pytest.approx(20)


@pytest.mark.parametrize("name", ["cut.toml", "cut.nec"])
def test_tune_writes_a_resonant_file(tmp_path, name):
    source = Path(shutil.copy(EXAMPLES / "dipole.toml", tmp_path))
    run("tune", str(source), "--vary", "arm=16:18", "-o", str(tmp_path / name))
    model = hw.load(tmp_path / name)
    if name == "cut.nec":
        assert model.text.startswith("CM")
        return
    assert abs(hw.solve(model.antenna, model.frequencies[0]).impedance.imag) < 0.1
    changed = set(model.text.splitlines()) - set(source.read_text(encoding="utf-8").splitlines())
    assert [re.sub(r"[\d.]+", "0", line) for line in changed] == ['arm = "0ft0in"   # from the feed to each tip']


def test_new_writes_the_antenna_of_its_deck(tmp_path, capsys):
    run("new", "ground-plane", "-f", "14.1MHz", "-o", str(tmp_path / "a.toml"), "--json")
    deck, model = hw.load_text(json.loads(capsys.readouterr().out)["deck"]), hw.load(tmp_path / "a.toml")
    assert model.text.startswith("format = 1")
    assert model.parameters == deck.parameters
    assert not any("line" in wire.name for wire in model.antenna.wires)
    np.testing.assert_allclose(points(model), points(deck))


def test_the_workbench_has_a_slider_for_each_plain_parameter():
    model = hw.load(EXAMPLES / "dipole.toml")
    sliders = [
        (each["name"], each["value"] / each["unit_size"], each["unit"]) for each in _controls(model)["parameters"]
    ]
    assert sliders == [("arm", pytest.approx(16.5), "ft"), ("height", 30, "")]
    assert [_symbol_value(model.text, "arm", typed) for typed in ("10", "4m")] == pytest.approx([3.048, 4])
