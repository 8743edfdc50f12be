"""The paper's claims about SE-MOAHA, each with the one measure and test that the book's study gives it.

The test is Wilcoxon's, two-sided, over the 30 cases of one family and size. A case counts once, by its mean over
the seeds. Holm's method corrects for the claims that are tested on those cases, and the level is 0.05.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cmsc.examples.families import FAMILIES
from cmsc.experiments.statistics import compare_over_cases, holm
from cmsc.experiments.stored import stored_study

SIZES_TESTED = ("5x9", "10x8")
RULES = ("paper's rule", "original rule")
AT_DEFAULTS = "U-NSGA-III, SBX unique"
EARLY = 500  # evaluations
LEVEL = 0.05
HOLDS, REVERSED, NOT_DETECTED = "holds", "reversed", "not detected"


class Claim(NamedTuple):
    words: str
    measure: str
    rival: str  # "MOAHA" stands for MOAHA under the same rule of acceptance
    sign: int  # +1 if the claim needs SE-MOAHA's measure to be the higher one


CLAIMS = (
    Claim("A fitter first population than MOAHA", "first_fitness", "MOAHA", +1),
    Claim("Converges faster than MOAHA", "early_share", "MOAHA", +1),
    Claim("Ends better than MOAHA", "hypervolume_share", "MOAHA", +1),
    Claim("More stable than MOAHA", "gap_between_seeds", "MOAHA", -1),
    Claim("Climbs more slowly than U-NSGA-III", "early_fitness", AT_DEFAULTS, -1),
    Claim("A fitter last population than U-NSGA-III", "late_fitness", AT_DEFAULTS, +1),
    Claim("A wider front than U-NSGA-III", "extent", AT_DEFAULTS, +1),
    Claim("A more even front than U-NSGA-III", "unevenness", AT_DEFAULTS, -1),
    Claim("Ends better than U-NSGA-III at its defaults", "hypervolume_share", AT_DEFAULTS, +1),
    Claim("Ends better than U-NSGA-III with duplicates", "hypervolume_share", "U-NSGA-III, SBX", +1),
    Claim("Ends better than categorical U-NSGA-III", "hypervolume_share", "U-NSGA-III, categorical", +1),
)


def verdicts(rule: str = RULES[0], which_set: str = "first") -> pd.DataFrame:
    """A row for each family, size and claim, from the stored study.

    ``lead`` is SE-MOAHA's mean advantage in the claim's direction, with its 95% interval from ``low`` to ``high``.
    """
    tables = {}
    for family in FAMILIES:
        runs = stored_study(family)
        for size in SIZES_TESTED:
            chosen = runs[(runs["set"] == which_set) & (runs["group"] == size)]
            if len(chosen):
                tables[family, size] = _verdicts_on(chosen, rule)
    return pd.concat(tables, names=["family", "size", "claim"])


def _verdicts_on(runs: pd.DataFrame, rule: str) -> pd.DataFrame:
    shares = runs.groupby(["case", "solver"])["hypervolume_share"]
    runs = runs.assign(
        gap_between_seeds=shares.transform("max") - shares.transform("min"),
        early_share=[share_after(EARLY, checkpoints) for checkpoints in runs["checkpoints"]],
    )
    rows = {}
    for claim in CLAIMS:
        pair = f"SE-MOAHA, {rule}", f"MOAHA, {rule}" if claim.rival == "MOAHA" else claim.rival
        signed = runs.assign(value=claim.sign * runs[claim.measure]).dropna(subset="value")  # as for too small a front
        rows[claim.words] = compare_over_cases(signed, "value", [pair]).iloc[0]
    table = pd.DataFrame(rows).T.rename(columns={"difference": "lead"})
    table["p_holm"] = holm(table["p"])
    direction = np.where(table["effect"] > 0, HOLDS, REVERSED)
    return table.assign(verdict=np.where(table["p_holm"] < LEVEL, direction, NOT_DETECTED))


def share_after(evaluations: int, checkpoints: list[dict[str, float]]) -> float:
    """A run's hypervolume share at one of its checkpoints."""
    return next(point["hypervolume_share"] for point in checkpoints if point["evaluations"] == evaluations)
