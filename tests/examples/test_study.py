"""The stored study is what today's code gives."""

import runpy

import pandas as pd
import pytest
from oracle import CASES

from cmsc.examples.families import FAMILIES
from cmsc.experiments import stored_study, study_cases
from cmsc.plots import convergence_figure

STUDY = runpy.run_path(str(CASES.parents[1] / "benchmarks" / "study.py"))


@pytest.fixture(scope="module")
def table():
    return stored_study()


def test_the_table_has_every_run_of_the_design():
    expected = {
        (*group, variant, seed): which.get("count", 4)
        for group, which in STUDY["GROUPS"].items()
        for variant in STUDY["VARIANTS"]
        for seed in STUDY["seeds_of"](group[0], variant)
    }
    runs = pd.concat([stored_study(family).assign(family=family) for family in FAMILIES])
    assert not runs.duplicated(["family", "case", "solver", "seed"]).any()
    assert runs.groupby(["family", "set", "group", "solver", "seed"]).size().to_dict() == expected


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


@pytest.mark.parametrize("family", FAMILIES[1:])
def test_a_row_of_each_other_family_is_recomputed(family):
    cases, variant = study_cases("5x9", count=1, first_seed=2002, family=family), "SE-MOAHA, paper's rule"
    row = STUDY["study_rows"](cases, {variant: STUDY["VARIANTS"][variant]}, [1], workers=1).iloc[0]
    stored = stored_study(family).set_index(["case", "solver", "seed"]).loc[row["case"], variant, 1]
    measures = ["hypervolume_share", "first_fitness", "late_fitness", "extent", "unevenness"]
    assert row[measures].astype(float).tolist() == pytest.approx(stored[measures].astype(float).tolist(), rel=1e-4)


def test_the_convergence_figure_has_a_band_for_each_solver(table):
    (ax,) = convergence_figure(table[table["set"] == "fresh"]).axes
    assert len(ax.collections) == len(STUDY["VARIANTS"]) == len(ax.lines) - 1
