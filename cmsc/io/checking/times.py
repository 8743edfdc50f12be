"""Checking times that count from the start of the job: ``today``, ``finish`` and ``earliest_start``."""

import re
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from cmsc.base.arrays import Floats
from cmsc.case.case import EARLIEST_START, Indicator
from cmsc.case.under_way import clock_of
from cmsc.io.checking.entries import attempt
from cmsc.io.faults import Faults, shown
from cmsc.io.reading.dates import date_orders, read_date
from cmsc.io.reading.values import is_blank, is_date, read_number
from cmsc.io.tidying.tables import Table
from cmsc.io.units import calendar_length, claim, split_unit
from cmsc.io.vocabulary import fold

NO_CLOCK = "needs an indicator with the aggregate 'duration', to count its time in. Add one, or remove this."
EXCEL_DAY_ZERO = datetime(1899, 12, 30)
NEAR_THE_START = 3650  # days: a number so near to Excel's own for the start is a date that has lost its format
#: What project tools and people write where there is no time to give, as ``fold`` leaves it.
NO_TIME = ("", "na", "n/a", "–", "—", "tbd", "tbc", "none", "无")
AT_ONCE = ("asap", "assoonaspossible", "now", "immediately", "anytime", "尽快", "随时")


def read_start(value: Any, where: str, faults: Faults) -> datetime:
    """No other date can be read without it, so a fault here ends the checking."""
    try:
        return read_date(value, set())
    except ValueError as error:
        raise faults.fatal(where, f"for start, {error}") from None


def calendar_unit(clock: Indicator, faults: Faults) -> str:
    """The clock's unit, wherever it is written, if dates can be counted in it; else empty."""
    written = [unit for unit in (clock.unit, *faults.units.get(clock.name, {})) if unit]
    return written[0] if written and calendar_length(written[0]) else ""


def with_calendar(fields: dict[str, Any], where: str, faults: Faults) -> tuple[Indicator, ...]:
    """The indicators of a case that has ``start``. The clock takes its unit, so that a saved case has that too."""
    clock = clock_of(fields["indicators"])
    if clock is None:
        raise faults.fatal(where, f"start {NO_CLOCK}")
    if not (unit := calendar_unit(clock, faults)):
        cure = f"If its figures are in those, head its column as in '{clock.name} (days)'. If not, remove start."
        raise faults.fatal(where, f"start needs {clock.name} to be in calendar hours, days or weeks. {cure}")
    return tuple(replace(i, unit=unit) if i == clock else i for i in fields["indicators"])


def _since_start(cell: Any, start: datetime | None, unit: str, orders: set[str]) -> Any:
    """A date as the time since the start; any other cell as it is. Raises ValueError with the cure."""
    length = calendar_length(unit)
    if start is None or length is None:
        if is_date(cell):
            cure = "Add the key start with the job's first day, as in start: 2027-03-01, or count from that day."
            raise ValueError(f"{shown(str(cell))} is a calendar date. {cure}")
        return cell
    if is_date(cell):
        return (read_date(cell, orders) - start) / length
    if length >= timedelta(1) and re.fullmatch(r"\d{5}(\.\d+)?", str(cell)):
        elapsed = EXCEL_DAY_ZERO + timedelta(float(cell)) - start
        if abs(elapsed.days) < NEAR_THE_START:
            return elapsed / length
    return cell


def read_today(value: Any, fields: dict[str, Any], where: str, faults: Faults) -> float | None:
    """A wrong value is reported and gives None."""
    clock = clock_of(fields["indicators"])
    if clock is None:
        faults.add(where, f"today {NO_CLOCK}")
        return None

    def read(cell: Any) -> float:
        number, unit = split_unit(_since_start(cell, fields.get("start"), clock.unit, set()), clock.name, faults)
        claim(clock.name, unit, where, faults)
        return read_number(number)

    today = attempt(read, value, where, faults, "for today, ")
    if today is not None and today < 0:
        faults.add(where, f"today is {shown(value)}, before the start. Give the time since the job began, 0 or more.")
    return today


def is_no_time(cell: Any) -> bool:
    return is_blank(cell) or fold(str(cell)) in NO_TIME


def read_times(table: Table, column: str, clock: Indicator, start: datetime | None, faults: Faults) -> Floats:
    """A column of such times, with NaN where there is none. A date before the start is a negative time."""
    orders = date_orders(cell for cells in table.columns.values() for cell in cells)
    cells, dated = [], np.zeros(len(table.rows), dtype=bool)
    for row, cell in enumerate(table.columns[column]):
        try:
            cells.append(None if is_no_time(cell) else _since_start(cell, start, calendar_unit(clock, faults), orders))
            dated[row] = cells[-1] is not cell
        except ValueError as error:
            faults.add(table.where(row, column), str(error))
            cells.append(None)
    alone = replace(table, faults=faults, columns={column: cells}, numeric=[column])
    claim(column, table.units[column], table.heading(column), faults)
    times = alone.numbers(column, -np.inf, empty_is_nan=True)
    for row in np.flatnonzero((times < 0) & ~dated).tolist():
        alone.fault(row, column, f"{times[row]:g} is negative. Give 0 or more.")
    for unit, where in list(faults.units.get(column, {}).items()):
        claim(clock.name, unit, where, faults)
    return times


def read_earliest_starts(table: Table, fields: dict[str, Any]) -> Floats | None:
    """The column, or None if it is ignored. A case that knows nothing of dates or today may have it by chance."""
    where, cells = table.heading(EARLIEST_START), table.columns[EARLIEST_START]
    if all(map(is_blank, cells)):
        return None
    table.columns[EARLIEST_START] = cells = [None if fold(str(cell)) in AT_ONCE else cell for cell in cells]
    clock, start = clock_of(fields["indicators"]), fields.get("start")
    if clock is None or all(map(is_no_time, cells)):
        table.faults.notice(where, "this column gives no time that the case could use, so it is ignored.")
        return None
    if start is not None and not calendar_unit(clock, table.faults):
        return None  # which is reported with the key start
    is_meant = start is not None or ("today" in fields and not any(map(is_date, cells)))
    faults = table.faults if is_meant else table.faults.on_trial()
    times = read_times(table, EARLIEST_START, clock, start, faults)
    if not is_meant and faults.found:
        table.faults.notice(where, f"this column is ignored, since it cannot be read. {faults.found[0]}")
        return None
    return np.nan_to_num(times).clip(0)
