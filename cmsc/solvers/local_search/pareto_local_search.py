"""Pareto local search: offering the archive the neighbours of a composition, which differ in one subtask or two."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from cmsc.base.arrays import Floats, Ints
from cmsc.base.compiling import bundle, copy, kernel, step
from cmsc.method.archive import find_rival, offer
from cmsc.method.foraging import draw
from cmsc.method.model import Model
from cmsc.method.objectives import find_objectives, leeway
from cmsc.solvers.local_search.delta_evaluation import estimate
from cmsc.solvers.local_search.hill_climbing import Climber, make_room, settle, try_out

NO_CHANGES, SINGLE_CHANGES, PAIRS = range(3)  # how far from a start the neighbours may lie
SHORTLIST = 120  # changes that are tried in pairs; about 7,000 pairs


@bundle
class Moves(NamedTuple):
    """What each candidate would change at the present composition."""

    subtask: Ints
    gain: Floats  # [candidate, objective], with a last row of zeros for no change
    use: Floats  # [candidate, limit]: how much of the room under it
    room: Floats
    hoped: Floats  # the objectives after a move
    rivals: Ints  # for each candidate, the member that last dominated a move with it
    shortlist: Ints
    worth: Floats  # of those on the shortlist
    mine: Ints  # for each subtask, its candidate with the service that is being given up, or -1
    offers: Ints  # the candidates of service s are offers[first_offer[s] : first_offer[s + 1]]
    first_offer: Ints


def new_moves(model: Model) -> Moves:
    rows, offers = len(model.values) + 1, np.argsort(model.service, kind="stable")
    return Moves(
        subtask=np.repeat(np.arange(len(model.share)), np.diff(model.first)),
        gain=np.zeros((rows, len(model.base))),
        use=np.zeros((rows, len(model.limited))),
        room=np.zeros(len(model.limited)),
        hoped=np.zeros(len(model.base)),
        rivals=np.zeros(rows, dtype=np.int64),
        shortlist=np.zeros(SHORTLIST, dtype=np.int64),
        worth=np.zeros(SHORTLIST),
        mine=np.full(len(model.share), -1),
        offers=offers,
        first_offer=np.searchsorted(model.service[offers], np.arange(model.service.max() + 2)),
    )


@step
def _weigh_changes(model: Model, climber: Climber, moves: Moves) -> None:
    """Estimate what each single change would gain in each objective, and use of each limit."""
    work, guess = climber.work, climber.trial
    for n, k in enumerate(model.limited):
        moves.room[n] = model.sign[k] * (work.totals[k] - model.limit[n]) + leeway(model, n)
    for row, i in enumerate(moves.subtask):
        estimate(model, work, climber.slopes, i, row, guess.totals)
        find_objectives(model, guess)
        for d in range(len(model.base)):
            moves.gain[row, d] = guess.objectives[d] - work.objectives[d]
        for n, k in enumerate(model.limited):
            moves.use[row, n] = model.sign[k] * (work.totals[k] - guess.totals[k])


@step
def _promises(climber: Climber, moves: Moves, a: int, b: int, feasible: bool) -> bool:
    """Whether two changes together, by their estimates, keep the limits and would join the archive."""
    climber.left[0] -= 1
    fits, gains = True, not feasible
    for n in range(len(moves.room)):
        fits &= moves.use[a, n] + moves.use[b, n] <= moves.room[n]
    for d in range(len(moves.hoped)):
        moves.hoped[d] = climber.work.objectives[d] + moves.gain[a, d] + moves.gain[b, d]
        gains |= moves.gain[a, d] + moves.gain[b, d] > climber.archive.noise[d]
    if not (fits and gains):
        return False
    moves.rivals[a] = find_rival(climber.archive, moves.hoped, 0.0, moves.rivals[a])
    return moves.rivals[a] < 0


@kernel
def _make(model: Model, climber: Climber, moves: Moves, a: int, b: int) -> None:
    """Evaluate a move in full and offer it; ``b`` is ``a`` again for a single change."""
    x, i, j = climber.x, moves.subtask[a], moves.subtask[b]
    x[i], x[j] = a - model.first[i], b - model.first[j]
    violation = try_out(model, climber, climber.trial, 0)
    offer(climber.archive, x, climber.trial.objectives, violation)
    make_room(climber.archive)
    x[i], x[j] = climber.work.chosen[i] - model.first[i], climber.work.chosen[j] - model.first[j]


@step
def _shortlist(moves: Moves, count: int, row: int, worth: float) -> int:
    """Keep the worthiest changes, in falling order, and return their number."""
    at = min(count, SHORTLIST - 1)
    if count < SHORTLIST or worth > moves.worth[at]:
        while at > 0 and moves.worth[at - 1] < worth:
            moves.shortlist[at], moves.worth[at] = moves.shortlist[at - 1], moves.worth[at - 1]
            at -= 1
        moves.shortlist[at], moves.worth[at] = row, worth
    return min(count + 1, SHORTLIST)


@step
def _mark_offers(model: Model, moves: Moves, service: int, on: bool) -> None:
    """Fill or clear ``moves.mine``: the other subtasks that this service could take."""
    for row in moves.offers[moves.first_offer[service] : moves.first_offer[service + 1]]:
        moves.mine[moves.subtask[row]] = row if on else -1


@step
def _worth(moves: Moves, row: int, favoured: int) -> float:
    """A change's gains added up, with those in one objective counted twice, so that shortlists vary."""
    worth = moves.gain[row, favoured]
    for d in range(moves.gain.shape[1]):
        worth += moves.gain[row, d]
    return worth


