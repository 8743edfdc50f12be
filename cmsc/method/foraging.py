"""Where a hummingbird starts, and where it flies (eqs. 28-31).

A bird sits on a *food source*, which is a composition, and each entry of that is a *gene*. A flight writes the
composition that it reaches into ``v``. The paper's figure 4 counts candidates from 1, so the flights add 1 to a gene
before they compute with it, and ``land`` takes it off again.
"""

import numpy as np
from numpy.random import Generator

from cmsc.base.arrays import Flags, Ints
from cmsc.base.compiling import step
from cmsc.method.archive import Pool
from cmsc.method.model import Model

AXIAL, DIAGONAL, OMNIDIRECTIONAL = range(3)  # MOAHA's three kinds of flight, which are equally likely


def random_compositions(model: Model, count: int, rng: Generator) -> Ints:
    """Eq. 28, MOAHA's start: each gene is uniform over its subtask's candidates. One composition is in each row.

    We draw whole numbers, since rounding a uniform real would halve the chance of the first and last candidates.
    """
    return rng.integers(np.diff(model.first), size=(count, len(model.share)))


def ranked_start(model: Model, count: int, rng: Generator) -> Ints:
    """Eq. 29, SE-MOAHA's start: each gene is uniform over the better-ranked half of its subtask's candidates.

    Half of one candidate would be none, so we take at least one.
    """
    genes = []
    for ranks in np.split(model.rank, model.first[1:-1]):
        better_half = np.argsort(ranks, kind="stable")[: max(1, len(ranks) // 2)]
        genes.append(rng.choice(better_half, count))
    return np.column_stack(genes)


@step
def draw_flight(mask: Flags, rng: Generator) -> None:
    """Draw eq. 30's D as MOAHA's code does, as a mask of the d genes that may move.

    An axial flight moves one. A diagonal flight moves 2 to d - 1 of them, or all if d < 3. The third kind moves all.
    """
    d, flight = len(mask), draw(rng, 3)
    moving = d
    if flight == AXIAL:
        moving = 1
    elif flight == DIAGONAL and d >= 3:
        moving = 2 + draw(rng, d - 2)
    for k in range(d):
        remaining = d - k  # each is chosen with the chance moving / remaining, so that exactly enough are
        mask[k] = moving == remaining or (moving > 0 and draw(rng, remaining) < moving)
        if mask[k]:
            moving -= 1


@step
def land(model: Model, k: int, position: float, rng: Generator) -> int:
    """Round a position, which counts from 1, to a candidate of subtask k, which counts from 0.

    A position outside the range gets a random candidate. The paper is silent on both, so these rules are ours.
    """
    size = model.first[k + 1] - model.first[k]
    return int(position - 0.5) if 0.5 <= position < size + 0.5 else draw(rng, size)


@step
def forage_guided(model: Model, own: Ints, target: Ints, mask: Flags, v: Ints, rng: Generator) -> None:
    """Eq. 30: v = target + D a (own - target), with one standard normal a for all genes."""
    a = rng.standard_normal()
    for k in range(len(v)):
        position = target[k] + 1 + a * mask[k] * (own[k] - target[k])
        v[k] = land(model, k, position, rng)


@step
def best_ranked(model: Model, birds: Pool, tied: Ints) -> int:
    """Eq. 31, by the paper's prose: of the ``tied`` birds, the one whose candidates have the least sum of ranks.

    We take that bird as the target of eq. 30, in both of its places. The printed equation replaces only the second.
    Rank 1 is the best, so the least sum is the best too.
    """
    target, least = -1, 0
    for j in tied:
        ranks = 0
        for k in range(birds.x.shape[1]):
            ranks += model.rank[model.first[k] + birds.x[j, k]]
        if target < 0 or ranks < least:
            target, least = j, ranks
    return target


@step
def forage_territory(model: Model, own: Ints, archive: Pool, mask: Flags, v: Ints, rng: Generator) -> None:
    """MOAHA's territorial flight, which the paper names but does not write out: v = own + D b reach.

    b is standard normal. With even odds, ``reach`` is the bird's own position or a random member of the archive.
    """
    b = rng.standard_normal()
    reach = own if toss(rng) else archive.x[draw(rng, archive.size[0])]
    for k in range(len(v)):
        position = own[k] + 1 + b * mask[k] * (reach[k] + 1)
        v[k] = land(model, k, position, rng)


@step
def draw(rng: Generator, count: int) -> int:
    """A whole number from 0 to ``count`` - 1, each as likely as the others."""
    return int(rng.random() * count)


@step
def toss(rng: Generator) -> bool:
    """A fair coin."""
    return rng.random() < 0.5
