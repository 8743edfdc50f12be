"""The model as an integer program that never under-rates a composition, so that its optimum is a bound.

Sums, means and durations are exact; products.py has the products. Every row holds a quantity from one side only,
the side that the buyer would like to cross.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from cmsc.base.arrays import Flags, Floats, Ints
from cmsc.method.model import ZERO, Model, Work, workspace
from cmsc.method.objectives import evaluate_from, leeway
from cmsc.method.steps import BLEND, JOIN, SHIP, WORK
from cmsc.model.build import extreme_model
from cmsc.model.evaluator import ROUNDING
from cmsc.model.places import Agents, place_agents
from cmsc.model.usable import open_legs
from cmsc.solvers.milp.products import product
from cmsc.solvers.milp.program import MARGIN, Linear, Program, add_up, dot, one_of

MOST_FLOWS = 500_000  # variables for pairs of places; beyond this, legs are only bounded
SPARE = 0.01  # of a time's range is added on the side that the buyer dislikes, so that no plan lies on its edge
LONGEST_SUM = 5_000  # terms in a duration before it gets a variable, so that rows do not grow without end


class Formulation(NamedTuple):
    """The program's first variables are 0 or 1, one for each candidate."""

    program: Program
    objectives: list[Linear]
    #: What the evaluator's own rounding may add to each objective.
    noise: Floats
    #: The indicators whose values span more than the program can resolve.
    blurred: list[int]


def formulate(model: Model, known: Ints) -> Formulation:
    """The program of a model that has been through ``usable``, made exact at the ``known`` compositions."""
    program = Program()
    choices = np.split(program.variables(len(model.values), whole=True), model.first[1:-1])
    _one_service_each(program, model, choices)
    legs = _legs(program, model, choices)
    low, high = (_slots(extreme_model(model), np.full(len(choices), end)) for end in (0, 1))
    marks = [_slots(model, composition) for composition in known]
    objectives = [Linear(base) for base in model.base]
    blurred = []

    @cache
    def linear(k: int) -> Linear:
        """The total of an indicator that is no product."""
        if k in model.durations:
            return _duration(program, model, choices, legs, k, low, high)
        own = [one_of(model.values[choice, k], choice) for choice in choices]
        overheads = [rate * linear(per) for (to, per), rate in zip(model.charged, model.rate, strict=True) if to == k]
        return add_up([_sum(model, own, legs, k), *overheads])

    for k in np.union1d(np.flatnonzero(model.slope), model.limited).tolist():
        sign, eased = model.sign[k], program.eased
        limits = [model.limit[n] - sign * leeway(model, n) for n in np.flatnonzero(model.limited == k).tolist()]
        if k in model.products:
            slots = np.array([work.products[model.products.tolist().index(k)] for work in (low, high, *marks)])
            total = product(program, model, choices, k, slots, limits)
        else:
            total = linear(k)
            for limit in limits:  # eqs. 14-16
                program.at_least(sign * total, sign * limit, MARGIN)
        objectives[model.dimension[k]] += model.slope[k] * (total - model.worst[k])
        if program.eased > eased:
            blurred.append(k)
    sizes = np.abs([low.totals, high.totals, model.worst]).max(0) * np.abs(model.slope)
    operations = len(choices) + len(legs) + model.steps.repeats.max()
    return Formulation(program, objectives, ROUNDING * operations * np.bincount(model.dimension, sizes), blurred)


def _one_service_each(program: Program, model: Model, choices: list[Ints]) -> None:
    """Each subtask takes one candidate (eq. 17), and under ``reuse: false`` each service takes at most one subtask."""
    for choice in choices:
        program.balance(choice, total=1)
    if model.exclusive:
        order = np.argsort(model.service, kind="stable")
        for offers in np.split(order, np.flatnonzero(np.diff(model.service[order])) + 1):
            program.at_least(dot(-1, offers), -1)


def shut_out(program: Program, model: Model, x: Ints) -> None:
    """Forbid one composition."""
    program.at_least(dot(-1, model.first[:-1] + x), 1 - len(x))


def chosen(model: Model, solution: Floats) -> Ints:
    """The composition that a solution stands for."""
    return np.array([part.argmax() for part in np.split(solution[: len(model.values)], model.first[1:-1])])


def _slots(model: Model, composition: Ints) -> Work:
    """Every partial result of evaluating a composition."""
    work = workspace(model)
    evaluate_from(model, composition, work, 0)
    return work


def _legs(program: Program, model: Model, choices: list[Ints]) -> list[list[Linear]]:
    """Each link's leg for each carried indicator. One unit flows between the chosen places."""
    agents = place_agents(model)
    links = list(zip(model.steps.source, model.steps.target, strict=True))
    can_be_exact = sum(len(agents[a].rows) * len(agents[b].rows) for a, b in links) <= MOST_FLOWS
    legs: list[list[Linear]] = []
    for link, (a, b) in enumerate(links):
        table, is_open = open_legs(model, link, agents[a].rows, agents[b].rows)
        least, greatest = model.leg_range[:, link]
        ends = [(agents[a], choices[a]), (agents[b], choices[b])]
        if not is_open.any():
            program.at_least(Linear(), 1.0)  # 0 >= 1, so the program has no solution
            legs.append([Linear(value) for value in least])
        elif is_open.all() and (least == greatest).all():
            legs.append([Linear(value) for value in least])
        elif can_be_exact:
            legs.append(_leg_by_flow(program, table, is_open, ends))
        else:
            sign = model.sign[model.carried]
            goodness = sign * np.where(is_open[..., None], table, np.where(sign > 0, least, greatest))
            legs.append([program.between(low, high) for low, high in zip(least, greatest, strict=True)])
            _bound_leg(program, legs[-1], goodness, sign, ends)
    return legs


