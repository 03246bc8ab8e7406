"""A study's CSV from release 0.1 must resume in every later one. Never write the stored file anew."""

import csv
import shutil
from pathlib import Path

import halfwave as hw

STORED = Path(__file__).parent / "stored"


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_stored_study_resumes_with_its_rows_intact(tmp_path):
    path = Path(shutil.copy(STORED / "builds.csv", tmp_path))
    hw.design.tolerance_study(hw.load(STORED / "dipole.nec"), {"length": 0.05}, builds=5, seed=1, path=path)
    assert len(rows(path)) == 5
    assert rows(path)[:3] == rows(STORED / "builds.csv")
