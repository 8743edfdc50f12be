"""Cells to calendar dates, as spreadsheets store them and people type them."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime

from dateutil import parser

from cmsc.io.faults import shown

DAY_FIRST, MONTH_FIRST = "day first", "month first"
_ALL_DIGITS = re.compile(r"(?<![\d/.-])\d\d?([/.-])\d\d?\1\d\d")  # as in 03/04/2027 or 3.4.27
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_STAND_INS = datetime(2000, 1, 1), datetime(2004, 3, 3)  # what a parse takes for a part that is missing


def read_date(cell: object, orders: set[str]) -> datetime:
    """A date, perhaps with a time of day. ``orders`` are those in use nearby. Raises ValueError with the cure.

    >>> read_date("12-Mar-27", set()).date(), read_date("03/04/2027", {DAY_FIRST}).date()
    (datetime.date(2027, 3, 12), datetime.date(2027, 4, 3))
    """
    if isinstance(cell, date):
        return datetime(*cell.timetuple()[:6])
    readings = _readings(str(cell))
    if len(orders) == 1 and len(set(readings.values())) > 1:
        readings = {order: readings[order] for order in orders}
    if not readings:
        raise ValueError(f"{shown(cell)} is not a whole date. Write its year, month and day, as in 2027-03-12.")
    if len(set(readings.values())) > 1:
        one, other = (f"{day:%Y-%m-%d}" for day in readings.values())
        raise ValueError(f"{shown(cell)} could be {one} or {other}. Write the right one in that form.")
    return readings.popitem()[1]


def date_orders(cells: Iterable[object]) -> set[str]:
    """The orders that these cells prove: 25/03/2027 proves that the day comes first, and 03/04/2027 nothing."""
    readings = (_readings(cell) for cell in cells if isinstance(cell, str) and _ALL_DIGITS.search(cell))
    return {order for reading in readings if len(reading) == 1 for order in reading}


def _readings(text: str) -> dict[str, datetime]:
    """The date that a text stands for, under each order of day and month that fits it."""
    text = unicodedata.normalize("NFKC", text)[:100].strip()
    text = re.sub(r"( A|\s*\*)$", "", text)  # how Primavera marks an actual date, and a constrained one
    text = re.sub(r"(\d+)年(\d+)月(\d+)日?", r"\1-\2-\3 ", text)
    all_digits = _ALL_DIGITS.search(text)
    if not all_digits:
        year_first = re.search(r"\d{4}[/.-]\d", text)
        return _parsed(text, MONTH_FIRST if year_first else DAY_FIRST)
    readings = _parsed(text, DAY_FIRST) | ({} if all_digits[1] == "." else _parsed(text, MONTH_FIRST))
    first = int(re.split("[/.-]", all_digits[0])[0])
    return {  # dateutil changes the order where the one that we ask for is impossible
        order: day
        for order, day in readings.items()
        if first == (day.day if order == DAY_FIRST else day.month) and _fits_weekday(text, day)
    }


def _parsed(text: str, order: str) -> dict[str, datetime]:
    with suppress(ValueError, OverflowError):
        one, other = (parser.parse(text, default=day, dayfirst=order == DAY_FIRST, ignoretz=True) for day in _STAND_INS)
        if one == other:
            return {order: one}
    return {}


def _fits_weekday(text: str, day: datetime) -> bool:
    written = text[:3].casefold()
    return written not in _WEEKDAYS or written == _WEEKDAYS[day.weekday()]
