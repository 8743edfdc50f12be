"""Checking the services' figures: each indicator's column, its spread, and that its limit is on the same scale."""

import re
from typing import Any

import numpy as np

from cmsc.base.arrays import Floats
from cmsc.case.case import Indicator
from cmsc.io.checking.amounts import MOST_SPREAD
from cmsc.io.faults import shown
from cmsc.io.reading.values import is_blank, is_percentage
from cmsc.io.tidying.tables import Table
from cmsc.io.vocabulary import fold

#: Words, as ``fold`` leaves them, that stand where a supplier gave no quotation.
DECLINED = re.compile(
    r"no(bid|quote|quotation|offer|reply|response)|not(quoted|offered)|declined|withdrawn|kein(angebot)?|[未无不]报价|弃标"
)
MOST_LISTED = 10  # offers in a notice
FAR_BELOW = 100  # times: a limit so far below every value may have lost its thousands


def leave_out_declined(table: Table, indicators: tuple[Indicator, ...]) -> None:
    """Leave out each offer with no figure at all, or with "no bid" and no time or amount beside its ratings."""
    names = [i.name for i in indicators if i.name in table.columns]
    quoted = [i.name for i in indicators if i.name in table.columns and i.has_legs] or names
    declined = []
    for row, service in enumerate(table.columns.get("service", [])):
        if is_blank(service) or not quoted or any(_has_figure(table.columns[name][row]) for name in quoted):
            continue
        cells = [table.columns[name][row] for name in names]
        says_so = any(DECLINED.fullmatch(fold(str(cell))) for cell in cells if not is_blank(cell))
        is_empty = len(names) > 1 and not any(map(_has_figure, cells))  # a lone empty cell may just be forgotten
        if says_so or is_empty:
            declined.append(row)
    if declined and len(declined) < len(table.rows):
        offers = [f"{shown(table.columns['service'][row])} (row {table.rows[row]})" for row in declined[:MOST_LISTED]]
        more = f" and {len(declined) - MOST_LISTED} more" if declined[MOST_LISTED:] else ""
        table.faults.notice(table.source, f"offers with no figures are left out: {', '.join(offers)}{more}.")
        table.leave_out(set(declined))


def _has_figure(cell: Any) -> bool:
    """An error value counts as one, so that it is reported."""
    return not is_blank(cell) and (not isinstance(cell, str) or bool(re.search(r"\d|^[#=]", cell)))


def read_indicator(table: Table, indicator: Indicator, tasks: list[Any], limit: float | None) -> Floats:
    name = indicator.name
    least = -np.inf if indicator.signed else 0.0
    values = table.points(name, least) if indicator.in_percent else table.shares(name, least)
    if indicator.aggregate == "product":
        for row in np.flatnonzero(values > 1).tolist():
            guess = f"{values[row] / 100:g} or {values[row]:g}%" if values[row] <= 100 else "a fraction"
            table.fault(row, name, f"{values[row]:g} is above 1, the most for a product. Write {guess}.")
    elif name in table.columns:
        if table.units[name] != "%" or indicator.in_percent:  # reading percentages has checked the others
            table.note_lone(name, values, groups=() if indicator.aggregate == "mean" else tasks)
        if limit is not None and len(values):
            _note_unit_of_limit(table, indicator)
            _check_percentages(table, indicator, values, limit)
    return values


def read_spread(table: Table, column: str) -> Floats:
    values = table.shares(column, empty_is_nan=True)
    for row in np.flatnonzero(values > MOST_SPREAD).tolist():
        table.fault(row, column, f"{values[row]:g} is above {MOST_SPREAD:g}. Write a share of the value, as 10%.")
    return values


def _note_unit_of_limit(table: Table, indicator: Indicator) -> None:
    """Say so if only the limit has a unit."""
    written = table.faults.units.get(indicator.name, {})
    written_here = any(table.source in where for where in written.values())
    if written and not written_here and not indicator.unit and "%" not in written:
        what = f"the limit on {indicator.name} is in {next(iter(written))}, and this column is taken to be too."
        table.faults.notice(f"{table.source}, {table.headings[indicator.name]}", what)


def _check_percentages(table: Table, indicator: Indicator, values: Floats, limit: float) -> None:
    """A limit is on the scale of its column: both are percentages, or neither is."""
    name = indicator.name
    if indicator.in_percent:
        if 0 < limit <= 1 < values.min():
            table.faults.notice(table.source, f"the limit on {name} is read as {limit:g}%, not {100 * limit:g}%.")
        return
    are_percentages = table.units[name] == "%" or any(map(is_percentage, table.columns[name]))
    if not are_percentages and "%" in table.faults.units.get(name, {}) and values.max() > 1:
        what = f"the limit is a percentage, but this is a plain {values.max():g}."
        cure = f"If they are percentages, head the column {name} (%); if not, drop the % from the limit."
        table.fault(int(values.argmax()), name, f"{what} {cure}")
    elif are_percentages and indicator.aggregate == "mean" and limit > 1 >= values.max():
        table.fault(0, name, f"these are percentages, but the limit is a plain {limit:g}. Write it as {limit:g}%.")


def check_tiny_limits(table: Table, data: dict[str, Any], fields: dict[str, Any]) -> None:
    """A limit of 72.000 was probably meant as 72000."""
    products = [i.name for i in fields["indicators"] if i.aggregate == "product"]
    for name, limit in fields["limits"].items():
        least = np.min(data[name], initial=np.inf, where=data[name] != 0)
        if 0 < FAR_BELOW * limit < least < np.inf and name not in products:
            what = f"the limit on {name}, {limit:g}, is far below every value. A point in it is a decimal point."
            table.faults.notice(table.source, what)
