"""A composition's total of each indicator (eqs. 5-9).

Cost (eq. 6), carbon (eq. 8) and the five ratings (eq. 9) are weighted sums of the chosen values, and the first two
add the legs. Only the weights differ between the paper's four structures, and we call those *shares*. The paper takes
one structure at a time, so how the shares combine when structures nest is our rule. Eqs. 5 and 7 are in steps.py.
"""

import numpy as np

from cmsc.base.arrays import Flags, Floats, Ints
from cmsc.base.compiling import step
from cmsc.method.model import Model, Steps, Work, leg_row
from cmsc.method.steps import total_durations, total_products


def value_shares(steps: Steps, is_sum: Flags, is_mean: Flags) -> Floats:
    """[subtask, indicator]: what a subtask's value counts for.

    In a sum (eqs. 6 and 8), that is the number of times that we expect the subtask to be done: theta times l.
    In a mean (eq. 9), it is theta over the sum of all thetas, which is 1 / I where there is no branch.
    """
    share = np.zeros((len(steps.chance), len(is_sum)))
    share[:, is_sum] = (steps.chance * steps.repeats)[:, None]
    share[:, is_mean] = (steps.chance / steps.chance.sum())[:, None]
    return share


def leg_shares(steps: Steps, is_sum: Flags) -> Floats:
    """[link, carried indicator]: in eqs. 6 and 8, a leg counts as often as we expect that shipment to be made.

    So a shipment inside a loop counts once for each pass. That is our reading: the paper's loop rows print theta there.
    """
    share = np.zeros((len(steps.source), len(is_sum)))
    share[:, is_sum] = (steps.link_chance * steps.link_repeats)[:, None]
    return share


@step
def find_totals(model: Model, x: Ints, work: Work, start: int) -> None:
    """Eqs. 5-9: put the totals of composition ``x`` in ``work.totals``.

    ``start`` is normally 0. A caller may save time with a later one, if the subtasks before it have the same
    candidates as in its last call with this ``work``.
    """
    _total_sums(model, x, work, start)
    total_durations(model, work, start)
    _add_overheads(model, work)
    total_products(model, work, start)


@step
def _total_sums(model: Model, x: Ints, work: Work, start: int) -> None:
    """Cost (eq. 6), carbon (eq. 8) and the ratings (eq. 9): add up each value and each leg, times its share.

    On the way it notes the chosen candidates and their legs in ``work``, where eqs. 5 and 7 find them.
    """
    steps, sums = model.steps, work.sums
    for i in range(start, len(x)):
        chosen = model.first[i] + x[i]
        work.chosen[i] = chosen
        for k in range(sums.shape[1]):
            sums[i + 1, k] = sums[i, k] + model.share[i, k] * model.values[chosen, k]
        for link in range(steps.first_link[i], steps.first_link[i + 1]):
            leg = leg_row(model, link, work.chosen[steps.source[link]], chosen)
            work.leg[link] = leg
            for c in range(len(model.durations), len(model.carried)):  # the carried sums
                sums[i + 1, model.carried[c]] += model.leg_share[link, c] * model.legs[leg, c]
    for k in range(sums.shape[1]):
        work.totals[k] = sums[len(x), k]


@step
def _add_overheads(model: Model, work: Work) -> None:
    """Past the paper: a sum may grow with a duration, as cost does with a daily rent."""
    for n in range(len(model.rate)):
        work.totals[model.charged[n, 0]] += model.rate[n] * work.totals[model.charged[n, 1]]
