import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import hand_worked, random_spec
from pytest import approx
from scipy.stats import binom, lognorm

import cmsc
from cmsc.trust import risk

TIME = {"time": {"dimension": "speed", "goal": "min", "aggregate": "duration"}}


def chance_below(limit, mean, spread):
    variance = np.log1p(spread**2)
    return lognorm.cdf(limit, np.sqrt(variance), scale=mean * np.exp(-variance / 2))


def one_step(times, spreads, limit):
    services = pd.DataFrame({"subtask": "A", "service": list("xyz"), "time": times, "time_spread": spreads})
    return cmsc.solve(cmsc.make_case(["A"], services, indicators=TIME, limits={"time": limit}, spreads={"time": 0.2}))


def test_one_run_in_four_takes_18(run, tmp_path):
    cmsc.save_case(hand_worked(limits={"time": 12.5, "cost": 200}), tmp_path)
    status, out, err = run("stress", tmp_path, "--json")
    answer = json.loads(out)
    assert status == 0 and "no spreads" in err and out == run("stress", tmp_path, "--json")[1]
    assert answer["interval"][0] < 0.75 < answer["interval"][1] and answer["within_limits"] == approx(0.75, abs=0.015)
    assert answer["limits"]["cost"]["chance"] == 1
    assert [answer["quantiles"]["time"][q] for q in ("50%", "95%")] == [11, 18]
    assert run("stress", tmp_path, "--confidence", 0.95)[0] == 3 and run("stress", tmp_path, "--confidence", 95)[0] == 2


def test_without_spreads_or_branches_every_run_is_the_model(truth):
    answer = cmsc.stress(truth, 200)
    assert answer.within_limits == 1 and answer.samples.to_numpy() == approx(np.tile(truth.totals["total"], (200, 1)))


@pytest.mark.slow
@given(st.integers(0, 10**6))
def test_sums_and_products_average_to_the_model(seed):
    spec = random_spec(seed) | {"limits": {}, "reuse": True, "spreads": {"sum0": 0.2}}
    result = cmsc.solve(cmsc.make_case(**spec))
    samples = cmsc.stress(result, 4000, seed).samples
    for name in ("sum0", "sum1", "product0"):
        assert samples[name].mean() == approx(result.best.totals[name], abs=5 * samples[name].sem() + 1e-3)


def test_each_pass_draws_its_own_branch():
    services = pd.DataFrame({"subtask": ["A", "B"], "service": ["a", "b"], "time": [0, 1]})
    workflow = "{loop: {times: 4, do: {branch: [{p: 0.7, do: A}, {p: 0.3, do: B}]}}}"
    times = cmsc.stress(cmsc.solve(cmsc.make_case(workflow, services, indicators=TIME))).samples["time"]
    assert np.bincount(times.round().astype(int)) / len(times) == approx(binom.pmf(range(5), 4, 0.3), abs=0.015)


def test_a_services_own_spread_overrides_the_indicators():
    result = one_step([10, 10.5, 11], [0.4, None, 0], 12)
    chances = [cmsc.stress(result, services={"A": name}).within_limits for name in "xyz"]
    assert chances == approx([chance_below(12, 10, 0.4), chance_below(12, 10.5, 0.2), 1], abs=0.015)


@pytest.mark.parametrize("try_all", [0, risk.TRY_ALL])
def test_the_safe_choice_may_lie_off_the_front(monkeypatch, try_all):
    monkeypatch.setattr(risk, "TRY_ALL", try_all)
    result = one_step([10, 10.5, 11], [0.4, 0.05, 0], 12)
    safe = cmsc.stress(result, confidence=0.95)
    assert len(result.front) == 1 and safe.composition.services == {"A": "y"} and safe.score_given_up == approx(0.5)
    assert safe.within_limits == approx(chance_below(12, 10.5, 0.05), abs=0.005)
    assert not safe.samples.equals(cmsc.stress(result, services={"A": "y"}).samples)  # fresh draws
    assert cmsc.stress(result, confidence=0.5).score_given_up == 0


def test_the_search_for_large_cases_comes_close_to_trying_all(arm, monkeypatch):
    result = cmsc.solve(cmsc.revise(arm, spreads={"time": 0.1, "cost": 0.05}))
    best = cmsc.stress(result, confidence=0.95)
    monkeypatch.setattr(risk, "TRY_ALL", 0)
    found = cmsc.stress(result, confidence=0.95)
    assert found.within_limits >= 0.95 and found.composition.score == approx(best.composition.score, abs=0.005)


def test_a_parallel_waits_in_each_pass():
    """A pass takes 2 or 3 with equal chances, so ten take 20 and a binomial count."""
    services = pd.DataFrame({"subtask": list("ABC"), "service": list("abc"), "time": [1, 3, 2]})
    workflow = "{loop: {times: 10, do: {parallel: [{branch: [{p: 0.5, do: A}, {p: 0.5, do: B}]}, C]}}}"
    answer = cmsc.stress(cmsc.solve(cmsc.make_case(workflow, services, indicators=TIME, limits={"time": 24})))
    assert answer.within_limits == approx(binom.cdf(4, 10, 0.5), abs=0.015)
    long = cmsc.solve(cmsc.make_case(workflow.replace("10", "5000"), services, indicators=TIME))
    assert any("too long" in notice for notice in cmsc.stress(long, 10).notices)
