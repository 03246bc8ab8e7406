import csv
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import brentq

import halfwave as hw
from halfwave.design import Limit, _workers, grid_study, tolerance_study

ONE_METRE = 299_792_458.0
LENGTHS = {"length": np.linspace(10, 10.7, 8)}


def rows_of(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def stop_after(count):
    calls = []

    def progress(_):
        calls.append(None)
        if len(calls) == count:
            raise KeyboardInterrupt

    return progress


def test_a_grid_has_the_rows_of_direct_solves(two_elements, tmp_path):
    band = ONE_METRE * np.array([0.99, 1, 1.01])
    study = grid_study(
        two_elements,
        {"driven": [0.45, 0.47], "spacing": [0.1, 0.15, 0.2]},
        frequency=band,
        limits=["swr<2", "resistance>30"],
        measures=["front_to_back"],
        path=tmp_path / "grid.csv",
    )
    rows = rows_of(tmp_path / "grid.csv")
    assert [(row["driven"], row["spacing"]) for row in rows[2:4]] == [("0.45", "0.2"), ("0.47", "0.1")]
    for row in rows:
        solution = hw.solve(two_elements(driven=float(row["driven"]), spacing=float(row["spacing"])), band)
        assert complex(float(row["r_ohm"]), float(row["x_ohm"])) == pytest.approx(solution.impedance[1])
        assert float(row["swr"]) == pytest.approx(solution.swr.max())
        assert float(row["gain"]) == pytest.approx(solution.peak_gain_dbi.min(), abs=0.01)
        assert row["meets_limits"] == str(int(solution.swr.max() < 2 and solution.impedance.real.min() > 30))
    assert 0 < study.share == np.mean([int(row["meets_limits"]) for row in rows]) < 1


def test_the_share_of_builds_is_the_normal_probability_of_the_good_lengths(dipole):
    def excess(length):
        return hw.solve(dipole.with_parameters(length=length).antenna, 14.1e6).swr - 1.5

    edges = brentq(excess, 10, 10.3), brentq(excess, 10.3, 10.6)
    low, high = (math.erf((edge - 10.35) / (0.1 * math.sqrt(2))) / 2 for edge in edges)
    study = tolerance_study(
        dipole,
        {"length": 0.1, "wire": "2%", "height": 1},
        parameters={"length": 10.35},
        limits=["swr<1.5"],
        builds=200,
    )
    assert 0.2 < study.share_interval[0] < high - low < study.share_interval[1] < 0.8
    assert study.columns["wire"].std() == pytest.approx(2e-5, rel=0.15)
    influence = study.influence("swr")
    assert next(iter(influence)) == "length"
    assert influence["length"] > 0.9
    assert influence["height"] < 0.01


def test_influence_splits_the_variance_of_a_known_sum(two_elements):
    def total(solution):
        fed, other = solution.antenna.wires
        return 2 * fed.length + other.length

    values = [0.45, 0.46, 0.47]
    study = grid_study(two_elements, {"parasite": values, "driven": values}, frequency=ONE_METRE, measures=[total])
    assert study.influence("total") == pytest.approx({"driven": 0.8, "parasite": 0.2})


def test_a_seed_fixes_the_builds_and_more_builds_extend_the_file(dipole, tmp_path):
    path, calls = tmp_path / "builds.csv", []
    first = tolerance_study(dipole, {"length": 0.05}, builds=4, seed=5, path=path)
    more = tolerance_study(dipole, {"length": 0.05}, builds=6, seed=5, path=path, progress=calls.append)
    assert calls == [5 / 6, 1]
    assert list(more.columns["swr"][:4]) == list(first.columns["swr"])
    for other in ({"builds": 6, "seed": 6}, {"builds": 3, "seed": 5}):
        with pytest.raises(hw.HalfwaveError, match="cannot resume"):
            tolerance_study(dipole, {"length": 0.05}, path=path, **other)
    assert len(rows_of(path)) == 6


@pytest.mark.parametrize("threads", [0, 2])
@pytest.mark.parametrize("torn", [0, 4, 40])
def test_an_interrupted_study_resumes_without_redoing_or_losing_a_point(dipole, tmp_path, threads, torn):
    whole, path, calls = tmp_path / "whole.csv", tmp_path / "resumed.csv", []
    grid_study(dipole, LENGTHS, path=whole)
    with ThreadPoolExecutor(2) as pool, pytest.raises(KeyboardInterrupt):
        grid_study(dipole, LENGTHS, path=path, progress=stop_after(3), executor=pool if threads else None)
    finished = len({row["point"] for row in rows_of(path)})
    assert finished == len(rows_of(path)) >= 3
    path.write_bytes(path.read_bytes()[: -torn or None])
    grid_study(dipole, LENGTHS, path=path, progress=calls.append)
    assert len(calls) == 8 - finished + bool(torn)
    assert path.read_text() == whole.read_text()


def test_a_file_saved_again_on_windows_resumes_and_a_new_limit_needs_no_solve(dipole, tmp_path):
    path, calls = tmp_path / "study.csv", []
    before = grid_study(dipole, LENGTHS, path=path, limits=["swr<1.5"])
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode("utf-8-sig"))
    after = grid_study(dipole, LENGTHS, path=path, limits=["swr<2"], progress=calls.append)
    assert not calls
    assert before.share < after.share == np.mean([int(row["meets_limits"]) for row in rows_of(path)])


