"""halfwave's own model file: what each key means, and what is refused."""

import contextlib
import math
import pickle
import random
import re
from pathlib import Path

import numpy as np
import pytest

import halfwave as hw

SAMPLE = Path(__file__).with_name("format_1.toml").read_text(encoding="utf-8")
FT = 0.3048
DIPOLE = """\
format = 1
units = "ft"
frequency = "14.1MHz"

[parameters]
arm = "16ft6in"  # each side
height = 30
thick = '2 mm'

[[wire]]
name = "top"
points = [[0, "-arm", "height"], [0, "arm", "height"]]
diameter = "thick"

[[feed]]
wire = "top"
"""


def test_the_wires_of_format_1():
    model = hw.load_text(SAMPLE)
    wires = {wire.name: wire for wire in model.antenna.wires}
    assert " ".join(wires) == (
        "top bow ring ring#2 ring#3 spring beam beam.2 beam.-2 mast mast.2 earth.1 earth.2 earth.3 earth.lead  "
        "spoke spoke#2 spoke#3 spoke#4"
    )
    expected = {
        "top": np.array([(0, -16.5, 30), (0, 0, 30), (0, 17, 22.75)]) * FT,
        "bow": hw.Wire.arc((10 * FT, 0, 10 * FT), 1, 0, 90, 1e-3, axis=(0, 1, 0), sides=8).points,
        "ring#3": hw.Wire.circle((20 * FT, 0, 10 * FT + 2), 0.5, 1e-3).points,
        "spring": hw.Wire.helix((30 * FT, 0, 10 * FT), 0.1, 0.05, 2, 1e-3, left_handed=True, sides=24).points,
        "beam": [(15, -1, 10), (15, 1, 10)],
        "beam.2": [(15, 1, 10), (15, 3, 10)],
        "beam.-2": [(15, -3, 10), (15, -1, 10)],
        "mast.2": [(20, 0, 1), (20, 0, 3)],
        "earth.1": [(20, 0, -0.05), (25, 0, -0.05)],
        "earth.lead": [(20, 0, 0), (20, 0, -0.05)],
        "": [(30, 0, 0), (30, 0, -1)],
        "spoke#2": [(41, -1, 1), (42, -1, 1)],
        "spoke#3": [(39, -1, 1), (38, -1, 1)],
    }
    for name, points in expected.items():
        np.testing.assert_allclose(wires[name].points, points, atol=1e-12, err_msg=name)
    # 12 AWG is 2.053 mm across, whether it is given as a radius or as a diameter.
    assert 2 * wires["top"].radius == 2 * wires["bow"].radius == pytest.approx(2.053e-3, abs=1e-6)
    assert [wires[name].radius for name in ("ring", "beam", "beam.2")] == pytest.approx([0.0047625, 0.01, 0.008])
    assert (wires["top"].material, wires["bow"].material) == (hw.COPPER, hw.Material(1e6, 100))
    assert wires["top"].insulation == hw.Insulation(5e-4, 3.5, 0.01)
    assert (wires["beam.2"].ends, wires["mast"].ends) == ("solid", "open")
    assert model.parameters["drop"] == pytest.approx(8.25 * FT)
    assert (model.comments, model.warnings) == ("Every feature\non two lines", ())


def test_the_parts_of_format_1():
    antenna = hw.load_text(SAMPLE).antenna
    wires = {wire.name: wire for wire in antenna.wires}
    shack, tuner, balun = map(hw.Terminal, ("shack", "tuner", "balun"))
    assert antenna.feeds == (
        hw.Feed(shack, voltage=2j, name="main"),
        hw.Feed(wires["beam"], 0.25, width=33 / 21 * FT, current=1 - 0.5j),
    )
    assert antenna.loads == (
        hw.Load(wires["mast.2"], width=0.1, impedance=hw.SeriesRLC(1, 2.5e-6, 1e-9, 200)),
        hw.DistributedLoad(wires["bow"], impedance=5 - 3j),
        hw.Load(wires["ring#2"], impedance=hw.ParallelRLC(4700, 1e-6, 47e-12)),
        hw.Load(wires["ring#3"], impedance=hw.Trap(8.2e-6, 60e-12, 150)),
        hw.Load(wires["beam.-2"], impedance=hw.RationalImpedance((1, 1e-6), (1,))),
    )
    figures = {"velocity_factor": 0.9, "loss_db_per_m": 0.01, "loss_frequency": 1e7, "dielectric_share": 0.1}
    assert antenna.circuits == (
        hw.Line(shack, tuner, length=50 * FT, cable="RG-213"),
        hw.Series(tuner, balun, impedance=hw.SeriesRLC(capacitance=1e-10)),
        hw.Transformer(balun, hw.Gap(wires["top"], 0.5, 0.0508), turns_ratio=2),
        hw.Line(hw.Gap(wires["bow"]), hw.Gap(wires["spring"]), length=3, z0=450, crossed=True, **figures),
        hw.Stub(hw.Gap(wires["ring"]), length=1, shorted=False),
        hw.Shunt(tuner, impedance=300j),
        hw.TwoPort(hw.Gap(wires["spoke"]), hw.Gap(wires["spoke#4"]), matrix=[[0, -1j], [-1j, 0]], kind="s", z0=75),
    )
    sea = hw.SecondMedium("sea-water", 1000 * FT, drop=10 * FT, circular=True)
    assert antenna.ground == hw.Ground("average", screen=hw.RadialScreen(16, 10, 1e-3), second_medium=sea)
    assert (antenna.z0, antenna.join) == (75, "points")


