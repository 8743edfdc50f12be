"""One round of the local search: perturb ("kick") a composition, and improve it one subtask at a time.

Limits are handled by adaptive penalties. A climb may break a limit for a fine. The fine rises while the limit is
broken and eases while it is met, so that the search works along the edge of the feasible region.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from cmsc.base.arrays import Flags, Floats, Ints
from cmsc.base.compiling import bundle, copy, kernel, step
from cmsc.method.archive import Pool, offer, prune, put
from cmsc.method.foraging import draw, random_compositions
from cmsc.method.model import Model, Work, workspace
from cmsc.method.objectives import evaluate_from, excess
from cmsc.model.build import distinct_services
from cmsc.solvers.local_search.delta_evaluation import Slopes, appraise, estimate, new_slopes, update_slopes
from cmsc.solvers.local_search.perturbation import Path, kick_chain, kick_critical, kick_some, new_path
from cmsc.solvers.pareto import pool_of

SMALLEST_GAIN = 1e-12  # less may be rounding, and a climb on it could go round for ever
FINE_RISES, FINE_EASES = 1.3, 0.95  # in balance when about one climb in six ends beyond a limit
LEAST_FINE, GREATEST_FINE = 1e-3, 1e9  # a fine must be able to come back within a round
CHAIN_KICKS = 0.25  # of all kicks, where there are legs; each costs as much as several of the others
CRASH_KICKS = 0.15  # of all kicks, where work waits for other work
KEPT_ON_PRUNING = 2 / 3  # of a full archive, so that pruning is rare


@bundle
class Climber(NamedTuple):
    """The state of a search."""

    x: Ints
    home: Ints  # where the next kick starts from
    held: Flags  # subtasks that were just kicked, which the first pass leaves alone
    work: Work  # of x
    trial: Work
    slopes: Slopes
    path: Path
    prices: Floats  # what a unit of each total is worth in this round's direction
    fined_prices: Floats  # the same, less the fines on further units
    fines: Floats  # for each limit, and last for a service that is used twice
    parts: Floats  # how much of each limit's fine is in fined_prices
    uses: Ints  # how many subtasks use each service
    guess: Floats  # estimated totals
    archive: Pool
    best: Pool  # the best score seen, which pruning must not lose
    left: Ints  # [0]: evaluations left in the budget


def new_climber(model: Model, room: int, budget: int, rng: Generator) -> Climber:
    start = distinct_services(model)[None] if model.exclusive else random_compositions(model, 1, rng)
    return Climber(
        x=start[0].copy(),
        home=start[0].copy(),
        held=np.zeros(start.size, dtype=np.bool_),
        work=workspace(model),
        trial=workspace(model),
        slopes=new_slopes(model),
        path=new_path(model),
        prices=np.zeros(len(model.sign)),
        fined_prices=np.zeros(len(model.sign)),
        fines=np.ones(len(model.limited) + 1),
        parts=np.zeros(len(model.limited)),
        uses=np.zeros(model.service.max() + 1, dtype=np.int64),
        guess=np.zeros(len(model.sign)),
        archive=pool_of(model, start, spare=room + room // 2),
        best=pool_of(model, start),
        left=np.array([budget - 1]),
    )


@step
def _merit(model: Model, climber: Climber, totals: Floats, clashes: int) -> float:
    """The objectives in this round's direction, less the fines."""
    merit = -climber.fines[len(model.limited)] * clashes
    for k in range(len(totals)):
        merit += climber.prices[k] * (totals[k] - model.worst[k])
    for n in range(len(model.limited)):
        merit -= climber.fines[n] * excess(model, n, totals[model.limited[n]])
    return merit


@step
def try_out(model: Model, climber: Climber, work: Work, start: int) -> float:
    """Evaluate ``x`` in full, keep it if it has the best score so far, and return its violation."""
    violation = evaluate_from(model, climber.x, work, start)
    best = climber.best
    lead = 0.0
    for d in range(len(model.base)):
        lead += model.importance[d] * (work.objectives[d] - best.f[0, d])
    if violation < best.violation[0] or (violation == best.violation[0] and lead > 0):
        put(best, 0, climber.x, work.objectives, violation)
    return violation


@step
def _breaks(model: Model, climber: Climber, n: int) -> bool:
    return excess(model, n, climber.work.totals[model.limited[n]]) > 0


@step
def _set_fined_prices(model: Model, climber: Climber) -> None:
    """Add to each total's price the ``parts`` of its fine, and to each duration's the overheads that it causes."""
    copy(climber.prices, climber.fined_prices)
    for n, k in enumerate(model.limited):
        climber.fined_prices[k] += climber.parts[n] * model.sign[k] * climber.fines[n] / (abs(model.limit[n]) or 1.0)
    for n in range(len(model.rate)):
        climber.fined_prices[model.charged[n, 1]] += model.rate[n] * climber.fined_prices[model.charged[n, 0]]


