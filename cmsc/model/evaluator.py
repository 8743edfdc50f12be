"""Evaluating many compositions from Python, by the method's own evaluator."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cmsc.base.arrays import Floats, Ints
from cmsc.base.compiling import bundle, copy, kernel
from cmsc.method.choice import score_of
from cmsc.method.model import Model, Work, workspace
from cmsc.method.objectives import evaluate_from
from cmsc.model.compositions import as_compositions

ROUNDING = 4e-16  # relative: the error of one operation, with room to spare


@bundle
class Evaluation(NamedTuple):
    """One row for each composition."""

    totals: Floats
    objectives: Floats
    violation: Floats
    score: Floats

    @property
    def feasible_score(self) -> Floats:
        """The score, or minus infinity for an infeasible composition."""
        return np.where(self.violation == 0, self.score, -np.inf)


@kernel
def _evaluate_all(model: Model, xs: Ints, work: Work, out: Evaluation) -> None:
    for n in range(len(xs)):
        out.violation[n] = evaluate_from(model, xs[n], work, 0)
        copy(work.totals, out.totals[n])
        copy(work.objectives, out.objectives[n])
        out.score[n] = score_of(model.importance, work.objectives)


def evaluate(model: Model, compositions: ArrayLike) -> Evaluation:
    """Evaluate compositions, one in each row, whose candidates count from 0."""
    return evaluate_checked(model, as_compositions(compositions, np.diff(model.first)), workspace(model))


def evaluate_checked(model: Model, rows: Ints, work: Work) -> Evaluation:
    """The same for rows from ``as_compositions``. Compiled code does not check an index, so no others may be given."""
    n = len(rows)
    out = Evaluation(np.zeros((n, len(model.sign))), np.zeros((n, len(model.base))), np.zeros(n), np.zeros(n))
    _evaluate_all(model, rows, work, out)
    return out
