"""Finding a table's header, and which of our columns each heading means."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from cmsc.io.faults import Faults, shown
from cmsc.io.reading.grids import HEADER_CHARACTERS, HEADER_WITHIN, Grid, Rows, column_place, split
from cmsc.io.reading.values import is_blank
from cmsc.io.vocabulary import STATUS, Vocabulary, fold

NOTES = "notes"  # a column that every table may have, and that is never read
ROW_ID = "row_id"
MOST_HEADINGS = 500
#: A project tool's headings. They count only where no other column has the word, as many tables have both.
LAST_RESORT = {"taskname": "subtask", "activityname": "subtask", "resourcenames": "service"}


class Header(NamedTuple):
    """A header row, understood."""

    cells: list[Any]
    positions: dict[str, int]  # of each of our columns, from left to right
    ignored: list[int]  # the positions of the other headed columns


def count_headings(rows: Rows, vocabulary: Vocabulary) -> list[int]:
    """How many known headings each of the first rows has."""
    words = [{vocabulary.word(cell) for cell in row[:MOST_HEADINGS]} for row in rows[:HEADER_WITHIN]]
    return [len(found - {None, NOTES}) for found in words]


def most_headings(rows: Rows, vocabulary: Vocabulary) -> int:
    return max(count_headings(rows, vocabulary), default=0)


def known_in_header(grid: Grid, vocabulary: Vocabulary) -> int:
    """How many of these words a grid's header has."""
    start = replace(grid, content=grid.content[:HEADER_CHARACTERS])
    _, rows = split(start, lambda rows: most_headings(rows, vocabulary), Faults())
    return most_headings(rows or [], vocabulary)


def read_header(
    grid: Grid,
    cells: list[Any],
    row: int,
    vocabulary: Vocabulary,
    required: Sequence[str],
    lenient: Collection[str],
    faults: Faults,
) -> Header:
    """Match headings to our columns. If both "cost" and "price" are there, our own word wins."""
    words = [vocabulary.word(cell) for cell in cells]
    for position, cell in enumerate(cells):
        if (word := LAST_RESORT.get(fold(str(cell)))) in required and word not in words:
            words[position] = word
    is_own = [bool(word and vocabulary.is_own(cell, word)) for cell, word in zip(cells, words, strict=True)]
    headed = [position for position, cell in enumerate(cells) if not is_blank(cell)]
    source = grid.place(row) if grid.first_row > 0 else grid.source  # a pandas table's header is in no row
    positions: dict[str, int] = {}
    ignored = []
    for position in sorted(headed, key=lambda position: not is_own[position]):
        name, where = words[position], f"{source}, {column_place(position, cells)}"
        lacking = [word for word in vocabulary.words if word not in (NOTES, *words, *positions, *lenient)]
        gives_way = name in positions and (name in lenient or (is_own[positions[name]] and not is_own[position]))
        if name is None and (meant := vocabulary.slip_for(cells[position], lacking)):
            cure = f"Did you mean {meant!r}? If not, head it 'notes'."
            faults.add(where, f"unknown column {shown(cells[position])}. {cure}")
            positions[meant] = position
        elif name is None or name == NOTES or gives_way:
            ignored.append(position)
        elif name in positions:
            earlier = column_place(positions[name], cells)
            faults.add(where, f"this is {name} again, after {earlier}. Keep one of the two.")
        else:
            positions[name] = position
            if position in grid.hidden_columns:
                faults.notice(where, "this column is hidden, but it is read.")
    if "after" in positions and ROW_ID not in vocabulary.words:  # project tools list predecessors by this column
        numbering = [position for position in sorted(ignored) if Vocabulary([ROW_ID]).word(cells[position])]
        if numbering:
            positions[ROW_ID] = numbering[0]
            ignored.remove(numbering[0])
    header = Header(cells, dict(sorted(positions.items(), key=lambda item: item[1])), ignored)
    _report_ignored_and_missing(grid, header, vocabulary, required, faults)
    return header


def _report_ignored_and_missing(
    grid: Grid, header: Header, vocabulary: Vocabulary, required: Sequence[str], faults: Faults
) -> None:
    others = ", ".join(shown(header.cells[position]) for position in sorted(header.ignored))
    if others and STATUS in vocabulary.words:  # a table of progress, where any column may say how far the work is
        cure = "If one says how far the work is, head it finish, status, % complete or remaining."
        faults.notice(grid.source, f"these columns are not read: {others}. {cure}")
    elif others:
        faults.notice(grid.source, f"these columns are not needed, and are ignored: {others}.")
    cure = f"Add it, or give that name to one of {others}." if others else "Add it to the header."
    for name in required:
        if name not in header.positions:
            faults.add(grid.source, f"the column {name!r} is missing. {cure}")
