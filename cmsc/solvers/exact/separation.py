"""A case as a chain of stages whose figures simply add up, which is what dynamic programming needs.

A *figure* is a quantity to maximise that is a sum over the subtasks: an objective, or the room under a limit.
A product becomes a sum by its logarithm, and so needs a figure of its own.
"""

from typing import NamedTuple

import numpy as np

from cmsc.base.arrays import Floats, Ints
from cmsc.method.model import Model, workspace
from cmsc.method.objectives import leeway
from cmsc.model.places import link_table, place_agents
from cmsc.solvers.local_search.delta_evaluation import new_slopes, update_slopes

LOG_ZERO = -1e4  # stands for the logarithm of 0
EDGE_MARGIN = 1e-5  # of a limit's leeway, so that rounding cannot lose a plan on its very edge


class Stage(NamedTuple):
    """One subtask."""

    gains: Floats  # [place of the subtask before, candidate, figure]: what a candidate and its leg add
    places: Ints  # each candidate's place, as far as it matters to the next stage


def figure_weights(model: Model) -> Floats:
    """[indicator, figure]: what each total counts for in each figure.

    The products come first, then the rest of each objective, and last the limits.
    """
    totals = np.eye(len(model.sign))  # row k is indicator k's total, with its overheads
    for (charged, duration), rate in zip(model.charged, model.rate, strict=True):
        totals[charged, duration] += rate
    is_product = np.isin(np.arange(len(totals)), model.products)
    figures = [model.sign[k] * totals[k] for k in np.flatnonzero(is_product & (model.slope != 0))]
    for d in range(len(model.base)):
        slope = np.where((model.dimension == d) & ~is_product, model.slope, 0.0)
        if slope.any():
            figures.append(slope / np.abs(slope).max() @ totals)  # whole numbers stay whole, so ties stay ties
    if not figures:
        figures.append(np.zeros(len(totals)))
    figures += [model.sign[k] * totals[k] for k in model.limited]
    return np.array(figures).T


def stages_of(model: Model) -> list[Stage]:
    """A stage for each subtask. The caller has made sure that nothing in the workflow waits for anything else."""
    weights = figure_weights(model)
    agents = place_agents(model)
    slopes = new_slopes(model)  # how much a total moves if one subtask's or one link's value moves by 1
    update_slopes(model, workspace(model), slopes)  # with no waiting, a duration's slopes are the same everywhere

    own = [contributions @ weights for contributions in _contributions(model, slopes.by_value)]  # [candidate, figure]
    # At first every subtask has one place, and nothing is shipped to it.
    legs = [np.zeros((1, *gains.shape)) for gains in own]
    places = [np.zeros(len(gains), dtype=np.int64) for gains in own]
    for link, (before, after) in enumerate(zip(model.steps.source, model.steps.target, strict=True)):
        between_places = link_table(model, link, agents[before].rows, agents[after].rows)
        gains = (between_places * slopes.by_leg[link]) @ weights[model.carried]  # [place before, place after, figure]
        if np.ptp(gains, axis=(0, 1)).any():
            legs[after] = gains[:, agents[after].of]
            places[before] = agents[before].of
        else:  # every leg is the same, so places do not matter
            own[after] = own[after] + gains[0, 0]
    return [Stage(legs[i] + own[i], places[i]) for i in range(len(own))]


def _contributions(model: Model, share: Floats) -> list[Floats]:
    """For each subtask, [candidate, indicator]: what a candidate adds to a total, or to a product's logarithm."""
    values = model.values.copy()
    with np.errstate(divide="ignore"):
        values[:, model.products] = np.log(values[:, model.products]).clip(LOG_ZERO)
    share = share.copy()
    share[:, model.products] = model.steps.repeats[:, None]
    return [candidates * share[i] for i, candidates in enumerate(np.split(values, model.first[1:-1]))]


def needed_figures(model: Model) -> Floats:
    """The least that each figure must reach; NaN for an objective. A plan that the margin lets in is caught later."""
    sign = model.sign[model.limited]
    edge = model.limit - sign * [leeway(model, n) for n in range(len(sign))] * (1 + EDGE_MARGIN)
    with np.errstate(divide="ignore"):
        logs = np.log(edge.clip(0))
    # A product of 0 must meet a ceiling of 0, so the ceiling is put well above the stand-in for its logarithm.
    logs = np.where(sign < 0, logs.clip(LOG_ZERO / 2), logs)
    needed = sign * np.where(np.isin(model.limited, model.products), logs, edge)
    objectives = figure_weights(model).shape[1] - len(needed)
    return np.r_[np.full(objectives, np.nan), needed]
