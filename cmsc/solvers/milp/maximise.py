"""Maximising a program: relax it, drop the variables that cannot help, and branch on the rest.

Inside this module the objective is scaled so that its largest coefficient is ``SCALE``.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cmsc.base.arrays import Flags
from cmsc.base.watch import Watch
from cmsc.solvers.milp.highs import SCALE, Arrays, Effort, Outcome, branch_and_bound, in_a_fresh_thread
from cmsc.solvers.milp.program import Linear, Program
from cmsc.solvers.milp.relaxation import Relaxed, relax

SAFETY = 1e-6 * SCALE  # a variable is dropped only if its bound falls short by more than this
RELIABLE = 1e-5 * SCALE  # the least difference in the objective that HiGHS's tolerances cannot explain
LEAST_GAP = 1e-6  # at which HiGHS stops, where the objective has no known step
NEARLY_A_STEP = 0.8  # where it has one, a bound within this share of a step shows that no better solution exists


class Start(NamedTuple):
    """A known solution: the values of the first variables, and its objective."""

    values: Flags
    objective: float
    #: The least by which a better solution is better, if that is known.
    step: float = 0.0


def maximise(
    program: Program, objective: Linear, start: Start | None, watch: Watch, effort: Effort | None = None
) -> Outcome:
    """Solve until the watch stops or the effort is spent. Solutions worse than ``start`` may be passed over."""
    return in_a_fresh_thread(_maximise, program, objective, start, watch, effort or Effort())


def _maximise(program: Program, objective: Linear, start: Start | None, watch: Watch, effort: Effort) -> Outcome:
    arrays, unit = as_arrays(program, objective)
    known, gap = -np.inf, 0.0
    if start is not None:
        known = (start.objective - objective.constant) / unit
        if start.step / unit > RELIABLE:
            gap = NEARLY_A_STEP * start.step / unit

    binary = _is_zero_or_one(program)
    relaxed = relax(arrays, binary, known - SAFETY, watch, effort)
    if start is not None:
        if known - RELIABLE <= relaxed.bound < known + gap:  # there is no room for a better solution
            return Outcome(None, start.objective, finished=True)
        _fix_by_reduced_costs(arrays, binary, relaxed, start.values, known, gap)
    found = _branch_on_the_rest(arrays, start, gap, watch, effort)

    bound = min(relaxed.bound, found.bound)
    if bound < known - RELIABLE:  # rounding has lost a known solution, so no bound can be trusted
        return Outcome(found.solution, np.inf, finished=False)
    if gap and bound < np.inf:
        bound = _down_to_a_step(bound, known, gap)
    return Outcome(found.solution, objective.constant + unit * max(bound, known), found.finished)


def as_arrays(program: Program, objective: Linear) -> tuple[Arrays, float]:
    """The program with its objective scaled, and what one unit of that stands for."""
    gain = np.bincount(objective.variables, objective.coefficients, len(program.whole))
    unit = (np.abs(gain).max() or SCALE) / SCALE
    variables, coefficients, low, high = zip(*program.rows, strict=True)
    row_starts = np.cumsum([0, *map(len, variables)])
    shape = len(low), len(gain)
    matrix = csr_array((np.concatenate(coefficients), np.concatenate(variables), row_starts), shape=shape).tocsc()
    least, most = np.zeros(len(gain)), np.ones(len(gain))
    return Arrays(gain / unit, matrix, np.array(low), np.array(high), np.array(program.whole), least, most), unit


def _is_zero_or_one(program: Program) -> Flags:
    """The choices and the flows, which are the variables of the equations."""
    flags = np.zeros(len(program.whole), dtype=bool)
    flags[np.concatenate([variables for variables, _, low, high in program.rows if low == high])] = True
    return flags


def _fix_by_reduced_costs(
    arrays: Arrays, binary: Flags, relaxed: Relaxed, start: Flags, known: float, gap: float
) -> None:
    """Fix at 0 each variable that cannot be 1 in a better solution. Those of the known solution stay."""
    bounds = relaxed.bound_if_one
    arrays.most[binary & (bounds < known - SAFETY)] = 0
    unused = np.flatnonzero(~start)
    arrays.most[unused[bounds[unused] < known + gap - SAFETY]] = 0


def _branch_on_the_rest(arrays: Arrays, start: Start | None, gap: float, watch: Watch, effort: Effort) -> Outcome:
    """Branch and bound over the variables that are not fixed at 0. The solution has all the variables again."""
    free = np.flatnonzero(arrays.most)
    if effort.left <= 0 or not watch.go_on(0) or len(free) == 0:
        return Outcome(None, np.inf, finished=False)
    smaller = arrays.with_only(free)
    hint = None if start is None else start.values[free[free < len(start.values)]]
    found = branch_and_bound(smaller, hint, watch, effort, mip_abs_gap=max(gap, LEAST_GAP))
    if found.bound == -np.inf:  # "no solution" is a strong claim, so it must hold by another route too
        found = branch_and_bound(smaller, None, watch, effort, presolve="on")
    if found.solution is None:
        return found
    solution = np.zeros(len(arrays.gain))
    solution[free] = found.solution
    return found._replace(solution=solution)


def _down_to_a_step(bound: float, known: float, gap: float) -> float:
    """Solutions lie whole steps above the known one, so a bound between two of those values falls to the lower."""
    steps = (bound - known) / gap * NEARLY_A_STEP
    allowance = (1 - NEARLY_A_STEP) / 2
    return known + gap / NEARLY_A_STEP * np.floor(steps + allowance)
