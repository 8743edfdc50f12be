"""Saving a case as a folder or as a workbook."""

import json
import os
import textwrap
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from cmsc.base.errors import InputError
from cmsc.case.case import Case
from cmsc.io.cases import case_settings, case_tables
from cmsc.io.checking.case_folder import as_path
from cmsc.io.checking.settings import MAPPINGS
from cmsc.io.reading.grids import FORMULA
from cmsc.io.safe_writing import write_files
from cmsc.io.sheet_writing import CELL_CHARACTERS, Rows, workbook_bytes


def save_case(case: Case, path: str | PathLike[str]) -> None:
    """Write a case as a workbook if the path ends in ``.xlsx``, else as a folder. Nothing is overwritten."""
    write_case(case, as_path(path), {})


def write_case(case: Case, path: Path, notes: Mapping[str, str]) -> None:
    """``save_case``, with a note on some of the keys and tables."""
    workbook = path.suffix.casefold() == ".xlsx"
    if path.suffix.casefold() in (".xls", ".xlsm", ".ods", ".csv", ".yaml"):
        raise InputError(f"{path}: a case is a folder or an .xlsx workbook. Drop the ending, or make it .xlsx.")
    if os.path.lexists(path) and (workbook or not path.is_dir() or any(path.iterdir())):
        raise InputError(f"{path}: this exists already, and nothing is overwritten. Choose another name.")
    if workbook:
        write_files(path.parent, {path.name: workbook_bytes(_sheets(case, notes))})
    else:
        write_files(path, _files(case, notes))


def _table_rows(table: pd.DataFrame) -> Rows:
    return [list(table.columns), *table.to_numpy(dtype=object).tolist()]


def _as_text(cell: Any) -> Any:
    """A name that a spreadsheet would run as a formula gets an apostrophe, which reading takes off again."""
    return f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else cell


def _comment(note: str) -> str:
    return textwrap.fill(note, 100, initial_indent="# ", subsequent_indent="#   ") + "\n"


def _files(case: Case, notes: Mapping[str, str]) -> dict[str, bytes]:
    settings = case_settings(case)
    lines = [_comment(f"{topic}: {note}") for topic, note in notes.items() if topic not in settings]
    for key, value in settings.items():
        if key in notes:
            lines += ["\n", _comment(notes[key])]
        style = None if isinstance(value, list | dict) else False  # None puts the innermost lists on one line
        lines.append(
            yaml.safe_dump({key: value}, allow_unicode=True, sort_keys=False, width=120, default_flow_style=style)
        )
    tables = case_tables(case)
    if any(_has_formula_like_name(table) for table in tables.values()):
        lines.append("apostrophes: true  # in the tables, before names that a spreadsheet would run as formulas\n")
    return {"case.yaml": "".join(lines).encode()} | {f"{name}.csv": _csv(table) for name, table in tables.items()}


def _has_formula_like_name(table: pd.DataFrame) -> bool:
    texts = [*table.columns, *pd.unique(table.select_dtypes(exclude="number").to_numpy().ravel())]
    return any(isinstance(text, str) and FORMULA.match(text) for text in texts)


def _csv(table: pd.DataFrame) -> bytes:
    text = table.map(_as_text).rename(columns=_as_text).to_csv(index=False, lineterminator="\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def _sheets(case: Case, notes: Mapping[str, str]) -> dict[str, Rows]:
    settings = case_settings(case)
    sheets: dict[str, Rows] = {}
    if notes:
        sheets["read me"] = [["topic", "what to do"], *map(list, notes.items())]
    sheets["case"] = _case_sheet(case, settings["workflow"])
    sheets |= {name: _table_rows(table) for name, table in case_tables(case).items()}
    for key, columns in MAPPINGS.items():
        if key in settings:
            sheets[key] = [["name", *columns], *_mapping_rows(key, settings[key])]
    return sheets


def _case_sheet(case: Case, workflow: Any) -> Rows:
    if isinstance(workflow, str):
        line = json.dumps(workflow, ensure_ascii=False)
    else:
        line = yaml.safe_dump(
            workflow, default_flow_style=True, allow_unicode=True, sort_keys=False, width=10**9
        ).strip()
    rows: Rows = [["key", "value"], ["name", case.name]]
    for start in range(0, len(line), CELL_CHARACTERS):  # a very long workflow continues in the next row
        rows.append(["workflow", line[start : start + CELL_CHARACTERS]])
    if case.reuse is not None:
        rows.append(["reuse", str(case.reuse).lower()])
    if case.start is not None:
        rows.append(["start", case_settings(case)["start"]])
    if case.today is not None:
        rows.append(["today", case.today])
    return rows


def _mapping_rows(key: str, mapping: dict[str, Any]) -> Rows:
    if key == "overhead":
        return [[name, per, rate] for name, rates in mapping.items() for per, rate in rates.items()]
    if key == "indicators":
        return [[name, *map(about.get, MAPPINGS[key])] for name, about in mapping.items()]
    if key == "scales":
        return [[name, *ends] for name, ends in mapping.items()]
    return [[name, value] for name, value in mapping.items()]
