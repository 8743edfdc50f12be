"""What solving a case gives, as tables, as JSON and as text."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cmsc.answers.breakdown import breakdown, breakdown_as_dict
from cmsc.answers.changes import changes_from
from cmsc.answers.reminders import excluded_but_at_work
from cmsc.answers.solved import Composition, Solved, composition_table, describe_change, named
from cmsc.answers.verdict import final_account, verdict_on
from cmsc.base.display import Displayed, Part
from cmsc.base.version import __version__
from cmsc.case.case import Case
from cmsc.case.under_way import FAILED, begun, clock_of, is_finished, rows_with
from cmsc.io.moments import date_of
from cmsc.method.objectives import TOLERANCE
from cmsc.model.restrictions import Restrictions
from cmsc.solvers.settings import Settings, Snapshot, history_table

FORMAT = 1
TOP = 5


@dataclass(frozen=True, eq=False, repr=False)
class Result(Displayed):
    """A solved case. It prints as short tables, in a terminal and in a notebook."""

    case: Case
    #: The solver that ran.
    solver: str
    #: Whether ``best`` is known to be optimal.
    proven: bool
    #: The solver's own time, without compiling.
    seconds: float
    evaluations: int
    #: What the solver counted, such as MOAHA's ``guided_moves``, ``ties`` and ``tie_breaks``. For an algorithm of one's
    #: own, ``returned`` is the number of compositions that it returned.
    counts: Mapping[str, int]
    #: "time limit" or "interrupt" if the run was cut short, else empty.
    stopped: str
    #: The services that were required, by subtask.
    fix: Mapping[str, str]
    #: The services that were forbidden.
    exclude: tuple[str, ...]
    #: Assumptions made on the way, which the user should know of.
    notices: tuple[str, ...]
    # Not public, and so not on the API page.
    solved: Solved
    settings: Settings
    trace: tuple[Snapshot, ...] = ()
    #: No feasible composition scores higher than this. None if no proof was tried.
    bound: float | None = None
    #: The version of cmsc that solved the case.
    version: str = __version__
    #: Whether ``front`` is known to be the whole true front.
    complete: bool = False
    #: The earlier plan's service for each subtask, if one was given to compare with.
    previous: Mapping[str, str] | None = None
    #: The most subtasks in which a plan was allowed to differ from that one.
    max_changes: int | None = None

    @property
    def seed(self) -> int:
        return int(self.settings.seed)

    @property
    def gap(self) -> float | None:
        """How far the bound lies above the best score, as a share of that score. None if no proof was tried."""
        return None if self.bound is None else (self.bound - self.best.score) / max(abs(self.best.score), 1e-9)

    @property
    def best(self) -> Composition:
        """The composition with the highest score (eq. 32)."""
        return named(self.case, self.solved.rows[:1], self.solved.outcome)[0]

    @property
    def front(self) -> pd.DataFrame:
        """The front, best score first, in the column groups score, objectives, totals and services."""
        return composition_table(self.case, self.solved.rows, self.solved.outcome)

    @property
    def pick(self) -> pd.DataFrame:
        """The best composition's service for each subtask, with its site and MARCOS rank."""
        chosen = self.case.services.iloc[self.solved.rows[0]].set_index("subtask").filter(["service", "site"])
        return chosen.assign(rank=self.solved.full.rank[self.solved.rows[0]])

    @property
    def changes(self) -> pd.DataFrame:
        """Each subtask whose service is not the one in ``previous``, with the columns ``from`` and ``to``."""
        changes = changes_from(self.previous, self.best.services) if self.previous else []
        return pd.DataFrame(changes, columns=["subtask", "from", "to"]).set_index("subtask")

    @property
    def totals(self) -> pd.DataFrame:
        """The best composition's totals, against the limits."""
        rows = []
        for indicator, total in zip(self.case.indicators, self.solved.outcome.totals[0].tolist(), strict=False):
            limit = self.case.limits.get(indicator.name, np.nan)
            slack = limit - total if indicator.goal == "min" else total - limit
            if abs(slack) <= TOLERANCE * abs(limit):
                slack = 0.0
            rows.append([indicator.name, indicator.goal, total, limit, slack, indicator.unit])
        columns = ["indicator", "goal", "total", "limit", "slack", "unit"]
        return pd.DataFrame(rows, columns=columns).set_index("indicator")

    @property
    def breakdown(self) -> pd.DataFrame:
        """What each service, leg and overhead of the pick adds to each sum, and to each duration's critical path."""
        return breakdown(self.case, self.solved.model, self.solved.front[0])

    @property
    def weights(self) -> pd.DataFrame:
        """Each criterion's weight within its group, and the range over which that weight is optimal."""
        w = self.solved.weights
        rows = [
            [name, group, w.values[name], *w.ranges.get(name, (w.values[name],) * 2)]
            for group, members in self.case.groups.items()
            for name in members
        ]
        return pd.DataFrame(rows, columns=["criterion", "group", "weight", "low", "high"]).set_index("criterion")

    @property
    def deviations(self) -> pd.DataFrame:
        """How far each decision maker's judgements lie from each group's weights (xi in eq. 3)."""
        return pd.DataFrame(dict(self.solved.weights.deviations)).rename_axis("decision maker")

    @property
    def ranks(self) -> pd.DataFrame:
        """Every candidate's MARCOS rank within its subtask."""
        return self.case.services[["subtask", "service"]].assign(rank=self.solved.full.rank)

    @cached_property
    def history(self) -> pd.DataFrame:
        """A search by iteration; empty for ``exact`` and for a result loaded from a file.

        ``best_score``, ``hypervolume`` and ``front_size`` describe the front so far. ``feasible`` is a
        share of the population, and ``mean_`` and ``sd_`` columns are its fitness as in the paper's
        Table 3, where an infeasible composition counts as -10. Past 2048 iterations, only some are kept.
        """
        return history_table(self.trace, self.solved.model.importance, self.case.dimensions)

    def to_dict(self) -> dict[str, Any]:
        """What ``cmsc solve --json`` prints."""
        ranks: dict[str, dict[str, int]] = {}
        for subtask, service, rank in self.ranks.to_numpy().tolist():
            ranks.setdefault(subtask, {})[service] = rank
        front = [vars(member) for member in named(self.case, self.solved.rows, self.solved.outcome)]
        return {
            "format": FORMAT,
            "version": self.version,
            "solver": self.solver,
            "proven": self.proven,
            "complete": self.complete,
            **({} if self.bound is None else {"bound": self.bound, "gap": self.gap}),
            "seed": self.seed,
            "seconds": self.seconds,
            "evaluations": self.evaluations,
            "counts": dict(self.counts),
            "stopped": self.stopped,
            "fix": dict(self.fix),
            "exclude": list(self.exclude),
            **self._comparison(),
            **({"finished": True} if is_finished(self.case) else {}),
            "weights": dict(self.solved.weights.values),
            "weight_ranges": {name: list(span) for name, span in self.solved.weights.ranges.items()},
            "deviations": {group: dict(xi) for group, xi in self.solved.weights.deviations.items()},
            "ranks": ranks,
            "best": front[0],
            "breakdown": breakdown_as_dict(self.case, self.breakdown),
            "front": front,
        }

    def _comparison(self) -> dict[str, Any]:
        if self.previous is None:
            return {}
        changes = changes_from(self.previous, self.best.services)
        return {"previous": dict(self.previous), "max_changes": self.max_changes, "changes": changes}

    def _tables(self) -> list[Part]:
        totals = self.totals if self.case.limits else self.totals.drop(columns=["limit", "slack"])
        weights = self.weights if self.solved.weights.ranges else self.weights.drop(columns=["low", "high"])
        front = self.front.head(TOP)
        size = len(self.solved.rows)
        changes = [describe_change(row, self.best.services) for row in front["services"].to_numpy()]
        changes = [text if len(text) <= 36 else text[:33] + "..." for text in changes]
        top = pd.concat(
            [front["score"], front["objectives"], pd.Series(changes, front.index, name="differs by")], axis=1
        )
        parts: list[Part] = [
            ("The recommended plan (rank: by MARCOS, within the subtask)", self.pick),
            ("Its totals", totals if totals["unit"].any() else totals.drop(columns="unit")),
            ("Weights", weights),
        ]
        if len(self.changes):
            parts.insert(0, ("Changes from the previous plan", self.changes))
        if self.solved.weights.deviations:
            parts.append(("Each decision maker's deviation from the weights", self.deviations))
        return [
            *parts,
            (f"The {'whole front' if self.complete else 'front found'}: the best {len(top)} of {size:,}", top),
        ]

    def _account(self) -> list[Part]:
        """A finished job has nothing to recommend."""
        parts: list[Part] = [self.case.name, final_account(self.case, self.solved)]
        if len(self.changes):
            parts.append(("Changes from the previous plan", self.changes))
        parts += [("Who did what", self.pick.drop(columns="rank")), ("The job's totals", self.totals)]
        return [*parts, *(f"Note: {notice}" for notice in self.notices)]

    def _parts(self) -> list[Part]:
        held = conditions(self.case, self.solved.restrictions)
        if is_finished(self.case):
            return self._account()
        if self.previous is not None:
            held.append(verdict_on(self.case, self.solved.full, self.solved.restrictions))
            if len(self.changes) == 0:
                held.append("The recommended plan is the same as the previous plan.")
        if end := end_date(self):
            held.append(f"The recommended plan ends on {end}.")
        return [
            self.case.name,
            "\n".join([headline(self), *held]),
            *self._tables(),
            *(f"Note: {n}" for n in self.notices),
        ]


