"""From a composition's totals to its objectives (eqs. 10-13), and how far it breaks the limits (eqs. 14-16)."""

import numpy as np

from cmsc.base.arrays import Floats, Ints
from cmsc.base.compiling import step
from cmsc.method.model import Model, Work
from cmsc.method.totals import find_totals

TOLERANCE = 1e-9  # relative: a total this near to its limit meets it
SAME_BOUNDS = 1e-13  # relative: an indicator whose worst and ideal totals are this near does not vary


@step
def evaluate_from(model: Model, x: Ints, work: Work, start: int) -> float:
    """The whole model (eqs. 5-16): fill ``work.totals`` and ``work.objectives``, and return the *violation*.

    The violation is 0 for a feasible composition, and grows with how far the limits are broken and how often a
    service is reused against assumption 3. The paper does not say how it treats infeasible compositions, so this
    measure is ours. Eq. 17 needs no check, as ``x`` has one entry for each subtask.

    ``start`` is as in ``find_totals``.
    """
    find_totals(model, x, work, start)
    find_objectives(model, work)
    violation = over_limits(model, work.totals)
    if model.exclusive:
        violation += _repeated(model, work)
    return violation


def objective_terms(
    worst: Floats, ideal: Floats, weights: Floats, dimension: Ints, count: int
) -> tuple[Floats, Floats]:
    """Eqs. 10-13 as straight lines: the ``slope`` of each indicator, and the ``base`` of each of ``count`` objectives.

    Eq. 13 normalises a total f to (f - worst) / (ideal - worst), which covers both its benefit and its cost case.
    Eqs. 10-12 multiply that by the indicator's weight w. So it adds slope * (f - worst) to its objective, where the
    slope is w / (ideal - worst). For an indicator that never varies, eq. 13 would divide by 0.
    We count it as ideal, so it adds w to the base instead.

    >>> objective_terms(np.array([50.0, 7]), np.array([30.0, 7]), np.array([0.6, 0.4]), np.array([0, 0]), 1)
    (array([-0.03,  0.  ]), array([0.4]))
    """
    span = ideal - worst
    never_varies = np.abs(span) <= SAME_BOUNDS * np.abs(ideal) + np.finfo(float).tiny
    slope = np.divide(weights, span, out=np.zeros(len(span)), where=~never_varies)
    base = np.bincount(dimension, weights * never_varies, minlength=count).astype(float)
    return slope, base


@step
def find_objectives(model: Model, work: Work) -> None:
    """The objectives: weighted sums (eqs. 10-12) of the normalised totals (eq. 13)."""
    for d in range(len(model.base)):
        work.objectives[d] = model.base[d]
    for k in range(len(model.slope)):
        work.objectives[model.dimension[k]] += model.slope[k] * (work.totals[k] - model.worst[k])


@step
def over_limits(model: Model, totals: Floats) -> float:
    """The sum of the excesses over all limits."""
    violation = 0.0
    for n in range(len(model.limited)):
        violation += excess(model, n, totals[model.limited[n]])
    return violation


@step
def excess(model: Model, n: int, total: float) -> float:
    """How far a total breaks limit ``n`` (eqs. 14-16), as a share of that limit; 0 if it meets it.

    The paper has only ceilings. The sign makes a limit a floor where more is better. A limit of 0 is not divided by.
    """
    over = model.sign[model.limited[n]] * (model.limit[n] - total)
    return 0.0 if over <= leeway(model, n) else over / (abs(model.limit[n]) or 1.0)


@step
def leeway(model: Model, n: int) -> float:
    """How far past limit ``n`` a total still counts as meeting it exactly."""
    return TOLERANCE * abs(model.limit[n]) + model.rounding[model.limited[n]]


@step
def _repeated(model: Model, work: Work) -> int:
    """The paper's assumption 3: count the subtasks that a service takes beyond its first."""
    for i in range(len(work.chosen)):
        work.user[model.service[work.chosen[i]]] = i
    count = 0
    for i in range(len(work.chosen)):
        if work.user[model.service[work.chosen[i]]] != i:
            count += 1
    return count
