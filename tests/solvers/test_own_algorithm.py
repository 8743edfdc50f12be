"""Problem, its pymoo form, and functions as solvers."""

import contextlib

import moocore
import numpy as np
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.unsga3 import UNSGA3
from pymoo.optimize import minimize
from pymoo.util.ref_dirs import get_reference_directions

import cmsc
from cmsc.plots import front_figure

DIRECTIONS = get_reference_directions("das-dennis", 3, n_partitions=4)


def for_ever(problem, rng):
    while True:
        problem.evaluate(rng.integers(problem.sizes, size=(7, len(problem.sizes))))


def test_a_problem_agrees_with_the_survey(nested):
    problem, table = cmsc.Problem(nested), cmsc.survey(nested)
    outcome = problem.evaluate(list(np.ndindex(*problem.sizes)))
    assert np.array_equal(outcome.objectives, table["objectives"]) and np.array_equal(outcome.score, table["score"])
    assert np.array_equal(outcome.violation == 0, table["feasible"]) and problem.evaluations == len(table)
    assert np.concatenate(problem.ranks).tolist() == cmsc.solve(nested).ranks["rank"].tolist()
    assert problem.evaluate(problem.sizes - 1.0).score.tolist() == outcome.score[-1:].tolist()


@pytest.mark.parametrize(
    "x, words",
    [
        ([0, 0, 0], r"shape \(3,\)"),
        (np.zeros((2, 2, 5)), "shape"),
        (3, "shape"),
        ([[0] * 5, [0]], "not an array of numbers"),
        (list("abcde"), "not an array of numbers"),
        ([0, 0, 2.5, 0, 0], "2.5 at position 2.*Round"),
        ([0, 0, np.nan, 0, 0], "nan at position 2"),
        ([[0] * 5, [0, 9, 0, 0, 0]], "Row 1 has 9 at position 1.*from 0 to 8"),
        ([-1, 0, 0, 0, 0], "out of range"),
        ([np.inf, 0, 0, 0, 0], "out of range"),
    ],
)
def test_a_wrong_composition_is_refused_and_not_counted(arm, x, words):
    problem = cmsc.Problem(arm)
    with pytest.raises(cmsc.InputError, match=words):
        problem.evaluate(x)
    assert problem.evaluations == 0


def test_the_rows_that_fit_are_evaluated(arm):
    problem = cmsc.Problem(arm, evaluations=5)
    problem.evaluate(np.zeros((3, 5), dtype=int))
    with pytest.raises(cmsc.BudgetSpent):
        problem.evaluate(np.zeros((3, 5), dtype=int))
    assert problem.evaluations == 5


def test_the_result_is_the_front_of_all_that_was_evaluated(arm, tmp_path):
    result, rng = cmsc.solve(arm, for_ever, 3, evaluations=1234), np.random.default_rng(3)
    outcome = cmsc.Problem(arm).evaluate(np.vstack([rng.integers(9, size=(7, 5)) for _ in range(177)])[:1234])
    expected = -moocore.filter_dominated(-outcome.objectives[outcome.violation == 0])
    assert sorted(result.front["objectives"].to_numpy().tolist()) == sorted(expected.tolist())
    assert (result.solver, result.evaluations, result.proven) == ("for_ever", 1234, False)
    assert result.history["evaluations"].tolist() == [*range(100, 1300, 100), 1234]
    cmsc.save_result(result, tmp_path)
    assert cmsc.load_result(tmp_path).front.equals(result.front) and front_figure(result).axes


def test_the_budget_ends_even_a_stubborn_algorithm(arm):
    def stubborn(problem, rng):
        while True:
            with contextlib.suppress(Exception):
                for_ever(problem, rng)

    assert cmsc.solve(arm, stubborn).evaluations == 50_100
    assert cmsc.solve(arm, for_ever, time_limit=0.2).stopped == "time limit"


def test_returned_compositions_are_the_result_and_are_paid_for(arm, truth):
    best = truth.solved.front

    def returns_one(problem, rng):
        problem.evaluate(best)
        return best[3]

    result = cmsc.solve(arm, returns_one)
    assert (len(result.front), result.evaluations) == (1, len(best))
    result = cmsc.solve(arm, lambda problem, rng: best, evaluations=10)
    assert (len(result.front), result.evaluations) == (10, 10)
    with pytest.raises(cmsc.InputError, match="must return its compositions"):
        cmsc.solve(arm, lambda problem, rng: "done")
    with pytest.raises(cmsc.InputError, match="evaluated nothing"):
        cmsc.solve(arm, lambda problem, rng: None)


@pytest.mark.parametrize(
    "make, penalty",
    [(lambda: NSGA2(pop_size=20), None), (lambda: UNSGA3(DIRECTIONS), None), (lambda: MOEAD(DIRECTIONS, 5), 1)],
)
def test_pymoos_algorithms_as_they_come(arm, make, penalty):
    problem = cmsc.Problem(arm)
    found = minimize(problem.to_pymoo(penalty), make(), ("n_gen", 15), seed=1, save_history=True)
    assert problem.evaluations == found.algorithm.evaluator.n_eval > 200
    outcome = problem.evaluate(np.rint(found.X))
    assert np.array_equal(-outcome.objectives, found.F) and not outcome.violation.any()

    def by_pymoo(problem, rng):
        returned.append(minimize(problem.to_pymoo(penalty), make(), ("n_gen", 15), seed=1).X)
        return returned[-1]

    returned = []  # pymoo's UNSGA3 ignores its seed when infeasible parents tie, so an earlier run may differ
    assert cmsc.solve(arm, by_pymoo).best.score == problem.evaluate(np.rint(returned[0])).score.max()
    assert cmsc.solve(arm, by_pymoo, evaluations=150).evaluations == 150


def test_se_moaha_takes_ranks_in_every_form(arm, truth):
    def start(ranks):
        return cmsc.solve(cmsc.revise(arm, limits={}), "se-moaha", iterations=0, ranks=ranks)

    usual, reversed_ranks = start(None), [10 - own for own in cmsc.Problem(arm).ranks]
    for same in (truth.ranks, truth.to_dict()["ranks"], lambda case: cmsc.Problem(case).ranks):
        assert start(same).front.equals(usual.front)
    turned = start(reversed_ranks)
    used = set(turned.front["services"].to_numpy().ravel())
    assert truth.ranks[truth.ranks["service"].isin(used)]["rank"].min() == 6 and "not MARCOS's" in turned.notices[-1]
    for wrong, words in [
        ("topsis", "one rank for each"),
        (truth.ranks[1:], "no rank for 'CS1-1'"),
        (np.zeros((5, 9)), "from 1"),
    ]:
        with pytest.raises(cmsc.InputError, match=words):
            start(wrong)
