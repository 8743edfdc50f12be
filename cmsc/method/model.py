"""The arrays that the method works on: the workflow, the case, and scratch space."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cmsc.base.arrays import Floats, Ints
from cmsc.base.compiling import bundle, step

#: One step of a list; steps.py explains the fields.
STEP = np.dtype((np.record, [("kind", "u4"), ("a", "u4"), ("b", "u4"), ("which", "u4"), ("times", "f8")]))
StepList = NDArray[Any]
ZERO, ONE = 0, 1  # the first two slots of every list, which hold these numbers


@bundle
class Steps(NamedTuple):
    """A workflow. Subtasks are numbered in written order, and links in the order of the subtasks that they lead to."""

    chance: Floats  # the probability that each subtask is done at all: theta, below 1 inside a branch
    repeats: Floats  # how often it is done: l, above 1 inside a loop
    source: Ints  # the subtask that each link leaves
    target: Ints  # the subtask that it leads to
    link_chance: Floats
    link_repeats: Floats
    p: Floats  # the probability of each path of each branch
    timing: StepList  # the steps that compute a duration
    product: StepList  # the steps that compute a product
    # For each subtask, the first link and the first steps that a change of its candidate can affect.
    first_link: Ints  # so the links into subtask i are first_link[i] to first_link[i + 1] - 1
    first_timing: Ints
    first_product: Ints


@bundle
class Model(NamedTuple):
    """A case as flat arrays. The comments in brackets name the axes."""

    steps: Steps  # the workflow

    # The candidates. Those of subtask i are the rows first[i] to first[i + 1] - 1.
    first: Ints
    values: Floats  # [candidate, indicator]: the paper's a
    place: Ints  # where each candidate works, as a position in the tables of legs
    service: Ints  # a number for its name, which may recur under other subtasks
    rank: Ints  # by MARCOS within its subtask; 1 is the best
    exclusive: bool  # whether a service may take only one subtask (the paper's assumption 3)

    # The legs: the paper's LT, LC and LE. Each link has a table from place to place, which is stored row by row.
    legs: Floats  # [pair of places, carried indicator]
    leg_start: Ints  # the row of legs at which each link's table begins
    leg_width: Ints  # the number of destinations in that table
    carried: Ints  # the indicator of each column of legs; durations come first

    # How each indicator is totalled (eqs. 5-9).
    durations: Ints  # the indicators that total like time
    products: Ints  # those that total like reliability
    share: Floats  # [subtask, indicator]: what a value counts for in a sum or a mean
    leg_share: Floats  # [link, carried indicator]: likewise

    # The objectives (eqs. 10-13); see ``objective_terms``.
    sign: Floats  # for each indicator: +1 where more is better, -1 where less is
    worst: Floats  # what eq. 13 maps to 0: we take the total with every value and leg at its own worst
    ideal: Floats  # what it maps to 1: likewise at its own best
    slope: Floats  # what one more unit of the total adds to its objective
    dimension: Ints  # the objective that the indicator belongs to
    base: Floats  # for each objective: what it gets from indicators that never vary
    importance: Floats  # the weights of the dimensions, W in eq. 32

    # The limits (eqs. 14-16): limit[n] applies to the indicator limited[n].
    limited: Ints
    limit: Floats

    # Past the paper: earliest starts, overheads, and allowances for rounding.
    starts: Ints  # for each duration, the column of values that holds the earliest starts; -1 if it has none
    charged: Ints  # [overhead, 2]: the sum that grows, and the duration that it grows with
    rate: Floats  # by how much that sum grows for each unit of the duration
    noise: Floats  # the most by which rounding can move each objective
    rounding: Floats  # what a total may be out by where negative values cancel positive ones

    # Read only outside this folder.
    row: Ints  # each candidate's row in the case's table of services
    leg_range: Floats  # [least or greatest, link, carried indicator]


@bundle
class Work(NamedTuple):
    """Where ``evaluate_from`` keeps its partial results, and leaves the totals and objectives."""

    totals: Floats
    objectives: Floats
    sums: Floats  # [number of subtasks added so far, indicator]: running totals
    times: Floats  # [duration indicator, slot]: see steps.py
    products: Floats  # [product indicator, slot]
    chosen: Ints  # the candidate row of each subtask
    leg: Ints  # the row of legs that each link uses
    user: Ints  # the subtask that uses each service


def workspace(model: Model) -> Work:
    """Fresh scratch space; each thread needs its own."""
    subtasks, indicators = model.share.shape
    products = np.zeros((len(model.products), len(model.steps.product)))
    products[:, ONE] = 1.0
    return Work(
        totals=np.zeros(indicators),
        objectives=np.zeros(len(model.base)),
        sums=np.zeros((subtasks + 1, indicators)),
        times=np.zeros((len(model.durations), len(model.steps.timing))),
        products=products,
        chosen=np.zeros(subtasks, dtype=np.int64),
        leg=np.zeros(len(model.leg_start), dtype=np.int64),
        user=np.zeros(model.service.max() + 1, dtype=np.int64),
    )


@step
def leg_row(model: Model, link: Any, origin: Any, destination: Any) -> Any:
    """The row of ``model.legs`` for a link between two candidates; arrays give arrays."""
    return model.leg_start[link] + model.place[origin] * model.leg_width[link] + model.place[destination]
