"""Running an algorithm of the user's own as if it were one of ours."""

import os
import random
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from cmsc.base.arrays import Ints
from cmsc.base.errors import InputError
from cmsc.base.watch import Watch
from cmsc.method.model import Model
from cmsc.model.compositions import as_compositions
from cmsc.solvers.pareto import front_of, thinned
from cmsc.solvers.problem import Algorithm, BudgetSpent, Outcome, Problem
from cmsc.solvers.settings import NO_END, Run, Settings, Snapshot, remember, snapshot

MOST_REFUSALS = 100  # calls after the end of the budget, by an algorithm that catches every exception


class _Stop(BaseException):
    """Ends a run whose algorithm will not. ``except Exception`` does not catch it."""


class _Recorded(Problem):
    """A problem that keeps the front of all that it evaluates, and obeys the watch."""

    def __init__(self, model: Model, budget: int | None, spacing: int, watch: Watch) -> None:
        self._set_up(model, budget)
        self._spacing = spacing  # evaluations between two snapshots
        self._watch = watch
        self._waiting: list[Ints] = []  # evaluated, and not yet in a snapshot
        self._seen: list[Ints] = []  # a hash of each composition that was evaluated
        self._hash_factors = np.random.default_rng(0).integers(2**62, size=len(model.share))
        self._front = np.zeros((0, len(model.share)), dtype=np.int64)
        self._trace: list[Snapshot] = []
        self._refusals = 0
        self._rounds = False  # whether the algorithm works through pymoo, whose numbers are rounded
        self._address = id(self)

    def _is_uncounted_copy(self) -> bool:
        return os.getpid() != self._process or id(self) != self._address

    def __getstate__(self) -> dict[str, Any]:
        """A copy refuses to evaluate, so it needs no progress bar, which could not be copied."""
        return super().__getstate__() | {"_watch": Watch()}

    def evaluate(self, x: Any) -> Outcome:
        if self._refusals > MOST_REFUSALS:
            raise _Stop
        try:
            if self._spent and not self._watch.go_on(self._spent / (self._budget or NO_END)):
                raise BudgetSpent(f"The run was stopped ({self._watch.stopped}).")
            return super().evaluate(x)
        except BudgetSpent:
            self._refusals += 1
            raise

    def to_pymoo(self, penalty: float | None = None) -> Any:
        self._rounds = True
        return super().to_pymoo(penalty)

    def _evaluate(self, rows: Ints) -> Outcome:
        recorded = self._spent
        outcome = super()._evaluate(rows)
        while len(rows):  # a batch is cut at each snapshot, so that all algorithms are measured at the same counts
            room = self._spacing - recorded % self._spacing
            part, rows = rows[:room], rows[room:]
            self._waiting.append(part)
            recorded += len(part)
            if recorded % self._spacing == 0:
                self._take_snapshot(recorded)
        return outcome

    def _take_snapshot(self, evaluations: int) -> None:
        if not self._waiting:
            return
        latest = np.vstack(self._waiting)
        self._waiting = []
        self._seen.append(latest @ self._hash_factors)
        self._front = front_of(self._model, np.vstack([self._front, latest]), known=len(self._front))
        iteration = self._trace[-1].iteration + 1 if self._trace else 0
        remember(self._trace, snapshot(self._model, iteration, evaluations, latest, self._front))

    def _paid_for(self, returned: Any) -> Ints:
        """The returned compositions. One that was never evaluated is evaluated now, or dropped if no budget is left."""
        rows = self._as_compositions(returned)
        self._take_snapshot(self._spent)
        seen = np.concatenate([np.zeros(0, dtype=np.int64), *self._seen])
        is_paid = np.isin(rows @ self._hash_factors, seen)
        budget_left = (self._budget or NO_END) - self._spent
        affordable = np.flatnonzero(~is_paid)[:budget_left]
        self._evaluate(rows[affordable])
        is_paid[affordable] = True
        return rows[is_paid]

    def _as_compositions(self, returned: Any) -> Ints:
        try:
            if self._rounds:
                returned = np.rint(np.asarray(returned, dtype=float))
            return as_compositions(returned, self._sizes)
        except (TypeError, ValueError) as error:
            raise InputError(f"The algorithm must return its compositions, or None. {error}") from None


def run_algorithm(algorithm: Algorithm, model: Model, settings: Settings, watch: Watch) -> Run:
    """The front of what the algorithm returns or, failing that, of everything that it evaluated."""
    problem = _Recorded(model, _most_evaluations(settings), settings.population, watch)
    returned = None
    with suppress(BudgetSpent, _Stop), _global_generators_seeded(settings.seed):
        returned = algorithm(problem, np.random.default_rng(settings.seed))
    is_empty = returned is None or (hasattr(returned, "__len__") and len(returned) == 0)
    final = problem._front[:0] if is_empty else problem._paid_for(returned)
    problem._take_snapshot(problem.evaluations)
    if problem.evaluations == 0:
        raise InputError("The algorithm evaluated nothing and returned nothing. Have it call problem.evaluate(x).")
    front = front_of(model, final) if len(final) else problem._front
    kept = thinned(model, front, settings.archive)
    return Run(kept, problem.evaluations, trace=tuple(problem._trace), counts={"returned": len(final)})


@contextmanager
def _global_generators_seeded(seed: int) -> Iterator[None]:
    """Libraries such as DEAP and Platypus draw from these two. The caller's own states come back afterwards."""
    states = random.getstate(), np.random.get_state()  # noqa: NPY002
    for_python, for_numpy = np.random.SeedSequence(seed).generate_state(2).tolist()
    random.seed(for_python)
    np.random.seed(for_numpy)  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])  # noqa: NPY002


def _most_evaluations(settings: Settings) -> int | None:
    """With no other budget, an algorithm gets what a population would spend: 50,100 at the paper's settings."""
    if settings.evaluations is not None:
        return int(settings.evaluations)
    iterations = settings.budget().iterations
    return None if iterations == NO_END else settings.population * (iterations + 1)
