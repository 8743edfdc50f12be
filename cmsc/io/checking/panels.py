"""Checking the decision makers' judgements."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from cmsc.base.errors import suggest
from cmsc.case.case import criterion_groups, group_title
from cmsc.fbwm import SCALE, crisp
from cmsc.io.faults import Faults, shown
from cmsc.io.reading.grids import Grid
from cmsc.io.reading.values import is_blank, read_number
from cmsc.io.tidying.layout import read_table
from cmsc.io.tidying.tables import Table
from cmsc.io.vocabulary import Vocabulary

COLUMNS = ("decision_maker", "criterion", "role", "best_over_this", "this_over_worst")
SELF = {"best_over_this": "best", "this_over_worst": "worst"}  # where a criterion meets itself
_TERMS = Vocabulary(SCALE)


def read_panel(grid: Grid, fields: dict[str, Any], faults: Faults) -> pd.DataFrame | None:
    """The judgements, each a term of the scale or a number as text; None if there are none."""
    table = read_table(grid, COLUMNS, [], [], faults)
    if table is None or len(table.columns) < len(COLUMNS):
        return None
    if not table.rows:
        faults.notice(grid.source, "it holds no judgements.")
        return None
    groups = criterion_groups(fields["indicators"])
    criteria = [member for members in groups.values() for member in members]
    data = {
        "decision_maker": table.names("decision_maker"),
        "criterion": table.read("criterion", _one_of(criteria, "criterion")),
        "role": table.read("role", lambda cell: "" if is_blank(cell) else _one_of(["best", "worst"], "role")(cell)),
    }
    for column, role in SELF.items():
        data[column] = _read_judgements(table, column, role, data["role"])
    people = [person for person in dict.fromkeys(data["decision_maker"]) if person]
    for group, members in groups.items():
        if len(members) > 1 and set(members) & set(data["criterion"]):
            title = group_title(group)
            for person in people:
                _check_opinion(table, data, person, members, title)
            if set(members) & set(fields["weights"]):
                faults.add(grid.source, f"{title} are judged here and also set under weights. Remove one of the two.")
    if fields["decision_makers"]:
        _check_influences(table, people, fields["decision_makers"])
    return pd.DataFrame(data)


def _read_judgements(table: Table, column: str, role: str, roles: list[Any]) -> list[Any]:
    """One of the two columns. In the rows with its ``role``, a criterion is compared with itself."""
    with_itself = [row for row, given in enumerate(roles) if given == role]
    for row in with_itself:
        if is_blank(table.columns[column][row]):
            table.columns[column][row] = "EI"
    judgements = table.read(column, _judgement)
    for row in with_itself:
        if judgements[row] and crisp(judgements[row]) != 1:
            table.fault(row, column, f"here the {role} criterion meets itself. Write EI or 1, or leave it empty.")
    return judgements


def _check_influences(table: Table, people: list[str], influences: dict[str, float]) -> None:
    """The people who judge must be the people under ``decision_makers``."""
    for person in people:
        if person not in influences:
            table.faults.add(table.source, f"{person!r} has no weight under decision_makers. Add one for them.")
    for person in influences:
        if person not in people:
            what = f"{person!r} is under decision_makers but has no rows. {suggest(person, people)}"
            table.faults.add(table.source, what)


def _one_of(words: list[str], kind: str) -> Callable[[Any], str]:
    vocabulary = Vocabulary(words)

    def read(cell: Any) -> str:
        if word := vocabulary.word(cell):
            return word
        fault = f"the {kind} is missing" if is_blank(cell) else f"unknown {kind} {shown(cell)}"
        raise ValueError(f"{fault}. {suggest(cell, words)}")

    return read


def _judgement(cell: Any) -> str:
    if term := _TERMS.word(cell):
        return term
    try:
        if 1 <= (number := read_number(cell, {"," if "," in str(cell) else "."})) <= 9:
            return repr(number).removesuffix(".0")
    except ValueError:
        pass
    fault = "the judgement is missing" if is_blank(cell) else f"{shown(cell)} is not a judgement"
    raise ValueError(f"{fault}. Write {', '.join(SCALE)} or a number from 1 to 9.")


def _check_opinion(table: Table, data: dict[str, list[Any]], person: str, members: tuple[str, ...], title: str) -> None:
    rows: dict[str, int] = {}
    for row, (who, criterion) in enumerate(zip(data["decision_maker"], data["criterion"], strict=True)):
        if who == person and criterion in members and rows.setdefault(criterion, row) != row:
            earlier = table.rows[rows[criterion]]
            table.fault(row, "criterion", f"{person} has judged {criterion} in row {earlier} already. Keep one row.")
    if lacking := [member for member in members if member not in rows]:
        cure = f"Add a row for each: everyone judges all of {title}."
        table.faults.add(table.source, f"the panel is incomplete: {person} has not judged {', '.join(lacking)}. {cure}")
        return
    roles = [data["role"][row] for row in rows.values()]
    for role in ("best", "worst"):
        if roles.count(role) != 1 and None not in roles:
            fault = f"{person} marks {roles.count(role)} of {title} as {role}. Mark exactly one."
            table.fault(min(rows.values()), "role", fault)
