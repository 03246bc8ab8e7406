import os
import subprocess
import sys

import pytest

ONE_METRE = ("--frequency", "299.792458MHz")


@pytest.fixture
def figures(halfwave):
    def run(*arguments):
        outcome = halfwave("theory", *arguments, *ONE_METRE, "--json")
        assert outcome.status == 0, outcome.err
        (record,) = outcome.records
        assert outcome.err.count("warning: ") == len(record["warnings"])
        return record

    return run


@pytest.mark.parametrize(
    ("arguments", "resistance", "directivity", "width"),
    [
        ("hertzian --length 2cm", 0.315609, 1.5, 90),
        ("hertzian --length 2cm --height 0", 2 * 0.315609, 3, 45),
        ("short --length 0.1wl", 1.972555, 1.5, 90),
        ("dipole", 73.07901, 1.640922, 78.078),
        ("dipole --length 1.5 --horizontal", 105.4212, 2.226338, 32.7955),
        ("dipole --length 0.125 --permittivity 16", 73.07901 / 4, 1.640922, 78.078),
        ("monopole --length 25cm", 73.07901 / 2, 3.28184, 78.078 / 2),
        ("loop --loop-radius 1cm --turns 3", 0.787025 * 9 / 256, 1.5, 90),
        ("uniform-loop --loop-radius 0.1mm", 0.787025 / 400**4, 1.5, 90),
    ],
)
def test_each_kind(figures, arguments, resistance, directivity, width):
    record = figures(*arguments.split())
    found = record["radiation_resistance_ohm"], record["directivity"], record["hpbw_deg"]
    assert found == pytest.approx((resistance, directivity, width), rel=1e-5, abs=0)
    area = directivity * record["wavelength_m"] ** 2 / 12.56637
    assert record["effective_area_m2"] == pytest.approx(area, rel=1e-5)
    assert (record["loss_resistance_ohm"], record["efficiency"], record["warnings"]) == (0, 1, [])


def test_a_whole_wavelength_is_null_and_points_to_the_solver(figures):
    record = figures("dipole", "--length", "1wl", "--radius", "1mm", "--material", "copper")
    assert record["radiation_resistance_ohm"] is record["loss_resistance_ohm"] is record["swr"] is None
    assert record["radiation_resistance_at_maximum_ohm"] == pytest.approx(198.95)
    assert 0.99 < record["efficiency"] < 1
    assert "solver" in record["warnings"][0]


def test_a_loop_past_its_range_gives_the_value_and_warns(figures):
    record = figures("loop", "--loop-radius", "0.04wl")
    assert record["radiation_resistance_ohm"] == pytest.approx(0.787025)
    assert "λ/10" in record["warnings"][0]


def test_orientation_over_the_plane(figures):
    flat = figures("dipole", "--horizontal", "--height", "0.5wl")
    assert flat["peak_theta_deg"] == pytest.approx(60)
    assert (flat["lobes_theta_deg"], flat["nulls_theta_deg"]) == (pytest.approx([60]), pytest.approx([0, 90]))
    loop = ("loop", "--loop-radius", "0.01mm", "--height", "0.1mm")
    assert figures(*loop)["directivity"] == figures(*loop, "--horizontal")["directivity"] == pytest.approx(15 / 4)
    assert figures(*loop, "--vertical")["directivity"] == pytest.approx(3)


def test_mismatch_resonance_and_fields(figures):
    resonant = figures("monopole", "--radius", "1mm")["resonant_length_m"]
    record = figures("monopole", "--radius", "1mm", "--length", resonant, "--z0", 100, "--point", "1km,0,0")
    assert record["reactance_ohm"] == pytest.approx(0, abs=1e-9)
    assert record["swr"] == pytest.approx(100 / record["radiation_resistance_ohm"])
    (field,) = record["fields"]
    assert (field["region"], field["wave_impedance_ohm"]) == ("far", pytest.approx(376.7303))


