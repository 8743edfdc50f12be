"""A solved case, apart from how it is shown: its weights, its model and its front."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pandas as pd

from cmsc.base.arrays import Ints
from cmsc.case.case import Case
from cmsc.method.model import Model
from cmsc.model.build import compositions_of
from cmsc.model.evaluator import Evaluation
from cmsc.model.restrictions import Restrictions
from cmsc.model.weights import Weights


@dataclass(frozen=True, eq=False)
class Solved:
    """What stress tests, sensitivity and the report go on from, so that none builds the model again."""

    weights: Weights
    #: The whole case's model, the restrictions, and what they leave of it.
    full: Model
    restrictions: Restrictions
    model: Model
    #: [member of the front, subtask]: a row of ``case.services``. The best score comes first.
    rows: Ints
    outcome: Evaluation

    @property
    def front(self) -> Ints:
        """The front, as compositions of ``model``."""
        return compositions_of(self.model, self.rows)


@dataclass(frozen=True)
class Composition:
    """One service for each subtask, and what that comes to."""

    services: dict[str, str]
    totals: dict[str, float]
    objectives: dict[str, float]
    score: float


def named(case: Case, rows: Ints, outcome: Evaluation) -> list[Composition]:
    """Compositions, given as rows of ``case.services`` and the first rows of an evaluation, under their names."""
    subtasks, indicators, dimensions = case.subtasks, case.indicator_names, case.dimensions
    services = case.services["service"].to_numpy()
    return [
        Composition(
            services=dict(zip(subtasks, services[chosen].tolist(), strict=True)),
            totals=dict(zip(indicators, outcome.totals[n].tolist(), strict=False)),  # less the model's own
            objectives=dict(zip(dimensions, outcome.objectives[n].tolist(), strict=True)),
            score=float(outcome.score[n]),
        )
        for n, chosen in enumerate(rows)
    ]


def composition_table(case: Case, rows: Ints, outcome: Evaluation) -> pd.DataFrame:
    """The same as a table, numbered from 1."""
    groups = {
        "score": pd.DataFrame({"": outcome.score}),
        "objectives": pd.DataFrame(outcome.objectives, columns=case.dimensions),
        "totals": pd.DataFrame(outcome.totals[:, : len(case.indicators)], columns=case.indicator_names),
        "services": pd.DataFrame(case.services["service"].to_numpy()[rows], columns=case.subtasks),
    }
    return pd.concat(groups, axis=1).set_axis(pd.RangeIndex(1, len(rows) + 1))


def describe_change(services: Iterable[str], pick: Mapping[str, str]) -> str:
    """The services that differ from the pick's, each after its subtask.

    >>> describe_change(["a", "x"], {"A": "a", "B": "b"})
    'B: x'
    """
    return "; ".join(f"{task}: {new}" for (task, old), new in zip(pick.items(), services, strict=True) if new != old)
