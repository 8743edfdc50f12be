"""Running MOAHA and SE-MOAHA (method/flock.py) with the user's settings, under a budget, and keeping a log."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from cmsc.base.arrays import Floats, Ints
from cmsc.base.compiling import bundle, copy, kernel, step
from cmsc.base.watch import Watch
from cmsc.method.archive import merge, prune
from cmsc.method.flock import FRONT_RULE, OWN_RULE, PAPER_RULE, Flock, iterate
from cmsc.method.foraging import random_compositions, ranked_start
from cmsc.method.model import Model, Work, workspace
from cmsc.solvers.pareto import empty_pool, pool_of
from cmsc.solvers.settings import Run, Settings, Snapshot, remember, snapshot

PAPER_ARCHIVE = 50
BATCH = 25  # iterations between two looks at the watch
RULES = {"front": FRONT_RULE, "paper": PAPER_RULE, "own": OWN_RULE}


@bundle
class Log(NamedTuple):
    """The flock after each iteration of a batch."""

    evaluations: Ints
    f: Floats
    violation: Floats
    front: Floats
    front_size: Ints
    left: Floats  # the objectives of the feasible members of Flock.left
    left_size: Ints
    guided: Ints  # the number of guided flights
    ties: Ints  # and of those that had several equally good targets


def se_moaha(model: Model, settings: Settings, watch: Watch) -> Run:
    """MOAHA with both of the paper's changes, unless one is switched off."""
    start = settings.ranked_start is None or bool(settings.ranked_start)
    tie_break = settings.ranked_tie_break is None or bool(settings.ranked_tie_break)
    return moaha(model, replace(settings, ranked_start=start, ranked_tie_break=tie_break), watch)


def moaha(model: Model, settings: Settings, watch: Watch) -> Run:
    """Search with the paper's settings by default: 100 birds, 500 iterations and an archive of 50."""
    rng = np.random.default_rng(settings.seed)
    work = workspace(model)
    budget = settings.budget()
    flock = new_flock(model, settings, rng)
    trace = [snapshot(model, 0, settings.population, flock.birds.x, flock.archive.x[: flock.archive.size[0]])]
    guided = ties = 0
    while budget.allows_more(trace[-1].iteration, trace[-1].evaluations, watch):
        done, spent = trace[-1].iteration, trace[-1].evaluations
        log = _new_log(flock, min(BATCH, budget.iterations - done))
        for t in range(_run_batch(model, flock, done + 1, spent, int(budget.evaluations), work, log, rng)):
            front, left = log.front[t, : log.front_size[t]].copy(), log.left[t, : log.left_size[t]]
            remember(trace, Snapshot(done + 1 + t, int(log.evaluations[t]), log.f[t], log.violation[t], front, left))
        guided += int(log.guided.sum())
        ties += int(log.ties.sum())
    counts = {"guided_moves": guided, "ties": ties, "tie_breaks": ties if flock.ranked_tie_break else 0}
    return Run(flock.archive.x[: flock.archive.size[0]], trace[-1].evaluations, False, tuple(trace), counts)


def new_flock(model: Model, settings: Settings, rng: Generator) -> Flock:
    """Place the birds (eq. 28 or 29); the archive starts as those that no other dominates."""
    n = settings.population
    genes = len(model.share)
    size = int(settings.archive or PAPER_ARCHIVE)
    place_birds = ranked_start if settings.ranked_start else random_compositions
    flock = Flock(
        birds=pool_of(model, place_birds(model, n, rng)),
        archive=empty_pool(model, size + 3 * n),
        left=empty_pool(model, 2 * n),
        visits=np.zeros((n, n), dtype=np.int64),
        longest=np.zeros(n, dtype=np.int64),
        choices=np.zeros(n, dtype=np.int64),
        archive_size=size,
        ranked_tie_break=bool(settings.ranked_tie_break),
        rule=RULES[settings.acceptance],
        v=np.zeros(genes, dtype=np.int64),
        mask=np.zeros(genes, dtype=np.bool_),
        overdue=np.zeros(n, dtype=np.int64),
        tied=np.zeros(n, dtype=np.int64),
    )
    merge(flock.archive, flock.birds)
    prune(flock.archive, size)
    return flock


@kernel
def _run_batch(
    model: Model, flock: Flock, first: int, spent: int, most: int, work: Work, log: Log, rng: Generator
) -> int:
    """Run iterations from number ``first`` until the log is full or ``most`` evaluations are spent. Count them."""
    for t in range(len(log.evaluations)):
        if spent >= most:
            return t
        flights = iterate(model, flock, first + t, most - spent, work, rng)
        spent += flights
        log.evaluations[t] = spent
        _record(flock, flights, log, t)
    return len(log.evaluations)


@step
def _record(flock: Flock, flights: int, log: Log, t: int) -> None:
    for choices in flock.choices[:flights]:
        log.guided[t] += choices > 0
        log.ties[t] += choices > 1
    for i in range(len(flock.visits)):
        copy(flock.birds.f[i], log.f[t, i])
    copy(flock.birds.violation, log.violation[t])
    log.front_size[t] = flock.archive.size[0] if flock.archive.violation[0] == 0 else 0
    for row in range(log.front_size[t]):
        copy(flock.archive.f[row], log.front[t, row])
    for row in range(flock.left.size[0]):
        if flock.left.violation[row] == 0:
            copy(flock.left.f[row], log.left[t, log.left_size[t]])
            log.left_size[t] += 1


def _new_log(flock: Flock, length: int) -> Log:
    n, objectives = flock.birds.f.shape
    return Log(
        evaluations=np.zeros(length, dtype=np.int64),
        f=np.empty((length, n, objectives)),
        violation=np.empty((length, n)),
        front=np.empty((length, flock.archive_size, objectives)),
        front_size=np.zeros(length, dtype=np.int64),
        left=np.empty((length, len(flock.left.f), objectives)),
        left_size=np.zeros(length, dtype=np.int64),
        guided=np.zeros(length, dtype=np.int64),
        ties=np.zeros(length, dtype=np.int64),
    )
