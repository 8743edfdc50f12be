"""Earliest starts and progress: by hand, and against a direct reading of the rules."""

import itertools
import json
import random

import numpy as np
import pandas as pd
import pytest
from hostile import FEEBLE
from hypothesis import given
from hypothesis import strategies as st
from oracle import CASES, FAULTS
from pytest import approx

import cmsc
from cmsc.answers.schedule import schedule
from cmsc.plots import gantt_figure
from cmsc.report.record import to_record
from cmsc.solvers import NAMES
from cmsc.solvers.exact import methods

FROZEN = CASES.parent / "format-1"
INDICATORS = {
    "time": {"dimension": "speed", "goal": "min", "aggregate": "duration", "unit": "days"},
    "cost": {"dimension": "money", "goal": "min", "aggregate": "sum"},
}
LOOPED = [{"parallel": [{"loop": {"times": 2, "do": "cast"}}, "frame"]}, "fit"]


def progress(*rows):
    return pd.DataFrame(rows, columns=["subtask", "service", "finish", "cost"][: len(rows[0])])


def on_day(today, *rows):
    return {"today": today, "progress": progress(*rows)}


def frames(**more):
    """Casting beside a frame, and then fitting. Every shipment takes 2 days."""
    services = pd.DataFrame(
        [("cast", "a", 10, 5, None), ("frame", "b", 8, 3, None), ("frame", "c", 5, 4, 18), ("fit", "d", 4, 1, None)],
        columns=["subtask", "service", "time", "cost", "earliest_start"],
    )
    legs = pd.DataFrame({"from": list("abc"), "to": "d", "time": 2})
    parts = {"workflow": [{"parallel": ["cast", "frame"]}, "fit"], "services": services, "logistics": legs}
    return cmsc.make_case(**parts | {"indicators": INDICATORS} | more)


@pytest.mark.parametrize(
    "more, times",
    [
        ({}, [16, 29]),
        (on_day(16, ("cast", "a", 13)), [30, 29]),
        (on_day(16, ("cast", "a", 40)), [46, 46]),
        ({"today": 3}, [19, 29]),
    ],
)
def test_by_hand(more, times):
    case = frames(**more)
    assert cmsc.survey(case)["totals"]["time"].tolist() == times
    assert cmsc.bounds(case).loc["time"].tolist() == [32, 16]
    result = cmsc.solve(case)
    assert result.breakdown["time"].sum() == result.best.totals["time"]


def test_finished_work_is_on_its_way_to_the_signed_service():
    case = frames(**on_day(17, ("cast", "a", 13), ("frame", "b", 15)))
    assert cmsc.solve(case, previous={"cast": "a", "frame": "b", "fit": "d"}).best.totals["time"] == 21
    assert cmsc.solve(cmsc.revise(case, today=16)).best.totals["time"] == 22


@given(st.integers(0, 10**6))
def test_a_job_that_goes_to_plan_has_its_signed_totals_on_every_day(seed):
    case = cmsc.revise(random_job(seed)[0], today=None, progress=None)
    signed = cmsc.solve(case)
    work = schedule(case, signed.solved.model, signed.solved.front[0]).query("activity == 'work'")
    for today in np.random.default_rng(seed).permutation(int(work["end"].max()) + 2)[:4]:
        rows = [(task, signed.best.services[task], end) for task, end in work["end"][work["start"] < today].items()]
        now = cmsc.revise(case, today=int(today), progress=progress(*rows) if rows else None)
        kept = cmsc.solve(now, previous=signed, max_changes=0).best
        assert kept.totals == approx(signed.best.totals) and kept.score == approx(signed.best.score)


