"""Notices that chance or rounding, more than the buyer's wishes, may have decided the pick."""

import numpy as np

from cmsc.answers.solved import Solved, describe_change
from cmsc.base.arrays import Ints
from cmsc.case.case import Case
from cmsc.method.choice import SCORE_DECIMALS
from cmsc.method.model import Model
from cmsc.model.build import all_compositions, count_compositions, neighbours, rows_of, total_range
from cmsc.model.evaluator import evaluate

MOST_LISTED = 200_000  # compositions times subtasks, up to which ties are counted in full
MOST_CHANGES = 4  # that a notice names
UNDERFLOW = 1e-290  # near the least number that a computer holds


def short_change(case: Case, solved: Solved, x: Ints) -> str:
    """The first few services in which a composition differs from the pick."""
    services = case.services["service"].to_numpy()
    pick = dict(zip(case.subtasks, services[solved.rows[0]], strict=True))
    changes = describe_change(services[rows_of(solved.model, x)], pick).split("; ")
    if len(changes) > MOST_CHANGES:
        changes[MOST_CHANGES:] = ["..."]
    return "; ".join(changes)


def ties(case: Case, solved: Solved) -> list[str]:
    """Other plans with the pick's score: all of them in a small case, else those on the front or one change away."""
    model, pick = solved.model, solved.front[0]
    is_small = count_compositions(model) * len(pick) <= MOST_LISTED
    others = all_compositions(model) if is_small else np.vstack([solved.front, neighbours(model, pick)])
    same_score = np.abs(evaluate(model, others).feasible_score - solved.outcome.score[0]) <= 10.0**-SCORE_DECIMALS
    tied = np.unique(others[same_score & (others != pick).any(1)], axis=0)
    if len(tied) == 0:
        return []
    count = f"{len(tied) + 1:,}" if is_small else f"At least {len(tied) + 1:,}"
    return [
        f"{count} plans tie for this score, so the choice among them is arbitrary. "
        f"Another differs from the recommended plan ({short_change(case, solved, tied[0])})."
    ]


def underflows(case: Case, model: Model) -> list[str]:
    """Products that are too small for the computer in every plan, though the offers differ."""
    always_tiny = total_range(model)[1] < UNDERFLOW
    truly_zero = total_range(model._replace(values=np.sign(model.values)))[1] == 0
    starts = model.first[:-1]
    offers_differ = (np.maximum.reduceat(model.values, starts) > np.minimum.reduceat(model.values, starts)).any(0)
    lost = always_tiny & ~truly_zero & offers_differ
    return [
        f"The product {indicator.name} underflows: it is too near 0 to compute in every plan, so it cannot tell "
        "them apart, and the recommended plan may not be the best. "
        "Give its values for a whole loop, or use a sum of failures."
        for k, indicator in enumerate(case.indicators)
        if indicator.aggregate == "product" and indicator.dimension and lost[k]
    ]
