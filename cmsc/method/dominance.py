"""When one composition is better than another. Objectives ``f`` are maximised.

A composition *dominates* another if it is at least as good in every objective, and better in one. Where limits are
broken we follow Deb's rule, as the paper gives none: the smaller violation wins, whatever the objectives are.
"""

import numpy as np

from cmsc.base.arrays import Flags, Floats, Ints
from cmsc.base.compiling import kernel, step


@step
def compare(f: Floats, violation: float, g: Floats, g_violation: float) -> int:
    """1 if the first composition dominates the second, -1 if the second dominates, else 0."""
    if violation != g_violation:
        return 1 if violation < g_violation else -1
    better = worse = False
    for d in range(len(f)):
        better |= f[d] > g[d]
        worse |= f[d] < g[d]
    return int(better) - int(worse)


@kernel
def sort_into_fronts(f: Floats, violation: Floats) -> Ints:
    """Non-dominated sorting. A row's front is 0 if nothing dominates it, 1 if only front 0 does, and so on."""
    n = len(f)
    columns = f.T.copy()
    beats = np.empty((n, n), dtype=np.bool_)
    better, worse = np.empty(n, dtype=np.bool_), np.empty(n, dtype=np.bool_)
    beaten_by = np.zeros(n, dtype=np.int32)
    for i in range(n):  # `compare` of row i with all rows at once, which the processor does in parallel
        better[:] = False
        worse[:] = False
        for d in range(len(columns)):
            own = columns[d, i]
            for j in range(n):
                better[j] |= own > columns[d, j]
                worse[j] |= own < columns[d, j]
        own = violation[i]
        for j in range(n):
            beats[i, j] = (own < violation[j]) | ((own == violation[j]) & better[j] & ~worse[j])
        for j in range(n):
            beaten_by[j] += beats[i, j]
    return _peel(beats, beaten_by)


@kernel
def _peel(beats: Flags, beaten_by: np.ndarray) -> Ints:
    """Number the fronts by taking off, again and again, the rows that no remaining row dominates.

    ``beats[i, j]`` says that row i dominates row j, and ``beaten_by[j]`` counts the remaining rows that do.
    """
    n = len(beats)
    front = np.full(n, -1)
    level = placed = 0
    while placed < n:
        for i in range(n):
            if front[i] < 0 and beaten_by[i] == 0:
                front[i] = level
        for i in range(n):
            if front[i] == level:
                placed += 1
                for j in range(n):
                    beaten_by[j] -= beats[i, j]
        level += 1
    return front
