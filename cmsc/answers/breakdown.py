"""What each subtask, leg and overhead adds to a plan's totals."""

from typing import Any

import numpy as np
import pandas as pd

from cmsc.base.arrays import Ints
from cmsc.case.case import Case
from cmsc.case.under_way import spent_in_vain
from cmsc.method.model import Model, workspace
from cmsc.method.objectives import evaluate_from
from cmsc.solvers.local_search.delta_evaluation import new_slopes, update_slopes

FAILED_WORK = "failed work"


def breakdown(case: Case, model: Model, x: Ints) -> pd.DataFrame:
    """A row for each part, and a column that adds up to the total of each sum and duration.

    A duration is made of the work and legs on its critical path. ``to`` is empty except for a leg.
    """
    work, slopes = workspace(model), new_slopes(model)
    evaluate_from(model, x, work, 0)
    update_slopes(model, work, slopes)  # a value's part in a total is the value times its slope

    names = case.subtasks
    labels = [("service", name, "") for name in names]
    parts = list(slopes.by_value * model.values[work.chosen])
    for task, spent in spent_in_vain(case).iterrows():  # the model has it in the value of whoever takes over
        in_vain = np.zeros(len(model.sign))
        in_vain[[case.indicator_names.index(name) for name in spent.index]] = spent
        parts[names.index(task)] = parts[names.index(task)] - in_vain
        labels.append((FAILED_WORK, task, ""))
        parts.append(in_vain)
    if case.transport or case.logistics is not None:
        legs = np.zeros((len(work.leg), len(model.sign)))
        legs[:, model.carried] = slopes.by_leg * model.legs[work.leg]
        labels += [("leg", names[a], names[b]) for a, b in zip(model.steps.source, model.steps.target, strict=True)]
        parts += list(legs)
    if case.overhead:
        overhead = np.zeros(len(model.sign))
        np.add.at(overhead, model.charged[:, 0], model.rate * work.totals[model.charged[:, 1]])
        labels.append(("overhead", "", ""))
        parts.append(overhead)
    if (model.starts >= 0).any():  # the critical path then begins at today, or at an earliest start
        waiting = np.zeros(len(model.sign))
        waiting[model.durations[0]] = round(work.totals[model.durations[0]] - np.sum(parts, 0)[model.durations[0]], 9)
        labels.append(("until today or an earliest start", "", ""))
        parts.append(waiting)
    columns = np.array(parts).T + 0.0  # adding 0 turns -0.0 into 0.0
    index = pd.MultiIndex.from_tuples(labels, names=["part", "subtask", "to"])
    return pd.DataFrame({i.name: columns[k] for k, i in enumerate(case.indicators) if i.has_legs}, index)


def breakdown_as_dict(case: Case, table: pd.DataFrame) -> dict[str, Any]:
    """The sums' columns, as the JSON has them."""
    found: dict[str, Any] = {}
    for name in (i.name for i in case.indicators if i.aggregate == "sum"):
        parts = list(zip(table.index, table[name].tolist(), strict=True))
        services = {task: amount for (kind, task, _), amount in parts if kind == "service"}
        for (kind, task, _), amount in parts:
            if kind == FAILED_WORK:
                services[task] += amount
        found[name] = {
            "services": services,
            "legs": [{"from": a, "to": b, "amount": amount} for (kind, a, b), amount in parts if kind == "leg"],
            "overhead": sum(amount for (kind, _, _), amount in parts if kind == "overhead"),
        }
    return found
