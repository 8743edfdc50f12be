"""Checking where the services are: their sites and coordinates."""

from typing import Any

from cmsc.io.reading.values import is_blank
from cmsc.io.tidying.tables import Table

COORDINATES = {"latitude": 90.0, "longitude": 180.0}  # with the most degrees that each can have


def read_places(table: Table, services: list[Any], has_legs: bool, has_rates: bool) -> dict[str, Any]:
    """The columns ``site``, ``latitude`` and ``longitude``, as far as the table has them."""
    columns = {}
    gaps = [is_blank(cell) for cell in table.columns.get("site", [])]
    if not all(gaps):
        sites_matter = has_legs or has_rates or "latitude" in table.columns
        if any(gaps) and not sites_matter:
            where = table.where(gaps.index(True), "site")
            table.faults.notice(where, "this column has gaps and no use, so it is ignored.")
        else:
            columns["site"] = table.names("site")

    filled = [column for column in COORDINATES if not all(map(is_blank, table.columns.get(column, [])))]
    if len(filled) == 2:
        return columns | {column: _coordinate(table, column, columns.get("site", services)) for column in filled}
    lacking = "distances need a latitude and a longitude. Fill in both columns"
    if has_rates and not has_legs:
        table.faults.add(table.source, f"{lacking}, give the distances as logistics, or remove the transport rates.")
    elif filled:
        table.faults.add(table.source, f"{lacking}, or neither.")
    return columns


def _coordinate(table: Table, column: str, places: list[Any]) -> list[float]:
    """Each row's latitude or longitude. A place that has several rows may give it just once."""
    most = COORDINATES[column]
    values = table.numbers(column, low=-most, empty_is_nan=True).tolist()
    first_rows: dict[str | None, int] = {}
    for row, (place, value) in enumerate(zip(places, values, strict=True)):
        if is_blank(table.columns[column][row]):
            continue
        first = first_rows.setdefault(place, row)
        if value > most:
            table.fault(row, column, f"{value:g} is beyond {most:g} degrees. Are the two columns swapped?")
        elif place and abs(values[first] - value) > 0:
            other = f"{values[first]:g} in row {table.rows[first]}"
            table.fault(row, column, f"{place!r} is at {value:g} here but at {other}. Make them agree.")
    for row, place in enumerate(places):
        if place not in first_rows and place is not None:
            first_rows[place] = row  # so that it is reported once
            table.fault(row, column, f"the {column} of {place!r} is missing. Give it in decimal degrees.")
    return [values[first_rows.get(place, row)] for row, place in enumerate(places)]