def end_date(result: Result) -> str:
    """Empty if the case has no ``start``."""
    clock = clock_of(result.case.indicators)
    return date_of(result.case, result.best.totals[clock.name]) if clock else ""


def headline(result: Result) -> str:
    quality = "proven optimal" if result.proven else "the best found, not proven"
    if result.bound is not None and not result.proven:
        quality = f"within {result.gap:.3%} of the best, since no plan scores above {result.bound:.4f}"
    seed = "" if result.solver == "exact" else f", seed {result.seed}"
    early = {"": "", "time limit": ", stopped at the time limit", "interrupt": ", interrupted"}[result.stopped]
    return (
        f"Score {result.best.score:.4f}, {quality} ({result.solver}{seed}, {result.evaluations:,} evaluations{early})."
    )


def conditions(case: Case, restrictions: Restrictions) -> list[str]:
    """Sentences on all that narrowed the choice, apart from the limits."""
    sentences = []
    clock = clock_of(case.indicators)
    if case.today is not None and clock is not None:
        since = f"{case.today:g} {clock.unit}".strip()
        if today := date_of(case, case.today):
            sentences.append(f"Today is {today}.")
        sentences.append(f"Time since the start: {since}. Subtasks begun: {len(begun(case))} of {len(case.subtasks)}.")
    sentences += [f"Failed: {service} at {task}." for task, service, *_ in rows_with(case, FAILED).to_numpy()]
    sentences += [f"Fixed: {task} = {service}." for task, service in restrictions.fix.items()]
    if restrictions.exclude:
        exception = ", except for work that has begun" if excluded_but_at_work(case, restrictions) else ""
        sentences.append(f"Excluded: {', '.join(restrictions.exclude)}{exception}.")
    if restrictions.max_changes is not None:
        sentences.append(f"At most {restrictions.max_changes} of the subtasks may change.")
    return sentences
