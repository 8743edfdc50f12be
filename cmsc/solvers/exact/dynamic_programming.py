"""The true front by dynamic programming, where totals separate by subtask or along a chain of legs.

Plans grow a subtask at a time. A partial plan is dropped if another that ends in the same place is at least as good
in every objective and has used no more of any limit, since whatever ending suits the one suits the other.
separation.py turns a case into the stages and figures that this needs.
"""

from typing import NamedTuple

import moocore
import numpy as np

from cmsc.base.arrays import Flags, Floats, Ints
from cmsc.base.watch import Watch
from cmsc.method.model import Model
from cmsc.method.steps import JOIN
from cmsc.model.evaluator import evaluate
from cmsc.model.places import link_table, place_agents
from cmsc.solvers.exact.separation import Stage, figure_weights, needed_figures, stages_of
from cmsc.solvers.pareto import front_of
from cmsc.solvers.settings import Run

MOST_FIGURES = 6  # that describe a partial plan; with more, hardly any is dominated
#: Partial plans that are compared at once, by their number of figures. One such call cannot be interrupted.
MOST_COMPARED = {5: 300_000, 6: 100_000}
MOST_PLANS, MOST_STORED, MOST_GENES = 3_000_000, 60_000_000, 20_000_000  # together, well under 2 GB
MOST_MERGED = 20_000  # plans; beyond this, comparing every pair would take too long
SLACK_MARGIN = 1e-12  # relative: so that rounding cannot turn enough slack into too little


class PartialPlans(NamedTuple):
    """The plans that are still in the running after some stages, one in each row."""

    figures: Floats
    places: Ints  # where each ends
    origins: np.ndarray  # the row of its plan one stage earlier, and the candidate that was added to that


class Outlook(NamedTuple):
    """What the remaining stages mean for a partial plan's figures."""

    best_remaining: Floats  # the most that they can add
    needed: Floats  # what each figure must reach in the end
    enough_slack: Floats  # with this much, even the worst ending meets the limit, so more is worth nothing


def obstacle(model: Model) -> str:
    """Why the case does not separate; empty if it does."""
    weights = figure_weights(model)
    counted = np.flatnonzero(weights.any(1))
    if model.exclusive:
        return "a service may take only one subtask"
    if np.isin(model.durations, counted).any() and JOIN in model.steps.timing["kind"]:
        return "a duration waits for parallel work"
    if np.isin(model.durations[model.starts >= 0], counted).any():
        return "a duration waits for an earliest start or for today"
    if np.isin(model.products, counted).any() and len(model.steps.p):
        return "a product is averaged over a branch"
    if _legs_skip_a_subtask(model, counted):
        return "its shipments do not run in one chain"
    if weights.shape[1] > MOST_FIGURES:
        return "it has too many objectives and limits"
    return ""


def _legs_skip_a_subtask(model: Model, counted: Ints) -> bool:
    """Whether a leg that matters depends on a choice from before the last one."""
    agents, columns = place_agents(model), np.isin(model.carried, counted)
    for link, (a, b) in enumerate(zip(model.steps.source, model.steps.target, strict=True)):
        if b > a + 1:
            table = link_table(model, link, agents[a].rows, agents[b].rows)
            if np.ptp(table[..., columns], axis=(0, 1)).any():
                return True
    return False


def true_front(model: Model, watch: Watch) -> Run | None:
    """The front, or None if the watch stops or the partial plans grow too many."""
    stages, needed = stages_of(model), needed_figures(model)
    plans = PartialPlans(np.zeros((1, len(needed))), np.zeros(1, dtype=np.int64), np.zeros((0, 2)))
    trail, tried = [], 0
    for i, (stage, outlook) in enumerate(zip(stages, _outlooks(stages, needed), strict=True)):
        candidates = _worthwhile_candidates(stage)
        tried += len(plans.figures) * len(candidates)
        extended = _extend(plans, stage, candidates, outlook, watch, done=i / len(stages))
        if extended is None:
            return None
        plans = extended
        if len(plans.figures) == 0:  # nothing is feasible, and any composition shows it
            return Run(np.zeros((1, len(stages)), dtype=np.int64), tried, complete=True)
        trail.append(plans.origins)
        if sum(map(len, trail)) > MOST_STORED:
            return None
    if len(plans.figures) * len(stages) > MOST_GENES:
        return None
    front = _final_front(model, _trace_back(trail))
    return None if front is None else Run(front, tried, complete=True)


