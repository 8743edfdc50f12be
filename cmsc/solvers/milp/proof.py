"""A bound on the best score, and a better pick if there is one, by integer programming."""

from typing import NamedTuple

import numpy as np

from cmsc.base.arrays import Ints
from cmsc.base.watch import Watch
from cmsc.method.model import Model
from cmsc.model.build import compositions_of, rows_of, total_range
from cmsc.model.evaluator import evaluate
from cmsc.model.places import place_agents
from cmsc.model.usable import usable
from cmsc.solvers.milp.formulation import chosen, formulate, linear_score, shut_out
from cmsc.solvers.milp.granularity import objective_steps
from cmsc.solvers.milp.highs import Effort
from cmsc.solvers.milp.maximise import Start, maximise

CLOSED = 1e-8  # a bound this near to the score is taken as equal to it
MOST_ROUNDS, MOST_BLURRED = 300, 40  # the second for a program that is too blurred to tell plans apart
ROUND = 3e7  # the effort of writing a program out
EXACT_AT = 20  # of the best compositions so far, at which the program has no error
SCORE_ROUNDING = 1e-13  # in adding up a bound


class Proof(NamedTuple):
    found: Ints  # the starting composition, and those that the program came upon
    bound: float  # no feasible score is higher; -inf if nothing is feasible
    #: If the gap stayed open: what is left of the model, and the indicators whose values span too much in it.
    blurred: tuple[Model, list[int]] | None = None


def find_proof(model: Model, start: Ints, watch: Watch, effort: Effort | None = None) -> Proof:
    """Solve the program until its bound meets a true score, the watch stops, or the effort is spent.

    The program may over-rate its optimum. That composition is then evaluated and shut out, the program is
    made exact there, and it is solved again. The bound covers both what was shut out and what remains.
    """
    effort = effort or Effort()
    found = start[None]
    _, bound = _score_range(model)
    blurred = None
    while True:
        best = _best_score(model, found)
        reduced = usable(model, best - CLOSED) if watch.go_on(0) else model
        if reduced is None:
            return Proof(found, best)
        least, greatest = _score_range(reduced)
        closed = CLOSED * min(1.0, 10 * (greatest - least))  # finer where useless offers have flattened the scale
        bound = min(bound, greatest)
        if bound <= best + closed:
            return Proof(found, best)
        if watch.stopped:
            return Proof(found, bound, blurred)

        answer = _one_round(model, reduced, found, watch, effort)
        found = np.vstack([found, answer.composition])
        bound = min(bound, answer.bound)
        blurred = (reduced, answer.blurred) if answer.blurred else None
        best = _best_score(model, found)
        if bound <= best + closed + SCORE_ROUNDING:
            return Proof(found, best)
        if not answer.finished or len(found) > (MOST_BLURRED if blurred else MOST_ROUNDS):
            return Proof(found, bound, blurred)


class Answer(NamedTuple):
    """What one program gave."""

    composition: Ints
    bound: float
    finished: bool
    blurred: list[int]


def _one_round(model: Model, reduced: Model, found: Ints, watch: Watch, effort: Effort) -> Answer:
    """Write and solve the program of the reduced model, without the compositions that are known already."""
    scores = evaluate(model, found).feasible_score
    rows = rows_of(model, found[np.argsort(-scores, kind="stable")])  # the best first
    known = compositions_of(reduced, rows[np.isin(rows, reduced.row).all(1)])
    formulation = formulate(reduced, known[:EXACT_AT])

    # The best stays in, to start HiGHS off, unless the program has returned it twice without closing the gap.
    times_returned = (found[1:] == found[scores.argmax()]).all(1).sum()
    start = None
    if scores.max() > -np.inf and times_returned < 2:
        start = Start(np.isin(reduced.row, rows[0]), scores.max(), _score_step(reduced))
    for x in np.unique(known, axis=0):
        if start is None or not np.array_equal(x, known[0]):
            shut_out(formulation.program, reduced, x)

    solution, bound, finished = maximise(formulation.program, linear_score(model, formulation), start, watch, effort)
    effort.left -= ROUND
    returned = rows[0] if solution is None else rows_of(reduced, chosen(reduced, solution))
    bound += float(model.importance @ formulation.noise)
    return Answer(compositions_of(model, returned), bound, finished, formulation.blurred)


def _best_score(model: Model, compositions: Ints) -> float:
    return evaluate(model, compositions).feasible_score.max()


def _score_step(model: Model) -> float:
    """The least by which two scores differ, if one indicator alone counts."""
    counted = np.unique(model.dimension[model.slope * model.importance[model.dimension] != 0])
    return float((model.importance * objective_steps(model))[counted[0]]) if len(counted) == 1 else 0.0


def count_variables(model: Model) -> int:
    """About how many variables the model's program has: its candidates, and the pairs of places on its links."""
    places = np.array([len(agents.rows) for agents in place_agents(model)])
    varied = (model.leg_range[0] != model.leg_range[1]).any(1)
    return len(model.values) + int((places[model.steps.source] * places[model.steps.target])[varied].sum())


def _score_range(model: Model) -> tuple[float, float]:
    """The score with every total at its worst, and with every total at its best."""
    parts = model.importance[model.dimension] * model.slope * (total_range(model) - model.worst)
    base = model.importance @ model.base
    return base + parts.min(0).sum(), base + parts.max(0).sum()
