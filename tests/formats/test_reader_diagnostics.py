"""A reader's warnings and errors are records with a code, a line and wires."""

import pickle
import subprocess
import sys
from dataclasses import replace

import pytest
from nec_decks import FEED, SWEEP, WIRE, dipole, read

import halfwave as hw
from halfwave.formats._load import load_text

MAST = "GW 2 5 3 0 0 3 0 4 0.001"
MMANA = "T\n*\n{}\n*\n1\n0,-5,9,0,5,9,{},10\n*\n1,1\n{}\n*\n0,1\n*\n800,80,2,2\n*\n{},0,0,50,120,60,0\n"


def mmana(megahertz=14, radius=0.001, source="w1c,0,1", ground=0):
    return MMANA.format(megahertz, radius, source, ground)


def records(model):
    assert tuple(found.text for found in model.diagnostics) == model.warnings
    return [(found.code, found.line, found.wires) for found in model.diagnostics]


@pytest.mark.parametrize(
    ("deck", "expected"),
    [
        (f"{WIRE} | GE 0", ("no-frequency-card", None, ())),
        (f"{WIRE} | {MAST} | GE 0 | EX 0 2 3 0 0 0 | {SWEEP}", ("zero-source", 4, (1,))),
        (f"{WIRE} | {MAST} | GE 0 | GN 1 | {SWEEP}", ("ground-contact", 3, (1,))),
        (f"{MAST} | GW 1 1 0 -5 9 0 5 9 0.001 | GE 0 | EX 0 1 1 0 1 | {SWEEP}", ("wide-gap", 2, (1,))),
        (f"{WIRE} 7 | {MAST} 7 | GE 0 | {SWEEP}", ("extra-fields", 1, (0, 1))),
        (f"CE | SY n=int(1.7) | {WIRE} | GE 0 | {SWEEP}", ("int-rounds", 2, ())),
    ],
)
def test_a_decks_warning(deck, expected):
    assert records(read(deck)) == [expected]


def test_an_mmana_files_warnings():
    model = load_text(mmana(megahertz=0, source="w1c,0,0", ground=2))
    assert records(model) == [("assumed-soil", 15, ()), ("assumed-frequency", 3, ()), ("zero-source", 9, ())]


@pytest.mark.parametrize(
    ("text", "code", "line"),
    [
        ("", "no-wires", None),
        (f"{WIRE}\nSP 0 0 1 1 1", "unsupported-card", 2),
        (f"{WIRE}\nGE 0\nEX 0 9 1 0 1", "unknown-tag", 3),
        (f"{WIRE}\nGE 0\nFR 0 1 0 0 f", "undefined-symbol", 3),
        (f"{WIRE}\nGE 0\nFR 0 1 0 0 -1", "invalid-value", 3),
        (f"{WIRE}\nGE 0\nFR 0 9999999 0 0 1 1", "limit-exceeded", 3),
        ("CE\nGW 1 3 0 0 0 0 0 1 0\nGC 7 0 1 0.1 0.1", "unknown-option", 3),
        (mmana(radius=-1), "unknown-taper", 6),
        (mmana(source="w2c,0,1"), "unknown-wire", 9),
        (mmana().partition("w1c")[0], "file-ends-early", 8),
    ],
)
def test_an_error(text, code, line):
    with pytest.raises(hw.HalfwaveError) as caught:
        load_text(text)
    found = caught.value.diagnostic
    assert (found.code, found.line, found.severity, found.text) == (code, line, "error", str(caught.value))


def test_records_follow_the_warnings_through_pickling_and_replace():
    model = dipole("VC | WG a.ngf")
    assert records(pickle.loads(pickle.dumps(model))) == [
        ("end-caps-ignored", 3, ()),
        ("greens-function-not-written", 4, ()),
    ]
    changed = replace(model, warnings=(model.warnings[1], "my own"))
    assert records(changed) == [("greens-function-not-written", 4, ()), ("file", None, ())]


def test_any_model_with_a_text_takes_other_parameters():
    model = read(f"SY y=5 | GW 1 11 0 -y 10 0 y 10 0.001 | SY y=1 | GE 0 | {FEED} | {SWEEP}")
    for other in (model, pickle.loads(pickle.dumps(model)), hw.Model(model.cases, text=model.text)):
        longer = other.with_parameters(y=6)
        assert longer.antenna.wires[0].length == 12
        assert records(longer) == [("parameter-redefined", 3, ())]


def test_the_readers_do_not_need_the_model_class():
    script = "import sys, halfwave.formats._readers, halfwave.formats.maa._reader; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"halfwave.formats._model", "halfwave.formats._load"} & set(modules.split())
