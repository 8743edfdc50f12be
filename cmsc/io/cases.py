"""The one way to a ``Case``: from a folder, a workbook, pandas tables or another case."""

import hashlib
import json
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from cmsc.base.errors import InputError, suggest
from cmsc.case import workflow
from cmsc.case.case import PAPER_INDICATORS, Case, Indicator
from cmsc.io.checking.case_folder import TABLES, Sources, as_path, read_folder
from cmsc.io.checking.case_workbook import read_workbook
from cmsc.io.checking.legs import check_legs, read_legs
from cmsc.io.checking.panels import read_panel
from cmsc.io.checking.progress import read_progress
from cmsc.io.checking.services import read_services
from cmsc.io.checking.settings import NUMBER_KEYS, embedded_yaml, read_settings
from cmsc.io.checking.times import read_today, with_calendar
from cmsc.io.faults import Faults
from cmsc.io.reading.grids import grid_of_frame
from cmsc.io.reading.yaml_text import place
from cmsc.io.vocabulary import Vocabulary

_PACKAGE = Path(__file__).parent.parent
BUNDLED = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"

NAMED = {"robot-arm": BUNDLED} | {name: _PACKAGE / "examples" / name for name in ("procurement", "fyffe", "time-cost")}


def load_case(path: str | PathLike[str] | None = None) -> Case:
    """Read a case from a folder or an ``.xlsx`` workbook; with no path, the synthetic robot arm.

    Where there is no such path, the names ``robot-arm``, ``procurement``, ``fyffe`` and ``time-cost`` give the
    bundled cases.

    Raises ``InputError``, which lists every problem that was found.

    >>> load_case().compositions
    59049
    """
    location = BUNDLED if path is None else as_path(path)
    if not os.path.exists(location):
        location = NAMED.get(str(path), location)
    faults = Faults()
    try:
        return _load(location, faults)
    except InputError as error:
        if not faults.saw_full_width:
            raise
        return _load_with_full_width_marks(location, faults.saw_full_width, error)


def _load_with_full_width_marks(location: Path, source: str, first_error: InputError) -> Case:
    """Try again with marks such as "，" as punctuation. Names may hold them too, so this is only the second try."""
    try:
        return _load(location, Faults(full_width=True))
    except InputError as second_error:
        if len(second_error.problems) < len(first_error.problems):
            raise second_error from None
    lines = list(first_error.problems)
    if any(line.startswith(source) for line in lines):
        lines.append(f"{source}: it has full-width marks. Outside names, type plain , : and brackets.")
    raise InputError(*lines) from None


def _load(location: Path, faults: Faults) -> Case:
    try:
        if location.is_file() and location.name.casefold() in ("case.yaml", "case.yml"):
            location = location.parent
        if location.is_dir():
            sources = read_folder(location, faults)
        elif location.is_file() and location.suffix.casefold() in (".xlsx", ".xlsm"):
            sources = read_workbook(location, faults)
        elif location.is_file() and location.suffix.casefold() in (".ods", ".xls", ".xlsb", ".fods", ".numbers", ".et"):
            raise InputError(f"{location}: cmsc cannot read {location.suffix} files. Open it, and save it as .xlsx.")
        elif location.is_file():
            raise InputError(f"{location}: this is not a case. Give the folder with case.yaml, or an .xlsx workbook.")
        else:
            cure = f"Check the path, or name a bundled case: {', '.join(NAMED)}."
            raise InputError(f"{location}: there is no such folder or workbook. {cure}")
    except OSError as error:
        raise InputError(f"{error.filename or location}: {error.strerror}. Check that you can open it.") from None
    return _assemble(sources, location.resolve().stem or "Case", faults)