@pytest.mark.parametrize(
    ("arguments", "lines"),
    [
        ("dipole --point 1,0,0 --point 0,0,0", ["73.079 Ω", "42.5151 Ω", "78.08°", "2.15 dBi", "0.13058 λ²"]),
        ("dipole --length 1wl", ["infinite", "198.95 Ω"]),
        ("dipole --length 20.5wl --height 3 --horizontal", ["horizontal dipole", "in all"]),
        ("loop --loop-radius 1cm --turns 4 --radius 22awg --material copper", ["4 turns", "nH", "0.251 λ: see"]),
        ("loop --loop-radius 1cm --turns 2", ["proximity loss between the turns is left out"]),
        ("loop --loop-radius 5mm --turns 2 --radius 0.1mm --pitch 1mm", ["2 turns, pitch 1 mm", "SWR on 50"]),
        ("loop --loop-radius 1cm --vertical --height 2cm", ["half-power beamwidth    none"]),
    ],
)
def test_the_table(halfwave, arguments, lines):
    outcome = halfwave("theory", *arguments.split(), *ONE_METRE)
    assert outcome.status == 0
    assert [line for line in lines if line not in outcome.out] == []


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("yagi", "KIND must be one of"),
        ("dipole --length -1", "length must be positive, got -1"),
        ("dipole --height 0.1wl", "cuts the plane"),
        ("dipole --turns 2", "--turns goes with a loop"),
        ("dipole --pitch 2mm", "--pitch goes with a loop"),
        ("dipole --material copper", "needs the wire's radius"),
        ("dipole --material cheese --radius 1mm", "material must be one of"),
        ("dipole --gap 1mm", "--compare"),
        ("dipole --point 1,2", "three lengths"),
        ("dipole --z0 nan", "--z0 must be finite"),
        ("dipole --plot nowhere/a.png", "no folder"),
        ("short", "needs --length"),
        ("monopole --horizontal", "upright"),
        ("monopole --height 1", "stands on the plane"),
        ("loop", "needs --loop-radius"),
        ("loop --length 1", "not --length"),
        ("loop --loop-radius 1cm --turns 0", "turns must be positive"),
        ("hertzian --length 1cm --compare", "short dipole"),
    ],
)
def test_refusals(halfwave, arguments, words):
    outcome = halfwave("theory", *arguments.split(), *ONE_METRE)
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err


def test_it_answers_without_numba():
    script = (
        "import sys; sys.modules['numba'] = None; from halfwave.cli import main; "
        "main('theory dipole -f 7MHz --radius 1mm --material copper --height 12 --point 1,2,3'.split())"
    )
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, env=environment)
    assert (done.returncode, done.stderr) == (0, "")
    assert "radiation resistance" in done.stdout


def test_the_lesson_of_compare(figures):
    half, full = (figures("dipole", "--length", waves, "--radius", "0.1mm", "--compare") for waves in (0.5, 1))
    half, full = half["comparison"], full["comparison"]
    assert 0 < half["r_ohm"]["difference"] < 0.12 * half["r_ohm"]["theory"]
    assert half["directivity"]["solver"] == pytest.approx(1.641, rel=0.01)
    assert half["largest_current_difference"] < 0.06
    assert full["r_ohm"]["theory"] is None
    assert 500 < full["r_ohm"]["solver"] < 5000
    assert full["current"]["solver"][5] > 0.1 > 1e-9 > full["current"]["theory"][5]
    thinner, wider = full["variants"]
    assert thinner["r_ohm"]["solver"] > 1.3 * full["r_ohm"]["solver"]
    assert abs(wider["r_ohm"]["solver"] - full["r_ohm"]["solver"]) > wider["error_ohm"] + full["error_ohm"]


@pytest.mark.parametrize(
    ("arguments", "verdict"),
    [
        ("dipole", "Close"),
        ("dipole --length 1wl --gap 5mm", "Far apart"),
        ("monopole --radius 0.1mm", "Close"),
        ("loop --loop-radius 5mm", "Close"),
        ("uniform-loop --loop-radius 0.16", "Far apart"),
    ],
)
def test_compare_gives_a_verdict(halfwave, arguments, verdict):
    outcome = halfwave("theory", *arguments.split(), *ONE_METRE, "--compare")
    assert outcome.status == 0, outcome.err
    assert f"\n{verdict}: " in outcome.out


def test_plot(halfwave, tmp_path):
    assert halfwave("theory", "dipole", *ONE_METRE, "--compare", "--plot", "sheet.svg").status == 0
    assert "<svg" in (tmp_path / "sheet.svg").read_text(encoding="utf-8")


def test_a_pitch_adds_the_proximity_loss(figures):
    coil = ["loop", "--loop-radius", "1.5mm", "--turns", "8", "--radius", "0.02mm", "--material", "copper"]
    plain, spaced = figures(*coil), figures(*coil, "--pitch", "0.08mm")
    assert "--pitch" in plain["proximity_note"]
    assert (spaced["proximity_note"], spaced["pitch_m"]) == (None, pytest.approx(8e-5))
    assert 1.25 < spaced["loss_resistance_ohm"] / plain["loss_resistance_ohm"] < 1.4  # Smith: 1.38 for a thin skin
