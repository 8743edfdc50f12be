"""Checking the progress of a job that is under way, against itself and against the workflow."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from cmsc.base.errors import suggest
from cmsc.case.case import Case, Indicator
from cmsc.case.under_way import clock_of, earliest_starts
from cmsc.case.workflow import Block, Branch, Loop, links, subtasks
from cmsc.io.checking.times import NO_CLOCK, read_times, refuse_dates
from cmsc.io.faults import Faults
from cmsc.io.reading.grids import Grid
from cmsc.io.reading.values import is_blank
from cmsc.io.tidying.layout import read_table
from cmsc.io.tidying.tables import Table

COLUMNS = ("subtask", "service", "finish")


def read_progress(grid: Grid, case: Case, faults: Faults) -> pd.DataFrame | None:
    """A row for each subtask that has begun, or None if none has. ``case`` is checked already."""
    clock = clock_of(case.indicators)
    if clock is None or "finish" in case.indicator_names:
        fault = NO_CLOCK if clock is None else "has a column 'finish', so no indicator may have that name. Rename it."
        faults.add(grid.source, f"progress {fault}")
        return None
    names = case.indicator_names
    table = read_table(grid, COLUMNS, names, ["finish", *names], faults, set(case.subtasks))
    if table is None or not set(COLUMNS) <= set(table.columns):
        return None
    if any(table.unseen.values()):
        faults.add(grid.source, "a subtask that has begun is hidden. Unhide its row, or delete it.")
    if not table.rows:
        return None
    if case.today is None:
        faults.add(grid.source, "progress needs the key today. Add the time since the job began, as in today: 20.")

    refuse_dates(table, "finish")
    data: dict[str, Any] = {"subtask": table.names("subtask"), "service": table.names("service")}
    data["finish"] = read_times(table, "finish", case.indicators, may_be_empty=False)
    for indicator in case.indicators:
        filled = [row for row, cell in enumerate(table.columns.get(indicator.name, [])) if not is_blank(cell)]
        if filled and indicator == clock:
            table.fault(filled[0], clock.name, "finish already says when the subtask ends. Remove this column.")
        elif filled:
            data[indicator.name] = _actual_values(table, indicator)
    rows = _check_names(table, data, case)
    _check_order(table, rows, data["finish"], case)
    _check_earliest_starts(table, rows, data, case)
    return pd.DataFrame(data)


def _actual_values(table: Table, indicator: Indicator) -> Any:
    """An empty cell leaves the quoted value in place."""
    least = -np.inf if indicator.signed else 0.0
    read = table.points if indicator.in_percent else table.shares
    values = read(indicator.name, least, empty_is_nan=True)
    if indicator.aggregate == "product":
        for row in np.flatnonzero(values > 1).tolist():
            table.fault(row, indicator.name, f"{values[row]:g} is above 1, the most for a product. Write a fraction.")
    return values


def _check_names(table: Table, data: dict[str, Any], case: Case) -> dict[str, int]:
    """The row of each subtask that is rightly listed."""
    offers = case.services.groupby("subtask")["service"].agg(list)
    rows: dict[str, int] = {}
    holders: dict[str, str] = {}
    for row, (task, service) in enumerate(zip(data["subtask"], data["service"], strict=True)):
        if task is None or service is None:  # reported already
            continue
        if task not in offers:
            table.fault(row, "subtask", f"{task!r} is not in the workflow. {suggest(task, case.subtasks)}")
        elif rows.setdefault(task, row) != row:
            table.fault(row, "subtask", f"{task!r} is listed in row {table.rows[rows[task]]} too. Keep one row.")
        elif service not in offers[task]:
            cure = f"{suggest(service, offers[task])} Its row must stay among the services, even if it has withdrawn."
            table.fault(row, "service", f"{service!r} is not a candidate for {task!r}. {cure}")
        elif case.reuse is False and holders.setdefault(service, task) != task:
            what = f"{service!r} has begun {holders[service]!r} too, but reuse is false."
            table.fault(row, "service", f"{what} Correct one of the two rows, or set reuse: true.")
    return rows


def _check_order(table: Table, rows: dict[str, int], finish: Any, case: Case) -> None:
    """A subtask can have begun only once all that it follows has ended."""
    uncertain = set(_in_branches_and_loops(case.workflow))
    rewrite = "Rewrite that part of the workflow as it really went, with a plain subtask for each pass."
    for task in rows:
        if task in uncertain:
            table.fault(
                rows[task], "subtask", f"{task!r} is in a branch or a loop, where progress cannot be given. {rewrite}"
            )
    for before, task in links(case.workflow):
        if task not in rows or task in uncertain:
            continue
        if before not in rows:
            cure = f"It is in a branch or a loop. {rewrite}" if before in uncertain else "Add a row for it."
            table.fault(rows[task], "subtask", f"{task!r} follows {before!r}, which is not listed. {cure}")
        elif finish[rows[before]] > finish[rows[task]]:
            what = f"{task!r} ends at {finish[rows[task]]:g}, before {before!r}, which it follows"
            table.fault(
                rows[task], "finish", f"{what} and which ends at {finish[rows[before]]:g}. Correct one of them."
            )
        elif case.today is not None and finish[rows[before]] > case.today:
            what = f"{task!r} cannot have begun, since it follows {before!r}, which ends after today ({case.today:g})."
            table.fault(rows[task], "subtask", f"{what} Remove this row, or correct that finish.")


def _check_earliest_starts(table: Table, rows: dict[str, int], data: dict[str, Any], case: Case) -> None:
    """A service cannot have begun before it is free."""
    offers = zip(case.services["subtask"], case.services["service"], strict=True)
    earliest = dict(zip(offers, earliest_starts(case), strict=True))
    for task, row in rows.items():
        service, finish = data["service"][row], data["finish"][row]
        start = earliest.get((task, service), 0.0)
        if case.today is not None and start > min(finish, case.today) >= 0:
            what = f"{service!r} cannot have begun {task!r} yet, or ended it by then: its earliest_start is {start:g}."
            table.fault(row, "service", f"{what} Remove this row, or correct that earliest_start.")


def _in_branches_and_loops(block: Block) -> Iterator[str]:
    if isinstance(block, Branch | Loop):
        yield from subtasks(block)
    elif not isinstance(block, str):
        for inner in block.blocks:
            yield from _in_branches_and_loops(inner)
