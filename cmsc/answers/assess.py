"""Evaluating compositions of one's own choosing, with no search."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cmsc.answers.solved import composition_table
from cmsc.base.arrays import Ints
from cmsc.base.errors import InputError, suggest
from cmsc.case.case import Case
from cmsc.case.under_way import still_possible
from cmsc.method.foraging import random_compositions
from cmsc.method.model import Model
from cmsc.model.build import all_compositions, build_model, compositions_of, restrict, rows_of
from cmsc.model.evaluator import evaluate


def positions(case: Case, services: Mapping[str, str] | pd.DataFrame) -> Ints:
    """Compositions by name to compositions by position, counted from 0 in each subtask."""
    table = services if isinstance(services, pd.DataFrame) else pd.DataFrame([dict(services)])
    if set(table.columns) != set(case.subtasks):
        raise InputError(f"A composition names one service for each of: {', '.join(case.subtasks)}.")
    columns = []
    for subtask, offers in case.services.groupby("subtask", sort=False)["service"]:
        column = pd.Index(offers).get_indexer(table[subtask])
        columns.append(column)
        if (column < 0).any():
            name = table[subtask].iloc[column.argmin()]
            raise InputError(f"{name!r} is not a candidate for {subtask!r}. {suggest(name, offers)}")
    return np.column_stack(columns)


def assess(case: Case, services: Mapping[str, str] | pd.DataFrame) -> pd.DataFrame:
    """Evaluate a mapping from subtask to service, or a table of them with a column for each subtask.

    The result is shaped like ``Result.front``, with one more column, ``feasible``. A composition that takes a subtask
    from the service that has begun it is not feasible.
    """
    return _table(case, build_model(case), positions(case, services))


def survey(case: Case, most: int = 100_000, seed: int = 0) -> pd.DataFrame:
    """``assess`` every composition, or a random sample of ``most`` if there are more.

    >>> from cmsc import load_case
    >>> len(survey(load_case()))
    59049
    """
    model = build_model(case)
    if case.compositions <= most:
        return _table(case, model, all_compositions(model))
    possible = restrict(model, still_possible(case))
    sample = rows_of(possible, random_compositions(possible, most, np.random.default_rng(seed)))
    return _table(case, model, compositions_of(model, sample))


def bounds(case: Case) -> pd.DataFrame:
    """Each indicator's ``worst`` and ``ideal`` total, which eq. 13 maps to 0 and 1; its ``scales``, if any."""
    model = build_model(case)
    ends = pd.DataFrame({"worst": model.worst, "ideal": model.ideal})[: len(case.indicators)]
    return ends.set_axis(pd.Index(case.indicator_names, name="indicator"))


def _table(case: Case, model: Model, compositions: Ints) -> pd.DataFrame:
    outcome = evaluate(model, compositions)
    table = composition_table(case, model.first[:-1] + compositions, outcome)
    table["feasible", ""] = (outcome.violation == 0) & still_possible(case)[model.first[:-1] + compositions].all(1)
    return table