def _outlooks(stages: list[Stage], needed: Floats) -> list[Outlook]:
    """The outlook after each stage, worked out from the last one backwards."""
    outlooks = []
    best_remaining = worst_remaining = np.zeros(len(needed))
    for stage in reversed(stages):
        with np.errstate(invalid="ignore"):
            margin = SLACK_MARGIN * (np.abs(needed) + np.abs(worst_remaining))
            outlooks.append(Outlook(best_remaining, needed, needed - worst_remaining + margin))
        best_remaining = best_remaining + stage.gains.max((0, 1))
        worst_remaining = worst_remaining + stage.gains.min((0, 1))
    return outlooks[::-1]


def _worthwhile_candidates(stage: Stage) -> Ints:
    """If the leg does not depend on the stage before, a dominated candidate can be dropped at once."""
    origins, candidates, _ = stage.gains.shape
    return np.arange(candidates) if origins > 1 else np.flatnonzero(_undominated(stage.gains[0], stage.places))


def _extend(
    plans: PartialPlans, stage: Stage, candidates: Ints, outlook: Outlook, watch: Watch, done: float
) -> PartialPlans | None:
    """Add each candidate to each plan, and keep the results that can still be feasible and are not dominated."""
    count, width = plans.figures.shape
    most = MOST_COMPARED.get(width, MOST_PLANS)
    batches = min(len(candidates), 1 + 2 * len(candidates) * count // most)
    figures, origins = np.zeros((0, width)), np.zeros((0, 2), dtype=np.int32)
    for batch in np.array_split(candidates, batches):
        grown = (plans.figures[:, None] + stage.gains[:, batch][plans.places]).reshape(-1, width)
        grown_from = np.column_stack([np.repeat(np.arange(count), len(batch)), np.tile(batch, count)])
        hopeless = (grown + outlook.best_remaining < outlook.needed).any(1)
        figures = np.vstack([figures, np.fmin(grown[~hopeless], outlook.enough_slack)])
        origins = np.vstack([origins, grown_from[~hopeless].astype(np.int32)])
        if len(figures) > most or not watch.go_on(done):
            return None
        kept = _undominated(figures, stage.places[origins[:, 1]])
        figures, origins = figures[kept], origins[kept]
    return PartialPlans(figures, stage.places[origins[:, 1]], origins)


def _undominated(figures: Floats, places: Ints) -> Flags:
    """Which rows no other row with the same place dominates. Of equal rows, one is kept."""
    kept = np.zeros(len(figures), dtype=bool)
    for place in np.unique(places):
        rows = np.flatnonzero(places == place)
        varied = figures[rows][:, np.ptp(figures[rows], axis=0) > 0]
        lacking = max(0, 2 - varied.shape[1])  # moocore wants two columns or more, and minimises
        kept[rows] = moocore.is_nondominated(np.pad(-varied, ((0, 0), (0, lacking))))
    return kept


def _trace_back(trail: list[np.ndarray]) -> Ints:
    """Follow each final plan's origins back to the first stage, to read off its composition."""
    rows, choices = np.arange(len(trail[-1])), []
    for origins in reversed(trail):
        rows, candidates = origins[rows].T
        choices.append(candidates)
    return np.array(choices[::-1]).T


def _final_front(model: Model, plans: Ints) -> Ints | None:
    """Filter by the real objectives, in which a product and the rest of its dimension are added up at last.

    None if the margin let in a plan that is not feasible, since it may have displaced one that is.
    """
    outcome = evaluate(model, plans)
    if outcome.violation.max() > 0:
        return None
    front = plans[_undominated(_levels(outcome.objectives, model.noise), np.zeros(len(plans), dtype=np.int64))]
    return front if len(plans) > MOST_MERGED else front_of(model, front)


def _levels(objectives: Floats, noise: Floats) -> Floats:
    """Each objective as a rank, which is the same for values that differ only by rounding."""
    levels = np.zeros_like(objectives)
    for d, column in enumerate(objectives.T):
        order = np.argsort(column)
        levels[order[1:], d] = np.cumsum(np.diff(column[order]) > noise[d])
    return levels
