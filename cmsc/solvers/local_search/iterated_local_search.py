"""An iterated local search in many directions, for cases that are too large to enumerate.

With several objectives it begins by decomposition, which is all that a small budget buys. It then climbs. Each round
weighs the objectives in one direction, and starts from the archive's best in it; every other round takes the buyer's
own. Weighted sums miss the hollows of a front, so last it widens the front, through the neighbours of its members.
Every candidate or pair that is weighed counts as an evaluation, though most need only an estimate.
"""

import math

import numpy as np
from numpy.random import Generator

from cmsc.base.arrays import Floats, Ints
from cmsc.base.watch import Watch
from cmsc.method.model import Model
from cmsc.model.build import count_compositions
from cmsc.model.evaluator import evaluate
from cmsc.solvers.local_search.decomposition import EDGY, new_directions, sweep
from cmsc.solvers.local_search.hill_climbing import Climber, climb_round, new_climber
from cmsc.solvers.local_search.pareto_local_search import NO_CHANGES, PAIRS, SINGLE_CHANGES, Moves, new_moves, widen
from cmsc.solvers.local_search.starting_points import CELLS, assignments, children, untried
from cmsc.solvers.pareto import front_of, least_crowded
from cmsc.solvers.settings import NO_END, Budget, Run, Settings, Snapshot, remember

ARCHIVE = 1000
EVALUATIONS_PER_CANDIDATE, MOST_BY_DEFAULT = 20_000, 200_000_000  # for climbing
LEAST_FOR_WIDENING = 3_000_000  # by default; a front can be large where the candidates are few
CLIMBING = 0.75  # the share of a budget that the user sets
#: The length of a round, in looks at every candidate: in the buyer's direction, and in another.
BUYERS_ROUND, OTHER_ROUND, LONGEST_ROUND = 50, 60, 2_000_000
FEWEST_ROUNDS = 40  # a small budget gets shorter rounds, so that it too is spread over directions
HOTTEST = 0.03  # the loss that a round may typically accept, as a share of one subtask's part in the score
STARTS = 40  # whose neighbours are tried between two looks at the watch
SWEEP_PER_CANDIDATE, MOST_SWEEP_STEPS = 300, 10**7  # evaluations; and those times the steps that each one walks
#: Steps of the workflow for each candidate of a subtask, from nothing and from a good start; see `_affordable_share`.
LONG_WORKFLOW, LONG_FROM_A_START = 150, 25


def local_search(model: Model, settings: Settings, watch: Watch, known: Ints | None = None) -> Run:
    """By default, climb for 20,000 evaluations a candidate, and widen or climb on for a quarter as many or more.

    The search starts from the ``known`` compositions, if there are any.
    """
    rng = np.random.default_rng(settings.seed)
    most = int(settings.archive or ARCHIVE)
    room = max(most, ARCHIVE)
    share = _affordable_share(model, has_start=known is not None)
    climbing, budget = _budgets(model, settings, share)
    climber, moves = new_climber(model, room, budget, rng), new_moves(model)
    archive = climber.archive
    if known is not None:
        widen(model, climber, moves, known, NO_CHANGES, rng)
    trace = _decompose(model, climber, budget, watch, rng) if len(model.base) > 1 else []
    explored: set[int] = set()
    spent = trace[-1].evaluations if trace else 0
    crowded = False  # whether climbing alone fills the archive, so that widening would only churn it
    number = 0
    while not trace or Budget(NO_END, budget).allows_more(number, spent, watch):
        is_late = spent >= climbing or watch.seconds > CLIMBING * (settings.time_limit or np.inf)
        if not is_late:
            crowded = archive.size[0] >= room
        direction = _direction(model, number, rng)
        climber.prices[:] = direction[model.dimension] * model.slope
        if is_late and not crowded and archive.violation[0] == 0 and _widens(model):
            _widen(model, climber, moves, explored, rng)
        elif number % 2 == 0:
            _climb(model, climber, direction, BUYERS_ROUND, climbing, rng)
        else:
            _climb(model, climber, direction, OTHER_ROUND, climbing, rng)
            widen(model, climber, moves, archive.x[[rng.integers(archive.size[0])]], SINGLE_CHANGES, rng)
        spent = int(budget - climber.left[0])
        remember(trace, _snapshot(climber, trace, spent))
        number += 1
    return Run(_final_front(model, climber, most), spent, trace=tuple(trace))


