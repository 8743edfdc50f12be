"""When each subtask of a plan works and ships."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cmsc.base.arrays import Ints
from cmsc.case.case import Case
from cmsc.case.logistics import leg_table, roads
from cmsc.case.under_way import earliest_starts, progress_by_row, signed_services
from cmsc.method.model import Model, Work, workspace
from cmsc.method.objectives import evaluate_from
from cmsc.method.steps import SHIP, WORK
from cmsc.model.build import rows_of
from cmsc.model.on_the_road import head_starts

COLUMNS = ["subtask", "activity", "start", "end", "chance"]


def schedule(case: Case, model: Model, x: Ints, previous: Mapping[str, str] | None = None) -> pd.DataFrame:
    """By the first duration indicator; empty if there is none. A job under way gets a column ``state`` too."""
    if len(model.durations) == 0:
        return pd.DataFrame(columns=COLUMNS).set_index("subtask")
    names, steps, work = case.subtasks, model.steps, workspace(model)
    evaluate_from(model, x, work, 0)
    times = work.times[0]
    past = _past_work(case, model, x, work)
    on_the_road = _on_the_road(case, model, x, previous)
    rows = []
    for s, (kind, a, _, which, _) in enumerate(steps.timing.tolist()):
        if kind == WORK:
            rows.append([names[which], "work", *past.get(which, (times[a], times[s])), steps.chance[which]])
        elif kind == SHIP and which in on_the_road:
            source, target = steps.source[which], steps.target[which]
            rows.append([names[source], f"transport to {names[target]}", *on_the_road[which], steps.link_chance[which]])
        elif kind == SHIP and times[s] > times[a]:
            source, target = steps.source[which], steps.target[which]
            start, end = times[a], times[s]
            if target in past and source in past:  # it has arrived, unless that subtask began without it
                start = past[source][1]
                end = start + times[s] - times[a]
                if start <= past[target][0]:
                    end = min(end, past[target][0])
            rows.append([names[source], f"transport to {names[target]}", start, end, steps.link_chance[which]])
    table = pd.DataFrame(rows, columns=COLUMNS).set_index("subtask")
    if case.today is None:
        return table
    has_begun = (table["activity"] == "work") & table.index.isin([names[i] for i in past])
    state = pd.Series("to do", table.index).mask(has_begun, "under way")
    return table.assign(
        state=state.mask((table["end"] <= case.today) & (has_begun | (table["start"] < case.today)), "done")
    )


def _on_the_road(case: Case, model: Model, x: Ints, previous: Mapping[str, str] | None) -> dict[int, Any]:
    """For each link whose shipment has left for the signed service, the start and the end of its whole journey."""
    if case.progress is None:
        return {}
    rows, signed, net = rows_of(model, x), signed_services(case, previous), roads(case)
    journeys = {}
    for link, head_start in enumerate(head_starts(case, model)):
        origin, destination = rows[model.steps.source[link]], rows[model.steps.target[link]]
        task, service = case.services.loc[destination, ["subtask", "service"]]
        if head_start and signed.get(task) == service:
            whole = leg_table(net, net.place[[origin]], net.place[[destination]])[0, 0, 0]
            if 0 < whole < np.inf:
                journeys[link] = case.today - head_start, case.today - head_start + whole
    return journeys


def _past_work(case: Case, model: Model, x: Ints, work: Work) -> dict[int, tuple[float, float]]:
    """The start and end of each subtask that has begun. We know only its end, and take it to have begun on time."""
    rows = rows_of(model, x)
    finish, earliest = progress_by_row(case)["finish"].to_numpy()[rows], earliest_starts(case)[rows]
    spans = {}
    for i in pd.Series(finish).dropna().index:
        links = range(model.steps.first_link[i], model.steps.first_link[i + 1])
        arrivals = [finish[model.steps.source[link]] + model.legs[work.leg[link], 0] for link in links]
        spans[i] = min(np.nanmax([earliest[i], *arrivals]), finish[i], case.today or 0.0), finish[i]
    return spans
