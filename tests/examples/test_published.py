"""The bundled third-party cases, and their known answers. Each case.yaml gives the credit."""

import json

import pytest
from pytest import approx

import cmsc


def test_procurement(run):
    status, out, err = run("solve", "procurement", "--json")
    result = json.loads(out)
    assert status == 0 and "scale" not in err and result["complete"]
    assert (result["best"]["score"], len(result["front"])) == (approx(0.962761038, abs=1e-8), 9)


@pytest.mark.slow
@pytest.mark.parametrize("weight, published", [(191, 0.986811), (190, 0.986416), (159, 0.954565)])
def test_fyffe_with_mixed_types(weight, published):
    result = cmsc.solve(cmsc.revise(cmsc.load_case("fyffe"), limits={"cost": 130, "weight": weight}), "exact")
    assert result.proven and result.best.totals["reliability"] == approx(published, abs=5e-7)


@pytest.mark.slow
def test_fyffe_with_one_type_in_each_unit():
    case = cmsc.load_case("fyffe")
    alike = case.services[case.services["service"].str.fullmatch(r"\d+:(A+|B+|C+|D+)")]
    result = cmsc.solve(cmsc.revise(case, services=alike, limits={"cost": 130, "weight": 170}))
    assert result.proven and result.best.totals == {"reliability": approx(0.97, abs=5e-5), "cost": 119, "weight": 170}


@pytest.mark.slow
def test_the_81_activities():
    result = cmsc.solve(cmsc.load_case("time-cost"))
    assert result.proven and result.best.totals == {"cost": 3_305_600, "time": 362}


def test_a_folder_of_the_same_name_comes_first(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("new", "fyffe")
    assert "My case" in cmsc.load_case("fyffe").name and cmsc.load_case("robot-arm") == cmsc.load_case()