def test_a_job_that_is_over_ends_when_it_did():
    case = frames(**on_day(50, ("cast", "a", 13, 7), ("frame", "b", 9, None), ("fit", "d", 20, None)))
    result = cmsc.solve(cmsc.revise(case, spreads={"time": 0.3, "cost": 0.3}), exclude=["b"])
    assert result.best.totals == {"time": 20, "cost": 11} and cmsc.fallbacks(result).empty
    assert cmsc.stress(result, 200).samples.drop_duplicates().to_numpy().tolist() == [[20, 11]]
    assert cmsc.survey(case)["feasible"].tolist() == [True, False] and cmsc.Problem(case).sizes.tolist() == [1, 1, 1]


def test_only_the_time_that_is_left_varies():
    result = cmsc.solve(
        frames(**on_day(20, ("cast", "a", 13), ("frame", "b", 9), ("fit", "d", 22)), spreads={"time": 0.5})
    )
    times = cmsc.stress(result, 20_000).samples["time"]
    assert times.min() > 20 and times.mean() == approx(22, abs=0.03) and times.std() == approx(1, abs=0.04)
    labels = [text.get_text() for text in gantt_figure(result.case, result.best.services).legends[0].texts]
    assert {"done", "under way", "today"} <= set(labels)


def random_job(seed):
    """A network with earliest starts, and each of its compositions' time, worked out subtask by subtask."""
    rng = random.Random(seed)
    tasks = [f"T{i}" for i in range(rng.randint(2, 5))]
    follows = {task: [t for t in tasks[:i] if rng.random() < 0.5] for i, task in enumerate(tasks)}
    offers = [
        (task, f"{task}{j}", rng.choice("xy"), rng.randint(1, 9), rng.randint(1, 9), rng.choice([0, 7, 15]) if j else 0)
        for task in tasks
        for j in range(3)
    ]
    today, finish = rng.randint(0, 12), {}
    for task in tasks:
        if rng.random() < 0.5 and all(t in finish for t in follows[task]):  # perhaps before those have ended
            finish[task] = rng.randint(0, 16)
    signed = {task: f"{task}{rng.randrange(3)}" for task in tasks if task not in finish and rng.random() < 0.6}
    rows = [(task, f"{task}0", end, None) for task, end in finish.items()]
    rows += [(task, service, None, "not started") for task, service in signed.items()]
    goal = rng.choice(["min", "min", "max"])
    case = cmsc.make_case(
        {"network": follows},
        pd.DataFrame(offers, columns=["subtask", "service", "site", "time", "cost", "earliest_start"]),
        indicators=INDICATORS | {"time": INDICATORS["time"] | {"goal": goal}},
        logistics=pd.DataFrame({"from": ["x"], "to": ["y"], "time": [6]}),
        overhead=rng.choice([{}, {"cost": {"time": 0.5}}]),
        today=today,
        progress=pd.DataFrame(rows, columns=["subtask", "service", "finish", "status"]),
    )
    times = []
    for plan in itertools.product(*(offers[3 * i : 3 * i + (1 if t in finish else 3)] for i, t in enumerate(tasks))):
        ends, sites = {}, {task: site for task, _, site, *_ in plan}
        for task, service, site, days, _, earliest in plan:
            not_before = 0 if signed.get(task) == service else today
            arrivals = [max(ends[t], not_before) + 6 * (sites[t] != site) for t in follows[task]]
            ends[task] = finish.get(task, max(today, earliest, *arrivals) + days)
        times.append(max(ends.values()))
    return case, times


@given(st.integers(0, 10**6))
def test_random_jobs_against_the_rules(seed):
    case, times = random_job(seed)
    table = cmsc.survey(case)
    table = table[table["feasible"]]
    assert table["totals"]["time"].tolist() == times
    proof = cmsc.solve(case, **FEEBLE)
    assert proof.proven and proof.best.score == approx(table["score"].max())
    assert cmsc.solve(case, "local-search", evaluations=5000).best.score == approx(table["score"].max())
    assert cmsc.stress(proof, 5).samples.iloc[0].to_dict() == approx(proof.best.totals)


