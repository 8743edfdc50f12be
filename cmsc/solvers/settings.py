"""What every solver takes and returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from cmsc.base.arrays import Floats, Ints
from cmsc.base.errors import InputError, check_switch, check_whole
from cmsc.base.watch import Watch
from cmsc.method.model import Model
from cmsc.model.evaluator import evaluate
from cmsc.quality import hypervolume

CHOICES = {"acceptance": ("front", "paper", "own"), "operators": ("categorical", "sbx", "sbx-unique")}


@dataclass(frozen=True)
class Settings:
    """A solver's settings; see ``cmsc.solve``. Each solver reads those that apply to it."""

    seed: int = 0
    population: int = 100
    iterations: int | None = None
    archive: int | None = None
    evaluations: int | None = None
    time_limit: float | None = None
    ranked_start: bool | None = None
    ranked_tie_break: bool | None = None
    acceptance: str = "front"
    operators: str = "categorical"

    def __post_init__(self) -> None:
        check_whole("seed", self.seed, 0)
        check_whole("population", self.population, 2, 5000)
        for name, least, most in (("iterations", 0, 10**9), ("archive", 1, 100_000), ("evaluations", 1, 10**18)):
            if getattr(self, name) is not None:
                check_whole(name, getattr(self, name), least, most)
        for name, choices in CHOICES.items():
            if getattr(self, name) not in choices:
                raise InputError(f"{name} is {getattr(self, name)!r}. Give one of: {', '.join(choices)}.")
        check_switch("ranked_start", self.ranked_start)
        check_switch("ranked_tie_break", self.ranked_tie_break)
        if self.time_limit is not None and not 0 < self.time_limit < float("inf"):
            raise InputError(f"The time limit is {self.time_limit!r}. Give a number of seconds above 0.")

    def budget(self) -> "Budget":
        """A population's most iterations and evaluations: the paper's 500 iterations if nothing is set."""
        if self.evaluations is not None and self.evaluations < self.population:
            raise InputError(f"evaluations is {self.evaluations}. Give at least the population, {self.population}.")
        default = 500 if self.evaluations is None and self.time_limit is None else NO_END
        return Budget(default if self.iterations is None else self.iterations, self.evaluations or NO_END)


KEPT_IN_FULL = 2048  # iterations of a trace
NO_END = 2**62
QUICK_TO_ENUMERATE = 10**8  # compositions
PENALTY = -10.0  # the fitness of an infeasible composition in the paper's Table 3, as we read it


class Budget(NamedTuple):
    """The most that a search may spend."""

    iterations: int
    evaluations: int

    def allows_more(self, iteration: int, spent: int, watch: Watch) -> bool:
        """Whether a search goes on after this iteration. Also reports its progress."""
        left = iteration < self.iterations and spent < self.evaluations
        return left and watch.go_on(max(iteration / self.iterations, spent / self.evaluations))


class Snapshot(NamedTuple):
    """A search after one iteration."""

    iteration: int
    evaluations: int
    objectives: Floats  # of the population
    violation: Floats  # of the population
    front: Floats  # the objectives of the feasible compositions that it would return
    others: Floats | None = None  # the objectives of any feasible ones that it evaluated in this iteration and let go


def snapshot(model: Model, iteration: int, evaluations: int, population: Ints, front: Ints) -> Snapshot:
    members, best = evaluate(model, population), evaluate(model, front)
    return Snapshot(iteration, evaluations, members.objectives, members.violation, best.objectives[best.violation == 0])


def remember(trace: list[Snapshot], latest: Snapshot) -> None:
    """Keep the first 2048 iterations, then ever fewer, and the latest, so that a long run stays small."""
    if trace:
        previous = trace[-1].iteration
        spacing = 2 ** (previous // KEPT_IN_FULL).bit_length()  # it doubles as the run does
        if previous % spacing != 0:
            trace.pop()
    trace.append(latest)


def history_table(trace: tuple[Snapshot, ...], importance: Floats, dimensions: list[str]) -> pd.DataFrame:
    """See ``Result.history``."""
    rows = []
    for _, evaluations, objectives, violation, front, _ in trace:
        fitness = np.where(violation[:, None] > 0, PENALTY, objectives)
        best = (front @ importance).max() if len(front) else np.nan
        spread = fitness.std(0, ddof=min(1, len(fitness) - 1))
        feasible = (violation == 0).mean()
        rows.append([evaluations, best, hypervolume(front), len(front), feasible, *fitness.mean(0), *spread])
    columns = ["evaluations", "best_score", "hypervolume", "front_size", "feasible"]
    columns += [f"{measure}_{d}" for measure in ("mean", "sd") for d in dimensions]
    return pd.DataFrame(rows, pd.Index([s.iteration for s in trace], name="iteration"), columns)


@dataclass(frozen=True)
class Run:
    """The compositions that a solver ends with. If none is feasible, they come nearest to being so."""

    compositions: Ints
    evaluations: int
    complete: bool = False  # whether they are known to be the whole true front
    trace: tuple[Snapshot, ...] = ()
    counts: Mapping[str, int] = field(default_factory=dict)
    #: Indicators whose scale is so wide that a complete run may still have taken different plans as equal.
    unresolved: tuple[int, ...] = ()
