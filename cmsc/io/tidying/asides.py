"""Rows that stand among the data but are not data: totals, footnotes, headings and hidden rows.

Here is a buyer's sheet, and what becomes of each row::

    subtask   service   cost
    Casting                       a heading, which names the subtask of the rows below
              Brandt    120
              Mercier   140
    Total               260       left out, with a notice
    * prices as of May            a footnote, left out with a notice
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from cmsc.io.faults import Faults, shown
from cmsc.io.reading.grids import Grid
from cmsc.io.reading.values import is_blank, is_figure

#: The filled rows below a header, by their position in the grid.
Body = dict[int, list[Any]]

_STATISTIC = (
    "(grand |sub-?)?totals?|sum|min(imum)?|max(imum)?|average|avg|mean|median|count|lowest|highest|cheapest|std ?dev"
    "|[合总小共]计|总和|平均[值数价]?|均值|最[小大低高][值价]?"
)
#: A whole cell that labels a total.
SUMMARY = re.compile(rf"(?i)(.+ (sub)?total|({_STATISTIC})( (of|for|cost|price|time)\b.*)?|.+[合小]计)[ .:：]*")
_YARDSTICK = "best|benchmark|target|budget|ideal|limit"
#: A word, anywhere in a name, which hints that the row may be no real offer.
HINT = re.compile(rf"(?i)(\b({_STATISTIC}|{_YARDSTICK})\b|最[低高小大优]|[合总小]\s*计|平均|目标|预算)")
_DECOR = re.compile(r"[(（].*|(?<=[合总小]) ")  # as in "Total (USD)" and "合 计"
FOOTNOTE = re.compile(r"(?i)[*†※#]|(notes?|sources?|nb|remarks?|备?注|说明|来源)\s*\d?[:：]")
FEW = 3  # rows without a group; more show the habit of writing a group only once
MOST_LISTED = 20  # rows in a notice


@dataclass(frozen=True)
class Habits:
    """How a table is laid out as a whole, which tells what an odd row in it means."""

    group_column: int  # such as the subtask's
    name_column: int  # such as the service's
    figure_columns: list[int]
    real_names: Collection[str]  # the groups that the case knows, which are never taken for "Total" and such
    last_with_figures: int  # the row
    uses_real_names: bool
    groups_every_row: bool  # as opposed to only the first of each group


@dataclass(frozen=True)
class Row:
    """One row, with the questions that we ask of it."""

    number: int
    cells: list[Any]
    habits: Habits

    @property
    def group(self) -> Any:
        return self.cells[self.habits.group_column]

    @property
    def name(self) -> Any:
        return self.cells[self.habits.name_column]

    @property
    def is_named(self) -> bool:
        return not is_blank(self.group) and not is_blank(self.name)

    @property
    def has_figures(self) -> bool:
        return any(is_figure(self.cells[column]) for column in self.habits.figure_columns)

    @property
    def has_unknown_group(self) -> bool:
        is_text = isinstance(self.group, str) and self.group != ""
        return self.habits.uses_real_names and is_text and self.group not in self.habits.real_names

    @property
    def labels(self) -> list[str]:
        """The texts that may say what the row is. A remark beside a named offer is not one."""
        cells = self.cells if is_blank(self.name) else (self.group, self.name)
        return [cell for cell in cells if isinstance(cell, str) and cell and cell not in self.habits.real_names]

    @property
    def summary_label(self) -> str:
        """The text that marks the row as a total; empty if there is none."""
        for label in self.labels:
            if is_summary(label):
                return label
        return self.group if self.has_unknown_group and is_blank(self.name) and self.has_figures else ""

    @property
    def is_footnote(self) -> bool:
        """Text with no figures, which either is marked like a footnote or stands below all the data."""
        if self.has_figures or not self.labels:
            return False
        is_marked = bool(FOOTNOTE.match(self.labels[0]))
        if self.number <= self.habits.last_with_figures:
            return is_marked and not self.is_named
        is_bare = all(is_blank(self.cells[column]) for column in self.habits.figure_columns)
        is_stray = self.has_unknown_group and self.name not in self.habits.real_names and is_bare
        return is_marked or is_blank(self.name) or is_stray


def drop_asides(
    grid: Grid, body: Body, labels: list[int], figures: list[int], real_names: Collection[str], faults: Faults
) -> None:
    """Take totals, footnotes and headings out of ``body``, and point out any row that may be one.

    ``labels`` are the columns of a row's group and name, and ``figures`` those of its numbers.
    """
    habits = _habits(body, labels, figures, real_names)
    for number, cells in list(body.items()):
        row, where = Row(number, cells, habits), grid.place(number)
        label = row.summary_label
        sums_up = bool(label) or any((number, column) in grid.summing for column in figures)
        is_real_offer = row.is_named and row.group in real_names
        if sums_up and not is_real_offer:
            cure = (
                f" If {shown(label)} is a name, fill in both of the row's names." if label and not row.is_named else ""
            )
            faults.notice(where, f"this row sums up others, so it is left out.{cure}")
            del body[number]
        elif sums_up or _hints_at_a_total(row):
            faults.notice(where, f"{shown(row.name)} is read as a name. Delete the row if it sums up others.")
        elif row.is_footnote:
            note_footnote(grid, number, row.labels[0], faults)
            del body[number]
        elif _is_heading(row, body):
            faults.notice(where, f"{shown(row.group)} is read as a heading for the rows below.")
            if is_blank(body[number + 1][habits.group_column]):
                body[number + 1][habits.group_column] = row.group
            del body[number]
        elif _stands_apart(row, body):
            faults.notice(where, f"{shown(row.name)} stands apart, but is read as one more of the rows above.")


def _habits(body: Body, labels: list[int], figures: list[int], real_names: Collection[str]) -> Habits:
    group_column, name_column = labels
    groups = [cells[group_column] for cells in body.values() if not is_blank(cells[group_column])]
    with_figures = (n for n, cells in reversed(body.items()) if any(is_figure(cells[column]) for column in figures))
    return Habits(
        group_column,
        name_column,
        figures,
        real_names,
        last_with_figures=next(with_figures, 0),
        uses_real_names=any(group in real_names for group in groups if isinstance(group, str)),
        groups_every_row=len(body) - len(groups) <= FEW and any(a == b for a, b in pairwise(groups)),
    )


def _hints_at_a_total(row: Row) -> bool:
    """Such as an offer called "Best price" that has no subtask of its own."""
    return is_blank(row.group) and not is_blank(row.name) and any(HINT.search(label) for label in row.labels)


def _is_heading(row: Row, body: Body) -> bool:
    """A group alone in its row, directly above a row with a name."""
    below = body.get(row.number + 1)
    return _is_alone(row.group, row.cells) and below is not None and not is_blank(below[row.habits.name_column])


def _stands_apart(row: Row, body: Body) -> bool:
    """A row with no group, though the others have theirs or an empty row lies above it."""
    if not is_blank(row.group) or not row.name or not row.has_figures:
        return False
    is_first = row.number == next(iter(body))
    return not is_first and (row.habits.groups_every_row or row.number - 1 not in body)


def drop_asides_among_names(grid: Grid, body: Body, name: int, value: int | None, faults: Faults) -> None:
    """Likewise for a table of names and values. Any word may be a name, so here only a formula shows a total."""
    for number, cells in list(body.items()):
        if is_footnote(cells[name], cells):
            note_footnote(grid, number, cells[name], faults)
            del body[number]
        elif (number, value) in grid.summing and (is_blank(cells[name]) or is_summary(str(cells[name]))):
            faults.notice(grid.place(number), "this row sums up others, so it is left out.")
            del body[number]


def is_footnote(cell: Any, row: Sequence[Any]) -> bool:
    return bool(FOOTNOTE.match(str(cell))) and _is_alone(cell, row)


def note_footnote(grid: Grid, row: int, cell: Any, faults: Faults) -> None:
    faults.notice(grid.place(row), f"{shown(cell)} is read as a footnote, and left out.")


def is_summary(text: str) -> bool:
    return bool(SUMMARY.fullmatch(_DECOR.sub("", text)))


def _is_alone(cell: Any, row: Sequence[Any]) -> bool:
    return not is_blank(cell) and sum(not is_blank(other) for other in row) == 1


def note_hidden(grid: Grid, rows: list[int], faults: Faults, left_out: bool = False) -> None:
    """Hiding an offer takes it off the shortlist. Anything else that is hidden is still needed, and so is read."""
    if not rows:
        return
    listed = ", ".join(str(n + grid.first_row) for n in rows[:MOST_LISTED])
    if len(rows) > MOST_LISTED:
        listed += ", ..."
    outcome = "and so left out. Unhide it or clear the filter to have it count." if left_out else "but it is read."
    faults.notice(f"{grid.source}, row {listed}", f"hidden or filtered out, {outcome}")
