import os
import signal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import enumerate_case, random_spec
from pytest import approx
from scipy.optimize import linear_sum_assignment

import cmsc
from cmsc.base.watch import Watch
from cmsc.method.foraging import random_compositions
from cmsc.method.model import workspace
from cmsc.method.objectives import evaluate_from
from cmsc.model.build import build_model
from cmsc.model.evaluator import evaluate
from cmsc.quality import hypervolume
from cmsc.solvers.local_search.delta_evaluation import estimate, new_slopes, update_slopes

COST = {"cost": {"dimension": "money", "goal": "min", "aggregate": "sum"}}


def offers(costs):
    rows = [(f"T{i}", f"S{j}", cost) for (i, j), cost in np.ndenumerate(costs)]
    return [f"T{i}" for i in range(len(costs))], pd.DataFrame(rows, columns=["subtask", "service", "cost"])


@given(st.integers(0, 10**6))
def test_finds_the_best_of_random_cases(seed):
    spec = random_spec(seed)
    scores = [entry["score"] for entry in enumerate_case(spec) if entry["feasible"]]
    if scores:
        assert cmsc.solve(cmsc.make_case(**spec), "local-search").best.score == approx(max(scores), abs=1e-8)


def test_estimates_are_exact_or_hopeful(nested):
    model, rng = build_model(nested), np.random.default_rng(0)
    work, slopes, guess = workspace(model), new_slopes(model), np.zeros(9)
    for x, other in zip(random_compositions(model, 50, rng), random_compositions(model, 50, rng), strict=True):
        evaluate_from(model, x, work, 0)
        update_slopes(model, work, slopes)
        i = rng.integers(len(x))
        x[i] = other[i]
        estimate(model, work, slopes, i, model.first[i] + x[i], guess)
        totals = evaluate(model, x).totals[0]
        assert guess[1:] == approx(totals[1:]) and guess[0] <= totals[0] + 1e-9


def test_a_chain_with_dear_legs_is_a_shortest_path():
    rng = np.random.default_rng(1)
    costs, legs = rng.uniform(0, 100, (25, 15)), rng.uniform(50, 300, (15, 15)) * (1 - np.eye(15))
    table = pd.DataFrame([(f"S{a}", f"S{b}", c) for (a, b), c in np.ndenumerate(legs)], columns=["from", "to", "cost"])
    cheapest = costs[0]
    for step in costs[1:]:
        cheapest = (cheapest[:, None] + legs).min(0) + step
    result = cmsc.solve(cmsc.make_case(*offers(costs), logistics=table, indicators=COST, reuse=True))
    assert result.solver == "local-search" and result.best.totals["cost"] == approx(cheapest.min())


def test_no_reuse_and_no_spare_service_is_an_assignment_problem():
    costs = np.random.default_rng(2).uniform(0, 100, (15, 15))
    result = cmsc.solve(cmsc.make_case(*offers(costs), indicators=COST, reuse=False))
    assert result.best.totals["cost"] == approx(costs[linear_sum_assignment(costs)].sum())


@pytest.mark.slow
def test_limits_that_only_one_composition_meets():
    case = cmsc.generate_case(8, 10, seed=3)
    front = cmsc.solve(case, "exact").front
    limits = front["totals"].iloc[len(front) // 2][["time", "cost", "carbon", "reliability", "safety"]]
    tight = cmsc.revise(case, limits=limits)
    assert cmsc.solve(tight, "local-search").best == cmsc.solve(tight, "exact").best


@pytest.mark.parametrize("archive", [1, 5, None])
def test_the_best_score_is_never_lost(arm, truth, archive):
    result = cmsc.solve(arm, "local-search", archive=archive)
    assert result.best == truth.best and len(result.front) <= (archive or 1000)
    assert result.history["best_score"].round(12).is_monotonic_increasing
    if archive is None:
        assert hypervolume(result.front["objectives"]) > 0.99 * hypervolume(truth.front["objectives"])


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize("prove", [False, True])
def test_ctrl_c_returns_the_best_so_far(monkeypatch, prove):
    go_on, before = Watch.go_on, signal.getsignal(signal.SIGINT)

    def press_once(watch, done):
        if not watch.stopped:
            signal.raise_signal(signal.SIGINT)
        return go_on(watch, done)

    monkeypatch.setattr(Watch, "go_on", press_once)
    result = cmsc.solve(cmsc.generate_case(20, 20), evaluations=10**10, prove=prove)
    assert result.stopped == "interrupt" and result.evaluations < 10**6 and not result.proven
    assert signal.getsignal(signal.SIGINT) is before