def _decompose(model: Model, climber: Climber, budget: int, watch: Watch, rng: Generator) -> list[Snapshot]:
    """The first stage, with a snapshot after each further twentieth of its evaluations so far."""
    directions = new_directions(model, climber, rng)
    affordable = min(SWEEP_PER_CANDIDATE * len(model.values), MOST_SWEEP_STEPS // len(model.steps.timing))
    end = min(affordable, budget, count_compositions(model))
    trace: list[Snapshot] = []
    spent = int(budget - climber.left[0])
    while not trace or (spent < end and watch.go_on(spent / budget)):
        until = max(spent, min(100 * (1 + int(1.05 * spent) // 100), end))
        sweep(model, climber, directions, until - spent, rng)
        spent = until
        remember(trace, _snapshot(climber, trace, spent))
    return trace


def _snapshot(climber: Climber, trace: list[Snapshot], spent: int) -> Snapshot:
    """The search has no population, so its best composition stands for one."""
    archive = climber.archive
    front = np.vstack([climber.best.f, archive.f[: archive.size[0]]])
    feasible = front if archive.violation[0] == 0 else front[:0]
    return Snapshot(trace[-1].iteration + 1 if trace else 0, spent, front[:1], archive.violation[:1].copy(), feasible)


def _widens(model: Model) -> bool:
    """With one objective there is no front to widen, but services may still need passing round."""
    return len(model.base) > 1 or model.exclusive


def _budgets(model: Model, settings: Settings, share: float) -> tuple[int, int]:
    """The evaluations for climbing, and in all."""
    if settings.evaluations or settings.time_limit:
        budget = settings.evaluations or NO_END
        return int(CLIMBING * budget) + 1, budget
    climbing = min(EVALUATIONS_PER_CANDIDATE * len(model.values), MOST_BY_DEFAULT)
    widening = min(max(climbing // 4, LEAST_FOR_WIDENING), MOST_BY_DEFAULT // 4, count_compositions(model))
    climbing = int(share * climbing)
    widening = int(share**2 * widening)  # nearly every pair of changes is evaluated in full there, so it gets less
    return climbing, climbing + widening if _widens(model) else climbing


def _affordable_share(model: Model, has_start: bool = False) -> float:
    """The share of the usual evaluations that comes to the usual work; 1 unless the workflow is long.

    Weighing a subtask's candidates ends in a full evaluation, which walks the whole workflow. So in a long one each
    evaluation costs more, and with a fixed number for each candidate the time would grow with the square of the job.
    A schedule that starts from an integer program's plan, and that the program will polish, needs less.
    """
    long = LONG_FROM_A_START if has_start and len(model.durations) else LONG_WORKFLOW
    candidates_each = len(model.values) / len(model.share)
    return min(1.0, long * candidates_each / len(model.steps.timing))


def _climb(model: Model, climber: Climber, direction: Floats, looks: int, budget: int, rng: Generator) -> None:
    """One round of hill climbing, from the archive's best member in this direction."""
    archive = climber.archive
    climber.home[:] = archive.x[(archive.f[: archive.size[0]] * direction).sum(1).argmax()]
    np.minimum(climber.fines, 10 ** rng.uniform(1, 4), out=climber.fines)  # very high fines freeze a search
    length = min(looks * len(model.values), int(LONGEST_ROUND * _affordable_share(model)), budget // FEWEST_ROUNDS + 1)
    climb_round(model, climber, length, HOTTEST * rng.random() ** 2 / len(model.share), rng)


def _widen(model: Model, climber: Climber, moves: Moves, explored: set[int], rng: Generator) -> None:
    """Try the neighbours of untried members, and as those run out, plans that lie near the front."""
    starts = math.ceil(STARTS * _affordable_share(model))
    members = untried(climber, explored, starts, rng)
    widen(model, climber, moves, members, PAIRS, rng)
    if model.exclusive and len(model.share) * model.service.max() <= CELLS:
        widen(model, climber, moves, assignments(model, climber, rng), NO_CHANGES, rng)
    elif len(members) < starts:
        widen(model, climber, moves, children(model, climber, starts - len(members), rng), PAIRS, rng)


def _direction(model: Model, number: int, rng: Generator) -> Floats:
    """The buyer's weights in even rounds; in odd ones each dimension alone, then random mixes."""
    count = len(model.base)
    if number % 2 == 0:
        return model.importance
    if number // 2 < count:
        return np.eye(count)[number // 2] + 1e-6  # the others still break ties
    return rng.dirichlet(np.full(count, EDGY))


def _final_front(model: Model, climber: Climber, most: int) -> Ints:
    """The archive, pruned to ``most`` by crowding, but always with the best score."""
    front = front_of(model, np.vstack([climber.best.x, climber.archive.x[: climber.archive.size[0]]]))
    outcome = evaluate(model, front)
    best = outcome.score.argmax()
    kept = least_crowded(outcome.objectives, most)
    if not kept[best]:
        kept = least_crowded(outcome.objectives, most - 1)
        kept[best] = True
    return front[kept]