def test_the_cases_of_format_1():
    model = hw.load_text(SAMPLE)
    first, second = model.cases
    assert (first.frequencies / 1e6).tolist() == [7.1, 14, 14.1, 14.2, 21, 42, 50]
    pattern, near, currents, charges, coupling = first.requests
    assert (pattern.theta.values[-1], list(pattern.phi.values), pattern.distance) == (90, [90], 1000)
    assert (pattern.ellipse_axes, pattern.directive, pattern.normalised) == (True, True, "total")
    assert (pattern.reference_dbi, pattern.average, near.quantity) == (3, 1, "H")
    assert near.points[-1] == pytest.approx([3 * FT / math.sqrt(2), 3 * FT / math.sqrt(2), 2])
    assert currents.places == (("tip", hw.Gap(first.antenna.wires[0], 0.9)),)
    assert [type(each).__name__ for each in (charges, coupling)] == ["ChargeRequest", "CouplingRequest"]
    assert second.antenna == first.antenna.replace(ground=None, feeds=())
    assert (list(second.frequencies), second.requests) == ([3.6e6], ())
    assert second.sources == (
        hw.PlaneWave(60, 30, e_theta=0, e_phi=1j),
        hw.CurrentElement((0, 0, 100 * FT), (1, 1, 1), 2),
    )
    assert pickle.loads(pickle.dumps(model)).cases == model.cases


@pytest.mark.parametrize(
    ("written", "metres"),
    [
        ("2", 2 * FT),
        ("arm + 2", 18.5 * FT),
        ("ARM/2 + 1m", 8.25 * FT + 1),
        ("2 * 16ft6in", 33 * FT),
        ("1m + 1 1/2in", 1.0381),
        ("1m + 3/8in", 1.009525),
        ("height/2/5ft * 1m", 3),
        ("height * mm", 0.03),
        ("468e6 / 14.1MHz", 468 / 14.1 * FT),
        ("0.5wl - 1e-2m", 299.792458 / 28.2 - 0.01),
        ("sqrt(arm^2 + 88^2/16)", 27.5 * FT),
    ],
)
def test_a_length_counts_in_the_units_of_the_file(written, metres):
    assert hw.load_text(f'{DIPOLE}width = "{written}"').antenna.feeds[0].place.width == pytest.approx(metres)


