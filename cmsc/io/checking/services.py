"""Checking the table of candidate services."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from cmsc.base.errors import suggest
from cmsc.case.case import EARLIEST_START
from cmsc.case.workflow import Block, subtasks
from cmsc.io.checking.figures import check_tiny_limits, leave_out_declined, read_indicator, read_spread
from cmsc.io.checking.networks import read_network
from cmsc.io.checking.places import COORDINATES, read_places
from cmsc.io.checking.times import read_earliest_starts
from cmsc.io.checking.workflows import with_lists_split
from cmsc.io.faults import MOST_CANDIDATES, Faults
from cmsc.io.reading.grids import Grid
from cmsc.io.reading.values import Formatted, as_name
from cmsc.io.tidying.layout import read_table
from cmsc.io.tidying.tables import Table
from cmsc.io.vocabulary import bare_name

ERROR_VALUES = ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!")


def read_services(
    grid: Grid, fields: dict[str, Any], has_legs: bool, faults: Faults
) -> tuple[pd.DataFrame | None, dict[str, str]]:
    """The services in the workflow's order, and the units that their header gives.

    ``fields`` are the case's other parts so far. A column ``after`` sets the workflow among them.
    """
    names = [indicator.name for indicator in fields["indicators"]]
    spreads = [f"{name}_spread" for name in names if f"{name}_spread" not in names]
    table = _find_table(grid, fields, names, spreads, faults)
    if table is None:
        return None, {}

    leave_out_declined(table, fields["indicators"])
    data: dict[str, Any] = {"subtask": _subtask_names(table, fields.get("workflow")), "service": table.names("service")}
    data |= read_places(table, data["service"], has_legs, has_rates=bool(fields["transport"]))
    for indicator in fields["indicators"]:
        data[indicator.name] = read_indicator(table, indicator, data["subtask"], fields["limits"].get(indicator.name))
    for column in spreads:
        if column in table.columns:
            data[column] = read_spread(table, column)
    has_starts = EARLIEST_START in table.columns and EARLIEST_START not in names
    if has_starts and (starts := read_earliest_starts(table, fields)) is not None:
        data[EARLIEST_START] = starts
    _check_repeats(table, data["subtask"], data["service"], fields["reuse"])
    for column in ("service", "site"):
        _check_names(table, column, data.get(column, []))
    check_tiny_limits(table, data, fields)

    if "after" not in names and {"subtask", "after"} <= set(table.columns):
        fields["workflow"] = read_network(table, data["subtask"], fields)
    units = {name: unit for name, unit in table.units.items() if name in names and unit not in ("", "%")}
    return _in_workflow_order(table, pd.DataFrame(data), data["subtask"], fields), units


def _find_table(
    grid: Grid, fields: dict[str, Any], indicators: list[str], spreads: list[str], faults: Faults
) -> Table | None:
    optional = ["site", *COORDINATES, *spreads, *(name for name in ("after", EARLIEST_START) if name not in indicators)]
    numeric = list(dict.fromkeys([*COORDINATES, *indicators, *spreads]))
    known = set() if fields.get("workflow") is None else set(subtasks(fields["workflow"]))
    table = read_table(
        grid, ["subtask", "service", *indicators], optional, numeric, faults, known, {EARLIEST_START} - set(indicators)
    )
    if table is not None and len(table.rows) > MOST_CANDIDATES:
        raise faults.fatal(grid.source, f"it has over {MOST_CANDIDATES:,} candidates. Shortlist them.")
    return table


def _subtask_names(table: Table, workflow: Block | None) -> list[Any]:
    """Each subtask as its cell shows it; but a cell that shows 1,010 is 1010 if only that is in the workflow."""
    names = table.names("subtask")
    known = set() if workflow is None else set(subtasks(workflow))
    plain = {
        name: as_name(float(cell))
        for name, cell in zip(names, table.columns.get("subtask", []), strict=False)
        if isinstance(cell, Formatted) and name not in known
    }
    renamed = [plain[name] if plain.get(name) in known else name for name in names]
    would_merge = len(set(renamed)) < len(set(names))  # as 1.10 and 1.1 would
    return names if would_merge else renamed


def _in_workflow_order(table: Table, services: pd.DataFrame, tasks: list[Any], fields: dict[str, Any]) -> pd.DataFrame:
    """Sort the rows by subtask, after checking that the table and the workflow name the same ones."""
    if fields.get("workflow") is None or "subtask" not in table.columns:
        return services
    if not set(subtasks(fields["workflow"])) <= set(tasks):
        fields["workflow"] = with_lists_split(fields["workflow"], set(tasks), table.source, table.faults)
    order = {name: position for position, name in enumerate(subtasks(fields["workflow"]))}
    _check_subtasks(table, tasks, order)
    rows = np.argsort([order.get(name, -1) for name in tasks], kind="stable")
    return services.iloc[rows].reset_index(drop=True)


def _check_names(table: Table, column: str, names: list[Any]) -> None:
    """Point out a name that is a spreadsheet's error value, and two names that may be one."""
    for row, name in enumerate(names):
        if name in ERROR_VALUES:
            table.faults.notice(table.where(row, column), f"{name} is read as a name. Has a formula failed?")
    first_spellings: dict[str, str] = {}
    for name in filter(None, dict.fromkeys(names)):
        first = first_spellings.setdefault(bare_name(name), name)
        if first != name:
            what = f"{first!r} and {name!r} count as two {column}s. Spell them alike if they are one."
            table.faults.notice(table.source, what)


def _check_repeats(table: Table, tasks: list[Any], services: list[Any], reuse: bool | None) -> None:
    """A service may stand only once under a subtask, and under several only if the case says what that means."""
    first: dict[tuple[str, str], int] = {}
    for row, pair in enumerate(zip(tasks, services, strict=True)):
        if None not in pair and first.setdefault(pair, row) != row:
            earlier = table.rows[first[pair]]
            table.fault(row, "service", f"{pair[0]!r} already has {pair[1]!r}, in row {earlier}. Remove or rename one.")
    counts = Counter(service for _, service in first)
    shared = [row for (_, service), row in first.items() if counts[service] > 1]
    if shared and reuse is None:
        table.fault(
            shared[0],
            "service",
            f"{services[shared[0]]!r} is listed under several subtasks, which is ambiguous. In the case, set "
            "reuse: true if one service may take several subtasks, or reuse: false if it may take only one.",
        )


def _check_subtasks(table: Table, tasks: list[Any], order: dict[str, int]) -> None:
    """Report each subtask that only the table has, and each that only the workflow has."""
    listed = {name: row for row, name in reversed(list(enumerate(tasks))) if name is not None}
    bare = [name for name in order if name not in listed]
    for name, row in sorted(listed.items(), key=lambda item: item[1]):
        if name not in order:
            cure = suggest(name, bare or order)
            table.fault(row, "subtask", f"{name!r} is not in the workflow. {cure}")
            bare = [other for other in bare if cure != f"Did you mean {other!r}?"]  # one slip, one message
    if None not in tasks:
        for name in bare:
            cure = "Add a row for it, or take it out of the workflow."
            if name in map(as_name, table.unseen["subtask"]):
                cure = "All its rows are hidden or have no figures. Unhide one, or fill one in."
            table.faults.add(table.source, f"the subtask {name!r} has no candidates. {cure}")
