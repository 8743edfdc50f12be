"""The stored study is what today's code gives."""

import runpy

import pytest
from oracle import CASES

from cmsc.experiments import stored_study, study_cases
from cmsc.plots import convergence_figure

STUDY = runpy.run_path(str(CASES.parents[1] / "benchmarks" / "study.py"))


@pytest.fixture(scope="module")
def table():
    return stored_study()


def test_the_table_has_every_run_of_the_design(table):
    assert not table.duplicated(["case", "solver", "seed"]).any()
    assert set(table["solver"]) == set(STUDY["VARIANTS"]) and set(table["seed"]) == set(STUDY["SEEDS"])
    runs_per_case = len(STUDY["VARIANTS"]) * len(STUDY["SEEDS"])
    expected = {group: runs_per_case * which.get("count", 4) for group, which in STUDY["GROUPS"].items()}
    assert table.groupby(["set", "group"]).size().to_dict() == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    "group, first_seed, name, variant, seed",
    [
        ("bundled", 1, "robot-arm", "SE-MOAHA, original rule", 0),
        ("5x9", 3, "5x9 #3", "MOAHA, paper's rule", 1),
        ("7x10", 1001, "7x10 #1001", "SE-MOAHA, paper's rule", 1),
        ("bundled", 1, "procurement", "random search", 0),
    ],
)
def test_some_rows_are_recomputed(table, group, first_seed, name, variant, seed):
    """Not U-NSGA-III's, since pymoo's linear algebra may round otherwise on another processor."""
    case = study_cases(group, count=1, first_seed=first_seed)[name]
    row = STUDY["study_rows"]({name: case}, {variant: STUDY["VARIANTS"][variant]}, [seed], workers=1).iloc[0]
    stored = table.set_index(["case", "solver", "seed"]).loc[name, variant, seed]
    measures = [*STUDY["MEASURES"], "first_feasible"]
    assert row[measures].astype(float).tolist() == pytest.approx(stored[measures].astype(float).tolist(), rel=1e-4)
    assert row["igd_plus at 500"] == pytest.approx(stored["checkpoints"][2]["igd_plus"], rel=1e-4)


def test_the_convergence_figure_has_a_band_for_each_solver(table):
    (ax,) = convergence_figure(table[table["set"] == "fresh"]).axes
    assert len(ax.collections) == len(STUDY["VARIANTS"]) == len(ax.lines) - 1
