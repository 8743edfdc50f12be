"""A table as it came, from a text file, a sheet or pandas."""

import csv
import io
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import pandas as pd

from cmsc.io.faults import MOST_ROWS, Faults
from cmsc.io.reading.values import is_blank

Rows = Sequence[Sequence[Any]]
HEADER_WITHIN = 30  # rows
HEADER_CHARACTERS = 100_000  # that those rows may take
DELIMITERS = ",;\t|"
FORMULA = re.compile(r"'*[=+\-@]")  # how a spreadsheet's formula may begin; saved text gets one more apostrophe


@dataclass(frozen=True)
class Grid:
    """A table as it came: text still to be split, or rows of cells."""

    source: str
    content: str | Rows
    first_row: int = 1
    #: In a sheet, by position: the hidden rows and columns, and the cells whose formulas sum up their own column.
    hidden: Collection[int] = ()
    hidden_columns: Collection[int] = ()
    summing: Collection[tuple[int, int]] = ()
    #: In text: whether names that begin like a formula were saved with an apostrophe.
    apostrophes: bool = False

    def place(self, row: int) -> str:
        return f"{self.source}, row {row + self.first_row}"


def grid_of_frame(frame: pd.DataFrame, source: str) -> Grid:
    """A pandas table, whose rows are counted from 0 as ``iloc`` counts them."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    flat = frame.reset_index(level=named) if named else frame
    cells = flat.astype(object).where(flat.notna(), None).to_numpy().tolist()
    return Grid(source, [list(flat.columns), *cells], first_row=-1)


def column_letter(position: int) -> str:
    """A spreadsheet's name for a column.

    >>> column_letter(0), column_letter(26)
    ('A', 'AA')
    """
    before, last = divmod(position, 26)
    return (column_letter(before - 1) if before else "") + chr(ord("A") + last)


def column_place(position: int, header: Sequence[Any]) -> str:
    """How a message points at a column."""
    if is_blank(header[position]):
        return f"column {column_letter(position)}"
    return f"column {column_letter(position)} ({str(header[position])[:80]})"


def split(grid: Grid, fitness: Callable[[Rows], int], faults: Faults) -> tuple[str, Rows | None]:
    """A grid's delimiter and rows. Text is split at whichever delimiter gives its first rows the best ``fitness``.

    A sheet has no delimiter. The rows are None if a fault was reported.
    """
    text = grid.content
    if not isinstance(text, str):
        return "", text
    if max(text.count("\n"), text.count("\r")) > MOST_ROWS:
        raise faults.fatal(grid.source, f"it has over {MOST_ROWS:,} rows. Give logistics by site.")

    def reader(part: str, delimiter: str) -> Any:
        return csv.reader(io.StringIO(part, newline=None), delimiter=delimiter, skipinitialspace=True)

    rows: list[list[str]] = []
    try:
        first_rows = {d: list(islice(reader(text[:HEADER_CHARACTERS], d), HEADER_WITHIN)) for d in DELIMITERS}
        delimiter = max(DELIMITERS, key=lambda d: fitness(first_rows[d]))
        rows.extend(reader(text, delimiter))
    except csv.Error:
        faults.add(f"{grid.source}, row {len(rows) + 1}", "a cell does not end. Close its quotation mark.")
        return "", None
    if grid.apostrophes:
        rows = [[cell.removeprefix("'") if FORMULA.match(cell) else cell for cell in row] for row in rows]
    return delimiter, rows
