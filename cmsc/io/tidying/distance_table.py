"""A square table of distances, with places along the top and down the side, as a list of legs."""

import re
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from cmsc.case.logistics import DISTANCE
from cmsc.io.faults import Faults
from cmsc.io.reading.grids import HEADER_WITHIN, Grid, Rows, column_letter, split
from cmsc.io.reading.values import as_name, is_blank, is_figure
from cmsc.io.tidying.asides import note_hidden
from cmsc.io.tidying.header import known_in_header
from cmsc.io.tidying.tables import Table
from cmsc.io.units import LENGTHS, claim, is_kind
from cmsc.io.vocabulary import Vocabulary


class Entry(NamedTuple):
    """One filled cell of the table."""

    row: int
    column: int
    origin: Any
    destination: Any
    distance: Any


def read_distance_table(grid: Grid, places: Collection[str], carried: list[str], faults: Faults) -> Table | None:
    """The legs, or None if the grid is not such a table."""

    def count_places(row: Sequence[Any]) -> int:
        return sum(as_name(cell) in places for cell in row[1:])

    if known_in_header(grid, Vocabulary(["from", "to"])) == 2:
        return None
    delimiter, rows = split(grid, lambda rows: max(map(count_places, rows), default=0), faults)
    if not rows:
        return None
    counts = [count_places(row) for row in rows[:HEADER_WITHIN]]
    top = counts.index(max(counts))
    if not counts[top] or any(is_figure(cell) and as_name(cell) not in places for cell in rows[top][1:]):
        return None
    first = _first_column(rows, top, places)
    _check_it_holds_distances(grid, [*rows[:top], rows[top][:first]], carried, faults)
    note_hidden(grid, [n for n in sorted(grid.hidden) if top < n < len(rows)], faults)
    entries = _without_padding(_entries(rows, top, first))
    if not entries:
        return None
    return Table(
        source=grid.source,
        faults=faults,
        rows=[entry.row + grid.first_row for entry in entries],
        columns={
            "from": [entry.origin for entry in entries],
            "to": [entry.destination for entry in entries],
            DISTANCE: [entry.distance for entry in entries],
        },
        headings={},
        units={},
        numeric=[DISTANCE],
        semicolons=delimiter == ";",
        places=[f"column {column_letter(entry.column)}" for entry in entries],
    )


def _first_column(rows: Rows, top: int, places: Collection[str]) -> int:
    """Where the distances begin. Columns of figures left of the first known place are places that no service has."""
    first = next(position for position, cell in enumerate(rows[top]) if position and as_name(cell) in places)
    while first > 1:
        to_the_left = [row[first - 1] for row in rows[top + 1 :] if len(row) >= first]
        if not all(is_figure(cell) for cell in to_the_left if cell):
            break
        first -= 1
    return first


def _check_it_holds_distances(grid: Grid, captions: Rows, carried: list[str], faults: Faults) -> None:
    """The title and the corner may give a unit of length, or show that the table holds something else."""
    words = re.findall(r"\w\w+", " ".join(str(cell) for row in captions for cell in row if cell))
    lengths = [word for word in words if is_kind(word, LENGTHS)]
    claim(DISTANCE, lengths[0] if lengths else "", f"{grid.source}, above the table", faults)
    named = {name for name in map(Vocabulary(carried).word, words) if name}
    if named and DISTANCE not in named and not lengths:
        cure = f"List {min(named)} under the columns from and to instead."
        faults.add(grid.source, f"a square table can hold only distances. {cure}")


def _entries(rows: Rows, top: int, first: int) -> list[Entry]:
    entries = []
    for n in range(top + 1, len(rows)):
        for position in range(first, min(len(rows[top]), len(rows[n]))):
            cell = rows[n][position]
            if not is_blank(cell):
                distance = cell.strip() if isinstance(cell, str) else cell
                entries.append(Entry(n, position, rows[n][first - 1], rows[top][position], distance))
    return entries


def _without_padding(entries: list[Entry]) -> list[Entry]:
    """In a table with only one triangle filled in, a 0 in the other triangle is no distance."""
    apart = {(as_name(e.origin), as_name(e.destination)) for e in entries if not _is_zero(e.distance)}
    return [e for e in entries if not _is_zero(e.distance) or (as_name(e.destination), as_name(e.origin)) not in apart]


def _is_zero(cell: Any) -> bool:
    return cell in (0, "0")
