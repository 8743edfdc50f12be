"""The signed plan as things now stand, the smallest change that makes it hold, and the best plan."""

import numpy as np
import pandas as pd

from cmsc.answers.result import Result
from cmsc.answers.solved import composition_table
from cmsc.answers.verdict import lost_services
from cmsc.base.arrays import Ints
from cmsc.base.errors import InputError
from cmsc.method.model import Model
from cmsc.model.build import by_score, compositions_of, neighbours, rows_of, total_range
from cmsc.model.evaluator import evaluate
from cmsc.model.restrictions import counting_changes, restricted
from cmsc.model.weights import overall_weights
from cmsc.solvers.again import solve_again

SIGNED, SMALLEST, BEST = "signed plan", "smallest change", "best plan"
TIE_BREAK = 1e-3  # the whole score counts for this much of one change


def replanning_options(result: Result) -> pd.DataFrame:
    """Three plans as things now stand, for a result that was solved with ``previous``.

    The rows are the "signed plan"; the "smallest change", which is the best of the feasible plans that change the
    fewest subtasks; and the "best plan", which is the result's own. The signed plan has no row if one of its services
    has gone, is excluded, or was not the one to begin its subtask.

    Returns:
        A table shaped like ``Result.front``, with ``feasible``, the number of ``changes``, and whether it is
        ``proven`` that no plan is better in that row's sense.
    """
    if result.previous is None:
        raise InputError("This result has no earlier plan to compare with. Solve with previous=.")
    case = result.case
    allowed = restricted(case, result.solved.full, result.solved.restrictions.with_any_changes)
    model = counting_changes(case, allowed, result.previous)
    front = compositions_of(model, result.solved.rows)
    smallest, is_proven = _fewest_changes(result, model, front)
    plans = {SIGNED: _nearest_to_signed(model), SMALLEST: smallest, BEST: front[0]}
    proven = {SIGNED: True, SMALLEST: is_proven, BEST: result.proven}
    if lost_services(case, model, result.previous):
        del plans[SIGNED]
    compositions = np.array(list(plans.values()))
    outcome = evaluate(model, compositions)
    table = composition_table(case, rows_of(model, compositions), outcome).set_axis(pd.Index(plans, name="plan"))
    table["feasible", ""] = outcome.violation == 0
    table["changes", ""] = outcome.totals[:, -1].astype(int)
    table["proven", ""] = [proven[plan] for plan in plans]
    return table


def _nearest_to_signed(model: Model) -> Ints:
    """The signed service wherever it is still a candidate. ``model`` counts changes."""
    return np.array([is_change.argmin() for is_change in np.split(model.values[:, -1], model.first[1:-1])])


def _fewest_changes(result: Result, model: Model, front: Ints) -> tuple[Ints, bool]:
    """The feasible plan with the fewest changes, and whether that is proven.

    The search has one objective: the count of changes, plus the score with a weight so small that it only breaks ties.
    """
    weights = np.zeros(len(model.sign))
    weights[: len(result.case.indicators)] = overall_weights(result.case, result.solved.weights)
    score_range = np.ptp(total_range(model), axis=0) @ np.abs(by_score(model, weights).slope)
    weights *= TIE_BREAK / len(model.share) / max(score_range, 1.0)  # narrow ``scales`` make the range exceed 1
    weights[-1] = 1.0
    known = np.vstack([front, neighbours(model, _nearest_to_signed(model))])
    best = solve_again(by_score(model, weights), known, result.seed)
    return best.x, best.proven
