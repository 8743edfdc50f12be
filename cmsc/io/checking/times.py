"""Checking times that count from the start of the job: ``today``, ``finish`` and ``earliest_start``."""

from typing import Any

from cmsc.base.arrays import Floats
from cmsc.case.case import EARLIEST_START, Indicator
from cmsc.case.under_way import clock_of
from cmsc.io.checking.entries import attempt
from cmsc.io.faults import Faults, shown
from cmsc.io.reading.values import is_date, read_number
from cmsc.io.tidying.tables import Table
from cmsc.io.units import claim, split_unit

NO_CLOCK = "needs an indicator with the aggregate 'duration', to count its time in. Add one, or remove this."


def _not_a_date(cell: Any) -> str:
    return f"{shown(str(cell))} is a calendar date. Count the days from the start of the job instead, as in 20."


def read_today(value: Any, indicators: tuple[Indicator, ...], where: str, faults: Faults) -> float | None:
    """A wrong value is reported and gives None."""
    clock = clock_of(indicators)
    if clock is None:
        faults.add(where, f"today {NO_CLOCK}")
        return None
    if is_date(value):
        faults.add(where, _not_a_date(value))
        return None
    value, unit = split_unit(value, clock.name, faults)
    claim(clock.name, unit, where, faults)
    today = attempt(read_number, value, where, faults, "for today, ")
    if today is not None and today < 0:
        faults.add(where, f"today is {today:g}. Give the time since the job began, 0 or more.")
    return today


def refuse_dates(table: Table, column: str) -> None:
    """Report each date in a column. This must come before any numbers are read."""
    for row, cell in enumerate(table.columns.get(column, [])):
        if is_date(cell):
            otherwise = " To have the column ignored, rename it." if column == EARLIEST_START else ""
            table.fault(row, column, _not_a_date(cell) + otherwise)
            table.columns[column][row] = 0  # so that it is reported only once


def read_times(table: Table, column: str, indicators: tuple[Indicator, ...], may_be_empty: bool) -> Floats:
    """A column of such times. Any unit on it must be the clock's."""
    times = table.numbers(column, empty_is_nan=may_be_empty)
    clock = clock_of(indicators)
    if clock is None:
        table.faults.add(f"{table.source}, {table.headings[column]}", f"{column} {NO_CLOCK}")
    else:
        for unit, where in list(table.faults.units.get(column, {}).items()):
            claim(clock.name, unit, where, table.faults)
    return times
