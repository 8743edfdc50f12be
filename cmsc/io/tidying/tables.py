"""Named columns of cells, to checked names and numbers."""

import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cmsc.base.arrays import Floats
from cmsc.io.faults import LARGEST_VALUE, Faults, shown
from cmsc.io.reading.values import (
    Broken,
    Formatted,
    decimal_marks,
    in_percent,
    is_blank,
    is_percentage,
    read_name,
    read_number,
)
from cmsc.io.units import claim, split_unit

LONE = 100  # a value that is this many times larger or smaller than the others may be a slip
LONE_AMONG_FRACTIONS = 10  # the same for one such as 45 among 0.4 and 0.5


@dataclass
class Table:
    """The filled rows below a header. Reading a column reports each cell that is wrong."""

    source: str
    faults: Faults
    rows: list[int]  # their numbers in the file
    columns: dict[str, list[Any]]
    headings: dict[str, str]  # how a message points at each column
    units: dict[str, str]
    numeric: list[str]
    semicolons: bool
    #: How a message points at each row's cell, in a table that was not laid out in rows.
    places: list[str] | None = None
    #: The columns of the offers that were left out, as hidden or as having no figures.
    unseen: dict[str, list[Any]] = field(default_factory=dict)

    def leave_out(self, rows: Collection[int]) -> None:
        """Move some rows to ``unseen``. This must come before any column is read."""
        for name, cells in self.columns.items():
            self.unseen[name] += [cells[row] for row in rows]
            self.columns[name] = [cell for row, cell in enumerate(cells) if row not in rows]
        self.rows = [number for row, number in enumerate(self.rows) if row not in rows]

    def where(self, row: int, column: str) -> str:
        return f"{self.source}, row {self.rows[row]}, {self.places[row] if self.places else self.headings[column]}"

    def heading(self, column: str) -> str:
        return f"{self.source}, {self.headings[column]}"

    def fault(self, row: int, column: str, what: str) -> None:
        self.faults.add(self.where(row, column), what)

    def read(self, column: str, reader: Callable[[Any], Any]) -> list[Any]:
        """A column through a reader that raises ValueError, with None for each cell that it refuses."""
        values = []
        cells = self._bare[column] if column in self.numeric else self.columns.get(column, [])
        for row, cell in enumerate(cells):
            try:
                if isinstance(cell, Broken):
                    raise ValueError(cell.why)
                values.append(reader(cell))
            except ValueError as error:
                self.fault(row, column, str(error))
                values.append(None)
        return values or [None] * len(self.rows)

    def names(self, column: str) -> list[Any]:
        return self.read(column, read_name)

    def numbers(self, column: str, low: float = 0.0, empty_is_nan: bool = False) -> Floats:
        """A column of numbers of at least ``low``, with NaN for each cell that is wrong."""
        cells = self.columns.get(column, [])
        if cells and self._plain:
            with suppress(ValueError, TypeError, OverflowError):
                values = np.array(cells, dtype=float) + 0.0
                if low <= values.min() and np.abs(values).max() <= LARGEST_VALUE:
                    return values
        cells = self._bare.get(column, cells)
        marks = decimal_marks(cells) or self._marks

        def number(cell: object) -> float | None:
            if empty_is_nan and is_blank(cell):
                return None
            if (value := read_number(cell, marks)) < low:
                raise ValueError(f"{shown(cell)} is {'negative' if low == 0 else 'too low'}. Give {low:g} or more.")
            return value

        return np.array(self.read(column, number), dtype=float)

    def shares(self, column: str, low: float = 0.0, empty_is_nan: bool = False) -> Floats:
        """Like ``numbers``, but 97 under a header that says (%) is 0.97."""
        values, where = self.numbers(column, low, empty_is_nan), f"{self.source}, {self.headings.get(column)}"
        bare = np.array([not is_percentage(cell) for cell in self._bare.get(column, self.rows)], dtype=bool)
        large = np.flatnonzero(bare & (abs(values) > 1)).tolist()
        if self.units.get(column) == "%" and large:
            self.note_lone(column, values)
            values[bare] = [float(Decimal(repr(value)).scaleb(-2)) for value in values[bare].tolist()]
            self.faults.notice(where, "read as percentages, so write a limit on it as 0.9 or 90%.")
        elif self.units.get(column) == "%" and bare.any():
            self.faults.notice(where, "no value is above 1, so they are read as fractions (0.9 is 90%).")
        elif not bare.all():
            for row in large:
                cure = f"Write {values[row]:g}%, or {100 * values[row]:g}% if that is meant."
                self.fault(row, column, f"{values[row]:g} stands among percentages. {cure}")
                values[row] = np.nan
        return values

    def points(self, column: str, low: float, empty_is_nan: bool = False) -> Floats:
        """Like ``numbers``, for an indicator whose own unit is %: both 97 and 97% are 97."""
        if column not in self.columns:  # which is reported already
            return self.numbers(column, low)
        cells = self._bare[column]
        bare = not any(map(is_percentage, cells))
        self._bare[column] = self.columns[column] = [in_percent(cell) for cell in cells]
        values = self.numbers(column, low, empty_is_nan)
        if bare and cells and 0 < np.abs(values).max() <= 1:
            self.faults.notice(self.where(0, column), "the unit is % and no value is above 1. 0.9 is read as 0.9%.")
        return values

    def note_lone(self, column: str, values: Floats, groups: Sequence[Any] = ()) -> None:
        """Point out a value on another scale than the others of its group, or with no groups than all others."""
        sizes = pd.Series(np.abs(values)).replace(0, np.nan).dropna()
        parts = [sizes]
        if len(groups):
            by_group = sizes.groupby(np.array(groups, dtype=str)[sizes.index])
            spans = by_group.max() / by_group.min()
            parts = [by_group.get_group(group) for group in spans.index[spans >= LONE]]
        for part in parts:
            if found := _odd_one_out(part, may_be_fractions=not len(groups)):
                odd, usual = found
                what = f"{values[odd]:g} is on another scale than the others, such as {values[usual]:g}."
                cure = "It is read as typed; check its unit and its decimal point."
                self.faults.notice(self.where(odd, column), f"{what} {cure}")
                return

    @cached_property
    def _bare(self) -> dict[str, list[Any]]:
        """The numeric columns without their units."""
        if self._plain:
            return {column: self.columns[column] for column in self.numeric}
        return {column: self._without_units(column) for column in self.numeric}

    def _without_units(self, column: str) -> list[Any]:
        """Each unit in a cell must agree with the others of its quantity."""
        was_declared = bool(self.faults.units.get(column))
        parts = [split_unit(cell, column, self.faults) for cell in self.columns[column]]
        units = [unit for _, unit in parts]
        for unit in filter(None, dict.fromkeys(units)):
            claim(column, unit, self.where(units.index(unit), column), self.faults)
        marked = next((row for row, unit in enumerate(units) if unit not in ("", "%")), None)
        if marked is not None and not was_declared and any(cell and not unit for cell, unit in parts):
            what = f"this is in {units[marked]}, but other cells have no unit. Put their unit in the header."
            if isinstance(self.columns[column][marked], str):
                self.fault(marked, column, what)
            else:  # a number format, which is easily left off some cells
                self.faults.notice(self.where(marked, column), what)
        return [cell for cell, _ in parts]

    @cached_property
    def _plain(self) -> bool:
        """Whether the numbers are all as Python writes them, so that NumPy can read whole columns."""
        for column in self.numeric:
            cells = self.columns[column]
            kinds = set(map(type, cells))
            if not kinds <= {str, float, int, Formatted, type(None)}:
                return False
            if Formatted in kinds and any(getattr(cell, "unit", "") for cell in cells):
                return False
            text = "".join(cell for cell in cells if type(cell) is str)
            if re.search(r"[^\d.eE+\-]", text):
                return False
        return not self.semicolons

    @cached_property
    def _marks(self) -> set[str] | None:
        """The decimal marks of the whole table. Semicolons hint at a comma, so they forbid a guess."""
        marks = decimal_marks(cell for column in self.numeric for cell in self._bare[column])
        return marks if marks or self.semicolons else None


def _odd_one_out(sizes: pd.Series, may_be_fractions: bool) -> tuple[int, int] | None:
    """The row of a greatest or least value that is far from the rest, and the row of a usual one."""
    if len(sizes) <= 2:
        return None
    ascending = sizes.sort_values(kind="stable")
    few = max(1, len(sizes) // 10)  # so many may be odd together
    for odd, usual in ((-1, -1 - few), (0, few)):
        small, large = sorted(ascending.iloc[[odd, usual]])
        factor = LONE_AMONG_FRACTIONS if may_be_fractions and small <= 1 < large else LONE
        if large >= small * factor:
            return int(ascending.index[odd]), int(ascending.index[usual])
    return None
