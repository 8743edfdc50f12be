"""A case as one ``.xlsx`` workbook."""

import io
import re
import warnings
import zipfile
from functools import partial
from pathlib import Path
from typing import Any

import openpyxl

from cmsc.base.errors import InputError, suggest
from cmsc.io.checking.case_folder import TABLES, Sources, check_size, near_miss
from cmsc.io.checking.settings import KEYS, MAPPINGS, embedded_yaml
from cmsc.io.faults import Faults
from cmsc.io.reading.grids import Grid, column_letter
from cmsc.io.reading.sheet_cells import as_seen, first_rows
from cmsc.io.reading.values import Broken, Formatted, as_name, is_blank, read_name
from cmsc.io.reading.yaml_text import located
from cmsc.io.tidying.asides import is_footnote, note_footnote, note_hidden
from cmsc.io.tidying.header import most_headings
from cmsc.io.tidying.layout import read_table
from cmsc.io.tidying.tables import Table
from cmsc.io.vocabulary import Vocabulary

SHEETS = ("case", *TABLES, *MAPPINGS)
STRICT = b"purl.oclc.org/ooxml/"  # in the namespaces of a Strict Open XML file, where openpyxl finds no sheet


def read_workbook(path: Path, faults: Faults) -> Sources:
    """The sheet ``case`` has a key and its value in each row; a mapping may have a sheet of its own instead."""
    doubts = faults.on_trial()
    grids = _grids(path, faults, doubts)
    for name in ("case", "services"):
        if name not in grids:
            faults.add(str(path), f"the sheet {name!r} is missing. Add it; `cmsc new example.xlsx` shows how.")
    if "case" not in grids:
        faults.stop_if_any()
    settings = _case_sheet(grids["case"], faults)
    for key in MAPPINGS:
        mapping = _mapping_sheet(grids[key], key, faults) if key in grids else None
        if mapping is not None:
            if settings.get(key):
                faults.add(grids[key].source, f"{key} is also set on the sheet 'case'. Keep one of the two.")
            settings[key] = mapping
    tables = {name: grids[name] for name in TABLES if name in grids}
    return Sources(settings, grids["case"].source, tables, about_progress=doubts.found)


def _mapping_sheet(grid: Grid, key: str, faults: Faults) -> dict[str, Any] | None:
    """A sheet such as ``limits``; None if it holds nothing that can be read."""
    required, optional = ["name", *MAPPINGS[key]], []
    if key == "indicators":
        required, optional = ["name"], list(MAPPINGS[key])
    elif key in ("limits", "scales"):
        optional = ["unit"]
    table = read_table(grid, required, optional, [], faults)
    if table is None or not table.rows or not set(required) <= set(table.columns):
        return None
    return _by_name(table)


def _grids(path: Path, faults: Faults, doubts: Faults) -> dict[str, Grid]:
    check_size(path.stat().st_size, str(path), faults)
    data = path.read_bytes()
    try:
        with warnings.catch_warnings(action="ignore"), zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(part.file_size for part in archive.infolist()), str(path), faults)
            if STRICT in archive.read("_rels/.rels"):
                cure = "Open it, choose Save As, and pick the type 'Excel Workbook (*.xlsx)'."
                raise faults.fatal(str(path), f"it is saved as Strict Open XML, which cmsc cannot read. {cure}")
            return _read_sheets(data, archive, path, faults, doubts)
    except InputError:
        raise
    except Exception:  # a damaged file can make the zip, XML and openpyxl layers raise almost anything
        cure = "Open it in a spreadsheet program, and save it as .xlsx with no password."
        raise faults.fatal(str(path), f"this is not a readable workbook. {cure}") from None


def _read_sheets(data: bytes, archive: zipfile.ZipFile, path: Path, faults: Faults, doubts: Faults) -> dict[str, Grid]:
    typed = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
    computed = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    vocabulary = Vocabulary(SHEETS)
    grids: dict[str, Grid] = {}
    names = {sheet.title: vocabulary.word(re.sub(r"\.(csv|yaml)$", "", sheet.title)) for sheet in typed.worksheets}
    if "services" not in names.values():
        strangers = [typed[title] for title, name in names.items() if name is None]
        names |= _sheet_of_offers(strangers, path, faults)
    for title, name in names.items():
        source = f"{path}, sheet {title!r}"
        if name and name in grids:
            collector = doubts if name == "progress" else faults
            collector.add(source, f"this is a second sheet of {name}. Keep one of the two.")
        elif name:
            grid = as_seen(typed[title], computed[title], archive, source, faults)
            if name in ("case", "services") or any(not is_blank(cell) for row in grid.content for cell in row):
                grids[name] = grid
        elif meant := near_miss(title, [sheet for sheet in SHEETS if sheet not in names.values()]):
            collector = doubts if meant == ["progress"] else faults
            collector.add(source, f"this sheet would not be read. {suggest(title, SHEETS)}")
        elif not Vocabulary(["notes", "read me"]).word(title):
            faults.notice(source, "this is not one of a case's sheets, so it is ignored.")
    return grids


