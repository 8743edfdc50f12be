"""One iteration of MOAHA (Zhao et al., 2022), and so of the paper's SE-MOAHA.

Both work on whole numbers here, which is the first of the paper's three changes to MOAHA. SE-MOAHA has the other two:
the birds start on well-ranked candidates (eq. 29), and ranks break ties between targets (eq. 31). Where the paper is
silent we follow MOAHA's published code, except for the rules that are marked as ours.
"""

from typing import NamedTuple

from numpy.random import Generator

from cmsc.base.arrays import Flags, Floats, Ints
from cmsc.base.compiling import bundle, kernel, step
from cmsc.method.archive import Pool, append, merge, prune, put
from cmsc.method.dominance import compare, sort_into_fronts
from cmsc.method.foraging import best_ranked, draw, draw_flight, forage_guided, forage_territory, toss
from cmsc.method.model import Model, Work
from cmsc.method.objectives import evaluate_from

MIGRATION_PERIOD = 2  # with N birds, they migrate once in every 2N iterations
NO_TARGET = -1
FRONT_RULE, PAPER_RULE, OWN_RULE = range(3)  # see ``accepts``


@bundle
class Flock(NamedTuple):
    """The state of a search. Source j is the composition on which bird j sits."""

    birds: Pool
    archive: Pool
    left: Pool  # what the birds have rejected or moved away from in this iteration: one for each evaluation
    visits: Ints  # [i, j]: how overdue source j is for bird i; the diagonal is unused
    longest: Ints  # the largest entry in each row of visits
    choices: Ints  # how many equally good targets each bird had in its latest flight; 0 if that was territorial
    archive_size: int
    ranked_tie_break: bool  # whether eq. 31 applies
    rule: int  # of acceptance
    # Scratch space
    v: Ints  # the composition that a flight has reached
    mask: Flags  # the genes that may move in it
    overdue: Ints
    tied: Ints


@kernel
def iterate(model: Model, flock: Flock, number: int, most_flights: int, work: Work, rng: Generator) -> int:
    """Run the iteration with this number, counted from 1, and return how many compositions it evaluated.

    Each flight evaluates one. A caller that cannot afford a whole iteration ends it early with ``most_flights``.
    """
    birds = flock.birds
    flock.left.size[0] = 0
    front = sort_into_fronts(birds.f, birds.violation)  # not updated as the birds move
    for i in range(min(len(front), most_flights)):
        _forage(model, flock, front, i, work, rng)
    if number % (MIGRATION_PERIOD * len(front)) == 0:
        _migrate(model, flock, sort_into_fronts(birds.f, birds.violation), most_flights, work, rng)
    merge(flock.archive, birds)
    merge(flock.archive, flock.left)
    prune(flock.archive, flock.archive_size)
    return flock.left.size[0]


@step
def _forage(model: Model, flock: Flock, front: Ints, i: int, work: Work, rng: Generator) -> None:
    """Bird i makes a guided or a territorial flight, with even odds, and accepts or rejects what it finds."""
    birds = flock.birds
    draw_flight(flock.mask, rng)
    if toss(rng):
        target = choose_target(model, flock, i, rng)
        forage_guided(model, birds.x[i], birds.x[target], flock.mask, flock.v, rng)
    else:
        target = NO_TARGET
        flock.choices[i] = 0
        forage_territory(model, birds.x[i], flock.archive, flock.mask, flock.v, rng)
    violation = evaluate_from(model, flock.v, work, 0)
    moved = False
    if accepts(flock.rule, target != NO_TARGET, birds, front, i, work.objectives, violation, rng):
        moved = _move(flock, i, work.objectives, violation)
    else:
        append(flock.left, flock.v, work.objectives, violation)
    update_visits(flock, i, target, moved)


@step
def choose_target(model: Model, flock: Flock, i: int, rng: Generator) -> int:
    """The source that bird i flies around. Of several equally good ones MOAHA draws one, and SE-MOAHA uses eq. 31."""
    count = _list_best_overdue(flock, i)
    flock.choices[i] = count
    if count == 1:
        return flock.tied[0]
    if flock.ranked_tie_break:
        return best_ranked(model, flock.birds, flock.tied[:count])
    return flock.tied[draw(rng, count)]


