"""A case's folder, read as far as settings and grids of cells."""

import os
from collections.abc import Sequence
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from cmsc.io.checking.settings import MAPPINGS
from cmsc.io.faults import MOST_BYTES, Faults
from cmsc.io.reading.encodings import decode
from cmsc.io.reading.grids import Grid
from cmsc.io.reading.yaml_text import parse_yaml
from cmsc.io.vocabulary import Vocabulary

TABLES = ("services", "logistics", "judgements", "progress")
SUFFIXES = {"case": (".yaml", ".yml")} | dict.fromkeys(TABLES, (".csv", ".tsv", ".txt"))


class Sources(NamedTuple):
    """A case before any check of its meaning."""

    settings: Any
    settings_source: str
    grids: dict[str, Grid]
    unreadable: Sequence[str] = ()  # tables that are there, and have been reported
    about_progress: Sequence[str] = ()  # faults in what may be meant as progress, which count only with ``today``


def as_path(path: str | PathLike[str]) -> Path:
    return Path(os.path.expanduser(path))  # unlike pathlib's, this leaves a name such as ~$case.xlsx alone


def check_size(size: int, source: str, faults: Faults) -> None:
    if size > MOST_BYTES:
        raise faults.fatal(source, f"it holds over {MOST_BYTES // 10**6} MB. Give logistics by site, or split the job.")


def near_miss(name: str, wanted: Sequence[str]) -> list[str]:
    """The wanted name, if any, that this one looks like a slip for."""
    near = get_close_matches(name.casefold(), wanted, 1, 0.8)
    return [] if near == ["progress"] and name.casefold().startswith(("proc", "program")) else near  # other words


def read_folder(folder: Path, faults: Faults) -> Sources:
    doubts = faults.on_trial()
    paths = _find_files(folder, faults, doubts)
    texts = {}
    for part, path in paths.items():
        check_size(path.stat().st_size, str(path), faults)
        texts[part] = decode(path.read_bytes(), str(path), doubts if part == "progress" else faults)
    faults.notices += doubts.notices
    for part in ("case", "services"):
        if part not in paths:
            faults.add(
                str(folder),
                f"{part}{SUFFIXES[part][0]} is missing. Add it; a case needs both case.yaml and services.csv.",
            )
    if (text := texts.pop("case", None)) is None:
        faults.stop_if_any()
    try:
        settings = parse_yaml(text or "", str(paths["case"]), faults)
    except ValueError as error:
        faults.found.append(str(error))
        faults.stop_if_any()
    marked = isinstance(settings, dict) and Vocabulary(["true"]).word(settings.pop("apostrophes", None)) is not None
    grids = {part: Grid(str(paths[part]), text, apostrophes=marked) for part, text in texts.items() if text is not None}
    return Sources(settings, str(paths["case"]), grids, [part for part in texts if part not in grids], doubts.found)


def _find_files(folder: Path, faults: Faults, doubts: Faults) -> dict[str, Path]:
    """The case's files. A near miss is a fault, since a case would be solved without that file."""
    vocabulary, found, near = Vocabulary(SUFFIXES), dict[str, Path](), []
    for path in sorted(folder.iterdir()):
        part = vocabulary.word(path.stem)
        if part and path.suffix.casefold() in SUFFIXES[part]:
            if found.setdefault(part, path) != path:
                collector = doubts if part == "progress" else faults
                collector.add(str(path), f"{found[part].name} holds the {part} too. Keep one of the two files.")
        elif path.suffix.casefold() in (".csv", ".tsv", ".txt", ".xlsx", ".xls"):
            slips = near_miss(part or path.stem, TABLES)
            near += [(path, match) for match in slips]
            if key := Vocabulary(MAPPINGS).word(path.stem):
                faults.add(str(path), f"this file would not be read. Put {key} in case.yaml, and move the file away.")
            elif not slips and path.suffix.casefold() == ".csv":
                faults.notice(str(path), "this is not one of a case's files, so it is ignored.")
    for path, part in near:
        if part not in found:
            collector = doubts if part == "progress" else faults
            collector.add(
                str(path), f"this file would not be read. Did you mean {part}.csv? Save it so, or move it away."
            )
    return found
