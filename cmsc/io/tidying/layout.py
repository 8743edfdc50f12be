"""Sorting the cells of a grid into our columns."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import Any

from cmsc.io.faults import Faults, shown
from cmsc.io.reading.grids import Grid, Rows, column_place, split
from cmsc.io.reading.values import is_blank
from cmsc.io.tidying.asides import Body, drop_asides, drop_asides_among_names, note_hidden
from cmsc.io.tidying.header import NOTES, Header, count_headings, most_headings, read_header
from cmsc.io.tidying.stray_units import check_title, check_units_beside, units_in_row
from cmsc.io.tidying.tables import Table
from cmsc.io.units import claim, meaning
from cmsc.io.vocabulary import ACTUAL, COMPLETE, Vocabulary


def read_table(
    grid: Grid,
    required: Sequence[str],
    optional: Sequence[str],
    numeric: Sequence[str],
    faults: Faults,
    real_names: Collection[str] = (),
    lenient: Collection[str] = (),
) -> Table | None:
    """Sort the cells under their header, or report why not. ``real_names`` are never taken for "Total" and such.

    The first two required columns name a row, as the subtask and the service do. A heading that only resembles one of
    the ``lenient`` columns, or repeats it, is ignored: a case that is older than that column must still load.
    """
    vocabulary = Vocabulary([NOTES, *required, *optional])
    delimiter, rows = split(grid, lambda rows: most_headings(rows, vocabulary), faults)
    if rows is None:
        return None
    known = count_headings(rows, vocabulary)
    if not any(known):
        faults.add(grid.source, f"no header was found. Begin with the columns {', '.join(required)}.")
        return None
    top = known.index(max(known))
    cells, body = _header_and_body(rows, top)
    words = [vocabulary.word(cell) for cell in cells]
    _check_above_header(grid, rows[:top], words, numeric, faults)
    _check_quotation_marks(grid, rows, delimiter, words, faults)

    header = read_header(grid, cells, top, vocabulary, required, lenient, faults)
    headings = {name: column_place(position, cells) for name, position in header.positions.items()}
    quantities = [name for name in numeric if name in header.positions]
    units = {name: vocabulary.find(cells[position])[1] for name, position in header.positions.items()}
    labels = [header.positions[name] for name in required[:2] if name in header.positions]
    if top + 1 in body and (below := units_in_row(body[top + 1], header, labels, quantities)) is not None:
        for name in below:
            claim(name, units[name], f"{grid.source}, {headings[name]}", faults)
        units |= below
        del body[top + 1]

    hidden = _keep_only_data(grid, header, body, required, quantities, real_names, faults)
    _check_unheaded(grid, cells, body, delimiter, faults)
    body = {n: row for n, row in body.items() if not all(is_blank(row[p]) for p in header.positions.values())}

    for name in quantities:
        if meaning(units[name]) == meaning("%"):
            units[name] = "%"
        claim(name, units[name], f"{grid.source}, {headings[name]}", faults)
    check_title(grid, rows[:top], quantities, faults)
    for position in header.ignored:
        check_units_beside(grid, header, position, body, quantities, faults)
    return Table(
        source=grid.source,
        faults=faults,
        rows=[n + grid.first_row for n in body],
        columns=_columns(header, body.values()),
        headings=headings,
        units=units,
        numeric=quantities,
        semicolons=delimiter == ";",
        unseen=_columns(header, hidden),
    )


def _header_and_body(rows: Rows, top: int) -> tuple[list[Any], Body]:
    """The header and the filled rows below it, trimmed and equally wide. A repeat of the header is left out."""
    width = max(len(row) for row in rows[top:])
    if width > len(rows[top]):  # a row may end in many empty cells, and all the others would be padded to match
        width = max(len(rows[top]), *(_filled_width(row) for row in rows[top:]))

    def tidy(row: Sequence[Any]) -> list[Any]:
        return [cell.strip() if isinstance(cell, str) else cell for cell in row[:width]] + [None] * (width - len(row))

    header = tidy(rows[top])
    body = {n: tidy(rows[n]) for n in range(top + 1, len(rows)) if rows[n]}
    return header, {n: row for n, row in body.items() if row != header and not all(map(is_blank, row))}


def _filled_width(row: Sequence[Any]) -> int:
    return next((n for n in range(len(row), 0, -1) if row[n - 1] is not None and str(row[n - 1]).strip()), 0)


def _columns(header: Header, rows: Collection[list[Any]]) -> dict[str, list[Any]]:
    return {name: [row[position] for row in rows] for name, position in header.positions.items()}


def _keep_only_data(
    grid: Grid,
    header: Header,
    body: Body,
    required: Sequence[str],
    quantities: list[str],
    real_names: Collection[str],
    faults: Faults,
) -> list[list[Any]]:
    """Take out of ``body`` what is not data, and return the hidden offers, which are left out too."""
    at = header.positions
    if required[0] == "name" and "name" in at:  # a list of names and values, such as the limits
        drop_asides_among_names(grid, body, at["name"], at.get("value"), faults)
    elif required[0] in at:
        figures = [at[name] for name in at if name in quantities or name in ("finish", f"{ACTUAL}finish", COMPLETE)]
        if figures and required[1] in at:
            drop_asides(grid, body, [at[required[0]], at[required[1]]], figures, real_names, faults)
        _fill_down(body, at[required[0]])
    hidden = [n for n in body if n in grid.hidden]
    holds_offers = "service" in required
    note_hidden(grid, hidden, faults, left_out=holds_offers)
    return [body.pop(n) for n in hidden] if holds_offers else []


def _fill_down(body: Body, column: int) -> None:
    """A name that is written only on its first row holds for the rows below."""
    for above, row in pairwise(body.values()):
        if is_blank(row[column]):
            row[column] = above[column]


def _check_unheaded(grid: Grid, header: list[Any], body: Body, delimiter: str, faults: Faults) -> None:
    """A cell with no header is ignored, except in text, where a stray separator may have pushed it there."""
    for position, heading in enumerate(header):
        if not is_blank(heading):
            continue
        first_filled = next((n for n, row in body.items() if not is_blank(row[position])), None)
        if first_filled is None:
            continue
        where = f"{grid.place(first_filled)}, {column_place(position, header)}"
        what = f"{shown(body[first_filled][position])} has no header"
        if delimiter and position > 0:
            cure = "if a name or a number in this row holds the separator, put it in double quotes."
            faults.add(where, f"{what}. Name the column or empty it; {cure}")
        else:
            faults.notice(where, f"{what}, so its column is ignored.")


def _count_known(words: list[str | None]) -> int:
    return sum(word not in (None, NOTES) for word in words)


def _check_above_header(
    grid: Grid, above: Rows, words: list[str | None], numeric: Sequence[str], faults: Faults
) -> None:
    """Report a row of data that would pass for a title."""
    known = _count_known(words)
    is_table_of_words = not numeric and known > 2  # such as the judgements, whose rows have no figures
    for n, row in enumerate(above):
        filled = {word: cell for word, cell in zip(words, row, strict=False) if word and not is_blank(cell)}
        has_figure = any(re.fullmatch(r"[\d\s.,%]+", str(filled.get(name, ""))) for name in (*numeric, "value"))
        if len(filled) >= max(2, known - 1) and (has_figure or is_table_of_words):
            faults.add(grid.place(n), "this looks like data, but is above the header. Move it below.")


def _check_quotation_marks(grid: Grid, rows: Rows, delimiter: str, words: list[str | None], faults: Faults) -> None:
    """Report a cell whose open quotation mark has swallowed the rows below it."""
    if not delimiter or '"' not in grid.content:
        return
    enough_for_a_row = max(2, _count_known(words) - 1)
    for n, row in enumerate(rows):
        later_lines = [line for cell in row if "\n" in cell for line in cell.split("\n")[1:]]
        if any(line.count(delimiter) >= enough_for_a_row for line in later_lines):
            faults.add(grid.place(n), "a cell runs on into the rows below. Close its quotation mark.")
