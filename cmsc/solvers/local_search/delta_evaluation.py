"""Delta evaluation: estimating a neighbour's totals from what changes, without evaluating it in full.

A *slope* says how much a total grows when one subtask's value, or one link's leg, grows by 1 at the current
composition. With these slopes a search can estimate a neighbour in a time that does not grow with the workflow.
The estimate is exact for sums and means, and for products unless a loop holds a branch. For a
duration it follows the critical path and the slack beside it, so it is never too long.
"""

from typing import NamedTuple

import numpy as np

from cmsc.base.arrays import Floats, Ints
from cmsc.base.compiling import bundle, step
from cmsc.method.model import Model, Work, leg_row
from cmsc.method.steps import BLEND, JOIN, SHIP, START, WORK, power
from cmsc.model.places import place_agents


@bundle
class Slopes(NamedTuple):
    values: Floats  # [indicator, candidate], a product's raised to the power of the loops directly around it
    by_value: Floats  # [subtask, indicator]
    by_leg: Floats  # [link, carried indicator]
    slack: Floats  # [duration indicator, subtask]: how much its value can grow before it delays the whole
    waits: bool  # whether a duration has parallel work, and so a critical path
    worth: Floats  # of each candidate; see `appraise`
    # The links at subtask i, outgoing first, are touching[first_touching[i] : first_touching[i + 1]].
    touching: Ints
    first_touching: Ints
    # Likewise one candidate from each of its places, since those in one place have the same legs.
    agents: Ints
    first_agent: Ints
    # Scratch space
    by_slot: Floats
    at_place: Floats


def new_slopes(model: Model) -> Slopes:
    steps, values, places = model.steps, model.values.T.copy(), model.place.max() + 1
    times = steps.product["times"][steps.product["kind"] == WORK]
    for i in np.flatnonzero(times > 1):
        values[model.products, model.first[i] : model.first[i + 1]] **= times[i]
    ends = np.r_[steps.source, steps.target]
    order = np.argsort(ends, kind="stable")
    agents = np.sort(np.concatenate([rows for rows, _ in place_agents(model)]))
    return Slopes(
        values=values,
        by_value=model.share.copy(),
        by_leg=model.leg_share.copy(),
        slack=np.full((len(model.durations), len(model.share)), np.inf),
        waits=bool(len(model.durations) and JOIN in steps.timing["kind"]),
        worth=np.zeros(len(model.place)),
        touching=order % max(len(steps.source), 1),
        first_touching=np.searchsorted(ends[order], np.arange(len(model.first))),
        agents=agents,
        first_agent=np.searchsorted(agents, model.first),
        by_slot=np.zeros(max(len(steps.timing), len(steps.product))),
        at_place=np.zeros(places),
    )


@step
def _seed_last_slot(slot: Floats, count: int) -> None:
    """The last slot is the total itself, so its slope is 1."""
    for s in range(count):
        slot[s] = 0.0
    slot[count - 1] = 1.0


@step
def _find_slack(model: Model, times: Floats, spare: Floats, slack: Floats) -> None:
    """The backward pass of the critical path method: how much later each slot could be."""
    last = len(model.steps.timing) - 1
    for s in range(last + 1):
        spare[s] = 0.0 if s == last else np.inf
    for s in range(last, 1, -1):
        do = model.steps.timing[s]
        waiting = times[s] - times[do.a] if do.kind == JOIN or do.kind == START else 0.0
        if do.kind != START or do.times:  # nothing can delay a subtask that has begun
            spare[do.a] = min(spare[do.a], spare[s] + waiting)
        if do.kind == JOIN:
            spare[do.b] = min(spare[do.b], spare[s] + times[s] - times[do.b])
        elif do.kind == WORK:
            slack[do.which] = spare[s] / do.times


@step
def _count_waiting_as_work(model: Model, slopes: Slopes, c: int, i: int, arrival: float) -> None:
    """Add to each candidate's duration how long its input would wait for it, so that estimates see that too."""
    k = model.durations[c]
    for row in range(model.first[i], model.first[i + 1]):
        waiting = max(0.0, model.values[row, model.starts[c]] - arrival)
        slopes.values[k, row] = model.values[row, k] + waiting / model.steps.repeats[i]


@step
def _duration_slopes(model: Model, work: Work, slopes: Slopes, c: int) -> None:
    """Only what lies on the critical path has a slope. At a join, that path comes from the later input."""
    steps, slope = model.steps, slopes.by_slot
    _seed_last_slot(slope, len(steps.timing))
    for s in range(len(steps.timing) - 1, 1, -1):
        do = steps.timing[s]
        if do.kind == JOIN and work.times[c, do.b] > work.times[c, do.a]:
            slope[do.b] += slope[s]
        elif do.kind == START and model.starts[c] >= 0:
            arrival = do.times * work.times[c, do.a]
            _count_waiting_as_work(model, slopes, c, do.which, arrival)
            if work.times[c, s] == arrival:  # otherwise it waits for its earliest start, and its input has slack
                slope[do.a] += slope[s] * do.times
        else:
            slope[do.a] += slope[s]
        if do.kind == WORK:
            slopes.by_value[do.which, model.durations[c]] = slope[s] * do.times
        elif do.kind == SHIP:
            slopes.by_leg[do.which, c] = slope[s] * do.times
        elif do.kind == BLEND:
            slope[do.b] += slope[s] * steps.p[do.which]


