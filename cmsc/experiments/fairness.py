"""Warnings that a comparison of runs is not a fair one."""

import warnings

import pandas as pd

SAME_EFFORT = 1.05  # the ratio of two solvers' evaluations up to which they count as equal
#: The measures of what a run ends with. They favour a run that is judged by all that it evaluated.
OF_THE_RESULT = ("hypervolume_share", "igd_plus", "optimum", "score", "hypervolume", "front_size")


def warn_if_unfair(runs: pd.DataFrame, measure: str) -> None:
    if {"budget", "evaluations"} <= set(runs.columns) and measure not in ("evaluations", "seconds"):
        _warn_of_unequal_budgets(runs)
    if "basis" in runs and runs["basis"].nunique() > 1 and measure in OF_THE_RESULT:
        favoured = ", ".join(map(str, runs["solver"][runs["basis"] == "evaluated"].unique()))
        warnings.warn(
            f"Runs of {favoured} returned nothing and are judged by all that they evaluated, which favours them over "
            "the runs that are judged by what they returned. Compare unpruned_share, which treats all alike, or have "
            "the function return its compositions before the budget ends it.",
            stacklevel=3,
        )


def _warn_of_unequal_budgets(runs: pd.DataFrame) -> None:
    budgets = runs.groupby("case")["budget"] if "case" in runs else runs.groupby(lambda _: 0)["budget"]
    if runs["budget"].notna().all() and (budgets.nunique() == 1).all():
        return
    spent = runs.groupby("solver")["evaluations"].mean()
    if spent.max() > SAME_EFFORT * spent.min():
        warnings.warn(
            f"The runs had no common budget: {spent.idxmax()} made {spent.max():,.0f} evaluations on average, and "
            f'{spent.idxmin()} made {spent.min():,.0f}. Give run_grid options={{"evaluations": N}}.',
            stacklevel=4,
        )


def warn_of_gaps(runs: pd.DataFrame, measure: str) -> None:
    if missing := int(runs[measure].isna().sum()):
        warnings.warn(f"Runs left out, as their {measure} is NaN: {missing} of {len(runs)}.", stacklevel=3)
