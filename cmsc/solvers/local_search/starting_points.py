"""Where to widen the front from: members that have not been tried, and then new plans that lie near it."""

import numpy as np
from numpy.random import Generator
from scipy.optimize import linear_sum_assignment

from cmsc.base.arrays import Ints
from cmsc.method.choice import SCORE_DECIMALS
from cmsc.method.model import Model
from cmsc.solvers.local_search.hill_climbing import Climber

NEAREST = 12  # a mate is the nearest of a sample, and so typically among this many nearest members
CELLS = 100_000  # subtasks times services, in all the assignment problems of one call
MOST_ASSIGNMENTS = 200
MOST_NOISE = 0.8  # of the typical lead of a subtask's best candidate over its third


def untried(climber: Climber, explored: set[int], count: int, rng: Generator) -> Ints:
    """Up to ``count`` members of the archive. ``explored`` holds a hash of each that has been given, and grows."""
    members = climber.archive.x[: climber.archive.size[0]]
    hashes = (members @ np.random.default_rng(0).integers(2**40, size=members.shape[1])).tolist()
    waiting = rng.permutation([row for row, key in enumerate(hashes) if key not in explored])[:count].astype(int)
    explored.update(hashes[row] for row in waiting)
    return members[waiting]


def children(model: Model, climber: Climber, count: int, rng: Generator) -> Ints:
    """Members that take some choices from two of their neighbours on the front."""
    size = climber.archive.size[0]
    x, f = climber.archive.x[:size], climber.archive.f[:size]
    parents = rng.integers(size, size=count)
    mates = []
    for sample in rng.integers(size, size=(2, count, 1 + size // NEAREST)):
        distances = np.abs(f[sample] - f[parents, None]).sum(2).round(SCORE_DECIMALS)
        mates.append(x[sample[np.arange(count), distances.argmin(1)]])
    one, other = mates
    borrowed = (one != other) & (rng.random(one.shape) < 0.5)  # as in differential evolution
    return np.where(borrowed, one, x[parents])


def assignments(model: Model, climber: Climber, rng: Generator) -> Ints:
    """The best ways to give each subtask a service of its own, in a random direction and with some noise.

    A better assignment often differs by a long ring of subtasks, which no swap reaches. Legs and limits are left
    to the neighbours.
    """
    subtask = np.repeat(np.arange(len(model.share)), np.diff(model.first))
    prices = rng.dirichlet(np.ones(len(model.base)))[model.dimension] * model.slope
    worth = np.full((len(model.share), model.service.max() + 1), -np.inf)
    worth[subtask, model.service] = (climber.slopes.by_value[subtask] * climber.slopes.values.T) @ prices
    gene = np.zeros(worth.shape, dtype=np.int64)
    gene[subtask, model.service] = np.arange(len(subtask)) - model.first[subtask]
    leads = np.ptp(np.sort(worth)[:, -3:], axis=1)
    lead = leads[np.isfinite(leads)].sum() / len(leads)
    count = min(1 + CELLS // worth.size, MOST_ASSIGNMENTS)
    climber.left[0] = max(climber.left[0] - count * max(len(subtask), CELLS // MOST_ASSIGNMENTS), 0)
    noises = lead * MOST_NOISE * rng.random((count, 1, 1)) * rng.random((count, *worth.shape), np.float32)
    found = [gene[linear_sum_assignment(worth + noise, maximize=True)] for noise in noises]
    return np.array(found)
