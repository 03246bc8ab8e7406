import csv
import signal
import socket
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

import halfwave as hw
from halfwave.design import _workers

DECK = (
    "CM Dipôle près du mur\r\nCE\r\nSY len = 10.6 ' à couper\r\nSY wire=1mm, half=len/2\r\n"
    "GW 1 21 0 -half 0 0 half 0 wire\r\nGE 0\r\nEX 0 1 11 0 1 0\r\nFR 0 1 0 0 14.1 0\r\nEN\r\n"
).encode("cp1252")


@pytest.fixture(autouse=True)
def deck(tmp_path):
    (tmp_path / "my.nec").write_bytes(DECK)
    yield
    assert (tmp_path / "my.nec").read_bytes() == DECK


def test_new_writes_a_deck_that_runs_resonant(halfwave):
    made = halfwave(
        "new", "dipole", "--frequency", "14.1MHz", "--radius", "12awg", "--height", "33ft", "-o", "d.nec"
    )
    assert made.status == 0
    assert "warning" not in made.err
    assert "tip to tip" in made.out
    port = halfwave("run", "d.nec", "--json").records[0]["cases"][0]["ports"][0]
    assert abs(port["x_ohm"][0]) < 0.3
    antenna = hw.load("d.nec").antenna
    assert (antenna.wires[0].start[2], antenna.wires[0].radius) == pytest.approx((10.0584, 1.0263e-3), rel=1e-4)


def test_new_prints_the_deck_that_python_gives(halfwave):
    assert halfwave("new", "loop", "-f", "50.2MHz").out == hw.design.new("loop", 50.2e6).text


def test_new_replaces_a_file_only_by_force(halfwave):
    assert "--force" in halfwave("new", "dipole", "-f", "7MHz", "-o", "my.nec").err
    Path("old.nec").write_text("mine")
    assert halfwave("new", "dipole", "-f", "7MHz", "-o", "old.nec", "--force", "--json").records[0]["swr"][0] < 1.5
    assert hw.load("old.nec").frequencies == [7e6]


@pytest.mark.parametrize(
    "command", [("optimize", "--vary", "LEN=30ft:12m", "--minimize", "swr"), ("tune", "--vary", "len")]
)
def test_the_written_deck_differs_only_in_the_value(halfwave, command):
    (record,) = halfwave(command[0], "my.nec", *command[1:], "-o", "best.nec", "--json").records
    length = record["parameters"]["len"]
    assert length == pytest.approx(10.32, abs=0.05)
    assert Path("best.nec").read_bytes() == DECK.replace(b"10.6", str(length).encode())
    assert hw.solve(hw.load("best.nec").antenna, 14.1e6).swr == pytest.approx(record["swr"][0], rel=1e-12)


def test_an_unmet_limit_is_named_and_sets_the_status(halfwave):
    limits = ["--limit", "swr<1.2@14MHz:14.35MHz:3", "--limit", "gain>2"]
    outcome = halfwave("optimize", "my.nec", "--vary", "len=5%", "wire=1mm:2mm", "--maximize", "gain", *limits)
    assert outcome.status == 1
    assert [line.split()[-1] for line in outcome.out.splitlines() if "<" in line or ">" in line] == ["UNMET", "met"]
    assert "trial " in outcome.err
    assert "unmet: swr<1.2@14MHz:14.35MHz" in outcome.err


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_ctrl_c_writes_the_best_so_far(tmp_path):
    arguments = "optimize my.nec --vary len=9:12 wire=1mm:9mm --maximize gain --global -f 14MHz:15MHz:7 -o best.nec"
    with subprocess.Popen(
        [sys.executable, "-m", "halfwave", *arguments.split()],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stderr if line.startswith(b"trial"))
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=120)
    assert process.returncode == 130
    assert b"Interrupted" in out
    assert b"Traceback" not in err
    assert hw.load(tmp_path / "best.nec").parameters["len"] > 10.6  # a longer dipole has more gain


