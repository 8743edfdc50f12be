"""Good plans from the integer program, quickly and with no proof: one to start a search from, and a polish after it.

On a long job, branch and bound over all subtasks takes too long, and a search cannot make the many changes at once
that shorten several critical paths. A small program over a few neighbouring subtasks can.
"""

import numpy as np

from cmsc.base.arrays import Floats, Ints
from cmsc.base.watch import Watch
from cmsc.method.choice import best_first
from cmsc.method.model import Model
from cmsc.model.evaluator import evaluate
from cmsc.solvers.milp.formulation import chosen, formulate, linear_score
from cmsc.solvers.milp.highs import Arrays, Effort, branch_and_bound, in_a_fresh_thread, load
from cmsc.solvers.milp.maximise import as_arrays

WINDOW = 30  # subtasks that are chosen afresh together
MOST_ENTRIES = 3_000_000  # in the programs of all windows together, since each program still spans the whole job
WINDOW_OPTIONS = {"presolve": "on", "mip_max_nodes": 20, "mip_allow_restart": False}  # the evaluator checks each plan


def suits(model: Model) -> bool:
    """Whether the job is long, and its score is linear, so that the relaxation lies close to a real plan."""
    return len(model.share) > WINDOW and not model.slope[model.products].any()


def score_program(model: Model) -> Arrays:
    formulation = formulate(model, np.zeros((0, len(model.share)), dtype=np.int64))
    return as_arrays(formulation.program, linear_score(model, formulation))[0]


def rounded_relaxation(model: Model, program: Arrays, watch: Watch) -> Ints:
    """The composition that takes, for each subtask, the candidate with the largest fraction. It may be infeasible."""

    def solve() -> Floats:
        highs = load(program._replace(whole=np.zeros_like(program.whole)), watch, {})
        highs.run()
        return np.array(highs.getSolution().col_value)

    fractions = in_a_fresh_thread(solve)
    return chosen(model, fractions if len(fractions) else np.zeros(len(model.values)))


def polished(model: Model, program: Arrays, x: Ints, watch: Watch) -> Ints:
    """Fix and optimise: choose each window's candidates afresh, while the other subtasks keep theirs.

    A second pass has its windows half a window further on.
    """
    subtasks = len(x)
    starts = [*range(0, subtasks, WINDOW), *range(-WINDOW // 2, subtasks, WINDOW)]
    for start in starts[: MOST_ENTRIES // program.matrix.nnz]:
        if not watch.go_on(0):
            break
        rows = model.first[np.clip([start, start + WINDOW], 0, subtasks)]
        contenders = np.array([x, in_a_fresh_thread(_best_in_window, model, program, x, slice(*rows), watch)])
        x = contenders[best_first(evaluate(model, contenders).feasible_score)[0]]
    return x


def _best_in_window(model: Model, program: Arrays, x: Ints, rows: slice, watch: Watch) -> Ints:
    is_chosen = np.zeros(len(model.values), dtype=bool)
    is_chosen[model.first[:-1] + x] = True
    is_free = np.ones(len(program.gain), dtype=bool)
    is_free[: len(is_chosen)] = is_chosen
    is_free[rows] = True
    hint = is_chosen[is_free[: len(is_chosen)]]
    found = branch_and_bound(program.with_only(np.flatnonzero(is_free)), hint, watch, Effort(), **WINDOW_OPTIONS)
    if found.solution is None:
        return x
    solution = np.zeros(len(is_free))
    solution[is_free] = found.solution
    return chosen(model, solution)
