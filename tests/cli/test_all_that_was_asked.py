"""A result speaks of every port, band, frequency and option, or says which it leaves out."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest

import halfwave as hw
from halfwave.view.data._summary import summary_of
from halfwave.view.data._sweeps import SweepPlan
from halfwave.view.plots import _axes

CASES = Path(__file__).parents[1] / "cases"
ARRAY, FAN = CASES / "four-dipoles.nec", CASES / "fan-tuned.nec"
BEAM = ("--vary", "len=0.42:0.52", "--vary", "d=0.3:0.7", "--maximize", "gain", "--direction", "90,30")


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8-sig").splitlines()))


@pytest.fixture
def legends(monkeypatch):
    """The labels on each chart of the figure that `plot` would save."""
    charts = []

    def keep(figure, *_):
        charts.extend(ax.get_legend_handles_labels()[1] for ax in figure.axes)

    monkeypatch.setattr(_axes, "save_figure", keep)
    return charts


def test_a_limit_on_the_first_port_names_the_others_that_break_it(halfwave):
    outcome = halfwave("optimize", ARRAY, *BEAM, "--limit", "swr<1.5")
    assert outcome.status == 0
    assert "met at port 1:11 only" in outcome.out
    assert re.search(r"broken at ports 2:11 .* 3:11 .* 4:11 .*swr:all", outcome.err)


def test_a_limit_on_all_ports_holds_at_each(halfwave):
    (record,) = halfwave("optimize", ARRAY, *BEAM, "--limit", "swr:all<1.7", "-o", "best.nec", "--json").records
    worst = max(port.swr for port in hw.solve(hw.load("best.nec").antenna, 300e6).ports)
    assert worst <= 1.7
    assert record["limits"][0]["value"] == pytest.approx(worst)
    assert not record["warnings"]


def test_a_study_has_a_column_for_any_port(halfwave):
    measures = ("--measure", "swr:2", "--measure", "swr:3:11", "--measure", "SWR:All")
    limits = ("--limit", "resistance:all<70", "--limit", "resistance:all>40", "--limit", "swr<1.6")
    outcome = halfwave("study", ARRAY, "--vary", "len=0.47,0.48", *measures, *limits, "-o", "rows.csv")
    assert "port 1:11 only" in outcome.out
    row, ports = rows_of("rows.csv")[0], hw.solve(hw.load(ARRAY).antenna, 300e6).ports
    swr, ohms = [port.swr for port in ports], [port.impedance.real for port in ports]
    names = ("swr", "swr:2", "swr:3:11", "swr:all", "resistance:all", "resistance:all_max")
    assert [float(row[name]) for name in names] == pytest.approx([*swr[:3], max(swr), min(ohms), max(ohms)])
    assert "broken at port" in row["note"]


@pytest.mark.parametrize("measure", ["swr:5", "swr:0", "swr:", "gain:2", "len:all"])
def test_a_port_that_is_not_there_is_refused(halfwave, measure):
    outcome = halfwave("study", ARRAY, "--vary", "d=0.4,0.5", "--measure", measure)
    assert outcome.status == 2
    assert "port" in outcome.err


def test_a_source_at_zero_is_off_and_its_row_says_so(halfwave):
    halfwave("study", CASES / "zero-source-study.nec", "--vary", "up=-0.2:0.2:5", "-o", "rows.csv")
    rows = rows_of("rows.csv")
    assert float(rows[2]["gain"]) == pytest.approx(5.18, abs=0.02)
    assert ["works out as zero" in row["note"] for row in rows] == [False, False, True, False, False]


def test_an_option_given_twice_is_refused_or_announced(halfwave):
    assert halfwave("tune", ARRAY, "--vary", "len", "--vary", "d").status == 2
    outcome = halfwave("run", ARRAY, "-f", "290MHz", "--frequency=300MHz", "--set", "d=0.4", "--set", "d=0.5")
    assert "--frequency is given 2 times, and only the last is used: 300MHz" in outcome.err
    assert "--set gives d 2 values" in outcome.err
    assert "given 2 times" in halfwave("theory", "dipole", "-f", "7MHz", "-f", "14MHz").err
    assert "--vary" in halfwave("tune", "-h").out


def test_each_listed_frequency_is_drawn_in_one_cut(halfwave, legends):
    halfwave("plot", FAN, "pattern", "-f", "14.15MHz,7.15MHz", "-o", "cuts.png")
    assert len(legends) == 2
    for high, low in legends:
        assert "14.15 MHz" in high
        assert "7.15 MHz" in low
        assert high.split(": ")[1].split(",")[0] == low.split(": ")[1].split(",")[0]
    assert halfwave("plot", FAN, "pattern3d", "-f", "14.15MHz,7.15MHz", "-o", "solid.png").status == 2


def test_overlaid_antennas_share_a_cut(halfwave, legends):
    halfwave("plot", FAN, "azimuth", "--set", "h=30", "--with", FAN, "-o", "cuts.png")
    ((high, low),) = legends
    assert re.search(r"\S+ elevation", high)[0] == re.search(r"\S+ elevation", low)[0] != "45° elevation"


def test_every_band_is_named_and_match_opens_in_the_best(halfwave):
    sweep = ("-f", "6.5MHz:15MHz:101")
    (record,) = halfwave("match", FAN, *sweep, "--json").records
    best = min(record["bands"], key=lambda band: band["best_swr"])
    assert len(record["bands"]) == 2
    assert best["low"] < record["frequency_hz"] < best["high"]
    halfwave("report", FAN, *sweep, "-o", "fan.html")
    assert re.search(r"under 2: [67]\.\d+ to 7[^;]+; 1[34]\.\d+ to 14", Path("fan.html").read_text("utf-8"))


def test_run_and_the_page_give_one_beamwidth(halfwave):
    (record,) = halfwave("run", CASES / "fan.nec", "--json").records
    width = record["cases"][0]["beam"]["azimuth_beamwidth_deg"][0]
    hertz = np.array([7.1e6, 7.15e6, 7.2e6])
    page = summary_of(hw.solve(hw.load(CASES / "fan.nec").antenna, hertz), SweepPlan.exactly(hertz))
    (shown,) = (each["value"] for each in page["headlines"] if each["key"] == "beamwidths")
    assert shown.startswith(f"{width:.0f}°")
    assert "at 45° elevation" in halfwave("run", CASES / "fan.nec").out


def test_a_dead_link_names_the_option_that_mends_it(halfwave):
    path = ("link", "-f", "145MHz", "--distance", "8km")
    crossed = (*path, "--tx", "6dBi", "--tx-polarisation", "horizontal", "--rx", "dipole")
    (roll,) = re.findall(r"--roll (\S+)", halfwave(*crossed).err)
    (mended,) = halfwave(*crossed, "--roll", roll, "--json").records
    assert mended["polarisation_loss_db"] == pytest.approx(0, abs=1e-9)
    assert not mended["warnings"]
    assert "opposite senses" in halfwave(*path, "--tx-polarisation", "left", "--rx-polarisation", "right").err
    assert "--rx-direction" in halfwave(*path, "--rx", "dipole", "--rx-direction", "0,0").err


def test_an_end_fed_wire_says_what_it_gives_on_its_harmonics(halfwave):
    outcome = halfwave("new", "end-fed", "-f", "7.1MHz", "-o", "wire.nec")
    assert "designed for 1 band" in outcome.out
    said = float(re.search(r"(\S+) at 21.3 MHz", outcome.out)[1])
    assert said == pytest.approx(hw.solve(hw.load("wire.nec").antenna, 21.3e6).swr, rel=0.02)
