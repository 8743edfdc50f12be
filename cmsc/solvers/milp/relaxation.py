"""Bounds from the linear relaxation: the program in which variables need not be whole numbers."""

from typing import NamedTuple

import numpy as np

from cmsc.base.arrays import Flags, Floats
from cmsc.base.watch import Watch
from cmsc.solvers.milp.highs import SCALE, Arrays, Effort, load

MOST_PROBED = 60  # switches; with more, probing costs more than it saves
INTERRUPTIBLE = 10_000  # variables; a larger relaxation takes long enough for Ctrl-C to matter
LEAST_ITERATIONS = 10  # that one solve is charged for
ROUNDING = 1e-14  # relative, in adding up a bound


class Relaxed(NamedTuple):
    bound: float
    reduced_costs: Floats  # what each variable adds to the bound as it rises by 1

    @property
    def bound_if_one(self) -> Floats:
        """For each variable, a bound on the solutions in which it is 1."""
        return self.bound + self.reduced_costs.clip(max=0)


def relax(arrays: Arrays, binary: Flags, floor: float, watch: Watch, effort: Effort) -> Relaxed:
    """Solve the relaxation, and tighten it by probing.

    The few *switches*, such as those between a product's chords, loosen the bound most. So each is tried at 0 and
    at 1, and if one way cannot reach ``floor``, it is fixed the other way in ``arrays``.
    """
    most_iterations = int(np.clip(effort.left / arrays.iteration_work, 0, 2**31 - 1))
    fractional = arrays._replace(whole=np.zeros_like(arrays.whole))
    highs = load(fractional, watch, {"simplex_iteration_limit": most_iterations})
    if len(arrays.gain) > INTERRUPTIBLE:
        highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(not watch.go_on(0)))

    def solve() -> Relaxed:
        highs.run()
        effort.left -= max(highs.getInfo().simplex_iteration_count, LEAST_ITERATIONS) * arrays.iteration_work
        return _bound_from_prices(arrays, np.array(highs.getSolution().row_dual))

    def solve_with(switch: int, least: float, most: float) -> Relaxed:
        arrays.least[switch], arrays.most[switch] = least, most
        highs.changeColBounds(switch, least, most)
        return solve()

    def probe(switch: int) -> Relaxed:
        if solve_with(switch, 0, 0).bound < floor:
            return solve_with(switch, 1, 1)
        if solve_with(switch, 1, 1).bound < floor:
            return solve_with(switch, 0, 0)
        return solve_with(switch, 0, 1)

    tightest = solve()
    switches = np.flatnonzero(arrays.whole & ~binary).tolist()
    if floor == -np.inf or len(switches) > MOST_PROBED:
        return tightest
    for switch in switches + switches[::-1]:
        is_free = arrays.least[switch] < arrays.most[switch]
        if is_free and effort.left > 0 and watch.go_on(0):
            tightest = min(tightest, probe(switch), key=lambda relaxed: relaxed.bound)
    return tightest


def _bound_from_prices(arrays: Arrays, duals: Floats) -> Relaxed:
    """By weak duality, any prices for the rows give a true bound. So we need not trust that HiGHS's are the best."""
    prices = np.zeros(len(arrays.low))
    if len(duals) == len(prices):
        prices = -np.nan_to_num(duals, posinf=0, neginf=0)
    sides = np.where(prices > 0, arrays.high, arrays.low)
    unbounded = ~np.isfinite(sides)
    prices[unbounded] = sides[unbounded] = 0.0
    reduced_costs = arrays.gain - arrays.matrix.T @ prices
    best_values = np.where(reduced_costs > 0, arrays.most, arrays.least)
    rounding = ROUNDING * (np.abs(prices) @ (np.abs(sides) + 1) + SCALE)
    return Relaxed(prices @ sides + reduced_costs @ best_values + rounding, reduced_costs)
