"""Random search: the floor that any algorithm must beat."""

import numpy as np

from cmsc.base.watch import Watch
from cmsc.method.foraging import random_compositions
from cmsc.method.model import Model
from cmsc.solvers.pareto import front_of, thinned
from cmsc.solvers.settings import NO_END, Run, Settings, Snapshot, remember, snapshot


def random_search(model: Model, settings: Settings, watch: Watch) -> Run:
    """Draw a fresh population in each iteration, and return the front of all that were drawn."""
    rng = np.random.default_rng(settings.seed)
    budget = settings.budget()
    seen, spent = random_compositions(model, 0, rng), 0
    trace: list[Snapshot] = []
    for iteration in range(NO_END):
        drawn = random_compositions(model, min(settings.population, budget.evaluations - spent), rng)
        spent += len(drawn)
        before, seen = seen, front_of(model, np.vstack([seen, drawn]), known=len(seen))
        if not np.array_equal(before, seen):
            front = thinned(model, seen, settings.archive)
        remember(trace, snapshot(model, iteration, spent, drawn, front))
        if not budget.allows_more(iteration, spent, watch):
            break
    return Run(front, spent, trace=tuple(trace))