def _leg_by_flow(program: Program, table: Floats, is_open: Flags, ends: list[tuple[Agents, Ints]]) -> list[Linear]:
    """A variable for each open pair of places. What flows out of a place, or into it, is the choice of that place."""
    flow = program.variables(is_open.sum())
    for (agents, choice), place_of_flow in zip(ends, np.nonzero(is_open), strict=True):
        for place in range(len(agents.rows)):
            program.balance(flow[place_of_flow == place], choice[agents.of == place])
    return [one_of(values, flow) for values in table[is_open].T]


def _bound_leg(
    program: Program, leg: list[Linear], goodness: Floats, sign: Floats, ends: list[tuple[Agents, Ints]]
) -> None:
    """A leg is no better than the best one from its chosen origin, nor than the best one to its chosen destination."""
    for c in range(len(leg)):
        for (agents, choice), other_axis in zip(ends, (1, 0), strict=True):
            best = goodness[..., c].max(other_axis)
            program.at_least(one_of(best[agents.of], choice), sign[c] * leg[c])


def _sum(model: Model, own: list[Linear], legs: list[list[Linear]], k: int) -> Linear:
    """Eqs. 6, 8 and 9."""
    parts = [share * value for share, value in zip(model.share[:, k], own, strict=True)]
    for c in np.flatnonzero(model.carried == k):
        parts += [share * leg[c] for share, leg in zip(model.leg_share[:, c], legs, strict=True)]
    return add_up(parts)


def _duration(
    program: Program, model: Model, choices: list[Ints], legs: list[list[Linear]], k: int, low: Work, high: Work
) -> Linear:
    """Eq. 5, step by step. The later of two times is a variable that is no earlier than either."""
    c = model.durations.tolist().index(k)
    t = [Linear(), Linear()]  # a time for each slot, as in the evaluator

    def slot(s: int) -> Time:
        return Time(t[s], low.times[c, s], high.times[c, s])

    for s, (kind, a, b, which, times) in enumerate(model.steps.timing[2:].tolist(), 2):
        if kind == WORK:
            arrivals = [t[a] + times * one_of(model.values[choices[which], k], choices[which])]
        elif kind == SHIP:
            arrivals = [t[a] + times * legs[which][c]]
        elif kind == BLEND:
            arrivals = [t[a] + model.steps.p[which] * t[b]]
        elif kind == JOIN:
            arrivals, firsts = _possibly_later(slot(a), slot(b))
        elif model.starts[c] >= 0:  # START
            starts = model.values[choices[which], model.starts[c]]
            own = Time(one_of(starts, choices[which]), starts.min(), starts.max())
            arrivals, firsts = _possibly_later(slot(a if times else ZERO), own)
        else:
            arrivals = [t[a]]
        if len(arrivals) == 1 and len(arrivals[0].variables) <= LONGEST_SUM:
            t.append(arrivals[0])
        else:
            earliest = [low.times[c, s], *firsts] if len(arrivals) == 2 else [low.times[c, s]]
            t.append(_latest_of(program, arrivals, model.sign[k], earliest, high.times[c, s]))
    return t[-1]


class Time(NamedTuple):
    value: Linear
    least: float
    greatest: float


def _possibly_later(one: Time, other: Time) -> tuple[list[Linear], list[float]]:
    """Those of two times that can be the later one, and the least that each of them can be."""
    if one.greatest <= other.least:
        return [other.value], [other.least]
    if other.greatest <= one.least:
        return [one.value], [one.least]
    return [one.value, other.value], [one.least, other.least]


def _latest_of(program: Program, arrivals: list[Linear], sign: float, earliest: list[float], latest: float) -> Linear:
    """A variable for the latest arrival. ``earliest`` holds the least that it can be, and that each arrival can."""
    spare = SPARE * (latest - earliest[0] + 1e-12 * latest)
    if sign < 0:  # shorter is better, so it is enough to hold the variable above every arrival
        time = program.between(earliest[0], latest + spare)
    else:  # longer is better, so a switch chooses the one arrival that holds it down
        time = program.between(earliest[0] - spare, latest)
        if len(arrivals) == 2:
            switch = program.variables(1, whole=True)
            arrivals = [
                arrivals[0] + dot(latest - earliest[1], switch),
                arrivals[1] + (latest - earliest[2]) * (Linear(1) - dot(1, switch)),
            ]
    for arrival in arrivals:
        program.at_least(sign * arrival, sign * time)
    return time


def linear_score(model: Model, formulation: Formulation) -> Linear:
    """Eq. 32 in the program's variables."""
    return add_up(weight * part for weight, part in zip(model.importance, formulation.objectives, strict=True))
