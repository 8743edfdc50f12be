"""The workflow that the services' column ``after`` gives."""

from contextlib import suppress
from typing import Any

from cmsc.case.workflow import Block
from cmsc.io.checking.predecessors import UnknownName, predecessors
from cmsc.io.checking.workflows import read_workflow
from cmsc.io.reading.values import as_name, is_blank
from cmsc.io.reading.yaml_text import located
from cmsc.io.tidying.header import ROW_ID
from cmsc.io.tidying.tables import Table
from cmsc.io.vocabulary import fold


def read_network(table: Table, tasks: list[Any], fields: dict[str, Any]) -> Block | None:
    """``tasks`` holds each row's subtask. It is enough for one row of a subtask to say what that follows."""
    if "workflow" in fields:
        if not all(map(is_blank, table.columns["after"])):
            table.fault(0, "after", "the case has a workflow too. Remove this column or the workflow.")
        return fields["workflow"]
    # A hidden offer still tells of its subtask, and of what that follows.
    unseen = list(zip(map(as_name, table.unseen["subtask"]), table.unseen["after"], strict=True))
    known = dict.fromkeys(filter(None, [*tasks, *(task for task, _ in unseen)]))
    subtask_of = _names_in_use(table, tasks, list(known))

    def read_cell(cell: Any) -> list[str]:
        return [subtask_of[name] for name in predecessors(cell, subtask_of)]

    said = table.read("after", read_cell)
    first_rows = _first_rows_that_say(table, tasks, said)
    linked = {name for task, row in first_rows.items() for name in (task, *said[row])}
    _check_spellings(table, tasks, linked)
    if not known:
        table.faults.add(table.source, "there are no offers. Add a row for each.")
        return None
    follows: dict[str, Any] = {}
    for task in known:
        where = table.where(first_rows.get(task, 0), "after")
        follows[located(task, where)] = said[first_rows[task]] if task in first_rows else []
    for task, cell in unseen:
        if task not in first_rows and not is_blank(cell):
            follows[task] = cell
            with suppress(ValueError):  # the workflow's reader reports it
                follows[task] = read_cell(cell)
    return read_workflow({"network": follows}, table.source, table.faults)


def _names_in_use(table: Table, tasks: list[Any], known: list[str]) -> dict[str, str]:
    """What the column calls each subtask: its name, or the ID of one of its rows if that explains more cells."""
    by_name = {task: task for task in known}
    if ROW_ID not in table.columns:
        return by_name
    by_id: dict[str, str] = {}
    rows = zip([*table.columns[ROW_ID], *table.unseen[ROW_ID]], [*tasks, *table.unseen["subtask"]], strict=True)
    where = f"{table.source}, {table.headings[ROW_ID]}"
    for row_id, task in rows:
        if (
            not is_blank(row_id)
            and not is_blank(task)
            and by_id.setdefault(as_name(row_id), as_name(task)) != as_name(task)
        ):
            by_id = {}  # one ID for two subtasks, so the column numbers something else
            break
    named, numbered = _readings(table, by_name), _readings(table, by_id)
    if numbered.count(None) < named.count(None):
        table.faults.notice(where, "the predecessors are read as entries of this column.")
        return by_id
    if None not in numbered and numbered != named:
        cure = "If they are entries of this column, write the subtasks' names instead."
        table.faults.notice(where, f"the predecessors are read as names of subtasks, and this is ignored. {cure}")
    else:
        table.faults.notice(where, "this column is not needed, and is ignored.")
    return by_name


def _readings(table: Table, subtask_of: dict[str, str]) -> list[list[str] | None]:
    """The subtasks in each cell of the column under one naming; None for a cell that it does not explain."""
    readings: list[list[str] | None] = []
    for cell in table.columns["after"]:
        try:
            readings.append([subtask_of[name] for name in predecessors(cell, subtask_of)])
        except UnknownName:
            readings.append(None)
        except ValueError:  # such as a lag, which is reported when the column is read
            readings.append([])
    return readings


def _first_rows_that_say(table: Table, tasks: list[Any], said: list[Any]) -> dict[str, int]:
    """For each subtask that follows others, the first row that says so. Its later rows must agree."""
    first_rows: dict[str, int] = {}
    for row, (task, names) in enumerate(zip(tasks, said, strict=True)):
        if task and names:
            first = first_rows.setdefault(task, row)
            if set(said[first]) != set(names):
                what = f"{task!r} follows other subtasks in row {table.rows[first]}. Make them agree."
                table.fault(row, "after", what)
    return first_rows


def _check_spellings(table: Table, tasks: list[Any], linked: set[str]) -> None:
    """With no workflow to compare with, a misspelt subtask would become one of its own."""
    first_spellings: dict[str, str] = {}
    for task in dict.fromkeys(filter(None, tasks)):
        first = first_spellings.setdefault(fold(task).rstrip("."), task)
        if first != task:
            what = f"{task!r} looks like {first!r}. Spell them alike, or rename one."
            table.fault(tasks.index(task), "subtask", what)
        elif linked and task not in linked:
            where = table.where(tasks.index(task), "subtask")
            table.faults.notice(where, f"{task!r} follows nothing, and nothing follows it. Check its spelling.")
