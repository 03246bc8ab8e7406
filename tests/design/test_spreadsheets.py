"""A study's CSV after a spreadsheet has had it."""

import csv
import os
from pathlib import Path

import numpy as np
import pytest

import halfwave as hw
from halfwave.design import grid_study

CASES = Path(__file__).parents[1] / "cases"
SAVED = (CASES / "study-10-digits.csv").read_text()
ROWS = [line.split(",") for line in SAVED.splitlines()]
SWR = [float(row[4]) for row in ROWS[1:]]


def resume(path, low=9.5, progress=None):
    return grid_study(
        hw.load(CASES / "study.nec"), {"len": np.linspace(low, 10.5, 4)}, path=path, progress=progress
    )


def joined(rows, separator=","):
    return "".join(separator.join(row) + "\r\n" for row in rows)


def formatted(form):
    return [ROWS[0], *([row[0], *(format(float(cell), form) for cell in row[1:6]), *row[6:]] for row in ROWS[1:])]


@pytest.mark.parametrize(
    "content",
    [
        SAVED.encode(),
        (CASES / "study-semicolons.csv").read_bytes(),
        ("sep=;\n" + joined(ROWS, ";")).encode("utf-8-sig"),
        joined(ROWS, "\t").replace(".", ",").encode("utf-16"),
        joined([[f'"{cell.replace(".", ",")}"' for cell in row] for row in ROWS]).encode(),
        joined([ROWS[0], [""] * 9, *ROWS[:0:-1], []]).encode(),
        joined([row[::-1] for row in ROWS]).encode(),
        joined(formatted(".2f")).encode(),
        joined(formatted(".2E")).encode(),
        joined(formatted(".4g")).encode(),
    ],
    ids=range(10),
)
def test_it_resumes_without_a_solve(tmp_path, content):
    path, solves = tmp_path / "study.csv", []
    path.write_bytes(content)
    for _ in range(2):
        assert resume(path, progress=solves.append).columns["swr"] == pytest.approx(SWR, abs=0.005)
    assert not solves


def test_what_the_owner_added_stays(tmp_path):
    path, solves = tmp_path / "study.csv", []
    rows = [["Dipôle, 20 m"], ["mine", *ROWS[0]], ["best", *ROWS[3]], ["", *ROWS[1]], ["", "mean", "9.8"]]
    path.write_bytes(joined(rows, ";").encode("utf-8-sig"))
    for _ in range(2):
        resume(path, progress=solves.append)
    title, header, *points, mean = csv.reader(path.read_text("utf-8-sig").splitlines())
    assert (len(solves), title, header, mean[:2]) == (2, rows[0], [*ROWS[0], "mine"], ["mean", "9.8"])
    assert [row[-1] for row in points] == ["", "", "best", ""]


def test_a_file_in_a_guessed_code_page_is_also_kept_as_it_was(tmp_path):
    content = ("天线\n" + SAVED).encode("gbk")
    (tmp_path / "study.csv").write_bytes(content)
    with pytest.warns(hw.HalfwaveWarning, match="a guess"):
        resume(tmp_path / "study.csv")
    assert (tmp_path / "study-original.csv").read_bytes() == content


def test_a_short_number_is_not_taken_for_a_rounded_one(tmp_path):
    path = tmp_path / "study.csv"
    path.write_text(joined(ROWS[:2]))
    with pytest.raises(hw.HalfwaveError, match="must have the values") as refusal:
        resume(path, low=9.54)
    assert "delete" not in str(refusal.value)


def test_a_file_locked_at_the_end_costs_no_result(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    path = tmp_path / "study.csv"
    for _ in range(2):  # the second time it is locked from the start
        with pytest.warns(hw.HalfwaveWarning, match="It has every row"):
            study = resume(path, progress=lambda _: monkeypatch.setattr(os, "replace", refuse))
        assert study.columns["swr"] == pytest.approx(SWR, rel=0.01)
    assert len(path.read_text().splitlines()) == 5


def test_a_cleared_result_is_not_taken_for_a_failed_point(tmp_path):
    (tmp_path / "study.csv").write_text(SAVED.replace("3.78164", ""))
    with pytest.raises(hw.HalfwaveError, match="line 3 must have all its results"):
        resume(tmp_path / "study.csv")