@step
def _product_slopes(model: Model, work: Work, slopes: Slopes, c: int) -> None:
    """The slope of one factor is the product of the others."""
    steps, slope = model.steps, slopes.by_slot
    k, product = model.products[c], work.products[c]
    _seed_last_slot(slope, len(steps.product))
    for s in range(len(steps.product) - 1, 1, -1):
        do = steps.product[s]
        if do.kind == WORK:
            slopes.by_value[do.which, k] = slope[s] * product[do.a]
            slope[do.a] += slope[s] * slopes.values[k, work.chosen[do.which]]
        elif do.kind == JOIN:
            slope[do.a] += slope[s] * power(product[do.b], do.times)
            slope[do.b] += slope[s] * product[do.a] * do.times * power(product[do.b], do.times - 1)
        else:
            slope[do.a] += slope[s]
            slope[do.b] += slope[s] * steps.p[do.which]


@step
def update_slopes(model: Model, work: Work, slopes: Slopes) -> None:
    """Apply the chain rule backwards through the evaluator's steps. The slopes of sums and means never change."""
    for c in range(len(model.durations)):
        _duration_slopes(model, work, slopes, c)
        if slopes.waits and len(model.steps.p) == 0:  # after a branch, a delay counts only in part
            _find_slack(model, work.times[c], slopes.by_slot, slopes.slack[c])
    for c in range(len(model.products)):
        _product_slopes(model, work, slopes, c)


@step
def leg_with(model: Model, work: Work, link: int, i: int, row: int) -> int:
    """The leg of a link at subtask i, if i took the candidate ``row``."""
    source, target = model.steps.source[link], model.steps.target[link]
    if source == i:
        return leg_row(model, link, row, work.chosen[target])
    return leg_row(model, link, work.chosen[source], row)


@step
def estimate(model: Model, work: Work, slopes: Slopes, i: int, row: int, totals: Floats) -> None:
    """The totals if subtask i took the candidate ``row``."""
    now = work.chosen[i]
    for k in range(len(totals)):
        totals[k] = work.totals[k] + slopes.by_value[i, k] * (slopes.values[k, row] - slopes.values[k, now])
    for n in range(slopes.first_touching[i], slopes.first_touching[i + 1]):
        link = slopes.touching[n]
        new, old = leg_with(model, work, link, i, row), work.leg[link]
        for c in range(len(model.carried)):
            totals[model.carried[c]] += slopes.by_leg[link, c] * (model.legs[new, c] - model.legs[old, c])
    for c, k in enumerate(model.durations):
        has_one_place = slopes.first_agent[i + 1] - slopes.first_agent[i] == 1  # so that its legs stay the same
        if slopes.by_value[i, k] == 0 and has_one_place:  # off the critical path, it delays only past its slack
            beyond_slack = slopes.values[k, row] - slopes.values[k, now] - slopes.slack[c, i]
            totals[k] += model.steps.repeats[i] * max(0.0, beyond_slack)
    for n in range(len(model.rate)):
        to, per = model.charged[n, 0], model.charged[n, 1]
        totals[to] += model.rate[n] * (totals[per] - work.totals[per])


@step
def leg_worth(model: Model, slopes: Slopes, prices: Floats, link: int, leg: int) -> float:
    """What a leg adds to the priced sum of the totals."""
    worth = 0.0
    for c in range(len(model.carried)):
        worth += prices[model.carried[c]] * slopes.by_leg[link, c] * model.legs[leg, c]
    return worth


@step
def appraise(model: Model, work: Work, slopes: Slopes, prices: Floats, i: int, link_in: int, link_out: int) -> None:
    """Put in ``slopes.worth`` what each candidate of subtask i adds to the priced sum of the totals.

    Legs count on all its links except ``link_in`` and ``link_out``, which may be -1 for none.
    """
    first, end = model.first[i], model.first[i + 1]
    for row in slopes.agents[slopes.first_agent[i] : slopes.first_agent[i + 1]]:
        legs = 0.0
        for link in slopes.touching[slopes.first_touching[i] : slopes.first_touching[i + 1]]:
            if link != link_in and link != link_out:
                legs += leg_worth(model, slopes, prices, link, leg_with(model, work, link, i, row))
        slopes.at_place[model.place[row]] = legs
    worth, places = slopes.worth[first:end], model.place[first:end]
    for j in range(len(worth)):
        worth[j] = slopes.at_place[places[j]]
    for k in range(len(prices)):
        rate, column = prices[k] * slopes.by_value[i, k], slopes.values[k][first:end]
        for j in range(len(worth)):
            worth[j] += rate * column[j]
