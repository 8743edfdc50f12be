"""A case as an optimiser sees it: arrays of whole numbers go in, and objectives come out."""

import multiprocessing
import os
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cmsc.base.arrays import Floats, Ints
from cmsc.base.errors import InputError, check_whole
from cmsc.case.case import Case
from cmsc.method.model import Model, workspace
from cmsc.model.build import build_model
from cmsc.model.compositions import as_compositions
from cmsc.model.evaluator import evaluate_checked
from cmsc.model.restrictions import Restrictions, restricted

UNCOUNTED = (
    "This is a copy of the problem, as in another process, so its evaluations would not be counted. Pass all the rows "
    "to one call of problem.evaluate, which is quicker too. To use more cores, spread whole runs with run_grid."
)


class BudgetSpent(Exception):
    """``Problem.evaluate`` was asked for more than its budget. Inside ``solve``, this is how a run ends."""


class Outcome(NamedTuple):
    """What ``Problem.evaluate`` gives. Each array has a row for each composition, even if there is only one."""

    #: A column for each dimension. More is better.
    objectives: Floats
    #: How far the composition breaks the limits. 0 is feasible.
    violation: Floats
    #: The weighted sum of the objectives (eq. 32).
    score: Floats


class Problem:
    """A case for an algorithm of one's own. It counts every evaluation, and enforces a budget of ``evaluations``.

    A composition is one whole number for each subtask: the position of the chosen candidate, counted from 0 in the
    order of ``case.services``. A subtask that has begun has only its own service.
    Threads may share a problem. Another process would get a copy with a counter of its own, so a problem that has a
    budget refuses to work in a pool of processes.

    >>> from cmsc import load_case
    >>> problem = Problem(load_case(), evaluations=1000)
    >>> problem.sizes
    array([9, 9, 9, 9, 9])
    >>> problem.evaluate([[0, 0, 0, 0, 0], [8, 8, 8, 8, 8]]).objectives.shape, problem.evaluations
    ((2, 3), 2)
    """

    def __init__(self, case: Case, evaluations: int | None = None) -> None:
        if not isinstance(case, Case):
            raise InputError(f"Problem takes a Case, not a {type(case).__name__}. Call Problem(load_case(path)).")
        if evaluations is not None:
            check_whole("evaluations", evaluations, 1)
        self._set_up(restricted(case, build_model(case), Restrictions()), evaluations)

    def _set_up(self, model: Model, budget: int | None) -> None:
        self._model = model
        self._sizes = np.diff(model.first)
        self._work = workspace(model)
        self._budget = budget
        self._spent = 0
        self._lock = threading.RLock()
        self._process = os.getpid()

    def _is_uncounted_copy(self) -> bool:
        """A problem that was saved and loaded again carries on its count. One that was sent to a worker cannot."""
        in_a_worker = os.getpid() != self._process and multiprocessing.parent_process() is not None
        return in_a_worker and self._budget is not None

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_lock"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock())

    @property
    def sizes(self) -> Ints:
        """The number of candidates of each subtask."""
        return self._sizes.copy()

    @property
    def ranks(self) -> list[Ints]:
        """For each subtask, the MARCOS rank of each candidate. 1 is the best."""
        return np.split(self._model.rank.copy(), self._model.first[1:-1])

    @property
    def weights(self) -> Floats:
        """The weight of each objective in the score."""
        return self._model.importance.copy()

    @property
    def evaluations(self) -> int:
        """The compositions that have been evaluated so far. A repeated one counts again."""
        return self._spent

    @property
    def budget(self) -> int | None:
        """The most evaluations that are allowed; None if there is no limit."""
        return self._budget

    def evaluate(self, x: ArrayLike) -> Outcome:
        """Evaluate one composition, or one in each row.

        Raises:
            InputError: The shape is wrong, or an entry is a fraction or out of range. Nothing is counted.
            BudgetSpent: There were more rows than the budget had left. Those that fitted were evaluated.
        """
        if self._is_uncounted_copy():
            raise InputError(UNCOUNTED)
        rows = as_compositions(x, self._sizes)
        with self._lock:
            room = len(rows) if self._budget is None else self._budget - self._spent
            outcome = self._evaluate(rows[:room])
        if len(rows) > room:
            raise BudgetSpent(f"The budget of {self._budget:,} evaluations is spent.")
        return outcome

    def _evaluate(self, rows: Ints) -> Outcome:
        found = evaluate_checked(self._model, rows, self._work)
        self._spent += len(rows)
        return Outcome(found.objectives, found.violation, found.score)

    def to_pymoo(self, penalty: float | None = None) -> Any:
        """A pymoo problem that counts on this one's counter, and rounds the numbers that it is given.

        Each variable runs almost 0.5 past its first and last candidate, so that a uniform draw gives all of them equal
        odds. pymoo 0.6.2's ``NSGA3`` and ``UNSGA3`` ignore their seed when two infeasible parents tie, so their runs
        may not repeat. Ours, ``u-nsga-iii``, has a seeded tournament.

        pymoo minimises, so its ``F`` is the objectives with their signs turned. Its one constraint, ``G``, is the
        violation. For an algorithm that takes no constraints, such as MOEA/D, give a ``penalty``: there is then no
        ``G``, and an infeasible composition's ``F`` rises by ``penalty * (1 + violation)``. Objectives
        usually run from 0 to 1, and 1 is then enough to put it behind every feasible one. Give more if narrow
        ``scales``, or a job that is far behind, take the objectives out of that range.
        """
        from cmsc.solvers.pymoo_adapter import PymooProblem  # pymoo is slow to import

        if penalty is not None and not 0 < penalty < np.inf:
            raise InputError(f"penalty is {penalty!r}. Give a number above 0, such as 1.")
        return PymooProblem(self, penalty)

    def pymoo_operators(self) -> dict[str, Any]:
        """Categorical operators for a genetic algorithm of pymoo's, as in ``NSGA2(**problem.pymoo_operators())``.

        They treat a candidate's number as a label. A child takes each gene from either parent, and a mutation swaps
        one gene on average for any other candidate. ``u-nsga-iii`` uses them by default.
        """
        from cmsc.solvers.pymoo_adapter import categorical_operators

        return categorical_operators()

    def __deepcopy__(self, memo: object) -> "Problem":
        """pymoo copies problems freely, and every copy must count on the one counter."""
        return self

    def __repr__(self) -> str:
        return f"<Problem: {len(self._sizes)} subtasks, {len(self.weights)} objectives, {self._spent:,} evaluations>"


#: An algorithm of the user's own: ``mine(problem, rng)``, which may return its final compositions.
Algorithm = Callable[[Problem, np.random.Generator], Any]


def problem_of(model: Model) -> Problem:
    """The problem of a model that is built already, with no budget."""
    problem = Problem.__new__(Problem)
    problem._set_up(model, None)
    return problem
