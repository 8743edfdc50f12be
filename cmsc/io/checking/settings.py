"""Checking the keys of ``case.yaml``."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cmsc.case.case import DIMENSIONS, PAPER_INDICATORS, Indicator, criterion_groups
from cmsc.io.checking.amounts import read_numbers, read_overhead, read_scales
from cmsc.io.checking.entries import attempt, known_entries, one_of
from cmsc.io.checking.times import read_start
from cmsc.io.checking.workflows import read_workflow
from cmsc.io.faults import MOST_INDICATORS, Faults
from cmsc.io.reading.values import read_name
from cmsc.io.reading.yaml_text import is_nothing, parse_yaml, place
from cmsc.io.units import claim
from cmsc.io.vocabulary import fold

#: The keys that map names to numbers.
NUMBER_KEYS = ("limits", "weights", "decision_makers", "transport", "spreads")
#: The keys that map names to anything, with the columns that each has as a sheet.
MAPPINGS = {
    "indicators": ("dimension", "goal", "aggregate", "unit"),
    **dict.fromkeys(NUMBER_KEYS, ("value",)),
    "scales": ("low", "high"),
    "overhead": ("per", "rate"),
}
KEYS = ("name", "workflow", *MAPPINGS, "reuse", "start", "today")
CHOICES = {"goal": ("min", "max"), "aggregate": ("duration", "sum", "product", "mean")}
RESERVED = ("subtask", "service", "site", "latitude", "longitude", "from", "to", DIMENSIONS)


def read_settings(raw: Any, source: str, faults: Faults) -> dict[str, Any]:
    """The fields of a case, other than its tables. One beyond repair is None; a missing workflow is left out."""
    if not isinstance(raw, Mapping):
        faults.add(source, "it must be keys with values. Begin with a line such as workflow: [A, B].")
        return {"workflow": None, "indicators": None, "reuse": True} | dict.fromkeys(NUMBER_KEYS, {})
    given = known_entries(raw, KEYS, "key", source, faults)
    given = {key: value for key, value in given.items() if key == "name" or not is_nothing(value)}
    where = {key: place(given.get(key), f"{source}, {key}") for key in KEYS}
    fields: dict[str, Any] = {"reuse": None, "indicators": PAPER_INDICATORS}
    if given.get("name") not in (None, ""):
        fields["name"] = attempt(read_name, given["name"], where["name"], faults)
    if "workflow" in given:
        fields["workflow"] = read_workflow(given["workflow"], where["workflow"], faults)
    if "reuse" in given:
        fields["reuse"] = one_of(given["reuse"], ("true", "false"), "reuse", where["reuse"], faults) != "false"
    if "indicators" in given:
        fields["indicators"] = _indicators(given["indicators"], where["indicators"], faults)
    indicators = fields["indicators"]
    for key in NUMBER_KEYS:
        checkable = indicators is not None and key in given
        fields[key] = read_numbers(given[key], key, indicators, where[key], faults) if checkable else {}
    for key, read in (("scales", read_scales), ("overhead", read_overhead)):
        if indicators is not None and key in given:
            fields[key] = read(given[key], indicators, where[key], faults)
    return fields | _calendar(given, where["start"], faults)


def _calendar(given: dict[str, Any], where: str, faults: Faults) -> dict[str, Any]:
    """``today`` stays unread for now, since a date needs the unit that the services' header may give."""
    fields = {"today": given["today"]} if "today" in given else {}
    if "start" in given:
        fields["start"] = read_start(given["start"], where, faults)
    return fields


def embedded_yaml(value: Any, where: str, faults: Faults) -> Any:
    """A value that may be a line of YAML, as in a workbook's cell."""
    if not isinstance(value, str):
        return value
    try:
        return parse_yaml(value, where, faults, lines=False)
    except ValueError as error:
        faults.found.append(str(error))
        faults.stop_if_any()


def _indicators(raw: Any, where: str, faults: Faults) -> tuple[Indicator, ...] | None:
    example = "cost: {dimension: economic, goal: min, aggregate: sum}"
    if not isinstance(raw, Mapping) or not raw or not all(isinstance(v, Mapping) for v in raw.values()):
        faults.add(where, f"indicators must describe each name. Write, for example, {example}.")
        return None
    if len(raw) > MOST_INDICATORS:
        raise faults.fatal(where, f"there are over {MOST_INDICATORS} indicators. Use fewer.")
    faults_before = len(faults.found)
    found: dict[str, Indicator] = {}
    spellings: dict[str, str] = {}  # Economic and economic are one dimension
    for key, entries in raw.items():
        here = place(key, where)
        indicator = _indicator(key, entries, here, faults)
        name, dimension = indicator.name, indicator.dimension
        if dimension:
            dimension = spellings.setdefault(fold(dimension), dimension)
        if dimension == DIMENSIONS:
            faults.add(here, f"the name {dimension!r} is taken. Choose another.")
        elif name in RESERVED or name in found or name.removesuffix("_spread") in found:
            faults.add(here, f"the name {name!r} is taken. Choose another.")
        elif name:
            found[name] = replace(indicator, dimension=dimension)
    dimensions = criterion_groups(tuple(found.values()))[DIMENSIONS]
    for name in [dimension for dimension in dimensions if dimension in found]:
        faults.add(where, f"{name!r} names both a dimension and an indicator. Rename one of them.")
    if not dimensions and len(faults.found) == faults_before:
        faults.add(where, f"no indicator has a dimension, so nothing is optimised. Write, for example, {example}.")
    return tuple(found.values())


def _indicator(key: Any, entries: Mapping[Any, Any], where: str, faults: Faults) -> Indicator:
    """One indicator. What is wrong is reported and gets a stand-in, so that checking can go on."""
    name = attempt(read_name, key, where, faults) or ""
    given = known_entries(entries, MAPPINGS["indicators"], "key", where, faults)

    def choice(part: str) -> str | None:
        return one_of(given.get(part), CHOICES[part], f"the {part} of {name or 'an indicator'}", where, faults)

    def optional_name(part: str) -> str | None:
        return None if is_nothing(given.get(part)) else attempt(read_name, given[part], where, faults)

    goal = choice("goal") or "min"
    aggregate = choice("aggregate") or "sum"
    dimension = optional_name("dimension")
    unit = optional_name("unit") or ""
    if name:
        claim(name, unit, place(given.get("unit"), where), faults)
    return Indicator(name, dimension, goal, aggregate, unit)
