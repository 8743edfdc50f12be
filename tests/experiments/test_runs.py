import pickle
import threading
from functools import partial

import moocore
import numpy as np
import pandas as pd
import pytest
from distributed import LocalCluster
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.mutation import Mutation
from pytest import approx

import cmsc
from cmsc.experiments import RunError, compare, run_grid, study_cases, true_front
from cmsc.experiments.identity import identity


def grid(case, seeds=range(3), **where):
    options = {"population": 20, "evaluations": 200}
    runs = run_grid({"arm": case}, ["se-moaha", "u-nsga-iii"], seeds, options=options, **where)
    runs = runs.assign(front=runs["front"].map(lambda f: f.tolist()), history=runs["history"].map(pd.DataFrame.to_csv))
    return runs.drop(columns="seconds").to_dict("records")


def test_results_do_not_depend_on_where_they_run(arm):
    alone = grid(arm, workers=1)
    assert alone[1]["score"] == cmsc.solve(arm, "se-moaha", 1, population=20, evaluations=200).best.score
    assert grid(arm, workers=2) == alone
    with LocalCluster(host="127.0.0.1", n_workers=2, threads_per_worker=1, dashboard_address=None) as cluster:
        assert grid(arm, cluster=cluster.scheduler_address) == alone
        assert cluster.scheduler.n_tasks >= len(alone)


@pytest.mark.slow
def test_a_cluster_that_is_still_starting_is_waited_for(arm, capsys):
    with LocalCluster(host="127.0.0.1", n_workers=0, threads_per_worker=1, dashboard_address=None) as cluster:
        threading.Timer(2, cluster.scale, [1]).start()
        assert grid(arm, cluster=cluster.scheduler_address) == grid(arm, workers=1)
        assert cluster.scheduler.n_tasks == 6 and "Waiting for a worker" in capsys.readouterr().err


def test_an_interrupted_grid_resumes(arm, tmp_path, monkeypatch):
    whole, calls = grid(arm, workers=1), []

    def solve(*arguments, **options):
        calls.append(options)
        if len(calls) == 5:
            raise KeyboardInterrupt
        return cmsc.solve(*arguments, **options)

    monkeypatch.setattr("cmsc.experiments.workers.solve", solve)
    with pytest.raises(KeyboardInterrupt):
        grid(arm, workers=1, store=tmp_path)
    next(tmp_path.iterdir()).write_text("{damaged")
    assert grid(arm, workers=1, store=tmp_path) == whole and len(calls) == 5 + 3
    grid(cmsc.revise(arm, limits={"time": 41}), workers=1, store=tmp_path)
    assert len(calls) == 8 + 6  # another case under the same label is run afresh


def test_a_run_that_finds_nothing_counts_as_zero(arm):
    (run, _) = grid(cmsc.revise(arm, limits={"time": 1}), seeds=[0], workers=1)
    assert (run["hypervolume"], run["front"]) == (0, [])


def test_rank_test_by_hand():
    """Four against four with no overlap is 2 of the 70 orderings."""
    values = {"a": [1, 2, 3, 4], "b": [5, 6, 7, 8], "c": [0, 4.5, 5.5, 9]}
    runs = pd.DataFrame([(name, v) for name, vs in values.items() for v in vs], columns=["solver", "hypervolume"])
    table = compare(runs)
    assert table["a12"].tolist() == [0, 4 / 16, 11 / 16]
    assert table["p"].tolist() == approx([2 / 70, 24 / 70, 34 / 70])
    assert table["p_holm"].tolist() == approx([6 / 70, 48 / 70, 48 / 70])


NOTEBOOK = """
import numpy as np
BATCH = {batch}

def draw(problem, rng):
    return rng.integers(problem.sizes, size=(BATCH, {width}))

def mine(problem, rng, rounds={rounds}):
    for _ in range(rounds):
        problem.evaluate(draw(problem, rng))
"""


def from_a_notebook(batch=50, width="len(problem.sizes)", rounds=3):
    names = {"__name__": "__main__"}
    exec(NOTEBOOK.format(batch=batch, width=width, rounds=rounds), names)
    return names["mine"]


@pytest.mark.slow
def test_a_notebooks_function_runs_everywhere(arm):
    def scores(**where):
        return run_grid({"arm": arm}, {"mine": from_a_notebook()}, range(3), **where)["score"].tolist()

    alone = scores(workers=1)
    assert alone == scores(workers=2) == [cmsc.solve(arm, from_a_notebook(), seed).best.score for seed in range(3)]
    with LocalCluster(host="127.0.0.1", n_workers=1, threads_per_worker=1, dashboard_address=None) as cluster:
        assert scores(cluster=cluster.scheduler_address) == alone


def test_a_stored_run_is_reused_only_for_the_same_function(arm, tmp_path):
    def around(function):
        return lambda problem, rng: function(problem, rng)

    same = [from_a_notebook(), from_a_notebook()]
    others = [from_a_notebook(batch=60), from_a_notebook(width=5), from_a_notebook(rounds=4)]
    others += [around(same[0]), around(others[0]), partial(same[0], rounds=5), partial(same[0], rounds=6)]
    counts = []
    for function in [*same, *others]:
        run_grid({"arm": arm}, {"mine": function}, [0], workers=1, store=tmp_path)
        counts.append(len(list(tmp_path.iterdir())))
    assert counts == [1, 1, 2, 3, 4, 5, 6, 7, 8]


