"""Group fuzzy best-worst weights (eqs. 1-4), solved as a linear program."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog, nnls

from cmsc.base.arrays import Floats

#: The paper's five terms as triangular numbers (lower, middle, upper).
SCALE = {
    "EI": (1.0, 1.0, 1.0),
    "MI": (2 / 3, 1.0, 3 / 2),
    "FI": (3 / 2, 2.0, 5 / 2),
    "VI": (5 / 2, 3.0, 7 / 2),
    "AI": (7 / 2, 4.0, 9 / 2),
}


class Opinion(NamedTuple):
    """One decision maker's comparisons (eqs. 1-2): terms of ``SCALE``, or crisp numbers.

    ``best`` and ``worst`` count from 0.
    """

    best: int
    worst: int
    best_over: Sequence[str | float]
    over_worst: Sequence[str | float]


@dataclass(frozen=True)
class GroupWeights:
    """The solution of eq. 3 for one group of criteria."""

    weights: Floats
    #: The least and greatest value of each weight over all optimal solutions.
    low: Floats
    high: Floats
    #: Each decision maker's deviation, xi, at ``weights``.
    deviations: Floats
    #: The deviations' weighted sum, z.
    objective: float

    @property
    def unique(self) -> bool:
        return bool(np.all(self.high - self.low < 1e-6))


def triangle(judgement: str | float) -> tuple[float, float, float]:
    """A judgement as a triangular number.

    >>> triangle("FI"), triangle(3)
    ((1.5, 2.0, 2.5), (3.0, 3.0, 3.0))
    """
    if isinstance(judgement, str) and judgement in SCALE:
        return SCALE[judgement]
    return (float(judgement),) * 3


def crisp(judgement: str | float) -> float:
    """The graded mean of a judgement (eq. 4)."""
    lower, middle, upper = triangle(judgement)
    return (lower + 4 * middle + upper) / 6


def fbwm(panel: Sequence[Opinion], influence: Sequence[float] | None = None) -> GroupWeights:
    """Weights that minimise the panel's deviations, weighted by ``influence`` (lambda; equal if None).

    The paper calls eq. 3 non-linear and does not define its fuzzy difference, so this linear reading is ours. For a
    judgement (l, m, u) of p over q, and fuzzy weights (w.l, w.m, w.u), xi bounds the sizes of the three gaps
    w_p.l - u w_q.u, w_p.m - m w_q.m and w_p.u - l w_q.l. Replacing each fuzzy weight by its graded mean w (eq. 4)
    never widens the largest gap, so the program needs only u w_q - w_p <= xi and w_p - l w_q <= xi. Crisp judgements
    give Rezaei's (2016) linear method. Of several optima, we return the one nearest to equal weights.

    >>> opposed = [Opinion(0, 1, [1, 2], [2, 1]), Opinion(1, 0, [2, 1], [1, 2])]
    >>> result = fbwm(opposed)
    >>> result.weights.round(3), result.low.round(3), result.high.round(3)
    (array([0.5, 0.5]), array([0.333, 0.333]), array([0.667, 0.667]))
    """
    shares = np.ones(len(panel)) if influence is None else np.array(influence, dtype=float)
    _check(panel, shares)
    shares /= shares.sum()
    n = len(panel[0].best_over)
    gaps = [_gaps(opinion) for opinion in panel]
    # The variables are the n weights, and then each decision maker's xi. linprog keeps them all at 0 or more.
    owner = np.repeat(np.eye(len(panel)), [len(rows) for rows in gaps], axis=0)
    within_xi = np.hstack([np.vstack(gaps), -owner])
    z = np.r_[np.zeros(n), shares]

    def minimise(cost: Floats, rows: Floats, ceiling: Floats) -> Floats:
        sums_to_one = [np.r_[np.ones(n), np.zeros(len(panel))]]
        return linprog(cost, rows, ceiling, sums_to_one, [1.0], method="highs-ds").x

    least = z @ minimise(z, within_xi, np.zeros(len(within_xi)))

    def corner(direction: Floats) -> Floats:
        cost, ceiling = np.r_[direction, np.zeros(len(panel))], np.r_[np.zeros(len(within_xi)), least + 1e-13]
        return minimise(cost, np.vstack([within_xi, z]), ceiling)[:n]

    corners = np.array([corner(direction) for direction in np.vstack([np.eye(n), -np.eye(n)])])
    weights = _nearest_to_equal(corners, corner)
    deviations = np.array([max(0.0, (rows @ weights).max()) for rows in gaps])
    return GroupWeights(weights, corners.min(0), corners.max(0), deviations, float(shares @ deviations))


def _check(panel: Sequence[Opinion], shares: Floats) -> None:
    if not panel or len(shares) != len(panel) or shares.min() < 0 or not 0 < shares.sum() < np.inf:
        raise ValueError("Give at least one opinion, and for each an influence of 0 or more, not all 0.")
    n = len(panel[0].best_over)
    for best, worst, best_over, over_worst in panel:
        if not (len(best_over) == len(over_worst) == n and best != worst and {best, worst} <= set(range(n))):
            raise ValueError(f"Each opinion needs two vectors of {n} and a different best and worst, from 0.")


def _gaps(opinion: Opinion) -> Floats:
    """Rows g for which eq. 3 asks g . w <= xi. We compare no criterion with itself."""
    unit = np.eye(len(opinion.best_over))
    compared = [(opinion.best, q, a) for q, a in enumerate(opinion.best_over)]
    compared += [(p, opinion.worst, a) for p, a in enumerate(opinion.over_worst)]
    rows = []
    for p, q, judgement in compared:
        if p != q:
            lower, _, upper = triangle(judgement)
            rows += [upper * unit[q] - unit[p], unit[p] - lower * unit[q]]
    return np.array(rows)


def _nearest_to_equal(corners: Floats, corner: Callable[[Floats], Floats]) -> Floats:
    """Project equal weights on the optimal face, adding corners of it until none brings them nearer.

    ``nnls`` finds amounts of the corners whose offsets from equal weights most nearly cancel, while the amounts sum
    to nearly 1. Rescaled to sum to exactly 1, they mix the corners into the nearest point between them.
    """
    equal = 1 / corners.shape[1]
    while True:
        offsets = np.vstack([(corners - equal).T, np.ones(len(corners))])
        mix = nnls(offsets, np.eye(len(offsets))[-1], maxiter=100 * len(corners))[0]
        nearest = mix @ corners / mix.sum()
        away = nearest - equal
        farthest_back = corner(away / max(float(np.abs(away).max()), 1e-12))
        if away @ (nearest - farthest_back) < 1e-12:
            return nearest
        corners = np.vstack([corners, farthest_back])


def contradictions(opinion: Opinion, names: Sequence[str]) -> list[str]:
    """Where one decision maker's judgements contradict each other. These checks are ours, and not the paper's.

    >>> contradictions(Opinion(0, 2, ["EI", "VI", "FI"], ["FI", "EI", "EI"]), ["a", "b", "c"])
    ['a leads b by more than it leads the worst, c']
    """
    best, worst = names[opinion.best], names[opinion.worst]
    behind, ahead = [crisp(a) for a in opinion.best_over], [crisp(a) for a in opinion.over_worst]
    spans = opinion.best_over[opinion.worst], opinion.over_worst[opinion.best]
    span = max(map(crisp, spans))
    middle = [j for j in range(len(names)) if j not in (opinion.best, opinion.worst)]
    found = []
    if triangle(spans[0]) != triangle(spans[1]):
        found.append(f"{best} over {worst} is given as both {spans[0]} and {spans[1]}")
    for j in middle:
        least, _, most = np.multiply(triangle(opinion.best_over[j]), triangle(opinion.over_worst[j]))
        if behind[j] > span:
            found.append(f"{best} leads {names[j]} by more than it leads the worst, {worst}")
        elif ahead[j] > span:
            found.append(f"{names[j]} leads {worst} by more than the best, {best}, does")
        elif least > 2 * span or most < span / 2:
            found.append(f"{best} over {worst} differs more than twofold when taken by way of {names[j]}")
    for i, j in combinations(middle, 2):
        if (behind[i] - behind[j]) * (ahead[i] - ahead[j]) > 0:
            found.append(f"{names[i]} and {names[j]} change places between the two comparisons")
    return found


def opposed(panel: Sequence[Opinion]) -> list[tuple[int, int]]:
    """The pairs of decision makers in which the first one's best criterion is the second one's worst."""
    return [(a, b) for a, b in permutations(range(len(panel)), 2) if panel[a].best == panel[b].worst]
