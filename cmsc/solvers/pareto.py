"""The method's fronts and archives, for callers in Python."""

import numpy as np
from numpy.typing import ArrayLike

from cmsc.base.arrays import Flags, Ints
from cmsc.method.archive import Pool, merge
from cmsc.method.crowding import survivors
from cmsc.method.model import Model
from cmsc.model.evaluator import evaluate


def empty_pool(model: Model, room: int) -> Pool:
    x = np.zeros((room, len(model.share)), dtype=np.int64)
    return Pool(x, np.zeros((room, len(model.base))), np.zeros(room), np.zeros(1, dtype=np.int64), model.noise)


def pool_of(model: Model, compositions: Ints, spare: int = 0) -> Pool:
    """Evaluate compositions into a pool with room for ``spare`` more."""
    n, outcome = len(compositions), evaluate(model, compositions)
    pool = empty_pool(model, n + spare)
    pool.x[:n] = compositions
    pool.f[:n] = outcome.objectives
    pool.violation[:n] = outcome.violation
    pool.size[0] = n
    return pool


def front_of(model: Model, compositions: Ints, known: int = 0) -> Ints:
    """The non-dominated compositions, with the first of those that have equal objectives.

    The first ``known`` compositions are taken to be a front already.
    """
    archive = pool_of(model, compositions[:known], spare=len(compositions) - known)
    merge(archive, pool_of(model, compositions[known:]))
    return archive.x[: archive.size[0]].copy()


def least_crowded(objectives: ArrayLike, most: int) -> Flags:
    """Which rows remain when the most crowded is removed, again and again, until ``most`` are left.

    This is MOAHA's dynamic elimination: crowding distances are computed afresh after each removal.

    >>> x = np.array([0, 4, 10, 11, 12, 19, 25])
    >>> x[least_crowded(np.c_[x, 25 - x], 4)]
    array([ 0, 12, 19, 25])
    """
    return survivors(np.array(objectives, dtype=float, order="C"), max(int(most), 0))


def thinned(model: Model, front: Ints, most: int | None) -> Ints:
    """The ``most`` least crowded compositions of a front; all of them if ``most`` is None."""
    return front if most is None else front[least_crowded(evaluate(model, front).objectives, most)]
