import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import halfwave as hw
from halfwave.design import Limit, optimize
from halfwave.design._measures import Measure
from halfwave.design._problem import define_problem

ONE_METRE = 299_792_458.0
RANGES = {"driven": (0.4, 0.52), "parasite": (0.46, 0.56), "spacing": (0.08, 0.3)}


def test_the_lowest_swr_beats_a_fine_scan(dipole):
    result = optimize(dipole, {"length": (9, 12)}, minimize="swr")
    scan = [hw.solve(dipole.with_parameters(length=x).antenna, 14.1e6).swr for x in np.linspace(10.2, 10.45, 26)]
    assert result.value == pytest.approx(min(scan), abs=0.005)
    assert result.value == pytest.approx(hw.solve(result.model.antenna, 14.1e6).swr, rel=1e-12)
    assert (result.stopped, result.unmet, result.failures) == ("converged", (), 0)


def test_over_a_band_the_two_edges_come_out_equal(dipole):
    swr = optimize(dipole, {"length": (9, 12)}, minimize="swr", frequency=[13.8e6, 14.1e6, 14.4e6]).solution.swr
    assert swr[0] == pytest.approx(swr[2], abs=0.01)


def test_limits_hold_in_a_fresh_solve_and_cost_gain(two_elements):
    goal = {"frequency": ONE_METRE, "maximize": "gain", "direction": (90, 0)}
    band = ONE_METRE * np.array([0.99, 1.01])
    free = optimize(two_elements, RANGES, **goal)
    held = optimize(
        two_elements, RANGES, **goal, limits=[Limit("swr", at_most=1.5, frequency=band), "front-to-back>10dB"]
    )
    antenna = two_elements(**held.parameters)
    assert hw.solve(antenna, band).swr.max() < 1.501
    front, back = hw.solve(antenna, ONE_METRE).pattern().gain_dbi(90, [0, 180])
    assert front - back > 9.99
    assert not held.unmet
    assert 5.8 < held.value < free.value - 0.2 < 7.3


def test_any_function_is_an_objective_and_a_parameter_a_limit(two_elements):
    result = optimize(
        two_elements,
        RANGES,
        frequency=ONE_METRE,
        minimize=lambda solution: abs(solution.impedance - (40 + 10j)) ** 2,
        limits=["spacing<0.15"],
    )
    assert result.solution.impedance == pytest.approx(40 + 10j, abs=0.3)
    assert result.parameters["spacing"] <= 0.15
    assert result.model is None


def test_an_impossible_limit_is_reported_with_the_nearest_miss(dipole):
    with pytest.warns(hw.HalfwaveWarning, match="swr<1.1 is not met") as caught:
        result = optimize(dipole, {"length": (9, 12)}, maximize="gain", limits=["swr<1.1", "gain>2"])
    assert [each.message.diagnostic.code for each in caught] == ["limit-not-met"]
    assert caught[0].filename == __file__
    assert list(map(str, result.unmet)) == ["swr<1.1"]
    assert result.limits[result.unmet[0]] == pytest.approx(1.42, abs=0.03)


def test_a_kept_mesh_makes_the_objective_smooth(two_elements):
    problem, _ = define_problem(
        two_elements, ["driven"], [Measure("resistance")], ONE_METRE, None, None, None, 0.005
    )
    lengths = np.linspace(0.42, 0.52, 81)
    template = problem.attempt({"driven": 0.47}).solution
    ohms = np.array([problem.attempt({"driven": length}, template).impedance for length in lengths])
    assert np.abs(np.diff(ohms, 4)).max() < 1e-4 * np.abs(np.diff(ohms)).min() * 20


@pytest.mark.parametrize("method", ["local", "global"])
def test_invalid_trials_fail_and_the_search_goes_on(method):
    def build(length=0.6):
        wire = hw.Wire((0, 0, 0), (0, 0, length), radius=1e-3 * math.sqrt(min(1, (0.55 - length) * 100)))
        return hw.Antenna([wire], [hw.Feed(wire)], z0=72)

    result = optimize(
        build, {"length": (0.3, 0.8)}, frequency=ONE_METRE, minimize="swr", method=method, max_trials=150
    )
    assert result.failures > 0
    assert result.value < 1.03