@pytest.mark.parametrize("seed", range(8))
def test_integer_programs_give_the_whole_front(monkeypatch, seed):
    case, _ = random_job(seed)
    truth = cmsc.solve(case, "exact")
    monkeypatch.setattr(methods, "QUICK_TO_ENUMERATE", 0)
    result = cmsc.solve(case, "exact")
    assert result.complete and sorted(result.front["score"]) == approx(sorted(truth.front["score"]))


def test_dynamic_programming_says_that_it_does_not_suit():
    case = cmsc.generate_case(20, 10)
    with pytest.raises(cmsc.InputError, match="waits for an earliest start or for today"):
        cmsc.solve(cmsc.revise(case, workflow=case.subtasks, limits={}, today=3), "exact")


@pytest.mark.parametrize(
    "more, words",
    [
        (on_day(None, ("cast", "a", 13)), "needs the key today"),
        ({"today": "2026-03-01"}, "calendar date. Add the key start"),
        ({"today": -1}, "0 or more"),
        ({"today": "3 weeks"}, "in weeks here, but in days"),
        (on_day(9, ("cast", "a", pd.Timestamp("2026-03-01"))), "row 0, column C.*calendar date"),
        (on_day(9, ("cast", "a", "1.3.2026")), "calendar date"),
        (on_day(9, ("frame", "c", 30)), "its earliest_start is 18"),
        (on_day(9, ("casts", "a", 1)), "Did you mean 'cast'"),
        (on_day(9, ("cast", "b", 1)), "not a candidate"),
        (on_day(9, ("frame", "b", 1), ("frame", "c", 1)), "listed in row 0 too"),
        (on_day(9, ("cast", "a", 1), ("fit", "d", 5)), "follows 'frame', which is not listed"),
        (on_day(9, ("cast", "a", 1)) | {"workflow": LOOPED}, "in a branch or a loop.*Rewrite"),
    ],
)
def test_contradictions_are_refused(more, words):
    with pytest.raises(cmsc.InputError, match=words) as error:
        frames(**more)
    assert len(error.value.problems) == 1


def under_way():
    return frames(name="Under way (synthetic)", **on_day(16, ("cast", "a", 13, 6)))


def test_saved_and_frozen_forms(tmp_path):
    for name in ("under-way", "under-way.xlsx"):
        cmsc.save_case(under_way(), tmp_path / name)
        assert cmsc.load_case(tmp_path / name) == cmsc.load_case(FROZEN / name) == under_way()
    path = FROZEN / "under-way-result.json"
    saved, loaded = json.loads(path.read_bytes()), cmsc.load_result(path)
    assert all(to_record(loaded)[key] == value for key, value in saved.items() if key != "settings")
    assert saved["changes"] == [{"subtask": "frame", "from": "b", "to": "c"}] and loaded.case == under_way()


@pytest.mark.parametrize("solver", NAMES)
def test_every_solver_keeps_to_the_most_changes(arm, truth, solver):
    previous = truth.front["services"].iloc[-1].to_dict()
    table = cmsc.survey(arm)
    near = table[table["feasible"] & ((table["services"] != pd.Series(previous)).sum(axis=1) <= 2)]
    budget = {} if solver in ("auto", "exact") else {"evaluations": 3000}
    result = cmsc.solve(arm, solver, previous=previous, max_changes=2, prove=True, **budget)
    assert len(result.changes) <= 2 and result.proven and result.best.score == approx(near["score"].max())


def test_excluding_for_one_subtask():
    case, firm = cmsc.load_case(FAULTS / "skids" / "job.xlsx"), "Kovárna Novák"
    result = cmsc.solve(case, exclude=[f"10 Cast housing={firm}"], fix={"20 Forge shafts": firm})
    offers = case.services.iloc[result.solved.model.row]
    assert len(offers.query("subtask == '10 Cast housing'")) == 3 and result.best.services["20 Forge shafts"] == firm
    with pytest.raises(cmsc.InputError, match="'nobody' is not a candidate for"):
        cmsc.solve(case, exclude=["10 Cast housing=nobody"])
