"""Solving one of many variants of a model, as sensitivity, replanning and a diagnosis do."""

from typing import NamedTuple

import numpy as np

from cmsc.base.arrays import Ints
from cmsc.base.watch import Watch
from cmsc.method.choice import best_first
from cmsc.method.model import Model
from cmsc.model.build import count_compositions
from cmsc.model.evaluator import evaluate
from cmsc.solvers import find_solver
from cmsc.solvers.settings import Run, Settings

QUICK_TO_SOLVE_AGAIN = 2 * 10**7  # compositions


class Best(NamedTuple):
    x: Ints
    score: float  # minus infinity if x is infeasible
    proven: bool


def quick_search(model: Model, seed: int = 0, watch: Watch | None = None) -> Run:
    """The front: exactly if the model is small, else by a tenth of the usual search."""
    if count_compositions(model) <= QUICK_TO_SOLVE_AGAIN:
        return find_solver("exact")(model, Settings(), watch or Watch())
    budget = Settings(seed, evaluations=min(2000 * len(model.values), 10_000_000))
    return find_solver("local-search")(model, budget, watch or Watch())


def solve_again(model: Model, known: Ints | None = None, seed: int = 0, watch: Watch | None = None) -> Best:
    """The best of the ``known`` compositions and a quick search. A known one wins a tie."""
    run = quick_search(model, seed, watch)
    contenders = run.compositions if known is None else np.vstack([known, run.compositions])
    scores = evaluate(model, contenders).feasible_score
    best = best_first(scores)[0]
    return Best(contenders[best], scores[best], run.complete)
