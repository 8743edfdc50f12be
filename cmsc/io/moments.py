"""The times of a job in words: as dates, if the case has ``start``."""

from datetime import timedelta

from cmsc.case.case import Case
from cmsc.case.under_way import clock_of
from cmsc.io.units import calendar_length


def date_of(case: Case, time: float) -> str:
    """The day in which a time falls, with the hour if the case counts in less than days. Empty with no ``start``."""
    clock = clock_of(case.indicators)
    length = calendar_length(clock.unit) if clock else None
    if case.start is None or length is None:
        return ""
    try:
        when = case.start + timedelta(seconds=round(time * length.total_seconds()))
    except (OverflowError, ValueError):  # a placeholder of a time, which lies past any calendar
        return ""
    return f"{when:%Y-%m-%d %H:%M}" if length < timedelta(1) else f"{when:%Y-%m-%d}"


def moment(case: Case, time: float) -> str:
    """Such as "on 2027-03-15", or with no ``start`` "at 14"."""
    return f"on {date}" if (date := date_of(case, time)) else f"at {time:g}"
