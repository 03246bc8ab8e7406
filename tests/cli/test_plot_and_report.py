import runpy
import warnings
from pathlib import Path

import matplotlib
import pytest

from halfwave import HalfwaveWarning
from halfwave.cli._plot import FigureKind

ROOT = Path(__file__).parents[2]
DECK = (
    "CE\nSY len=10.2\nGW 1 21 0 -len/2 9 0 len/2 9 0.001\nGE 1\nGN 1\nEX 0 1 11 0 1 0\nFR 0 11 0 0 13.5 0.1\nEN\n"
)


@pytest.fixture(autouse=True)
def deck(halfwave):
    Path("a.nec").write_text(DECK)
    # Words stay words in an SVG, so that tests can read them.
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        yield


WORDS = {
    "pattern": "Elevation; gain in dBi",
    "azimuth": "Azimuth φ; gain in dBi",
    "elevation": "beamwidth",
    "pattern3d": "Gain, dBi (peak",
    "geometry": "mA peak",
    "currents": "Phase, degrees",
    "near-field": "V/m peak",
    "impedance": "Impedance, Ω",
    "swr": "under 2:",
    "smith": "+j50",
}


@pytest.mark.parametrize("kind", FigureKind)
def test_every_kind_is_drawn(halfwave, kind):
    assert halfwave("plot", "a.nec", kind, "-o", "out.svg").status == 0
    picture = Path("out.svg").read_text(encoding="utf-8")
    assert WORDS[kind] in picture and "a.nec" in picture


@pytest.mark.parametrize(("name", "start"), [("out.PNG", b"\x89PNG"), ("out.pdf", b"%PDF")])
def test_the_format_follows_the_name(halfwave, name, start):
    assert halfwave("plot", "a.nec", "swr", "-o", name).status == 0
    assert Path(name).read_bytes().startswith(start)


def test_a_changed_model_its_original_and_a_measurement_overlay(halfwave):
    Path("vna.s1p").write_text("# MHz S RI R 50\n14 0.1 0\n14.1 0.1 0.1\n")
    arguments = ["--set", "len=10.4", "--with", "a.nec", "--with", "vna.s1p"]
    assert halfwave("plot", "a.nec", "swr", *arguments, "-o", "out.svg").status == 0
    picture = Path("out.svg").read_text(encoding="utf-8")
    assert all(f">{name}, SWR" in picture for name in ("a.nec, len=10.4", "a.nec", "vna.s1p"))


def test_wires_that_cannot_be_solved_are_still_drawn(halfwave):
    Path("a.nec").write_text(DECK.replace("EX 0 1 11 0 1 0\n", ""))
    outcome = halfwave("plot", "a.nec", "geometry", "-o", "out.svg")
    assert outcome.status == 0 and "without currents" in outcome.err and Path("out.svg").exists()


def test_theory_is_plotted_beside_the_solver(halfwave):
    arguments = ["--frequency", "14MHz", "--length", "0.5wl", "--radius", "1mm", "--compare", "--plot", "out.svg"]
    assert halfwave("theory", "dipole", *arguments).status == 0
    picture = Path("out.svg").read_text(encoding="utf-8")
    assert "theory: φ = 0°, 2.15 dBi, beamwidth 78.1°" in picture and "solver: φ" in picture


def test_a_report_takes_the_options_of_run(halfwave):
    assert (
        halfwave("report", "a.nec", "--ground", "free", "--at", "14.05MHz", "--z0", 75, "-o", "a.html").status == 0
    )
    page = Path("a.html").read_text(encoding="utf-8")
    assert '"heading":"14.05 MHz in free space"' in page and '"z0":75.0' in page


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("plot a.nec swr -o out.bmp", ".png, .svg or .pdf"),
        ("plot a.nec swr -o a.nec", "overwrite the input"),
        ("plot a.nec swr -o nowhere/out.png", "no folder"),
        ("plot a.nec gain -o out.png", "pattern"),
        ("plot missing.nec swr -o out.png", "missing.nec"),
        ("plot a.nec swr --cutaway -o out.png", "--cutaway goes with pattern3d"),
        ("plot a.nec swr --feed 2 -o out.png", "--feed"),
        ("plot a.nec swr --case 2 -o out.png", "--case"),
        ("plot a.nec pattern --with vna.s1p -o out.png", "Touchstone"),
        ("plot a.nec azimuth --elevation -10 -o out.png", "--elevation"),
        ("plot a.nec near-field --plane z=-1m -o out.png", "above the ground"),
        ("report a.nec -o a.nec", "overwrite the input"),
        ("report a.nec -o out.pdf", ".html"),
        ("report a.nec --set len=0 -o out.html", "line 3"),
        ("serve missing.nec --no-browser", "missing.nec"),
        ("serve --set len=1 --no-browser", "needs a FILE"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(halfwave, arguments, message):
    outcome = halfwave(*arguments.split())
    assert outcome.status == 2 and message in outcome.err
    assert [path.name for path in Path().iterdir()] == ["a.nec"] and Path("a.nec").read_text() == DECK


@pytest.mark.parametrize("script", sorted((ROOT / "examples" / "gallery").glob("*.py")), ids=lambda path: path.stem)
def test_each_gallery_script_makes_the_picture_that_the_docs_show(script):
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the sinusoidal current is zero at the feed", HalfwaveWarning)
        runpy.run_path(str(script))
    pyplot.close("all")
    name = f"{script.stem}.png"
    assert Path(name).read_bytes().startswith(b"\x89PNG") and (ROOT / "docs" / "images" / name).exists()
    assert f"images/{name}" in (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8")
