"""A sheet as its user sees it: merged cells, hidden rows, number formats, formulas and errors."""

import re
from collections.abc import Iterable, Iterator
from itertools import takewhile
from typing import Any
from zipfile import ZipFile

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.utils.cell import range_boundaries
from openpyxl.worksheet._reader import WorkSheetParser

from cmsc.io.faults import MOST_ROWS, Faults, shown
from cmsc.io.reading.grids import HEADER_WITHIN, Grid
from cmsc.io.reading.number_formats import shown_as
from cmsc.io.reading.values import Broken

NOT_CALCULATED = Broken(
    "a formula has no calculated value. Open the workbook in a spreadsheet program and save it, or type an "
    "apostrophe first if it is a name."
)
MOST_COLUMNS, WIDEST_GAP = 1000, 100  # past the first, a cell after so many empty columns is no part of the table
#: How Excel stores a control character, such as the first half of a Windows line break. openpyxl leaves it so.
_ESCAPED_CONTROL = re.compile("_x(00[01][0-9A-Fa-f])_")
MOST_CELLS = 5 * MOST_ROWS
_SUMS_UP = r"=\s*(SUM|MIN|MAX|AVERAGE|MEDIAN|SUBTOTAL)\((\d+,)?\$?{0}\$?\d+:\$?{0}\$?\d+\)"


def as_seen(typed: Any, computed: Any, archive: ZipFile, source: str, faults: Faults) -> Grid:
    """``typed`` is the sheet with its formulas, and ``computed`` with the values that were saved for them."""
    rows, formulas = _cells(typed, source, faults)
    if formulas:
        values, _ = _cells(computed, source, faults)
        calculation = "".join(_tags(archive.read("xl/workbook.xml"), "calcPr"))
        _put_in_saved_values(rows, formulas, values, calculation)
        if 'calcMode="manual"' in calculation:
            faults.notice(source, "formulas are set to be calculated by hand, so their saved values may be old.")
    if typed.sheet_state != "visible":
        faults.notice(source, "this sheet is hidden, but it is read. Delete it if it should not count.")
    xml = archive.read(typed._worksheet_path)  # openpyxl's quick reader passes over the layout
    _fill_merged_cells(rows, xml)
    summing = {cell for cell, sums_up in formulas.items() if sums_up}
    return Grid(source, rows, hidden=_hidden_rows(xml), hidden_columns=_hidden_columns(xml), summing=summing)


def _put_in_saved_values(
    rows: list[list[Any]], formulas: Iterable[tuple[int, int]], values: list[list[Any]], calculation: str
) -> None:
    """Some programs save 0 for a formula that they cannot calculate, and ask for a calculation on loading."""
    zeros_are_doubtful = not calculation or _is_set(calculation, "fullCalcOnLoad")
    for r, c in formulas:
        value = values[r][c] if r < len(values) and c < len(values[r]) else None
        is_stand_in = zeros_are_doubtful and re.fullmatch(r"0(\.0*)?%?", str(value))
        rows[r][c] = NOT_CALCULATED if value is None or is_stand_in else value


def _fill_merged_cells(rows: list[list[Any]], xml: bytes) -> None:
    """A merged cell's value holds for each of its rows."""
    for tag in _tags(xml, "mergeCell"):
        left, top, _, bottom = range_boundaries(_attribute(tag, "ref"))  # these count from 1
        if len(rows) < top or len(rows[top - 1]) < left:  # the cell is empty
            continue
        for row in rows[top:bottom]:
            if row:  # a row of nothing but merged cells only makes the one above taller
                row += [None] * (left - len(row))
                row[left - 1] = rows[top - 1][left - 1]


def _hidden_rows(xml: bytes) -> set[int]:
    tags = [tag for tag in _tags(xml, "row") if _is_set(tag, "hidden") or ' ht="0"' in tag]
    return {int(_attribute(tag, "r") or 0) - 1 for tag in tags}


