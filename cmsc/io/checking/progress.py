"""Checking the progress of a job that is under way, against itself and against the workflow."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from cmsc.base.arrays import Floats
from cmsc.base.errors import suggest
from cmsc.case.case import Case, Indicator
from cmsc.case.under_way import FAILED, NOT_STARTED, clock_of, earliest_starts
from cmsc.case.workflow import Block, Branch, Loop, links, subtasks
from cmsc.io.checking.figures import MOST_LISTED
from cmsc.io.checking.how_far import DONE, SIGNS, UNDER_WAY, Signs, finish_of, read_signs, state_of
from cmsc.io.checking.times import is_no_time
from cmsc.io.faults import Faults
from cmsc.io.moments import moment
from cmsc.io.reading.grids import Grid
from cmsc.io.reading.values import is_blank, read_name
from cmsc.io.tidying.header import known_in_header
from cmsc.io.tidying.layout import read_table
from cmsc.io.tidying.tables import Table
from cmsc.io.units import claim
from cmsc.io.vocabulary import ACTUAL, Vocabulary

NAMES = ("subtask", "service")


def read_progress(grid: Grid, case: Case, faults: Faults) -> pd.DataFrame | None:
    """The table that ``Case.progress`` describes, or None if it has no rows. ``case`` is checked already."""
    if case.today is None:
        _without_today(grid, faults)
        return None
    clock = clock_of(case.indicators)
    assert clock is not None  # today needs one
    table = _find_table(grid, case, faults)
    if table is None or not table.rows:
        return None

    signs = read_signs(table, case, clock)
    states = [state_of(row, case.today) for row in signs]
    unassigned = {row for row, cell in enumerate(table.columns["service"]) if is_blank(cell)}
    services = table.read("service", lambda cell: None if is_blank(cell) else read_name(cell))
    rows = pd.DataFrame({"subtask": table.names("subtask"), "service": services, "finish": np.nan, "status": states})
    for row in unassigned:
        if states[row] != NOT_STARTED:
            table.fault(row, "service", "the name is missing. Fill in who has the work.")
    _check_names(table, rows.dropna(subset=list(NAMES)), case)
    faults.stop_if_any()

    _set_finishes(table, rows, signs, case, clock)
    _check_order(table, rows, case)
    _check_earliest_starts(table, rows, case)
    _note_free_rows(table, rows, signs)
    actual = _actual_columns(table, rows, case, clock)
    return _in_standard_form(rows.drop(index=list(unassigned)), actual, table, case)


def _without_today(grid: Grid, faults: Faults) -> None:
    """A table of progress needs today. Any other table of that name, such as a diary, is no part of the case."""
    ends = Vocabulary(["finish", *SIGNS])
    if known_in_header(grid, Vocabulary(NAMES)) == len(NAMES) and known_in_header(grid, ends):
        faults.add(grid.source, "progress needs the key today. Add the time since the job began, as in today: 20.")
    else:
        faults.notice(grid.source, "this lacks the columns of progress, and there is no key today, so it is ignored.")


def _find_table(grid: Grid, case: Case, faults: Faults) -> Table | None:
    names = case.indicator_names
    if "finish" in names:
        faults.add(grid.source, "progress has a column 'finish', so no indicator may have that name. Rename it.")
        return None
    later = [word for word in (*SIGNS, *(ACTUAL + name for name in names)) if word not in names]
    figures = [i.name for i in case.indicators if i != clock_of(case.indicators)]
    table = read_table(grid, NAMES, ["finish", *names, *later], figures, faults, set(case.subtasks), later)
    if table is None or not set(NAMES) <= set(table.columns):
        return None
    if not {"finish", *SIGNS} & set(table.columns):
        faults.add(grid.source, "the column 'finish' is missing. Add it, with the time at which each subtask ends.")
        return None
    if any(table.unseen.values()):
        faults.add(grid.source, "a row of progress is hidden. Unhide it, or delete it.")
    return table


def _check_names(table: Table, rows: pd.DataFrame, case: Case) -> None:
    """A subtask has one row, and one more for each service that has failed at it."""
    offers = case.services.groupby("subtask")["service"].agg(list)
    listed: dict[tuple[str, str], int] = {}
    holders: dict[str, str] = {}
    for row, task, service, _, state in rows.itertuples():
        keys = [(task, service)] if state == FAILED else [(task, service), (task, "")]
        earlier = min(listed.setdefault(key, row) for key in keys)
        if task not in offers:
            table.fault(row, "subtask", f"{task!r} is not in the workflow. {suggest(task, case.subtasks)}")
        elif earlier != row:
            cure = "Keep one row, or give a service that has given up the status failed."
            table.fault(row, "subtask", f"{task!r} is listed in row {table.rows[earlier]} too. {cure}")
        elif service not in offers[task]:
            cure = f"{suggest(service, offers[task])} Its row must stay among the services, even if it has withdrawn."
            table.fault(row, "service", f"{service!r} is not a candidate for {task!r}. {cure}")
        elif case.reuse is False and state in (UNDER_WAY, DONE) and holders.setdefault(service, task) != task:
            what = f"{service!r} has begun {holders[service]!r} too, but reuse is false."
            table.fault(row, "service", f"{what} Correct one of the two rows, or set reuse: true.")


def _set_finishes(table: Table, rows: pd.DataFrame, signs: list[Signs], case: Case, clock: Indicator) -> None:
    quoted = case.services.set_index(list(NAMES))[clock.name]
    for row, task, service, _, state in rows[rows["status"].isin([UNDER_WAY, DONE])].itertuples():
        finish, why = finish_of(signs[row], state, quoted[task, service], case.today or 0.0)
        rows.loc[row, "finish"] = finish
        if np.isnan(finish):
            table.fault(row, "subtask", f"{task!r} is done, but has no finish. Give the time at which it ended.")
        elif finish < 0:
            table.fault(row, "subtask", f"{task!r} ends before the job's start. Correct its finish, or the key start.")
        elif why:
            what = f"{task!r} is taken to end {moment(case, finish)}: {why}. If that is wrong, give its true finish."
            table.faults.notice(table.where(row, "subtask"), what)


def _check_order(table: Table, rows: pd.DataFrame, case: Case) -> None:
    """Work may begin before its input is ready, but that is worth a notice."""
    uncertain = set(_in_branches_and_loops(case.workflow))
    rewrite = "Rewrite that part of the workflow as it really went, with a plain subtask for each pass."
    for row, task in rows["subtask"][rows["subtask"].isin(uncertain) & (rows["status"] != NOT_STARTED)].items():
        table.fault(row, "subtask", f"{task!r} is in a branch or a loop, where progress cannot be given. {rewrite}")
    at_work = rows[rows["status"].isin([UNDER_WAY, DONE])]
    row_of = dict(zip(at_work["subtask"], at_work.index, strict=True))
    finish = dict(zip(at_work["subtask"], at_work["finish"], strict=True))
    listed = set(rows["subtask"])
    for before, task in links(case.workflow):
        if task not in row_of or task in uncertain:
            continue
        if before in uncertain or before not in listed:
            cure = "Add a row for it, with its finish or with the status not started."
            why = f"is in a branch or a loop. {rewrite}" if before in uncertain else f"is not listed. {cure}"
            table.fault(row_of[task], "subtask", f"{task!r} follows {before!r}, which {why}")
        elif finish.get(before, np.inf) > min(finish[task], case.today or 0.0):
            table.faults.notice(
                table.where(row_of[task], "subtask"),
                f"{task!r} is taken to have begun before {before!r} ended, so it keeps its service and waits for "
                "nothing. If it has not begun, give it the status not started.",
            )


def _check_earliest_starts(table: Table, rows: pd.DataFrame, case: Case) -> None:
    """A service cannot have begun before it is free."""
    offers = zip(case.services["subtask"], case.services["service"], strict=True)
    earliest = dict(zip(offers, earliest_starts(case), strict=True))
    for row, task, service, finish, _ in rows.dropna(subset="finish").itertuples():
        if (start := earliest[task, service]) > min(finish, case.today or 0.0) >= 0:
            what = f"{service!r} cannot have begun {task!r} yet, or ended it by then: its earliest_start is {start:g}."
            cure = "If it has begun, correct that earliest_start. If not, give this row the status not started."
            table.fault(row, "service", f"{what} {cure}")


def _note_free_rows(table: Table, rows: pd.DataFrame, signs: list[Signs]) -> None:
    is_free, has_finish = rows["status"] == NOT_STARTED, ~np.isnan([row.finish for row in signs])
    unused = " Their finishes are not used. If a service cannot begin until some day, give that as its earliest_start."
    if is_free.any():
        remark = f"read as not begun, and so still free: {_listed(rows['subtask'][is_free])}."
        table.faults.notice(table.source, remark + (unused if (is_free & has_finish).any() else ""))
    if len(failed := rows[rows["status"] == FAILED]):
        table.faults.notice(table.source, f"read as failed: {_listed(failed['service'] + ' at ' + failed['subtask'])}.")


def _listed(names: pd.Series) -> str:
    more = f" and {len(names) - MOST_LISTED} more" if len(names) > MOST_LISTED else ""
    return ", ".join(names[:MOST_LISTED]) + more


def _actual_columns(table: Table, rows: pd.DataFrame, case: Case, clock: Indicator) -> dict[str, Floats]:
    """Each indicator's actual values. A column "actual cost" comes before one called "cost"."""
    found = {}
    for indicator in case.indicators:
        name, marked = indicator.name, ACTUAL + indicator.name
        filled = [column for column in (name, marked) if not all(map(is_blank, table.columns.get(column, [])))]
        if indicator == clock:
            for column in filled:
                table.faults.notice(table.heading(column), "this is not read. A subtask's finish says when it ends.")
            continue
        values = _actual_values(table, name, indicator) if name in filled else np.full(len(rows), np.nan)
        if marked in filled:
            actual = _marked_values(table, marked, indicator)
            if indicator.aggregate == "sum":
                actual = _only_final(table, marked, rows, actual, _quoted(case, rows, name))
            if name in filled and not np.isnan(actual).all():
                table.faults.notice(table.heading(marked), f"where it is filled, this is used, and not {name}.")
            values = np.where(np.isnan(actual), values, actual)
            values[(rows["status"] == FAILED) & np.isnan(actual)] = np.nan  # its quote was not spent
        found[name] = np.where(rows["status"] == NOT_STARTED, np.nan, values)
    return found


