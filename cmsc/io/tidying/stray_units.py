"""Units that are written away from their column's heading: in a row below it, in the title, or in a column beside."""

import re
from typing import Any

from cmsc.io.faults import Faults
from cmsc.io.reading.grids import Grid, Rows, column_place
from cmsc.io.reading.values import is_blank
from cmsc.io.tidying.asides import Body
from cmsc.io.tidying.header import Header
from cmsc.io.units import CURRENCIES, TIMES, agree, claim, is_kind, meaning
from cmsc.io.vocabulary import Vocabulary, fold

BRACKETS = "()[]（）"


def units_in_row(row: list[Any], header: Header, labels: list[int], quantities: list[str]) -> dict[str, str] | None:
    """The unit that a row gives to each quantity; None unless it is a row of units."""

    def says_nothing(position: int) -> bool:
        return row[position] in (None, "", "-", header.cells[position])  # a merged heading is repeated

    if not all(says_nothing(position) or Vocabulary(["unit"]).word(row[position]) for position in labels):
        return None
    texts = {name: str(row[header.positions[name]]).strip(BRACKETS) for name in quantities}
    if not any(meaning(text) for text in texts.values()):
        return None
    return {name: text for name, text in texts.items() if not says_nothing(header.positions[name])}


def check_title(grid: Grid, above: Rows, quantities: list[str], faults: Faults) -> None:
    """A title such as "All prices in EUR" should agree with the columns."""
    title = " ".join(str(cell) for row in above for cell in row if cell)
    words = re.findall(r"[A-Z]{3}\b|[€£$¥]|[万千]?[美欧日]?元", title)
    currencies = [word for word in words if is_kind(word, CURRENCIES)]
    if not currencies:
        return
    for name in _measured_in(CURRENCIES, quantities, faults):
        units = list(faults.units[name])
        if not any(agree(currency, unit) for currency in currencies for unit in units):
            what = f"the title speaks of {currencies[0]}, but {name} is read in {units[0]}. Check which."
            faults.notice(grid.source, what)


def check_units_beside(
    grid: Grid, header: Header, position: int, body: Body, quantities: list[str], faults: Faults
) -> None:
    """An ignored column of currencies or units of time must not hide that a row has another unit."""
    if not re.search("unit|currency|ccy|单位|币", fold(str(header.cells[position]))):
        return
    first_rows: dict[str, int] = {}  # where each unit first stands
    for number, cells in body.items():
        if not is_blank(cells[position]):
            first_rows.setdefault(str(cells[position]), number)
    for kind, usual_name in ((CURRENCIES, "cost"), (TIMES, "time")):
        # The column speaks of the first quantity with a unit of its kind or, failing that, with the usual name.
        by_name = [name for name in quantities if Vocabulary([usual_name]).word(name)]
        owners = _measured_in(kind, quantities, faults) or by_name
        if owners and all(meaning(unit) and is_kind(unit, kind) for unit in first_rows):
            for unit, row in first_rows.items():
                claim(owners[0], unit, f"{grid.place(row)}, {column_place(position, header.cells)}", faults)


def _measured_in(kind: set[str], quantities: list[str], faults: Faults) -> list[str]:
    return [name for name in quantities if any(is_kind(unit, kind) for unit in faults.units.get(name, ()))]