def _hidden_columns(xml: bytes) -> set[int]:
    hidden: set[int] = set()
    for tag in _tags(xml, "col"):
        if _is_set(tag, "hidden"):
            hidden.update(range(int(_attribute(tag, "min")) - 1, min(int(_attribute(tag, "max")), MOST_COLUMNS)))
    return hidden


def _tags(xml: bytes, name: str) -> list[str]:
    return [tag.decode() for tag in re.findall(rb"<(?:\w+:)?%b\s[^>]*>" % name.encode(), xml)]


def _attribute(tag: str, name: str) -> str:
    return "".join(re.findall(rf"""\s{name}=["']([^"']*)""", tag))


def _is_set(tag: str, name: str) -> bool:
    return name in tag and _attribute(tag, name) in ("1", "true")


def first_rows(sheet: Any) -> list[list[Any]]:
    """The rows in which a sheet's header may lie, as they were typed."""
    near_the_top = takewhile(lambda row: row[0] < HEADER_WITHIN, _filled_rows(sheet))
    return [[cell.value for cell in cells] for _, cells in near_the_top]


def _filled_rows(sheet: Any) -> Iterator[tuple[int, list[Any]]]:
    """The position and the filled cells of each row that has any. ``iter_rows`` would make up the empty ones too."""
    book = sheet.parent
    dates = {"epoch": book.epoch, "date_formats": book._date_formats, "timedelta_formats": book._timedelta_formats}
    with sheet._get_source() as xml:
        for number, cells in WorkSheetParser(xml, sheet._shared_strings, data_only=book.data_only, **dates).parse():
            filled = [ReadOnlyCell(sheet, **cell) for cell in cells if _is_filled(cell)]
            if filled:
                yield number - 1, filled


def _is_filled(cell: dict[str, Any]) -> bool:
    if cell["value"] is None:
        return cell["data_type"] == "str"  # a formula that gave empty text
    return bool(str(cell["value"]).strip()) or cell["column"] <= MOST_COLUMNS


def _cells(sheet: Any, source: str, faults: Faults) -> tuple[list[Any], dict[tuple[int, int], bool]]:
    """The values, and for each formula whether it sums up its own column."""
    rows: list[Any] = []
    formulas: dict[tuple[int, int], bool] = {}
    size = width = 0
    strays = []
    for r, cells in _filled_rows(sheet):
        row: list[Any] = []
        for cell in cells:
            if cell.column > max(MOST_COLUMNS, width + WIDEST_GAP):
                strays.append(cell.coordinate)
                break
            width = max(width, cell.column)
            row += [None] * (cell.column - 1 - len(row)) + [_value(cell)]
            if cell.data_type == "f":
                sums_up = re.fullmatch(_SUMS_UP.format(cell.column_letter), str(cell.value), re.IGNORECASE)
                formulas[r, cell.column - 1] = bool(sums_up)
        if struck := [cell.value for cell in cells if cell.value is not None and cell.has_style and cell.font.strike]:
            cure = "Delete it if it should not count."
            faults.notice(f"{source}, row {r + 1}", f"{shown(struck[0])} is struck through, but it is read. {cure}")
        if row:
            rows += [()] * (r - len(rows)) + [row]  # the empty rows all share one empty tuple
        size += len(row)
        if size > MOST_CELLS:
            raise faults.fatal(source, f"it has over {MOST_CELLS:,} cells. Delete the unused rows and columns.")
    if strays:
        faults.notice(f"{source}, cell {strays[0]}", "what lies this far right of the table is ignored.")
    return rows, formulas


def _value(cell: Any) -> Any:
    value = cell.value
    if value is None:
        return "" if cell.data_type == "str" else None  # a formula that gave empty text
    if cell.data_type == "e":
        return Broken(f"the cell shows the error {value}. Correct its formula, or type the value in.")
    if isinstance(value, str):
        return _ESCAPED_CONTROL.sub(lambda escape: chr(int(escape[1], 16)), value)
    code = cell.number_format or "General"
    if type(value) not in (int, float) or code == "General":
        return value
    return shown_as(value, code)
