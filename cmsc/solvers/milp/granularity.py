"""The least by which two plans can differ, where a case's figures are whole numbers or short decimals."""

import numpy as np

from cmsc.base.arrays import Floats
from cmsc.method.model import Model
from cmsc.model.places import place_agents
from cmsc.model.usable import open_legs

MOST_DECIMALS = 6
FINEST = 1e-9  # of the range of the figures; a finer step would drown in rounding


def objective_steps(model: Model) -> Floats:
    """For each objective, a step of which any two plans' difference is a multiple; 0 if none is known."""
    steps = np.zeros(len(model.base))
    for d in range(len(steps)):
        if len(counted := np.flatnonzero((model.dimension == d) & (model.slope != 0))) == 1:
            steps[d] = abs(model.slope[counted[0]]) * total_step(model, int(counted[0]))
    return steps


def total_step(model: Model, k: int, finest: float = FINEST) -> float:
    """The same for the total of indicator k."""
    unit = model.share[:, k][model.share[:, k] > 0].min(initial=1.0)  # 1 / n for a mean
    return float(unit * _common_step(_parts(model, k) / unit, finest))


def _parts(model: Model, k: int) -> Floats:
    """Figures of which every total of indicator k is a sum, with NaN if there are none such."""
    timed = k in model.durations
    if k in model.products or (timed and len(model.steps.p)):
        return np.array([np.nan])
    own = np.repeat(np.ones(len(model.share)) if timed else model.share[:, k], np.diff(model.first))
    parts, agents = [own * model.values[:, k]], place_agents(model)
    parts += [model.values[:, column] for column in model.starts[model.durations == k] if column >= 0]
    for c in np.flatnonzero(model.carried == k):
        for link, (a, b) in enumerate(zip(model.steps.source, model.steps.target, strict=True)):
            table, fit = open_legs(model, link, agents[a].rows, agents[b].rows)
            parts.append(np.unique(table[fit, c]) * (1 if timed else model.leg_share[link, c]))
    parts += [rate * _parts(model, per) for (to, per), rate in zip(model.charged, model.rate, strict=True) if to == k]
    return np.concatenate(parts)


def _common_step(figures: Floats, finest: float = FINEST) -> float:
    """The greatest decimal that divides them all, or 0.

    >>> _common_step(np.array([0.75, 1.5, 2.0])), _common_step(np.array([1, 2**0.5]))
    (0.25, 0.0)
    """
    for decimals in range(MOST_DECIMALS + 1):
        scaled = figures * 10**decimals
        if np.abs(scaled).max() < 1 / finest and (np.abs(scaled - scaled.round()) <= 1e-14 * np.abs(scaled)).all():
            return float(np.gcd.reduce(scaled.round().astype(np.int64)) / 10**decimals)
    return 0.0