class OwnMutation(Mutation):
    def _do(self, problem, X, **options):
        return X


def test_ones_own_class_counts_also_inside_a_librarys_object(monkeypatch):
    before = identity(NSGA2(20, mutation=OwnMutation()))
    assert identity(NSGA2(20, mutation=OwnMutation())) == before
    monkeypatch.setattr(OwnMutation, "_do", lambda self, problem, X, **options: X[::-1])
    assert identity(NSGA2(20, mutation=OwnMutation())) != before


def test_a_functions_attributes_and_a_dicts_order_count():
    few, many = from_a_notebook(), from_a_notebook()
    few.tries, many.tries = 1, 50
    assert identity(few) != identity(many)
    assert identity(partial(few, moves={"a": 1, "b": 2})) != identity(partial(few, moves={"b": 2, "a": 1}))


def test_a_run_error_can_pass_between_processes():
    error = pickle.loads(pickle.dumps(RunError("failed", pd.DataFrame({"seed": [3]}))))
    assert (str(error), error.runs["seed"].tolist()) == ("failed", [3])


def test_an_exception_names_its_run_and_loses_no_other(arm, nested, tmp_path):
    def fussy(problem, rng):
        problem.evaluate(rng.integers(problem.sizes, size=(200, 5)))

    with pytest.raises(RunError, match="(?s)'fussy' failed on the case 'nested' with seed 4.*ValueError") as error:
        run_grid({"nested": nested, "arm": arm}, [fussy], [4, 5], workers=2, store=tmp_path)
    assert error.value.runs["case"].tolist() == ["arm", "arm"] and len(list(tmp_path.iterdir())) == 2


def test_the_measures_against_an_independent_calculation(arm, truth):
    """Random search and this function draw the same compositions, so all that each evaluated is known."""

    def drawing(problem, rng):
        while True:
            problem.evaluate(rng.integers(problem.sizes, size=(100, 5)))

    runs = run_grid({"arm": arm}, [drawing, "random", "exact"], [2], options={"evaluations": 60_000}, workers=1)
    mine, random, exact = runs.to_dict("records")
    true = truth.front["objectives"].to_numpy()

    def share(front):
        reference_point = -(true.min(0) - 0.1 * np.ptp(true, axis=0))
        return moocore.hypervolume(-front, ref=reference_point) / moocore.hypervolume(-true, ref=reference_point)

    assert mine["checkpoints"] == random["checkpoints"] and mine["reference"] == "true front"
    assert mine["unpruned_share"] == approx(share(mine["front"])) and mine["hypervolume_share"] < mine["unpruned_share"]
    early = cmsc.solve(arm, "random", 2, evaluations=500).front["objectives"].to_numpy()
    assert (mine["checkpoints"][2]["evaluations"], mine["checkpoints"][2]["hypervolume_share"]) == (
        500,
        approx(share(early)),
    )
    assert exact["hypervolume_share"] == exact["ceiling"] < 1 == approx(exact["unpruned_share"])
    assert exact["optimum"] and exact["unpruned_igd_plus"] == 0 < exact["igd_plus"]


@pytest.mark.parametrize("solver", ["se-moaha", "u-nsga-iii"])
def test_pruning_does_not_change_what_a_run_has_evaluated(arm, solver):
    options = {"population": 20, "evaluations": 1000, "archive": 5}
    (run,) = run_grid({"arm": arm}, [solver], [0], options=options, workers=1).to_dict("records")
    assert run["front_size"] == 5 and run["hypervolume_share"] < run["unpruned_share"] - 0.05


def test_without_a_true_front_the_best_known_is_the_reference():
    options = {"evaluations": 300}
    runs = run_grid({"large": cmsc.generate_case(20, 10)}, ["se-moaha"], [0], options=options, workers=1)
    assert runs.loc[0, ["reference", "unpruned_share"]].tolist() == ["best known", approx(1)]


def test_a_true_front_is_computed_once(monkeypatch):
    (case,) = study_cases("4x4", count=1).values()
    first = true_front(case)
    assert first.equals(cmsc.solve(case, "exact").front)
    monkeypatch.setattr("cmsc.experiments.cases.solve", None)
    assert true_front(case).equals(first)


@pytest.mark.slow
def test_a_worker_with_other_code_is_refused_and_nothing_is_stored(arm, tmp_path):
    def pretend_to_be_another_version():
        from cmsc.base import digest

        digest.source_digest = lambda module: "other"

    with LocalCluster(host="127.0.0.1", n_workers=1, threads_per_worker=1, dashboard_address=None) as cluster:
        with cluster.get_client() as client:
            client.run(pretend_to_be_another_version)
        with pytest.raises(cmsc.InputError, match="another version.*same commit"):
            grid(arm, cluster=cluster.scheduler_address, store=tmp_path)
    assert list(tmp_path.iterdir()) == []
