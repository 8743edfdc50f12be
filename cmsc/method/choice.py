"""The last step: one recommended composition from the Pareto front (eq. 32)."""

import numpy as np

from cmsc.base.arrays import Floats, Ints
from cmsc.base.compiling import step

SCORE_DECIMALS = 12  # scores that agree to so many are a tie, whatever their last bits say


@step
def score_of(importance: Floats, objectives: Floats) -> float:
    """Eq. 32: the sum of the objectives, each times its dimension's weight."""
    score = 0.0
    for d in range(len(objectives)):
        score += importance[d] * objectives[d]
    return score


def best_first(scores: Floats) -> Ints:
    """The order of falling score, whose first member is recommended. Ties keep the order that they came in.

    >>> best_first(np.array([0.5, 0.7, 0.5]))
    array([1, 0, 2])
    """
    return np.argsort(-scores.round(SCORE_DECIMALS), kind="stable")
