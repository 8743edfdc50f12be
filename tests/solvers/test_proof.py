from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pandas as pd
import pytest
from hostile import FEEBLE, judge_proof
from hypothesis import example, given, settings
from hypothesis import strategies as st
from oracle import FAULTS, enumerate_case, random_spec
from pytest import approx

import cmsc
from cmsc.base.watch import Watch
from cmsc.model.build import all_compositions, build_model
from cmsc.solvers.milp import formulation
from cmsc.solvers.milp.maximise import maximise
from cmsc.solvers.milp.program import add_up


def best_score(spec):
    return max((entry["score"] for entry in enumerate_case(spec) if entry["feasible"]), default=-np.inf)


@pytest.mark.slow
@settings(max_examples=100)
@example(110, 0)  # an unlikely arm lasts longer than the whole
@example(321, 0)
@example(525, 0)  # a product that hardly varies
@example(531, formulation.MOST_FLOWS)
@example(1032, formulation.MOST_FLOWS)
@example(1126, formulation.MOST_FLOWS)
@example(1390, 0)
@given(st.integers(0, 10**6), st.sampled_from([0, formulation.MOST_FLOWS]))
def test_the_first_bound_holds_for_every_workflow(seed, most_flows):
    spec = random_spec(seed)
    model = build_model(cmsc.make_case(**spec))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(formulation, "MOST_FLOWS", most_flows)
        program, objectives, *_ = formulation.formulate(model, all_compositions(model)[:1])
    score = add_up(weight * objective for weight, objective in zip(model.importance, objectives, strict=True))
    assert maximise(program, score, None, Watch()).bound >= best_score(spec) - 1e-7


@pytest.mark.slow
@given(st.integers(0, 10**6))
def test_the_proof_turns_a_poor_pick_into_the_optimum(seed):
    spec = random_spec(seed)
    case, best = cmsc.make_case(**spec), best_score(spec)
    if best == -np.inf:
        with pytest.raises(cmsc.InfeasibleError, match="No feasible composition exists"):
            cmsc.solve(case, **FEEBLE)
    else:
        result = cmsc.solve(case, **FEEBLE)
        assert result.proven and result.gap == 0 and result.bound == result.best.score == approx(best, abs=1e-7)


def test_none_exists_is_proved_beyond_enumeration():
    """Each limit can be met alone, but a + b is always 30."""
    share = np.tile(np.linspace(0, 1, 5), 30)
    services = pd.DataFrame({"subtask": np.repeat(range(30), 5), "service": range(150), "a": share, "b": 1 - share})
    indicators = {name: {"dimension": "d", "goal": "min", "aggregate": "sum"} for name in "ab"}
    case = cmsc.make_case(list(range(30)), services, indicators=indicators, limits={"a": 14, "b": 15})
    for prove in (False, True):
        with pytest.raises(cmsc.InfeasibleError) as caught:
            cmsc.solve(case, evaluations=10_000, prove=prove, explain=False)
        assert caught.value.proven == prove


def test_a_proof_cut_short_still_gives_a_true_bound():
    case = cmsc.generate_case(30, 50, tightness=0.1)
    result = cmsc.solve(case, "moaha", iterations=5, prove=True, time_limit=0.5)
    assert not result.proven and result.stopped == "time limit"
    assert cmsc.solve(case, evaluations=10**6).best.score <= result.bound <= 1
    assert result.to_dict()["gap"] == approx(result.bound / result.best.score - 1)


def test_enumeration_is_its_own_proof(arm, truth):
    assert cmsc.solve(arm, prove=True).bound == truth.best.score and "bound" not in truth.to_dict()


def test_an_excluded_service_does_not_loosen_the_bound(arm):
    case = cmsc.revise(arm, services=arm.services.assign(reliability=[0.99] + [0.9] * 44))
    assert cmsc.solve(case, **FEEBLE, exclude=["CS1-1"]).proven


@pytest.mark.parametrize(
    "name, score",
    [
        ("proof-no-route", 0.859254),
        ("proof-no-route-small", 0.90458),
        ("proof-infeasible", 0.78202),
        ("proof-stall", None),
    ],
)
def test_odd_numbers_give_no_false_proof(name, score):
    case = cmsc.load_case(FAULTS / name)
    weak = cmsc.solve(case, "random", population=4, iterations=1, prove=True)
    assert weak.proven and weak.best.score == approx(score or cmsc.solve(case).best.score, abs=5e-6)


@pytest.mark.slow
def test_proofs_of_hostile_cases():
    """A slice of benchmarks/soundness.py."""
    assert {seed: verdict for seed in range(150) if (verdict := judge_proof(seed)) != "right"} == {}


def test_a_proof_that_cannot_resolve_the_numbers_says_so():
    """Every plan needs one of two values near 1e9, and the limit leaves a few units for the other 20 subtasks."""
    rng = np.random.default_rng(0)
    services = pd.DataFrame({"subtask": np.repeat(range(22), 2), "service": range(44), "mass": np.tile([0.0, 9], 22)})
    services = services.assign(gain=services["mass"] * rng.uniform(1, 2, 44))
    services.loc[:3, ["mass", "gain"]] = [[0, 0], [1e9, 99], [0, 0], [1e9, 98]]
    indicators = {
        "gain": {"dimension": "d", "goal": "max", "aggregate": "sum"},
        "mass": {"goal": "min", "aggregate": "sum"},
    }
    case = cmsc.make_case(list(range(22)), services, indicators=indicators, limits={"mass": 1e9 + 90})
    result = cmsc.solve(case, "local-search", prove=True)
    assert not result.proven and result.bound > cmsc.solve(case, "exact").best.score
    assert any("bound is weaker" in notice and "1000000000" in notice for notice in result.notices)


def test_a_proof_does_not_mind_how_others_use_highs(arm):
    def with_two_threads():
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 2)
        highs.maximize(highs.addVariable(0, 1))
        return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal

    def in_turn():
        return [with_two_threads(), cmsc.solve(arm, "random", iterations=1, prove=True).proven, with_two_threads()]

    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(in_turn).result() == [True, True, True]
