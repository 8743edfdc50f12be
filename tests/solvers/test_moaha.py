import os
import subprocess
import sys
from collections import Counter

import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import hand_worked
from pytest import approx

import cmsc
from cmsc.method.archive import Pool
from cmsc.method.dominance import sort_into_fronts
from cmsc.method.flock import FRONT_RULE, OWN_RULE, PAPER_RULE, accepts, choose_target, iterate, update_visits
from cmsc.method.foraging import draw_flight, land, ranked_start
from cmsc.method.model import workspace
from cmsc.model.build import build_model
from cmsc.quality import hypervolume
from cmsc.solvers import moaha
from cmsc.solvers.pareto import least_crowded
from cmsc.solvers.settings import Settings


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.slow
def test_reaches_97_percent_of_the_true_hypervolume(arm, truth):
    runs = [cmsc.solve(arm, "se-moaha", seed) for seed in range(21)]
    volumes = [hypervolume(run.front["objectives"]) for run in runs]
    assert 0.97 <= np.median(volumes) / hypervolume(truth.front["objectives"]) <= 1
    assert len(runs[0].history) == 501 and len(runs[0].front) <= 50
    assert runs[0].history["hypervolume"].iloc[-1] == approx(volumes[0])


def test_the_two_changes_switch_separately(arm):
    def run(solver, **switches):
        return cmsc.solve(arm, solver, 1, iterations=20, **switches)

    assert run("se-moaha", ranked_start=False, ranked_tie_break=False).history.equals(run("moaha").history)
    assert run("moaha", ranked_start=True, ranked_tie_break=True).history.equals(run("se-moaha").history)
    assert run("moaha", ranked_tie_break=True).history.iloc[0].equals(run("moaha").history.iloc[0])
    assert not run("moaha", ranked_start=True).history.iloc[0].equals(run("moaha").history.iloc[0])
    for seed in range(10):
        plain, ranked = (cmsc.solve(arm, name, seed, iterations=5).counts for name in ("moaha", "se-moaha"))
        assert plain["tie_breaks"] == 0 and ranked["tie_breaks"] == ranked["ties"]


def test_ranked_start_uses_the_better_half(arm, rng):
    model = build_model(arm)
    assert set(model.rank[model.first[:-1] + ranked_start(model, 200, rng)].ravel()) == {1, 2, 3, 4}


def test_tie_break_takes_the_least_sum_of_ranks_among_the_undominated(arm, rng):
    model = build_model(cmsc.revise(arm, limits={}))
    flock = moaha.new_flock(model, Settings(population=30, ranked_tie_break=True), rng)
    tied = 1 + np.flatnonzero(moocore.is_nondominated(-flock.birds.f[1:]))
    sums = model.rank[model.first[:-1] + flock.birds.x[tied]].sum(1)
    assert choose_target(model, flock, 0, rng) == tied[sums.argmin()]
    assert flock.choices[0] == len(tied) > 1


def test_visit_table_follows_its_three_rules(arm, rng):
    flock, table = moaha.new_flock(build_model(arm), Settings(population=5), rng), np.zeros((5, 5), int)
    for _ in range(300):
        (i, target), guided, moved = rng.permutation(5)[:2], rng.random() < 0.5, rng.random() < 0.5
        update_visits(flock, i, target if guided else -1, moved)
        table[i] += 1
        table[i, i] = 0
        if guided:
            table[i, target] = 0
        if moved:
            table[:, i] = table.max(1) + 1
            table[i, i] = 0
        assert np.array_equal(flock.visits, table)


def test_flights_and_landings_have_their_odds(arm, rng):
    mask, sizes = np.zeros(5, bool), Counter()
    for _ in range(9000):
        draw_flight(mask, rng)
        sizes[mask.sum()] += 1 / 9000
    assert [sizes[k] for k in range(1, 6)] == approx([1 / 3, 1 / 9, 1 / 9, 1 / 9, 1 / 3], abs=0.02)
    model = build_model(arm)
    assert [land(model, 0, position, rng) for position in (0.6, 1.4, 1.6, 9.4)] == [0, 0, 1, 8]
    assert np.bincount([land(model, 0, 9.6, rng) for _ in range(9000)]) == approx([1000] * 9, abs=120)


def test_the_first_comparable_member_of_the_front_decides(rng):
    birds = Pool(None, np.array([[9.0, 9], [0, 3], [1, 1], [3, 3]]), np.zeros(4), None, np.zeros(2))
    assert accepts(FRONT_RULE, True, birds, np.array([0, 1, 1, 1]), 3, np.array([2.0, 2]), 0.0, rng)
    assert not accepts(FRONT_RULE, True, birds, np.array([1, 1, 1, 1]), 3, np.array([2.0, 2]), 0.0, rng)
    assert not accepts(FRONT_RULE, True, birds, np.array([0, 1, 1, 1]), 3, np.array([99.0, 99]), 0.1, rng)


