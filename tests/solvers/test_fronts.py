"""Whole fronts, past enumeration."""

import moocore
import numpy as np
import pandas as pd
import pytest
from hostile import judge_exact, judge_front
from oracle import CASES
from scipy.optimize import linear_sum_assignment

import cmsc
from cmsc.base.watch import Watch
from cmsc.solvers.exact import dynamic_programming, methods


def two_costs(first, second, reuse, **more):
    rows = [(i, j, a, second[i, j]) for (i, j), a in np.ndenumerate(first)]
    indicators = {name: {"dimension": f"least {name}", "goal": "min", "aggregate": "sum"} for name in "ab"}
    services = pd.DataFrame(rows, columns=["subtask", "service", "a", "b"])
    return cmsc.make_case(list(range(len(first))), services, indicators=indicators, reuse=reuse, **more)


def points(result):
    return sorted(result.front["totals"].round(9).to_numpy().tolist())


@pytest.mark.slow
def test_fronts_of_hostile_cases():
    """A slice of benchmarks/soundness.py."""
    verdicts = [judge_front(seed) for seed in (*range(120), 243, 2491)]
    assert "false" not in verdicts and verdicts.count("right") + verdicts.count("too wide") > 110
    assert verdicts.count("right") > 60


@pytest.mark.slow
def test_enumerated_fronts_of_hostile_cases():
    verdicts = [judge_exact(seed) for seed in (*range(120), 333)]
    assert "false" not in verdicts and verdicts.count("right") > 90


@pytest.mark.parametrize("name, size", [("front-drift", 31), ("front-placeholder", 7)])
def test_a_placeholder_hides_no_plan(name, size):
    result = cmsc.solve(cmsc.load_case(CASES.parent / "faults" / name), "exact")
    extra = np.arange(size) * 0.08 if size == 31 else np.cumsum([0, 0.04, 0.05, 0.06, 0.07, 0.08, 0.09])
    slowest, cheapest = (150, 795) if size == 31 else (30, 87)
    assert (
        result.complete and points(result) == np.c_[slowest - np.arange(size), cheapest + extra].round(9)[::-1].tolist()
    )


@pytest.mark.parametrize("subtasks", [8, 30])
def test_cents_count_on_costs_that_range_over_twenty_million(subtasks):
    days, costs = np.tile([5.0, 4.0], (subtasks, 1)), np.tile([10, 10.01], (subtasks, 1))
    costs[0, 1] = 20_000_010
    result = cmsc.solve(two_costs(days, costs, True), "exact")
    assert result.complete and len(result.front) == subtasks + 1


@pytest.mark.parametrize("reuse, placeholder", [(True, 1e15), (False, 1e8)])
def test_a_scale_that_is_too_wide_is_not_called_complete(monkeypatch, reuse, placeholder):
    """Rounding hides the cents in the first case; the integer programs' tolerance does in the second."""
    days, costs = np.random.default_rng(0).integers(1, 9, (2, 6, 6)) * [[[1]], [[0.01]]]
    costs[0, 0] = placeholder
    monkeypatch.setattr(methods, "QUICK_TO_ENUMERATE", 0)
    result = cmsc.solve(two_costs(days, costs, reuse), "exact")
    assert not result.complete and any("The scale of b is so wide" in notice for notice in result.notices)


@pytest.mark.parametrize("reuse", [False, True])
@pytest.mark.parametrize("decimals", [0, 2, 12])
def test_both_methods_agree_with_enumeration(monkeypatch, reuse, decimals):
    """With 12 decimals there is no step, and some points lie only 1e-5 apart."""
    rng = np.random.default_rng(decimals)
    costs = (rng.integers(1, 9, (2, 7, 7)) + rng.random((2, 7, 7)) * (1 if decimals == 2 else 1e-4)).round(decimals)
    case = two_costs(*costs, reuse, limits={"a": 36})
    truth = cmsc.solve(case, "exact")
    monkeypatch.setattr(methods, "QUICK_TO_ENUMERATE", 0)
    monkeypatch.setattr(methods, "local_search", lambda model, *_: methods.Run(np.arange(7)[None], 1))
    result = cmsc.solve(case, "exact")
    assert result.complete and result.proven and result.evaluations < truth.evaluations
    assert points(result) == points(truth)