@step
def _count_clashes(model: Model, climber: Climber) -> int:
    """Count each service's uses, and return how many are beyond the first."""
    clashes = 0
    if model.exclusive:
        for service in range(len(climber.uses)):
            climber.uses[service] = 0
        for row in climber.work.chosen:
            if climber.uses[model.service[row]] > 0:
                clashes += 1
            climber.uses[model.service[row]] += 1
    return clashes


@kernel
def settle(model: Model, climber: Climber) -> tuple[float, int]:
    """Evaluate ``x``, take the slopes there, and return its violation and its clashes."""
    violation = try_out(model, climber, climber.work, 0)
    for n in range(len(model.limited)):
        climber.parts[n] = _breaks(model, climber, n)
    _set_fined_prices(model, climber)
    update_slopes(model, climber.work, climber.slopes)
    return violation, _count_clashes(model, climber)


@step
def _improve(model: Model, climber: Climber, i: int, clashes: int) -> bool:
    """Give subtask i its best candidate, if that is not its present one.

    A candidate must promise a gain by its worth, then by its estimate, before it is evaluated in full.
    """
    work, slopes, now = climber.work, climber.slopes, climber.work.chosen[i]
    appraise(model, work, slopes, climber.fined_prices, i, -1, -1)
    best = _merit(model, climber, work.totals, clashes) + SMALLEST_GAIN
    chosen = now
    other_clashes = clashes - 1 if climber.uses[model.service[now]] > 1 else clashes
    merit_of_the_rest = _merit(model, climber, work.totals, other_clashes) - slopes.worth[now]
    end = min(model.first[i + 1], model.first[i] + climber.left[0])
    climber.left[0] -= end - model.first[i]
    start = 0
    for row in range(model.first[i], end):
        if merit_of_the_rest + slopes.worth[row] <= best or row == now:
            continue
        estimate(model, work, slopes, i, row, climber.guess)
        clashes_after = other_clashes + 1 if climber.uses[model.service[row]] > 0 else other_clashes
        if _merit(model, climber, climber.guess, clashes_after) > best:
            climber.x[i] = row - model.first[i]
            try_out(model, climber, climber.trial, start)
            start = i
            merit = _merit(model, climber, climber.trial.totals, clashes_after)
            if merit > best:
                best, chosen = merit, row
    climber.x[i] = chosen - model.first[i]
    return chosen != now


@kernel
def _climb(model: Model, climber: Climber, rng: Generator) -> tuple[float, int]:
    """Go round the subtasks until none can improve. Returns what ``settle`` does."""
    violation, clashes = settle(model, climber)
    n = len(climber.x)
    i = draw(rng, n)
    quiet = 0  # subtasks in a row that could not improve
    while quiet < n and climber.left[0] > 0:
        if climber.held[i]:
            climber.held[i] = False
            quiet = 0
        elif _improve(model, climber, i, clashes):
            violation, clashes = settle(model, climber)
            quiet = 1
        else:
            quiet += 1
        i = (i + 1) % n
    return violation, clashes


@step
def _adapt_fines(model: Model, climber: Climber, clashes: int) -> None:
    """Raise the fine of each limit that the climb ended up breaking, and let the others ease."""
    for n in range(len(climber.fines)):
        last = n == len(model.limited)
        broken = clashes > 0 if last else _breaks(model, climber, n)
        fine = climber.fines[n] * (FINE_RISES if broken else FINE_EASES)
        climber.fines[n] = min(max(fine, LEAST_FINE), GREATEST_FINE)


@kernel
def climb_round(model: Model, climber: Climber, length: int, temperature: float, rng: Generator) -> None:
    """Kick and climb for about ``length`` evaluations, sometimes moving home to a slightly worse place."""
    x, work, slopes, archive = climber.x, climber.work, climber.slopes, climber.archive
    end = max(climber.left[0] - length, 0)
    while climber.left[0] > end:
        copy(climber.home, x)
        clashes = settle(model, climber)[1]
        at_home = _merit(model, climber, work.totals, clashes)
        for n in range(len(model.limited)):  # a kick sees no limits, so it pays a random part of each fine
            climber.parts[n] = rng.random() ** 2
        _set_fined_prices(model, climber)
        if slopes.waits and rng.random() < CRASH_KICKS:
            tried = kick_critical(model, x, work, slopes, climber.fined_prices, climber.held, rng)
        elif len(model.legs) > 1 and rng.random() < CHAIN_KICKS:
            tried = kick_chain(model, x, work, slopes, climber.fined_prices, climber.held, climber.path, rng)
        else:
            tried = kick_some(model, x, work, slopes, climber.fined_prices, climber.held, rng)
        if tried >= climber.left[0]:
            climber.left[0] = 0
            return
        climber.left[0] -= tried
        violation, clashes = _climb(model, climber, rng)
        offer(archive, x, work.objectives, violation)
        if _merit(model, climber, work.totals, clashes) >= at_home - temperature * rng.standard_exponential():
            copy(x, climber.home)
        _adapt_fines(model, climber, clashes)
        make_room(archive)


@kernel
def make_room(archive: Pool) -> None:
    """Prune the archive if it is full."""
    if archive.size[0] == len(archive.x):
        prune(archive, round(KEPT_ON_PRUNING * len(archive.x)))