def _marked_values(table: Table, column: str, indicator: Indicator) -> Floats:
    """A column such as "Actual cost". An older case may have one by chance, so a fault in it is only pointed out."""
    cells = [None if is_no_time(cell) else cell for cell in table.columns[column]]
    trial = table.faults.on_trial()
    alone = replace(table, faults=trial, columns={indicator.name: cells}, numeric=[indicator.name])
    alone.headings, alone.units = {indicator.name: table.headings[column]}, {indicator.name: table.units[column]}
    claim(indicator.name, table.units[column], table.heading(column), trial)
    values = _actual_values(alone, indicator.name, indicator)
    table.faults.notices += trial.notices
    if trial.found:
        table.faults.notices.append(f"{trial.found[0]} Until then, that whole column is not used.")
        return np.full(len(cells), np.nan)
    return values


def _quoted(case: Case, rows: pd.DataFrame, name: str) -> Floats:
    offers = case.services.set_index(list(NAMES))[name]
    return np.array([offers.get(key, np.nan) for key in zip(rows["subtask"], rows["service"], strict=True)])


def _only_final(table: Table, column: str, rows: pd.DataFrame, actual: Floats, quoted: Floats) -> Floats:
    """Project tools give what has been spent so far, and 0 where nobody keeps count. Neither is a final figure."""
    so_far = (rows["status"] == UNDER_WAY).to_numpy()
    doubtful = (actual < quoted) & (so_far | ((rows["status"] == DONE).to_numpy() & (actual == 0)))
    if doubtful.any():
        what = f"this may not be the final figure, so the quoted one is kept for {_listed(rows['subtask'][doubtful])}."
        cure = f"If it is final, move it to a column {column.removeprefix(ACTUAL)}."
        table.faults.notice(table.heading(column), f"{what} {cure}")
    if (so_far & (actual > quoted)).any():
        what = "for work under way, this is read as the final figure. If more is to come, add that."
        table.faults.notice(table.heading(column), what)
    return np.where(doubtful, np.nan, actual)


