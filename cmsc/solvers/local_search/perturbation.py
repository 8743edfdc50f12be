"""Three perturbations, or "kicks", that move a search away from a local optimum.

Each changes ``x``, and returns the number of candidates that it weighed.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from cmsc.base.arrays import Flags, Floats, Ints
from cmsc.base.compiling import bundle, kernel, step
from cmsc.method.foraging import draw
from cmsc.method.model import Model, Work, leg_row
from cmsc.method.objectives import evaluate_from
from cmsc.solvers.local_search.delta_evaluation import Slopes, appraise, leg_worth, update_slopes

MOST_KICKED = 3  # subtasks; the climb after a wider kick is little better than a fresh start
LONGEST_CHAIN = 6  # subtasks, since a chain's cost grows with its length
MOST_CRASHED = 12  # changes in one kick, which may be as many as there are critical paths
DEEPEST_CRASH = 0.03  # of the duration, so that the climb can win back what the kick paid
CRASH_SAMPLE = 0.5  # of the critical subtasks, so that the kick is not the same each time
WHOLE_CHAINS = 0.1  # the share of chains that run from end to end instead, so that a whole job can change city


@step
def kick_some(model: Model, x: Ints, work: Work, slopes: Slopes, prices: Floats, held: Flags, rng: Generator) -> int:
    """Give one to three subtasks the best of a few other candidates, and mark them as ``held``."""
    tried = 0
    for _ in range(1 + draw(rng, MOST_KICKED)):
        i, best = draw(rng, len(x)), -np.inf
        size, now = model.first[i + 1] - model.first[i], x[i]
        appraise(model, work, slopes, prices, i, -1, -1)
        tried += size
        for _ in range(1 + draw(rng, size // 2 + 1)):
            j = (now + 1 + draw(rng, size - 1)) % size
            value = slopes.worth[model.first[i] + j]
            if value > best:
                best, x[i] = value, j
        held[i] = True
    return tried


@kernel
def kick_critical(
    model: Model, x: Ints, work: Work, slopes: Slopes, prices: Floats, held: Flags, rng: Generator
) -> int:
    """Speed up subtasks on the critical path, the cheapest days first, until the whole is shorter.

    Where several paths are critical, no single change shortens the whole, so a climb never begins to.
    """
    k, tried = model.durations[draw(rng, len(model.durations))], 0
    target = work.totals[k] * (1 - DEEPEST_CRASH * rng.random() ** 2)
    for _ in range(MOST_CRASHED):
        best, faster, subtask = -np.inf, -1, -1
        for i, now in enumerate(work.chosen):
            if slopes.by_value[i, k] > 0 and rng.random() < CRASH_SAMPLE:
                appraise(model, work, slopes, prices, i, -1, -1)
                tried += model.first[i + 1] - model.first[i]
                for row in range(model.first[i], model.first[i + 1]):
                    saved = slopes.values[k, now] - slopes.values[k, row]
                    gain = slopes.worth[row] - slopes.worth[now]
                    if saved > 0 and gain / saved > best:
                        best, faster, subtask = gain / saved, row, i
        if faster < 0:
            break
        x[subtask] = faster - model.first[subtask]
        held[subtask] = True
        evaluate_from(model, x, work, subtask)
        update_slopes(model, work, slopes)
        if work.totals[k] < target:
            break
    return tried


@bundle
class Path(NamedTuple):
    """Scratch space for ``kick_chain``."""

    subtasks: Ints
    links: Ints  # links[n] leads into subtasks[n]; -1 at both ends
    before: Ints  # for each candidate, the previous one in the best chain that ends at it
    best_at: Ints  # for each place, the previous subtask's best candidate there
    way_to: Ints  # for each place, the previous subtask's best candidate to come from


def new_path(model: Model) -> Path:
    subtasks, links = np.zeros((2, len(model.first)), dtype=np.int64)
    rows, places = len(model.place), model.place.max() + 1
    return Path(subtasks, links, np.zeros(rows, dtype=np.int64), np.full(places, -1), np.full(places, 0))


@step
def _draw_chain(model: Model, slopes: Slopes, path: Path, rng: Generator) -> int:
    """Follow random links from a random subtask, or from the first, and return the chain's length."""
    if rng.random() < WHOLE_CHAINS:
        i = 0
        most = len(model.share)
    else:
        i = draw(rng, len(model.share))
        most = 2 + draw(rng, LONGEST_CHAIN - 1)
    length = 0
    path.links[0] = -1
    while True:
        path.subtasks[length] = i
        length += 1
        begin, end = slopes.first_touching[i], slopes.first_touching[i + 1]
        leaving = end - begin - (model.steps.first_link[i + 1] - model.steps.first_link[i])  # these come first
        if length == most or leaving == 0:
            path.links[length] = -1
            return length
        path.links[length] = slopes.touching[begin + draw(rng, leaving)]
        i = model.steps.target[path.links[length]]


@step
def _extend(model: Model, slopes: Slopes, prices: Floats, path: Path, n: int) -> None:
    """Add to the worth of each candidate of the chain's subtask n the best way to reach it."""
    a, b, link = path.subtasks[n - 1], path.subtasks[n], path.links[n]
    for row in range(model.first[a], model.first[a + 1]):
        rival = path.best_at[model.place[row]]
        if rival < 0 or slopes.worth[row] > slopes.worth[rival]:
            path.best_at[model.place[row]] = row
    origins = slopes.agents[slopes.first_agent[a] : slopes.first_agent[a + 1]]
    for row in slopes.agents[slopes.first_agent[b] : slopes.first_agent[b + 1]]:
        best = -np.inf
        for agent in origins:
            origin = path.best_at[model.place[agent]]
            value = slopes.worth[origin] + leg_worth(model, slopes, prices, link, leg_row(model, link, origin, row))
            if value > best:
                best, path.way_to[model.place[row]] = value, origin
        slopes.at_place[model.place[row]] = best
    for row in range(model.first[b], model.first[b + 1]):
        slopes.worth[row] += slopes.at_place[model.place[row]]
        path.before[row] = path.way_to[model.place[row]]
    for row in range(model.first[a], model.first[a + 1]):
        path.best_at[model.place[row]] = -1


@kernel
def kick_chain(
    model: Model, x: Ints, work: Work, slopes: Slopes, prices: Floats, held: Flags, path: Path, rng: Generator
) -> int:
    """Re-choose a chain of linked subtasks together, by dynamic programming on the slopes.

    Logistics ties neighbours: moving one to a better city may pay only if the next one follows.
    """
    length, tried = _draw_chain(model, slopes, path, rng), 0
    for n in range(length):
        i = path.subtasks[n]
        appraise(model, work, slopes, prices, i, path.links[n], path.links[n + 1])
        if n > 0:
            _extend(model, slopes, prices, path, n)
        tried += model.first[i + 1] - model.first[i]
    row = model.first[i]
    for other in range(model.first[i], model.first[i + 1]):
        if slopes.worth[other] > slopes.worth[row]:
            row = other
    for n in range(length - 1, -1, -1):  # follow the best chain back from its end
        i = path.subtasks[n]
        held[i] = x[i] != row - model.first[i]
        x[i] = row - model.first[i]
        row = path.before[row]
    return tried
