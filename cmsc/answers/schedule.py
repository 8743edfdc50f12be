"""When each subtask of a plan works and ships."""

import pandas as pd

from cmsc.base.arrays import Ints
from cmsc.case.case import Case
from cmsc.case.under_way import earliest_starts, progress_by_row
from cmsc.method.model import Model, Work, workspace
from cmsc.method.objectives import evaluate_from
from cmsc.method.steps import SHIP, WORK
from cmsc.model.build import rows_of

COLUMNS = ["subtask", "activity", "start", "end", "chance"]


def schedule(case: Case, model: Model, x: Ints) -> pd.DataFrame:
    """By the first duration indicator; empty if there is none. A job under way gets a column ``state`` too."""
    if len(model.durations) == 0:
        return pd.DataFrame(columns=COLUMNS).set_index("subtask")
    names, steps, work = case.subtasks, model.steps, workspace(model)
    evaluate_from(model, x, work, 0)
    times = work.times[0]
    past = _past_work(case, model, x, work)
    rows = []
    for s, (kind, a, _, which, _) in enumerate(steps.timing.tolist()):
        if kind == WORK:
            rows.append([names[which], "work", *past.get(which, (times[a], times[s])), steps.chance[which]])
        elif kind == SHIP and times[s] > times[a]:
            source, target = steps.source[which], steps.target[which]
            start, end = times[a], times[s]
            if target in past:  # it has arrived already
                start = past[source][1]
                end = min(start + times[s] - times[a], past[target][0])
            rows.append([names[source], f"transport to {names[target]}", start, end, steps.link_chance[which]])
    table = pd.DataFrame(rows, columns=COLUMNS).set_index("subtask")
    if case.today is None:
        return table
    has_begun = (table["activity"] == "work") & table.index.isin([names[i] for i in past])
    state = pd.Series("to do", table.index).mask(has_begun, "under way")
    return table.assign(
        state=state.mask((table["end"] <= case.today) & (has_begun | (table["start"] < case.today)), "done")
    )


def _past_work(case: Case, model: Model, x: Ints, work: Work) -> dict[int, tuple[float, float]]:
    """The start and end of each subtask that has begun. We know only its end, and take it to have begun on time."""
    rows = rows_of(model, x)
    finish, earliest = progress_by_row(case)["finish"].to_numpy()[rows], earliest_starts(case)[rows]
    spans = {}
    for i in pd.Series(finish).dropna().index:
        links = range(model.steps.first_link[i], model.steps.first_link[i + 1])
        arrivals = [finish[model.steps.source[link]] + model.legs[work.leg[link], 0] for link in links]
        spans[i] = min(max([earliest[i], *arrivals]), finish[i], case.today or 0.0), finish[i]
    return spans
