"""Our solvers against their two simple peers, on small cases. The benchmarks have the large ones, and the times."""

import runpy

import numpy as np
import pytest
from oracle import CASES
from pytest import approx

import cmsc
from cmsc.base.watch import watching
from cmsc.model.build import build_model
from cmsc.model.evaluator import evaluate
from cmsc.solvers.milp.good_plans import polished, rounded_relaxation, score_program, suits

PEERS = runpy.run_path(str(CASES.parents[1] / "benchmarks" / "peers.py"))


def test_auto_matches_a_plain_integer_program_and_repeats():
    case = PEERS["time_cost_network"](36, seed=7, conflict=False)
    score, _, finished = PEERS["plain_plan"](case, seconds=600)
    first, second = cmsc.solve(case), cmsc.solve(case)
    assert finished and first.proven and first.best.score == approx(score, rel=1e-4)  # SciPy's own tolerance
    assert first.front.equals(second.front) and len(first.front) > 1


def test_the_relaxation_starts_near_the_best_and_polishing_improves_a_poor_plan():
    case = PEERS["time_cost_network"](36, seed=7, conflict=False)
    model, best = build_model(case), PEERS["plain_plan"](case, seconds=600)[0]
    program, poor = score_program(model), np.full(36, 5)
    with watching("a test", None) as watch:
        plans = np.array([poor, rounded_relaxation(model, program, watch), polished(model, program, poor, watch)])
    before, rounded, after = evaluate(model, plans).score
    assert before < 0.7 * best and rounded > 0.98 * best and after > 0.99 * best


def test_only_a_long_job_with_a_linear_score_starts_from_the_program():
    assert suits(build_model(PEERS["time_cost_network"](36, seed=7)))
    assert not suits(build_model(PEERS["time_cost_network"](20, seed=7)))
    assert not suits(build_model(cmsc.generate_case(36, 3)))  # its reliability is a product


@pytest.mark.slow
def test_a_small_budget_gives_as_good_a_front_as_u_nsga_iii():
    case = PEERS["front_case"]("60 sites", (20, 20), seed=7)
    ours, theirs = (PEERS["front_of"](case, solver, 20_000) for solver in ("local-search", "u-nsga-iii"))
    assert PEERS["volume_ratio"](ours, theirs) >= 1
