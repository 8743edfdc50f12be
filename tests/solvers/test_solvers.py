"""What holds for every solver."""

import moocore
import numpy as np
import pytest
from oracle import CASES, hand_worked
from pymoo.algorithms.moo.unsga3 import UNSGA3
from pymoo.core.duplicate import DefaultDuplicateElimination

import cmsc
from cmsc.solvers import SOLVERS
from cmsc.solvers.unsga3 import _operators

SEARCHES = [name for name in SOLVERS if name != "exact"]


@pytest.mark.parametrize("solver", SEARCHES)
def test_repeats_by_seed_within_its_budget(arm, solver):
    first, again, other = (cmsc.solve(arm, solver, seed, population=20, evaluations=410) for seed in (5, 5, 6))
    assert first.front.equals(again.front) and not first.front.equals(other.front)
    assert first.evaluations == 410 and not first.proven


@pytest.mark.parametrize("solver", SEARCHES)
@pytest.mark.parametrize("name", ["nested", "shared-pool"])
def test_front_is_feasible_distinct_and_undominated(name, solver):
    case = cmsc.load_case(CASES / name)
    front = cmsc.solve(case, solver, population=20, evaluations=1000).front
    assert all((front["totals"][name] <= limit).all() for name, limit in case.limits.items())
    assert (front["services"].nunique(axis=1) == len(case.subtasks)).all()
    assert moocore.is_nondominated(-front["objectives"].to_numpy()).all()
    assert front["score"].iloc[0] <= cmsc.solve(case, "exact").best.score


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_single_composition(solver):
    assert cmsc.solve(hand_worked(), solver, population=4, evaluations=40).best.totals["time"] == 12


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_time_limit_ends_the_run(solver):
    result = cmsc.solve(cmsc.generate_case(10, 10, tightness=0), solver, time_limit=0.05)
    assert result.stopped == "time limit" and not result.proven


@pytest.mark.parametrize(
    "options",
    [
        {"seed": -1},
        {"seed": None},
        {"population": 1},
        {"archive": 0},
        {"time_limit": 0},
        {"solver": "exakt"},
        {"acceptance": "mine"},
        {"operators": "ux"},
    ],
)
def test_bad_options(arm, options):
    with pytest.raises(cmsc.InputError, match="Give|Did you mean 'exact'"):
        cmsc.solve(arm, **options)


def test_textbook_operators_repeat_and_keep_duplicates(nested):
    runs = [
        cmsc.solve(nested, "u-nsga-iii", population=20, iterations=9, operators=o)
        for o in ("sbx", "sbx", "categorical")
    ]
    assert runs[0].history.equals(runs[1].history) and not runs[0].history.equals(runs[2].history)
    assert cmsc.solve(hand_worked(), "u-nsga-iii", population=4, iterations=9, operators="sbx").evaluations == 40


def test_the_rival_at_its_defaults_has_pymoos_own_settings():
    default, ours = UNSGA3(np.eye(3)), _operators("sbx-unique")
    assert ours["eliminate_duplicates"] and isinstance(default.eliminate_duplicates, DefaultDuplicateElimination)
    for kind in ("crossover", "mutation"):
        theirs = getattr(default.mating, kind)
        assert type(ours[kind]) is type(theirs)
        assert (ours[kind].eta.value, ours[kind].prob.value) == (theirs.eta.value, theirs.prob.value)


@pytest.mark.parametrize(
    "solver, options, words",
    [
        ("auto", {"iterations": 1, "archive": 1}, "exact ran, and it does not use iterations or archive. Choose"),
        ("local-search", {"population": 20, "evaluations": 500}, "does not use population"),
        ("moaha", {"operators": "sbx", "iterations": 2}, "use operators. Choose one that does: u-nsga-iii."),
        ("random", {"ranked_start": False, "iterations": 2}, "does not use ranked_start"),
    ],
)
def test_an_option_that_the_solver_ignores_gets_a_notice(arm, solver, options, words):
    assert [notice for notice in cmsc.solve(arm, solver, **options).notices if words in notice]


def test_options_that_the_solver_uses_get_no_notice(arm):
    assert cmsc.solve(arm, "se-moaha", population=20, iterations=3, archive=5, acceptance="own").notices == ()