def _sheet_of_offers(sheets: list[Any], path: Path, faults: Faults) -> dict[str, str]:
    """Where no sheet is called ``services``, the one sheet that has the offers' header stands for it."""
    headings = Vocabulary(["subtask", "service"])
    titles = [sheet.title for sheet in sheets if most_headings(first_rows(sheet), headings) == 2]
    if len(titles) > 1:
        listed = " and ".join(map(repr, titles))
        raise faults.fatal(str(path), f"the sheets {listed} all hold offers. Rename the right one 'services'.")
    if not titles:
        return {}
    faults.notice(f"{path}, sheet {titles[0]!r}", "this sheet is read as the services, since it has their header.")
    return {titles[0]: "services"}


def _case_sheet(grid: Grid, faults: Faults) -> dict[str, Any]:
    """Each row has a key in its first filled cell, and a value to the right of it."""
    vocabulary = Vocabulary(KEYS)
    settings: dict[str, Any] = {}
    under_header: int | None = None  # the column of values, if a header shows it
    for r, row in enumerate(grid.content):
        cells = [(c, cell) for c, cell in enumerate(row) if cell is not None and str(cell).strip()]
        if not cells:
            continue
        note_hidden(grid, [r] if r in grid.hidden else [], faults)
        column, key = cells[0]
        at = under_header or (cells[1][0] if len(cells) > 1 else column + 1)
        word, value = vocabulary.word(key), dict(cells).get(at)
        if not word and not settings and (value is None or Vocabulary(["value"]).word(value)):
            under_header = None if value is None else at
            continue  # a title, or the header
        if is_footnote(key, row):
            note_footnote(grid, r, key, faults)
            continue
        where = f"{grid.place(r)}, column {column_letter(at)}"
        if isinstance(value, Broken):
            raise faults.fatal(where, value.why)
        if word == "workflow" and word in settings:  # a very long one continues in the next row
            settings[word] = located(f"{settings[word]}{value or ''}", settings[word].where)
        elif word in settings:
            faults.add(where, f"{word!r} is given twice. Keep one.")
        else:
            name = word or located(str(key), f"{grid.place(r)}, column {column_letter(column)}")
            settings[name] = located(_cell_text(value), where)
    for key in (key for key in ("workflow", *MAPPINGS) if key in settings):
        settings[key] = embedded_yaml(settings[key], settings[key].where, faults)
    return settings


def _cell_text(value: Any) -> str:
    if isinstance(value, Formatted):
        return as_name(value)
    return "" if value is None else str(value)


def _by_name(table: Table) -> dict[str, Any]:
    """A sheet of names with a value, or with several, as the mapping that YAML would give."""

    cell = partial(_as_text, table)
    found: dict[str, Any] = {}
    for row, name in enumerate(table.read("name", read_name)):
        if name and "per" in table.columns:  # an overhead, which has a row for each rate
            if found.setdefault(located(name, table.where(row, "name")), {}).get(cell(row, "per")) is not None:
                table.fault(row, "per", f"this rate of {name!r} is given twice. Keep one.")
            found[name][cell(row, "per")] = cell(row, "rate")
        elif name in found:
            table.fault(row, "name", f"{name!r} is given twice. Keep one.")
        elif name:
            others = {column: cell(row, column) for column in table.columns if column != "name"}
            if "goal" not in others and (unit := others.pop("unit", "") or table.units.get("value")):
                name = f"{name} ({unit})"
            found[located(name, table.where(row, "name"))] = others.get("value", others)
    return found


def _as_text(table: Table, row: int, column: str) -> Any:
    """A cell as YAML would give it."""
    value = table.columns[column][row]
    if isinstance(value, Broken):
        raise table.faults.fatal(table.where(row, column), value.why)
    if isinstance(value, Formatted) and value.unit:
        return located(f"{value:.17e} {value.unit}", table.where(row, column))
    if isinstance(value, float) and column not in MAPPINGS["indicators"]:
        value = f"{value:.17e}"  # every digit, in a form whose point cannot pass for a thousands separator
    return located("" if value is None else str(value).strip(), table.where(row, column))
