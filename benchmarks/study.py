"""The study behind chapter 8: python benchmarks/study.py

It adds to cmsc/examples/study.csv the runs of this design that the table lacks, so it resumes. Delete the table to
repeat them all, which takes about three hours of processor time.

Cases: each has its true front. Each of the four families has 30 cases of 5x9 and 30 of 10x8. The family trade-offs
also has 30 of 7x10, a fresh set of 15 of each size, and the four bundled cases beside it.

Runs: a population of 100, and the 50,100 evaluations of the paper's 500 iterations. The MOAHAs run with seeds 0 and 1,
which shows their stability. The others run with seed 0, since cases differ far more than seeds do. On trade-offs,
all but U-NSGA-III at its defaults have both seeds.

Tests: cmsc/experiments/claims.py has each claim's measure and test. The paper's rule gives the verdicts, and the
original rule shows whether they depend on it. The rates of returning the optimum, the feasible share of the first
population and the number of ties are reported with intervals, and not tested.

What is explored and what is confirmed: we had seen results on trade-offs before we chose the measures, so that family
is exploratory. The design was fixed before any run on the cases of the other three, whose seeds begin at 2001.
Trials on other cases of such kinds had suggested these families.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from cmsc.examples.families import FAMILIES, TRADE_OFFS
from cmsc.experiments import run_grid, study_cases, true_front
from cmsc.experiments.claims import AT_DEFAULTS, SIZES_TESTED
from cmsc.experiments.measures import pruned
from cmsc.solvers.settings import PENALTY

TABLE = Path(__file__).parents[1] / "cmsc" / "examples" / "study.csv"
EVALUATIONS, POINTS = 50_100, 50
EARLY_ITERATION, LATE_EVALUATIONS = 10, 0.9 * EVALUATIONS
SIZES = ("5x9", "7x10", "10x8")
#: The arguments of ``study_cases``, by family, set and group.
GROUPS = {
    **{(TRADE_OFFS, "first", size): {"count": 30, "first_seed": 1} for size in SIZES},
    **{(TRADE_OFFS, "fresh", size): {"count": 15, "first_seed": 1001} for size in SIZES},
    (TRADE_OFFS, "bundled", "bundled"): {},
    **{(family, "first", size): {"count": 30, "first_seed": 2001} for family in FAMILIES[1:] for size in SIZES_TESTED},
}
VARIANTS = {
    "SE-MOAHA, original rule": {"solver": "se-moaha", "acceptance": "front"},
    "SE-MOAHA, paper's rule": {"solver": "se-moaha", "acceptance": "paper"},
    "MOAHA, original rule": {"solver": "moaha", "acceptance": "front"},
    "MOAHA, paper's rule": {"solver": "moaha", "acceptance": "paper"},
    "U-NSGA-III, categorical": {"solver": "u-nsga-iii", "operators": "categorical"},
    "U-NSGA-III, SBX": {"solver": "u-nsga-iii", "operators": "sbx"},
    AT_DEFAULTS: {"solver": "u-nsga-iii", "operators": "sbx-unique"},
    "random search": {"solver": "random"},
}
MEASURES = [
    "hypervolume_share",
    "igd_plus",
    "unpruned_share",
    "unpruned_igd_plus",
    "optimum",
    "optimum_seen",
    "ceiling",
]


def seeds_of(family, variant):
    has_two = "MOAHA" in variant or (family == TRADE_OFFS and variant != AT_DEFAULTS)
    return [0, 1] if has_two else [0]


def fitness_measures(history):
    """The paper's own measure: the population's mean fitness, here averaged over the objectives."""
    if history.empty:  # nothing feasible was ever found
        return dict.fromkeys(["first_fitness", "early_fitness", "late_fitness"], PENALTY)
    fitness = history.filter(regex="^mean_").mean(axis=1)
    late = history["evaluations"] >= min(LATE_EVALUATIONS, history["evaluations"].max())
    return {
        "first_fitness": fitness.iloc[0],
        "early_fitness": fitness[history["iteration"] <= EARLY_ITERATION].iloc[-1],
        "late_fitness": fitness[late].median(),
    }


def spread_measures(front, true_points):
    """Ours. ``extent`` is the front's mean range over the objectives, as a share of the true front's range.

    ``unevenness`` is the standard deviation of the distances to each point's nearest neighbour, over their mean.
    """
    if len(front) == 0:
        return {"extent": 0.0}
    spans = np.ptp(true_points, axis=0)
    scaled = pruned(front, POINTS) / np.where(spans > 0, spans, 1.0)
    measures = {"extent": np.ptp(scaled, axis=0).mean()}
    if len(scaled) > 2:
        distances = KDTree(scaled).query(scaled, k=2)[0][:, 1]
        measures["unevenness"] = distances.std() / distances.mean()
    return measures


def study_rows(cases, variants, seeds, **where):
    """The runs as plain columns, with one for each measure at each checkpoint."""
    runs = run_grid(cases, variants, seeds, options={"evaluations": EVALUATIONS}, reference="true front", **where)
    true_points = {label: true_front(case)["objectives"].to_numpy() for label, case in cases.items()}
    rows = []
    for run in runs.to_dict("records"):
        row = {column: run[column] for column in ["case", "solver", "seed", *MEASURES]}
        row["first_feasible"] = run["history"]["feasible"].iloc[0] if len(run["history"]) else 0.0
        row["ties"] = run["counts"].get("ties")
        if "MOAHA" in run["solver"] or run["solver"] == AT_DEFAULTS:  # the claims on these measures concern only them
            row |= fitness_measures(run["history"]) | spread_measures(run["front"], true_points[run["case"]])
        for point in run["checkpoints"]:
            row |= {f"{name} at {point['evaluations']}": point[name] for name in ("hypervolume_share", "igd_plus")}
        rows.append(row)
    return pd.DataFrame(rows)


def in_order(table):
    """The rows by group, case, variant and seed."""
    orders = {"case": table["case"].unique(), "solver": list(VARIANTS), "seed": [0, 1]}
    return table.sort_values(list(orders), key=lambda column: pd.Index(orders[column.name]).get_indexer(column))


def main():
    keys = ["family", "set", "group", "solver"]
    table = pd.read_csv(TABLE) if TABLE.exists() else pd.DataFrame(columns=keys)
    for (family, name, group), which in GROUPS.items():
        done = set(table[keys].itertuples(index=False, name=None))
        missing = [variant for variant in VARIANTS if (family, name, group, variant) not in done]
        cases = study_cases(group, family=family, **which) if missing else {}
        for variant in missing:
            print(f"{family}, {name} set, {group}: {variant}", flush=True)
            rows = study_rows(cases, {variant: VARIANTS[variant]}, seeds_of(family, variant))
            table = pd.concat([table, rows.assign(family=family, set=name, group=group)], ignore_index=True)
            in_order(table).to_csv(TABLE, index=False, float_format="%.5g", lineterminator="\n")


if __name__ == "__main__":
    main()
