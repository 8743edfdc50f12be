"""Whether a solver can tell a case's plans apart.

Eq. 13 divides by an indicator's range. If one offer of 99,999,999 sets that range, a difference of one cent is only
1e-10 in the objective. A solver that cannot see so little has not found the whole front, and must say so.
"""

import numpy as np

from cmsc.base.arrays import Floats
from cmsc.method.model import Model
from cmsc.model.build import total_range
from cmsc.solvers.milp.granularity import total_step

SAFETY = 4  # a real difference must be this many times what the solver can miss
COMBINED = 10_000  # several changes together can come to this much less than a typical single one
FINEST_STEP = 1e-12  # of the largest figure, for a common step to be more than rounding
SAME_FIGURE = 1e-13  # relative: as near as 0.1 + 0.2 is to 0.3, with room to spare
SAME_FACTOR = 1e-9  # relative, for a product: reliabilities that agree to nine digits are one figure


def unresolved(model: Model, blind_spot: Floats) -> tuple[int, ...]:
    """The indicators whose real differences can vanish, if an objective is seen only to within its ``blind_spot``."""
    counted = np.flatnonzero(model.slope).tolist()
    return tuple(
        k
        for k in counted
        if finest_difference(model, k) * abs(model.slope[k]) < SAFETY * blind_spot[model.dimension[k]]
    )


def finest_difference(model: Model, k: int) -> float:
    """About the least by which two plans' totals of indicator k can differ; infinite if they never do."""
    if k in model.products:
        return _finest_in_product(model, k)
    if step := total_step(model, k, FINEST_STEP):
        return step
    finest = _finest_single_change(model, k)
    # A change inside a branch, or to one term of a mean, reaches the total only in part.
    shares = np.r_[model.steps.chance, model.steps.link_chance, model.share[:, k]]
    finest *= shares[shares > 0].min()
    # An overhead turns a difference in time into one in this indicator.
    for (charged, duration), rate in zip(model.charged, model.rate, strict=True):
        if charged == k and rate > 0:
            finest = min(finest, rate * finest_difference(model, duration))
    return float(finest)


def _finest_single_change(model: Model, k: int) -> float:
    """The least gap between two candidates of a subtask or two shipments, or what several changes may net to."""
    by_subtask = np.split(model.values[:, k], model.first[1:-1])
    between_candidates = np.concatenate([_gaps(values) for values in by_subtask])
    between_shipments = _gaps(model.legs[:, model.carried == k])
    netted = np.median(between_candidates) / COMBINED if len(between_candidates) else np.inf
    return float(np.r_[between_candidates, between_shipments, netted].min())


def _gaps(figures: Floats) -> Floats:
    """The differences between figures that are next to each other in size."""
    ascending = np.unique(figures)
    gaps = np.diff(ascending)
    return gaps[gaps > SAME_FIGURE * np.abs(ascending[1:])]


def _finest_in_product(model: Model, k: int) -> float:
    """A change of one factor counts for least in the feasible plan whose product is least."""
    ratios = [np.inf]
    for values in np.split(model.values[:, k], model.first[1:-1]):
        factors = np.unique(values)
        gaps = np.diff(factors) / factors[1:]
        ratios += gaps[gaps > SAME_FACTOR].tolist()
    without_zeros = model._replace(values=np.where(model.values == 0, 1.0, model.values))
    least_total = total_range(without_zeros)[0, k]
    if model.sign[k] > 0:
        least_total = model.limit[model.limited == k].max(initial=least_total)
    return min(ratios) * max(least_total, np.finfo(float).tiny)
