"""Handing a program to HiGHS, and running its branch and bound under our own budget."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple

import highspy
import numpy as np

from cmsc.base.arrays import Flags, Floats
from cmsc.base.watch import Watch

SCALE = 1e4  # the objective's largest coefficient, so that HiGHS's absolute tolerances are small beside it
OPTIONS = {
    "output_flag": False,
    "mip_rel_gap": 0.0,
    "presolve": "off",  # its rounding can cut off feasible compositions
    "mip_detect_symmetry": False,
    "threads": 1,  # each of our own threads would otherwise start a pool of them
    "parallel": "off",  # so that a run repeats; whole fronts use the cores for several programs at once
    "mip_pool_soft_limit": 300,  # with the usual 10,000 cuts and conflicts, a node takes several times as long
}
#: With a good solution in hand, looking for others in sub-programs takes most of the time and gains little.
FROM_A_START = {"mip_heuristic_effort": 0.0} | {
    f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
}
#: HiGHS tells a callback no count of simplex iterations, so we estimate one. Each node counts as some. So does each
#: of the first calls, which come between rounds of cuts and of trial branches.
ITERATIONS_PER_NODE, ITERATIONS_PER_EARLY_CALL, EARLY_CALLS = 25, 250, 150
BY_COLUMN, MINIMISE, HAS_SOLUTION = 1, 1, 2  # HiGHS's own codes
STATUS = highspy.HighsModelStatus


class Outcome(NamedTuple):
    solution: Floats | None
    bound: float  # no solution has a greater objective; -inf if there is none
    finished: bool


@dataclass
class Effort:
    """Work that may still be spent. It is counted, not timed, so that a run repeats."""

    left: float = np.inf


class Arrays(NamedTuple):
    """Maximise ``gain @ v``, for v from ``least`` to ``most`` with ``matrix @ v`` from ``low`` to ``high``."""

    gain: Floats
    matrix: Any
    low: Floats
    high: Floats
    whole: Flags  # the variables that must be whole numbers
    least: Floats
    most: Floats

    @property
    def iteration_work(self) -> float:
        """The effort of one simplex iteration, in units of roughly a nanosecond."""
        return 10_000 + 6 * self.matrix.nnz + 20 * len(self.low)

    def with_only(self, variables: Any) -> "Arrays":
        """The program with all other variables fixed at 0, and so left out."""
        return self._replace(
            gain=self.gain[variables],
            matrix=self.matrix[:, variables],
            whole=self.whole[variables],
            least=self.least[variables],
            most=self.most[variables],
        )


def in_a_fresh_thread(function: Callable[..., Any], *arguments: Any) -> Any:
    """HiGHS fixes its number of threads at its first use in a thread, and others may have used it in this one."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(function, *arguments).result()


def load(arrays: Arrays, watch: Watch, options: dict[str, Any]) -> Any:
    """A HiGHS that holds the program. HiGHS minimises, so it gets the gains with their signs turned."""
    highs = highspy.Highs()
    seconds_left = (watch.time_limit or np.inf) - watch.seconds
    for name, value in (OPTIONS | options | {"time_limit": max(seconds_left, 1e-3)}).items():
        highs.setOptionValue(name, value)
    matrix = arrays.matrix
    sizes = len(arrays.gain), len(arrays.low), matrix.nnz
    ranges = arrays.least, arrays.most, arrays.low, arrays.high
    entries = matrix.indptr, matrix.indices, matrix.data
    highs.passModel(*sizes, BY_COLUMN, MINIMISE, 0.0, -arrays.gain, *ranges, *entries, arrays.whole.astype(np.int32))
    return highs


def branch_and_bound(arrays: Arrays, hint: Flags | None, watch: Watch, effort: Effort, **options: Any) -> Outcome:
    """Solve with whole numbers. ``hint`` holds the first variables of a known solution."""
    if hint is None:
        highs = load(arrays, watch, options)
    else:
        highs = load(arrays, watch, options | FROM_A_START)
        highs.setSolution(len(hint), np.arange(len(hint), dtype=np.int32), hint.astype(float))
    calls = nodes = 0

    def charge_and_perhaps_stop(event: Any) -> None:
        nonlocal calls, nodes
        new_nodes = max(event.data_out.mip_node_count - nodes, 0)
        iterations = ITERATIONS_PER_NODE * (new_nodes + 1)
        if calls < EARLY_CALLS:
            iterations += ITERATIONS_PER_EARLY_CALL
        calls += 1
        nodes += new_nodes
        effort.left -= arrays.iteration_work * iterations
        event.interrupt(not watch.go_on(0) or effort.left <= 0)

    highs.cbMipInterrupt.subscribe(charge_and_perhaps_stop)
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == STATUS.kInfeasible:
        return Outcome(None, -np.inf, finished=True)
    solution = np.array(highs.getSolution().col_value) if info.primal_solution_status == HAS_SOLUTION else None
    has_bound = status in (STATUS.kOptimal, STATUS.kTimeLimit, STATUS.kInterrupt) and info.mip_node_count >= 0
    return Outcome(solution, -info.mip_dual_bound if has_bound else np.inf, finished=status == STATUS.kOptimal)