def _in_standard_form(rows: pd.DataFrame, actual: dict[str, Floats], table: Table, case: Case) -> pd.DataFrame | None:
    """The column ``status`` is kept only where it says more than ``finish`` does."""
    status = rows.pop("status").where(lambda states: states.isin([NOT_STARTED, FAILED]))
    if status.notna().any():
        if "status" in case.indicator_names:
            table.faults.add(table.source, "progress needs a column 'status'. Rename the indicator of that name.")
        rows["status"] = status.fillna("")
    columns = {name: rows[name].tolist() for name in rows}
    columns |= {name: values[rows.index] for name, values in actual.items() if not np.isnan(values[rows.index]).all()}
    return pd.DataFrame(columns) if len(rows) else None


def _actual_values(table: Table, column: str, indicator: Indicator) -> Floats:
    """An empty cell leaves the quoted value in place."""
    least = -np.inf if indicator.signed else 0.0
    read = table.points if indicator.in_percent else table.shares
    values = read(column, least, empty_is_nan=True)
    if indicator.aggregate == "product":
        for row in np.flatnonzero(values > 1).tolist():
            table.fault(row, column, f"{values[row]:g} is above 1, the most for a product. Write a fraction.")
    return values


def _in_branches_and_loops(block: Block) -> Iterator[str]:
    if isinstance(block, Branch | Loop):
        yield from subtasks(block)
    elif not isinstance(block, str):
        for inner in block.blocks:
            yield from _in_branches_and_loops(inner)