@step
def _list_best_overdue(flock: Flock, i: int) -> int:
    """Of bird i's most overdue sources, list in ``flock.tied`` those that none of the others dominates. Count them."""
    birds = flock.birds
    overdue = 0
    for j in range(len(flock.visits)):
        if flock.visits[i, j] == flock.longest[i] and j != i:
            flock.overdue[overdue] = j
            overdue += 1
    count = 0
    for a in flock.overdue[:overdue]:
        beaten = False
        for b in flock.overdue[:overdue]:
            beaten = beaten or compare(birds.f[b], birds.violation[b], birds.f[a], birds.violation[a]) > 0
        if not beaten:
            flock.tied[count] = a
            count += 1
    return count


@step
def accepts(
    rule: int, guided: bool, birds: Pool, front: Ints, i: int, f: Floats, violation: float, rng: Generator
) -> bool:
    """Whether bird i moves to a new source with these figures. ``front`` holds the number of each bird's front.

    FRONT_RULE is that of MOAHA's code. The new source meets the members of the bird's front, the bird's own source
    included, one at a time. The bird moves if the new source dominates one, and stays if one dominates it.
    If neither ever happens, a coin decides.

    PAPER_RULE takes the paper's section 2.2.2 literally: after a guided flight, the bird moves only to a better
    source than its own. The paper says nothing of a territorial flight, so that follows FRONT_RULE.

    OWN_RULE is ours, and not the paper's. It is FRONT_RULE with the bird's own source as the only rival.
    """
    if rule == PAPER_RULE and guided:
        return compare(f, violation, birds.f[i], birds.violation[i]) > 0
    for j in range(len(front)):
        is_rival = j == i if rule == OWN_RULE else front[j] == front[i]
        if is_rival:
            verdict = compare(f, violation, birds.f[j], birds.violation[j])
            if verdict != 0:
                return verdict > 0
    return toss(rng)


@step
def _move(flock: Flock, i: int, f: Floats, violation: float) -> bool:
    """Bird i takes the source ``flock.v``, and its old one is kept for the archive. Returns whether the two differ."""
    changed = False
    for k in range(len(flock.v)):
        changed |= flock.v[k] != flock.birds.x[i, k]
    append(flock.left, flock.birds.x[i], flock.birds.f[i], flock.birds.violation[i])
    put(flock.birds, i, flock.v, f, violation)
    return changed


@step
def update_visits(flock: Flock, i: int, target: int, moved: bool) -> None:
    """MOAHA's three rules for the visit table, after any flight of bird i.

    Every source becomes one more overdue for bird i. Its target, if it had one (-1 if not), falls back to 0.
    If the bird has moved, its new source becomes the most overdue one for every other bird.
    """
    visits, longest = flock.visits, flock.longest
    for j in range(len(visits)):
        visits[i, j] += 1
    visits[i, i] = 0
    longest[i] += 1
    if target >= 0:
        visits[i, target] = 0
        most = 0
        for j in range(len(visits)):
            most = max(most, visits[i, j])
        longest[i] = most
    if moved:
        for j in range(len(visits)):
            longest[j] += 1
            visits[j, i] = longest[j]
        longest[i] -= 1  # the loop took in bird i's own row too, so undo that
        visits[i, i] = 0


@step
def _migrate(model: Model, flock: Flock, front: Ints, most_flights: int, work: Work, rng: Generator) -> None:
    """The birds of the last, and so the worst, front start again anywhere, as in eq. 28."""
    last = 0
    for level in front:
        last = max(last, level)
    for i in range(len(front)):
        if front[i] == last and flock.left.size[0] < most_flights:
            for k in range(len(flock.v)):
                flock.v[k] = draw(rng, model.first[k + 1] - model.first[k])
            violation = evaluate_from(model, flock.v, work, 0)
            update_visits(flock, i, NO_TARGET, _move(flock, i, work.objectives, violation))