def test_wires_that_come_to_touch_fail(two_elements):
    with pytest.warns(hw.HalfwaveWarning, match="between their surfaces"):
        result = optimize(two_elements, {"spacing": (0, 0.3)}, frequency=ONE_METRE, minimize="spacing")
    assert result.failures > 0
    assert 0.002 < result.parameters["spacing"] < 0.05


def test_nothing_but_failures_is_an_error_with_the_cause(dipole):
    with pytest.raises(hw.HalfwaveError, match=r"trials failed; the first: .*radius"):
        optimize(dipole, {"wire": (-2, -1)}, minimize="swr")


def test_a_fault_in_the_users_function_is_not_hidden():
    with pytest.raises(KeyError):
        optimize(lambda x: {}[x], {"x": (0, 1)}, frequency=1e6, minimize="swr")


def test_the_global_search_leaves_a_local_valley_and_is_the_same_on_any_executor(dipole):
    goal = {"vary": {"length": (5, 35)}, "minimize": "swr", "parameters": {"length": 31}}
    assert optimize(dipole, **goal).parameters["length"] > 30
    alone = optimize(dipole, **goal, method="global", seed=3, max_trials=200)
    with ThreadPoolExecutor(3) as pool:
        pooled = optimize(dipole, **goal, method="global", seed=3, max_trials=200, executor=pool)
    assert alone.parameters["length"] == pytest.approx(10.3, abs=0.1)
    assert (pooled.parameters, pooled.trials) == (alone.parameters, alone.trials)


@pytest.mark.parametrize("method", ["local", "global"])
def test_ctrl_c_keeps_the_best_so_far(two_elements, method):
    seen = []

    def watch(best):
        seen.append(best.value)
        if best.trials >= 20:
            raise KeyboardInterrupt

    result = optimize(
        two_elements, RANGES, frequency=ONE_METRE, minimize="swr", method=method, max_trials=120, progress=watch
    )
    assert result.stopped == "interrupted"
    assert result.value < min(seen) + 0.02
    assert result.value < hw.solve(two_elements(), ONE_METRE).swr - 0.05


def test_a_direction_along_the_soil_is_refused(two_elements):
    def raised(height):
        wires = [wire.moved((0, 0, height)) for wire in two_elements().wires]
        return hw.Antenna(wires, [hw.Feed(wires[0])], ground=hw.Ground("average"))

    with pytest.raises(hw.HalfwaveError, match="above the horizon"):
        optimize(raised, {"height": (0.5, 2)}, frequency=ONE_METRE, maximize="gain", direction=(90, 0))


def test_the_budget_of_trials_is_kept(two_elements):
    result = optimize(two_elements, RANGES, frequency=ONE_METRE, minimize="swr", max_trials=10)
    assert result.stopped == "out of trials"
    assert result.trials <= 11


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": {"lenght": (1, 2)}}, "one of driven, parasite, spacing, got 'lenght'"),
        ({"vary": {"driven": (2, 1)}}, "from low to high, got 2 to 1"),
        ({"vary": {"driven": 2}}, r"must be \(low, high\)"),
        ({"vary": {}}, "at least one parameter"),
        ({"minimize": "noise"}, "measure must be one of swr"),
        ({"maximize": "gain"}, "give one measure"),
        ({"limits": ["swr=2"]}, "must read like"),
        ({"limits": ["height<2"]}, "got 'height'"),
        ({"frequency": None}, "frequency must be given"),
        ({"method": "magic"}, "'local' or 'global'"),
        ({"direction": (200, 0)}, "theta must be from 0 to 180"),
    ],
)
def test_bad_requests_are_refused_before_any_work(options, message):
    def build(driven=1, parasite=1, spacing=1):
        raise AssertionError("work began")

    with pytest.raises(hw.HalfwaveError, match=message):
        optimize(build, **{"vary": RANGES, "frequency": 1e8, "minimize": "swr"} | options)
