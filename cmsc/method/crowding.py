"""MOAHA's dynamic elimination: thinning a front so that what remains is well spread.

A member's *crowding distance* is the gap between its two neighbours along each objective, as a share of that
objective's range, summed over the objectives. The member with the least distance is the most crowded.
"""

import numpy as np

from cmsc.base.arrays import Flags, Floats, Ints
from cmsc.base.compiling import kernel, step


@kernel
def survivors(f: Floats, most: int) -> Flags:
    """Which rows remain once the most crowded has been removed, again and again, until ``most`` are left.

    The distances are computed afresh after each removal. ``order[d]`` lists the remaining rows by objective d.
    """
    order = np.empty((f.shape[1], len(f)), dtype=np.int64)
    for d in range(f.shape[1]):
        _sort(f[:, d], order[d])
    kept, distance = np.ones(len(f), dtype=np.bool_), np.empty(len(f))
    for size in range(len(f), most, -1):
        distance[:] = 0.0
        _crowding(f, order, size, distance)
        crowded = -1
        for row in range(len(f)):
            if kept[row] and (crowded < 0 or distance[row] < distance[crowded]):
                crowded = row
        kept[crowded] = False
        _strike_out(order, size, crowded)
    return kept


@step
def _crowding(f: Floats, order: Ints, size: int, distance: Floats) -> None:
    """Add each objective's gap between a member's two neighbours; the ends are infinitely far, unless all tie."""
    for d in range(f.shape[1]):
        low, high = order[d, 0], order[d, size - 1]
        span = f[high, d] - f[low, d]
        if span > 0:
            distance[low] = distance[high] = np.inf
            for k in range(1, size - 1):
                distance[order[d, k]] += (f[order[d, k + 1], d] - f[order[d, k - 1], d]) / span


@step
def _strike_out(order: Ints, size: int, member: int) -> None:
    """Take a member out of each objective's order."""
    for d in range(len(order)):
        kept = 0
        for k in range(size):
            order[d, kept] = order[d, k]
            if order[d, k] != member:
                kept += 1


@step
def _sort(values: Floats, order: Ints) -> None:
    """Fill ``order`` as a stable argsort would, by Shell's method, which compiles in a tenth of the time."""
    for k in range(len(order)):
        order[k] = k
    gap = len(order)
    while gap > 1:
        gap = gap // 3 + 1
        for k in range(gap, len(order)):
            row, at = order[k], k
            while at >= gap and _comes_later(values, order[at - gap], row):
                order[at] = order[at - gap]
                at -= gap
            order[at] = row


@step
def _comes_later(values: Floats, a: int, b: int) -> bool:
    return values[a] > values[b] or (values[a] == values[b] and a > b)