@pytest.mark.parametrize(
    ("old", "new", "code", "line", "words"),
    [
        ("diameter", "diametre", "unknown-key", 13, "nearest is 'diameter'"),
        ("[[feed]]", "[[feeds]]", "unknown-key", 15, "nearest is 'feed'"),
        ("format = 1", "format = 2\nsurface = 1", "newer-format", 1, "upgrade"),
        ("format = 1", "", "missing-key", 1, "format = 1"),
        ('"14.1MHz"', "14.1", "invalid-value", 3, "needs its unit"),
        ('"14.1MHz"', "14.1MHz", "invalid-toml", 3, "in quotes"),
        ('"14.1MHz"', '"1wl"', "invalid-value", 3, "wavelengths"),
        ('"-arm"', '\n"-amr"', "undefined-symbol", 13, "nearest is 'arm'"),
        ('"thick"', '"2pF"', "wrong-kind-of-unit", 13, "capacitance"),
        ('"thick"', '"2pF * 3"', "wrong-kind-of-unit", 13, "capacitance"),
        ('"thick"', '"2arm"', "invalid-expression", 13, "write *"),
        ('"thick"', "\"__import__('os')\"", "invalid-expression", 13, "function"),
        ('"thick"', "true", "wrong-type", 13, "got true"),
        ('"thick"', "nan", "invalid-value", 13, "finite"),
        ('"thick"', "-1", "invalid-value", 13, "positive"),
        ('"thick"', "1\nradius = 1", "conflicting-keys", 14, "diameter and radius"),
        ('wire = "top"', 'wire = "tip"', "unknown-wire", 16, "nearest is 'top'"),
        ('wire = "top"', 'wire = "top"\nat = "3ft"', "wrong-kind-of-unit", 17, "without a unit"),
        ('wire = "top"', 'wire = "top"\nat = 2', "invalid-value", 17, "from 0 to 1"),
        ('wire = "top"', 'terminal = "shack"', "unknown-terminal", 16, "shack"),
        ("height = 30", "height = 30\nARM = 1", "invalid-parameter", 8, "ARM"),
        ("height = 30", 'height = -3\n[ground]\nsoil = "perfect"\n[parameters.x]', "wrong-type", 10, "a table"),
        ('"thick"', "[" * 5000, "limit-exceeded", 13, "depth"),
        ("diameter", "a." * 5000 + "a", "limit-exceeded", 13, "depth"),
        ('"thick"', '"' + "(" * 99 + '1"', "limit-exceeded", 13, "deep"),
        ('"thick"', "1\ncopy = [{count=999, angle=1}, {count=999, angle=2}]", "limit-exceeded", 14, "wires"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_refusal_has_its_line_and_its_reason(old, new, code, line, words):
    with pytest.raises(hw.HalfwaveError, match=re.escape(words)) as caught:
        hw.load_text(DIPOLE.replace(old, new))
    assert (caught.value.diagnostic.code, caught.value.diagnostic.line) == (code, line)


@pytest.mark.parametrize(
    ("values", "old", "new"),
    [
        ({"arm": 17.25 * FT}, '"16ft6in"', '"17ft3in"'),
        ({"ARM": "17"}, '"16ft6in"', '"17ft0in"'),
        ({"arm": "5m"}, '"16ft6in"', '"5m"'),
        ({"thick": 0.003}, "'2 mm'", "'3 mm'"),
        ({"height": "6.096m"}, "30", "20"),
        ({"height": 12.5}, "30", "12.5"),
    ],
)
def test_a_parameter_changes_in_place(values, old, new):
    text = DIPOLE.replace("\n", "\r\n")
    assert hw.load_text(text).with_parameters(**values).text == text.replace(old, new)


@pytest.mark.parametrize("values", [{"arm": "5MHz"}, {"height": "5MHz"}, {"leg": 1}, {"arm": '1"\nx = "'}])
def test_a_value_that_does_not_suit_its_parameter_is_refused(values):
    with pytest.raises(hw.HalfwaveError):
        hw.load_text(DIPOLE).with_parameters(**values)


def test_a_number_cannot_replace_a_gauge_that_may_be_a_diameter():
    model = hw.load_text(DIPOLE.replace("2 mm", "14awg"))
    assert model.with_parameters(thick="12awg").antenna.wires[0].radius == pytest.approx(1.026e-3, abs=1e-6)
    with pytest.raises(hw.HalfwaveError, match="gauge"):
        model.with_parameters(thick=model.parameters["thick"])
    with pytest.raises(hw.HalfwaveError, match="gauge"):
        hw.load_text(DIPOLE.replace("'2 mm'", "0.01")).with_parameters(thick="12awg")


def test_a_length_in_wavelengths_can_be_set_together_with_the_frequency():
    text = DIPOLE.replace('"14.1MHz"', '"f"').replace('arm = "16ft6in"', 'f = "14MHz"\narm = "0.25wl"')
    assert hw.load_text(text).with_parameters(arm=3.0, f=28e6).antenna.wires[0].length == pytest.approx(6)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_any_encoding_and_line_ending(encoding, ending):
    content = f"# Größe\n{DIPOLE}".replace("\n", ending).encode(encoding)
    assert hw.load_text(content, parameters={"height": 9}).cases == hw.load_text(DIPOLE.replace("30", "9")).cases


def mutated(seed):
    rng = random.Random(seed)
    words = re.findall(r'"[^"\n]*"|[\w.]+|\s+|.', SAMPLE)
    values = [place for place, word in enumerate(words) if word[0] in '"0123456789']
    odd = ["0", "-1", "1e308", "1e-320", "inf", "9" * 400, "[]", "{}", "true", '""', '"1/0"', "1979-05-27", '"1wl"']
    for _ in range(rng.randint(1, 2)):
        place = rng.choice(values) if rng.random() < 0.8 else rng.randrange(len(words))
        words[place] = rng.choice([rng.choice(odd), words[rng.choice(values)], rng.choice(words)])
    return "".join(words)


def test_mutations_load_or_are_refused():
    loaded = 0
    for seed in range(120):
        with contextlib.suppress(hw.HalfwaveError):
            loaded += bool(hw.load_text(mutated(seed)).cases)
    assert 0 < loaded < 120
