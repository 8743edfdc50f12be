"""Shipments that have left already.

Finished work left for the *signed* service when it was finished, and has covered part of the way since. For any
other service it leaves today. So only the time of one leg changes, which every solver then sees as it sees any leg.
"""

from collections.abc import Mapping

import numpy as np

from cmsc.base.arrays import Floats
from cmsc.case.case import Case
from cmsc.case.under_way import finishes
from cmsc.method.model import Model
from cmsc.model.places import link_table, place_agents


def head_starts(case: Case, model: Model) -> Floats:
    """For each link, how long ago its source was finished; 0 unless its target has yet to begin."""
    ends, today = finishes(case), case.today or 0.0
    since = np.array([max(today - ends.get(task, today), 0.0) for task in case.subtasks])
    is_waiting = np.array([task not in ends for task in case.subtasks])
    return since[model.steps.source] * is_waiting[model.steps.target]


def with_shipments_on_the_road(case: Case, model: Model, signed: Mapping[str, str]) -> Model:
    """The case's full model, with only the rest of each journey to a signed service."""
    is_signed = (case.services["subtask"].map(signed) == case.services["service"]).to_numpy(dtype=bool)
    has_signed = np.logical_or.reduceat(is_signed, model.first[:-1])
    gone = head_starts(case, model) * has_signed[model.steps.target]
    timed = np.flatnonzero(model.starts >= 0)  # the clock's column of legs, and its mirror's
    if not gone.any() or not model.legs[:, timed].any():
        return model

    # A signed service gets a place of its own, since the work is not on its way to the others at that site.
    agents = place_agents(model._replace(place=2 * model.place + is_signed))
    tables, leg_range = [], model.leg_range.copy()
    for link, (a, b) in enumerate(zip(model.steps.source, model.steps.target, strict=True)):
        table = link_table(model, link, agents[a].rows, agents[b].rows)
        if gone[link]:
            to_signed = is_signed[agents[b].rows].argmax()
            table[:, to_signed, timed] = np.maximum(table[:, to_signed, timed] - gone[link], 0.0)
            leg_range[0, link, timed] = np.minimum(leg_range[0, link, timed], table[:, to_signed, timed].min(0))
        tables.append(table.reshape(-1, len(model.carried)))
    return model._replace(
        place=np.concatenate([own.of for own in agents]),
        legs=np.concatenate(tables),
        leg_start=np.cumsum([0, *map(len, tables[:-1])]),
        leg_width=np.array([len(agents[b].rows) for b in model.steps.target]),
        leg_range=leg_range,
    )