@step
def _try_singles(model: Model, climber: Climber, moves: Moves, feasible: bool, favoured: int) -> int:
    """Try each single change, and return the length of the shortlist of those that are worth pairing.

    Under ``reuse: false``, taking a service that another subtask holds means a swap: that subtask takes ours.
    """
    no_change, count = len(moves.subtask), 0
    for i, now in enumerate(climber.work.chosen):
        _mark_offers(model, moves, model.service[now], model.exclusive)
        for a in range(model.first[i], model.first[i + 1]):
            if a == now:
                continue
            taken = climber.uses[model.service[a]] > 0
            b = moves.mine[climber.work.user[model.service[a]]] if taken else no_change
            if b > a and _promises(climber, moves, a, b, feasible):  # b > a tries each swap only once
                _make(model, climber, moves, a, b if taken else a)
            if not taken:
                count = _shortlist(moves, count, a, _worth(moves, a, favoured))
        _mark_offers(model, moves, model.service[now], False)
    return count


@kernel
def widen(model: Model, climber: Climber, moves: Moves, starts: Ints, changes: int, rng: Generator) -> None:
    """Offer the archive each start, and its neighbours as far as ``changes`` allows.

    A pair of changes matters where a limit binds: one change saves what the other one needs.
    """
    candidates = len(moves.subtask)
    for start in starts:
        if climber.left[0] <= 2 * candidates:  # too little is left to weigh one start
            climber.left[0] = 0
            return
        copy(start, climber.x)
        violation, _ = settle(model, climber)
        offer(climber.archive, climber.x, climber.work.objectives, violation)
        make_room(climber.archive)
        if changes == NO_CHANGES:
            climber.left[0] -= 1
            continue
        climber.left[0] -= candidates
        _weigh_changes(model, climber, moves)
        feasible = violation == 0
        count = _try_singles(model, climber, moves, feasible, draw(rng, len(model.base)))
        if changes == PAIRS:
            for n, a in enumerate(moves.shortlist[:count]):
                for b in moves.shortlist[: min(n, climber.left[0])]:
                    if moves.subtask[a] != moves.subtask[b] and _promises(climber, moves, a, b, feasible):
                        _make(model, climber, moves, a, b)
