"""The search's first stage: many directions at once, in the manner of MOEA/D.

A climb weighs every candidate of a subtask before it makes one change, which a small budget cannot afford. Here each
evaluation is of one new composition, and serves every direction. A direction is a set of weights for the objectives.
It keeps a *leader*, the best composition so far under those weights, and a *child* is a leader with a few changes.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from cmsc.base.arrays import Flags, Floats, Ints
from cmsc.base.compiling import bundle, copy, kernel, step
from cmsc.method.archive import offer
from cmsc.method.choice import score_of
from cmsc.method.foraging import draw, toss
from cmsc.method.model import Model
from cmsc.solvers.local_search.hill_climbing import Climber, make_room, settle, try_out

DIRECTIONS = 60
EDGY = 0.6  # the parameter of a Dirichlet distribution; below 1, it favours the edges of the front
FINES = (-0.3, 2.0)  # as powers of ten: some leaders may stray past a limit, and others hardly can
MOST_FAVOURITES = 64  # of a subtask's candidates, in each direction
BIAS = 4  # the power of a uniform draw that picks among them; half the picks are then in the best sixteenth
ONE_MORE_CHANGE = 0.35  # the chance, after each change to a child
HASHES = 2**22
MOST_TRIES = 20  # at a child that has not been evaluated before


@bundle
class Directions(NamedTuple):
    weights: Floats  # [direction, objective]
    fine: Floats  # what each direction subtracts for a unit of violation
    leader: Ints  # [direction, subtask]
    merit: Floats  # of each leader
    favourites: Ints  # [direction, subtask, place]: the candidates that are best on their own come first
    key: Ints  # a random number for each candidate; those of a composition add up to its hash
    seen: Flags  # for each hash, whether it has been evaluated


def new_directions(model: Model, climber: Climber, rng: Generator) -> Directions:
    """The buyer's weights, each objective alone, and random mixes. A leader starts as its direction's favourites."""
    objectives = len(model.base)
    mixes = rng.dirichlet(np.full(objectives, EDGY), DIRECTIONS)
    weights = np.vstack([model.importance, np.eye(objectives) + 1e-3, mixes])[:DIRECTIONS]  # the others break ties
    favourites = _favourites(model, climber, weights)
    return Directions(
        weights=weights,
        fine=10 ** rng.uniform(*FINES, DIRECTIONS),
        leader=favourites[:, :, 0].copy(),
        merit=np.full(DIRECTIONS, -np.inf),
        favourites=favourites,
        key=rng.integers(HASHES, size=len(model.values)),
        seen=np.zeros(HASHES, dtype=np.bool_),
    )


def _favourites(model: Model, climber: Climber, weights: Floats) -> Ints:
    """Each subtask's candidates by their own values, with no regard to legs or limits. No composition is scored."""
    settle(model, climber)  # for the slopes at the start, which has been paid for
    sizes, first = np.diff(model.first), model.first[:-1, None]
    subtask = np.repeat(np.arange(len(sizes)), sizes)
    parts = climber.slopes.by_value[subtask] * climber.slopes.values.T  # [candidate, indicator]
    places = first + np.minimum(np.arange(min(sizes.max(), MOST_FAVOURITES)), sizes[:, None] - 1)
    worths = ((parts * (own[model.dimension] * model.slope)).sum(1) for own in weights)
    return np.array([np.lexsort([-worth, subtask])[places] - first for worth in worths])


@kernel
def sweep(model: Model, climber: Climber, directions: Directions, evaluations: int, rng: Generator) -> None:
    """Evaluate so many children, and offer each to every direction and to the archive."""
    x, objectives = climber.x, climber.trial.objectives
    for _ in range(evaluations):
        _make_new_child(model, climber, directions, rng)
        violation = try_out(model, climber, climber.trial, 0)
        for d in range(DIRECTIONS):
            merit = score_of(directions.weights[d], objectives) - directions.fine[d] * violation
            if merit > directions.merit[d]:
                directions.merit[d] = merit
                copy(x, directions.leader[d])
        offer(climber.archive, x, objectives, violation)
        make_room(climber.archive)
    climber.left[0] -= evaluations


@step
def _make_new_child(model: Model, climber: Climber, directions: Directions, rng: Generator) -> None:
    """Put in ``climber.x`` a child of a random direction's leader, or that leader if it has yet to be evaluated."""
    for _ in range(MOST_TRIES):
        d = draw(rng, DIRECTIONS)
        copy(directions.leader[d], climber.x)
        if directions.seen[_hash(model, directions, climber.x)]:
            _change(model, climber, directions, d, rng)
        key = _hash(model, directions, climber.x)
        if not directions.seen[key]:
            directions.seen[key] = True
            return


@step
def _change(model: Model, climber: Climber, directions: Directions, d: int, rng: Generator) -> None:
    """A changed subtask takes the candidate of another good composition, or else one of the direction's favourites."""
    x, archive = climber.x, climber.archive
    donor = archive.x[draw(rng, archive.size[0])] if toss(rng) else directions.leader[draw(rng, DIRECTIONS)]
    while True:
        i = draw(rng, len(x))
        if toss(rng) and donor[i] != x[i]:
            x[i] = donor[i]
        else:
            listed = min(model.first[i + 1] - model.first[i], MOST_FAVOURITES)
            x[i] = directions.favourites[d, i, int(listed * rng.random() ** BIAS)]
        if rng.random() >= ONE_MORE_CHANGE:
            return


@step
def _hash(model: Model, directions: Directions, x: Ints) -> int:
    total = 0
    for i in range(len(x)):
        total += directions.key[model.first[i] + x[i]]
    return total % HASHES
