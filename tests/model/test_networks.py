import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import enumerate_case, random_spec, with_networks
from pytest import approx

import cmsc
from cmsc.model.build import build_model

FOLLOWS = {"ST5": ["ST2", "ST3", "ST4"], "ST1": [], "ST2": ["ST1"], "ST3": ["ST1"], "ST4": ["ST1"]}


def test_a_nested_workflow_as_a_network_gives_the_same_totals(arm):
    assert cmsc.survey(cmsc.revise(arm, workflow={"network": FOLLOWS})).equals(cmsc.survey(arm))


@pytest.mark.parametrize("mark", [", ", ";", " ", "、"])
def test_the_column_after(arm, mark):
    after = arm.services["subtask"].map({task: mark.join(before) or "-" for task, before in FOLLOWS.items()})
    services = arm.services.assign(after=after.mask(arm.services["subtask"].duplicated()))
    assert cmsc.revise(arm, services=services) == cmsc.revise(arm, workflow={"network": FOLLOWS})
    with pytest.raises(cmsc.InputError, match="has a workflow too"):
        cmsc.revise(arm, services=services, workflow=arm.workflow)
    with pytest.raises(cmsc.InputError, match="row 3.* 'st1' looks like 'ST1'"):
        cmsc.revise(arm, services=services.assign(subtask=services["subtask"].mask(services.index == 3, "st1")))
    stray = services.assign(subtask=services["subtask"].mask(services.index == 3, "TS1"))
    assert "'TS1' follows nothing" in cmsc.revise(arm, services=stray).notices[0]
    services.loc[10, "after"] = "ST3"
    with pytest.raises(cmsc.InputError, match="row 10.* follows other subtasks in row 9"):
        cmsc.revise(arm, services=services)


@pytest.mark.parametrize(
    "change, words",
    [
        ({"ST1": ["ST5"]}, "cycle, ST. -> ST. -> ST. -> ST.,"),
        ({"ST1": ["ST1"]}, "ST1 -> ST1"),
        ({"ST2": ["ST01"]}, "Did you mean 'ST1'"),
    ],
)
def test_a_bad_network_is_shown(arm, change, words):
    with pytest.raises(cmsc.InputError, match=words):
        cmsc.revise(arm, workflow={"network": FOLLOWS | change})


def test_work_grows_with_the_links_not_the_paths():
    """A ladder of 200 rungs has 2 ** 200 paths."""
    follows = {str(n): [str(m) for m in (n // 2 * 2 - 2, n // 2 * 2 - 1) if m >= 0] for n in range(400)}
    services = pd.DataFrame({"subtask": list(follows), "service": list(follows), "time": np.tile([1, 2], 200)})
    indicators = {"time": {"dimension": "d", "goal": "min", "aggregate": "duration"}}
    case = cmsc.make_case({"network": follows}, services, indicators=indicators)
    assert cmsc.solve(case).best.totals["time"] == 400 and len(build_model(case).steps.timing) < 2000


@given(st.integers(0, 10**6))
def test_solvers_and_stress_on_random_networks_with_overheads(seed):
    spec = with_networks(random_spec(seed), seed)
    case, scores = cmsc.make_case(**spec), [entry["score"] for entry in enumerate_case(spec) if entry["feasible"]]
    if scores:
        results = [cmsc.solve(case, solver) for solver in ("exact", "local-search")]
        assert [result.best.score for result in results] == approx([max(scores)] * 2, abs=1e-8)
        if "branch" not in str(spec["workflow"]):
            assert cmsc.stress(results[0], 3).samples.iloc[0].to_dict() == approx(results[0].best.totals)


@pytest.mark.slow
@pytest.mark.parametrize("file", ["case", "case.xlsx"])
def test_they_are_saved_and_drawn(arm, tmp_path, file):
    case = cmsc.revise(arm, workflow=[{"network": FOLLOWS}], overhead={"cost": {"time": 0.25}}, spreads={"time": 0.1})
    cmsc.save_case(case, tmp_path / file)
    cmsc.save_result(result := cmsc.solve(case), tmp_path / "out")
    assert cmsc.load_case(tmp_path / file) == case == cmsc.load_result(tmp_path / "out").case
    runs = cmsc.stress(result, 50).samples
    assert runs["time"].std() > 0 and (runs["cost"] - 0.25 * runs["time"]).std() == approx(0)


@pytest.mark.parametrize(
    "overhead", [{"cost": 5}, {"time": {"cost": 1}}, {"cost": {"time": -1}}, {"cost": {"tiem": 1}}]
)
def test_bad_overheads(arm, overhead):
    with pytest.raises(cmsc.InputError, match="overhead"):
        cmsc.revise(arm, overhead=overhead)
