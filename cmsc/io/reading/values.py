"""Cells to names and numbers, as people write them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from numbers import Real

from cmsc.io.faults import LARGEST_VALUE, shown


@dataclass(frozen=True)
class Broken:
    """A cell that holds no value, such as an error. It is a fault only if it is read."""

    why: str

    def __str__(self) -> str:
        return "an error value"


class Formatted(float):
    """A number whose cell's format matters: it adds a ``unit``, or it shows other digits, as in 1.10."""

    unit = ""
    text = ""  # what the cell shows, for when it is a name


def as_name(cell: object) -> str:
    """A cell as it is shown."""
    if isinstance(cell, Formatted) and cell.text:
        return cell.text
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell).strip()


def is_blank(cell: object) -> bool:
    return cell is None or cell == ""


def is_percentage(cell: object) -> bool:
    return isinstance(cell, str) and cell.endswith(("%", "％"))


def in_percent(cell: object) -> object:
    """A cell for an indicator whose own unit is %, where 90% is 90."""
    return str(cell)[:-1] if is_percentage(cell) else cell


def read_name(cell: object) -> str:
    """A name as its cell shows it, without the spaces around it. Raises ValueError with the cure."""
    if is_blank(cell):
        raise ValueError("the name is missing. Fill it in.")
    if not isinstance(cell, str | Real):
        raise ValueError(f"{shown(cell)} is a {type(cell).__name__}, not a name. Type it as text.")
    name = as_name(cell)
    if not name.isprintable():
        name = re.sub(r"[\r\n\t\xa0]+", " ", name)
        if re.search("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", name):
            raise ValueError(f"{shown(name)} holds a control character. Type the name again.")
    if not 0 < len(name) <= 500:
        raise ValueError(f"a name has 1 to 500 characters, not {len(name)}. Type the name again.")
    return name


def _written_with(mark: str, separator: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{separator} '’]\d{{3}})+"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d{{1,3}})?", re.ASCII)


_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(rf"(?i)\d-\d\d?-\d|\d/\d|\d\.\d\d?\.\d|\d月\d|\d[ .-]*{_MONTH}|{_MONTH}[ -]*\d")
_STYLES = {".": _written_with(".", ","), ",": _written_with(",", ".")}


def _readings(text: str) -> dict[str, float]:
    """The number that a text stands for, under each decimal mark that fits it."""
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").strip()
    body = text.removesuffix("%").rstrip()
    power = -2 if text.endswith("%") else 0
    readings = {}
    for mark, style in _STYLES.items():
        if style.fullmatch(body):
            without_separators = re.sub(rf"[^\deE+\-{mark}]", "", body)
            readings[mark] = float(Decimal(without_separators.replace(",", ".")).scaleb(power))
    return readings


def is_figure(cell: object) -> bool:
    """Whether a cell looks like a number, with or without a unit."""
    return isinstance(cell, Real | Broken) or bool(re.match(r"\s*[^\w\s]{0,3}\s*\d|[A-Z]{3}\s?\d", str(cell)))


def is_date(cell: object) -> bool:
    """Whether a cell holds a calendar date, as a spreadsheet's own or as text such as 2026-03-01 or 1 March."""
    return isinstance(cell, date) or (isinstance(cell, str) and bool(_DATE.search(cell)))


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The decimal marks that these cells prove: "0,5" proves a comma, and "1,500" nothing."""
    readings = (_readings(cell) for cell in set(cells) if isinstance(cell, str))
    return {mark for reading in readings if len(reading) == 1 for mark in reading}


def read_number(cell: object, marks: set[str] | None = None) -> float:
    """A finite number. ``marks`` are the decimal marks in use nearby. Raises ValueError with the cure.

    >>> read_number("1.234,5"), read_number("97%"), read_number("1,500", {"."})
    (1234.5, 0.97, 1500.0)
    """
    if is_blank(cell):
        raise ValueError("the value is missing. Fill it in; an empty cell is never taken as 0.")
    readings = _readings(cell) if isinstance(cell, str) else {}
    if isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
        readings = {".": float(Decimal(cell)) if isinstance(cell, int) else float(cell)}
    if len(set(readings.values())) > 1:
        if marks is None and "." in str(cell):
            marks = {"."}
        if marks is None or len(marks) != 1:
            small, large = sorted(readings.values())
            raise ValueError(
                f"{shown(cell)} could be {small:g} or {large:g}, and nothing nearby settles which. "
                "Write it with no thousands separator, or with a fourth decimal."
            )
        readings = {mark: readings[mark] for mark in marks}
    if not readings or not math.isfinite(value := readings.popitem()[1]):
        raise ValueError(f"{shown(cell)} is not a number. Write one such as 12.5.")
    if abs(value) > LARGEST_VALUE:
        raise ValueError(f"{shown(cell)} is beyond {LARGEST_VALUE:g}. Use a larger unit.")
    return value + 0.0
