"""How far each row of a progress table is, from the columns in which project tools and people say so."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from cmsc.base.arrays import Floats
from cmsc.case.case import Case, Indicator
from cmsc.case.under_way import FAILED, NOT_STARTED
from cmsc.io.checking.times import is_no_time, read_times
from cmsc.io.faults import shown
from cmsc.io.reading.values import is_percentage, read_number
from cmsc.io.tidying.tables import Table
from cmsc.io.units import agree, split_unit
from cmsc.io.vocabulary import ACTUAL, COMPLETE, REMAINING, STATUS, fold

#: The usual words for each state, as ``fold`` leaves them.
UNDER_WAY, DONE = "under way", "done"
WORDS = {
    NOT_STARTED: "notstarted notbegun notyetstarted notyetbegun futuretask todo planned scheduled pending upcoming "
    "new open backlog 未开始 未开工 待开始",
    UNDER_WAY: "underway inprogress started begun ongoing active running doing wip onschedule ontrack late delayed "
    "behind behindschedule overdue atrisk onhold paused blocked 进行中 已开始 延迟 延期",
    DONE: "done complete completed finished ended closed delivered 完成 已完成 已完工",
    FAILED: "failed cancelled canceled withdrawn abandoned terminated defaulted bankrupt 失败 已取消 终止",
}
STATES = {word: state for state, words in WORDS.items() for word in words.split()}
ACTUAL_START, ACTUAL_FINISH = f"{ACTUAL}start", f"{ACTUAL}finish"
#: The columns that tell, apart from ``finish``. Older cases may have them by chance, so they give only notices.
SIGNS = (STATUS, COMPLETE, REMAINING, ACTUAL_START, ACTUAL_FINISH)


class Signs(NamedTuple):
    """What one row says. A number that it does not give is NaN, and a column that the table lacks is None."""

    status: str | None
    finish: float
    complete: float  # from 0 to 1
    remaining: float
    has_actual_start: bool | None
    has_actual_finish: bool | None


def read_signs(table: Table, case: Case, clock: Indicator) -> list[Signs]:
    finish = np.full(len(table.rows), np.nan)
    actual = finish.copy()
    if "finish" in table.columns:
        finish = read_times(table, "finish", clock, case.start, table.faults)
    if ACTUAL_FINISH in table.columns:
        trial = table.faults.on_trial() if "finish" in table.columns and case.start is None else table.faults
        actual = read_times(table, ACTUAL_FINISH, clock, case.start, trial)
        if trial is not table.faults:
            table.faults.notices += [f"{fault} Until then, the row's finish is used." for fault in trial.found[:1]]
        if (np.abs(actual - finish) > 0).any():
            table.faults.notice(table.source, "where a row has both, its actual finish is used, and not its finish.")
    finish = np.where(np.isnan(actual), finish, actual)
    complete, remaining = _complete(table), _remaining(table, clock)
    return [
        Signs(
            status=_status(table, row),
            finish=finish[row],
            complete=complete[row],
            remaining=remaining[row],
            has_actual_start=_is_filled(table, ACTUAL_START, row),
            has_actual_finish=_is_filled(table, ACTUAL_FINISH, row),
        )
        for row in range(len(table.rows))
    ]


def _is_filled(table: Table, column: str, row: int) -> bool | None:
    return not is_no_time(table.columns[column][row]) if column in table.columns else None


def _status(table: Table, row: int) -> str | None:
    if not _is_filled(table, STATUS, row):
        return None
    cell = table.columns[STATUS][row]
    state = STATES.get(fold(str(cell)).strip(".!"))
    if state is None:
        cure = "Write not started, in progress, done or failed."
        table.faults.notice(table.where(row, STATUS), f"the status {shown(cell)} is not understood, or used. {cure}")
    return state


def _figures(table: Table, column: str, read: Callable[[Any], float]) -> Floats:
    """A column of numbers of 0 or more. A cell that cannot be read is pointed out, and left out."""
    figures = np.full(len(table.rows), np.nan)
    for row, cell in enumerate(table.columns.get(column, [])):
        try:
            if not is_no_time(cell):
                figures[row] = read(cell)
            if figures[row] < 0:
                raise ValueError(f"{shown(cell)} is negative. Give 0 or more.")
        except ValueError as error:
            figures[row] = np.nan
            table.faults.notice(table.where(row, column), f"{error} Until then it is not used.")
    return figures


def _complete(table: Table) -> Floats:
    shares = _figures(table, COMPLETE, read_number)
    if COMPLETE not in table.columns:
        return shares
    is_bare = ~np.array([is_percentage(cell) for cell in table.columns[COMPLETE]])
    if (shares[is_bare] > 1).any():
        shares[is_bare] /= 100
    elif (shares[is_bare] > 0).any():
        where = table.heading(COMPLETE)
        table.faults.notice(where, "no value is above 1, so they are read as fractions (0.6 is 60%).")
    for row in np.flatnonzero(shares > 1).tolist():
        table.faults.notice(table.where(row, COMPLETE), "this is over 100%, so it is not used. Give 0% to 100%.")
    return np.where(shares > 1, np.nan, shares)


def _remaining(table: Table, clock: Indicator) -> Floats:
    def read(cell: Any) -> float:
        number, unit = split_unit(cell.rstrip("?") if isinstance(cell, str) else cell, clock.name, table.faults)
        unit = unit or table.units[REMAINING]
        if unit and clock.unit and agree(unit, clock.unit) is False:
            raise ValueError(f"this is in {unit}, and nothing is converted. Give it in {clock.unit}.")
        return read_number(number)

    return _figures(table, REMAINING, read)


def state_of(signs: Signs, today: float) -> str:
    """One of the four states. A figure says more than a word, as tools call a task "late" even before it begins."""
    has_begun = signs.complete > 0 or signs.has_actual_start or signs.has_actual_finish
    if signs.status == FAILED:
        return FAILED
    if signs.status in (None, NOT_STARTED) and not has_begun:
        says_nothing = np.isnan(signs.finish) and np.isnan(signs.remaining)
        is_pending = signs.has_actual_start is False and not signs.finish <= today
        if signs.status == NOT_STARTED or signs.complete == 0 or is_pending or says_nothing:
            return NOT_STARTED
    if signs.complete == 0 and signs.has_actual_start is False:
        return NOT_STARTED
    if signs.complete < 1 or signs.remaining > 0:
        return UNDER_WAY
    if signs.status == DONE or signs.complete == 1 or signs.has_actual_finish:
        return DONE
    is_open = signs.status == UNDER_WAY or signs.has_actual_finish is False or signs.finish > today
    return UNDER_WAY if is_open else DONE


def finish_of(signs: Signs, state: str, quoted: float, today: float) -> tuple[float, str]:
    """When work that has begun ends, and any assumption behind that, in words."""
    if state == DONE:
        return signs.finish, "it is said to be done, but its finish is after today" if signs.finish > today else ""
    if signs.finish > today:
        is_stale = today + signs.remaining >= signs.finish + 1
        return signs.finish, f"that is its finish, though it has {signs.remaining:g} remaining" if is_stale else ""
    if signs.remaining >= 0:
        return today + signs.remaining, f"it has {signs.remaining:g} remaining"
    if signs.complete < 1:
        return today + (1 - signs.complete) * quoted, f"{1 - signs.complete:.0%} of its quoted {quoted:g} is left"
    if signs.finish == today:
        return today, ""
    return today + quoted, "it has not ended, and nothing says how much is left, so we take all of its quoted time"
