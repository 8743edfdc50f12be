"""Ruling out the offers and legs that no feasible plan can use.

Totals rise with values. So a value is of no use if it breaks a limit even when everything else is at its best.
"""

from bisect import bisect_left
from itertools import pairwise

import numpy as np

from cmsc.base.arrays import Flags, Floats, Ints
from cmsc.method.model import Model
from cmsc.model.build import extreme_model, restrict, total_range, with_noise
from cmsc.model.evaluator import evaluate
from cmsc.model.places import Agents, link_table, place_agents

FLATTENED = 1e-3  # of an objective's range from 0 to 1


def usable(model: Model, floor: float = -np.inf, passes: int = 4) -> Model | None:
    """The model less what cannot be in a feasible plan that scores ``floor`` or more; None if nothing is left.

    Candidates are removed, and ``leg_range`` shrinks: see ``open_legs``. What remains may still be of no use.
    """
    for _ in range(passes):
        narrowed = _one_pass(model, floor)
        if narrowed is None or narrowed is model:
            return narrowed
        model = narrowed
    return model


def magnified(model: Model) -> Model | None:
    """A model from ``usable`` with each flattened objective stretched, or None if none is. Scores keep their order.

    On a scale that a placeholder has set, a real difference can be smaller than the rounding of an objective.
    """
    low, high = total_range(model)
    spans = np.bincount(model.dimension, np.abs(model.slope) * (high - low))
    shrink = np.where((spans > 0) & (spans < FLATTENED), spans, 1.0)
    if (shrink == 1).all():
        return None
    slope, importance = model.slope / shrink[model.dimension], model.importance * shrink
    worst, ideal = np.where(model.sign > 0, [low, high], [high, low])
    return with_noise(model._replace(worst=worst, ideal=ideal, slope=slope, importance=importance / importance.sum()))


def open_legs(model: Model, link: int, origins: Ints, destinations: Ints) -> tuple[Floats, Flags]:
    """A link's table of legs between candidate rows, and which of them lie within the model's ``leg_range``."""
    table, (least, greatest) = link_table(model, link, origins, destinations), model.leg_range[:, link]
    return table, ((least <= table) & (table <= greatest)).all(2)


class _IdealPlan:
    """An imaginary plan with the best of every value and leg, in which one entry at a time can be made worse."""

    def __init__(self, model: Model, floor: float) -> None:
        self.model, self.floor = extreme_model(model), floor
        # Each subtask and link has two rows, its least and its greatest. We put the best first.
        for pairs, sign in ((self.model.values, model.sign), (self.model.legs, model.sign[model.carried])):
            least, greatest = pairs[::2].copy(), pairs[1::2].copy()
            pairs[::2] = np.where(sign > 0, greatest, least)
            pairs[1::2] = np.where(sign > 0, least, greatest)

    def best_and_worst_values(self, subtask: int) -> Floats:
        return self.model.values[2 * subtask : 2 * subtask + 2]

    def best_and_worst_legs(self, link: int) -> Floats:
        return self.model.legs[2 * link : 2 * link + 2]

    def is_good_enough(self) -> bool:
        outcome = evaluate(self.model, np.zeros(len(self.model.share), dtype=np.int64))
        return bool(outcome.violation[0] == 0 and outcome.score[0] >= self.floor)

    def can_bear(self, entries: Floats, trial: Floats) -> bool:
        """Whether the plan is still good enough with ``trial`` in the place of some of its own ``entries``."""
        best = entries.copy()
        entries[:] = trial
        answer = self.is_good_enough()
        entries[:] = best
        return answer

    def bearable_rows(self, entries: Floats, rows: Floats, sign: Floats) -> Flags:
        """Which rows have no value that is too bad to stand in ``entries``. Each column is bisected."""
        bearable = np.ones(len(rows), dtype=bool)
        for k, badness in enumerate((rows * -sign).T):

            def is_too_bad(level: float, k: int = k) -> bool:
                return not self.can_bear(entries[k : k + 1], level * -sign[k : k + 1])

            levels = np.unique(badness)
            if is_too_bad(levels[-1]):
                bearable &= badness < levels[bisect_left(levels, True, key=is_too_bad)]
        return bearable


def _one_pass(model: Model, floor: float) -> Model | None:
    ideal = _IdealPlan(model, floor)
    if not ideal.is_good_enough():
        return None
    kept = np.ones(len(model.values), dtype=bool)
    for i, (first, end) in enumerate(pairwise(model.first)):
        best, worst = ideal.best_and_worst_values(i)
        if not ideal.can_bear(best, worst):
            kept[first:end] = ideal.bearable_rows(best, model.values[first:end], model.sign)
    leg_range = _narrow_legs(model, ideal, kept)
    if leg_range is None or not np.logical_or.reduceat(kept, model.first[:-1]).all():
        return None
    if kept.all() and np.array_equal(leg_range, model.leg_range):
        return model
    return restrict(model, kept)._replace(leg_range=leg_range)


def _narrow_legs(model: Model, ideal: _IdealPlan, kept: Flags) -> Floats | None:
    """The range of each link's usable legs, or None if a link has none. A candidate with none leaves ``kept``."""
    leg_range = model.leg_range.copy()
    agents: list[Agents] = []
    for link, (a, b) in enumerate(zip(model.steps.source, model.steps.target, strict=True)):
        best, worst = ideal.best_and_worst_legs(link)
        all_bearable = np.array_equal(best, worst) or ideal.can_bear(best, worst)
        if all_bearable and kept.all():
            continue
        agents = agents or place_agents(model)
        senders = kept[model.first[a] : model.first[a + 1]]
        receivers = kept[model.first[b] : model.first[b + 1]]
        table, is_open = open_legs(model, link, agents[a].rows, agents[b].rows)
        is_open &= np.outer(np.bincount(agents[a].of, senders), np.bincount(agents[b].of, receivers)) > 0
        if is_open.any() and not all_bearable:
            is_open[is_open] = ideal.bearable_rows(best, table[is_open], model.sign[model.carried])
        if not is_open.any():
            return None
        leg_range[:, link] = table[is_open].min(0), table[is_open].max(0)
        senders &= is_open[agents[a].of].any(1)
        receivers &= is_open[:, agents[b].of].any(0)
    return leg_range