def make_case(
    workflow: Any,
    services: pd.DataFrame,
    *,
    name: str = "Case",
    logistics: pd.DataFrame | None = None,
    judgements: pd.DataFrame | None = None,
    indicators: Mapping[str, Mapping[str, str | None]] | None = None,
    limits: Mapping[str, float] | None = None,
    weights: Mapping[str, float] | None = None,
    decision_makers: Mapping[str, float] | None = None,
    reuse: bool | None = None,
    transport: Mapping[str, float] | None = None,
    spreads: Mapping[str, float] | None = None,
    scales: Mapping[str, Sequence[float]] | None = None,
    overhead: Mapping[str, Mapping[str, float]] | None = None,
    today: float | date | str | None = None,
    progress: pd.DataFrame | None = None,
    start: date | str | None = None,
) -> Case:
    """Build a case from pandas tables and the keys of ``case.yaml``, with the same checks as for files.

    ``workflow`` is lists and dictionaries, or a line of YAML that begins with a bracket. It is None if
    ``services`` has the column ``after``.

    >>> offers = pd.DataFrame({"subtask": ["cut", "cut"], "service": ["A", "B"], "cost": [5, 4]})
    >>> make_case(["cut"], offers, indicators={"cost": dict(dimension="money", goal="min", aggregate="sum")})
    <Case 'Case': 1 subtasks, 2 candidates, 1 indicators>
    """
    given = dict(locals())  # all the arguments, by name
    faults = Faults()
    frames = {table: given.pop(table) for table in TABLES}
    for table, frame in frames.items():
        if not isinstance(frame, pd.DataFrame) and (frame is not None or table == "services"):
            raise InputError(f"{table}: this is a {type(frame).__name__}. Give a pandas DataFrame.")
    given = {key: value.to_dict() if isinstance(value, pd.Series) else value for key, value in given.items()}
    if isinstance(workflow, str) and workflow.lstrip().startswith(("[", "{")):
        given["workflow"] = embedded_yaml(workflow, "workflow", faults)
    grids = {table: grid_of_frame(frame, table) for table, frame in frames.items() if frame is not None}
    return _assemble(Sources(given, "arguments", grids), "Case", faults)


def revise(case: Case, **changes: Any) -> Case:
    """A copy of a case with some of ``make_case``'s arguments replaced, and checked again.

    ``weights`` alone are merged: each group that they name is replaced, its judgements included, and the
    other groups stay.

    >>> revise(load_case(), limits={"time": 35}).limits
    {'time': 35.0}
    """
    parts = case_settings(case) | {table: getattr(case, table) for table in TABLES}
    allowed = make_case.__annotations__.keys() - {"return"}
    for key in changes:
        if key not in allowed:
            raise InputError(f"A case has no {key!r}. {suggest(key, sorted(allowed))}")
    if isinstance(changes.get("weights"), Mapping | pd.Series) and len(changes["weights"]):
        changes["weights"], parts["judgements"] = _merge_weights(case, dict(changes["weights"]))
    revised = parts | changes

    has_after = "after" in getattr(revised["services"], "columns", []) and "after" not in case.indicator_names
    if has_after and "workflow" not in changes:
        revised["workflow"] = None
    if revised["judgements"] is None and "decision_makers" not in changes:
        revised.pop("decision_makers", None)
    # A case's own fields may be handed back, and make_case takes them as case.yaml writes them.
    if isinstance(revised["workflow"], workflow.Block):
        revised["workflow"] = workflow.as_plain(revised["workflow"])
    indicators = revised.get("indicators")
    if isinstance(indicators, tuple | list) and all(isinstance(i, Indicator) for i in indicators):
        revised["indicators"] = _described(indicators)
    return make_case(**revised)


def _merge_weights(case: Case, new: dict[Any, Any]) -> tuple[dict[Any, Any], pd.DataFrame | None]:
    """The weights and the judgements, once each group that ``new`` names has been replaced."""
    criteria = Vocabulary(member for members in case.groups.values() for member in members)
    named = {criteria.word(key) for key in new}
    replaced = [member for members in case.groups.values() if named & set(members) for member in members]
    weights = {member: weight for member, weight in case.weights.items() if member not in replaced} | new
    if case.judgements is None:
        return weights, None
    judgements = case.judgements[~case.judgements["criterion"].isin(replaced)]
    return weights, judgements if len(judgements) else None


def case_settings(case: Case) -> dict[str, Any]:
    """What ``case.yaml`` would hold."""
    plain = workflow.as_plain(case.workflow)
    settings: dict[str, Any] = {"name": case.name, "workflow": plain}
    if case.indicators != PAPER_INDICATORS:
        settings["indicators"] = _described(case.indicators)
    settings |= {key: dict(getattr(case, key)) for key in NUMBER_KEYS if getattr(case, key)}
    if case.scales:
        settings["scales"] = {name: list(ends) for name, ends in case.scales.items()}
    if case.overhead:
        settings["overhead"] = {name: dict(rates) for name, rates in case.overhead.items()}
    if case.start is not None:
        settings["start"] = case.start.isoformat(" ").removesuffix(" 00:00:00")
    if case.today is not None:
        settings["today"] = case.today
    return settings if case.reuse is None else settings | {"reuse": case.reuse}


