"""A reader's algorithm is counted, seeded, stored and compared as fairly as ours."""

import copy
import pickle
import random
import threading
import warnings

import joblib
import numpy as np
import pandas as pd
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.unsga3 import UNSGA3, comp_by_rank_and_ref_line_dist
from pymoo.operators.sampling.rnd import FloatRandomSampling, IntegerRandomSampling
from pymoo.optimize import minimize

import cmsc
from cmsc.experiments import compare, compare_over_cases, run_grid, summarise
from cmsc.experiments.identity import identity
from cmsc.plots import convergence_figure


def in_parallel(backend):
    def algorithm(problem, rng):
        batches = rng.integers(9, size=(40, 100, 5))
        joblib.Parallel(2, backend=backend)(joblib.delayed(problem.evaluate)(batch) for batch in batches)

    return algorithm


def defined_in_a_notebook(code):
    namespace = {"__name__": "__main__", "threading": threading}
    exec(code, namespace)
    return namespace["mine"]


@pytest.mark.slow
def test_evaluations_in_other_processes_are_refused(arm):
    with pytest.raises(cmsc.InputError, match="would not be counted.*one call"):
        cmsc.solve(arm, in_parallel("loky"), evaluations=1500)
    with pytest.raises(cmsc.InputError, match="would not be counted"):
        in_parallel("loky")(cmsc.Problem(arm, evaluations=1500), np.random.default_rng(0))


def test_evaluations_in_threads_are_counted_and_copies_are_refused(arm):
    assert cmsc.solve(arm, in_parallel("threading"), evaluations=1500).evaluations == 1500
    with pytest.raises(cmsc.InputError, match="would not be counted"):
        cmsc.solve(arm, lambda problem, rng: copy.copy(problem).evaluate([0] * 5))


def test_a_saved_problem_carries_on_its_count(arm):
    problem = cmsc.Problem(arm, evaluations=10)
    problem.evaluate([0] * 5)
    loaded = pickle.loads(pickle.dumps(problem))
    loaded.evaluate([1] * 5)
    assert loaded.evaluations == 2


def test_a_seed_repeats_for_the_global_generators_and_leaves_them_as_they_were(arm):
    def global_draws(problem, rng):
        while True:
            problem.evaluate([random.randrange(9), *np.random.randint(9, size=4)])  # noqa: NPY002

    before = random.getstate()
    first, again, other = (cmsc.solve(arm, global_draws, seed, evaluations=200).front for seed in (0, 0, 2**40))
    assert first.equals(again) and not first.equals(other) and random.getstate() == before


def test_each_runs_basis_is_named_and_a_mixture_is_warned_of(arm):
    def nsga(evaluations):
        def algorithm(problem, rng):
            genetic = NSGA2(pop_size=50, **problem.pymoo_operators())
            return minimize(problem.to_pymoo(), genetic, ("n_eval", evaluations), seed=1).X

        return algorithm

    runs = run_grid(
        {"arm": arm}, {"in time": nsga(500), "late": nsga(501)}, [0], options={"evaluations": 500}, workers=1
    )
    assert runs["basis"].tolist() == ["returned", "evaluated"]
    for function in (summarise, compare, compare_over_cases):
        with pytest.warns(UserWarning, match="Runs of late returned nothing"):
            function(runs)
    with warnings.catch_warnings(action="error"):
        assert compare_over_cases(runs, "unpruned_share")["difference"].tolist() == [0]


def test_pymoo_is_left_as_it_was(arm):
    cmsc.solve(arm, "u-nsga-iii", iterations=1)
    assert UNSGA3(np.eye(3)).mating.selection.func_comp is comp_by_rank_and_ref_line_dist


@pytest.mark.parametrize("sampling", [FloatRandomSampling, IntegerRandomSampling])
def test_pymoo_draws_every_candidate_equally_often(arm, sampling):
    drawn = sampling().do(cmsc.Problem(arm).to_pymoo(), 4000, random_state=np.random.default_rng(0)).get("X")
    assert np.bincount(np.rint(drawn).astype(int).ravel()) / drawn.size == pytest.approx([1 / 9] * 9, abs=0.01)


def test_a_missing_value_is_left_out_and_counted():
    values = [np.nan, *range(1, 8), *range(10, 18)]
    runs = pd.DataFrame({"solver": ["a"] * 8 + ["b"] * 8, "hypervolume": values})
    with pytest.warns(UserWarning, match="1 of 16"):
        assert compare(runs)["p"].iloc[0] == pytest.approx(2 / 6435)  # 2 of the ways to choose 7 from 15
    with pytest.warns(UserWarning, match="1 of 16"):
        assert compare_over_cases(runs.assign(case=[*range(8)] * 2), "hypervolume")["p"].iloc[0] == 2 / 2**7


def test_unequal_budgets_are_warned_of_and_a_checkpoint_with_no_record_has_no_point(arm):
    runs = run_grid({"arm": arm}, ["local-search", "se-moaha"], [0], workers=1)
    with pytest.warns(UserWarning, match="no common budget: local-search made"):
        compare_over_cases(runs)
    local_search, birds, _ceiling = convergence_figure(runs).axes[0].lines
    assert local_search.get_ydata().min() > 0 and birds.get_xdata()[0] == 100


def test_a_function_that_cannot_travel_or_be_stored_says_so(arm, tmp_path):
    mine = defined_in_a_notebook(
        "lock = threading.Lock()\ndef mine(p, rng):\n  with lock: return rng.integers(9, size=(99, 5))"
    )
    with pytest.raises(cmsc.InputError, match="^mine cannot be sent to a worker .*lock.*workers=1[^\n]*$"):
        run_grid({"arm": arm}, [mine], [0], workers=2)
    with pytest.warns(UserWarning, match="'mine' will not resume.*lock"):
        run_grid({"arm": arm}, [mine], [0], workers=1, store=tmp_path)


def test_abstract_classes_resume_and_named_tuples_of_two_classes_differ():
    abstract = "import abc\nclass Base(abc.ABC):\n  def __call__(self, p, rng): return 1\nmine = Base()"
    assert identity(defined_in_a_notebook(abstract)) == identity(defined_in_a_notebook(abstract))
    named = "import typing\nclass A(typing.NamedTuple):\n  n: int\n  def __call__(self, p, rng): return {}\nmine = A(3)"
    one, same, other = (identity(defined_in_a_notebook(named.format(body))) for body in (1, 1, 2))
    assert one == same != other


def test_the_mean_and_standard_deviation_for_each_case():
    runs = pd.DataFrame({"case": list("xxxy"), "solver": "a", "score": [1.0, 2, 6, 5]})
    assert summarise(runs, "score", by_case=True).loc["x", "a"].tolist() == pytest.approx([3, 7**0.5, 3])