def test_match(halfwave):
    (record,) = halfwave("match", "my.nec", "--json").records
    (resonance,), (band,) = record["resonances"], record["bands"]
    assert band["low"] < resonance["frequency"] < band["high"] < 14.2e6
    assert len(record["networks"]) == 2
    text = halfwave("match", "my.nec").out
    assert "series resonance at 13.7" in text
    assert "pF" in text


@pytest.mark.parametrize(
    ("spread", "points"),
    [
        (("--vary", "len=10:10.6:7"), 7),
        (("--vary", "len=10:10.6:7", "wire=1mm,4mm"), 14),
        (("--error", "len=5cm", "--error", "wire=1%", "--builds", "30", "--set", "len=10.4"), 30),
    ],
)
def test_study_writes_its_rows_and_its_plot(halfwave, spread, points):
    arguments = ["study", "my.nec", *spread, "--limit", "swr<1.6", "-o", "rows.csv"]
    outcome = halfwave(*arguments, "--plot", "study.svg")
    rows = list(csv.DictReader(Path("rows.csv").read_text().splitlines()))
    good = sum(float(row["swr"]) < 1.6 for row in rows)
    assert 0 < good < len(rows) == points
    assert f"{good} of {points} " in outcome.out
    assert f"{good / points:.0%} of {points} " in Path("study.svg").read_text()
    assert next(iter(halfwave(*arguments, "--json").records[0]["figures"]["swr"]["influence"])) == "len"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("optimize my.nec --vary width=1:2 -o out.nec", "one of len, wire, half, got 'width'"),
        ("optimize my.nec --vary len=12:9 -o out.nec", "from low to high, got 12 to 9"),
        ("optimize my.nec --vary len=9", "must read LOW:HIGH"),
        ("optimize my.nec --vary len=9pF:12pF", "deck's own unit"),
        ("optimize my.nec --vary len=9:12 LEN=9:11", "len twice"),
        ("optimize my.nec", "the symbols are len, wire, half"),
        ("optimize my.nec --vary len=9:12 -o my.nec", "overwrite the input"),
        ("optimize my.nec --vary len=9:12 --limit front_to_back", "in quotes"),
        ("optimize my.nec --vary len=9:12 --workers 2", "go with --global"),
        ("tune my.nec --vary len=1:2 -o out.nec", "no resonance"),
        ("match my.nec --swr 1", "must be above 1"),
        ("study my.nec -o out.csv", "got neither"),
        ("study my.nec --vary len=9:12 -o out.csv", "LOW:HIGH:N"),
        ("study my.nec --vary len=12:9:3 -o out.csv", "from low to high"),
        ("study my.nec --vary len=9:12:3 -o my.nec", "overwrite the input"),
        ("study my.nec --vary len=9:12:3 -o out.csv --plot out.gif", "must end in .png"),
        ("new dipole -f 14.1 -o out.nec", "needs its unit"),
        ("new dipole -f 14.1MHz --turns 3 -o out.nec", "got turns"),
        ("new monopole -f 14.1MHz --ground free", "needs a ground"),
    ],
)
def test_refusals_leave_nothing_behind(halfwave, tmp_path, arguments, message):
    outcome = halfwave(*arguments.split())
    assert outcome.status == 2
    assert message in outcome.err
    assert [path.name for path in tmp_path.iterdir()] == ["my.nec"]


def test_a_unit_is_refused_where_the_deck_would_scale_it_again(halfwave):
    Path("feet.nec").write_bytes(DECK.replace(b"GE 0", b"GS 0 0 0.3048\r\nGE 0"))
    assert "scales its lengths" in halfwave("study", "feet.nec", "--error", "wire=0.1mm").err


def test_an_unreachable_scheduler_stops_the_study_before_it_starts(halfwave, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(_workers, "dask_cluster", partial(_workers.dask_cluster, patience=0.3))
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        outcome = halfwave("study", "my.nec", "--vary", "len=9:12:3", "-o", "out.csv", "--scheduler", address)
    assert outcome.status == 2
    assert f"no Dask scheduler answers at '{address}'" in outcome.err
    assert not Path("out.csv").exists()