@pytest.mark.parametrize(
    "change", [{"frequency": 14.2e6}, {"parameters": {"wire": 0.002}}, {"z0": 75}, {"measures": ["efficiency"]}]
)
def test_another_studys_file_is_refused_and_left_alone(dipole, tmp_path, change):
    path = tmp_path / "study.csv"
    grid_study(dipole, {"length": [10, 11]}, path=path)
    before = path.read_bytes()
    with pytest.raises(hw.HalfwaveError, match="cannot resume"):
        grid_study(dipole, {"length": [10, 11]}, path=path, **change)
    assert path.read_bytes() == before


def test_a_failed_point_is_a_row_that_misses_the_limits(tmp_path):
    def build(length):
        if length < 0:
            raise ValueError("=cmd()\nis negative")
        wire = hw.Wire((0, 0, 0), (0, 0, length), 1e-3)
        return hw.Antenna([wire], [hw.Feed(wire)])

    with pytest.warns(hw.HalfwaveWarning, match="1 of 2 points failed") as caught:
        study = grid_study(build, {"length": [-1, 0.47]}, frequency=ONE_METRE, path=tmp_path / "study.csv")
    assert [(each.message.diagnostic.code, each.filename) for each in caught] == [("study-points-failed", __file__)]
    assert (list(study.failed), study.share) == ([True, False], 0.5)
    assert rows_of(tmp_path / "study.csv")[0]["note"] == "'=cmd() is negative"


def test_by_default_a_long_study_moves_to_processes_of_one_core_each(two_elements, monkeypatch):
    def process(_):
        import os

        return os.getpid()

    def threads(_):
        import threadpoolctl

        return max(pool["num_threads"] for pool in threadpoolctl.threadpool_info())

    monkeypatch.setattr(_workers, "_WORTH_A_POOL", 0)
    monkeypatch.setattr("halfwave.numerics._threads.CORES", 2)
    vary = {"driven": np.linspace(0.45, 0.5, 6)}
    limits = [Limit(process, at_least=0), Limit(threads, at_most=1)]
    pooled = grid_study(lambda driven: two_elements(driven), vary, frequency=ONE_METRE, limits=limits)
    assert process(None) == pooled.columns["process"][0] not in pooled.columns["process"][2:]
    assert pooled.meets_limits[2:].all()
    monkeypatch.undo()
    assert list(pooled.columns["swr"]) == list(grid_study(two_elements, vary, frequency=ONE_METRE).columns["swr"])


@pytest.mark.parametrize(
    ("study", "given", "message"),
    [
        (grid_study, {"width": [1]}, "got 'width'"),
        (grid_study, {"length": []}, "one or more"),
        (grid_study, {"length": ["ten"]}, "must be a real number"),
        (grid_study, {"length": range(2000), "wire": range(2000)}, "number of points"),
        (tolerance_study, {"length": -1}, "must be positive"),
        (tolerance_study, {"length": "wide"}, "such as '1%', got 'wide'"),
    ],
)
def test_bad_requests_leave_no_file(dipole, tmp_path, study, given, message):
    with pytest.raises(hw.HalfwaveError, match=message):
        study(dipole, given, path=tmp_path / "study.csv")
    assert not (tmp_path / "study.csv").exists()