def test_under_our_own_rule_only_the_birds_own_position_decides(arm, rng):
    birds = Pool(None, np.array([[9.0, 9], [1, 1], [3, 3]]), np.zeros(3), None, np.zeros(2))
    front = np.zeros(3, int)
    assert accepts(OWN_RULE, True, birds, front, 1, np.array([2.0, 2]), 0.0, rng)
    assert not accepts(OWN_RULE, True, birds, front[:2], 0, np.array([2.0, 2]), 0.0, rng)
    assert np.mean(
        [accepts(OWN_RULE, True, birds, front, 2, np.array([8.0, 2]), 0.0, rng) for _ in range(2000)]
    ) == approx(0.5, abs=0.04)
    own, default = (cmsc.solve(arm, "moaha", iterations=9, acceptance=rule).history for rule in ("own", "front"))
    assert default.equals(cmsc.solve(arm, "moaha", iterations=9).history) and not own.equals(default)


def test_migration_comes_every_2n_iterations(arm):
    spent = cmsc.solve(arm, "moaha", population=10, iterations=45).history["evaluations"].diff()
    assert spent.index[spent > 10].tolist() == [20, 40]


@given(st.integers(0, 10**6))
def test_fronts_agree_with_moocore(seed):
    f = np.random.default_rng(seed).integers(0, 5, (30, 3)).astype(float)
    expected = moocore.pareto_rank(-f)
    assert sort_into_fronts(f, np.zeros(30)).tolist() == (expected - expected.min()).tolist()
    assert sort_into_fronts(f, np.arange(30.0)).tolist() == list(range(30))


def test_a_constant_objective_adds_nothing_to_crowding():
    x = np.array([10, 0, 4, 25, 12, 19, 11])
    assert sorted(x[least_crowded(np.c_[x, 25 - x, np.ones(7)], 4)]) == [0, 12, 19, 25]


@pytest.mark.slow
def test_the_same_code_runs_without_numba(arm):
    code = "import cmsc; print(cmsc.solve(cmsc.load_case(), 'se-moaha', 3, population=8, iterations=20).best)"
    plain = subprocess.check_output(
        [sys.executable, "-c", code], env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, text=True
    )
    assert plain.strip() == str(cmsc.solve(arm, "se-moaha", 3, population=8, iterations=20).best)


def test_a_bird_that_stays_put_marks_nothing_as_overdue():
    """With one composition nobody can move, so in 20 iterations no source can be over 20 visits late."""
    model, rng = build_model(hand_worked()), np.random.default_rng(0)
    flock = moaha.new_flock(model, Settings(population=30), rng)
    for number in range(1, 21):
        iterate(model, flock, number, 30, workspace(model), rng)
    assert flock.visits.max() == 20


@pytest.mark.parametrize("name", ["ranked_start", "ranked_tie_break", "prove", "explain"])
def test_a_switch_takes_only_true_or_false(arm, name):
    with pytest.raises(cmsc.InputError, match=f"{name} is 'topsis'. Give True or False"):
        cmsc.solve(arm, "se-moaha", **{name: "topsis"})


def test_numpys_false_switches_the_ranked_start_off(arm):
    first, second = (cmsc.solve(arm, "se-moaha", iterations=2, ranked_start=off) for off in (False, np.False_))
    assert first.front.equals(second.front)


def test_under_the_papers_rule_a_guided_flight_must_improve_and_a_territorial_one_is_as_in_moaha(arm, rng):
    birds = Pool(None, np.array([[1.0, 1], [0, 9], [3, 3]]), np.zeros(3), None, np.zeros(2))

    def share_accepted(rule, guided, f):
        return np.mean([accepts(rule, guided, birds, np.zeros(3, int), 2, np.array(f), 0.0, rng) for _ in range(50)])

    better, worse, neither, same = [4.0, 3], [2.0, 2], [8.0, 2], [3.0, 3]
    assert [share_accepted(PAPER_RULE, True, f) for f in (better, worse, neither, same)] == [1, 0, 0, 0]
    assert share_accepted(PAPER_RULE, False, worse) == share_accepted(FRONT_RULE, True, worse) == 1
    runs = [cmsc.solve(arm, "moaha", iterations=9, acceptance=rule).history for rule in ("front", "paper", "own")]
    assert len({run.to_csv() for run in runs}) == 3
