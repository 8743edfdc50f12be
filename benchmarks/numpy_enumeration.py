"""The peer of ``exact``: enumeration in chunks with NumPy, for workflows of sequences and parallels."""

import math

import moocore
import numpy as np

from cmsc.method.model import Model, leg_row
from cmsc.method.steps import JOIN, WORK

CHUNK = 5_000  # the fastest of the sizes tried, from 2,000 to 100,000


def objectives_of_feasible(model: Model, numbers: np.ndarray) -> np.ndarray:
    """Work on one indicator at a time, and on the limited ones first, so that few arrays are alive at once."""
    steps, values, legs = model.steps, model.values.T.copy(), model.legs.T.copy()
    rows = [first + x for first, x in zip(model.first, np.unravel_index(numbers, np.diff(model.first)), strict=False)]
    pairs = [
        leg_row(model, n, rows[a], rows[b]) for n, (a, b) in enumerate(zip(steps.source, steps.target, strict=True))
    ]
    carried = model.carried.tolist()

    def total(k: int) -> np.ndarray:
        if k in model.products:
            return math.prod(values[k].take(row) for row in rows)
        if k not in model.durations:  # with no branch or loop, all subtasks have the same share
            own = sum(values[k].take(row) for row in rows) * model.share[0, k]
            return own + sum(legs[carried.index(k)].take(pair) for pair in pairs) if k in carried else own
        t = [0.0, 0.0]
        for kind, a, b, which, _ in steps.timing[2:].tolist():
            if kind == JOIN:
                t.append(np.maximum(t[a], t[b]))
            else:
                t.append(
                    t[a] + (values[k].take(rows[which]) if kind == WORK else legs[carried.index(k)].take(pairs[which]))
                )
        return t[-1]

    feasible = np.all([total(k) <= limit * (1 + 1e-9) for k, limit in zip(model.limited, model.limit, strict=True)], 0)
    rows, pairs = ([index[feasible] for index in indices] for indices in (rows, pairs))
    objectives = np.tile(model.base, (feasible.sum(), 1))
    for k, dimension in enumerate(model.dimension):
        objectives[:, dimension] += model.slope[k] * (total(k) - model.worst[k])
    return objectives


def numpy_front(model: Model, total: int) -> np.ndarray:
    front = np.zeros((0, len(model.base)))
    for start in range(0, total, CHUNK):
        found = objectives_of_feasible(model, np.arange(start, min(start + CHUNK, total)))
        if len(found):
            front = moocore.filter_dominated(np.vstack([front, -found]))
    return -front
