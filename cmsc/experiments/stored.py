"""The results of the book's own study, which ``make study`` writes."""

from importlib.resources import files

import pandas as pd

from cmsc.examples.families import TRADE_OFFS
from cmsc.experiments.cases import check_family


def stored_study(family: str = TRADE_OFFS) -> pd.DataFrame:
    """The runs of the book's study on one family of cases, with ``run_grid``'s measures but no fronts or times.

    ``group`` is a case's size. In ``trade-offs``, ``set`` is "first", "fresh" or "bundled"; the other families have
    only a first set. ``first_feasible`` is the feasible share of the first population, and ``ties`` counts the guided
    moves in which a MOAHA's tie-break could act. The book's page on the study explains the solvers' labels, and
    ``first_fitness``, ``early_fitness``, ``late_fitness``, ``extent`` and ``unevenness``.
    """
    check_family(family)
    with files("cmsc.examples").joinpath("study.csv").open(encoding="utf-8") as file:
        table = pd.read_csv(file)
    table = table[table.pop("family") == family].reset_index(drop=True)
    at_checkpoints = table.filter(like=" at ")
    counts = sorted({int(column.split(" at ")[1]) for column in at_checkpoints})
    checkpoints = [
        [
            {
                "evaluations": n,
                "hypervolume_share": row[f"hypervolume_share at {n}"],
                "igd_plus": row[f"igd_plus at {n}"],
            }
            for n in counts
        ]
        for row in at_checkpoints.to_dict("records")
    ]
    return table.drop(columns=at_checkpoints.columns).assign(checkpoints=checkpoints)
