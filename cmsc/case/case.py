"""A case, and its indicators."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from datetime import datetime

import numpy as np
import pandas as pd

from cmsc.base.arrays import Ints
from cmsc.case import workflow

DIMENSIONS = "dimensions"  # the name of the top group of criteria
EARLIEST_START = "earliest_start"  # an optional column of the services


@dataclass(frozen=True)
class Indicator:
    """One measure of a service. With no dimension it is only totalled and limited."""

    name: str
    dimension: str | None
    goal: str  # min or max
    aggregate: str  # duration, sum, product or mean
    unit: str = ""

    @property
    def has_legs(self) -> bool:
        """Whether transport adds to it."""
        return self.aggregate in ("duration", "sum")

    @property
    def signed(self) -> bool:
        """Whether it may be negative, as a rebate or a carbon credit is."""
        return self.aggregate in ("sum", "mean")

    @property
    def in_percent(self) -> bool:
        """Whether its values count in percentage points, so that 90% is 90. A product's never do."""
        return self.unit == "%" and self.aggregate != "product"

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


PAPER_INDICATORS = (
    Indicator("time", "economic", "min", "duration"),
    Indicator("cost", "economic", "min", "sum"),
    Indicator("reliability", "economic", "max", "product"),
    Indicator("carbon", "environmental", "min", "sum"),
    Indicator("pollution_control", "environmental", "max", "mean"),
    Indicator("renewable_share", "environmental", "max", "mean"),
    Indicator("safety", "social", "max", "mean"),
    Indicator("disruption_impact", "social", "min", "mean"),
    Indicator("digital_management", "social", "max", "mean"),
)


def group_title(group: str) -> str:
    return "the dimensions" if group == DIMENSIONS else f"the {group} indicators"


def criterion_groups(indicators: tuple[Indicator, ...]) -> dict[str, tuple[str, ...]]:
    """The sets of criteria that are weighed together: the dimensions, then each one's indicators."""
    dimensions = tuple(dict.fromkeys(i.dimension for i in indicators if i.dimension))
    members = {d: tuple(i.name for i in indicators if i.dimension == d) for d in dimensions}
    return {DIMENSIONS: dimensions, **members}


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """A job, its candidate services and the buyer's wishes, checked and in one standard form.

    Get one from ``load_case`` or ``make_case``, and a changed copy from ``revise``. The fields are the
    keys and tables of the case format; ``services`` lists the subtasks in the workflow's order, and in
    ``logistics`` a leg with no route is infinite.
    """

    name: str
    workflow: workflow.Block
    indicators: tuple[Indicator, ...]
    services: pd.DataFrame
    logistics: pd.DataFrame | None = None
    judgements: pd.DataFrame | None = None
    limits: Mapping[str, float] = field(default_factory=dict)
    weights: Mapping[str, float] = field(default_factory=dict)
    decision_makers: Mapping[str, float] = field(default_factory=dict)
    reuse: bool | None = None
    transport: Mapping[str, float] = field(default_factory=dict)
    spreads: Mapping[str, float] = field(default_factory=dict)
    notices: tuple[str, ...] = field(default=(), compare=False)
    scales: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    overhead: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    today: float | None = None
    #: ``subtask``, ``service``, ``finish`` and any actual values. If some rows are "not started" or "failed", a column
    #: ``status`` says so, and those rows have no ``finish``. Times count from the start, even if they were dates.
    progress: pd.DataFrame | None = None
    start: datetime | None = None

    @property
    def subtasks(self) -> list[str]:
        return workflow.subtasks(self.workflow)

    @property
    def indicator_names(self) -> list[str]:
        return [indicator.name for indicator in self.indicators]

    @property
    def groups(self) -> dict[str, tuple[str, ...]]:
        """The criteria that are weighed together, under "dimensions" and under each dimension's name."""
        return criterion_groups(self.indicators)

    @property
    def dimensions(self) -> list[str]:
        return list(self.groups[DIMENSIONS])

    @property
    def compositions(self) -> int:
        """The number of ways to choose one candidate for each subtask."""
        return math.prod(self.services["subtask"].value_counts().tolist())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Case):
            return NotImplemented
        pairs = [(getattr(self, f.name), getattr(other, f.name)) for f in fields(self) if f.compare]
        return all(type(a) is type(b) and (a.equals(b) if isinstance(a, pd.DataFrame) else a == b) for a, b in pairs)

    def __repr__(self) -> str:
        return (
            f"<Case {self.name!r}: {len(self.subtasks)} subtasks, {len(self.services)} candidates, "
            f"{len(self.indicators)} indicators>"
        )


def first_rows(case: Case) -> Ints:
    """The row of ``case.services`` at which each subtask's candidates begin."""
    return np.flatnonzero(~case.services["subtask"].duplicated())