def test_a_long_chain_equals_a_plain_recursion():
    costs, front = np.random.default_rng(0).integers(1, 50, (2, 40, 4)), np.zeros((1, 2))
    for offers in costs.transpose(1, 2, 0):
        front = moocore.filter_dominated((front[:, None] + offers).reshape(-1, 2))
    result = cmsc.solve(two_costs(*costs, True), "exact")
    assert result.to_dict()["complete"] and points(result) == sorted(front.tolist())


def test_too_many_partial_plans_fall_back_on_integer_programs(monkeypatch):
    case = two_costs(*np.random.default_rng(1).integers(1, 9, (2, 18, 4)), True)
    truth = cmsc.solve(case, "exact")
    monkeypatch.setattr(dynamic_programming, "MOST_PLANS", 5)
    assert (result := cmsc.solve(case, "exact")).complete and points(result) == points(truth)


@pytest.mark.parametrize("reuse", [False, True])
def test_an_interrupted_front_is_not_complete(monkeypatch, reuse):
    def interrupted(watch, done):
        watch.stopped = "interrupt"
        return False

    monkeypatch.setattr(Watch, "go_on", interrupted)
    result = cmsc.solve(two_costs(*np.random.default_rng(2).integers(1, 20, (2, 15, 15)), reuse), "exact")
    assert (result.stopped, result.complete, result.proven) == ("interrupt", False, False)


def test_the_local_search_finds_most_of_an_assignment_front():
    case = two_costs(*np.random.default_rng(3).integers(0, 20, (2, 16, 16)), False)
    truth, found = (set(map(tuple, points(cmsc.solve(case, name)))) for name in ("exact", "local-search"))
    assert len(found & truth) >= 0.9 * len(truth) > 20


def test_auto_proves_by_default_and_repeats():
    case = cmsc.generate_case(10, 10)
    first, again = cmsc.solve(case), cmsc.solve(case)
    assert first.proven and not first.complete and first.gap == 0 and first.front.equals(again.front)
    assert cmsc.solve(case, evaluations=10**5).bound is None and cmsc.solve(case, "local-search").bound is None


@pytest.mark.slow
def test_a_short_proof_ends_by_its_work_with_the_same_gap(monkeypatch):
    monkeypatch.setattr("cmsc.answers.searching.SHORT_PROOF", 1e8)
    first, again = (cmsc.solve(cmsc.generate_case(15, 20, seed=1)) for _ in "12")
    assert not first.proven and not first.stopped and 0 < first.gap == again.gap and "within" in str(first)


def test_a_constant_dimension_leaves_one_point():
    costs = np.random.default_rng(4).random((9, 9))
    result = cmsc.solve(two_costs(np.ones((9, 9)), costs, False), "exact")
    assert result.complete and points(result) == [[9, round(costs[linear_sum_assignment(costs)].sum(), 9)]]


@pytest.mark.slow
def test_a_front_of_a_hundred_thousand_points():
    sizes = np.r_[2.0 ** np.arange(17), np.zeros(11)][:, None]
    result = cmsc.solve(two_costs(sizes * [0, 1], sizes * [1, 0], True), "exact")
    assert result.complete and len(result.front) == 2**17


def test_limits_that_leave_two_subtasks_one_service(monkeypatch):
    monkeypatch.setattr(methods, "QUICK_TO_ENUMERATE", 0)
    costs = np.array([[1, 9], [1, 9]])
    with pytest.raises(cmsc.InfeasibleError, match="No feasible composition exists"):
        cmsc.solve(two_costs(costs, costs, False, limits={"a": 5}), "exact")


def test_shipments_a_cent_apart_beside_a_placeholder():
    indicators = {
        "time": {"dimension": "speed", "goal": "min", "aggregate": "duration"},
        "cost": {"dimension": "money", "goal": "min", "aggregate": "sum"},
    }
    firms = [f"b{n}" for n in range(7)]
    services = pd.DataFrame({"subtask": ["a", *"b" * 7], "service": ["a1", *firms], "time": range(8), "cost": 0})
    costs = [100 / 3 + 0.02, 100 / 3 + 0.01, 100 / 3, 5000 / 7, 90000 / 7, 200000 / 7, 9999999999999]
    logistics = pd.DataFrame({"from": "a1", "to": firms, "time": 0, "cost": costs})
    result = cmsc.solve(cmsc.make_case(["a", "b"], services, indicators=indicators, logistics=logistics), "exact")
    assert len(result.front) == 3 or not result.complete