def _described(indicators: Sequence[Indicator]) -> dict[str, dict[str, str]]:
    """Indicators as ``case.yaml`` writes them."""
    return {i.name: {key: value for key, value in asdict(i).items() if value and key != "name"} for i in indicators}


def _assemble(sources: Sources, default_name: str, faults: Faults) -> Case:
    """Check everything that can be checked, and raise all the faults together."""
    fields = read_settings(sources.settings, sources.settings_source, faults)
    fields.setdefault("name", default_name)
    if fields["indicators"] is None:
        faults.stop_if_any()
    grids = sources.grids
    services = logistics = judgements = None
    has_legs = "logistics" in (*grids, *sources.unreadable)
    if "services" in grids:
        services, units = read_services(grids["services"], fields, has_legs, faults)
        fields["indicators"] = tuple(replace(i, unit=i.unit or units.get(i.name, "")) for i in fields["indicators"])
    _read_calendar(fields, sources, faults)
    if "logistics" in grids:
        places = set() if services is None else set(services.get("site", services["service"]))
        logistics = read_legs(grids["logistics"], fields, places, faults)
    if "judgements" in grids:
        judgements = read_panel(grids["judgements"], fields, faults)
    elif fields["decision_makers"]:
        faults.notice(sources.settings_source, "decision_makers is unused, since there are no judgements.")
    if "workflow" not in fields and services is not None:
        cure = "Add a line such as workflow: [A, B], or a column 'after' to the services."
        faults.add(sources.settings_source, f"the key 'workflow' is missing. {cure}")
    if services is None or fields.get("workflow") is None:
        faults.stop_if_any()
    case = Case(services=services, logistics=logistics, judgements=judgements, **fields)
    if "latitude" in case.services and not case.transport and logistics is None:
        faults.notice(sources.settings_source, "there are coordinates but no transport rates, so no logistics.")
    if _places_are_sound(case, has_legs):
        check_legs(case, grids.get("logistics", grids["services"]).source, faults)
    faults.stop_if_any()
    progress = read_progress(grids["progress"], case, faults) if "progress" in grids else None
    faults.stop_if_any()
    return replace(case, progress=progress, notices=tuple(faults.notices))


def _read_calendar(fields: dict[str, Any], sources: Sources, faults: Faults) -> None:
    """Finish ``start`` and ``today``. Only a case with ``today`` must have its progress in good order."""
    if "start" in fields:
        fields["indicators"] = with_calendar(fields, f"{sources.settings_source}, start", faults)
    if "today" in fields:
        where = place(fields["today"], f"{sources.settings_source}, today")
        fields["today"] = read_today(fields["today"], fields, where, faults)
        faults.found += sources.about_progress
    else:
        faults.notices += [f"{fault} The case has no key today, so it is ignored." for fault in sources.about_progress]


def _places_are_sound(case: Case, has_legs: bool) -> bool:
    """Whether the legs can be checked. If not, a fault in the names, legs or coordinates is reported already."""
    names = case.services.filter(["subtask", "service", "site"])
    if names.isna().any(axis=None) or not set(case.subtasks) <= set(names["subtask"]):
        return False
    if has_legs:
        return case.logistics is not None
    return "latitude" in case.services or not case.transport


def case_tables(case: Case) -> dict[str, pd.DataFrame]:
    """The tables that a case has, as they are saved."""
    tables = {name: table for name in TABLES if (table := getattr(case, name)) is not None}
    if "logistics" in tables and (closed := tables["logistics"] == math.inf).any(axis=None):
        tables["logistics"] = tables["logistics"].astype(object).mask(closed, "none")
    return tables


def case_as_dict(case: Case) -> dict[str, Any]:
    """The arguments of ``make_case`` as JSON holds them, with each table as a list for each column."""
    tables = {name: table.astype(object).where(table.notna(), None) for name, table in case_tables(case).items()}
    return case_settings(case) | {name: table.to_dict("list") for name, table in tables.items()}


def fingerprint(content: dict[str, Any]) -> str:
    """The SHA-256 of what ``case_as_dict`` gives, so the form in which a case was saved does not matter."""
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()
