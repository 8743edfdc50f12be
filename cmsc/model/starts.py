"""Earliest starts, and a job under way, as one rule of timing: a subtask cannot start before a given time.

That time is one more column of the candidates' values, so that a solver's bounds cover it as they do any other value.
A subtask that has begun is rewritten to fit the same rule. It "starts" today, and lasts for what is left of it.
"""

from dataclasses import replace

import numpy as np

from cmsc.base.arrays import Ints
from cmsc.case.case import Case, Indicator
from cmsc.case.under_way import begun, clock_of, earliest_starts, progress_by_row, spent_in_vain, with_actual_values
from cmsc.model.hidden_indicators import mirror_of


def _column_for(duration: str) -> str:
    return f" start of {duration}"  # no indicator of a case has a name that begins with a space


def as_of_today(case: Case) -> Case:
    """The case with actual values, and with only the time that is left of each subtask that has begun."""
    clock = clock_of(case.indicators)
    if case.progress is None or clock is None:
        return case
    left = (progress_by_row(case)["finish"] - case.today).clip(lower=0)
    services = with_actual_values(case).assign(**{clock.name: left.fillna(case.services[clock.name])})
    for name, spent in spent_in_vain(case).items():  # whoever takes the subtask over, that much is gone
        services[name] += services["subtask"].map(spent).fillna(0.0)
    return replace(case, services=services)


def waits_for_input(case: Case) -> dict[str, bool]:
    """The subtasks to which the rule applies, each with whether it has yet to begin."""
    held_back = case.subtasks if case.today is not None else case.services["subtask"][earliest_starts(case) > 0]
    at_work = begun(case)
    return {task: task not in at_work for task in held_back}


def with_starts(case: Case) -> Case:
    """The case with a column of starts for its first duration, and another for that duration's mirror."""
    clock = clock_of(case.indicators)
    if clock is None or not waits_for_input(case):
        return case
    today = case.today or 0.0
    finish = progress_by_row(case)["finish"].to_numpy()
    # A finished subtask "ends" today; on_the_road.py allows for what left it sooner.
    # Only a job that is over can end before today.
    is_over = len(begun(case)) == len(case.subtasks)
    under_way = np.minimum(finish, today) if is_over else today
    starts = np.where(np.isnan(finish), np.maximum(earliest_starts(case), today), under_way)
    timed = [i for i in case.indicators if i.name in (clock.name, mirror_of(clock.name))]
    columns = [Indicator(_column_for(i.name), None, i.goal, "start") for i in timed]
    services = case.services.assign(**{column.name: starts for column in columns})
    return replace(case, indicators=(*case.indicators, *columns), services=services)


def start_columns(case: Case) -> Ints:
    """``Model.starts``, for a case that has been through ``with_starts``."""
    names = case.indicator_names
    columns = [_column_for(i.name) for i in case.indicators if i.aggregate == "duration"]
    return np.array([names.index(column) if column in names else -1 for column in columns], dtype=np.int64)
